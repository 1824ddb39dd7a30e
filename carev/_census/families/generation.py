"""The tables that a property generates, as `RuleGenerator` describes them.

The census trusts that they have the property, since asking would take far longer than making them.
It holds the first of each batch against the property, and decides the rest of the condition itself.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from carev._base import clock
from carev._base.errors import InputError, LimitError, UnsupportedError, guarded
from carev._base.integers import Array, brief
from carev._census.spaces.space import Space
from carev._census.work import Unit
from carev._engines.brute.trials import Trial
from carev._model import tables
from carev._model.rule import TableRule
from carev._model.symmetry import Symmetry
from carev._plugin_api.encoding import Reading
from carev._plugin_api.generator import RuleGenerator


class Generation:
    """A property's generator on one space, with its answers checked.

    Raises:
        UnsupportedError: The property has no generator, or that declines the space.
    """

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        reading: Reading,
        trials: Sequence[Trial] = (),
    ) -> None:
        self._name = f"the generator of the property '{name}'"
        self._function, self._reading = function, reading
        if (kind := getattr(function, "generator", None)) is None:
            raise UnsupportedError(f"the property '{name}' has no generator")
        if not (isinstance(kind, type) and issubclass(kind, RuleGenerator)):
            raise InputError(f"{self._name} must be a subclass of carev.RuleGenerator")
        demands = [(trial.entries, trial.classes, trial.share) for trial in trials]
        with guarded(self._name, InputError):
            self._generator = kind(reading.states, tuple(reading.offsets), demands)

    def generate(self, part: Unit, most: int) -> tuple[Array, list[Unit]]:
        """Some tables of a part, one to a row, and the parts that hold the others."""
        states, offsets = self._reading.states, self._reading.offsets
        with guarded(self._name, InputError):
            rows, parts = self._generator.generate(part, most)
            found, rest = np.asarray(rows), [tuple(map(int, each)) for each in parts]
        if part in rest or len(set(rest)) < len(rest):
            raise InputError(f"{self._name} gave the same part twice")
        entries = states.size ** len(offsets)
        if not found.size:
            return np.zeros((0, entries), states.dtype), rest
        if found.shape[1:] != (entries,) or found.dtype.kind not in "biu":
            raise InputError(f"{self._name} must give rows of {entries} whole numbers")
        if not 0 <= found.min() <= found.max() < states.size:
            raise InputError(f"{self._name} gave a number that is none of its {states}")
        found = found.astype(states.dtype, copy=False)
        self._check(TableRule(states, offsets, found[0]))
        return found, rest

    def _check(self, rule: TableRule) -> None:
        try:
            with guarded(f"checking {self._name}", InputError), clock.timed():
                holds = self._function(rule)
        except LimitError:  # A limit shows no fault in the generator.
            return
        if not holds:
            number = brief(rule.wolfram_number())
            raise InputError(f"{self._name} gave rule {number}, which does not have the property")

    def estimate(self, parts: Sequence[Unit]) -> tuple[float, float]:
        """The seconds that these parts take, and the number of their tables."""
        with guarded(self._name, InputError):
            seconds, count = self._generator.estimate(parts)
            return float(seconds), float(count)

    def symmetries(self, space: Space) -> tuple[Symmetry, ...] | None:
        """Those that keep both the property and a space, or None if the property names none."""
        with guarded(self._name, InputError):
            if (group := self._generator.symmetries()) is None:
                return None
            return tuple(
                each
                for each in group
                if space.keeps_boundary(each.mirror, each.relabel or range(space.q))
            )


def least_under(group: Sequence[Symmetry], rows: Array, q: int, width: int) -> Array:
    """The tables (rows) to which no symmetry gives a smaller Wolfram number."""
    cells = tables.words(np.arange(rows.shape[1]), q, width)
    for symmetry in group:
        becomes = np.array(symmetry.relabel or range(q), rows.dtype)
        moved = tables.values(becomes[cells[::-1] if symmetry.mirror else cells], q)
        images = becomes[rows[:, moved.argsort()]]
        # The highest entry at which two tables differ decides which number is less.
        highest = np.arange(len(rows)), -1 - (images != rows)[:, ::-1].argmax(axis=1)
        rows = rows[rows[highest] <= images[highest]]
    return rows


def names_of(group: Sequence[Symmetry]) -> tuple[str, ...]:
    """A group in words. What the mirror and a relabelling make together goes without saying."""
    has_mirror = Symmetry(mirror=True) in group
    named = [each for each in group if not (has_mirror and each.mirror and each.relabel)]
    return tuple(str(each) for each in named if each != Symmetry()) or (str(Symmetry()),)
