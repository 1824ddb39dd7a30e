"""Which of many affine maps on n bits have maximal length.

From 3 bits on, no affine map goes through all 2^n configurations. One that goes through all but
one leaves that one fixed. So the map is maximal exactly when a configuration that is not fixed
comes back after N = 2^n - 1 steps, and after N/p steps for no prime p. For a linear map, this says
that its characteristic polynomial is primitive.

A map is a matrix with one more row and column, for the constants. Each column is one machine word,
and the matrices of all members are squared together: n^3 operations on words for each member.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

import carev
from carev.toolkit import Wiring
from carev_plugins._algebra.integers import prime_factors

_Array = NDArray[Any]

_SIZES = range(3, 64)
_AT_ONCE = 1 << 16  # So many words are worked on together. More would not fit the cache.


def _affine_forms(tables: _Array) -> tuple[_Array, _Array]:
    """Whether all the tables of each member are affine, and the coefficient of each offset."""
    entries = tables.shape[-1]
    units = entries >> np.arange(1, entries.bit_length())
    coefficients = tables[..., units] ^ tables[..., :1]
    affine = tables[..., :1]
    for offset in reversed(range(len(units))):
        affine = np.concatenate([affine, affine ^ coefficients[..., offset, None]], axis=-1)
    return (affine == tables).all(axis=(1, 2)), coefficients


def _columns(
    constants: _Array, coefficients: _Array, wiring: Wiring, offsets: tuple[int, ...], size: int
) -> _Array:
    """The matrices, as words by column and member. Bit `size` of a configuration is always 1."""
    word = np.min_scalar_type(1 << size)
    columns = np.zeros((size + 1, len(constants)), word)
    columns[size] = 1 << size
    for cell in range(size):
        own = cell % constants.shape[1]  # A uniform rule has one table for all cells.
        columns[size] ^= constants[:, own].astype(word) << cell
        for place, offset in enumerate(offsets):
            term = coefficients[:, own, place].astype(word) << cell
            source, twist = wiring.held(cell + offset)
            if source >= 0:
                columns[source] ^= term
            if wiring.state([0] * size, source, twist):
                columns[size] ^= term
    return columns


def _images(columns: _Array, points: _Array) -> _Array:
    """Each member's matrix, applied to each of its points."""
    images = np.zeros_like(points)
    for bit, column in enumerate(columns):
        images ^= (points >> bit & 1) * column
    return images


@functools.cache
def _exponents(size: int) -> list[int]:
    length = (1 << size) - 1
    return [length, *(length // prime for prime in prime_factors(length))]


def _are_maximal(columns: _Array, size: int) -> _Array:
    # The configuration of zeros serves unless it is fixed. Then any other one does.
    start = np.where(columns[size] == 1 << size, columns[size] | 1, columns[size])
    exponents = _exponents(size)
    points = np.tile(start, (len(exponents), 1))
    for bit in range(size):
        moving = [place for place, exponent in enumerate(exponents) if exponent >> bit & 1]
        points[moving] = _images(columns, points[moving])
        columns = _images(columns, columns)
    found: _Array = (points[0] == start) & (points[1:] != start).all(axis=0)
    return found


def in_bulk(
    tables: _Array, reading: carev.Reading, size: int, boundary: carev.Boundary
) -> list[bool | None]:
    """Whether each member is maximal, or None for one that is not an affine map of bits."""
    found = np.full(len(tables), None)
    if reading.states.size == 2 and size in _SIZES:
        is_affine, coefficients = _affine_forms(tables)
        places, wiring = np.flatnonzero(is_affine), Wiring(boundary, 2, size)
        columns = _columns(
            tables[places, :, 0], coefficients[places], wiring, reading.offsets, size
        )
        for first in range(0, len(places), _AT_ONCE // size):
            carev.report_progress("maximal lengths", first, len(places))
            some = slice(first, first + _AT_ONCE // size)
            found[places[some]] = _are_maximal(columns[:, some], size)
    return list(found)
