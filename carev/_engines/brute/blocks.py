"""One step of a whole lattice in a few look-ups, for any rule, vector, state set and boundary.

This is the step of `Lattice`, kept apart because orbits and cycles take it millions of times.

The lattice is cut into blocks of neighbouring cells, and a block is held as one number in base q.
Once the boundary has said where each outside cell comes from, a block's image depends on a fixed
set of cells, and is tabulated over them. The index into that table is a sum with one term for each
block that holds some of those cells, and the terms are tabulated too. On a short lattice, a step of
an elementary rule thus costs four look-ups for every eleven cells. Blocks that read alike share a
table, so a uniform rule needs three or so at any size.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from carev._base import progress
from carev._base.errors import LimitError
from carev._base.integers import Array
from carev._base.kernels import DONE, STOP, Kernel
from carev._base.limits import Limits
from carev._model import tables
from carev._model.boundaries import is_plain
from carev._model.neighbourhood import radii
from carev._model.rule import Rule, outputs_of
from carev._model.scheme import is_layered
from carev._model.wiring import Wiring
from carev._plugin_api.engine import Problem

# Longer blocks take fewer look-ups, but their tables fall out of the cache and take longer to fill.
# These bound the values of one block, the entries of its table, and the entries of all tables.
_BLOCK_VALUES = 1 << 11
_CACHED_ENTRIES = 1 << 16
_ALL_ENTRIES = 1 << 23
# Planning takes over a second once the cells times their neighbours are more than this.
_MOST_READS = 1 << 17

# A cell's rule, and for each of its offsets the source of that cell, as `Wiring` gives it.
_Reading: TypeAlias = tuple[Rule, tuple[int, ...]]


class Blocks(NamedTuple):
    """The tables of one step. Block 0 is the rightmost, as the least significant digit is.

    Attributes:
        reads: For each block, the blocks that its image depends on.
        terms: For each of those and each of its values, its share of the index into `images`.
        images: The blocks' tables, end to end.
    """

    reads: Array
    terms: Array
    images: Array


def _readings(problem: Problem) -> list[_Reading]:
    rule, size = problem.rule, problem.sizes[0]
    rules = [rule] * size if isinstance(rule, Rule) else rule.rules
    reduced = {key: each.reduced() for key, each in {id(r): r for r in rules}.items()}
    source = Wiring(problem.boundary, rule.states.size, size).source
    cores = (reduced[id(each)] for each in rules)
    return [(core, tuple(source(i + o) for o in core.offsets)) for i, core in enumerate(cores)]


def _cut(readings: list[_Reading], width: int) -> Iterator[tuple[list[int], list[_Reading]]]:
    """For each block the cells that it reads, and its readings with those numbered from 0."""
    for end in range(len(readings), 0, -width):
        block = readings[max(0, end - width) : end]
        cells = sorted({place for _, places in block for place in places if place >= 0})
        number = {cell: index for index, cell in enumerate(cells)}
        yield cells, [(rule, tuple(number.get(p, p) for p in places)) for rule, places in block]


def _kind(block: list[_Reading]) -> object:
    return tuple((id(rule), places) for rule, places in block)


def _table(block: list[_Reading], q: int, length: int) -> Array:
    progress.report("tabulating blocks of cells")
    words = tables.words(np.arange(q**length), q, length)
    outputs = [
        outputs_of(rule, [words[p] if p >= 0 else np.full(q**length, ~p, words.dtype) for p in at])
        for rule, at in block
    ]
    return tables.values(outputs, q)


def blocks_of(problem: Problem) -> tuple[Blocks, int] | None:
    """The tables and the cells to a block, or None where even one cell's table is too large."""
    q, size = problem.rule.states.size, problem.sizes[0]
    if is_layered(problem.rule) or not is_plain(problem.boundary, *radii(problem.rule.offsets)):
        return None
    if q > _CACHED_ENTRIES or size * min(len(problem.rule.offsets), 32) > _MOST_READS:
        return None
    try:
        readings = _readings(problem)
    except LimitError:
        return None
    most = min(_ALL_ENTRIES, Limits.current().entries, Limits.current().memory // 64)
    for width in range(min(size, _BLOCK_VALUES.bit_length()), 0, -1):
        if width > 1 and q**width > min(_BLOCK_VALUES, _CACHED_ENTRIES * width // size):
            continue
        cut = list(_cut(readings, width))
        entries = {_kind(block): q ** len(cells) for cells, block in cut}
        if sum(entries.values()) + len(cut) * q**width <= most and (
            width == 1 or max(entries.values()) <= _CACHED_ENTRIES
        ):
            break
    else:
        return None

    read = [sorted({(size - 1 - cell) // width for cell in cells}) for cells, _ in cut]
    reads = np.zeros((len(cut), max(1, *map(len, read))), np.uint32)
    terms = np.zeros((*reads.shape, q**width), np.uint32)
    digits = tables.words(np.arange(q**width), q, width)[::-1].astype(np.uint32)
    starts: dict[object, int] = {}
    images: list[Array] = []
    for index, (cells, block) in enumerate(cut):
        if (kind := _kind(block)) not in starts:
            starts[kind] = sum(map(len, images))
            images.append(_table(block, q, len(cells)))
        reads[index, : len(read[index])] = read[index]
        terms[index, 0] = starts[kind]
        for power, cell in enumerate(reversed(cells)):
            holder, digit = divmod(size - 1 - cell, width)
            terms[index, read[index].index(holder)] += digits[digit] * q**power
    return Blocks(reads, terms, np.concatenate(images).astype(np.uint16)), width


def pack(cells: Array, q: int, width: int) -> Array:
    """A configuration as the values of its blocks."""
    rows = np.pad(cells[::-1], (0, -len(cells) % width)).reshape(-1, width)
    return tables.values(rows.T[::-1], q).astype(np.uint16)


def unpack(values: Array, q: int, width: int, size: int) -> Array:
    """The inverse of `pack`."""
    return tables.words(values[::-1].astype(np.int64), q, width).T.ravel()[-size:]


@Kernel
def advance(
    pulse: Array, reads: Array, terms: Array, images: Array, state: Array, goals: Array, most: int
) -> int:
    """Step `state` in place until it is a row of `goals`, at most so often. Returns how often."""
    count, fan = reads.shape
    now, then = state.copy(), state.copy()
    done = 0
    while done < most and not pulse[STOP]:
        for block in range(count):
            index = np.uint32(0)
            for term in range(fan):
                index += terms[block, term, now[reads[block, term]]]
            then[block] = images[index]
        for block in range(count):
            now[block] = then[block]
        done += 1
        for goal in range(len(goals)):
            block = 0
            while block < count and now[block] == goals[goal, block]:
                block += 1
            if block == count:
                most = done
    for block in range(count):
        state[block] = now[block]
    return done


@Kernel
def apply(
    pulse: Array, reads: Array, terms: Array, images: Array, values: Array, results: Array
) -> None:
    """The value of the image of each configuration, given by its value."""
    count, fan = reads.shape
    base = terms.shape[2]
    bits = 0
    while 1 << bits < base:
        bits += 1
    now = np.empty(count, np.uint16)
    for place in range(len(values)):
        rest = np.int64(values[place])
        for block in range(count):
            higher = rest >> bits if 1 << bits == base else rest // base
            now[block], rest = rest - higher * base, higher
        value = 0
        for block in range(count - 1, -1, -1):
            index = np.uint32(0)
            for term in range(fan):
                index += terms[block, term, now[reads[block, term]]]
            value = value * base + np.int64(images[index])
        results[place] = value
        if not place & 0xFFFF:
            pulse[DONE] = place
            if pulse[STOP]:
                return
