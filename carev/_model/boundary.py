"""What a boundary is: a declaration of every cell outside the lattice."""

import itertools
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, TypeAlias

import attrs

from carev._base.errors import CarevError, InputError, UnsupportedError
from carev._base.integers import is_whole
from carev._base.limits import Limits
from carev._base.text import quote


def _natural(value: int) -> int:
    if not is_whole(value) or value < 0:
        raise InputError(f"a boundary needs a whole number from 0 up, not {quote(value)}")
    return operator.index(value)


@attrs.frozen
class Constant:
    """An outside cell that always holds the state with this number.

    Examples:
        >>> import carev
        >>> carev.as_boundary("fixed:1,0").left(1)
        Constant(state=1)
    """

    state: int = attrs.field(converter=_natural)


@attrs.frozen
class FromLeft:
    """An outside cell that copies the cell this far from the left end. The first cell is 0.

    Examples:
        >>> import carev
        >>> carev.as_boundary("ring").right(1)
        FromLeft(distance=0)
    """

    distance: int = attrs.field(converter=_natural)


@attrs.frozen
class FromRight:
    """An outside cell that copies the cell this far from the right end. The last cell is 0.

    Examples:
        >>> import carev
        >>> carev.as_boundary("ring").left(2)
        FromRight(distance=1)
    """

    distance: int = attrs.field(converter=_natural)


def _permutation(states: Iterable[int] | None) -> tuple[int, ...] | None:
    listed = None if states is None else tuple(map(_natural, states))
    if listed is not None and sorted(listed) != list(range(max(2, len(listed)))):
        raise InputError(f"a twist lists each state once, as in 1,2,0, unlike {quote(listed)}")
    return listed


@attrs.frozen
class Twisted:
    """An outside cell that copies a cell, with the states permuted.

    Engines are never given such a cell. carev moves the twist into the rules that read it.

    Attributes:
        copy: The cell that is copied.
        permutation: The number that each state becomes. With None, s becomes q - 1 - s.

    Examples:
        >>> import carev
        >>> carev.as_boundary("twisted:1,2,0").right(1)
        Twisted(copy=FromLeft(distance=0), permutation=(1, 2, 0))
    """

    copy: FromLeft | FromRight = attrs.field()
    permutation: tuple[int, ...] | None = attrs.field(default=None, converter=_permutation)

    @copy.validator
    def _check(self, _: object, copy: object) -> None:
        if not isinstance(copy, FromLeft | FromRight):
            raise InputError(f"a twisted cell copies a FromLeft or a FromRight, not {quote(copy)}")

    @property
    def distance(self) -> int:
        """That of the cell that is copied."""
        return self.copy.distance


Source: TypeAlias = Constant | FromLeft | FromRight
Declaration: TypeAlias = Source | Twisted


class Boundary(ABC):
    """The cells outside a finite lattice. A subclass gives `left` and `right`.

    The declaration does not depend on the lattice's size, which lets engines prove things about
    every size at once. On lattices too short for it, `pad` takes over and brute force decides.
    An attribute `name` is what results call the boundary.

    Examples:
        >>> import carev
        >>> class ZeroThenEdge(Boundary):
        ...     def left(self, distance):
        ...         return Constant(0)
        ...     def right(self, distance):
        ...         return FromRight(0)
        >>> carev.evolve("90", "001", boundary=ZeroThenEdge())
        '011'
    """

    @abstractmethod
    def left(self, distance: int) -> Declaration:
        """The cell this far beyond the left end. The nearest has distance 1."""

    @abstractmethod
    def right(self, distance: int) -> Declaration:
        """The cell this far beyond the right end. The nearest has distance 1."""

    def holds_from(self, distance: int) -> int:
        """The least size at which `left` and `right` hold for this distance.

        They never hold on a lattice that lacks the cell they copy, whatever this returns.
        """
        return 1

    def pad(self, position: int, size: int) -> Declaration:
        """The cell at a `position` below 0 or from `size` up, where the declaration does not hold.

        By default, a copy that would reach past the lattice takes the farthest cell instead.
        """
        source = declared(self, position if position < 0 else position - size + 1)
        if isinstance(source, Constant):
            return source
        if isinstance(source, Twisted):
            return attrs.evolve(source, copy=type(source.copy)(min(source.distance, size - 1)))
        return type(source)(min(source.distance, size - 1))

    def source(self, position: int, size: int) -> Constant | FromLeft:
        """Where the cell at any `position` takes its state from, on a lattice of this size.

        A subclass may override this for positions outside the lattice. Its sizes are then decided
        one by one, since nothing says what it does on the lattices that were not asked about.

        Raises:
            UnsupportedError: The cell is `Twisted`, which this answer has no way to say.
        """
        return _without_twist(self, *_placed(self, _declared_at(self, position, size), size))

    def wraps(self, left: int, right: int) -> bool:
        """Whether a rule with these radii sees a ring, at every size."""
        outside = [*range(-left, 0), *range(1, right + 1)]
        if not is_declared(self):
            return False
        return all(
            declared(self, d) == (FromRight(-d - 1) if d < 0 else FromLeft(d - 1)) for d in outside
        ) and all(
            self.source(position, size) == FromLeft(position % size)
            for d in outside
            for size in range(1, least_size(self, d))
            for position in [d if d < 0 else size + d - 1]
        )

    def __str__(self) -> str:
        return str(getattr(self, "name", type(self).__name__))


