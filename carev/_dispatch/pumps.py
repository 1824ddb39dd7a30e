"""Checking an engine's pumps: collisions with a loop, which show that every large size fails.

Let k be the rule's width, with the cell itself. If k - 1 cells come again p cells later in both
configurations, then repeating those p cells makes no pair of windows that was not there before.
The ends stay as they were, so the boundary supplies the same cells, and the longer configurations
collide too. Applying the rule to a few repetitions would prove nothing about the others.
"""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from carev._base.errors import WrongAnswerError
from carev._base.integers import Array, is_whole
from carev._dispatch.bids import name_of
from carev._dispatch.evidence import checked_cells, checked_collision
from carev._input.configuration import to_text
from carev._model.boundary import is_declared, least_size
from carev._model.lattice import Lattice
from carev._model.neighbourhood import radii
from carev._model.pattern import LISTED_PERIOD, Cycle, Multiples, Pattern
from carev._model.rule import Rule
from carev._model.states import StateSet
from carev._model.wiring import Wiring
from carev._plugin_api.engine import Engine, Problem


@attrs.frozen(eq=False)
class Pump:
    """A checked collision that stays one when the `length` cells from `start` on are repeated."""

    collision: tuple[Array, Array]
    start: int
    length: int

    @property
    def size(self) -> int:
        return len(self.collision[0])

    def reaches(self, size: int) -> bool:
        return size >= self.size and (size - self.size) % self.length == 0

    def at(self, size: int) -> tuple[Array, Array]:
        """The collision at a size that it reaches."""
        start, times = self.start, (size - self.size) // self.length
        a, b = (
            np.concatenate([row[:start], np.tile(row[start:][: self.length], times), row[start:]])
            for row in self.collision
        )
        return a, b

    def to_json(self, states: StateSet) -> dict[str, Any]:
        collision = [to_text(row, states) for row in self.collision]
        return {
            "size": self.size,
            "start": self.start,
            "length": self.length,
            "collision": collision,
        }


def _checked(problem: Problem, pair: tuple[Any, Any], start: int, length: int) -> Pump:
    rule, boundary = problem.rule, problem.boundary
    size, (left, right) = len(checked_cells(pair[0], rule.states)), radii(rule.offsets)
    a, b, _ = checked_collision(Lattice(rule, boundary, size), pair)
    if not (is_whole(start) and is_whole(length) and start >= 0 and length >= 1):
        raise WrongAnswerError("a loop needs a start from 0 up and a length from 1 up")
    if (end := start + length + left + right) > size:
        raise WrongAnswerError(f"the loop at n = {size:,} does not lie inside the lattice")
    if any((row[start : end - length] != row[start + length : end]).any() for row in (a, b)):
        raise WrongAnswerError(f"the cells of the loop at n = {size:,} do not come again")
    holds_from = max((least_size(boundary, d) for d in range(-left, right + 1) if d), default=1)
    if size < holds_from and not boundary.wraps(left, right):
        raise WrongAnswerError(f"the boundary's declaration does not hold yet at n = {size:,}")
    # A longer collision begins with the first `end` cells, and ends with those from `start` on.
    here, longer = (Wiring(boundary, rule.states.size, n) for n in (size, size + 1))
    for position in (*range(-left, 0), *range(size, size + right)):
        source = here.source(position)
        is_from_right = source != longer.source(position if position < 0 else position + 1)
        if source < start if is_from_right else source >= end:
            raise WrongAnswerError(
                f"the loop at n = {size:,} moves a cell that the boundary copies"
            )
    return Pump((a, b), int(start), int(length))


def _check_cover(pumps: Sequence[Pump], form: Cycle | Multiples | None) -> None:
    """Check that the pumps reach every large size, and that R fails wherever they reach."""
    period = math.lcm(*(pump.length for pump in pumps))
    if period > LISTED_PERIOD:
        raise WrongAnswerError("their lengths have too long a common period to check")
    is_covered = np.zeros(period, bool)
    for pump in pumps:
        is_covered[pump.size % pump.length :: pump.length] = True
    if not is_covered.all():
        raise WrongAnswerError("they do not cover every large size")
    if form is None or form.period() != 1 or form(form.preperiod() + 1):
        raise WrongAnswerError("its R does not fail at every large size")
    for pump in pumps:
        if any(map(form, range(pump.size, form.preperiod() + 1, pump.length))):
            raise WrongAnswerError(f"its R holds where the pump at n = {pump.size:,} reaches")


def checked_pumps(problem: Problem, engine: Engine, pattern: Pattern) -> tuple[Pump, ...]:
    """The pumps that a pattern rests on, if it has any.

    Raises:
        WrongAnswerError: One is no pump, they leave large sizes out, or R is against them.
    """
    # An older plugin's pattern may have an attribute of this name, for its own use.
    if not (callable(pattern.pumps) and (given := list(pattern.pumps()))):
        return ()
    try:
        if not (isinstance(problem.rule, Rule) and is_declared(problem.boundary)):
            raise WrongAnswerError(
                "they prove nothing unless the rule and its boundary are uniform"
            )
        pumps = sorted((_checked(problem, *each) for each in given), key=lambda pump: pump.size)
        _check_cover(pumps, pattern.closed_form())
    except WrongAnswerError as error:
        message = f"the pumps of the engine '{name_of(engine)}' do not pass the check: {error}"
        raise WrongAnswerError(message) from None
    problem.remember("pumps", list[Pump]).extend(pumps)  # `find_collision` lengthens them.
    return tuple(pumps)
