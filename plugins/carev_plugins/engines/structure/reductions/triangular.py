"""Lattices that are undone one cell at a time.

If the cells can be put in an order where each output reads one new cell, the map is triangular.
It is then a bijection exactly when each output permutes its new cell, whatever the earlier ones
hold. A rule that reads to one side is so when the cells beyond that end are constants. A step back
solves the rule once for each cell.
"""

import collections
import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Self, TypeVar, cast

import numpy as np

import carev
from carev import Expression
from carev_plugins.engines._outside import checked_state
from carev_plugins.engines.structure.boundaries import (
    constants_beyond,
    one_sided_reach,
    state_beyond,
)
from carev_plugins.engines.structure.maps import state_map
from carev_plugins.engines.structure.reduction import Bijection, Form, Pair, Reduction, not_shown
from carev_plugins.engines.structure.rules import Array, moved, restricted
from carev_plugins.engines.structure.solving import CellSolver

_T = TypeVar("_T")
_STATES_TRIED = 256  # for each cell of a window where the rule does not permute: more is slower


class Triangular(Bijection):
    """A permutive one-sided rule before constants, or a vector whose cells solve in turn."""

    why = "each cell can be solved for in turn"

    def __init__(
        self,
        states: carev.StateSet,
        boundary: carev.Boundary,
        order: Sequence[tuple[int, CellSolver]] | CellSolver,
    ) -> None:
        self._states, self._boundary, self._order = states, boundary, order

    @classmethod
    def recognise(cls, rule: carev.Rule, boundary: carev.Boundary) -> Self | None:
        if not (reach := one_sided_reach(rule)):
            return None
        for state in constants_beyond(boundary, reach):
            if state is None:
                return None
            checked_state(state, boundary, rule.states)
        solver = CellSolver(rule, 0)
        return cls(rule.states, boundary, solver) if solver.is_permutive else None

    @classmethod
    def recognise_vector(cls, vector: carev.RuleVector, boundary: carev.Boundary) -> Self | None:
        size, cores = len(vector), dict[int, carev.Rule]()
        solver_of = functools.cache(lambda kind, offset: CellSolver(cores[kind], offset))
        unknown: list[dict[int, list[int]]] = []  # for each output, the offsets that read each cell
        readers: list[list[int]] = [[] for _ in range(size)]
        for output, rule in enumerate(vector.rules):
            carev.report_progress("cells of the vector", output, size)
            unknown.append({})
            if id(rule) not in cores:
                cores[id(rule)] = rule.reduced()
            for offset in cores[id(rule)].offsets:
                if isinstance(source := boundary.source(output + offset, size), carev.Constant):
                    checked_state(source.state, boundary, vector.states)
                else:
                    unknown[output].setdefault(source.distance, []).append(offset)
            for cell in unknown[output]:
                readers[cell].append(output)
        ready = collections.deque(output for output in range(size) if len(unknown[output]) == 1)
        order: list[tuple[int, CellSolver]] = []
        while ready and unknown[output := ready.popleft()]:
            carev.report_progress("cells put in order", len(order), size)
            ((cell, offsets),) = unknown[output].items()
            solver = solver_of(id(vector.rules[output]), offsets[0])
            if len(offsets) > 1 or not solver.is_permutive:
                return None
            order.append((output, solver))
            for reader in readers[cell]:
                del unknown[reader][cell]
                if len(unknown[reader]) == 1:
                    ready.append(reader)
        return cls(vector.states, boundary, order) if len(order) == size else None

    def _turns(self, size: int) -> Iterator[tuple[int, CellSolver]]:
        """Each output, in an order where it has one unknown cell, with its solver."""
        if not isinstance(solver := self._order, CellSolver):
            return iter(solver)
        outputs = range(size) if solver.rule.offsets[0] < 0 else reversed(range(size))
        return ((output, solver) for output in outputs)

    def _solved(
        self,
        image: list[_T],
        constant: Callable[[int], _T],
        solve: Callable[[CellSolver], Callable[[list[_T]], _T]],
    ) -> list[_T]:
        """The cells before an image, as states or as expressions."""
        size, cells, solve = len(image), image.copy(), functools.cache(solve)
        source = functools.cache(lambda position: self._boundary.source(position, size))

        def outside(position: int) -> _T:
            found = source(position)
            return (
                constant(found.state)
                if isinstance(found, carev.Constant)
                else cells[found.distance]
            )

        for done, (output, solver) in enumerate(self._turns(size)):
            carev.report_progress("cells solved for", done, size)
            positions = [output + offset for offset in solver.rule.offsets]
            window = [cells[at] if 0 <= at < size else outside(at) for at in positions]
            window[solver.place] = image[output]
            if not 0 <= (at := positions[solver.place]) < size:
                at = cast(carev.FromLeft, source(at)).distance
            cells[at] = solve(solver)(window)
        return cells

    def preimages(self, image: Array) -> Iterable[Array]:
        return [
            np.array(self._solved(image.tolist(), int, CellSolver.function), self._states.dtype)
        ]

    def lattice_inverse(self, size: int) -> carev.RuleVector:
        limits, what = carev.Limits.current(), "the formulas of the inverse"
        limits.require("terms", size * size, what)
        outputs = [*map(Expression.cell, range(size))]
        cells = self._solved(outputs, Expression.constant, lambda solver: solver.expression)
        rules, terms = [], 0
        for cell, value in enumerate(cells):
            carev.report_progress("formulas", cell, size)
            limits.require("terms", terms := terms + len([*value.subterms()]), what)
            rules.append(moved(carev.ExpressionRule(self._states, value), (-cell).__add__))
        return carev.RuleVector(rules)


