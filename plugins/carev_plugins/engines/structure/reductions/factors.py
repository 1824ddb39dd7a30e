"""Ways to see a rule as one rule after another. Each gives factors simpler than the rule.

A sample may suggest a split, but the factors are always built so that their composition is the
rule exactly. `Composition` decides whether the boundary lets them be asked apart. A split costs a
pass over the expression, except `shifted_copies`, which expands it and takes a gcd.
"""

import collections
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

import carev
from carev import Expression
from carev_plugins._algebra.arithmetic import arithmetic_of
from carev_plugins._algebra.polynomials import Polynomial, polynomial
from carev_plugins.engines.structure.reductions.involution import likely_orders
from carev_plugins.engines.structure.rules import (
    Monomial,
    from_terms,
    identity,
    moved,
    on_uniform,
    rule_of,
    terms_of,
)
from carev_plugins.engines.structure.sampling import differences_vanish

_MOST_RELABELLED = 256  # The permutation is written as a table, which is slow for more states.


class Factors(NamedTuple):
    """`outer` after `inner`, and how to say so."""

    outer: carev.Rule
    inner: carev.Rule
    why: str


Split: TypeAlias = Callable[[carev.Rule], Factors | None]


def remembered(rule: carev.Rule) -> Factors | None:
    """The factors that `@` or `**` was given."""
    if (factors := rule.as_composition()) is None:
        return None
    return Factors(*factors, "it is a composition")


def shift(rule: carev.Rule) -> Factors | None:
    """A shift after a rule that reads its own cell, where that is narrower or spread out."""
    first, last = rule.offsets[0], rule.offsets[-1]
    gap = math.gcd(*(offset - first for offset in rule.offsets))
    if first == last or (first <= 0 <= last and first % gap == 0):
        return None
    inner = moved(rule, lambda offset: offset - first)
    return Factors(identity(rule.states, first), inner, "it is a shift after a simpler rule")


def relabelled_outputs(rule: carev.Rule) -> Factors | None:
    """A permutation of the states after a rule that seems to have a small order.

    The permutation is the rule's own on uniform configurations, so the inner rule keeps those.
    """
    states = rule.states
    if states.size > _MOST_RELABELLED or len(rule.offsets) == 1:
        return None
    images = on_uniform(rule, every := np.arange(states.size))
    if np.array_equal(images, every) or not np.array_equal(np.sort(images), every):
        return None
    undo = images.argsort()
    if isinstance(rule, carev.TableRule):
        inner: carev.Rule = carev.TableRule(states, rule.offsets, undo[rule.tabulate()])
    else:
        options = [*map(Expression.constant, undo.tolist())]
        inner = carev.ExpressionRule(states, rule.as_expression().select(options))
    if not likely_orders(inner):
        return None
    why = "it is a permutation of the states after a simpler rule"
    return Factors(carev.TableRule(states, (0,), images), inner, why)


def outer_map(rule: carev.Rule) -> Factors | None:
    """A map of the states after the rest, where a formula ends in constants or a power."""
    if not isinstance(rule, carev.ExpressionRule):
        return None
    node, cell = rule.as_expression(), Expression.cell(0)
    inside = [operand for operand in node.operands if operand.cells]
    constants = [operand for operand in node.operands if not operand.cells]
    if node.operator == "power":
        outer, inner = cell**node.number, node.operands[0]
    elif node.operator in ("sum", "product") and constants and inside:
        join = Expression.sum if node.operator == "sum" else Expression.product
        outer, inner = join([cell, *constants]), join(inside)
    else:
        return None
    if inner.operator == "cell":
        return None
    why = "it is a map of the states after a simpler rule"
    return Factors(rule_of(rule.states, outer), rule_of(rule.states, inner), why)


def shifted_copies(rule: carev.Rule) -> Factors | None:
    """A linear rule after another, where a polynomial is a weighted sum of its shifted copies.

    The shifts at which each shape of monomial occurs make a polynomial in the shift. Their gcd is
    the linear rule, and the quotients are the copy.
    """
    field, ends = rule.states, [rule.offsets[:1], rule.offsets[-1:]]
    if not (isinstance(field, carev.Ring) and field.is_field) or len(rule.offsets) == 1:
        return None
    # A copy is narrower than the sum, so no monomial holds both end cells.
    if not differences_vanish(rule, ends) or (terms := terms_of(rule)) is None:
        return None
    constant = terms.pop((), 0)
    shapes: dict[Monomial, dict[int, int]] = collections.defaultdict(dict)
    for monomial, coefficient in terms.items():
        first = monomial[0][0]
        shapes[tuple((o - first, e) for o, e in monomial)][first] = coefficient
    if set(shapes) <= {((0, 1),)} or min(map(len, shapes.values())) == 1:
        return None
    shifts = {shape: _in_the_shift(weights, field) for shape, weights in shapes.items()}
    common, *others = sorted(shifts.values(), key=lambda shifted: shifted.degree)
    for other in others:
        if not (common := common.gcd(other)).degree:
            return None
    copy = {
        tuple((o + min(shapes[shape]) + by, e) for o, e in shape): weight
        for shape, weights in shifts.items()
        for by, weight in enumerate((weights // common).coefficients().tolist())
        if weight
    }
    coefficients = common.coefficients().tolist()
    outer = carev.LinearRule(field, range(len(coefficients)), coefficients, constant).reduced()
    return Factors(outer, rule_of(field, from_terms(copy)), "it is a sum of shifts of one rule")


def _in_the_shift(weights: dict[int, int], field: carev.Ring) -> Polynomial:
    """Weights by shift as a polynomial, from the least shift up."""
    shifts = range(min(weights), max(weights) + 1)
    return polynomial(arithmetic_of(field), [weights.get(by, 0) for by in shifts])
