"""A trace computes what Python does, on every window. Each supported Python runs these tests."""

import functools
import itertools
import math
import operator
import random
import sys

import numpy as np
import pytest

import carev

PAIRS = [(0,), (1,), (0, 1)]
NAMES = {"functools": functools, "itertools": itertools, "math": math, "operator": operator}
NAMES |= {"TABLE": np.arange(6).reshape(2, 3), "BYTE": np.uint8(1), "HALF": np.float32(0.5)}


def function_of(body):
    """The function of a window `w` with this expression as its body."""
    return eval(f"lambda w: {body}", dict(NAMES))  # noqa: S307


def traced_table(function, states, width):
    """The table by tracing, which a limit on tables forces on a narrow rule."""
    rule = carev.from_function(function, states=states, offsets=range(width))
    with carev.Limits(entries=2):
        expression = rule.as_expression()
    return carev.ExpressionRule(rule.states, expression).over(rule.offsets).tabulate().tolist()


def real_table(function, states, width):
    return [states.index(function(w)) for w in itertools.product(states, repeat=width)]


def test_a_sum_of_floats_is_rounded_as_this_python_rounds_it():
    function = function_of("w[0] | (sum(0.1*c for c in w[1:11]) >= 1) & (sum(w[11:]) == 0)")
    rule = carev.from_function(function, offsets=range(21)).reduced()
    if sys.version_info < (3, 12):
        assert rule == carev.parse("x0")
    else:
        ones = "*".join(f"x{i}" for i in range(1, 11))
        zeros = "*".join(f"(1+x{i})" for i in range(11, 21))
        assert rule == carev.parse(f"x0 + (1+x0)*{ones}*{zeros}")
    assert carev.reversibility(rule, sizes=11, engine="brute")(11) == (sys.version_info < (3, 12))


def test_the_floor_of_a_huge_integer_keeps_its_cell():
    body = "w[0] | math.floor(2**60 + w[1]) % 2 & (sum(w[2:16]) == 14) & (sum(w[16:]) == 0)"
    rule = carev.from_function(function_of(body), offsets=range(30))
    ones = "*".join(f"x{i}" for i in range(1, 16))
    zeros = "*".join(f"(1+x{i})" for i in range(16, 30))
    assert rule == carev.parse(f"x0 + (1+x0)*{ones}*{zeros}")
    assert not carev.reversibility(rule, sizes=16, engine="brute")(16)


@pytest.mark.parametrize(
    ("states", "body", "formula"),
    [
        ([(0,), (1,)], '"%s" % w[1] == "1"', "x1"),
        ([(0,), (1,)], '"%d" % w[1] == "1"', "x1"),
        ([0, 1], "math.ceil(2**60 + w[1]) % 2", "x1"),
        ([0, 1], "math.log(10**400 * w[1] + 1) > 1", "x1"),
        ([0, 1], "TABLE[w[1] > 0].size == 6", "x1"),
        ([0, 1], "TABLE[0, w[1]] + TABLE[w[1]][0] == 4", "x1"),
        ([0, 1], "(w[1:2].count(BYTE) << 70) > 0", "x1"),
        ([0, 1], "math.tanh(.7*w[1] + .4*w[20] + .3*w[39]) > .6", "x1 + (1+x1)*x20*x39"),
    ],
)
def test_compiled_code_gets_real_values(states, body, formula):
    test = function_of(body)
    rule = carev.from_function(
        lambda w: states[(w[0] == states[1]) ^ int(test(w))], states=states, offsets=range(40)
    )
    traced = carev.ExpressionRule(carev.Integers(2), rule.as_expression())
    assert traced == carev.parse(f"x0 + {formula}")


@pytest.mark.parametrize(
    "body",
    [
        "int(sum(w) > 20)",
        "int(sum(0.5 * c for c in w) > 10)",
        "int(math.tanh(sum(w) / 20 - 1) > 0)",
        "([0] * 21 + [1] * 21)[sum(w)]",
        "int(functools.reduce(operator.add, [0.1 * c for c in w]) > 2.05)",
    ],
)
def test_wide_votes_are_traced(body):
    rule = carev.from_function(function_of(body), radius=20)
    assert rule == carev.parse(f"totalistic:{2**42 - 2**21}", radius=20)


