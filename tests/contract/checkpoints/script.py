"""A user's script with a property and a rule class of its own, and a list of mixed members."""

import sys

import carev


class Gapped(carev.Rule):
    states = carev.Integers(2)

    def __init__(self, gap):
        self.offsets = (0, 1, gap)

    def apply(self, window):
        return window[0] ^ (1 - window[1]) & window[2]


def quiescent(rule):
    return rule.apply((0,) * len(rule.offsets)) == 0


class Plugin:
    @carev.hookimpl
    def register_properties(self):
        return {"quiescent": quiescent}


carev.register(Plugin())
members = [carev.parse(number) for number in range(0, 256, 5)]
members += [Gapped(gap) for gap in range(2, 9)]
texts = ["x0 + x1*x3", "linear:1,1,1", "landscape:*01", "totalistic:10", "word:x ^ rotr(x, 2)"]
members += [carev.parse(text) for text in texts]
members += [carev.parse(150) @ carev.parse("x0 + (1 + x1)*x2")]
found = carev.census(members, boundary="ring", where="size=5 and quiescent", checkpoint=sys.argv[1])
print(found.count)
