"""The `structure` engine: answers that follow from a rule's form, at any width.

A *reduction* recognises a form, and answers from smaller questions, which it puts to all the
engines through `toolkit.ask`. Reductions therefore combine with one another and with every other
engine. The engine bids without them, and imports them when it runs. From the top down:

    catalogue       the reductions, in the order in which they are tried
    reductions/     one form of rule to a module
    reduction       what a reduction is, and the `Part` that it asks about
    sampling        ruling forms out, and evidence on the line
    solving, maps   solving a rule for one of its cells, and maps of one state
    rules           rewriting rules, and what they see beyond the ends
"""

import math
from collections.abc import Callable
from typing import Any

import carev

# These are seconds. A higher start leaves small rules to the engines that answer them at once.
_START = 0.05
_PER_CELL = 5e-6  # One cell is stepped back in Python.
_PER_RULE = 1e-4  # One of a vector's different rules is reduced.


def _may_go_by_size(problem: carev.Problem) -> bool:
    """Whether the answer may be the Jacobian's, which must not displace the whole of R."""
    rule = problem.rule
    if isinstance(rule, carev.RuleVector) or rule.states.size % 2 == 0 or not problem.sizes:
        return False
    is_spread = math.gcd(*(offset - rule.offsets[0] for offset in rule.offsets)) != 1
    return not ((is_spread or rule.as_composition()) and problem.boundary.wraps(*rule.radii()))


def _by_reduction(question: str) -> Callable[..., Any]:
    """The method that passes a question on to the reductions."""

    def answer(self: carev.Engine, problem: carev.Problem, *image: Any) -> Any:
        from carev_plugins.engines.structure.catalogue import first_answer

        return first_answer(problem, question, *(image or problem.sizes))

    return answer


class StructureEngine(carev.Engine):
    """Reductions by the rule's form: compositions, involutions, spread or one-sided rules."""

    name = "structure"

    def cost(self, problem: carev.Problem) -> carev.Cost:
        if isinstance(problem.rule, carev.LinearRule) and problem.question != "count_orphans":
            # The linear engine answers these directly.
            return carev.Cost(carev.Cost.ONLY_WHEN_NAMED)
        start = _START
        if isinstance(problem.rule, carev.RuleVector):
            start += _PER_RULE * len({*map(id, problem.rule.rules)})
        if problem.question == "reversibility":
            return carev.Cost(start, complete=not _may_go_by_size(problem), open_ended=True)
        cells = min(max(problem.sizes, default=0), 10**9)
        return carev.Cost(start + _PER_CELL * cells, open_ended=True)

    reversibility = _by_reduction("reversibility")
    collision = _by_reduction("collision")
    orphan = _by_reduction("orphan")
    count = _by_reduction("count")
    preimages = _by_reduction("preimages")
    count_orphans = _by_reduction("count_orphans")
    lattice_inverse = _by_reduction("lattice_inverse")
    classify = _by_reduction("classify")
    shortest_orphan = _by_reduction("shortest_orphan")
    local_inverse = _by_reduction("local_inverse")


@carev.hookimpl
def register_engines() -> list[carev.Engine]:
    return [StructureEngine()]
