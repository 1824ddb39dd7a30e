"""Running an automaton forwards and backwards."""

import itertools
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from carev._base import clock, progress
from carev._base.errors import InputError, LimitError
from carev._base.integers import Array, is_whole
from carev._base.limits import Limits
from carev._base.text import quote
from carev._dispatch.asking import pose
from carev._dispatch.bids import EngineLike, named_engine
from carev._engines.brute.orbits import Advance, Stepper, Wait, first_repeat, take
from carev._input.configuration import Configuration, cells_for, like, to_text
from carev._input.configuration_text import hex_digits
from carev._input.labels import label_numbers, warn_of_two_readings
from carev._input.names import BoundaryLike, StatesLike
from carev._input.rules import RuleLike, as_rule, boundary_for, shown
from carev._model.boundary import Boundary
from carev._model.galois_fields import galois_field
from carev._model.lattice import Lattice, for_stepping
from carev._model.neighbourhood import OffsetsLike, RadiusLike
from carev._model.rule import Rule
from carev._model.scheme import Step, uniform
from carev._model.states import Ring, StateSet
from carev._model.vector import one_rule
from carev._plugin_api.engine import problem_of
from carev._questions.evolve import jumps
from carev._questions.evolve.background import EndlessLine, Stretch
from carev._questions.preimages import checked_preimages
from carev._questions.reversibility import bijection_at

# From so many steps back, a few seconds' worth, it pays to look for the way round the cycle. That
# search is given up after a time, or after as many steps forwards as would take no longer.
_MANY_BACK, _FIRST_BACK = 10_000, 16
_ROUND_SECONDS, _STEPS_FOR_ONE_BACK = 3, 1000


def _forwards(rule: Step, boundary: Boundary, size: int, steps: int) -> Advance:
    core = one_rule(rule)
    core = for_stepping(core, size * steps) if isinstance(core, Rule) else core
    return Stepper(problem_of(core, boundary, size)).advance


def _backwards(rule: Step, boundary: Boundary, size: int, engine: EngineLike) -> Advance:
    problem = pose(rule, boundary, "preimages", size)
    lattice, numbers = Lattice(problem.rule, boundary, size), itertools.count(1)

    def back(cells: Array, most: int, goals: Sequence[Array]) -> tuple[Array, int]:
        step = next(numbers)
        found = list(itertools.islice(checked_preimages(problem, engine, lattice, cells)[1], 2))
        if len(found) == 1:
            return found[0], 1
        image, *texts = (to_text(each, rule.states) for each in (cells, *found))
        examples = [shown(rule, text) for text in texts]
        if examples:
            examples[-1] += "; `carev preimages` lists them"
        raise jumps.no_step_back(step, shown(rule, image), texts, examples)

    return back


def _round_the_cycle(rule: Step, boundary: Boundary, cells: Array, back: int) -> Array | None:
    """Go back by going forwards, if the map is a bijection and the cycle shows soon enough."""
    advance, wait = _forwards(rule, boundary, len(cells), back), Wait("", _ROUND_SECONDS)
    try:
        period = first_repeat(advance, cells, _STEPS_FOR_ONE_BACK * back, wait)[2]
        if period and bijection_at(rule, boundary, len(cells), "auto")(len(cells)):
            return take(advance, cells, -back % period)
    except LimitError:
        pass
    return None


def _last(rule: Step, boundary: Boundary, cells: Array, steps: int, engine: EngineLike) -> Array:
    if (end := jumps.jump(rule, boundary, cells, steps, engine)) is not None:
        return end
    if steps >= 0:
        return jumps.run(_forwards(rule, boundary, len(cells), steps), cells, steps)
    advance, back = _backwards(rule, boundary, len(cells), engine), -steps
    if back > _MANY_BACK and not named_engine(engine):
        # Where there is no way back, that nearly always shows at once.
        cells, back = take(advance, cells, _FIRST_BACK), back - _FIRST_BACK
        if (end := _round_the_cycle(rule, boundary, cells, back)) is not None:
            return end
    return jumps.run(advance, cells, back)


