"""Step the whole frontier of a route until it repeats: a sorted array while thin, then bits.

After k - 1 steps each frontier depends on the one before alone, so once a frontier repeats, all
later ones do, and R with them. A repeat is only ever accepted by comparing the two sets. The cost
is the steps until then, times q^2 for each pair held, or times one step of the matrix.

A `Trail` leads from the frontiers that a search has kept back to two words with one image. Every
pair of a frontier has an edge from the frontier before, or is a fork of a shared path. So a walk
backwards from a pair never ends early. Between two kept frontiers it searches backwards from that
one pair, and a stretch that repeats is written out without being walked again.
"""

import math
import zlib
from typing import TypeAlias

import attrs
import numpy as np

from carev._base import progress
from carev._base.errors import EngineError
from carev._base.integers import Array
from carev._base.limits import Limits, require
from carev._engines.pairs import matrix
from carev._engines.pairs.graph import common
from carev._engines.pairs.matrix import Matrix
from carev._engines.pairs.routes import Route

# The matrix steps this many chunks in the time that numpy takes to try one edge.
_CHUNKS_PER_EDGE = 150
# numpy tries this many edges in the time that numba takes to start.
_WORTH_COMPILING = 10_000_000
# A step with more edges than this would take more memory than the matrix does.
_MOST_EDGES = 1 << 22
Layer: TypeAlias = Array | Matrix


