"""Lattices on which each cell is mapped by itself.

A rule that reads one cell maps the states and shifts the ring, so it is reversible at every size
or at none. On a lattice of one cell, any rule is such a map; and a ring of one cell divides every
ring. Each question costs one question about a map of states for each cell.
"""

import itertools
import math
from collections.abc import Iterable
from typing import Self

import numpy as np

import carev
from carev import Expression
from carev.toolkit import Wiring, lazy
from carev_plugins.engines.structure.maps import StateMap, state_map
from carev_plugins.engines.structure.reduction import (
    ALWAYS,
    NEVER,
    ClosedForm,
    Pair,
    Reduction,
    count_all,
    not_shown,
)
from carev_plugins.engines.structure.rules import Array, is_ring, on_uniform, restricted
from carev_plugins.engines.structure.sampling import verdict_from
from carev_plugins.engines.structure.solving import CellSolver


class OneCell(Reduction):
    """The rule reads one cell: its own under any boundary, or any one on a ring."""

    def __init__(self, rule: carev.Rule) -> None:
        self._rule, self._offset = rule, rule.offsets[0]
        self._solver = CellSolver(rule, self._offset)
        self._permutes = self._solver.is_permutive
        does = "permutes" if self._permutes else "does not permute"
        self.why = f"it reads one cell, and {does} the states"

    @classmethod
    def recognise(cls, rule: carev.Rule, boundary: carev.Boundary) -> Self | None:
        return cls(rule) if len(rule.offsets) == 1 and is_ring(rule, boundary) else None

    @lazy
    def _map(self) -> StateMap:
        return state_map(self._rule)

    def _cells(self, state: int, size: int) -> Array:
        return np.full(size, state, self._rule.states.dtype)

    def closed_form(self) -> ClosedForm:
        return ALWAYS if self._permutes else NEVER

    def reversibility(self, *sizes: int) -> carev.Pattern:
        return self

    def collision(self, size: int) -> Pair:
        if self._permutes or (twins := self._map.collision()) is None:
            raise not_shown()
        return self._cells(twins[0], size), self._cells(twins[1], size)

    def orphan(self, image: Array) -> Array:
        return self._cells(self._map.missing(), len(image))

    def shortest_orphan(self) -> Array:
        return self._cells(self._map.missing(), 1)

    def classify(self) -> carev.LineVerdict:
        words = None if self._permutes else self.collision(1)
        return carev.LineVerdict(self._permutes, self._permutes, words)

    def _choices(self, image: Array) -> list[list[int]]:
        """The states that each cell may have had."""
        solve = self._solver.function() if self._permutes else None
        wanted: list[int] = np.roll(image, self._offset).tolist()
        found: dict[int, list[int]] = {}
        for state in (different := set(wanted)):
            carev.report_progress("states solved for", len(found), len(different))
            found[state] = [solve([state])] if solve else self._map.solutions(state)
        return [found[state] for state in wanted]

    def count(self, image: Array) -> int:
        if self._permutes:
            return 1
        counts = np.unique([*map(len, self._choices(image))], return_counts=True)
        return math.prod(int(count) ** int(times) for count, times in zip(*counts, strict=True))

    def preimages(self, image: Array) -> Iterable[Array]:
        dtype = self._rule.states.dtype
        return (np.array(cells, dtype) for cells in itertools.product(*self._choices(image)))

    def count_orphans(self, size: int) -> int:
        if self._permutes:
            return 0
        return count_all(self._rule.states, size) - int(self._map.count_images() ** size)

    def local_inverse(self) -> carev.Rule:
        if not self._permutes:
            raise not_shown()
        cell = Expression.cell(-self._offset)
        return carev.ExpressionRule(self._rule.states, self._solver.expression([cell]))

    def lattice_inverse(self, size: int) -> carev.Rule:
        return self.local_inverse()


def on_one_cell(rule: carev.Rule, boundary: carev.Boundary) -> carev.Rule:
    """The map of a lattice of one cell, as a rule that reads its own cell."""
    states, wiring = rule.states, Wiring(boundary, rule.states.size, 1)
    fixed = {offset: ~source for offset in rule.offsets if (source := wiring.source(offset)) < 0}
    rest = restricted(rule, fixed)
    if isinstance(rest, carev.TableRule):
        return carev.TableRule(states, (0,), on_uniform(rest, np.arange(states.size)))
    own = rest.as_expression().substituted(lambda _: Expression.cell(0))
    return carev.ExpressionRule(states, own)


class LoneCell(Reduction):
    """The lattice of one cell, for any rule; and every ring, if the ring of one cell fails."""

    def __init__(self, rule: carev.Rule, boundary: carev.Boundary) -> None:
        self._rule, self._is_ring = rule, is_ring(rule, boundary)
        self._alone = OneCell(on_one_cell(rule, boundary).reduced())
        self._fails_rings = self._is_ring and not self._alone(1)
        self.why = "two uniform configurations have one image"

    @classmethod
    def recognise(cls, rule: carev.Rule, boundary: carev.Boundary) -> Self | None:
        return None if tuple(rule.offsets) == (0,) else cls(rule, boundary)

    def _at(self, size: int) -> OneCell:
        if size != 1:
            raise not_shown()
        return self._alone

    def closed_form(self) -> ClosedForm | None:
        return NEVER if self._fails_rings else None

    def reversibility(self, *sizes: int) -> carev.Pattern:
        if not self._fails_rings:
            raise not_shown()
        return self

    def collision(self, size: int) -> Pair:
        return self._at(1 if self._is_ring else size).collision(size)

    def orphan(self, image: Array) -> Array:
        return self._at(len(image)).orphan(image)

    def classify(self) -> carev.LineVerdict:
        return verdict_from(self._rule, self._alone.collision(1))

    def count(self, image: Array) -> int:
        return self._at(len(image)).count(image)

    def preimages(self, image: Array) -> Iterable[Array]:
        return self._at(len(image)).preimages(image)

    def count_orphans(self, size: int) -> int:
        return self._at(size).count_orphans(1)
