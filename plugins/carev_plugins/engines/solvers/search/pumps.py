"""Every size from finitely many calls of the solver, for a rule that fails at all large sizes.

A pump is a collision in which an overlap of cells comes again p cells later, in both
configurations. That is a loop in the graph of pairs, so the sizes n + p, n + 2p and so on fail too.
The search decides the sizes in rising order, and now and then asks for a collision with a loop.
It ends when the pumps cover every larger size.

One solver serves all sizes, and keeps what it has learnt. Its two rows of cells grow to the right,
and what belongs to one size, or to one loop, holds only under an assumption.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Literal

from carev_plugins.engines.solvers.search.circuit import Automaton, Collision, Ends, Layout, Pump
from carev_plugins.engines.solvers.search.serving import report, tell
from carev_plugins.engines.solvers.search.solver import QUICK
from carev_plugins.engines.solvers.search.twins import Twins

_LOOP_CONFLICTS = 1_000  # A loop that needs more is sought again on a longer lattice.
_LENGTHS = 10  # So many lengths of loops are tried.
_LONGEST = 48  # No longer loop is tried.
# Sizes in overlaps: for the first try of the shortest loop, between the first tries of two lengths,
# and for giving up. Loops are hard to find on a lattice that they nearly fill.
_FIRST_TRY, _NEXT_LENGTH, _LAST_TRY = 1.3, 0.15, 12


class _GrowingLattice:
    """Two configurations with one image, at sizes that never fall.

    Args:
        automaton: A uniform rule.
        fixed: The sources of those positions below 0 that are the same at every size.
    """

    def __init__(self, automaton: Automaton, fixed: dict[int, int]) -> None:
        self._twins, self._offsets = Twins(automaton), automaton.circuits[0].offsets
        self._fixed, self._require = fixed, self._twins.solver.require
        self._layout, self._differences = Layout(0), list[int]()
        (self._is_closed,) = self._twins.variables(1)
        for position, source in fixed.items():
            self._twins.cells[position] = self._twins.source(source)

    def close_as(self, layout: Layout) -> None:
        """Make the rows this lattice, for the questions that follow."""
        twins, size, self._layout = self._twins, layout.size, layout
        for position in range(len(self._differences), size):
            report("cells encoded", position, size)
            for _, difference in twins.output(position):
                self._require([-difference])
            self._differences.append(twins.differs(twins.cell(position)))
        self._require([-self._is_closed])
        (self._is_closed,) = twins.variables(1)
        self._require([-self._is_closed, *self._differences])
        outside = [
            position
            for position in (*range(self._offsets[0], 0), *range(size, size + self._offsets[-1]))
            if position not in self._fixed
            and (layout.outside is None or position in layout.outside)
        ]
        for position, source in zip(outside, layout.sources(0, outside), strict=True):
            twins.tie(twins.cell(position), twins.source(source), [-self._is_closed])

    def _solve(self, assumed: list[int], conflicts: float) -> Collision | Literal[False] | None:
        return self._twins.solve([self._is_closed, *assumed], conflicts, range(self._layout.size))

    def collision(self, conflicts: float) -> Collision | Literal[False] | None:
        """A collision, False if there is none, or None if so many conflicts do not tell."""
        # Turning a ring brings a difference to its first cell.
        return self._solve(self._differences[:1] if self._layout.outside is None else [], conflicts)

    def pump(self, length: int, starts: range, overlap: int) -> Pump | None:
        """A collision with a loop of this length at one of some places, if one is soon found."""
        twins = self._twins
        # The variable of a place says that the loop starts there or further to the left.
        begun = dict(zip(starts, twins.variables(len(starts)), strict=True))
        is_asked = begun[starts[-1]]
        for earlier, later in itertools.pairwise(begun.values()):
            self._require([-earlier, later])
        for position in range(starts[0], starts[-1] + overlap):
            unless = [-begun.get(position, is_asked)]
            if position - overlap in begun:
                unless.append(begun[position - overlap])
            twins.tie(twins.cell(position), twins.cell(position + length), unless)
        found = None
        if collision := self._solve([is_asked], _LOOP_CONFLICTS):
            start = starts[twins.solver.values(list(begun.values())).index(True)]
            found = Pump(collision, start, length)
        self._require([-is_asked])
        return found


def _alone(
    automaton: Automaton, layout: Layout, conflicts: float
) -> Collision | Literal[False] | None:
    """One size in a solver of its own, which is the quicker on a hard one."""
    outside = layout.outside or {}
    lattice = _GrowingLattice(automaton, {p: source for p, source in outside.items() if p < 0})
    lattice.close_as(layout)
    return lattice.collision(conflicts)


class PumpSearch:
    """The search for one rule and boundary. It tells the parent each size and pump that it finds.

    Args:
        automaton: A uniform rule.
        overlap: The cells that must come again.
        ends: The boundary, or None for a ring.
        short: The lattices of 1, 2, ... cells, for as long as `ends` does not describe them.
        known: The sizes that are decided already, each with a collision or False.
        pumps: Those that are known already.
    """

    def __init__(
        self,
        automaton: Automaton,
        overlap: int,
        ends: Ends | None,
        short: Sequence[Layout],
        known: dict[int, Collision | Literal[False]],
        pumps: list[Pump],
    ) -> None:
        self._automaton, self._overlap, self._ends, self._short = automaton, overlap, ends, short
        self._known, self._pumps = known, pumps
        layouts = [self._layout(size).outside or {} for size in range(1, len(short) + 3)]
        fixed = {
            position: source
            for position, source in layouts[-1].items()
            if position < 0 and all(each.get(position, source) == source for each in layouts)
        }
        self._lattice = _GrowingLattice(automaton, fixed)

    def _layout(self, size: int) -> Layout:
        if size <= len(self._short):
            return self._short[size - 1]
        return self._ends.layout(size) if self._ends else Layout(size)

    def _lengths(self) -> list[int]:
        """The likely lengths. A loop is on the diagonal, or is a collision on a ring of its own."""
        failing: list[int] = []
        for size in range(1, _LONGEST + 1):
            if len(failing) < _LENGTHS and (
                any(size % divisor == 0 for divisor in failing)
                or _alone(self._automaton, Layout(size), QUICK)
            ):
                failing.append(size)
        return sorted({1, *failing})

    def _covering(self, period: int) -> dict[int, Pump]:
        """For each remainder modulo a period, a pump that reaches all large sizes that have it."""
        found: dict[int, Pump] = {}
        for pump in self._pumps:
            if period % pump.length == 0:
                for size in range(pump.size, pump.size + period, pump.length):
                    found.setdefault(size % period, pump)
        return found

    def _repeated(self, size: int) -> Collision | None:
        """On a ring, the collision of a failing size that divides this one."""
        divisors = (d for d in self._known if size % d == 0 and self._ends is None)
        return next((found for divisor in divisors if (found := self._known[divisor])), None)

    def _pump(self, size: int, length: int) -> Pump | None:
        if self._ends is None and size % length == 0 and (ring := self._repeated(length)):
            times = size // len(ring[0])
            return Pump((ring[0] * times, ring[1] * times), 0, length)
        # Repeating the loop must leave alone the cells at the ends that the boundary copies.
        stretch, width = length + self._overlap, self._ends.width if self._ends else 0
        starts = range(max(0, width - stretch), size - max(stretch, width) + 1)
        if not starts or size <= len(self._short):
            return None
        return self._lattice.pump(length, starts if self._ends else starts[:1], self._overlap)

    def _is_open(self, size: int) -> bool:
        is_pumped = any(pump.reaches(size) for pump in self._pumps)
        return not (size in self._known or is_pumped or self._repeated(size))

    def _learn(self, size: int, found: Collision | Literal[False] | None) -> None:
        if found is not None:
            self._known[size] = found
            tell("found", size, found)

    def _find_pumps(self) -> list[Pump]:
        overlap, lengths = self._overlap, self._lengths()
        due = {p: p + overlap * (_FIRST_TRY + _NEXT_LENGTH * i) for i, p in enumerate(lengths)}
        misses = dict.fromkeys(lengths, 0)
        for size in range(1, len(self._short) + _LAST_TRY * overlap + 2 * _LONGEST):
            report("sizes decided", size)
            for period in lengths:
                if len(covering := self._covering(period)) == period:
                    return [pump for pump in self._pumps if pump in covering.values()]
            wanted = [p for p in lengths if due[p] <= size and size % p not in self._covering(p)]
            if any(pump.reaches(size) for pump in self._pumps) or not (
                wanted or self._is_open(size)
            ):
                continue
            self._lattice.close_as(self._layout(size))
            if self._is_open(size):
                self._learn(size, self._lattice.collision(QUICK))
            if not wanted or self._known.get(size) is False:
                continue
            length = min(wanted, key=lambda p: p - len(self._covering(p)))
            if pump := self._pump(size, length):
                self._pumps.append(pump)
                tell("found", size, pump)
                misses[length] = 0
            else:
                misses[length] += 1
                due[length] = size + overlap * min(1, 2 ** misses[length] / 16)
        return []

    def run(self) -> list[Pump]:
        """Pumps that cover every large size, once all smaller sizes are decided; or else none."""
        covering = self._find_pumps()
        for size in range(1, max((pump.size for pump in covering), default=0)):
            if self._is_open(size):
                self._learn(size, _alone(self._automaton, self._layout(size), math.inf))
        return covering
