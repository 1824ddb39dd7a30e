"""What a family of rules is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from carev._base.errors import InputError
from carev._model.scheme import Step
from carev._plugin_api.encoding import Reading


class Family(ABC):
    """Rules to search, as `--family NAME:TEXT`. A subclass gives a `name` and `members`.

    The first line of its docstring is what `carev plugins` says about it.

    **Tables in bulk.** The sequence of members may have an attribute `parts`, from which a census
    disproves most members without making them. It is a list of arrays, each with one table to a
    row. A member is one choice of a row from each array, in the order of `itertools.product`, and
    its table is the sum of those rows in the states' ring. So one array is simply every member's
    table. For vectors there is an array for each cell, and the row is that cell's table. Anything
    with a length that can be indexed by an array of rows will do for an array. The tables are on
    the cells of the first member, or on those of the reading where members are texts.

    Examples:
        >>> import carev
        >>> class Gapped(carev.Family):
        ...     name = "gapped"
        ...     def members(self, text, reading):
        ...         return [f"x0 + x1*x{gap}" for gap in range(2, int(text) + 1)]
        >>> carev.census(Gapped().members("5", carev.Reading())).count
        4
    """

    name: str

    @abstractmethod
    def members(self, text: str, reading: Reading) -> Sequence[Step | str]:
        """The rules that a text stands for, always in one order.

        Args:
            text: What follows `NAME:`, or "" with nothing.
            reading: The user's states and neighbourhood.

        Returns:
            Rules, or their texts, which a listing then shows as they are. The sequence may be
            lazy, and `__len__` may give a number of any size.

        Raises:
            InputError: The text or the reading does not fit this family.
        """

    def members_of_size(self, text: str, reading: Reading, size: int) -> Sequence[Step | str]:
        """`members`, when `--size` is given. A family of vectors overrides it.

        Args:
            text: As for `members`.
            reading: As for `members`.
            size: The number of cells of each member.

        Raises:
            InputError: The members of this family have no size of their own.
        """
        raise InputError(
            "its members fit any lattice; for one size, say --where size=N, not --size"
        )
