"""R at many consecutive sizes at once, for a two-sided rule over a field with constant ends.

By the Jacobi-Trudi identity, the determinant on n cells is a constant times a Hankel determinant
whose order is the smaller radius, in the terms around the n-th of the series 1 / c. Each size
costs the square of that order, on thousands of sizes side by side.
"""

from collections.abc import Iterator

import numpy as np

from carev_plugins._algebra.arithmetic import Arithmetic, Array
from carev_plugins._algebra.budget import tick
from carev_plugins.engines.linear.solving.recurrence import Recurrence

_BYTES_AT_ONCE = 1 << 18  # of each working array, so that they all stay in the cache


def nonsingular(ring: Arithmetic, terms: Array, order: int) -> Array:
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
        tick()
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


def verdicts(ring: Arithmetic, c: Array, left: int, sizes: int) -> Iterator[Array]:
    """R(1) to R(sizes) in growing batches. `left` is the larger radius, and c has no zero ends."""
    d = len(c) - 1
    order = d - left
    recurrence = Recurrence(ring, ring.monic(c))
    state = ring.zeros(d)
    state[-1] = 1
    most = max(1, _BYTES_AT_ONCE // ring.item_bytes // order)
    done, batch = 0, 16
    while done < sizes:
        batch = min(2 * batch, most, sizes - done)
        terms = recurrence.run(state, ring.zeros(batch + order))
        yield nonsingular(ring, terms[left + 1 : left + batch + 2 * order - 1], order)
        state, done = terms[batch : batch + d], done + batch
