"""On the infinite line, is a rule surjective? Injective?"""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import attrs
import numpy as np

from carev._base import clock
from carev._base.display import Report, Result, true_with_warning
from carev._base.errors import LimitError, UnsupportedError, WrongAnswerError
from carev._base.integers import Array
from carev._base.lazy import lazy
from carev._base.limits import Limits, in_force_or
from carev._base.text import shorten
from carev._dispatch.asking import ask, ask_any, briefly, pose
from carev._dispatch.bids import EngineLike, name_of
from carev._dispatch.evidence import checked_cells, checked_collision
from carev._dispatch.header import Header, was_traced
from carev._dispatch.pickling import portable
from carev._input.configuration import to_text
from carev._input.labels import in_labels
from carev._input.names import StatesLike
from carev._input.rules import RuleLike, as_rule
from carev._model.boundaries import NULL, PERIODIC
from carev._model.expression import Expression
from carev._model.lattice import Lattice, image_of_word
from carev._model.neighbourhood import OffsetsLike, RadiusLike
from carev._model.rule import ExpressionRule, Rule
from carev._model.rule.forms import fits
from carev._model.scheme import uniform
from carev._model.states import Integers
from carev._model.vector import RuleVector
from carev._plugin_api.engine import Engine, LineVerdict, Problem


def _checked_words(core: Rule, given: Rule, words: Sequence[Array]) -> tuple[Array, Array, Array]:
    """Two words with the same ends and image, padded to the neighbourhood that the user gave."""
    a, b = (checked_cells(word, core.states, len(words[0])) for word in words)
    span = core.offsets[-1] - core.offsets[0]
    differing = np.flatnonzero(a != b)
    if differing.size and span <= differing[0] and differing[-1] < len(a) - span:
        more = given.offsets[-1] - given.offsets[0] - span
        a, b = (np.pad(word, max(0, more)) for word in (a, b))
        if np.array_equal(image := image_of_word(given, a), image_of_word(given, b)):
            return (a, b, image) if a.tolist() < b.tolist() else (b, a, image)
    raise WrongAnswerError("the two words given against surjectivity do not pass the check")


