"""The forms in which a local map is held: a table, a linear form, a formula, a composite.

A form is the bare map, with no name and no idle padding. Each can be evaluated, tabulated, moved
and turned into an expression, and does so only when asked. `decisions` and `algebra` work on
forms, and a `Rule` wraps one.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from carev._base import progress
from carev._base.errors import LimitError
from carev._base.integers import Array
from carev._base.limits import Limits, require
from carev._model import tables
from carev._model.expression import Expression, diagrams
from carev._model.expression.evaluation import Evaluation
from carev._model.neighbourhood import Offsets, as_offsets
from carev._model.states import Integers, Ring, Scalars, StateSet

_T = TypeVar("_T")

_SMALL = 1 << 16  # A table up to this length is quicker than any other method.
_HELD = 1 << 24  # A composite holds at most so many cells between two of its steps.


def fits(q: int, width: int, most: float) -> bool:
    """Whether a table has at most so many entries, and is within the limit."""
    return width * (q.bit_length() - 1) <= 62 and q**width <= min(most, Limits.current().entries)


def is_small(q: int, width: int) -> bool:
    """Whether a table is the quickest way to anything about a rule."""
    return fits(q, width, _SMALL)


def same_arithmetic(a: StateSet, b: StateSet) -> bool:
    """Whether two sets of the same states add and multiply alike. A prime has only one ring."""
    rings = isinstance(a, Ring) and isinstance(b, Ring)
    return a is b or a == b or (rings and Integers(a.size).is_field)


class Form(ABC):
    """A local map on one or more cells.

    Attributes:
        size: About how many operations one output takes.
        is_traced: Whether some part of it came from tracing a user's code.
    """

    is_traced = False

    def __init__(self, states: StateSet, offsets: Offsets) -> None:
        self.states, self.offsets, self.size = states, offsets, len(offsets)
        self._known: dict[str, Any] = {}

    def remember(self, key: str, compute: Callable[[], _T]) -> _T:
        """Compute a fact about this form once."""
        if key not in self._known:
            self._known[key] = compute()
        value: _T = self._known[key]
        return value

    @property
    def is_small(self) -> bool:
        return is_small(self.states.size, len(self.offsets))

    @abstractmethod
    def outputs(self, cells: Sequence[Array]) -> Array:
        """The output for each window, given one array for each offset."""

    @abstractmethod
    def expression(self) -> Expression:
        """The map as an expression over its own states."""

    @abstractmethod
    def moved(self, sign: int, shift: int) -> "Form":
        """The map that reads cell sign * o + shift in place of each cell o."""

    def _moved_offsets(self, sign: int, shift: int) -> Offsets:
        return as_offsets([sign * offset + shift for offset in self.offsets[::sign]])

    def outputs_at(self, cells: Mapping[int, Array]) -> Array:
        """`outputs`, with the arrays by offset. A cell that has none is 0."""
        zeros = np.zeros_like(next(iter(cells.values())))
        return self.outputs([cells.get(offset, zeros) for offset in self.offsets])

    def _tabulated(self) -> Array:
        blocks = tables.all_words(self.states.size, len(self.offsets), "tabulating the rule")
        return np.concatenate([self.outputs(list(block)) for block in blocks])

    def table(self) -> Array:
        """The output for each window, lowest window first."""
        if "table" not in self._known:
            tables.entries(self.states.size, len(self.offsets))
            self.remember("table", self._tabulated).flags.writeable = False
        return self.remember("table", self._tabulated)

    def _looked_up(self, cells: Sequence[Array]) -> Array:
        outputs: Array = self.table().take(tables.values(cells, self.states.size))
        return outputs

    def expression_over(self, states: StateSet) -> Expression:
        """The expression for a state set that has the same states, and maybe other arithmetic."""
        if same_arithmetic(self.states, states):
            return self.expression()
        store = diagrams.Diagrams(states.size)
        return store.expression(store.of(self.expression(), Scalars(self.states)))


class Table(Form):
    """One output for each window."""

    def __init__(self, states: StateSet, offsets: Offsets, table: Array) -> None:
        super().__init__(states, offsets)
        self._known["table"] = table = table.astype(states.dtype, copy=False)
        table.flags.writeable = False

    def outputs(self, cells: Sequence[Array]) -> Array:
        return self._looked_up(cells)

    def expression(self) -> Expression:
        q = self.states.size
        return self.remember("expression", lambda: diagrams.of_table(self.table(), q, self.offsets))

    def moved(self, sign: int, shift: int) -> "Table":
        table = self.table()
        if sign < 0:
            table = tables.mirror(table, self.states.size, len(self.offsets))
        return Table(self.states, self._moved_offsets(sign, shift), table)


class Linear(Form):
    """A constant plus a weighted sum of cells."""

    states: Ring

    def __init__(
        self, ring: Ring, offsets: Offsets, coefficients: Sequence[int], constant: int = 0
    ) -> None:
        super().__init__(ring, offsets)
        self.coefficients, self.constant = tuple(coefficients), constant

    def outputs(self, cells: Sequence[Array]) -> Array:
        ring = self.states
        total = np.full(cells[0].shape, self.constant, ring.dtype)
        for coefficient, cell in zip(self.coefficients, cells, strict=True):
            if coefficient:
                term = cell if coefficient == 1 else ring.multiply(coefficient, cell)
                total = total ^ term if ring.size == 2 else ring.add(total, term)
        return total.astype(ring.dtype, copy=False)

    def expression(self) -> Expression:
        terms = zip(self.coefficients, map(Expression.cell, self.offsets), strict=True)
        return Expression.sum([*(c * cell for c, cell in terms), self.constant])

    def moved(self, sign: int, shift: int) -> "Linear":
        offsets = self._moved_offsets(sign, shift)
        return Linear(self.states, offsets, self.coefficients[::sign], self.constant)


class Formula(Form):
    """An expression. One that names no cell is given the cell itself, which it ignores."""

    def __init__(self, states: StateSet, expression: Expression, is_traced: bool = False) -> None:
        subterms = expression.subterms()
        self._cells = sorted(term.number for term in subterms if term.operator == "cell")
        super().__init__(states, as_offsets(self._cells or [0]))
        self._expression, self._evaluation = expression, Evaluation(subterms, states)
        self.is_traced = is_traced
        self.size = sum(len(term.operands) for term in subterms)

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.states, self._expression, self.is_traced)

    def outputs(self, cells: Sequence[Array]) -> Array:
        # A look-up costs about three operations for each cell.
        if self.size > 3 * len(self.offsets) or self.states.size > 2:
            pays = fits(self.states.size, len(self.offsets), max(cells[0].size, 1 << 10))
            if pays or "table" in self._known:
                return self._looked_up(cells)
        return self._evaluation.outputs(cells if self._cells else [], cells[0].shape)

    def _tabulated(self) -> Array:
        table = self._evaluation.table()
        return table if self._cells else table.repeat(self.states.size)

    def expression(self) -> Expression:
        return self._expression

    def moved(self, sign: int, shift: int) -> Form:
        if not self._cells:
            return constant_form(self.states, int(self._evaluation.table()[0]), shift)
        moved = self._expression.substituted(lambda o: Expression.cell(sign * o + shift))
        return Formula(self.states, moved, self.is_traced)


class Opaque(Form):
    """A user's code that could not be traced, and whose table is too large. It can only be run."""

    def __init__(
        self, states: StateSet, offsets: Offsets, run: Callable[[Sequence[Array]], Array], why: str
    ) -> None:
        super().__init__(states, offsets)
        self._run, self.why, self._order = run, why, 1
        self._known["reduced"] = None

    def outputs(self, cells: Sequence[Array]) -> Array:
        return self._run(cells[:: self._order])

    def table(self) -> Array:
        try:
            return super().table()
        except LimitError as error:
            raise LimitError(f"{self.why}; and {error}") from None

    def expression(self) -> Expression:
        return Table(self.states, self.offsets, self.table()).expression()

    def moved(self, sign: int, shift: int) -> "Opaque":
        moved = Opaque(self.states, self._moved_offsets(sign, shift), self._run, self.why)
        moved._order = self._order * sign
        return moved


