"""Patterns of neighbours that together match exactly the windows in which a cell flips.

A table is covered greedily, each pattern as wide as it can be made. A wide rule has no table, so
its expression is put in disjunctive form from the cells up: for each subterm, the patterns that
give it the value that is asked of it. Products and exclusive ORs multiply their numbers, so the
search stops at a fixed count.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import carev
from carev_plugins.encodings._shared.tables import require_length

Pattern: TypeAlias = frozenset[tuple[int, int]]  # It has each fixed cell's offset and state.
_Goal: TypeAlias = tuple[carev.Expression, int]  # It is a subterm and the value wanted of it.

_ANY = slice(None)
_MOST_WIDENED = 1000  # Past so many patterns, a shorter list is not worth the wait.
_MOST_PAIRS = 1 << 12  # Trying more pairs of patterns together only delays most refusals.


def of_table(flips: NDArray[Any]) -> NDArray[Any]:
    """Patterns that together match the true entries: a row each, with 2 for any state."""
    left = flips.copy()
    patterns: list[list[Any]] = []
    while len(patterns) < _MOST_WIDENED and left.flat[first := int(left.argmax())]:
        cube: list[Any] = list(np.unravel_index(first, flips.shape))
        for axis in range(flips.ndim):
            if flips[(*cube[:axis], _ANY, *cube[axis + 1 :])].all():
                cube[axis] = _ANY
        left[tuple(cube)] = False
        patterns.append([2 if part is _ANY else part for part in cube])
    require_length((len(patterns) + int(left.sum())) * (flips.ndim + 2))
    return np.concatenate([patterns, np.argwhere(left)])


def _ways(term: carev.Expression, value: int) -> list[list[_Goal]]:
    """The alternatives that give a term this value, each as goals that must all be met."""
    operands = term.operands
    if term.operator == "select":
        index, *options = operands
        sure = carev.Expression.constant(value)
        # Beside an option that has the value anyway, the other one may ignore the index.
        return [
            [(option, value)] if options[1 - state] is sure else [(option, value), (index, state)]
            for state, option in enumerate(options)
        ]
    if term.operator == "sum":
        halves = operands[: len(operands) // 2], operands[len(operands) // 2 :]
        a, b = map(carev.Expression.sum, halves)
        for first, second in ((a, b), (b, a)):
            if first.operator == "constant":
                return [[(second, value ^ first.number)]]
        return [[(a, 0), (b, value)], [(a, 1), (b, 1 - value)]]
    return [[(o, 1) for o in operands]] if value else [[(o, 0)] for o in operands]


def _meeting(alternatives: list[list[Pattern]]) -> list[Pattern] | None:
    """The patterns that match one of each list, or None if there are too many to try."""
    found: list[Pattern] = [frozenset()]
    for patterns in alternatives:
        if len(found) * len(patterns) > _MOST_PAIRS:
            return None
        pairs = (sorted((a, b), key=len) for a in found for b in patterns)
        found = [a | b for a, b in pairs if not any((o, 1 - state) in b for o, state in a)]
    return found


def of_expression(flips: carev.Expression) -> list[Pattern] | None:
    """Patterns that together match the windows where a binary expression is 1, if they are few."""
    known: dict[_Goal, list[Pattern]] = {}
    waiting, held = [(flips, 1)], 0
    while waiting:
        term, value = goal = waiting[-1]
        if term.operator == "cell":
            known[goal] = [frozenset([(term.number, value)])]
        elif not term.operands:
            known[goal] = [frozenset()] if term.number == value else []
        elif goal not in known:
            ways = _ways(term, value)
            if new := [part for way in ways for part in way if part not in known]:
                waiting += new
                continue
            met = [_meeting([known[part] for part in way]) for way in ways]
            known[goal] = [
                *dict.fromkeys(pattern for patterns in met for pattern in patterns or ())
            ]
            held += sum(map(len, known[goal]))
            if None in met or held > 8 * carev.Limits.current().terms:
                return None
            carev.report_progress("looking for the landscapes", len(known))
        waiting.pop()
    return known[flips, 1]
