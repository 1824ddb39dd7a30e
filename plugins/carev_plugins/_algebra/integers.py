"""Factoring integers within the budget, and keeping what was found when it runs out.

What is kept is a coprime base: numbers with no common factor, of whose powers the number is a
product. It is true at every stage, and grows finer as factors turn up. The cheap means go first:
trial division, then flint's quadratic sieve or elliptic curves, and for b^n - 1 the table of
factors that `galois.factors` consults.

Neither library can be stopped in a call. So this process makes only calls of under half a second,
and leaves the others to a child process, which it can end. Only true divisors are taken from there.
"""

import contextlib
import functools
import math
import os
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

import carev
from carev.toolkit import Child, seconds_left
from carev_plugins._algebra import integers_child

TRIAL = 1 << 16  # A factor that is not known to be prime has no divisor below this.
# Longer numbers go to a child, to keep the wait for Ctrl-C short. There are three bounds: to factor
# in full, to test for being prime, and to search for factors of so many bits.
_SIEVED_BITS = 160
_TESTED_BITS = 5000
_CURVES = {24: 4000, 32: 2000, 40: 700, 48: 300}
# The table has b^n - 1 for no greater b, and for none that is longer.
_TABLED_BASES, _TABLED_BITS = 12, 2400
_LOOK_UP_SECONDS = 1.0  # With less time left than this, importing galois would only waste it.


def _from_child(function: Callable[[int], Any], numbers: list[int]) -> list[Any]:
    """A function's value at each number, up to the one at which a child process fails."""
    values = []
    with contextlib.suppress(OSError, MemoryError), Child("factoring") as child:
        for number in numbers:
            values.append(child.call(f"{function.__module__}:{function.__name__}", number))
    return values


@functools.cache
def _small_primes() -> list[int]:
    sieve = np.ones(TRIAL, bool)
    for number in range(2, math.isqrt(TRIAL) + 1):
        sieve[number * number :: number] = False
    primes: list[int] = np.flatnonzero(sieve)[2:].tolist()
    return primes


def power(base: int, exponent: int) -> int:
    """base^exponent. Python takes seconds over millions of digits, and flint does not."""
    if exponent * base.bit_length() < 1 << 20:
        return int(base**exponent)
    import flint

    return int(flint.fmpz(base) ** exponent)


def without(number: int, factor: int) -> int:
    """The greatest divisor of a number that is coprime to `factor`."""
    while (factor := math.gcd(number, factor)) > 1:
        number //= factor
        factor *= factor
    return number


def coprime_base(numbers: Iterable[int]) -> list[int]:
    """Pairwise coprime numbers above 1, of whose powers each given number is a product."""
    base: list[int] = []
    waiting = list(numbers)
    while waiting:
        carev.report_progress("factoring")
        if (number := waiting.pop()) == 1:
            continue
        for other in base:
            if (common := math.gcd(number, other)) > 1:
                base.remove(other)
                waiting += [number // common, other // common, common]
                break
        else:
            base.append(number)
    return sorted(base)


def trial_division(number: int) -> list[int]:
    """The primes below `TRIAL` that divide a number, and what is left unless that is 1."""
    found = []
    for prime in _small_primes():
        if prime * prime > number:
            break
        if number % prime == 0:
            found.append(prime)
            number = without(number, prime)
    return [*found, number] if number > 1 else found


@functools.lru_cache(1024)
def is_prime(number: int) -> bool:
    """Whether a number is prime. The test of a very long one runs where it can be stopped."""
    if number.bit_length() > _TESTED_BITS:
        return any(_from_child(integers_child.is_probable_prime, [number]))
    return number > 1 and carev.Integers(number).is_field


def _subpowers(base: int, exponent: int) -> list[int]:
    """The divisors base^e - 1 of base^exponent - 1."""
    return [base**e - 1 for e in range(1, exponent + 1) if exponent % e == 0]


def easy_factors(base: int, exponent: int) -> list[int]:
    """A coprime base of base^exponent - 1, as fine as it gets without a search."""
    found = []
    for part in coprime_base(_subpowers(base, exponent)):
        carev.report_progress("factoring")
        found += trial_division(part)
    return coprime_base(found)


_tabled: set[int] = set()  # This holds every large factor that the table has given.
_looked_up: set[int] = set()


def _look_up(composite: int, base: int, exponents: Iterable[int]) -> None:
    """Learn the factors of these powers less 1. The longest go last, as the table may lack them."""
    wanted = {part for e in exponents for part in _subpowers(base, e)} - _looked_up
    numbers = sorted(n for n in wanted if _SIEVED_BITS < n.bit_length() <= _TABLED_BITS)
    if any(number % composite == 0 for number in numbers) and seconds_left() > _LOOK_UP_SECONDS:
        for factors in _from_child(integers_child.tabled_factors, numbers):
            _tabled.update(factor for factor in factors if factor > TRIAL)
        _looked_up.update(numbers)


@functools.lru_cache(256)
def _quick_factors(composite: int, bits: int) -> list[int]:
    import flint

    number = flint.fmpz(composite)
    # The sieve keeps a file in /tmp, and flint ends the process where it cannot.
    if composite >> _SIEVED_BITS or not (os.name == "nt" or os.access("/tmp", os.W_OK)):
        return [int(factor) for factor, _ in number.factor_smooth(bits, 0)]
    return [int(factor) for factor, _ in number.factor()]


def _searches(composite: int, base: int, exponents: Iterable[int]) -> Iterable[Iterable[int]]:
    """Numbers that may divide a composite, from ever dearer searches."""
    yield _tabled
    for bits, longest in _CURVES.items():
        if bits == 40 and base <= _TABLED_BASES:
            _look_up(composite, base, exponents)
            yield _tabled
        if composite.bit_length() <= longest:
            carev.report_progress("factoring")
            yield _quick_factors(composite, bits)
    yield from _from_child(integers_child.some_factors, [composite])


def split(composite: int, base: int = 0, exponents: Iterable[int] = ()) -> list[int]:
    """A finer coprime base of a composite with no small factor. Only the budget ends the search.

    Args:
        composite: The number.
        base: If it divides a power of some number less 1, that number.
        exponents: The exponent of that power, and others whose factors may soon be wanted.
    """
    for found in _searches(composite, base, exponents):
        if divisors := [d for d in found if 1 < d < composite and composite % d == 0]:
            return coprime_base([composite, *divisors])
    raise carev.Limits.current().error("seconds", "factoring needs more time")


def prime_factors(number: int) -> list[int]:
    """The primes that divide a number."""
    primes, waiting = [], trial_division(number)
    while waiting:
        if is_prime(factor := waiting.pop()):
            primes.append(factor)
        else:
            waiting += split(factor)
    return sorted(primes)
