"""Rules that carev has found, as texts that read back. The registry's encodings write them."""

from collections.abc import Callable
from typing import Any, TypeAlias

from carev._base.errors import EngineError, InputError, LimitError, UnsupportedError, guarded
from carev._input.rules import notation_of, read_rule
from carev._model.rule import Rule
from carev._model.scheme import Scheme, Step
from carev._model.states import StateSet
from carev._model.vector import RuleVector
from carev._plugin_api.encoding import Encoding, Reading
from carev._plugin_api.registry import registry

_Test: TypeAlias = Callable[[Rule | RuleVector], bool]


def _written(encoding: Encoding | None, rule: Any) -> str | None:
    if encoding is None:
        return None
    try:
        with guarded(f"the encoding '{encoding.name}'"):
            return encoding.write(rule)
    except UnsupportedError:
        return None


def _read_back(text: str, states: StateSet, is_same: _Test) -> str:
    try:
        read = read_rule(text, Reading(states))
        same = not isinstance(read, Scheme) and is_same(read)
    except InputError:
        same = False
    if not same:
        raise EngineError("the formula that was written does not read back as its rule")
    return text


def polynomial_text(rule: Rule) -> str | None:
    """The rule as a formula that reads back with its states, or None if those have none for it."""
    text = _written(registry().encoding_for("formulas"), rule)
    if text is not None:
        _read_back(registry().prefixed("formulas", text), rule.states, lambda read: read == rule)
    return text


def table_text(rule: Rule) -> str:
    """The rule as a number in the Wolfram Language's form, which names its states and cells."""
    core = rule.reduced()
    number = _written(registry().encoding_for("numbers"), core)
    cells = ", ".join(f"{{{offset}}}" for offset in core.offsets)
    text = registry().prefixed("numbers", f"{{{number}, {core.states.size}, {{{cells}}}}}")
    return _read_back(text, core.states, lambda read: read == core)


def in_notation(given: Step, found: Rule | RuleVector, is_same: _Test) -> dict[str, str]:
    """What was found, in the notation of the given rule and by its name, if that can hold it."""
    notation = notation_of(given)
    try:
        if notation and (text := _written(notation, found)):
            return {notation.name: _read_back(f"{notation.name}:{text}", found.states, is_same)}
    except LimitError:
        pass  # The formulas say the same, so nothing is lost.
    return {}
