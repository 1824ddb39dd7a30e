"""carev's fields in python-flint, for the engines that divide polynomials and find their roots."""

import functools
from collections.abc import Iterable
from typing import Any

import carev
from carev_plugins.states.fields import GaloisField


def is_known_field(states: carev.StateSet) -> bool:
    """Whether the states are a field whose numbering `Field` knows. A plugin's own is not."""
    return isinstance(states, carev.Integers | GaloisField) and states.is_field


class Field:
    """GF(p^m), where a state's number lists an element's coefficients as digits in base p.

    Attributes:
        characteristic: The prime p.
        degree: The exponent m.
        modulus: The coefficients of the irreducible polynomial, from the constant up.
        polynomials: Makes a polynomial over the field from its coefficients, constant first.
    """

    def __init__(self, states: carev.StateSet) -> None:
        import flint

        self.size = states.size
        self.characteristic, self.degree, number = self.size, 1, self.size
        if isinstance(states, GaloisField):
            self.characteristic, self.degree = states.characteristic, states.degree
            number = states.modulus
        p = self.characteristic
        self._places = [p**place for place in range(self.degree)]
        self.modulus = [*self._digits(number), 1]
        modulus = flint.fmpz_mod_poly_ctx(p)(self.modulus)
        self._elements = flint.fq_default_ctx(
            modulus=modulus, check_prime=False, check_modulus=False
        )
        self.polynomials = flint.fq_default_poly_ctx(self._elements)
        self.zero, self.one = self.element(0), self.element(1)

    def _digits(self, number: int) -> list[int]:
        return [number // place % self.characteristic for place in self._places]

    def element(self, number: int) -> Any:
        """The element with this state number."""
        return self._elements(number if self.degree == 1 else self._digits(number))

    def number(self, element: Any) -> int:
        """The state number of an element."""
        digits = zip(element.to_list(), self._places, strict=False)
        return sum(int(digit) * place for digit, place in digits)

    def roots(self, polynomial: Any) -> list[Any]:
        """The different roots of a polynomial other than 0, in the order of their numbers."""
        return sorted((root for root, _ in polynomial.roots()), key=self.number)

    def through(self, points: Iterable[tuple[Any, Any]]) -> Any:
        """The polynomial of least degree through some points, by Newton's method."""
        found, basis = self.polynomials([0]), self.polynomials([1])
        for x, y in points:
            found += basis * ((y - found(x)) / basis(x))
            basis *= self.polynomials([-x, 1])
        return found


field_of = functools.lru_cache(maxsize=8)(Field)
