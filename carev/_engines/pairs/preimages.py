"""Preimages: the paths in the de Bruijn graph whose labels spell the image.

Counting carries, for each overlap, the number of paths that end there. Listing first marks, from
the right, the overlaps from which the rest of the image can still be spelt; a path that keeps to
them meets no dead end. Each takes n q^k steps for a key, and each preimage at most n q more.
"""

import functools
import heapq
from collections.abc import Iterator

import numpy as np

from carev._base import progress
from carev._base.integers import Array
from carev._base.kernels import DONE, STOP, Kernel
from carev._base.limits import require
from carev._engines.de_bruijn import DeBruijnGraph
from carev._engines.pairs.counting import count_exactly

_SATURATED = 1 << 61  # the sum of two such counts still fits in 64 bits


@Kernel
def _count(
    pulse: Array,
    tables: Array,
    which: Array,
    q: int,
    outputs: Array,
    starts: Array,
    ends: Array,
    totals: Array,
) -> None:
    """For each key, count the paths from its row of `starts`, up to `_SATURATED`."""
    overlaps = len(ends)
    lists, tallies = np.zeros((2, overlaps), np.int64), np.zeros((2, overlaps), np.int64)
    for key in range(len(totals)):
        pulse[DONE] = key * len(outputs)
        held = starts.shape[1]
        for place in range(held):
            lists[0, place], tallies[0, starts[key, place]] = starts[key, place], 1
        old = row = 0
        for output in outputs:
            if pulse[STOP] or not held:
                break
            pulse[DONE] += 1
            table, new, grown = which[row], 1 - old, 0
            for place in range(held):
                overlap = lists[old, place]
                paths, tallies[old, overlap] = tallies[old, overlap], 0
                stem = overlap * q % overlaps
                for cell in range(q):
                    if tables[table, overlap * q + cell] == output:
                        total = tallies[new, stem + cell]
                        if not total:
                            lists[new, grown] = stem + cell
                            grown += 1
                        tallies[new, stem + cell] = min(total + paths, _SATURATED)
            old, held, row = new, grown, row + 1 if row + 1 < len(which) else 0
        for overlap in lists[old, :held]:
            if ends[overlap] == key:
                totals[key] = min(totals[key] + tallies[old, overlap], _SATURATED)
            tallies[old, overlap] = 0


@Kernel
def _mark(
    pulse: Array, tables: Array, which: Array, q: int, outputs: Array, last: Array, alive: Array
) -> None:
    """Set a bit for each time and overlap from which the rest of the image leads to `last`."""
    overlaps = tables.shape[1] // q
    lists = np.zeros((2, overlaps), np.int64)
    held = len(last)
    for place in range(held):
        lists[len(outputs) % 2, place] = last[place]
        alive[len(outputs), last[place] >> 3] |= 1 << (last[place] & 7)
    for time in range(len(outputs) - 1, -1, -1):
        if pulse[STOP] or not held:
            return
        pulse[DONE] += 1
        table, grown = which[time % len(which)], 0
        for place in range(held):
            for window in range(lists[1 - time % 2, place], q * overlaps, overlaps):
                if tables[table, window] == outputs[time]:
                    overlap = window // q
                    if not alive[time, overlap >> 3] >> (overlap & 7) & 1:
                        alive[time, overlap >> 3] |= 1 << (overlap & 7)
                        lists[time % 2, grown] = overlap
                        grown += 1
        held = grown


@Kernel
def _advance(
    pulse: Array, tables: Array, which: Array, q: int, outputs: Array, alive: Array, path: Array
) -> bool:
    """Change the path to the next one from the same first overlap. A new path ends in -1."""
    overlaps = tables.shape[1] // q
    time, cell = (0, 0) if path[-1] < 0 else (len(outputs) - 1, path[-1] % q + 1)
    while time < len(outputs) and not pulse[STOP]:
        if cell == q:
            if time == 0:
                return False
            time, cell = time - 1, path[time] % q + 1
            continue
        window = path[time] * q + cell
        overlap, cell = window % overlaps, cell + 1
        fits = tables[which[time % len(which)], window] == outputs[time]
        if fits and alive[time + 1, overlap >> 3] >> (overlap & 7) & 1:
            time, cell = time + 1, 0
            path[time] = overlap
    return True


class Paths:
    """The preimages of one image."""

    def __init__(self, graph: DeBruijnGraph, image: Array) -> None:
        self._graph, self._frame, self._size = graph, graph.frame, len(image)
        outputs = np.ascontiguousarray(graph.outputs(image), graph.tables.dtype)
        self._labels = (graph.tables, graph.which, graph.frame.q, outputs)
        self._starts = graph.by_key(graph.starts)
        self._work = len(image) * graph.frame.q * graph.frame.overlaps

    def _rough(self) -> Array:
        """For each key, the number of its paths, or `_SATURATED` if that is less."""
        keys = self._frame.keys
        totals = np.zeros(keys, np.int64)
        given = (*self._labels, self._starts, self._graph.ends, totals)
        _count(*given, work=self._work * keys, task="counting preimages", total=self._size * keys)
        return totals

    def count(self) -> int:
        """How many there are."""
        rough = self._rough()
        large = np.flatnonzero(rough == _SATURATED)
        exact = count_exactly(self._graph, self._labels[-1], large) if len(large) else 0
        return exact + int(sum(rough[rough < _SATURATED].tolist()))

    def __iter__(self) -> Iterator[Array]:
        """In lexicographic order, which is that of the cells inside the first overlap first."""
        frame = self._frame
        keys = np.flatnonzero(self._rough()) if frame.keys > 1 else np.zeros(1, np.int64)
        starts = self._starts[keys].ravel()
        inside = starts % frame.q**frame.right
        order = np.argsort(inside, kind="stable")
        groups = np.split(starts[order], np.flatnonzero(np.diff(inside[order])) + 1)
        room = (self._size + 1) * (frame.overlaps // 8 + 32) * len(groups[0])
        require("memory", room, f"listing preimages on {self._size:,} cells")
        alive = functools.lru_cache(len(groups[0]))(self._alive)
        for done, group in enumerate(groups):
            progress.report("first cells of preimages", done, len(groups))
            # Where the left outside copies the right end, several first overlaps share those cells.
            streams = [self._from(start, alive(int(self._graph.starts[start]))) for start in group]
            yield from (
                streams[0] if len(streams) == 1 else heapq.merge(*streams, key=np.ndarray.tolist)
            )

    def _alive(self, key: int) -> Array:
        alive = np.zeros((self._size + 1, -(-self._frame.overlaps // 8)), np.uint8)
        last = np.flatnonzero(self._graph.ends == key)
        _mark(*self._labels, last, alive, work=self._work, task="cells", total=self._size)
        return alive

    def _from(self, start: int, alive: Array) -> Iterator[Array]:
        if alive[0, start >> 3] >> (start & 7) & 1:
            path = np.full(self._size + 1, -1)
            path[0] = start
            while _advance(*self._labels, alive, path, work=self._size * self._frame.q):
                yield self._graph.cells(path)
