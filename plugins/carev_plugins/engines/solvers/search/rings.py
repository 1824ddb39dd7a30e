"""The line and rings: a collision on n cells is a closed walk of n edges that leaves the diagonal.

Closed walks lie in the *core*, which is left when vertices with no successor or no predecessor are
removed until none goes. A rule is injective exactly when the core is the diagonal, and surjective
exactly when no path leaves the diagonal and returns (a diamond).

In a strongly connected component, the period divides the length of every closed walk, and all its
large multiples occur. So the periods give R but for finitely many sizes. A rule may have very many
components, so a whole set of vertices is dropped at once when every walk from the set back into it
has a length that a known period divides. The invariant is that each closed walk off the diagonal is
still in the core, or has such a length. The cost is in steps of `pairs`, and cannot be foreseen.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from carev_plugins.engines.solvers.search.circuit import Circuit, Collision, Diamond
from carev_plugins.engines.solvers.search.diagrams import Diagram, Diagrams
from carev_plugins.engines.solvers.search.pairs import Iterates, PairGraph, Vertex


class _Walks(NamedTuple):
    """The vertices that walks of each length lead to from one vertex, within its component."""

    vertex: Vertex
    ends: Iterates[Diagram]

    def close_at(self, length: int) -> bool:
        return bool((self.ends[length] & self.ends[0]).satisfiable())


class Core:
    """The part of the graph of pairs that lies on paths with no end in either direction."""

    def __init__(self, dd: Diagrams, circuit: Circuit, most_steps: float) -> None:
        first, last = circuit.offsets[0], circuit.offsets[-1]
        self._graph = PairGraph(dd, circuit, max(1, last - first), last)
        self._most_steps = most_steps
        self._vertices = self._trimmed(self._graph.vertices)

    def _trimmed(self, vertices: Diagram) -> Diagram:
        while True:
            kept = vertices & self._graph.after(vertices)
            kept &= self._graph.before(kept)
            if kept == vertices:
                return kept
            vertices = kept

    def diamond(self) -> Diamond | None:
        """A shortest path that leaves the diagonal and returns, if there is one."""
        graph, diagonal = self._graph, self._graph.diagonal
        sets = [diagonal, graph.after(diagonal) & self._vertices & ~diagonal]
        while not (sets[-1] & diagonal).satisfiable():
            sets.append(sets[-1] | graph.after(sets[-1]) & self._vertices)
            if sets[-1] == sets[-2]:
                return None
        end = graph.pick(sets[-1], diagonal)
        return Diamond(*graph.words_to(end, len(sets) - 1, lambda time, _: sets[time]))

    def _closure(
        self, step: Callable[[Diagram], Diagram], seen: Diagram, within: Diagram
    ) -> Diagram:
        new = seen
        while (new := step(new) & within & ~seen).satisfiable():
            seen |= new
        return seen

    def _outer_component(self, within: Diagram, last: bool) -> Diagram:
        """A component of a trimmed set that no edge leaves, or unless `last`, that none enters."""
        graph = self._graph
        onwards, back = (graph.after, graph.before) if last else (graph.before, graph.after)
        while True:
            vertex = graph.starting_with(graph.pick(within))
            reached = self._closure(onwards, vertex, within)
            if (component := self._closure(back, vertex, reached)) == reached:
                return component
            within = self._trimmed(reached & ~component)

    def _iterates(self, start: Diagram, within: Diagram, most: float) -> Iterates[Diagram]:
        return Iterates(start, lambda vertices: self._graph.after(vertices) & within, most)

    def _returns_only_at(self, periods: list[int], start: Diagram, within: Diagram) -> bool:
        """Whether a period divides the length of every walk from a set back into it."""
        vertices, multiple, seen = start, math.lcm(*periods), set()
        # Giving up is always right. It costs the search of one more component.
        for length in range(1, 8 * (self._graph.width + max(periods))):
            vertices = self._graph.after(vertices) & within
            if all(length % period for period in periods) and (vertices & start).satisfiable():
                return False
            if (vertices, length % multiple) in seen or not vertices.satisfiable():
                return True
            seen.add((vertices, length % multiple))
        return False

    def _harmless(self, periods: list[int], within: Diagram) -> Diagram | None:
        """Many vertices whose closed walks tell nothing new: those that start like one of them."""
        graph = self._graph
        # A closed walk off the diagonal has a vertex whose first cells differ.
        vertex = graph.pick(within, ~graph.dd.agree([0]))
        for doublings in range(graph.width.bit_length()):
            alike = within & graph.starting_with(vertex[: 1 << doublings])
            if self._returns_only_at(periods, alike, within):
                return alike
        return None

    def _new_periods(self) -> Iterator[_Walks]:
        graph, periods = self._graph, list[int]()
        left = self._vertices & ~graph.diagonal
        # Paths between components can spoil `_harmless`, so those at both ends go first.
        for last in itertools.cycle((True, False)):
            while (left := self._trimmed(left)).satisfiable():
                if not periods or (alike := self._harmless(periods, left)) is None:
                    break
                left &= ~alike
            else:
                return
            component = self._outer_component(left, last)
            vertex = graph.pick(component)
            ends = self._iterates(graph.starting_with(vertex), component, self._most_steps)
            if all(ends.period % period for period in periods):
                periods.append(ends.period)
                yield _Walks(vertex, ends)
            if ends.period == 1:
                return
            left &= ~component

    @functools.cached_property
    def _components(self) -> list[_Walks]:
        return list(self._new_periods())

    def periods(self) -> list[tuple[int, list[int]]]:
        """For a rule with no diamond: periods, each with the multiples that may yet not fail."""
        found = []
        for walks in self._components:
            multiples = range(walks.ends.period, walks.ends.start, walks.ends.period)
            found.append((walks.ends.period, [n for n in multiples if not walks.close_at(n)]))
        return found

    def _spelt(self, walks: _Walks, size: int) -> Collision:
        a, b = self._graph.words_to(walks.vertex, size, lambda time, _: walks.ends[time])
        return a[:size], b[:size]

    def collision(self, size: int) -> Collision | None:
        """A collision on a ring, if one of the walks that gave the periods closes there."""
        return next((self._spelt(w, size) for w in self._components if w.close_at(size)), None)

    def any_collision(self) -> Collision | None:
        """For a rule with no diamond: a collision on some ring, unless the rule is injective."""
        if (walks := next(self._new_periods(), None)) is None:
            return None
        return self._spelt(walks, next(filter(walks.close_at, itertools.count(1))))
