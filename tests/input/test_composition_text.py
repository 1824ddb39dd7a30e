"""f ∘ g between rules in any encodings."""

import pytest

import carev


@pytest.mark.parametrize(
    ("text", "factors"),
    [
        ("(30) ∘ (landscape:*01)", ["30", "landscape:*01"]),
        ("(x0 + (1+x1)*x2)∘[x[-1]*x0]", ["x0 + (1+x1)*x2", "x[-1]*x0"]),
        (r"30 \circ 110 \circ (table:01011010)", ["30", "110", "90"]),
        ("((30) ∘ (110)) ∘ {45, 2, 1}", ["30", "110", "45"]),
    ],
)
def test_the_last_rule_acts_first(text, factors):
    cells = start = "00010111011001"
    for factor in reversed(factors):
        cells = carev.evolve(factor, cells, boundary="ring")
    assert carev.evolve(text, start, boundary="ring") == cells


def test_the_rule_is_named_after_its_factors_and_remembers_them():
    rule = carev.parse("(30) ∘ (110)")
    assert str(rule).startswith("(Wolfram number 30) after (Wolfram number 110), 2 states")
    assert rule.as_composition() == (carev.parse(30), carev.parse(110))
    assert carev.parse("(90) ∘ (150)").as_linear().offsets == (-2, -1, 1, 2)


def test_words_stay_words():
    def rotl(x, by):
        return (x << by | x >> 8 - by) & 0xFF

    mixed, chi = "(word:x ^ rotl(x,1))", "(word:x ^ (~rotl(x,1) & rotl(x,2)))"
    for x in (0x01, 0x9C, 0xE7):
        y = x ^ rotl(x, 1)
        for outer, z in [
            (mixed, y ^ rotl(y, 1)),
            (chi, y ^ (~rotl(y, 1) & rotl(y, 2))),
            ("(word:8:x ^ (x >> 3) ^ 0x21)", y ^ y >> 3 ^ 0x21),
        ]:
            assert carev.evolve(f"{outer} ∘ {mixed}", f"{x:#04x}") == f"{z:#04x}"


def test_options_hold_for_every_rule():
    assert carev.parse("(2*x0) ∘ (x1 + 1)", states=5) == carev.parse("2*x1 + 2", states=5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x0 + x1 ∘ x2", "put brackets"),
        ("(x0) + (x1) ∘ (30)", "put brackets"),
        ("(30) ∘", "put brackets"),
        ("(30 ∘ 90", "put brackets"),
        ("(vector:90,150) ∘ (30)", "depends on the boundary"),
        ("(vector:204,204) ∘ (vector:204,204,204)", "same size"),
        ("({1599, 3, 1}) ∘ (30)", "states"),
        ("(" * 2000 + "30 ∘ 90" + ")" * 2000, "brackets deep"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals(text, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.parse(text)


@pytest.mark.parametrize("pair", ["(30) ∘ (30)", "(110) ∘ (90)"])
def test_a_chain_that_keeps_widening_meets_the_limit_before_any_long_work(pair):
    with pytest.raises(carev.LimitError, match="the composition") as raised:
        carev.parse(" ∘ ".join([pair] * 1500))
    assert raised.value.limit == "terms"


def test_a_long_chain_is_still_its_rules_in_turn():
    factors = [30, 110, 45] * 8
    cells = start = "00010111011001"
    for factor in reversed(factors):
        cells = carev.evolve(factor, cells, boundary="ring")
    rule = carev.parse(" ∘ ".join(map(str, factors)))
    assert carev.evolve(rule, start, boundary="ring") == cells
    assert rule.as_composition()[0] == carev.parse(30)


def test_a_long_chain_that_cancels_stays_narrow():
    assert carev.parse(" ∘ ".join(["(landscape:0*10)"] * 700)) == carev.parse("x0")


def test_a_long_chain_of_linear_rules_is_their_product():
    rule = carev.parse(" ∘ ".join(["(90)"] * 64 + ["(15)"]))
    assert rule == carev.parse("x[-65] + x[63]")
