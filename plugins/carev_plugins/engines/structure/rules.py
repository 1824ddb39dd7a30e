"""Rewriting and applying rules, in whichever form they come, and what they see beyond the ends.

Reductions hold for all n, so they rely only on what a boundary puts outside at every size. Its
declaration is not enough, since a plugin's boundary may pad short lattices in its own way.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

import carev
from carev import Expression
from carev.toolkit import Wiring

Array: TypeAlias = NDArray[Any]
Monomial: TypeAlias = tuple[tuple[int, int], ...]  # Each pair is an offset and its exponent.

# A rule with more terms is taken to have no form. More sees further, and delays other engines.
_MOST_TERMS = 1 << 16
_MOST_TABLE_TERMS = 1 << 12  # A table of many cells is often noise, so it is given up sooner.
RING = carev.as_boundary("periodic")


def rule_of(states: carev.StateSet, expression: Expression) -> carev.Rule:
    """The rule of an expression, on the cells that matter."""
    return carev.ExpressionRule(states, expression).reduced()


def moved(rule: carev.Rule, place: Callable[[int], int]) -> carev.Rule:
    """The rule that reads the cell at `place(offset)` for each offset. `place` must ascend."""
    if isinstance(rule, carev.TableRule | carev.LinearRule):
        return attrs.evolve(rule, offsets=[*map(place, rule.offsets)])
    expression = rule.as_expression().substituted(lambda offset: Expression.cell(place(offset)))
    return carev.ExpressionRule(rule.states, expression)


def restricted(rule: carev.Rule, fixed: Mapping[int, int]) -> carev.Rule:
    """The rule with the cells at some offsets held at these states."""
    free = [offset for offset in rule.offsets if offset not in fixed]
    if isinstance(rule, carev.TableRule) and free:
        table = rule.tabulate().reshape((rule.states.size,) * len(rule.offsets))
        kept = table[tuple(fixed.get(offset, slice(None)) for offset in rule.offsets)]
        return carev.TableRule(rule.states, free, kept.ravel())
    constants = {offset: Expression.constant(state) for offset, state in fixed.items()}
    return carev.ExpressionRule(rule.states, rule.as_expression().substituted(constants))


def identity(states: carev.StateSet, offset: int = 0) -> carev.Rule:
    """The rule that copies the cell at an offset."""
    return carev.ExpressionRule(states, Expression.cell(offset))


def on_uniform(rule: carev.Rule, states: Sequence[int] | Array) -> Array:
    """The output when all cells hold one state, for each of some states."""
    return outputs(rule, [np.array(states, rule.states.dtype)] * len(rule.offsets))


def outputs(rule: carev.Rule, cells: Sequence[Array]) -> Array:
    """The outputs of many windows, given as one flat array for each offset."""
    return np.asarray(rule.apply_many(cells), rule.states.dtype)


def step(rule: carev.Rule, cells: Array, boundary: carev.Boundary, steps: int = 1) -> Array:
    """A configuration some steps on, by the core's own step."""
    return np.asarray(carev.evolve(rule, cells, steps, boundary=boundary), rule.states.dtype)


def terms_of(rule: carev.Rule) -> dict[Monomial, int] | None:
    """The reduced polynomial, or None if the states are no field or it is long."""
    if not (isinstance(rule.states, carev.Ring) and rule.states.is_field):
        return None
    limits = carev.Limits.current()
    is_table = isinstance(rule, carev.TableRule) and len(rule.offsets) > 1
    most = _MOST_TABLE_TERMS if is_table else _MOST_TERMS
    try:
        with attrs.evolve(limits, terms=min(limits.terms, most)):
            polynomial = rule.polynomial()
    except carev.LimitError:
        return None
    return {
        tuple((o, e) for o, e in zip(rule.offsets, exponents, strict=True) if e): coefficient
        for exponents, coefficient in polynomial.items()
    }


def from_terms(terms: Mapping[Monomial, int]) -> Expression:
    """A polynomial of one or more terms, as an expression."""
    return Expression.sum(
        [
            Expression.product(
                [Expression.constant(coefficient), *(Expression.cell(o) ** e for o, e in monomial)]
            )
            for monomial, coefficient in terms.items()
        ]
    )


def is_ring(rule: carev.Rule, boundary: carev.Boundary) -> bool:
    """Whether the rule sees a ring at every size. One that reads its own cell alone always does."""
    return boundary.wraps(*rule.radii())


def constants_beyond(boundary: carev.Boundary, reach: int, q: int) -> Iterator[int | None]:
    """The state of each outside cell at each size that treats it apart; None for a copy.

    Args:
        boundary: The boundary.
        reach: How many cells past the right end to look at, or past the left end if negative.
        q: The number of states.
    """
    for distance in range(1, abs(reach) + 1):
        declared = boundary.left(distance) if reach < 0 else boundary.right(distance)
        settled = boundary.holds_from(distance)
        if not isinstance(declared, carev.Constant):
            settled = max(settled, declared.distance + 1)
        carev.Limits.current().require("steps", settled, "going through the boundary's short sizes")
        if settled > 1:
            carev.report_progress("cells of the boundary", distance, abs(reach))
        for size in range(max(settled, 1), 0, -1):
            source = Wiring(boundary, q, size).source(
                -distance if reach < 0 else size + distance - 1
            )
            yield ~source if source < 0 else None


def state_beyond(boundary: carev.Boundary, reach: int, q: int) -> int | None:
    """The one state that all those cells hold at every size, or None. With no such cells, 0."""
    outside = constants_beyond(boundary, reach, q)
    first = next(outside, 0)
    return None if first is None or any(state != first for state in outside) else first


def one_sided_reach(*rules: carev.Rule) -> int | None:
    """How far rules that all read to one side see together: negative to the left. Else None."""
    left, right = (sum(radii) for radii in zip(*(rule.radii() for rule in rules), strict=True))
    return None if left and right else right - left
