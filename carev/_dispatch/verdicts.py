"""Getting R from the engines, and keeping what each learns of single sizes on the way."""

import bisect
import contextlib
from collections.abc import Callable, Mapping, Sequence

import attrs

from carev._base import clock
from carev._base.errors import LimitError, UnsupportedError, WrongAnswerError
from carev._base.integers import brief
from carev._base.limits import Limits
from carev._base.text import quote
from carev._dispatch import policy
from carev._dispatch.asking import EXTRA, explained, needs_layers, race
from carev._dispatch.bids import Bid, EngineLike, bid_of, name_of, named_engine
from carev._dispatch.pumps import Pump, checked_pumps
from carev._model.pattern import Cycle, Multiples, Pattern, reason_of
from carev._model.rule import TableRule
from carev._model.scheme import own_size
from carev._plugin_api.engine import Cost, Engine, Problem

FIRST_FEW = tuple(range(1, 10))
# An engine that goes size by size leaves out those of them that would take longer than this.
_MOST_LISTED = 4096  # No larger size is listed after a limit, unless it was asked for.
_UNASKED_SECONDS = 2
# Where they are only a safeguard against a limit, all of them together get this many seconds.
_IN_PASSING = 0.05
# The probes of a large table mostly end within this share of `Limits.time`.
_TABLE_PATIENCE = 1 / 3


def verdict(pattern: Pattern, size: int) -> bool:
    """R at one size. A pattern's None is "not found", and so a `LimitError`."""
    if (holds := pattern(size)) is None:
        why = pattern.why_incomplete()
        raise LimitError(f"the engine did not decide n = {brief(size)}{f': {why}' if why else ''}")
    return bool(holds)


@attrs.frozen(eq=False)
class _SingleSizes(Pattern):
    """What all engines know of single sizes. The search for the whole of R is not begun again."""

    pattern: Pattern | None
    known: Mapping[int, bool | None]

    def __call__(self, size: int) -> bool | None:
        if size in self.known or self.pattern is None:
            return self.known.get(size)
        return self.pattern(size)

    def why_incomplete(self) -> str | None:
        return None if self.pattern is None else self.pattern.why_incomplete()

    def reason(self) -> str | None:
        return None if self.pattern is None else reason_of(self.pattern)


@attrs.define
class Verdicts:
    """What the engines found.

    Attributes:
        engines: Those that decided a size. The first gave `pattern`.
        pattern: The most that one engine knows of R.
        sizes: R at the sizes asked for, or at the first few; None where it was not found.
        limits: What stopped engines on the way, with the causes of each None first.
        stopped_by: The limit that kept the question from being answered, if one did.
        again: The problem and the user's choice, where engines bid anew for a further size.
        pumps: The checked pumps on which the whole of R rests, if it does.
    """

    engines: list[Engine]
    pattern: Pattern
    sizes: dict[int, bool | None]
    limits: list[LimitError]
    stopped_by: LimitError | None = None
    again: tuple[Problem, EngineLike] | None = None
    pumps: tuple[Pump, ...] = ()

    def as_pattern(self) -> Pattern:
        """All that was found, as one pattern, which does not try again a size that was tried."""
        return self.pattern if self.again is None else _SingleSizes(self.pattern, self.sizes)

    def holds(self, size: int) -> bool:
        """R at any size. Raises `LimitError` if it is not found."""
        if self.again is None:
            return verdict(self.pattern, size)
        problem, engine = self.again
        found = decide(problem.asking("reversibility", size), engine, wants_whole=False)
        return bool(found.sizes[size])


def _seeks_the_whole(pattern: Pattern) -> bool:
    """Whether a pattern has any way to say more than single sizes."""
    kind = type(pattern)
    return kind.closed_form is not Pattern.closed_form or kind.period is not Pattern.period


def _bid_for_first(
    engine: Engine, problem: Problem, sizes: Sequence[int], most: float
) -> Bid | None:
    """The bid for the longest start of a list of sizes that costs under so many seconds."""

    def bid_for(count: int) -> Bid | None:
        with contextlib.suppress(LimitError):
            bid = bid_of(engine, problem.asking("reversibility", *sizes[:count]))
            return bid if bid.cost.seconds < most else None
        return None

    if not sizes or (whole := bid_for(len(sizes))):
        return whole if sizes else None
    count = bisect.bisect(range(1, len(sizes)), False, key=lambda count: not bid_for(count))
    return bid_for(count) if count else None


