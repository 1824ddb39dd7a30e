"""A space of rules under a boundary, with the symmetries that keep every answer about it."""

import functools
import itertools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from carev._base.integers import Array
from carev._base.limits import require
from carev._base.text import listing
from carev._engines.brute import images
from carev._engines.de_bruijn import Frame, frame_for, is_ring
from carev._model import tables
from carev._model.boundaries import PERIODIC
from carev._model.boundary import Boundary
from carev._model.neighbourhood import Offsets, radii
from carev._model.wiring import Wiring


@attrs.frozen(slots=False)
class Space:
    """Every table on some cells, under one boundary. For the line, the boundary is the ring.

    It holds plain numbers only, so that a worker needs none of the user's plugins.

    Attributes:
        offsets: On a ring they are slid to start at 0, which changes no verdict.
        frame: The boundary, on lattices of `frame.least_size` cells or more.
        outside: For each size from 1, what lies at every position from -left to size + right - 1:
            the source that `Wiring` gives. It goes one size past the point from
            which the two ends no longer meet.
    """

    q: int
    offsets: Offsets
    frame: Frame
    outside: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, q: int, offsets: Offsets, boundary: Boundary) -> "Space":
        if is_ring(boundary, *radii(offsets)):
            boundary, offsets = PERIODIC, tuple(offset - offsets[0] for offset in offsets)
        left, right = radii(offsets)
        frame = frame_for(boundary, q, left, right)
        outside = tuple(
            tuple(map(Wiring(boundary, q, size).source, range(-left, size + right)))
            for size in range(1, max(frame.least_size, 2 * frame.span) + 2)
        )
        return cls(q, offsets, frame, outside)

    @property
    def entries(self) -> int:
        return int(self.q ** len(self.offsets))

    @property
    def short(self) -> int:
        """Lattices up to this size are listed in full. On longer ones a cell sees every entry."""
        return max(self.frame.least_size - 1, self.frame.span)

    @functools.cached_property
    def entry_of_window(self) -> Array:
        """The table entry that each window of the frame looks up."""
        cells = tuple(range(-self.frame.left, self.frame.right + 1))
        return tables.widen(np.arange(self.entries), self.q, self.offsets, cells)

    def _reads(self, size: int, cell: int) -> list[int]:
        left = radii(self.offsets)[0]
        return [self.outside[size - 1][left + cell + offset] for offset in self.offsets]

    def lookups(self, size: int) -> Array:
        """On a short lattice, the entry that each cell (row) of each configuration looks up."""
        cells = tables.words(np.arange(self.q**size), self.q, size)
        return images.lookups([self._reads(size, cell) for cell in range(size)], cells, self.q)

    def seen_by_cells(self, size: int) -> list[Array]:
        """For each cell of a lattice, the entries that it can look up. Each is equally likely."""
        size, found = min(size, len(self.outside)), []
        for cell in range(size):
            reads = self._reads(size, cell)
            free = sorted({r for r in reads if r >= 0})
            cells = tables.words(np.arange(self.q ** len(free)), self.q, len(free))
            reads = [free.index(r) if r >= 0 else r for r in reads]
            found.append(np.sort(images.lookups([reads], cells, self.q)[0]))
        return found

    def keeps_boundary(self, mirror: bool, becomes: Sequence[int]) -> bool:
        """Whether the cells and the boundary survive the mirror, if any, and a relabelling."""
        cells = self.offsets
        if self.frame.ring:
            return not mirror or cells == tuple(cells[-1] - offset for offset in cells[::-1])
        if mirror and cells != tuple(-offset for offset in cells[::-1]):
            return False
        for size, row in enumerate(self.outside, 1):
            moved = [~becomes[~r] if r < 0 else size - 1 - r if mirror else r for r in row]
            if tuple(moved[::-1] if mirror else moved) != row:
                return False
        return True

    def symmetries(self, relabel: bool = True) -> list[tuple[bool, tuple[int, ...]]]:
        """Each (mirror, relabelling of the inputs) that keeps the space and the boundary."""
        orders = itertools.permutations(range(self.q)) if relabel else [tuple(range(self.q))]
        if relabel:
            work = math.factorial(min(self.q, 30)) * self.entries
            require("entries", work, f"trying every relabelling of {self.q} states")
        pairs = itertools.product((False, True), orders)
        return [pair for pair in pairs if self.keeps_boundary(*pair)]

    def shuffles(self, relabel: bool = True) -> Array:
        """The symmetries as permutations of the entries, one to a row, the identity first."""
        width = len(self.offsets)
        cells = tables.words(np.arange(self.entries), self.q, width)
        rows = [
            tables.values(np.array(becomes)[cells[::-1] if mirror else cells], self.q)
            for mirror, becomes in self.symmetries(relabel)
        ]
        return np.array(list({row.tobytes(): row for row in rows}.values()))


def symmetry_names(space: Space) -> tuple[str, ...]:
    """The symmetries of a space in words. Together they generate all of them."""
    found = space.symmetries()
    orders = [order for mirror, order in found if not mirror]
    names = ["any relabelling of the outputs"]
    if len(orders) > 1:
        # What keeps a boundary keeps each of its constants, and may move the other states freely.
        moved = sorted(
            {state for order in orders for state, new in enumerate(order) if new != state}
        )
        names.append(f"any relabelling of the states {listing(moved)} in the inputs")
    if len(space.offsets) > 1 and (mirrors := [order for mirror, order in found if mirror]):
        moves = [f"{old} to {new}" for old, new in enumerate(mirrors[0]) if old != new]
        relabelled = f" with the inputs relabelled {listing(moves)}" if moves else ""
        names.append(f"the mirror{relabelled}")
    return tuple(names)
