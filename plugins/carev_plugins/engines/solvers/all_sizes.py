"""The whole of R for a uniform rule, from diagrams or from pumps.

Either search answers for every size from some least one. Each size that this leaves open is decided
by itself, so nothing is ever inferred about a short lattice.
"""

import math
from typing import Any

import attrs
import numpy as np

import carev
from carev.toolkit import Wiring, at_most, seconds_left
from carev_plugins.engines.solvers.search.circuit import Diamond, Ends, Pump
from carev_plugins.engines.solvers.session import Array, Session, SizeBySize, session_of

_UNASKED = 1 / 60  # The whole of R gets this share of the time when only some sizes were asked for.
_FEW_CELLS = 1024  # Sizes with up to so many cells in all are decided before the whole of R.
_SOLVABLE_CELLS = 100_000  # On a longer lattice the solver has little hope but pumps.
_NARROW = 12  # The diagrams of a rule that spans no more cells stay small, whatever its gaps.
_FAR = 1 << 200  # At this size, each end of a lattice is far from the other.


def _briefly() -> float:
    return _UNASKED * min(carev.Limits.current().time, 1e300)


def _digits(session: Session, sizes: range) -> str:
    return "".join("1" if session.decide(size) else "0" for size in sizes)


def declaration(session: Session, left: int, right: int) -> tuple[Ends, int]:
    """The boundary as plain data for these radii, and the least size at which it holds."""
    boundary = session.boundary
    wiring = Wiring(boundary, session.automaton.q, _FAR)

    def plain(position: int) -> tuple[str, int]:
        if (source := wiring.source(position)) < 0:
            return "constant", ~source
        return ("left", source) if source < _FAR // 2 else ("right", _FAR - 1 - source)

    before = {position: plain(position) for position in range(-left, 0)}
    after = {distance: plain(_FAR + distance) for distance in range(right)}
    copied = [cell + 1 for end, cell in [*before.values(), *after.values()] if end != "constant"]
    holds_from = max(map(boundary.holds_from, range(1, max(left, right) + 1)), default=1)
    return Ends(before, after, max(1, left + right, *copied)), max([holds_from, *copied])


@attrs.define
class ByDiagrams:
    """R from `symbolic`, as far as it has been found.

    The child answers for long lattices with a prefix and a cycle, with the periods of closed walks
    on rings, or with a diamond, which fails every lattice that holds it.

    Attributes:
        form: R, once every size is settled.
    """

    _session: Session
    form: carev.Cycle | carev.Multiples | None = None
    _ends: Ends | None = None
    _long: Any = None  # This is what the child's `pattern` returned.
    _holds_from: int = 1  # The boundary's declaration holds from this size on.

    def _diamond_margin(self) -> int:
        """The cells to add at each end, so that no cell in which the words differ is copied."""
        overlap = self._session.offsets[-1] - self._session.offsets[0]
        return self._ends.width - max(1, overlap) if self._ends else 0

    def _least_long(self) -> int:
        """The least size that the child's answer is about, with ends or with a diamond."""
        if isinstance(self._long, Diamond):
            return max(self._holds_from, len(self._long.a) + 2 * self._diamond_margin())
        return max(self._holds_from, self._ends.width if self._ends else 1)

    def _holds_by_a_local_proof(self) -> bool:
        """Between constants, a rule whose gaps would swell the diagrams first gets the solver."""
        if (ends := self._ends) is None or ends.width <= max(
            _NARROW, 2 * len(self._session.offsets)
        ):
            return False
        kinds = {kind for kind, _ in (*ends.left.values(), *ends.right.values())}
        return kinds == {"constant"} and bool(self._session.remote.call("has_no_first_difference"))

    def find(self) -> carev.Cycle | carev.Multiples:
        """R. What a limit cuts short is carried on by the next call."""
        session, limits = self._session, carev.Limits.current()
        if self.form is not None:
            return self.form
        if session.ring and not session.decide(1):
            self.form = carev.Multiples([1])
            return self.form
        if self._long is None:
            if not session.ring:
                self._ends, self._holds_from = declaration(session, *session.radii)
            if self._holds_by_a_local_proof():
                short = range(1, self._holds_from)
                self.form = carev.Cycle(_digits(session, short), "1")
                return self.form
            self._long = session.remote.call("pattern", self._ends, limits.steps)
        limits.require("steps", least := self._least_long(), "the run of short lattices")
        short = range(1, least)
        if self._ends is None:
            periods = [(1, short)] if isinstance(self._long, Diamond) else self._long
            doubtful = {size for _, sizes in periods for size in sizes}
            for period, sizes in periods:
                doubtful -= {size for size in doubtful if size % period == 0} - set(sizes)
            spared = [size for size in sorted(doubtful) if session.decide(size)]
            self.form = carev.Multiples([period for period, _ in periods], spared)
        else:
            prefix, cycle = ("", "0") if isinstance(self._long, Diamond) else self._long
            first = least if isinstance(self._long, Diamond) else self._ends.width
            digits = _digits(session, short)
            declared = "0" * (first - 1) + prefix + cycle * math.ceil(least / len(cycle))
            self.form = carev.Cycle(digits + declared[len(digits) :], cycle)
        return self.form

    def collision(self, size: int) -> tuple[Array, Array]:
        """Two configurations of a failing size with one image."""
        session, found = self._session, None
        if self._long is None and session.decide(size, quick=True) is None:
            with at_most(min(seconds_left(), carev.Limits.current().time) / 2):
                self.find()
        if self._long is not None and size >= self._least_long() and not session.recalled(size):
            found = self._long
            if not isinstance(found, Diamond):
                steps = carev.Limits.current().steps
                found = session.remote.call("long_collision", self._ends, steps, size)
        if isinstance(found, Diamond):
            margin = self._diamond_margin()
            if (rest := size - margin - len(found.a)) >= margin:
                a, b = (np.pad(session.array(word), (margin, rest)) for word in found)
                return a, b
        elif found:
            return session.array(found[0]), session.array(found[1])
        return session.collision(size)


