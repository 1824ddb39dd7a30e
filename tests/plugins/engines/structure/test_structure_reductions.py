"""Each reduction against the definition, on seeded rules of its kind and on near misses."""

import numpy as np
import pytest
from structure_support import EVERY_BOUNDARY, RING, Audit, formula, names, x

import carev
from carev import Expression
from support import lively_rule

ON_LATTICES = "reversibility collision orphan count preimages count_orphans"
ON_THE_LINE = "classify words cycles shortest_orphan local_inverse"


def placed(rule, offsets):
    return carev.TableRule(rule.states, offsets, rule.tabulate())


def as_formula(rule):
    return carev.ExpressionRule(rule.states, rule.as_expression())


def boundaries(rng, *usual):
    """A few of the boundaries where a reduction holds, and two of all."""
    return [*map(carev.as_boundary, usual), *rng.choice(EVERY_BOUNDARY, 2, replace=False)]


def polynomial(rng, q, offsets, terms, degree):
    """A random expression with at most so many terms of at most this degree."""
    return Expression.sum(
        Expression.product([int(rng.integers(1, q)), *map(x, rng.choice(offsets, length))])
        for length in rng.integers(degree + 1, size=terms)
    )


def test_one_cell():
    audit = Audit(1, most=130)
    rng = audit.rng
    for trial in range(24):
        states, offset = carev.as_states([2, 3, 4, 5, "GF(4)"][trial % 5]), trial % 3 - 1
        q = states.size
        table = rng.permutation(q) if trial % 2 else rng.integers(q, size=q)
        rule = carev.TableRule(states, [offset], table)
        if trial % 4 > 1:
            rule = formula(states, (x(offset) + 1) ** int(rng.integers(1, 6)) * (q - 1) + 1)
        for boundary in boundaries(rng, "ring"):
            audit(rule, boundary)
    assert not audit.missing("OneCell", f"{ON_LATTICES} classify words shortest_orphan")
    assert not audit.missing("OneCell", "local_inverse lattice_inverse")


