"""Calling the code of a user's subclass of `Rule`, with what it gives checked."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from carev._base import clock
from carev._base.errors import CarevError, InputError, LimitError
from carev._base.integers import Array
from carev._base.text import quote
from carev._model import tables
from carev._model.neighbourhood import Offsets
from carev._model.rule import checks
from carev._model.rule.checks import name_of
from carev._model.rule.forms import Form, Formula, Opaque, Table, fits, is_small
from carev._model.states import StateSet

_AT_ONCE = 1 << 15  # A call to `apply_many` gets so many windows, which still fit the cache.
_CHECKED_ENTRIES = 29  # So many entries of a table by `apply_many` are held against `apply`.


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
            clock.check()
            cause = error if isinstance(error, CarevError) else quote(error)
            raise _fails(name, states, numbers, cause) from error
    clock.check()  # A bare `except` in the user's code may have made a state of the timeout.
    return np.array(outputs, states.dtype).reshape(cells[0].shape)


def in_blocks(
    apply_many: Callable[..., Any], states: StateSet, name: str, cells: Sequence[Array]
) -> Array:
    """A user's `apply_many` on flat blocks of windows."""
    flat, outputs = [cell.ravel() for cell in cells], np.empty(cells[0].size, states.dtype)
    # The arrays are wide and signed, since bytes would wrap round in ordinary arithmetic.
    wide = np.result_type(states.dtype, np.int64)
    for start in range(0, len(outputs), _AT_ONCE):
        block = [cell[start : start + _AT_ONCE].astype(wide) for cell in flat]
        try:
            found = np.asarray(apply_many(block))
        except (CarevError, MemoryError):
            raise
        except Exception as error:
            raise InputError(f"the rule {name} fails in apply_many: {quote(error)}") from error
        clock.check()
        if found.shape != block[0].shape:
            raise InputError(f"the rule {name} must give one output for each window")
        stray = np.flatnonzero((found < 0) | (found >= states.size) | (found != found // 1))
        if stray.size:
            numbers = [int(cell[stray[0]]) for cell in block]
            raise _fails(name, states, numbers, f"{found[stray[0]]} is not a state number")
        outputs[start : start + _AT_ONCE] = found
    return outputs.reshape(cells[0].shape)


@attrs.frozen
class Code:
    """A user's rule, as the methods that it gives.

    Attributes:
        rule: The instance.
        offsets: Its cells, checked.
        overridden: The names of the optional methods of `Rule` that its class replaces.
    """

    rule: Any
    offsets: Offsets
    overridden: set[str]

    def _by_apply(self, cells: Sequence[Array]) -> Array:
        return one_by_one(self.rule.apply, self.rule.states, name_of(self.rule), cells)

    def _by_apply_many(self, cells: Sequence[Array]) -> Array:
        return in_blocks(self.rule.apply_many, self.rule.states, name_of(self.rule), cells)

    def _check(self, method: str, cells: Array, outputs: Array) -> None:
        """Hold the outputs that some other method gave for these windows against `apply`."""
        if (differs := self._by_apply(list(cells)) != outputs).any():
            labels = self.rule.states.labels
            window = tuple(labels[cell] for cell in cells[:, differs.argmax()].tolist())
            raise InputError(
                f"the rule {name_of(self.rule)} has an {method} that disagrees with its apply on"
                f" the window {quote(window)}"
            )

    def table(self) -> Array:
        """The output for each window, by `apply_many`."""
        width, q = len(self.offsets), self.rule.states.size
        tables.entries(q, width)
        blocks = tables.all_words(q, width, "tabulating the rule")
        table = np.concatenate([self._by_apply_many(list(block)) for block in blocks])
        if "apply_many" in self.overridden:
            entries = np.linspace(0, len(table) - 1, _CHECKED_ENTRIES).astype(np.int64)
            self._check("apply_many", tables.words(entries, q, width), table[entries])
        return table

    def form(self) -> Form:
        """The rule's own expression, checked, or else `found_form`."""
        if "as_expression" not in self.overridden:
            return self.found_form()
        given = checks.formula(self.rule.as_expression(), self.rule.states)
        if stray := set(given.expression().cells) - set(self.offsets):
            raise InputError(f"the expression of {name_of(self.rule)} reads cell {min(stray)} too")
        cells = tables.sample(self.rule.states.size, self.offsets)[:, ::4]
        by_offset = dict(zip(self.offsets, cells, strict=True))
        self._check("expression", cells, given.outputs_at(by_offset))
        return given

    def found_form(self) -> Form:
        """The table if that is cheap, or else a trace, or else the table, or else the bare code."""
        states, offsets, q = self.rule.states, self.offsets, self.rule.states.size
        has_table = fits(q, len(offsets), math.inf)
        if not (is_small(q, len(offsets)) or (has_table and "tabulate" in self.overridden)):
            from carev._model.tracing import UnsureError, trace

            try:
                found = trace(self.rule.apply, states, offsets, self._by_apply)
                if "apply_many" in self.overridden:
                    cells = tables.sample(q, offsets)
                    self._check("apply_many", cells, self._by_apply_many(list(cells)))
                return Formula(states, found, is_traced=True)
            except (UnsureError, LimitError) as doubt:
                why = f"its code {doubt}" if isinstance(doubt, UnsureError) else str(doubt)
            if not has_table:
                why = f"the rule {name_of(self.rule)} could not be traced, since {why}"
                return Opaque(states, offsets, self._by_apply_many, why)
        return Table(states, offsets, checks.table(self.rule.tabulate(), states, offsets))
