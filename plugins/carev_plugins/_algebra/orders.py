"""The order of t, or of another unit, modulo each irreducible factor of a polynomial over GF(q).

The factors themselves are not needed. Those of degree k have orders that divide q^k - 1, so the
polynomial is split by degree, and each part by order, with greatest common divisors alone. Every
stage leaves a true multiple of each order, which is why the budget may end the work anywhere. The
split by degree costs d / 2 powers to the q; the rest waits on the factors of q^k - 1.
"""

import math
from collections.abc import Iterator
from typing import Self

import attrs

from carev.toolkit import lazy
from carev_plugins._algebra.integers import (
    TRIAL,
    coprime_base,
    easy_factors,
    is_prime,
    prime_factors,
    split,
    without,
)
from carev_plugins._algebra.polynomials import Polynomial

_BATCH = 16  # So many degrees share one gcd. More would overshoot the degree that is sought.


def by_degree(rest: Polynomial, q: int) -> Iterator[tuple[int, Polynomial]]:
    """Each degree k that occurs, with the product of the distinct irreducible factors of it.

    That product is the gcd with t^(q^k) - t, once the factors of lower degree are gone.
    """
    t = rest.monomial(1)
    power, degree = t, 0
    while rest.degree >= 2 * (degree + 1):
        power %= rest
        batch = []
        for _ in range(min(_BATCH, degree + 1, rest.degree // 2 - degree)):
            power = rest.power(power, q)
            batch.append(power - t)
        if rest.shares_factor(batch):
            for k, difference in enumerate(batch, degree + 1):
                if (common := rest.gcd(difference)).degree:
                    yield k, common
                    rest //= rest.primary_part(common)
        degree += len(batch)
    if rest.degree:
        yield rest.degree, rest


@attrs.frozen(eq=False)
class Piece:
    """Irreducible factors whose orders are the same, as far as q^k - 1 has been factored.

    Attributes:
        factors: Their product.
        multiple: A multiple of their orders, and the order itself if nothing is `unsplit`.
        unsplit: Composites in `multiple`. Some prime of each, above `TRIAL`, is in every order.
    """

    factors: Polynomial
    multiple: int
    unsplit: frozenset[int] = frozenset()

    @property
    def known(self) -> int:
        """A divisor of every order."""
        return without(self.multiple, math.prod(self.unsplit))

    @property
    def floor(self) -> int:
        """No order is less than this."""
        return int(self.known * TRIAL ** len(self.unsplit))

    def refined(self, unit: Polynomial, divisors: list[int]) -> list["Piece"]:
        """The pieces that result from dividing the multiple by these as often as each allows."""
        pieces = [self]
        for divisor in divisors:
            pieces = [finer for piece in pieces for finer in piece._divided(unit, divisor)]
        return pieces

    def _divided(self, unit: Polynomial, divisor: int) -> Iterator["Piece"]:
        factors, multiple = self.factors, self.multiple
        while factors.degree and multiple % divisor == 0:
            shorter = factors.gcd(factors.power(unit, multiple // divisor).minus_one())
            if shorter.degree < factors.degree:
                unsplit = self.unsplit if is_prime(divisor) else self.unsplit | {divisor}
                yield Piece(factors // shorter, multiple, unsplit)
            factors, multiple = shorter, multiple // divisor
        if factors.degree:
            yield Piece(factors, multiple, self.unsplit)


class Orders:
    """The orders of a unit modulo a polynomial c over GF(q), as far as they are known.

    The unit is t unless another is given. The budget may cut any method short at any point, and
    the attributes stay true.

    Attributes:
        pieces: The factors found so far.
        complete: Whether every irreducible factor is in a piece.
    """

    def __init__(self, c: Polynomial, q: int, unit: Polynomial | None = None) -> None:
        self._c, self._q, self._unit = c, q, unit or c.monomial(1)
        self._divisors: set[int] = set()
        self._exponents: list[int] = []  # For each e here, some piece's orders divide p^e - 1.
        self.pieces: list[Piece] = []
        self.complete = False

    @lazy
    def p(self) -> int:
        """The characteristic."""
        return prime_factors(self._q)[0]

    @property
    def has_repeats(self) -> bool:
        """Whether c has a repeated factor, once the pieces are complete."""
        return sum(piece.factors.degree for piece in self.pieces) < self._c.degree

    def find(self) -> Iterator[None]:
        """Find the pieces, with no search for factors of integers. Pauses after each degree."""
        for degree, factors in by_degree(self._c, self._q):
            self._exponents.append(round(math.log(self._q, self.p)) * degree)
            divisors = easy_factors(self.p, self._exponents[-1])
            self._divisors.update(divisors)
            self.pieces += Piece(factors, self._q**degree - 1).refined(self._unit, divisors)
            yield
        self.complete = True

    def improve(self, piece: Piece) -> None:
        """Search for a factor of the least composite that this piece waits for."""
        composite = min(piece.unsplit)
        divisors = split(composite, self.p, self._exponents)
        self._divisors.update(divisors)
        rest = attrs.evolve(piece, unsplit=piece.unsplit - {composite})
        finer = rest.refined(self._unit, divisors)
        self.pieces = [other for other in self.pieces if other is not piece] + finer

    def completed(self) -> Self:
        """Find every order exactly."""
        for _ in self.find():
            pass
        while waiting := [piece for piece in self.pieces if piece.unsplit]:
            self.improve(waiting[0])
        return self

    def order(self) -> int:
        """The unit's order modulo c; a multiple of it while anything is unsplit."""
        order = math.lcm(*(piece.multiple for piece in self.pieces))
        if self.has_repeats:  # Repeated factors multiply the order by a power of p.
            power = self._c.power(self._unit, order)
            while power.minus_one().degree >= 0:
                power, order = self._c.power(power, self.p), order * self.p
        return order

    def least_scalar_power(self) -> int:
        """The least power that is constant modulo c; a multiple of it while anything is unsplit."""
        c, power = self._c, self.order()
        # A constant's order divides q - 1, so only the primes of q - 1 can be divided out.
        for divisor in coprime_base(math.gcd(d, self._q - 1) for d in self._divisors):
            while power % divisor == 0 and c.power(self._unit, power // divisor).degree == 0:
                power //= divisor
        return power
