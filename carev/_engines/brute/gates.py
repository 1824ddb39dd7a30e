"""Millions of steps of a binary step that has no tables for `blocks`, by a circuit of gates.

That is a scheme, a twisted ring, a wide feedback, or a word whose bits hang on carries. Each gate
gives ab + c mod 2 of three earlier wires, and equal gates are made once, so the cells share
their carries. Wires 0 and 1 hold those constants, and the next ones hold the cells.
"""

import functools
from typing import NamedTuple

import numpy as np

from carev._base import progress
from carev._base.errors import UnsupportedError
from carev._base.integers import Array
from carev._base.kernels import STOP, Kernel
from carev._model.expression import Expression
from carev._model.rule import Rule
from carev._model.scheme import layers_of
from carev._model.wiring import Wiring
from carev._plugin_api.engine import Problem

_MOST_CELLS = 1024  # On a longer lattice numpy is about as fast, since it takes all cells at once.


class Circuit(NamedTuple):
    """One step.

    Attributes:
        gates: The wires a, b and c of each gate. Their own wires follow those of the cells.
        outputs: The wire of each cell's new state.
    """

    gates: Array
    outputs: Array


def _formula(rule: Rule) -> Expression:
    if type(getattr(rule, "core", rule)).as_expression is Rule.as_expression:
        raise UnsupportedError("a class that gives no expression is stepped by its own code")
    return rule.as_expression()


def circuit_of(problem: Problem) -> Circuit:
    """The gates of every layer in turn. Raises `UnsupportedError` where they do not serve."""
    states, size = problem.rule.states, problem.sizes[0]
    if states.size != 2 or size > _MOST_CELLS:
        raise UnsupportedError("gates serve short binary lattices")
    wiring, cells = Wiring(problem.boundary, 2, size), list(range(2, 2 + size))
    gates: dict[tuple[int, int, int], int] = {}

    def gate(a: int, b: int, c: int) -> int:
        return gates.setdefault((a, b, c), 2 + size + len(gates))

    def wire(term: Expression, operands: list[int]) -> int:
        match term.operator:
            case "cell":
                return cells[term.number]
            case "constant":
                return term.number
            case "sum":
                return functools.reduce(lambda a, b: gate(1, a, b), operands)
            case "select":
                index, if_zero, if_one = operands
                return gate(index, gate(1, if_zero, if_one), if_zero)
            case _:  # This is a product, or a power, which leaves a bit as it is.
                return functools.reduce(lambda a, b: gate(a, b, 0), operands)

    for layer in layers_of(problem.rule, size, problem.boundary):
        images = []
        for cell, rule in enumerate([layer] * size if isinstance(layer, Rule) else layer.rules):
            progress.report("gates of one step", len(gates))
            images.append(wiring.substituted(_formula(rule), states, cell).fold(wire))
        cells = images
    return Circuit(np.array(list(gates), np.uint32).reshape(-1, 3), np.array(cells, np.uint32))


@Kernel
def advance(
    pulse: Array, gates: Array, outputs: Array, state: Array, goals: Array, most: int
) -> int:
    """Step `state` in place until it is a row of `goals`, at most so often. Returns how often."""
    size = len(state)
    wires = np.zeros(2 + size + len(gates), np.uint8)
    wires[1] = 1
    done = 0
    while done < most and not pulse[STOP]:
        for cell in range(size):
            wires[2 + cell] = state[cell]
        for gate in range(len(gates)):
            product = wires[gates[gate, 0]] & wires[gates[gate, 1]]
            wires[2 + size + gate] = product ^ wires[gates[gate, 2]]
        for cell in range(size):
            state[cell] = wires[outputs[cell]]
        done += 1
        for goal in range(len(goals)):
            cell = 0
            while cell < size and state[cell] == goals[goal, cell]:
                cell += 1
            if cell == size:
                most = done
    return done
