"""An example plugin: second-order rules on pairs of states, a boundary, a family, a property."""

import itertools
import math
import re
from collections.abc import Callable, Sequence

import carev

Pair = tuple[int, int]


class Pairs(carev.StateSet):
    """A cell's state one step earlier and now, each an integer mod q."""

    def __init__(self, q: int) -> None:
        carev.Limits.current().require("entries", q * q, "the set of pairs")
        self.single = carev.Integers(q)
        self._labels = tuple(itertools.product(range(q), range(q)))

    @property
    def labels(self) -> Sequence[Pair]:
        return self._labels

    def __str__(self) -> str:
        return f"pairs of {self.single}"


class SecondOrder(carev.Rule):
    """Fredkin's construction, which makes any rule reversible by remembering one more step."""

    def __init__(self, first_order: carev.Rule, name: str) -> None:
        self.first_order, self.name = first_order, name
        self._states = Pairs(first_order.states.size)

    @property
    def states(self) -> Pairs:
        return self._states

    @property
    def offsets(self) -> Sequence[int]:
        return self.first_order.offsets

    def apply(self, window: tuple[Pair, ...]) -> Pair:
        earlier, now = window[self.offsets.index(0)]
        output = self.first_order.apply(tuple(cell[1] for cell in window))
        return now, (output - earlier) % self._states.single.size


class SecondOrderEncoding(carev.Encoding):
    """A Wolfram number and R, as in 37R: that rule's output minus the cell one step earlier."""

    name = "second-order"

    def recognises(self, text: str) -> bool:
        return re.fullmatch("[0-9]+R", text) is not None

    def read(self, text: str, reading: carev.Reading) -> carev.Rule:
        if not (match := re.fullmatch("([0-9]+)R?", text)):
            raise carev.InputError("a second-order rule is a Wolfram number and R, as in 37R")
        states = reading.states.single if isinstance(reading.states, Pairs) else reading.states
        rule = carev.TableRule.from_number(
            carev.parse_integer(match[1]), carev.Integers(states.size), reading.offsets
        )
        return SecondOrder(rule.over(sorted({0, *rule.offsets})), f"second-order rule {match[1]}R")

    def write(self, rule: carev.Rule) -> str:
        if not isinstance(rule, SecondOrder):
            raise carev.UnsupportedError("it holds only the rules that it has read")
        return carev.format_integer(rule.first_order.wolfram_number()) + "R"


class Intermediate(carev.Boundary):
    """c [a b c d e] c. The default `pad` takes the farthest cell of a shorter lattice."""

    name = "intermediate"

    def left(self, distance: int) -> carev.FromLeft:
        return carev.FromLeft(2)

    def right(self, distance: int) -> carev.FromRight:
        return carev.FromRight(2)


class LongChi(carev.Rule):
    """Keccak's chi made longer: a cell flips when m - 1 zeros and then a one follow it."""

    def __init__(self, length: int) -> None:
        self.length, self.name = length, f"chi of length {length}"

    @property
    def states(self) -> carev.Integers:
        return carev.Integers(2)

    @property
    def offsets(self) -> Sequence[int]:
        return range(self.length + 1)

    def apply(self, window: tuple[int, ...]) -> int:
        cell, *between, last = window
        return (cell + last * math.prod(1 - each for each in between)) % 2


class LongChiFamily(carev.Family):
    """The longer versions of chi, from length 2 up to a number, as in long-chi:8."""

    name = "long-chi"

    def members(self, text: str, reading: carev.Reading) -> list[carev.Rule]:
        if not re.fullmatch("[0-9]{1,3}", text):
            raise carev.InputError("it needs the greatest length, below 1000, as in long-chi:8")
        if reading.given_states or reading.given_offsets:
            raise carev.InputError("its members fix their own states and cells")
        return [LongChi(length) for length in range(2, int(text) + 1)]


def is_self_mirrored(rule: carev.Rule) -> bool:
    """The rule is the same with left and right exchanged."""
    return rule == rule.mirrored()


def _pairs(argument: str) -> Pairs:
    if not re.fullmatch("[0-9]{0,9}", argument):
        raise carev.InputError("pairs takes the number of single states, as in pairs(3)")
    return Pairs(int(argument or 2))


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [SecondOrderEncoding()]


@carev.hookimpl
def register_state_sets() -> dict[str, Callable[[str], carev.StateSet]]:
    return {"pairs": _pairs}


@carev.hookimpl
def register_boundaries() -> dict[str, carev.Boundary]:
    return {"intermediate": Intermediate()}


@carev.hookimpl
def register_families() -> list[carev.Family]:
    return [LongChiFamily()]


@carev.hookimpl
def register_properties() -> dict[str, Callable[[carev.Rule], bool]]:
    return {"self-mirrored": is_self_mirrored}
