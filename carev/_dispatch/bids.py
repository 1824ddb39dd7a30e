"""Bidding: each engine says how long it would take, or why it declines."""

import functools
import inspect
import sys
import warnings
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

from carev._base.errors import InputError, LimitError, PluginWarning, UnsupportedError, guarded
from carev._base.text import quote
from carev._model.scheme import RepeatingVector
from carev._plugin_api.engine import Cost, Engine, Problem, Question
from carev._plugin_api.registry import registry

EngineLike: TypeAlias = Engine | str


class Bid(NamedTuple):
    """An engine's offer to answer a problem."""

    engine: Engine
    cost: Cost
    problem: Problem


Bidder: TypeAlias = Callable[[Engine, Problem], Bid]


def log(message: str, *arguments: object) -> None:
    """Tell the logger `carev`. If nobody has imported `logging`, then nobody listens."""
    if logging := sys.modules.get("logging"):
        logging.getLogger("carev").info(message, *arguments)


def name_of(engine: Engine) -> str:
    return str(getattr(engine, "name", type(engine).__name__))


def named_engine(engine: EngineLike) -> Engine | None:
    """The engine that the user chose, or None for "auto"."""
    if isinstance(engine, Engine):
        return engine
    if not isinstance(engine, str):
        raise InputError(f"an engine is a name or an Engine instance, not {quote(engine)}")
    return None if engine.lower() == "auto" else registry().find("engine", engine)


@functools.lru_cache(maxsize=256)
def _bind(method: Callable[..., object], count: int) -> None:
    """Raise `TypeError` unless a method takes so many arguments."""
    inspect.signature(method).bind(*range(count))


def answers(engine: Engine, question: Question) -> bool:
    """Whether an engine has a method of its own for a question. Only then is it asked to bid.

    An engine older than the question may have a helper of that name, which takes other arguments.
    """
    own, inherited = getattr(engine, question), getattr(Engine, question)
    if getattr(own, "__func__", None) is inherited:
        return False
    try:
        _bind(own, inherited.__code__.co_argcount - 1)
    except (TypeError, ValueError):
        return False
    return True


def bid_of(engine: Engine, problem: Problem) -> Bid:
    """One engine's bid. It declines with `UnsupportedError`, or with `LimitError`."""
    if not answers(engine, problem.question):
        raise engine._unsupported(problem)
    if isinstance(problem.rule, RepeatingVector) and engine.takes_repeating_vectors is not True:
        raise UnsupportedError("it takes no repeating vector")
    cost = engine.cost(problem)
    if not isinstance(cost, Cost):
        raise TypeError(f"cost must return a carev.Cost, not {quote(cost)}")
    return Bid(engine, cost, problem)


def named_bid(engine: Engine, problem: Problem, bidder: Bidder = bid_of) -> Bid:
    """The bid of an engine that the user chose. It runs however long it takes."""
    with guarded(f"the engine '{name_of(engine)}'"):
        bid = bidder(engine, problem)
    log("  %s was named, and bids %.2g s", name_of(engine), bid.cost.seconds)
    return bid


def open_bids(
    problem: Problem,
    refused: list[LimitError] | None = None,
    bidder: Bidder = bid_of,
    engines: Iterable[Engine] | None = None,
) -> list[Bid]:
    """The bids of some engines, or of all. The limits at which some decline go into `refused`."""
    bids = []
    for engine in engines or registry().things["engine"].values():
        name = name_of(engine)
        try:
            bid = bidder(engine, problem)
        except (UnsupportedError, LimitError) as error:
            log("  %s declines: %s", name, error)
            if isinstance(error, LimitError) and refused is not None:
                refused.append(error)
        except InputError:
            raise
        except Exception as error:
            message = f"the engine '{engine.name}' is left out, as its bid failed: {quote(error)}"
            warnings.warn(message, PluginWarning, stacklevel=2)
        else:
            if bid.cost.seconds < Cost.ONLY_WHEN_NAMED:
                bids.append(bid)
                guess = ", as a guess" if bid.cost.open_ended else ""
                extent = "" if bid.cost.complete else ", for single sizes"
                log("  %s bids %.2g s%s%s", name, bid.cost.seconds, guess, extent)
            else:
                log("  %s declines: it runs on this only when named", name)
    return bids


def methods_of(engine: Engine, problem: Problem) -> set[str]:
    """The methods on which an engine's answers about a problem rest, as far as it has worked."""
    own = str(getattr(engine, "same_method_as", None) or name_of(engine))
    return {own, *engine.other_methods_used(problem)}
