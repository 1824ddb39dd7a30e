"""Recognising a problem that the engine can take. Every bid runs this, so it does no algebra."""

from typing import Literal, TypeAlias

import attrs

import carev
from carev.toolkit import Wiring


@attrs.frozen(eq=False)
class _Automaton:
    states: carev.Ring
    boundary: carev.Boundary

    @property
    def can_divide(self) -> bool:
        """Whether the engine can solve equations in these states, and not only step forwards."""
        return isinstance(self.states, carev.Integers) or self.states.is_field


@attrs.frozen(eq=False)
class Uniform(_Automaton):
    """A linear rule without zero terms, and what its boundary does within the rule's reach."""

    rule: carev.LinearRule
    kind: Literal["ring", "constants", "copies"]


@attrs.frozen(eq=False)
class Hybrid(_Automaton):
    """A linear rule for each cell. Cells that shared a rule still share one."""

    rules: tuple[carev.LinearRule, ...]


LinearCA: TypeAlias = Uniform | Hybrid


def _linear(rule: carev.Rule, states: carev.StateSet, what: str) -> carev.LinearRule:
    if not isinstance(states, carev.Ring):
        raise carev.UnsupportedError("it needs states that are a field or the integers mod m")
    if rule.states != states:
        raise carev.UnsupportedError("it needs the same arithmetic in every cell")
    try:
        linear = rule.as_linear()
    except carev.LimitError:
        raise carev.UnsupportedError(f"{what} is not known to be linear or affine") from None
    if linear is None:
        raise carev.UnsupportedError(f"{what} is not linear or affine")
    return linear


def _uniform(given: carev.Rule, boundary: carev.Boundary) -> Uniform:
    rule = _linear(given, given.states, "the rule")
    left, right = rule.radii()
    if boundary.wraps(left, right):
        return Uniform(rule.states, boundary, rule, "ring")
    # Where a declaration does not hold yet, a short lattice may copy cells after all.
    settled = max([1, *map(boundary.holds_from, range(1, max(left, right) + 1))])
    positions = {boundary.left(distance): -distance for distance in range(1, left + 1)}
    positions |= {
        boundary.right(distance): settled + distance - 1 for distance in range(1, right + 1)
    }
    constants = [at for source, at in positions.items() if isinstance(source, carev.Constant)]
    for position in constants:  # Looking a constant up checks that it is one of the states.
        Wiring(boundary, rule.states.size, settled).source(position)
    is_fixed = settled == 1 and len(constants) == len(positions)
    return Uniform(rule.states, boundary, rule, "constants" if is_fixed else "copies")


def _vector(vector: carev.RuleVector, boundary: carev.Boundary) -> Hybrid:
    found: dict[int, carev.LinearRule] = {}
    for cell, rule in enumerate(vector.rules):
        if id(rule) not in found:
            found[id(rule)] = _linear(rule, vector.states, f"the rule of cell {cell:,}")
    rules = tuple(found[id(rule)] for rule in vector.rules)
    return Hybrid(rules[0].states, boundary, rules)


def _recognise(problem: carev.Problem) -> LinearCA | str:
    try:
        if isinstance(problem.rule, carev.RuleVector):
            return _vector(problem.rule, problem.boundary)
        return _uniform(problem.rule, problem.boundary)
    except carev.UnsupportedError as error:
        return str(error)


def recognised(problem: carev.Problem) -> LinearCA:
    """The problem as this engine sees it, or `UnsupportedError`."""
    found = problem.remember(("linear", "recognised"), lambda: _recognise(problem))
    if isinstance(found, str):
        raise carev.UnsupportedError(found)
    if not (problem.question == "jump" or found.can_divide):
        raise carev.UnsupportedError("it needs states that are a field or the integers mod m")
    return found


def recognised_uniform(problem: carev.Problem) -> Uniform:
    """The same, for a question about the line."""
    if not isinstance(found := recognised(problem), Uniform):
        raise carev.UnsupportedError("it needs the same rule in every cell")
    return found
