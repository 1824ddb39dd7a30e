"""The census of a family, and of a whole space under a condition that no search alone answers.

A unit is a range (start, stop) of places. What a member costs cannot be foreseen, so a run goes
through its range for a moment and leaves the rest as two halves. The cuts depend on the clock,
but the ranges always cover each member once, and so the answer does not.

Members pass three stages, each slower than the last and each seeing only what that one left:
`Sums` on a family's parts, `Trial`s on tables, and the engines on rules.
"""

import functools
import math
import random
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import attrs
import numpy as np

from carev._base import clock, progress
from carev._base.errors import LimitError, UnsupportedError
from carev._base.integers import Array
from carev._base.limits import Limits
from carev._census import conditions
from carev._census.conditions import ALWAYS, FALSE, OPEN, TRUE, Test
from carev._census.families.bulk_tables import Offer
from carev._census.families.generation import Generation, least_under
from carev._census.families.judging import Judge, Screened, Verdict
from carev._census.spaces import numbering
from carev._census.spaces.search import PrunedSearch
from carev._census.work import (
    EXAMPLES,
    FIGURE,
    NOT_FOUND,
    TOO_LONG,
    Estimate,
    Function,
    Group,
    Job,
    Outcome,
    Query,
    Undecided,
    Unit,
)
from carev._engines.brute import screening
from carev._engines.brute.sums import Sums
from carev._model.rule import Rule
from carev._model.scheme import Step
from carev._model.states import Ring
from carev._model.vector import RuleVector
from carev._plugin_api.encoding import Reading
from carev._plugin_api.properties import lattice_parameters
from carev._plugin_api.registry import registry

# A unit runs for so many seconds. Longer wastes less on handing out, and shorter saves more often.
SLICE = 0.25
SUMMED = 1 << 18  # From so many members on, `Sums` repays loading its kernel.
LOW_TABLES = 1 << 14  # `Sums` adds each high table to so many others. More would not fit the cache.
_ENTRIES_AT_ONCE = 1 << 21  # The tables of one step have at most so many entries.
_SLOW_ENTRIES = 1 << 10  # Those of a search's unit have so many if a property needs a lattice.
_TOGETHER = 8  # From so many rules on the same cells, preparing their trials pays.
_UNSAMPLED = 1000  # So few members end within a day even if each takes all its time.
_FASTEST = 1e-10  # No family takes fewer seconds for a member.
_SECONDS_A_RULE = 5e-5  # Making a rule and asking a property takes about so long.


class _Findings:
    """The members of one unit that pass or are undecided."""

    def __init__(self, query: Query) -> None:
        self._query = query
        self._passed: defaultdict[Function | None, list[int]] = defaultdict(list)
        self._undecided: list[tuple[int, str]] = []
        self._figures: dict[int, tuple[str | None, ...]] = {}

    def add(self, place: int, verdict: Verdict) -> None:
        if verdict.value == TRUE:
            self._passed[verdict.function].append(place)
            if verdict.figures:
                self._figures[place] = verdict.figures
        elif verdict.value == OPEN:
            self._undecided.append((place, verdict.reason))

    def _slots(self, places: list[int], columns: int) -> Array:
        """The figures of some members, as a record holds them."""
        unknown = (None,) * columns
        texts = (text or NOT_FOUND for at in places for text in self._figures.get(at, unknown))
        slots = "".join((text if len(text) < FIGURE else TOO_LONG).ljust(FIGURE) for text in texts)
        return np.frombuffer(slots.encode(), np.uint8).reshape(len(places), columns * FIGURE)

    def outcome(self, rest: tuple[Unit, ...], work: float) -> Outcome:
        lists = [*self._passed.values(), [place for place, _ in self._undecided]]
        groups = {
            function: Group(len(places), tuple(sorted(places)[:EXAMPLES]))
            for function, places in self._passed.items()
            if function is not None
        }
        undecided = Undecided(len(self._undecided), tuple(sorted(self._undecided)[:EXAMPLES]))
        records = kinds = None
        if self._query.listing:
            width = numbering.record_bytes(self._query.places)
            listed = [place for places in lists for place in places]
            joined = b"".join([place.to_bytes(width) for place in listed])
            records = np.frombuffer(joined, np.uint8).reshape(-1, width)
            if columns := len(self._query.compared):
                records = np.hstack([records, self._slots(listed, columns)])
            kinds = np.repeat([*range(len(self._passed)), -1], list(map(len, lists)))
        return Outcome(sum(map(len, lists[:-1])), rest, work, groups, records, kinds, undecided)


