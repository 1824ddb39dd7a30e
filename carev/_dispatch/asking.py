"""Putting a problem to the engine that the user named, or to all of them."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

import attrs

from carev._base import clock
from carev._base.errors import CarevError, LimitError, PluginWarning, UnsupportedError
from carev._base.limits import Limits
from carev._dispatch import policy
from carev._dispatch.bids import (
    Bid,
    Bidder,
    EngineLike,
    answers,
    bid_of,
    log,
    name_of,
    named_bid,
    named_engine,
    open_bids,
)
from carev._dispatch.turns import Race
from carev._input.names import BoundaryLike, as_boundary
from carev._model.boundaries import is_plain
from carev._model.boundary import check_overrides
from carev._model.neighbourhood import radii
from carev._model.rule import Rule, why_untraced
from carev._model.scheme import Scheme, Step, is_layered
from carev._model.vector import with_wide_classes_reduced
from carev._plugin_api.engine import Engine, Problem, Question, problem_of
from carev._plugin_api.registry import registry

_T = TypeVar("_T")

# Something that nobody asked for gets this share of `Limits.time`.
EXTRA = 1 / 60


def pose(rule: Step, boundary: BoundaryLike, question: Question, *sizes: int) -> Problem:
    """The problem that engines see: the rule on the cells that matter.

    A scheme stays as it is, since only the stand-ins of `layers` will see it.
    """
    ends = as_boundary(boundary)
    if isinstance(rule, Scheme):
        return problem_of(rule, ends).asking(question, *sizes)
    core = rule.reduced() if isinstance(rule, Rule) else with_wide_classes_reduced(rule)
    check_overrides(ends, *radii(core.offsets))
    return Problem(core, ends, question, sizes)


def needs_layers(problem: Problem) -> bool:
    """Whether engines cannot take a problem as it is."""
    return is_layered(problem.rule) or not is_plain(problem.boundary, *radii(problem.rule.offsets))


def explained(problem: Problem, error: LimitError) -> LimitError:
    """A limit, with what kept the rule from being traced if that is behind it."""
    why = why_untraced(problem.rule) if isinstance(problem.rule, Rule) else None
    if not why or why in str(error) or error.limit == "timeout":
        return error
    longer = LimitError(f"{why}; and {error}")
    longer.limit = error.limit
    return longer


def is_quick(problem: Problem, seconds: float) -> bool:
    """Whether some engine is sure to answer within about so many seconds."""
    bids = [] if needs_layers(problem) else open_bids(problem)
    return any(bid.cost.seconds < seconds and not bid.cost.open_ended for bid in bids)


@attrs.frozen
class Outcome(Generic[_T]):
    """How a race ended.

    Attributes:
        winner: The engine with the whole answer, and that answer.
        limits: What stopped engines, or kept them from bidding.
        failure: The error to raise if nothing else is known.
        crashes: The failures of engines that dropped out.
    """

    winner: tuple[Engine, _T] | None
    limits: list[LimitError]
    failure: CarevError
    crashes: list[CarevError]

    def warn_of_crashes(self) -> None:
        """Say which engines failed, when there is an answer without them."""
        for crash in self.crashes:
            warnings.warn(f"{crash}; another engine answered", PluginWarning, stacklevel=2)


def race(
    problem: Problem,
    engine: EngineLike,
    call: Callable[[Bid], _T],
    *,
    bidder: Bidder = bid_of,
    favourite: Engine | None = None,
    patience: Callable[[], float | None] = lambda: None,
    directly: bool = False,
) -> Outcome[_T]:
    """Take bids and run the engines. See `policy` for the order, and `Race` for the arguments.

    With `directly`, a repeating vector goes to the engines that take one, and not to a stand-in.
    """
    log("%s of %s, boundary %s", problem.question, problem.rule, problem.boundary)
    named, refused = named_engine(engine), list[LimitError]()
    declined, entrants = list[UnsupportedError](), list[policy.Entrant]()
    stand_ins = None
    if needs_layers(problem) and not directly:
        from carev._dispatch import layers  # It asks through this module, and is seldom needed.

        named, stand_ins = None, [layers.ByLayers(engine), layers.AllSizes(engine)]
    try:
        if named:
            entrants = [policy.Entrant(named_bid(named, problem, bidder), math.inf)]
        else:
            entrants = policy.line_up(open_bids(problem, refused, bidder, stand_ins), favourite)
    except UnsupportedError as error:
        declined.append(error)
    except LimitError as error:
        refused.append(error)
    turns = Race(entrants, call, patience, math.inf if named else Limits.current().time)
    try:
        with clock.timed():
            won = turns.run()
    except LimitError as timeout:
        won, turns.reached = None, [timeout]
    limits = [explained(problem, error) for error in turns.reached + refused]
    unsupported = UnsupportedError("no engine can answer this")
    if (named or stand_ins) and (reasons := declined + turns.declined):
        unsupported = reasons[0]
        if named:
            cause = f"the engine '{name_of(named)}' cannot answer this: {reasons[0]}"
            unsupported = UnsupportedError(f"{cause}; try --engine auto")
    failures: list[CarevError] = [*turns.crashes, *limits, unsupported]
    return Outcome(won and (won[0].engine, won[1]), limits, failures[0], [*turns.crashes])


@clock.timed()
def ask(
    problem: Problem,
    engine: EngineLike,
    call: Callable[[Engine], _T],
    *,
    favourite: Engine | None = None,
) -> tuple[Engine, _T]:
    """The engine that answers a problem, and its answer.

    Args:
        problem: The question.
        engine: What the user chose.
        call: Gets the answer from one engine.
        favourite: An engine that has worked on this rule, and may have the answer at hand.
    """
    outcome = race(problem, engine, lambda bid: call(bid.engine), favourite=favourite)
    if outcome.winner is None:
        raise outcome.failure
    outcome.warn_of_crashes()
    return outcome.winner


def ask_any(problem: Problem, fallback: Engine, call: Callable[[Engine], _T]) -> _T:
    """Ask the cheapest engine, and then one that the user gave, which may not be registered."""
    try:
        return ask(problem, "auto", call, favourite=fallback)[1]
    except (LimitError, UnsupportedError) as error:
        if fallback in registry().things["engine"].values():
            raise
        try:
            return ask(problem, fallback, call)[1]
        except UnsupportedError:
            raise error from None


def ask_or_auto(
    problem: Problem, engine: EngineLike, call: Callable[[Engine], _T]
) -> tuple[Engine, _T]:
    """`ask`, for the second half of a question, which the engine that was named may not cover."""
    named = named_engine(engine)
    if named and answers(named, problem.question):
        try:
            return ask(problem, named, call)
        except UnsupportedError:
            pass
    return ask(problem, "auto", call)


@contextmanager
def briefly() -> Iterator[None]:
    """A block for further evidence, which must not keep a verdict waiting for all of its time."""
    limits = Limits.current()
    try:
        with attrs.evolve(limits, time=limits.time * EXTRA):
            yield
    except LimitError as error:
        if error.limit != "time":
            raise
        cause = f"the search is given 1/{round(1 / EXTRA)} of the time, and ran"
        raise limits.error("time", cause) from None
