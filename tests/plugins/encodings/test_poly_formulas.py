import itertools
import pickle
import random

import numpy as np
import pytest

import carev
from carev_plugins.encodings.poly import Poly
from support import galois_field

CHI = carev.parse("210", radius=(0, 2))


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("x[-1] + x[0]*x[1]", 120),
        ("x_{i-1} ⊕ x_i x_{i+1}", 120),
        ("x_{i−1}\u00a0⊕\u00a0x_i\u2009x_{i+1}", 120),
        ("xᵢ₋₁ ⊕ xᵢxᵢ₊₁", 120),
        ("x₋₁ + x₀·x₁", 120),
        ("𝑥₋₁ + 𝑥₀𝑥₁", 120),
        ("x−1 + x0x1", 120),
        (r"$x_{n-1} \oplus \left(x_{n} \cdot x_{n+1}\right)$", 120),
        ("X(i - 1) + x(i) × x(+1)", 120),
        ("x_-1 + x_0 x_1", 120),
        ("p + qr", 120),
        ("p + q + r", 150),
        ("(p + q + r) mod 2", 150),
        ("p + q + r + q r", 30),
        ("p ^ (q | r)", 30),
        ("p XOR (q Or r)", 30),
        ("p ⊻ (q ∨ r)", 30),
        ("p ^ q & r", 120),
        ("p xor q and r", 120),
        ("p & q | r", 234),
        ("p or q and r", 248),
        ("not p and q", 12),
        ("~p & q", 12),
        ("q ¬p", 12),
        ("~(p & q)", 63),
        ("~~p", 240),
        ("1 ^ p", 15),
        ("p ^ (1 + q)", 195),
        ("p^2 ^ q**1 ^ r²", 150),
        ("x_{i-1}+x_i+1 + 0*x_{i+1}", 195),
        ("q", 204),
        ("-p - 3", 15),
    ],
)
def test_spellings(text, number):
    for rule in (carev.parse(text), carev.parse("poly:" + text)):
        assert (rule.wolfram_number(), rule.offsets) == (number, (-1, 0, 1))


@pytest.mark.parametrize("text", ["x0 + (1+x1)x2", "x[0] + (1 + x[1])*x[2]", "x0 ^ ~x1 & x2"])
def test_chi(text):
    rule = carev.parse(text)
    assert (rule, rule.offsets) == (CHI, (0, 1, 2))
    assert rule.name == "polynomial x[0] + x[2] + x[1]*x[2]"


