"""One engine's work on one rule and boundary, across all the questions about them."""

from collections.abc import Iterator
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

import carev
from carev.toolkit import Budget, Wiring, lazy
from carev_plugins.engines.solvers.remote import Remote
from carev_plugins.engines.solvers.search.circuit import Collision, Layout, Pump
from carev_plugins.engines.solvers.translation import translate

Array: TypeAlias = NDArray[Any]

_CELL_BYTES = 1000  # A cell takes at least this in a search, so huge lattices are refused at once.
_DIVISORS_TO = 2048  # Divisors up to this are tried first, since a ring fails wherever they do.
# One message holds this many cells of preimages. More would save trips, but may go unread.
_BATCH_CELLS = 1 << 16


def budget_of(engine: str) -> Budget:
    """The time that one engine has for one question, however many searches that takes."""
    return Budget("time", f"the engine '{engine}' needs longer")


class Session:
    """The lattices of a rule, as the child needs them, and what is known of each.

    Attributes:
        ring: Whether the rule sees a ring.
        known: For each size that is decided, a collision, or False if there is none.
        pumps: The collisions with a loop that have been found.
    """

    def __init__(self, problem: carev.Problem, engine: str) -> None:
        self.rule, self.boundary = problem.rule, problem.boundary
        self.automaton = translate(self.rule)
        self.remote = Remote(engine, self.automaton)
        self.offsets = sorted({o for circuit in self.automaton.circuits for o in circuit.offsets})
        self.radii = max(0, -self.offsets[0]), max(0, self.offsets[-1])
        self.known: dict[int, Collision | Literal[False]] = {}
        self.pumps: list[Pump] = []
        self._tried: set[int] = set()

    @lazy
    def ring(self) -> bool:
        return self.boundary.wraps(*self.radii)

    @property
    def repeats(self) -> bool:
        """Whether a collision, repeated, is one on a longer lattice."""
        return self.ring and isinstance(self.rule, carev.Rule)

    def layout(self, size: int) -> Layout:
        """A lattice with the source of each cell outside it."""
        carev.Limits.current().require("memory", _CELL_BYTES * size, "a search on so many cells")
        if self.ring:
            return Layout(size)
        return Layout(size, Wiring(self.boundary, self.automaton.q, size).outside(self.offsets))

    def array(self, word: list[int]) -> Array:
        return np.array(word, self.rule.states.dtype)

    def _search(self, size: int, quick: bool) -> None:
        if size not in self.known and not (quick and size in self._tried):
            found = self.remote.call("collision", self.layout(size), quick)
            self._tried.add(size)
            if found is not None:
                self.known[size] = found

    def learn(self, size: int, found: Pump | Collision | Literal[False]) -> None:
        """Keep what a search has found out about a size."""
        if isinstance(found, Pump):
            self.pumps.append(found)
            found = found.collision
        self.known[size] = found

    def recalled(self, size: int) -> Pump | Literal[False] | None:
        """What is known of a size: a collision to lengthen to it, False, or None for nothing."""
        if size in self.known:
            return (found := self.known[size]) and Pump(found, 0, size)
        # A search that has lost its race may still be adding sizes, so they are copied first.
        for other, found in list(self.known.items()) if self.repeats else ():
            if size % other == 0 if found else other % size == 0:
                return found and Pump(found, 0, other)
        return next((pump for pump in self.pumps if pump.reaches(size)), None)

    def decided(self) -> dict[int, bool]:
        """R at the sizes that are known, and at those between them that follow."""
        known = set(self.known)
        between = range(1, min(max(known, default=0), _DIVISORS_TO))
        found = {size: self.recalled(size) for size in known.union(between)}
        return {size: not each for size, each in found.items() if each is not None}

    def decide(self, size: int, quick: bool = False) -> bool | None:
        """Whether a size is reversible, or None if a `quick` try does not tell."""
        most = min(size // 2, _DIVISORS_TO) if self.repeats else 0
        tries = [(divisor, True) for divisor in range(1, most + 1) if size % divisor == 0]
        for part, quickly in [*tries, (size, quick)]:
            if self.recalled(size) is None and not (quickly and part > _DIVISORS_TO):
                self._search(part, quickly)
        found = self.recalled(size)
        return None if found is None else not found

    def collision(self, size: int) -> tuple[Array, Array]:
        """Two configurations of a failing size with one image."""
        self.decide(size)
        if not (found := self.recalled(size)):
            engine = self.remote.engine
            raise carev.EngineError(f"the engine '{engine}' finds no collision on {size:,} cells")
        start, times = found.start, (size - found.size) // found.length
        a, b = (
            np.concatenate([row[:start], np.tile(row[start:][: found.length], times), row[start:]])
            for row in map(self.array, found.collision)
        )
        return a, b

    def about(self, method: str, image: Array, *more: int) -> Any:
        """The child's answer to a question about an image."""
        return self.remote.call(method, self.layout(len(image)), image.tolist(), *more)

    def preimages(self, image: Array) -> Iterator[Array]:
        """The preimages in order, fetched in growing batches under the limits in force now."""
        limits, budget, start = carev.Limits.current(), budget_of(self.remote.engine), 0
        while True:
            count = 1 + min(start, _BATCH_CELLS // len(image))
            with limits, budget.spend():
                batch = self.about("some_preimages", image, start, count)
            yield from map(self.array, batch)
            if len(batch) < count:
                return
            start += count


def session_of(problem: carev.Problem, engine: str) -> Session:
    """One engine's session for a problem's rule and boundary."""
    sessions = problem.remember("solvers", dict[str, Session])
    if engine not in sessions:
        sessions[engine] = Session(problem, engine)
    return sessions[engine]


class SizeBySize(carev.Pattern):
    """R at whichever sizes are asked, all on one budget."""

    def __init__(self, problem: carev.Problem, engine: str) -> None:
        self._problem, self._engine, self._budget = problem, engine, budget_of(engine)
        self._untried = list(problem.sizes)

    @property
    def _session(self) -> Session:
        return session_of(self._problem, self._engine)

    def __call__(self, size: int) -> bool:
        with self._budget.spend():
            if (holds := self._quickly(size)) is None:
                holds = self._session.decide(size)
        return bool(holds)

    def _quickly(self, size: int) -> bool | None:
        """R at a size, if a quick try tells. If not, the other sizes first get their tries."""
        if (holds := self._session.decide(size, quick=True)) is None:
            while self._untried:
                self._session.decide(self._untried.pop(0), quick=True)
        return holds
