"""Collisions by chance: change a few cells of a random configuration, and compare the images.

Most rules that lose information do so locally, and on a plain background. All samples of all cells
lie in one integer for each bit, so that a lattice costs two evaluations of the circuit. Finding
nothing proves nothing.
"""

import functools
import operator
import random
from collections.abc import Sequence

from carev_plugins.engines.solvers.search.circuit import (
    Automaton,
    Collision,
    Layout,
    Word,
    code,
    decode,
    is_state,
)

# Each cell has this many bytes of samples. More would find rarer collisions, at more cost.
_BYTES = 32
_SAMPLES = 8 * _BYTES
_CHANGED = 4  # A sample changes up to so many neighbouring cells.
# With more literals times cells than this, the samples would take too much memory.
_MOST_WORK = 1 << 20


class _Bitwise:
    true = -1

    def negate(self, a: int) -> int:
        return ~a

    def every(self, values: Sequence[int]) -> int:
        return functools.reduce(operator.and_, values, -1)

    def xor(self, a: int, b: int) -> int:
        return a ^ b

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        return otherwise ^ (condition & (then ^ otherwise))


_LOGIC = _Bitwise()


def _pairs(automaton: Automaton, size: int, agreeing: int) -> tuple[list[int], list[int]]:
    """Constant configurations with noise of several densities, and each with a few changes."""
    draw = random.Random(size)

    def states(cells: int) -> list[int]:
        planes = [draw.getrandbits(cells * _SAMPLES) for _ in range(automaton.bits)]
        return [planes[0] & is_state(_LOGIC, planes, automaton.q), *planes[1:]]

    def in_every_cell(samples: int) -> int:
        return int.from_bytes(samples.to_bytes(_BYTES) * size)

    def redrawn(planes: list[int], where: int) -> list[int]:
        return [_LOGIC.choose(where, *both) for both in zip(states(size), planes, strict=True)]

    noise = -1
    for likelihood in (1, 1, 2, 2):  # Each round thins out the noise of some samples.
        spared = in_every_cell(draw.getrandbits(_SAMPLES))
        noise &= spared | _LOGIC.every(
            [draw.getrandbits(size * _SAMPLES) for _ in range(likelihood)]
        )
    noise &= in_every_cell(draw.getrandbits(_SAMPLES) | draw.getrandbits(_SAMPLES))
    changes = bytearray(size * _BYTES)
    for sample in range(_SAMPLES):
        start = draw.randrange(agreeing, size)
        for cell in range(start, min(size, start + 1 + sample % _CHANGED)):
            changes[cell * _BYTES + sample // 8] |= 1 << sample % 8
    first = redrawn([in_every_cell(plane) for plane in states(1)], noise)
    return first, redrawn(first, int.from_bytes(changes, "little"))


def _images(automaton: Automaton, lattice: Layout, planes: list[int]) -> list[int]:
    circuit, size = automaton.circuits[0], lattice.size
    # No cell reads a position that the lattice does not list, so any state will do there.
    start, stop = circuit.offsets[0], circuit.offsets[-1] + size
    sources = [source if source < size else ~0 for source in lattice.sources(0, range(start, stop))]
    padded = []
    for bit, plane in enumerate(planes):
        cells = plane.to_bytes(size * _BYTES, "little")
        parts = (
            cells[source * _BYTES : (source + 1) * _BYTES]
            if source >= 0
            else bytes([255 * code(~source, len(planes))[bit]]) * _BYTES
            for source in sources
        )
        padded.append(int.from_bytes(b"".join(parts), "little"))
    window = ([plane >> (o - start) * _SAMPLES for plane in padded] for o in circuit.offsets)
    return circuit.evaluate(_LOGIC, window)


def _differing(a: list[int], b: list[int], size: int) -> int:
    """The samples that differ in some cell."""
    apart: int = (
        functools.reduce(operator.or_, map(operator.xor, a, b)) & (1 << size * _SAMPLES) - 1
    )
    while size > 1:
        size -= size // 2
        apart = apart >> size * _SAMPLES | apart & (1 << size * _SAMPLES) - 1
    return apart


def by_chance(automaton: Automaton, lattice: Layout, agreeing: int = 0) -> Collision | None:
    """A collision that agrees on the first `agreeing` cells, if one turns up."""
    circuit, size = automaton.circuits[0], lattice.size
    cells = size + circuit.offsets[-1] - circuit.offsets[0]
    if automaton.which or cells * circuit.literals > _MOST_WORK:
        return None
    a, b = _pairs(automaton, size, agreeing)
    images = _images(automaton, lattice, a), _images(automaton, lattice, b)
    if not (colliding := _differing(a, b, size) & ~_differing(*images, size)):
        return None
    byte, bit = divmod(colliding.bit_length() - 1, 8)

    def word(planes: list[int]) -> Word:
        rows = [plane.to_bytes(size * _BYTES, "little")[byte::_BYTES] for plane in planes]
        values = [bool(row[cell] >> bit & 1) for cell in range(size) for row in rows]
        return decode(values, automaton.bits)

    return word(a), word(b)
