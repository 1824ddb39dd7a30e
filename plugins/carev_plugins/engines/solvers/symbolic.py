"""The `symbolic` engine: the method of `pairs`, on decision diagrams."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import carev
from carev_plugins.engines.solvers.engine import SolverEngine

# Starting a child and encoding a rule takes this many seconds. Other engines keep all that is
# quicker.
_START = 0.2
_PER_CELL = 1e-4  # A search that goes well takes this many seconds for each cell.


class SymbolicEngine(SolverEngine):
    """Decision diagrams, for wide rules with short formulas: the whole of R, the line, counts."""

    name = "symbolic"
    same_method_as = "pairs"

    def cost(self, problem: carev.Problem) -> carev.Cost:
        any_size = problem.question == "reversibility" and isinstance(problem.rule, carev.Rule)
        return carev.Cost(
            self.likely_seconds(problem, _START, 0 if any_size else _PER_CELL), open_ended=True
        )

    def other_methods_used(self, problem: carev.Problem) -> list[str]:
        session = self.session_so_far(problem)
        return ["sat"] if session and session.remote.has_used_solver else []

    def reversibility(self, problem: carev.Problem) -> carev.Pattern:
        from carev_plugins.engines.solvers.all_sizes import SizesFirst, by_diagrams
        from carev_plugins.engines.solvers.session import SizeBySize

        if isinstance(problem.rule, carev.RuleVector):
            return SizeBySize(problem, self.name)
        if problem.sizes:
            return SizesFirst(problem, self.name)
        with self.working_on(problem):
            return by_diagrams(problem).find()

    def collision(self, problem: carev.Problem) -> tuple[NDArray[Any], NDArray[Any]]:
        from carev_plugins.engines.solvers.all_sizes import by_diagrams

        if isinstance(problem.rule, carev.RuleVector):
            return super().collision(problem)
        with self.working_on(problem):
            return by_diagrams(problem).collision(problem.sizes[0])

    def classify(self, problem: carev.Problem) -> carev.LineVerdict:
        from carev_plugins.engines.solvers.search.circuit import Diamond

        with self.working_on(problem) as session:
            found = session.remote.call("classify", carev.Limits.current().steps)
        if found is None:
            return carev.LineVerdict(surjective=True, injective=True)
        pair = session.array(found[0]), session.array(found[1])
        if isinstance(found, Diamond):
            # The rule may list cells that its circuit does not read.
            unread = int(np.ptp(problem.rule.offsets) - np.ptp(session.offsets))
            words = np.pad(pair[0], max(0, unread)), np.pad(pair[1], max(0, unread))
            return carev.LineVerdict(surjective=False, injective=False, words=words)
        return carev.LineVerdict(surjective=True, injective=False, cycles=pair)

    def count_orphans(self, problem: carev.Problem) -> int:
        with self.working_on(problem) as session:
            return int(session.remote.call("count_orphans", session.layout(problem.sizes[0])))

    def shortest_orphan(self, problem: carev.Problem) -> NDArray[Any]:
        room = carev.Limits.current().orphan
        with self.working_on(problem) as session:
            return session.array(session.remote.call("shortest_orphan", room))

    def local_inverse(self, problem: carev.Problem) -> carev.Rule:
        with self.working_on(problem) as session:
            nodes = session.remote.call("local_inverse")
        terms: list[carev.Expression] = []
        for offset, children in nodes:
            options = [terms[c] if c >= 0 else carev.Expression.constant(~c) for c in children]
            terms.append(carev.Expression.cell(offset).select(options))
        return carev.ExpressionRule(problem.rule.states, terms[-1])


@carev.hookimpl
def register_engines() -> list[carev.Engine]:
    return [SymbolicEngine()]
