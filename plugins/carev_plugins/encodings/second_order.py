"""The `second` encoding: Fredkin's second-order rules, such as 37R.

A cell holds its state one step earlier and its state now. The next state is a first-order rule's
output minus the earlier state, mod q, so the earlier one can always be worked out again.
"""

import contextlib
import functools
import itertools
import re
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import carev
from carev.toolkit import plain
from carev_plugins.encodings._shared.numbers import NAME
from carev_plugins.encodings._shared.tables import table_length
from carev_plugins.encodings._shared.text import file_body, read_inner
from carev_plugins.encodings.poly import Poly, is_formula
from carev_plugins.encodings.wolfram import Wolfram

_NUMBER = rf"(?:{NAME})?([0-9]++)"


@attrs.frozen
class _Pairs(carev.StateSet):
    """A cell's state one step earlier and now. The pair (a, b) has the number a q + b."""

    q: int

    @functools.cached_property
    def labels(self) -> Sequence[tuple[int, int]]:
        return tuple(itertools.product(range(self.q), range(self.q)))

    def __str__(self) -> str:
        return f"pairs of {self.q} states"


def _of_present(first_order: carev.Expression, q: int) -> carev.Expression:
    """An expression mod q as one on pairs, of whose values only the second parts count."""

    def mapped(term: carev.Expression, value: Callable[[int], Any]) -> carev.Expression:
        return term.select([value(state) for state in range(q)] * q)

    def added(a: carev.Expression, b: carev.Expression) -> carev.Expression:
        return mapped(a, lambda s: mapped(b, lambda t: (s + t) % q))

    def multiplied(a: carev.Expression, b: carev.Expression) -> carev.Expression:
        return mapped(a, lambda s: mapped(b, lambda t: s * t % q))

    def on_pairs(term: carev.Expression, operands: list[carev.Expression]) -> carev.Expression:
        match term.operator:
            case "select":
                return operands[0].select(operands[1:] * q)
            case "sum":
                return functools.reduce(added, operands)
            case "product":
                return functools.reduce(multiplied, operands)
            case "power":
                return mapped(operands[0], functools.partial(pow, exp=term.number, mod=q))
        return term

    return first_order.fold(on_pairs)


@attrs.frozen(eq=False, repr=False)
class _SecondOrder(carev.Rule):
    """The second-order rule of a rule on the integers mod q, which reads the cell itself."""

    first_order: carev.Rule
    states: _Pairs
    name: str
    is_numbered: bool

    @property
    def offsets(self) -> Sequence[int]:
        return self.first_order.offsets

    def apply(self, window: tuple[Any, ...]) -> tuple[int, int]:
        earlier, now = window[self.offsets.index(0)]
        output = self.first_order.apply(tuple(cell[1] for cell in window))
        return now, (output - earlier) % self.states.q

    def apply_many(self, cells: Sequence[NDArray[Any]]) -> NDArray[Any]:
        q, single = self.states.q, self.first_order.states
        earlier, now = np.divmod(cells[self.offsets.index(0)].astype(np.int64), q)
        output = self.first_order.apply_many([(cell % q).astype(single.dtype) for cell in cells])
        return np.asarray(now * q + (output - earlier) % q, self.states.dtype)

    def as_expression(self) -> carev.Expression:
        q = self.states.q
        carev.Limits.current().require("terms", q**4, "the expression of a second-order rule")
        output = _of_present(self.first_order.as_expression(), q)
        return carev.Expression.cell(0).select(
            output.select([now * q + (state - earlier) % q for state in range(q)] * q)
            for earlier, now in self.states.labels
        )


def _single(states: carev.StateSet) -> carev.Integers:
    """The states of the first-order rule, given either those or their pairs."""
    if not isinstance(states, carev.Ring):
        last = states.labels[-1]
        q = last[0] + 1 if isinstance(last, tuple) and isinstance(last[0], int) else 0
        if q * q == states.size and tuple(states.labels) == _Pairs(q).labels:
            return carev.Integers(q)
    return carev.Integers(states.size)


class Second(carev.Encoding):
    """A Wolfram number and R, as in 37R: that rule's output minus the cell one step earlier."""

    name = "second"

    def recognises(self, text: str) -> bool:
        return text.endswith("R") and bool(re.fullmatch(f"{_NUMBER}R", plain(text)))

    def read(self, text: str, reading: carev.Reading) -> carev.Rule:
        text = file_body(text, is_formula) if reading.file else plain(text)
        given = reading.given_states and _single(reading.given_states)
        if number := re.fullmatch(f"{_NUMBER}[Rr]?", text):
            digits = number[1].lstrip("0") or "0"
            first_order = Wolfram().read(digits, carev.Reading(given, reading.offsets))
            name = f"second-order rule {digits}R" if len(digits) < 40 else "second-order rule"
        elif not text:
            raise carev.InputError("a second-order rule is a Wolfram number and R, as in 37R")
        else:
            states = reading.given_states if isinstance(reading.states, carev.Ring) else given
            first_order = read_inner(self.name, text, states, reading.given_offsets)
            name = f"second-order rule of {getattr(first_order, 'name', 'a rule')}"
        if first_order.states != carev.Integers(first_order.states.size):
            raise carev.InputError(
                "a second-order rule is made from one rule on the integers mod q"
            )
        table_length(q := first_order.states.size, 2)
        first_order = first_order.over(sorted({0, *first_order.offsets}))
        return _SecondOrder(first_order, _Pairs(q), name, is_numbered=bool(number))

    def write(self, rule: carev.Rule) -> str:
        if not isinstance(rule, _SecondOrder):
            raise carev.UnsupportedError("it holds only the rules that it has read")
        if not rule.is_numbered:
            with contextlib.suppress(carev.UnsupportedError):
                return f"poly:{Poly().write(rule.first_order)}"
        return Wolfram().write(rule.first_order) + "R"


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Second()]
