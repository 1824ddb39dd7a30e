"""The map that undoes a rule on one lattice, as a formula for each cell."""

import time
from typing import Any

import attrs

from carev._base import clock, progress
from carev._base.display import Report, Result
from carev._base.errors import LimitError, UnsupportedError
from carev._base.integers import counted
from carev._base.lazy import lazy
from carev._base.limits import Limits, in_force_or, require
from carev._dispatch.asking import ask_or_auto, pose
from carev._dispatch.bids import EngineLike, name_of
from carev._dispatch.header import Header, was_traced
from carev._dispatch.inverse_checks import check_local_inverse, undoes_on_lattice, wrong_inverse
from carev._engines.brute.inverses import has_uniform_inverse
from carev._input.rules import boundary_for, notation_of, shown
from carev._model.boundary import Boundary
from carev._model.rule import Rule
from carev._model.scheme import Step
from carev._model.states import Ring
from carev._model.vector import RuleVector, distinct_rules, one_rule
from carev._plugin_api.engine import Problem
from carev._questions.classify import classify
from carev._questions.inverse.formulas import in_notation, polynomial_text, table_text
from carev._questions.reversibility import bijection_at

# Past so many characters of formulas, writing them again in the rule's notation is only a delay.
_RESTATED = 1 << 19


@attrs.frozen(eq=False, repr=False, slots=False)
class LatticeInverse(Result):
    """The inverse of the map on one lattice, or why it has none; true if it has one.

    Attributes:
        given: The rule as it was given.
        boundary: The boundary, of the rule and of its inverse alike.
        size: The number of cells.
        engine: The name of the engine that found the inverse, or else that gave the verdict.
        invertible: Whether the map is a bijection.
        rule: The inverse: a `Rule` for a uniform rule on a ring, and otherwise a `RuleVector`.
            None if there is none, or if it is past the limits.
        collision: When there is none, two configurations with one image.

    Examples:
        >>> import carev
        >>> found = carev.inverse("x0 + x11 + x16", 32, boundary="ring")
        >>> found.formulas, found.degree
        (('x[10] + x[21] + x[26]',), 1)
    """

    given: Step
    boundary: Boundary
    size: int
    engine: str
    invertible: bool
    _problem: Problem
    rule: Rule | RuleVector | None = None
    collision: tuple[str, str] | None = None
    _exact: bool = True
    _cut_short: str = ""
    _limits: Limits = attrs.field(factory=Limits.current)

    def __bool__(self) -> bool:
        return self.invertible

    @lazy
    def _texts(self) -> tuple[tuple[str, ...] | None, str]:
        """The formulas, or the limit that stopped them."""
        if self.rule is None:
            return None, self._cut_short
        rules = [self.rule] if isinstance(self.rule, Rule) else self.rule.rules
        written: dict[int, str] = {}
        length, started = 0, time.monotonic()
        try:
            with in_force_or(self._limits) as limits, clock.timed():
                # The widest comes first, since it is the likeliest to meet a limit.
                for done, rule in enumerate(sorted(rules, key=lambda r: -len(r.offsets))):
                    if id(rule) not in written:
                        progress.report("writing the formulas", done, len(rules))
                        if done and time.monotonic() - started > limits.time:
                            raise limits.error("time", f"writing got to {done:,} of the formulas")
                        written[id(rule)] = polynomial_text(rule) or table_text(rule)
                    length += len(written[id(rule)])
                    require("characters", length, "the text of the formulas")
        except LimitError as error:
            return None, str(error)
        return tuple(written[id(rule)] for rule in rules), ""

    @property
    def formulas(self) -> tuple[str, ...] | None:
        """Texts that read back, given the states: one for a `Rule`, or one for each cell."""
        return self._texts[0]

    @lazy
    def degree(self) -> int | None:
        """The highest degree of the formulas. None where the states have no polynomial for one."""
        if self.rule is None or not isinstance(ring := self.rule.states, Ring):
            return None
        rules = distinct_rules(self.rule)
        try:
            with in_force_or(self._limits), clock.timed():
                if ring.is_field:
                    return max(rule.algebraic_degree() for rule in rules)
                return 1 if all(rule.is_affine() for rule in rules) else None
        except LimitError:
            return None

    @lazy
    def _in_notation(self) -> dict[str, str]:
        found = self.rule
        if found is None or self.boundary != boundary_for(self.given, None):
            return {}
        if not self.formulas or sum(map(len, self.formulas)) > _RESTATED:
            return {}
        if isinstance(found, Rule) and isinstance(self.given, RuleVector):
            found = RuleVector([found] * self.size)

        def undoes(read: Rule | RuleVector) -> bool:
            # Not equality with the inverse, since a text may reach a cell the other way round.
            return undoes_on_lattice(self._problem, one_rule(read))[0]

        with in_force_or(self._limits):
            return in_notation(self.given, found, undoes)

    @property
    def incomplete(self) -> tuple[str, ...]:
        """The names of the values that a limit kept from being found."""
        if not self.invertible:
            return () if self.collision else ("collision",)
        if self.formulas:
            return ()
        return ("formulas", "degree") if self.degree is None else ("formulas",)

    @property
    def _header(self) -> Header:
        return Header(self.given, self.boundary, self.size, self.engine, was_traced(self._problem))

    def to_json(self) -> dict[str, Any]:
        return {
            **self._header.json(str(self)),
            "invertible": self.invertible,
            "formulas": self.formulas and list(self.formulas),
            "degree": self.degree,
            **self._in_notation,
            "checked": None if self.rule is None else "exactly" if self._exact else "on samples",
            "collision": self.collision and list(self.collision),
            "incomplete": list(self.incomplete),
        }

    def __str__(self) -> str:
        cells = counted(self.size, "cell")
        if not self.invertible:
            return f"No map undoes it on {cells}, since it is not a bijection there."
        if self.rule is None:
            return f"It has an inverse on {cells}, which was not found within the limits."
        degree = f", of degree {self.degree}" if self.degree else ""
        return f"It has an inverse on {cells}{degree}."

    def _report(self) -> Report:
        facts = self._header.facts()
        if self.collision:
            a, b = (shown(self.given, side) for side in self.collision)
            facts.append(("collision", f"{a} and {b} have one image"))
        facts += [(f"as {name}", text) for name, text in self._in_notation.items()]
        if isinstance(self.rule, Rule):
            facts += [("each cell", text) for text in self.formulas or ()]
        else:
            facts += [(f"cell {cell}", text) for cell, text in enumerate(self.formulas or ())]
        if not self._exact:
            facts.append(("checked", "on random configurations only; a proof was too large"))
        if self.incomplete:
            facts.append(("not found", f"the {self.incomplete[0]}: {self._texts[1]}"))
        if self.invertible and not self.formulas:
            facts.append(("step back", "evolve --steps -1 undoes one configuration at a time"))
        return Report(str(self), facts)


