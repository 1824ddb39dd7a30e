"""Working out an expression on arrays: on given windows, or on all of them for a table.

Subterms are taken in order, each once, and a value is dropped after its last use. For a table,
each cell has an axis of its own, so a subterm costs only as much as the table of the cells that
it reads. This does not go through `Expression.fold`, since it runs one order many times over.
"""

import functools
import operator
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from carev._base import progress
from carev._base.errors import InputError
from carev._base.integers import Array
from carev._base.limits import Limits
from carev._model import tables
from carev._model.states import Integers, Ring, StateSet

_PASSES = 64  # The tables of all subterms may add up to so many tables of the greatest length.
_HELD = 1 << 26  # The values that are held at one time take at most so many bytes.


class Term(Protocol):
    """What evaluation reads of an `Expression`."""

    @property
    def operator(self) -> str: ...

    @property
    def operands(self) -> Sequence["Term"]: ...

    @property
    def number(self) -> int: ...


def power(ring: Ring, base: Array, exponent: int) -> Array:
    """Each state to a power of 1 or more, by squaring."""
    if base.size > ring.size:
        return power(ring, np.arange(ring.size, dtype=ring.dtype), exponent).take(base)
    if isinstance(ring, Integers) and base.size < 8 * exponent.bit_length():
        powers = [pow(state, exponent, ring.size) for state in base.ravel().tolist()]
        return np.array(powers, ring.dtype).reshape(base.shape)
    result = base
    for bit in bin(exponent)[3:]:
        result = ring.multiply(result, result)
        result = ring.multiply(result, base) if bit == "1" else result
    return result


def _select(index: Array, options: Sequence[Array]) -> Array:
    if len(options) == 2:
        chosen: Array = options[0] ^ (index & (options[0] ^ options[1]))
        return chosen
    if not any(option.ndim for option in options):
        return np.asarray(np.array(options).take(index))
    chosen = options[0]
    for state, option in enumerate(options[1:], 1):
        chosen = np.where(index == state, option, chosen)
    return chosen


def _check(term: Term, states: StateSet) -> None:
    if term.operator == "constant" and term.number >= states.size:
        raise InputError(f"the expression holds a constant that is not one of the {states}")
    if term.operator == "select" and len(term.operands) != states.size + 1:
        raise InputError(f"a select needs one option for each of the {states}")
    if term.operator in ("sum", "product", "power") and not isinstance(states, Ring):
        raise InputError(f"sums and products need a ring of states, which {states} are not")


class Evaluation:
    """The subterms of one expression, checked against a state set and ready to be worked out."""

    def __init__(self, subterms: Sequence[Term], states: StateSet) -> None:
        self._subterms, self._states = subterms, states
        self._cells = sorted(term.number for term in subterms if term.operator == "cell")
        last_use = {}
        for term in subterms:
            _check(term, states)
            for operand in term.operands:
                last_use[operand] = term
        self._done_after: dict[Term, list[Term]] = {}
        for operand, term in last_use.items():
            self._done_after.setdefault(term, []).append(operand)
        held = most = 0
        for term in subterms:
            held += 1 - len(self._done_after.get(term, ()))
            most = max(most, held)
        self._block = max(256, min(1 << 20, _HELD // (states.dtype.itemsize * (most + 1))))

    def _run(self, cells: Sequence[Array], shape: tuple[int, ...]) -> Array:
        """The output for arrays that broadcast to a shape, one for each cell that is read."""
        ring, by_offset = self._states, dict(zip(self._cells, cells, strict=True))
        dtype, values = ring.dtype, dict[Term, Array]()
        add, multiply = operator.xor, operator.and_
        if isinstance(ring, Ring) and ring.size > 2:
            add, multiply = ring.add, ring.multiply
        for done, term in enumerate(self._subterms, 1):
            operands = [values[operand] for operand in term.operands]
            match term.operator:
                case "cell":
                    value = by_offset[term.number]
                case "constant":
                    value = np.asarray(term.number, dtype)
                case "select":
                    value = _select(operands[0], operands[1:])
                case "power":
                    assert isinstance(ring, Ring)
                    value = power(ring, np.asarray(operands[0]), term.number)
                case _:
                    value = functools.reduce(add if term.operator == "sum" else multiply, operands)
            values[term] = value
            for operand in self._done_after.get(term, ()):
                del values[operand]
            if not done % 4096:
                progress.report("working out the expression", done, len(self._subterms))
        return np.broadcast_to(np.asarray(value, dtype), shape)

    def outputs(self, cells: Sequence[Array], shape: tuple[int, ...]) -> Array:
        """The output for each window, given an array of this shape for each cell that is read."""
        flat = [np.asarray(cell, self._states.dtype).ravel() for cell in cells]
        found = np.empty(shape, self._states.dtype).ravel()
        for start in range(0, len(found), self._block):
            part = slice(start, start + self._block)
            found[part] = self._run([cell[part] for cell in flat], found[part].shape)
        return found.reshape(shape)

    def _require_work(self, length: int) -> None:
        """Refuse an expression whose subterms' tables are too large in all, before making any."""
        limits, q = Limits.current(), self._states.size
        # Two states need only bit operations, which are far cheaper than a remainder.
        budget = limits.entries * _PASSES * (16 if q == 2 else 1)
        if sum(len(term.operands) for term in self._subterms) * length <= budget:
            return
        bits = {cell: 1 << place for place, cell in enumerate(self._cells)}
        reads, work = dict[Term, int](), 0
        for term in self._subterms:
            mask = bits[term.number] if term.operator == "cell" else 0
            for place, operand in enumerate(term.operands):
                mask |= reads[operand]
                work += q ** mask.bit_count() if place else 0
            reads[term] = mask
            if work > budget:
                cause = f"the formula expands to partial tables of over {budget:,} entries in all"
                raise limits.error("entries", cause)

    def table(self) -> Array:
        """The output for every window of the cells that are read, lowest first."""
        q, width, dtype = self._states.size, len(self._cells), self._states.dtype
        if not width:
            return self.outputs([], (1,))
        self._require_work(tables.entries(q, width))
        # The last cells have an axis each. The first ones share one, taken a block at a time.
        last = max(count for count in range(width) if q**count <= self._block)
        axes = [np.arange(q, dtype=dtype).reshape(-1, *[1] * place) for place in range(last)][::-1]
        rows, step, blocks = q ** (width - last), self._block // q**last, []
        for start in range(0, rows, step):
            if start:
                progress.report("tabulating the rule", start, rows)
            first = tables.words(np.arange(start, min(rows, start + step)), q, width - last)
            shared = [cell.reshape(-1, *[1] * last) for cell in first]
            blocks.append(self._run([*shared, *axes], (first.shape[1], *[q] * last)).ravel())
        return np.concatenate(blocks)
