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
from carev._census.conditions import ALWAYS, Condition, Test, tests_in
from carev._census.families.members import Members
from carev._census.spaces.space import Space
from carev._model.boundaries import PERIODIC
from carev._model.boundary import Boundary
from carev._model.symmetry import Symmetry
from carev._plugin_api.properties import Property

Unit: TypeAlias = tuple[int, ...]
Function: TypeAlias = tuple[str, str]  # This is R, as its prefix and its cycle.

# A record holds each figure as text in so many bytes, which end in spaces. One that is too long for
# them is worked out again for the listing.
FIGURE = 32
NOT_FOUND, TOO_LONG = "-", "?"
EXAMPLES = 6  # A result shows so many rules of each group.

compiled: Callable[[Callable[..., Any]], Callable[..., Any]] = functools.cache(jit)


@attrs.frozen(kw_only=True)
class Query:
    """What a census asks: all that a worker must know.

    Without `members` it holds plain numbers only, so that a worker needs none of the user's
    plugins.

    Attributes:
        listing: Whether the rules are wanted, and not only their number.
        space: The whole space, if it is searched or grouped by R.
        searched: The test for which that space is searched. Every rule that passes meets it.
        symmetric: Up to symmetry, the space whose symmetries make the classes.
        members: The rules that are asked one by one. None where `space` alone gives the answer.
        boundary: The boundary of the members. A space holds its own.
        size: The number of cells that `--size` gives to the properties.
        properties: The properties that the condition names.
        generated: The property that generates the members to ask, in place of every table.
        symmetries: Up to symmetry, those of that property that make the classes.
        passing: For vectors, the members that their automaton accepts.
    """

    condition: Condition
    by_function: bool = False
    listing: bool = False
    space: Space | None = None
    searched: Test | None = None
    symmetric: Space | None = None
    members: Members | None = None
    boundary: Boundary = attrs.field(default=PERIODIC, eq=False)
    size: int | None = None
    properties: Mapping[str, Property] = attrs.field(factory=dict, eq=False)
    generated: str | None = None
    symmetries: tuple[Symmetry, ...] | None = None
    passing: Members | None = None

    @property
    def up_to_symmetry(self) -> bool:
        return self.symmetric is not None or self.symmetries is not None

    @property
    def places(self) -> int:
        """How many rules there are to choose from. A space numbers them as Wolfram does."""
        if self.members is not None:
            return self.members.count
        assert self.space is not None
        return int(self.space.q**self.space.entries)

    @property
    def compared(self) -> list[str]:
        """The properties that are compared with a number. A listing has a column for each."""
        return list(dict.fromkeys(test.name for test in tests_in(self.condition) if test.sign))

    def remaining(self) -> "Query":
        """What is left for the workers. After an automaton, they only list what it accepts."""
        if self.passing is None:
            return self
        return attrs.evolve(self, members=self.passing, condition=ALWAYS, passing=None)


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
        records: When listing, the rules as `numbering.records` writes them, each followed by
            its figures.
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
    """A query made ready to run. Many threads share one.

    Attributes:
        first: The unit that covers the whole census.
        holds_the_interpreter: Whether it runs Python code, so that only processes can give it
            several cores.
    """

    first: Unit
    holds_the_interpreter = False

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
