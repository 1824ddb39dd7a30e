"""What came before a configuration?"""

import itertools
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from carev._base import clock
from carev._base.display import Report, Result
from carev._base.errors import (
    InputError,
    WrongAnswerError,
    guarded,
)
from carev._base.integers import Array, brief, counted, format_integer, is_whole
from carev._base.lazy import lazy
from carev._base.limits import Limits, in_force_or
from carev._base.text import quote, shorten
from carev._dispatch.asking import ask, pose
from carev._dispatch.bids import EngineLike, name_of
from carev._dispatch.evidence import checked_cells
from carev._dispatch.header import Header, was_traced
from carev._dispatch.pickling import or_auto, portable
from carev._input.configuration import Configuration, like, to_cells, to_text
from carev._input.configuration_text import hex_digits
from carev._input.names import BoundaryLike, StatesLike
from carev._input.rules import RuleLike, as_rule, boundary_for, spelt
from carev._model.boundary import Boundary
from carev._model.lattice import Lattice
from carev._model.neighbourhood import OffsetsLike, RadiusLike
from carev._model.scheme import Step, check_size, own_size
from carev._plugin_api.engine import Engine, Problem

_SHOWN = 10  # So many preimages are listed, unless the caller says how many.


def checked_preimages(
    problem: Problem, engine: EngineLike, lattice: Lattice, image: Array
) -> tuple[Engine, Iterator[Array]]:
    """The engine that lists the preimages, and its list, with the rule applied to each."""

    def start(candidate: Engine) -> Iterator[Array]:
        # Taking the first one here lets `auto` move on from an engine that reaches a limit.
        found = iter(candidate.preimages(problem, image))
        return itertools.chain(list(itertools.islice(found, 1)), found)

    used, found = ask(problem, engine, start)

    def check() -> Iterator[Array]:
        with guarded(f"the engine '{name_of(used)}'"):
            for given in found:
                cells = checked_cells(given, problem.rule.states, len(image))
                if not np.array_equal(lattice.step(cells), image):
                    raise WrongAnswerError(f"the engine '{name_of(used)}' gave a wrong preimage")
                yield cells

    return used, check()


@attrs.frozen(eq=False, repr=False, slots=False)
class Preimages(Result):
    """The preimages of a configuration. Iterating lists them lazily, in lexicographic order.

    Each comes in the form that the configuration had: text, a list or an array.

    Attributes:
        rule: The rule as it was given.
        boundary: The boundary.

    Examples:
        >>> next(iter(preimages("30", [0, 1, 1, 1, 0])))
        [0, 0, 1, 0, 0]
    """

    rule: Step
    boundary: Boundary
    _given: Configuration
    _image: Array
    _problem: Problem
    _engine: EngineLike
    _limits: Limits

    @lazy
    def _counted(self) -> tuple[str, int]:
        """The name of the engine that counted them, and their number."""
        problem = self._problem.asking("count", len(self._image))
        with in_force_or(self._limits):
            engine = or_auto(self._engine)
            used, count = ask(problem, engine, lambda e: int(e.count(problem, self._image)))
        return name_of(used), count

    @property
    def count(self) -> int:
        """How many there are, exactly."""
        return self._counted[1]

    def _cells(self) -> Iterator[Array]:
        lattice = Lattice(self._problem.rule, self.boundary, len(self._image))
        with in_force_or(self._limits):
            return checked_preimages(self._problem, or_auto(self._engine), lattice, self._image)[1]

    def __iter__(self) -> Iterator[Any]:
        return (like(self._given, cells, self.rule.states) for cells in self._cells())

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_engine": portable(self._engine)}

    def __bool__(self) -> bool:
        return self.count > 0

    def _first(self, limit: int) -> list[str]:
        if not is_whole(limit) or limit < 0:
            raise InputError(f"the limit on the list is a number from 0 up, not {quote(limit)}")
        listed = min(limit, self.count)
        with in_force_or(self._limits) as limits:
            room = listed * (3 * len(self._image) + 100)
            limits.require("memory", room, f"a list of {brief(listed)} preimages")
        with limits, clock.timed():
            found = itertools.islice(self._cells(), listed) if listed else ()
            return [to_text(cells, self.rule.states) for cells in found]

    @property
    def _header(self) -> Header:
        engine, traced = self._counted[0], was_traced(self._problem)
        return Header(self.rule, self.boundary, len(self._image), engine, traced)

    def to_json(self, limit: int = _SHOWN) -> dict[str, Any]:
        """What the command prints with `--json`, with the first `limit` preimages."""
        return {
            **self._header.json(str(self)),
            "count": format_integer(self.count),
            "preimages": self._first(limit),
        }

    def _spelt(self, digits: str) -> str:
        """A configuration in the text, which is in hex if the question was."""
        states = self.rule.states
        if isinstance(self._given, str) and hex_digits(self._given, states):
            return str(like(self._given, to_cells(digits, states), states))
        return spelt(self.rule, digits)

    def __str__(self) -> str:
        image = shorten(self._spelt(to_text(self._image, self.rule.states)))
        if not self.count:
            return f"{image} has no preimage: it is an orphan."
        return f"{image} has {counted(self.count, 'preimage')}."

    def _report(self, limit: int = _SHOWN) -> Report:
        facts = self._header.facts()
        if self.count >= 10**21:
            facts.append(("count", format_integer(self.count)))
        listed = [self._spelt(digits) for digits in self._first(limit)]
        label = "preimages" if len(listed) == self.count else f"first {len(listed):,}"
        facts += [("" if place else label, text) for place, text in enumerate(listed)]
        return Report(str(self), facts)


@clock.timed()
def preimages(
    rule: RuleLike,
    configuration: Configuration,
    boundary: BoundaryLike | None = None,
    *,
    engine: EngineLike = "auto",
    states: StatesLike | None = None,
    radius: RadiusLike | None = None,
    offsets: OffsetsLike | None = None,
) -> Preimages:
    """The configurations that the rule maps to this one.

    Args:
        rule: A `Rule`, a `RuleVector`, or text for `parse`.
        configuration: Text or an array of state numbers, or a list of states.
        boundary: A name or a `Boundary`; null unless the rule's notation has its own.
        engine: A name, an `Engine`, or "auto" for the cheapest that can answer.
        states: For a rule's text, as in `parse`.
        radius: Likewise.
        offsets: Likewise.

    Returns:
        Their count and their list, each worked out when it is asked for. Either may then raise
        `LimitError`. Each one listed has been checked by applying the rule.

    Raises:
        InputError: The rule or the configuration cannot be read.

    Examples:
        >>> found = preimages("90", "000", boundary="ring")
        >>> found.count, list(found)
        (2, ['000', '111'])
    """
    given = as_rule(rule, states, radius, offsets)
    size = own_size(given)
    image = to_cells(configuration, given.states, size)
    check_size(given, len(image))
    problem = pose(given, boundary_for(given, boundary), "preimages", len(image))
    return Preimages(
        given, problem.boundary, configuration, image, problem, engine, Limits.current()
    )
