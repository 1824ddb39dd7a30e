"""Sums, products and convolutions of arrays of states, for each kind of ring.

These run along the lattice, where turning a million cells into a library's objects would cost more
than the arithmetic. A convolution is a floating-point transform where its error is proved to round
away, and otherwise flint's product of integer polynomials. The tests hold them against galois.
"""

import functools
import math
from abc import ABC, abstractmethod
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import carev
from carev.toolkit import Scalars
from carev_plugins.states.fields import GaloisField

Array: TypeAlias = NDArray[Any]

_EXACT_FLOAT = 1 << 53  # Every integer below this is a float.
# The error of a transform is below 2^-53 * |a| * |b| * 13 * log2(length), with Euclidean norms
# (Percival, Math. Comp. 72, 2003). Under this bound on |a| * |b| that is far from one half.
_EXACT_TRANSFORM = 1 << 42
_SHORT = 1 << 8  # With a shorter operand, direct sums beat the transform.
# Matrices are multiplied in blocks of so many products, to keep the wait for Ctrl-C short.
_PRODUCTS_AT_ONCE = 1 << 26


class ZeroDivisorError(ArithmeticError):
    """An element has no inverse, and so shows a proper `factor` of the modulus."""

    def __init__(self, factor: int) -> None:
        super().__init__("an element has no inverse")
        self.factor = factor


