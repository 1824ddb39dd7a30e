"""The `linear` engine: linear and affine rules and vectors, with no table.

It bids without the algebra, which is imported when a bid wins. From the top down:

    recognition                  whether a rule is linear, and the kind of its boundary
    line                         the infinite line: classes, orphans and the local inverse
    patterns, runs, band         R: for all n, at a run of sizes, and at one size
    solver, division, system     preimages and evidence on one lattice
    segment, recurrence          the solutions along a line with no boundary
    cycles, jump, krylov         many steps on one lattice
    affine_map                   one step, as a sparse matrix
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

import carev
from carev_plugins.encodings.linear import Linear
from carev_plugins.engines.linear.recognition import (
    Hybrid,
    LinearCA,
    recognised,
    recognised_uniform,
)

if TYPE_CHECKING:
    from carev_plugins.engines.linear.solver import Solver

_START = 0.02  # Importing the algebra and setting it up takes so many seconds.
_WHOLE_MAP = ("cycle_counts", "orbit", "jump", "lattice_inverse")


def _solver(problem: carev.Problem) -> "Solver":
    from carev_plugins.engines.linear.solver import Solver

    ca = recognised(problem)
    return problem.remember(("linear", "solver"), lambda: Solver(ca))


def _seconds(ca: LinearCA, problem: carev.Problem) -> float:
    """A rough time, from the sizes of the convolutions and eliminations."""
    q, longest = ca.states.size, min(max(problem.sizes, default=1), 10**18)
    entry = 1e-10 if q == 2 else 3e-9 if q <= 1 << 31 else 1e-7
    if problem.question == "jump" and not isinstance(ca, Hybrid) and ca.kind == "ring":
        # On a ring a jump is a few dozen fast convolutions, and needs no matrix.
        return _START + min(longest * (1e-5 + 1000 * entry), carev.Cost.LAST_RESORT)
    if problem.question in _WHOLE_MAP:
        # Nothing else reaches far here, so a long lattice is bid low, and meets its own limits.
        return _START + min(1e-4 * longest + 10 * entry * longest**2, carev.Cost.LAST_RESORT)
    if isinstance(ca, Hybrid):
        return _START + longest * (1e-4 + 100 * entry * longest)
    d = sum(ca.rule.radii())
    seconds = _START + 1e-4 * d
    for size in problem.sizes:
        order = min(size, d)
        seconds += size.bit_length() * (2e-5 + 10 * entry * d)
        if ca.kind == "copies":
            seconds += order * (3e-5 + entry * order**2)
        if problem.question not in ("reversibility", "count_orphans"):
            seconds += order * (3e-5 + 10 * entry * order) + min(size, 10**18) * (2e-7 + 50 * entry)
    return seconds


class LinearEngine(carev.Engine):
    """Algebra, for linear and affine rules and vectors over a field or the integers mod m.

    It builds no table, so a rule may be of any width. The manual's page on linear rules has the
    methods, and `carev.Engine` says what each question means.

    Examples:
        >>> import carev
        >>> print(carev.reversibility("x2 + x13 + x22", "ring", engine=LinearEngine()))
        Reversible unless 7 or 255 divides n.
    """

    name = "linear"

    def cost(self, problem: carev.Problem) -> carev.Cost:
        return carev.Cost(_seconds(recognised(problem), problem))

    def reversibility(self, problem: carev.Problem) -> carev.Pattern:
        from carev_plugins.engines.linear.patterns import pattern

        if isinstance(ca := recognised(problem), Hybrid):
            # A vector is asked at its own size alone, so a constant serves as its R.
            return carev.Cycle("", "1" if _solver(problem).is_bijective(len(ca.rules)) else "0")
        return pattern(ca)

    def collision(self, problem: carev.Problem) -> tuple[NDArray[Any], NDArray[Any]]:
        return _solver(problem).collision(problem.sizes[0])

    def orphan(self, problem: carev.Problem, image: NDArray[Any]) -> NDArray[Any]:
        return _solver(problem).orphan(image)

    def count(self, problem: carev.Problem, image: NDArray[Any]) -> int:
        return _solver(problem).count(image)

    def preimages(self, problem: carev.Problem, image: NDArray[Any]) -> Iterator[NDArray[Any]]:
        return _solver(problem).preimages(image)

    def count_orphans(self, problem: carev.Problem) -> int:
        return _solver(problem).count_orphans(problem.sizes[0])

    def classify(self, problem: carev.Problem) -> carev.LineVerdict:
        from carev_plugins.engines.linear.line import classify

        on_rings = carev.Problem(problem.rule, carev.as_boundary("periodic"))
        return classify(recognised_uniform(on_rings).rule, _solver(on_rings))

    def shortest_orphan(self, problem: carev.Problem) -> NDArray[Any]:
        from carev_plugins.engines.linear.line import shortest_orphan

        return shortest_orphan(recognised_uniform(problem).rule)

    def local_inverse(self, problem: carev.Problem) -> carev.Rule:
        from carev_plugins.engines.linear.line import local_inverse

        return local_inverse(recognised_uniform(problem).rule)

    def cycle_counts(self, problem: carev.Problem) -> carev.CycleCounts:
        from carev_plugins.engines.linear.cycles import cycle_counts

        return cycle_counts(recognised(problem), problem.sizes[0])

    def orbit(self, problem: carev.Problem, cells: NDArray[Any]) -> tuple[int, int]:
        from carev_plugins.engines.linear.cycles import orbit

        return orbit(recognised(problem), cells)

    def jump(self, problem: carev.Problem, cells: NDArray[Any], steps: int) -> NDArray[Any]:
        from carev_plugins.engines.linear.jump import jump

        return jump(recognised(problem), _solver(problem), cells, steps)

    def lattice_inverse(self, problem: carev.Problem) -> carev.Rule | carev.RuleVector:
        from carev_plugins.engines.linear.jump import lattice_inverse

        return lattice_inverse(recognised(problem), _solver(problem), problem.sizes[0])


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Linear()]


@carev.hookimpl
def register_engines() -> list[carev.Engine]:
    return [LinearEngine()]
