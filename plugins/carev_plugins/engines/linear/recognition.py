"""Recognising a problem that the engine can take. Every bid runs this, so it does no algebra."""

from typing import Literal

import attrs

import carev
from carev_plugins.engines._outside import checked_state


@attrs.frozen(eq=False)
class _Lattices:
    states: carev.Ring
    boundary: carev.Boundary

    @property
    def can_divide(self) -> bool:
        """Whether the engine can solve equations in these states, and not only step forwards."""
        return isinstance(self.states, carev.Integers) or self.states.is_field

    def state(self, source: carev.Constant) -> int:
        """The state of a cell outside the lattice, if the rule has that state."""
        return checked_state(source.state, self.boundary, self.states)


@attrs.frozen(eq=False)
class Setting(_Lattices):
    """A linear rule without zero terms, and what its boundary does within the rule's reach."""

    rule: carev.LinearRule
    kind: Literal["ring", "constants", "copies"]


@attrs.frozen(eq=False)
class Vector(_Lattices):
    """A linear rule for each cell. Cells that shared a rule still share one."""

    rules: tuple[carev.LinearRule, ...]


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


def _uniform(given: carev.Rule, boundary: carev.Boundary) -> Setting:
    rule = _linear(given, given.states, "the rule")
    left, right = rule.radii()
    if boundary.wraps(left, right):
        return Setting(rule.states, boundary, rule, "ring")
    sources = {*map(boundary.left, range(1, left + 1)), *map(boundary.right, range(1, right + 1))}
    constants = [source for source in sources if isinstance(source, carev.Constant)]
    # Where a declaration does not hold yet, a short lattice may copy cells after all.
    always = all(boundary.holds_from(distance) <= 1 for distance in range(1, max(left, right) + 1))
    fixed = always and len(constants) == len(sources)
    setting = Setting(rule.states, boundary, rule, "constants" if fixed else "copies")
    for source in constants:
        setting.state(source)
    return setting


def _vector(vector: carev.RuleVector, boundary: carev.Boundary) -> Vector:
    found: dict[int, carev.LinearRule] = {}
    for cell, rule in enumerate(vector.rules):
        if id(rule) not in found:
            found[id(rule)] = _linear(rule, vector.states, f"the rule of cell {cell:,}")
    rules = tuple(found[id(rule)] for rule in vector.rules)
    return Vector(rules[0].states, boundary, rules)


def _recognise(problem: carev.Problem) -> Setting | Vector | str:
    try:
        if isinstance(problem.rule, carev.RuleVector):
            return _vector(problem.rule, problem.boundary)
        return _uniform(problem.rule, problem.boundary)
    except carev.UnsupportedError as error:
        return str(error)


def setting_of(problem: carev.Problem) -> Setting | Vector:
    """The problem as this engine sees it, or `UnsupportedError`."""
    found = problem.remember(("linear", "setting"), lambda: _recognise(problem))
    if isinstance(found, str):
        raise carev.UnsupportedError(found)
    if not (problem.question == "jump" or found.can_divide):
        raise carev.UnsupportedError("it needs states that are a field or the integers mod m")
    return found


def uniform_setting_of(problem: carev.Problem) -> Setting:
    """The same, for a question about the line."""
    if not isinstance(found := setting_of(problem), Setting):
        raise carev.UnsupportedError("it needs the same rule in every cell")
    return found
