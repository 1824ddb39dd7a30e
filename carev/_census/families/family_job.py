"""The census that goes through every member of a family.

A unit is a range (start, stop) of places. What a member costs cannot be foreseen, so a run goes
through its range for a moment and leaves the rest as two halves. The cuts depend on the clock,
but the ranges always cover each member once, and so the answer does not.

If the family has parts, `Sums` on those disproves most members before their tables are made.
"""

import functools
import math
import random
import time
from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from carev._base import progress
from carev._base.limits import Limits
from carev._census import conditions
from carev._census.conditions import ALWAYS, TRUE
from carev._census.families.bulk_tables import Offer
from carev._census.families.judging import Verdict
from carev._census.families.member_job import ENTRIES_AT_ONCE, Findings, MemberJob
from carev._census.work import (
    Estimate,
    Outcome,
    Query,
    Unit,
)
from carev._engines.brute import screening
from carev._engines.brute.sums import Sums
from carev._model.rule import Rule
from carev._model.states import Ring
from carev._model.vector import RuleVector

SUMMED = 1 << 18  # From so many members on, `Sums` repays loading its kernel.
LOW_TABLES = 1 << 14  # `Sums` adds each high table to so many others. More would not fit the cache.
_UNSAMPLED = 1000  # So few members end within a day even if each takes all its time.
_FASTEST = 1e-10  # No family takes fewer seconds for a member.


class FamilyJob(MemberJob):
    """The job that goes through every member."""

    def __init__(self, query: Query) -> None:
        super().__init__(query)
        members = self._members
        self.first = (0, members.count)
        self._offer = members.offer if isinstance(members.first, Rule) else None
        self._most = screening.AT_ONCE
        self._verdicts: Callable[[Sequence[int]], Iterator[tuple[int, Verdict]]] = self._by_rules
        if self._offer is not None:
            self._most = max(1, ENTRIES_AT_ONCE // self._offer.entries)
            self._verdicts = functools.partial(self._by_tables, self._offer)
        elif isinstance(members.first, RuleVector) and members.offer and self._judge.in_bulk:
            self._most = max(1, ENTRIES_AT_ONCE // (members.offer.entries * len(members.first)))
            self._verdicts = functools.partial(self._by_cells, members.offer)
        self._step = 1  # So many members are taken at once. It follows how fast they go.

    @functools.cached_property
    def _sums(self) -> tuple[Offer, int, Sums] | None:
        """The high tables, the number of low ones, and the trials that every member must pass."""
        offer, tests = self._offer, conditions.necessary(self._query.condition)
        if offer is None or offer.count < SUMMED or offer.states.size > 256:
            return None
        high, low = offer.halves(min(LOW_TABLES, 8 * self._most))
        q, offsets = offer.states.size, offer.offsets
        tests = [test for test in tests if not test.is_property]
        trials = [trial for test in tests for trial in self._judge.trials(test, q, offsets)]
        if not (trials and low.parts and isinstance(offer.states, Ring)):
            return None
        trials.sort(key=lambda trial: trial.entries.size)
        return high, low.count, Sums(offer.states, trials, low.tables(np.arange(low.count)))

    def _candidates(self, start: int, stop: int) -> tuple[Sequence[int], int]:
        """The members that are not disproved from `start` to some later place, and that place."""
        if self._sums is None:
            stop = min(stop, start + min(self._step, self._most))
            return range(start, stop), stop
        high, lows, sums = self._sums
        first = start // lows
        last = min(-(-stop // lows), first + min(256, self._step // lows + 1))
        found = sums.survivors(high.tables(range(first, last)))
        places = [
            block * lows + low for block, kept in enumerate(found, first) for low in kept.tolist()
        ]
        return [place for place in places if start <= place < stop], min(stop, last * lows)

    def _go(self, start: int, stop: int, seconds: float, findings: Findings) -> int:
        """Decide members from `start` on for about so long. Returns the first place left."""
        end = time.monotonic() + seconds
        while start < stop:
            progress.report("members")
            began = time.monotonic()
            places, reached = self._candidates(start, stop)
            for first in range(0, len(places), self._most):
                for place, verdict in self._verdicts(places[first : first + self._most]):
                    findings.add(place, verdict)
                    if time.monotonic() > end + seconds:
                        self._step = max(1, self._step // 4)
                        return place + 1
            if time.monotonic() - began < seconds / 4:
                self._step = min(4 * self._step, 1 << 22 if self._sums else self._most)
            start = reached
            if time.monotonic() > end:
                break
        return start

    def run(self, unit: Unit) -> Outcome:
        (start, stop), query, findings = unit, self._query, Findings(self._query)
        if query.condition == ALWAYS and not query.by_function:
            if not query.listing:
                return Outcome(stop - start, (), 0)
            done = min(stop, start + (1 << 16))
            for place in range(start, done):
                findings.add(place, Verdict(TRUE))
        else:
            done = self._go(start, stop, self.SLICE, findings)
        middle = (done + stop + 1) // 2
        rest = tuple(part for part in ((done, middle), (middle, stop)) if part[0] < part[1])
        return findings.outcome(rest, done - start)

    def holds(self, unit: Unit) -> bool:
        return len(unit) == 2 and 0 <= unit[0] <= unit[1] <= self._members.count

    def work(self, units: Sequence[Unit]) -> float:
        return float(min(sum(stop - start for start, stop in units), 10**100))

    def estimate(self, units: Sequence[Unit], enough: float = math.inf) -> Estimate:
        """Time short runs from random places. A verdict of hopeless gets a longer look."""
        left, count, query = self.work(units), self._members.count, self._query
        if query.condition == ALWAYS and not query.by_function:
            return Estimate(0, left if query.listing else 0, left)
        if left <= _UNSAMPLED or left * _FASTEST > enough:
            return Estimate(left * _FASTEST, 0, left, whole=False)
        chance, seconds, members, passed = random.Random(0), 0.0, 0, 0
        limits = Limits.current()
        with attrs.evolve(limits, time=min(limits.time, 1)):
            for run in range(-2, 100):
                start, findings = chance.randrange(count), Findings(query)
                began = time.monotonic()
                done = self._go(start, count, 0.01, findings) - start
                if run >= 0:  # The first runs load kernels and prepare trials.
                    seconds, members = seconds + time.monotonic() - began, members + done
                    passed += findings.outcome((), 0).count
                    if seconds / members * left < enough / 100 or (run >= 8 and seconds > 1):
                        break
        listed = passed / members * left if query.listing else 0
        return Estimate(seconds / members * left, listed, left)
