"""The `sequential` scheme: each cell in turn, from left to right, in place.

It has a layer for each cell, so going through them would cost n^2. It therefore gives its own
`step`, `step_back` and `pattern`.
"""

import functools
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

import carev
from carev.toolkit import Wiring, lazy
from carev_plugins.schemes.local import keep, local_rule

# The new state is remembered for this many windows.
_REMEMBERED = 1 << 16
# Progress is reported after this many cells.
_BETWEEN_REPORTS = 1 << 10


class _OneCellEach(Sequence[carev.RepeatingVector]):
    """The layers, each made when it is needed."""

    def __init__(self, rule: carev.Rule, size: int) -> None:
        self._rule, self._keep, self._cells = rule, keep(rule.states), range(size)

    def __len__(self) -> int:
        return len(self._cells)

    @overload
    def __getitem__(self, place: int) -> carev.RepeatingVector: ...
    @overload
    def __getitem__(self, place: slice) -> Sequence[carev.RepeatingVector]: ...
    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return [self[cell] for cell in self._cells[place]]
        return carev.RepeatingVector([self._keep] * self._cells[place] + [self._rule], [self._keep])


class InPlace(carev.Scheme):
    """A rule that each cell applies in turn, so that it sees the new states to its left."""

    def __init__(self, rule: carev.Rule) -> None:
        self.name, self.states, self._given = f"sequential updates of ({rule})", rule.states, rule
        self.written_in = getattr(rule, "written_in", None)  # A machine word still makes a ring.

    @lazy
    def _rule(self) -> carev.Rule:
        """The rule on the cells that matter, and on the cell itself."""
        core = self._given.reduced()
        return core.over(sorted({0, *core.offsets}))

    def layers(self, size: int, boundary: carev.Boundary) -> Sequence[carev.RepeatingVector]:
        return _OneCellEach(self._given, size)

    def pattern(self, boundary: carev.Boundary) -> carev.Pattern:
        """Updating one cell is a bijection exactly when the rule is permutive in that cell.

        The boundary's copies are put in first. Only the cells near an end differ from a middle
        one, and they stop changing once the two ends and what they copy lie apart.
        """
        left, right = self._rule.radii()
        formula = self._rule.as_expression()
        outside = [
            *map(boundary.left, range(1, left + 1)),
            *map(boundary.right, range(1, right + 1)),
        ]
        farthest = max((getattr(source, "distance", 0) for source in outside), default=0)
        declared_from = max(map(boundary.holds_from, range(1, max(left, right) + 1)), default=1)
        settled = max(declared_from, 2 * (left + right + farthest + 1))
        carev.Limits.current().require("steps", settled, "the run of short lattices")

        known: dict[object, bool] = {}

        def holds(size: int) -> bool:
            carev.report_progress("short lattices", size, settled)
            wiring = Wiring(boundary, self.states.size, size)
            for cell in {*range(min(left + 1, size)), *range(max(0, size - right), size)}:
                # Two cells are alike if their windows repeat cells and hold constants alike.
                numbers = {cell: 0}
                held = [wiring.held(cell + offset) for offset in self._rule.offsets]
                kind = tuple(
                    (s if s < 0 else numbers.setdefault(s, len(numbers)), t) for s, t in held
                )
                if kind not in known:
                    folded = wiring.substituted(formula, self.states, cell)
                    known[kind] = carev.ExpressionRule(self.states, folded).is_permutive(cell)
                if not known[kind]:
                    return False
            return True

        return carev.Cycle.of(holds, settled, 1)

    def _output(self, window: tuple[int, ...]) -> int:
        labels = self.states.labels
        return self.states.index(self._rule.apply(tuple(labels[state] for state in window)))

    def _undone(self, row: list[int], cell: int, window: Callable[[], tuple[int, ...]]) -> int:
        """The one state that a cell can have had, given that `row` holds its new one."""
        new = row[cell]
        for state in range(self.states.size):
            row[cell] = state
            if self._output(window()) == new:
                break
        return row[cell]

    def _input(self, window: tuple[int, ...]) -> int:
        row = list(window)
        return self._undone(row, self._rule.offsets.index(0), lambda: tuple(row))

    def _sweep(
        self, cells: NDArray[Any], boundary: carev.Boundary, backwards: bool
    ) -> NDArray[Any]:
        """Give each cell in turn a new state, from its window as it is by then."""
        row, offsets, size = cells.tolist(), self._rule.offsets, len(cells)
        wiring = Wiring(boundary, self.states.size, size)
        left, right = self._rule.radii()
        new_state = functools.lru_cache(_REMEMBERED)(self._input if backwards else self._output)
        order, first = (range(size)[::-1], right) if backwards else (range(size), left)
        middle = order[first:][: max(0, size - left - right)]

        def near_an_end(places: range) -> None:
            """Here the boundary may copy the very cell into its window."""
            for cell in places:
                carev.report_progress("cells near an end", cell, size)
                window = functools.partial(wiring.window, row, cell, offsets)
                row[cell] = self._undone(row, cell, window) if backwards else self._output(window())

        near_an_end(order[:first])
        # One iterator runs along the row for each offset, and each sees the states written so far.
        readers = [
            islice(reversed(row), right - offset, None)
            if backwards
            else islice(row, left + offset, None)
            for offset in offsets
        ]
        windows = zip(*readers, strict=False)
        for done in range(0, len(middle), _BETWEEN_REPORTS):
            carev.report_progress("cells", done, size)
            for cell, window in zip(middle[done : done + _BETWEEN_REPORTS], windows, strict=False):
                row[cell] = new_state(window)
        near_an_end(order[first + len(middle) :])
        return np.array(row, cells.dtype)

    def step(self, cells: NDArray[Any], boundary: carev.Boundary) -> NDArray[Any]:
        return self._sweep(cells, boundary, backwards=False)

    def step_back(self, cells: NDArray[Any], boundary: carev.Boundary) -> NDArray[Any]:
        carev.Limits.current().require("steps", self.states.size, "trying each state of a cell")
        return self._sweep(cells, boundary, backwards=True)


class Sequential(carev.Encoding):
    """Each cell in turn, from left to right and in place, as in sequential:54."""

    name = "sequential"

    def read(self, text: str, reading: carev.Reading) -> carev.Scheme:
        return InPlace(local_rule(self.name, text, reading))


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Sequential()]
