"""Answering one size at a time, under a boundary that differs from lattice to lattice.

Engines rely on a boundary's declaration. One that overrides `source` has none that holds at every
size, so each size is put to them with a declaration that holds on that lattice.
"""

from collections.abc import Callable, Iterator
from typing import Any

import attrs

from carev._base.integers import Array
from carev._model.boundaries import OnOneLattice
from carev._model.pattern import Pattern
from carev._model.rule import Rule
from carev._model.vector import RuleVector
from carev._plugin_api.engine import Cost, CycleCounts, Engine, Problem


@attrs.frozen(eq=False)
class _OneByOne(Pattern):
    holds: Callable[[int], bool | None]

    def __call__(self, size: int) -> bool | None:
        return self.holds(size)

    def why_incomplete(self) -> str:
        return "the boundary overrides source, so each size is decided alone"


class BySize(Engine):
    """Stands in for the engines that `ask` chooses. It has the name of the last that answered."""

    def __init__(self, ask: Callable[[Problem, Callable[[Engine], Any]], tuple[Engine, Any]]):
        self.name, self._ask = "auto", ask

    def _forward(self, problem: Problem, call: Callable[[Engine, Problem], Any]) -> Any:
        (size,) = problem.sizes
        ends = OnOneLattice(problem.boundary, size)
        plain = problem.remember(("declared", size), lambda: Problem(problem.rule, ends))
        plain = plain.asking(problem.question, size)
        engine, answer = self._ask(plain, lambda engine: call(engine, plain))
        self.name = engine.name
        return answer

    def _answer(self, problem: Problem, *arguments: object) -> Any:
        return self._forward(problem, lambda e, p: getattr(e, p.question)(p, *arguments))

    def cost(self, problem: Problem) -> Cost:
        return Cost(0, complete=False)

    def reversibility(self, problem: Problem) -> Pattern:
        def holds(size: int) -> bool | None:
            part = problem.asking("reversibility", size)
            return bool(self._forward(part, lambda e, plain: e.reversibility(plain)(size)))

        return _OneByOne(holds)

    def collision(self, problem: Problem) -> Any:
        return self._answer(problem)

    def orphan(self, problem: Problem, image: Array) -> Any:
        return self._answer(problem, image)

    def count(self, problem: Problem, image: Array) -> int:
        return int(self._answer(problem.asking("count", len(image)), image))

    def preimages(self, problem: Problem, image: Array) -> Iterator[Array]:
        found: Iterator[Array] = iter(self._answer(problem, image))
        return found

    def count_orphans(self, problem: Problem) -> int:
        return int(self._answer(problem))

    def dimacs(self, problem: Problem) -> str:
        return str(self._answer(problem))

    def cycle_counts(self, problem: Problem) -> CycleCounts:
        counts: CycleCounts = self._answer(problem)
        return counts

    def orbit(self, problem: Problem, cells: Array) -> Any:
        return self._answer(problem, cells)

    def jump(self, problem: Problem, cells: Array, steps: int) -> Any:
        return self._answer(problem, cells, steps)

    def lattice_inverse(self, problem: Problem) -> Rule | RuleVector:
        inverse: Rule | RuleVector = self._answer(problem)
        return inverse