def _found(problem: Problem, engine: EngineLike) -> tuple[str, Rule | RuleVector, bool]:
    """The engine's name, the checked inverse in the form of the result, and whether exactly."""
    try:
        used, found = ask_or_auto(problem, engine, lambda e: e.lattice_inverse(problem))
    except LimitError as error:
        # What undoes a rule on the line undoes it on every ring, however large.
        rule, on_line = problem.rule, problem.asking("local_inverse")
        try:
            is_ring = has_uniform_inverse(problem)
            if not (is_ring and isinstance(rule, Rule) and classify(rule).injective):
                raise error
            used, local = ask_or_auto(on_line, engine, lambda e: e.local_inverse(on_line))
        except (LimitError, UnsupportedError):
            raise error from None
        return name_of(used), *check_local_inverse(rule, local, name_of(used))
    holds, exact = undoes_on_lattice(problem, found)
    if not holds:
        raise wrong_inverse(name_of(used))
    if has_uniform_inverse(problem):
        found = found if isinstance(found, Rule) else found.rules[0]
    elif isinstance(found, Rule):
        found = RuleVector([found] * problem.sizes[0])
    return name_of(used), found, exact


def lattice_inverse(
    given: Step, size: int, boundary: Boundary, engine: EngineLike
) -> LatticeInverse:
    """`inverse` at one size."""
    problem = pose(one_rule(given), boundary, "lattice_inverse", size)
    R = bijection_at(problem.rule, boundary, size, engine)
    verdict = LatticeInverse(given, boundary, size, R.engine, R(size), problem)
    try:
        if not verdict:
            require("witness", size, "a collision")
            return attrs.evolve(verdict, collision=R.collision(size))
        require("radius", size, "an inverse that may read the whole lattice")
        with clock.timed():
            name, found, exact = _found(problem, engine)
    except (LimitError, UnsupportedError) as error:
        return attrs.evolve(verdict, cut_short=str(error))
    if isinstance(found, Rule) and isinstance(given, RuleVector) and not notation_of(given):
        found = RuleVector([found] * size)
    return attrs.evolve(verdict, engine=name, rule=found, exact=exact)
