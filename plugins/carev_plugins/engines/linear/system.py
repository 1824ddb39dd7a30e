"""The linear system of one lattice: whether it is singular, and its solutions in order.

One elimination to Howell's form, on the lattice's `Shape`, solves for any image and generates the
kernel with one pivot for each cell at which solutions can first differ. Turning those cells as an
odometer does lists the solutions in lexicographic order. The cost is the cube of the shape's order.

A shape is a square matrix, as large as the lattice or the rule, if that is less. On a long lattice
the cells obey a recurrence, whose d parameters settle them all. The d cells outside the lattice
then give d conditions, at a cost that grows only with log n.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

import carev
from carev.toolkit import Wiring, lazy
from carev_plugins._algebra.arithmetic import Arithmetic, Array, arithmetic_of, residues
from carev_plugins._algebra.echelon import Pivot, howell, require_matrix
from carev_plugins._algebra.integers import power
from carev_plugins.engines.linear.affine_map import AffineMap
from carev_plugins.engines.linear.band import dense_terms
from carev_plugins.engines.linear.segment import Segment, content

Source = Callable[[int], int]  # This is `Wiring.source`, which is below 0 for a constant.
# So many arrays of its length are alive at once, and count against the limit on memory.
_COPIES_OF_LATTICE = 10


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
        copied = {at: cell for at, cell in enumerate(map(source, outside)) if cell >= 0}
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
        carev.report_progress("the matrix")
        position = len(c) + size - 2 - left - start
        if (cell := source(position)) >= 0:
            matrix[cell] = ring.add(matrix[cell], reads[start : start + size])
    return Square(ring, matrix)


class System(ABC):
    """The equations of a lattice.

    Args:
        states: The states.
        size: The number of cells.
        common: A divisor k of the modulus m that divides every coefficient. The system is divided
            by k, and then settles each cell modulo m / k only.
        rotation: How far an image is turned before it is solved for.
    """

    def __init__(self, states: carev.Ring, size: int, common: int = 1, rotation: int = 0) -> None:
        self._states, self._dtype = arithmetic_of(states), states.dtype
        self._size, self._content, self._rotation = size, common, rotation
        self._ring = self._states if common == 1 else residues(states.size // common)

    @abstractmethod
    def _make_shape(self) -> Shape: ...

    @abstractmethod
    def _constants(self) -> Array: ...

    @lazy
    def _shape(self) -> Shape:
        return self._make_shape()

    @lazy
    def image_of_zero(self) -> Array:
        """What the rule's constant and the boundary's constants add to every image."""
        return self._constants()

    def is_bijective(self) -> bool:
        """R at this size."""
        return self._content == 1 and self._kernel_size() == 1

    def _kernel_size(self) -> int:
        """The size of the kernel modulo m / k."""
        conditions, q = self._shape.conditions(), self._ring.size
        pivots = howell(self._ring, conditions, order := len(conditions))
        return int(q ** (order - len(pivots))) * math.prod(pivot.lead for pivot in pivots)

    def count_images(self) -> int:
        """How many configurations have a preimage."""
        q = self._ring.size
        return 1 if q == 1 else power(q, self._size) // self._kernel_size()

    @lazy
    def _pivots(self) -> tuple[int, list[Pivot], dict[int, Pivot], list[int]]:
        """One elimination of [conditions | telling cells | parameters].

        The pivots among the conditions solve. Those among the cells generate the kernel, and are
        given by their cell.
        """
        conditions, (cells, weights) = self._shape.conditions(), self._shape.telling()
        ring, order = self._ring, len(conditions)
        require_matrix(ring, order * (2 * order + len(cells)), f"elimination on {order:,} unknowns")
        rows = np.hstack([conditions, weights, np.eye(order, dtype=ring.dtype)])
        pivots = howell(ring, rows, order + len(cells))
        kernel = {cells[pivot.column - order]: pivot for pivot in pivots if pivot.column >= order}
        return order, [pivot for pivot in pivots if pivot.column < order], kernel, cells

    def _solve(self, image: Array) -> tuple[Array, Array] | None:
        """A base, and a vector of [0 | telling cells | parameters] that makes it a solution."""
        y = self._states.subtract(self._states.array(image), self.image_of_zero)
        if self._ring.size == 1:
            return None if y.any() else (y, y[:0])
        if self._content > 1:
            if (y % self._content).any():
                return None
            y = y // self._content
        order, solving, _, cells = self._pivots
        base, misses = self._shape.base(self._ring.array(np.roll(y, self._rotation)))
        vector = np.concatenate([misses, base[cells], self._ring.zeros(order)])
        for pivot in solving:
            pivot.reduce(self._ring, vector)
        return None if vector[:order].any() else (base, vector)

    @property
    def _kernel(self) -> dict[int, Pivot]:
        return self._pivots[2] if self._ring.size > 1 else {}

    def count(self, image: Array) -> int:
        """The number of preimages: none, or the size of the kernel."""
        if self._solve(image) is None:
            return 0
        choices = math.prod(self._ring.size // pivot.lead for pivot in self._kernel.values())
        return choices * power(self._content, self._size)

    def _least(self, base: Array, vector: Array, after: int) -> Array:
        """Make the cells after this one least, and give the whole solution."""
        if self._ring.size == 1:
            return base
        for cell, pivot in self._kernel.items():
            if cell > after:
                pivot.reduce(self._ring, vector)
        parameters = vector[len(vector) - self._pivots[0] :]
        return self._ring.add(base, self._shape.cells(parameters))

    def preimages(self, image: Array) -> Iterator[Array]:
        """The preimages in lexicographic order, as an odometer counts.

        Given the cells before it, a cell can take every value of one residue class: modulo the lead
        of its pivot in the kernel, or modulo m / k if it has none.
        """
        if (solved := self._solve(image)) is None:
            return
        ring, kernel, q, (base, vector) = self._ring, self._kernel, self._states.size, solved
        x = self._states.array(self._least(base, vector, -1)).copy()
        turning = range(self._size) if self._content > 1 else list(kernel)
        while True:
            yield x.astype(self._dtype)
            for cell in reversed(turning):
                pivot = kernel.get(cell)
                if (value := int(x[cell]) + (pivot.lead if pivot else ring.size)) < q:
                    break
            else:
                return
            if pivot:
                tail = vector[pivot.column :]
                times = ring.subtract(tail[:1], ring.array([value % ring.size])) // pivot.lead
                tail[:] = ring.subtract_product(tail, times, pivot.row)
            x[cell] = value
            x[cell + 1 :] = self._least(base, vector, cell)[cell + 1 :]


class VectorSystem(System):
    """A lattice whose cells may each read any others."""

    def __init__(self, states: carev.Ring, step: AffineMap) -> None:
        super().__init__(states, step.size)
        self._step = step

    def _make_shape(self) -> Shape:
        return Square(self._ring, self._step.matrix()[:-1, :-1].T)

    def _constants(self) -> Array:
        return self._step.image_of_zero


class UniformSystem(System):
    """A linear rule and a boundary on a number of cells."""

    def __init__(self, rule: carev.LinearRule, boundary: carev.Boundary, size: int) -> None:
        self._rule, ring = rule, arithmetic_of(rule.states)
        self._wiring = Wiring(boundary, ring.size, size)
        c, first, last = dense_terms(rule, ring), rule.offsets[0], rule.offsets[-1]
        self._left, self._right = rule.radii()
        # On a ring, a rule that lies to one side is a narrower rule and a rotation.
        self._wraps = boundary.wraps(self._left, self._right)
        if self._wraps:
            self._left, self._right = 0, last - first
        else:
            c = np.concatenate([ring.zeros(first + self._left), c, ring.zeros(self._right - last)])
        self._c = c
        super().__init__(rule.states, size, content(ring, c), first % size if self._wraps else 0)

    def _source(self, position: int) -> int:
        return position % self._size if self._wraps else self._wiring.source(position)

    def _make_shape(self) -> Shape:
        c = self._ring.array(self._c // self._content)
        shape = short if self._size < len(c) else Long
        return shape(self._ring, c, self._left, self._size, self._source)

    def _constants(self) -> Array:
        ring, size, d = self._states, self._size, len(self._c) - 1
        room = _COPIES_OF_LATTICE * (size + 2 * d) * max(8, ring.item_bytes)
        carev.Limits.current().require("memory", room, f"solving on {size:,} cells")
        image = np.full(size + 2 * d, self._rule.constant, ring.dtype)
        for side in () if self._wraps else (range(-self._left, 0), range(size, size + self._right)):
            states = ring.array([max(0, ~self._source(position)) for position in side])
            if states.any():
                reached = image[side[0] + self._left :][: len(side) + d]
                reached[:] = ring.add(reached, ring.convolve(states, self._c[::-1]))
        return image[d : d + size]
