"""What a census asks, and the units of work that answer it.

A *unit* is a tuple of numbers that stands for a part of the space. Running it does a fraction of
a second of work, and leaves the rest as smaller units. What a unit stands for depends on neither
the clock nor the workers, so threads, clusters and checkpoints all share the same units.
"""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs

from carev._base.kernels import jit
from carev._census.spaces.space import Space

Unit: TypeAlias = tuple[int, ...]
Function: TypeAlias = tuple[str, str]  # R, as its prefix and its cycle

EXAMPLES = 6  # rules that a result shows of each group

compiled: Callable[[Callable[..., Any]], Callable[..., Any]] = functools.cache(jit)


@attrs.frozen
class Question:
    """All that a worker must know.

    Attributes:
        where: "strict", "size", "injective", "surjective", or "function" to group by R.
        size: For "size", the number of cells.
        listing: Whether the rules are wanted, and not only their number.
    """

    space: Space
    where: str
    size: int = 0
    up_to_symmetry: bool = False
    listing: bool = False


@attrs.frozen
class Group:
    """Some rules that have one R: how many, and the least of them."""

    count: int = 0
    examples: tuple[int, ...] = ()

    def __add__(self, other: "Group") -> "Group":
        least = sorted(self.examples + other.examples)[:EXAMPLES]
        return Group(self.count + other.count, tuple(least))


@attrs.frozen
class Undecided:
    """The members that hit a limit: how many, and the first places, each with its reason."""

    count: int = 0
    examples: tuple[tuple[int, str], ...] = ()

    def __add__(self, other: "Undecided") -> "Undecided":
        least = sorted(self.examples + other.examples)[:EXAMPLES]
        return Undecided(self.count + other.count, tuple(least))


def gathered(parts: Iterable[tuple[Function, Group]]) -> dict[Function, Group]:
    """Add up the groups of each function. Functions stay in the order of their first mention."""
    groups: dict[Function, Group] = {}
    for function, group in parts:
        groups[function] = groups.get(function, Group()) + group
    return groups


@attrs.frozen
class Outcome:
    """What one unit found.

    Attributes:
        rest: The units that cover what it left undone.
        work: What it did, on the scale of `Job.work`.
        records: When listing, the rules as `numbering.records` writes them.
        kinds: When listing by function, the place in `groups` of each rule's R. A family
            always has them, with 0 where there are no groups, and -1 for an undecided member.
    """

    count: int
    rest: tuple[Unit, ...]
    work: float
    groups: Mapping[Function, Group] = attrs.field(factory=dict)
    records: Any = None
    kinds: Any = None
    undecided: Undecided = Undecided()


@attrs.frozen
class Estimate:
    """How large some part of a census is.

    Attributes:
        seconds: On one ordinary core. It is worked out for a space, and timed for a family.
        rules: How many rules would be listed.
        work: The same part on the scale of `Job.work`.
        whole: False when the estimate gave up, so that the figures are only lower bounds.
    """

    seconds: float
    rules: float
    work: float = attrs.Factory(lambda self: self.seconds, takes_self=True)
    whole: bool = True


class Job(ABC):
    """A question made ready to run. Many threads share one."""

    first: Unit
    holds_the_interpreter = False  # if so, only processes can give it several cores

    @abstractmethod
    def run(self, unit: Unit) -> Outcome:
        """Do a fraction of a second of a unit's work."""

    @abstractmethod
    def estimate(self, units: Sequence[Unit], enough: float = math.inf) -> Estimate:
        """The work in these units. Past `enough` seconds, a lower bound will do."""

    def work(self, units: Sequence[Unit]) -> float:
        """The size of these units, for the report of progress."""
        return self.estimate(units, 1e40).work

    @abstractmethod
    def holds(self, unit: Unit) -> bool:
        """Whether some numbers from a file are a unit of this job."""
