"""How long the map on one lattice takes to come back: for every configuration, or for one."""

import math
import operator
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from carev._base import clock
from carev._base.display import Report, Result
from carev._base.errors import LimitError, UnsupportedError, WrongAnswerError
from carev._base.integers import Array, brief, counted, format_integer
from carev._dispatch.asking import ask, pose
from carev._dispatch.bids import EngineLike, answers, name_of
from carev._dispatch.header import Header, was_traced
from carev._input.configuration import Configuration, cells_for, size_for, to_text
from carev._input.names import BoundaryLike, StatesLike
from carev._input.rules import RuleLike, as_rule, boundary_for, shown
from carev._model.boundary import Boundary
from carev._model.lattice import Lattice
from carev._model.neighbourhood import OffsetsLike, RadiusLike
from carev._model.scheme import Step
from carev._model.vector import one_rule
from carev._plugin_api.engine import CycleCounts, Engine, Problem

_LISTED = 40  # The text lists at most so many lengths of cycles. JSON has them all.


def _in_full(number: int) -> str:
    return brief(number) if number < 10**21 else format_integer(number)


@attrs.frozen(eq=False, repr=False)
class _OnLattice(Result):
    """What both answers of `cycles` know of their question."""

    rule: Step
    boundary: Boundary
    size: int
    engine: str
    _problem: Problem

    @property
    def _header(self) -> Header:
        return Header(self.rule, self.boundary, self.size, self.engine, was_traced(self._problem))


