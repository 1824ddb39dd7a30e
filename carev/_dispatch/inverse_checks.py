"""Checking that what an engine gave as an inverse does undo the rule.

On the line the two rules are composed. On one lattice, affine maps that cancel on a basis cancel
everywhere; others are run on every configuration, or failing that are composed cell by cell as
expressions. Random configurations stand in only where that last equality is past the limits.
"""

import functools
from collections.abc import Callable, Iterable, Iterator

import attrs
import numpy as np

from carev._base import progress
from carev._base.errors import EngineError, LimitError, WrongAnswerError
from carev._base.integers import Array
from carev._base.limits import Limits
from carev._engines.brute.cycles import is_turnable
from carev._model import tables
from carev._model.boundaries import PERIODIC, is_plain
from carev._model.expression import Expression
from carev._model.lattice import Lattice
from carev._model.neighbourhood import radii
from carev._model.rule import ExpressionRule, Rule
from carev._model.scheme import Scheme, Step, layers_of
from carev._model.states import StateSet, same_labels
from carev._model.unfolding import flattened
from carev._model.vector import RuleVector, distinct_rules
from carev._model.wiring import Wiring
from carev._plugin_api.engine import Problem

# Where no exact check fits the limits, random configurations of this many cells in all are tried.
_SAMPLED_CELLS = 1 << 16


def wrong_inverse(engine: str) -> EngineError:
    return WrongAnswerError(f"the inverse that the engine '{engine}' gave does not undo the rule")


def check_local_inverse(rule: Rule, answer: object, engine: str) -> tuple[Rule, bool]:
    """The inverse, reduced, and whether the check was exact. Raises `EngineError` if it fails."""
    wrong = wrong_inverse(engine)
    if not (isinstance(answer, Rule) and same_labels(answer.states, rule.states)):
        raise wrong
    found = answer.reduced()
    try:
        if found @ rule != rule**0:
            raise wrong
        return found, True
    except LimitError:
        forward, back = (Lattice(each, PERIODIC, _SAMPLED_CELLS) for each in (rule, found))
        if not _undoes(forward, back, _samples(rule.states, _SAMPLED_CELLS)):
            raise wrong from None
        return found, False


def _undoes(forward: Lattice, back: Lattice, configurations: Iterable[Array]) -> bool:
    return all(np.array_equal(back.step(forward.step(cells)), cells) for cells in configurations)


def _samples(states: StateSet, size: int) -> list[Array]:
    shape = size, max(1, _SAMPLED_CELLS // size)
    return [
        np.random.default_rng(0).integers(min(states.size, 2**62), size=shape).astype(states.dtype)
    ]


def _units(states: StateSet, size: int, count: int) -> Iterator[Array]:
    """The configuration of zeros, and those with a single 1 in one of the first `count` cells."""
    at_once = max(1, _SAMPLED_CELLS * 16 // size)
    for start in range(0, count + 1, at_once):
        progress.report("checking the inverse", start, count + 1)
        yield np.eye(size, min(at_once, count + 1 - start), 1 - start, np.uint8).astype(
            states.dtype
        )


def _cancels(
    problem: Problem, rule: Rule | RuleVector, inverse: Rule | RuleVector, count: int
) -> bool:
    """Whether the inverse's formulas, fed with the rule's, give back the first so many cells."""
    states = problem.rule.states
    wiring = Wiring(problem.boundary, states.size, problem.sizes[0])

    def formula(rule: Rule | RuleVector, cell: int, of: Callable[[int], Expression]) -> Expression:
        own = rule if isinstance(rule, Rule) else rule.rules[cell]
        return wiring.substituted(own.as_expression(), states, cell, of)

    image = functools.cache(lambda cell: formula(rule, cell, Expression.cell))
    for cell in range(count):
        progress.report("checking the inverse", cell, count)
        undone = ExpressionRule(states, formula(inverse, cell, image))
        if undone != ExpressionRule(states, Expression.cell(cell)):
            return False
    return True


def undoes_on_lattice(problem: Problem, answer: object) -> tuple[bool, bool]:
    """Whether this is the inverse on the problem's lattice, and whether the check was exact.

    A map of a finite set that is undone is a bijection, so one order of the two is enough.
    """
    rule, (size,), states = problem.rule, problem.sizes, problem.rule.states
    if not (isinstance(answer, Rule | RuleVector) and same_labels(answer.states, states)):
        return False, True
    if isinstance(answer, RuleVector) and len(answer) != size:
        return False, True
    boundary = problem.boundary
    maps = Lattice(rule, boundary, size), Lattice(answer, boundary, size)
    turns = is_turnable(problem) and is_turnable(attrs.evolve(problem, rule=answer))
    try:
        step: Step = rule
        if isinstance(step, Scheme):
            layers = ((layer, boundary) for layer in layers_of(step, size, boundary))
            rule = flattened(layers, states, size)[0]
        parts = distinct_rules(rule) + distinct_rules(answer)
        # Every twist of two or three states is affine too.
        has_affine_ends = states.size <= 3 or is_plain(boundary, *radii(rule.offsets))
        if has_affine_ends and all(each.is_affine() for each in parts):
            return _undoes(*maps, _units(states, size, 1 if turns else size)), True
        if size < 64 and states.size**size <= Limits.current().entries:
            return _undoes(*maps, tables.all_words(states.size, size, "checking the inverse")), True
        return _cancels(problem, rule, answer, 1 if turns else size), True
    except LimitError:
        return _undoes(*maps, _samples(states, size)), False