def constant_form(states: StateSet, state: int, offset: int = 0) -> Form:
    """The map that always gives one state, on one cell that it ignores."""
    if isinstance(states, Ring):
        return Linear(states, (offset,), (0,), state)
    return Table(states, (offset,), np.full(states.size, state, states.dtype))


def sums(a: Sequence[int], b: Sequence[int]) -> Offsets:
    """Every sum of one offset from each: the cells that a composition reads."""
    reached = np.zeros(a[-1] - a[0] + b[-1] - b[0] + 1, bool)
    places = np.array(b) - b[0]
    for offset in a:
        reached[places + (offset - a[0])] = True
    return as_offsets((np.flatnonzero(reached) + a[0] + b[0]).tolist())


class Composite(Form):
    """Maps applied one after another, each at just the cells that the later ones read.

    Attributes:
        steps: The maps, the first applied first. None is a composite.
        cut: How many of them make up the inner factor.
    """

    def __init__(self, steps: Sequence[Form], cut: int, offsets: Offsets | None = None) -> None:
        self.steps, self.cut = tuple(steps), cut
        # These are the cells that are needed before each step, and after the last.
        self._needed: list[Offsets] = [(0,)]
        held = 0
        for step in reversed(steps):
            held += len(step.offsets) * len(self._needed[0])
            require("terms", held, "the composition")
            self._needed.insert(0, sums(step.offsets, self._needed[0]))
        super().__init__(steps[-1].states, offsets or self._needed[0])
        self.is_traced = any(step.is_traced for step in steps)
        self.size = sum(s.size * len(n) for s, n in zip(steps, self._needed[1:], strict=True))

    def factors(self) -> tuple[Form, Form]:
        """The outer map and the inner one."""
        outer, inner = (
            Composite(steps, len(steps) // 2) if steps[1:] else steps[0]
            for steps in (self.steps[self.cut :], self.steps[: self.cut])
        )
        return outer, inner

    def outputs(self, cells: Sequence[Array]) -> Array:
        if "table" in self._known or fits(self.states.size, len(cells), cells[0].size // 2):
            return self._looked_up(cells)
        return self._stepped(cells)

    def _tabulated(self) -> Array:
        blocks = tables.all_words(self.states.size, len(self.offsets), "tabulating the rule")
        return np.concatenate([self._stepped(list(block)) for block in blocks])

    def _stepped(self, cells: Sequence[Array]) -> Array:
        flat, found = [cell.ravel() for cell in cells], np.empty(cells[0].size, self.states.dtype)
        widest = max(
            len(s.offsets) * len(n) for s, n in zip(self.steps, self._needed[1:], strict=True)
        )
        block = max(1, _HELD // widest)
        for start in range(0, len(found), block):
            part = slice(start, start + block)
            if start:
                progress.report("working out the composition", start, len(found))
            rows = np.zeros((len(self._needed[0]), len(found[part])), found.dtype)
            rows[np.searchsorted(self._needed[0], self.offsets)] = [cell[part] for cell in flat]
            for step, held, wanted in zip(self.steps, self._needed, self._needed[1:], strict=False):
                places = np.searchsorted(held, np.add.outer(step.offsets, wanted))
                rows = step.outputs([rows[place] for place in places])
            found[part] = rows[0]
        return found.reshape(cells[0].shape)

    def _expression(self) -> Expression:
        layer = dict.fromkeys(self._needed[0], Expression.constant(0))
        layer |= {offset: Expression.cell(offset) for offset in self.offsets}
        made = 0
        for step, wanted in zip(self.steps, self._needed[1:], strict=True):
            local = step.expression_over(self.states)
            made += len(local.subterms()) * len(wanted)
            require("terms", made, "the expression of the composition")
            progress.report("subterms of the composition", made)
            layer = {
                cell: local.substituted({o: layer[cell + o] for o in step.offsets})
                for cell in wanted
            }
        return layer[0]

    def expression(self) -> Expression:
        return self.remember("expression", self._expression)

    def moved(self, sign: int, shift: int) -> "Composite":
        steps = [step.moved(sign, 0) if sign < 0 else step for step in self.steps]
        steps[-1] = steps[-1].moved(1, shift)
        return Composite(steps, self.cut, self._moved_offsets(sign, shift))