@attrs.frozen(eq=False, repr=False)
class CycleStructure(_OnLattice):
    """The cycles of the map on one lattice, and the trees that lead into them.

    Attributes:
        rule: The rule as it was given.
        boundary: The boundary.
        size: The number of cells.
        engine: The name of the engine that answered.
        cycles: The number of cycles of each length, shortest first.
        longest_transient: The most steps that a configuration takes to reach a cycle.
        orphans: How many configurations have no preimage.
        most_preimages: The most preimages that one configuration has.

    Examples:
        >>> found = cycles("vector:90,150,90,150")
        >>> dict(found.cycles), found.period, found.is_maximal
        ({1: 1, 15: 1}, 15, True)
    """

    cycles: Mapping[int, int]
    longest_transient: int
    orphans: int
    most_preimages: int

    @property
    def longest_cycle(self) -> int:
        """The greatest of the lengths."""
        return max(self.cycles)

    @property
    def period(self) -> int:
        """The least common multiple of the lengths. For a bijection it is the map's order."""
        return math.lcm(*self.cycles)

    @property
    def is_maximal(self) -> bool:
        """Whether one cycle holds all the configurations, or all but one."""
        return bool(self.longest_cycle >= self.rule.states.size**self.size - 1)

    def to_json(self) -> dict[str, Any]:
        figures = ("longest_cycle", "period", "longest_transient", "orphans", "most_preimages")
        return {
            **self._header.json(str(self)),
            "cycles": {format_integer(k): format_integer(v) for k, v in self.cycles.items()},
            **{name: format_integer(getattr(self, name)) for name in figures},
            "maximal": self.is_maximal,
            "incomplete": [],
        }

    def __str__(self) -> str:
        longest, number = self.longest_cycle, sum(self.cycles.values())
        if self.is_maximal:
            spared = " but one" if longest < self.rule.states.size**self.size else ""
            return (
                f"Maximal length: one cycle of {brief(longest)} holds all configurations{spared}."
            )
        which = ", the longest" if len(self.cycles) > 1 else ""
        lengths = f"{counted(number, 'cycle')}{which} of length {brief(longest)}"
        if self.orphans:
            return f"Not a bijection. The period is {brief(self.period)}, with {lengths}."
        return f"A bijection of order {brief(self.period)}, with {lengths}."

    def _report(self) -> Report:
        lines = [f"{_in_full(n)} of length {_in_full(length)}" for length, n in self.cycles.items()]
        if len(lines) > _LISTED:
            left_out = f"... {len(lines) - _LISTED + 1:,} more lengths, which --json lists"
            lines[_LISTED // 2 : 1 - _LISTED // 2] = [left_out]
        facts = self._header.facts(with_size=True)
        facts += [("" if place else "cycles", line) for place, line in enumerate(lines)]
        facts.append(("period", _in_full(self.period)))
        if self.orphans:
            facts.append(("transient", f"at most {counted(self.longest_transient, 'step')}"))
            facts.append(("orphans", _in_full(self.orphans)))
            facts.append(("preimages", f"at most {_in_full(self.most_preimages)}"))
        return Report(str(self), facts)


@attrs.frozen(eq=False, repr=False)
class Orbit(_OnLattice):
    """Where one configuration goes.

    Attributes:
        rule: The rule as it was given.
        boundary: The boundary.
        size: The number of cells.
        engine: The name of the engine that answered.
        start: The configuration, as digits.
        transient: The steps that it takes to reach a cycle; 0 if it lies on one.
        period: That cycle's length.

    Examples:
        >>> found = cycles(30, boundary="ring", start="00001")
        >>> found.transient, found.period
        (1, 5)
    """

    start: str
    transient: int
    period: int

    def to_json(self) -> dict[str, Any]:
        return {
            **self._header.json(str(self)),
            "transient": format_integer(self.transient),
            "period": format_integer(self.period),
            "incomplete": [],
        }

    def __str__(self) -> str:
        start, cycle = shown(self.rule, self.start), f"a cycle of length {brief(self.period)}"
        if self.transient:
            return f"{start} reaches {cycle} after {counted(self.transient, 'step')}."
        if self.size < 10**5 and self.period == self.rule.states.size**self.size - 1:
            cycle += ", which holds all configurations but one"
        return f"{start} lies on {cycle}."

    def _report(self) -> Report:
        figures = [("transient", _in_full(self.transient)), ("period", _in_full(self.period))]
        return Report(str(self), [*self._header.facts(with_size=True), *figures])


def _checked_counts(problem: Problem, engine: Engine) -> CycleCounts:
    """The engine's counts, held against what is true of every map of a finite set."""
    answer, total = engine.cycle_counts(problem), problem.rule.states.size ** problem.sizes[0]
    lengths = {operator.index(k): operator.index(v) for k, v in sorted(answer.cycles.items()) if v}
    figures = answer.longest_transient, answer.orphans, answer.most_preimages
    transient, orphans, most = map(operator.index, figures)
    in_trees = total - sum(length * number for length, number in lengths.items())
    if in_trees:
        fits = 0 < orphans <= in_trees - transient + 1 and in_trees <= orphans * transient
        fits = fits and 1 < most <= orphans + 1 and most * (total - orphans) >= total
    else:
        fits = (transient, orphans, most) == (0, 0, 1)
    if not (fits and lengths and min(*lengths, *lengths.values()) > 0):
        raise WrongAnswerError(f"the cycles that the engine '{name_of(engine)}' gave do not add up")
    return CycleCounts(lengths, transient, orphans, most)


def _checked_orbit(problem: Problem, engine: Engine, cells: Array) -> tuple[int, int]:
    """The engine's answer. Where it can jump, the cycle must close, and no step sooner."""
    transient, period = map(operator.index, engine.orbit(problem, cells.copy()))
    fits = transient >= 0 and period > 0
    if fits and answers(engine, "jump"):
        jumping = problem.asking("jump", len(cells))
        step = Lattice(problem.rule, problem.boundary, len(cells)).step
        try:
            a = engine.jump(jumping, cells.copy(), transient - 1) if transient > 1 else cells
            b = engine.jump(jumping, a.copy(), period)
            fits = np.array_equal(a, b) == (not transient) and np.array_equal(step(a), step(b))
        except (LimitError, UnsupportedError):
            pass
    if not fits:
        raise WrongAnswerError(f"the orbit that the engine '{name_of(engine)}' gave does not close")
    return transient, period


@clock.timed()
def cycles(
    rule: RuleLike,
    size: int | None = None,
    boundary: BoundaryLike | None = None,
    *,
    start: Configuration | None = None,
    engine: EngineLike = "auto",
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> Any:
    """The cycles of the map on one lattice, or the cycle that one configuration reaches.

    Under a map of a finite set, every configuration comes to a cycle after some steps, its
    transient. Linear and affine rules are answered by algebra, and others by visiting every
    configuration. One configuration is followed in constant memory.

    Args:
        rule: A `Rule`, a `RuleVector`, or text for `parse`.
        size: The number of cells. A vector fixes it, and so does `start`.
        boundary: A name or a `Boundary`. By default null, and a ring for a machine word.
        start: Follow this configuration alone.
        engine: A name, an `Engine`, or "auto" for the cheapest that can answer.
        states: For a rule's text, as in `parse`.
        radius: For a rule's text, as in `parse`.
        offsets: For a rule's text, as in `parse`.

    Returns:
        A `CycleStructure`, or with `start` an `Orbit`.

    Raises:
        LimitError: The configurations do not fit into `Limits.memory`, or `start` has not come
            to a cycle within `Limits.time`, or within `Limits.steps` where that was set.

    Examples:
        >>> print(cycles("x0 + (1 + x1)*x2", 9, "ring"))
        A bijection of order 8, with 140 cycles, the longest of length 8.
        >>> print(cycles(30, boundary="ring", start="0000001000000"))
        0000001000000 reaches a cycle of length 260 after 12 steps.
    """
    given = as_rule(rule, states, radius, offsets)
    ends = boundary_for(given, boundary)
    if start is not None:
        cells = cells_for(given, start, size)
        problem = pose(one_rule(given), ends, "orbit", len(cells))
        used, found = ask(problem, engine, lambda e: _checked_orbit(problem, e, cells))
        digits = to_text(cells, given.states)
        return Orbit(given, ends, len(cells), name_of(used), problem, digits, *found)
    size = size_for(given, size)
    problem = pose(one_rule(given), ends, "cycle_counts", size)
    try:
        used, counts = ask(problem, engine, lambda e: _checked_counts(problem, e))
    except LimitError as error:
        way_on = "to follow one configuration in little memory, give --from (in Python, start=...)"
        error.args = (f"{error}; {way_on}",)
        raise
    figures = attrs.astuple(counts, recurse=False)
    return CycleStructure(given, ends, size, name_of(used), problem, *figures)
