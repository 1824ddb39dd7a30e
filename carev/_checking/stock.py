"""The small rules that every engine and encoding meets. Each has a text that reproduces it."""

import functools
import itertools
import random
from collections.abc import Iterator

import attrs
import numpy as np

from carev._base.integers import format_integer, from_digits
from carev._base.lazy import lazy
from carev._checking.truth import Graph
from carev._input.rules import read_rule
from carev._model.boundaries import NULL, PERIODIC, Edge, Fixed, Mirror
from carev._model.boundary import Boundary
from carev._model.neighbourhood import Offsets
from carev._model.rule import Rule
from carev._model.scheme import Step
from carev._model.states import Integers, Labels, Ring, StateSet
from carev._plugin_api.encoding import Reading
from carev._plugin_api.registry import registry

STANDARD_BOUNDARIES = (
    *(NULL, PERIODIC, Fixed(1, 0), Edge(), Mirror(repeats_end=False)),
    *(Mirror(repeats_end=True), Fixed(0, 1), Fixed(1, 1)),
)
_SHAPES = [(-1, 0, 1), (0, 1), (-1, 0), (0,), (1,), (0, 1, 2), (-2, 0, 1), (-2, -1, 0, 1, 2)]
# A table that is drawn at random has at most this many entries, with its gaps filled.
_MOST_ENTRIES = 125

# By the number of states, rules of the kinds that engines are written for.
_TEXTS = {
    2: [
        *("poly:x0 + (1 + x1)*x2", "poly:x0 + x3*(1 + x1)*(1 + x2)", "poly:x0 + x[-1]*x[-2]"),
        *("landscape:0*10", "landscape:*01", "poly:x[-1] + x0*x1 + x2", "poly:1 + x0", "poly:0"),
        *("poly:x0 + (1 + x2)*x4", "poly:x[-2] + x2", "poly:x2 + x3 + x5", "poly:x[-5] + x[-3]"),
        *("poly:x0 + x1*x20", "poly:x[-17] + x0 + x23", "poly:x0 + x[-9]*x11", "totalistic:6"),
        "poly:x0 + " + "*".join(f"x{cell}" for cell in range(1, 19)),
        "poly:" + " + ".join(f"x[{cell}]" for cell in range(-10, 11)),
        *("(poly:x0 + x1*x2) ∘ (poly:x[-1] + x0 + x1)", "(landscape:0*10) ∘ (poly:1 + x1)"),
        *("vector:90,150,90,150", "vector:150,90,150,150,90", "vector:60,102,204", "vector:51"),
        *("vector:90,150,150,90,90,90,150,90", "vector:105,165,195,153,90,150", "vector:90,90"),
        *("vector:9,177,170,65", "vector:204,30,204,45,204,210,204", "vector:170,170,170,30"),
        *("vector:x0 + x1*x2; x0 + x1; x0", "vector:x1; x1; x1; x1; x[-4] + x[-1]*x0"),
        *("vector:(90,150)*", "vector:150,(90,150)*,60", "vector:(54,204)*", "vector:(170,240)*"),
        *("vector:204,(30,204,204)*,105,204", "vector:(150,150,90)*", "vector:60,(150)*"),
    ],
    3: [
        *("poly:x0 + x1^2", "poly:x[-1] + x0^2 + x1", "poly:2*x0 + 1", "poly:x0 + x1*x2"),
        *("vector:x0 + x1; x[-1] + 2*x0 + x1; x[-1] + x0", "vector:x0 + x1^2; x0; x[-1]*x0 + 1"),
        *("vector:(x[-1] + x0 + x1; 2*x0 + x1)*", "vector:x0; (x0 + x[-1]*x1; 2*x0)*"),
    ],
    4: ["poly:x0 + 2*x1", "poly:2*x[-1] + x0 + 2*x1", "poly:2*x0", "poly:x0 + 2*x0*x1"],
    5: ["poly:x0^3 + x1", "poly:x0^3"],
    17: ["poly:x0 + 2*x1", "poly:x0^3 + x1^2"],
}


@attrs.frozen(eq=False, slots=False)
class Specimen:
    """A rule, vector or scheme, and what a fault calls it."""

    text: str
    step: Step
    _known: dict[tuple[Boundary, int], bool] = attrs.field(factory=dict, init=False)

    @lazy
    def _core(self) -> Step:
        return self.step.reduced() if isinstance(self.step, Rule) else self.step

    def is_reversible(self, boundary: Boundary, size: int) -> bool:
        """R by brute force. It is kept for the next engine, unless the boundary is a plugin's."""
        if boundary not in STANDARD_BOUNDARIES:
            return Graph(self._core, boundary, size).is_bijection
        if (boundary, size) not in self._known:
            self._known[boundary, size] = Graph(self._core, boundary, size).is_bijection
        return self._known[boundary, size]


def with_options(text: str, reading: Reading) -> str:
    """A text as on the command line, with the options that it was read under."""
    words = [f'"{text}"']
    if states := reading.given_states:
        words.append(f"--states {states.size}" if isinstance(states, Integers) else f"({states})")
    if reading.given_offsets:
        words.append("--offsets=" + ",".join(map(str, reading.given_offsets)))
    return " ".join(words)


def _read(text: str, states: StateSet | None = None, offsets: Offsets | None = None) -> Specimen:
    reading = Reading(None if states == Integers(2) else states, offsets)
    return Specimen(with_options(text, reading), read_rule(text, reading))


def drawn_over(states: StateSet) -> Iterator[Specimen]:
    """Seeded rules of each shape. Tables are seldom reversible, so some are made permutive."""
    q, chance = states.size, random.Random(states.size)
    for offsets in _SHAPES:
        width = len(offsets)
        if q ** (offsets[-1] - offsets[0] + 1) > max(_MOST_ENTRIES, min(q * q, 256)):
            continue
        rows = np.array([chance.sample(range(q), q) for _ in range(q ** (width - 1))])
        permutive = np.moveaxis(rows.reshape((q,) * width), -1, chance.randrange(width)).ravel()
        by_sum = np.array(chance.choices(range(q), k=q * width))
        totalistic = by_sum[np.indices((q,) * width).sum(axis=0)].ravel()
        uniform = np.array(chance.choices(range(q), k=q**width))
        for table in (permutive, chance.choice([totalistic, uniform])):
            yield _read(f"wolfram:{format_integer(from_digits(table, q))}", states, offsets)
        if isinstance(states, Ring):
            terms = [f"{chance.randrange(1, q)}*x[{offset}]" for offset in offsets]
            yield _read(f"poly:{' + '.join(terms)} + {chance.choice([0, 0, 1])}", states)


@functools.cache
def varied() -> list[Specimen]:
    """Rules and vectors of every kind, shuffled so that the first few already differ."""
    field = registry().find("state set", "gf")("4")
    all_states = [*map(Integers, (2, 3, 4, 5, 6)), field, Labels("ab"), Labels("abc")]
    found = list(itertools.chain.from_iterable(map(drawn_over, all_states)))
    found += [_read(text, Integers(q)) for q, texts in _TEXTS.items() for text in texts]
    found += [_read(f"wolfram:{number}") for number in (15, 30, 45, 60, 90, 105, 150, 184, 204)]
    random.Random(0).shuffle(found)
    return found


@functools.cache
def elementary() -> list[Specimen]:
    return [_read(f"wolfram:{number}") for number in range(256)]
