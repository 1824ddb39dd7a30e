"""Expressions, and what is decided about a rule with no table."""

import copy
import itertools
import pickle

import numpy as np
import pytest

import carev
from carev import Expression, ExpressionRule, parse
from support import chi, random_expression

x = Expression.cell
NO_TABLES = carev.Limits(entries=16)


def value(expression, ring, cells):
    """The definition of each operator."""
    operands = [value(operand, ring, cells) for operand in expression.operands]
    match expression.operator:
        case "cell":
            return cells[expression.number]
        case "constant":
            return expression.number
        case "select":
            return operands[1 + operands[0]]
        case "power":
            operands *= expression.number
    total = operands[0]
    for operand in operands[1:]:
        total = int((ring.add if expression.operator == "sum" else ring.multiply)(total, operand))
    return total


def formula_and_table(seed, states):
    ring = carev.as_states(states)
    expression = random_expression(np.random.default_rng(seed), ring.size, [-2, 0, 1, 3])
    rule = ExpressionRule(ring, expression)
    windows = itertools.product(range(ring.size), repeat=len(rule.offsets))
    table = [value(expression, ring, dict(zip(rule.offsets, w, strict=True))) for w in windows]
    return rule, carev.TableRule(ring, rule.offsets, table)


def facts(rule):
    linear = rule.as_linear()
    found = [
        tuple(rule.reduced().offsets),
        linear and (linear.offsets, linear.coefficients, linear.constant),
        rule.is_balanced(),
        [rule.is_permutive(offset) for offset in rule.offsets],
        hash(rule),
    ]
    return [*found, rule.polynomial(), rule.algebraic_degree()] if rule.states.is_field else found


@pytest.fixture(params=["either", "diagram", "polynomial"])
def one_method(request, monkeypatch):
    """Take tables and samples away, and one of the two normal forms."""
    from carev._model.rule import decisions

    decide = decisions.decide

    def only(forms, **methods):
        if any(isinstance(form, decisions.Formula) for form in forms):
            name = f"by_{request.param}"
            try:
                return methods[name]() if name in methods else decide(forms, **methods)
            except (decisions.UnsettledError, carev.LimitError, AssertionError):
                pass
        return decide(forms, **methods)

    monkeypatch.setattr(decisions, "decide", only)


@pytest.mark.parametrize("states", [2, 3, 4, "GF(4)"])
def test_every_method_says_what_the_table_says(states, one_method):
    for seed in range(10):
        rule, table = formula_and_table(seed, states)
        other, other_table = formula_and_table(seed + 1, states)
        with NO_TABLES:
            found, same, equal = facts(rule), rule == other, rule + other == other + rule
        assert found == facts(table)
        assert (same, equal) == (table == other_table, True)
        assert np.array_equal(rule.tabulate(), table.tabulate())
        assert ExpressionRule(table.states, table.as_expression()) == table


@pytest.mark.parametrize("states", [2, 3, "GF(4)"])
def test_the_algebra_on_expressions_is_the_algebra_on_tables(states):
    for seed in range(8):
        (f, a), (g, b) = (formula_and_table(s, states) for s in (seed, seed + 50))
        order = [*range(1, f.states.size), 0]
        with NO_TABLES:
            made = [f + g, f * g, f.shifted(2), f.mirrored(), f.relabelled(order)]
        expected = [a + b, a * b, a.shifted(2), a.mirrored(), a.relabelled(order)]
        assert [r.wolfram_number() for r in made] == [r.wolfram_number() for r in expected]
        cells = np.random.default_rng(seed).integers(f.states.size, size=40)
        twice = carev.evolve(a, carev.evolve(b, cells, boundary="ring"), boundary="ring")
        written = ExpressionRule(f.states, (f @ g).as_expression())
        for composed in (f @ g, written, (f.mirrored() @ g.mirrored()).mirrored()):
            assert np.array_equal(carev.evolve(composed, cells, boundary="ring"), twice)


