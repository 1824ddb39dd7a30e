"""A frontier as a matrix of bits, stepped in place.

Row u, bit v stands for the pair (u, v), but overlaps are numbered with their cells in rotation:
the new cell takes the place of the one that drops out. An edge then changes one digit of the row
and one of the column. So q rows are made from the same q rows, with no second matrix, and along a
row an edge is a mask and a shift, for any q. The numbering comes back every k - 1 steps.

A row is held in *chunks* of 64 bits. A step makes 2q - 1 to 4q - 3 passes over each occupied row
for each next cell, on all cores, and the matrix takes q^(2k-2) / 8 bytes.
"""

import copy
import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np

from carev._base import progress
from carev._base.integers import Array
from carev._base.kernels import DONE, STOP, Kernel, cores
from carev._engines.pairs.graph import PairGraph, distinct
from carev._engines.pairs.routes import Route

# A second thread pays from this many operations on 64 bits.
_SHARED_WORK = 2_000_000
_FULL = ~np.uint64(0)
# A row counts as nearly full with up to this many unfilled chunks. With more, every step would list
# long runs of holes.
_UNFILLED_CHUNKS = 4
# A piece of this many chunks is large enough for numpy, and still fits the cache.
_CHUNKS_AT_ONCE = 1 << 16


@Kernel
def _step(
    pulse: Array,
    matrix: Array,
    occupied: Array,
    unfilled: Array,
    outputs: Array,
    masks: Array,
    moves: Array,
    stride: int,
    end_rows: Array,
    end_mask: Array,
    first: int,
    last: int,
) -> int:
    """Step some groups of q rows. Returns a row that holds a pair of ends, or -1."""
    q, chunks = outputs.shape[0], matrix.shape[1]
    fresh, sources = np.zeros((q, chunks), np.uint64), np.zeros(q + 1, np.int64)
    hit = -1
    for group in range(first, last):
        if pulse[STOP]:
            break
        pulse[DONE] += 1
        top, count = group // stride * stride * q + group % stride, 0
        for old in range(top, top + q * stride, stride):
            if occupied[old]:
                sources[count] = sources[count + 1] = old
                count += 1
        # Two rows share each shift. A row that is left over is paired with itself.
        for source in range(0, count, 2):
            one, other = sources[source], sources[source + 1]
            for cell in range(q):
                for move in range(len(moves)):
                    mask = masks[outputs[cell, one], move]
                    other_mask = masks[outputs[cell, other], move]
                    start, to = np.uint64(moves[move, 0]), np.uint64(moves[move, 1])
                    up, down = np.uint64(moves[move, 3]), np.uint64(moves[move, 4])
                    # Unsigned indices spare numba its test for negative ones, so this vectorises.
                    for place in range(moves[move, 2]):
                        at = start + np.uint64(place)
                        kept = matrix[one, at] & mask[at] | matrix[other, at] & other_mask[at]
                        fresh[cell, to + np.uint64(place)] |= kept << up >> down
        for cell in range(q if count else 0):
            new, held, ending, gaps = top + cell * stride, np.uint64(0), np.uint64(0), 0
            for chunk in range(chunks):
                matrix[new, chunk] = fresh[cell, chunk]
                held |= fresh[cell, chunk]
                gaps += fresh[cell, chunk] != _FULL
                fresh[cell, chunk] = 0
            occupied[new] = held != 0
            unfilled[new] = -1 if gaps > unfilled.shape[1] else 0
            for chunk in range(chunks if gaps <= unfilled.shape[1] else 0):
                if matrix[new, chunk] != _FULL:
                    gaps -= 1
                    unfilled[new, gaps] = chunk
            for chunk in range(chunks if end_rows[new] and hit < 0 else 0):
                ending |= matrix[new, chunk] & end_mask[chunk]
            if ending:
                hit = new
    return hit


