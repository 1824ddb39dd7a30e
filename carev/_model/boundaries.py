"""The standard boundaries. On short lattices each pads as its `numpy.pad` mode does."""

import attrs

from carev._model.boundary import Boundary, Constant, FromLeft, FromRight, Source, outside_cell


@attrs.frozen
class Fixed(Boundary):
    """Constants on the left and on the right; for null, 0 0 [a b c d] 0 0."""

    on_left: int = 0
    on_right: int = 0

    @property
    def name(self) -> str:
        return f"fixed:{self.on_left},{self.on_right}" if self.on_left or self.on_right else "null"

    def left(self, distance: int) -> Source:
        return Constant(self.on_left)

    def right(self, distance: int) -> Source:
        return Constant(self.on_right)


@attrs.frozen
class Periodic(Boundary):
    """c d [a b c d] a b."""

    name = "periodic"

    def left(self, distance: int) -> Source:
        return FromRight(distance - 1)

    def right(self, distance: int) -> Source:
        return FromLeft(distance - 1)

    def pad(self, position: int, size: int) -> Source:
        return FromLeft(position % size)

    def wraps(self, left: int, right: int) -> bool:
        return type(self) is Periodic or super().wraps(left, right)


@attrs.frozen
class Edge(Boundary):
    """a a [a b c d] d d."""

    name = "edge"

    def left(self, distance: int) -> Source:
        return FromLeft(0)

    def right(self, distance: int) -> Source:
        return FromRight(0)


@attrs.frozen
class Mirror(Boundary):
    """b a [a b c d] d c is symmetric, and c b [a b c d] c b is reflect."""

    repeats_end: bool

    @property
    def name(self) -> str:
        return "symmetric" if self.repeats_end else "reflect"

    def left(self, distance: int) -> Source:
        return FromLeft(distance - self.repeats_end)

    def right(self, distance: int) -> Source:
        return FromRight(distance - self.repeats_end)

    def pad(self, position: int, size: int) -> Source:
        period = 2 * size if self.repeats_end else max(1, 2 * size - 2)
        place = position % period
        return FromLeft(place if place < size else period - place - self.repeats_end)


@attrs.frozen
class OnOneLattice(Boundary):
    """The declaration that agrees with any boundary's `source` on a lattice of one size."""

    boundary: Boundary
    size: int

    @property
    def name(self) -> str:
        return str(self.boundary)

    def _at(self, position: int) -> Source:
        source = outside_cell(self.boundary, position, self.size)
        if isinstance(source, FromLeft) and 2 * source.distance >= self.size:
            return FromRight(self.size - 1 - source.distance)
        return source

    def left(self, distance: int) -> Source:
        return self._at(-distance)

    def right(self, distance: int) -> Source:
        return self._at(self.size + distance - 1)


NULL = Fixed()
PERIODIC = Periodic()