@attrs.define
class ByPumps:
    """R from `sat`, as far as it has been found.

    Attributes:
        form: R, once every size is settled.
        pumps: Those that R rests on, or none if the search has ended without. None until then.
    """

    _session: Session
    form: carev.Cycle | carev.Multiples | None = None
    pumps: list[Pump] | None = None

    def _search(self) -> list[Pump]:
        session, ends, short = self._session, None, []
        # The core checks a pump on the cells that the rule lists, which its circuit may not read.
        left, right = max(0, -session.rule.offsets[0]), max(0, session.rule.offsets[-1])
        if not session.ring:
            ends, holds_from = declaration(session, left, right)
            carev.Limits.current().require("steps", holds_from, "the run of short lattices")
            for size in range(1, holds_from):
                carev.report_progress("short lattices", size, holds_from)
                short.append(session.layout(size))
        arguments = max(1, left + right), ends, short, session.known, session.pumps
        return list(session.remote.call("pumps", *arguments, learn=session.learn))

    def find(self) -> carev.Cycle | carev.Multiples | None:
        """R, if pumps give it. What a limit cuts short is carried on by the next call."""
        if self.pumps is None:
            self.pumps = self._search()
        if self.pumps and self.form is None:
            sizes = range(1, max(pump.size for pump in self.pumps))
            self.form = carev.Cycle(_digits(self._session, sizes), "0")
        return self.form


def by_diagrams(problem: carev.Problem) -> ByDiagrams:
    return problem.remember("by diagrams", lambda: ByDiagrams(session_of(problem, "symbolic")))


def by_pumps(problem: carev.Problem) -> ByPumps:
    return problem.remember("by pumps", lambda: ByPumps(session_of(problem, "sat")))


class SizesFirst(SizeBySize):
    """R from `symbolic` when sizes were asked. Few and small ones do not wait for the whole."""

    def __init__(self, problem: carev.Problem, engine: str) -> None:
        super().__init__(problem, engine)
        self._waited = 0.0
        self._why: str | None = None

    def _search(self) -> ByDiagrams | ByPumps:
        return by_diagrams(self._problem)

    def _wait_before(self, size: int) -> float:
        """The seconds that the whole of R gets before a hard size is searched by itself."""
        return self._budget.left / 2 if size <= _FEW_CELLS else math.inf

    def _whole(self, seconds: float) -> carev.Cycle | carev.Multiples | None:
        """The whole of R, if a search of so many seconds finds it."""
        with self._budget.spend():
            whole = self._search()
        if whole.form is None and seconds > self._waited:
            if self._problem.sizes:
                self._why = "with sizes given, its search is brief; leave them out to let it go on"
            else:
                self._why = "its search for pumps is brief, and longer with --engine auto"
            try:
                with self._budget.spend(), at_most(seconds):
                    self._why = None if whole.find() else "no pumps cover every large size"
            except carev.LimitError as error:
                if error.limit == "timeout":
                    raise
                self._why, seconds = str(error), math.inf
            self._waited = seconds
        return whole.form

    def __call__(self, size: int) -> bool:
        few = size + sum(self._problem.sizes) <= 2 * _FEW_CELLS
        if form := self._whole(0 if few else _briefly()):
            return form(size)
        with self._budget.spend():
            if (holds := self._quickly(size)) is not None:
                return holds
        if form := self._whole(self._wait_before(size)):
            return form(size)
        with self._budget.spend():
            # If the time has run out, that is the limit to name, and not a long lattice's memory.
            carev.report_progress(f"{self._engine} search")
        return super().__call__(size)

    def closed_form(self) -> carev.Cycle | carev.Multiples | None:
        return self._whole(_briefly() if self._problem.sizes else math.inf)

    def why_incomplete(self) -> str | None:
        return self._why


class WithPumps(SizesFirst):
    """R from `sat`: single sizes, and the whole where pumps show that every large size fails."""

    def _search(self) -> ByPumps:
        return by_pumps(self._problem)

    def _wait_before(self, size: int) -> float:
        return _briefly() if size <= _SOLVABLE_CELLS else math.inf

    def pumps(self) -> list[Pump]:
        return self._search().pumps or []
