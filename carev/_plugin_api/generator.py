"""How a property offers its members, so that a census need not ask about every table."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from carev._base.integers import Array
from carev._model.states import StateSet
from carev._model.symmetry import Symmetry


class RuleGenerator(ABC):
    """Makes the tables that have a property. A subclass is the `generator` of its function.

    A census of a whole space uses it when the condition cannot hold without the property. The
    generator cuts its work into *parts*, each a tuple of integers that only it reads. The empty
    tuple is the whole space. Parts go to threads, other machines and checkpoints, so each must
    always stand for the same tables.

    Args:
        states: The states of the space.
        offsets: Its cells.
        demands: What the rest of the condition needs, such as a bijection on small rings. Each is
            (entries, classes, share). A column of `entries` is a configuration, as the table
            entry that each cell looks up. Its image, read as a number with the first row highest,
            is an index into `classes`. At most `share` configurations may fall in one class.
            A generator may leave out any table that breaks a demand, or ignore them all.

    Raises:
        UnsupportedError: A subclass declines this space, and the census asks about every table.

    Attributes:
        version: Raise it when parts change their meaning, so that old checkpoints are refused.

    Examples:
        >>> import carev
        >>> def constant(rule):
        ...     return len(set(rule.tabulate().tolist())) == 1
        >>> class Constants(carev.RuleGenerator):
        ...     def generate(self, part, most):
        ...         q = self.states.size
        ...         return [[state] * q ** len(self.offsets) for state in range(q)], []
        >>> constant.generator = Constants
        >>> Constants(carev.as_states(2), (0, 1), []).generate((), 100)
        ([[0, 0, 0, 0], [1, 1, 1, 1]], [])
    """

    version = 1

    def __init__(
        self,
        states: StateSet,
        offsets: tuple[int, ...],
        demands: Sequence[tuple[Array, Array, int]],
    ) -> None:
        self.states, self.offsets, self.demands = states, offsets, demands

    @abstractmethod
    def generate(self, part: tuple[int, ...], most: int) -> tuple[Any, Sequence[tuple[int, ...]]]:
        """Work on a part for a fraction of a second, or until about `most` tables are made.

        Returns:
            Tables that have the property, one to a row and ordered as by `Rule.tabulate`, and the
            smaller parts that hold all the others. No table may come twice.
        """

    def estimate(self, parts: Sequence[tuple[int, ...]]) -> tuple[float, float]:
        """Roughly the seconds that these parts take, and the number of their tables.

        It gives the time left, and refuses a hopeless census. Unless overridden, neither happens.
        """
        return 0.0, 0.0

    def symmetries(self) -> Sequence[Symmetry] | None:
        """The group that keeps the property, for `--up-to-symmetry`, which None refuses.

        Its members have no shift. Where the mirror moves the cells, they slide back.
        """
        return None
