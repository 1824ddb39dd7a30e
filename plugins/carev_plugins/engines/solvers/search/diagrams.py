"""Binary decision diagrams, from oxidd, on two copies of a row of cells.

The variables run from left to right, and the two copies of each bit are neighbours, so that
"these cells agree" takes a few nodes a cell. Diagrams are canonical: equal sets are identical.
"""

import functools
import operator
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import BooleanOperator

from carev_plugins.engines.solvers.search.circuit import (
    Automaton,
    Circuit,
    code,
    constant,
    decode,
    equal,
    is_state,
)

Diagram: TypeAlias = Any
Assignment: TypeAlias = dict[int, bool]

BOTH = (0, 1)
_MOST_CACHED = 1 << 24  # This many results of operations are remembered, at 20 bytes each.


class Diagrams:
    """A `Logic` of diagrams with room for so many `nodes`. Past that, `DDMemoryError` is raised.

    Cells are named by *sources*: the number of a cell, or `~state` for a constant.
    """

    def __init__(self, automaton: Automaton, nodes: int) -> None:
        self.q, self.bits = automaton.q, automaton.bits
        self._manager = BCDDManager(nodes, min(nodes // 4, _MOST_CACHED), 1)
        self._nodes, self._collect_at = nodes, nodes // 2
        self._variables: list[Diagram] = []
        self._functions: dict[int, list[Diagram]] = {}
        self.true, self.false = self._manager.true(), self._manager.false()

    def negate(self, a: Diagram) -> Diagram:
        return ~a

    def every(self, values: Sequence[Diagram]) -> Diagram:
        # Operands come from left to right, and adding to the top of a diagram is cheapest.
        return functools.reduce(operator.and_, values[::-1]) if values else self.true

    def xor(self, a: Diagram, b: Diagram) -> Diagram:
        return a ^ b

    def choose(self, condition: Diagram, then: Diagram, otherwise: Diagram) -> Diagram:
        return condition.ite(then, otherwise)

    def tidy(self) -> None:
        """Free unused nodes once they take up half of the room that was left."""
        if self._manager.approx_num_inner_nodes() > self._collect_at:
            self._manager.gc()
            self._collect_at = (self._nodes + self._manager.num_inner_nodes()) // 2

    def numbers(self, cell: int, copy: int) -> range:
        """The numbers of the variables of a cell."""
        return range(2 * cell * self.bits + copy, 2 * (cell + 1) * self.bits, 2)

    def cell(self, source: int, copy: int) -> list[Diagram]:
        """The bits of a source."""
        if source < 0:
            return constant(self, ~source, self.bits)
        if (missing := 2 * (source + 1) * self.bits - len(self._variables)) > 0:
            self._variables += map(self._manager.var, self._manager.add_vars(missing))
        return self._variables[2 * source * self.bits + copy : 2 * (source + 1) * self.bits : 2]

    def variables(self, cells: Iterable[int], copies: Sequence[int] = BOTH) -> Diagram:
        """The variables of some cells, as a set to quantify over."""
        return self.every([bit for c in cells for copy in copies for bit in self.cell(c, copy)])

    def valid(self, cells: Iterable[int], copies: Sequence[int] = BOTH) -> Diagram:
        """These cells hold states."""
        if self.q == 1 << self.bits:
            return self.true
        return self.every([is_state(self, self.cell(c, n), self.q) for c in cells for n in copies])

    def agree(self, cells: Iterable[int]) -> Diagram:
        """The two copies are the same in these cells."""
        return self.every([equal(self, self.cell(c, 0), self.cell(c, 1)) for c in cells])

    def holds(self, bits: Sequence[Diagram], state: int) -> Diagram:
        """These bits spell a state."""
        return equal(self, bits, constant(self, state, self.bits))

    def renaming(self, moves: Iterable[tuple[int, int]], copies: Sequence[int] = BOTH) -> Any:
        """The substitution that puts, for each (cell, source), the source in the cell's place."""
        return BCDDFunction.make_substitution(
            pair
            for cell, source in moves
            for copy in copies
            for pair in zip(self.numbers(cell, copy), self.cell(source, copy), strict=True)
        )

    def output(self, circuit: Circuit, sources: Sequence[int], copy: int) -> list[Diagram]:
        """The bits that a rule gives on a window. The circuit is evaluated once, and then moved."""
        if id(circuit) not in self._functions:
            window = [self.cell(place, 0) for place in range(len(sources))]
            self._functions[id(circuit)] = circuit.evaluate(self, window)
        moved = BCDDFunction.make_substitution(
            pair
            for place, source in enumerate(sources)
            for pair in zip(self.numbers(place, 0), self.cell(source, copy), strict=True)
        )
        return [bit.substitute(moved) for bit in self._functions[id(circuit)]]

    def same_output(self, circuit: Circuit, sources: Sequence[int]) -> Diagram:
        """A rule gives the same on the two copies of a window."""
        return equal(self, *(self.output(circuit, sources, copy) for copy in BOTH))

    def assigned(self, cell: int, copy: int, state: int) -> Assignment:
        """The values that put a state in a cell."""
        return dict(zip(self.numbers(cell, copy), code(state, self.bits), strict=True))

    def state(self, values: Assignment, cell: int, copy: int) -> int:
        """The state in a cell. Variables with no value are false."""
        return decode([values.get(n, False) for n in self.numbers(cell, copy)], self.bits)[0]


def exists(a: Diagram, b: Diagram, variables: Diagram) -> Diagram:
    """Some values of the variables satisfy both: the relational product."""
    return a.apply_exists(BooleanOperator.AND, b, variables)


def least_solution(diagrams: Sequence[Diagram], known: Assignment) -> Assignment:
    """The least values that, with the known ones, satisfy all diagrams. Those left out are false.

    It walks the diagrams together, and builds no node.
    """
    stack: list[tuple[tuple[Diagram, ...], Any]] = [(tuple(diagrams), None)]
    seen = set()
    while stack:
        nodes, path = stack.pop()
        if nodes in seen or not all(node.satisfiable() for node in nodes):
            continue
        seen.add(nodes)
        tops = [node.node_var() for node in nodes]
        if (top := min((number for number in tops if number is not None), default=None)) is None:
            values = {}
            while path:
                number, values[number], path = path
            return values
        for value in (known[top],) if top in known else (True, False):
            below = zip(nodes, tops, strict=True)
            children = tuple(
                node.cofactors()[not value] if at == top else node for node, at in below
            )
            stack.append((children, (top, value, path)))
    raise AssertionError("a set that was not empty has no member")
