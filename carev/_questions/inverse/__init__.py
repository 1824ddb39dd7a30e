"""The map that undoes a rule: one local rule on the line, or formulas on one lattice."""

from collections.abc import Mapping
from typing import Any

import attrs

from carev._base import clock
from carev._base.display import Report, Result
from carev._base.errors import LimitError
from carev._base.integers import format_integer
from carev._base.lazy import lazy
from carev._base.limits import Limits, in_force_or
from carev._base.text import shorten
from carev._dispatch.asking import ask_or_auto, pose
from carev._dispatch.bids import EngineLike, name_of
from carev._dispatch.header import Header
from carev._dispatch.inverse_checks import check_local_inverse
from carev._input.configuration import size_for
from carev._input.names import BoundaryLike, StatesLike
from carev._input.rules import RuleLike, as_rule, boundary_for, notation_of
from carev._model.boundaries import PERIODIC
from carev._model.neighbourhood import Offsets, OffsetsLike, RadiusLike, describe_offsets, span
from carev._model.rule import ExpressionRule, LinearRule, Rule, TableRule
from carev._model.scheme import uniform
from carev._questions.classify import Classification, classify
from carev._questions.inverse.formulas import in_notation, polynomial_text
from carev._questions.inverse.lattice import lattice_inverse
from carev._questions.reversibility import Reversibility, reversibility

# A longer Wolfram number takes many seconds to write, and is left out where a formula serves.
_NUMBER_BITS = 1 << 24
_NOT_DECIDED = "Not decided within the limits; `carev check` names the one reached."


@attrs.frozen(eq=False, repr=False, slots=False)
class Inverse(Result):
    """The inverse of a rule on the line and on rings, or why it has none; true if it has one.

    Attributes:
        rule: The inverse, on the least left and right radius that hold it; or None.
        classification: What the given rule is on the line, with the evidence.
        reversibility: When there is no inverse, the sizes at which `evolve` can always step
            back, by the boundary's name; None for a boundary where a limit was reached.

    Examples:
        >>> found = inverse("3*x0", states=1000003)
        >>> found.invertible, found.poly
        (True, '666669*x[0]')
    """

    rule: Rule | None
    classification: Classification
    reversibility: Mapping[str, Reversibility | None]
    _engine: str = ""
    _exact: bool = True
    _limits: Limits = attrs.field(factory=Limits.current)

    @property
    def invertible(self) -> bool:
        """Whether there is an inverse rule."""
        return self.rule is not None

    def __bool__(self) -> bool:
        return self.invertible

    @property
    def offsets(self) -> Offsets | None:
        """The cells that the inverse depends on."""
        return None if self.rule is None else tuple(self.rule.reduced().offsets)

    @property
    def width(self) -> int | None:
        """The span of those cells."""
        return offsets[-1] - offsets[0] + 1 if (offsets := self.offsets) else None

    @lazy
    def _formula(self) -> tuple[str | None, str]:
        """The formula, or the limit that stopped it."""
        try:
            with in_force_or(self._limits), clock.timed():
                return None if self.rule is None else polynomial_text(self.rule), ""
        except LimitError as error:
            return None, str(error)

    @property
    def poly(self) -> str | None:
        """The inverse as a formula, unless its states have none or it is past the limits."""
        return self._formula[0]

    @lazy
    def _number(self) -> str | None:
        if self.rule is None:
            return None
        q, cells = self.rule.states.size, min(len(self.rule.offsets), 64)
        with in_force_or(self._limits) as limits:
            is_asked_for = limits.entries > Limits().entries
            if self.poly and not is_asked_for and q**cells * (q - 1).bit_length() > _NUMBER_BITS:
                return None
            try:
                return format_integer(self.rule.wolfram_number())
            except LimitError:
                return None

    @lazy
    def _is_own(self) -> bool:
        try:
            with in_force_or(self._limits), clock.timed():
                return self.rule == self.classification.rule
        except LimitError:
            return False

    @lazy
    def _in_notation(self) -> dict[str, str]:
        if self.rule is None:
            return {}
        with in_force_or(self._limits):
            return in_notation(self.classification.rule, self.rule, lambda read: read == self.rule)

    @property
    def _header(self) -> Header:
        line = self.classification._header
        return attrs.evolve(line, engine=self._engine or line.engine)

    def to_json(self) -> dict[str, Any]:
        line, linear = self.classification, None if self.rule is None else self.rule.as_linear()
        found = {
            **self._header.json(str(self)),
            "invertible": self.invertible,
            "wolfram": self._number,
            "poly": self.poly,
            "radius": self.rule and list(self.rule.radii()),
            "offsets": self.offsets and list(self.offsets),
        }
        if linear:
            found |= {"coefficients": list(linear.coefficients), "constant": linear.constant}
        if self.invertible:
            missing = [] if self._number else ["wolfram"]
            if self._formula[1]:
                missing.append("poly")
            found |= self._in_notation
            checked = "exactly" if self._exact else "on samples"
            return {**found, "checked": checked, "incomplete": missing}
        sizes = {name: None if R is None else R.to_json() for name, R in self.reversibility.items()}
        missing = [*line.incomplete, *(name for name, R in sizes.items() if R is None)]
        return {**line.to_json(), **found, "reversibility": sizes, "incomplete": missing}

    def __str__(self) -> str:
        if self.rule is None:
            return "No local rule undoes it, since it is not injective on the line."
        left, right = self.rule.radii()
        name = "a rule"
        if self._number and (self._number == shorten(self._number) or not self.poly):
            name = f"Wolfram number {shorten(self._number)}"
        elif self.poly and self.poly == shorten(self.poly):
            name = self.poly
        subject = "It is its own inverse:" if self._is_own else "The inverse is"
        return f"{subject} {name} at radius {left},{right}."

    def _report(self) -> Report:
        facts = list(self.classification._report().facts)
        if offsets := self.offsets:
            engines = " and ".join(dict.fromkeys([self.classification.engine, self._engine]))
            facts = [(label, engines if label == "engine" else text) for label, text in facts]
            facts.append(("inverse", f"depends on {describe_offsets(offsets)}; width {self.width}"))
            facts += [(f"as {name}", text) for name, text in self._in_notation.items()]
            if self.poly or self._formula[1]:
                facts.append(("formula", self.poly or f"not written: {self._formula[1]}"))
            if self._number and self._number != shorten(self._number):
                facts.append(("wolfram", self._number))
            if not self._exact:
                facts.append(("checked", "on random configurations only; a proof was too large"))
            facts.append(("holds", "on the line and on rings; elsewhere use --size"))
        for place, (name, R) in enumerate(self.reversibility.items()):
            sizes = _NOT_DECIDED if R is None else R
            facts.append(("" if place else "step back", f"{name} boundary: {sizes}"))
        working = [
            (size, name)
            for name, R in self.reversibility.items()
            if R is not None
            for size, holds in R.sizes.items()
            if holds
        ]
        if working:
            size, name = max(working)
            example = f"--size {size} --boundary {name}"
            facts.append(("one size", f"--size gives the inverse at such a size, as in {example}"))
        return Report(str(self), facts)


