"""The global map: one step of a rule on a finite lattice, straight from the definition."""

import numpy as np

from carev._base.integers import Array
from carev._base.lazy import lazy
from carev._model import tables
from carev._model.boundary import Boundary, Constant, constant_state, outside_cell
from carev._model.neighbourhood import radii
from carev._model.rule import Rule, outputs_of
from carev._model.rule.forms import fits
from carev._model.vector import RuleVector, check_size, kinds_of, tables_of

_TABULATED = 1 << 20  # entries of all a vector's tables, past which each rule is run on its own


class Lattice:
    """A rule and a boundary on a number of cells."""

    def __init__(self, rule: Rule | RuleVector, boundary: Boundary, size: int) -> None:
        check_size(rule, size)
        self.rule, self.size = rule, size
        self._left, self._right = radii(rule.offsets)
        self._constants: list[tuple[int, int]] = []
        self._copies: list[tuple[int, int]] = []
        for position in (*range(-self._left, 0), *range(size, size + self._right)):
            source = outside_cell(boundary, position, size)
            if isinstance(source, Constant):
                state = constant_state(boundary, source, rule.states.size)
                self._constants.append((self._left + position, state))
            else:
                self._copies.append((self._left + position, source.distance))

    @lazy
    def _rows(self) -> tuple[Array, Array] | None:
        """A vector's tables end to end, and where each cell's starts; None if they are long."""
        assert isinstance(self.rule, RuleVector)
        kinds = len(kinds_of(self.rule)[0])
        if not fits(self.rule.states.size, len(self.rule.offsets), max(1024, _TABULATED // kinds)):
            return None
        stacked, which = tables_of(self.rule)
        return stacked.ravel(), (which * stacked.shape[1]).astype(np.min_scalar_type(-stacked.size))

    @lazy
    def _groups(self) -> list[tuple[Rule, Array]]:
        """Each different rule of a vector, with the places of its cells."""
        assert isinstance(self.rule, RuleVector)
        kinds, which = kinds_of(self.rule)
        places = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
        return [(rule.reduced(), cells) for rule, cells in zip(kinds, places, strict=True)]

    def step(self, cells: Array) -> Array:
        """The image of a configuration, or of many: the first axis runs along the lattice."""
        left, size = self._left, self.size
        padded = np.empty((left + size + self._right, *cells.shape[1:]), cells.dtype)
        padded[left : left + size] = cells
        for place, state in self._constants:
            padded[place] = state
        for place, cell in self._copies:
            padded[place] = cells[cell]
        if isinstance(self.rule, RuleVector) and self._rows is None:
            image = np.empty(cells.shape, self.rule.states.dtype)
            for rule, places in self._groups:
                image[places] = outputs_of(rule, [padded[places + left + o] for o in rule.offsets])
            return image
        window = [padded[left + offset : left + offset + size] for offset in self.rule.offsets]
        if isinstance(self.rule, Rule):
            return outputs_of(self.rule, window)
        assert self._rows is not None
        flat, starts = self._rows
        entries = tables.values(window, self.rule.states.size)
        return flat.take(entries + starts.reshape(-1, *[1] * (cells.ndim - 1)))
