"""What holds for every encoding: round trips, no stray errors on mangled text, and the limits."""

import contextlib
import itertools
import random

import pytest
from test_table_text import FILES

import carev
from carev._input.sizes import as_sizes
from carev._plugin_api.registry import registry

ENCODINGS = dict(registry().things["encoding"])


def read(name, text, states=None, offsets=None, file=None):
    """Read without `parse`, which would turn a stray exception into an InputError."""
    return ENCODINGS[name].read(text, carev.Reading(states, offsets, file))


@pytest.mark.parametrize(
    ("name", "count"),
    [("totalistic", 2**4), ("linear", 2**4), ("landscape", 2**4 - 1)]
    + [(name, 256) for name in ("wolfram", "table", "poly", "mitchell", "golly", "ddlab", "word")],
)
def test_each_writes_every_elementary_rule_that_it_can_hold(name, count):
    numbers = []
    for number in range(256):
        with contextlib.suppress(carev.UnsupportedError):
            text = ENCODINGS[name].write(carev.parse(number))
            assert read(name, text, offsets=(-1, 0, 1)).wolfram_number() == number
            numbers.append(number)
    assert len(numbers) == count


def test_a_vector_reads_back():
    assert ENCODINGS["vector"].write(carev.parse("vector:<90 0x96 0>")) == "90,150,0"
    with pytest.raises(carev.UnsupportedError):
        ENCODINGS["vector"].write(carev.parse("90"))


@pytest.mark.parametrize("name", sorted(ENCODINGS.keys() - {"poly", "landscape", "linear", "word"}))
def test_a_rule_without_a_table_is_refused(name):
    with pytest.raises((carev.UnsupportedError, carev.LimitError)):
        ENCODINGS[name].write(carev.parse("x0 + x3 + x41"))


HEAD = "n_states:3\nneighborhood:oneDimensional\nsymmetries:reflect\n"
SAMPLES = {
    "wolfram": [
        "150",
        "0x96",
        "0b10010110",
        "4,161,270,000",
        "{1599, 3, 1}",
        "{6,2,1/2}",
        "W110",
        "9.0E+01",
        "{30, 2, {{-1},{0},{1}}}",
    ],
    "table": ["10010110", "[1,0,0,1,0,1,1,0]", "{'0': 1, (1): np.int8(0)}", *FILES.values()],
    "table-ascending": ["01101001", "0, 1, 2"],
    "poly": [
        "x0 + (1+x1)x2^2",
        "x_{i-1} ⊕ x_i x_{i+1}",
        "not p or ~(q ^ r)",
        "2x₋₁² - x(1) mod 5",
        r"y_i^{t+1} = a_i^t \oplus \overline{a_{i+1}^t} a_{i+2}^t",
        "Mod[Plus[p, q r], 2]",
        "If[p, Xor[q, r], True]",
        "f(a, b, c) = a + bc",
        "left ^ (center | right)",
        "s[t][i-1]",
    ],
    "totalistic": ["7", "{777, {3, 1}, 1}", "C777K3R1", "{3818409, {3, {3,1,3}}, 1}"],
    "ddlab": ["96", "0861226184514a", "(hex) 01 23 45 67"],
    "second": ["37R", "x0 + x1*x2"],
    "word": ["x ^ rotr(x, 1)", "8:~x <<< 1 & 0x3f | ROTR^2(x) >> 1", "4:x ^= x << 1; y = x.rol(2)"],
    "landscape": ["*01", "0*-10,1*"],
    "mitchell": ["69", "005f005f005f005f005fff5f005fff5f"],
    "linear": ["1,1,1", "[1, 0, -1] constant=1"],
    "vector": [
        "90,150,150,90",
        "rule\n90\n150",
        "<90; 0x96>",
        "x0+x1; 150; x[-2]",
        'cell,rule\n0,90\n1,"Xor[p, q]"',
        "1;90\n2;150",
        "i,0,1\nrule,9,3",
    ],
    "block": ["1,2,3,0", "[0, 2, 1, 3]"],
    "margolus": ["1,2,3,0", "0 2 1 3"],
    "checkerboard": ["150", "x0 + x[-2]*x3"],
    "sequential": ["57", "x[-1] + x0"],
    "register": ["4:x0 + x1*x2", "10:x0 + x3"],
    "golly": [f"@RULE x\n@TABLE\n{HEAD}var a={{0,1}}\nvar b={{a,2}}\n0,a,b,a # c\n1202\n@ICONS"],
}
PIECES = [
    *"0112-+*^,,;:.|&~()[]{}\"'#@=_\\/ \t\n\n\rxipe\0\x1b\x1c−²₁⊕٣İſK\u00a0\ud800",
    *("99999999999999999999", "9" * 5000, "0x", "**", "->", "null", "[]", "{}", "var ", "output"),
    *("^t", "<<", ">>>", "rot", "Mod[", r"\bar{", "σ", "\u0304", "cell", "rule", "vector:", "E+0"),
]