def pieces(contents: Array) -> Iterator[slice]:
    """Slices that go through a frontier's array, with progress if it is large."""
    rows = max(1, _CHUNKS_AT_ONCE // math.prod(contents.shape[1:]))
    for top in range(0, len(contents), rows):
        if top:
            progress.report("rows of the matrix", top, len(contents))
        yield slice(top, top + rows)


def _chunks(pairs: PairGraph) -> int:
    return -(-pairs.overlaps // 64)


def _moves(q: int) -> int:
    """At most how many masks and shifts carry a row along its edges."""
    return 2 * q - 1 if q & (q - 1) == 0 and q <= 64 else 4 * q - 3


def matrix_bytes(pairs: PairGraph) -> int:
    """The memory of one matrix."""
    return 8 * pairs.overlaps * _chunks(pairs)


def plan_bytes(pairs: PairGraph) -> int:
    """The memory of the masks for every rotation."""
    return pairs.span * pairs.q * (16 * _moves(pairs.q) * _chunks(pairs) + 24 * pairs.overlaps)


def step_work(pairs: PairGraph) -> int:
    """The operations on 64 bits in one step."""
    return pairs.overlaps * pairs.q * _moves(pairs.q) * (_chunks(pairs) + 8)


def _packed(bits: Array) -> Array:
    padding = [(0, 0)] * (bits.ndim - 1) + [(0, -bits.shape[-1] % 64)]
    return np.packbits(np.pad(bits, padding), axis=-1, bitorder="little").view("<u8")


def _rotated(pairs: PairGraph, overlaps: Array, time: int) -> Array:
    """The number that each overlap has at this time. A negative time undoes it."""
    low = pairs.q ** (time % pairs.span)
    numbers: Array = overlaps % low * (pairs.overlaps // low) + overlaps // low
    return numbers


@attrs.frozen
class _Plan:
    """The kernel's arguments for one rotation."""

    outputs: Array
    masks: Array
    moves: Array
    stride: int
    end_rows: Array
    end_mask: Array


def _plan(route: Route, time: int) -> _Plan:
    """The plan for the edge that starts at `time`."""
    pairs, q, chunks = route.pairs, route.pairs.q, _chunks(route.pairs)
    numbers, stride = np.arange(pairs.overlaps), q ** (pairs.span - 1 - time % pairs.span)
    outputs = pairs.appending.take(_rotated(pairs, numbers, -time), axis=1)
    masks, moves = [], []
    for change in range(1 - q, q):
        cell = numbers // stride % q + change
        output = outputs[cell % q, numbers]
        mask = _packed((output == np.arange(q)[:, None]) & (cell >= 0) & (cell < q))
        whole, bits = divmod(change * stride, 64)
        shifts = [(whole, bits, 0)]
        if bits:
            # What is shifted out of one chunk goes into the next.
            shifts.append((whole + 1, 0, 64 - bits))
        for by, up, down in shifts:
            if (mask << np.uint64(up) >> np.uint64(down)).any():
                masks.append(mask)
                moves.append((max(0, -by), max(0, by), chunks - abs(by), up, down))
    rows, columns = (side[_rotated(pairs, numbers, -time - 1)] for side in route.ends)
    return _Plan(outputs, np.stack(masks, axis=1), np.array(moves), stride, rows, _packed(columns))


class Matrix:
    """The frontier of a route at some time."""

    def __init__(self, route: Route, time: int) -> None:
        self._route, self._pairs, self._time = route, route.pairs, time
        shape = (self._pairs.overlaps, _chunks(self._pairs))
        self.bits = np.zeros(shape, np.uint64)
        # A step skips the rows that hold no pair.
        self._occupied = np.zeros(len(self.bits), bool)
        # Each row lists its chunks that are not full, padded with 0, or holds -1 if they are many.
        self._unfilled = np.full((len(self.bits), _UNFILLED_CHUNKS), -1, np.int32)
        self._plans: dict[int, _Plan] = {}

    def copy(self) -> "Matrix":
        twin = copy.copy(self)
        twin._occupied, twin._unfilled = self._occupied.copy(), self._unfilled.copy()
        twin.bits = np.empty_like(self.bits)
        for part in pieces(self.bits):
            twin.bits[part] = self.bits[part]
        return twin

    def _places(self, codes: Array) -> tuple[tuple[Array, Array], Array]:
        u, v = (_rotated(self._pairs, side, self._time) for side in self._pairs.split(codes))
        return (u, v >> 6), np.uint64(1) << (v & 63).astype(np.uint64)

    def add(self, codes: Array) -> None:
        places, bits = self._places(codes)
        np.bitwise_or.at(self.bits, places, bits)
        self._occupied[places[0]] = True

    def among(self, codes: Array) -> Array:
        """Those of the codes that are in the frontier."""
        places, bits = self._places(codes)
        return codes.compress(self.bits[places] & bits != 0)

    def holes(self) -> Array | None:
        """The pairs that are not in the frontier, as a set, or None unless they are few."""
        pairs, chunks = self._pairs, self.bits.shape[1]
        if chunks <= _UNFILLED_CHUNKS or self._unfilled.min() < 0:
            return None
        places = distinct((np.arange(len(self.bits))[:, None] * chunks + self._unfilled).ravel())
        missing = (~self.bits.ravel()[places]).astype("<u8").view(np.uint8)
        place, bit = np.divmod(
            np.flatnonzero(np.unpackbits(missing, bitorder="little").view(bool)), 64
        )
        u, v = np.divmod(places[place] * 64 + bit, 64 * chunks)
        u, v = (_rotated(pairs, side[v < pairs.overlaps], -self._time) for side in (u, v))
        return np.sort(u * pairs.overlaps + v)

    def step(self) -> Array:
        """Go one edge on. Returns some of the pairs that fit the end, if any does."""
        pairs, phase = self._pairs, self._time % self._pairs.span
        if phase not in self._plans:
            self._plans[phase] = _plan(self._route, phase)
        plan, groups, work = self._plans[phase], pairs.overlaps // pairs.q, step_work(pairs)
        shared = (self.bits, self._occupied, self._unfilled, *attrs.astuple(plan, recurse=False))
        if work < _SHARED_WORK:
            rows = [_step(*shared, 0, groups, work=work)]
        else:
            cuts = [groups * part // cores() for part in range(cores() + 1)]
            calls = [(*shared, *cut) for cut in itertools.pairwise(cuts)]
            rows = _step.together(calls, "rows of the matrix", groups)
        self._time += 1
        if len(forks := self._route.forks(self._time)):
            self.add(forks)
        if (row := next((row for row in rows if row >= 0), None)) is None:
            return self._route.fitting(forks)
        u = _rotated(pairs, np.array(row), -self._time)
        return self.among(u * pairs.overlaps + np.flatnonzero(self._route.ends[1]))