class _MemberJob(Job):
    """What these jobs share: putting members before the judge."""

    holds_the_interpreter = True

    def __init__(self, query: Query) -> None:
        assert query.members is not None
        self._query, self._members, self._judge = query, query.members, Judge(query)
        # A plugin's property may look at more of a template's member than its table.
        is_own = all(registry().is_built_in("property", name) for name in query.properties)
        self._reads_texts = bool(self._members.names) and not is_own
        self._shuffles = None if query.symmetric is None else query.symmetric.shuffles()

    def _verdict(self, place: int, given: object, screened: Screened | None, at: int) -> Verdict:
        """`given` is the member's table, its rule, the limit that making it hit, or None."""
        known: dict[Test, int] = {}
        prefix = None
        if screened is not None:
            prefix = screened.prefixes.get(at)
            needs_rule = self._judge.columns or (self._query.by_function and prefix is None)
            if screened.values[at] == TRUE and not needs_rule:
                return Verdict(TRUE, "", None if prefix is None else (prefix, "0"))
            known = {test: int(values[at]) for test, values in screened.tests.items()}

        def make() -> Step:
            if isinstance(given, LimitError):
                raise given
            if given is None or (self._reads_texts and isinstance(given, np.ndarray)):
                return self._members.rule(place)
            if isinstance(given, np.ndarray):
                return self._members.rule_with(place, given)
            assert isinstance(given, Step)
            return given

        progress.report("members")
        try:
            return self._judge.verdict(make, known, prefix)
        except Exception as error:
            raise self._members.blamed(place, error) from error

    def _by_tables(self, offer: Offer, places: Sequence[int]) -> Iterator[tuple[int, Verdict]]:
        """The verdicts, in order, on those members that the trials do not fail."""
        outputs, q = offer.tables(places), offer.states.size
        screened = self._judge.screen(Reading(offer.states, offer.offsets), outputs)
        left = np.flatnonzero(screened.values != FALSE)
        if self._shuffles is not None:
            left = left[numbering.is_least(outputs[:, left].T, q, self._shuffles)]
        for at, table in zip(left.tolist(), outputs.T[left], strict=True):
            yield places[at], self._verdict(places[at], table, screened, at)

    def _by_cells(self, offer: Offer, places: Sequence[int]) -> Iterator[tuple[int, Verdict]]:
        """The same for vectors, about which a property answers in bulk."""
        reading = Reading(offer.states, offer.offsets)
        screened = self._judge.screen_vectors(reading, offer.cells(places))
        for at in np.flatnonzero(screened.values != FALSE).tolist():
            yield places[at], self._verdict(places[at], None, screened, at)

    def _by_rules(self, places: Sequence[int]) -> Iterator[tuple[int, Verdict]]:
        """The same for members that must be made first."""
        rules: list[object] = []
        for place in places:
            progress.report("members")
            try:
                with clock.timed():
                    rule = self._members.rule(place)
                rules.append(rule)
            except LimitError as error:
                rules.append(error)
            except Exception as error:
                raise self._members.blamed(place, error) from error
        found: dict[int, tuple[Screened, int]] = {}
        groups = []
        # A rule that is too slow to tabulate here is asked alone, under a timeout of its own.
        with suppress(LimitError), clock.timed():
            groups = list(screening.tabulated(rules, _TOGETHER))
        for group, rule, outputs in groups:
            screened = self._judge.screen(Reading(rule.states, tuple(rule.offsets)), outputs)
            found |= {own: (screened, at) for at, own in enumerate(group)}
        for own, place in enumerate(places):
            yield place, self._verdict(place, rules[own], *found.get(own, (None, 0)))


