"""Polynomials in t, behind one interface, in whichever form is quickest for their ring.

Over GF(2) they are the bits of an integer, which is as quick as flint and spares its import. Over
the other residues and GF(p^m) they are flint's. A plugin's own field has only its three operations,
and takes schoolbook arithmetic on arrays.

flint cannot be stopped in a call. It is handed one product or one division at a time, and a whole
greatest common divisor only where that is short; the loops around them are here, and report
their progress.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

import carev
from carev.toolkit import lazy
from carev_plugins._algebra.arithmetic import Arithmetic, Array, Binary, Extension, Residues
from carev_plugins._algebra.flint_fields import field_of
from carev_plugins._algebra.integers import is_prime

# These trade flint's speed against the wait for Ctrl-C, which they keep under half a second.
_GCD_BITS = 1 << 20  # Up to this size, a greatest common divisor is one call.
_MODULUS_BITS = 4096  # A longer modulus is kept from flint, which first tests it for being prime.
_REPORTED_BITS = 1024  # On shorter polynomials over GF(2), a report costs more than the work.


class Polynomial(ABC):
    """What the engine needs of a polynomial. The zero polynomial has degree -1.

    Methods that speak of residues take this polynomial as the modulus, and need its leading
    coefficient to be a unit. Division raises `ZeroDivisorError` where it is not.
    """

    degree: int

    @abstractmethod
    def coefficients(self) -> Array:
        """The coefficients, lowest first."""

    @abstractmethod
    def monomial(self, degree: int) -> Self:
        """t^degree, over the same ring."""

    @abstractmethod
    def __sub__(self, other: Self) -> Self: ...

    @abstractmethod
    def __mul__(self, other: Self) -> Self:
        """The product. It is quickest when this one has the fewer terms."""

    @abstractmethod
    def __divmod__(self, other: Self) -> tuple[Self, Self]: ...

    def __mod__(self, other: Self) -> Self:
        return divmod(self, other)[1]

    def __floordiv__(self, other: Self) -> Self:
        return divmod(self, other)[0]

    def minus_one(self) -> Self:
        return self - self.monomial(0)

    def product(self, a: Self, b: Self) -> Self:
        """The product of two residues."""
        return a * b % self

    def square(self, residue: Self) -> Self:
        """The square of a residue."""
        return self.product(residue, residue)

    def times_t(self, residue: Self) -> Self:
        """t times a residue."""
        return self.product(self.monomial(1), residue)

    def power(self, base: Self, exponent: int) -> Self:
        """The residue of base^exponent, by repeated squaring."""
        power = base = (base if exponent else self.monomial(0)) % self
        for bit in f"{exponent:b}"[1:]:
            carev.report_progress("polynomials")
            power = self.square(power)
            if bit == "1":
                power = self.product(base, power)
        return power

    def power_of_t(self, exponent: int) -> Self:
        """The residue of t^exponent. The first squarings need no reduction, and are skipped."""
        rest = max(0, exponent.bit_length() - max(0, self.degree).bit_length() + 1)
        power = self.monomial(exponent >> rest) % self
        for bit in range(rest - 1, -1, -1):
            carev.report_progress("polynomials")
            power = self.square(power)
            if exponent >> bit & 1:
                power = self.times_t(power)
        return power

    def euclid(self, other: Self, stop: int = 0) -> Self:
        """Euclid's algorithm, as far as a remainder of degree `stop` or the last one above it."""
        a, b = self, other % self
        while b.degree >= stop:
            carev.report_progress("polynomials")
            a, b = b, a % b
        return a

    def remainders(self, residue: Self, stop: int) -> Iterator[tuple[Self, Self]]:
        """Euclid's remainders r up to the first below degree `stop`, with s for r = s residue."""
        one = self.monomial(0)
        before, (r, s) = (self, one - one), (residue, one)
        yield r, s
        while r.degree >= stop:
            carev.report_progress("polynomials")
            quotient, rest = divmod(before[0], r)
            before, (r, s) = (r, s), (rest, before[1] - quotient * s)
            yield r, s

    def gcd(self, other: Self) -> Self:
        """The greatest common divisor, up to a constant."""
        return self.euclid(other)

    def shares_factor(self, residues: Sequence[Self]) -> bool:
        """Whether any of these residues has a factor in common with the modulus."""
        product = residues[0]
        for residue in residues[1:]:  # A product costs less than Euclid's algorithm.
            carev.report_progress("polynomials")
            product = self.product(product, residue)
        return self.gcd(product).degree > 0

    def primary_part(self, other: Self) -> Self:
        """The greatest divisor of this polynomial all of whose irreducible factors divide other."""
        part = self.gcd(other)
        # Squaring lets a factor that repeats m times be gathered in log m rounds.
        while part.degree and (more := self.gcd(self.square(part % self))).degree > part.degree:
            part = more
        return part


