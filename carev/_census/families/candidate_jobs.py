"""The censuses of a whole space in which a search or a property offers the candidates."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress

import attrs
import numpy as np

from carev._base import progress
from carev._base.errors import LimitError, UnsupportedError
from carev._base.integers import Array
from carev._census import conditions
from carev._census.conditions import FALSE, Test
from carev._census.families.generation import Generation, least_under
from carev._census.families.member_job import ENTRIES_AT_ONCE, Findings, MemberJob
from carev._census.spaces import numbering
from carev._census.spaces.search import PrunedSearch
from carev._census.work import (
    Estimate,
    Outcome,
    Query,
    Unit,
)
from carev._plugin_api.properties import lattice_parameters

_SLOW_ENTRIES = 1 << 10  # Those of a search's unit have so many if a property needs a lattice.
_SECONDS_A_RULE = 5e-5  # Making a rule and asking a property takes about so long.


class FilteredSearch(MemberJob):
    """The job in which a pruned search finds the candidates of a whole space."""

    first = ()

    def __init__(self, query: Query) -> None:
        super().__init__(query)
        assert query.space is not None
        assert query.searched is not None
        # A unit is not cut short, so it takes few members where each needs a whole lattice.
        is_slow = any(map(lattice_parameters, query.properties.values()))
        listed = _SLOW_ENTRIES if is_slow else ENTRIES_AT_ONCE // 16
        self._search = PrunedSearch(query.space, query.searched, listing=True, listed=listed)

    def run(self, unit: Unit) -> Outcome:
        found, findings = self._search.run(unit), Findings(self._query)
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


class GeneratedJob(MemberJob):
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
        self._most = max(1, ENTRIES_AT_ONCE // self._q ** len(self._offsets))
        self._step = 16  # So many tables are asked for at once. It follows how fast they go.

    def _judge_tables(self, rows: Array, findings: Findings) -> None:
        screened = self._judge.screen(self._members.reading, np.ascontiguousarray(rows.T))
        left = np.flatnonzero(screened.values != FALSE)
        for at, place in zip(left.tolist(), numbering.numbers(rows[left], self._q), strict=True):
            findings.add(place, self._verdict(place, rows[at], screened, at))

    def run(self, unit: Unit) -> Outcome:
        query, start = self._query, time.monotonic()
        parts, findings, counted = [unit], Findings(query), 0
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
            if (seconds := time.monotonic() - began) > self.SLICE:
                self._step = max(1, self._step // 4)
            elif is_full and seconds < self.SLICE / 4:
                self._step = min(4 * self._step, self._most)
            if time.monotonic() > start + self.SLICE:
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
