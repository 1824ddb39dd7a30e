"""Solving a rule for one of its cells, given the output and the other cells.

Operations that can be undone are peeled off the expression from the outside: adding what does not
hold the cell, multiplying by a unit, and a power that permutes the field. If what is left reads
that cell alone, the rule is permutive exactly when that rest permutes the states. This costs one
pass over the expression, whatever the number of states. Other rules are solved by trying states.
"""

import bisect
import functools
import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

import carev
from carev import Expression
from carev.toolkit import Scalars, lazy
from carev_plugins.engines.structure.maps import StateMap, state_map
from carev_plugins.engines.structure.rules import Array, outputs

OnWindow: TypeAlias = Callable[[Sequence[int]], int]


def _peeled(
    ring: carev.Ring, node: Expression, value: Expression, holders: set[Expression]
) -> tuple[Expression, Expression] | None:
    """The equation node = value with its outermost operation undone, if that can be."""
    inside = [operand for operand in node.operands if operand in holders]
    rest = [operand for operand in node.operands if operand not in holders]
    if node.operator == "sum" and rest:
        minus = Expression.constant(Scalars(ring).negative(1))
        return Expression.sum(inside), value + minus * Expression.sum(rest)
    if node.operator == "product" and rest and not (factor := Expression.product(rest)).cells:
        undo = Scalars(ring).reciprocal(on_window(ring, factor, ())(()))
        if undo is not None:
            return Expression.product(inside), value * Expression.constant(undo)
    if node.operator == "power" and ring.is_field and math.gcd(node.number, ring.size - 1) == 1:
        return inside[0], value ** (pow(node.number, -1, ring.size - 1) or 1)
    return None


def isolated(rule: carev.Rule, offset: int) -> tuple[Expression, Expression]:
    """Two expressions that are equal exactly when the rule gives some output.

    In the first, the cell at `offset` is the rule's. In the second, it stands for the output.
    """
    equation = rule.as_expression(), Expression.cell(offset)
    holders = {Expression.cell(offset)}  # These are the subterms that hold the cell.
    for node in equation[0].subterms():
        if not holders.isdisjoint(node.operands):
            holders.add(node)
    if isinstance(ring := rule.states, carev.Ring):
        while equation[0] in holders and (simpler := _peeled(ring, *equation, holders)):
            holders.add(simpler[0])
            equation = simpler
    return equation


def on_window(states: carev.StateSet, expression: Expression, offsets: Sequence[int]) -> OnWindow:
    """An expression as a function of one window, which is far quicker than arrays of one entry."""
    nodes, scalars = list(expression.subterms()), Scalars(states)
    slot = {node: place for place, node in enumerate(nodes)}
    values = [node.number if node.operator == "constant" else 0 for node in nodes]
    column = {offset: place for place, offset in enumerate(offsets)}
    reads = [(slot[node], column[node.number]) for node in nodes if node.operator == "cell"]
    program = [
        (slot[node], _operation(scalars, node), [slot[operand] for operand in node.operands])
        for node in nodes
        if node.operands
    ]

    def evaluate(window: Sequence[int]) -> int:
        for place, cell in reads:
            values[place] = window[cell]
        for place, operation, operands in program:
            values[place] = operation([values[operand] for operand in operands])
        return values[slot[expression]]

    return evaluate


def _operation(scalars: Scalars, node: Expression) -> OnWindow:
    if node.operator == "select":
        return lambda operands: operands[1 + operands[0]]
    if node.operator == "power":
        return lambda operands: scalars.raised(operands[0], node.number)
    combine = scalars.plus if node.operator == "sum" else scalars.times
    return functools.partial(functools.reduce, combine)


class CellSolver:
    """A rule, solved for the cell at one offset.

    Its windows hold the rule's output in the place of that cell.

    Attributes:
        rule: The rule.
        place: The place of that cell in a window.
        is_permutive: Whether every window has exactly one solution. Nothing else works otherwise.
    """

    def __init__(self, rule: carev.Rule, offset: int) -> None:
        self.rule, self._offset = rule, offset
        self._value: Expression | None = None  # The map of the cell alone must give this.
        self._map: StateMap | None = None  # That map is None if it is the identity.
        self.place = bisect.bisect_left(rule.offsets, offset)
        self.is_permutive = offset in rule.offsets and self._permutes()

    def _permutes(self) -> bool:
        rule, offset = self.rule, self._offset
        # A class with a test of its own may be far quicker to run than to write out.
        has_own_test = type(rule).is_permutive is not carev.Rule.is_permutive
        if has_own_test or isinstance(rule, carev.TableRule):
            return rule.is_permutive(offset)
        rest, value = isolated(rule, offset)
        if tuple(rest.cells) != (offset,):
            if rule.states.size == 2:  # The cell is added to the rest, and adding again undoes it.
                self._value = rule.as_expression()
            return rule.is_permutive(offset)
        self._value = value
        if rest.operator != "cell":
            own = rest.substituted(lambda _: Expression.cell(0))
            self._map = state_map(carev.ExpressionRule(rule.states, own))
        return self._map is None or self._map.collision() is None

    @lazy
    def _table(self) -> carev.TableRule:
        rule = self.rule
        table = rule.tabulate().reshape((rule.states.size,) * len(rule.offsets))
        solved = table.argsort(axis=self.place)
        return carev.TableRule(rule.states, rule.offsets, solved.ravel())

    def expression(self, window: Sequence[Expression]) -> Expression:
        """The cell, as an expression in the entries of a window."""
        if (value := self._value) is None:
            is_own_inverse = self.rule.states.size == 2
            value = (self.rule if is_own_inverse else self._table).as_expression()
        value = value.substituted(dict(zip(self.rule.offsets, window, strict=True)))
        return value if self._map is None else self._map.undo(value)

    def solve_many(self, windows: Array) -> Array:
        """The cell of many windows, which are the columns of an array."""
        states, offsets = self.rule.states, self.rule.offsets
        if isinstance(self.rule, carev.TableRule):
            return outputs(self._table, list(windows))
        if self._value is None or self._map is not None:
            solve, solved = self.function(), list[int]()
            for window in windows.T.tolist():
                carev.report_progress("cells solved for", len(solved), windows.shape[1])
                solved.append(solve(window))
            return np.array(solved, states.dtype)
        undoing = carev.ExpressionRule(states, self._value)
        return outputs(undoing, [windows[offsets.index(offset)] for offset in undoing.offsets])

    def function(self) -> OnWindow:
        """The cell, as a function of a window."""
        rule, own = self.rule, self._map
        if self._value is not None:
            value = on_window(rule.states, self._value, rule.offsets)
            return value if own is None else lambda window: own.solutions(value(window))[0]
        q, dtype = rule.states.size, rule.states.dtype
        if isinstance(rule, carev.TableRule):
            table = self._table.tabulate().reshape((q,) * len(rule.offsets))
            return lambda window: table.item(*window)
        carev.Limits.current().require("entries", q, "trying every state of a cell")
        place = self.place

        def by_trial(window: Sequence[int]) -> int:
            cells = [np.full(q, state, dtype) for state in window]
            cells[place] = np.arange(q).astype(dtype)
            return int((outputs(rule, cells) == window[place]).argmax())

        return by_trial
