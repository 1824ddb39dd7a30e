"""The `linear` engine. It bids without the algebra, which is imported when a bid wins."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

import carev
from carev_plugins.engines.linear.recognition import Setting, Vector, setting_of, uniform_setting_of

if TYPE_CHECKING:
    from carev_plugins.engines.linear.solving.solver import Solver

_START = 0.02  # seconds to import the algebra and set it up
_WHOLE_MAP = ("cycle_counts", "orbit", "jump", "lattice_inverse")


def _solver(problem: carev.Problem) -> "Solver":
    from carev_plugins.engines.linear.solving.solver import Solver

    setting = setting_of(problem)
    return problem.remember(("linear", "solver"), lambda: Solver(setting))


def _seconds(setting: Setting | Vector, problem: carev.Problem) -> float:
    """A rough time, from the sizes of the convolutions and eliminations."""
    q, longest = setting.states.size, min(max(problem.sizes, default=1), 10**18)
    entry = 1e-10 if q == 2 else 3e-9 if q <= 1 << 31 else 1e-7
    if problem.question in _WHOLE_MAP:
        # Nothing else reaches far here, so a long lattice is bid low, and meets its own limits.
        return _START + min(1e-4 * longest + 10 * entry * longest**2, carev.Cost.LAST_RESORT)
    if isinstance(setting, Vector):
        return _START + longest * (1e-4 + 100 * entry * longest)
    d = sum(setting.rule.radii())
    seconds = _START + 1e-4 * d
    for size in problem.sizes:
        order = min(size, d)
        seconds += size.bit_length() * (2e-5 + 10 * entry * d)
        if setting.kind == "copies":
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
        return carev.Cost(_seconds(setting_of(problem), problem))

    def reversibility(self, problem: carev.Problem) -> carev.Pattern:
        from carev_plugins.engines.linear.sizes.patterns import pattern

        if isinstance(setting := setting_of(problem), Vector):
            # A vector is asked at its own size alone, so a constant serves as its R.
            return carev.Cycle("", "01"[_solver(problem).is_bijective(len(setting.rules))])
        return pattern(setting)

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
        return classify(uniform_setting_of(on_rings).rule, _solver(on_rings))

    def shortest_orphan(self, problem: carev.Problem) -> NDArray[Any]:
        from carev_plugins.engines.linear.line import shortest_orphan

        return shortest_orphan(uniform_setting_of(problem).rule)

    def local_inverse(self, problem: carev.Problem) -> carev.Rule:
        from carev_plugins.engines.linear.line import local_inverse

        return local_inverse(uniform_setting_of(problem).rule)

    def cycle_counts(self, problem: carev.Problem) -> carev.CycleCounts:
        from carev_plugins.engines.linear.dynamics.cycles import cycle_counts

        return cycle_counts(setting_of(problem), problem.sizes[0])

    def orbit(self, problem: carev.Problem, cells: NDArray[Any]) -> tuple[int, int]:
        from carev_plugins.engines.linear.dynamics.cycles import orbit

        return orbit(setting_of(problem), cells)

    def jump(self, problem: carev.Problem, cells: NDArray[Any], steps: int) -> NDArray[Any]:
        from carev_plugins.engines.linear.dynamics.jump import jump

        return jump(setting_of(problem), _solver(problem), cells, steps)

    def lattice_inverse(self, problem: carev.Problem) -> carev.Rule | carev.RuleVector:
        from carev_plugins.engines.linear.dynamics.jump import lattice_inverse

        return lattice_inverse(setting_of(problem), _solver(problem), problem.sizes[0])
