"""What the jobs that judge single members share: reaching verdicts, and recording them.

Members pass `Trial`s on their tables first, and only those that are left are made into rules
for the engines.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from carev._base import clock, progress
from carev._base.errors import LimitError
from carev._base.integers import Array
from carev._census.conditions import FALSE, OPEN, TRUE, Test
from carev._census.families.bulk_tables import Offer
from carev._census.families.judging import Judge, Screened, Verdict
from carev._census.spaces import numbering
from carev._census.work import (
    EXAMPLES,
    FIGURE,
    NOT_FOUND,
    TOO_LONG,
    Function,
    Group,
    Job,
    Outcome,
    Query,
    Undecided,
    Unit,
)
from carev._engines.brute import screening
from carev._model.scheme import Step
from carev._plugin_api.encoding import Reading
from carev._plugin_api.registry import registry

ENTRIES_AT_ONCE = 1 << 21  # The tables of one step have at most so many entries.
_TOGETHER = 8  # From so many rules on the same cells, preparing their trials pays.


class Findings:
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


class MemberJob(Job):
    """A job that puts members before the judge. A subclass says which members."""

    holds_the_interpreter = True
    # A unit runs for so many seconds. Longer wastes less on handing out; shorter saves more often.
    SLICE = 0.25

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
