"""Arithmetic on arrays in GF(p^m), whose elements are polynomials written as digits in base p.

A product is reduced by the field's polynomial f. Horner's rule does that one digit of a factor at
a time, so that no partial result passes degree m - 1: m passes over the arrays when p is 2, and
m^2 otherwise. A small field does it once, for a table of logarithms, and where p is odd, elements
that overflow 64 bits go through python-flint one by one.
"""

import functools
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

import carev

Array: TypeAlias = NDArray[Any]

_LOGARITHMS = 1 << 20  # the largest field with tables: quick products against a slow first one
_AT_ONCE = 1 << 16  # digits in one numpy call: fewer calls against staying in the cache


def as_number(polynomial: Any, p: int) -> int:
    """One of flint's polynomials, as digits in base p."""
    return functools.reduce(lambda total, c: total * p + int(c), polynomial.coeffs()[::-1], 0)


def as_polynomial(number: int, p: int) -> Any:
    """Digits in base p, as one of flint's polynomials."""
    import flint

    digits = []
    while number:
        number, digit = divmod(number, p)
        digits.append(digit)
    return flint.nmod_poly(digits, p) if p < 2**63 else flint.fmpz_mod_poly_ctx(p)(digits)


@attrs.frozen
class Products:
    """Multiplication in the field of characteristic p with this degree and polynomial."""

    p: int
    degree: int
    modulus: int

    def __call__(self, a: Array, b: Array) -> Array:
        if self.p**self.degree <= _LOGARITHMS:
            logarithms, powers = _tables(self)
            return np.asarray(powers[logarithms[a] + logarithms[b]])
        return self.computed(a, b)

    def computed(self, a: Array, b: Array) -> Array:
        """The products, with no table."""
        a, b = np.broadcast_arrays(a, b)
        method, rows = self._by_bits if self.p == 2 else self._by_digits, _AT_ONCE // self.degree
        if a.dtype == object:
            a, b = (
                np.array([int(x) for x in side.flat], object).reshape(a.shape) for side in (a, b)
            )
            method = self._by_bits if self.p == 2 else self._by_flint
        shape, a, b, product = a.shape, a.ravel(), b.ravel(), np.empty(a.size, a.dtype)
        for start in range(0, len(a), rows):
            if start:
                carev.report_progress("multiplying in the field", start, len(a))
            part = slice(start, start + rows)
            product[part] = method(a[part], b[part])
        return product.reshape(shape)

    def _by_bits(self, a: Array, b: Array) -> Array:
        product = np.zeros_like(a)
        for bit in range(self.degree - 1, -1, -1):
            product = product << 1 ^ (product >> self.degree - 1) * self.modulus
            product ^= (b >> bit & 1) * a
        return product

    def _by_digits(self, a: Array, b: Array) -> Array:
        p = self.p
        places = p ** np.arange(self.degree)[:, None]
        lower_terms = (self.modulus - p**self.degree) // places % p
        digits, product = a // places % p, np.zeros((self.degree, len(a)), np.int64)
        for digit in (b // places % p)[::-1]:
            following = digit * digits - product[-1] * lower_terms
            following[1:] += product[:-1]
            product = following - following // p * p  # numpy divides by a number faster than %
        return np.asarray((product * places).sum(axis=0))

    def _by_flint(self, a: Array, b: Array) -> Array:
        p, modulus = self.p, as_polynomial(self.modulus, self.p)
        factors = zip(a, b, strict=True)
        products = (as_polynomial(x, p) * as_polynomial(y, p) % modulus for x, y in factors)
        return np.array([as_number(product, p) for product in products], object)

    def generator(self) -> int:
        """The least element whose powers are all the others but 0. For Conway's, it is x."""
        import flint

        p, order = self.p, self.p**self.degree - 1
        modulus = as_polynomial(self.modulus, p)
        parts = [order // int(prime) for prime, _ in flint.fmpz(order).factor()]
        return next(
            element
            for element in range(p, order + 1)
            if not any(as_polynomial(element, p).pow_mod(n, modulus).is_one() for n in parts)
        )


@functools.lru_cache(maxsize=16)
def _tables(products: Products) -> tuple[Array, Array]:
    """The logarithm of each element, and the element for each sum of two logarithms."""
    q = products.p**products.degree
    powers, factor = np.ones(1, np.int64), np.array(products.generator())
    while len(powers) < q - 1:
        powers = np.concatenate([powers, products.computed(powers[: q - 1 - len(powers)], factor)])
        factor = products.computed(factor, factor)
    # The logarithm of 0 is so large that any sum with it lands among the zeros at the end.
    logarithms = np.full(q, 2 * q - 2, np.int16 if q <= 256 else np.int32)
    logarithms[powers] = np.arange(q - 1)
    padded = np.concatenate([powers, powers, np.zeros(2 * q, int)])
    return logarithms, padded.astype(np.uint8 if q <= 256 else np.int64)
