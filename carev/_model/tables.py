"""Operations on bare tables: arrays with one output for each window, lowest window first.

A window's value reads its cells as digits in base q, leftmost cell most significant, so a table
reshaped to (q, ..., q) has one axis for each cell.
"""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from carev._base import progress
from carev._base.integers import Array, brief
from carev._base.limits import Limits
from carev._model.neighbourhood import Offsets
from carev._model.states import Ring

# Words are listed this many at a time, which bounds their memory.
_BLOCK = 1 << 16
# A rule is hashed by this many windows. More would tell more rules apart, but slow each hash.
_SAMPLES = 256


def entries(q: int, width: int) -> int:
    """The length of a table, refused before any memory is taken if it is past the limit."""
    limits = Limits.current()
    if width * (q.bit_length() - 1) > 62 or q**width > limits.entries:
        raise limits.error(
            "entries",
            f"a table on {width:,} cells of {brief(q)} states has {brief(q)}^{width} entries",
        )
    limits.require("memory", 2 * q**width, f"a table on {width} cells")
    return int(q**width)


def words(values: Array, q: int, length: int) -> Array:
    """The digits of each value: one row for each cell, leftmost first."""
    digits = np.empty((length, len(values)), np.uint8 if q <= 256 else np.int64)
    rest = values
    for cell in range(length - 1, -1, -1):
        rest, digits[cell] = (rest >> 1, rest & 1) if q == 2 else np.divmod(rest, q)
    return digits


def values(cells: Sequence[Array] | Array, q: int) -> Array:
    """The value of each word: the inverse of `words`."""
    total = cells[0].astype(np.int32 if q ** len(cells) < 2**31 else np.int64)
    for cell in cells[1:]:
        total *= q
        total += cell
    return total


@functools.lru_cache(maxsize=32)
def _few_words(q: int, length: int) -> Array:
    digits = words(np.arange(q**length), q, length)
    digits.flags.writeable = False
    return digits


def all_words(q: int, length: int, task: str) -> Iterator[Array]:
    """Every word of this length in ascending order, a block at a time."""
    total = q**length
    if total <= 1024:
        yield _few_words(q, length)
        return
    for start in range(0, total, _BLOCK):
        progress.report(task, start, total)
        yield words(np.arange(start, min(total, start + _BLOCK)), q, length)


@functools.lru_cache(maxsize=64)
def sample(q: int, offsets: Offsets) -> Array:
    """Some windows, as one row for each cell. A cell's row depends on its offset alone.

    Half are uniform. In the others most cells hold 0 or most hold 1, as the rare windows of
    landscapes and long products need.
    """
    columns = np.arange(_SAMPLES, dtype=np.uint64)
    mixed = np.array(offsets).view(np.uint64)[:, None] * np.uint64(_SAMPLES) + columns
    for _ in range(3):
        mixed = (mixed + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(31)
    rarity = np.where(columns < _SAMPLES // 2, 0, columns // 2 % 6 + 1).astype(np.uint64)
    drawn = mixed % (np.uint64(1) << rarity) == 0
    cells = np.where(drawn, (mixed >> np.uint64(8)) % np.uint64(min(q, 2**56)), columns % 2)
    cells = cells.astype(np.uint8 if q <= 256 else np.int64 if q <= 2**62 else object)
    cells.flags.writeable = False
    return cells


@functools.lru_cache(maxsize=64)
def sampled_entries(q: int, offsets: Offsets) -> Array:
    """Where the windows of `sample` are in a table."""
    return values(sample(q, offsets), q).astype(np.intp)


def along(table: Array, q: int, cell: int) -> Array:
    """A view of the table whose middle axis is one cell of the window."""
    return table.reshape(q**cell, q, -1)


def reduce(table: Array, q: int, offsets: Offsets) -> tuple[Array, Offsets]:
    """The table on the cells that matter. A constant has no cells and one entry."""
    kept: list[int] = []
    for offset in offsets:
        view = along(table, q, len(kept))
        if view[:, 1:].tobytes() == view[:, :-1].tobytes():
            table = view[:, 0].ravel()
        else:
            kept.append(offset)
    return table, tuple(kept)


def widen(table: Array, q: int, offsets: Offsets, wider: Offsets) -> Array:
    """The same map on a neighbourhood that holds `offsets`."""
    if offsets == wider:
        return table
    entries(q, len(wider))
    shape = [q if offset in offsets else 1 for offset in wider]
    return np.broadcast_to(table.reshape(shape), (q,) * len(wider)).ravel()


def mirror(table: Array, q: int, width: int) -> Array:
    """The table with every window read backwards."""
    return table.reshape((q,) * width).transpose().ravel()


def relabel(table: Array, q: int, width: int, becomes: Array) -> Array:
    """The table after state s is renamed `becomes[s]`, in windows and outputs alike."""
    was = np.argsort(becomes)
    for cell in range(width):
        table = along(table, q, cell)[:, was]
    renamed: Array = becomes[table.ravel()]
    return renamed


def interpolation_weights(field: Ring) -> Array:
    """Row j holds the weight of each f(a) in the coefficient of x^j, for f of one variable.

    f = f(0) - sum over j from 1 to q - 1 of x^j (sum over a of f(a) a^(q-1-j)).
    """
    q = field.size
    Limits.current().require("entries", q * q, f"interpolation over {field}")
    weights = np.zeros((q, q), field.dtype)
    weights[0, 0] = 1
    power = field.negate(np.ones(q, field.dtype))
    for exponent in range(q - 1, 0, -1):
        weights[exponent] = power
        power = field.multiply(power, np.arange(q))
    return weights


def moebius(table: Array, width: int) -> Array:
    """The Möbius transform, which is interpolation over GF(2), of each bit of the entries."""
    coefficients = table.copy()
    for cell in range(width):
        progress.report("interpolating", cell, width)
        halves = along(coefficients, 2, cell)
        halves[:, 1] ^= halves[:, 0]
    return coefficients


def interpolate(table: Array, field: Ring, width: int) -> Array:
    """The coefficients of the reduced polynomial, indexed by exponents as a table is by cells."""
    if field.size == 2:
        return moebius(table, width)
    q, weights = field.size, interpolation_weights(field)
    for cell in range(width):
        view = along(table, q, cell)
        table = np.zeros_like(view)
        for a in range(q):
            progress.report("interpolating", cell * q + a, width * q)
            table = field.add(table, field.multiply(view[:, a, None], weights[:, a, None]))
    return table.ravel()