def _call(boundary: Boundary, method: str, *arguments: int) -> Any:
    try:
        return getattr(boundary, method)(*arguments)
    except CarevError:
        raise
    except Exception as error:
        call = f"{method}({', '.join(map(str, arguments))})"
        raise InputError(f"the boundary {boundary} fails in {call}: {quote(error)}") from error


def _source(boundary: Boundary, method: str, *arguments: int) -> Declaration:
    source = _call(boundary, method, *arguments)
    if not isinstance(source, Declaration):
        raise InputError(
            f"the boundary {boundary} must give a Constant, FromLeft, FromRight or Twisted,"
            f" not {quote(source)}"
        )
    return source


def is_declared(boundary: Boundary) -> bool:
    """Whether `left`, `right` and `pad` say all. A boundary that overrides `source` says more."""
    return getattr(boundary.source, "__func__", None) is Boundary.source


def _declared_at(boundary: Boundary, position: int, size: int) -> Declaration:
    if 0 <= position < size:
        return FromLeft(position)
    beyond = position if position < 0 else position - size + 1
    if size >= least_size(boundary, beyond):
        return declared(boundary, beyond)
    return _source(boundary, "pad", position, size)


def _placed(
    boundary: Boundary, source: Declaration, size: int
) -> tuple[Constant | FromLeft, Twisted | None]:
    if isinstance(source, Constant):
        return source, None
    copy, twist = (source.copy, source) if isinstance(source, Twisted) else (source, None)
    if copy.distance >= size:
        raise InputError(f"the boundary {boundary} copies {copy}, outside a lattice of {size}")
    return copy if isinstance(copy, FromLeft) else FromLeft(size - 1 - copy.distance), twist


def _without_twist(
    boundary: Boundary, source: Constant | FromLeft, twist: Twisted | None
) -> Constant | FromLeft:
    if twist is not None:
        raise UnsupportedError(f"this needs plain copies, and the boundary {boundary} twists them")
    return source


def cell_and_twist(
    boundary: Boundary, position: int, size: int
) -> tuple[Constant | FromLeft, Twisted | None]:
    """Where the cell at any position takes its state from, and the twist on the way if any."""
    if is_declared(boundary):
        return _placed(boundary, _declared_at(boundary, position, size), size)
    return _placed(boundary, _source(boundary, "source", position, size), size)


def outside_cell(boundary: Boundary, position: int, size: int) -> Constant | FromLeft:
    """What `source` gives, checked, since it may be a user's."""
    return _without_twist(boundary, *cell_and_twist(boundary, position, size))


def check_overrides(boundary: Boundary, left: int = 1, right: int = 1) -> None:
    """Refuse a boundary whose own `source` or `wraps` says what no engine could follow."""
    for cell, size in () if is_declared(boundary) else itertools.combinations(range(17), 2):
        if outside_cell(boundary, cell, size) != FromLeft(cell):
            raise InputError(
                f"the boundary {boundary} moves the cell {cell} of a lattice of {size};"
                " source may only say what lies outside"
            )
    is_own = not type(boundary).__module__.startswith("carev.")
    if is_own and boundary.wraps(left, right) and not Boundary.wraps(boundary, left, right):
        raise InputError(f"the boundary {boundary} says that it wraps, but its cells make no ring")


def declared(boundary: Boundary, beyond: int) -> Declaration:
    """The declaration for the cell `beyond` cells past the right end, or the left if negative."""
    return _source(boundary, "left" if beyond < 0 else "right", abs(beyond))


def least_size(boundary: Boundary, beyond: int) -> int:
    """The size from which that declaration holds."""
    source = declared(boundary, beyond)
    needs = 1 if isinstance(source, Constant) else source.distance + 1
    return max(needs, _natural(_call(boundary, "holds_from", abs(beyond))))


def is_ever_twisted(boundary: Boundary, beyond: int) -> bool:
    """Whether that cell is twisted on some lattice, by its declaration or by `pad`."""
    if isinstance(declared(boundary, beyond), Twisted):
        return True
    pads = getattr(boundary.pad, "__func__", None) is not Boundary.pad
    # A declaration may begin at any size, but engines meet each size below it one by one.
    short = range(1, min(least_size(boundary, beyond), Limits.current().steps) if pads else 1)
    cells = (_declared_at(boundary, beyond if beyond < 0 else n + beyond - 1, n) for n in short)
    return any(isinstance(cell, Twisted) for cell in cells)


def constant_state(boundary: Boundary, source: Constant, states: int) -> int:
    """The state of a constant cell, checked against the number of states."""
    if source.state >= states:
        raise InputError(
            f"the boundary {boundary} holds the state {source.state},"
            f" but the rule's states are 0 to {states - 1}"
        )
    return source.state
