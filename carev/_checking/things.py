"""Checking one thing of any kind, with all that it gives and all that its plugin has beside it."""

import contextlib
import inspect
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from carev._base.text import quote
from carev._checking import stock, texts
from carev._checking.engines import check_engine
from carev._checking.stock import Specimen
from carev._checking.trial import MismatchError, Trial
from carev._checking.values import check_any_step, check_boundary, check_states
from carev._model.boundary import Boundary
from carev._model.rule import Rule
from carev._model.scheme import Scheme
from carev._model.states import StateSet
from carev._model.vector import RuleVector
from carev._plugin_api.encoding import Encoding
from carev._plugin_api.engine import Engine
from carev._plugin_api.family import Family
from carev._plugin_api.registry import registry

KINDS: dict[type, str] = {
    Rule: "rule",
    RuleVector: "vector",
    Scheme: "scheme",
    StateSet: "state set",
    Boundary: "boundary",
    Encoding: "encoding",
    Family: "family",
    Engine: "engine",
}
# Of the steps of one class that an encoding or a family gives, so many are checked in their turn.
_GIVEN_RULES = 48
_GIVEN_SCHEMES = 3  # Each meets every boundary and size, so it takes far longer.
_FOR_ENGINES = 16  # An engine meets this many of those.


def kind_of(thing: object) -> str | None:
    return next((kind for base, kind in KINDS.items() if isinstance(thing, base)), None)


def name_of(thing: object) -> str:
    return str(getattr(thing, "name", type(thing).__name__))


def _is_built_in(thing: object) -> bool:
    module = thing.__module__ if inspect.isclass(thing) else type(thing).__module__
    return module.partition(".")[0] in ("carev", "carev_plugins")


