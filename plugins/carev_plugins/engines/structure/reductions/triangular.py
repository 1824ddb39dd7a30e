"""Lattices that are undone one cell at a time.

If the cells can be put in an order where each output reads one new cell, the map is triangular.
It is then a bijection exactly when each output permutes its new cell, whatever the earlier ones
hold. A rule that reads to one side is so when the cells beyond that end are constants. A step back
solves the rule once for each cell, and cells that do not wait for one another are solved together.
"""

import collections
import functools
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Self, TypeAlias, TypeVar

import numpy as np

import carev
from carev import Expression
from carev.toolkit import Wiring
from carev_plugins.engines.structure.maps import state_map
from carev_plugins.engines.structure.reduction import (
    Bijection,
    ClosedForm,
    Pair,
    Reduction,
    not_shown,
)
from carev_plugins.engines.structure.rules import (
    Array,
    constants_beyond,
    moved,
    one_sided_reach,
    restricted,
    state_beyond,
)
from carev_plugins.engines.structure.solving import CellSolver

_T = TypeVar("_T")
_STATES_TRIED = 256  # Trying more for each cell of a window would seldom find a collision.
_TOGETHER = 64  # Fewer cells than this are solved sooner in plain Python than in arrays.

# Some outputs of one rule, in an order where each has one unknown cell, and the solver for it.
_Turn: TypeAlias = tuple[CellSolver, Iterable[int]]


def _sources(wiring: Wiring, size: int, outputs: Array, offsets: Sequence[int]) -> Array:
    """The source of each cell that these outputs read, with a row for each offset."""
    sources = np.add.outer(offsets, outputs)
    outside = (sources < 0) | (sources >= size)
    found = [*map(wiring.source, sources[outside].tolist())]
    if min(found, default=0) < -(1 << 62):
        sources = sources.astype(object)
    sources[outside] = found
    return sources


class _Ordering:
    """The search for an order in which a vector's outputs each read one new cell.

    Attributes:
        turns: The order so far. Outputs that come as an array do not wait for one another.
    """

    def __init__(self, vector: carev.RuleVector, boundary: carev.Boundary) -> None:
        self._size = size = len(vector)
        wiring = Wiring(boundary, vector.states.size, size)
        kinds = np.fromiter(map(id, vector.rules), np.uint64, size)
        order = kinds.argsort(kind="stable")
        self._rules: list[carev.Rule] = []
        # For each rule, the outputs that are left and the cells that they read. Constants all
        # count as one more cell, which is known from the start.
        self._left: list[tuple[Array, Array]] = []
        for outputs in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
            carev.report_progress("rules of the vector", len(self._rules))
            self._rules.append(rule := vector.rules[outputs[0]].reduced())
            sources = _sources(wiring, size, outputs, rule.offsets)
            self._left.append((outputs, np.where(sources < 0, size, sources).astype(np.intp)))
        self._is_unknown = np.arange(size + 1) < size
        self._solvers: dict[tuple[int, int], CellSolver] = {}
        self.turns: list[_Turn] = []

    def _solver(self, kind: int, place: int) -> CellSolver:
        if (kind, place) not in self._solvers:
            rule = self._rules[kind]
            self._solvers[kind, place] = CellSolver(rule, rule.offsets[place])
        if not self._solvers[kind, place].is_permutive:
            raise not_shown()
        return self._solvers[kind, place]

    def _take_together(self) -> int:
        """Take all outputs that have one unknown cell now, and say how many there were."""
        taken = 0
        for kind, (outputs, cells) in enumerate(self._left):
            carev.report_progress("rules of the vector", kind, len(self._left))
            unknown = self._is_unknown[cells]
            is_ready = unknown.sum(axis=0) == 1
            if (count := int(is_ready.sum())) < _TOGETHER:
                continue
            for place in np.flatnonzero((unknown & is_ready).any(axis=1)).tolist():
                chosen = is_ready & unknown[place]
                self.turns.append((self._solver(kind, place), outputs[chosen]))
                self._is_unknown[cells[place, chosen]] = False
            self._left[kind], taken = (outputs[~is_ready], cells[:, ~is_ready]), taken + count
        return taken

    def _take_singly(self) -> None:
        """Take outputs one at a time, for as long as any has one unknown cell."""
        # Each output has its rule's number, and the unknown cell at each place of its window.
        waiting: dict[int, tuple[int, dict[int, int]]] = {}
        readers: dict[int, list[tuple[int, int]]] = collections.defaultdict(list)
        for kind, (outputs, cells) in enumerate(self._left):
            windows = np.where(self._is_unknown[cells], cells, -1).T.tolist()
            for output, window in zip(outputs.tolist(), windows, strict=True):
                carev.report_progress("cells of the vector", len(waiting), self._size)
                waiting[output] = kind, {at: cell for at, cell in enumerate(window) if cell >= 0}
                for place, cell in waiting[output][1].items():
                    readers[cell].append((output, place))
        ready = [output for output, (_, unknown) in waiting.items() if len(unknown) == 1]
        for output in ready:  # The list grows as cells become known.
            carev.report_progress("cells put in order", len(self.turns), self._size)
            kind, unknown = waiting[output]
            if not unknown:
                return
            ((place, cell),) = unknown.items()
            self.turns.append((self._solver(kind, place), (output,)))
            self._is_unknown[cell] = False
            for reader, place in readers[cell]:
                del waiting[reader][1][place]
                if len(waiting[reader][1]) == 1:
                    ready.append(reader)

    def complete(self) -> bool:
        """Find the order, and say whether it reaches every cell."""
        left = self._size
        # A round looks at all outputs that are left, so it must take a fair share of them.
        while left and (taken := self._take_together()) >= left / 16:
            left -= taken
        self._take_singly()
        # An output solves for one cell at most, so if all cells are known, none was taken twice.
        return not self._is_unknown.any()


