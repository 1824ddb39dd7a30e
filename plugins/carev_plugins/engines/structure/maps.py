"""Maps of one state: whether they permute the states, and what they take to a given one.

Few states are listed. Over a large field, a (x + s)^d + b is a permutation exactly when
gcd(d, q - 1) = 1, since the states other than 0 form a cyclic group; any other polynomial is only
ever disproved, by a second root of f(x) - f(a). Mod p^k with k > 1, a polynomial is a permutation
exactly when it is one mod p and its derivative has no root there, by Hensel's lemma; other moduli
split into such powers.
"""

import itertools
import math
import random
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

import carev
from carev import Expression
from carev.toolkit import lazy
from carev_plugins._algebra.flint_fields import field_of, is_known_field
from carev_plugins.engines.structure.reduction import not_shown
from carev_plugins.engines.structure.rules import Array, on_uniform, terms_of

_LISTED = 1 << 17  # Up to so many states, listing them is quicker than importing flint.
# Finding roots takes about a second at this degree, and cannot be interrupted.
_HIGHEST_DEGREE = 2048
_FACTORED_BITS = 40  # Seeking longer primes of a modulus would delay giving up.
_TRIALS = 200  # More random states would find rarer collisions, and delay giving up.


class StateMap(ABC):
    """A rule that reads one cell, as a map of state numbers."""

    def __init__(self, rule: carev.Rule) -> None:
        self.rule, self.size = rule, rule.states.size

    def __call__(self, state: int) -> int:
        return int(on_uniform(self.rule, [state])[0])

    @abstractmethod
    def collision(self) -> tuple[int, int] | None:
        """Two states with one image, or None if the map is proved to be a permutation."""

    @abstractmethod
    def solutions(self, image: int) -> list[int]:
        """The states with this image, in ascending order."""

    def missing(self) -> int:
        """A state that is no image."""
        for state in self._trials():
            if not self.solutions(state):
                return state
        raise not_shown()

    def count_images(self) -> int:
        """How many states are images."""
        return self.size if self.collision() is None else self._listed.count_images()

    def undo(self, image: Expression) -> Expression:
        """The inverse of a permutation, applied to an expression."""
        return self._listed.undo(image)

    @lazy
    def _listed(self) -> "StateMap":
        return _Listed(self.rule)

    def _trials(self) -> Iterator[int]:
        draw = random.Random(0)
        for trial in range(_TRIALS):
            carev.report_progress("states tried", trial, _TRIALS)
            yield trial if trial < 4 else draw.randrange(self.size)


class _Listed(StateMap):
    def __init__(self, rule: carev.Rule) -> None:
        super().__init__(rule)
        carev.Limits.current().require("entries", self.size, "listing the image of every state")
        table = rule.tabulate()
        self._counts = np.bincount(table, minlength=self.size)
        self._by_image = table.argsort(kind="stable")
        self._ends = self._counts.cumsum()

    def collision(self) -> tuple[int, int] | None:
        first, *others = self.solutions(int(self._counts.argmax()))
        return (first, others[0]) if others else None

    def solutions(self, image: int) -> list[int]:
        end = self._ends[image]
        return list(self._by_image[end - self._counts[image] : end].tolist())

    def missing(self) -> int:
        return int(self._counts.argmin())

    def count_images(self) -> int:
        return int(np.count_nonzero(self._counts))

    def undo(self, image: Expression) -> Expression:
        return image.select([*map(Expression.constant, self._by_image.tolist())])


