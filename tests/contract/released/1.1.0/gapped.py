import carev


class Gapped(carev.Rule):
    """A cell flips when its right neighbour is 0 and the cell `gap` places on is 1."""

    states = carev.Integers(2)

    def __init__(self, gap):
        self.gap = gap
        self.offsets = (0, 1, gap)
        self.name = f"chi with gap {gap}"

    def apply(self, window):
        cell, neighbour, far = window
        return 1 - cell if neighbour == 0 and far == 1 else cell
