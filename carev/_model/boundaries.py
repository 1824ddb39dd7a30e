"""The standard boundaries. On short lattices each pads as its `numpy.pad` mode does."""

import attrs
import numpy as np

from carev._model.boundary import (
    Boundary,
    Constant,
    Declaration,
    FromLeft,
    FromRight,
    Source,
    Twisted,
    cell_and_twist,
    declared,
    is_declared,
    is_ever_twisted,
)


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
class TwistedRing(Boundary):
    """A ring on which each state that crosses the seam is permuted: πc πd [a b c d] πa πb.

    Crossing to the left undoes the permutation. With None, s becomes q - 1 - s either way.
    """

    permutation: tuple[int, ...] | None = None
    called: str = ""

    @property
    def name(self) -> str:
        if self.called:
            return self.called
        return f"twisted:{','.join(map(str, self.permutation))}" if self.permutation else "twisted"

    def _crossing(self, copy: FromLeft | FromRight, times: int) -> Declaration:
        if self.permutation is None:
            return Twisted(copy) if times % 2 else copy
        once = np.array(self.permutation) if times > 0 else np.argsort(self.permutation)
        power = np.arange(len(once))
        for bit in f"{abs(times):b}":
            power = once[power[power]] if bit == "1" else power[power]
        return Twisted(copy, power.tolist())

    def left(self, distance: int) -> Declaration:
        return self._crossing(FromRight(distance - 1), -1)

    def right(self, distance: int) -> Declaration:
        return self._crossing(FromLeft(distance - 1), 1)

    def pad(self, position: int, size: int) -> Declaration:
        return self._crossing(FromLeft(position % size), position // size)


@attrs.frozen
class _Untwisted(Boundary):
    boundary: Boundary

    @property
    def name(self) -> str:
        return str(self.boundary)

    def left(self, distance: int) -> Source:
        return _copy(declared(self.boundary, -distance))

    def right(self, distance: int) -> Source:
        return _copy(declared(self.boundary, distance))

    def holds_from(self, distance: int) -> int:
        return self.boundary.holds_from(distance)

    def pad(self, position: int, size: int) -> Source:
        return cell_and_twist(self.boundary, position, size)[0]


def _copy(source: Declaration) -> Source:
    return source.copy if isinstance(source, Twisted) else source


@attrs.frozen
class OnOneLattice(Boundary):
    """The declaration that agrees with any boundary's `source` on one lattice, but for twists."""

    boundary: Boundary
    size: int

    @property
    def name(self) -> str:
        return str(self.boundary)

    def _at(self, position: int) -> Source:
        source = cell_and_twist(self.boundary, position, self.size)[0]
        if isinstance(source, FromLeft) and 2 * source.distance >= self.size:
            return FromRight(self.size - 1 - source.distance)
        return source

    def left(self, distance: int) -> Source:
        return self._at(-distance)

    def right(self, distance: int) -> Source:
        return self._at(self.size + distance - 1)


NULL = Fixed()
PERIODIC = Periodic()


def untwisted(boundary: Boundary) -> Boundary:
    """The same boundary with a plain copy for each twisted cell."""
    return PERIODIC if type(boundary) is TwistedRing else _Untwisted(boundary)


def is_plain(boundary: Boundary, left: int = 1, right: int = 1) -> bool:
    """Whether a rule with these radii sees declared constants and copies only, as engines need."""
    if type(boundary) in (Fixed, Periodic, Edge, Mirror):
        return True
    beyond = (*range(-max(1, left), 0), *range(1, max(1, right) + 1))
    return is_declared(boundary) and not any(is_ever_twisted(boundary, each) for each in beyond)
