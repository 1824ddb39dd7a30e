"""Pasted text: undoing what a PDF or a word processor did to it, and quoting it in messages."""

import csv
import re
from collections.abc import Callable

import carev

_SPACES = "\u00a0\u1680\u202f\u205f\u3000\u2028\u2029\x85" + "".join(map(chr, range(8192, 8203)))
_PLAIN = str.maketrans(
    dict.fromkeys(_SPACES, " ")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff\u00ad", "")
    | dict.fromkeys("−‐‑‒–﹣－", "-")
    | dict.fromkeys("∗⋆★＊", "*")
    | dict(zip("０１２３４５６７８９，＋（）ˆ∼˜", "0123456789,+()^~~", strict=True))
)
FAILED_CELL = r"#(?:N/A\b|[A-Z][A-Z/0]++[!?])"  # as in #N/A, #DIV/0! and #NAME?
RULE_HEADING = (
    r"(?i)(?:(?:wolfram|eca|local)[ _-]?)?rules?(?:[ _-]?(?:numbers?|num|no\.?|nr\.?|#|code|id))?"
    r"|wolfram(?:[ _-]?(?:number|code))?|formulas?"
)
# How a title starts: with a word, or as in "A generator", "1D rules" and "90/150 hybrid".
_WORDS = r"[^\W\d]{2}|(?:[^\W\d]|1-?[dD]|[0-9]++/[0-9]++) ++[^\W\d]{3}"
_MISSING = ("nan", "na", "inf", "none", "null")  # what programs write for a value that they lack
LONGEST_TITLE = 1 << 16  # characters above the data, so that the search for it ends early
_PADDING = ' ,;\t"'  # what a spreadsheet puts round a cell
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")


def plain(text: str, strip: bool = True) -> str:
    """Replace typographic spaces, dashes and stars by their ASCII forms.

    Unicode's own NFKC folding is no use here: it would turn 2³ into 23.
    """
    if not text.isascii():
        text = text.translate(_PLAIN)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.strip() if strip else text


def lower_powers(text: str) -> str:
    """Write superscripts as LaTeX does, as in x^{2} for x²."""
    return re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda match: f"^{{{match[0].translate(_RAISED)}}}", text)


def quote(text: str) -> str:
    """A piece of the user's text for a message: short, and with control characters spelt out."""
    return repr(text if len(text) <= 48 else f"{text[:30]}...{text[-12:]}")


def squeezed(text: str, keep: str = "") -> str:
    """The text without white space. Unlike a split, this makes no list of its pieces."""
    return text.translate({ord(space): None for space in " \t\n\r\f\v" if space not in keep})


def uncommented(text: str) -> str:
    """The text without the lines that start with #, apart from a spreadsheet's failed cells."""
    if "#" not in text:
        return text
    return re.sub(rf"(?m)^ *+(?!{FAILED_CELL})#.*+\n?", "", text).strip()


def separator_of(text: str) -> str | None:
    """The sign between fields, or None for spaces. A comma may also be a decimal point."""
    return next((sign for sign in ";\t," if sign in text), None)


def fields_of(line: str, separator: str | None) -> list[str]:
    """The fields of one row of a spreadsheet."""
    if '"' not in line:
        return [field.strip() for field in line.split(separator)]
    try:
        fields = next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
    except csv.Error as error:
        raise carev.InputError(f"the row {quote(line)} is not CSV: {error}") from None
    return [field.strip() for field in fields]


def has_number(line: str) -> bool:
    """Whether a line has a number in a field of its own, as "cell,30" and "rule 90" do."""
    number = r'(?i)(?:^|[,;\t:=])[ "]*+(?:rules? *+)?[0-9]++[ "]*+(?:$|[,;\t])'
    return bool(re.search(number, line))


def split_title(text: str, is_data: Callable[[str], object] = has_number) -> tuple[str, str]:
    """The lines of words at the top of a file and the rest, both without comments.

    A line that passes `is_data` is no title, since to skip it could shorten a list without a word.
    """
    text, start = uncommented(text), 0
    while 0 <= (end := text.find("\n", start)) < LONGEST_TITLE:
        line = text[start:end].strip(_PADDING)
        is_words = re.match(_WORDS, line) and line.lower() not in _MISSING
        if line and (not is_words or is_data(line)):
            break
        start = end + 1
        if re.fullmatch(RULE_HEADING, line):  # so all below it is data
            break
    return text[:start], text[start:].strip()


def file_body(text: str, is_data: Callable[[str], object] = has_number) -> str:
    """The one rule of a file, without a title or what a spreadsheet puts round a cell."""
    title, body = split_title(plain(text), is_data)
    header, row = title.strip().rpartition("\n")[2], body.strip(" ,;\t\n")
    if (separator := separator_of(header)) and "\n" not in row and re.search("[a-z]{2}", row):
        names, fields = fields_of(header, separator), fields_of(body.partition("\n")[0], separator)
        rules = [n for n, name in enumerate(names) if re.fullmatch(f"{RULE_HEADING}|code", name)]
        if len(rules) == 1 and len(names) == len(fields):  # with a note beside it
            return fields[rules[0]]
    return re.sub('(?m)^ *+"++|"++[ ,;\t]*+$', "", row) if '"' in row else row


def hex_digits(text: str, file: str | None) -> str:
    """The digits of a table in hex, which may be in groups and on several lines."""
    if file:
        text = file_body(text, lambda line: len(re.findall(r"(?i)[^\W\da-fﬀ]", line)) < 2)
    digits = squeezed(uncommented(plain(text))).replace("ﬀ", "ff")  # a PDF's ligature
    start = 2 * (digits[:2].lower() == "0x")
    if stray := re.compile("[^0-9a-fA-F]").search(digits, start):
        raise carev.InputError(f"{quote(stray[0])} is not a hex digit, from 0 to 9 or a to f")
    return digits