class _Learning:
    """What is known of one R, while engines work on it.

    Attributes:
        known: The sizes that some engine has decided.
        patterns: The pattern of each engine that has decided a size.
        partial: The engines that came to their end without the whole of R, and without a limit.
        pumps: Those of the whole answer, checked.
    """

    def __init__(self, problem: Problem, is_named: bool, wants_whole: bool) -> None:
        self._problem, self._is_named, self._wants_whole = problem, is_named, wants_whole
        self.known: dict[int, bool] = {}
        self.patterns: list[tuple[Engine, Pattern]] = []
        self.partial: list[tuple[Engine, Pattern]] = []
        self.limits: list[LimitError] = []
        self.pumps: tuple[Pump, ...] = ()
        self._started: list[Engine] = []

    def bid(self, engine: Engine, problem: Problem, most: float = policy.DAYS) -> Bid:
        """A bid for the problem, or else for as many of its least sizes as the engine reaches.

        Where no sizes were asked for, an engine that needs some gets the first few, so that
        something is known if a limit is reached.
        """
        sizes = sorted(problem.sizes)
        try:
            bid = bid_of(engine, problem)
        except LimitError as error:
            if (part := _bid_for_first(engine, problem, sizes, most)) is None:
                raise
            self.limits.append(error)
            return part
        if bid.cost.complete or bid.cost.seconds < most or self._is_named:
            return bid
        if not sizes:
            return _bid_for_first(engine, problem, FIRST_FEW, _IN_PASSING) or bid
        return _bid_for_first(engine, problem, sizes, most) or bid

    def patience(self) -> float | None:
        """How long to wait for the whole of R, once the sizes asked for are known."""
        if not self._problem.sizes or len(self.known) < len(self._problem.sizes):
            return None
        if not self._wants_whole:
            return 0
        is_table = isinstance(self._problem.rule, TableRule)
        return Limits.current().time * (_TABLE_PATIENCE if is_table else EXTRA)

    def _learn_sizes(self, bid: Bid, pattern: Pattern) -> list[LimitError]:
        """Put each size to a pattern, and return the limits that it reaches."""
        is_closed, asked = isinstance(pattern, Cycle | Multiples), self._problem.sizes
        by_size = not (is_closed or bid.cost.complete or asked)
        reached: list[LimitError] = []
        for size in sorted(asked if is_closed else bid.problem.sizes) or FIRST_FEW:
            if size in self.known and not is_closed:
                continue
            try:
                clock.check()
                if by_size and size > 1 and not bid.problem.sizes:
                    alone = bid.engine.cost(bid.problem.asking("reversibility", size))
                    if alone.seconds > _UNASKED_SECONDS:
                        break
                holds = verdict(pattern, size)
            except LimitError as error:
                reached = reached or [error.with_traceback(None)]
                if by_size or error.limit == "timeout":
                    break  # Nobody asked for the sizes that are left out, or no time is left.
                continue
            self._learn(bid.engine, pattern, size, holds)
        return reached

    def _has_decided(self, engine: Engine) -> bool:
        return any(engine is other for other, _ in self.patterns)

    def _learn(self, engine: Engine, pattern: Pattern | None, size: int, holds: bool) -> None:
        if self.known.setdefault(size, holds) != holds:
            raise WrongAnswerError(
                f"the engine '{name_of(engine)}' and another disagree at n = {brief(size)},"
                " so there is no verdict"
            )
        if not self._has_decided(engine):
            self.patterns.append((engine, _SingleSizes(pattern, self.known)))

    def salvage(self) -> None:
        """After a limit, keep the sizes that engines decided on their way to the whole of R."""
        asked, most = set(self._problem.sizes), 0
        for engine in self._started:
            decided = engine.sizes_decided(self._problem)
            for size, holds in decided.items():
                if size in asked if asked else size <= _MOST_LISTED:
                    self._learn(engine, None, size, bool(holds))
            if len(decided) > most:
                # The engine that knows most goes first, since it has the evidence at hand.
                most = len(decided)
                self.patterns.sort(key=lambda each: each[0] is not engine)

    def _is_whole(self, bid: Bid, pattern: Pattern) -> bool:
        if isinstance(pattern, Cycle | Multiples):
            return True
        if not self._wants_whole:
            return self.patience() is not None
        if not _seeks_the_whole(pattern):
            return False
        if bid.cost.complete and (self._is_named or not bid.cost.open_ended):
            return True  # It keeps its promise when it is asked, and nobody waits until then.
        if not self._is_named:
            return pattern.closed_form() is not None or pattern.period() is not None
        return clock.promptly(policy.SHORT, pattern.closed_form) is not None

    def run(self, bid: Bid) -> Pattern:
        """One engine's pattern, if it is the whole of R. What it says of sizes is kept anyway."""
        self._started.append(bid.engine)
        pattern = bid.engine.reversibility(bid.problem)
        if not isinstance(pattern, Pattern):
            raise TypeError(f"R must be a Cycle, Multiples or other Pattern, not {quote(pattern)}")
        reached = self._learn_sizes(bid, pattern)
        if reached and not self._has_decided(bid.engine):
            raise reached[0]
        self.limits[:0] = reached
        if (not reached or self._is_named) and self._is_whole(bid, pattern):
            if pumps := checked_pumps(self._problem, bid.engine, pattern):
                self.pumps = pumps
                return pattern.closed_form() or pattern
            return pattern
        # A search for pumps that finds none is no answer to a question about every size.
        seeks_pumps = type(pattern).pumps is not Pattern.pumps
        is_in_vain = seeks_pumps and not (
            self._is_named or (self._problem.sizes and self._has_decided(bid.engine))
        )
        if (self._problem.sizes or not bid.problem.sizes) and not is_in_vain:
            is_cut_short = _seeks_the_whole(pattern) and (
                self._is_named or seeks_pumps or (reached and bid.cost.open_ended)
            )
            pattern = _SingleSizes(pattern, self.known) if is_cut_short else pattern
            self.partial.append((bid.engine, pattern))
        raise UnsupportedError("it has single sizes, and not the whole of R")