def mangled(rng, text):
    for _ in range(rng.choice([0, 1, 1, 1, 2, 3, 6])):
        start = rng.randint(0, len(text))
        end = start + rng.choice([0, 0, 1, 1, 3, 20, 1000])
        middle = rng.choice([rng.choice(PIECES)] * 3 + ["", text[start:end] * 2])
        text = text[:start] + middle + text[end:]
    return text


def fuzz(name, seed, count):
    """How many mangled texts were read, and how many refused."""
    rng, rules = random.Random(seed), 0
    state_sets = [None] * 8 + [*map(carev.as_states, [2, 3, 12, "GF(4)", ["a", "b"], 10**30])]
    for _ in range(count):
        text = mangled(rng, rng.choice(SAMPLES[name]))
        offsets = rng.choice([None] * 4 + [(-1, 0, 1), (0, 1), (-2, -1, 0, 1, 2)])
        assert ENCODINGS[name].recognises(text) in (True, False)
        try:
            with carev.Limits(entries=1 << 16):
                rule = read(name, text, rng.choice(state_sets), offsets, rng.choice([None, "f"]))
        except (carev.InputError, carev.LimitError) as error:
            message = str(error)
        else:
            message, rules = str(rule), rules + 1
            if isinstance(rule, carev.Rule) and name != "second":
                assert offsets in (None, rule.offsets)
        assert message.isprintable(), text
        assert len(message) < 400, text
    return rules, count - rules


@pytest.mark.parametrize("name", sorted(ENCODINGS))
def test_mangled_text_gives_a_rule_or_one_short_message(name):
    assert min(fuzz(name, 11, 2000 if name in ("table", "poly") else 600)) > 20


OPTIONS = {
    "bare rule": (carev.parse, ["150", "{777, {3, 1}, 1}", "p + q r", "Table : 10", "0*10"]),
    "states": (carev.as_states, ["6", "2^3", "GF(4)", "GF(2^3, x^3+x+1)", "F_4"]),
    "boundary": (carev.as_boundary, ["null", "fixed:1,0", "Ring"]),
    "radius": (lambda text: carev.parse("6", radius=text), ["1", "1,2", "3/2", "1.5"]),
    "offsets": (lambda text: carev.parse("6", offsets=text), ["-4,-2,0", "0,1"]),
    "sizes": (as_sizes, ["1-40,10^100", "2^41-1", "3..9"]),
    "configuration": (lambda text: carev.evolve(30, text), ["0110", "0, 1,1"]),
    "batch": (
        lambda text: list(carev.check_batch(text.split("\n"))),
        ['id;rule\n1;0\n2;"table:1,1" # c', "rule\n8\n\n# c"],
    ),
}


@pytest.mark.parametrize("name", OPTIONS)
def test_mangled_options_give_a_value_or_a_carev_error(name):
    (reader, samples), rng, values = OPTIONS[name], random.Random(13), 0
    for _ in range(400):
        try:
            with carev.Limits(entries=1 << 10, sizes=1000):
                reader(text := mangled(rng, rng.choice(samples)))
            values += 1
        except (carev.InputError, carev.LimitError) as error:
            message, cause = str(error), error.__cause__
        else:
            continue
        assert message.isprintable(), text
        assert cause is None, text  # a stray exception in a plugin, which `parse` has worded
    assert values > 40


