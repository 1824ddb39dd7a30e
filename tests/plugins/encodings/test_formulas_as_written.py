"""Formulas as papers, programs and Wolfram Language have them, against plain Python."""

import itertools
import random

import pytest

import carev
from carev_plugins.encodings.poly import Poly


def outputs(function, q=2, width=3):
    return [int(function(*window)) % q for window in itertools.product(range(q), repeat=width)]


@pytest.mark.parametrize(
    "text",
    [
        r"y_i = a_i \oplus \overline{a_{i+1}} a_{i+2}",
        r"$$b_i \leftarrow a_i + (a_{i+1} + 1)\,a_{i+2} \bmod 2$$",
        r"\chi(x)_i = x_i \oplus \bar{x}_{i+1} x_{i+2}",
        r"\sigma_i^{t+1} = \sigma_i^t + \bar\sigma_{i+1}^t \sigma_{i+2}^t",
        r"s^{(t+1)}_j &= \left[s^{(t)}_j + s^{(t)}_{j+2}(1 + s^{(t)}_{j+1})\right] \pmod{2}",
        r"y_{i+1} = x_{i+1} \text{ XOR } \overline{x_{i+2}} \cdot x_{i+3}",
        r"x_i^{t+1} = f(x_i^t, x_{i+1}^t, x_{i+2}^t) = x_i^t + \overline{x_{i+1}}^t x_{i+2}^t",
        "a_i(t) = a_i(t-1) + (1 + a_{i+1}(t-1)) a_{i+2}(t-1)",
        "x_{i,t+1} = x_{i,t} + (1 + x_{i+1,t}) x_{i+2,t}",
        "grid[t+1][i] = grid[t][i] ^ (~grid[t][i+1] & grid[t][i+2]);",
        "B[x] = A[x] xor ((not A[x+1]) and A[x+2])",
        "new_state[i] = state[i] ^ (!state[i + 1] & state[i + 2])",
        "σᵢᵗ⁺¹ = σᵢᵗ ⊕ (1 ⊕ σᵢ₊₁ᵗ) σᵢ₊₂ᵗ",
        "𝑦ᵢ = 𝑎ᵢ ⊕ āᵢ₊₁𝑎ᵢ₊₂",
        "x'_i = x_i + x̄_{i+1} x_{i+2}",
        "y_3 = x_3 + (1 + x_4) x_5",
        "f(x0, x1, x2) = x0 + (1 + x1) x2",
        "F(a)_i = a_i + a_{i+2} + a_{i+1}a_{i+2}",
    ],
)
def test_chi_as_printed(text):
    rule = carev.parse(text)
    assert rule.offsets == (0, 1, 2)
    assert rule.tabulate().tolist() == outputs(lambda a, b, c: a ^ (~b & c))


@pytest.mark.parametrize("letter", "abcdefghijklmnopqrstuvwxyzAEPRSWXαξΦ")
def test_any_letter_names_the_cells(letter):
    for cell in ("{}_{{i+{}}}", "{}[{}]", "{}{}", "{}_{}", "{}_{{n+{}}}^{{(t)}}"):
        a, b, c = (cell.format(letter, offset) for offset in range(3))
        rule = carev.parse(f"{a} + 2 {b}*{c}", states=3)
        assert rule.tabulate().tolist() == outputs(lambda a, b, c: a + 2 * b * c, 3), a


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("left ^ (center | right)", lambda p, q, r: p ^ (q | r)),
        ("new = Left xor (not centre and right_neighbor)", lambda p, q, r: p ^ (not q and r)),
        ("(left + self * right) % 2", lambda p, q, r: p + q * r),
        ("l ^ (c & ~r)", lambda p, q, r: p ^ (q & ~r)),
        ("L | C", lambda p, q, r: p | q),
        ("west & ~east", lambda p, q, r: p & ~r),
        ("f(a, b, c) = a + bc", lambda p, q, r: p + q * r),
        ("f(r, q, p) = r or (q xor p)", lambda p, q, r: p or q ^ r),
        ("rule30(x, y, z) = x xor (y or z)", lambda p, q, r: p ^ (q | r)),
        ("f[u_, v_, w_] := Xor[u, And[v, w]]", lambda p, q, r: p ^ q & r),
        ("Xor[p, Or[q, r]]", lambda p, q, r: p ^ (q | r)),
        ("xor(p, or(q, r))", lambda p, q, r: p ^ (q | r)),
        ("Xor[p, q, r, True]", lambda p, q, r: p + q + r + 1),
        ("Or[And[p, Not[q]], !p && r]", lambda p, q, r: r if not p else not q),
        ("Nand[p, q, r]", lambda p, q, r: not (p and q and r)),
        ("Nor[p, Xnor[q, r]]", lambda p, q, r: not (p or q == r)),
        ("Implies[p, q]", lambda p, q, r: p <= q),
        ("Equivalent[p, q, r]", lambda p, q, r: p == q == r),
        ("Majority[p, Not[q], r]", lambda p, q, r: p + 1 - q + r >= 2),
        ("If[p + q, q, r + 1]", lambda p, q, r: q if p != q else 1 - r),
        ("Boole[BitXor[p, BitOr[q, BitAnd[p, r]]]]", lambda p, q, r: p ^ (q | p & r)),
        ("Mod[p + q + r + q r, 2]", lambda p, q, r: p + q + r + q * r),
    ],
)
def test_names_and_functions(text, function):
    rule = carev.parse(text)
    assert (rule.offsets, rule.tabulate().tolist()) == ((-1, 0, 1), outputs(function))


