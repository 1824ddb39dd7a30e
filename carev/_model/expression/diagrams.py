"""Reduced ordered decision diagrams, with a branch for each state and any values at the leaves.

A node tests one cell, and cells are tested in ascending order of offset. No node has all its
children equal and no two nodes are alike, so one function has exactly one node: equality is free,
and a diagram tests just the cells that matter. Combining diagrams costs at most the product of
their sizes, which stays small for counters, patterns and most formulas that people write.

The `symbolic` engine has oxidd's binary diagrams for its sets. These are for one rule, where the
tracer needs Python's own values at the leaves.
"""

import functools
import math
import operator
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np

from carev._base import progress
from carev._base.integers import Array
from carev._base.limits import Limits
from carev._model import tables
from carev._model.expression.terms import Expression
from carev._model.neighbourhood import Offsets
from carev._model.states import Scalars

Node: TypeAlias = int
_Operands: TypeAlias = tuple[Node, ...]

_VISITS_A_NODE = 8  # So many branches may be followed for each node that the limit allows.


class Diagrams:
    """A store of diagrams over q states, within `Limits.nodes`. A diagram is its root's number.

    Attributes:
        cell: The offset that each node tests, or infinity for a leaf.
        children: Each node's child for each state.
        value: The value of each leaf.
    """

    def __init__(self, q: int) -> None:
        self.q, self._limits = q, Limits.current()
        self.cell: list[float] = []
        self.children: list[_Operands] = []
        self.value: dict[Node, Any] = {}
        self._unique: dict[Hashable, Node] = {}
        self._results: dict[Hashable, dict[_Operands, Node]] = {}
        self._visits = self._reported = 0

    def _add(self, key: Hashable, cell: float, children: _Operands) -> Node:
        node = self._unique.setdefault(key, len(self.cell))
        if node == len(self.cell):
            self.cell.append(cell)
            self.children.append(children)
        return node

    def _spend(self, visits: int) -> None:
        self._visits += visits
        if self._visits > _VISITS_A_NODE * self._limits.nodes:
            raise self._limits.error("nodes", "the rule's decision diagram is still growing")
        if self._visits > self._reported + 20_000:
            self._reported = self._visits
            progress.report("nodes of the rule's decision diagram", len(self.cell))

    def leaf(self, value: Hashable) -> Node:
        """A constant. Equal values that can be told apart, such as 1 and True, stay apart."""
        kind = type(value)
        node = self._add((kind, value, kind is int or repr(value)), math.inf, ())
        self.value.setdefault(node, value)
        return node

    def branch(self, cell: float, children: _Operands) -> Node:
        """The node that tests a cell, whose children test only later ones."""
        if children.count(children[0]) == len(children):
            return children[0]
        return self._add((cell, children), cell, children)

    def variable(self, offset: int, values: Sequence[Hashable]) -> Node:
        """`values[s]`, where s is the state of a cell."""
        self._spend(self.q)
        return self.branch(offset, tuple(map(self.leaf, values)))

    def _combine(
        self, key: Hashable, settle: Callable[[_Operands], Node | None], start: _Operands
    ) -> Node:
        """Split the operands on their first cell until `settle` gives the answer."""
        known, cell, children = self._results.setdefault(key, {}), self.cell, self.children
        stack: list[tuple[_Operands, float, list[_Operands]]] = [(start, 0, [])]
        while stack:
            operands, top, parts = stack.pop()
            if parts:
                known[operands] = self.branch(top, tuple([known[part] for part in parts]))
            elif operands not in known:
                if (found := settle(operands)) is not None:
                    known[operands] = found
                    continue
                self._spend(self.q * (1 + len(operands) // 8))
                top = min([cell[node] for node in operands])
                rows = [children[n] if cell[n] == top else (n,) * self.q for n in operands]
                parts = list(zip(*rows, strict=True))
                stack.append((operands, top, parts))
                stack += [(part, 0, []) for part in parts if part not in known]
        return known[start]

    def apply(self, function: Callable[..., Hashable], *operands: Node) -> Node:
        """A function of the operands' values, window by window."""
        value = self.value

        def settle(nodes: _Operands) -> Node | None:
            for node in nodes:
                if node not in value:
                    return None
            return self.leaf(function(*[value[node] for node in nodes]))

        return self._combine(function, settle, operands)

    def select(self, index: Node, options: Sequence[Node]) -> Node:
        """`options[i]` in each window where the index has the value i."""

        def settle(nodes: _Operands) -> Node | None:
            return nodes[1 + self.value[nodes[0]]] if nodes[0] in self.value else None

        return self._combine("select", settle, (index, *options))

    def _total(
        self, function: Callable[[int, int], int], nodes: Sequence[Node], *, is_product: bool
    ) -> Node:
        """A sum or a product, from the last cells up, so that each step adds to the top."""
        zero, neutral = self.leaf(0), self.leaf(int(is_product))

        def settle(pair: _Operands) -> Node | None:
            a, b = pair
            if neutral in pair or (is_product and zero in pair):
                return a if b == neutral else b if a == neutral else zero
            if a in self.value and b in self.value:
                return self.leaf(function(self.value[a], self.value[b]))
            return None

        ordered = sorted(nodes, key=self.cell.__getitem__, reverse=True)
        return functools.reduce(
            lambda a, b: self._combine((function, is_product), settle, (a, b)), ordered
        )

    def of(self, expression: Expression, scalars: Scalars) -> Node:
        """The diagram of an expression, with state numbers at its leaves."""

        def diagram(term: Expression, operands: list[Node]) -> Node:
            match term.operator:
                case "cell":
                    return self.variable(term.number, range(self.q))
                case "constant":
                    return self.leaf(term.number)
                case "select":
                    return self.select(operands[0], operands[1:])
                case "power":
                    return self.apply(scalars.raised, operands[0], self.leaf(term.number))
                case "sum":
                    return self._total(scalars.plus, operands, is_product=False)
                case "product":
                    return self._total(scalars.times, operands, is_product=True)

        return expression.fold(diagram)

    def nodes(self, root: Node) -> list[Node]:
        """The nodes of one diagram, children first: a node is made after its children."""
        seen, stack = {root}, [root]
        while stack:
            new = set(self.children[stack.pop()]) - seen
            seen |= new
            stack += new
        return sorted(seen)

    def leaves(self, root: Node) -> list[Node]:
        """The leaves that some window reaches."""
        return [node for node in self.nodes(root) if node in self.value]

    def support(self, root: Node) -> Offsets:
        """The cells that the value depends on."""
        return tuple(sorted({int(self.cell[n]) for n in self.nodes(root) if self.children[n]}))

    def window(self, root: Node) -> dict[int, int] | None:
        """Cells that give a diagram of truth values True, whatever the others hold."""
        false, found = self.leaf(False), {}
        if root == false:
            return None
        while children := self.children[root]:
            state = next(state for state, child in enumerate(children) if child != false)
            found[int(self.cell[root])], root = state, children[state]
        return found

    def differing_window(self, a: Node, b: Node) -> dict[int, int] | None:
        """Cells on which two diagrams differ, or None if they are one function."""
        return None if a == b else self.window(self.apply(operator.ne, a, b))

    def tally(self, root: Node) -> dict[Any, int]:
        """How many windows of the cells that matter give each value."""
        reaching = defaultdict(int, {root: self.q ** len(self.support(root))})
        for node in reversed(self.nodes(root)):
            for child in self.children[node]:
                reaching[child] += reaching[node] // self.q
        return {self.value[n]: share for n, share in reaching.items() if n in self.value}

    def degree_and_terms(self, root: Node, scalars: Scalars, weights: Array) -> tuple[int, int]:
        """Those of the reduced polynomial. Row e of `weights` gives the coefficient of x^e."""
        zero = self.leaf(0)
        rows = [functools.partial(scalars.dot, row) for row in weights.tolist()]
        coefficients: dict[Node, list[Node]] = {}
        stack = [root]
        while stack:
            if (node := stack.pop()) not in coefficients:
                below = self.children[node]
                coefficients[node] = [self.apply(row, *below) for row in rows] if below else []
                stack += coefficients[node]
        degrees, terms = dict[Node, int](), dict[Node, int]()
        for node in sorted(coefficients, key=self.cell.__getitem__, reverse=True):
            parts = [(e, part) for e, part in enumerate(coefficients[node]) if part != zero]
            degrees[node] = max((e + degrees[part] for e, part in parts), default=0)
            terms[node] = sum(terms[part] for _, part in parts) or int(node != zero)
        return degrees[root], terms[root]

    def expression(self, root: Node) -> Expression:
        """A diagram of state numbers as nested selects."""
        built: dict[Node, Expression] = {}
        for node in self.nodes(root):
            if children := self.children[node]:
                built[node] = Expression.cell(int(self.cell[node])).select(
                    [built[child] for child in children]
                )
            else:
                built[node] = Expression.constant(self.value[node])
        return built[root]


def _distinct_rows(rows: Array, bound: int) -> tuple[Array, Array]:
    """The distinct rows of numbers below a bound, and the place of each row among them."""
    width = rows.shape[1]
    # Where few different rows can exist, counting them is quicker than sorting.
    if width <= 16 and bound**width <= len(rows):
        codes = tables.values(rows.T, bound)
        occurs = np.bincount(codes) > 0
        distinct = tables.words(np.flatnonzero(occurs), bound, width).T
        return distinct, (np.cumsum(occurs, dtype=np.int32) - 1)[codes]
    packed = np.ascontiguousarray(rows).view(f"V{rows.itemsize * width}").ravel()
    _, first, places = np.unique(packed, return_index=True, return_inverse=True)
    return rows[first], places


def of_table(table: Array, q: int, offsets: Offsets) -> Expression:
    """The decision diagram of a table as nested selects, built from its last cell up."""
    states, places = _distinct_rows(table.reshape(-1, 1), q)
    level = [Expression.constant(state) for state in states.ravel().tolist()]
    for offset in reversed(offsets):
        rows, places = _distinct_rows(places.reshape(-1, q), len(level))
        Limits.current().require("nodes", len(rows), "the decision diagram of the table")
        cell = Expression.cell(offset)
        level = [cell.select([level[place] for place in row]) for row in rows.tolist()]
    return level[0]
