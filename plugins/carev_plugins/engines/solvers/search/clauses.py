"""Questions about one lattice as formulas in conjunctive normal form.

The circuit is copied once for each cell, and each gate gets clauses that make its wire equal to
its value (Tseitin's encoding). The cells therefore fix every other variable, and solutions
correspond one to one to configurations. The size is the circuit's times the lattice's.
"""

import itertools
from collections.abc import Iterator, Sequence

from carev_plugins.engines.solvers.search.circuit import (
    AND,
    TRUE,
    XOR,
    Automaton,
    Gates,
    Layout,
    constant,
    equal,
    is_state,
)
from carev_plugins.engines.solvers.search.serving import report


class Cnf:
    """Configurations of one lattice, their images, and conditions on them.

    Attributes:
        configurations: For each copy of the lattice, the variables of its bits from left to right.
        images: Likewise, the literals of its image.
    """

    def __init__(
        self, automaton: Automaton, lattice: Layout, copies: int = 1, agreeing: int = 0
    ) -> None:
        self.gates, self._conditions = Gates(), [[TRUE]]
        bits = automaton.bits
        shared = self.gates.inputs(agreeing * bits)
        self.configurations = [
            shared + self.gates.inputs((lattice.size - agreeing) * bits) for _ in range(copies)
        ]
        self.images = [self._image(automaton, lattice, row) for row in self.configurations]

    def _image(self, automaton: Automaton, lattice: Layout, row: list[int]) -> list[int]:
        gates, bits = self.gates, automaton.bits
        cells = {cell: row[cell * bits : (cell + 1) * bits] for cell in range(lattice.size)}
        for source in (lattice.outside or {}).values():
            if source < 0:
                cells[source] = constant(gates, ~source, bits)
        image = []
        for cell in range(lattice.size):
            report("cells encoded", cell, lattice.size)
            self.require(is_state(gates, cells[cell], automaton.q))
            circuit = automaton.at(cell)
            image += circuit.evaluate(
                gates, [cells[s] for s in lattice.sources(cell, circuit.offsets)]
            )
        return image

    def require(self, *literals: int) -> None:
        """Keep only the solutions in which one of these holds."""
        if TRUE not in literals:
            self._conditions.append(list(literals))

    def require_equal(self, a: Sequence[int], b: Sequence[int]) -> None:
        """Keep only the solutions in which two strings of bits are the same."""
        for x, y in zip(a, b, strict=True):
            if x != y:
                self.require(x, -y)
                self.require(-x, y)

    def clauses(self) -> Iterator[list[int]]:
        """The whole formula."""
        yield from self._conditions
        yield from gate_clauses(self.gates)


def gate_clauses(gates: Gates, start: int = 0) -> Iterator[list[int]]:
    """The clauses that make the wire of each gate equal to its value, from some gate on."""
    for (kind, operands), wire in itertools.islice(gates.made.items(), start, None):
        if kind == AND:
            yield [wire, *(-operand for operand in operands)]
            yield from ([-wire, operand] for operand in operands)
            continue
        condition, otherwise = operands[0], operands[-1]
        then = -otherwise if kind == XOR else operands[1]
        yield from ([-condition, -then, wire], [-condition, then, -wire])
        yield from ([condition, -otherwise, wire], [condition, otherwise, -wire])


def collision_formula(
    automaton: Automaton, lattice: Layout, agreeing: int = 0, differing: int | None = None
) -> Cnf:
    """Two configurations have one image, but differ: in the cell `differing`, if one is named."""
    formula, bits = Cnf(automaton, lattice, 2, agreeing), automaton.bits
    formula.require_equal(*formula.images)
    part = slice(None) if differing is None else slice(differing * bits, (differing + 1) * bits)
    formula.require(-equal(formula.gates, *(row[part] for row in formula.configurations)))
    return formula


def dimacs(automaton: Automaton, lattice: Layout) -> str:
    """The formula whose solutions are all the collisions, as text with a key to its variables."""
    formula, bits = collision_formula(automaton, lattice), automaton.bits
    clauses = [" ".join(map(str, [*clause, 0])) for clause in formula.clauses()]
    lines = [
        f"c Two different configurations A and B of {lattice.size} cells have one image.",
        "c This is satisfiable exactly when the rule is not reversible at that size.",
        f"c A cell is a state from 0 to {automaton.q - 1} in binary, most significant bit first.",
        "c The variables of each cell follow. Variable 1 is true, and the others are gates.",
    ]
    for name, row in zip("AB", formula.configurations, strict=True):
        for cell in range(lattice.size):
            variables = " ".join(map(str, row[cell * bits : (cell + 1) * bits]))
            lines.append(f"c {name} cell {cell}: {variables}")
    return "\n".join([*lines, f"p cnf {formula.gates.wires} {len(clauses)}", *clauses, ""])
