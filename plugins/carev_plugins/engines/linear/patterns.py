"""The whole of R, found lazily and within the budget. Single sizes never wait for any of it.

All that matters of n is t^n modulo the rule's polynomial c, so R repeats when that does. On rings
R fails at the multiples of the orders of c's factors. Elsewhere the order gives a period, and one
period is listed. Whatever is recorded is exact, so the budget may end a search at any point.
"""

import contextlib
import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator

import attrs
import numpy as np

import carev
from carev.toolkit import Budget, lazy
from carev_plugins._algebra.arithmetic import Array
from carev_plugins._algebra.integers import prime_factors
from carev_plugins._algebra.orders import Orders, Piece
from carev_plugins.engines.linear.band import Band, Bands
from carev_plugins.engines.linear.recognition import Uniform
from carev_plugins.engines.linear.runs import between_constants, settled_size, with_copies
from carev_plugins.engines.linear.system import UniformSystem

_LISTED = 1 << 20  # Writing out a longer period would cost too much time and memory.
_BATCH = 64  # So many rings share one gcd. More would overshoot the first failure.
_EARLY_SIZES = 2048  # Where cells are copied, trying more sizes would delay the period.


@attrs.define
class _Findings:
    """What a search has proved so far. None is "not found"."""

    form: carev.Cycle | carev.Multiples | None = None
    period: int | None = None
    multiple: int | None = None
    first_failure: int | None = None

    def close(self, form: carev.Cycle | carev.Multiples) -> None:
        self.form, self.first_failure = form, form.first_failure()
        self.period = self.multiple = form.period()


class _Algebraic(carev.Pattern):
    """R in three stages: single sizes, the early sizes in turn, and the search."""

    def __init__(self, rule: carev.LinearRule) -> None:
        self._bands = Bands(rule)
        self._known: carev.Cycle | carev.Multiples | None = None
        self._budget = Budget("seconds", "the search needs more time")
        self._limit: str | None = None

    @contextlib.contextmanager
    def _spend(self, share: float = 1.0) -> Iterator[None]:
        """A block of the search, which ends quietly at a limit."""
        try:
            with self._budget.spend(share):
                yield
        except carev.LimitError as error:
            self._limit = str(error)

    @abstractmethod
    def _holds(self, size: int) -> bool:
        """R at one size."""

    @abstractmethod
    def _try_early_sizes(self) -> int | None:
        """The first failure, if trying sizes in turn soon meets it."""

    @abstractmethod
    def _search(self, found: _Findings) -> None:
        """Add what the budget allows."""

    def __call__(self, size: int) -> bool:
        return self._holds(size) if self._known is None else self._known(size)

    def _fields(self) -> list[Band]:
        """The bands, after factoring the modulus in full."""
        if not self._bands.is_one_field:
            for modulus in self._bands.moduli:
                self._bands.refine(prime_factors(modulus))
        return self._bands.ask(list)

    @lazy
    def _early_failure(self) -> int | None:
        return self._try_early_sizes()

    @lazy
    def _found(self) -> _Findings:
        # The early sizes go first whatever was asked, so that no answer depends on the order.
        found = _Findings(first_failure=self._early_failure)
        self._search(found)
        self._known = found.form
        return found

    def first_failure(self) -> int | None:
        return self._early_failure or self._found.first_failure

    def closed_form(self) -> carev.Cycle | carev.Multiples | None:
        return self._found.form

    def period(self) -> int | None:
        return self._found.period

    def period_multiple(self) -> int | None:
        return self._found.multiple

    def why_incomplete(self) -> str | None:
        return self._limit or f"it would take a list of over {_LISTED:,} sizes"


