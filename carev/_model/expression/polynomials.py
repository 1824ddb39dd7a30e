"""Expressions multiplied out into sparse polynomials.

Over a field of q elements x^q is x, and with every exponent below q one function has exactly one
polynomial. Over other rings equal polynomials are still equal functions, but not the other way
round. The cost is the number of terms met on the way, whatever the number of states, so this form
suits large moduli, where a decision diagram cannot even test one cell.
"""

import functools
from collections.abc import Sequence
from typing import TypeAlias

from carev._base import progress
from carev._base.limits import Limits
from carev._model import tables
from carev._model.expression.terms import Expression
from carev._model.states import Ring, Scalars

# A monomial lists pairs of an offset and an exponent, in ascending order.
Monomial: TypeAlias = tuple[tuple[int, int], ...]
# A polynomial gives each monomial its coefficient, which is never 0.
Polynomial: TypeAlias = dict[Monomial, int]

_WORK_A_TERM = 4  # So many products may be taken for each term that the limit allows.


class Polynomials:
    """Arithmetic on polynomials over one ring, within `Limits.terms`."""

    def __init__(self, ring: Ring) -> None:
        self.scalars, self._ring, self._limits = Scalars(ring), ring, Limits.current()
        self._order = ring.size - 1 if ring.is_field else 0
        self._work = self._reported = 0

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _WORK_A_TERM * self._limits.terms:
            raise self._limits.error("terms", "multiplying out the rule takes too many terms")
        if self._work > self._reported + 50_000:
            self._reported = self._work
            progress.report("terms multiplied out", self._work)

    def _exponent(self, exponent: int) -> int:
        return (exponent - 1) % self._order + 1 if self._order else exponent

    def _include(self, total: Polynomial, monomial: Monomial, coefficient: int) -> None:
        if coefficient := self.scalars.plus(total.get(monomial, 0), coefficient):
            total[monomial] = coefficient
        else:
            total.pop(monomial, None)

    def sum(self, parts: Sequence[Polynomial]) -> Polynomial:
        *others, largest = sorted(parts, key=len)
        total = dict(largest)
        self._spend(len(total) // 16)
        for part in others:
            self._spend(len(part))
            for monomial, coefficient in part.items():
                self._include(total, monomial, coefficient)
        return total

    def product(self, a: Polynomial, b: Polynomial) -> Polynomial:
        total: Polynomial = {}
        for left, c in a.items():
            self._spend(len(b) + (len(left) * len(b) + sum(map(len, b))) // 8)
            for right, d in b.items():
                exponents = dict(left)
                for cell, e in right:
                    exponents[cell] = (
                        self._exponent(exponents[cell] + e) if cell in exponents else e
                    )
                self._include(total, tuple(sorted(exponents.items())), self.scalars.times(c, d))
        return total

    def difference(self, a: Polynomial, b: Polynomial) -> Polynomial:
        return self.sum([a, {monomial: self.scalars.negative(c) for monomial, c in b.items()}])

    def _power(self, base: Polynomial, exponent: int) -> Polynomial:
        result = base
        for bit in bin(self._exponent(exponent))[3:]:
            result = self.product(result, result)
            result = self.product(result, base) if bit == "1" else result
        return result

    def _select(self, index: Polynomial, options: Sequence[Polynomial]) -> Polynomial:
        """Lagrange's interpolation in the index, summed by Horner's rule."""
        if not self._order:
            raise self._limits.error("terms", f"a choice has no polynomial over {self._ring}")
        self._spend(len(options) ** 2 // 4)
        total: Polynomial = {}
        for row in tables.interpolation_weights(self._ring).tolist()[::-1]:
            scaled = [self.product({(): w}, o) for w, o in zip(row, options, strict=True) if w]
            total = self.sum([self.product(index, total), *scaled])
        return total

    def _multiplied_out(self, term: Expression, operands: list[Polynomial]) -> Polynomial:
        match term.operator:
            case "cell":
                return {((term.number, 1),): 1}
            case "constant":
                return {(): term.number} if term.number else {}
            case "sum":
                return self.sum(operands)
            case "product":
                return functools.reduce(self.product, sorted(operands, key=len))
            case "power":
                return self._power(operands[0], term.number)
            case "select":
                return self._select(operands[0], operands[1:])

    def of(self, expression: Expression) -> Polynomial:
        """An expression multiplied out."""
        return expression.fold(self._multiplied_out)

    def nonzero_window(self, polynomial: Polynomial) -> dict[int, int]:
        """Cells on which a reduced polynomial over a field is not 0, with 0 in all others.

        Zeros outside a monomial with the fewest cells leave just the monomials on those cells.
        Each is then given the first state that leaves some term, and a degree below q leaves one.
        """
        window = dict.fromkeys([cell for cell, _ in min(polynomial, key=len)], 0)
        rest = {m: c for m, c in polynomial.items() if all(cell in window for cell, _ in m)}
        for cell in window:
            left: Polynomial = {}
            while not left:
                window[cell] += 1
                self._spend(len(rest))
                for monomial, c in rest.items():
                    factor = self.scalars.raised(window[cell], monomial[0][1])
                    self._include(left, monomial[1:], self.scalars.times(c, factor))
            rest = left
        return window