@clock.timed()
def decide(
    problem: Problem,
    engine: EngineLike,
    *,
    wants_whole: bool = True,
    admits: Callable[[Engine], bool] | None = None,
    directly: bool = False,
) -> Verdicts:
    """R, or as much of it as the engines find within the limits.

    Args:
        problem: The question, with the sizes that were asked for.
        engine: What the user chose.
        wants_whole: False to stop as soon as those sizes are known.
        admits: For a second opinion, the engines that may give it. They get `Limits.time`.
        directly: As for `race`.

    Raises:
        LimitError: No size was decided.
    """
    wants_whole = wants_whole and own_size(problem.rule) is None
    is_named = named_engine(engine) is not None and (directly or not needs_layers(problem))
    learning = _Learning(problem, is_named, wants_whole)

    def bidder(candidate: Engine, problem: Problem) -> Bid:
        if admits is None:
            return learning.bid(candidate, problem)
        if not admits(candidate):
            raise UnsupportedError("it has the method of the first answer")
        bid = learning.bid(candidate, problem, most := Limits.current().time)
        return bid if bid.cost.seconds <= most else bid._replace(cost=Cost(Cost.ONLY_WHEN_NAMED))

    outcome = race(
        problem, engine, learning.run, bidder=bidder, patience=learning.patience, directly=directly
    )
    limits = [explained(problem, error) for error in learning.limits] + outcome.limits
    limits.sort(key=lambda error: error.limit != "timeout")
    if limits and not outcome.winner:
        learning.salvage()
    if not learning.patterns:
        raise outcome.failure
    is_answered = outcome.winner or (learning.patience() is not None or learning.partial)
    if not (is_answered or isinstance(outcome.failure, LimitError)):
        raise outcome.failure
    outcome.warn_of_crashes()
    # A pattern that sought the whole may know a first failure, or a reason.
    ended = sorted(learning.partial, key=lambda each: not _seeks_the_whole(each[1]))
    first, pattern = outcome.winner or (ended + learning.patterns)[0]
    engines = [first, *(other for other, _ in learning.patterns if other is not first)]
    listed = problem.sizes or range(1, max(learning.known) + 1)
    sizes = {size: learning.known.get(size) for size in listed}
    is_late = any(error.limit == "timeout" for error in limits)
    stopped_by = limits[0] if limits and (is_late or not is_answered) else None
    again = None if outcome.winner or is_named or directly else (problem, engine)
    return Verdicts(engines, pattern, sizes, limits, stopped_by, again, learning.pumps)
