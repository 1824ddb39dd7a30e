"""Checking what users give to the classes of rules: states, tables, numbers and expressions."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from carev._base.errors import InputError
from carev._base.integers import Array, brief, is_whole, to_digits
from carev._base.text import quote
from carev._model import tables
from carev._model.expression import Expression
from carev._model.neighbourhood import Offsets, describe_offsets
from carev._model.rule.forms import Formula
from carev._model.states import Ring, StateSet, check_labels, checked_ring

# What makes a state set of a number, a name, a field or labels. `_input` puts `as_states` here.
state_readers: list[Callable[[Any], StateSet]] = []


def name_of(rule: object) -> str:
    """What results call a rule."""
    return str(getattr(rule, "name", type(rule).__name__))


def check_states(rule: object) -> None:
    """Make a state set of a rule's `states`, in their place, or refuse them."""
    states = getattr(rule, "states", None)
    if states is not None and not isinstance(states, StateSet):
        try:
            object.__setattr__(rule, "states", read := state_readers[0](states))
            states = read
        except InputError as error:
            raise InputError(f"the `states` of the rule '{name_of(rule)}': {error}") from None
        except AttributeError:
            pass  # A property cannot be replaced, so it is refused below.
    if not isinstance(states, StateSet) or states.size < 2:
        raise InputError(
            f"the rule '{name_of(rule)}' needs `states`, a StateSet of two or more, not"
            f" {quote(states)}; carev.as_states makes one of 3, 'GF(4)' or a list of labels"
        )
    check_labels(states)


def table(values: Any, states: StateSet, offsets: Offsets) -> Array:
    """A table as a frozen array, if it has a state number for each window."""
    length = tables.entries(states.size, len(offsets))
    if len(values) != length:
        raise InputError(
            f"a table on {describe_offsets(offsets)} with {states} has"
            f" {length:,} entries, not {len(values):,}"
        )
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind not in "biu":
        raise InputError(f"the table must be a flat list of state numbers, not {quote(values)}")
    if array.min() < 0 or array.max() >= states.size:
        stray = int(array[(array < 0) | (array >= states.size)][0])
        raise InputError(f"the table holds {quote(stray)}, but states are 0 to {states.size - 1}")
    array = array.astype(states.dtype)
    array.flags.writeable = False
    return array


def _too_long(number: int, q: int, length: int) -> bool:
    """Whether a number has over `length` digits in base q. Only a close call takes the power."""
    spare = length * math.log2(q) - number.bit_length()
    return spare < -2 or (spare < 2 and number >= q**length)


def table_of_number(number: int, states: StateSet, offsets: Offsets) -> Array:
    """The digits of a Wolfram number. If it is too large, the error says which radius it needs."""
    if not is_whole(number) or isinstance(number, bool):
        raise InputError(f"a rule number is an integer, not {quote(number)}")
    q, number = states.size, operator.index(number)
    length = tables.entries(q, len(offsets))
    if number < 0:
        raise InputError(f"a rule number is 0 or more, unlike {brief(number)}")
    if _too_long(number, q, length):
        width = len(offsets) + 1
        while _too_long(number, q, q**width):
            width += 1
        radius = f"{width // 2}"
        if width % 2 == 0:
            radius += f", or {width} cells as in --radius {width // 2},{width // 2 - 1}"
        raise InputError(
            f"the rule number {brief(number)} is too large for {states} and"
            f" {describe_offsets(offsets)}, whose numbers are below {q}^{length};"
            f" it needs --radius {radius}"
        )
    return to_digits(number, q, length)


def formula(expression: object, states: StateSet) -> Formula:
    """The form of an expression, if it is one and fits the states."""
    if not isinstance(expression, Expression):
        raise InputError(f"an ExpressionRule takes an Expression, not {quote(expression)}")
    return Formula(checked_ring(states) if isinstance(states, Ring) else states, expression)
