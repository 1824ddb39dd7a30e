"""The bits of a word that is added to or multiplied, as one circuit whose carries they share.

A sum is a ripple-carry adder, and a product is a sum of shifted copies. A rule counts its cells
from its own, so each bit's rule would need a copy of its part of the circuit. That is made only
when it is asked for. Outputs come from arithmetic on whole words.
"""

import functools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

import carev
from carev import Expression
from carev.toolkit import lazy
from carev_plugins.encodings.word.steps import Operations, Step

_Word: TypeAlias = list[Expression]  # The most significant bit comes first.

_ZERO, _ONE = Expression.constant(0), Expression.constant(1)
_NARROW = 10  # The idle cells of a wider bit are kept, since ruling them out takes too long.


def _xor(*bits: Expression) -> Expression:
    return Expression.sum(bit for bit, count in Counter(bits).items() if count % 2)


def _not(word: Iterable[Expression]) -> _Word:
    return [_xor(_ONE, bit) for bit in word]


def _shifted(word: _Word, places: int) -> _Word:
    """A word moved to the left, or to the right for a negative number, with zeros coming in."""
    return [
        word[bit] if 0 <= bit < len(word) else _ZERO for bit in range(places, places + len(word))
    ]


def _sum(a: _Word, b: _Word, carry: Expression = _ZERO) -> _Word:
    """Where two bits differ, the carry passes through. Elsewhere either of them is the carry."""
    total = []
    for left, right in zip(reversed(a), reversed(b), strict=True):
        differ = _xor(left, right)
        total.append(_xor(differ, carry))
        carry = differ.select([right, carry])
    return total[::-1]


def _word(step: Step, operands: list[_Word], size: int) -> _Word:
    """The bits of a step, from those of its operands."""
    if step.constant is not None:
        return [Expression.constant(int(bit)) for bit in f"{step.constant:0{size}b}"]
    match step.operator:
        case "input":
            return [*map(Expression.cell, range(size))]
        case "not":
            return _not(operands[0])
        case "xor":
            return [*map(_xor, *operands)]
        case "and":
            return [*map(Expression.product, zip(*operands, strict=True))]
        case "or":
            return _not(map(Expression.product, zip(*map(_not, operands), strict=True)))
        case "rotate":
            return [operands[0][(bit + step.number) % size] for bit in range(size)]
        case "shift":
            return _shifted(operands[0], step.number)
        case "add":
            return _sum(operands[0], operands[1])
        case "subtract":
            return _sum(operands[0], _not(operands[1]), _ONE)
    copies = (_shifted(operands[0], place) for place in range(size) if step.number >> place & 1)
    return functools.reduce(_sum, copies, [_ZERO] * size)


class _Reads(NamedTuple):
    """Sets of bits of the input, in each of which bit k stands for cell k.

    Attributes:
        named: Those that an expression names.
        added: Those that reach it through sums alone, an odd number of times.
        mixed: Those that reach it through some other operation.
    """

    named: int = 0
    added: int = 0
    mixed: int = 0


def _reads_of(bits: _Word) -> list[_Reads]:
    """What each bit reads, in one walk over their circuit."""
    found = dict.fromkeys(bits, _Reads())

    def reads(term: Expression, operands: list[_Reads]) -> _Reads:
        named = added = 1 << term.number if term.operator == "cell" else 0
        mixed = 0
        for each in operands:
            named, added, mixed = named | each.named, added ^ each.added, mixed | each.mixed
        own = _Reads(named, added, mixed if term.operator in ("cell", "sum") else named)
        if term in found:
            found[term] = own
        return own

    Expression.sum(bits).fold(reads)
    return [found[bit] for bit in bits]


class _Circuit:
    """An operation, with an expression for each bit of its result, in the bits of the input."""

    def __init__(self, operations: Operations) -> None:
        assert operations.size
        self.operations, self.size = operations, operations.size
        self.dtype = np.dtype(np.uint64 if self.size <= 64 else object)

    @lazy
    def bits(self) -> _Word:
        steps, words = self.operations.steps, dict[Step, _Word]()
        rows = sum(s.number.bit_count() if s.operator == "multiply" else 1 for s in steps)
        # Each bit's rule also lists up to as many cells as the word has.
        terms = (3 * rows + self.size) * self.size
        carev.Limits.current().require("terms", terms, "the operation on the word")
        for done, step in enumerate(steps):
            carev.report_progress("working out the word's bits", done, len(steps))
            words[step] = _word(step, [words[each] for each in step.operands], self.size)
        return words[steps[-1]]

    def __reduce__(self) -> tuple[Any, ...]:
        return _Circuit, (self.operations,)


class _Bit(carev.Rule):
    """One bit of the result of a circuit."""

    states = carev.Integers(2)
    offsets: tuple[int, ...] = ()

    def __init__(
        self, circuit: _Circuit, cell: int, reads: _Reads, name: str, notation: carev.Encoding
    ) -> None:
        self._circuit, self._cell, self._reads = circuit, cell, reads
        self.name, self.written_in = name, notation
        cells = [each for each in range(circuit.size) if reads.named >> each & 1] or [cell]
        self.offsets = tuple(each - cell for each in cells)
        self._places = [circuit.size - 1 - each for each in cells]

    def _output(self, word: Any) -> Any:
        return self._circuit.operations.result(word) >> self._circuit.size - 1 - self._cell & 1

    def apply(self, window: tuple[Any, ...]) -> Any:
        return self._output(sum(int(b) << at for b, at in zip(window, self._places, strict=True)))

    def apply_many(self, cells: Sequence[NDArray[Any]]) -> NDArray[Any]:
        dtype = self._circuit.dtype
        bits = np.array(cells).reshape(len(cells), -1).astype(dtype)
        words = np.bitwise_or.reduce(bits << np.array(self._places, dtype)[:, None])
        outputs = np.broadcast_to(self._output(words), words.shape)
        return outputs.astype(self.states.dtype).reshape(cells[0].shape)

    @lazy
    def _formula(self) -> carev.Rule:
        bit = self._circuit.bits[self._cell]
        local = bit.substituted(lambda cell: Expression.cell(cell - self._cell))
        return carev.ExpressionRule(self.states, local, self.name, written_in=self.written_in)

    def as_expression(self) -> Expression:
        return self._formula.as_expression()

    def reduced(self) -> carev.Rule:
        return self._formula.reduced() if len(self.offsets) <= _NARROW else self

    def is_permutive(self, offset: int) -> bool:
        if offset not in self.offsets:
            return False
        cell = self._cell + offset
        if self._reads.mixed >> cell & 1:
            return self._formula.is_permutive(offset)
        return bool(self._reads.added >> cell & 1)


def rules_of(operations: Operations, name: str, notation: carev.Encoding) -> list[carev.Rule]:
    """The rule of each bit of a word with a size. None of them reads past the word's ends."""
    circuit = _Circuit(operations)
    reads = _reads_of(circuit.bits)
    return [_Bit(circuit, cell, own, name, notation) for cell, own in enumerate(reads)]
