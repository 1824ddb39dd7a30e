"""The answers of `sat`: CaDiCaL, from python-sat, on the formulas of `clauses`.

A finite lattice is reversible exactly when its collision formula has no solution. The time is
exponential at worst, and long chains of exclusive-or reach the worst.
"""

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from typing import Literal

from pysat.solvers import Cadical195

from carev_plugins.engines.solvers.search import clauses
from carev_plugins.engines.solvers.search.circuit import (
    Automaton,
    Collision,
    Layout,
    Word,
    code,
    constant,
    decode,
)
from carev_plugins.engines.solvers.search.sampling import by_chance
from carev_plugins.engines.solvers.search.serving import Searches, report

QUICK = 2_000  # conflicts of a first try; more would settle more sizes, but delay the later ones
_SLICE = 20_000  # conflicts in one call; fewer would report progress sooner, but solve slower
_FEW = 16  # Fewer preimages than this are found in any order and sorted, which is quickest.


class _Solver:
    def __init__(self, formula: clauses.Cnf) -> None:
        self._solver = Cadical195(bootstrap_with=formula.clauses())
        # The solver knows only the variables up to the last that it has seen.
        self.require([1, formula.gates.wires])

    def require(self, clause: list[int]) -> None:
        self._solver.add_clause(clause)

    def solve(self, assumed: Sequence[int] = (), conflicts: float = math.inf) -> bool | None:
        """Whether there is a solution, or None if so many conflicts do not tell."""
        spent = 0
        while spent < conflicts:
            self._solver.conf_budget(int(min(_SLICE, conflicts - spent)))
            if (verdict := self._solver.solve_limited(assumed)) is not None:
                return bool(verdict)
            spent += _SLICE
            report("conflicts", spent)
        return None

    def values(self, variables: Sequence[int]) -> list[bool]:
        model = self._solver.get_model()
        return [model[variable - 1] > 0 for variable in variables]


def _literals(variables: Sequence[int], values: Sequence[bool]) -> list[int]:
    return [wire if value else -wire for wire, value in zip(variables, values, strict=False)]


def solved_collision(
    automaton: Automaton, lattice: Layout, conflicts: float, agreeing: int = 0
) -> Collision | Literal[False] | None:
    """A collision, False if there is none, or None if so many conflicts do not tell."""
    # Turning a ring brings the first difference to any cell, provided all cells have one rule.
    turns = lattice.outside is None and automaton.which is None
    formula = clauses.collision_formula(automaton, lattice, agreeing, agreeing if turns else None)
    solver = _Solver(formula)
    if not (verdict := solver.solve(conflicts=conflicts)):
        return verdict
    a, b = (decode(solver.values(row), automaton.bits) for row in formula.configurations)
    return a, b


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
    """One lattice at a time."""

    def collision(self, lattice: Layout, quick: bool) -> Collision | Literal[False] | None:
        """A collision, False if there is none, or None if a `quick` try does not tell."""
        return by_chance(self.automaton, lattice) or solved_collision(
            self.automaton, lattice, QUICK if quick else math.inf
        )

    def dimacs(self, lattice: Layout) -> str:
        return clauses.dimacs(self.automaton, lattice)

    def orphan(self, lattice: Layout, image: Word) -> Word:
        """The first guess that is proved to have no preimage. Only the time limit ends this."""
        formula, bits = clauses.Cnf(self.automaton, lattice), self.automaton.bits
        solver = _Solver(formula)
        for tried, guess in enumerate(_guesses(self.automaton.q, image)):
            report("guesses at an orphan", tried)
            values = [value for state in guess for value in code(state, bits)]
            if solver.solve(_literals(formula.images[0], values), QUICK + tried) is False:
                break
        return guess

    def _solver_for(self, lattice: Layout, image: Word) -> tuple[_Solver, list[int]]:
        formula, bits = clauses.Cnf(self.automaton, lattice), self.automaton.bits
        wanted = [bit for state in image for bit in constant(formula.gates, state, bits)]
        formula.require_equal(formula.images[0], wanted)
        return _Solver(formula), formula.configurations[0]

    def count(self, lattice: Layout, image: Word) -> int:
        """The number of preimages, found one by one."""
        return sum(1 for _ in _in_any_order(*self._solver_for(lattice, image)))

    def preimages(self, lattice: Layout, image: Word) -> Iterator[Word]:
        few = list(itertools.islice(_in_any_order(*self._solver_for(lattice, image)), _FEW))
        found = sorted(few) if len(few) < _FEW else _in_order(*self._solver_for(lattice, image))
        return (decode(values, self.automaton.bits) for values in found)


def _in_any_order(solver: _Solver, variables: list[int]) -> Iterator[list[bool]]:
    for found in itertools.count():
        report("preimages", found)
        if not solver.solve():
            return
        yield (values := solver.values(variables))
        solver.require([-literal for literal in _literals(variables, values)])


def _in_order(solver: _Solver, variables: list[int]) -> Iterator[list[bool]]:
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
