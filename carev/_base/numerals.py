"""Whole numbers as people write them: 2^31-1, 1e6, 1_000_000, or a spreadsheet's 9.0E+01.

A number is a sum of products of powers of literals. Each step is held against the `digits` limit
before it is taken, so 9^9^9^9 costs nothing. The text is never run as Python.
"""

import math
import re

from carev._base.errors import InputError
from carev._base.integers import parse_integer
from carev._base.limits import require
from carev._base.text import plain, quote

_SCIENTIFIC = r"([0-9]++)(?:[.,]([0-9]*+))?[eE]\+?([0-9]{1,9})"
# Three zeros after a point may be thousands, as in 1.000, so they are no decimals.
_ZERO_DECIMALS = r"\.(?:0{0,2}|0{4,}+)"
_KEPT_DIGITS = 15  # A spreadsheet keeps so many digits, and pads them with zeros.
_DIGITS = r"[0-9]++(?:_[0-9]++)*+"
_LITERAL = rf"(?:0x[0-9a-f]++(?:_[0-9a-f]++)*+|{_DIGITS}(?:(?:\.[0-9]++)?e\+?[0-9]{{1,9}})?)"
_POWER = rf"{_LITERAL}(?:\^{_LITERAL})*+"
_TERM = rf"{_POWER}(?:\*{_POWER})*+"
_SUM = rf"{_TERM}(?:[-+]{_TERM}){{0,99}}"
_TYPESET = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹×·", "0123456789**")


def _one_spelling(text: str) -> str:
    """Arithmetic in lower case and ASCII, with ^ for a power and no spaces round its signs."""
    text = " ".join(plain(text).lower().split())
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", text).translate(_TYPESET)
    text = re.sub(r" ?([-+*^]|\.\.) ?", r"\1", text).replace("**", "^")
    return re.sub(r"\^\{([0-9]+)\}", r"^\1", text)


def _literal(text: str, what: str) -> int:
    text = text.replace("_", "")
    require("digits", len(text), what)
    if text.startswith("0x"):
        return int(text, 16)
    if not (match := re.fullmatch(_SCIENTIFIC, text)):
        return parse_integer(text)
    fraction = (match[2] or "").rstrip("0")
    if (zeros := int(match[3]) - len(fraction)) < 0:
        raise InputError(f"{what} is not whole")
    require("digits", int(match[3]), what)
    return int(parse_integer(match[1] + fraction) * 10**zeros)


def _term(text: str, what: str) -> int:
    product = 1
    for factor in text.split("*"):
        power = 1
        for base in (_literal(part, what) for part in reversed(factor.split("^"))):
            if base > 1:  # Fixed point serves for an exponent that is too large for a float.
                require("digits", power * round(math.log10(base) * 2**32) >> 32, what)
            power = base**power if base > 1 or not power else base
        product *= power
        require("digits", int(math.log10(product or 1)), what)
    return product


def _written_out(text: str) -> str:
    """The digits of a number that a spreadsheet wrote as 9.0E+01. Other text stays as it is.

    Raises:
        InputError: The text does not show every digit, so the number may have been rounded.
    """
    if not (match := re.fullmatch(_SCIENTIFIC, text)):
        return text
    digits, length = match[1] + (match[2] or ""), len(match[1]) + int(match[3])
    if length > min(len(digits), _KEPT_DIGITS):
        raise InputError(
            f"{quote(text)} may have been rounded by a spreadsheet; give all its digits, and"
            " format the column as text"
        )
    return text if digits[length:].strip("0") else str(int(digits[:length]))


def _saved(field: str) -> int | None:
    """The number in a field, without the marks by which a spreadsheet keeps it as text."""
    text = plain(field).removeprefix("=").strip("\"'` ")
    sign = -1 if text.startswith("-") else 1
    text = _written_out(text[1:] if text.startswith(("-", "+")) else text).lower()
    if match := re.fullmatch(rf"([0-9]++)(?:{_ZERO_DECIMALS}|,00?)?(?:e\+?0++)?", text):
        # Only a float gains decimals, and a long one has lost its last digits.
        is_exact = match[1] == text or len(match[1]) <= _KEPT_DIGITS
        return sign * parse_integer(match[1]) if is_exact else None
    if re.fullmatch("0x[0-9a-f]++|0b[01]++", text):
        return sign * int(text, 0)
    return {"false": 0, "true": sign}.get(text)


def whole_number(text: str, *, saved: bool = False) -> int | None:
    """The whole number that a text stands for.

    Args:
        text: A number as people type it, such as 1,000, 1e6, 0x1f or 2^31-1. A minus subtracts
            only where it could not mark a range: after a power or the like, and from something
            larger.
        saved: Whether the text is a field that a program may have written, such as 90.0,
            9.0E+01, ="90" or TRUE. That holds no arithmetic, and must show all its digits.

    Returns:
        The number, or None if the text is not one.

    Raises:
        InputError: A typed number such as 1.25e1 is not whole, or a saved one such as 4.16E+09
            may have been rounded.
        LimitError: A typed number has too many digits.

    Examples:
        >>> [whole_number(text) for text in ("2^31-1", "-1e3", "1_000", "1,000", "1-10")]
        [2147483647, -1000, 1000, 1000, None]
        >>> [whole_number(text, saved=True) for text in ("9.0E+01", "TRUE", "2^3")]
        [90, 1, None]
    """
    is_digits = text.isascii() and text.isdigit()  # This usual case needs no pattern compiled.
    if saved:
        return parse_integer(text) if is_digits else _saved(text)
    what = f"the number {quote(text)}"
    if is_digits:
        return _literal(text, what)
    text = re.sub(rf"\A([-+]?[0-9]++){_ZERO_DECIMALS}\Z", r"\1", _one_spelling(text))
    sign = -1 if text.startswith("-") else 1
    text = text[1:] if text.startswith(("-", "+")) else text
    if text[:1] + text[-1:] == "()":
        text = text[1:-1]
    elif sign < 0 and re.search("(?<!e)[-+]", text):
        return None  # -2^5-1 is -33, but is as likely to be written for 31 steps back.
    if re.fullmatch("[1-9][0-9]{0,2}(?:,[0-9]{3})+", text):
        text = text.replace(",", "")
    if not re.fullmatch(_SUM, text) or re.match(f"{_DIGITS}-", text):
        return None
    terms = re.findall(f"([-+]?)({_TERM})", text)
    total = sum(_term(term, what) * (-1 if before == "-" else 1) for before, term in terms)
    return sign * total if total > 0 or "-" not in text else None


def as_whole(text: str, what: str) -> int:
    """`whole_number`, with a refusal that starts with `what`, as in "--limit takes"."""
    if (number := whole_number(text)) is None:
        raise InputError(
            f"{what} a whole number such as 3, 1e6, 2^31-1 or -(2^31-1), not {quote(text)}"
        )
    return number


def whole_range(text: str) -> range | None:
    """The numbers from one to another, as in 1-40 or 2^5-1..2^5+1, or None if it is no range.

    A range that runs backwards is empty, and 2^41-1 is a number.
    """
    text = _one_spelling(text)
    first, _, last = text.partition(".." if ".." in text else "-")
    if "," in text or not (first[:1].isdigit() and last[:1].isdigit()):
        return None
    start, end = whole_number(first), whole_number(last)
    if start is None or end is None or (end < start and whole_number(text) is not None):
        return None
    return range(start, end + 1)
