"""One lattice's solutions by Euclid's algorithm, on a ring or between constants. No matrix.

Write a configuration as x = x[0] + x[1] t + ..., and the rule from right to left as a. The image is
the middle of a x, so that a x = low + t^L y + T high. Between constants T is t^(n + L), and `low`
and `high` are what falls off the two ends. On a ring T is t^n - 1 and L is 0. Taken modulo a, that
is an equation in `high` alone, and the remainders of Euclid's algorithm on a and T solve it.
That costs d^2 for a rule of degree d, and two long divisions by a along the lattice.

Over the integers mod m the constructor may raise `ZeroDivisorError`. If it does not, nothing will.
"""

import collections
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

import carev
from carev_plugins._algebra.arithmetic import Arithmetic, Array, arithmetic_of
from carev_plugins._algebra.polynomials import Polynomial, polynomial
from carev_plugins.engines.linear.band import dense_terms
from carev_plugins.engines.linear.recurrence import Recurrence, series_inverse


class Division(ABC):
    """A lattice whose kernel is spanned by the shifts of one vector.

    Args:
        free: The cells that can take any values, and then settle the others.
        generator: That vector, from the first free cell on.
    """

    def __init__(self, ring: Arithmetic, free: range, generator: Array) -> None:
        self._ring, self.free, self._generator = ring, free, generator
        self._reciprocal = series_inverse(ring, generator, len(free)) if free else generator

    @abstractmethod
    def particular(self, y: Array) -> Array | None:
        """One solution, if there is any."""

    def count(self, y: Array) -> int:
        return 0 if self.particular(y) is None else int(self._ring.size ** len(self.free))

    def solutions(self, y: Array) -> Iterator[Array]:
        """All solutions in lexicographic order, which is that of their free cells."""
        if (x := self.particular(y)) is None:
            return
        ring, first, count = self._ring, self.free.start, len(self.free)
        if not count:
            yield x
            return
        wanted = ring.zeros(count)
        while True:
            lacking = ring.subtract(wanted, x[first : first + count])
            added = ring.convolve(ring.convolve(lacking, self._reciprocal)[:count], self._generator)
            solution = x.copy()
            solution[first : first + len(added)] = ring.add(x[first : first + len(added)], added)
            yield solution
            if not (turning := np.flatnonzero(wanted != ring.size - 1)).size:
                return
            wanted[turning[-1]] += 1
            wanted[turning[-1] + 1 :] = 0


class _Euclidean(Division):
    """The general case. `a` has no zero ends, and `low` is L, from 0 to the degree of a."""

    def __init__(self, ring: Arithmetic, a: Array, low: int, size: int, *, wraps: bool) -> None:
        self._ring, self._low, self._size, self._wraps = ring, low, size, wraps
        self._terms, self._a = a, polynomial(ring, a)
        self._scale = ring.inverse(int(a[-1]))
        self._recurrence = Recurrence(ring, ring.monic(a))
        power = self._a.power_of_t(size + low)
        self._T = (power.minus_one() if wraps else power) % self._a
        *earlier, (below, cofactor) = collections.deque(
            self._a.remainders(self._T, self._low), maxlen=2
        )
        # The nullity is how far the remainders' degrees jump over L, on the nearer side of it.
        self._gap = (earlier[0][0] if earlier else self._a).degree - low
        if below.degree >= 0:
            ring.inverse(int(below.coefficients()[-1]))
        nullity = self._gap if below.degree < 0 else min(self._gap, low - below.degree)
        if not nullity:
            super().__init__(ring, range(0), ring.zeros(0))
            return
        vector = self._cells(ring.zeros(size), cofactor)
        first, last = np.flatnonzero(vector)[[0, -1]].tolist()
        super().__init__(ring, range(first, first + nullity), vector[first : last + 1])

    def _quotient(self, terms: Array) -> Array:
        """The quotient by a of a polynomial with n + deg a coefficients."""
        ring, d = self._ring, self._a.degree
        reversed_quotient = self._recurrence.run(ring.zeros(d), terms[d:][::-1])[d:]
        return ring.multiply(self._scale, reversed_quotient[::-1])

    def _placed(self, y: Array) -> Array:
        """t^L y."""
        ring = self._ring
        return np.concatenate([ring.zeros(self._low), y, ring.zeros(self._a.degree - self._low)])

    def _cells(self, y: Array, high: Polynomial) -> Array:
        ring, terms, part = self._ring, self._placed(y), high.coefficients()
        terms[self._size + self._low :][: len(part)] = part
        if self._wraps:
            terms[: len(part)] = ring.subtract(terms[: len(part)], part)
        return self._quotient(terms)

    def particular(self, y: Array) -> Array | None:
        ring, d, terms = self._ring, self._a.degree, self._placed(y)
        multiple = ring.convolve(self._quotient(terms)[: d + 1], self._terms)
        rest = polynomial(ring, ring.subtract(terms[:d], multiple[:d]))
        high = rest - rest
        for remainder, cofactor in self._a.remainders(self._T, self._low):
            if rest.degree < self._low:
                break
            if remainder.degree < self._low and (
                remainder.degree < 0 or rest.degree - remainder.degree >= self._gap
            ):
                return None  # Here `high` would be too long.
            quotient, rest = divmod(rest, remainder)
            high -= quotient * cofactor
        return self._cells(y, high)


class _OneSided(Division):
    """Between constants, a rule that misses the cell itself and the `shift` cells from it on.

    That many cells at one end are never read, and as many at the other end of the image are 0.
    """

    def __init__(self, ring: Arithmetic, a: Array, shift: int, size: int) -> None:
        self._size, self._shift, kept = size, shift, size - abs(shift)
        self._rest = None
        if kept:
            low = len(a) - 1 if shift > 0 else 0
            # The rest is triangular, so this entry of its diagonal must be a unit.
            ring.inverse(int(a[low]))
            self._rest = _Euclidean(ring, a, low, kept, wraps=False)
        super().__init__(ring, range(shift) if shift > 0 else range(kept, size), ring.array([1]))

    def particular(self, y: Array) -> Array | None:
        y, kept = np.roll(y, min(0, self._shift)), self._size - len(self.free)
        if y[kept:].any():
            return None
        if self._rest is not None:
            y[:kept] = self._rest.particular(y[:kept])
        return np.roll(y, max(0, self._shift))


class _Rotated(_Euclidean):
    """On a ring, a rule whose last offset is not 0 is one whose last offset is, and a rotation."""

    def __init__(self, ring: Arithmetic, a: Array, last: int, size: int) -> None:
        self._last = last
        super().__init__(ring, a, 0, size, wraps=True)

    def particular(self, y: Array) -> Array | None:
        return super().particular(np.roll(y, self._last))


def division(rule: carev.LinearRule, size: int, *, wraps: bool) -> Division:
    """The linear part of a rule, on a ring of this size or between zeros."""
    ring = arithmetic_of(rule.states)
    c, first = dense_terms(rule, ring), rule.offsets[0]
    if not wraps:  # Cells that are n or more away lie outside, for every cell.
        c, first = c[max(0, 1 - size - first) : max(0, size - first)], max(first, 1 - size)
    else:
        c = ring.folded(c, size)
    if not (used := np.flatnonzero(c).tolist()):
        return _OneSided(ring, c, size, size)
    a, first, last = c[used[0] : used[-1] + 1][::-1], first + used[0], first + used[-1]
    if wraps:
        return _Rotated(ring, a, last, size)
    if first > 0 or last < 0:
        return _OneSided(ring, a, first if first > 0 else last, size)
    return _Euclidean(ring, a, last, size, wraps=False)
