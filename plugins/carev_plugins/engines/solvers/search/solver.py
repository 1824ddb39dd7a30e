"""The SAT solver: CaDiCaL, from python-sat, in calls that are short enough to report progress."""

import math
from collections.abc import Sequence
from typing import Literal

from pysat.solvers import Cadical195

from carev_plugins.engines.solvers.search import clauses
from carev_plugins.engines.solvers.search.circuit import Automaton, Collision, Layout, decode
from carev_plugins.engines.solvers.search.serving import report

# A first try gets this many conflicts. More would settle more sizes, but delay the later ones.
QUICK = 2_000
# One call gets this many conflicts. Fewer would report progress sooner, but solve slower.
_SLICE = 20_000


class Solver:
    """A solver that starts with a formula, or with none. `require` adds a clause."""

    def __init__(self, formula: clauses.Cnf | None = None) -> None:
        self._solver = Cadical195(bootstrap_with=formula.clauses() if formula else None)
        self.require = self._solver.add_clause
        if formula:
            # The solver knows only the variables up to the last that it has seen.
            self.require([1, formula.gates.wires])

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

    def values(self, literals: Sequence[int]) -> list[bool]:
        model = self._solver.get_model()
        return [abs(each) <= len(model) and model[abs(each) - 1] == each for each in literals]


def solved_collision(
    automaton: Automaton, lattice: Layout, conflicts: float, agreeing: int = 0
) -> Collision | Literal[False] | None:
    """A collision, False if there is none, or None if so many conflicts do not tell."""
    # Turning a ring brings the first difference to any cell, provided all cells have one rule.
    turns = lattice.outside is None and automaton.which is None
    formula = clauses.collision_formula(automaton, lattice, agreeing, agreeing if turns else None)
    solver = Solver(formula)
    if not (verdict := solver.solve(conflicts=conflicts)):
        return verdict
    a, b = (decode(solver.values(row), automaton.bits) for row in formula.configurations)
    return a, b
