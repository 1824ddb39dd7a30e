"""An operation on a machine word as a list of steps: their values, and its factors."""

import functools
import operator
from collections.abc import Sequence
from typing import Any

import attrs

import carev

_ARITHMETIC = ("add", "subtract", "multiply")
_JOINS = {"xor": operator.xor, "and": operator.and_, "or": operator.or_}
_JOINS |= {"add": operator.add, "subtract": operator.sub}


@attrs.frozen(eq=False)
class Step:
    """One word that is worked out from earlier ones.

    Attributes:
        operator: "input", "constant", "not", "xor", "and", "or", "rotate", "shift", "add",
            "subtract" or "multiply".
        operands: The words that it acts on.
        number: A constant's value, the multiplier, or the places that the bits move to the left.
        constant: Its value, if the word has a size and the step does not read the input.
    """

    operator: str
    operands: tuple["Step", ...] = attrs.field(default=(), repr=False)
    number: int = 0
    constant: int | None = None


def _value(step: Step, operands: Sequence[Any], size: int) -> Any:
    """The value of a step, from those of its operands: integers, or arrays of them."""
    match step.operator:
        case "constant":
            value = step.number
        case "not":
            value = ~operands[0]
        case "multiply":
            value = operands[0] * step.number
        case "shift":
            value = operands[0] << step.number if step.number > 0 else operands[0] >> -step.number
        case "rotate":
            value = operands[0] << step.number % size | operands[0] >> -step.number % size
        case _:
            value = functools.reduce(_JOINS[step.operator], operands)
    return value & (1 << size) - 1


@attrs.define
class Operations:
    """The steps of an operation, each after its operands. The last one gives the result."""

    size: int | None
    text: str = ""
    steps: list[Step] = attrs.Factory(list)

    def add(self, operator: str, *operands: Step, number: int = 0) -> Step:
        """Append a step, and return it."""
        carev.Limits.current().require("terms", len(self.steps), "the operation on the word")
        step, values = Step(operator, operands, number), [each.constant for each in operands]
        if self.size and operator != "input" and None not in values:
            step = attrs.evolve(step, constant=_value(step, values, self.size))
        self.steps.append(step)
        return step

    @property
    def has_carries(self) -> bool:
        """Whether some step adds, subtracts or multiplies."""
        return any(step.operator in _ARITHMETIC for step in self.steps)

    def result(self, word: Any) -> Any:
        """The result for an integer, or for an array of unsigned ones that hold the word."""
        assert self.size
        values: dict[Step, Any] = {}
        for step in self.steps:
            if step.constant is not None:
                values[step] = step.constant
            elif step.operator == "input":
                values[step] = word
            else:
                values[step] = _value(step, [values[each] for each in step.operands], self.size)
        return values[self.steps[-1]]

    def factors(self) -> list["Operations"]:
        """Operations that do the same when they act in turn, the first one first.

        A factor ends at each step past which nothing earlier is read, as after an assignment to x.
        """
        waiting, runs = {self.steps[-1]}, list[list[Step]]()
        for step in reversed(self.steps):
            is_copy = step.operator == "xor" and len(step.operands) == 1
            if step not in waiting or step.operator == "input":
                continue
            if len(waiting) == 1 and not is_copy:
                runs.append([])
            waiting.remove(step)
            waiting.update(each for each in step.operands if each.constant is None)
            if runs:
                runs[-1].append(step)
        return [self._factor(run[::-1]) for run in reversed(runs)]

    def _factor(self, run: list[Step]) -> "Operations":
        """Some steps as an operation, whose input is the one word from outside that they read."""
        factor, copies = Operations(self.size), dict[Step, Step]()
        word = factor.add("input")
        for step in run:
            for each in step.operands:
                if each.constant is not None:
                    copies[each] = factor.add("constant", number=each.constant)
            operands = [copies.get(each, word) for each in step.operands]
            copies[step] = factor.add(step.operator, *operands, number=step.number)
        return factor
