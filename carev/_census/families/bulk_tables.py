"""Tables in bulk: those that a family offers, as `Family` describes, and those of a template."""

import functools
import math
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from carev._base.errors import InputError, guarded
from carev._base.integers import Array
from carev._census.families.templates import Template, length_of
from carev._input.rules import formula_in
from carev._model import tables
from carev._model.neighbourhood import Offsets
from carev._model.rule import Rule, outputs_of
from carev._model.states import Integers, Ring, StateSet
from carev._plugin_api.encoding import Reading
from carev._plugin_api.registry import registry

_MERGED = 1 << 16  # Parts are added in advance while their sums have at most so many entries.
_TEMPLATE_ENTRIES = 1 << 12  # A larger table costs more than an engine that reads the formula.
_TEMPLATE_VALUES = 1 << 16  # More values of one placeholder take too long to write out.


@attrs.frozen(eq=False, slots=False)
class Offer:
    """Every choice of one row from each part, with the last part varying fastest."""

    states: StateSet
    offsets: Offsets
    parts: Sequence[Any]

    @property
    def entries(self) -> int:
        return int(self.states.size ** len(self.offsets))

    @functools.cached_property
    def count(self) -> int:
        lengths = Counter(map(length_of, self.parts))
        return int(math.prod(length**times for length, times in lengths.items()))

    def rows(self, part: Any, places: Array) -> Array:
        """Some rows of a part, checked."""
        with guarded("reading the family's `parts`", InputError):
            found = np.asarray(part[places])
        if found.shape != (len(places), self.entries) or found.dtype.kind not in "biu":
            raise InputError(f"each row of a family's `parts` must be {self.entries} whole numbers")
        if found.size and not 0 <= found.min() <= found.max() < self.states.size:
            raise InputError(f"a family's `parts` hold a number that is none of its {self.states}")
        return found.astype(self.states.dtype, copy=False)

    def _add(self, a: Array, b: Array) -> Array:
        if not isinstance(self.states, Ring):
            raise InputError(f"{self.states} cannot be added, so `parts` must be a single array")
        total: Array = a ^ b if self.states.size == 2 else self.states.add(a, b)
        return total

    @functools.cached_property
    def _merged(self) -> list[Any]:
        merged: list[Any] = []
        for part in self.parts:
            if merged and length_of(merged[-1]) * length_of(part) * self.entries <= _MERGED:
                a, b = (self.rows(each, np.arange(len(each))) for each in (merged.pop(), part))
                part = self._add(a[:, None], b[None]).reshape(-1, self.entries)
            merged.append(part)
        return merged

    def _chosen(self, parts: Sequence[Any], places: Sequence[int] | Array) -> list[Array]:
        """For each part, the row that the member at each place takes from it."""
        rest, rows = np.array(places, np.int64 if self.count < 2**63 else object), []
        for part in reversed(parts):
            rows.append(self.rows(part, (rest % length_of(part)).astype(np.int64)))
            rest = rest // length_of(part)
        return rows[::-1]

    def tables(self, places: Sequence[int] | Array) -> Array:
        """The tables of the members at these places, as columns."""
        total = functools.reduce(self._add, self._chosen(self._merged, places))
        return np.ascontiguousarray(total.T)

    def cells(self, places: Sequence[int]) -> Array:
        """The tables of the vectors at these places, by member and cell."""
        return np.stack(self._chosen(self.parts, places), axis=1)

    def halves(self, most: int) -> tuple["Offer", "Offer"]:
        """The first parts, and as many of the last as have at most so many sums."""
        cut, count = len(self.parts), 1
        while cut > 1 and (count := count * length_of(self.parts[cut - 1])) <= most:
            cut -= 1
        first, last = self.parts[:cut], self.parts[cut:]
        return attrs.evolve(self, parts=first), attrs.evolve(self, parts=last)


@attrs.frozen(eq=False)
class _Filled:
    """A template's tables, as one part.

    Attributes:
        formula: The template as a rule in which each placeholder is a further cell.
        windows: By offset, the states of each of the members' own cells in each window.
        values: By the offset of its cell, the values of each placeholder.
    """

    formula: Rule
    windows: dict[int, Array]
    values: dict[int, Array]

    def __len__(self) -> int:
        return math.prod(map(len, self.values.values()))

    def __getitem__(self, places: Array) -> Array:
        chosen = np.unravel_index(places, [len(values) for values in self.values.values()])
        cells = dict(self.windows)
        for (offset, values), own in zip(self.values.items(), chosen, strict=True):
            cells[offset] = values[own, None]
        unread = np.zeros(1, self.formula.states.dtype)
        shape = len(places), self.formula.states.size ** len(self.windows)
        window = [np.broadcast_to(cells.get(o, unread), shape) for o in self.formula.offsets]
        return outputs_of(self.formula, window)


def template_offer(template: Template, first: Rule, reading: Reading) -> Offer | None:
    """The tables of a template whose placeholders are numbers in a formula, from one parse.

    A number in a formula acts as a cell that holds it would. So each placeholder is read as a cell
    to the right of the real ones, and the formula is applied to many choices of values together.

    Raises:
        CarevError: The text is no formula when read so.
    """
    states, offsets = first.states, tuple(first.offsets)
    encoding = registry().encoding_for("formulas")
    q = states.size
    if encoding is None or q ** min(len(offsets), 99) > _TEMPLATE_ENTRIES:
        return None
    if formula_in(template[0]) is None:
        return None
    cells = {name: cell for cell, name in enumerate(template.values, max(1, offsets[-1]) + 1)}
    text = template.with_operands({name: f"x[{cell}]" for name, cell in cells.items()})
    numbers = [values.numbers(_TEMPLATE_VALUES) for values in template.values.values()]
    if text is None or None in numbers or (body := formula_in(text)) is None:
        return None
    values = {}
    for cell, own in zip(cells.values(), filter(None, numbers), strict=True):
        if max(own) >= q and not isinstance(states, Integers):
            return None
        values[cell] = np.array([number % q for number in own], states.dtype)
    with warnings.catch_warnings(action="ignore"):  # Nobody wrote this text, so none is warned.
        formula = encoding.read(body, Reading(reading.given_states))
    # A left-hand side such as y[i+1] moves all cells, and those of the placeholders with them.
    if not isinstance(formula, Rule) or formula.offsets[-1] != max(values):
        return None
    windows = tables.words(np.arange(q ** len(offsets)), q, len(offsets))
    return Offer(
        states, offsets, [_Filled(formula, dict(zip(offsets, windows, strict=True)), values)]
    )
