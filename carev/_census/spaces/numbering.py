"""Many rules at once, one table to a row: their Wolfram numbers, and their symmetric images."""

import itertools
import math

import numpy as np

from carev._base.integers import Array
from carev._base.limits import require

_AT_ONCE = 1 << 22  # So many entries of symmetric images are made at once, which bounds memory.


def numbers(tables: Array, q: int) -> list[int]:
    """The Wolfram number of each table."""
    digits = max(1, int(62 / math.log2(q)))
    total: Array = np.zeros(len(tables), object)
    for start in range(0, tables.shape[1], digits):
        part = tables[:, start : start + digits]
        total += (part @ q ** np.arange(part.shape[1])).astype(object) * q**start
    return list(total)


def record_bytes(count: int) -> int:
    """The length of a record that can hold any of so many numbers."""
    return max(1, ((count - 1).bit_length() + 7) // 8)


def records(tables: Array, q: int) -> Array:
    """Each Wolfram number as a row of bytes, highest first, so that rows sort as numbers do."""
    if q == 2:
        return np.packbits(tables, axis=1, bitorder="little")[:, ::-1]
    width = record_bytes(q ** tables.shape[1])
    joined = b"".join([number.to_bytes(width) for number in numbers(tables, q)])
    return np.frombuffer(joined, np.uint8).reshape(-1, width)


def _as_text(tables: Array) -> Array:
    """Each table as one value that compares as its Wolfram number does."""
    digits = np.ascontiguousarray(tables[..., ::-1], tables.dtype.newbyteorder(">"))
    return digits.view(f"S{digits.shape[-1] * digits.itemsize}")[..., 0]


def _least_outputs(tables: Array, q: int) -> Array:
    """Each table with its outputs relabelled to make its number least."""
    rows = np.arange(len(tables))
    names, named = np.full((len(tables), q), -1), np.zeros(len(tables), np.int64)
    for outputs in tables.T[::-1]:
        fresh = names[rows, outputs] < 0
        names[rows[fresh], outputs[fresh]] = named[fresh]
        named += fresh
    return np.take_along_axis(names.astype(tables.dtype), tables, axis=1)


def _images(tables: Array, q: int, shuffles: Array) -> Array:
    return _least_outputs(tables[:, shuffles].reshape(-1, tables.shape[1]), q)


def least_of_class(tables: Array, q: int, shuffles: Array) -> Array:
    """For each table, the least that the shuffles and relabelled outputs make of it."""
    images = _images(tables, q, shuffles).reshape(len(tables), *shuffles.shape)
    least: Array = images[np.arange(len(tables)), _as_text(images).argmin(axis=1)]
    return least


def is_least(tables: Array, q: int, shuffles: Array) -> Array:
    """Whether each table is the least of its class."""
    pieces = np.array_split(tables, tables.size * len(shuffles) // _AT_ONCE + 1)
    least = np.concatenate([least_of_class(piece, q, shuffles) for piece in pieces])
    found: Array = (least == tables).all(axis=1)
    return found


def whole_classes(tables: Array, q: int, shuffles: Array) -> Array:
    """Every table in the classes of these, once. Each must use all outputs."""
    images = _images(tables, q, shuffles)
    if len(shuffles) > 1:
        images = images[np.unique(_as_text(images), return_index=True)[1]]
    needed = 10 * math.factorial(q) * max(images.size, q)
    require("memory", needed, f"listing every relabelling of {q} states")
    orders = itertools.chain.from_iterable(itertools.permutations(range(q)))
    relabellings = np.fromiter(orders, tables.dtype).reshape(-1, q)
    return relabellings[:, images].reshape(-1, tables.shape[1])