class FamilyJob(_MemberJob):
    """The job that goes through every member."""

    def __init__(self, query: Query) -> None:
        super().__init__(query)
        members = self._members
        self.first = (0, members.count)
        self._offer = members.offer if isinstance(members.first, Rule) else None
        self._most = screening.AT_ONCE
        self._verdicts: Callable[[Sequence[int]], Iterator[tuple[int, Verdict]]] = self._by_rules
        if self._offer is not None:
            self._most = max(1, _ENTRIES_AT_ONCE // self._offer.entries)
            self._verdicts = functools.partial(self._by_tables, self._offer)
        elif isinstance(members.first, RuleVector) and members.offer and self._judge.in_bulk:
            self._most = max(1, _ENTRIES_AT_ONCE // (members.offer.entries * len(members.first)))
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

    def _go(self, start: int, stop: int, seconds: float, findings: _Findings) -> int:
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
        (start, stop), query, findings = unit, self._query, _Findings(self._query)
        if query.condition == ALWAYS and not query.by_function:
            if not query.listing:
                return Outcome(stop - start, (), 0)
            done = min(stop, start + (1 << 16))
            for place in range(start, done):
                findings.add(place, Verdict(TRUE))
        else:
            done = self._go(start, stop, SLICE, findings)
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
                start, findings = chance.randrange(count), _Findings(query)
                began = time.monotonic()
                done = self._go(start, count, 0.01, findings) - start
                if run >= 0:  # The first runs load kernels and prepare trials.
                    seconds, members = seconds + time.monotonic() - began, members + done
                    passed += findings.outcome((), 0).count
                    if seconds / members * left < enough / 100 or (run >= 8 and seconds > 1):
                        break
        listed = passed / members * left if query.listing else 0
        return Estimate(seconds / members * left, listed, left)


class FilteredSearch(_MemberJob):
    """The job in which a pruned search finds the candidates of a whole space."""

    first = ()

    def __init__(self, query: Query) -> None:
        super().__init__(query)
        assert query.space is not None
        assert query.searched is not None
        # A unit is not cut short, so it takes few members where each needs a whole lattice.
        is_slow = any(map(lattice_parameters, query.properties.values()))
        listed = _SLOW_ENTRIES if is_slow else _ENTRIES_AT_ONCE // 16
        self._search = PrunedSearch(query.space, query.searched, listing=True, listed=listed)

    def run(self, unit: Unit) -> Outcome:
        found, findings = self._search.run(unit), _Findings(self._query)
        assert self._members.offer is not None
        if found.records is not None:
            places = [int.from_bytes(record.tobytes()) for record in found.records]
            for place, verdict in self._by_tables(self._members.offer, places):
                findings.add(place, verdict)
        return findings.outcome(found.rest, found.work + found.count * _SECONDS_A_RULE)

    def holds(self, unit: Unit) -> bool:
        return self._search.holds(unit)

    def estimate(self, units: Sequence[Unit], enough: float = math.inf) -> Estimate:
        found = self._search.estimate(units, enough)
        seconds = found.seconds + found.rules * _SECONDS_A_RULE
        return Estimate(seconds, 0, seconds, found.whole)


class GeneratedJob(_MemberJob):
    """The job in which a property generates the candidates. Its parts are the units."""

    first = ()

    def __init__(self, query: Query) -> None:
        super().__init__(query)
        assert query.generated is not None
        reading, trials = self._members.reading, []
        self._q, self._offsets = reading.states.size, reading.offsets
        for test in conditions.necessary(query.condition):
            if not test.is_property:
                # Demands only save time, so a census can do without those that cannot be made.
                with suppress(LimitError, UnsupportedError):
                    trials += self._judge.trials(test, self._q, self._offsets)
        self._generation = Generation(
            query.generated, query.properties[query.generated], reading, trials
        )
        self._is_alone = isinstance(query.condition, Test) and not query.by_function
        self._most = max(1, _ENTRIES_AT_ONCE // self._q ** len(self._offsets))
        self._step = 16  # So many tables are asked for at once. It follows how fast they go.

    def _judge_tables(self, rows: Array, findings: _Findings) -> None:
        screened = self._judge.screen(self._members.reading, np.ascontiguousarray(rows.T))
        left = np.flatnonzero(screened.values != FALSE)
        for at, place in zip(left.tolist(), numbering.numbers(rows[left], self._q), strict=True):
            findings.add(place, self._verdict(place, rows[at], screened, at))

    def run(self, unit: Unit) -> Outcome:
        query, start = self._query, time.monotonic()
        parts, findings, counted = [unit], _Findings(query), 0
        while parts:
            progress.report("members")
            rows, rest = self._generation.generate(parts.pop(0), self._step)
            parts[:0] = rest
            began, is_full = time.monotonic(), len(rows) >= self._step
            if query.symmetries is not None:
                rows = least_under(query.symmetries, rows, self._q, len(self._offsets))
            if self._is_alone and not query.listing:
                counted += len(rows)
            elif len(rows):
                self._judge_tables(rows, findings)
            if (seconds := time.monotonic() - began) > SLICE:
                self._step = max(1, self._step // 4)
            elif is_full and seconds < SLICE / 4:
                self._step = min(4 * self._step, self._most)
            if time.monotonic() > start + SLICE:
                break
        outcome = findings.outcome(tuple(parts), time.monotonic() - start)
        return attrs.evolve(outcome, count=outcome.count + counted)

    def holds(self, unit: Unit) -> bool:
        return True  # Only the generator can read a part.

    def estimate(self, units: Sequence[Unit], enough: float = math.inf) -> Estimate:
        seconds, count = self._generation.estimate(units)
        if not self._is_alone:
            return Estimate(seconds + count * _SECONDS_A_RULE, 0)
        return Estimate(seconds, count if self._query.listing else 0)
