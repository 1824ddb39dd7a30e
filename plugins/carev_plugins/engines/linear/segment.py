"""Every x with c[0] x[i] + ... + c[d] x[i + d] = y[i], on a segment of the line with no boundary.

There are d free parameters. With a unit for c[d] they would be the first d cells, and the rest
would follow from left to right. In general c = g u, where g is monic and u is a unit plus
nilpotent terms (Weierstrass's preparation). Then g is a recurrence that runs to the right from
the first cells, and u is one that runs to the left from the last. A solution costs those two
runs, and a far cell costs the logarithm of its place.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from carev_plugins._algebra.arithmetic import Arithmetic, Array, Residues, residues
from carev_plugins._algebra.integers import without
from carev_plugins._algebra.polynomials import polynomial
from carev_plugins.engines.linear.recurrence import Recurrence


class _Component:
    """The solutions over a ring in which c[top] is a unit, and every later term is nilpotent."""

    def __init__(self, ring: Arithmetic, c: Array, top: int) -> None:
        self.ring = ring
        g = ring.monic(c[: top + 1])
        while True:
            # Hensel's lifting: each round multiplies what is left over by a nilpotent.
            u, rest = divmod(polynomial(ring, c), polynomial(ring, g))
            self._scale = ring.inverse(int(u.coefficients()[0]))
            if rest.degree < 0:
                break
            g = ring.add(g, ring.multiply(self._scale, ring.padded(rest.coefficients(), len(g))))
        self.rightwards = Recurrence(ring, g)
        unit = ring.padded(u.coefficients(), len(c) - top)
        self.leftwards = Recurrence(ring, ring.multiply(self._scale, unit[::-1]))

    def particular(self, y: Array) -> Array:
        ring, first, second = self.ring, self.rightwards, self.leftwards
        z = ring.multiply(self._scale, first.run(ring.zeros(first.order), y))
        return second.run(ring.zeros(second.order), z[::-1])[::-1]

    def homogeneous(self, parameters: Array, length: int) -> Array:
        ring, first, second = self.ring, self.rightwards, self.leftwards
        a = first.run(parameters[: first.order], ring.zeros(length - first.order))
        b = second.run(parameters[first.order :], ring.zeros(length - second.order))
        return ring.add(a, b[::-1])

    def weights(self, places: Sequence[int], length: int) -> Array:
        from_end = [length - 1 - place for place in places]
        return np.hstack([self.rightwards.weights(places), self.leftwards.weights(from_end)])


def _parts(ring: Arithmetic, c: Array) -> list[_Component]:
    """Split the modulus by the last term that is a unit. Greatest common divisors are enough."""
    used = np.flatnonzero(c).tolist()
    if not isinstance(ring, Residues):
        return [_Component(ring, c, used[-1])]
    parts, rest = [], ring.size
    while rest > 1:
        top = used.pop()
        if (modulus := without(rest, int(c[top]))) > 1:
            part = residues(modulus)
            parts.append(_Component(part, _reduced(c, ring, part), top))
            rest //= modulus
    return parts


def _reduced(values: Array, ring: Arithmetic, part: Arithmetic) -> Array:
    return values if part.size == ring.size else part.array(values % part.size)


class Segment:
    """The solutions on `length` cells. No prime of the ring's size may divide all of c."""

    def __init__(self, ring: Arithmetic, c: Array, length: int) -> None:
        self._ring, self._parts, self._length = ring, _parts(ring, c), length

    def _joined(self, values: list[Array]) -> Array:
        """The Chinese remainder theorem."""
        ring, terms = self._ring, []
        if len(values) == 1:
            return values[0]
        for part, value in zip(self._parts, values, strict=True):
            others = ring.size // part.ring.size
            terms.append(ring.multiply(others * pow(others, -1, part.ring.size), ring.array(value)))
        return functools.reduce(ring.add, terms)

    def particular(self, y: Array) -> Array:
        """One solution."""
        return self._joined([p.particular(_reduced(y, self._ring, p.ring)) for p in self._parts])

    def homogeneous(self, parameters: Array) -> Array:
        """The solution for y = 0 that has these parameters."""
        own = [(part, _reduced(parameters, self._ring, part.ring)) for part in self._parts]
        return self._joined([part.homogeneous(values, self._length) for part, values in own])

    def weights(self, places: Sequence[int]) -> Array:
        """A row for each place, which gives that cell of `homogeneous` from the parameters."""
        return self._joined([part.weights(places, self._length) for part in self._parts])

    def reach(self) -> tuple[int, int]:
        """Numbers a and b: a solution for y = 0 with a zeros in a row is 0 up to its last b cells.

        That holds for a run of zeros that lies before those last cells.
        """
        first = max(part.rightwards.order for part in self._parts)
        return first, max(part.leftwards.lifetime() for part in self._parts)


def content(ring: Arithmetic, c: Array) -> int:
    """The greatest divisor of the ring's size that divides every term."""
    if isinstance(ring, Residues):
        return math.gcd(ring.size, *c.tolist())
    return 1 if c.any() else ring.size
