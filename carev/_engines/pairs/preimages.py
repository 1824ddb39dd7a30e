"""Preimages: the paths in the de Bruijn graph whose labels spell the image.

Counting carries, for each overlap, the number of paths that end there. Listing first marks, from
the right, the overlaps from which the rest of the image can still be spelt; a path that keeps to
them meets no dead end. Each takes n q^k steps for a key, and each preimage at most n q more.

A count with too many digits for a kernel goes by *transfer matrices*. Entry (u, v) of a cell's
matrix is the number of windows from overlap u to overlap v with that cell's output. So a row of
counts times the matrices of some cells is the counts after those cells. The counts grow by up to
log2(q) bits a cell, so taking one cell at a time is quadratic in n. Multiplying the matrices in a
balanced tree is nearly linear in n, but cubic in the overlaps. The lower estimate decides.
"""

import functools
import heapq
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from carev._base import progress
from carev._base.integers import Array
from carev._base.kernels import DONE, STOP, Kernel
from carev._base.limits import Limits, require
from carev._engines.de_bruijn import DeBruijnGraph

# A kernel's counts stop here, so that the sum of two still fits in 64 bits.
_SATURATED = 1 << 61
_TASK = "counting preimages"
# These bound one piece of work, so that progress is reported and Ctrl-C is heard between pieces.
# A product of matrices is measured by its multiplications times their bits.
_COUNTS_AT_ONCE = 1 << 18
_BITS_AT_ONCE = 1 << 30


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
        _count(*given, work=self._work * keys, task=_TASK, total=self._size * keys)
        return totals

    def count(self) -> int:
        """How many there are."""
        rough = self._rough()
        large = np.flatnonzero(rough == _SATURATED)
        exact = _count_exactly(self._graph, self._labels[-1], large) if len(large) else 0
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


def _count_exactly(graph: DeBruijnGraph, outputs: Array, keys: Array) -> int:
    """How many paths have these labels and, at both ends, one of these keys."""
    q, overlaps, size = graph.frame.q, graph.frame.overlaps, len(outputs)
    bits, rows = size * math.log2(q), len(keys)
    # Both estimates are in seconds, and were measured on rules of 3 to 9 cells.
    stepping = size * (1.5e-5 + rows * overlaps * q * (3e-8 + 3e-11 * bits))
    multiplying = 0.1 + overlaps**2 * (size * q * 3e-9 + overlaps * bits * 1e-10)
    room = overlaps * (overlaps * 256 + rows * bits)
    if multiplying < stepping and room <= Limits.current().memory:
        return _by_products(graph, outputs, keys)
    parts = np.array_split(keys, min(rows, 1 + rows * overlaps * q // _COUNTS_AT_ONCE))
    return sum(_by_cells(graph, outputs, part) for part in parts)


def _by_cells(graph: DeBruijnGraph, outputs: Array, keys: Array) -> int:
    """One cell at a time, with a row for each overlap that some path has reached."""
    q, overlaps = graph.frame.q, graph.frame.overlaps
    reached = np.flatnonzero(np.isin(graph.starts, keys))
    counts = (graph.starts[reached, None] == keys).astype(int).astype(object)
    for time, output in enumerate(outputs):
        progress.report(_TASK, time, len(outputs))
        table = graph.tables[graph.which[time % len(graph.which)]].reshape(-1, q)
        source, cell = np.nonzero(table[reached] == output)
        targets = (reached[source] * q + cell) % overlaps
        order = np.argsort(targets)
        reached, firsts = np.unique(targets[order], return_index=True)
        counts = np.add.reduceat(counts[source[order]], firsts)
        if time % 64 == 0 and counts.size:
            require("memory", 3 * counts.size * (40 + counts.max().bit_length() // 7), _TASK)
    return int(counts[graph.ends[reached, None] == keys].sum())


def _by_products(graph: DeBruijnGraph, outputs: Array, keys: Array) -> int:
    """By trees of products, whose leaves are as many cells as 64-bit integers can count through."""
    import flint

    q, overlaps = graph.frame.q, graph.frame.overlaps
    leaf, labels = int(62 / math.log2(q)), graph.which * q + outputs

    # An image that repeats itself has few different runs, so their products are kept.
    @functools.lru_cache(maxsize=64)
    def product(run: bytes) -> Any:
        cells = np.frombuffer(run, labels.dtype)
        if len(cells) <= leaf:
            counts = _transfer(graph.tables, q, cells, work=leaf * overlaps**2, task=_TASK)
            return flint.fmpz_mat(counts.tolist())
        half = leaf << (((len(cells) - 1) // leaf).bit_length() - 1)
        left, right = product(cells[:half].tobytes()), product(cells[half:].tobytes())
        return _times(left, right, len(cells) * q.bit_length(), (start, len(labels)))

    # A few rows times a matrix cost less than a matrix times a matrix, so the tree has no top.
    block = leaf << (len(labels) * len(keys) // (2 * overlaps * leaf)).bit_length()
    counts = flint.fmpz_mat((graph.starts == keys[:, None]).astype(int).tolist())
    for start in range(0, len(labels), block):
        matrix = product(labels[start : start + block].tobytes())
        counts = _times(counts, matrix, (start + block) * q.bit_length(), (start, len(labels)))
    ending = np.argwhere(graph.ends == keys[:, None]).tolist()
    return int(sum(counts[row, overlap] for row, overlap in ending))


@Kernel
def _transfer(pulse: Array, tables: Array, q: int, labels: Array) -> Array:
    """The product of the transfer matrices of a few cells, each given as table * q + output."""
    overlaps = tables.shape[1] // q
    # The matrix is held transposed, with a row for each last overlap.
    counts = np.eye(overlaps, dtype=np.int64)
    for label in labels:
        if pulse[STOP]:
            break
        before, counts = counts, np.zeros_like(counts)
        for window in range(q * overlaps):
            if tables[label // q, window] == label % q:
                source, target = window // q, window % overlaps
                for first in range(overlaps):
                    counts[target, first] += before[source, first]
    return counts.T


def _times(a: Any, b: Any, bits: int, stage: tuple[int, int]) -> Any:
    """A product of two of flint's matrices, in strips, since flint cannot be interrupted."""
    progress.report(_TASK, *stage)
    width = max(1, _BITS_AT_ONCE // (a.nrows() * a.ncols() * bits))
    if width >= b.ncols():
        return a * b
    matrix, rows, strips = type(a), b.tolist(), []
    for first in range(0, b.ncols(), width):
        progress.report(_TASK, *stage)
        strips.append((a * matrix([row[first : first + width] for row in rows])).tolist())
    return matrix([list(itertools.chain(*parts)) for parts in zip(*strips, strict=True)])
