"""Deciding members: by trials on many tables at once, and then one at a time by the engines.

`Judge.screen` gives each test of each member the value false, open or true. Only a member whose
condition is still open, or whose R is still wanted, becomes a rule. A limit leaves a test open,
and never makes it false.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np

from carev._base import clock
from carev._base.errors import InputError, LimitError, UnsupportedError, guarded
from carev._base.integers import Array, brief, format_integer
from carev._base.limits import Limits
from carev._census import conditions
from carev._census.conditions import FALSE, ON_THE_LINE, OPEN, TRUE, Test
from carev._census.work import Function, Query
from carev._engines.brute import images
from carev._engines.brute.screening import Screen
from carev._engines.brute.trials import Trial, Trials, surviving
from carev._engines.pairs import line
from carev._model.boundaries import PERIODIC
from carev._model.boundary import Boundary
from carev._model.neighbourhood import Offsets
from carev._model.rule import Rule
from carev._model.scheme import Scheme, Step, check_size, own_size, uniform
from carev._model.vector import RuleVector, kinds_of
from carev._plugin_api.encoding import Reading
from carev._plugin_api.engine import Problem
from carev._plugin_api.properties import Figure, as_figure, lattice_parameters
from carev._questions.classify import classify
from carev._questions.reversibility import at_size, reversibility

# One rule is tried on all configurations before any engine is asked, while they are at most so
# many. The first bound is for finding any size that fails, and the second for deciding one size.
_TO_DISPROVE, _TO_DECIDE = 1 << 6, 1 << 12


class Screened(NamedTuple):
    """What the trials found about some tables.

    Attributes:
        values: The value of the condition for each.
        tests: The value of each test for each.
        prefixes: By function, R up to its last 1 where it was found, by the table's place.
    """

    values: Array
    tests: dict[Test, Array]
    prefixes: dict[int, str | None]


class Verdict(NamedTuple):
    """What was found about one member.

    Attributes:
        value: Whether it passes.
        reason: If that is open, the limit that it hit.
        function: By function, its R.
        figures: For a listing, the text of each compared property, or None if it was not found.
    """

    value: int
    reason: str = ""
    function: Function | None = None
    figures: tuple[str | None, ...] = ()


class Judge:
    """One query, ready for any members.

    Attributes:
        columns: The properties whose figures a verdict holds.
        in_bulk: By name, the functions that give a property for many tables at once.
    """

    def __init__(self, query: Query) -> None:
        self._query, self._screen = query, Screen()
        self._lattice = {name: lattice_parameters(f) for name, f in query.properties.items()}
        self._condition = conditions.cheapest_first(query.condition, self._cost)
        tests = conditions.tests_in(self._condition)
        self._tests = [test for test in tests if not test.is_property]
        self._compared = query.compared
        self.columns = self._compared if query.listing else []
        offering = ((name, getattr(f, "in_bulk", None)) for name, f in query.properties.items())
        self.in_bulk = {name: function for name, function in offering if function is not None}

    def _cost(self, test: Test) -> int:
        """A figure costs more than a truth, and one that takes a whole lattice costs the most."""
        if not test.is_property:
            return 0
        return 2 if self._lattice[test.name] else 1 if test.sign else 0

    def _trials(self, test: Test, q: int, offsets: Offsets) -> Trials:
        boundary = PERIODIC if test.name in ON_THE_LINE else self._query.boundary
        return self._screen.trials(q, offsets, boundary)

    def trials(self, test: Test, q: int, offsets: Offsets) -> list[Trial]:
        """What a table passes if it passes this test."""
        trials = self._trials(test, q, offsets)
        if test.size:
            return trials.for_size(test.size)
        return trials.for_surjectivity() if test.name == "surjective" else trials.for_every_size()

    def _values(self, tests: dict[Test, Array], count: int) -> Array:
        return np.broadcast_to(conditions.value(self._condition, tests), count)

    def screen(self, reading: Reading, outputs: Array) -> Screened:
        """Put tables (columns) through the trials, but for the test that they were found by."""
        query, passed, count = self._query, self._query.searched, outputs.shape[1]
        q, offsets = reading.states.size, reading.offsets
        tests = {test: np.full(count, TRUE if test == passed else OPEN) for test in self._tests}
        if query.generated is not None:
            tests[Test(query.generated)] = np.full(count, TRUE)
        prefixes: dict[int, str | None] = {}
        with suppress(LimitError):  # The engines may need less memory.
            for test in (test for test in self._tests if test != passed):
                asked = np.flatnonzero(self._values(tests, count) == OPEN)
                left = asked[surviving(self.trials(test, q, offsets), outputs[:, asked])]
                decides = test.size and self._trials(test, q, offsets).decides(test.size)
                tests[test][asked] = FALSE
                tests[test][left] = TRUE if decides else OPEN
            self._ask_in_bulk(reading, outputs.T[:, None], self._query.size, tests)
            if query.by_function:
                asked = np.flatnonzero(self._values(tests, count) != FALSE)
                trials = self._screen.trials(q, offsets, query.boundary)
                found = trials.prefixes(outputs[:, asked])
                prefixes = dict(zip(asked.tolist(), found, strict=True))
        return Screened(self._values(tests, count), tests, prefixes)

    def screen_vectors(self, reading: Reading, tables: Array) -> Screened:
        """The same for vectors, whose tables come by member and cell. They have no trials."""
        tests: dict[Test, Array] = {}
        with suppress(LimitError):
            self._ask_in_bulk(reading, tables, tables.shape[1], tests)
        return Screened(self._values(tests, len(tables)), tests, {})

    def _ask_in_bulk(
        self, reading: Reading, tables: Array, size: int | None, tests: dict[Test, Array]
    ) -> None:
        """Add to `tests` what properties say of many members at once."""
        for name, function in self.in_bulk.items():
            asked = np.flatnonzero(self._values(tests, len(tables)) == OPEN)
            with guarded(f"`in_bulk` of the property '{name}'", InputError), clock.timed():
                found = list(function(tables[asked], reading, **self._arguments(name, size)))
            if len(found) != len(asked):
                raise InputError(f"`in_bulk` of the property '{name}' must answer for each member")
            figures = [None if each is None else as_figure(name, each) for each in found]
            for test in conditions.tests_in(self._condition):
                if test.is_property and test.name == name:
                    tests[test] = np.full(len(tables), OPEN)
                    tests[test][asked] = [OPEN if f is None else test.value_for(f) for f in figures]

    def verdict(
        self, make: Callable[[], Step], known: dict[Test, int], prefix: str | None
    ) -> Verdict:
        """Finish one member, which `make` gives, from what is known of its tests and its R.

        The timeout bounds all of this together.
        """
        try:
            if Limits.current().timeout is None:  # Entering a block would slow cheap properties.
                return self._verdict(make, known, prefix)
            with clock.timed():
                return self._verdict(make, known, prefix)
        except LimitError as error:
            return Verdict(OPEN, str(error))

    def _verdict(
        self, make: Callable[[], Step], known: dict[Test, int], prefix: str | None
    ) -> Verdict:
        reasons: list[str] = []
        rule, figures = make(), dict[str, Figure | LimitError]()

        def answer(test: Test) -> int:
            try:
                if test.is_property:
                    known[test] = test.value_for(self._remembered(test.name, rule, figures))
                else:
                    known[test] = TRUE if self._holds(test, rule, test in known) else FALSE
            except LimitError as error:
                reasons.append(str(error))
                return OPEN
            return known[test]

        value = conditions.decide(self._condition, known, answer)
        if value != TRUE:
            return Verdict(value, reasons[0] if value == OPEN else "")
        function = None
        if self._query.by_function:
            function = self._function(rule) if prefix is None else (prefix, "0")
        texts = [self.figure_text(name, rule, figures) for name in self.columns]
        return Verdict(TRUE, "", function, tuple(texts))

    def _holds(self, test: Test, rule: Step, screened: bool) -> bool:
        if test.name in ON_THE_LINE:
            return _on_the_line(test.name, uniform(rule, "the infinite line"), screened)
        if test.name == "strict" and isinstance(rule, Rule) and self._query.boundary == PERIODIC:
            # Being reversible on every ring is being injective, which is cheaper to decide.
            return _on_the_line("injective", rule, screened)
        size = test.size or own_size(rule)
        boundary = self._query.boundary
        if size:
            check_size(rule, size)
            problem = None if isinstance(rule, Scheme) else Problem(rule, boundary)
            if problem is not None and _is_small(problem, size, _TO_DECIDE):
                return images.reversible(problem, size)
            with _no_engine_is_a_limit():
                return at_size(rule, boundary, size)(size)
        if isinstance(rule, Rule) and not screened and _fails_when_tiny(rule, boundary):
            return False
        return _is_strict(rule, boundary)

    def _arguments(self, name: str, size: int | None) -> dict[str, Any]:
        lattice = {"size": size, "boundary": self._query.boundary}
        return {parameter: lattice[parameter] for parameter in self._lattice[name]}

    def call(self, name: str, rule: Step) -> Any:
        """What a property gives for one member, unchecked."""
        function = self._query.properties[name]
        if not self._lattice[name]:
            return function(rule)
        size = self._query.size or own_size(rule)
        if size is None and "size" in self._lattice[name]:
            raise InputError(f"the property '{name}' needs a lattice, as in --size 8")
        with _no_engine_is_a_limit():
            return function(rule, **self._arguments(name, size))

    def _figure(self, name: str, rule: Step) -> Figure:
        """A truth that needs what only a rule has is asked of each cell of a vector."""
        try:
            found = self.call(name, rule)
        except Exception as error:
            is_missing = isinstance(error, AttributeError) and error.obj is rule
            is_truth = name not in self._compared and not self._lattice[name]
            if is_missing and is_truth and isinstance(rule, RuleVector):
                return all(self._figure(name, own) for own in kinds_of(rule)[0])
            if is_missing and isinstance(rule, Scheme):
                uniform(rule, f"the property '{name}'")
            # This block is too slow to enter for every member, so the error is raised into it.
            with guarded(f"the property '{name}'", InputError):
                raise
        return as_figure(name, found)

    def _remembered(self, name: str, rule: Step, figures: dict[str, Figure | LimitError]) -> Figure:
        """A property's figure, which is sought once however many tests compare it."""
        if name not in figures:
            try:
                figures[name] = self._figure(name, rule)
            except LimitError as error:
                figures[name] = error
        if isinstance(found := figures[name], LimitError):
            raise found
        return found

    def figure_text(
        self, name: str, rule: Step, figures: dict[str, Figure | LimitError]
    ) -> str | None:
        """A figure for a listing. The member may have passed without it, and may have none."""
        try:
            figure = self._remembered(name, rule, figures)
        except (InputError, LimitError):
            return None
        return format_integer(figure) if isinstance(figure, int) else repr(figure)

    def _function(self, rule: Step) -> Function:
        if own_size(rule) is not None:
            uniform(rule, "--by-function")
        with _no_engine_is_a_limit():
            R = reversibility(rule, self._query.boundary)
        if R.prefix is not None and R.cycle is not None:
            return R.prefix, R.cycle
        if R.period is not None:
            raise LimitError(f"its R has the period {brief(R.period)}, and was not written out")
        raise LimitError(R._why_incomplete() or "the whole of its R was not found")


