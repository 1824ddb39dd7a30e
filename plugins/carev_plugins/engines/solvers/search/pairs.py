"""The graph of pairs (Sutner, 1991), with its sets of vertices as diagrams.

A vertex is the last few cells of two words, at least an overlap. An edge adds a cell to each, such
that the two windows that end there have one output. So paths are pairs of words with one image.
A step of a whole set is one relational product and one renaming, whose cost follows the sizes
of the diagrams and not the number of vertices.
"""

from collections.abc import Callable, Hashable
from typing import Generic, TypeAlias, TypeVar

from carev_plugins.engines.solvers.search.circuit import Circuit, Collision
from carev_plugins.engines.solvers.search.diagrams import (
    BOTH,
    Assignment,
    Diagram,
    Diagrams,
    exists,
    least_solution,
)
from carev_plugins.engines.solvers.search.serving import ExceededError, report

Vertex: TypeAlias = tuple[tuple[int, int], ...]  # A vertex holds the two states in each cell.
_S = TypeVar("_S", bound=Hashable)


class Iterates(Generic[_S]):
    """A sequence of sets, each a function of the last, followed until one comes again.

    Attributes:
        sets: The sets up to there.
        start: The place of the first set that comes again.
    """

    def __init__(self, first: _S, step: Callable[[_S], _S], most: float) -> None:
        places: dict[_S, int] = {}
        while first not in places:
            if len(places) > most:
                raise ExceededError("steps", "the sets of pairs have not repeated")
            places[first] = len(places)
            first = step(first)
        self.sets, self.start = list(places), places[first]

    @property
    def period(self) -> int:
        return len(self.sets) - self.start

    def __getitem__(self, place: int) -> _S:
        return self.sets[min(place, self.start + (place - self.start) % self.period)]


class PairGraph:
    """The graph on vertices of `width` cells, for windows that end at the offset `last`.

    The `kept` cells after those of an edge belong to each vertex too, and never change.

    Attributes:
        vertices: All of them.
        diagonal: Those whose two words are the same.
    """

    def __init__(
        self, dd: Diagrams, circuit: Circuit, width: int, last: int, kept: int = 0
    ) -> None:
        self.dd, self.width = dd, width
        self.kept = range(width + 1, width + 1 + kept)
        window = [width - last + offset for offset in circuit.offsets]
        self._edges = dd.same_output(circuit, window) & dd.valid(range(width + 1))
        self._first, self._last = dd.variables([0]), dd.variables([width])
        self._leftwards = dd.renaming((cell + 1, cell) for cell in range(width))
        self._rightwards = dd.renaming((cell, cell + 1) for cell in range(width))
        self._predecessors: dict[tuple[Vertex, Diagram], Vertex] = {}
        self._steps = 0
        self.vertices = dd.valid([*range(width), *self.kept])
        self.diagonal = self.vertices & dd.agree(range(width))

    def _count_step(self) -> None:
        self._steps += 1
        report("steps of sets of pairs", self._steps)
        self.dd.tidy()

    def after(self, vertices: Diagram) -> Diagram:
        """Their successors."""
        self._count_step()
        return exists(vertices, self._edges, self._first).substitute(self._leftwards)

    def before(self, vertices: Diagram) -> Diagram:
        """Their predecessors."""
        self._count_step()
        return exists(vertices.substitute(self._rightwards), self._edges, self._last)

    def _pair(self, values: Assignment, cell: int) -> tuple[int, int]:
        return self.dd.state(values, cell, 0), self.dd.state(values, cell, 1)

    def pick(self, *sets: Diagram) -> Vertex:
        """A vertex that is in all these sets."""
        values = least_solution(sets, {})
        return tuple(self._pair(values, cell) for cell in [*range(self.width), *self.kept])

    def starting_with(self, cells: Vertex) -> Diagram:
        """The vertices whose first cells are these."""
        dd, places = self.dd, enumerate(cells)
        return dd.every([dd.holds(dd.cell(c, n), pair[n]) for c, pair in places for n in BOTH])

    def predecessor(self, vertex: Vertex, among: Diagram) -> Vertex:
        """A vertex of a set that has an edge to this one."""
        if (vertex, among) not in self._predecessors:
            known: Assignment = {}
            for cell, pair in enumerate(vertex, 1):
                for copy in BOTH:
                    known |= self.dd.assigned(cell, copy, pair[copy])
            first = self._pair(least_solution([among, self._edges], known), 0)
            found = first, *vertex[: self.width - 1], *vertex[self.width :]
            self._predecessors[vertex, among] = found
        return self._predecessors[vertex, among]

    def words_to(
        self, end: Vertex, steps: int, among: Callable[[int, Vertex], Diagram]
    ) -> Collision:
        """The words of a path, traced back: from a vertex at time t + 1 into `among(t, vertex)`."""
        backwards = list(end[: self.width][::-1])
        for time in reversed(range(steps)):
            report("cells of a collision", steps - time, steps)
            end = self.predecessor(end, among(time, end))
            backwards.append(end[0])
        return [a for a, _ in reversed(backwards)], [b for _, b in reversed(backwards)]
