"""The `sat` engine: lattices as formulas for CaDiCaL, one at a time or all by pumps."""

import carev
from carev_plugins.engines.solvers.engine import SolverEngine

# Starting a child and encoding a rule takes this many seconds. Other engines keep all that is
# quicker.
_START = 0.3
_PER_CELL = 2e-4  # A search that goes well takes this many seconds for each cell.
_NARROW = 16  # A rule of up to this many cells is worth a search for pumps, even if it has no gaps.


def _suits_pumps(rule: carev.Rule | carev.RuleVector) -> bool:
    """Whether a rule is narrow or has gaps. Wide ones that read most cells suit diagrams better."""
    span = rule.offsets[-1] - rule.offsets[0] + 1
    return isinstance(rule, carev.Rule) and len(rule.offsets) <= max(_NARROW, 0.75 * span)


class SatEngine(SolverEngine):
    """A SAT solver, for given sizes, and for all sizes of a rule that fails at every large one."""

    name = "sat"

    def cost(self, problem: carev.Problem) -> carev.Cost:
        if problem.question == "reversibility":
            seconds = self.likely_seconds(problem, _START, 0)
            if not (problem.sizes or _suits_pumps(problem.rule)):
                seconds = carev.Cost.ONLY_WHEN_NAMED
            return carev.Cost(seconds, complete=False, open_ended=True)
        return carev.Cost(self.likely_seconds(problem, _START, _PER_CELL), open_ended=True)

    def reversibility(self, problem: carev.Problem) -> carev.Pattern:
        from carev_plugins.engines.solvers.all_sizes import WithPumps
        from carev_plugins.engines.solvers.session import SizeBySize

        if problem.sizes and not _suits_pumps(problem.rule):
            return SizeBySize(problem, self.name)
        return WithPumps(problem, self.name)

    def dimacs(self, problem: carev.Problem) -> str:
        with self.working_on(problem) as session:
            return str(session.remote.call("dimacs", session.layout(problem.sizes[0])))


@carev.hookimpl
def register_engines() -> list[carev.Engine]:
    return [SatEngine()]
