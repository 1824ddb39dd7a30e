"""The `poly` encoding: a rule as a formula in its cells.

A formula is never run as Python. `pasted` makes its text plain, `equation` takes off a left-hand
side, and `tokens` cuts up the rest. `parser` builds sums of products with `algebra`, and turns
those into a rule. `writing` goes back from a rule to text.
"""

import re

import carev
from carev_plugins.encodings._shared.text import file_body

# A cell, in any spelling, that is not the inside of a word or of a hex number.
_CELL = r"(?<![a-zA-Z])(?:[xX𝑥](?=[\s_\[{(0-9+−\-i𝑖₀-₉₋₊ᵢ]|$)|[pqr𝑝𝑞𝑟]++(?![a-zA-Z]))"
# Any letter with an index, a name such as left, or a function's arguments.
_OTHER_CELL = (
    r"[^\W\d_][\u0304\u0305}]?(?:_[-+{(\[0-9]|_[ijkn](?![b-z]{2})|[₀-₉₋₊ᵢⱼₖₙᵗ]|\^[{(]*+t"
    r"|[\[({] *+(?:[-+]?[0-9]|[a-zA-Z]\b))|(?i:\b(?:left|right|cent(?:er|re)|west|east))|\) *+:?="
)
# Alone, a30 or R could be the name of a rule, so these count only beside a sign.
_SHORT_CELL = r"(?<![^\W\d])(?:[^\W\d_][0-9]|[lcLCRPQ]\b)"
_SIGN = r"[-+*^&|~!=⊕∧∨¬·−\\]|(?i:\b(?:xor|or|and|not|mod)\b)|[0-9] ++[^\W\d_][0-9]"
# 37r is some family's rule number, and not a multiple of the right cell.
_NUMBER = r"[0-9]{2,}+r|0x[0-9a-fA-F]++"


def names_a_cell(text: str) -> bool:
    """Whether a text has a cell in it, in any spelling."""
    return bool(
        re.search(_CELL, text)
        or re.search(_OTHER_CELL, text)
        or (re.search(_SIGN, text) and re.search(_SHORT_CELL, text))
    )


def is_formula(line: str) -> bool:
    """Whether a line at the top of a file could be part of a formula, and so is no title."""
    return names_a_cell(line) or bool(
        re.match(r"(?:[pqr]|(?i:not|xor|and|or))*+(?:[xX\W\d]|$)", line)
    )


class Poly(carev.Encoding):
    """A formula in the cells, indexed by offset: x[-1] + x[0]*x[1], or p + q + r."""

    name = "poly"
    ability = "formulas"

    def recognises(self, text: str) -> bool:
        return not (text.isdigit() or re.fullmatch(_NUMBER, text)) and names_a_cell(text)

    def read(self, text: str, reading: carev.Reading) -> carev.Rule:
        from carev_plugins.encodings.poly.parser import read_formula

        return read_formula(file_body(text, is_formula) if reading.file else text, reading)

    def write(self, rule: carev.Rule) -> str:
        from carev_plugins.encodings.poly.writing import write_formula

        return write_formula(rule)


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Poly()]