@contextmanager
def _no_engine_is_a_limit() -> Iterator[None]:
    try:
        yield
    except UnsupportedError as error:
        raise LimitError(str(error)) from error


def _is_strict(rule: Step, boundary: Boundary) -> bool:
    try:
        with _no_engine_is_a_limit():
            R = reversibility(rule, boundary)
    except LimitError as error:
        if error.result is not None and False in error.result.sizes.values():
            return False
        raise
    if R.strict is None:
        raise LimitError(R._why_incomplete() or "whether it is strictly reversible was not found")
    return R.strict


def _is_small(problem: Problem, size: int, most: int) -> bool:
    return images.configurations(problem, size) <= most and images.has_room(problem, size)


def _fails_when_tiny(rule: Rule, boundary: Boundary) -> bool:
    problem, size = Problem(rule, boundary), 1
    while _is_small(problem, size, _TO_DISPROVE):
        if not images.reversible(problem, size):
            return True
        size += 1
    return False


def _on_the_line(name: str, rule: Rule, screened: bool) -> bool:
    q, offsets = rule.states.size, tuple(rule.offsets)
    if name == "injective" and not screened and _fails_when_tiny(rule, PERIODIC):
        return False
    if name == "injective" and screened and line.is_small(q, offsets):
        with suppress(LimitError):  # An engine may need less memory.
            return line.injective(rule.tabulate(), q, offsets)
    with _no_engine_is_a_limit():
        return bool(getattr(classify(rule), name))