def test_a_damaged_table_file_never_reads_as_another_rule():
    rng = random.Random(12)
    for name, text in FILES.items():
        lines = text.split("\n")
        for _ in range(10):
            damaged = [*lines]
            line = damaged.pop(rng.randrange(1, len(lines)) if len(lines) > 1 else 0)
            with contextlib.suppress(carev.InputError):
                rule = read("table", "\n".join(damaged), file="f")
                assert rule.wolfram_number() == 30, (name, line)


@pytest.mark.parametrize(
    ("text", "options", "limit"),
    [
        ("30", {"radius": 40}, "entries"),
        ("totalistic:30", {"radius": 4000}, "entries"),
        ("{30, {2, {1, 99999999999, 1}}}", {}, "entries"),
        ("word:999999:x", {}, "radius"),
        ("word:rotl(x, 999999999)", {}, "radius"),
        ("word:" + "rotl(" * 999 + "x", {}, "nesting"),
        ("Not[" * 999 + "p", {}, "nesting"),
        ("vector:90,150", {"radius": 40}, "entries"),
        ("{30, 2, 999999999}", {}, "radius"),
        ("table:" + "1" * 40 + ",1\n0,0", {}, "entries"),
        ("landscape:*" + "-" * 200_000, {}, "radius"),
        ("x999999999999", {}, "radius"),
        ("(" * 20_000 + "x0" + ")" * 20_000, {}, "nesting"),
        ("(" * 20_000 + "x0", {}, "nesting"),
        ("x0^10^10^10", {"states": 3}, "digits"),
        ("x0 + " + "9" * 20_000, {}, "digits"),
        ("x0" + "+x1" * (1 << 20), {}, "terms"),
        (
            f"golly:{HEAD.replace('3', '256')}var a={{{str([*range(256)])[1:-1]}}}\n"
            + "var b={a}\nvar c={a}\n"
            + "a,b,c,0\n" * 99,
            {},
            "entries",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_limits(text, options, limit):
    with pytest.raises(carev.LimitError, match=f"--max-{limit}"):
        carev.parse(text, **options)


def test_a_formula_that_expands_too_far_is_refused():
    pairs = itertools.combinations(range(15), 2)
    text = " + ".join(f"(x{a} + x{b})*(x{14 - a} + x{14 - b} + 1)" for a, b in pairs)
    with pytest.raises(carev.LimitError, match="expands"):
        carev.parse(f"({text})^2 + " + text.replace("+ 1", "+ 2"), states=3).tabulate()


def test_depth_never_overflows_the_stack():
    with carev.Limits(nesting=10**6):
        assert carev.parse("(" * 20_000 + "x0" + ")" * 20_000) == carev.parse("x0")
        assert carev.parse("x0*(1+" * 5001 + "x1" + ")" * 5001) == carev.parse("x0 + x0*x1")
    assert carev.parse("~" * 20_001 + "x0") == carev.parse("1 + x0")
    assert carev.parse("x0" + "**1" * 20_000) == carev.parse("x0")


@pytest.mark.parametrize(
    ("name", "limits"),
    [("poly", {"terms": 5}), ("word", {"terms": 5}), ("word", {"nesting": 1})]
    + [
        (name, {"characters": 30})
        for name in ("wolfram", "table", "mitchell", "poly", "landscape", "ddlab", "word")
    ],
)
def test_nothing_is_written_that_is_too_long_to_read(name, limits):
    rule = carev.parse("x0 + (x1 + x2)*(x3 + x4)*(x5 + x6 + x7)")
    with carev.Limits(**limits), pytest.raises(carev.LimitError):
        ENCODINGS[name].write(rule)


def test_reflective_is_refused_with_both_meanings():
    with pytest.raises(carev.InputError, match=r"'symmetric'.*'reflect'"):
        carev.as_boundary("reflective")
