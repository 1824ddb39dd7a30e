"""One engine's work on one rule and boundary, across all the questions about them."""

from collections.abc import Iterator
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

import carev
from carev.toolkit import lazy
from carev_plugins.engines._outside import checked_state
from carev_plugins.engines.solvers.child import Budget, Remote
from carev_plugins.engines.solvers.search.circuit import Collision, Lattice
from carev_plugins.engines.solvers.translation import translate

Array: TypeAlias = NDArray[Any]

_SEARCHES = {"sat": ("satisfying", "SatSearches"), "symbolic": ("deciding", "SymbolicSearches")}
_CELL_BYTES = 1000  # the least that a cell takes in a search, to refuse huge lattices at once
_DIVISORS_TO = 2048  # the longest divisor tried first: more may spare a ring, and delay it
_BATCH_CELLS = 1 << 16  # of preimages in one message: more save trips, and may never be read


class Session:
    """The lattices of a rule, as the child needs them, and what is known of each.

    Attributes:
        ring: Whether the rule sees a ring.
        known: For each size that is decided, a collision, or False if there is none.
    """

    def __init__(self, problem: carev.Problem, budget: Budget) -> None:
        self.rule, self.boundary = problem.rule, problem.boundary
        self.automaton = translate(self.rule, budget)
        self.remote = Remote(*_SEARCHES[budget.engine], self.automaton)
        self.offsets = sorted({o for circuit in self.automaton.circuits for o in circuit.offsets})
        self.radii = max(0, -self.offsets[0]), max(0, self.offsets[-1])
        self.known: dict[int, Collision | Literal[False]] = {}
        self._tried: set[int] = set()

    @lazy
    def ring(self) -> bool:
        return self.boundary.wraps(*self.radii)

    @property
    def repeats(self) -> bool:
        """Whether a collision, repeated, is one on a longer lattice."""
        return self.ring and isinstance(self.rule, carev.Rule)

    def state_of(self, source: carev.Constant) -> int:
        """The state of a constant cell outside the lattice."""
        return checked_state(source.state, self.boundary, self.rule.states)

    def lattice(self, size: int) -> Lattice:
        """A lattice with the source of each cell outside it."""
        carev.Limits.current().require("memory", _CELL_BYTES * size, "a search on so many cells")
        if self.ring:
            return Lattice(size)
        read: set[int] = set()
        for offset in self.offsets:
            read.update(range(offset, min(0, offset + size)))
            read.update(range(max(size, offset), offset + size))
        outside = {}
        for position in read:
            source = self.boundary.source(position, size)
            if isinstance(source, carev.Constant):
                outside[position] = ~self.state_of(source)
            else:
                outside[position] = source.distance
        return Lattice(size, outside)

    def array(self, word: list[int]) -> Array:
        return np.array(word, self.rule.states.dtype)

    def _search(self, budget: Budget, size: int, quick: bool) -> None:
        if size not in self.known and not (quick and size in self._tried):
            found = self.remote.call(budget, "collision", self.lattice(size), quick)
            self._tried.add(size)
            if found is not None:
                self.known[size] = found

    def recalled(self, size: int) -> Collision | Literal[False] | None:
        """What the sizes decided so far say: a collision to repeat, False, or None for nothing."""
        if size in self.known or not self.repeats:
            return self.known.get(size)
        for other, found in self.known.items():
            if size % other == 0 if found else other % size == 0:
                return found
        return None

    def decide(self, budget: Budget, size: int, quick: bool = False) -> bool | None:
        """Whether a size is reversible, or None if a `quick` try does not tell."""
        most = min(size // 2, _DIVISORS_TO) if self.repeats else 0
        tries = [(divisor, True) for divisor in range(1, most + 1) if size % divisor == 0]
        for part, quickly in [*tries, (size, quick)]:
            if self.recalled(size) is None and not (quickly and part > _DIVISORS_TO):
                self._search(budget, part, quickly)
        found = self.recalled(size)
        return None if found is None else not found

    def collision(self, budget: Budget, size: int) -> tuple[Array, Array]:
        """Two configurations of a failing size with one image."""
        self.decide(budget, size)
        if not (found := self.recalled(size)):
            raise carev.EngineError(f"the engine '{budget.engine}' finds no collision on {size:,}")
        a, b = (np.tile(self.array(word), size // len(word)) for word in found)
        return a, b

    def about(self, budget: Budget, method: str, image: Array, *more: int) -> Any:
        """The child's answer to a question about an image."""
        return self.remote.call(budget, method, self.lattice(len(image)), image.tolist(), *more)

    def preimages(self, budget: Budget, image: Array) -> Iterator[Array]:
        """The preimages in order, fetched in growing batches under the limits in force now."""
        limits, start = carev.Limits.current(), 0
        while True:
            count = 1 + min(start, _BATCH_CELLS // len(image))
            with limits:
                batch = self.about(budget, "some_preimages", image, start, count)
            yield from map(self.array, batch)
            if len(batch) < count:
                return
            start += count


class SizeBySize(carev.Pattern):
    """R at whichever sizes are asked, all on one budget."""

    def __init__(self, problem: carev.Problem, engine: str) -> None:
        self._problem, self._budget = problem, Budget(engine)
        # An easy size is not lost to a hard one before it, which would use up the time.
        self._unasked = list(problem.sizes)

    @property
    def _session(self) -> Session:
        return session_of(self._problem, self._budget)

    def __call__(self, size: int) -> bool:
        if (holds := self._quickly(size)) is None:
            holds = self._session.decide(self._budget, size)
        return bool(holds)

    def _quickly(self, size: int) -> bool | None:
        if (holds := self._session.decide(self._budget, size, quick=True)) is None:
            while self._unasked:
                self._session.decide(self._budget, self._unasked.pop(0), quick=True)
        return holds


def session_of(problem: carev.Problem, budget: Budget) -> Session:
    """The session of the engine whose budget this is."""
    return problem.remember((budget.engine, "session"), lambda: Session(problem, budget))
