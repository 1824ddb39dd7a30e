"""How the place and the time of a cell are written, on either side of an equation."""

import re

import carev

LETTER = r"[^\W\d_]"
# A place is a number, or a letter and perhaps a number. Time has t, and p, q and r are cells.
_PLACE = r"\s*+(?:{}\s*+(?:[-+]\s*+[0-9]++)?|[-+]?\s*+[0-9]++)\s*+"
ANY_PLACE, USUAL_PLACE = _PLACE.format("[a-osu-z]"), _PLACE.format("[ijkn]")
# Round brackets also multiply, so they hold the usual letters only.
BRACKETED = rf"\[{ANY_PLACE}\]|\{{{ANY_PLACE}\}}|\({USUAL_PLACE}\)"
_STEP = r" *+t *+(?:[-+] *+[0-9]{1,9} *+)?"
TIME = rf"\^t|\^ ?\{{(?:{_STEP}|\({_STEP}\))\}}|\^?\({_STEP}\)"


def integer(digits: str) -> int:
    """A number in a formula, within the limit on digits."""
    carev.Limits.current().require("digits", len(digits), "a number in the formula")
    return carev.parse_integer(digits)


def place_of(index: str) -> tuple[str, int]:
    """The letter of an index or a time, if it has one, and the number that is added to it."""
    letter, number = re.sub("[^a-z]", "", index), re.sub("[^0-9]", "", index)
    distance = integer(number or "0")
    return letter, -distance if "-" in index else distance


def one_index(text: str) -> str:
    """The text with x[t][i], x(i, t) and the like written as x[i]^{t}."""
    if "t" not in text:
        return text
    opener, between, closer = rf"(?<={LETTER})_?[\[{{(]", r"(?:,|\]\[)", r"[\]})]"
    for first, second in (("t", "i"), ("i", "t")):
        parts = {"t": f"(?P<t>{_STEP})", "i": f"(?P<i>{USUAL_PLACE})"}
        pattern = opener + parts[first] + between + parts[second] + closer
        text = re.sub(pattern, r"[\g<i>]^{\g<t>}", text)
    return text