class OnRings(_Algebraic):
    """R fails at the multiples of the orders of c's irreducible factors."""

    def _holds(self, size: int) -> bool:
        return self._bands.all(lambda band: band.on_ring(size))

    def preperiod(self) -> int:
        return 0

    def strict(self) -> bool:
        return self._bands.all(lambda band: band.c.degree == 0)

    def _scan(self, start: int, batches: float) -> int | None:
        while batches > 0:
            carev.report_progress("sizes", start)
            sizes = range(start, start + _BATCH)
            if self._some_fail(sizes):
                return next(size for size in sizes if not self(size))
            start, batches = sizes.stop, batches - 1
        return None

    def _some_fail(self, sizes: range) -> bool:
        return not self._bands.all(lambda band: not band.on_some_ring_fails(sizes))

    def _try_early_sizes(self) -> int | None:
        if self.strict():
            return None
        if not self(1):
            return 1
        with self._spend(1 / 4):
            return self._scan(2, 1)
        return None

    def _search(self, found: _Findings) -> None:
        if self.strict() or found.first_failure == 1:
            found.close(carev.Multiples([] if self.strict() else [1]))
            return
        every: list[Orders] = []
        with self._spend(1 if found.first_failure else 3 / 4):
            every = [Orders(band.c, band.ring.size) for band in self._fields() if band.c.degree]
            # The fields take turns, so that one hard field does not starve the others.
            for _ in itertools.zip_longest(*(orders.find() for orders in every)):
                pass
            while waiting := _undecided(every):
                orders, piece = min(waiting, key=lambda pair: min(pair[1].unsplit))
                orders.improve(piece)
        floor = 1
        if every and all(orders.complete for orders in every):
            exact, waiting = _exact(every), _undecided(every)
            if not waiting:
                found.close(exact)
                return
            found.multiple = math.lcm(exact.period(), *(piece.multiple for _, piece in waiting))
            floor = min([piece.floor for _, piece in waiting] + list(exact.divisors))
            if floor in exact.divisors:
                found.first_failure = floor
        if found.first_failure is None:
            with self._spend():
                found.first_failure = self._scan(floor, math.inf)


def _exact(every: list[Orders]) -> carev.Multiples:
    pieces = (piece for orders in every for piece in orders.pieces)
    return carev.Multiples(piece.multiple for piece in pieces if not piece.unsplit)


def _undecided(every: list[Orders]) -> list[tuple[Orders, Piece]]:
    """The pieces whose order is neither known nor known to be a multiple of one that is."""
    spared = _exact(every)
    return [(orders, piece) for orders in every for piece in orders.pieces if spared(piece.known)]


class BetweenConstants(_Algebraic):
    """R under a null or fixed boundary. Over a field, it repeats when t^n is a constant mod c."""

    def _holds(self, size: int) -> bool:
        return self._bands.all(lambda band: band.between_constants(size))

    def preperiod(self) -> int:
        return 0

    def strict(self) -> bool:
        return self._bands.all(lambda band: not band.is_two_sided and band.between_constants(1))

    def _try_early_sizes(self) -> int | None:
        if self.strict():
            return None
        if not self(1):
            return 1
        with self._spend(1 / 2):
            # While n is below the radius, one size at a time is the cheaper way.
            for size in range(2, max(16, *(band.right for band in self._bands.ask(list)))):
                carev.report_progress("sizes")
                if not self(size):
                    return size
            bands = [band for band in self._fields() if band.is_two_sided]
            if all(band.c.degree == 2 for band in bands):
                return None  # The period gives the first failure sooner.
            return _first_zero(_hankel_streams(bands, [1 << 62] * len(bands)))
        return None

    def _search(self, found: _Findings) -> None:
        never = not self._bands.all(lambda band: band.is_two_sided or band.between_constants(1))
        if never or self.strict():
            found.close(carev.Cycle("", "0" if never else "1"))
            return
        with self._spend():
            bands = [band for band in self._fields() if band.is_two_sided]
            for periods in _periods(bands, Orders.least_scalar_power):
                found.multiple = math.lcm(*periods)
            if found.multiple == math.prod(periods):
                # Coprime periods cannot hide one another, since R(0) holds modulo every prime.
                found.period = found.multiple
            # Such a band fails only where n is -1 modulo its period.
            if all(band.c.degree == 2 for band in bands):
                found.first_failure = min(periods) - 1
            if math.lcm(*periods) <= _LISTED:
                found.close(carev.Cycle("", _digits(_hankel_streams(bands, periods))))


