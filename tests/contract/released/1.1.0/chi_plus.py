from collections.abc import Sequence

import numpy as np

import carev


class Members(Sequence):
    """Chi plus any sum of the cells."""

    def __init__(self, cells):
        self.cells = cells
        chi = carev.parse("x0 + (1 + x1)*x2", offsets=cells).tabulate()
        terms = [carev.parse(f"x[{cell}]", offsets=cells).tabulate() for cell in cells]
        self.parts = [np.array([chi]), *(np.array([0 * term, term]) for term in terms)]

    def __len__(self):
        return 2 ** len(self.cells)

    def __getitem__(self, place):
        bits = f"{range(len(self))[place]:0{len(self.cells)}b}"
        chosen = [f" + x[{cell}]" for cell, bit in zip(self.cells, bits) if bit == "1"]
        return "x0 + (1 + x1)*x2" + "".join(chosen)


class ChiPlus(carev.Family):
    """Chi plus any linear rule on the given cells."""

    name = "chi-plus"

    def members(self, text, reading):
        return Members(reading.offsets)


@carev.hookimpl
def register_families():
    return [ChiPlus()]
