"""Deciding members: by trials on many tables at once, and then one at a time by the engines.

`Judge.screen` gives each test of each member the value false, open or true. Only a member whose
condition is still open, or whose R is still wanted, becomes a rule. A limit leaves a test open,
and never makes it false.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from carev._base import clock
from carev._base.errors import InputError, LimitError, UnsupportedError, guarded
from carev._base.integers import Array, brief
from carev._base.limits import Limits
from carev._base.text import quote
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
from carev._model.scheme import check_size, uniform
from carev._model.vector import RuleVector, kinds_of
from carev._plugin_api.engine import Problem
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
    """Whether a member passes. If that is open, the limit that it hit; by function, its R."""

    value: int
    reason: str = ""
    function: Function | None = None


class Judge:
    """One query, ready for any members."""

    def __init__(self, query: Query) -> None:
        self._query, self._screen = query, Screen()
        self._tests = [t for t in conditions.tests_in(query.condition) if not t.is_property]

    def _trials(self, test: Test, q: int, offsets: Offsets) -> Trials:
        boundary = PERIODIC if test.name in ON_THE_LINE else self._query.boundary
        return self._screen.trials(q, offsets, boundary)

    def trials(self, test: Test, q: int, offsets: Offsets) -> list[Trial]:
        """What a table passes if it passes this test."""
        trials = self._trials(test, q, offsets)
        if test.size:
            return trials.for_size(test.size)
        return trials.for_surjectivity() if test.name == "surjective" else trials.for_every_size()

    def screen(self, q: int, offsets: Offsets, outputs: Array) -> Screened:
        """Put tables (columns) through the trials, but for the test that they were found by."""
        query, passed, count = self._query, self._query.searched, outputs.shape[1]
        tests = {test: np.full(count, TRUE if test == passed else OPEN) for test in self._tests}

        def values() -> Array:
            return np.broadcast_to(conditions.value(query.condition, tests), count)

        prefixes: dict[int, str | None] = {}
        with suppress(LimitError):  # The engines may need less memory.
            for test in (test for test in self._tests if test != passed):
                asked = np.flatnonzero(values() == OPEN)
                left = asked[surviving(self.trials(test, q, offsets), outputs[:, asked])]
                decides = test.size and self._trials(test, q, offsets).decides(test.size)
                tests[test][asked] = FALSE
                tests[test][left] = TRUE if decides else OPEN
            if query.by_function:
                asked = np.flatnonzero(values() != FALSE)
                trials = self._screen.trials(q, offsets, query.boundary)
                found = trials.prefixes(outputs[:, asked])
                prefixes = dict(zip(asked.tolist(), found, strict=True))
        return Screened(values(), tests, prefixes)

    def verdict(
        self, make: Callable[[], Rule | RuleVector], known: dict[Test, int], prefix: str | None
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
        self, make: Callable[[], Rule | RuleVector], known: dict[Test, int], prefix: str | None
    ) -> Verdict:
        reasons: list[str] = []
        rule = make()

        def answer(test: Test) -> int:
            try:
                known[test] = TRUE if self._holds(test, rule, test in known) else FALSE
            except LimitError as error:
                reasons.append(str(error))
                return OPEN
            return known[test]

        value = conditions.decide(self._query.condition, known, answer)
        if value != TRUE or not self._query.by_function:
            return Verdict(value, reasons[0] if value == OPEN else "")
        return Verdict(TRUE, "", self._function(rule) if prefix is None else (prefix, "0"))

    def _holds(self, test: Test, rule: Rule | RuleVector, screened: bool) -> bool:
        if test.is_property:
            return self._has(test.name, rule)
        if test.name in ON_THE_LINE:
            return _on_the_line(test.name, uniform(rule, "the infinite line"), screened)
        if test.name == "strict" and isinstance(rule, Rule) and self._query.boundary == PERIODIC:
            # Being reversible on every ring is being injective, which is cheaper to decide.
            return _on_the_line("injective", rule, screened)
        size = test.size or (len(rule) if isinstance(rule, RuleVector) else 0)
        boundary = self._query.boundary
        if size:
            check_size(rule, size)
            problem = Problem(rule, boundary)
            if _is_small(problem, size, _TO_DECIDE):
                return images.reversible(problem, size)
            with _no_engine_is_a_limit():
                return at_size(rule, boundary, size)(size)
        if not screened and _fails_when_tiny(rule, boundary):
            return False
        return _is_strict(rule, boundary)

    def _has(self, name: str, rule: Rule | RuleVector) -> bool:
        """A property that needs what only a rule has is asked of each cell of a vector."""
        try:
            found = self._query.properties[name](rule)
        except Exception as error:
            is_missing = isinstance(error, AttributeError) and error.obj is rule
            if is_missing and isinstance(rule, RuleVector):
                return all(self._has(name, own) for own in kinds_of(rule)[0])
            # This block is too slow to enter for every member, so the error is raised into it.
            with guarded(f"the property '{name}'", InputError):
                raise
        if found is None or not isinstance(found, int | np.bool_ | np.integer):
            raise InputError(f"the property '{name}' gave {quote(found)}, not True or False")
        return bool(found)

    def _function(self, rule: Rule | RuleVector) -> Function:
        with _no_engine_is_a_limit():
            R = reversibility(uniform(rule, "--by-function"), self._query.boundary)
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


def _is_strict(rule: Rule | RuleVector, boundary: Boundary) -> bool:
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


def _fails_when_tiny(rule: Rule | RuleVector, boundary: Boundary) -> bool:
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
