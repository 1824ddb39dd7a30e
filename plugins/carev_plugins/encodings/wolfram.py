"""The `wolfram` encoding: the table as one number."""

import math
import re

import carev
from carev.toolkit import plain, quote
from carev_plugins.encodings._shared.numbers import (
    NAME,
    is_totalistic,
    read_wolfram_number,
    table_hint,
    unbrace,
)
from carev_plugins.encodings._shared.tables import require_length, table_length
from carev_plugins.encodings._shared.text import file_body

# This matches more than is read, so that a near miss gets this encoding's advice.
_NUMBER = (
    rf"(?i)(?:{NAME}|code\s*+)?"
    r"(?:-?[0-9][0-9,;._\s\\]*+(?:e\+?[0-9]++)?|0x[0-9a-f_\s]++|0b[0-9_\s]++)"
    r"|\{[-0-9{}/,.\s]*+|(?=[a-f]*+[0-9])[0-9a-f]{8,}+"
)


class Wolfram(carev.Encoding):
    """Digit v in base q is the output for the window of value v: 150, W150, 0x96, {1599, 3, 1}."""

    name = "wolfram"
    ability = "numbers"

    def recognises(self, text: str) -> bool:
        text = plain(text)
        return bool(re.fullmatch(_NUMBER, text)) and not is_totalistic(text)

    def read(self, text: str, reading: carev.Reading) -> carev.Rule:
        text = file_body(text) if reading.file else plain(text)
        if is_totalistic(text):
            raise carev.InputError(f"{quote(text)} is a totalistic code; put totalistic: before it")
        if text[:4].lower() == "code":
            raise carev.InputError(
                f"{quote(text)} could be a totalistic code or a Wolfram number; put totalistic:"
                " or wolfram: before the number alone"
            )
        text, reading, _ = unbrace(text, reading)
        q = reading.states.size
        number = read_wolfram_number(text, q, table_length(q, len(reading.offsets)))
        try:
            return carev.TableRule.from_number(number, reading.states, reading.offsets)
        except carev.InputError as error:
            hint = table_hint(text, reading)
            if "," in text:
                hint = ". If these are rules, one for each cell, put vector: before them"
            raise carev.InputError(f"{error}{hint}") from None

    def write(self, rule: carev.Rule) -> str:
        q = rule.states.size
        require_length(table_length(q, len(rule.offsets)) * math.log10(q))
        return carev.format_integer(rule.wolfram_number())


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Wolfram()]