def _has_preimage(problem: Problem, word: Array) -> bool:
    """Whether a word is in some image on the line, apart from how it was found."""
    rule = uniform(problem.rule, "classify")
    q, first, last = rule.states.size, rule.offsets[0], rule.offsets[-1]
    if fits(q, last - first + 1, math.inf):
        table = rule.over(range(first, last + 1)).tabulate()
        ends = np.ones(len(table) // q, bool)  # A preimage so far can end in these overlaps.
        for output in word:
            ends = (ends.repeat(q) & (table == output)).reshape(q, -1).any(axis=0)
        return bool(ends.any())
    if linear := rule.as_linear():
        # A linear rule is onto the words over its constant plus the ideal of its coefficients.
        modulus = math.gcd(q, *linear.coefficients) if isinstance(rule.states, Integers) else 0
        if modulus or not any(linear.coefficients):
            return all((state - linear.constant) % (modulus or q) == 0 for state in word.tolist())
    # Cells that always give 0 stand for what lies beyond the word's outputs.
    idle = ExpressionRule(rule.states, Expression.constant(0))
    cells = [rule.shifted(-first)] * len(word) + [idle] * (last - first)
    lattice = Problem(RuleVector(cells) if first < last else cells[0], NULL, "count", (len(cells),))
    image = np.pad(word, (0, last - first))
    return bool(ask(lattice, "auto", lambda engine: engine.count(lattice, image))[1])


def _checked_orphan(problem: Problem, engine: Engine) -> Array:
    finding = problem.asking("shortest_orphan")
    with briefly():
        found = ask_any(finding, engine, lambda candidate: candidate.shortest_orphan(finding))
        word = checked_cells(found, problem.rule.states)
        if _has_preimage(problem, word):
            raise WrongAnswerError(
                "the rule was called not surjective, but no orphan passes the check"
            )
    return word


def _with_evidence(problem: Problem, verdict: LineVerdict) -> LineVerdict:
    """The verdict, with evidence from another engine if the one that decided gives none."""
    if verdict.injective or verdict.words or verdict.cycles:
        return verdict

    def evidence(engine: Engine) -> LineVerdict:
        second = engine.classify(problem)
        if (second.surjective, second.injective) != (verdict.surjective, verdict.injective):
            raise WrongAnswerError(f"the engine '{name_of(engine)}' contradicts the first verdict")
        if not (second.words or second.cycles):
            raise UnsupportedError("it gives no evidence")
        return second

    try:
        # Algebra leaves evidence out only where it is too long for any search to find.
        with briefly() if uniform(problem.rule, "classify").is_affine() else nullcontext():
            return ask(problem, "auto", evidence)[1]
    except (LimitError, UnsupportedError):
        return verdict  # `incomplete` reports that the evidence is missing.


@attrs.frozen(repr=False, slots=False)
class Classification(Result):
    """What a rule is on the infinite line, with checked evidence for each "no".

    Attributes:
        rule: The rule as it was given.
        engine: The name of the engine that answered.
        surjective: Whether every configuration has a preimage.
        injective: Whether no two configurations have one image.
        words: When not surjective: two words with the same first and last k - 1 cells and
            one image, so that either can replace the other anywhere.
        cycles: When surjective but not injective: one period each of two configurations with
            one image.
        image: The image of the words, or of the cycles.

    Examples:
        >>> classify("90")
        <Classification: Surjective on the line, but not injective.>
    """

    rule: Rule
    engine: str
    surjective: bool
    injective: bool
    words: tuple[str, str] | None
    cycles: tuple[str, str] | None
    image: str | None
    _problem: Problem = attrs.field(eq=False)
    _limits: Limits = attrs.field(eq=False)
    _used: Engine = attrs.field(eq=False)

    @lazy
    def _orphan(self) -> tuple[str | None, str]:
        if self.surjective:
            return None, ""
        try:
            with in_force_or(self._limits), clock.timed():
                return to_text(_checked_orphan(self._problem, self._used), self.rule.states), ""
        except (LimitError, UnsupportedError) as error:
            return None, str(error)

    @property
    def orphan(self) -> str | None:
        """A shortest word with no preimage, unless there is none or its search ran out."""
        return self._orphan[0]

    @property
    def incomplete(self) -> tuple[str, ...]:
        """The names of the values that were not found."""
        names = ["orphan"] if self._orphan[1] else []
        if not self.injective and self.image is None:
            names.append("cycles" if self.surjective else "words")
        return tuple(names)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_used": portable(self._used)}

    def __bool__(self) -> bool:
        return true_with_warning(self, ".injective or .surjective")

    @property
    def _header(self) -> Header:
        return Header(self.rule, engine=self.engine, traced=was_traced(self._problem))

    def to_json(self) -> dict[str, Any]:
        return {
            **self._header.json(str(self)),
            "surjective": self.surjective,
            "injective": self.injective,
            "orphan": self.orphan,
            "words": self.words and list(self.words),
            "cycles": self.cycles and list(self.cycles),
            "image": self.image,
            "incomplete": list(self.incomplete),
        }

    def __str__(self) -> str:
        if self.injective:
            return "Surjective and injective on the line."
        if self.surjective:
            return "Surjective on the line, but not injective."
        return "Neither surjective nor injective on the line."

    def _shown(self, word: str) -> str:
        return shorten(in_labels(word, self.rule.states))

    def _report(self) -> Report:
        facts = self._header.facts()
        if (pair := self.words or self.cycles) and self.image:
            a, b, image = map(self._shown, (*pair, self.image))
            how = "have the same ends, and both" if self.words else "repeated for ever both"
            facts.append(("words" if self.words else "cycles", f"{a} and {b} {how} map to {image}"))
        elif not self.injective:
            facts.append(("not found", "a collision short enough to write out, within the limits"))
        if self.orphan:
            facts.append(("orphan", f"nothing maps to {self._shown(self.orphan)}; none is shorter"))
        elif not self.surjective:
            facts.append(("not found", f"a shortest orphan: {self._orphan[1]}"))
        return Report(str(self), facts)


@clock.timed()
def classify(
    rule: RuleLike,
    *,
    engine: EngineLike = "auto",
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> Classification:
    """Decide whether a rule is surjective, and whether it is injective, on the infinite line.

    An injective rule is surjective too. The paper decides surjectivity by its Algorithms 1 and 2.

    Args:
        rule: A `Rule`, or text for `parse`.
        engine: A name, an `Engine`, or "auto" for the cheapest that can answer.
        states: For a rule's text, as in `parse`.
        radius: Likewise.
        offsets: Likewise.

    Returns:
        Both verdicts, with checked evidence for a "no".

    Raises:
        InputError: The rule cannot be read, or is a vector.
        LimitError: No engine decided it within the limits.

    Examples:
        >>> verdict = classify("46")
        >>> verdict.surjective, verdict.orphan
        (False, '010')
    """
    given = uniform(as_rule(rule, states, radius, offsets), "classify")
    problem = pose(given, PERIODIC, "classify")
    core = uniform(problem.rule, "classify")
    used, verdict = ask(problem, engine, lambda candidate: candidate.classify(problem))
    if verdict.injective and not verdict.surjective:
        raise WrongAnswerError(f"the engine '{name_of(used)}' says injective but not surjective")
    verdict = _with_evidence(problem, verdict)
    found: Sequence[Array] = ()
    if verdict.words and not verdict.surjective:
        found = _checked_words(core, given, verdict.words)
    elif verdict.cycles and verdict.surjective and not verdict.injective:
        found = checked_collision(Lattice(core, PERIODIC, len(verdict.cycles[0])), verdict.cycles)
    texts = [to_text(cells, given.states) for cells in found]
    pair = (texts[0], texts[1]) if texts else None
    return Classification(
        given,
        name_of(used),
        bool(verdict.surjective),
        bool(verdict.injective),
        None if verdict.surjective else pair,
        pair if verdict.surjective else None,
        texts[2] if texts else None,
        problem,
        Limits.current(),
        used,
    )
