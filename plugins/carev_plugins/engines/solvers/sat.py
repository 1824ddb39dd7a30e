"""The `sat` engine: one lattice at a time, as a formula for CaDiCaL."""

import carev
from carev_plugins.engines.solvers.engine import SolverEngine

_START = 0.3  # seconds to start a child and encode a rule; other engines keep all that is quicker
_PER_CELL = 2e-4  # seconds for each cell, in a search that goes well


class SatEngine(SolverEngine):
    """A SAT solver, for given sizes: collisions, preimages, and the formula itself."""

    name = "sat"

    def cost(self, problem: carev.Problem) -> carev.Cost:
        if problem.question == "reversibility":
            seconds = (
                self.likely_seconds(problem, _START, 0)
                if problem.sizes
                else carev.Cost.ONLY_WHEN_NAMED
            )
            return carev.Cost(seconds, complete=False, open_ended=True)
        return carev.Cost(self.likely_seconds(problem, _START, _PER_CELL), open_ended=True)

    def reversibility(self, problem: carev.Problem) -> carev.Pattern:
        from carev_plugins.engines.solvers.session import SizeBySize

        return SizeBySize(problem, self.name)

    def dimacs(self, problem: carev.Problem) -> str:
        with self.working_on(problem) as session:
            return str(session.remote.call("dimacs", session.layout(problem.sizes[0])))


@carev.hookimpl
def register_engines() -> list[carev.Engine]:
    return [SatEngine()]
