"""Calling the code of a user's subclass of `Rule`, with what it gives checked."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from carev._base.errors import CarevError, InputError
from carev._base.integers import Array
from carev._base.text import quote
from carev._model.states import StateSet, check_labels

_AT_ONCE = 1 << 15  # windows in one call to a user's `apply_many`; more would leave the cache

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


def _fails(name: str, states: StateSet, numbers: Sequence[int], cause: object) -> InputError:
    window = tuple(states.labels[number] for number in numbers)
    return InputError(f"the rule {name} fails on the window {quote(window)}: {cause}")


def one_by_one(
    apply: Callable[..., Any], states: StateSet, name: str, cells: Sequence[Array]
) -> Array:
    """A user's `apply` on each window."""
    labels, index, outputs = states.labels, states.index, []
    for numbers in zip(*(cell.ravel().tolist() for cell in cells), strict=True):
        try:
            outputs.append(index(apply(tuple([labels[number] for number in numbers]))))
        except Exception as error:
            cause = error if isinstance(error, CarevError) else quote(error)
            raise _fails(name, states, numbers, cause) from error
    return np.array(outputs, states.dtype).reshape(cells[0].shape)


def in_blocks(
    apply_many: Callable[..., Any], states: StateSet, name: str, cells: Sequence[Array]
) -> Array:
    """A user's `apply_many` on flat blocks of windows."""
    flat, outputs = [cell.ravel() for cell in cells], np.empty(cells[0].size, states.dtype)
    # Wide and signed, since bytes would wrap round in the arithmetic that people write.
    wide = np.result_type(states.dtype, np.int64)
    for start in range(0, len(outputs), _AT_ONCE):
        block = [cell[start : start + _AT_ONCE].astype(wide) for cell in flat]
        try:
            found = np.asarray(apply_many(block))
        except (CarevError, MemoryError):
            raise
        except Exception as error:
            raise InputError(f"the rule {name} fails in apply_many: {quote(error)}") from error
        if found.shape != block[0].shape:
            raise InputError(f"the rule {name} must give one output for each window")
        stray = np.flatnonzero((found < 0) | (found >= states.size) | (found != found // 1))
        if stray.size:
            numbers = [int(cell[stray[0]]) for cell in block]
            raise _fails(name, states, numbers, f"{found[stray[0]]} is not a state number")
        outputs[start : start + _AT_ONCE] = found
    return outputs.reshape(cells[0].shape)


def check_agreement(
    what: str, apply: Callable[..., Any], states: StateSet, name: str, cells: Array, outputs: Array
) -> None:
    """Hold the outputs that some other method gave for these windows against `apply`."""
    if (differs := one_by_one(apply, states, name, list(cells)) != outputs).any():
        window = tuple(states.labels[cell] for cell in cells[:, differs.argmax()].tolist())
        raise InputError(
            f"the rule {name} has an {what} that disagrees with its apply on the"
            f" window {quote(window)}"
        )
