"""The tables that a family offers in bulk, as `Family` describes them."""

import functools
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from carev._base.errors import InputError, guarded
from carev._base.integers import Array
from carev._census.families.templates import length_of
from carev._model.neighbourhood import Offsets
from carev._model.states import Ring, StateSet

_MERGED = 1 << 16  # Parts are added in advance while their sums have at most so many entries.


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

    def tables(self, places: Sequence[int] | Array) -> Array:
        """The tables of the members at these places, as columns."""
        rest, rows = np.array(places, np.int64 if self.count < 2**63 else object), []
        for part in reversed(self._merged):
            rows.append(self.rows(part, (rest % length_of(part)).astype(np.int64)))
            rest = rest // length_of(part)
        return np.ascontiguousarray(functools.reduce(self._add, rows).T)

    def halves(self, most: int) -> tuple["Offer", "Offer"]:
        """The first parts, and as many of the last as have at most so many sums."""
        cut, count = len(self.parts), 1
        while cut > 1 and (count := count * length_of(self.parts[cut - 1])) <= most:
            cut -= 1
        first, last = self.parts[:cut], self.parts[cut:]
        return attrs.evolve(self, parts=first), attrs.evolve(self, parts=last)
