"""Patterns: what an engine knows about R, the set of sizes at which a rule is reversible."""

import contextlib
import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence

import attrs
import numpy as np

from carev._base.errors import InputError, LimitError
from carev._base.limits import require
from carev._base.text import quote

LISTED_PERIOD = 1 << 20


class Pattern(ABC):
    """R as an engine gives it. A subclass answers one size in `__call__`, and may add more.

    None always means "not found", and is never read as a verdict.

    Examples:
        >>> class Odd(Pattern):
        ...     def __call__(self, size):
        ...         return size % 2 == 1 if size < 100 else None
        >>> Odd()(3), Odd()(101), Odd().period()
        (True, None, None)
    """

    @abstractmethod
    def __call__(self, size: int) -> bool | None:
        """Whether the rule is reversible on this many cells. It may also raise `LimitError`."""

    def closed_form(self) -> "Cycle | Multiples | None":
        """The whole of R, if it is known. The other methods then follow from it."""
        return None

    def strict(self) -> bool | None:
        """Whether R holds at every size."""
        form = self.closed_form()
        return None if form is None else form.first_failure() is None

    def first_failure(self) -> int | None:
        """The least size at which R fails, if there is one and it is known."""
        form = self.closed_form()
        return None if form is None else form.first_failure()

    def preperiod(self) -> int | None:
        """The least t with R(n + period) = R(n) for every n > t."""
        form = self.closed_form()
        return None if form is None else form.preperiod()

    def period(self) -> int | None:
        """The least period."""
        form = self.closed_form()
        return None if form is None else form.period()

    def period_multiple(self) -> int | None:
        """A multiple of the period, for when the least one is out of reach."""
        return self.period()

    def why_incomplete(self) -> str | None:
        """The limit that kept a value from being found, with the way to raise it."""
        return None

    def reason(self) -> str | None:
        """Why R is as it is, in a few words, where a short argument shows it."""
        return None

    def pumps(self) -> Iterable[tuple[tuple[Sequence[int], Sequence[int]], int, int]]:
        """If R rests on pumps, each as a collision, and the start and the length of its loop.

        A pump stays a collision when its loop is repeated. Together they must cover every size from
        some size on. The core checks that, and each pump, before it believes `closed_form`.
        """
        return ()


@attrs.frozen(init=False)
class Cycle(Pattern):
    """R as a prefix and a cycle that repeats for ever, in digits 1 and 0. Both are made least.

    Args:
        prefix: R(1), R(2), ... as far as they are outside the cycle.
        cycle: The values that follow, again and again.

    Raises:
        InputError: The cycle is empty, or there are other characters than 0 and 1.

    Examples:
        >>> Cycle("10", "110110")
        Cycle(prefix='', cycle='101')
    """

    prefix: str
    cycle: str

    def __init__(self, prefix: str, cycle: str) -> None:
        if not (isinstance(prefix, str) and isinstance(cycle, str)):
            raise InputError('a prefix and a cycle are strings of digits, as in Cycle("", "101")')
        if not cycle or (prefix + cycle).strip("01"):
            raise InputError(f"a cycle is one or more digits 0 and 1, not {quote(prefix + cycle)}")
        period = (cycle + cycle).find(cycle, 1)
        whole, start = prefix + cycle[:period], len(prefix)
        while start and whole[start - 1] == whole[start - 1 + period]:
            start -= 1
        self.__attrs_init__(whole[:start], whole[start : start + period])

    @classmethod
    def of(cls, holds: Callable[[int], object], preperiod: int, period: int) -> "Cycle":
        """The pattern of a function of the size, given any preperiod and period that it has.

        Examples:
            >>> Cycle.of(lambda size: size % 3 != 2, 0, 6)
            Cycle(prefix='', cycle='101')
        """
        digits = "".join("1" if holds(size) else "0" for size in range(1, preperiod + period + 1))
        return cls(digits[:preperiod], digits[preperiod:])

    def __call__(self, size: int) -> bool:
        if size <= len(self.prefix):
            return self.prefix[size - 1] == "1"
        return self.cycle[(size - 1 - len(self.prefix)) % len(self.cycle)] == "1"

    def closed_form(self) -> "Cycle":
        return self

    def first_failure(self) -> int | None:
        return (self.prefix + self.cycle).find("0") + 1 or None

    def preperiod(self) -> int:
        return len(self.prefix)

    def period(self) -> int:
        return len(self.cycle)


