"""R at many consecutive sizes at once, over a field. The sizes lie side by side in arrays.

Between constants, by the Jacobi-Trudi identity, the determinant of a two-sided rule on n cells is a
constant times a Hankel determinant whose order is the smaller radius, in the terms around the n-th
of the series 1 / c. Each size costs the square of that order.

Where the boundary copies cells, a kernel vector obeys the recurrence c, so it is a combination of d
shifts of one sequence. Each cell outside the lattice puts one condition on that combination. R
holds where they are independent. Each size costs d^3.
"""

from collections.abc import Iterator

import attrs
import numpy as np

import carev
from carev_plugins._algebra.arithmetic import Arithmetic, Array
from carev_plugins.engines.linear.band import Band
from carev_plugins.engines.linear.recurrence import Recurrence

_HANKEL_BYTES = 1 << 18  # Working arrays of this size all stay in the cache.
_MATRIX_BYTES = 1 << 20  # More would spread the cost of a numpy call, but leave the cache.


def _hankel_nonsingular(ring: Arithmetic, terms: Array, order: int) -> Array:
    """For each run of 2 * order - 1 terms, whether its Hankel determinant is other than 0.

    That is when its shortest recurrence has just this order. Berlekamp and Massey's algorithm
    finds that for all runs side by side, in a form that never divides.
    """
    runs = len(terms) - 2 * order + 2
    term = np.lib.stride_tricks.sliding_window_view(terms, runs)
    current, earlier = ring.zeros(order + 1, runs), ring.zeros(order + 2, runs)
    current[0] = earlier[1] = 1
    scale, length = current[0].copy(), np.zeros(runs, np.int32)
    for k in range(2 * order - 1):
        carev.report_progress("sizes")
        # Runs whose recurrence has outgrown the order never come back, so they need no more rows.
        read, used = min(k, order) + 1, min(k + 1, order) + 1
        miss = ring.dot(current[:read], term[k + 1 - read : k + 1][::-1])
        grows = (miss != 0) & (2 * length <= k)
        mended = ring.subtract_product(ring.multiply(scale, current[:used]), miss, earlier[:used])
        earlier[1 : used + 1] = np.where(grows, current[:used], earlier[:used])
        current[:used] = mended
        scale, length = np.where(grows, miss, scale), np.where(grows, k + 1 - length, length)
    verdicts: Array = length == order
    return verdicts


def between_constants(ring: Arithmetic, c: Array, left: int, sizes: int) -> Iterator[Array]:
    """R(1) to R(sizes) in growing batches. `left` is the larger radius, and c has no zero ends."""
    d = len(c) - 1
    order = d - left
    recurrence = Recurrence(ring, ring.monic(c))
    state = ring.zeros(d)
    state[-1] = 1
    most = max(1, _HANKEL_BYTES // ring.item_bytes // order)
    done, batch = 0, 16
    while done < sizes:
        batch = min(2 * batch, most, sizes - done)
        terms = recurrence.run(state, ring.zeros(batch + order))
        yield _hankel_nonsingular(ring, terms[left + 1 : left + batch + 2 * order - 1], order)
        state, done = terms[batch : batch + d], done + batch


@attrs.frozen
class _Place:
    """A cell by its distance inwards from one end. Those outside have negative distances."""

    at_right: bool
    distance: int


def settled_size(rule: carev.LinearRule, boundary: carev.Boundary) -> int:
    """A size from which the boundary's declaration holds and the two ends keep apart."""
    left, right = rule.radii()
    sources = [*map(boundary.left, range(1, left + 1)), *map(boundary.right, range(1, right + 1))]
    copied = [s.distance for s in sources if not isinstance(s, carev.Constant)]
    declared = map(boundary.holds_from, range(1, max(left, right) + 1))
    return max([max(copied, default=0) + max(left, right) + 1, *declared])


def _conditions(band: Band, boundary: carev.Boundary) -> list[tuple[_Place, _Place | None]]:
    """Each outside cell that the band reads, with the cell that it copies, in the band's sense."""
    found = []
    for at_right, radius in ((False, band.left), (True, band.right)):
        declared = boundary.left if at_right == band.mirrored else boundary.right
        for distance in range(1, radius + 1):
            source, copied = declared(distance), None
            if not isinstance(source, carev.Constant):
                from_right = isinstance(source, carev.FromRight)
                copied = _Place(from_right != band.mirrored, source.distance)
            found.append((_Place(at_right, -distance), copied))
    return found


def _nonsingular(ring: Arithmetic, matrices: Array) -> Array:
    """Elimination without division, on square matrices that lie side by side on the last axis."""
    lanes = np.arange(matrices.shape[-1])
    holds = np.ones(len(lanes), bool)
    while len(matrices) > 1:
        carev.report_progress("sizes")
        rows = (matrices[:, 0] != 0).argmax(axis=0)
        pivot = np.ascontiguousarray(matrices[rows, :, lanes].T)
        holds &= pivot[0] != 0
        matrices[rows, :, lanes] = matrices[0].T
        scaled = ring.multiply(pivot[0], matrices[1:, 1:])
        matrices = ring.subtract_product(scaled, matrices[1:, :1], pivot[1:])
    holds &= (matrices != 0).all(axis=(0, 1))
    return holds


def with_copies(band: Band, boundary: carev.Boundary, start: int, sizes: int) -> Iterator[Array]:
    """R at so many sizes in growing batches, from a `start` no less than `settled_size`."""
    ring, d, conditions = band.ring, band.c.degree, _conditions(band, boundary)
    order = len(conditions)  # Cells that are never read are unknowns too, so this may pass d.
    recurrence = Recurrence(ring, ring.monic(band.terms))
    state = ring.zeros(d)
    state[-1:] = 1
    # Place i of `head` is cell i - left. `tail` is the same sequence, further on by `done`.
    head = recurrence.run(state, ring.zeros(start + 2 * order))

    def row(place: _Place | None, tail: Array, batch: int) -> Array:
        entries = ring.zeros(order, batch)
        if place is None:
            return entries
        if not place.at_right:
            entries[:d] = head[band.left + place.distance :][:d, None]
        elif place.distance < -band.right:
            entries[d + place.distance] = 1
        else:
            run = tail[band.left + start - 1 - place.distance :]
            entries[:d] = np.lib.stride_tricks.sliding_window_view(run, batch)[:d]
        return entries

    most = max(1, _MATRIX_BYTES // ring.item_bytes // max(1, order) ** 2)
    done, batch = 0, 16
    while done < sizes:
        carev.report_progress("sizes")
        batch = min(2 * batch, most, sizes - done)
        tail = recurrence.run(state, ring.zeros(start + 2 * order + batch))
        matrices = ring.zeros(order, order, batch)
        for at, (outside, copied) in enumerate(conditions):
            matrices[at] = ring.subtract(row(outside, tail, batch), row(copied, tail, batch))
        yield _nonsingular(ring, matrices)
        state, done = tail[batch : batch + d], done + batch
