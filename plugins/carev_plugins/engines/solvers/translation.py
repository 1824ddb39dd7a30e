"""An expression as a circuit on the bits of its cells.

A select is a tree of choices on the bits of its index. A ring's sum or product is a decision
diagram of its table, on the bits of both operands in turn: over GF(2), one exclusive-or or one
conjunction. The table is quadratic in q, so large moduli get adders instead. On codes that stand
for no state the output is arbitrary.
"""

import functools
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

import carev
from carev_plugins.engines.solvers.search.circuit import (
    FALSE,
    Automaton,
    Circuit,
    Gates,
    bits_for,
    constant,
    is_state,
)

_Bits: TypeAlias = list[int]
_Operation: TypeAlias = Callable[[_Bits, _Bits], _Bits]
_ADDERS_FROM = 17  # From this modulus on, adders take fewer gates than tables.


def _either(gates: Gates, condition: int, then: _Bits, otherwise: _Bits) -> _Bits:
    return [gates.choose(condition, *both) for both in zip(then, otherwise, strict=True)]


def _select(gates: Gates, index: _Bits, options: Sequence[_Bits]) -> _Bits:
    for bit in reversed(index):
        paired = zip(options[1::2], options[::2], strict=False)
        odd_one = options[len(options) & ~1 :]
        options = [*(_either(gates, bit, *pair) for pair in paired), *odd_one]
    return options[0]


@functools.lru_cache(maxsize=8)
def _table_circuit(q: int, table: tuple[int, ...]) -> Circuit:
    gates, bits = Gates(), bits_for(q)
    a, b = gates.inputs(bits), gates.inputs(bits)
    rows = np.minimum(np.arange(1 << bits), q - 1)
    padded = np.reshape(table, (q, q))[np.ix_(rows, rows)].reshape((2,) * 2 * bits)
    in_turn = [axis for place in range(bits) for axis in (place, bits + place)]
    leaves = [constant(gates, state, bits) for state in padded.transpose(in_turn).ravel().tolist()]
    return gates.circuit((0, 1), _select(gates, [(a + b)[axis] for axis in in_turn], leaves))


def _added(gates: Gates, a: _Bits, b: _Bits) -> _Bits:
    """The sum of two integers, one bit longer."""
    carry, total = FALSE, []
    for x, y in zip(a[::-1], b[::-1], strict=True):
        differ = gates.xor(x, y)
        total.append(gates.xor(differ, carry))
        carry = gates.choose(differ, carry, x)
    return [carry, *total[::-1]]


def _modular(gates: Gates, q: int, operator: str, a: _Bits, b: _Bits) -> _Bits:
    bits = len(a)
    if operator == "sum":
        total = _added(gates, a, b)
        lessened = _added(gates, total[1:], constant(gates, (1 << bits) - q, bits))
        return _either(gates, is_state(gates, total, q), total[1:], lessened[1:])
    product = zero = [FALSE] * bits
    for bit in a:
        doubled = _modular(gates, q, "sum", product, product)
        product = _modular(gates, q, "sum", doubled, _either(gates, bit, b, zero))
    return product


def _operation(gates: Gates, ring: carev.StateSet, operator: str) -> _Operation:
    assert isinstance(ring, carev.Ring)
    if isinstance(ring, carev.Integers) and ring.size >= _ADDERS_FROM:
        return functools.partial(_modular, gates, ring.size, operator)
    states = np.arange(ring.size, dtype=ring.dtype)
    a, b = np.repeat(states, ring.size), np.tile(states, ring.size)
    table = ring.add(a, b) if operator == "sum" else ring.multiply(a, b)
    circuit = _table_circuit(ring.size, tuple(table.tolist()))
    return lambda x, y: circuit.evaluate(gates, [x, y])


def _circuit(expression: carev.Expression, states: carev.StateSet) -> Circuit:
    gates, bits, offsets = Gates(), bits_for(states.size), expression.cells or (0,)
    cells = {offset: gates.inputs(bits) for offset in offsets}
    operation = functools.cache(functools.partial(_operation, gates, states))

    def combined(operator: str, operands: list[_Bits]) -> _Bits:
        while len(operands) > 1:  # Combining in pairs keeps the circuit shallow.
            carev.report_progress("gates", gates.wires)
            paired = list(map(operation(operator), operands[::2], operands[1::2]))
            operands = paired + operands[2 * len(paired) :]
        return operands[0] if operands else constant(gates, int(operator == "product"), bits)

    def wires(term: carev.Expression, operands: list[_Bits]) -> _Bits:
        carev.report_progress("gates", gates.wires)
        match term.operator:
            case "cell":
                return cells[term.number]
            case "constant":
                return constant(gates, term.number, bits)
            case "select":
                return _select(gates, operands[0], operands[1:])
            case "power":
                squares = [operands[0]]
                for _ in range(term.number.bit_length() - 1):
                    squares.append(combined("product", [squares[-1]] * 2))
                factors = [each for place, each in enumerate(squares) if term.number >> place & 1]
                return combined("product", factors)
        return combined(term.operator, operands)

    return gates.circuit(offsets, expression.fold(wires))


def translate(rule: carev.Rule | carev.RuleVector) -> Automaton:
    """The circuits of a rule or a vector."""
    states = rule.states
    if isinstance(rule, carev.Rule):
        return Automaton(states.size, (_circuit(rule.as_expression(), states),))
    # Long vectors repeat a few rule objects.
    kinds = {id(each): each for each in rule.rules}
    circuits = [_circuit(each.as_expression(), each.states) for each in kinds.values()]
    place = {kind: index for index, kind in enumerate(kinds)}
    return Automaton(states.size, tuple(circuits), tuple(place[id(each)] for each in rule.rules))