def _named(found: Rule) -> Rule:
    if isinstance(found, TableRule | LinearRule):
        found = attrs.evolve(found, name="inverse rule")
    elif isinstance(found, ExpressionRule):
        found = ExpressionRule(found.states, found.as_expression(), "inverse rule")
    return found.over(span(*found.radii()))


def _on_the_line(given: Rule, boundary: BoundaryLike | None, engine: EngineLike) -> Inverse:
    boundaries = [boundary_for(given, boundary)]
    if boundary is None and not notation_of(given):
        boundaries.append(PERIODIC)
    line = classify(given, engine=engine)
    if not line.injective:
        sizes: dict[str, Reversibility | None] = {}
        for ends in boundaries:
            try:
                sizes[str(ends)] = reversibility(given, ends)
            except LimitError:
                sizes[str(ends)] = None
        return Inverse(None, line, sizes)
    problem = pose(given, PERIODIC, "local_inverse")
    core = uniform(problem.rule, "inverse")
    used, answer = ask_or_auto(problem, engine, lambda e: e.local_inverse(problem))
    found, exact = check_local_inverse(core, answer, name_of(used))
    return Inverse(_named(found), line, {}, name_of(used), exact)


@clock.timed()
def inverse(
    rule: RuleLike,
    size: int | None = None,
    *,
    boundary: BoundaryLike | None = None,
    engine: EngineLike = "auto",
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> Any:
    """The map that undoes a rule, checked by composing the two.

    With no size it is the rule with the least neighbourhood that undoes this one on the line and
    on every ring, which exists exactly when this one is injective on the line. With a size it is
    the inverse of the map on that lattice, whose cells may each read all of the lattice.

    Args:
        rule: A `Rule`, a `RuleVector`, or text for `parse`.
        size: The number of cells. A vector fixes it.
        boundary: With a size, that lattice's: by default null, and a ring for a machine word.
            With none, a result that has no inverse gives R for it, or for null and periodic.
        engine: A name, an `Engine`, or "auto". One that is named gives the verdict, and the
            inverse too if it can.
        states: For a rule's text, as in `parse`.
        radius: For a rule's text, as in `parse`.
        offsets: For a rule's text, as in `parse`.

    Returns:
        An `Inverse`, or for one lattice a `LatticeInverse`.

    Raises:
        LimitError: There is no verdict within the limits, or no inverse on the line.

    Examples:
        >>> print(inverse("170"))
        The inverse is Wolfram number 12 at radius 1,0.
        >>> inverse("150", 3).formulas
        ('x[1] + x[2]', 'x[-1] + x[0] + x[1]', 'x[-2] + x[-1]')
    """
    given = as_rule(rule, states, radius, offsets)
    if size is None and isinstance(given, Rule):
        return _on_the_line(given, boundary, engine)
    return lattice_inverse(given, size_for(given, size), boundary_for(given, boundary), engine)
