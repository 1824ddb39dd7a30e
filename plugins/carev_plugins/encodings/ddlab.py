"""The `ddlab` encoding: a table in hex, with each entry packed into whole bits."""

import numpy as np

import carev
from carev.toolkit import quote
from carev_plugins.encodings._shared import tables
from carev_plugins.encodings._shared.text import hex_digits


def _bits(q: int) -> int:
    """The bits of one entry."""
    return (q - 1).bit_length()


def _lengths(q: int, width: int) -> range:
    """The hex digits of a table: in whole bytes, or without the first if that can be a zero."""
    bits = q**width * _bits(q)
    return range(max(1, -(-bits // 4) - 1), -(-bits // 8) * 2 + 1)


def _offsets(length: int, reading: carev.Reading) -> tuple[int, ...]:
    """The given cells, or those of the one table that has this many hex digits."""
    q = reading.states.size
    if reading.given_offsets or length in _lengths(q, 3):
        return reading.offsets
    for width in range(1, length.bit_length() + 3):
        if length in _lengths(q, width):
            return tables.offsets_for(width, reading, f"hex of length {length:,}")
    raise carev.InputError(
        f"{length:,} hex digits make no table for {reading.states}, where radius 1 takes"
        f" {_lengths(q, 3)[-1]:,}; give --states, and the leading zeros or --radius"
    )


class DDLab(carev.Encoding):
    """DDLab's hex: the table, highest window first, with each entry in whole bits."""

    name = "ddlab"

    def read(self, text: str, reading: carev.Reading) -> carev.Rule:
        states, q = reading.states, reading.states.size
        tables.table_length(q, 1)
        digits = hex_digits(text.replace("(hex)", ""), reading.file).lower().removeprefix("0x")
        if not digits:
            raise carev.InputError("the hex is missing; write it as in ddlab:96")
        offsets = _offsets(len(digits), reading)
        length, bits = tables.table_length(q, len(offsets)), _bits(q)
        each = "1 bit" if bits == 1 else f"{bits} bits"
        most = _lengths(q, len(offsets))[-1]
        if len(digits) > most or int(digits, 16) >> length * bits:
            raise carev.InputError(
                f"{quote(digits)} is too long for {length:,} entries of {each};"
                " give the right --states and --radius"
            )
        packed = np.frombuffer(bytes.fromhex(digits.zfill(most)), np.uint8)
        entries = np.zeros(length, np.min_scalar_type((1 << bits) - 1))
        for column in np.unpackbits(packed)[-length * bits :].reshape(length, bits).T:
            entries = entries << 1 | column
        if entries.max() >= q:
            place = int((entries >= q).argmax())
            raise carev.InputError(
                f"entry {place + 1:,} of the hex is {entries[place]}, not a state below {q};"
                " give the right --states, or write 0x and no ddlab: for a Wolfram number in hex"
            )
        return carev.TableRule(states, offsets, entries[::-1], f"DDLab's hex, {each} an entry")

    def write(self, rule: carev.Rule) -> str:
        q, width = rule.states.size, len(rule.offsets)
        tables.table_length(q, width)
        tables.require_length(_lengths(q, width)[-1])
        table = rule.tabulate()
        columns = [(table >> place & 1).astype(np.uint8) for place in range(_bits(q))]
        return np.packbits(np.stack(columns, axis=1), bitorder="little")[::-1].tobytes().hex()


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [DDLab()]
