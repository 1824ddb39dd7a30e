"""Symmetries of rules on the line: the mirror, and relabellings of the states.

`symmetry_between` finds one between two rules without trying all q! relabellings.
States are given colours that any relabelling between the two tables must keep: first the length
of the cycle that a state's uniform configuration lies on, and then, round by round, a hash of the
coloured windows that the state is part of or the output of. If the colours do not match, there is
no relabelling. If matching them in order does not work, one state is given a colour of its own
with each partner in turn, and the rounds go on. This is colour refinement, as for graphs. A round
costs one pass over the table, and whatever is found is checked against the tables themselves.
"""

import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np

from carev._base import progress
from carev._base.errors import LimitError
from carev._base.integers import Array
from carev._base.limits import require
from carev._base.text import listing
from carev._model import tables
from carev._model.rule import Rule

_MOVES_SHOWN = 10
_FEW_STATES = 4  # Up to so many states, every relabelling is tried, which needs no table.
_PASSES = 16  # The search may read a table of the greatest length so many times.


@attrs.frozen
class Symmetry:
    """A change of a rule: first the mirror, then a relabelling, then a shift.

    Attributes:
        mirror: Whether left and right are exchanged.
        relabel: The new number of each state. Empty when the states stay.
        shift: How many cells further to the right the rule reads.

    Examples:
        >>> import carev
        >>> Symmetry(mirror=True)(carev.parse("110")).wolfram_number()
        124
    """

    mirror: bool = False
    relabel: tuple[int, ...] = ()
    shift: int = 0

    def __call__(self, rule: Rule) -> Rule:
        """The changed rule."""
        if self.mirror:
            rule = rule.mirrored()
        if self.relabel:
            rule = rule.relabelled(self.relabel)
        return rule.shifted(self.shift) if self.shift else rule

    def __str__(self) -> str:
        parts = ["the mirror"] if self.mirror else []
        if self.relabel == (1, 0):
            parts.append("the complement (0 and 1 exchanged)")
        elif self.relabel:
            moves = [f"{old} to {new}" for old, new in enumerate(self.relabel) if old != new]
            if len(moves) > _MOVES_SHOWN:
                moves[_MOVES_SHOWN:] = [f"and {len(moves) - _MOVES_SHOWN:,} more"]
            parts.append(f"the relabelling {', '.join(moves)}")
        if self.shift:
            parts.append(f"a shift by {self.shift}")
        return listing(parts) or "the identity"


def symmetries(rule: Rule) -> Iterator[Symmetry]:
    """The identity and the mirror, then both with each relabelling of this rule's states."""
    yield from (Symmetry(), Symmetry(mirror=True))
    q = rule.states.size
    work = math.factorial(min(q, 30)) * min(q, 30) ** min(len(rule.reduced().offsets), 64)
    require("entries", work, f"trying every relabelling of {rule.states}")
    for done, order in enumerate(itertools.islice(itertools.permutations(range(q)), 1, None)):
        progress.report("relabellings", done, math.factorial(q))
        yield from (Symmetry(relabel=order), Symmetry(mirror=True, relabel=order))


def class_of(rule: Rule) -> tuple[Rule, ...]:
    """The different maps that `symmetries` makes of a rule, least Wolfram number first."""
    members = (symmetry(rule) for symmetry in symmetries(rule))
    ordered = sorted(members, key=lambda member: (member.wolfram_number(), tuple(member.offsets)))
    return tuple(dict.fromkeys(ordered))


def _mixed(values: Array, salt: int) -> Array:
    """A hash of each value, and another hash for each salt."""
    mixed = (values + np.uint64(salt)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)
    scattered: Array = mixed ^ mixed >> np.uint64(32)
    return scattered


def _cycle_lengths(successor: list[int]) -> Array:
    """The length of the cycle that each state lies on, or 0."""
    lengths, seen = np.zeros(len(successor), np.uint64), set[int]()
    for state in range(len(successor)):
        path = []
        while state not in seen:
            seen.add(state)
            path.append(state)
            state = successor[state]
        cycle = path[path.index(state) :] if state in path else []
        lengths[cycle] = len(cycle)
    return lengths