@attrs.define
class Trail:
    """What a search along a route leaves behind.

    Attributes:
        layers: Frontiers, or parts of them, by time. Times in between are searched again.
        merge: The first time and pair at which two different paths met on the diagonal.
        repeat: A time and a period with which the frontiers repeat from then on.
    """

    route: Route
    layers: dict[int, Layer]
    merge: tuple[int, int] | None = None
    repeat: tuple[int, int] | None = None

    def note_merge(self, time: int, diagonal: Array) -> None:
        if self.merge is None and len(diagonal) and self.route.can_merge:
            self.merge = (time, int(diagonal[0]))

    @property
    def horizon(self) -> float:
        """Paths that have met can go on as one, so every size from this on fails."""
        return math.inf if self.merge is None else self.merge[0] + self.route.slack

    def earliest(self, time: int) -> int:
        """A time within the search that has the same frontier."""
        if self.repeat is None or time < self.repeat[0]:
            return time
        return self.repeat[0] + (time - self.repeat[0]) % self.repeat[1]

    def words_by_merge(self, size: int) -> Array:
        """Two words of `size` edges, for a size from the horizon on."""
        assert self.merge is not None
        time, code = self.merge
        return self.words(
            time, code, self.route.lead_out(code % self.route.pairs.overlaps, size - time)
        )

    def words(self, time: int, code: int, ending: Array | None = None) -> Array:
        """Two words, as rows and from left to right, whose path is at this pair at this time."""
        # The pieces of the path are collected from its end backwards.
        pieces = [np.array([code])]
        visited: dict[tuple[int, int], tuple[int, int]] = {}
        forked, total = False, time
        while time and not forked:
            progress.report("tracing a collision", total - time, total)
            later, place = visited.setdefault((code, self.earliest(time)), (time, len(pieces)))
            # Meeting the same pair in the same frontier closes a loop, which is then repeated.
            if self.repeat and later > time:
                turns = max(0, (time - self.repeat[0]) // (later - time))
                pieces.append(np.tile(np.concatenate(pieces[: place - 1 : -1]), turns))
                time -= turns * (later - time)
                visited = {}
            path, forked = self._hop(time, code)
            pieces.append(np.array(path[:-1]))
            time, code = time - len(path) + 1, path[0]
        pairs = self.route.pairs
        parts = [pairs.spell(np.concatenate(pieces[::-1]))]
        if forked:
            parts.insert(0, np.tile(self.route.lead_in(code % pairs.overlaps, time), (2, 1)))
        if ending is not None:
            parts.append(np.tile(ending, (2, 1)))
        return np.hstack(parts)[:, :: -1 if self.route.backwards else 1]

    def _hop(self, time: int, code: int) -> tuple[list[int], bool]:
        """A path to this pair from the last kept frontier, or from a fork of a shared path."""
        route, pairs = self.route, self.route.pairs
        behind = [np.array([code])]
        for earlier in range(time - 1, -1, -1):
            if len(behind) > 1:
                progress.report("tracing a collision", len(behind))
            u, v = pairs.split(behind[-1])
            if len(forks := behind[-1][(u != v) & (u // pairs.q == v // pairs.q)]):
                stems = pairs.before(forks)
                stems = stems[
                    pairs.on_diagonal(stems) & route.shared(earlier)[stems % pairs.overlaps]
                ]
                if len(stems):
                    return pairs.follow(int(stems[0]), [forks, *behind[-2::-1]]), True
            codes = pairs.before(behind[-1])
            if (layer := self.layers.get(self.earliest(earlier))) is not None:
                found = layer.among(codes) if isinstance(layer, Matrix) else common(codes, layer)
                if len(found):
                    return pairs.follow(int(found[0]), behind[::-1]), False
                break
            behind.append(codes)
        raise EngineError("a pair in the frontier has no path that leads to it")


def _contents(layer: Layer) -> Array:
    return layer.bits if isinstance(layer, Matrix) else layer


def _equal(a: Array, b: Array) -> bool:
    return a.shape == b.shape and all(np.array_equal(a[part], b[part]) for part in matrix.pieces(a))


class Sweep:
    """The exact search along one route. With `keep`, its trail can be traced back.

    Attributes:
        hits: For each time from 0, a pair of the frontier that fits the end, or None.
    """

    def __init__(self, route: Route, *, keep: bool = False) -> None:
        self._route, self._keep = route, keep
        self._frontier: Layer = route.first()
        self._diagonal = np.arange(route.pairs.overlaps) * (route.pairs.overlaps + 1)
        self._edges_tried = self._kept_bytes = 0
        self._seen: dict[int, int] = {}
        self._suspect: tuple[int, int, Array] | None = None
        self._holes: Array | None = None
        self.hits: list[int | None] = [None]
        self.trail = Trail(route, {0: self._frontier})

    @property
    def time(self) -> int:
        return len(self.hits) - 1

    def hit(self, size: int) -> int | None:
        """A pair in which a collision of this size ends, for a size that the sweep has covered."""
        return self.hits[self.trail.earliest(size)]

    def run(self, until: float = math.inf) -> None:
        """Go on to this time, or until a repeat or a merge settles all later ones."""
        while self.time < min(until, self.trail.horizon - 1) and self.trail.repeat is None:
            require("steps", self.time + 1, "the search through pairs of overlaps")
            progress.report("sizes stepped through", self.time)
            self._step()
            if isinstance(self._frontier, Matrix):
                self._compare_holes(self._frontier)
            if not isinstance(self._frontier, Matrix) or self.time % self._route.pairs.span == 0:
                self._record()

    def _step(self) -> None:
        route = self._route
        if not isinstance(self._frontier, Matrix) and self._matrix_pays(len(self._frontier)):
            codes, self._frontier = self._frontier, Matrix(route, self.time)
            self._frontier.add(codes)
            self._seen, self._suspect = {}, None
        if isinstance(self._frontier, Matrix):
            ending, met = self._frontier.step(), self._frontier.among(self._diagonal)
        else:
            codes = self._frontier = route.step(self._frontier, self.time + 1)
            ending, met = route.fitting(codes), codes[route.pairs.on_diagonal(codes)]
        self.hits.append(int(ending[0]) if len(ending) else None)
        self.trail.note_merge(self.time, met)

    def _matrix_pays(self, pairs_held: int) -> bool:
        pairs = self._route.pairs
        edges = pairs_held * pairs.q**2
        self._edges_tried += edges
        quicker = edges * _CHUNKS_PER_EDGE > matrix.step_work(pairs)
        needed = 2 * matrix.matrix_bytes(pairs) + matrix.plan_bytes(pairs)
        if edges > _MOST_EDGES:
            require("memory", needed, "the matrix of pairs of overlaps")
            return True
        overdue = self._edges_tried + edges > _WORTH_COMPILING
        return quicker and overdue and needed <= Limits.current().memory

    def _compare_holes(self, frontier: Matrix) -> None:
        """Most frontiers fill up and stay so. Their holes show it at once, in any rotation."""
        before = self._holes
        self._holes = frontier.holes() if self.time >= self._route.pairs.span else None
        if before is not None and self._holes is not None and np.array_equal(before, self._holes):
            self._keep_as(self.time - 1)
            self.trail.repeat = (self.time - 1, 1)

    def _keep_as(self, time: int) -> None:
        if self._keep:
            size = _contents(self._frontier).nbytes
            self._kept_bytes += size
            require("memory", self._kept_bytes + 2 * size, "the trail of a collision")
            self.trail.layers[time] = self._frontier.copy()

    def _record(self) -> None:
        """Keep the frontier if asked to, and look for a repeat."""
        if self.trail.repeat is not None:
            return
        now, contents = self.time, _contents(self._frontier)
        self._keep_as(now)
        # For one span the forks that a step adds are still changing. A matrix is costly to copy,
        # so it gets a second span to fill up in.
        if now < self._route.pairs.span * (2 if isinstance(self._frontier, Matrix) else 1):
            return
        # A checksum only suggests a period. Going round once more, against a copy, proves it.
        checksum = 0
        for part in matrix.pieces(contents):
            checksum = zlib.crc32(contents[part].data, checksum)
        if self._suspect is not None and self._suspect[0] + self._suspect[1] == now:
            if _equal(self._suspect[2], contents):
                self.trail.repeat = self._suspect[:2]
            self._suspect = None
        if self._suspect is None and self.trail.repeat is None:
            if checksum in self._seen:
                self._suspect = (now, now - self._seen[checksum], _contents(self._frontier.copy()))
            # A matrix has probably settled by now, so it is compared after one more span.
            elif isinstance(self._frontier, Matrix):
                self._suspect = (now, self._route.pairs.span, _contents(self._frontier.copy()))
        self._seen[checksum] = now
