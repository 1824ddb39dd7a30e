"""From the arguments of `census` to the question that the workers get.

A whole space under one of the four tests goes to `search`, and by function to `grouping`.
Under any other condition, the search still finds the candidates if some test is necessary.
Everything else is a family, whose members are asked in turn, or counted by automaton if vectors.
"""

import functools
import math
import os
from typing import Any, TypeAlias

import attrs

from carev._base.errors import InputError, LimitError
from carev._base.integers import brief
from carev._census import conditions, feasibility
from carev._census.conditions import ALWAYS, FALSE, ON_THE_LINE, TRUE, Condition, Test
from carev._census.families.judging import FamilyQuestion
from carev._census.families.members import Members, whole_space
from carev._census.families.vectors import Accepted, Automaton
from carev._census.spaces.search import searched_entries
from carev._census.spaces.space import Space
from carev._census.work import Question
from carev._model.boundaries import PERIODIC
from carev._model.boundary import Boundary
from carev._model.neighbourhood import describe_offsets
from carev._model.scheme import check_size, uniform
from carev._model.vector import RuleVector
from carev._plugin_api.encoding import Reading
from carev._plugin_api.registry import registry

File: TypeAlias = str | os.PathLike[str]

_ONE_BY_ONE = 1 << 20  # vectors that are still asked in turn when their automaton is too large


def read_where(where: str, by_function: bool, *, is_family: bool) -> Condition:
    """The condition. By function, the default "strict" stands for none."""
    condition = conditions.read(where, registry().things["property"])
    if by_function and isinstance(condition, Test) and not condition.is_property:
        if condition.name == "strict":
            return ALWAYS
        if not is_family:
            raise InputError("--by-function groups every rule of the space, so leave out --where")
    return condition


@attrs.frozen(kw_only=True, slots=False)
class Request:
    """The arguments of `census`, read. `members` is None for a whole space."""

    members: Members | None
    reading: Reading
    boundary: Boundary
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
        return self.by_function or any(test.size or test.name == "strict" for test in self.tests)

    @property
    def extent(self) -> str:
        """How large the census is, for a refusal."""
        if self.members is not None:
            return f"the family has {brief(self.members.count)} members"
        return feasibility.space_size(self.reading.states.size, len(self.reading.offsets))

    @property
    def title(self) -> str:
        """The census in a few words, for the message that refuses its checkpoint."""
        parts = [] if self.members is None else [self.members.title]
        if self.members is None or self.reading != Reading():
            parts += [f"{self.reading.states.size} states", describe_offsets(self.reading.offsets)]
        parts += [f"boundary {self.boundary}"] * self.on_lattices
        parts += [str(self.condition)] * (self.condition != ALWAYS)
        parts += ["by function"] * self.by_function + ["up to symmetry"] * self.up_to_symmetry
        return ", ".join([*parts, "listing" if self.listing else "counting"])

    def question(self) -> Question | FamilyQuestion:
        """What the workers are asked."""
        known = registry().things["property"]
        properties = {test.name: known[test.name] for test in self.tests if test.is_property}
        if self.up_to_symmetry and (properties or self.members is not None):
            what = "a family" if self.members is not None else f"the property '{min(properties)}'"
            raise InputError(
                f"--up-to-symmetry relabels a rule's outputs, which {what} need not survive;"
                " leave it out"
            )
        asked = self.condition, properties, self.boundary, self.by_function, self.listing
        if self.members is not None:
            self.members.check_offer()
            return _by_automaton(FamilyQuestion(self.members, *asked))
        if self.condition == ALWAYS:
            return self._of_the_space(Test("function"), self.up_to_symmetry, self.listing)
        if isinstance(self.condition, Test) and not properties:
            return self._of_the_space(self.condition, self.up_to_symmetry, self.listing)
        self._check_table(0, feasibility.ENTRIES)
        needed = [test for test in conditions.necessary(self.condition) if not test.is_property]
        # The tests that leave the fewest rules come first.
        needed.sort(key=lambda t: (t.name != "strict", t.name != "injective", not t.size, -t.size))
        search = self._of_the_space(needed[0], False, True) if needed else None
        symmetric = None
        if self.up_to_symmetry:
            boundary = self.boundary if self.on_lattices else PERIODIC
            symmetric = Space.of(self.reading.states.size, self.reading.offsets, boundary)
        return FamilyQuestion(whole_space(self.reading), *asked, search, symmetric)

    def _check_table(self, size: int, most: int) -> None:
        """Refuse a table beyond all reach before it is built."""
        q, width = self.reading.states.size, len(self.reading.offsets)
        if not self.force:
            feasibility.check_table(q, width, min(q, 999) ** min(width, size or 99, 99), most)

    def _of_the_space(self, test: Test, up_to_symmetry: bool, listing: bool) -> Question:
        q, offsets = self.reading.states.size, self.reading.offsets
        grouped = test.name == "function"
        most = feasibility.GROUPED_ENTRIES if grouped else feasibility.ENTRIES
        self._check_table(test.size, most)
        boundary = PERIODIC if test.name in ON_THE_LINE else self.boundary
        if boundary == PERIODIC and not (test.size or grouped):
            # With cells g apart, the line is g lines that never meet.
            gap = math.gcd(*(offset - offsets[0] for offset in offsets)) or 1
            offsets = tuple((offset - offsets[0]) // gap for offset in offsets)
        space = Space.of(q, offsets, boundary)
        question = Question(space, test.name, test.size, up_to_symmetry, listing)
        if not self.force:
            feasibility.check_table(q, len(offsets), searched_entries(question))
        return question


def _by_automaton(question: FamilyQuestion) -> FamilyQuestion:
    """For vectors that come in bulk, the question with the members that pass."""
    members, tests = question.members, conditions.tests_in(question.condition)
    if not isinstance(first := members.first, RuleVector) or members.offer is None:
        return question
    for test in tests:
        if test.size:
            check_size(first, test.size)
        elif test.name in ON_THE_LINE:
            uniform(first, f"--where {test}")
    if question.by_function:
        uniform(first, "--by-function")
    if question.properties:
        return question
    wanted = [
        holds
        for holds, value in ((False, FALSE), (True, TRUE))
        if conditions.value(question.condition, dict.fromkeys(tests, value)) == TRUE
    ]
    try:
        space = Space.of(first.states.size, members.offer.offsets, question.boundary)
        if len(first) < space.frame.least_size:  # its configurations are not paths
            return question
        automaton = Automaton(members.offer, space)
        accepted = Accepted(members.sequence, members.count, automaton, wanted)
    except LimitError:
        if members.count > _ONE_BY_ONE:
            raise
        return question
    reading = Reading(members.reading.states, members.reading.offsets)
    return attrs.evolve(question, passing=Members(accepted, reading, members.title))
