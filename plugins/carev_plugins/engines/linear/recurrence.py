"""Linear recurrences: running one along the lattice, and jumping to any cell of it.

As power series, running a recurrence is a division by its polynomial reversed, so a block of cells
is one convolution with that polynomial's reciprocal. Cell i is the first d cells weighted by
t^i mod g, which takes log i products.
"""

from collections.abc import Sequence

import numpy as np

import carev
from carev.toolkit import lazy
from carev_plugins._algebra.arithmetic import Arithmetic, Array
from carev_plugins._algebra.polynomials import Polynomial, polynomial

_SHIFTED = 8  # A place this near is reached by shifts, which are cheaper than a new power.


def series_inverse(ring: Arithmetic, series: Array, length: int) -> Array:
    """The first terms of 1 / series, by Newton's iteration, which doubles them at each step."""
    series = ring.padded(series[:length], length)
    inverse = ring.array([ring.inverse(int(series[0]))])
    while (known := len(inverse)) < length:
        carev.report_progress("recurrences")
        error = ring.convolve(series[: 2 * known], inverse)[known : min(2 * known, length)]
        more = ring.convolve(inverse, error)[: len(error)]
        inverse = np.concatenate([inverse, ring.subtract(ring.zeros(1), more)])
    return inverse


class Recurrence:
    """The sequences x with g[0] x[i] + ... + g[d] x[i + d] = y[i], where g[d] is 1."""

    def __init__(self, ring: Arithmetic, g: Array) -> None:
        self._ring, self._series, self.order = ring, g[::-1], len(g) - 1

    @lazy
    def _g(self) -> Polynomial:
        return polynomial(self._ring, self._series[::-1])

    @lazy
    def _inverse(self) -> Array:
        return series_inverse(self._ring, self._series, max(self._ring.block, self.order))

    def run(self, start: Array, y: Array) -> Array:
        """The sequence with these first d terms and this right-hand side.

        It goes a block at a time, and each block carries d terms into the next.
        """
        ring, d, series = self._ring, self.order, self._series
        x = np.concatenate([start, y])
        if not d or not x.any():
            return x
        x[:d] = ring.convolve(start, series)[:d]
        block = len(self._inverse)
        for at in range(0, len(x), block):
            carev.report_progress("recurrences")
            end = min(at + block, len(x))
            x[at:end] = ring.convolve(x[at:end], self._inverse[: end - at])[: end - at]
            if end < len(x):
                carry = ring.convolve(x[end - d : end], series)[d : d + len(x) - end]
                x[end : end + d] = ring.subtract(x[end : end + d], carry)
        return x

    def weights(self, places: Sequence[int]) -> Array:
        """A row for each place i, which gives x[i] from the first d terms when y is 0."""
        ring, g = self._ring, self._series[:0:-1]
        rows, power, reached = ring.zeros(len(places), self.order), g[:0], None
        for row in sorted(range(len(places)), key=places.__getitem__) if self.order else ():
            carev.report_progress("recurrences")
            if reached is None or places[row] > reached + _SHIFTED:
                reached = places[row]
                power = ring.padded(self._g.power_of_t(reached).coefficients(), self.order)
            while reached < places[row]:  # Each round multiplies by t.
                shifted = np.concatenate([ring.zeros(1), power[:-1]])
                power, reached = ring.subtract_product(shifted, int(power[-1]), g), reached + 1
            rows[row] = power
        return rows

    def lifetime(self) -> int:
        """How many terms can be other than 0 when y is 0. g must divide a power of t."""
        power, steps = self._g.power_of_t(0), 0
        while power.degree >= 0:
            carev.report_progress("recurrences")
            power, steps = self._g.times_t(power), steps + 1
        return steps
