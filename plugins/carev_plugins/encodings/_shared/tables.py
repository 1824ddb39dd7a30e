"""What the encodings of whole tables share: their size, their cells and their entries as text."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import carev


def table_length(q: int, width: int) -> int:
    """The number of windows, refused before any memory is taken if it is past the limit."""
    limits = carev.Limits.current()
    if width * (q.bit_length() - 1) > 62 or q**width > limits.entries:
        base = q if q < 10**20 else "q"
        raise limits.error("entries", f"a table on {width:,} cells has {base}^{width} entries")
    return int(q**width)


def width_of(length: int, q: int) -> int | None:
    """The number of cells of a table with this many entries, if there is such a table."""
    return next((w for w in range(1, length.bit_length()) if q**w == length), None)


def offsets_for(width: int, reading: carev.Reading, what: str) -> tuple[int, ...]:
    """The cells of a text that fixes only their number."""
    half, given = width // 2, reading.given_offsets
    if given is None and width % 2:
        return tuple(range(-half, half + 1))
    radius = f"{half}" if width % 2 else f"{half - 1},{half} or --radius {half},{half - 1}"
    if given is None:
        raise carev.InputError(
            f"{what} has windows of {width} cells, so none is in the middle; say --radius {radius}"
        )
    if len(given) != width:
        raise carev.InputError(
            f"{what} has windows of {width} cells, but the given neighbourhood has {len(given):,};"
            f" it fits --radius {radius}"
        )
    return given


def span_of(cells: Iterable[int]) -> tuple[int, ...]:
    """The least neighbourhood without gaps that holds these cells and the centre."""
    reached = [0, *cells]
    first, last = min(reached), max(reached)
    carev.Limits.current().require("radius", max(-first, last), "the rule")
    return tuple(range(first, last + 1))


def placed(cells: Iterable[int], reading: carev.Reading, what: str) -> tuple[int, ...]:
    """The neighbourhood of a text that names its own cells, which must lie in any given one."""
    if reading.given_offsets is None:
        return span_of(cells)
    if outside := set(cells).difference(reading.given_offsets):
        raise carev.InputError(
            f"{what} reads the cell at offset {max(outside, key=abs)}, outside the given"
            " neighbourhood; widen --radius or --offsets, or leave them out"
        )
    return reading.given_offsets


def binary_states(reading: carev.Reading, name: str) -> carev.StateSet:
    """The states for an encoding of binary rules."""
    if reading.states.size != 2:
        raise carev.InputError(f"{name} is for rules with 2 states, not {reading.states}")
    return reading.states


def require_binary(rule: carev.Rule) -> None:
    """Refuse to write a rule with more than two states."""
    if rule.states.size != 2:
        raise carev.UnsupportedError("it holds only rules with 2 states")


def require_length(characters: float) -> None:
    """Refuse to write a text that would be too long to read back."""
    carev.Limits.current().require("characters", characters, "the rule's text")


def digit_text(digits: NDArray[Any]) -> str:
    """Numbers below ten as a string."""
    return np.asarray(digits + ord("0"), np.uint8).tobytes().decode()
