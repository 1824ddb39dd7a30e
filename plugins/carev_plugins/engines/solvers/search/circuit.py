"""Rules as Boolean circuits, and the lattices that they run on.

A state is its number in binary, most significant bit first, so that the order of bit strings is
the order of configurations. Codes from q up stand for no state, and every search rules them out.
A literal is the number of a wire, negative for its complement, as in DIMACS. Wire 1 is true.
"""

import collections
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

TRUE, FALSE = 1, -1
AND, XOR, CHOICE = range(3)

Gate: TypeAlias = tuple[int, tuple[int, ...]]
Word: TypeAlias = list[int]
Collision: TypeAlias = tuple[Word, Word]
_V = TypeVar("_V")


def bits_for(q: int) -> int:
    """The bits of one cell."""
    return (q - 1).bit_length()


def code(state: int, bits: int) -> list[bool]:
    """The bits of a state."""
    return [bool(state >> place & 1) for place in reversed(range(bits))]


def decode(values: Sequence[bool], bits: int) -> Word:
    """The states that a string of bits spells."""
    states = [0] * (len(values) // bits)
    for place, value in enumerate(values):
        states[place // bits] += states[place // bits] + value
    return states


class Logic(Protocol[_V]):
    """Values that a circuit can compute with: literals, diagrams, or many samples at once."""

    @property
    def true(self) -> _V: ...
    def negate(self, a: _V, /) -> _V: ...
    def every(self, values: Sequence[_V], /) -> _V: ...
    def xor(self, a: _V, b: _V, /) -> _V: ...
    def choose(self, condition: _V, then: _V, otherwise: _V, /) -> _V: ...


def constant(logic: Logic[_V], state: int, bits: int) -> list[_V]:
    """The bits of a state, as values."""
    return [logic.true if bit else logic.negate(logic.true) for bit in code(state, bits)]


def is_state(logic: Logic[_V], cell: Sequence[_V], q: int) -> _V:
    """Whether the bits of a cell spell a number below q."""
    fits, false = logic.true, logic.negate(logic.true)
    for value, most in zip(cell[::-1], code(q - 1, len(cell))[::-1], strict=True):
        fits = logic.choose(value, fits, logic.true) if most else logic.choose(value, false, fits)
    return fits


def equal(logic: Logic[_V], a: Iterable[_V], b: Iterable[_V]) -> _V:
    """Whether two strings of bits are the same."""
    return logic.every([logic.negate(logic.xor(x, y)) for x, y in zip(a, b, strict=True)])


class Circuit(NamedTuple):
    """One rule. After wire 1 come the bits of each cell that it reads, and then the gates."""

    offsets: tuple[int, ...]
    gates: tuple[Gate, ...]
    outputs: tuple[int, ...]

    @property
    def literals(self) -> int:
        """A measure of the work of one evaluation."""
        return sum(len(operands) for _, operands in self.gates) + len(self.offsets)

    def evaluate(self, logic: Logic[_V], window: Iterable[Sequence[_V]]) -> list[_V]:
        """The bits of the output, given those of the cell at each offset."""
        wires, negate = [logic.true, logic.true], logic.negate
        for cell in window:
            wires += cell
        for kind, operands in self.gates:
            given = [wires[wire] if wire > 0 else negate(wires[-wire]) for wire in operands]
            if kind == AND:
                wires.append(logic.every(given))
            else:
                wires.append(logic.xor(*given) if kind == XOR else logic.choose(*given))
        return [wires[wire] if wire > 0 else negate(wires[-wire]) for wire in self.outputs]


class Gates:
    """A `Logic` of literals, which makes each gate once and none whose value is plain."""

    true = TRUE

    def __init__(self) -> None:
        self.wires = 1
        self.made: dict[Gate, int] = {}

    def inputs(self, count: int) -> list[int]:
        """New wires that no gate drives."""
        self.wires += count
        return list(range(self.wires - count + 1, self.wires + 1))

    def _gate(self, kind: int, *operands: int) -> int:
        wire = self.made.setdefault((kind, operands), self.wires + 1)
        self.wires += wire > self.wires
        return wire

    def negate(self, a: int) -> int:
        return -a

    def every(self, values: Sequence[int]) -> int:
        distinct = {TRUE, *values}
        if len(set(map(abs, distinct))) < len(distinct):
            return FALSE
        operands = sorted(distinct, key=abs)
        return self._gate(AND, *operands[1:]) if len(operands) > 2 else operands[-1]

    def xor(self, a: int, b: int) -> int:
        sign = 1 if (a > 0) == (b > 0) else -1
        low, high = sorted((abs(a), abs(b)))
        if low == high:
            return sign * FALSE
        return sign * (-high if low == TRUE else self._gate(XOR, low, high))

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        if condition < 0:
            condition, then, otherwise = -condition, otherwise, then
        if condition == TRUE or then == otherwise:
            return then
        if then == -otherwise:
            return self.xor(condition, otherwise)
        if abs(then) == TRUE:
            return -then * self.every([-condition, -then * otherwise])
        if abs(otherwise) == TRUE:
            return -otherwise * self.every([condition, -otherwise * then])
        sign = 1 if then > 0 else -1
        return sign * self._gate(CHOICE, condition, sign * then, sign * otherwise)

    def circuit(self, offsets: Sequence[int], outputs: Sequence[int]) -> Circuit:
        """The gates that the outputs need, with nested conjunctions joined. Inputs came first."""
        gates = {wire: gate for gate, wire in self.made.items()}
        uses = collections.Counter(map(abs, outputs))
        for wire in reversed(gates):
            if wire in uses:
                uses.update(map(abs, gates[wire][1]))
        kept: dict[int, Gate] = {}
        for wire in filter(uses.__contains__, gates):
            kind, operands = gates[wire]
            joined: list[int] = []
            for operand in operands:
                nested = operand in kept and kind == kept[operand][0] == AND and uses[operand] == 1
                joined += kept.pop(operand)[1] if nested else [operand]
            kept[wire] = kind, tuple(joined)
        first = self.wires - len(gates) + 1
        number = {sign * w: sign * new for new, w in enumerate(kept, first) for sign in (1, -1)}

        def renumbered(literals: Sequence[int]) -> tuple[int, ...]:
            return tuple(number.get(literal, literal) for literal in literals)

        listed = tuple((kind, renumbered(operands)) for kind, operands in kept.values())
        return Circuit(tuple(offsets), listed, renumbered(outputs))


class Automaton(NamedTuple):
    """A uniform rule, as one circuit, or a vector, with the circuit that each cell uses."""

    q: int
    circuits: tuple[Circuit, ...]
    which: tuple[int, ...] | None = None

    @property
    def bits(self) -> int:
        return bits_for(self.q)

    def at(self, cell: int) -> Circuit:
        """The rule of a cell."""
        return self.circuits[self.which[cell] if self.which else 0]


class Layout(NamedTuple):
    """A lattice: its number of cells, and what its boundary puts outside them.

    Attributes:
        outside: The source of each position outside that is read, or None on a ring. A source is
            the number of a cell, or `~state` for a constant.
    """

    size: int
    outside: dict[int, int] | None = None

    def sources(self, cell: int, offsets: Iterable[int]) -> list[int]:
        """The source of each cell of a window."""
        if self.outside is None:
            return [(cell + offset) % self.size for offset in offsets]
        return [self.outside.get(cell + offset, cell + offset) for offset in offsets]


class Ends(NamedTuple):
    """A boundary's declaration, for the positions outside that a uniform rule reads.

    Attributes:
        left: The source of each position below 0, as ("constant", state), or as ("left", d) or
            ("right", d) for the cell d from that end.
        right: Likewise beyond the right end, where the nearest position is 0.
        width: At least an overlap, and enough cells at each end to hold those that are copied.
    """

    left: dict[int, tuple[str, int]]
    right: dict[int, tuple[str, int]]
    width: int

    def layout(self, size: int) -> Layout:
        """The lattice of a size at which the declaration holds."""
        outside = {}
        beyond = {size + distance: source for distance, source in self.right.items()}
        for position, (kind, number) in (self.left | beyond).items():
            sources = {"constant": ~number, "left": number, "right": size - 1 - number}
            outside[position] = sources[kind]
        return Layout(size, outside)


class Diamond(NamedTuple):
    """Two words with one image that agree on an overlap at each end, so on any lattice they fit."""

    a: Word
    b: Word


class Pump(NamedTuple):
    """A collision that stays one when the `length` cells from `start` on are repeated."""

    collision: Collision
    start: int
    length: int

    @property
    def size(self) -> int:
        return len(self.collision[0])

    def reaches(self, size: int) -> bool:
        """Whether repeating the loop gives a collision of this size."""
        return size >= self.size and (size - self.size) % self.length == 0
