"""The answers of `symbolic`.

oxidd fixes the room for nodes, and with it a cache that takes time to clear, when a manager is
made. So each search starts with little room, and starts again with more when it overflows.

Rules that lose much information have large diagrams, and collisions that are easy to find. So
samples come before the diagrams, and the SAT solver has a try after each overflow.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Literal, TypeVar

from oxidd.util import DDMemoryError

from carev_plugins.engines.solvers.search import lattices, words
from carev_plugins.engines.solvers.search.circuit import (
    Automaton,
    Collision,
    Diamond,
    Ends,
    Layout,
    Word,
)
from carev_plugins.engines.solvers.search.diagrams import Diagram, Diagrams
from carev_plugins.engines.solvers.search.ends import EndToEnd
from carev_plugins.engines.solvers.search.rings import Core
from carev_plugins.engines.solvers.search.sampling import by_chance
from carev_plugins.engines.solvers.search.serving import ExceededError, Searches, tell

_T = TypeVar("_T")
# Diagrams get room for this many nodes in turn. Closer steps would waste more restarts.
ROOMS = (1 << 18, 1 << 21, 1 << 24, 1 << 27, 1 << 30)
_NODES_A_CONFLICT = 128  # A conflict takes the solver about as long as so many nodes take oxidd.
_NODE_BYTES = 40  # A node takes so many bytes with its share of the cache.


def _solved(
    automaton: Automaton, lattice: Layout, nodes: float, agreeing: int = 0
) -> Collision | Literal[False] | None:
    from carev_plugins.engines.solvers.search.solver import solved_collision

    found = solved_collision(automaton, lattice, nodes / _NODES_A_CONFLICT, agreeing)
    # A search for a diamond that finds none tells nothing, so no answer rests on it.
    if found or (found is False and not agreeing):
        tell("solver")
    return found


class SymbolicSearches(Searches):
    """Whole sets of configurations, and of pairs of them."""

    def __init__(self, automaton: Automaton) -> None:
        super().__init__(automaton)
        self._circuit = automaton.circuits[0]
        self._small = Diagrams(automaton, ROOMS[0])  # Most questions fit this, and share it.
        self._overflows_from = math.inf
        self._whole: tuple[object, EndToEnd | Core] | None = None
        self._preimages: tuple[object, tuple[Diagrams, Diagram]] | None = None

    def _within(self, nodes: int, search: Callable[[Diagrams], _T]) -> tuple[_T] | None:
        """What a search returns, or None if it overflows."""
        try:
            return (search(self._small if nodes == ROOMS[0] else Diagrams(self.automaton, nodes)),)
        except DDMemoryError:
            if nodes == ROOMS[0]:
                self._small = Diagrams(self.automaton, nodes)
            return None

    def _growing(self, search: Callable[[Diagrams], _T]) -> _T:
        for nodes in ROOMS:
            if found := self._within(nodes, search):
                return found[0]
        raise MemoryError

    def collision(self, lattice: Layout, quick: bool) -> Collision | Literal[False] | None:
        """A collision, False if there is none, or None if a `quick` try does not tell."""
        automaton = self.automaton
        if pair := by_chance(automaton, lattice):
            return pair
        for nodes in ROOMS[: 1 if quick else 3]:
            if nodes > ROOMS[0] or lattice.size < self._overflows_from:
                if found := self._within(
                    nodes, lambda d: lattices.collision(d, automaton, lattice)
                ):
                    return found[0]
                self._overflows_from = min(self._overflows_from, lattice.size)
            if (verdict := _solved(automaton, lattice, nodes)) is not None:
                return verdict
        return None if quick else _solved(automaton, lattice, math.inf)

    def _guessed_diamond(self, nodes: int) -> Diamond | None:
        """A collision on a ring that agrees on an overlap, by chance or else by the solver."""
        overlap = max(1, self._circuit.offsets[-1] - self._circuit.offsets[0])
        if nodes:
            found = _solved(self.automaton, Layout(4 * overlap), nodes, overlap)
        else:
            found = by_chance(self.automaton, Layout(2 * overlap + 4), overlap)
        if not found:
            return None
        last = max(cell for cell, (a, b) in enumerate(zip(*found, strict=True)) if a != b)
        first = min(cell for cell, (a, b) in enumerate(zip(*found, strict=True)) if a != b)
        return Diamond(*((word * 2)[first - overlap : last + 1 + overlap] for word in found))

    def _unless_diamond(self, search: Callable[[Diagrams], _T]) -> Diamond | _T:
        for overflowed, nodes in itertools.pairwise((0, *ROOMS)):
            if diamond := self._guessed_diamond(overflowed):
                return diamond
            if found := self._within(nodes, search):
                return found[0]
        raise MemoryError

    def _long(
        self, ends: Ends | None, steps: float, ask: Callable[[EndToEnd | Core], _T]
    ) -> Diamond | _T:
        """Put a question to what is known of long lattices. An overflow finds all that afresh."""

        def search(dd: Diagrams) -> Diamond | _T:
            if ends:
                whole: EndToEnd | Core = EndToEnd(dd, self._circuit, ends, steps)
            elif diamond := (whole := Core(dd, self._circuit, steps)).diamond():
                return diamond
            answer = ask(whole)
            self._whole = ends, whole
            return answer

        if self._whole and self._whole[0] == ends:
            try:
                return ask(self._whole[1])
            except DDMemoryError:
                self._whole = None
        return self._unless_diamond(search)

    def pattern(self, ends: Ends | None, steps: float) -> object:
        """A diamond; or else `EndToEnd.pattern`, or on rings `Core.periods`."""

        def ask(whole: EndToEnd | Core) -> object:
            return whole.pattern() if isinstance(whole, EndToEnd) else whole.periods()

        return self._long(ends, steps, ask)

    def has_no_first_difference(self) -> bool:
        """Whether the solver shows at once that no lattice between constants has a collision."""
        from carev_plugins.engines.solvers.search.twins import no_first_difference

        if is_proved := no_first_difference(self.automaton):
            tell("solver")
        return is_proved

    def long_collision(
        self, ends: Ends | None, steps: float, size: int
    ) -> Diamond | Collision | None:
        """A collision at a size that `pattern` shows to fail."""
        return self._long(ends, steps, lambda whole: whole.collision(size))

    def classify(self, steps: float) -> Diamond | Collision | None:
        """A diamond, or else a collision on some ring, or None for an injective rule."""

        def search(dd: Diagrams) -> Diamond | Collision | None:
            core = Core(dd, self._circuit, steps)
            return core.diamond() or core.any_collision()

        return self._unless_diamond(search)

    def orphan(self, lattice: Layout, image: Word) -> Word:
        def search(dd: Diagrams) -> Word:
            orphans = lattices.orphans(dd, self.automaton, lattice)
            return next(lattices.members(dd, orphans, lattice.size, 1))

        return self._growing(search)

    def count_orphans(self, lattice: Layout) -> int:
        orphans = self._growing(lambda dd: lattices.orphans(dd, self.automaton, lattice))
        return int(orphans.sat_count(lattice.size * self.automaton.bits))

    def _preimage_set(self, lattice: Layout, image: Word) -> tuple[Diagrams, Diagram]:
        if self._preimages is None or self._preimages[0] != (lattice, image):
            found = self._growing(
                lambda d: (d, lattices.preimages(d, self.automaton, lattice, image))
            )
            self._preimages = (lattice, image), found
        return self._preimages[1]

    def count(self, lattice: Layout, image: Word) -> int:
        found = self._preimage_set(lattice, image)[1]
        return int(found.sat_count(lattice.size * self.automaton.bits))

    def preimages(self, lattice: Layout, image: Word) -> Iterator[Word]:
        return lattices.members(*self._preimage_set(lattice, image), lattice.size, 0)

    def shortest_orphan(self, most_bytes: float) -> Word:
        most = int(min(most_bytes / _NODE_BYTES, ROOMS[-1]))
        for nodes in [*(room for room in ROOMS if room < most), max(most, 1024)]:
            if found := self._within(nodes, lambda dd: words.shortest_orphan(dd, self._circuit)):
                return found[0]
        raise ExceededError("orphan", "the diagram of the images needs more memory")

    def local_inverse(self) -> words.DecisionDiagram:
        return self._growing(lambda dd: words.local_inverse(dd, self._circuit))
