"""The `mitchell` encoding: a binary table in hex, as in Mitchell, Crutchfield and Das's papers."""

import numpy as np

import carev
from carev_plugins.encodings._shared import tables
from carev_plugins.encodings._shared.text import hex_digits


class Mitchell(carev.Encoding):
    """A binary table in hex, lowest window first, so that leading zeros count."""

    name = "mitchell"

    def read(self, text: str, reading: carev.Reading) -> carev.Rule:
        states = tables.binary_states(reading, self.name)
        digits = hex_digits(text, reading.file)
        if digits[:2].lower() == "0x":
            raise carev.InputError(
                "0x marks a Wolfram number, highest window first, as DDLab writes a binary rule;"
                " drop mitchell: for that, or drop 0x for the lowest window first"
            )
        carev.Limits.current().require("entries", 4 * len(digits), "the table")
        width = tables.width_of(4 * len(digits), 2)
        if width is None:
            raise carev.InputError(
                f"{len(digits):,} hex digits make no table; leading zeros count, and radius 1, 2"
                " and 3 take 2, 8 and 32 digits"
            )
        offsets = tables.offsets_for(width, reading, f"hex of length {len(digits):,}")
        packed = np.frombuffer(bytes.fromhex(digits.ljust(2, "0")), np.uint8)
        table = np.unpackbits(packed, count=2**width)
        return carev.TableRule(states, offsets, table, "Mitchell's hex, lowest window first")

    def write(self, rule: carev.Rule) -> str:
        tables.require_binary(rule)
        if len(rule.offsets) == 1:
            raise carev.UnsupportedError("a table on one cell is shorter than a hex digit")
        length = tables.table_length(2, len(rule.offsets)) // 4
        tables.require_length(length)
        return np.packbits(rule.tabulate()).tobytes().hex()[:length]


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Mitchell()]