class _Refinement:
    """Colour refinement on the states of two tables side by side."""

    def __init__(self, a: Array, b: Array, q: int, width: int) -> None:
        self._tables, self._q, self._width, self._work = (a, b), q, width, 0

    def _round(self, table: Array, colours: Array) -> Array:
        q, self._work = self._q, self._work + self._width * len(table) + 2000
        require("entries", self._work / _PASSES, "the search for a relabelling")
        progress.report("entries read in search of a relabelling", self._work)
        windows = colours[table]
        for cell in range(self._width):
            windows = _mixed(tables.along(windows, q, cell) + _mixed(colours, cell)[:, None], 1)
        refined = _mixed(colours, 2)
        np.add.at(refined, table, windows.ravel())
        for cell in range(self._width):
            refined += _mixed(tables.along(windows, q, cell), 3 + cell).sum(axis=(0, 2))
        return refined

    def _refined(self, pair: list[Array]) -> list[Array] | None:
        """The colours once a round adds none, or None if the two tables stop matching."""
        count = 0
        while np.array_equal(np.sort(pair[0]), np.sort(pair[1])):
            if count == (count := len(np.unique(pair[0]))):
                return pair
            pair = list(map(self._round, self._tables, pair))
        return None

    def _individualised(self, pair: list[Array]) -> Iterator[list[Array]]:
        """The colours with one state marked, and each state that could be its partner."""
        _, kinds, counts = np.unique(pair[0], return_inverse=True, return_counts=True)
        for state in np.flatnonzero(counts[kinds] > 1)[:1]:
            for partner in np.flatnonzero(pair[1] == pair[0][state]):
                marks = (np.arange(self._q) == place for place in (state, partner))
                yield [_mixed(colours + mark, 0) for colours, mark in zip(pair, marks, strict=True)]

    def least(self) -> tuple[int, ...] | None:
        """The first relabelling, in lexicographic order, that takes one table to the other."""
        (a, b), q = self._tables, self._q
        uniform = np.arange(q) * ((len(a) - 1) // (q - 1))
        stack = [iter([[_cycle_lengths(table[uniform].tolist()) for table in (a, b)]])]
        while stack:
            if (pair := next(stack[-1], None)) is None:
                stack.pop()
            elif pair := self._refined(pair):
                becomes = np.empty(q, np.int64)
                becomes[np.argsort(pair[0], kind="stable")] = np.argsort(pair[1], kind="stable")
                if np.array_equal(tables.relabel(a, q, self._width, becomes), b):
                    return tuple(becomes.tolist())
                stack.append(self._individualised(pair))
        return None


def _relabelling(a: Rule, b: Rule) -> tuple[int, ...] | None:
    """The least relabelling that takes one rule to another on the same cells; () for none."""
    q = a.states.size
    if a == b:
        return ()
    if q > _FEW_STATES:
        return _Refinement(a.tabulate(), b.tabulate(), q, len(a.offsets)).least()
    orders = itertools.islice(itertools.permutations(range(q)), 1, None)
    return next((order for order in orders if a.relabelled(order) == b), None)


def symmetry_between(a: Rule, b: Rule) -> Symmetry | None:
    """The plainest symmetry that takes one reduced rule to another; a shift comes last."""
    found, reached = [], None
    for mirror in (False, True):
        changed = a.mirrored() if mirror else a
        shift = b.offsets[0] - changed.offsets[0]
        if [offset + shift for offset in changed.offsets] == list(b.offsets):
            try:
                if (relabel := _relabelling(changed.shifted(shift), b)) is not None:
                    found.append(Symmetry(mirror, relabel, shift))
            except LimitError as error:
                reached = error
    if reached and not found:
        raise reached
    return min(found, key=lambda s: (s.shift != 0, s.relabel, s.mirror), default=None)
