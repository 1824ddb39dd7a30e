import carev
from cyclic import Cyclic


class CyclicEncoding(carev.Encoding):
    """The cyclic rule on so many colours, as in cyclic:3."""

    name = "cyclic"

    def read(self, text, reading):
        if text not in ("2", "3", "4", "5", "6"):
            raise carev.InputError("a cyclic rule has 2 to 6 colours, as in cyclic:3")
        if reading.given_states or reading.given_offsets:
            raise carev.InputError("a cyclic rule fixes its own states and radius")
        return Cyclic(range(int(text)))


@carev.hookimpl
def register_encodings():
    return [CyclicEncoding()]
