"""Choosing an engine: every engine bids, and the cheapest that can answer does."""

import functools
import inspect
import math
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import TypeAlias, TypeVar

import attrs

from carev._base.errors import InputError, LimitError, PluginWarning, UnsupportedError
from carev._base.limits import Limits
from carev._base.text import quote
from carev._dispatch.by_size import BySize
from carev._dispatch.turns import Bid, Race
from carev._input.rules import BoundaryLike, as_boundary, guarded
from carev._model.boundary import check_overrides, is_declared
from carev._model.neighbourhood import radii
from carev._model.rule import Rule, TableRule, is_traced, why_untraced
from carev._model.vector import RuleVector, with_wide_classes_reduced
from carev._plugin_api.engine import Cost, Engine, Problem, Question
from carev._plugin_api.registry import registry

EngineLike: TypeAlias = Engine | str
_T = TypeVar("_T")

_YEARS = 1e7  # seconds bid by an engine that is no fallback for one that has reached a limit
_EXTRAS = 60  # an open-ended engine spends this fraction of `Limits.time` on an orphan
_signature = functools.lru_cache(maxsize=256)(inspect.signature)


def pose(
    rule: Rule | RuleVector, boundary: BoundaryLike, question: Question, *sizes: int
) -> Problem:
    """The problem that engines see: the rule on the cells that matter."""
    ends = as_boundary(boundary)
    core = rule.reduced() if isinstance(rule, Rule) else with_wide_classes_reduced(rule)
    check_overrides(ends, *radii(core.offsets))
    return Problem(core, ends, question, sizes)


def was_traced(problem: Problem) -> bool:
    """Whether engines see an expression that came from tracing a user's code."""
    rule = problem.rule
    return any(map(is_traced, rule.rules if isinstance(rule, RuleVector) else [rule]))


def traced_fact(problem: Problem) -> list[tuple[str, str]]:
    """The line of a report that says so."""
    return [("traced", "the rule was read by tracing its code, with no table")] * was_traced(
        problem
    )


def name_of(engine: Engine) -> str:
    return str(getattr(engine, "name", type(engine).__name__))


def named_engine(engine: EngineLike) -> Engine | None:
    """The engine that the user chose, or None for "auto"."""
    if isinstance(engine, Engine):
        return engine
    if not isinstance(engine, str):
        raise InputError(f"an engine is a name or an Engine instance, not {quote(engine)}")
    return None if engine.lower() == "auto" else registry().find("engine", engine)


def answers(engine: Engine, question: Question) -> bool:
    """Whether an engine has a method of its own for a question. Only then is it asked to bid.

    An engine older than the question may have a helper of that name, which takes other arguments.
    """
    own, inherited = getattr(engine, question), getattr(Engine, question)
    if getattr(own, "__func__", None) is inherited:
        return False
    try:
        _signature(own).bind(*range(inherited.__code__.co_argcount - 1))
    except (TypeError, ValueError):
        return False
    return True


def bids_for(
    problem: Problem, refused: list[LimitError] | None = None, without: Collection[Engine] = ()
) -> list[Bid]:
    """The bids, complete ones first and then cheapest first. Limits are added to `refused`."""
    bids: list[Bid] = []
    if not is_declared(problem.boundary):
        return bids
    for engine in registry().things["engine"].values():
        if not answers(engine, problem.question) or any(engine is other for other in without):
            continue
        try:
            cost = engine.cost(problem)
            if not isinstance(cost, Cost):
                raise TypeError(f"cost must return a carev.Cost, not {quote(cost)}")
            if cost.seconds < math.inf:
                bids.append(Bid(engine, cost))
        except UnsupportedError:
            continue
        except LimitError as error:
            (refused if refused is not None else []).append(error)
        except InputError:
            raise
        except Exception as error:
            message = f"the engine '{engine.name}' is left out, as its bid failed: {quote(error)}"
            warnings.warn(message, PluginWarning, stacklevel=2)
    bids.sort(key=lambda bid: (not bid.cost.complete, bid.cost.seconds))
    first = next((bid for bid in bids if not bid.cost.open_ended), None)
    return [bid for bid in bids if bid.cost.seconds < _YEARS or (bid is first and not without)]


def explained(problem: Problem, error: LimitError) -> LimitError:
    """A limit, with what kept the rule from being traced if that is behind it."""
    why = why_untraced(problem.rule) if isinstance(problem.rule, Rule) else None
    return LimitError(f"{why}; and {error}") if why and why not in str(error) else error


def ask(
    problem: Problem,
    engine: EngineLike,
    call: Callable[[Engine], _T],
    passed_over: list[LimitError] | None = None,
    *,
    bids: list[Bid] | None = None,
    favourite: Engine | None = None,
) -> tuple[Engine, _T]:
    """Put a question to the named engine, or for "auto" to the bidders until one answers.

    Args:
        problem: The question.
        engine: What the user chose.
        call: Gets the answer from one engine.
        passed_over: Takes the limits that stopped other engines on the way.
        bids: The bids to use, in place of everyone's.
        favourite: An engine that has worked on this rule, and may have the answer at hand.
    """
    if bids is None and not is_declared(problem.boundary):
        stand_in = BySize(lambda plain, own_call: ask(plain, engine, own_call))
        return stand_in, call(stand_in)
    if named := named_engine(engine):
        try:
            with guarded(f"the engine '{name_of(named)}'"):
                if not answers(named, problem.question):
                    raise named._unsupported(problem)
                named.cost(problem)
                return named, call(named)
        except UnsupportedError as error:
            raise UnsupportedError(
                f"the engine '{name_of(named)}' cannot answer this: {error}; try --engine auto"
            ) from None
        except LimitError as error:
            raise explained(problem, error) from None

    def guarded_call(candidate: Engine) -> _T:
        with guarded(f"the engine '{candidate.name}'"):
            return call(candidate)

    refused: list[LimitError] = []
    bids = bids_for(problem, refused) if bids is None else bids
    race = Race(bids, guarded_call, is_table=isinstance(problem.rule, TableRule))
    won = race.run(favourite)
    stopped = [explained(problem, error) for error in race.reached + refused]
    if won is None:
        raise next(iter(stopped), UnsupportedError("no engine can answer this"))
    if passed_over is not None:
        passed_over += stopped
    return won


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


@contextmanager
def briefly() -> Iterator[None]:
    """A block for further evidence, which must not keep a verdict waiting for all of its time."""
    limits = Limits.current()
    try:
        with attrs.evolve(limits, time=limits.time / _EXTRAS):
            yield
    except LimitError as error:
        if "--max-time" not in str(error):
            raise
        raise limits.error(
            "time", f"the search is given 1/{_EXTRAS} of the time, and ran"
        ) from None
