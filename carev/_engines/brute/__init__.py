"""The `brute` engine: apply the rule to every configuration of a size.

It is the definition, so the other engines are tested against it, and its cost is q^n whatever the
rule's width. `images` answers about single steps, `cycles` and `orbits` about many, and `inverses`
reads the images backwards, with the help of `blocks`, `gates` and `necklaces`. `trials`, `sums` and
`screening` put many rules through brute force at once, for a batch or a census.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from carev._base.errors import EngineError, UnsupportedError
from carev._base.integers import Array
from carev._base.limits import Limits
from carev._engines.brute import cycles, inverses, orbits
from carev._engines.brute.images import (
    configurations,
    count_orphans,
    has_room,
    images_of,
    on_short_lattices,
    require_room,
    reversible,
)
from carev._model import tables
from carev._model.pattern import Pattern
from carev._model.rule import Rule
from carev._model.scheme import uniform
from carev._model.vector import RuleVector
from carev._plugin_api.engine import Cost, CycleCounts, Engine, Problem

__all__ = [
    "BruteEngine",
    "configurations",
    "count_orphans",
    "has_room",
    "on_short_lattices",
    "reversible",
]

# Loading numba takes this long when the kernels are in its cache.
_NUMBA_SECONDS = 0.7


def _cells(problem: Problem, value: int) -> Array:
    states, size = problem.rule.states, problem.sizes[0]
    digits = [int(value) // states.size**place % states.size for place in range(size)]
    return np.array(digits[::-1], states.dtype)


def _value(problem: Problem, cells: Array) -> int:
    q = problem.rule.states.size
    return sum(digit * q**place for place, digit in enumerate(reversed(cells.tolist())))


@attrs.frozen(eq=False)
class _OneByOne(Pattern):
    problem: Problem

    def __call__(self, size: int) -> bool:
        return reversible(self.problem, size)


class BruteEngine(Engine):
    """The definition: every configuration of a small size, or every step of one orbit."""

    name = "brute"

    def cost(self, problem: Problem) -> Cost:
        if problem.question == "local_inverse":
            # Most inverses are as wide as their rule, and the search then lists twice that span.
            q, offsets = problem.rule.states.size, problem.rule.offsets
            windows = tables.entries(q, offsets[-1] - offsets[0] + 1)
            return Cost(1e-4 + 1e-7 * min(windows**2 / q, Limits.current().entries))
        if problem.question in ("classify", "shortest_orphan"):
            raise UnsupportedError("it tries finite lattices, and the line is infinite")
        if problem.question == "cycle_counts":
            nodes = cycles.node_count(problem)
            return Cost(1e-3 + min(3e-5 * nodes, _NUMBA_SECONDS) + 5e-8 * nodes)
        if problem.question == "orbit":
            # An orbit may hold every configuration. Most are far shorter.
            return Cost(min(1e-5 * configurations(problem, problem.sizes[0]), Cost.LAST_RESORT))
        if problem.question == "lattice_inverse":
            return Cost(inverses.seconds_on_lattice(problem))
        if not problem.sizes:
            return Cost(Cost.ONLY_WHEN_NAMED, complete=False)
        require_room(problem, max(problem.sizes))
        cells = sum(configurations(problem, size) * size for size in problem.sizes)
        seconds = 2e-5 + 1e-9 * cells * (len(problem.rule.offsets) + 8)
        return Cost(seconds, complete=problem.question != "reversibility")

    def reversibility(self, problem: Problem) -> Pattern:
        return _OneByOne(problem)

    def collision(self, problem: Problem) -> tuple[Array, Array]:
        images, tally = images_of(problem, problem.sizes[0])
        twins = (images == (tally > 1).argmax()).nonzero()[0]
        if len(twins) < 2:
            raise EngineError(f"brute force finds no collision at n = {problem.sizes[0]}")
        return _cells(problem, twins[0]), _cells(problem, twins[1])

    def orphan(self, problem: Problem, image: Array) -> Array:
        return _cells(problem, int(images_of(problem, len(image))[1].argmin()))

    def count_orphans(self, problem: Problem) -> int:
        return count_orphans(problem, problem.sizes[0])

    def count(self, problem: Problem, image: Array) -> int:
        return int(images_of(problem, len(image))[1][_value(problem, image)])

    def preimages(self, problem: Problem, image: Array) -> Iterator[Array]:
        found = np.flatnonzero(images_of(problem, len(image))[0] == _value(problem, image))
        return (_cells(problem, int(value)) for value in found)

    def local_inverse(self, problem: Problem) -> Rule:
        return inverses.local_inverse(uniform(problem.rule, "an inverse on the line"))

    def cycle_counts(self, problem: Problem) -> CycleCounts:
        return cycles.cycle_counts(problem)

    def orbit(self, problem: Problem, cells: Array) -> tuple[int, int]:
        return orbits.orbit(problem, cells)

    def lattice_inverse(self, problem: Problem) -> Rule | RuleVector:
        return inverses.lattice_inverse(problem)