def extends(w):
    totals = []
    totals += map(sum, [[0.1 * w[0], 0.2 * w[1], 0.3 * w[2]]])
    return totals[0] == 0.6


ROUNDING = [
    extends,
    lambda w: sum([w[0], -w[0], 0.1, 0.2, 0.3]) == 0.6,
    lambda w: sum([0.1, 0.2, 0.3, w[0], -0.6, -1]) == 0,
    lambda w: sum([w[0], w[1], 1e16, 1.0, 1.0, -1e16]) > 2,
    lambda w: (0, 1, 0)[sum(w[:2])] ^ (sum([*w[:2], 0.1, 0.2, 0.3]) == 0.6),
    lambda w: max([[0.1 * w[0], 0.2, 0.3], [0.6, 0, 0]], key=sum)[0] < 0.6,
]
if sys.version_info >= (3, 12):
    ROUNDING += [lambda w: math.sumprod([0.0, 0.1, -0.3], [w[0], 3, 1]) > 4e-17]


@pytest.mark.parametrize("function", ROUNDING)
def test_rounding_is_followed_wherever_a_sum_is_called(function):
    assert traced_table(function, [0, 1], 3) == real_table(function, [0, 1], 3)


@pytest.mark.parametrize(
    ("states", "body", "cause"),
    [
        ([0.0, math.nan], "w[w.count(w[0]) > 0]", "has nan as a state"),
        ([0, 1], "int(math.inf * w[0] in [math.inf * w[0]])", "computes with nan"),
        ([0, 1], "int(w[0] is (1 if w[1] else None))", "tests identity"),
    ],
)
def test_what_rests_on_identity_is_not_traced(states, body, cause):
    with pytest.raises(carev.LimitError, match=cause):
        traced_table(function_of(body), states, 3)


# Each label set, with the ways to read a number from one of its cells.
STATES = [
    ([0, 1], ["{}"]),
    ([0, 1, 2], ["{}"]),
    ([-0.0, True, 2.5], ["{}"]),
    ([0.1, 2**60 + 1, -(10**30)], ["{}"]),
    (["0", "10"], ["int({})", "len({})", "float({})", "('1' in {})", "{}.count('1')"]),
    (PAIRS, ["{}[0]", "sum({})", "len({})", "({} < (1,))", "len('%s' % {}[:1])", "max({})"]),
]
CONSTANTS = [0, 1, 2, -3, True, 1.0, -0.0, 0.1, 0.3, 0.5, 1e16, 2**60, 2**53 + 1, -(10**30)]
CONSTANTS += ["BYTE", "HALF"]
SIGNS = ["+", "-", "*", "/", "//", "%", "&", "|", "^", "==", "!=", "<", "<=", ">", ">="]
OPERATIONS = [
    *(f"(@ {sign} @)" for sign in [*SIGNS, "and", "or"]),
    *(f"({sign} @)" for sign in ["-", "+", "~", "not"]),
    *(f"{name}(@)" for name in ["abs", "bool", "int", "float", "round"]),
    *(f"math.{name}(@)" for name in ["floor", "ceil", "trunc", "tanh", "isqrt", "log"]),
    *(f"{name}([@, @, @])" for name in ["sum", "min", "max", "all", "any"]),
    *["math.prod([@, @, @])", "math.fsum([@, @, @])"],
    *["(@ ** 2)", "(2 ** (@ % 3))", "pow(@, 2, 5)", "(@ << 61)", "(@ >> 1)", "(1 << @ % 3)"],
    *["divmod(@, @)[1]", "round(@, 1)", "(@).real", "(@).bit_length()", "(@ if @ else @)"],
    *["sum([0.1, @, 0.2, @], @)", "sum(0.1 * c for c in (@, @, 3))", "sorted([@, @, @])[1]"],
    *["functools.reduce(operator.add, [@, @, @])", "sum(map(operator.mul, (@, @), (@, 0.1)))"],
    *["[*itertools.accumulate([@, @])][-1]", "[*map(sum, [(@, 0.1, @)])][0]"],
    *["math.copysign(1, @)", "math.gcd(@, 6)", "math.hypot(@, @)", "complex(@, 1).real"],
    *["(@, @)[@ > 0]", "{0: @}.get(@, 2)", "len({@, @})", "(@ in (1, @))", "(@ in range(2))"],
    *["((@, @) < (@, @))", "[@, @].count(@)", "TABLE[@ > 0].size", "len(range(@ % 3))"],
    *["len(str(@))", "len(str([@]))", "len('%s' % @)", "len('%d' % @)", "len(format(@, '.1f'))"],
    *["w.count(w[0])", "w.index(w[2])", "(w[0] in w[1:])", "(w[:2] == w[1:])", "(w != w[::-1])"],
]
if sys.version_info >= (3, 12):
    OPERATIONS += ["math.sumprod([@, @, 0.1], [@, 3, @])", "math.sumprod([@, 2], [3, @])"]


