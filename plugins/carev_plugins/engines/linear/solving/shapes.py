"""A lattice's equations as a square matrix, as large as the lattice or the rule, if that is less.

On a long lattice the cells obey a recurrence, whose d parameters settle them all. The d cells
outside the lattice then give d conditions, at a cost that grows only with log n.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from carev_plugins._algebra.arithmetic import Arithmetic, Array
from carev_plugins._algebra.budget import tick
from carev_plugins._algebra.echelon import require_matrix
from carev_plugins.engines.linear.solving.segment import Segment

# For a position outside the lattice: the cell that it copies, or None where it is a constant.
Source = Callable[[int], int | None]


class Shape(ABC):
    """A lattice's equations, brought down to as many conditions as there are parameters.

    A solution is `base` plus `cells(parameters)`, where the parameters times `conditions` cancel
    the `misses` of the base.
    """

    @abstractmethod
    def conditions(self) -> Array:
        """A row for each parameter, and a column for each condition."""

    @abstractmethod
    def telling(self) -> tuple[list[int], Array]:
        """The cells at which two solutions can first differ, with a column for each."""

    @abstractmethod
    def base(self, y: Array) -> tuple[Array, Array]:
        """A configuration, and by how much it misses each condition."""

    @abstractmethod
    def cells(self, parameters: Array) -> Array:
        """What the parameters add to the base."""


class Square(Shape):
    """A whole matrix, with a row for each cell. The parameters are the cells."""

    def __init__(self, ring: Arithmetic, matrix: Array) -> None:
        self._ring, self._size, self._matrix = ring, len(matrix), matrix

    def conditions(self) -> Array:
        return self._matrix.copy()

    def telling(self) -> tuple[list[int], Array]:
        return list(range(self._size)), np.eye(self._size, dtype=self._ring.dtype)

    def base(self, y: Array) -> tuple[Array, Array]:
        zeros = self._ring.zeros(self._size)
        return zeros, self._ring.subtract(zeros, y)

    def cells(self, parameters: Array) -> Array:
        return parameters


class Long(Shape):
    """A lattice of any length. Each cell outside gives a condition on the `Segment` through it."""

    def __init__(self, ring: Arithmetic, c: Array, left: int, size: int, source: Source) -> None:
        d = len(c) - 1
        require_matrix(ring, 2 * d**2, f"elimination for a rule of width {d + 1:,}")
        self._ring, self._segment = ring, Segment(ring, c, size + d)
        self._left, self._size = left, size
        outside = [*range(-left, 0), *range(size, size + d - left)]
        copied = {at: cell for at, cell in enumerate(map(source, outside)) if cell is not None}
        self._copying = list(copied)
        self._places = [position + left for position in (*outside, *copied.values())]

    def _differences(self, values: Array) -> Array:
        """From the values at `_places`: each outside cell less the cell that it copies."""
        outside, copied = np.split(values, [len(values) - len(self._copying)])
        outside[self._copying] = self._ring.subtract(outside[self._copying], copied)
        return outside

    def conditions(self) -> Array:
        return np.ascontiguousarray(self._differences(self._segment.weights(self._places)).T)

    def telling(self) -> tuple[list[int], Array]:
        first, last = self._segment.reach()
        cells = sorted({*range(first), *range(max(0, self._size - last), self._size)})
        require_matrix(self._ring, len(cells) * len(self._places), "elimination over this modulus")
        return cells, self._segment.weights([cell + self._left for cell in cells]).T

    def base(self, y: Array) -> tuple[Array, Array]:
        line = self._segment.particular(y)
        return line[self._left :][: self._size], self._differences(line[self._places])

    def cells(self, parameters: Array) -> Array:
        return self._segment.homogeneous(parameters)[self._left :][: self._size]


def short(ring: Arithmetic, c: Array, left: int, size: int, source: Source) -> Square:
    """A lattice no longer than the rule."""
    require_matrix(ring, size**2, f"elimination at n = {size:,}")
    matrix = ring.zeros(size, size)
    # Position p is read by cell i through c[p + left - i], so its row is a slice of c reversed.
    reads = np.concatenate([ring.zeros(size - 1), c[::-1], ring.zeros(size - 1)])
    used = np.concatenate([[0], np.cumsum(reads != 0)])
    for start in np.flatnonzero(used[size:] > used[:-size]).tolist():
        tick()
        position = len(c) + size - 2 - left - start
        if (cell := position if 0 <= position < size else source(position)) is not None:
            matrix[cell] = ring.add(matrix[cell], reads[start : start + size])
    return Square(ring, matrix)