class OneSided(Reduction):
    """A one-sided rule before one constant, which is not permutive in its own cell.

    The cell farthest from that end sees any n - 1 cells and then constants, and the others see
    fewer. So R holds until the lattice is long enough for a window that does not permute.
    """

    def __init__(self, rule: carev.Rule, state: int, reach: int) -> None:
        self._rule, self._state, self._direction = rule, state, 1 if reach > 0 else -1
        others = sorted((offset for offset in rule.offsets if offset), key=abs)
        for seen in range(len(others) + 1):
            carev.report_progress("cells of the window", seen, len(others))
            self._fixed = dict.fromkeys(others[seen:], state)
            if not self._permutes(self._fixed):
                break
        else:
            raise not_shown()
        self._free = others[:seen]
        self._first = abs(self._free[-1]) + 1 if seen else 1
        self.why = f"it reads to one side, and can lose its own cell from n = {self._first} on"

    @classmethod
    def recognise(cls, rule: carev.Rule, boundary: carev.Boundary) -> Self | None:
        if not (reach := one_sided_reach(rule)):
            return None
        state = state_beyond(boundary, reach, rule.states)
        return None if state is None else cls(rule, state, reach)

    def _permutes(self, fixed: dict[int, int]) -> bool:
        return CellSolver(restricted(self._rule, fixed), 0).is_permutive

    def closed_form(self) -> Form:
        return carev.Cycle("1" * (self._first - 1), "0")

    def reversibility(self, sizes: Sequence[int]) -> carev.Pattern:
        return self

    def collision(self, size: int) -> Pair:
        if size < self._first:
            raise not_shown()
        states, fixed = self._rule.states, dict(self._fixed)
        for done, offset in enumerate(self._free):
            carev.report_progress("cells of the window", done, len(self._free))
            for state in range(min(states.size, _STATES_TRIED)):
                fixed[offset] = state
                if not self._permutes(fixed):
                    break
            else:
                raise not_shown()
        twins = state_map(restricted(self._rule, fixed)).collision()
        assert twins is not None
        pair = np.full((2, size), self._state, states.dtype)
        pair[:, 0] = twins
        for offset in self._free:
            pair[:, abs(offset)] = fixed[offset]
        return pair[0, :: self._direction], pair[1, :: self._direction]