class WithCopies(_Algebraic):
    """R under a boundary that copies cells. Once the ends are apart, it repeats when t^n does."""

    def __init__(self, rule: carev.LinearRule, boundary: carev.Boundary) -> None:
        super().__init__(rule)
        self._rule, self._boundary = rule, boundary

    def _holds(self, size: int) -> bool:
        return UniformSystem(self._rule, self._boundary, size).is_bijective()

    def strict(self) -> bool | None:
        return False if self.first_failure() else super().strict()

    @lazy
    def _start(self) -> int:
        return settled_size(self._rule, self._boundary)

    def _early(self) -> Iterator[bool]:
        """R up to and with `_start`, whose matrix is as large as any that follows."""
        for size in range(1, self._start + 1):
            carev.report_progress("sizes")
            yield self(size)

    def _streams(self, bands: list[Band], sizes: list[int]) -> list[Iterator[Array]]:
        pairs = zip(bands, sizes, strict=True)
        return [with_copies(band, self._boundary, self._start + 1, n) for band, n in pairs]

    def _try_early_sizes(self) -> int | None:
        if not self(1):
            return 1
        with self._spend(1 / 2):
            for size, holds in enumerate(self._early(), 1):
                if not holds:
                    return size
            bands = self._fields()
            failure = _first_zero(self._streams(bands, [_EARLY_SIZES] * len(bands)))
            return failure and self._start + failure
        return None

    def _search(self, found: _Findings) -> None:
        if not self._bands.all(lambda band: band.c.degree >= 0):
            found.close(carev.Cycle("", "0"))
            return
        with self._spend():
            bands = self._fields()
            for periods in _periods(bands, Orders.order):
                found.multiple = math.lcm(*periods)
            if self._start + math.lcm(*periods) <= _LISTED:
                prefix = "".join(f"{holds:d}" for holds in self._early())
                found.close(carev.Cycle(prefix, _digits(self._streams(bands, periods))))


def pattern(ca: Uniform) -> carev.Pattern:
    """R for a rule under its kind of boundary."""
    if ca.kind == "copies":
        return WithCopies(ca.rule, ca.boundary)
    return OnRings(ca.rule) if ca.kind == "ring" else BetweenConstants(ca.rule)


def _periods(bands: list[Band], period: Callable[[Orders], int]) -> Iterator[list[int]]:
    """A multiple of the period of each band, ever smaller. The last are the periods themselves."""
    every = [Orders(band.c, band.ring.size) for band in bands]
    for orders in every:
        for _ in orders.find():
            pass
    while True:
        yield [period(orders) for orders in every]
        if not (waiting := [(o, piece) for o in every for piece in o.pieces if piece.unsplit]):
            return
        orders, piece = min(waiting, key=lambda pair: min(pair[1].unsplit))
        orders.improve(piece)


def _hankel_streams(bands: list[Band], sizes: list[int]) -> list[Iterator[Array]]:
    pairs = zip(bands, sizes, strict=True)
    return [between_constants(band.ring, band.terms, band.left, n) for band, n in pairs]


def _first_zero(streams: list[Iterator[Array]]) -> int | None:
    """The first place, from 1, at which any of these equally long streams of verdicts fails."""
    passed = [0] * len(streams)
    failures: list[int] = []
    # The stream that is furthest behind goes on, until all have got past the least failure.
    while min(passed) < min(failures, default=math.inf):
        behind = passed.index(min(passed))
        if (batch := next(streams[behind], None)) is None:
            return None
        if not batch.all():
            failures.append(passed[behind] + int(batch.argmin()) + 1)
        passed[behind] += len(batch)
    return min(failures)


def _digits(streams: list[Iterator[Array]]) -> str:
    """One common period of R, given one period of it modulo each prime."""
    parts = [np.concatenate(list(stream)) for stream in streams]
    holds = np.ones(math.lcm(*map(len, parts)), bool)
    for part in parts:
        holds &= np.tile(part, len(holds) // len(part))
    return (holds.view(np.uint8) + ord("0")).tobytes().decode()
