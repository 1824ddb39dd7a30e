import carev
from gapped import Gapped


def read_gap(text):
    if not text.isdecimal() or int(text) < 2:
        raise carev.InputError("the gap is a number from 2 up, as in gapped:5")
    return int(text)


class GappedEncoding(carev.Encoding):
    """Chi with its last cell moved, as in gapped:5."""

    name = "gapped"

    def read(self, text, reading):
        if reading.states != Gapped.states:
            raise carev.InputError("a gapped rule has 2 states")
        rule = Gapped(read_gap(text))
        return rule.over(reading.given_offsets or rule.offsets)

    def write(self, rule):
        gap = rule.reduced().offsets[-1]
        if gap < 2 or rule != Gapped(gap):
            raise carev.UnsupportedError("it holds only chi with a gap")
        return str(gap)


class GappedFamily(carev.Family):
    """Chi with every gap up to a number, as in gapped:8."""

    name = "gapped"

    def members(self, text, reading):
        if reading.given_states or reading.given_offsets:
            raise carev.InputError("gapped rules fix their own states and cells")
        return [Gapped(gap) for gap in range(2, read_gap(text) + 1)]


def quiescent(rule):
    """A window of zeros gives zero."""
    zero = rule.states.labels[0]
    return rule.apply((zero,) * len(rule.offsets)) == zero


@carev.hookimpl
def register_encodings():
    return [GappedEncoding()]


@carev.hookimpl
def register_families():
    return [GappedFamily()]


@carev.hookimpl
def register_properties():
    return {"quiescent": quiescent}