def _background_number(background: object, model: Configuration, states: StateSet) -> int:
    """The background, given as the configuration's cells are: as a state, or as its number."""
    is_label = isinstance(background, str) and background in label_numbers(states)
    if is_label or isinstance(states, Ring) or not isinstance(model, str | np.ndarray):
        return states.index(background)
    if not (is_whole(background) and 0 <= background < states.size):
        raise InputError(
            f"the background is a state number from 0 to {states.size - 1}, not {quote(background)}"
        )
    warn_of_two_readings([operator.index(background)], states, "the background")
    return operator.index(background)


def _in_field_of(model: Configuration, rows: Array) -> Any:
    field = galois_field(model)
    return field(rows) if field else rows


@clock.timed()
def evolve(
    rule: RuleLike,
    configuration: Configuration,
    steps: int = 1,
    *,
    boundary: BoundaryLike | None = None,
    background: Any = None,
    size: int | None = None,
    history: bool = False,
    engine: EngineLike = "auto",
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> Any:
    """The configuration some steps on, or back when `steps` is negative.

    Linear and affine rules and vectors jump, in a time that grows with the digits of `steps`.
    Others are stepped, less the whole turns of a cycle once one has shown.

    Args:
        rule: A `Rule`, a `RuleVector`, or text for `parse`.
        configuration: Text or an array of state numbers, or a list of states. Text may be in
            labels, and for two states in hex, as in "0x1f", or drawn, as in "..#..".
        steps: How many. A step back needs only that the configuration has one preimage.
        boundary: A name or a `Boundary`. By default null, and a ring for a machine word.
        background: In place of a boundary, the state of an endless line that the configuration
            lies in. Only preimages that are this state outside a finite stretch count.
        size: The number of cells that hex stands for, where that is not four to a digit.
        history: Return every configuration on the way as one array of state numbers, with
            the given one as row 0. It is a `FieldArray` if that was.
        engine: The engine that jumps, and that finds preimages.
        states: For a rule's text, as in `parse`.
        radius: For a rule's text, as in `parse`.
        offsets: For a rule's text, as in `parse`.

    Returns:
        The last configuration in the form that the first had, or the history. With a
        `background`, a `Stretch` of that and the place of its first cell.

    Raises:
        StepBackError: A configuration on the way back has no preimage, or several.
        InputError: The rule does not keep the background.
        LimitError: There are over 10^9 steps, and neither a jump nor a repeat cuts them short.

    Examples:
        >>> evolve("30", "00100"), evolve("150", [1, 1, 1, 0], -1)
        ('01110', [0, 1, 0, 0])
        >>> evolve("30", "11001", -2, background=0)
        Stretch(configuration='1', start=2)
    """
    given = as_rule(rule, states, radius, offsets)
    ends = boundary_for(given, boundary)
    named_engine(engine)
    if not is_whole(steps):
        raise InputError(f"the steps are a whole number, not {quote(steps)}")
    cells, steps = cells_for(given, configuration, size), operator.index(steps)
    size, count = len(cells), abs(steps)

    if background is not None:
        if boundary is not None:
            raise InputError("an endless line has no boundary; give a background or a boundary")
        core = for_stepping(uniform(given, "a background"), (size + count) * count)
        line = EndlessLine(
            core, _background_number(background, configuration, given.states), steps < 0
        )
        if history:
            rows, start = line.history(cells, count)
            return Stretch(_in_field_of(configuration, rows), start)
        end, start = line.run(cells, steps, engine)
        # Hex would hide where a trimmed pattern begins.
        is_hex = isinstance(configuration, str) and hex_digits(configuration, given.states)
        model = "0" if is_hex else configuration
        return Stretch(like(model, end, given.states), start)

    if not history:
        return like(configuration, _last(given, ends, cells, steps, engine), given.states)
    advance = (
        _backwards(given, ends, size, engine) if steps < 0 else _forwards(given, ends, size, count)
    )
    Limits.current().require("memory", (count + 1) * cells.nbytes, "the history")
    rows = np.empty((count + 1, size), cells.dtype)
    rows[0] = cells
    for step in range(1, count + 1):
        progress.report("steps", step, count)
        rows[step] = advance(rows[step - 1], 1, ())[0]
    return _in_field_of(configuration, rows)
