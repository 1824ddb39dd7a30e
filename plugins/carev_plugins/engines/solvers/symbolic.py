"""The `symbolic` engine: the method of `pairs`, on decision diagrams."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import carev
from carev_plugins.engines.solvers.engine import SolverEngine

_START = 0.2  # seconds to start a child and encode a rule; other engines keep all that is quicker
_PER_CELL = 1e-4  # seconds for each cell, in a search that goes well


class SymbolicEngine(SolverEngine):
    """Decision diagrams, for wide rules with short formulas: the whole of R, the line, counts."""

    name = "symbolic"
    same_method_as = "pairs"

    def cost(self, problem: carev.Problem) -> carev.Cost:
        any_size = problem.question == "reversibility" and isinstance(problem.rule, carev.Rule)
        return carev.Cost(
            self.likely_seconds(problem, _START, 0 if any_size else _PER_CELL), open_ended=True
        )

    def reversibility(self, problem: carev.Problem) -> carev.Pattern:
        from carev_plugins.engines.solvers.all_sizes import SizesFirst, whole_of
        from carev_plugins.engines.solvers.session import SizeBySize

        if isinstance(problem.rule, carev.RuleVector):
            return SizeBySize(problem, self.name)
        if problem.sizes:
            return SizesFirst(problem)
        _, budget = self.begin(problem)
        return whole_of(problem, budget).find(budget)

    def collision(self, problem: carev.Problem) -> tuple[NDArray[Any], NDArray[Any]]:
        from carev_plugins.engines.solvers.all_sizes import whole_of

        if isinstance(problem.rule, carev.RuleVector):
            return super().collision(problem)
        _, budget = self.begin(problem)
        return whole_of(problem, budget).collision(budget, problem.sizes[0])

    def classify(self, problem: carev.Problem) -> carev.LineVerdict:
        from carev_plugins.engines.solvers.search.circuit import Diamond

        session, budget = self.begin(problem)
        found = session.remote.call(budget, "classify", carev.Limits.current().steps)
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
        session, budget = self.begin(problem)
        return int(session.remote.call(budget, "count_orphans", session.lattice(problem.sizes[0])))

    def shortest_orphan(self, problem: carev.Problem) -> NDArray[Any]:
        session, budget = self.begin(problem)
        room = carev.Limits.current().orphan
        return session.array(session.remote.call(budget, "shortest_orphan", room))

    def local_inverse(self, problem: carev.Problem) -> carev.Rule:
        session, budget = self.begin(problem)
        terms: list[carev.Expression] = []
        for offset, children in session.remote.call(budget, "local_inverse"):
            options = [terms[c] if c >= 0 else carev.Expression.constant(~c) for c in children]
            terms.append(carev.Expression.cell(offset).select(options))
        return carev.ExpressionRule(problem.rule.states, terms[-1])


@carev.hookimpl
def register_engines() -> list[carev.Engine]:
    return [SymbolicEngine()]