def test_mod_fixes_the_states():
    for text in ("Mod[p - q^2 r, 5]", "Mod[Plus[p, Times[-1, Mod[q^2, 5], r]], 5]"):
        expected = outputs(lambda p, q, r: p - q * q * r, 5)
        assert carev.parse(text).tabulate().tolist() == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("poly:W110", "Wolfram number"),
        ("x0 + x1*x{b}", "plain numbers"),
        ("a[i] + a[1]", "plain numbers"),
        ("f(x1, x2) = x1*x2", "none is in the middle"),
        ("f(x1, x2, x3) = x0 + x1", "not an argument"),
        ("W0-W3", "range of rules"),
        *((name, "write 30 or x") for name in ("W_{30}", "f_30", "Rule[30]", "T_{30}", "φ(30)")),
        ("CellularAutomaton[6]", "write 6 or x"),
        ("İf[p, q, r] + ſelf", "cannot read"),
        ("R30", "cannot read the rule"),
        ("a_i + b_{i+1}", "keep to one name"),
        ("c*x0 + x1", "keep to one name"),
        ("r + a0 + a1", "keep to one name"),
        ("poly:2e3 + 1", "cannot read 'e'"),
        ("x_i^t + x_i^{t-1}", "one time step only"),
        ("x_i^{t+1} = x_{i+1}^{t-1}", "one time step before"),
        ("x_{i-1}^t-1 + x_i^t-1", "part of the time"),
        ("(x0 + x1)^t", "goes on a cell"),
        ("x_{n+1} = x_n + x_{n-1}", "cells or time steps"),
        ("y_j = x_i + x_{i+1}", "both j and i"),
        ("y_{i+1} = p + q", "how far"),
        ("f_1 = x_1 + x_2", "updated cell"),
        ("p == q", "updated cell"),
        ("a[i] ^= a[i+1]", "updated cell"),
        ("a[i] + a[(i+1) % n]", "--boundary ring"),
        ("x[0][1]", r"put \+"),
        ("x0^{x1}", "cannot read"),
        ("f(a, b) = a + b", "none is in the middle"),
        ("f(a, b, c) = a + r", "not an argument"),
        ("Mod[p + q, 3] + r + Mod[q, 2]", "number of states"),
        ("1 - Mod[p + q, 3]", "give --states"),
        ("Mod[Xor[p, q], 3]", "for 2 states"),
        ("Xor[p, q)", r"a \] is missing"),
        ("Implies[p]", "takes 2 arguments"),
        ("(p, q)", r"put \+"),
        ("left ^ center | right", "add brackets"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.parse(text)


WIDE = "x0 + x63*" + "*".join(f"(1 + x{offset})" for offset in range(1, 63))


@pytest.mark.parametrize("name", ["poly", "landscape", "word"])
@pytest.mark.parametrize("text", [WIDE, f"landscape:{'01' * 10}*{'0' * 19},1*{'-0' * 12}"])
def test_a_wide_rule_is_written_without_multiplying_out(name, text):
    rule, rng = carev.parse(text), random.Random(1)
    written = carev.convert(rule, name).encodings[name]
    back = carev.parse(f"{name}:{written}", offsets=rule.offsets)
    assert len(written) < 2000
    assert back == rule
    # Random windows never match, so start from one that does.
    matching = [0] * 63 + [1] if text == WIDE else [0, 1] * 10 + [0] * 25
    assert back.apply(tuple(matching)) == 1
    for _ in range(30):
        window = tuple(cell ^ (rng.random() < 0.03) for cell in matching)
        assert back.apply(window) == rule.apply(window)


@pytest.mark.parametrize(
    ("text", "states"),
    [("x0 + (x0 - x1)^2", 6), ("*".join(f"(x{o} + {o % 2 + 1})^2" for o in range(20)), 3)],
)
def test_formulas_over_other_states_are_written_as_they_stand(text, states):
    rule = carev.parse(text, states=states)
    assert carev.parse(Poly().write(rule), states=states) == rule


def test_a_wide_totalistic_rule_is_written_without_a_table():
    code = sum(1 << total for total in range(21, 42))
    majority = carev.parse(f"totalistic:{code}", radius=20)
    assert carev.convert(majority, "totalistic").encodings == {"totalistic": str(code)}
    with pytest.raises(carev.LimitError):
        Poly().write(majority)


@pytest.mark.parametrize("count", [3, 100])
def test_few_landscapes_and_many(count):
    chosen = random.Random(2).sample(range(256), count)
    rule = carev.parse("landscape:" + ",".join(f"*{value:08b}" for value in chosen))
    assert rule.tabulate().tolist() == [v >> 8 ^ (v % 256 in chosen) for v in range(512)]


def test_the_landscapes_of_a_wide_formula_are_the_same_map():
    rng, far = random.Random(3), "*".join(f"x[{-offset}]" for offset in range(1, 18))

    def formula(depth):
        if not depth:
            return rng.choice(["", "~"]) + f"x{rng.randrange(1, 7)}"
        return f"({formula(depth - 1)} {rng.choice('+&|')} {formula(depth - 1)})"

    for _ in range(3):
        rule = carev.parse(f"x0 + {far} + {formula(3)}")
        assert (
            carev.parse("landscape:" + carev.convert(rule, "landscape").encodings["landscape"])
            == rule
        )


@pytest.mark.parametrize(("text", "offset"), [("x_{30}", 30), ("a_1", 1), ("s[i+30]", 30)])
def test_one_cell_that_is_no_name_of_a_rule(text, offset):
    assert carev.parse(text).reduced().offsets == (offset,)


@pytest.mark.parametrize(("text", "meaning"), [("px30", "p*x30"), ("notx[10]", "1 + x10")])
def test_nor_is_a_cell_after_a_letter_or_a_word(text, meaning):
    assert carev.parse(f"poly:{text}") == carev.parse(meaning)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("left and center ^ right", "p*q + r"),
        ("left | center && right", "p | q*r"),
        ("q ^ (not p & r)", "q + (1+p)*r"),
    ],
)
def test_words_that_code_would_bind_otherwise_give_one_warning(text, meaning):
    with pytest.warns(UserWarning, match="unlike in Python and C") as caught:
        assert carev.parse(text) == carev.parse(meaning)
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text", ["q ^ (p and not r)", "q xor not r and p", "(p && ~r) ^ q", "Xor[q, p && !r]"]
)
def test_words_with_one_reading_give_none(text):
    assert carev.parse(text) == carev.parse("q + p*(1+r)")


