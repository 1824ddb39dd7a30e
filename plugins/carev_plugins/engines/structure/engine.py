"""The `structure` engine. It bids without the reductions, which are imported when it runs."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, cast

from numpy.typing import NDArray

import carev

# Seconds. More leave small rules to engines that answer at once; fewer reach wide ones sooner.
_START = 0.05
_PER_CELL = 5e-6  # seconds to step one cell back in Python
_PER_RULE = 1e-4  # seconds to reduce one of a vector's different rules


def _answer(problem: carev.Problem, question: str, *arguments: object) -> Any:
    from carev_plugins.engines.structure.catalogue import first_answer

    return first_answer(problem, question, *arguments)


def _may_go_by_size(problem: carev.Problem) -> bool:
    """Whether the answer may be the Jacobian's, which must not displace the whole of R."""
    rule = problem.rule
    if isinstance(rule, carev.RuleVector) or rule.states.size % 2 == 0 or not problem.sizes:
        return False
    is_spread = math.gcd(*(offset - rule.offsets[0] for offset in rule.offsets)) != 1
    return not ((is_spread or rule.as_composition()) and problem.boundary.wraps(*rule.radii()))


class StructureEngine(carev.Engine):
    """Reductions by the rule's form: compositions, involutions, spread or one-sided rules."""

    name = "structure"

    def cost(self, problem: carev.Problem) -> carev.Cost:
        if isinstance(problem.rule, carev.LinearRule) and problem.question != "count_orphans":
            return carev.Cost(carev.Cost.ONLY_WHEN_NAMED)  # algebra answers these directly
        start = _START
        if isinstance(problem.rule, carev.RuleVector):
            start += _PER_RULE * len({*map(id, problem.rule.rules)})
        if problem.question == "reversibility":
            return carev.Cost(start, complete=not _may_go_by_size(problem), open_ended=True)
        cells = min(max(problem.sizes, default=0), 10**9)
        return carev.Cost(start + _PER_CELL * cells, open_ended=True)

    def reversibility(self, problem: carev.Problem) -> carev.Pattern:
        return cast(carev.Pattern, _answer(problem, "reversibility", problem.sizes))

    def collision(self, problem: carev.Problem) -> tuple[NDArray[Any], NDArray[Any]]:
        first, second = _answer(problem, "collision", problem.sizes[0])
        return first, second

    def orphan(self, problem: carev.Problem, image: NDArray[Any]) -> NDArray[Any]:
        return cast(NDArray[Any], _answer(problem, "orphan", len(image)))

    def classify(self, problem: carev.Problem) -> carev.LineVerdict:
        return cast(carev.LineVerdict, _answer(problem, "classify"))

    def count(self, problem: carev.Problem, image: NDArray[Any]) -> int:
        return int(_answer(problem, "count", image))

    def preimages(self, problem: carev.Problem, image: NDArray[Any]) -> Iterator[NDArray[Any]]:
        return iter(cast(Iterable[NDArray[Any]], _answer(problem, "preimages", image)))

    def count_orphans(self, problem: carev.Problem) -> int:
        return int(_answer(problem, "count_orphans", problem.sizes[0]))

    def shortest_orphan(self, problem: carev.Problem) -> NDArray[Any]:
        return cast(NDArray[Any], _answer(problem, "shortest_orphan"))

    def local_inverse(self, problem: carev.Problem) -> carev.Rule:
        return cast(carev.Rule, _answer(problem, "local_inverse"))

    def lattice_inverse(self, problem: carev.Problem) -> carev.Rule | carev.RuleVector:
        found: carev.Rule | carev.RuleVector = _answer(problem, "lattice_inverse", problem.sizes[0])
        # A plugin's boundary may be a ring as far as the rule sees, and not as far as its inverse.
        if isinstance(found, carev.Rule) and not problem.boundary.wraps(*found.radii()):
            raise carev.UnsupportedError("the boundary is no ring for the inverse rule")
        return found
