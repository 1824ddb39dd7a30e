"""A member that was given as an object, as text that reads back as a RULE."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from carev._base.errors import CarevError, guarded
from carev._base.integers import format_integer
from carev._input.rules import notation_of, read_rule
from carev._model.rule import Rule
from carev._model.scheme import Scheme
from carev._model.states import Integers
from carev._model.vector import RuleVector
from carev._plugin_api.encoding import Encoding, Reading
from carev._plugin_api.registry import registry

_NUMBERED = 1 << 10  # entries; the Wolfram number of a larger table is too long to read


def _is_same(a: Rule | RuleVector, b: Rule | RuleVector) -> bool:
    """Whether two are one map of state numbers, since no text holds a user's labels."""
    if a == b:
        return True
    if not (isinstance(a, Rule) and isinstance(b, Rule)):
        return False
    a, b = a.reduced(), b.reduced()
    return tuple(a.offsets) == tuple(b.offsets) and np.array_equal(a.tabulate(), b.tabulate())


def _writers(rule: Rule | RuleVector, reading: Reading) -> Iterator[Callable[[], str]]:
    """Ways to write a rule, the most readable first. Each may fail, or lose states or cells."""
    encodings, q = registry().things["encoding"], rule.states.size

    def by(encoding: Encoding, ending: str = "") -> Callable[[], str]:
        return lambda: f"{encoding.name}:{encoding.write(rule)}{ending}"  # type: ignore[arg-type]

    def in_braces(rule: Rule) -> str:
        radius = max(rule.radii())
        number = rule.over(range(-radius, radius + 1)).wolfram_number()
        return f"{{{format_integer(number)}, {q}, {radius}}}"

    if notation := notation_of(rule):
        yield by(notation)
    if isinstance(rule, Rule):
        if formulas := registry().encoding_for("formulas"):
            yield by(formulas, f" mod {q}" if q > 2 and isinstance(rule.states, Integers) else "")
        yield lambda: in_braces(rule)
        yield lambda: format_integer(rule.over(reading.offsets).wolfram_number())
    yield from map(by, encodings.values())


def text_of(rule: Rule | RuleVector, reading: Reading) -> str:
    """The first text that reads back as this rule under the census's own options."""
    q, offsets = reading.states.size, reading.offsets
    has_cells = (rule.states.size, tuple(rule.offsets)) == (q, offsets)
    fits = has_cells and q ** len(offsets) <= _NUMBERED
    if fits and isinstance(rule, Rule) and not notation_of(rule):
        return format_integer(rule.wolfram_number())
    written = []
    for write in _writers(rule, reading):
        with suppress(CarevError), guarded("an encoding"):
            written.append(write())
            read = read_rule(written[-1], reading)
            if not isinstance(read, Scheme) and _is_same(read, rule):
                return written[-1]
    message = "some members are listed as text that does not read back under this census's options"
    warnings.warn(f"{message}; give it their states and cells", stacklevel=2)
    return written[0] if written else str(rule)
