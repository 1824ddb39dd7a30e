import carev


class Cyclic(carev.Rule):
    """A cell takes the next colour when a neighbour has it."""

    offsets = (-1, 0, 1)

    def __init__(self, colours):
        self.states = carev.Labels(colours)
        self.name = "cyclic rule"

    def apply(self, window):
        left, centre, right = window
        colours = self.states.labels
        following = colours[(colours.index(centre) + 1) % len(colours)]
        return following if following in (left, right) else centre