@pytest.mark.parametrize(
    ("text", "states", "cause"),
    [
        ("x0 ^ 1", 2, "power or an XOR"),
        ("x0^1", 2, "power or an XOR"),
        ("x0 ^ (1)", 2, "power or an XOR"),
        ("x0 ^ 0", 2, "power or an XOR"),
        ("x0 ^ x1 ^ 1", 2, "power or an XOR"),
        ("x0^-1", 2, "whole number from 0 up"),
        ("x0 ^ x1", 3, "XOR only with 2 states"),
        ("x0 & x1", 3, "for 2 states"),
        ("not x0", 3, "for 2 states"),
        ("x0 ⊕ x1", 4, "XOR is not the sum"),
        ("x0 | x1 + x2", 2, "add brackets"),
        ("x0 ^ x1 or x2", 2, "add brackets"),
        ("x0 - x1 & x2 | x3", 2, "add brackets"),
        ("xi−1 ⊕ xi xi+1", 2, "part of the index"),
        ("x_i-1 + x_i + x_i+1", 2, "part of the index"),
        ("x_i + x_j", 2, "both i and j"),
        ("x-1", 3, "cell or a difference"),
        ("x01", 2, "one cell or a product"),
        ("0x02*x0", "GF(256)", "hex"),
        ("q(-1) + q(1)", 2, "take no index"),
        ("p2", 3, r"put \+"),
        ("x0 2", 3, r"put \+"),
        ("x0 ~ x1", 2, r"put \+"),
        ("x0 + y1", 2, "cannot read 'y'"),
        ("x + 1", 2, "cannot read 'x'"),
        ("x0 / 2", 3, "cannot read '/'"),
        ("x0 = x1", 2, "right-hand side"),
        ("__import__('os')", 2, "cannot read"),
        ("x0 +", 2, "missing at the end"),
        ("x0 ++ x1", 2, "missing before"),
        ("()", 2, "missing before"),
        ("(x0", 2, r"a \) is missing"),
        ("x0)", 2, r"has no \("),
        ("", 2, "empty"),
        ("4*x0", "GF(4)", "numbered 0 to 3"),
        ("x0 mod 3", 2, "mod 3"),
        ("x0 mod 4", "GF(4)", "mod 4"),
        ("x0", ["a", "b"], "add and multiply"),
    ],
)
def test_refusals(text, states, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.parse("poly:" + text, states=states)


@pytest.mark.parametrize("text", ["37R", "37r", "parity", "xor", "2^8"])
def test_not_every_text_is_taken_for_a_formula(text):
    assert not Poly().recognises(text)


def test_the_reach_fixes_the_radius():
    assert carev.parse("x2").offsets == (0, 1, 2)
    assert carev.parse("x[-3]*x[-1]").offsets == (-3, -2, -1, 0)
    assert carev.parse("poly:1").offsets == (0,)
    assert carev.parse("x0*x1", radius=2).offsets == (-2, -1, 0, 1, 2)
    assert carev.parse("q + r", offsets=(0, 1, 5)).offsets == (0, 1, 5)
    with pytest.raises(carev.InputError, match="offset 2, outside"):
        carev.parse("x0 + x1 + x2", radius=1)


def test_an_integer_in_a_field_is_the_element_with_that_number():
    assert carev.parse("2*x0", states="GF(4)").tabulate().tolist() == [0, 2, 3, 1]
    assert carev.parse("(1 + 1)*x0", states="GF(4)").tabulate().tolist() == [0, 0, 0, 0]
    assert carev.parse("2*x0", states=4).tabulate().tolist() == [0, 2, 0, 2]
    assert carev.parse("x0 ⊕ 2", states="GF(4)").tabulate().tolist() == [2, 3, 0, 1]
    assert carev.parse("2x0", states="GF(256)").apply((128,)) == 0x1D
    assert carev.parse("2x0", states="GF(256, x^8+x^4+x^3+x+1)").apply((128,)) == 0x1B


@pytest.mark.parametrize(
    ("text", "states", "terms"),
    [
        (" + ".join(f"x[{o}]" for o in range(-500, 501)), 2, dict.fromkeys(range(-500, 501), 1)),
        ("x0 + x3 + x41", 2, {0: 1, 3: 1, 41: 1}),
        ("3(x[-1] - 2x0) + x1 + x2^257", "GF(257)", {-1: 3, 0: 251, 1: 1, 2: 1}),
        ("(x0+x1+x2)^999999999", 2, {0: 1, 1: 1, 2: 1}),
        ("(x0+x1+x2)^999999999", 3, {0: 1, 1: 1, 2: 1}),
        ("x0*(1 + x1) + x0*x1 + x99", 2, {0: 1, 99: 1}),
        ("3x0^2 + x50", 6, {0: 3, 50: 1}),
        ("2x0 - x1", 10**30, {0: 2, 1: 10**30 - 1}),
    ],
    ids=lambda value: str(value)[:20],
)
def test_degree_one_needs_no_table(text, states, terms):
    rule = carev.parse(text, states=states)
    assert isinstance(rule, carev.LinearRule)
    assert {o: c for o, c in zip(rule.offsets, rule.coefficients, strict=True) if c} == terms
    assert carev.parse(Poly().write(rule), states=states) == rule


def test_huge_powers_are_computed():
    rule = carev.parse("(x0+x1+x2)^999999999 + 10^10^10", states=14)
    for window in itertools.product(range(0, 14, 3), repeat=3):
        assert rule.apply(window) == (pow(sum(window), 999999999, 14) + pow(10, 10**10, 14)) % 14


def test_a_non_linear_formula_is_a_rule_on_the_cells_that_it_uses():
    rule = carev.parse("x[-100] + x0*x100")
    assert (len(rule.offsets), rule.reduced().offsets) == (201, (-100, 0, 100))
    assert rule.reduced().wolfram_number() == 120


def test_a_formula_too_wide_for_a_table_still_runs_and_is_written():
    text = " + ".join(f"x[{o}]*x[{o + 1}]" for o in range(60))
    rule = pickle.loads(pickle.dumps(carev.parse(text)))
    cells = np.random.default_rng(3).integers(2, size=(61, 4, 50), dtype=np.uint8)
    assert (rule.apply_many(list(cells)) == (cells[1:] & cells[:-1]).sum(axis=0) % 2).all()
    assert rule.apply((1, 1) + (0,) * 59) == 1
    assert (Poly().write(rule), rule.as_linear()) == (text, None)
    with pytest.raises(carev.LimitError, match="--max-entries"):
        rule.tabulate()


@pytest.mark.parametrize(("q", "width"), [(2, 22), (3, 13), (1100, 2)])
def test_a_table_that_is_made_in_blocks(q, width):
    text = "(x0 + 1)*(" + " + ".join(f"{o + 2}x{o}^3" for o in range(1, width)) + ")"
    values = np.random.default_rng(4).integers(q**width, size=2000)
    x = np.unravel_index(values, (q,) * width)
    expected = (x[0] + 1) * sum((o + 2) * x[o] ** 3 for o in range(1, width)) % q
    assert (carev.parse(text, states=q).tabulate()[values] == expected).all()


def random_formula(rng, cells, constant, depth):
    """A fully bracketed formula, with its value worked out by the cells' own arithmetic."""
    kind = rng.choice("+-*^ m" if depth else "xxc")
    if kind == "x":
        offset = rng.randrange(3)
        return f"x{offset}", cells[offset]
    if kind == "c":
        return constant(rng)
    (a, u), (b, v) = (random_formula(rng, cells, constant, rng.randrange(depth)) for _ in "ab")
    if kind == "^":
        exponent = rng.randrange(2, 7)
        return f"({a})^{exponent}", u**exponent
    if kind == "m":
        return f"-({a})", -u
    return f"({a}){kind}({b})", u + v if kind == "+" else u - v if kind == "-" else u * v


def check_random_formulas(states, element):
    q, rng = states.size, random.Random(5)
    cells = element(np.indices((q,) * 3).reshape(3, -1))

    def constant(rng):
        return str(number := rng.randrange(q)), element(np.full(q**3, number))

    for _ in range(40):
        text, values = random_formula(rng, cells, constant, 6)
        rule = carev.parse("poly:" + text, states=states, radius=(0, 2))
        assert rule.tabulate().tolist() == [value % q for value in values.tolist()], text


@pytest.mark.parametrize("name", ["GF(2)", "GF(3)", "GF(4)", "GF(5)", "GF(8, x^3+x^2+1)", "GF(9)"])
def test_random_formulas_agree_with_galois(name):
    with galois_field(carev.as_states(name)) as GF:
        check_random_formulas(carev.as_states(name), GF)


@pytest.mark.parametrize("modulus", [4, 6])
def test_random_formulas_agree_with_plain_integers(modulus):
    check_random_formulas(carev.Integers(modulus), lambda array: array.astype(object))


@pytest.mark.parametrize(
    ("text", "states", "written"),
    [
        ("150", 2, "x[-1] + x[0] + x[1]"),
        ("30", 2, "x[-1] + x[0] + x[1] + x[0]*x[1]"),
        ("0", 2, "0"),
        ("51", 2, "1 + x[0]"),
        ("(x0 - x1)^2 + x0^3", 3, "x[0] + x[0]*x[1] + x[0]^2 + x[1]^2"),
        ("(2x0 + 1)^2", "GF(4)", "1 + 3*x[0]^2"),
        ("7 - x1", 6, "1 + 5*x[1]"),
    ],
)
def test_writing(text, states, written):
    assert Poly().write(carev.parse(text, states=states)) == written
