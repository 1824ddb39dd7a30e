"""Trying a plugin against its contract, on small cases. It serves in any test framework."""

import inspect
import warnings
from collections.abc import Iterable
from typing import Any

import attrs

from carev._base.display import Report, Result
from carev._base.errors import InputError, PluginWarning
from carev._base.integers import counted
from carev._base.text import listing, printable, quote
from carev._checking.stock import Specimen
from carev._checking.things import KINDS, Checker, kind_of, name_of
from carev._checking.trial import Trial
from carev._input.rules import as_rule
from carev._model.boundary import Boundary
from carev._model.states import StateSet
from carev._plugin_api.registry import registry

__all__ = ["Findings", "check", "check_plugins"]

_SECONDS = 10  # An engine gets this many seconds.
# `check_plugins` gives a built-in engine this many, since carev's own tests give it longer.
_SECONDS_IF_BUILT_IN = 1


@attrs.frozen(repr=False)
class Findings(Result):
    """What the check of one thing found.

    Attributes:
        kind: Such as "engine" or "encoding"; "plugin" for one that did not load in full.
        name: The thing's name.
        cases: How many cases it was tried on. Those that it declined do not count.
        faults: The first fault in each part of its contract, with the input that shows it.
        notes: What was left untried, and why.
        plugin: The name of the plugin that registered it, from `check_plugins`.

    Examples:
        >>> import carev
        >>> check(carev.as_states("GF(4)"))
        <Findings: The state set GaloisField: no fault in 10 cases.>
    """

    kind: str
    name: str
    cases: int
    faults: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    plugin: str | None = None

    @property
    def summary(self) -> str:
        """The numbers of faults and of cases, in words."""
        if not self.cases:
            return "tried on no case"
        faults = counted(len(self.faults), "fault") if self.faults else "no fault"
        return f"{faults} in {counted(self.cases, 'case')}"

    def to_json(self) -> dict[str, Any]:
        return {**attrs.asdict(self), "faults": list(self.faults), "notes": list(self.notes)}

    def _report(self) -> Report:
        facts = [("fault", each) for each in self.faults] + [("note", each) for each in self.notes]
        return Report(printable(f"The {self.kind} {self.name}: {self.summary}."), facts)


def _findings(kind: str, name: str, trial: Trial, plugin: str | None = None) -> Findings:
    if not trial.cases and kind == "engine":
        trial.note("it bid for no rule; give one in the `examples` of carev.testing.check")
    elif not trial.cases:
        trial.note("it accepted no input; show a NAME:TEXT in its docstring")
    return Findings(kind, name, trial.cases, (*trial.faults.values(),), (*trial.notes,), plugin)


def _instance(thing: object) -> object:
    if not (inspect.isclass(thing) and issubclass(thing, tuple(KINDS))):
        return thing
    try:
        inspect.signature(thing).bind()
    except TypeError:
        raise InputError(f"check takes an instance, as in {thing.__name__}(...)") from None
    try:
        return thing()
    except Exception as error:
        raise AssertionError(f"{thing.__name__}() fails: {quote(error)}") from error


def _example(example: Any, takes_text: bool) -> object:
    if isinstance(example, Boundary | StateSet) or (takes_text and isinstance(example, str)):
        return example
    step = as_rule(example)
    return Specimen(quote(example) if isinstance(example, str) else str(step), step)


def check(thing: object, examples: Iterable[Any] = (), *, seconds: float = _SECONDS) -> Findings:
    """Try one thing against its contract, and raise `AssertionError` if it has a fault.

    A crash is a fault. Declining is not, and nor is reaching a limit.

    Args:
        thing: A rule, vector, scheme, state set, boundary, encoding, family or engine, or such a
            class if it takes no arguments. It need not be registered.
        examples: Further inputs. For an encoding or a family, texts that it must accept, without
            `NAME:`. For an engine, rules or their texts, boundaries and state sets. An encoding
            also takes rules to write, and a scheme takes boundaries.
        seconds: The time after which an engine gets no further case.

    Returns:
        The number of cases, and what was left untried. No case at all gives a `PluginWarning`.

    Raises:
        AssertionError: The message names each fault, with the input that shows it.
        InputError: `thing` is none of those.

    Examples:
        >>> import carev
        >>> class Four(carev.Integers):
        ...     is_field = True
        >>> check(Four(4))
        Traceback (most recent call last):
        AssertionError: The state set Four: 1 fault in 10 cases.
        <BLANKLINE>
        fault     is_field, on Four: it says that it is a field, but 2 has no inverse
    """
    __tracebackhide__ = True  # pytest then shows the caller's line, and not this function.
    thing = _instance(thing)
    if (kind := kind_of(thing)) is None:
        raise InputError(f"check takes a {listing([*KINDS.values()], 'or')}, not {quote(thing)}")
    listed = [examples] if isinstance(examples, str) else examples
    inputs = [_example(each, kind in ("encoding", "family")) for each in listed]
    name = name_of(thing)
    found = _findings(kind, name, Checker().check(kind, name, thing, inputs, seconds))
    if found.faults:
        raise AssertionError(found._report().text())
    if not found.cases:
        warnings.warn(f"the {kind} {name} was tried on no case", PluginWarning, stacklevel=2)
    return found


def check_plugins() -> tuple[Findings, ...]:
    """Check all that is registered, as `carev plugins --check` does. A fault raises nothing.

    The rules and schemes that an encoding or a family gives are checked as part of it. A plugin
    that failed to load is a fault. Properties have no contract to try.

    Returns:
        The findings for each thing, in the order of `carev.plugins`.

    Examples:
        >>> [each.faults for each in check_plugins() if each.faults]  # doctest: +SKIP
        []
    """
    known, checker, found = registry(), Checker(is_brief=True), []
    for info in list(known.plugins.values()):
        if info.error and info.error.startswith("failed to load"):
            found.append(Findings("plugin", info.name, 1, (info.error,), plugin=info.name))
        elif info.error:
            found.append(Findings("plugin", info.name, 0, (), (info.error,), info.name))
        is_built_in = info.origin.partition(" ")[0] == "carev"
        for kind, name in info.provides:
            has_given_way = is_built_in and not known.is_built_in(kind, name)
            if kind in KINDS.values() and not has_given_way:
                seconds = _SECONDS_IF_BUILT_IN if is_built_in else _SECONDS
                trial = checker.check(kind, name, known.things[kind][name], seconds=seconds)
                found.append(_findings(kind, name, trial, info.name))
    return tuple(found)
