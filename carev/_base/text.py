"""Users' text: made plain for reading, and shortened and made printable for messages."""

import re
from collections.abc import Iterable, Sequence

_SPACES = "\u00a0\u1680\u202f\u205f\u3000\u2028\u2029\x85" + "".join(map(chr, range(8192, 8203)))
_FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in range(ord("!"), ord("~") + 1)}
_PLAIN = str.maketrans(
    _FULL_WIDTH
    | dict.fromkeys(_SPACES, " ")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff\u00ad", "")
    | dict.fromkeys("−‐‑‒–﹣", "-")
    | dict.fromkeys("∗⋆★", "*")
    | dict(zip("、ˆ∼˜", ",^~~", strict=True))
)


def plain(text: str, strip: bool = True) -> str:
    """Undo what a word processor, a PDF or a Chinese keyboard did to a text.

    Full-width characters and typographic spaces, dashes and stars become ASCII, and line ends
    become newlines. Superscripts and subscripts stay: Unicode's own NFKC folding is of no use
    here, since it would turn 2³ into 23.

    Args:
        text: What a user typed or pasted. A file's name or a label should be left as it is.
        strip: Whether to drop the white space at both ends.

    Returns:
        The text in plain characters.

    Examples:
        >>> plain(" ＧＦ（２³） "), plain("1，−2")
        ('GF(2³)', '1,-2')
    """
    if not text.isascii():
        # A title such as 半径：2 keeps its sign, since in ASCII it would look like a row of data.
        pieces = re.split("(?<=[\u4e00-\u9fff])([：；＝])(?= ?[0-9０-９])", text)
        pieces[::2] = [piece.translate(_PLAIN) for piece in pieces[::2]]
        text = "".join(pieces)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.strip() if strip else text


def printable(text: str) -> str:
    """Spell out control characters, so that text cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def shorten(text: str, length: int = 60) -> str:
    """Cut the middle out of a long text, and say how long it was."""
    if len(text) <= length:
        return text
    return f"{text[: length // 2]}...{text[-(length // 4) :]} ({len(text):,} characters)"


def quote(value: object) -> str:
    """A user's value as it appears in a message.

    Args:
        value: A text, or any other object.

    Returns:
        The value, cut short if it is long, and with its control characters spelt out.

    Examples:
        >>> print(quote("3O"), quote([1, 2]))
        '3O' [1, 2]
    """
    if isinstance(value, str):
        return f"'{printable(shorten(value))}'"
    if isinstance(value, int) and value.bit_length() > 256:
        return f"a number of {value.bit_length():,} bits"
    return printable(shorten(repr(value), 400 if isinstance(value, BaseException) else 60))


def listing(items: Sequence[object], conjunction: str = "and") -> str:
    """Join items as a sentence does: "1, 2 and 3"."""
    words = [str(item) for item in items]
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if words[1:] else "".join(words)


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not known, with the nearest one that is."""
    import difflib

    names = sorted(known)
    near = difflib.get_close_matches(name[:100].lower(), names, n=1)
    hint = f"did you mean '{near[0]}'? " if near else ""
    return f"there is no {kind} {quote(name)}; {hint}choose from {listing(names, 'or')}"
