"""The `landscape` encoding: the complementing landscapes of Daemen's thesis.

To write a rule is to find patterns of neighbours that together match exactly the windows in which
a cell flips. A table is covered greedily, each pattern as wide as it can be made. A wide rule has
no table, so its expression is put in disjunctive form from the cells up: for each subterm, the
patterns that give it the value that is asked of it. Products and exclusive ORs multiply their
numbers, so the search stops at a fixed count.
"""

import re
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import carev
from carev.toolkit import plain, quote, uncommented
from carev_plugins.encodings._shared import tables
from carev_plugins.encodings._shared.text import file_body, squeezed

_MANY = 64  # More landscapes hide any structure, and fill a table far faster than an expression.
_WIDEST_TABLE = 16  # Up to so many cells a table is covered, as it often gives fewer landscapes.

_Cube: TypeAlias = frozenset[tuple[int, int]]  # It has each fixed cell's offset and state.
_Goal: TypeAlias = tuple[carev.Expression, int]  # It is a subterm and the value wanted of it.

_ANY = slice(None)
_MOST_WIDENED = 1000  # Past so many patterns, a shorter list is not worth the wait.
_MOST_PAIRS = 1 << 12  # Trying more pairs of patterns together only delays most refusals.


def _conditions(landscape: str) -> dict[int, int]:
    """The state that each cell must have, by offset."""
    if stray := re.search("[^01*-]", landscape):
        raise carev.InputError(f"a landscape is made of 0, 1, - and one *, not {quote(stray[0])}")
    if landscape.count("*") != 1:
        raise carev.InputError(
            f"the landscape {quote(landscape)} needs one * for the cell that flips, as in 0*10;"
            " put commas between several"
        )
    centre = landscape.index("*")
    return {place - centre: int(sign) for place, sign in enumerate(landscape) if sign in "01"}


def _expression(landscapes: list[str], states: carev.StateSet) -> carev.Expression:
    flips = carev.Expression.constant(0)
    for conditions in map(_conditions, landscapes):
        matches = carev.Expression.constant(1)
        for offset, state in reversed(conditions.items()):
            matches = carev.Expression.cell(offset).select([0, matches] if state else [matches, 0])
        flips = matches.select([flips, 1])
    own = carev.Expression.cell(0)
    is_ring = isinstance(states, carev.Ring)
    return own + flips if is_ring else flips.select([own, own.select([1, 0])])


def _table(landscapes: list[str], cells: list[int]) -> NDArray[Any]:
    table = np.zeros((2,) * len(cells), np.uint8)
    for conditions in map(_conditions, landscapes):
        table[tuple(conditions.get(cell, slice(None)) for cell in cells)] = 1
    np.moveaxis(table, cells.index(0), 0)[1] ^= 1
    return table.ravel()


def _cover_table(flips: NDArray[Any]) -> NDArray[Any]:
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
    tables.require_length((len(patterns) + int(left.sum())) * (flips.ndim + 2))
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


def _meeting(alternatives: list[list[_Cube]]) -> list[_Cube] | None:
    """The patterns that match one of each list, or None if there are too many to try."""
    found: list[_Cube] = [frozenset()]
    for patterns in alternatives:
        if len(found) * len(patterns) > _MOST_PAIRS:
            return None
        pairs = (sorted((a, b), key=len) for a in found for b in patterns)
        found = [a | b for a, b in pairs if not any((o, 1 - state) in b for o, state in a)]
    return found


def _cover_expression(flips: carev.Expression) -> list[_Cube] | None:
    """Patterns that together match the windows where a binary expression is 1, if they are few."""
    known: dict[_Goal, list[_Cube]] = {}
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


def _of_expression(core: carev.Rule) -> list[str] | None:
    """The landscapes of a wide rule, if its expression shows them."""
    patterns = _cover_expression(
        core.as_expression().substituted({0: carev.Expression.constant(0)})
    )
    if patterns is None:
        return None
    tables.require_length(len(patterns) * (core.offsets[-1] - core.offsets[0] + 2))
    signs = ({0: "*"} | {offset: str(state) for offset, state in cells} for cells in patterns)
    return ["".join(row.get(o, "-") for o in range(min(row), max(row) + 1)) for row in signs]


def _of_table(core: carev.Rule) -> list[str]:
    others = np.array([offset for offset in core.offsets if offset], int)
    table = core.tabulate().reshape((2,) * len(core.offsets))
    flips = table.take(0, core.offsets.index(0)) == 1
    if not flips.any() or not others.size:
        return ["*"] if flips.any() else []
    patterns, first = _cover_table(flips), core.offsets[0]
    length = core.offsets[-1] - first + 1
    tables.require_length(len(patterns) * (length + 1))
    signs = np.full((len(patterns), length), ord("-"), np.uint8)
    signs[:, others - first] = np.frombuffer(b"01-", np.uint8)[patterns]
    signs[:, -first] = ord("*")
    return [row.tobytes().strip(b"-").decode() for row in signs]


class Landscape(carev.Encoding):
    """The cell at * flips when its neighbours match, and - matches anything: *01 or 0*-10."""

    name = "landscape"

    def read(self, text: str, reading: carev.Reading) -> carev.Rule:
        states = tables.binary_states(reading, self.name)
        if reading.file:
            text = file_body(text, lambda line: "*" in line)
        limits, text = carev.Limits.current(), uncommented(plain(text))
        limits.require("terms", text.count("*"), "the list of landscapes")
        listed = re.sub("[,;]*+\n[,;\n]*+", ",", squeezed(text, keep="\n"))
        landscapes = list(dict.fromkeys(listed.split(",")))
        reach, read = {0}, {0}
        for landscape in landscapes:
            centre = max(0, landscape.find("*"))
            limits.require("radius", max(centre, len(landscape) - 1 - centre), "the landscape")
            reach.update((-centre, len(landscape) - 1 - centre))
            read.update(_conditions(landscape))
        offsets = tables.placed(read if reading.given_offsets else reach, reading, "the landscape")
        shown = ",".join(landscapes[:40])
        name = f"landscape {shown}" if len(shown) <= 60 else f"{len(landscapes):,} landscapes"
        if len(landscapes) > _MANY and 2 ** min(len(read), 64) <= limits.entries:
            return carev.TableRule(
                states, sorted(read), _table(landscapes, sorted(read)), name
            ).over(offsets)
        return carev.ExpressionRule(states, _expression(landscapes, states), name).over(offsets)

    def write(self, rule: carev.Rule) -> str:
        tables.require_binary(rule)
        core = rule.reduced()
        if 0 not in core.offsets or not core.is_permutive(0):
            raise carev.UnsupportedError("the neighbours alone do not decide whether a cell flips")
        is_wide = len(core.offsets) > _WIDEST_TABLE and not isinstance(core, carev.TableRule)
        landscapes = (is_wide and _of_expression(core)) or _of_table(core)
        if not landscapes:
            raise carev.UnsupportedError("no cell ever flips")
        return ",".join(landscapes)


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Landscape()]
