"""Neighbourhoods: ascending tuples of offsets from a cell, and the ways to ask for one."""

import numbers
import operator
import re
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TypeAlias, cast

from carev._base.errors import InputError, InputWarning
from carev._base.integers import has_items, is_whole
from carev._base.limits import require
from carev._base.numerals import whole_number
from carev._base.text import listing, plain, quote

Offsets: TypeAlias = tuple[int, ...]
RadiusLike: TypeAlias = int | float | str | Sequence[int]
OffsetsLike: TypeAlias = str | Iterable[int]


def _offset(text: str) -> int:
    number = whole_number(text)
    return int(text) if number is None else number  # This also reads other scripts' digits.


def as_offsets(offsets: OffsetsLike) -> Offsets:
    """Check a neighbourhood, given as integers or as text like "-4,-2,0"."""
    listed: Offsets = ()
    with suppress(TypeError, ValueError):
        if isinstance(offsets, str):
            given = tuple(map(_offset, plain(offsets).split(",")))
        else:
            given = tuple(offsets)
        if {*map(type, given)} == {int} or all(map(is_whole, given)):
            listed = tuple(map(operator.index, given))
    if not listed or any(map(operator.ge, listed, listed[1:])):
        raise InputError(
            f"offsets must be whole numbers in ascending order, such as -2,0,1;"
            f" {quote(offsets)} is not"
        )
    require("radius", max(-listed[0], listed[-1]), "the neighbourhood")
    return listed


def span(left: int, right: int) -> Offsets:
    """The neighbourhood without gaps that has these radii."""
    require("radius", max(left, right), "the neighbourhood")
    return tuple(range(-left, right + 1))


def radii(offsets: Sequence[int]) -> tuple[int, int]:
    """The least left and right radius that hold these offsets and the cell itself."""
    return max(0, -offsets[0]), max(0, offsets[-1])


def _warn_of_sides(text: str, radius: int) -> None:
    """Warn of a sum that looks like the two sides, with or without the cell itself between them."""
    if sides := re.fullmatch(r"\(?([0-9]++) *+\+ *+(?:1 *+\+ *+)?([0-9]++)\)?", text):
        warnings.warn(
            f"the radius {quote(text)} is read as a sum, {quote(radius)} on each side; for"
            f" {sides[1]} on the left and {sides[2]} on the right, write {sides[1]},{sides[2]}",
            InputWarning,
            stacklevel=2,
        )


def _radii_from(radius: RadiusLike) -> tuple[int, int]:
    text = ""
    if isinstance(radius, str):
        text = re.sub(r"\s*([,/])\s*", r"\1", plain(radius))
    elif isinstance(radius, numbers.Real):
        require("radius", cast(float, radius), "the neighbourhood")
        text = str(radius)
    elif has_items(radius):
        text = ",".join(map(quote if isinstance(radius, bytes) else str, radius))
    sides = [whole_number(side) for side in text.split(",", 1)]
    left, right = sides[0], sides[-1]
    if text.count(",") < 2 and left is not None and right is not None and min(left, right) >= 0:
        _warn_of_sides(text, left)
        return left, right
    # Wolfram's half-integer radius puts the extra cell on the left.
    if match := re.fullmatch(r"([0-9]{1,99})/2", text):
        return (int(match[1]) + 1) // 2, int(match[1]) // 2
    if match := re.fullmatch(r"([0-9]{1,99})\.5", text):
        return int(match[1]) + 1, int(match[1])
    raise InputError(
        f"a radius is a whole number from 0 up (2), left and right (1,2) or a half (3/2);"
        f" {quote(radius)} is none of them"
    )


def choose_offsets(radius: RadiusLike | None, offsets: OffsetsLike | None) -> Offsets | None:
    """The neighbourhood that a radius or a list of offsets asks for, if either is given."""
    if radius is not None and offsets is not None:
        raise InputError("give a radius or offsets, not both")
    if offsets is not None:
        return as_offsets(offsets)
    return None if radius is None else span(*_radii_from(radius))


def describe_offsets(offsets: Sequence[int]) -> str:
    """A neighbourhood in words, as in "cells -1 to 1"."""
    if len(offsets) == 1:
        return f"cell {offsets[0]}"
    if offsets[-1] - offsets[0] + 1 == len(offsets):
        return f"cells {offsets[0]} to {offsets[-1]}"
    if len(offsets) > 12:
        return f"{len(offsets)} of the cells {offsets[0]} to {offsets[-1]}"
    return f"cells {listing(offsets)}"
