"""R at one size, from Euclid's algorithm on the rule's polynomial c and a power of t.

A member of the kernel obeys the recurrence c, so all that matters of n is t^n mod c. That costs
log n products, and Euclid's algorithm at most the square of the width. A map is a bijection mod m
exactly when it is one modulo each prime of m.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

import carev
from carev_plugins._algebra.arithmetic import (
    Arithmetic,
    Array,
    Residues,
    ZeroDivisorError,
    arithmetic_of,
    residues,
)
from carev_plugins._algebra.integers import coprime_base, trial_division
from carev_plugins._algebra.polynomials import Polynomial, polynomial

_T = TypeVar("_T")


def dense_terms(rule: carev.LinearRule, ring: Arithmetic) -> Array:
    """The coefficients from the first offset to the last, with zeros in the gaps."""
    terms = ring.zeros(rule.offsets[-1] - rule.offsets[0] + 1)
    terms[np.array(rule.offsets) - rule.offsets[0]] = ring.array(rule.coefficients)
    return terms


class Band:
    """A rule over a field, without zeros at its ends, mirrored so that it leans to the left.

    The ring may also be the integers mod m. Whatever runs without a `ZeroDivisorError` there has
    run alike modulo every prime in m.

    Attributes:
        left, right: The radii. `right` is negative when the rule misses the cell itself.
        mirrored: Whether left and right were exchanged.
        c: The polynomial of the `terms`, which is 0 for a constant rule.
    """

    def __init__(self, ring: Arithmetic, terms: Array, first: int) -> None:
        used = terms.nonzero()[0].tolist() or [0]
        self.ring, self.terms = ring, terms[used[0] : used[-1] + 1]
        self.left, self.right = -first - used[0], first + used[-1]
        self.mirrored = self.left < self.right
        if self.mirrored:
            self.left, self.right, self.terms = self.right, self.left, self.terms[::-1]
        self.c = polynomial(ring, self.terms)
        for end in {int(self.terms[0]), int(self.terms[-1])} - {0}:
            ring.inverse(end)
        self._latest = (0, self.c.monomial(0))

    @property
    def is_two_sided(self) -> bool:
        return self.right > 0

    def _power(self, exponent: int) -> Polynomial:
        """t^exponent mod c. Sizes are mostly asked in runs, so the one before often helps."""
        before, power = self._latest
        power = self.c.times_t(power) if exponent == before + 1 else self.c.power_of_t(exponent)
        self._latest = (exponent, power)
        return power

    def on_ring(self, size: int) -> bool:
        """R on a ring: c and t^n - 1 have no common factor."""
        if self.c.degree <= 0:
            return self.c.degree == 0
        return self.ring_kernel(size).degree == 0

    def ring_kernel(self, size: int) -> Polynomial:
        """gcd(c, t^n - 1), for a c that is not 0."""
        return self.c.gcd(self._power(size).minus_one()) if self.c.degree else self.c

    def on_some_ring_fails(self, sizes: range) -> bool:
        """Whether R fails on any of these rings, for less than the cost of asking each."""
        if self.c.degree <= 0:
            return self.c.degree < 0
        return self.c.shares_factor([self._power(size).minus_one() for size in sizes])

    def between_constants(self, size: int) -> bool:
        """R with constant ends: Euclid on c and t^(n + left) has a remainder of degree `left`."""
        if not self.is_two_sided:  # The matrix is then triangular.
            return self.right == 0 and self.c.degree >= 0
        if size <= self.right:  # Cells that are n or more away lie outside, for every cell.
            near = self.terms[self.left - size + 1 : self.left + size]
            return Band(self.ring, near, 1 - size).between_constants(size)
        return self.c.euclid(self._power(size + self.left), self.left).degree == self.left


class Bands:
    """A rule modulo each prime that divides the number of states, or over its own field.

    A modulus need not be factored. It is taken for a prime until a division fails, which shows a
    factor, and then the work starts again on the parts.
    """

    def __init__(self, rule: carev.LinearRule) -> None:
        self._rule, self._ring = rule, arithmetic_of(rule.states)
        self._terms = dense_terms(rule, self._ring)
        self._made: dict[int, Band] = {}
        size = self._ring.size
        self.moduli = trial_division(size) if isinstance(self._ring, Residues) else [size]

    def __reduce__(self) -> tuple[object, ...]:
        # flint's objects do not pickle, and the rule gives them all again.
        return Bands, (self._rule,)

    @property
    def is_one_field(self) -> bool:
        """Whether the states are a field that is not written as residues."""
        return not isinstance(self._ring, Residues)

    def _band(self, modulus: int) -> Band:
        if modulus not in self._made:
            ring, terms = self._ring, self._terms
            if modulus != ring.size:
                ring = residues(modulus)
                terms = ring.array(terms % modulus)
            self._made[modulus] = Band(ring, terms, self._rule.offsets[0])
        return self._made[modulus]

    def refine(self, factors: list[int]) -> None:
        """Split the moduli by these divisors of theirs."""
        self.moduli = coprime_base([*self.moduli, *factors])

    def ask(self, question: Callable[[list[Band]], _T]) -> _T:
        """Put a question to the list of bands, again and again if the moduli split."""
        while True:
            try:
                return question([self._band(modulus) for modulus in self.moduli])
            except ZeroDivisorError as error:
                self.refine([error.factor])

    def all(self, test: Callable[[Band], bool]) -> bool:
        return self.ask(lambda bands: all(map(test, bands)))
