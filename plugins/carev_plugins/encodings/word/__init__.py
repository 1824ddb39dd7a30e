"""The `word` encoding: rotations, shifts, bit operations and arithmetic on a machine word.

Cell 0 is the most significant bit, so a configuration reads as the binary number. `parser` turns
the text into `steps` on whole words, `bits` and `carries` work out each bit of the result, and
`writing` goes back from a rule to such a text.
"""

import re

import attrs

import carev

_OPERATION = r"(?i)<<|>>|[≪≫⋘⋙]|\\(?:lll|ggg)|(?<![a-z])(?:rot|ro[lr]|sh[lr]|(?:left|right)_?rot)"
# A function of several arguments is a formula in cells, even if it has a name such as rot.
_FUNCTION = r"[^=(<>]{1,99}+\([\w ]++(?:,[\w ]++)++\) *+:?="


@attrs.frozen
class Word(carev.Encoding):
    """An operation on a machine word: x ^ rotr(x, 11), or with its size, 32:x ^ (x >> 10)."""

    name = "word"
    default_boundary = "ring"
    size: int | None = None

    def recognises(self, text: str) -> bool:
        if text.isalnum() or re.match(_FUNCTION, text):
            return False
        return bool(re.search(_OPERATION, text))

    def read(self, text: str, reading: carev.Reading) -> carev.Rule | carev.RuleVector:
        from carev_plugins.encodings.word.bits import rule_of
        from carev_plugins.encodings.word.parser import read_operations

        operations = read_operations(text, reading)
        return rule_of(operations, reading, Word(operations.size))

    def write(self, rule: carev.Rule | carev.RuleVector) -> str:
        from carev_plugins.encodings.word.writing import write_rotations, write_vector

        return write_vector(rule) if isinstance(rule, carev.RuleVector) else write_rotations(rule)

    def show_configuration(self, digits: str) -> str:
        # Hex reads back as four cells a digit, unless the rule fixes the size.
        if not re.fullmatch("[01]+", digits) or (len(digits) % 4 and len(digits) != self.size):
            return digits
        return f"0x{int(digits, 2):0{-(-len(digits) // 4)}x}"


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Word()]
