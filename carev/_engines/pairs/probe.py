"""Quick searches that look at only part of what there is. What they find is a real collision.

What they miss proves nothing, so the caller then falls back on an exact search. Most rules that
fail at all fail in very many ways, and a few thousand pairs find one at any width.
"""

import math

import numpy as np

from carev._base import progress
from carev._base.integers import Array
from carev._engines import brute
from carev._engines.pairs.graph import PairGraph, distinct, sample
from carev._engines.pairs.routes import Route
from carev._engines.pairs.sweep import Layer, Trail
from carev._model import tables
from carev._model.lattice import Lattice
from carev._plugin_api.engine import Problem

# With fewer overlaps than this, the exact search is as quick as a probe.
FROM_OVERLAPS = 100
# Brute force goes through `FEW` configurations in the time of a probe, and through `AFFORDABLE` in
# the time of the exact search.
FEW = 1 << 10
AFFORDABLE = 1 << 22

# These bound the random configurations, the pairs kept at each step of the search for a merge, and
# the edges tried in one step. Raising one finds more collisions, but makes a miss cost more.
_MOST_DRAWN = 1 << 24
_MERGE_WIDTH = 1 << 10
_MOST_EDGES = 1 << 22

# A block of this many configurations is large enough for numpy, and still fits the cache.
_AT_ONCE = 1 << 14


def by_chance(problem: Problem, size: int) -> Array | None:
    """A collision, as rows, among enough random configurations for a random map to have one."""
    q, count = problem.rule.states.size, brute.configurations(problem, size)
    drawn = 5 * math.sqrt(count)
    if drawn > _MOST_DRAWN:
        return None
    tried = distinct(np.random.default_rng(0).integers(int(count), size=int(drawn)))
    lattice, images = Lattice(problem.rule, problem.boundary, size), np.empty_like(tried)
    for start in range(0, len(tried), _AT_ONCE):
        progress.report(f"trying configurations at n = {size}", start, len(tried))
        part = slice(start, start + _AT_ONCE)
        images[part] = lattice.step_values(tried[part])
    ordered = np.sort(images)
    if not len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
        return None
    return tables.words(tried[images == repeated[0]][:2], q, size).T


def _nearest_to_merging(pairs: PairGraph, codes: Array, most: int) -> Array:
    """The pairs whose overlaps have the longest common ending, filled up with others."""
    u, v = pairs.split(codes)
    gaps, rest = u - v, codes[:0]
    for _ in range(pairs.span):
        if len(codes) <= most:
            break
        agree = gaps % pairs.q == 0
        rest, codes, gaps = codes[~agree], codes[agree], gaps[agree] // pairs.q
    return np.sort(np.concatenate([codes, sample(rest, max(0, most - len(codes)))]))


def seek_merge(route: Route) -> Trail:
    """Look for two different paths that meet, which settles every size from a horizon on."""
    pairs = route.pairs
    most = max(1, min(_MERGE_WIDTH, _MOST_EDGES // pairs.q**2))
    codes = _nearest_to_merging(pairs, route.first(4 * math.isqrt(most)), most)
    trail = Trail(route, {0: codes})
    for time in range(1, 4 * pairs.span + 8):
        progress.report("looking for paths that meet", time)
        codes = route.step(codes, time, most)
        trail.note_merge(time, codes[pairs.on_diagonal(codes)])
        if trail.merge or not (len(codes) or pairs.forks.any()):
            break
        codes = trail.layers[time] = _nearest_to_merging(pairs, codes, most)
    return trail


class Beam:
    """Looks for a collision at single sizes. The sizes share the start of their search."""

    def __init__(self, route: Route) -> None:
        self._route, pairs = route, route.pairs
        # Of the pairs in the beam, one in overlaps / ends gets through the outside cells.
        wanted = max(1 << 10, 32 * pairs.overlaps // int(route.ends[0].sum()))
        self._most = max(1, min(wanted, _MOST_EDGES // pairs.q**2))
        self._free = [sample(route.first(2 * math.isqrt(self._most)), self._most)]

    def find(self, size: int) -> tuple[Trail, int] | None:
        """A trail, and the pair in which it fits the end after this many edges."""
        route, most, free = self._route, self._most, max(0, size - self._route.slack)
        for time in range(len(self._free), free + 1):
            progress.report(f"looking for a collision at n = {size}", time, size)
            self._free.append(sample(route.step(self._free[-1], time, most), most))
        layers: dict[int, Layer] = dict(enumerate(self._free[: free + 1]))
        codes = self._free[free]
        for time in range(free + 1, size + 1):
            progress.report(f"looking for a collision at n = {size}", time, size)
            codes = route.fitting(route.step(codes, time, most), size - time)
            codes = layers[time] = sample(codes, most)
        return (Trail(route, layers), int(codes[0])) if len(codes) else None