class _Power(StateMap):
    """scale (x + shift)^degree + constant over a field, all as state numbers."""

    def __init__(self, rule: carev.Rule, scale: int, shift: int, degree: int) -> None:
        super().__init__(rule)
        self._scale, self._shift, self._degree = scale, shift, degree
        # So many states share each image but that of the centre.
        self._fibre = math.gcd(degree, self.size - 1)
        field = field_of(rule.states)
        self._centre = field.number(-field.element(shift))
        self._constant = self(self._centre)

    def collision(self) -> tuple[int, int] | None:
        if self._fibre == 1:
            return None
        field = field_of(self.rule.states)
        powers = (field.element(a) ** ((self.size - 1) // self._fibre) for a in self._trials() if a)
        root, shift = next(root for root in powers if not root.is_one()), field.element(self._shift)
        return field.number(field.one - shift), field.number(root - shift)

    def solutions(self, image: int) -> list[int]:
        field, fibre, order = field_of(self.rule.states), self._fibre, self.size - 1
        value = (field.element(image) - field.element(self._constant)) / field.element(self._scale)
        if value.is_zero():
            return [self._centre]
        if not (value ** (order // fibre)).is_one():
            return []
        # The solutions of x^degree = value are those of x^fibre = root.
        root = value ** pow(self._degree // fibre, -1, order // fibre)
        _require_degree(fibre)
        found = field.roots(field.polynomials([-root, *[0] * (fibre - 1), 1]))
        return sorted(field.number(x - field.element(self._shift)) for x in found)

    def count_images(self) -> int:
        return 1 + (self.size - 1) // self._fibre

    def undo(self, image: Expression) -> Expression:
        field = field_of(self.rule.states)
        value = image + Expression.constant(field.number(-field.element(self._constant)))
        value *= Expression.constant(field.number(1 / field.element(self._scale)))
        return value ** pow(self._degree, -1, self.size - 1) + Expression.constant(self._centre)


class _Polynomial(StateMap):
    """Any other polynomial over a field, by its coefficients from the constant up."""

    def __init__(self, rule: carev.Rule, coefficients: list[int]) -> None:
        super().__init__(rule)
        self._coefficients = coefficients

    def collision(self) -> tuple[int, int] | None:
        for state in self._trials():
            if len(found := self.solutions(self(state))) > 1:
                return found[0], found[1]
        return self._listed.collision()

    def solutions(self, image: int) -> list[int]:
        field = field_of(self.rule.states)
        polynomial = field.polynomials([*map(field.element, self._coefficients)])
        return [*map(field.number, field.roots(polynomial - field.element(image)))]


class _Residues(StateMap):
    """A polynomial mod m, by its maps mod each prime p, and the powers of p that divide m."""

    def __init__(self, rule: carev.Rule, primes: dict[int, int]) -> None:
        super().__init__(rule)
        self._powers = {p: p**exponent for p, exponent in primes.items()}
        self._maps = {p: state_map(_modulo(rule, p)) for p in primes}

    def _from_residue(self, p: int, residue: int) -> int:
        """The state that is this residue mod the power of p, and 0 mod the other powers."""
        others = self.size // self._powers[p]
        return int(residue * others * pow(others, -1, self._powers[p]) % self.size)

    def _lifted(self, p: int, image: int, roots: list[int]) -> list[int]:
        """The solutions mod the power of p that are these solutions mod p."""
        modulus = p
        while roots and modulus < self._powers[p]:
            longer: list[int] = []
            for root in roots:
                carev.report_progress("solutions lifted", len(longer))
                here, there = self(root), self((root + modulus) % self.size)
                slope, gap = (there - here) // modulus % p, (image - here) // modulus % p
                if not (slope or gap):
                    carev.Limits.current().require("steps", len(longer) + p, "listing solutions")
                digits = [gap * pow(slope, -1, p) % p] if slope else range(0 if gap else p)
                longer += [root + digit * modulus for digit in digits]
            roots, modulus = longer, modulus * p
        return roots

    def _flat(self, p: int) -> int | None:
        """A state at which the derivative is 0 mod p, where f(x + p) = f(x) mod p^2."""
        states: Array = np.arange(min(p, carev.Limits.current().entries)).astype(object)
        for block in (states[:4], states):
            here, there = (on_uniform(self.rule, x).astype(object) for x in (block, block + p))
            if (roots := np.flatnonzero((there - here) % p**2 == 0)).size:
                return int(roots[0])
        carev.Limits.current().require("entries", p, "listing the derivative at every state")
        return None

    def collision(self) -> tuple[int, int] | None:
        for p, power in self._powers.items():
            if power > p and (flat := self._flat(p)) is not None:
                pair = flat, flat + power // p
            elif (twins := self._maps[p].collision()) is not None:
                pair = twins[0], self._lifted(p, self(twins[0]), [twins[1]])[0]
            else:
                continue
            return self._from_residue(p, pair[0]), self._from_residue(p, pair[1])
        return None

    def solutions(self, image: int) -> list[int]:
        residues = [
            [self._from_residue(p, x) for x in self._lifted(p, image, own.solutions(image % p))]
            for p, own in self._maps.items()
        ]
        carev.Limits.current().require("steps", math.prod(map(len, residues)), "listing solutions")
        return sorted(sum(parts) % self.size for parts in itertools.product(*residues))


def _modulo(rule: carev.Rule, prime: int) -> carev.Rule:
    """A polynomial rule mod m, read mod a prime that divides m."""

    def reduced(term: Expression, operands: list[Expression]) -> Expression:
        if term.operator == "constant":
            return Expression.constant(term.number % prime)
        return term.with_operands(operands)

    return carev.ExpressionRule(carev.Integers(prime), rule.as_expression().fold(reduced))


def _require_degree(degree: int) -> None:
    if degree > _HIGHEST_DEGREE:
        raise carev.UnsupportedError(f"it finds roots up to the degree {_HIGHEST_DEGREE:,}")


def _over_field(rule: carev.Rule) -> StateMap | None:
    terms = terms_of(rule) or {}
    by_degree = {monomial[0][1]: c for monomial, c in terms.items() if monomial}
    degree = max(by_degree, default=0)
    if len(by_degree) == 1:
        return _Power(rule, by_degree[degree], 0, degree)
    if not 0 < degree <= _HIGHEST_DEGREE:
        return None
    field = field_of(rule.states)
    numbers = [terms.get((), 0), *(by_degree.get(e, 0) for e in range(1, degree + 1))]
    if degree % field.characteristic:
        coefficients: list[Any] = [*map(field.element, numbers)]
        shift = coefficients[-2] / (coefficients[-1] * degree)
        expanded = field.polynomials([shift, 1]) ** degree * coefficients[-1]
        if (field.polynomials(coefficients) - expanded).degree() < 1:
            return _Power(rule, numbers[-1], field.number(shift), degree)
    return _Polynomial(rule, numbers)


def _over_residues(rule: carev.Rule) -> StateMap | None:
    import flint

    if any(node.operator == "select" for node in rule.as_expression().subterms()):
        return None
    factors = flint.fmpz(rule.states.size).factor_smooth(_FACTORED_BITS)
    primes = {int(p): int(exponent) for p, exponent in factors}
    return _Residues(rule, primes) if all(carev.Integers(p).is_field for p in primes) else None


def state_map(rule: carev.Rule) -> StateMap:
    """The best way to study a rule that reads one cell.

    Raises:
        LimitError: It has no form that algebra knows, and too many states to list.
    """
    found = None
    if rule.states.size > _LISTED and not isinstance(rule, carev.TableRule):
        if is_known_field(rule.states):
            found = _over_field(rule)
        elif isinstance(rule.states, carev.Integers):
            found = _over_residues(rule)
    return found or _Listed(rule)
