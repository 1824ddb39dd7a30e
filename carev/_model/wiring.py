"""Which cell, or which constant, stands at each position of one lattice."""

import math
from collections.abc import Iterable

from carev._model.boundary import Boundary, Constant, constant_state, outside_cell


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
        """What stands at any position, inside the lattice or outside it."""
        if 0 <= position < self._size:
            return position
        if position not in self._outside:
            found = outside_cell(self._boundary, position, self._size)
            if isinstance(found, Constant):
                self._outside[position] = ~constant_state(self._boundary, found, self._q)
            else:
                self._outside[position] = found.distance
        return self._outside[position]

    def windows(self, offsets: Iterable[int]) -> list[list[int]]:
        """For each cell, the sources that a rule with these offsets reads."""
        offsets = tuple(offsets)
        return [[self.source(cell + offset) for offset in offsets] for cell in range(self._size)]

    def outside(self, offsets: Iterable[int]) -> dict[int, int]:
        """The source at each position outside the lattice that such a rule reads."""
        found = {}
        unseen = -math.inf
        for offset in sorted(offsets):
            # Neighbouring offsets read nearly the same positions, and each is visited only once.
            start, end = int(max(offset, unseen)), offset + self._size
            for position in (*range(start, min(0, end)), *range(max(self._size, start), end)):
                found[position] = self.source(position)
            unseen = end
        return found