def _spread(specimens: list[Specimen], most: int) -> list[Specimen]:
    """So many from all over a list, with the first and the last."""
    if len(specimens) <= most:
        return specimens
    return [specimens[place * (len(specimens) - 1) // (most - 1)] for place in range(most)]


def _some(specimens: list[Specimen], is_brief: bool) -> list[Specimen]:
    """Some of each class, since each has code of its own."""
    chosen = []
    for kind in dict.fromkeys(type(each.step) for each in specimens):
        most = _GIVEN_SCHEMES if issubclass(kind, Scheme) else _GIVEN_RULES
        of_kind = [each for each in specimens if type(each.step) is kind]
        chosen += _spread(of_kind, 2 if is_brief else most)
    return chosen


def _subclasses(base: type[object]) -> Iterator[type]:
    for each in base.__subclasses__():
        yield each
        yield from _subclasses(each)


def _beside(thing: object, bases: tuple[type, ...]) -> list[Any]:
    """Instances of these classes from a thing's own module, which need not be registered.

    A class is called with no argument, or else with a small number, as most rule classes take.
    """
    module = type(thing).__module__
    named = (
        []
        if _is_built_in(thing)
        else list(getattr(sys.modules.get(module), "__dict__", {}).values())
    )
    found = [each for each in named if isinstance(each, bases)]
    for kind in dict.fromkeys(each for base in bases for each in _subclasses(base)):
        is_near = kind.__module__ == module or any(kind is each for each in named)
        if _is_built_in(kind) or not is_near:
            continue
        for arguments in [(), (2,), (3,), (4,)]:
            with contextlib.suppress(Exception):
                found.append(kind(*arguments))
                if not arguments:
                    break
    return found


@contextlib.contextmanager
def _apart(thing: object) -> Iterator[None]:
    """A block in which no other plugin's engine answers, so that its faults fall on nobody else.

    The encodings beside the thing are known in it, since a family's members may be their texts.
    """
    known = registry()
    before = {kind: known.things[kind] for kind in ("engine", "encoding")}
    nearby = {name_of(each).lower(): each for each in _beside(thing, (Encoding,))}
    engines = {n: each for n, each in before["engine"].items() if known.is_built_in("engine", n)}
    known.things.update(engine=engines)
    if isinstance(thing, Family):
        known.things.update(encoding=nearby | before["encoding"])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about inputs that the user never typed.
            yield
    finally:
        known.things.update(before)


class Checker:
    """Checks things, and keeps what each gave, since an engine is tried on its plugin's rules.

    Args:
        is_brief: True to try only two of the steps of each class that a built-in thing gives.
    """

    def __init__(self, is_brief: bool = False) -> None:
        self._is_brief = is_brief
        self._done: dict[int, tuple[object, Trial, list[Any]]] = {}

    def check(
        self, kind: str, name: str, thing: Any, examples: Sequence[Any] = (), seconds: float = 0
    ) -> Trial:
        """The trial of one thing. `seconds` is the time that an engine gets."""
        if id(thing) not in self._done:
            trial, given = Trial(), list[Any]()
            self._done[id(thing)] = thing, trial, given
            with _apart(thing):
                if kind == "engine":
                    check_engine(trial, thing, *self._company(thing, examples), seconds)
                else:
                    given += self._check(trial, kind, name, thing, examples)
        return self._done[id(thing)][1]

    def _sound(self, kind: str, name: str, thing: object) -> list[Any]:
        """The specimens, boundaries or state sets that a thing stands for, unless it is faulty."""
        return [] if self.check(kind, name, thing).faults else self._done[id(thing)][2]

    def _of_plugins(self, *kinds: str) -> list[Any]:
        """What the registered things of these kinds stand for, apart from the built-in ones."""
        known = registry()
        return [
            each
            for kind in kinds
            for name, thing in list(known.things[kind].items())
            if not known.is_built_in(kind, name)
            for each in self._sound(kind, name, thing)
        ]

    def _company(
        self, thing: object, examples: Sequence[Any]
    ) -> tuple[list[Specimen], list[Boundary]]:
        """The steps and boundaries that a thing may have been written for."""
        found = [each for each in examples if not isinstance(each, str)]
        bases: tuple[type, ...] = (Rule, RuleVector, StateSet, Boundary)
        if isinstance(thing, Engine):
            bases = (*bases, Encoding, Family)
            found += self._of_plugins("encoding", "family", "state set", "boundary")
        for each in _beside(thing, bases):
            found += self._sound(str(kind_of(each)), name_of(each), each)
        specimens = [each for each in found if isinstance(each, Specimen)]
        for states in (each for each in found if isinstance(each, StateSet)):
            specimens += stock.drawn_over(states)
        return specimens, [each for each in found if isinstance(each, Boundary)]

    def _made(
        self, trial: Trial, base: type, name: str, maker: Callable[[str], Any]
    ) -> Iterator[tuple[str, Any]]:
        """The boundaries or state sets that a registered function makes of texts."""
        for text, made in texts.accepted(trial, maker, name, maker).items():
            subject = quote(f"{name}:{text}" if base is Boundary else f"{name}({text})")
            with trial.case("its text", subject):
                if not isinstance(made, base):
                    raise MismatchError(f"it gives {quote(made)}, not a {base.__name__}")
            if isinstance(made, base):
                yield subject, made

    def _check(
        self, trial: Trial, kind: str, name: str, thing: Any, examples: Sequence[Any]
    ) -> list[Any]:
        """Check anything but an engine, and return what it stands for."""
        if kind in ("boundary", "state set"):
            base, check = (
                (Boundary, check_boundary) if kind == "boundary" else (StateSet, check_states)
            )
            made = (
                [(name, thing)]
                if isinstance(thing, base)
                else [*self._made(trial, base, name, thing)]
            )
            for subject, each in made:
                trial.within_time(subject, check, trial, each, subject)
            return [each for _, each in made[:3]]
        own_texts = [each for each in examples if isinstance(each, str)]
        if kind == "encoding":
            specimens = texts.read_by(trial, thing, own_texts)
        elif kind == "family":
            specimens = texts.members_by(trial, thing, own_texts)
        else:
            specimens = [Specimen(name, thing)]
        boundaries = [each for each in examples if isinstance(each, Boundary)]
        chosen = _some(specimens, self._is_brief and _is_built_in(thing))
        if any(isinstance(each.step, Scheme) for each in chosen):
            boundaries += self._of_plugins("boundary")
        for each in chosen:
            check_any_step(trial, each.step, each.text, boundaries)
        if kind == "encoding" and not trial.faults:
            texts.check_writing(trial, thing, specimens + self._company(thing, examples)[0])
        return _spread(chosen, _FOR_ENGINES)
