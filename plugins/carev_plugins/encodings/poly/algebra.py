"""Formulas as sums of products, without multiplying out.

A bracket that is multiplied or raised to a power becomes a new variable, so (1 + x1)*x2 is t*x2
with t = 1 + x1. A formula therefore never grows beyond its text.
"""

from collections.abc import Iterable
from typing import TypeAlias

import carev
from carev.toolkit import Scalars

# A monomial lists pairs of a variable and an exponent, in ascending order.
Monomial: TypeAlias = tuple[tuple[int, int], ...]
# A polynomial gives each monomial its coefficient, which is never 0.
Polynomial: TypeAlias = dict[Monomial, int]

BRACKET = 1 << 62
"""A cell's variable is its offset, and the variable of bracket number k is this plus k."""


class Algebra:
    """Builds polynomials over a ring, and keeps the brackets that they refer to."""

    def __init__(self, ring: carev.Ring) -> None:
        self.ring = ring
        self.brackets: list[Polynomial] = []
        self._variables: dict[frozenset[tuple[Monomial, int]], int] = {}
        self._expressions: dict[int, carev.Expression] = {}
        self.scalars = Scalars(ring)
        self._order = ring.size - 1 if ring.is_field else 0

    def _reduced(self, exponent: int) -> int:
        """The least exponent with the same effect, since x^q is x in a field."""
        if self._order:
            return (exponent - 1) % self._order + 1
        if exponent >> 64:
            carev.Limits.current().require("digits", exponent.bit_length() * 0.3, "an exponent")
        return exponent

    def add(self, a: Polynomial, b: Polynomial) -> Polynomial:
        """a + b. It reuses the larger of them, so that a long sum takes linear time."""
        if len(a) < len(b):
            a, b = b, a
        for monomial, coefficient in b.items():
            if total := self.scalars.plus(a.get(monomial, 0), coefficient):
                a[monomial] = total
            else:
                del a[monomial]
        return a

    def _as_term(self, polynomial: Polynomial) -> tuple[Monomial, int]:
        """A polynomial as one term, which is a bracket's variable if it has several."""
        if len(polynomial) == 1:
            (term,) = polynomial.items()
            return term
        if not polynomial:
            return (), 0
        key = frozenset(polynomial.items())
        if key not in self._variables:
            self._variables[key] = BRACKET + len(self.brackets)
            self.brackets.append(polynomial)
        return ((self._variables[key], 1),), 1

    def _term(self, exponents: Iterable[tuple[int, int]], coefficient: int) -> Polynomial:
        """One term, with a lone bracket written out again so that linear formulas stay linear."""
        monomial = tuple(
            [pair if pair[1] == 1 else (pair[0], self._reduced(pair[1])) for pair in exponents]
        )
        if len(monomial) == 1 and monomial[0][0] >= BRACKET and monomial[0][1] == 1:
            terms = self.brackets[monomial[0][0] - BRACKET].items()
            return {m: scaled for m, c in terms if (scaled := self.scalars.times(c, coefficient))}
        return {monomial: coefficient} if coefficient else {}

    def product(self, factors: list[Polynomial]) -> Polynomial:
        if len(factors) == 1:
            return factors[0]
        exponents: dict[int, int] = {}
        total = 1
        for monomial, coefficient in map(self._as_term, factors):
            if coefficient != 1:
                total = self.scalars.times(total, coefficient)
            for variable, power in monomial:
                exponents[variable] = exponents.get(variable, 0) + power
        return self._term(sorted(exponents.items()), total)

    def power(self, base: Polynomial, exponent: int) -> Polynomial:
        if exponent == 0:
            return {(): 1}
        exponent = self._reduced(exponent)
        if exponent == 1:
            return base
        monomial, coefficient = self._as_term(base)
        exponents = [(variable, power * exponent) for variable, power in monomial]
        return self._term(exponents, self.scalars.raised(coefficient, exponent))

    def complement(self, polynomial: Polynomial) -> Polynomial:
        """NOT, for two states."""
        return self.add(polynomial, {(): 1})

    def disjunction(self, alternatives: list[Polynomial]) -> Polynomial:
        """OR, for two states, by De Morgan's law: some alternative holds unless all fail."""
        return self.complement(self.product([*map(self.complement, alternatives)]))

    def expression(self, formula: Polynomial) -> carev.Expression:
        """A polynomial in the cells and the brackets, as an expression."""
        made = self._expressions
        for variable, bracket in enumerate(self.brackets[len(made) :], BRACKET + len(made)):
            made[variable] = _horner(bracket, made)
        return _horner(formula, made)


def _horner(polynomial: Polynomial, brackets: dict[int, carev.Expression]) -> carev.Expression:
    """The sum of the terms, where those that start with the same factors share them.

    A polynomial with a term for every entry of its table then has about as many subterms, most
    of them on a few cells.
    """
    path: list[tuple[int, int]] = []
    sums: list[list[carev.Expression | int]] = [[]]
    for monomial, coefficient in (*sorted(polynomial.items()), ((), 0)):
        shared = 0
        while shared < min(len(path), len(monomial)) and path[shared] == monomial[shared]:
            shared += 1
        while len(path) > shared:
            factors = [carev.Expression.sum(sums.pop())]
            while True:  # Factors that no other term shares make one product.
                variable, exponent = path.pop()
                base = brackets.get(variable) or carev.Expression.cell(variable)
                factors.append(base**exponent)
                if len(path) == shared or sums[-1]:
                    break
                sums.pop()
            sums[-1].append(carev.Expression.product(reversed(factors)))
        path += monomial[shared:]
        sums += [[] for _ in monomial[shared:]]
        sums[-1].append(coefficient)
    return carev.Expression.sum(sums[0])
