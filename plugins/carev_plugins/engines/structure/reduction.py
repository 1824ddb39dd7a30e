"""What a reduction is."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np

import carev
from carev_plugins.engines.structure.rules import Array

Form: TypeAlias = carev.Cycle | carev.Multiples
Pair: TypeAlias = tuple[Array, Array]

ALWAYS, NEVER = carev.Cycle("", "1"), carev.Cycle("", "0")
LONGEST_CYCLE = 1 << 21  # digits of R that are written out: more costs time and memory
_LARGEST_TRIAL_DIVISOR = 10_000  # more finds shorter collisions on huge rings, and takes longer


def not_shown() -> carev.UnsupportedError:
    """The error of a reduction that has nothing to say."""
    return carev.UnsupportedError("the rule's structure does not show it")


class Reduction(carev.Pattern):
    """A rule and a boundary, seen in a form that settles some questions. It is its own R.

    A subclass has a class method that recognises the form, and overrides the questions that the
    form allows. They mean what they mean on `carev.Engine`. One that cannot answer after all
    raises `UnsupportedError` or `LimitError`, and the next reduction is tried.
    """

    why: str

    def reason(self) -> str:
        """Why R is what it is, in a few words."""
        return self.why

    def __call__(self, size: int) -> bool:
        if (form := self.closed_form()) is None:
            raise not_shown()
        return bool(form(size))

    def reversibility(self, sizes: Sequence[int]) -> carev.Pattern:
        raise not_shown()

    def collision(self, size: int) -> Pair:
        raise not_shown()

    def orphan(self, size: int) -> Array:
        raise not_shown()

    def classify(self) -> carev.LineVerdict:
        raise not_shown()

    def count(self, image: Array) -> int:
        raise not_shown()

    def preimages(self, image: Array) -> Iterable[Array]:
        raise not_shown()

    def count_orphans(self, size: int) -> int:
        raise not_shown()

    def shortest_orphan(self) -> Array:
        raise not_shown()

    def local_inverse(self) -> carev.Rule:
        raise not_shown()

    def lattice_inverse(self, size: int) -> carev.Rule | carev.RuleVector:
        """A vector under the problem's boundary, or one rule that undoes this one on the ring."""
        raise not_shown()


class Bijection(Reduction):
    """A reduction that proves the rule reversible at every size. A subclass gives `preimages`."""

    def closed_form(self) -> Form:
        return ALWAYS

    def reversibility(self, sizes: Sequence[int]) -> carev.Pattern:
        return self

    def count(self, image: Array) -> int:
        return 1

    def count_orphans(self, size: int) -> int:
        return 0


def divisors(size: int) -> list[int]:
    """The divisors of a size in ascending order. Of a huge size, the small ones and their twins."""
    trials = range(1, min(math.isqrt(size), _LARGEST_TRIAL_DIVISOR) + 1)
    small = [divisor for divisor in trials if size % divisor == 0]
    return sorted({*small, *(size // divisor for divisor in small)})


def repeated(find: Callable[[int], Pair | None], size: int) -> Pair | None:
    """A collision on a ring: the one that `find` has for the least divisor, repeated."""
    for divisor in divisors(size):
        if (pair := find(divisor)) is not None:
            return np.tile(pair[0], size // divisor), np.tile(pair[1], size // divisor)
    return None


def count_all(states: carev.StateSet, size: int) -> int:
    """The number of configurations, if it can be written out."""
    digits = size * states.size.bit_length() * 3 // 10
    carev.Limits.current().require("characters", digits, "the number of configurations")
    return int(states.size**size)


def require_list(count: int, size: int) -> None:
    """Refuse to hold too many preimages at once, as sorting them needs."""
    limits, what = carev.Limits.current(), "putting the preimages in order"
    limits.require("steps", count, what)
    limits.require("memory", count * (16 * size + 200), what)
