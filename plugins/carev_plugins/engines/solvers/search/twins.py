"""Two rows of cells in one solver, written as the first row and its differences from the second.

Wherever the rows agree, the differences are false at once, and the difference of an exclusive-or
follows from those of its operands alone. So the solver never has to learn that equal inputs give
equal outputs, which is most of its work on two separate copies of a rule with far-apart cells.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, TypeAlias

from carev_plugins.engines.solvers.search.circuit import (
    FALSE,
    TRUE,
    Automaton,
    Collision,
    Gates,
    constant,
    decode,
    is_state,
)
from carev_plugins.engines.solvers.search.clauses import gate_clauses
from carev_plugins.engines.solvers.search.solver import QUICK, Solver

# A twin is a bit in the first row, and whether it differs in the second.
Twin: TypeAlias = tuple[int, int]
Cell: TypeAlias = list[Twin]


class Twins:
    """A `Logic` of twins for a uniform rule. Cells and gates may be added between questions."""

    true = TRUE, FALSE

    def __init__(self, automaton: Automaton) -> None:
        self._automaton, self._gates, self.solver = automaton, Gates(), Solver()
        self._encoded = 0
        self.cells: dict[int, Cell] = {}
        self.solver.require([TRUE])

    def negate(self, a: Twin) -> Twin:
        return -a[0], a[1]

    def xor(self, a: Twin, b: Twin) -> Twin:
        return self._gates.xor(a[0], b[0]), self._gates.xor(a[1], b[1])

    def every(self, values: Sequence[Twin]) -> Twin:
        return self._in_both_rows(self._gates.every, values)

    def choose(self, *operands: Twin) -> Twin:
        return self._in_both_rows(lambda bits: self._gates.choose(*bits), operands)

    def _rows(self, twins: Sequence[Twin]) -> tuple[list[int], list[int]]:
        return [first for first, _ in twins], [self._gates.xor(*twin) for twin in twins]

    def _in_both_rows(self, gate: Callable[[list[int]], int], operands: Sequence[Twin]) -> Twin:
        first, second = map(gate, self._rows(operands))
        differs = self._gates.xor(first, second)
        # The gates imply this clause, but the solver would have to find that out for each one.
        self.solver.require([-differs, *(difference for _, difference in operands)])
        return first, differs

    def variables(self, count: int) -> list[int]:
        """New variables."""
        return self._gates.inputs(count)

    def cell(self, position: int) -> Cell:
        """The cell at a position, which holds any two states until it is tied to something."""
        if position not in self.cells:
            first, agree = (self.variables(self._automaton.bits) for _ in range(2))
            cell = self.cells[position] = [(a, -b) for a, b in zip(first, agree, strict=True)]
            if self._automaton.q != 1 << self._automaton.bits:
                for row in self._rows(cell):
                    self.solver.require([is_state(self._gates, row, self._automaton.q)])
        return self.cells[position]

    def source(self, source: int) -> Cell:
        """The cell with this number, or the constant `~source`."""
        return self.cell(source) if source >= 0 else constant(self, ~source, self._automaton.bits)

    def differs(self, cell: Cell) -> int:
        """The literal that says that a cell differs between the rows."""
        return -self._gates.every([-difference for _, difference in cell])

    def output(self, position: int) -> Cell:
        """What the rule gives at a position."""
        circuit = self._automaton.circuits[0]
        return circuit.evaluate(self, [self.cell(position + offset) for offset in circuit.offsets])

    def tie(self, a: Cell, b: Cell, unless: Sequence[int]) -> None:
        """Make two cells equal in both rows, unless one of some literals holds."""
        for x, y in zip(itertools.chain(*a), itertools.chain(*b), strict=True):
            self.solver.require([*unless, x, -y])
            self.solver.require([*unless, -x, y])

    def solve(
        self, assumed: Sequence[int], conflicts: float, shown: Iterable[int] = ()
    ) -> Collision | Literal[False] | None:
        """Some cells of a solution, False if there is none, or None if the conflicts run out."""
        for clause in gate_clauses(self._gates, self._encoded):
            self.solver.require(clause)
        self._encoded = len(self._gates.made)
        if not (verdict := self.solver.solve(assumed, conflicts)):
            return verdict
        literals = [each for position in shown for twin in self.cell(position) for each in twin]
        values = self.solver.values(literals)
        first, differences = (decode(values[part::2], self._automaton.bits) for part in (0, 1))
        return first, [state ^ bits for state, bits in zip(first, differences, strict=True)]


def no_first_difference(automaton: Automaton) -> bool:
    """Whether the solver proves that no lattice between constant cells has a collision.

    Such a collision has a first cell that differs, and a last. Every cell that differs is inside
    the lattice, so its two outputs agree. It is enough that this is impossible near either cell.
    """
    offsets = automaton.circuits[0].offsets
    left, right = max(0, -offsets[0]), max(0, offsets[-1])
    for direction, behind in ((1, left), (-1, right)):
        twins = Twins(automaton)
        for distance in range(1, behind + 1):
            twins.solver.require([-twins.differs(twins.cell(-direction * distance))])
        for distance in range(4 * (left + right) + 1):
            cell, output = twins.cell(direction * distance), twins.output(direction * distance)
            twins.solver.require([-twins.differs(cell), -twins.differs(output)])
        if twins.solve([twins.differs(twins.cell(0))], QUICK) is False:
            return True
    return False