def test_one_sided_rules():
    audit = Audit(2, most=130)
    rng = audit.rng
    for trial in range(32):
        q, side = 2 + trial % 4, rng.choice([-1, 1])
        others = side * rng.choice([1, 2, 3, 4], 2, replace=False)
        rest = polynomial(rng, q, others, 3, 2)
        own = [x(0), x(0) ** 3, x(0) * (q - 1), x(0) * (rest * x(others[0]) + 1)][trial // 4 % 4]
        rule = formula(q, own + rest)
        if trial % 3 == 0:
            rule = carev.TableRule(rule.states, rule.offsets, rule.tabulate())
        for boundary in boundaries(rng, "null", "fixed:1,1"):
            audit(rule, boundary)
    assert not audit.missing("Triangular", "reversibility count preimages lattice_inverse")
    assert not audit.missing("OneSided", "reversibility collision")
    assert not audit.missing("LoneCell", f"{ON_LATTICES} classify")


def test_a_permutive_formula_that_nothing_peels():
    audit = Audit(3)
    audit(formula(4, x(0) * (2 * x(1) + 1) + x(2)), carev.as_boundary("fixed:0,3"))
    assert not audit.missing("Triangular", "reversibility preimages")


def test_vectors():
    audit = Audit(4)
    rng = audit.rng
    for trial in range(40):
        q, size = (2, 5) if trial % 2 else (3, 4)
        order, target = rng.permutation(size), rng.permutation(size)
        rules = [None] * size
        for turn, (output, cell) in enumerate(zip(target, order, strict=True)):
            known = order[: size if trial % 5 == 0 else turn] - output
            rest = polynomial(rng, q, [*known, -output - 1], 2, 2)
            rules[output] = formula(q, x(cell - output) + rest)
        for boundary in boundaries(rng, "fixed:1,0"):
            audit(carev.RuleVector(rules), boundary)
    assert not audit.missing("Triangular", "reversibility count preimages lattice_inverse")
    assert not audit.missing("Quadratic", "reversibility collision")


def test_spread_rules():
    audit = Audit(5, most=520)
    rng = audit.rng
    for trial in range(30):
        q, gap, by = (2, 2, 3, 2, 4, 5)[trial % 6], rng.choice([2, 2, 3, 4, 6]), trial % 5 == 0
        left = int(rng.integers(2))
        narrow = lively_rule(rng, q, left, 2 - left - (q > 2))
        rule = placed(narrow, [gap * offset + by for offset in narrow.offsets])
        for boundary in boundaries(rng, "ring", "fixed:1,0"):
            audit(as_formula(rule) if trial % 2 else rule, boundary)
    audit(formula(4, x(0) + 2 * x(2) * x(4)), RING)
    audit(placed(carev.parse("46"), [-2, 0, 2]), RING)
    assert not audit.missing("Spread", f"{ON_LATTICES} {ON_THE_LINE} lattice_inverse")
    assert not audit.missing("shift", "reversibility collision preimages classify")


def test_compositions():
    audit = Audit(6, most=130)
    rng = audit.rng
    shapes = [(0, 1), (0, 2), (1, 0), (1, 1), (0, 0)]
    for trial in range(40):
        q = (2, 2, 3, 2, 4, 2, 5)[trial % 7]
        fitting = [shape for shape in shapes if q ** sum(shape) <= 5]
        chosen = rng.choice(fitting, 2 + (trial % 8 == 0)).tolist()
        first, *later = (as_formula(lively_rule(rng, q, *shape)) for shape in chosen)
        rule = first
        for factor in later:
            rule = factor @ rule
        for boundary in boundaries(rng, "ring", "null"):
            audit(rule, boundary)
    audit(carev.parse("46") @ formula(2, x(0) + x(1)), RING)
    assert not audit.missing("remembered", f"{ON_LATTICES} {ON_THE_LINE} lattice_inverse")


def test_rules_of_small_order():
    audit = Audit(7, most=256)
    rng = audit.rng
    for trial in range(45):
        q, others = (2, 2, 3, 2, 5)[trial % 5], [-1, 1, 2][: 3 if trial % 5 in (0, 1, 3) else 2]
        by = int(rng.choice([0, 0, 1, -2]))
        fires = Expression.product(
            x(by + offset).select(np.eye(q, dtype=int)[rng.integers(q)]) for offset in others
        )
        audit(formula(q, x(by) + fires + int(trial % 3 == 0)), RING)
    audit(carev.parse("landscape:0*10").shifted(1) + 1, RING)
    for q in (3, 5):
        swap = x(0).select([0, *range(2, q), 1])
        audit(formula(q, x(1).select([swap, *[x(0)] * (q - 1)])), RING)
    assert not audit.missing("FiniteOrder", "reversibility classify count preimages")
    assert not audit.missing("FiniteOrder", "local_inverse lattice_inverse count_orphans")
    assert not audit.missing("relabelled_outputs", "reversibility classify preimages")


@pytest.mark.parametrize("states", [2, 3, 5, "GF(4)"])
def test_sums_of_shifted_copies(states):
    audit = Audit(8, most=130)
    rng, q = audit.rng, carev.as_states(states).size
    for trial in range(8):
        copy = x(0) + x(1) * x(2 if q == 2 else 1) + polynomial(rng, q, [0, 1], 1, 2)
        terms = [
            copy.substituted(lambda offset, by=by: x(offset + by)) * int(rng.integers(1, q))
            for by in rng.choice(range(-2, 2), rng.integers(2, 4), replace=False).tolist()
        ]
        stray = x(0) * x(1) if trial % 4 == 3 else 0
        for boundary in boundaries(rng, "ring"):
            audit(formula(states, Expression.sum([*terms, stray, trial % 2])), boundary)
    assert not audit.missing("shifted_copies", "reversibility collision count preimages classify")
    assert not audit.missing("outer_map", "reversibility collision")


@pytest.mark.parametrize("states", [3, 5, 7, "GF(9)"])
def test_degree_two(states):
    audit = Audit(9, most=750)
    rng, q = audit.rng, carev.as_states(states).size
    for trial in range(8):
        square = (x(0) + (q - 1 if q != 9 else 2) * x(1)) ** 2 * int(rng.integers(1, q))
        rest = polynomial(rng, q, [-1, 0, 2], 3, 2 + (trial == 7))
        for boundary in boundaries(rng, "ring"):
            audit(formula(states, x(0) + (square if trial < 2 else rest)), boundary)
    assert not audit.missing("Quadratic", "reversibility collision count count_orphans classify")


@pytest.mark.parametrize(
    ("text", "states", "boundary", "name"),
    [
        ("x0 + x1*x2", 2, "edge", "Triangular"),
        ("x0 + x1*x2", 2, "ring", "Triangular"),
        ("x0 + x1*x[-1]", 2, "null", "Triangular"),
        ("2*x0 + x1*x2", 4, "null", "Triangular"),
        ("x0^2 + x1", 5, "null", "Triangular"),
        ("x1^3", 5, "null", "OneCell"),
        ("x[-1] + x1*x3", 2, "null", "shift"),
        ("x0 + x2*x4", 2, "reflect", "Spread"),
        ("x0 + x2*x4 + x5", 2, "ring", "Spread"),
        ("landscape:0*11", 2, "ring", "FiniteOrder"),
        ("landscape:0*10", 2, "null", "FiniteOrder"),
        ("x0 + x1*x2 + x7 + x8*x9 + x3", 2, "ring", "shifted_copies"),
        ("x0 + x1*x2 + x7 + x8*x9 + x[-2] + x[-1]*x0", 2, "null", "shifted_copies"),
        ("x0 + x1*x2", "GF(4)", "ring", "Quadratic"),
        ("x0 + x1*x2", 9, "ring", "Quadratic"),
        ("x0 + x1*x2^2", 5, "ring", "Quadratic"),
    ],
)
def test_near_misses(text, states, boundary, name):
    assert name not in names(carev.parse(text, states=states), boundary)


@pytest.mark.parametrize("boundary", EVERY_BOUNDARY, ids=str)
def test_one_rule_of_each_kind_under_every_boundary(boundary):
    audit = Audit(10)
    chi, step = formula(2, x(0) + (x(1) + 1) * x(2)), formula(2, x(0) + x(1) * x(2) + 1)
    flip, wide = formula(2, x(0) + 1), formula(2, x(-1) + x(0) * x(1))
    for rule in (chi @ chi, chi @ step, wide @ flip, flip @ wide, formula(2, x(-2) + x(0) + x(4))):
        audit(rule, boundary)
    assert audit.checked["remembered", "reversibility"]
