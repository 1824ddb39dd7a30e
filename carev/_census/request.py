"""From the arguments of `census` to the query that the workers get, or to a refusal.

A whole space under one of the four tests goes to the pruned search, and by function to `grouping`.
Under any other condition, a necessary property may generate the candidates. Failing that, the
search still finds them if some test is necessary.
Everything else is a family, whose members are asked in turn, or counted by automaton if vectors.
A census that would not end is refused before any work is spent on it.
"""

import functools
import math
import os
from typing import Any, TypeAlias

import attrs

from carev._base.errors import InputError, LimitError, UnsupportedError
from carev._base.integers import brief, counted
from carev._census import conditions
from carev._census.conditions import ALWAYS, FALSE, ON_THE_LINE, TRUE, Condition, Test
from carev._census.families.generation import Generation
from carev._census.families.members import Members, whole_space
from carev._census.families.vectors import Accepted, Automaton
from carev._census.spaces.search import searched_entries
from carev._census.spaces.space import Space
from carev._census.work import Estimate, Query
from carev._model.boundaries import PERIODIC, is_plain
from carev._model.boundary import Boundary
from carev._model.neighbourhood import describe_offsets, radii
from carev._model.scheme import check_size, own_size, uniform
from carev._model.vector import RuleVector
from carev._plugin_api.encoding import Reading
from carev._plugin_api.properties import Property, lattice_parameters
from carev._plugin_api.registry import registry

File: TypeAlias = str | os.PathLike[str]

# Past these, a census needs --force. Raising one refuses fewer mistakes.
SECONDS = 24 * 3600  # This is the time of one core.
LISTED = 2 * 10**9  # A list of more rules fills a disk.
ENTRIES = 256  # No larger table is within reach, and its graph alone takes long to build.
GROUPED_ENTRIES = 64  # A census by function must see every rule, so it reaches less far.
_OVERRIDE = "--force starts it anyway (in Python, force=True)"

# Up to so many vectors are asked in turn when their automaton is too large.
_ONE_BY_ONE = 1 << 20


def read_where(where: str, by_function: bool, *, is_family: bool) -> Condition:
    """The condition. By function, the default "strict" stands for none."""
    condition = conditions.read(where, registry().things["property"])
    if by_function and isinstance(condition, Test) and not condition.is_property:
        if condition.name == "strict":
            return ALWAYS
        if not is_family:
            raise InputError("--by-function groups every rule of the space, so leave out --where")
    return condition


def properties_in(condition: Condition) -> dict[str, Property]:
    """The properties that a condition names."""
    known, tests = registry().things["property"], conditions.tests_in(condition)
    return {test.name: known[test.name] for test in tests if test.is_property}


def lattice_users(condition: Condition, parameter: str) -> list[str]:
    """The properties of a condition that need the "size", or the "boundary"."""
    named = properties_in(condition).items()
    return [name for name, function in named if parameter in lattice_parameters(function)]


