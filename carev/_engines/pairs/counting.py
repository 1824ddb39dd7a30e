"""Count the paths that spell a long image, where the number has too many digits for a kernel.

Each cell has a *transfer matrix*, whose entry (u, v) is the number of windows from overlap u to
overlap v with that cell's output. The invariant: a row of counts times the matrices of some cells
is the counts after those cells. The counts grow by up to log2(q) bits a cell, so taking one cell
at a time is quadratic in n. Multiplying the matrices in a balanced tree is nearly linear in n, but
cubic in the overlaps. The one with the lower estimate runs.
"""

import functools
import itertools
import math
from typing import Any

import numpy as np

from carev._base import progress
from carev._base.integers import Array
from carev._base.kernels import STOP, Kernel
from carev._base.limits import Limits, require
from carev._engines.de_bruijn import DeBruijnGraph

_TASK = "counting preimages"
# Larger pieces mean fewer calls, and longer waits for progress and Ctrl-C.
_COUNTS_AT_ONCE = 1 << 18
_BITS_AT_ONCE = 1 << 30  # in a product of matrices: its multiplications times their bits


def count_exactly(graph: DeBruijnGraph, outputs: Array, keys: Array) -> int:
    """How many paths have these labels and, at both ends, one of these keys."""
    q, overlaps, size = graph.frame.q, graph.frame.overlaps, len(outputs)
    bits, rows = size * math.log2(q), len(keys)
    # The seconds, as measured for rules of 3 to 9 cells.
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

    @functools.lru_cache(maxsize=64)  # an image that repeats itself has few different runs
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
    counts = np.eye(overlaps, dtype=np.int64)  # with a row for each last overlap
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
