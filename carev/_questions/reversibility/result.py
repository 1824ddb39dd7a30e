"""R as a result. It finds its period and its evidence when they are first asked for."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import attrs

from carev._base import clock, progress
from carev._base.display import NO, YES, Report, Result, true_with_warning
from carev._base.errors import EngineError, InputError, LimitError, UnsupportedError, guarded
from carev._base.integers import brief, counted, format_integer
from carev._base.lazy import lazy
from carev._base.limits import Limits, in_force_or
from carev._base.text import listing
from carev._dispatch.bids import name_of
from carev._dispatch.cross_check import Confirmation, confirm
from carev._dispatch.evidence import Witness, find_collision, find_witness, witness_json
from carev._dispatch.header import Header, was_traced
from carev._dispatch.pickling import AskedAgain, portable
from carev._dispatch.verdicts import Verdicts
from carev._input.configuration import to_text
from carev._input.rules import shown
from carev._input.sizes import as_size
from carev._model.boundary import Boundary
from carev._model.pattern import (
    Cycle,
    Multiples,
    Pattern,
    as_cycle,
    as_multiples,
    reason_of,
)
from carev._model.scheme import Step, check_size, own_size
from carev._plugin_api.engine import Engine, Problem
from carev._questions.reversibility import sentences

_T = TypeVar("_T")
_SHOWN = 4  # With at most so many sizes named, the text gives a collision for each that fails.
_SEARCHED = 64  # The first failure is sought this far when an engine answers size by size.


@attrs.frozen(eq=False, repr=False, slots=False)
class Reversibility(Result):
    """R: call it with a size. Two are equal when they hold at the same sizes.

    A property is None when the engine did not find it, and `incomplete` then names it.

    Attributes:
        rule: The rule as it was given.
        boundary: The boundary.
        sizes: R at the sizes asked for, or at the first few. None where a limit was reached.

    Examples:
        >>> import carev
        >>> R = carev.reversibility("45", "ring", sizes="3,4")
        >>> R.sizes, R.fails_on_multiples_of, list(R.collisions)
        ({3: True, 4: False}, (2,), [4])
    """

    rule: Step
    boundary: Boundary
    sizes: Mapping[int, bool | None]
    _problem: Problem
    _found: Verdicts
    _limits: Limits
    _named: tuple[int, ...]
    _is_cross_checked: bool

    @property
    def _engine(self) -> Engine:
        return self._found.engines[0]

    @property
    def _pattern(self) -> Pattern:
        return self._found.pattern

    @lazy
    def _known(self) -> dict[int, bool]:
        return {size: holds for size, holds in self.sizes.items() if holds is not None}

    def _later(self, compute: Callable[[], _T]) -> _T:
        """Do work that was put off, under the limits that the question had."""
        with in_force_or(self._limits), clock.timed(), guarded(f"the engine '{self.engine}'"):
            return compute()

    def _unless_late(self, compute: Callable[[], _T]) -> _T | None:
        """A value that the timeout may leave unfound, since the sizes stand without it."""
        try:
            return self._later(compute)
        except LimitError as error:
            if error.limit != "timeout":
                raise
            self._found.limits.insert(0, error)
            return None

    def __call__(self, size: int) -> bool:
        """Whether the rule is reversible on this many cells.

        Raises:
            LimitError: This size was not decided.
        """
        size = as_size(size)
        check_size(self.rule, size)
        if size in self._known:
            return self._known[size]
        if size in self.sizes and in_force_or(self._limits) is self._limits:
            raise LimitError(f"n = {brief(size)} was not decided: {self._found.limits[0]}")
        return self._later(lambda: self._found.holds(size))

    @property
    def traced(self) -> bool:
        """Whether the rule was read by tracing its code, and not from its table."""
        return was_traced(self._problem)

    @lazy
    def _confirmation(self) -> Confirmation | None:
        first = self.first_failure
        also = {first: False} if first and first <= self._limits.witness else {}
        return self._later(lambda: confirm(self._problem, self._found, self._form, also))

    @property
    def confirmed_by(self) -> str | None:
        """The engine with another method that agreed, after `cross_check=True`, if one could."""
        confirmation = self._confirmation if self._is_cross_checked else None
        return confirmation.engine if confirmation else None

    @property
    def engine(self) -> str:
        """The name of the engine that answered."""
        return name_of(self._engine)

    @lazy
    def _form(self) -> Cycle | Multiples | None:
        form = self._unless_late(self._pattern.closed_form)
        if form is not None and any(form(size) != holds for size, holds in self._known.items()):
            raise EngineError(f"the engine '{self.engine}' gave a pattern against its own verdicts")
        return form

    @lazy
    def _cycle(self) -> Cycle | None:
        return None if self._form is None else as_cycle(self._form)

    @lazy
    def strict(self) -> bool | None:
        """Whether the rule is reversible at every size."""
        return self._unless_late(self._pattern.strict) if all(self._known.values()) else False

    @lazy
    def preperiod(self) -> int | None:
        """The least t with R(n + period) = R(n) for every n > t."""
        return self._unless_late(self._pattern.preperiod)

    @lazy
    def period(self) -> int | None:
        """The least period."""
        return self._unless_late(self._pattern.period)

    @lazy
    def period_multiple(self) -> int | None:
        """A multiple of the period, which may be known when the period is not."""
        return self._unless_late(self._pattern.period_multiple)

    @property
    def prefix(self) -> str | None:
        """R(1) to R(preperiod) as digits 1 and 0, when `cycle` is given."""
        return None if self._cycle is None else self._cycle.prefix

    @property
    def cycle(self) -> str | None:
        """The next `period` values of R, unless there are over a million."""
        return None if self._cycle is None else self._cycle.cycle

    @lazy
    def fails_on_multiples_of(self) -> tuple[int, ...] | None:
        """The least sizes whose multiples are exactly the failing ones, if R has that form."""
        multiples = None if self._form is None else as_multiples(self._form)
        return None if multiples is None else multiples.divisors

    @lazy
    def first_failure(self) -> int | None:
        """The least size at which the rule is not reversible. None for a strict rule too."""
        failing = min((size for size, holds in self._known.items() if not holds), default=None)
        if own_size(self.rule):
            return failing
        first = self._unless_late(self._pattern.first_failure)
        if first is not None or failing is None:
            return first
        sizes = range(1, failing + 1)
        try:
            for size in sizes if failing <= len(self.sizes) else sizes[:_SEARCHED]:
                if not self(size):
                    return size
        except LimitError:
            pass  # It stays unknown, which `incomplete` reports.
        return None

    @lazy
    def witness(self) -> Witness | None:
        """The checked evidence at `first_failure`."""
        if (size := self.first_failure) is None:
            return None
        try:
            with clock.overtime():
                return self._later(lambda: find_witness(self._problem, self._engine, size))
            # Only a block whose time ran out gets here.
            return Witness(size, cut_short="the question passed its timeout")
        except EngineError as error:
            raise EngineError(
                f"the engine '{self.engine}' says that n = {brief(size)} fails, but {error}"
            ) from error

    def collision(self, size: int) -> tuple[str, str]:
        """Two configurations of a failing size that have one image, checked.

        Raises:
            InputError: The rule is reversible at this size.
            LimitError: None was found within the limits.
        """
        if self(size):
            raise InputError(f"the rule is reversible at n = {brief(size)}, so nothing collides")
        a, b, _ = self._later(lambda: find_collision(self._problem, self._engine, as_size(size)))
        return to_text(a, self.rule.states), to_text(b, self.rule.states)

    @lazy
    def collisions(self) -> Mapping[int, tuple[str, str] | None]:
        """A checked collision for each size asked for that fails; None where a limit was reached.

        Sizes are taken from the least up, while they add up to at most `Limits.witness` cells.
        """
        failing = sorted(size for size in self._named if self.sizes[size] is False)
        totals, room = itertools.accumulate(failing), in_force_or(self._limits).witness
        found: dict[int, tuple[str, str] | None] = {
            size: None for size, total in zip(failing, totals, strict=True) if total <= room
        }
        with contextlib.suppress(LimitError, UnsupportedError), clock.overtime():
            for done, size in enumerate(found):
                progress.report("collisions", done, len(found))
                found[size] = self.collision(size)
        return found

    @property
    def pumps(self) -> list[dict[str, Any]]:
        """The checked pumps on which R rests, if it does, as in JSON.

        Each has a `size`, a `collision` of that size, and a `start` and a `length`. Repeat so many
        cells from the start on, in both configurations, and they still collide. Together the pumps
        cover every size from some size on.
        """
        return [pump.to_json(self.rule.states) for pump in self._found.pumps]

    @property
    def incomplete(self) -> tuple[str, ...]:
        """The names of the values that were not found."""
        names = [name for name in ("strict", "preperiod", "period") if getattr(self, name) is None]
        if self.witness is not None:
            names += [key for key, value in witness_json(self.witness).items() if value is None]
        elif not (self.strict or own_size(self.rule)):
            names.append("witness")
        if None in self.sizes.values():
            names.append("sizes")
        if None in self.collisions.values():
            names.append("collisions")
        if self._is_cross_checked and not self.confirmed_by:
            names.append("confirmed_by")
        return tuple(names)

    def __bool__(self) -> bool:
        return true_with_warning(self, ".strict for every size, or call it with a size")

    @property
    def _header(self) -> Header:
        return Header(self.rule, self.boundary, engine=self.engine, traced=self.traced)

    def to_json(self) -> dict[str, Any]:
        divisors = self.fails_on_multiples_of if self._on_ring else None
        when_known = {
            "period_multiple": self.period_multiple if self.period is None else None,
            "prefix": self.prefix,
            "cycle": self.cycle,
            "fails_on_multiples_of": None if divisors is None else list(divisors),
            "pumps": self.pumps or None,
        }
        checked: dict[str, Any] = {}
        if self._is_cross_checked:
            sizes = self._confirmation and self._confirmation.sizes
            checked["confirmed_by"] = self.confirmed_by
            if sizes:
                checked["confirmed_sizes"] = list(map(format_integer, sizes))
        return {
            **self._header.json(str(self)),
            "strict": self.strict,
            "preperiod": self.preperiod,
            "period": self.period,
            **{key: value for key, value in when_known.items() if value is not None},
            "sizes": {format_integer(size): holds for size, holds in self.sizes.items()},
            "witness": self.witness and witness_json(self.witness),
            "collisions": {
                str(size): pair and list(pair) for size, pair in self.collisions.items()
            },
            **checked,
            "incomplete": list(self.incomplete),
        }

    @property
    def _on_ring(self) -> bool:
        return self.boundary.wraps(1, 1)

    def __str__(self) -> str:
        if self._form is not None:
            return sentences.describe(self._form, self._on_ring)
        if self.strict:
            return sentences.describe(Cycle("", "1"), self._on_ring)
        known = sentences.describe_sizes(self.sizes)
        if own_size(self.rule):
            return known
        if self.period is not None:
            return f"{known} The period is {brief(self.period)}."
        if self.period_multiple is not None:
            return f"{known} The period was not found; it divides {brief(self.period_multiple)}."
        return f"{known} The pattern for all n was not found."

    def _evidence(self) -> list[tuple[str, str]]:
        show, witness = functools.partial(shown, self.rule), self.witness
        notes = [(f"n = {brief(witness.size)}", witness._sentence(show))] if witness else []
        for size, pair in self.collisions.items() if len(self._named) <= _SHOWN else ():
            if pair and not (witness and witness.size == size):
                notes.append((f"n = {brief(size)}", f"{listing([*map(show, pair)])} collide"))
        return notes

    def _why_incomplete(self) -> str:
        """What kept a value from being found, if that is known."""
        why = self._unless_late(self._pattern.why_incomplete)
        if why and None not in self.sizes.values():
            return why
        return next(map(str, self._found.limits), "")

    def _missing(self) -> list[tuple[str, str]]:
        whole = ("strict", "preperiod", "period", "witness") if not own_size(self.rule) else ()
        missing = [name for name in self.incomplete if name in (*whole, "collisions")]
        if not missing and None not in self.sizes.values():
            return []
        if None in self.sizes.values():
            missing.append("the sizes marked ?")
        why = self._why_incomplete()
        if not why and self._named and not self._engine.cost(self._problem).complete:
            why = "with no sizes named, auto looks longer for the pattern"
        return [("not found", listing(missing) + (why and f"; {why}"))]

    def _confirmed_in_words(self) -> str:
        if (second := self._confirmation) is None:
            return "by no other engine: none can within the limits"
        extent = sentences.sizes_in_words(second.sizes) if second.sizes else "every n"
        return f"by {second.engine}, for {extent}"

    def _report(self) -> Report:
        facts = self._header.facts()
        if reason := self._later(lambda: reason_of(self._pattern)):
            facts.append(("because", str(reason)))
        elif pumps := self._found.pumps:
            loops = counted(len(pumps), "checked collision")
            facts.append(("because", f"repeating cells in {loops} fails every large size"))
        if self._is_cross_checked:
            facts.append(("confirmed", self._confirmed_in_words()))
        marks = [{True: YES, False: NO, None: "?"}[holds] for holds in self.sizes.values()]
        grid = [("n", [brief(size) for size in self.sizes]), ("", marks)]
        return Report(str(self), facts, grid, [*self._evidence(), *self._missing()])

    def __getstate__(self) -> dict[str, Any]:
        # The engine's pattern and its memory stay behind, so what they know is found now.
        for name in ("strict", "preperiod", "period", "period_multiple", "witness", "collisions"):
            getattr(self, name)
        engines = [portable(engine) for engine in self._found.engines]
        why = self._unless_late(self._pattern.why_incomplete)
        reason = self._later(lambda: reason_of(self._pattern))
        pattern = AskedAgain(self._problem, engines[0], self._form, why, reason)
        found = attrs.evolve(self._found, engines=engines, pattern=pattern)
        return {**vars(self), "_found": found}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Reversibility):
            return NotImplemented
        if self._form is None or other._form is None:
            return self is other
        return (self._cycle or self._form) == (other._cycle or other._form)

    def __hash__(self) -> int:
        return id(self) if self._form is None else hash((self.preperiod, self.period))
