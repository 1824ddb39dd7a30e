"""Following one configuration, in constant memory.

Brent's method keeps one earlier configuration, and replaces it whenever the number of steps has
doubled. It is met again once it lies on the cycle and the cycle fits into the stretch since, and
the steps between the two meetings are the period. The first configuration is watched for too, so
one that lies on its cycle costs a single turn. Two configurations a multiple of the period apart
agree from the end of the transient on and not before, so a bisection finds that end. The steps
taken are a small multiple of the transient plus the period.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from carev._base import clock, progress
from carev._base.errors import LimitError
from carev._base.integers import Array, brief
from carev._base.limits import Limits
from carev._engines.brute import blocks, gates
from carev._model.lattice import Lattice
from carev._model.rule import ExpressionRule, LinearRule, TableRule
from carev._model.rule.rules import Padded
from carev._model.scheme import Scheme, Step
from carev._model.vector import RuleVector
from carev._plugin_api.engine import Problem

# Steps are taken in numpy for this long, so that a short orbit never waits for numba.
_PLAIN_SECONDS = 0.25
# Gates take longer to build than blocks, so they wait longer, and are given up after a time.
_GATES_SECONDS, _BUILDING_SECONDS = 1.0, 5.0
# A run of steps takes about this long, after which progress is reported and Ctrl-C is heard.
_STRIDE_SECONDS = 0.05

Advance: TypeAlias = Callable[[Array, int, Sequence[Array]], tuple[Array, int]]


def tabulating(rule: Step) -> float:
    """At worst, the seconds that reducing a rule takes: a call in Python for each window."""
    if isinstance(rule, Scheme | RuleVector | ExpressionRule | LinearRule | TableRule | Padded):
        return 0
    entries: int = rule.states.size ** min(len(rule.offsets), 64)
    return 1e-6 * entries if entries <= Limits.current().entries else 0


class Stepper:
    """Many steps on one lattice: in numpy at first, and by `blocks` or `gates` once that pays."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._lattice = Lattice(problem.rule, problem.boundary, problem.sizes[0])
        self._spent = 0.0
        self._stride = 1
        self._blocks: tuple[blocks.Blocks, int] | None = None
        self._circuit: gates.Circuit | None = None
        self._is_planned = self._has_tried_gates = False

    def advance(self, cells: Array, most: int, goals: Sequence[Array]) -> tuple[Array, int]:
        """Take up to `most` steps, and stop early at one of `goals` or when progress is due.

        Returns the configuration reached, and the steps taken.
        """
        # Packing and unpacking would cost more than one step.
        if most == 1:
            return self._lattice.step(cells), 1
        self._plan()
        started = clock.now()
        take = self._by_blocks if self._blocks else self._plainly
        if self._circuit:
            take = self._by_gates
        cells, taken = take(cells, min(most, self._stride), goals)
        seconds = clock.now() - started
        self._spent += seconds
        if taken == self._stride and seconds < _STRIDE_SECONDS:
            self._stride *= 2
        return cells, taken

    def _plan(self) -> None:
        """Try each faster way once, when the plain steps have taken long enough to pay for it."""
        problem = self._problem
        if not self._is_planned and self._spent > _PLAIN_SECONDS + tabulating(problem.rule):
            self._blocks, self._is_planned = blocks.blocks_of(problem), True
        is_slow = self._is_planned and not self._blocks and self._spent > _GATES_SECONDS
        if is_slow and not self._has_tried_gates:
            self._circuit = clock.promptly(_BUILDING_SECONDS, lambda: gates.circuit_of(problem))
            self._has_tried_gates = True

    def _plainly(self, cells: Array, most: int, goals: Sequence[Array]) -> tuple[Array, int]:
        for taken in range(1, most + 1):
            cells = self._lattice.step(cells)
            if any((cells == goal).all() for goal in goals):
                return cells, taken
        return cells, most

    def _by_gates(self, cells: Array, most: int, goals: Sequence[Array]) -> tuple[Array, int]:
        assert self._circuit
        state, rows = cells.copy(), np.array(goals, cells.dtype).reshape(-1, len(cells))
        (taken,) = gates.advance.together([(*self._circuit, state, rows, most)])
        return state, int(taken)

    def _by_blocks(self, cells: Array, most: int, goals: Sequence[Array]) -> tuple[Array, int]:
        assert self._blocks
        (step, width), states = self._blocks, self._lattice.rule.states
        state = blocks.pack(cells, states.size, width)
        rows = np.array([blocks.pack(goal, states.size, width) for goal in goals], state.dtype)
        (taken,) = blocks.advance.together([(*step, state, rows.reshape(-1, len(state)), most)])
        return blocks.unpack(state, states.size, width, len(cells)).astype(states.dtype), int(taken)


