"""What a result keeps of the engines when it is pickled.

An engine and its pattern may hold what cannot be pickled: a solver, a library's matrices, a class
defined inside a function. So a result keeps what was found, and the engine's name. Anything more
that it is asked is put to the engines of the process that unpickles it.
"""

import pickle
from typing import Any

import attrs

from carev._dispatch.bids import EngineLike, name_of
from carev._dispatch.verdicts import decide
from carev._model.pattern import Cycle, Multiples, Pattern
from carev._plugin_api.engine import Cost, Engine, Problem
from carev._plugin_api.registry import registry


class _Absent(Engine):
    """An engine that this process lacks. It keeps the name, and answers nothing."""

    def __init__(self, name: str) -> None:
        self.name = name

    def cost(self, problem: Problem) -> Cost:
        return Cost(Cost.ONLY_WHEN_NAMED)


def _engine_named(name: str) -> Engine:
    engine: Engine = registry().things["engine"].get(name.lower()) or _Absent(name)
    return engine


@attrs.frozen
class _ByName:
    name: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _engine_named, (self.name,)


def portable(engine: EngineLike) -> Any:
    """What to pickle in an engine's place. It comes back as that engine, if that can be had."""
    if isinstance(engine, str):
        return engine
    if engine not in registry().things["engine"].values():
        try:
            pickle.dumps(engine)
        except (pickle.PicklingError, AttributeError, TypeError):
            pass
        else:
            return engine
    return _ByName(name_of(engine))


def or_auto(engine: EngineLike) -> EngineLike:
    """An engine to ask, which is "auto" in place of one that unpickling did not bring back."""
    return "auto" if isinstance(engine, _Absent) else engine


@attrs.frozen(eq=False)
class AskedAgain(Pattern):
    """Stands for an engine's pattern. Unless its closed form is known, a size is decided anew."""

    problem: Problem
    engine: EngineLike
    form: Cycle | Multiples | None
    why: str | None
    because: str | None

    def __call__(self, size: int) -> bool | None:
        if self.form is not None:
            return self.form(size)
        problem = self.problem.asking("reversibility", size)
        return decide(problem, or_auto(self.engine), wants_whole=False).sizes[size]

    def why_incomplete(self) -> str | None:
        return self.why

    def reason(self) -> str | None:
        return self.because
