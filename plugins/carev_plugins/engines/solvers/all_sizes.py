"""The whole of R: the diagrams answer for long lattices, and the few others go one by one.

The child answers for every size from some least one: with a prefix and a cycle, with the periods
of closed walks on rings, or with a diamond, which fails every lattice that holds it. Each size
that this leaves open is then decided by itself, so nothing is ever inferred about a short lattice.
"""

import math
from typing import Any

import attrs
import numpy as np

import carev
from carev.toolkit import Wiring, at_most, seconds_left
from carev_plugins.engines.solvers.search.circuit import Diamond, Ends
from carev_plugins.engines.solvers.session import Array, Session, SizeBySize, session_of

_UNASKED = 1 / 60  # the share of the time for the whole of R, when only some sizes were asked for
_FEW_CELLS = 1024  # Sizes with up to so many cells in all are decided before the whole of R.
_FAR = 1 << 200  # a size at which each end of a lattice is far from the other


def declaration(session: Session) -> tuple[Ends, int]:
    """The boundary as plain data, and the least size at which that holds."""
    boundary, (left, right) = session.boundary, session.radii
    wiring = Wiring(boundary, session.automaton.q, _FAR)

    def plain(position: int) -> tuple[str, int]:
        if (source := wiring.source(position)) < 0:
            return "constant", ~source
        return ("left", source) if source < _FAR // 2 else ("right", _FAR - 1 - source)

    before = {position: plain(position) for position in range(-left, 0)}
    after = {distance: plain(_FAR + distance) for distance in range(right)}
    copied = [cell + 1 for end, cell in [*before.values(), *after.values()] if end != "constant"]
    holds_from = max(map(boundary.holds_from, range(1, max(left, right) + 1)), default=1)
    return Ends(before, after, max(1, left + right, *copied)), holds_from


@attrs.define
class AllSizes:
    """R for one uniform rule and boundary, as far as it has been found.

    Attributes:
        form: R, once every size is settled.
    """

    _session: Session
    form: carev.Cycle | carev.Multiples | None = None
    _ends: Ends | None = None
    _long: Any = None  # what the child's `pattern` returned
    _holds_from: int = 1  # the least size that the boundary's declaration holds at

    def _diamond_margin(self) -> int:
        """The cells to add at each end, so that no cell in which the words differ is copied."""
        overlap = self._session.offsets[-1] - self._session.offsets[0]
        return self._ends.width - max(1, overlap) if self._ends else 0

    def _least_long(self) -> int:
        """The least size that the child's answer is about, with ends or with a diamond."""
        if isinstance(self._long, Diamond):
            return max(self._holds_from, len(self._long.a) + 2 * self._diamond_margin())
        return max(self._holds_from, self._ends.width if self._ends else 1)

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
                self._ends, self._holds_from = declaration(session)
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
            digits = "".join("01"[bool(session.decide(size))] for size in short)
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


def all_sizes_of(problem: carev.Problem) -> AllSizes:
    return problem.remember(
        ("symbolic", "all sizes"), lambda: AllSizes(session_of(problem, "symbolic"))
    )


class SizesFirst(SizeBySize):
    """R when sizes were asked. Few and small ones do not wait for the whole of it."""

    def __init__(self, problem: carev.Problem) -> None:
        super().__init__(problem, "symbolic")
        self._waited = 0.0
        self._why: str | None = None

    def _whole(self, seconds: float) -> carev.Cycle | carev.Multiples | None:
        with self._budget.spend():
            whole = all_sizes_of(self._problem)
        if whole.form is None and seconds > self._waited:
            self._why = "with sizes given, its search is brief; leave them out to let it go on"
            try:
                with self._budget.spend(), at_most(seconds):
                    whole.find()
                    self._why = None
            except carev.LimitError as error:
                if error.limit == "timeout":
                    raise
                self._why, seconds = str(error), math.inf
            self._waited = seconds
        return whole.form

    def __call__(self, size: int) -> bool:
        few = size + sum(self._problem.sizes) <= 2 * _FEW_CELLS
        if form := self._whole(0 if few else _UNASKED * carev.Limits.current().time):
            return form(size)
        with self._budget.spend():
            if (holds := self._quickly(size)) is not None:
                return holds
        # A lattice too long to search leaves all the time to the whole of R.
        if form := self._whole(self._budget.left / 2 if size <= _FEW_CELLS else math.inf):
            return form(size)
        if size > _FEW_CELLS and self._budget.left <= 0:
            raise carev.Limits.current().error("time", "the engine 'symbolic' needs longer")
        return super().__call__(size)

    def closed_form(self) -> carev.Cycle | carev.Multiples | None:
        return self._whole(_UNASKED * carev.Limits.current().time)

    def why_incomplete(self) -> str | None:
        return self._why