def filled(template, part):
    first, *rest = template.split("@")
    return first + "".join(part() + piece for piece in rest)


def random_body(rng, readings, depth, template=None):
    if template is None and (depth == 0 or rng.random() < 0.3):
        if rng.random() < 0.3:
            return f"({rng.choice(CONSTANTS)})"
        return rng.choice(readings).format(f"w[{rng.randrange(3)}]")
    template = template or rng.choice(OPERATIONS)
    return filled(template, lambda: random_body(rng, readings, depth - 1))


def is_traced_exactly(body, states):
    """Assert that each window gives the very value that Python gives, with its type and sign.

    The rule's output names that value's place among those of all windows, one bit at a time.
    Returns False if the body fails on real states, or the tracer declines.
    """
    function = function_of(body)
    try:
        shown = sorted({str([function(w)]) for w in itertools.product(states, repeat=3)})
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        return False
    for bit in range(len(shown).bit_length()):
        outputs = {text: states[place >> bit & 1] for place, text in enumerate(shown)}
        rule = function_of(f"{outputs!r}[str([{body}])]")
        try:
            assert traced_table(rule, states, 3) == real_table(rule, states, 3), (body, states)
        except carev.LimitError:
            return False
    return True


@pytest.fixture
def without_samples(monkeypatch):
    """Let no sample catch a wrong trace, as none would where the rule is wide."""
    monkeypatch.setattr("carev._model.tracing._agrees", lambda *_: True)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.usefixtures("without_samples")
@pytest.mark.parametrize("operation", OPERATIONS)
def test_each_operation_is_exact_in_random_bodies(operation):
    rng, traced = random.Random(operation), 0
    for states, readings in STATES:
        for depth in (1, 1):
            traced += is_traced_exactly(random_body(rng, readings, depth, operation), states)
    assert traced


@pytest.mark.filterwarnings("ignore")
@pytest.mark.usefixtures("without_samples")
@pytest.mark.parametrize(("states", "readings"), STATES)
def test_deep_random_bodies_are_exact(states, readings):
    rng = random.Random(str(states))
    bodies = [random_body(rng, readings, 3, rng.choice(OPERATIONS)) for _ in range(30)]
    assert sum(is_traced_exactly(body, states) for body in bodies) >= 5


@pytest.mark.usefixtures("without_samples")
@pytest.mark.parametrize("q", [2, 3, 4, 6])
def test_arithmetic_on_residues_is_exact(q):
    rng, states = random.Random(q), list(range(q))
    operations = ["(@ + @)", "(@ - @)", "(@ * @)", "(-@)", "(~@)", "(@ ** 0)", "(@ ** 3)"]
    operations += ["(@ ^ @)", "(@ & @)", "(@ | @)", "(1 - @)", "sum([@, @])", "math.prod([@, @])"]
    operations += [f"(@ % {2 * q})", f"(@ & {q - 1})", f"pow(@, 2, {q})"]

    def body(depth):
        if depth == 0:
            return rng.choice(["w[0]", "w[1]", "w[2]", "w[0]", "1", "(-5)", "(2**64 + 1)"])
        return filled(rng.choice(operations), lambda: body(depth - 1))

    for _ in range(25):
        text = f"{body(rng.randint(1, 3))} % {q}"
        function = function_of(text)
        assert traced_table(function, q, 3) == real_table(function, states, 3), text


@pytest.mark.parametrize("start", ["w[1] > 0", "True, 2 - w[1]", "w[1] > 0, w[2] + 1"])
def test_counting_from_a_truth_value_starts_where_python_does(start):
    function = function_of(f"w[0] ^ (str(next(itertools.count({start})) & True) == '1')")
    assert traced_table(function, [0, 1], 3) == real_table(function, [0, 1], 3)
