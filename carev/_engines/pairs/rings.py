"""R and collisions on rings: a collision is a closed walk that leaves the diagonal.

All the closed walks in a component have lengths that its period divides, and every large multiple
occurs. So the periods give R but for finitely many sizes, which are then settled one by one.
The components cost q^(2k), and a probe spares most rules that.

Closed walks through one pair are found by searching from it both ways until the two searches meet.
Layer i ahead holds pairs that i edges lead to, and layer j behind holds pairs that lead back in j.
A pair in both lies on a closed walk of i + j edges. Each side goes only half the length, so while
the layers still grow they hold about the square root of what one search forwards would.
"""

import functools
import math
from collections.abc import Callable

import attrs
import numpy as np

from carev._base import progress
from carev._base.errors import EngineError
from carev._base.integers import Array
from carev._base.limits import Limits, require
from carev._engines import brute
from carev._engines.de_bruijn import graph_of
from carev._engines.pairs import probe
from carev._engines.pairs.components import Components
from carev._engines.pairs.graph import PairGraph, common, sample
from carev._model import tables
from carev._model.pattern import Multiples
from carev._plugin_api.engine import Problem

# The probe gives up on a rule so wide that one step would try more edges than this.
_MOST_PROBED = 1 << 24


class Loops:
    """The closed walks through a pair. Keeping at `most` so many pairs a step may miss some."""

    def __init__(self, pairs: PairGraph, start: int, most: int | None = None) -> None:
        self._pairs, self._most = pairs, most
        self._ahead, self._behind = [np.array([start])], [np.array([start])]
        self._held = 0

    def _meeting(self, length: int) -> Array:
        for layers, neighbours, depth in (
            (self._ahead, self._pairs.after, length // 2),
            (self._behind, self._pairs.before, length - length // 2),
        ):
            while len(layers) <= depth:
                progress.report("closed walks", len(self._ahead) + len(self._behind))
                layers.append(sample(neighbours(layers[-1]), self._most))
                self._held += layers[-1].nbytes
                require("memory", self._held, "a closed walk of pairs of overlaps")
        return common(self._ahead[length // 2], self._behind[length - length // 2])

    def has(self, length: int) -> bool:
        """Whether one of this length is found."""
        return len(self._meeting(length)) > 0

    def walk(self, length: int) -> Array:
        """The pairs of one of this length, from the start, which is listed once."""
        if not len(met := self._meeting(length)):
            raise EngineError(f"a closed walk of {length:,} edges was promised and not found")
        middle, half = int(met[0]), length // 2
        there = self._pairs.follow(middle, self._ahead[:half][::-1], backwards=True)[::-1]
        back = self._pairs.follow(middle, self._behind[: length - half][::-1])
        return np.array(there + back[1:-1])


@attrs.frozen
class _Tail:
    """The closed walks through one pair, from which every large multiple of a period is made.

    One has the length `shortest`. There is one for each multiple of `period` in the last `shortest`
    lengths up to `end`. Going round the shortest again then gives every larger multiple.
    """

    period: int
    loops: Loops
    shortest: int
    end: int


@attrs.define
class _Findings:
    """The failing sizes.

    Attributes:
        tails: One for each period that no other divides.
        failing: Sizes up to the tails, each with a way to get a collision.
        spared: The sizes that a period divides and that do not fail.
    """

    tails: list[_Tail] = attrs.Factory(list)
    failing: dict[int, Callable[[], Array]] = attrs.Factory(dict)
    spared: list[int] = attrs.Factory(list)

    def open_sizes(self) -> Array:
        """The multiples of a period that are not decided yet."""
        is_open = np.zeros(max((tail.end for tail in self.tails), default=0), bool)
        for tail in self.tails:
            is_open[tail.period :: tail.period] = True
        for tail in self.tails:
            is_open[tail.end :: tail.period] = False
        for size in self.failing:
            is_open[::size] = False
        is_open[self.spared] = False
        return np.flatnonzero(is_open)


class Rings:
    """The searches for one rule."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._pairs = problem, PairGraph(graph_of(problem))

    def pattern(self) -> Multiples:
        """The whole of R."""
        if not brute.reversible(self._problem, 1):
            return Multiples([1])
        return Multiples([tail.period for tail in self._findings.tails], self._findings.spared)

    def small_failure(self, dividing: int = 0) -> int | None:
        """The least failing size that brute force shows at once, among the divisors of a size."""
        size = 1
        while size == 1 or brute.configurations(self._problem, size) <= probe.FEW:
            if dividing % size == 0 and not brute.reversible(self._problem, size):
                return size
            size += 1
        return None

    def collision(self, size: int) -> Array:
        """Two configurations with one image, as rows. A collision repeated is a collision."""
        if part := self.small_failure(size):
            return np.tile(self._by_brute_force(part), size // part)
        if part := min((n for n in self._findings.failing if size % n == 0), default=0):
            return np.tile(self._findings.failing[part](), size // part)
        for tail in self._findings.tails:
            if size % tail.period == 0 and size > tail.end:
                turns = -((tail.end - size) // tail.shortest)
                loop, rest = map(tail.loops.walk, (tail.shortest, size - turns * tail.shortest))
                return self._cells(np.concatenate([rest, np.tile(loop, turns)]))
        raise EngineError(f"the graph of pairs has no collision on a ring of {size:,}")

    def _cells(self, walk: Array) -> Array:
        return self._pairs.spell(walk)[:, : len(walk)]

    def _by_brute_force(self, size: int) -> Array:
        return np.array(brute.BruteEngine().collision(self._problem.asking("collision", size)))

    def _by_walk(self, loops: Loops, size: int) -> Callable[[], Array]:
        return lambda: self._cells(loops.walk(size))

    def _try_all(self, findings: _Findings, size: int) -> None:
        if brute.reversible(self._problem, size):
            findings.spared.append(size)
        else:
            findings.failing[size] = functools.partial(self._by_brute_force, size)

    @property
    def _findings(self) -> _Findings:
        return self._problem.remember("failing rings", lambda: self._probed() or self._searched())

    def _probed(self) -> _Findings | None:
        """Most rules fail at every large size, which one pair can show without the components."""
        if self._pairs.overlaps < probe.FROM_OVERLAPS or not (tail := self._probed_tail()):
            return None
        findings = _Findings([tail])
        for size in filter(tail.loops.has, range(tail.shortest, tail.end + 1)):
            findings.failing[size] = self._by_walk(tail.loops, size)
        while len(sizes := findings.open_sizes()):
            count = brute.configurations(self._problem, size := int(sizes[0]))
            if count > probe.FEW and (found := probe.by_chance(self._problem, size)) is not None:
                findings.failing[size] = found.copy
            elif count <= probe.AFFORDABLE:
                self._try_all(findings, size)
            else:
                return None
        return findings

    def _probed_tail(self) -> _Tail | None:
        pairs = self._pairs
        # Two sets of this many pairs are all but sure to have one in common.
        most = 6 * pairs.overlaps
        if most * pairs.q**2 > _MOST_PROBED:
            return None
        for size in range(pairs.span + 2, pairs.span + 6):
            if (cells := probe.by_chance(self._problem, size)) is None:
                continue
            overlaps = np.roll(cells, -int((cells[0] != cells[1]).argmax()), 1)[:, : pairs.span]
            u, v = tables.values(overlaps.T, pairs.q).tolist()
            loops = Loops(pairs, u * pairs.overlaps + v, most)
            shortest = run = 0
            for length in range(1, 4 * pairs.span + 16):
                run = run + 1 if loops.has(length) else 0
                if run and not shortest:
                    shortest = length
                if run >= shortest > 0:
                    return _Tail(1, loops, shortest, length)
        return None

    def _searched(self) -> _Findings:
        components, findings, limits = Components(self._pairs), _Findings(), Limits.current()
        periods = np.flatnonzero(np.bincount(components.periods))
        periods = periods[periods > 0]
        for period in Multiples(periods).divisors:
            start = int((components.periods == period).argmax())
            # Wielandt's bound and one more closed walk fit in this.
            longest = int(min(limits.steps, self._pairs.size**2 + self._pairs.size))
            walks, _, end = components.walk(np.array([start]), longest, period=period)
            if not end:
                raise limits.error("steps", "the lengths of closed walks have not settled")
            findings.tails.append(_Tail(period, Loops(self._pairs, start), min(walks), end))
            self._note(findings, walks)
        self._settle(findings, components, periods)
        return findings

    def _note(self, findings: _Findings, walks: dict[int, int]) -> None:
        for size, start in walks.items():
            findings.failing[size] = self._by_walk(Loops(self._pairs, start), size)

    def _settle(self, findings: _Findings, components: Components, periods: Array) -> None:
        """Decide the sizes below the tails. Brute force and a search from every pair take turns."""
        starts: Array | None = None
        while len(sizes := findings.open_sizes()):
            count = brute.configurations(self._problem, size := int(sizes[0]))
            if count > probe.FEW:
                useful = [period for period in periods if (sizes % period == 0).any()]
                starts = np.flatnonzero(components.periods) if starts is None else starts
                starts = starts[np.isin(components.periods[starts], useful)]
                budget = count * size if brute.has_room(self._problem, size) else math.inf
                walks, done, _ = components.walk(starts, int(sizes[-1]), budget=budget)
                self._note(findings, walks)
                if not len(starts := starts[done:]):
                    findings.spared += findings.open_sizes().tolist()
            if size in findings.open_sizes():
                self._try_all(findings, size)
