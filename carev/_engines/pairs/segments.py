"""R and collisions on a lattice with two ends, where a collision is a path along a route.

R holds at a size exactly when no route has a collision there. A probe first looks for two paths
that meet, which makes every size from a horizon on fail, and leaves a few sizes to settle one by
one. Without such a merge, each route is swept until its frontier repeats. The probe costs a few
thousand pairs a step, and the sweep up to q^(2k) / 64 operations a step.
"""

import math
from collections.abc import Iterator

import attrs

from carev._base.errors import EngineError, LimitError
from carev._base.integers import Array
from carev._engines import brute
from carev._engines.de_bruijn import graph_of
from carev._engines.pairs import probe
from carev._engines.pairs.routes import Route, routes
from carev._engines.pairs.sweep import Sweep, Trail
from carev._model.pattern import Cycle, Pattern, both
from carev._plugin_api.engine import Problem

# The beam keeps every step, so on more cells than this a sweep that repeats is cheaper.
_BEAM_SIZES = 500


@attrs.frozen
class _SomeSizes(Pattern):
    """R as far as it was found before a limit was reached.

    Attributes:
        digits: R(1), R(2), ... as 1 and 0, with ? for a size that was not decided.
        later: The digit of every later size.
        limit: The message of the limit.
    """

    digits: str
    later: str
    limit: str

    def digit(self, size: int) -> str:
        return self.digits[size - 1] if size <= len(self.digits) else self.later

    def __call__(self, size: int) -> bool:
        if self.digit(size) == "?":
            raise LimitError(self.limit)
        return self.digit(size) == "1"

    def strict(self) -> bool | None:
        return False if "0" in self.digits + self.later else None

    def first_failure(self) -> int | None:
        return (self.digits + self.later).partition("?")[0].find("0") + 1 or None

    def why_incomplete(self) -> str:
        return self.limit


def _pattern(sweep: Sweep) -> Cycle:
    """What a finished sweep says. Sizes past one that was told to stop are given as failing."""
    start, period = sweep.trail.repeat or (sweep.time, 0)
    digits = "".join(str(int(sweep.hit(size) is None)) for size in range(1, start + period + 1))
    return Cycle(digits[:start], digits[start:] or "0")


def _digits(last: int, *cases: Cycle) -> str:
    """For each size up to the last, 1 if every case is reversible there, and 0 if not."""
    return "".join(str(int(all(case(size) for case in cases))) for size in range(1, last + 1))


class Segments:
    """The searches for one rule and boundary."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._graph = problem, graph_of(problem)
        self._frame = self._graph.frame
        # Start at the end with more outside cells, where fewer overlaps fit.
        self._backwards = self._frame.right > self._frame.left
        self._probing = self._frame.overlaps >= probe.FROM_OVERLAPS

    def _routes(self) -> Iterator[Route]:
        return routes(self._graph, backwards=self._backwards)

    @property
    def _beam(self) -> probe.Beam:
        return self._problem.remember("beam", lambda: probe.Beam(next(self._routes())))

    @property
    def _merged(self) -> Trail | None:
        return self._problem.remember("merged paths", self._seek_merge)

    def _seek_merge(self) -> Trail | None:
        """Two paths that meet. Both directions are tried, since one of them may have none."""
        if not self._probing:
            return None
        for backwards in (self._backwards, not self._backwards):
            if (trail := probe.seek_merge(next(routes(self._graph, backwards=backwards)))).merge:
                return trail
        return None

    def _quickly(self, size: int) -> bool | None:
        """R at one size, if that can be had without a sweep."""
        count = brute.configurations(self._problem, size)
        if size >= self._frame.least_size and count > probe.FEW:
            if self._beam.find(size):
                return False
            if count > probe.AFFORDABLE:
                return None
        return brute.reversible(self._problem, size)

    def pattern(self, sizes: tuple[int, ...], decided: dict[int, bool]) -> Pattern:
        """The whole of R; or, where a limit stops that, what was found, if some size is in it.

        If none is, the limit is raised, and what was found is added to `decided`.
        """
        merged = self._merged
        found = self._swept(math.inf, sizes or (1,)) if merged is None else self._below(merged)
        if isinstance(found, _SomeSizes) and all(found.digit(size) == "?" for size in sizes):
            decided |= {n: d == "1" for n, d in enumerate(found.digits, 1) if d != "?"}
            raise LimitError(found.limit)
        return found

    def _below(self, merged: Trail) -> Cycle | _SomeSizes:
        """R when every size from a horizon on fails, so that only those below it are open."""
        sizes = range(1, max(int(merged.horizon), self._frame.least_size))
        digits = [{True: "1", False: "0", None: "?"}[self._quickly(size)] for size in sizes]
        if open_sizes := tuple(size for size in sizes if digits[size - 1] == "?"):
            swept = self._swept(open_sizes[-1], open_sizes)
            for size in open_sizes:
                digits[size - 1] = (
                    str(int(swept(size))) if isinstance(swept, Cycle) else swept.digit(size)
                )
            if isinstance(swept, _SomeSizes) and "?" in digits:
                return _SomeSizes("".join(digits), "0", swept.limit)
        return Cycle("".join(digits), "0")

    def _swept(self, until: float, sizes: tuple[int, ...]) -> Cycle | _SomeSizes:
        """R up to a size. After a limit, other routes go as far if that covers any `sizes`."""
        found, reached, limit = Cycle("", "1"), 0, ""
        for route in self._routes():
            sweep = None
            try:
                sweep = Sweep(route)
                sweep.run(until)
                found = both(found, _pattern(sweep))
            except LimitError as error:
                if sweep is None or sweep.time < min(sizes):
                    return _SomeSizes("", "?", str(error))
                reached, limit = sweep.time, str(error)
                found = Cycle(_digits(reached, found, _pattern(sweep)), "0")
            if found.cycle == "0":
                until = min(until, found.preperiod())
        found = brute.on_short_lattices(self._problem, found)
        return _SomeSizes(_digits(reached, found), "?", limit) if limit else found

    def collision(self, size: int) -> Array:
        """Two configurations with one image, as rows."""
        return self._words(size)[:, self._frame.left :][:, :size]

    def _words(self, size: int) -> Array:
        if self._merged is not None and size >= self._merged.horizon:
            return self._merged.words_by_merge(size)
        if self._probing and size <= _BEAM_SIZES and (found := self._beam.find(size)):
            return found[0].words(size, found[1])
        for route in self._routes():
            sweep = Sweep(route, keep=True)
            sweep.run(size)
            if size >= sweep.trail.horizon:
                return sweep.trail.words_by_merge(size)
            if (code := sweep.hit(size)) is not None:
                return sweep.trail.words(size, code)
        raise EngineError(f"the graph of pairs has no collision at n = {size:,}")
