"""The global map: one step of a rule on a finite lattice, straight from the definition.

This is the one plain step, which checks every engine's evidence. The kernels in `_engines/brute`
take the same step faster, and are tested against it: `images` for many tables on one small lattice,
and `blocks` or `gates` for millions of steps.
"""

from collections.abc import Callable

import numpy as np

from carev._base.integers import Array
from carev._base.lazy import lazy
from carev._base.limits import Limits, require
from carev._model import tables
from carev._model.boundary import Boundary
from carev._model.neighbourhood import radii
from carev._model.rule import LinearRule, Rule, outputs_of
from carev._model.rule.forms import fits
from carev._model.scheme import Scheme, Step, check_size, gives, is_layered, own_step, stages_of
from carev._model.vector import RuleVector, kinds_of, tables_of
from carev._model.wiring import Wiring

# A vector whose tables have more entries than this in all runs each of its rules on its own.
_TABULATED = 1 << 20


def image_of_word(rule: Rule, word: Array) -> Array:
    """The outputs of the windows that lie inside a word, or many: the first axis runs along it."""
    first = rule.offsets[0]
    length = len(word) - (rule.offsets[-1] - first)
    return outputs_of(rule, [word[offset - first :][:length] for offset in rule.offsets])


class Lattice:
    """A rule, a vector or a scheme, with a boundary, on a number of cells."""

    def __init__(self, rule: Step, boundary: Boundary, size: int) -> None:
        check_size(rule, size)
        self.rule, self.size, self._boundary = rule, size, boundary
        self._is_layered = is_layered(rule)
        if not isinstance(rule, Scheme) and not self._is_layered:
            self._left, self._right = radii(rule.offsets)
            self._wiring = Wiring(boundary, rule.states.size, size)
            positions = self._wiring.positions_outside(rule.offsets)
            self._outside = {position: self._wiring.held(position) for position in positions}

    def _stages(self, keep_whole: Callable[[Scheme], bool]) -> "list[Lattice | Scheme]":
        stages: list[Lattice | Scheme] = []
        for stage in stages_of(self.rule, self.size, self._boundary, keep_whole):
            require("memory", 32 * self.size * len(stages), "the layers of one step")
            if isinstance(stage, Scheme):
                stages.append(stage)
            else:
                stages.append(Lattice(stage, self._boundary, self.size))
        return stages

    @lazy
    def _stages_for_one(self) -> "list[Lattice | Scheme]":
        return self._stages(lambda scheme: gives(scheme, "step"))

    @lazy
    def _stages_for_many(self) -> "list[Lattice | Scheme]":
        """A scheme's own `step` takes one configuration, so many go through its layers."""
        return self._stages(lambda scheme: False)

    def _step_by_layers(self, cells: Array) -> Array:
        for stage in self._stages_for_one if cells.ndim == 1 else self._stages_for_many:
            if isinstance(stage, Scheme):
                cells = own_step(stage, "step", cells, self._boundary)
            else:
                cells = stage.step(cells)
        return cells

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

    def _padded(self, cells: Array) -> Array:
        """The cells between the outside ones. An outside cell that the rule never reads is 0."""
        left, size = self._left, self.size
        padded = np.zeros((left + size + self._right, *cells.shape[1:]), cells.dtype)
        padded[left : left + size] = cells
        for position, (source, twist) in self._outside.items():
            padded[left + position] = self._wiring.state(cells, source, twist)
        return padded

    def step(self, cells: Array) -> Array:
        """The image of a configuration, or of many: the first axis runs along the lattice."""
        if isinstance(self.rule, Scheme) or self._is_layered:
            return self._step_by_layers(cells)
        left, size, padded = self._left, self.size, self._padded(cells)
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

    def step_values(self, values: Array) -> Array:
        """`step` for configurations that are given by their values, as digits in base q."""
        q = self.rule.states.size
        return tables.values(self.step(tables.words(values, q, self.size)), q)


def for_stepping(rule: Rule, updates: int) -> Rule:
    """The rule to step with. Reducing pays when it has fewer windows than there are updates."""
    windows = rule.states.size ** min(len(rule.offsets), 64)
    pays = windows <= min(max(updates, 1 << 10), Limits.current().entries)
    return rule.reduced() if pays or isinstance(rule, LinearRule) else rule
