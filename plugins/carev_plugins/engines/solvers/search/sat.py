"""The answers of `sat`: CaDiCaL, from python-sat, on the formulas of `clauses`.

A finite lattice is reversible exactly when its collision formula has no solution. The time is
exponential at worst, and long chains of exclusive-or reach the worst.
"""

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from typing import Any, Literal

from carev_plugins.engines.solvers.search import clauses
from carev_plugins.engines.solvers.search.circuit import (
    Collision,
    Layout,
    Pump,
    Word,
    code,
    constant,
    decode,
)
from carev_plugins.engines.solvers.search.pumps import PumpSearch
from carev_plugins.engines.solvers.search.sampling import by_chance
from carev_plugins.engines.solvers.search.serving import Searches, report
from carev_plugins.engines.solvers.search.solver import QUICK, Solver, solved_collision

_FEW = 16  # Fewer preimages than this are found in any order and sorted, which is quickest.


def _literals(variables: Sequence[int], values: Sequence[bool]) -> list[int]:
    return [wire if value else -wire for wire, value in zip(variables, values, strict=False)]


def _guesses(q: int, image: Word) -> Iterator[Word]:
    """Where orphans may be: next to a crowded image, or anywhere if most configurations are."""
    draw = random.Random(0)
    for turn in itertools.count():
        near = image.copy()
        for _ in range(1 + turn % 3):
            cell = draw.randrange(len(image))
            near[cell] = (image[cell] + draw.randrange(1, q)) % q
        yield near
        yield [draw.randrange(q) for _ in image]


class SatSearches(Searches):
    """One lattice at a time, and all of them by pumps."""

    def collision(self, lattice: Layout, quick: bool) -> Collision | Literal[False] | None:
        """A collision, False if there is none, or None if a `quick` try does not tell."""
        return by_chance(self.automaton, lattice) or solved_collision(
            self.automaton, lattice, QUICK if quick else math.inf
        )

    def pumps(self, *arguments: Any) -> list[Pump]:
        """What `PumpSearch` finds, given its arguments after the automaton."""
        return PumpSearch(self.automaton, *arguments).run()

    def dimacs(self, lattice: Layout) -> str:
        return clauses.dimacs(self.automaton, lattice)

    def orphan(self, lattice: Layout, image: Word) -> Word:
        """The first guess that is proved to have no preimage. Only the time limit ends this."""
        formula, bits = clauses.Cnf(self.automaton, lattice), self.automaton.bits
        solver = Solver(formula)
        for tried, guess in enumerate(_guesses(self.automaton.q, image)):
            report("guesses at an orphan", tried)
            values = [value for state in guess for value in code(state, bits)]
            if solver.solve(_literals(formula.images[0], values), QUICK + tried) is False:
                break
        return guess

    def _solver_for(self, lattice: Layout, image: Word) -> tuple[Solver, list[int]]:
        formula, bits = clauses.Cnf(self.automaton, lattice), self.automaton.bits
        wanted = [bit for state in image for bit in constant(formula.gates, state, bits)]
        formula.require_equal(formula.images[0], wanted)
        return Solver(formula), formula.configurations[0]

    def count(self, lattice: Layout, image: Word) -> int:
        """The number of preimages, found one by one."""
        return sum(1 for _ in _in_any_order(*self._solver_for(lattice, image)))

    def preimages(self, lattice: Layout, image: Word) -> Iterator[Word]:
        few = list(itertools.islice(_in_any_order(*self._solver_for(lattice, image)), _FEW))
        found = sorted(few) if len(few) < _FEW else _in_order(*self._solver_for(lattice, image))
        return (decode(values, self.automaton.bits) for values in found)


def _in_any_order(solver: Solver, variables: list[int]) -> Iterator[list[bool]]:
    for found in itertools.count():
        report("preimages", found)
        if not solver.solve():
            return
        yield (values := solver.values(variables))
        solver.require([-literal for literal in _literals(variables, values)])


def _in_order(solver: Solver, variables: list[int]) -> Iterator[list[bool]]:
    """Lower each bit that can be, from the left; then raise the last that can be, and repeat."""

    def flipped(values: list[bool], place: int) -> list[bool] | None:
        report("bits of a preimage", place, len(values))
        assumed = _literals(variables, [*values[:place], not values[place]])
        return solver.values(variables) if solver.solve(assumed) else None

    values, settled = solver.values(variables) if solver.solve() else None, 0
    while values is not None:
        for place in range(settled, len(values)):
            values = (values[place] and flipped(values, place)) or values
        yield values
        last, values = values, None
        for place in reversed(range(len(last))):
            if not last[place] and (values := flipped(last, place)):
                settled = place + 1
                break