class Wait:
    """How many steps to wait for a repeat. `Limits.steps` ends the wait where the user has set it.

    The default of that limit suits steps that cost far more than these. So it ends the wait only
    once `seconds` have passed too.
    """

    def __init__(self, cause: str, seconds: float = math.inf) -> None:
        self._cause, self._patience, self._done = cause, clock.Deadline(seconds), 0

    def error(self, limit: str) -> LimitError:
        """The error for giving up now, at the limit of this name."""
        return Limits.current().error(limit, f"{self._cause} after {brief(self._done)} steps")

    def steps_left(self, done: int) -> int:
        """How many more steps may be taken before asking again. Raises `LimitError` if none."""
        self._done, most = done, Limits.current().steps
        if done <= most:
            return int(min(most, 2**62)) + 1 - done
        if most != Limits().steps or clock.now() > self._patience.at:
            raise self.error("steps")
        return done


def first_repeat(
    advance: Advance, cells: Array, steps: int | None, wait: Wait | None
) -> tuple[Array, int, int | None]:
    """Step until a configuration comes round again, or `steps` are taken.

    Returns the last configuration, the steps taken, and the period if it has shown.
    """
    start, saved, saved_at, done = cells, cells, 0, 0
    while done != steps:
        progress.report("steps", done, steps if steps and steps < 2**62 else None)
        most = max(1, 2 * saved_at) - done
        if wait:
            most = min(most, wait.steps_left(done))
        if steps:
            most = min(most, steps - done)
        cells, taken = advance(cells, most, (start, saved))
        done += taken
        if np.array_equal(cells, start):
            return cells, done, done
        if np.array_equal(cells, saved):
            return cells, done, done - saved_at
        if done >= 2 * saved_at:
            saved, saved_at = cells, done
    return cells, done, None


def take(advance: Advance, cells: Array, steps: int) -> Array:
    """The configuration exactly so many steps on."""
    done = 0
    while done < steps:
        progress.report("steps", done, steps)
        cells, taken = advance(cells, steps - done, ())
        done += taken
    return cells


def orbit(problem: Problem, cells: Array) -> tuple[int, int]:
    """The steps that a configuration takes to reach a cycle, and that cycle's length."""
    advance = Stepper(problem).advance
    wait = Wait("no configuration came round again")
    with clock.at_most(Limits.current().time) as deadline:
        last, done, period = first_repeat(advance, cells, None, wait)
    if deadline.has_passed:
        raise wait.error("time")
    assert period
    # On the cycle, only the number of steps modulo the period matters.
    behind, ahead = cells, take(advance, last, -done % period)
    if np.array_equal(behind, ahead):
        return 0, period
    transient, stride, is_bracketed = 0, 1, False
    while stride:
        pair = take(advance, behind, stride), take(advance, ahead, stride)
        if np.array_equal(*pair):
            is_bracketed = True
        else:
            (behind, ahead), transient = pair, transient + stride
        stride = stride // 2 if is_bracketed else stride * 2
    return transient + 1, period
