"""The linear system of one lattice: whether it is singular, and its solutions in order.

One elimination to Howell's form, on the lattice's `Shape`, solves for any image and generates the
kernel with one pivot for each cell at which solutions can first differ. Turning those cells as an
odometer does lists the solutions in lexicographic order. The cost is the cube of the shape's order.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

import carev
from carev_plugins._algebra.arithmetic import Array, arithmetic_of, residues
from carev_plugins._algebra.echelon import Pivot, howell, require_matrix
from carev_plugins._algebra.integers import power
from carev_plugins._algebra.lazy import lazy
from carev_plugins.engines.linear.dynamics.map import AffineMap
from carev_plugins.engines.linear.sizes.band import spread
from carev_plugins.engines.linear.solving.segment import content
from carev_plugins.engines.linear.solving.shapes import Long, Shape, Square, short

_COPIES_OF_LATTICE = 10  # arrays of its length that are alive at once, for the limit on memory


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
        self._rule, self._boundary, ring = rule, boundary, arithmetic_of(rule.states)
        c, first, last = spread(rule, ring), rule.offsets[0], rule.offsets[-1]
        self._left, self._right = rule.radii()
        # On a ring, a rule that lies to one side is a narrower rule and a rotation.
        self._wraps = boundary.wraps(self._left, self._right)
        if self._wraps:
            self._left, self._right = 0, last - first
        else:
            c = np.concatenate([ring.zeros(first + self._left), c, ring.zeros(self._right - last)])
        self._c = c
        super().__init__(rule.states, size, content(ring, c), first % size if self._wraps else 0)

    def _source(self, position: int) -> int | None:
        if self._wraps:
            return position % self._size
        source = self._boundary.source(position, self._size)
        return None if isinstance(source, carev.Constant) else source.distance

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
            sources = [self._boundary.source(position, size) for position in side]
            states = ring.array([s.state if isinstance(s, carev.Constant) else 0 for s in sources])
            if states.any():
                reached = image[side[0] + self._left :][: len(side) + d]
                reached[:] = ring.add(reached, ring.convolve(states, self._c[::-1]))
        return image[d : d + size]
