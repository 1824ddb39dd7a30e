"""Which cell, or which constant, stands at each position of one lattice."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from carev._base.errors import InputError
from carev._model.boundary import (
    Boundary,
    Constant,
    Twisted,
    cell_and_twist,
    constant_state,
    outside_cell,
)
from carev._model.expression import Expression
from carev._model.states import Integers, StateSet


def twisted(twist: Twisted, states: StateSet, value: Expression) -> Expression:
    """What a twisted cell holds, given the cell that it copies."""
    last = states.size - 1
    if twist.permutation is None and isinstance(states, Integers):
        return Expression.constant(last) + Expression.constant(last) * value
    return value.select(twist.permutation or range(last, -1, -1))


class Wiring:
    """A boundary on a lattice of one size, in plain numbers.

    A *source* is the number of a cell, from 0, or `~s` for the constant state s. So a source below
    0 is a constant, and `~source` is its state.

    Args:
        boundary: The boundary.
        q: The number of states, against which each constant is checked.
        size: The number of cells.

    Examples:
        >>> import carev
        >>> Wiring(carev.as_boundary("ring"), 2, 3).windows((-1, 0))
        [[2, 0], [0, 1], [1, 2]]
        >>> ~Wiring(carev.as_boundary("fixed:1,0"), 2, 3).source(-1)
        1
    """

    def __init__(self, boundary: Boundary, q: int, size: int) -> None:
        self._boundary, self._q, self._size = boundary, q, size
        self._outside: dict[int, int] = {}

    def source(self, position: int) -> int:
        """What stands at any position, inside the lattice or outside it.

        Raises:
            UnsupportedError: The cell is twisted. `held` and `substituted` take such cells too.
        """
        if 0 <= position < self._size:
            return position
        if position not in self._outside:
            found = outside_cell(self._boundary, position, self._size)
            if isinstance(found, Constant):
                self._outside[position] = ~constant_state(self._boundary, found, self._q)
            else:
                self._outside[position] = found.distance
        return self._outside[position]

    def held(self, position: int) -> tuple[int, Twisted | None]:
        """The source at any position, and the twist that its state undergoes, if any."""
        if 0 <= position < self._size:
            return position, None
        found, twist = cell_and_twist(self._boundary, position, self._size)
        if isinstance(found, Constant):
            return ~constant_state(self._boundary, found, self._q), None
        if twist and twist.permutation and len(twist.permutation) != self._q:
            raise InputError(
                f"the boundary {self._boundary} permutes {len(twist.permutation)} states,"
                f" but the rule has {self._q:,}"
            )
        return found.distance, twist

    def substituted(
        self,
        formula: Expression,
        states: StateSet,
        cell: int,
        value: Callable[[int], Expression] = Expression.cell,
    ) -> Expression:
        """A rule's formula at one cell, in terms of the `value` of each cell of the lattice."""

        def at(offset: int) -> Expression:
            source, twist = self.held(cell + offset)
            if source < 0:
                return Expression.constant(~source)
            return twisted(twist, states, value(source)) if twist else value(source)

        return formula.substituted(at)

    def windows(self, offsets: Iterable[int]) -> list[list[int]]:
        """For each cell, the sources that a rule with these offsets reads."""
        offsets = tuple(offsets)
        return [[self.source(cell + offset) for offset in offsets] for cell in range(self._size)]

    def window(self, cells: Any, cell: int, offsets: Iterable[int]) -> tuple[Any, ...]:
        """The states that one cell reads in a configuration, or rows of them in many."""
        return tuple(self.state(cells, *self.held(cell + offset)) for offset in offsets)

    def state(self, cells: Any, source: int, twist: Twisted | None) -> Any:
        """The state that `held` stands for in a configuration."""
        if source < 0:
            return ~source
        if twist is None:
            return cells[source]
        if twist.permutation is None:
            return self._q - 1 - cells[source]
        return np.take(twist.permutation, cells[source])

    def positions_outside(self, offsets: Iterable[int]) -> Iterator[int]:
        """Each position outside the lattice that a rule with these offsets reads."""
        unseen = -math.inf
        for offset in sorted(offsets):
            # Neighbouring offsets read nearly the same positions, and each is visited only once.
            start, end = int(max(offset, unseen)), offset + self._size
            yield from (*range(start, min(0, end)), *range(max(self._size, start), end))
            unseen = end

    def outside(self, offsets: Iterable[int]) -> dict[int, int]:
        """The source at each of those positions."""
        return {position: self.source(position) for position in self.positions_outside(offsets)}