def test_rules_that_differ_on_one_window_in_2_to_the_63_are_unequal():
    wide = parse(chi(63))
    assert wide != parse("x0")
    assert wide.reduced().offsets == tuple(range(64))
    assert wide == parse(f"landscape:*{'0' * 62}1")
    assert wide != parse(f"landscape:*{'0' * 30}1{'0' * 31}1")
    assert (wide.algebraic_degree(), wide.is_balanced(), wide.as_linear()) == (63, True, None)
    assert (wide.is_permutive(0), wide.is_permutive(63)) == (True, False)
    with pytest.raises(carev.LimitError, match="--max-terms"), carev.Limits(terms=1000):
        wide.polynomial()


def test_a_wide_landscape_undoes_itself():
    flip = parse(f"landscape:0*{'1' * 37}0")
    assert flip @ flip == parse("x0") == flip**2
    assert parse(chi(20)) ** 2 != parse("x0")


def test_a_large_modulus_needs_no_table():
    p = 2147483647
    square = parse("(x0 + x1)^2 - x1^2 - 2*x0*x1", states=p)
    assert square == parse("x0^2", states=p)
    assert (square.reduced().offsets, square.polynomial()) == ((0,), {(2, 0): 1})
    assert (square.is_permutive(0), parse("x0^5 + x1^2", states=p).is_permutive(0)) == (False, True)
    assert parse("(x0 + 1)^2 - x0^2", states=p).as_linear().coefficients == (2,)


def test_a_composition_remembers_its_factors():
    f, g = parse(chi(9)), parse("x0 + x7 + x18")
    assert (g @ f).as_composition() == (g, f) == (g @ f).reduced().as_composition()
    assert ((g @ f) @ f).as_composition() == (g @ f, f)
    assert f.as_composition() is None


def test_the_same_states_with_other_arithmetic_compose():
    f, g = parse("x0*x1 + x9", states=4), parse("x0*x1 + x2", states="GF(4)")
    cells = np.random.default_rng(0).integers(4, size=50)
    twice = carev.evolve(f, carev.evolve(g, cells, boundary="ring"), boundary="ring")
    written = ExpressionRule(f.states, (f @ g).as_expression())
    assert np.array_equal(carev.evolve(written, cells, boundary="ring"), twice)


def test_an_expression_is_shared_immutable_and_survives_pickling_at_any_depth():
    deep = x(0)
    for step in range(5000):
        deep = deep * x(step % 7) + 1
    assert pickle.loads(pickle.dumps(deep)) is deep is copy.deepcopy(deep)
    assert len(((x(0) + x(1)) * (x(0) + x(1))).subterms()) == 4
    with pytest.raises(AttributeError):
        deep.number = 3
    rule = parse(chi(30)) @ parse(30)
    assert pickle.loads(pickle.dumps(rule)) == rule


@pytest.mark.parametrize(
    ("states", "expression", "cause"),
    [
        (2, x(0) + 2, "constant"),
        (3, x(0).select([1, 0]), "one option for each"),
        (["a", "b"], x(0) + x(1), "need a ring"),
        (2, "x0", "takes an Expression"),
    ],
)
def test_an_expression_that_does_not_fit_its_states_is_refused(states, expression, cause):
    with pytest.raises(carev.InputError, match=cause):
        ExpressionRule(carev.as_states(states), expression)


def test_a_vector_of_wide_rules_steps_with_no_table():
    vector = carev.RuleVector([parse("x0 + x1*x40"), parse(chi(30))] * 25)
    cells = np.random.default_rng(1).integers(2, size=50)
    each = [carev.evolve(rule, cells, boundary="ring") for rule in vector.rules[:2]]
    expected = np.where(np.arange(50) % 2, each[1], each[0])
    assert np.array_equal(carev.evolve(vector, cells, boundary="ring"), expected)
