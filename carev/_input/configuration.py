"""Configurations as users hold them, to and from arrays of state numbers."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from carev._base.errors import InputError
from carev._base.integers import Array, brief, counted, from_digits, is_whole
from carev._base.text import quote
from carev._input.configuration_text import EMPTY, from_text, hex_digits, is_in_labels, not_a_state
from carev._input.labels import in_labels, warn_of_two_readings
from carev._input.sizes import as_size
from carev._model.galois_fields import check_field, galois_field
from carev._model.scheme import Step, check_size, own_size
from carev._model.states import Ring, StateSet

Configuration: TypeAlias = str | Sequence[Any] | Array


def _is_nested(configuration: Configuration) -> bool:
    """Whether the cells are the only row of an array or a list, as cellpylib holds them."""
    if isinstance(configuration, np.ndarray):
        return configuration.ndim == 2 and len(configuration) == 1
    return len(configuration) == 1 and isinstance(configuration[0], list)


def _from_values(values: Sequence[Any] | Array, states: StateSet) -> Array:
    if isinstance(values, np.ndarray):
        check_field(type(values), states)
        values = np.asarray(values).ravel() if _is_nested(values) else np.asarray(values)
        if values.ndim != 1:
            raise InputError(f"a configuration is one row, not the shape {values.shape}")
        if values.dtype.kind in "biuf":
            return values
    elif _is_nested(values):
        values = values[0]
    types = set(map(type, values))
    for each in types:
        check_field(each, states)
    if isinstance(states, Ring) and types == {int} and states.size < 2**62:
        return np.array(values)
    return np.array([states.index(label) for label in values], states.dtype)


def _holds_numbers(configuration: Configuration, states: StateSet) -> bool:
    """Whether a configuration gives state numbers, and not the states themselves."""
    if isinstance(configuration, str):
        return not is_in_labels(configuration, states)
    return isinstance(configuration, np.ndarray) and configuration.dtype.kind in "biuf"


def to_cells(configuration: Configuration, states: StateSet, size: int | None = None) -> Array:
    """Read a configuration as an array of state numbers.

    Args:
        configuration: Text, an array of state numbers, or a list of states.
        states: The rule's states. An array of galois's must be over that very field.
        size: The number of cells that hex text such as 0x1f stands for, where the rule fixes it.
            Otherwise each digit is 4 cells. No other form is padded to it, or checked against it.

    Raises:
        InputError: It is empty, is not one row, or holds something that is not a state.
    """
    if isinstance(configuration, bytes) or not isinstance(configuration, Sequence | np.ndarray):
        mend = "; for the bits of a number, give hex() of it" if is_whole(configuration) else ""
        raise InputError(
            f"a configuration is text, a list or an array, not {quote(configuration)}{mend}"
        )
    if isinstance(configuration, str):
        cells = from_text(configuration, states, size)
    else:
        cells = _from_values(configuration, states)
    if not len(cells):
        raise InputError(EMPTY)
    stray = (cells < 0) | (cells >= states.size)
    if cells.dtype.kind == "f":
        stray |= cells != np.floor(cells)
    if stray.any():
        cell = int(stray.argmax())
        raise not_a_state(cells[cell : cell + 1].tolist()[0], cell, states)
    cells = cells.astype(states.dtype)
    if not isinstance(states, Ring) and _holds_numbers(configuration, states):
        warn_of_two_readings(np.unique(cells).tolist(), states, "the configuration")
    return cells


def size_for(rule: Step, size: int | None) -> int:
    """The size that was given, or else the one that a vector fixes."""
    if size is None:
        if (own := own_size(rule)) is None:
            raise InputError("say how many cells the lattice has, as in --size 8")
        return own
    check_size(rule, size := as_size(size))
    return size


def cells_for(rule: Step, configuration: Configuration, size: int | None) -> Array:
    """A configuration for this rule, on the number of cells that it or the user has fixed."""
    if size is not None or own_size(rule):
        size = size_for(rule, size)
    cells = to_cells(configuration, rule.states, size)
    check_size(rule, len(cells))
    if size not in (None, len(cells)):
        given = counted(len(cells), "cell")
        raise InputError(f"the configuration has {given}, not {brief(size or 0)}")
    return cells


def to_text(cells: Array, states: StateSet) -> str:
    """State numbers as a digit string, or with commas above ten states."""
    if states.size > 10:
        return ",".join(map(str, cells.tolist()))
    return (cells + ord("0")).astype(np.uint8).tobytes().decode()


def like(model: Configuration, cells: Array, states: StateSet) -> Any:
    """These cells in the same form as `model`: digits, hex, labels, an array or a list."""
    if isinstance(model, str):
        if hex_digits(model, states):
            return f"0x{from_digits(cells[::-1], 2):0{-(-len(cells) // 4)}x}"
        digits = to_text(cells, states)
        return in_labels(digits, states) if is_in_labels(model, states) else digits
    if isinstance(model, np.ndarray):
        cells = cells[None] if _is_nested(model) else cells
        if field := galois_field(model):
            return field(cells.astype(model.dtype), dtype=model.dtype)
        holds = model.dtype.kind in "iu" and np.iinfo(model.dtype).max >= states.size - 1
        return cells.astype(model.dtype) if holds else cells
    labels = states.labels
    row = cells.tolist() if isinstance(states, Ring) else [labels[i] for i in cells.tolist()]
    return [row] if _is_nested(model) else row
