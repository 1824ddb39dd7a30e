"""Routes: where the two paths of a collision may start and end.

Two configurations may copy different cells from one end to the other, so each path has its own
key. Fixing both keys makes the two ends independent, at the price of one search for each pair of
keys. Under a null or fixed boundary there is one route.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from carev._base import progress
from carev._base.integers import Array
from carev._base.lazy import lazy
from carev._base.limits import require
from carev._engines.de_bruijn import DeBruijnGraph
from carev._engines.pairs.graph import NO_PAIRS, PairGraph, distinct


class Route:
    """The paths of pairs that fit a boundary, for one key on each side.

    The *frontier* after t edges is the set of pairs in which two different paths can end. It is
    the frontier before, one edge on, plus the pairs at which one shared path has just forked.

    Attributes:
        backwards: Whether the graph is mirrored, so that words come out from right to left.
        apart: Whether the two paths may start in different overlaps.
    """

    def __init__(
        self,
        pairs: PairGraph,
        starts: tuple[Array, Array],
        ends: tuple[Array, Array],
        *,
        backwards: bool = False,
        apart: bool = True,
    ) -> None:
        self.pairs, self.starts, self.ends = pairs, starts, ends
        self.backwards, self.apart = backwards, apart
        self._forks: dict[tuple[int, int | None], Array] = {}

    @lazy
    def _shared(self) -> list[Array]:
        q, reached = self.pairs.q, [self.starts[0] & self.starts[1]]
        for _ in range(self.pairs.span):
            reached.append(reached[-1].reshape(q, -1).any(axis=0).repeat(q))
        return reached

    def shared(self, time: int) -> Array:
        """Which overlaps one path shared by both sides can end in. Constant from `span` on."""
        return self._shared[min(time, self.pairs.span)]

    @lazy
    def finishing(self) -> list[tuple[Array, Array]]:
        """For 0, 1, 2, ... edges to go, the overlaps that can still end well, until all can."""
        q, found = self.pairs.q, [self.ends]
        while not (found[-1][0].all() and found[-1][1].all()) and len(found) <= self.pairs.span:
            # numpy is slow along a short last axis, so the next cell is made the first.
            u, v = (np.tile(side.reshape(-1, q).T.copy().any(axis=0), q) for side in found[-1])
            found.append((u, v))
        return found

    @property
    def slack(self) -> int:
        """With this many edges to go or more, every overlap can still end well."""
        return len(self.finishing) - 1

    @lazy
    def can_merge(self) -> bool:
        """Whether two paths that have met can go on as one to the end."""
        return bool((self.ends[0] & self.ends[1]).any())

    def first(self, most: int | None = None) -> Array:
        """The frontier before any edge, or part of it: at `most` so many overlaps on each side."""
        if not self.apart:
            return NO_PAIRS
        u, v = (_spread(np.flatnonzero(side), most) for side in self.starts)
        require("memory", 32 * len(u) * len(v), "the first pairs of overlaps")
        codes: Array = (u[:, None] * self.pairs.overlaps + v)[u[:, None] != v]
        return codes

    def forks(self, time: int, most: int | None = None) -> Array:
        """The pairs at which a shared path has just forked, from at `most` so many overlaps."""
        key = (min(time - 1, self.pairs.span), most)
        if key not in self._forks:
            forking = _spread(np.flatnonzero(self.shared(time - 1) & self.pairs.forks), most)
            codes = self.pairs.after(forking * (self.pairs.overlaps + 1))
            self._forks[key] = codes[~self.pairs.on_diagonal(codes)]
        return self._forks[key]

    def step(self, codes: Array, time: int, most: int | None = None) -> Array:
        """The frontier at `time`, from the one before."""
        following, forks = self.pairs.after(codes), self.forks(time, most)
        return distinct(np.concatenate([following, forks])) if len(forks) else following

    def fitting(self, codes: Array, to_go: int = 0) -> Array:
        """The pairs whose two overlaps can each still end well."""
        if to_go > self.slack:
            return codes
        (u, v), (fits_u, fits_v) = self.pairs.split(codes), self.finishing[to_go]
        return codes.compress(fits_u[u] & fits_v[v])

    def lead_in(self, overlap: int, edges: int) -> Array:
        """The cells that a shared path of this length has before it ends in this overlap."""
        pairs, kept = self.pairs, max(0, self.pairs.span - edges)
        starts = np.flatnonzero(self.shared(0))
        matching = starts % pairs.q**kept == overlap // pairs.q ** (pairs.span - kept)
        return np.pad(pairs.digits(starts[matching][0]), (0, max(0, edges - pairs.span)))[:edges]

    def lead_out(self, overlap: int, edges: int) -> Array:
        """The cells that take a shared path from this overlap to the end, `slack` edges or more."""
        pairs, kept = self.pairs, max(0, self.pairs.span - edges)
        ends = np.flatnonzero(self.ends[0] & self.ends[1])
        matching = ends // pairs.q ** (pairs.span - kept) == overlap % pairs.q**kept
        return np.pad(pairs.digits(ends[matching][0]), (max(0, edges - pairs.span), 0))[kept:]


def _spread(overlaps: Array, most: int | None) -> Array:
    if most is None or len(overlaps) <= most:
        return overlaps
    return np.sort(np.random.default_rng(0).choice(overlaps, most, replace=False))


def routes(graph: DeBruijnGraph, *, backwards: bool) -> Iterator[Route]:
    """A route for each unordered pair of keys. Equal keys, which can merge, come first."""
    graph = graph.mirrored() if backwards else graph
    pairs, keys = PairGraph(graph), range(graph.frame.keys)
    for u, v in itertools.chain(zip(keys, keys, strict=True), itertools.combinations(keys, 2)):
        progress.report("cases of the boundary", u, len(keys))
        starts, ends = ((side == u, side == v) for side in (graph.starts, graph.ends))
        yield Route(pairs, starts, ends, backwards=backwards)
