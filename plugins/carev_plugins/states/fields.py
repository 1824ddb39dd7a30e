"""Finite fields as state sets: GF(4), GF(2^8), or GF(256, x^8+x^4+x^3+x+1).

An element's number lists its coefficients as digits in base p, so 2 in GF(4) is x. This is the
numbering of galois, and the polynomial is Conway's unless the user names another. The tests
hold both against galois, which is imported only for the Conway polynomial of a very large field.

A product is reduced by the field's polynomial f. Horner's rule does that one digit of a factor at
a time, so that no partial result passes degree m - 1: m passes over the arrays when p is 2, and
m^2 otherwise. A small field does it once, for a table of logarithms, and where p is odd, elements
that overflow 64 bits go through python-flint one by one.
"""

import functools
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import carev
from carev.toolkit import plain, quote
from carev_plugins.encodings._shared.text import lower_powers

_MOST_BITS = 512  # A larger field would turn a typing slip into a long wait.
_SUMS = 256  # No larger field has a table of sums, whose size is the square of the field's.
Array: TypeAlias = NDArray[Any]

_LOGARITHMS = 1 << 20  # In a larger field, tables of logarithms would take too long to make.
_AT_ONCE = 1 << 16  # More digits in one numpy call would not stay in the cache.


@attrs.frozen
class GaloisField(carev.Ring):
    """GF(p^m) for m of 2 or more. `carev.as_states("GF(4)")` makes and checks one.

    Attributes:
        characteristic: The prime p.
        degree: The exponent m.
        polynomial: The irreducible polynomial's coefficients as digits in base p, or None for
            Conway's.

    Examples:
        >>> field = carev.as_states("GF(4)")
        >>> field.multiply([1, 2, 3], 2).tolist(), bin(field.modulus)
        ([2, 3, 1], '0b111')
    """

    characteristic: int
    degree: int
    polynomial: int | None = None

    @property
    def size(self) -> int:
        return int(self.characteristic**self.degree)

    @property
    def is_field(self) -> bool:
        return True

    @property
    def modulus(self) -> int:
        """The irreducible polynomial's coefficients as digits in base p, Conway's included.

        Raises:
            InputError: No polynomial was named, and Conway's is not known.
        """
        if (found := self.polynomial or _conway(self.characteristic, self.degree)) is None:
            raise carev.InputError(
                f"no Conway polynomial is known for {self}; name an irreducible one after a comma"
            )
        return found

    @contextmanager
    def galois(self) -> Iterator[Any]:
        """The field's class in galois, in whatever mode of compiling the process has set."""
        import galois

        yield galois.GF(self.characteristic, self.degree, irreducible_poly=self.modulus)

    def add(self, a: ArrayLike, b: ArrayLike) -> Array:
        a, b = np.asarray(a, self.dtype), np.asarray(b, self.dtype)
        if self.characteristic == 2:
            return np.asarray(a ^ b, self.dtype)
        return np.asarray(_sums(self)[a, b]) if self.size <= _SUMS else _add_digits(self, a, b)

    def multiply(self, a: ArrayLike, b: ArrayLike) -> Array:
        a, b = np.asarray(a, self.dtype), np.asarray(b, self.dtype)
        return _Products(self.characteristic, self.degree, self.modulus)(a, b)

    def negate(self, a: ArrayLike) -> Array:
        p = self.characteristic
        return np.array(a, self.dtype) if p == 2 else self.multiply(a, p - 1)

    def __str__(self) -> str:
        p, m = self.characteristic, self.degree
        order = f"{self.size}" if self.size <= 1024 else f"{p}^{m}"
        if self.polynomial is None:
            return f"GF({order})"
        terms = [
            (f"{c}" if c > 1 or not k else "") + ("" if not k else "x" if k == 1 else f"x^{k}")
            for k in range(m, -1, -1)
            if (c := self.polynomial // p**k % p)
        ]
        return f"GF({order}, {'+'.join(terms)})"


def _flint_modulus(p: int, degree: int) -> int:
    """Conway's polynomial if flint's table has it, and otherwise some irreducible one."""
    import flint

    return _as_number(flint.fq_default_ctx(p, degree, fq_type="FQ_NMOD").modulus(), p)


@functools.cache
def _conway(p: int, degree: int) -> int | None:
    """Conway's polynomial, if galois has it.

    galois compiles for a second or more before it gives one. flint has the same table, but does
    not say where it ends, so it is asked only within bounds below which the table has no gap.
    """
    if p < 1 << 16 and p**degree <= 1 << (91 if p < 5 else 66):
        return _flint_modulus(p, degree)
    import galois

    try:
        return int(galois.conway_poly(p, degree))
    except (LookupError, OverflowError):
        return None


def _add_digits(field: GaloisField, a: Array, b: Array) -> Array:
    p = field.characteristic
    total = sum((a // p**k % p + b // p**k % p) % p * p**k for k in range(field.degree))
    return np.asarray(total, field.dtype)


@functools.lru_cache(maxsize=16)
def _sums(field: GaloisField) -> Array:
    return _add_digits(field, np.arange(field.size)[:, None], np.arange(field.size))


def _as_number(polynomial: Any, p: int) -> int:
    """One of flint's polynomials, as digits in base p."""
    return functools.reduce(lambda total, c: total * p + int(c), polynomial.coeffs()[::-1], 0)


def _as_polynomial(number: int, p: int) -> Any:
    """Digits in base p, as one of flint's polynomials."""
    import flint

    digits = []
    while number:
        number, digit = divmod(number, p)
        digits.append(digit)
    return flint.nmod_poly(digits, p) if p < 2**63 else flint.fmpz_mod_poly_ctx(p)(digits)


@attrs.frozen
class _Products:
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
            # In numpy, dividing by a number is faster than %.
            product = following - following // p * p
        return np.asarray((product * places).sum(axis=0))

    def _by_flint(self, a: Array, b: Array) -> Array:
        p, modulus = self.p, _as_polynomial(self.modulus, self.p)
        factors = zip(a, b, strict=True)
        products = (_as_polynomial(x, p) * _as_polynomial(y, p) % modulus for x, y in factors)
        return np.array([_as_number(product, p) for product in products], object)

    def generator(self) -> int:
        """The least element whose powers are all the others but 0. For Conway's, it is x."""
        import flint

        p, order = self.p, self.p**self.degree - 1
        modulus = _as_polynomial(self.modulus, p)
        parts = [order // int(prime) for prime, _ in flint.fmpz(order).factor()]
        return next(
            element
            for element in range(p, order + 1)
            if not any(_as_polynomial(element, p).pow_mod(n, modulus).is_one() for n in parts)
        )


@functools.lru_cache(maxsize=16)
def _tables(products: _Products) -> tuple[Array, Array]:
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


def _prime_power(order: int) -> tuple[int, int] | None:
    for degree in range(1, order.bit_length()):
        root = 0
        for bit in range(order.bit_length() // degree, -1, -1):
            if (root | 1 << bit) ** degree <= order:
                root |= 1 << bit
        if root**degree == order and carev.Integers(root).is_field:
            return root, degree
    return None


def _read_order(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{1,200})(?:(?:\^|\*\*)\{?([0-9]{1,4})\}?)?", text)
    if not match:
        raise carev.InputError(
            f"a field is written GF(4), GF(2^8) or GF(256, x^8+x^4+x^3+x+1); {quote(text)}"
            " is not an order"
        )
    order = int(match[1]) ** int(match[2] or 1)
    if order > 1 << _MOST_BITS:
        raise carev.InputError(f"a field has at most 2^{_MOST_BITS} elements, not {quote(text)}")
    if not (found := _prime_power(order)):
        mend = f"; for the integers mod {order}, say --states {order}" if order > 1 else ""
        raise carev.InputError(f"there is no field GF({text}): {text} is not a prime power{mend}")
    return found


def _read_polynomial(text: str, p: int, degree: int) -> int:
    """The coefficients as digits in base p, from a sum of powers of x or from that number."""
    if re.fullmatch("0x[0-9a-f]{1,200}|0b[01]{1,999}|[1-9][0-9]{0,200}", text):
        return int(text, 0)
    coefficients: dict[int, int] = {}
    for term in re.split(r"(?<=.)(?=[+-])", text):
        match = re.fullmatch(
            r"([+-]?)([0-9]{1,200})?(?:(?(2)\*?)(x)(?:(?:\^|\*\*)\{?([0-9]{1,9})\}?)?)?", term
        )
        if not match or not (match[2] or match[3]):
            raise carev.InputError(
                f"cannot read {quote(term)} in the field's polynomial; write it as in x^3+2x+1"
            )
        power = int(match[4] or 1) if match[3] else 0
        coefficients[power] = coefficients.get(power, 0) + int(match[1] + (match[2] or "1"))
    # Any power above the degree is refused by the caller, so it need not be computed.
    return sum(c % p * int(p ** min(power, degree + 1)) for power, c in coefficients.items())


def _read_field(text: str) -> carev.Ring:
    """A finite field, as in GF(4), GF(2^8) or GF(256, x^8+x^4+x^3+x+1)."""
    text = lower_powers(plain(text)).lower()
    order, comma, named = re.sub(r"(?<![0-9]) | (?![0-9])", "", text).partition(",")
    p, degree = _read_order(order)
    if degree == 1:
        if comma:
            raise carev.InputError(f"GF({p}) takes no polynomial; write an extension as GF({p}^m)")
        return carev.Integers(p)
    if not comma:
        return GaloisField(p, degree)
    polynomial = _read_polynomial(named, p, degree)
    if polynomial // p**degree != 1:
        raise carev.InputError(
            f"the polynomial of GF({order}) must start with x^{degree}, unlike {quote(named)}"
        )
    _, factors = _as_polynomial(polynomial, p).factor()
    if factors[0][0].degree() < degree:
        raise carev.InputError(
            f"{quote(named)} has factors over GF({p}), so it makes no field;"
            " name an irreducible polynomial, or none for Conway's"
        )
    # Conway's is the same field as with no polynomial. Only the one that flint gives can be it.
    may_be_conway = p < 1 << 63 and polynomial == _flint_modulus(p, degree)
    is_conway = may_be_conway and polynomial == _conway(p, degree)
    return GaloisField(p, degree, None if is_conway else polynomial)


@carev.hookimpl
def register_state_sets() -> dict[str, Callable[[str], carev.StateSet]]:
    return {"GF": _read_field}