def test_a_usual_index_letter_beside_plain_numbers_is_0_with_a_warning():
    with pytest.warns(UserWarning, match="k is read as 0") as caught:
        assert carev.parse("x0 + x1*x[k] + x[k+2]") == carev.parse("x0 + x1*x0 + x2")
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("text", "options", "meaning"),
    [
        ("f(x1,x2,x3) = x1 + x2x3", {}, "p + q*r"),
        ("f(a_1, a_2, a_3) = a_{1} + a_3", {}, "90"),
        ("f(x1, x2, x3) = x1 + x3", {"radius": (0, 2)}, "x0 + x2"),
        ("f(x0, x1, x2) = x0 + x2", {"radius": 1}, "90"),
        ("y_i := x_{i-1} + x_{i+1}", {}, "90"),
    ],
)
def test_numbered_arguments_name_a_window(text, options, meaning):
    assert carev.parse(text, **options) == carev.parse(meaning)


@pytest.mark.parametrize(
    "name", ["f_A", "f_{A}", "F_{AB}^{2}", "my_rule2b", "_f", "f_t", "δ_R", "rot", "role", "ca.f"]
)
def test_any_name_may_stand_before_the_arguments(name):
    assert carev.parse(f"{name}(a,b,c) = a + b*c") == carev.parse("x[-1] + x0*x1")


@pytest.mark.parametrize("name", ["f_A", "f_{A}", "new_x"])
def test_a_name_may_stand_alone_on_the_left(name):
    assert carev.parse(f"{name} = x[-1] + x0*x1") == carev.parse("x[-1] + x0*x1")
