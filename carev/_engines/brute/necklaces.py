"""Necklaces: the configurations of a ring up to turning it, each held as its least value.

They are listed in ascending order, by going through the words that can begin a necklace, in
constant time for each on average. A directory with one bit for each configuration, and a running
count beside every 32 bits, gives a necklace's place in that list in one look-up.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from carev._base.integers import Array
from carev._base.kernels import DONE, STOP, Kernel

# This many values are turned together, which fills the vector registers and fits the cache.
_TILE = 256


def count(q: int, size: int) -> int:
    """How many necklaces there are, by Burnside's lemma."""
    return int(sum(q ** math.gcd(turn, size) for turn in range(size))) // size


class Necklaces(NamedTuple):
    """All the necklaces of one size.

    Attributes:
        values: The least value of each, in ascending order.
        periods: For each, the least turn that maps it to itself.
        directory: What `locate` finds a necklace's place with.
    """

    values: Array
    periods: Array
    directory: Array


def listing(q: int, size: int, work: int | None = None) -> Necklaces:
    """List the necklaces. A caller that goes on to other kernels gives the `work` of them all."""
    total = count(q, size)
    found = Necklaces(
        np.empty(total, np.uint32 if q**size <= 1 << 32 else np.int64),
        np.empty(total, np.uint8),
        np.zeros(q**size // 32 + 1, np.int64),
    )
    _generate(q, size, *found, work=work or 4 * total, task="listing necklaces", total=total)
    return found


@functools.lru_cache(maxsize=32)
def classes(q: int, size: int) -> tuple[Array, Array]:
    """The least value of each necklace, and the place of each configuration's necklace."""
    least = turned = listing(q, size).values.astype(np.int64)
    places = np.empty(q**size, np.intp)
    for _ in range(size):
        places[turned] = np.arange(len(least))
        turned = turned % q * q ** (size - 1) + turned // q
    return least, places


@Kernel
def _generate(
    pulse: Array, q: int, size: int, values: Array, periods: Array, directory: Array
) -> None:
    """Fill in each necklace's value, the least turn that maps it to itself, and the directory."""
    # Both arrays count cells from 1. `prefix[i]` is the value of the first i cells.
    digits = np.zeros(size + 1, np.int64)
    prefix = np.zeros(size + 1, np.int64)
    found, period = 0, 1
    while period:
        if period == size or size % period == 0:
            value = int(prefix[size])
            values[found], periods[found] = value, period
            directory[value >> 5] = (directory[value >> 5] or found << 32) | 1 << (value & 31)
            found += 1
            if not found & 0xFFFF:
                pulse[DONE] = found
                if pulse[STOP]:
                    return
        # Raise the last cell that can be raised, and repeat the word up to there.
        period = size
        while period and digits[period] == q - 1:
            period -= 1
        if period:
            digits[period] += 1
            prefix[period] += 1
            for cell in range(period + 1, size + 1):
                digits[cell] = digits[cell - period]
                prefix[cell] = prefix[cell - 1] * q + digits[cell]


@Kernel
def locate(pulse: Array, q: int, size: int, directory: Array, values: Array, turns: Array) -> None:
    """Replace each value by its necklace's place, and note how far left it turns to get there."""
    top = q ** (size - 1)
    excess = q * top - 1
    turned, least = np.zeros(_TILE, np.int64), np.zeros(_TILE, np.int64)
    for start in range(0, len(values), _TILE):
        length = min(_TILE, len(values) - start)
        for i in range(length):
            turned[i] = values[start + i]
            # The low six bits hold the turn, so that one minimum finds both.
            least[i] = turned[i] << 6
        for turn in range(1, size):
            if q == 2:
                for i in range(length):
                    turned[i] = (turned[i] << 1 & excess) | (turned[i] >= top)
                    least[i] = min(least[i], turned[i] << 6 | turn)
            else:
                for i in range(length):
                    turned[i] = turned[i] * q - turned[i] // top * excess
                    least[i] = min(least[i], turned[i] << 6 | turn)
        # The look-ups have a loop of their own, so that their misses of the cache overlap.
        for i in range(length):
            turned[i] = directory[least[i] >> 11]
        for i in range(length):
            before = turned[i] & (1 << (least[i] >> 6 & 31)) - 1
            before -= before >> 1 & 0x55555555
            before = (before & 0x33333333) + (before >> 2 & 0x33333333)
            before = ((before + (before >> 4) & 0x0F0F0F0F) * 0x01010101) >> 24 & 63
            values[start + i], turns[start + i] = (turned[i] >> 32) + before, least[i] & 63
        pulse[DONE] = start
        if pulse[STOP]:
            return
