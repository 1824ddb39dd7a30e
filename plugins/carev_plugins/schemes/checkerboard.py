"""The `checkerboard` scheme: the even cells at once, and then the odd cells at once.

Its two layers are the same on every lattice, so a `Chain` of two repeating vectors says it all,
and carev finds R for all n from theirs.
"""

import carev
from carev_plugins.schemes.local import keep, local_rule


class Checkerboard(carev.Encoding):
    """The cells 0, 2, 4, ... at once, and then the others, as in checkerboard:54."""

    name = "checkerboard"

    def read(self, text: str, reading: carev.Reading) -> carev.Scheme:
        rule = local_rule(self.name, text, reading)
        even = carev.RepeatingVector([], [rule, keep(rule.states)])
        odd = carev.RepeatingVector([], [keep(rule.states), rule])
        notation = getattr(rule, "written_in", None)  # A machine word still makes a ring.
        return carev.Chain([even, odd], f"checkerboard of ({rule})", written_in=notation)


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Checkerboard()]
