"""Cutting an operation on a machine word into tokens, in the spellings of code and of papers."""

import re
from collections.abc import Iterator

from carev.toolkit import quote
from carev_plugins.encodings._shared.grammar import Token, error_at
from carev_plugins.encodings.poly.indices import integer
from carev_plugins.encodings.poly.tokens import KINDS

_SIGNS = {
    "shl": ["<<", "≪", r"\ll"],
    "shr": [">>", "≫", r"\gg"],
    "rotl": ["<<<", "⋘", r"\lll"],
    "rotr": [">>>", "⋙", r"\ggg"],
    "*": ["*", "×", r"\times"],
    **{
        f".{sign}": [f".wrapping_{name}"]
        for sign, name in [("+", "add"), ("-", "sub"), ("*", "mul")]
    },
    "xor": ["^", "⊕", "⨁", r"\oplus"],
}
# && and || are logical in C, and do not act on each bit.
_BITWISE = ("xor", "and", "or", "not", "+", "-", ",", "(", ")")
_KINDS = {s: kind for s, kind in KINDS.items() if kind in _BITWISE and s not in ("&&", "||")}
_KINDS |= {spelling: kind for kind, spellings in _SIGNS.items() for spelling in spellings}
_NAMES = {
    "rotl": "rotl|rol|lrot|rotate_?left|left_?rotate|rot_?left",
    "rotr": "rotr|ror|rrot|rotate_?right|right_?rotate|rot_?right",
    "shl": "shl|lsl|sll|lshift|shift_?left|left_?shift",
    "shr": "shr|lsr|srl|rshift|shift_?right|right_?shift",
}
_MOVE = (
    r"(?:std::|bits\.|Integer\.|Long\.|\.|\\|_++)?(?i:"
    + "|".join(f"(?P<{kind}>{names})" for kind, names in _NAMES.items())
    + r")(?:(?P<digits>[0-9]{1,9})|[_^]\{? *+(?P<by>[0-9]{1,9}) *+\}?)?(?!\w)"
)
NAME = r"[^\W\d]\w*+(?:(?<=_)\{\w++\})?['′]?"
_TOKEN = re.compile(
    rf"\s*+(?:(?P<move>{_MOVE})"
    r"|(?P<number>0[xX][0-9a-fA-F_]++|0[bB][01_]++|[0-9]++)(?:[uU](?:32|64)|[uUlL]{0,3})(?!\w)"
    rf"|(?P<name>{NAME})|(?P<sign>\.wrapping_\w++|\*\*|<<<?|>>>?|&&|\|\||\\left\(|\\right\)|\\[a-z]++|\\&|\w++|\S))"
)
_ARGUMENT = r"\s*+(?:\\left)?\("


def _number(text: str) -> int | None:
    """A constant, or None for one such as 010, which is octal in C."""
    digits = text.replace("_", "")
    if re.fullmatch("0[xXbB].+", digits):
        return int(digits, 0)
    return None if re.match("0.", text) else integer(digits)


def _unreadable(piece: str) -> str:
    if piece in ("&&", "||"):
        return f"{piece} is logical in C; write {piece[0]} for the operation on each bit"
    if KINDS.get(piece) == "*":
        return f"{piece} could be a product or an AND; write x * 5 or x & 5"
    if piece in ("%", "/", "**"):
        return f"a word takes no {piece}; its +, - and * are mod 2^size already"
    return f"cannot read {quote(piece)}; a word takes ^, &, |, ~, <<, >>, rotl, rotr, +, - and *"


def _meaning(match: re.Match[str], rotates: bool) -> tuple[str, int] | str:
    """The kind and the value of a token, or why it has no reading or two."""
    piece = match[0].strip()
    if match["move"]:
        kind = next(kind for kind in _NAMES if match[kind])
        if piece[0] == "." and kind in ("shl", "shr"):
            return f"write a shift as {kind}(x, 3)"
        is_call = re.compile(_ARGUMENT).match(match.string, match.end())
        if (match["digits"] or match["by"]) and not is_call:
            return f"put the word in brackets after {quote(piece)}"
        return "." * (piece[0] == ".") + kind, int(match["digits"] or match["by"] or -1)
    if match["number"]:
        number = _number(match["number"])
        octal = f"{quote(piece)} could be octal, decimal or binary; drop its zeros, or put 0x or 0b"
        return octal if number is None else ("number", number)
    if re.fullmatch("(?i)(?:rot|rotate)[0-9]*", piece):
        return f"{quote(piece)} names no direction; write rotl(x, 7) or rotr(x, 7)"
    if piece == ">>>" and not rotates:
        return (
            ">>> rotates in papers and shifts in Java; write rotr(x, 7) for the rotation,"
            " or x >> 7 for the shift"
        )
    if piece.lower() in _KINDS:
        return _KINDS[piece.lower()], 0
    return ("name", 0) if match["name"] else _unreadable(piece)


def tokens(text: str, rotates: bool) -> Iterator[Token]:
    """The tokens of one formula. A move's value is the number in its name, or else -1.

    Args:
        text: The formula in plain characters.
        rotates: Whether >>> is known to be a rotation.
    """
    for match in _TOKEN.finditer(text):
        meaning, piece = _meaning(match, rotates), match[0].strip()
        if isinstance(meaning, str):
            raise error_at(text, Token("", 0, piece, match.end()), meaning)
        yield Token(*meaning, piece, match.end())