@attrs.frozen(kw_only=True, slots=False)
class Request:
    """The arguments of `census`, read. `members` is None for a whole space.

    `size` is None unless a property takes it.
    """

    members: Members | None
    reading: Reading
    boundary: Boundary
    size: int | None
    condition: Condition
    by_function: bool
    up_to_symmetry: bool
    output: File | None
    keep_rules: bool
    checkpoint: File | None
    workers: int | None
    scheduler: Any
    force: bool

    @property
    def listing(self) -> bool:
        return self.output is not None or bool(self.keep_rules)

    @functools.cached_property
    def tests(self) -> list[Test]:
        return conditions.tests_in(self.condition)

    @property
    def on_lattices(self) -> bool:
        """Whether the boundary matters."""
        if self.by_function or lattice_users(self.condition, "boundary"):
            return True
        return any(test.size or test.name == "strict" for test in self.tests)

    @property
    def extent(self) -> str:
        """How large the census is, for a refusal."""
        if self.members is not None:
            return f"the family has {brief(self.members.count)} members"
        q, width = self.reading.states.size, len(self.reading.offsets)
        entries = brief(q**width) if width * math.log10(q) < 12 else f"({brief(q)}^{width})"
        return f"the space has {brief(q)}^{entries.replace(',', '')} rules"

    @property
    def title(self) -> str:
        """The census in a few words, for the message that refuses its checkpoint."""
        parts = [] if self.members is None else [self.members.title]
        if self.members is None or self.reading != Reading():
            parts += [f"{self.reading.states.size} states", describe_offsets(self.reading.offsets)]
        if self.on_lattices:
            parts.append(f"boundary {self.boundary}")
        if self.size is not None:
            parts.append(counted(self.size, "cell"))
        if self.condition != ALWAYS:
            parts.append(str(self.condition))
        if self.by_function:
            parts.append("by function")
        if self.up_to_symmetry:
            parts.append("up to symmetry")
        return ", ".join([*parts, "listing" if self.listing else "counting"])

    def query(self, *, may_generate: bool = True) -> Query:
        """What the workers are asked."""
        properties = properties_in(self.condition)
        self._check_size()
        query = Query(condition=self.condition, by_function=self.by_function, listing=self.listing)
        if may_generate and self.members is None and (found := self._generated(query, properties)):
            return found
        if self.up_to_symmetry and (properties or self.members is not None):
            what = "a family" if self.members is not None else f"the property '{min(properties)}'"
            raise InputError(
                f"--up-to-symmetry relabels a rule's outputs, which {what} need not survive;"
                " leave it out"
            )
        if self.members is None and not properties:
            if self.condition == ALWAYS and self._has_graph(None):
                return self._of_the_space_alone(query, None)
            if isinstance(self.condition, Test) and self._has_graph(self.condition):
                return self._of_the_space_alone(query, self.condition)
        query = attrs.evolve(query, boundary=self.boundary, size=self.size, properties=properties)
        if self.members is None:
            return self._of_every_table(query)
        self.members.check_offer()
        return _by_automaton(attrs.evolve(query, members=self.members), self.members)

    def _check_size(self) -> None:
        """Refuse a property that has no lattice. Members of a fixed size bring their own."""
        first = None if self.members is None else self.members.first
        if self.size is not None and first is not None:
            check_size(first, self.size)
        is_open = self.size is None and (first is None or own_size(first) is None)
        if is_open and (names := lattice_users(self.condition, "size")):
            raise InputError(
                f"the property '{names[0]}' is about one lattice; give its cells, as in --size 8"
            )

    def _has_graph(self, test: Test | None) -> bool:
        """Whether the space can be searched as a whole. Under a twist, each rule is asked."""
        if test is not None and test.name in ON_THE_LINE:
            return True
        return is_plain(self.boundary, *radii(self.reading.offsets))

    def _generated(self, query: Query, properties: dict[str, Any]) -> Query | None:
        """The query in which a necessary property generates its members, if one will."""
        needed = conditions.necessary(self.condition)
        for name in (name for name in properties if Test(name) in needed):
            try:
                generation = Generation(name, properties[name], self.reading)
            except UnsupportedError:
                continue
            if self.up_to_symmetry:
                # Another property need not survive this one's symmetries.
                group = generation.symmetries(self._symmetric()) if len(properties) == 1 else None
                if group is None:
                    return None
                query = attrs.evolve(query, symmetries=group)
            members = whole_space(self.reading)
            return attrs.evolve(
                query,
                members=members,
                boundary=self.boundary,
                size=self.size,
                properties=properties,
                generated=name,
            )
        return None

    def _symmetric(self) -> Space:
        """The space that a symmetry must keep."""
        if self.on_lattices and not self._has_graph(None):
            raise InputError(f"--up-to-symmetry cannot take the boundary {self.boundary}")
        boundary = self.boundary if self.on_lattices else PERIODIC
        return Space.of(self.reading.states.size, self.reading.offsets, boundary)

    def _of_the_space_alone(self, query: Query, test: Test | None) -> Query:
        """The query that a search for this test answers, or with no test the grouping by R."""
        space = self._space(test, is_counting=not (self.listing or self.up_to_symmetry))
        symmetric = space if self.up_to_symmetry else None
        return attrs.evolve(query, space=space, searched=test, symmetric=symmetric)

    def _of_every_table(self, query: Query) -> Query:
        """The query whose members are all tables, or those that a search finds."""
        self._check_table(self._entries(), ENTRIES)
        needed = [test for test in conditions.necessary(self.condition) if not test.is_property]
        if needed := list(filter(self._has_graph, needed)):
            test = min(needed, key=_leniency)
            query = attrs.evolve(query, space=self._space(test, is_counting=False), searched=test)
        if self.up_to_symmetry:
            query = attrs.evolve(query, symmetric=self._symmetric())
        return attrs.evolve(query, members=whole_space(self.reading))

    def _space(self, test: Test | None, *, is_counting: bool) -> Space:
        """The space in which to search for a test. A table beyond all reach is not built."""
        q, offsets = self.reading.states.size, self.reading.offsets
        if test is None:
            self._check_table(self._entries(), GROUPED_ENTRIES)
            return Space.of(q, offsets, self.boundary)
        self._check_table(self._entries(test.size), ENTRIES)
        boundary = PERIODIC if test.name in ON_THE_LINE else self.boundary
        if boundary == PERIODIC and not test.size:
            # With cells g apart, the line is g lines that never meet.
            gap = math.gcd(*(offset - offsets[0] for offset in offsets)) or 1
            offsets = tuple((offset - offsets[0]) // gap for offset in offsets)
        space = Space.of(q, offsets, boundary)
        if not self.force:
            self._check_table(searched_entries(space, test, is_counting), ENTRIES)
        return space

    def _entries(self, size: int = 0) -> int:
        """A lower bound on the entries that matter, on a lattice of this size or on any."""
        cells = min(len(self.reading.offsets), size or 99, 99)
        return int(min(self.reading.states.size, 999) ** cells)

    def _check_table(self, entries: int, most: int) -> None:
        if entries > most and not self.force:
            raise LimitError(
                f"this census is hopeless: {self.extent}, and a census is"
                f" limited to tables of {most} entries; {_OVERRIDE}"
            )

    def check_estimate(self, estimate: Estimate) -> None:
        """Refuse more than a day of one core, or a list that fills a disk."""
        about = "about" if estimate.whole else "more than"
        if estimate.seconds > SECONDS:
            size = f"{about} {_duration(estimate.seconds)} on one core, past the limit of a day"
        elif estimate.rules > LISTED:
            rules = _rounded(estimate.rules)
            size = f"a list of {about} {rules} rules, past the limit of {LISTED:,}"
        else:
            return
        raise LimitError(
            f"this census looks hopeless: {self.extent}, and the estimate is {size}; {_OVERRIDE}"
        )


def _leniency(test: Test) -> tuple[int, int]:
    """A key by which the test that leaves the fewest rules is the least."""
    return ("strict", "injective", "size", "surjective").index(test.name), -test.size


def _rounded(amount: float) -> str:
    return f"{float(f'{amount:.2g}'):,.0f}" if amount < 1e7 else f"10^{math.log10(amount):.0f}"


def _duration(seconds: float) -> str:
    for unit, length in (("years", 365.25 * 86400), ("days", 86400)):
        if seconds >= 2 * length:
            return f"{_rounded(seconds / length)} {unit}"
    return f"{_rounded(seconds / 3600)} hours"


def _by_automaton(query: Query, members: Members) -> Query:
    """For vectors that come in bulk, the query with the members that pass."""
    tests = conditions.tests_in(query.condition)
    if not isinstance(first := members.first, RuleVector) or members.offer is None:
        return query
    for test in tests:
        if test.size:
            check_size(first, test.size)
        elif test.name in ON_THE_LINE:
            uniform(first, f"--where {test}")
    if query.by_function:
        uniform(first, "--by-function")
    if query.properties or not is_plain(query.boundary, *radii(members.offer.offsets)):
        return query
    wanted = [
        holds
        for holds, value in ((False, FALSE), (True, TRUE))
        if conditions.value(query.condition, dict.fromkeys(tests, value)) == TRUE
    ]
    try:
        space = Space.of(first.states.size, members.offer.offsets, query.boundary)
        if len(first) < space.frame.least_size:  # The automaton reads paths, which these are not.
            return query
        automaton = Automaton(members.offer, space)
        accepted = Accepted(members.sequence, members.count, automaton, wanted)
    except LimitError:
        if members.count > _ONE_BY_ONE:
            raise
        return query
    reading = Reading(members.reading.states, members.reading.offsets)
    return attrs.evolve(query, passing=Members(accepted, reading, members.title))
