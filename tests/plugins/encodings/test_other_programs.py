"""The rule names of Golly, Wolfram Language and DDLab, and second-order rules."""

import itertools
import pickle

import numpy as np
import pytest

import carev


def windows(q, width):
    return list(itertools.product(range(q), repeat=width))


@pytest.mark.parametrize(
    "text", ["W110", "w110", "golly:W110", "wolfram:W110", "rule_110", "ECA 110", "1.10E+02"]
)
def test_names_of_a_wolfram_number(text):
    rule = carev.parse(text)
    assert (rule.offsets, rule.tabulate().tolist()) == ((-1, 0, 1), [0, 1, 1, 1, 0, 1, 1, 0])


@pytest.mark.parametrize(
    ("text", "code", "q", "offsets", "weights"),
    [
        ("C777K3R1", 777, 3, (-1, 0, 1), (1, 1, 1)),
        ("golly:c20k2r2", 20, 2, (-2, -1, 0, 1, 2), (1,) * 5),
        ("{3818409, {3, {3,1,3}}, 1}", 3818409, 3, (-1, 0, 1), (3, 1, 3)),
        ("{30, {2, {4, 2, 1}}}", 30, 2, (-1, 0, 1), (4, 2, 1)),
        ("{86,{2,{2,0,1,3}},3/2}", 86, 2, (-2, -1, 0, 1), (2, 0, 1, 3)),
        ("{5, {2, 1}, {{-3}, {4}}}", 5, 2, (-3, 4), (1, 1)),
        ("{30, 2, {{-1},{0},{1}}}", 30, 2, (-1, 0, 1), (4, 2, 1)),
        ("{7000, 3, {{-2}, {1}}}", 7000, 3, (-2, 1), (3, 1)),
        ("{30, 2, {1}}", 30, 2, (-1, 0, 1), (4, 2, 1)),
    ],
)
def test_a_digit_of_the_code_for_each_weighted_sum(text, code, q, offsets, weights):
    rule = carev.parse(text)
    sums = [int(np.dot(window, weights)) for window in windows(q, len(offsets))]
    assert (rule.offsets, rule.tabulate().tolist()) == (offsets, [code // q**s % q for s in sums])


def test_ddlab_packs_each_entry_into_whole_bits():
    table = carev.parse("table:020120102021201201011011022", states=3)
    for text in ("0861226184514a", "08 61 22 61 84 51 4A", "0x861226184514a"):
        assert carev.parse(f"ddlab:{text}", states=3) == table
    assert carev.convert(table, "ddlab").encodings["ddlab"] == "0861226184514a"


@pytest.mark.parametrize(("q", "bits", "radius"), [(2, 1, 2), (4, 2, 1), (5, 3, 1), (300, 9, 0)])
def test_ddlab_against_plain_integers(q, bits, radius):
    outputs = np.random.default_rng(q).integers(q, size=q ** (2 * radius + 1)).tolist()
    number = sum(output << bits * window for window, output in enumerate(outputs))
    rule = carev.parse(f"ddlab:{number:x}", states=q, radius=radius)
    assert rule.tabulate().tolist() == outputs
    assert (rule.wolfram_number() == number) == (q == 2**bits)
    assert carev.parse("ddlab:" + carev.convert(rule, "ddlab").encodings["ddlab"], states=q) == rule


def test_golly_variables_need_no_braces():
    head = "golly:n_states:2\nneighborhood:oneDimensional\nsymmetries:none\n"
    assert carev.parse(head + "var a=0,1\n0,0,1,1\n0,1,0,1\n1,1,a,0").wolfram_number() == 30


@pytest.mark.parametrize(("number", "q"), [(37, 2), (214, 2), (7_000_000_000, 3)])
def test_second_order_rules(number, q):
    rule = pickle.loads(pickle.dumps(carev.parse(f"{number}R", states=q)))
    expected = []
    for left, own, right in windows(q * q, 3):
        output = number // q ** (left % q * q * q + own % q * q + right % q) % q
        expected.append(own % q * q + (output - own // q) % q)
    assert rule.tabulate().tolist() == expected
    assert carev.ExpressionRule(rule.states, rule.as_expression()).tabulate().tolist() == expected
    assert rule.states.labels[1] == (0, 1)
    text = carev.convert(rule, "second").encodings["second"]
    assert (text, carev.parse(f"second:{text}", states=rule.states)) == (f"{number}R", rule)


def test_a_second_order_rule_runs_backwards():
    assert carev.evolve("37R", "210") == "130"
    assert carev.evolve("37R", "130", steps=-1) == "210"
    assert carev.reversibility("37R").strict


@pytest.mark.parametrize("q", [2, 3])
def test_a_wide_second_order_rule_has_an_expression(q):
    formula = " + ".join(f"x[{o}]*x[{o + 1}]^2" for o in range(-20, 20))
    rule = carev.parse(f"second:{formula}", states=q)
    cells = np.random.default_rng(3).integers(q * q, size=(41, 200))
    earlier, now = np.divmod(cells, q)
    expected = now[20] * q + ((now[:-1] * now[1:] ** 2).sum(axis=0) - earlier[20]) % q
    found = rule.as_expression().evaluate(rule.states, dict(enumerate(cells, -20)))
    assert found.tolist() == expected.tolist()
    assert (
        carev.parse("second:" + carev.convert(rule, "second").encodings["second"], states=q) == rule
    )


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("W256", {}, "too large"),
        ("totalistic:W10", {}, "not a rule number"),
        ("C777K3R1", {"states": 2}, "3 states"),
        ("C2187K3R1", {}, r"below 3\^7"),
        ("{30, 2, {{1},{0},{-1}}}", {}, "ascending order"),
        ("{30, 2, {{-1},{0},{1}}}", {"radius": 2}, "not the given"),
        ("{30, {2, {1, 2}}, 1}", {}, "windows of 2 cells"),
        ("{224, {2, {{2,2,2},{2,1,2},{2,2,2}}}, {1,1}}", {}, "cannot read"),
        ("1.5E+02", {}, "may have been rounded"),
        ("4.16E+09", {"radius": 2}, "may have been rounded"),
        ("1.2345678901234567E+16", {"radius": 3}, "may have been rounded"),
        ("ddlab:0861226184514b", {"states": 3}, "entry 27 .* is 3"),
        ("ddlab:0861226184514a", {}, "give --states"),
        ("ddlab:1234", {"states": 3}, "--radius"),
        ("ddlab:196", {"radius": 1}, "too long"),
        ("256R", {}, "too large"),
        ("second:second:37", {}, "cannot|integers mod q"),
        ("second:x0*x1", {"states": "GF(4)"}, "integers mod q"),
    ],
)
def test_refusals(text, options, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.parse(text, **options)