class Triangular(Bijection):
    """A permutive one-sided rule before constants, or a vector whose cells solve in turn."""

    why = "each cell can be solved for in turn"

    def __init__(
        self, states: carev.StateSet, boundary: carev.Boundary, order: list[_Turn] | CellSolver
    ) -> None:
        self._states, self._boundary, self._order = states, boundary, order

    @classmethod
    def recognise(cls, rule: carev.Rule, boundary: carev.Boundary) -> Self | None:
        reach = one_sided_reach(rule)
        if not reach or None in constants_beyond(boundary, reach, rule.states.size):
            return None
        solver = CellSolver(rule, 0)
        return cls(rule.states, boundary, solver) if solver.is_permutive else None

    @classmethod
    def recognise_vector(cls, vector: carev.RuleVector, boundary: carev.Boundary) -> Self | None:
        ordering = _Ordering(vector, boundary)
        return cls(vector.states, boundary, ordering.turns) if ordering.complete() else None

    def _turns(self, size: int) -> list[_Turn]:
        if not isinstance(solver := self._order, CellSolver):
            return solver
        return [(solver, range(size) if solver.rule.offsets[0] < 0 else range(size)[::-1])]

    def _solve_singly(
        self,
        turns: Iterable[_Turn],
        image: Sequence[_T],
        cells: list[_T],
        constant: Callable[[int], _T],
        solve: Callable[[CellSolver], Callable[[list[_T]], _T]],
    ) -> None:
        """Fill in the cells of some turns one by one, as states or as expressions."""
        size, solve = len(image), functools.cache(solve)
        source = Wiring(self._boundary, self._states.size, size).source
        for solver, outputs in turns:
            offsets, place, cell_of = solver.rule.offsets, solver.place, solve(solver)
            for output in map(int, outputs):
                carev.report_progress("cells solved for", output, size)
                sources = [source(output + offset) for offset in offsets]
                window = [cells[at] if at >= 0 else constant(~at) for at in sources]
                window[place] = image[output]
                cells[sources[place]] = cell_of(window)

    def _solve_together(self, solver: CellSolver, at: Array, image: Array, cells: Array) -> None:
        """Fill in the cells of outputs that do not wait for one another."""
        wiring = Wiring(self._boundary, self._states.size, len(image))
        sources = _sources(wiring, len(image), at, solver.rule.offsets)
        places = np.maximum(sources, 0).astype(np.intp)
        window = cells[places]
        window[sources < 0] = ~sources[sources < 0]
        window[solver.place] = image[at]
        cells[places[solver.place]] = solver.solve_many(window)

    def preimages(self, image: Array) -> Iterable[Array]:
        dtype, turns = self._states.dtype, collections.deque(self._turns(len(image)))
        cells = np.zeros(len(image), dtype)
        while turns and isinstance(outputs := turns[0][1], np.ndarray):
            self._solve_together(turns.popleft()[0], outputs, image, cells)
        states = cells.tolist()
        self._solve_singly(turns, image.tolist(), states, int, CellSolver.function)
        return [np.array(states, dtype)]

    def lattice_inverse(self, size: int) -> carev.RuleVector:
        limits, what = carev.Limits.current(), "the formulas of the inverse"
        limits.require("terms", size * size, what)
        image = [*map(Expression.cell, range(size))]
        cells, turns = image.copy(), self._turns(size)
        self._solve_singly(turns, image, cells, Expression.constant, lambda own: own.expression)
        rules, terms = [], 0
        for cell, value in enumerate(cells):
            carev.report_progress("formulas", cell, size)
            limits.require("terms", terms := terms + len([*value.subterms()]), what)
            rules.append(
                moved(
                    carev.ExpressionRule(self._states, value),
                    functools.partial(operator.add, -cell),
                )
            )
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
        state = state_beyond(boundary, reach, rule.states.size)
        return None if state is None else cls(rule, state, reach)

    def _permutes(self, fixed: dict[int, int]) -> bool:
        return CellSolver(restricted(self._rule, fixed), 0).is_permutive

    def closed_form(self) -> ClosedForm:
        return carev.Cycle("1" * (self._first - 1), "0")

    def reversibility(self, *sizes: int) -> carev.Pattern:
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