class Arithmetic(ABC):
    """A commutative ring on the numbers 0 to `size` - 1. Operations broadcast.

    Attributes:
        block: The length of operands at which `convolve` is cheapest for each cell.
    """

    size: int
    dtype: np.dtype[Any]
    block: int

    @abstractmethod
    def add(self, a: Array, b: Array) -> Array: ...

    @abstractmethod
    def subtract(self, a: Array, b: Array) -> Array: ...

    @abstractmethod
    def multiply(self, a: Array | int, b: Array) -> Array: ...

    @abstractmethod
    def inverse(self, a: int) -> int:
        """1 / a for an element other than 0, or `ZeroDivisorError`."""

    @abstractmethod
    def ideals(self, a: Array) -> Array:
        """For elements other than 0, the least number that has the same multiples: 1 for a unit."""

    @abstractmethod
    def convolve(self, a: Array, b: Array) -> Array:
        """The product of two polynomials, neither of them empty."""

    @property
    def item_bytes(self) -> int:
        """The memory of one element of an array."""
        return self.dtype.itemsize + (32 + self.size.bit_length() // 7 if self.dtype == "O" else 0)

    def array(self, values: Any) -> Array:
        return np.asarray(values, self.dtype)

    def zeros(self, *shape: int) -> Array:
        return np.zeros(shape, self.dtype)

    def padded(self, terms: Array, length: int) -> Array:
        """A copy, with zeros up to this length."""
        return np.concatenate([terms, self.zeros(length - len(terms))])

    def monic(self, terms: Array) -> Array:
        """The terms over the last one."""
        return self.multiply(self.inverse(int(terms[-1])), terms)

    def folded(self, terms: Array, size: int) -> Array:
        """A polynomial modulo t^size - 1."""
        if len(terms) <= size:
            return terms
        return self.total(self.padded(terms, len(terms) + -len(terms) % size).reshape(-1, size))

    def subtract_product(self, a: Array, b: Array | int, c: Array) -> Array:
        """a - b * c."""
        return self.subtract(a, self.multiply(b, c))

    def total(self, terms: Array) -> Array:
        """The sum along the first axis. It may overwrite the terms."""
        while (half := len(terms) // 2) > 0:
            terms[:half] = self.add(terms[:half], terms[-half:])
            terms = terms[:-half]
        return self.array(terms[0])

    def dot(self, a: Array, b: Array) -> Array:
        """The sum of the products along the first axis."""
        return self.total(self.multiply(a, b))

    def matrix_product(self, a: Array, b: Array) -> Array:
        rows = []
        for row in a:
            carev.report_progress("products")
            rows.append(self.dot(row[:, None], b))
        return np.stack(rows)


class Residues(Arithmetic):
    """The integers mod any m."""

    def __init__(self, modulus: int) -> None:
        self.size = modulus
        self.dtype = np.dtype(np.int64 if modulus <= 1 << 31 else object)
        self.block = 2048 if modulus < 1 << 15 else 256 if modulus < 1 << 22 else 48

    def _reduce(self, a: Array) -> Array:
        # numpy divides by a constant in vector registers, and takes remainders one at a time.
        long = a.size > _SHORT and a.dtype != "O"
        reduced: Array = a - a // self.size * self.size if long else a % self.size
        return reduced

    def add(self, a: Array, b: Array) -> Array:
        return self._reduce(a + b)

    def subtract(self, a: Array, b: Array) -> Array:
        return self._reduce(a - b)

    def multiply(self, a: Array | int, b: Array) -> Array:
        return self._reduce(a * b)

    def subtract_product(self, a: Array, b: Array | int, c: Array) -> Array:
        return self._reduce(a - b * c)

    def total(self, terms: Array) -> Array:
        return self.array(self._reduce(self.array(terms.sum(axis=0))))

    def matrix_product(self, a: Array, b: Array) -> Array:
        blocks = np.array_split(a, min(len(a), 1 + a.size * len(b) // _PRODUCTS_AT_ONCE))
        if (self.size - 1) ** 2 * len(b) < _EXACT_FLOAT:
            floats = b.astype(float)
            products = ((block @ floats).astype(np.int64) for block in blocks)
        else:
            import flint

            integers = flint.fmpz_mat(b.tolist())
            rows = ((flint.fmpz_mat(block.tolist()) * integers).tolist() for block in blocks)
            products = (np.frompyfunc(int, 1, 1)(np.array(own, object)) for own in rows)
        found = []
        for product in products:
            carev.report_progress("products")
            found.append(self.array(self._reduce(product)))
        return np.concatenate(found)

    def inverse(self, a: int) -> int:
        if (factor := math.gcd(a, self.size)) > 1:
            raise ZeroDivisorError(factor)
        return pow(a, -1, self.size)

    def ideals(self, a: Array) -> Array:
        return self.array(np.gcd(a, self.array(self.size)))

    def convolve(self, a: Array, b: Array) -> Array:
        shorter, length = min(len(a), len(b)), len(a) + len(b) - 1
        square = (self.size - 1) ** 2
        if shorter > _SHORT and square * (math.isqrt(len(a) * len(b)) + 1) < _EXACT_TRANSFORM:
            padded = 1 << (length - 1).bit_length()
            x, y = (np.fft.rfft(part.astype(float), padded) for part in (a, b))
            sums = np.rint(np.fft.irfft(x * y, padded)[:length])
        elif square * shorter < _EXACT_FLOAT:
            sums = np.convolve(a.astype(float), b.astype(float))
        else:
            import flint

            product = flint.fmpz_poly(a.tolist()) * flint.fmpz_poly(b.tolist())
            return self.padded(self.array([int(c) % self.size for c in product.coeffs()]), length)
        return self.array(self._reduce(sums.astype(np.int64)))


class Binary(Residues):
    """GF(2), in bytes."""

    def __init__(self) -> None:
        super().__init__(2)
        self.dtype = np.dtype(np.uint8)

    def add(self, a: Array, b: Array) -> Array:
        total: Array = a ^ b
        return total

    subtract = add

    def multiply(self, a: Array | int, b: Array) -> Array:
        return a & b

    def subtract_product(self, a: Array, b: Array | int, c: Array) -> Array:
        return self.add(a, b & c)

    def total(self, terms: Array) -> Array:
        return self.array(np.bitwise_xor.reduce(terms))


class Generic(Arithmetic):
    """Any plugin's ring, through its three operations. Only a field has `inverse` and `ideals`."""

    block = 32

    def __init__(self, states: carev.Ring) -> None:
        self.states, self.size, self.dtype = states, states.size, states.dtype
        self._inverses = functools.lru_cache(1 << 16)(Scalars(states).reciprocal)

    def add(self, a: Array, b: Array) -> Array:
        return self.array(self.states.add(a, b))

    def subtract(self, a: Array, b: Array) -> Array:
        return self.add(a, self.states.negate(b))

    def multiply(self, a: Array | int, b: Array) -> Array:
        return self.array(self.states.multiply(a, b))

    def inverse(self, a: int) -> int:
        if (found := self._inverses(a)) is None:
            raise ZeroDivisionError("only a field's elements other than 0 are inverted here")
        return found

    def ideals(self, a: Array) -> Array:
        return np.ones_like(a)

    def convolve(self, a: Array, b: Array) -> Array:
        a, b = sorted((a, b), key=len)
        total = self.zeros(len(a) + len(b) - 1)
        for at in np.flatnonzero(a).tolist():
            carev.report_progress("products")
            total[at : at + len(b)] = self.add(total[at : at + len(b)], self.multiply(a[at], b))
        return total


class Extension(Generic):
    """GF(p^m). Its elements are polynomials over GF(p), so one convolution there does for all."""

    states: GaloisField

    def __init__(self, states: GaloisField) -> None:
        super().__init__(states)
        p, m = states.characteristic, states.degree
        self._prime = residues(p)
        self.block = max(32, self._prime.block // m)
        self._places = np.array([p**k for k in range(m)], object if self.size >> 62 else np.int64)
        places = self.array(self._places)
        powers = [*places, *self.multiply(places[-1:], places[1:])]
        # Row k holds the digits of x^k. Floats are exact for small p, and multiply far faster.
        exact = float if 2 * m * p * p < _EXACT_FLOAT else object
        self._powers = self._digits(self.array(powers)).astype(exact)

    def _digits(self, a: Array) -> Array:
        return self._prime.array(a[:, None] // self._places % self._prime.size)

    def convolve(self, a: Array, b: Array) -> Array:
        slot, m = self._powers.shape
        spread = [self._prime.zeros(len(part), slot) for part in (a, b)]
        spread[0][:, :m], spread[1][:, :m] = self._digits(a), self._digits(b)
        sums = self._prime.convolve(*(part.ravel()[: 1 - m] for part in spread))
        digits = sums.reshape(-1, slot).astype(self._powers.dtype) @ self._powers
        if digits.dtype == float:
            digits = digits.astype(np.int64)
        return self.array((digits % self._prime.size).astype(self._places.dtype) @ self._places)


@functools.lru_cache(64)
def residues(modulus: int) -> Residues:
    """The arithmetic of the integers mod m."""
    return Binary() if modulus == 2 else Residues(modulus)


def arithmetic_of(states: carev.Ring) -> Arithmetic:
    """The quickest arithmetic for these states."""
    if isinstance(states, carev.Integers):
        return residues(states.size)
    return _extension(states) if isinstance(states, GaloisField) else Generic(states)


_extension = functools.lru_cache(8)(Extension)