def _minimal(divisors: Iterable[int]) -> tuple[int, ...]:
    kept: list[int] = []
    for divisor in sorted(map(int, divisors)):
        if divisor < 1:
            raise InputError(f"a divisor is 1 or more, not {quote(divisor)}")
        if all(divisor % smaller for smaller in kept):
            kept.append(divisor)
    return tuple(kept)


@attrs.frozen(init=False)
class Multiples(Pattern):
    """R fails at the multiples of some `divisors`, apart from a few `spared` sizes.

    Every rule has this form on rings, and it stays short when the period is long.

    Args:
        divisors: The sizes whose multiples fail. Those that another divides are dropped.
        spared: Multiples at which R holds after all.

    Raises:
        InputError: A divisor is below 1.

    Examples:
        >>> Multiples([2, 4, 255]).period()
        510
    """

    divisors: tuple[int, ...]
    spared: frozenset[int]

    def __init__(self, divisors: Iterable[int], spared: Iterable[int] = ()) -> None:
        least = _minimal(divisors)
        kept = frozenset(size for size in spared if any(size % d == 0 for d in least))
        self.__attrs_init__(least, kept)

    def __call__(self, size: int) -> bool:
        return size in self.spared or all(size % divisor for divisor in self.divisors)

    def closed_form(self) -> "Multiples":
        return self

    def first_failure(self) -> int | None:
        reach = len(self.spared) + 2
        multiples = (j * divisor for divisor in self.divisors for j in range(1, reach))
        return min((size for size in multiples if size not in self.spared), default=None)

    def preperiod(self) -> int:
        return max(self.spared, default=0)

    def period(self) -> int:
        # No divisor divides another, and then no shorter period than their lcm exists.
        return math.lcm(*self.divisors)


@attrs.frozen
class OwnSize(Pattern):
    """R of a vector, which is only ever asked at its own size."""

    holds: bool
    why: str | None = None

    def __call__(self, size: int) -> bool:
        return self.holds

    def reason(self) -> str | None:
        return self.why


def reason_of(pattern: Pattern) -> str | None:
    """A pattern's reason. An older plugin's may have an attribute of that name, for its own use."""
    return pattern.reason() if callable(pattern.reason) else None


def as_cycle(form: Cycle | Multiples) -> Cycle | None:
    """The pattern written out, unless that is too long."""
    if isinstance(form, Cycle):
        return form
    start, period = form.preperiod(), form.period()
    if start + period > LISTED_PERIOD:
        return None
    digits = np.full(start + period, ord("1"), np.uint8)
    for divisor in form.divisors:
        digits[divisor - 1 :: divisor] = ord("0")
    digits[[size - 1 for size in form.spared]] = ord("1")
    text = digits.tobytes().decode()
    return Cycle(text[:start], text[start:])


def as_multiples(form: Cycle | Multiples) -> Multiples | None:
    """The pattern as multiples with none spared, if it has that form."""
    if isinstance(form, Multiples):
        return None if form.spared else form
    period = form.period()
    candidate = Multiples(d for d in range(1, period + 1) if period % d == 0 and not form(d))
    return candidate if as_cycle(candidate) == form else None


def both(a: Cycle | Multiples, b: Cycle | Multiples) -> Cycle:
    """The sizes at which two patterns hold."""
    period = math.lcm(a.period(), b.period())
    require("steps", period, "the common period of two patterns")
    return Cycle.of(lambda size: a(size) and b(size), max(a.preperiod(), b.preperiod()), period)


@attrs.frozen(eq=False)
class _Product(Pattern):
    """The sizes at which all of some patterns hold."""

    factors: tuple[Pattern, ...]

    def __call__(self, size: int) -> bool | None:
        found = [factor(size) for factor in self.factors]
        return False if False in found else None if None in found else True

    def closed_form(self) -> Cycle | Multiples | None:
        forms = [form for factor in self.factors if (form := factor.closed_form()) is not None]
        if Cycle("", "0") in forms or Multiples([1]) in forms:
            return Cycle("", "0")
        if len(forms) < len(self.factors):
            return None
        if all(isinstance(form, Multiples) for form in forms):
            parts = [form for form in forms if isinstance(form, Multiples)]
            spared = filter(self, {size for form in parts for size in form.spared})
            return Multiples([divisor for form in parts for divisor in form.divisors], spared)
        with contextlib.suppress(LimitError):
            return functools.reduce(both, forms)
        return None

    def why_incomplete(self) -> str | None:
        return next(filter(None, (factor.why_incomplete() for factor in self.factors)), None)


def product(factors: Iterable[Pattern]) -> Pattern:
    """R of maps that act in turn: it holds where that of each does."""
    whole = _Product(tuple(factors))
    return whole.closed_form() or whole
