"""Many steps in few: by an engine's jump, or by skipping whole turns of a cycle."""

import numpy as np

from carev._base.errors import (
    LimitError,
    StepBackError,
    UnsupportedError,
    WrongAnswerError,
)
from carev._base.integers import Array, brief
from carev._dispatch.asking import ask, pose
from carev._dispatch.bids import EngineLike, answers, name_of, named_engine
from carev._dispatch.evidence import checked_cells
from carev._engines.brute.orbits import Advance, Wait, first_repeat, tabulating, take
from carev._model.boundary import Boundary
from carev._model.scheme import Scheme, Step
from carev._model.vector import one_rule
from carev._plugin_api.engine import Engine

_ENDLESS = 10**9  # More steps than this can be finished only by finding a repeat.
_ENDLESS_SECONDS = 3  # That repeat is sought for so long.
_UNNOTICED_SECONDS = 0.02  # No engine is asked to jump where stepping takes less.


def no_step_back(step: int, image: str, texts: list[str], shown: list[str]) -> StepBackError:
    """The error for an `image` with no preimage or several, given as `texts` and as `shown`."""
    cause = f"has several preimages, such as {' and '.join(shown)}" if texts else "has no preimage"
    message = f"cannot go back at step {brief(step)}: {image} {cause}"
    return StepBackError(message, step, tuple(texts))


def until_repeat(advance: Advance, cells: Array, steps: int) -> tuple[Array, int, int | None]:
    """`first_repeat`, which gives up on a number of steps that cannot be taken one by one."""
    wait = Wait(f"{brief(steps)} steps need a repeat, and none showed", _ENDLESS_SECONDS)
    return first_repeat(advance, cells, steps, wait if steps > _ENDLESS else None)


def run(advance: Advance, cells: Array, steps: int) -> Array:
    """Take the steps, less the whole turns of a cycle once one has shown."""
    cells, done, period = until_repeat(advance, cells, steps)
    return take(advance, cells, (steps - done) % period) if period else cells


def stepping_seconds(rule: Step, size: int, steps: int) -> float:
    """A rough time for taking the steps one by one. A step back costs about thirty forwards."""
    width = 16 if isinstance(rule, Scheme) else min(len(rule.offsets), 16)
    each = (1e-5 + 1e-9 * size * width) * (30 if steps < 0 else 1)
    return each * min(abs(steps), 10**30) if abs(steps) > 1 else 0


def jump(
    rule: Step, boundary: Boundary, cells: Array, steps: int, engine: EngineLike
) -> Array | None:
    """The configuration so many steps on or back, if an engine gets there faster than stepping."""
    seconds, named = stepping_seconds(rule, len(cells), steps), named_engine(engine)
    if named and not (answers(named, "jump") and seconds):
        return None
    if not named and seconds < _UNNOTICED_SECONDS + tabulating(rule):
        return None

    def call(candidate: Engine) -> Array:
        if not named and candidate.cost(problem).seconds > seconds:
            raise UnsupportedError("stepping is faster")
        end = checked_cells(candidate.jump(problem, cells.copy(), steps), rule.states, len(cells))
        if steps < 0 and not np.array_equal(candidate.jump(problem, end.copy(), -steps), cells):
            raise WrongAnswerError(
                f"the engine '{name_of(candidate)}' jumped back to a wrong place"
            )
        return end

    try:
        problem = pose(one_rule(rule), boundary, "jump", len(cells))
        return ask(problem, engine, call)[1]
    except (LimitError, UnsupportedError):
        return None
