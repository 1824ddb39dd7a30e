"""The `block` and `margolus` schemes: one map on each block of cells.

Margolus, "Physics-like models of computation", Physica D 10 (1984), 81-95, alternates between two
ways to cut the lattice into blocks, so that information can travel.
"""

import re

import numpy as np

import carev
from carev.toolkit import plain, quote, whole_number
from carev_plugins.schemes.local import keep, leave_neighbourhood


class Blocks(carev.Scheme):
    """A map of blocks, applied once for each shift. The cells of a block that an end cuts stay.

    Args:
        states: The states.
        width: The cells of a block.
        images: The number of each block's image, with its left cell most significant.
        shifts: For each layer, how many cells to the left of cell 0 a block starts.
    """

    def __init__(
        self, states: carev.StateSet, width: int, images: list[int], shifts: tuple[int, ...]
    ) -> None:
        self.states, self._width, self._shifts = states, width, shifts
        self.name = f"{'Margolus blocks' if shifts[1:] else 'blocks'} of width {width}"
        self._is_permutation = len(set(images)) == len(images)
        digits = np.unravel_index(images, (states.size,) * width)
        self._rules = [
            carev.TableRule(states, range(-place, width - place), table).reduced()
            for place, table in enumerate(digits)
        ]

    def layers(self, size: int, boundary: carev.Boundary) -> list[carev.RepeatingVector]:
        return [self._layer(-shift % self._width, size, boundary) for shift in self._shifts]

    def _layer(self, start: int, size: int, boundary: carev.Boundary) -> carev.RepeatingVector:
        """The layer whose first whole block begins at the cell `start`."""
        width, rules, stay = self._width, self._rules, [keep(self.states)]
        if size % width == 0 and boundary.wraps(width - 1, width - 1):
            return carev.RepeatingVector([], rules[width - start :] + rules[: width - start])
        return carev.RepeatingVector(stay * start, rules, stay * ((size - start) % width))

    def pattern(self, boundary: carev.Boundary) -> carev.Pattern:
        """The step is a bijection if the map of a block is one, or if no whole block fits."""
        return carev.Cycle("1" * (self._width - 1), "1" if self._is_permutation else "0")


class Block(carev.Encoding):
    """The image of each block of cells, from cell 0 on, as in block:0,2,1,3."""

    name = "block"
    _shifts: tuple[int, ...] = (0,)

    def read(self, text: str, reading: carev.Reading) -> carev.Scheme:
        if reading.given_offsets:
            leave_neighbourhood("a block's length fixes its cells")
        states, entries = (
            reading.states,
            re.split(r"\s*[,;]\s*|\s+", plain(text).strip("[]{}() \n")),
        )
        width = 1
        while states.size**width < len(entries):
            width += 1
        if states.size**width != len(entries):
            lengths = ", ".join(f"{states.size**power:,}" for power in (1, 2, 3))
            raise carev.InputError(
                f"with {states} a table of blocks has {lengths}, ... entries, not"
                f" {len(entries):,}; --states gives another number of states"
            )
        images = []
        for place, entry in enumerate(entries):
            if (image := whole_number(entry)) is None or not 0 <= image < len(entries):
                raise carev.InputError(
                    f"entry {place:,} of the table is {quote(entry)}, but the blocks have the"
                    f" numbers 0 to {len(entries) - 1:,}"
                )
            images.append(image)
        return Blocks(states, width, images, self._shifts)


class Margolus(Block):
    """A step of `block`, and then one with the blocks moved a cell to the left."""

    name = "margolus"
    _shifts = (0, 1)


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Block(), Margolus()]