class _Bits(Polynomial):
    """A polynomial over GF(2). Bit k is the coefficient of t^k."""

    def __init__(self, bits: int) -> None:
        self._bits, self.degree = bits, bits.bit_length() - 1

    def coefficients(self) -> Array:
        raw = np.frombuffer(self._bits.to_bytes(self.degree // 8 + 1, "little"), np.uint8)
        return np.unpackbits(raw, count=self.degree + 1, bitorder="little")

    def monomial(self, degree: int) -> Self:
        return type(self)(1 << degree)

    def __sub__(self, other: Self) -> Self:
        return type(self)(self._bits ^ other._bits)

    def __mul__(self, other: Self) -> Self:
        product, rest = 0, self._bits
        while rest:
            if (shift := rest.bit_length() - 1) > _REPORTED_BITS:
                carev.report_progress("polynomials")
            product ^= other._bits << shift
            rest ^= 1 << shift
        return type(self)(product)

    def __divmod__(self, other: Self) -> tuple[Self, Self]:
        quotient, rest, length = 0, self._bits, other.degree + 1
        while (shift := rest.bit_length() - length) >= 0:
            if shift > _REPORTED_BITS:
                carev.report_progress("polynomials")
            rest ^= other._bits << shift
            quotient |= 1 << shift
        return type(self)(quotient), type(self)(rest)

    def euclid(self, other: Self, stop: int = 0) -> Self:
        a, b = self._bits, (other % self)._bits
        while (length := b.bit_length()) > stop:
            if length > _REPORTED_BITS:
                carev.report_progress("polynomials")
            while (shift := a.bit_length() - length) >= 0:
                a ^= b << shift
            a, b = b, a
        return type(self)(a)

    @lazy
    def _multiples(self) -> dict[int, int]:
        """The multiple that has each byte from t^degree up."""
        multiples = [0]
        for shift in range(8):
            multiples += [multiple ^ self._bits << shift for multiple in multiples]
        return {multiple >> self.degree: multiple for multiple in multiples}

    def _reduced(self, bits: int) -> Self:
        degree, multiples = self.degree, self._multiples
        for shift in range((bits.bit_length() - 1 - degree) & -8, -1, -8):
            bits ^= multiples[bits >> degree + shift] << shift
        return type(self)(bits)

    def product(self, a: Self, b: Self) -> Self:
        return self._reduced((a * b)._bits)

    def square(self, residue: Self) -> Self:
        # In characteristic 2 a square has each term at twice its degree: binary read as base 4.
        return self._reduced(int(f"{residue._bits:b}", 4))

    def times_t(self, residue: Self) -> Self:
        bits = residue._bits << 1
        return type(self)(bits ^ self._bits if bits >> self.degree else bits)

    def shares_factor(self, residues: Sequence[Self]) -> bool:
        # Here Euclid's algorithm costs no more than a product, and the first factor ends the work.
        return any(self.gcd(residue).degree for residue in residues)


class _Domain(NamedTuple):
    """flint's polynomials over one ring.

    Attributes:
        make: A polynomial from state numbers.
        number: The state number of a coefficient.
        is_field: Whether flint may divide by anything but 0. If not, it ends the process.
        gcd_degree: The greatest degree at which flint finds a greatest common divisor.
    """

    ring: Arithmetic
    make: Callable[[list[int]], Any]
    number: Callable[[Any], int]
    is_field: bool
    gcd_degree: int


@functools.lru_cache(16)
def _residue_domain(ring: Residues) -> _Domain:
    import flint

    m = ring.size
    make = flint.fmpz_mod_poly_ctx(m) if m >> 64 else lambda terms: flint.nmod_poly(terms, m)
    return _Domain(ring, make, int, is_prime(m), _GCD_BITS // max(8, m.bit_length()))


@functools.lru_cache(16)
def _extension_domain(ring: Extension) -> _Domain:
    field, most = field_of(ring.states), _GCD_BITS // 32 // ring.size.bit_length()
    element = functools.lru_cache(1 << 16)(field.element)

    def make(terms: list[int]) -> Any:
        return field.polynomials([*map(element, terms)])

    return _Domain(ring, make, field.number, True, most)


class _Flint(Polynomial):
    """A polynomial over the integers mod m or GF(p^m)."""

    def __init__(self, domain: _Domain, value: Any) -> None:
        self._domain, self._value, self.degree = domain, value, value.degree()

    def _like(self, value: Any) -> Self:
        return type(self)(self._domain, value)

    def _divisor(self) -> Any:
        if not self._domain.is_field:
            self._domain.ring.inverse(int(self._value[self.degree]))
        return self._value

    def coefficients(self) -> Array:
        return self._domain.ring.array([*map(self._domain.number, self._value.coeffs())])

    def monomial(self, degree: int) -> Self:
        return self._like(self._domain.make([1]).left_shift(degree))

    def __sub__(self, other: Self) -> Self:
        return self._like(self._value - other._value)

    def __mul__(self, other: Self) -> Self:
        return self._like(self._value * other._value)

    def __divmod__(self, other: Self) -> tuple[Self, Self]:
        quotient, rest = divmod(self._value, other._divisor())
        return self._like(quotient), self._like(rest)

    def product(self, a: Self, b: Self) -> Self:
        return self._like(a._value * b._value % self._divisor())

    def times_t(self, residue: Self) -> Self:
        return self._like(residue._value.left_shift(1) % self._divisor())

    def gcd(self, other: Self) -> Self:
        if not self._domain.is_field or self.degree > self._domain.gcd_degree:
            return self.euclid(other)
        carev.report_progress("polynomials")
        return self._like(self._value.gcd(other._value % self._value))


class _Dense(Polynomial):
    """A polynomial over any ring."""

    def __init__(self, ring: Arithmetic, terms: Array) -> None:
        used = terms.nonzero()[0]
        self._ring, self._terms = ring, terms[: used[-1] + 1 if len(used) else 0]
        self.degree = len(self._terms) - 1

    def _like(self, terms: Array) -> Self:
        return type(self)(self._ring, terms)

    def coefficients(self) -> Array:
        return self._terms

    def monomial(self, degree: int) -> Self:
        return self._like(self._ring.array([0] * degree + [1]))

    def __sub__(self, other: Self) -> Self:
        ring, length = self._ring, max(self.degree, other.degree) + 1
        return self._like(ring.subtract(*(ring.padded(p._terms, length) for p in (self, other))))

    def __mul__(self, other: Self) -> Self:
        if self.degree < 0 or other.degree < 0:
            return self._like(self._terms[:0])
        return self._like(self._ring.convolve(self._terms, other._terms))

    def __divmod__(self, other: Self) -> tuple[Self, Self]:
        ring, degree, terms = self._ring, other.degree, self._terms.copy()
        scale, monic = ring.inverse(int(other._terms[-1])), ring.monic(other._terms)[:-1]
        # Each leading term stays in place, where it is a term of the quotient by `monic`.
        for top in range(self.degree, degree - 1, -1) if degree else ():
            carev.report_progress("polynomials")
            below = slice(top - degree, top)
            terms[below] = ring.subtract_product(terms[below], int(terms[top]), monic)
        return self._like(ring.multiply(scale, terms[degree:])), self._like(terms[:degree])


def polynomial(ring: Arithmetic, terms: Any) -> Polynomial:
    """The polynomial with these coefficients, lowest first."""
    terms = ring.array(terms)
    if isinstance(ring, Binary):
        return _Bits(int.from_bytes(np.packbits(terms, bitorder="little").tobytes(), "little"))
    if isinstance(ring, Extension):
        domain = _extension_domain(ring)
    elif isinstance(ring, Residues) and ring.size.bit_length() <= _MODULUS_BITS:
        domain = _residue_domain(ring)
    else:
        return _Dense(ring, terms)
    return _Flint(domain, domain.make(terms.tolist()))
