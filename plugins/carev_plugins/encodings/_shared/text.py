"""The text of one rule as it is pasted or saved: under a title, padded, or inside another's."""

import re
import warnings
from collections.abc import Callable

import carev
from carev.toolkit import Header, plain, quote, read_rows, uncommented

LONGEST_TITLE = 1 << 16  # The search for the data ends after so many characters.

# A title starts with a word, or as "A generator", "1D rules" and "90/150 hybrid" do.
_WORDS = r"[^\W\d]{2}|[\u4e00-\u9fff]|(?:[^\W\d]|1-?[dD]|[0-9]++/[0-9]++) ++[^\W\d]{3}"
_MISSING = ("nan", "na", "inf", "none", "null")  # Programs write these for a value that they lack.
_PADDING = ' ,;\t"'  # A spreadsheet puts these round a cell.
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")


def lower_powers(text: str) -> str:
    """Write superscripts as LaTeX does, as in x^{2} for x²."""
    return re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda match: f"^{{{match[0].translate(_RAISED)}}}", text)


def squeezed(text: str, keep: str = "") -> str:
    """The text without white space. Unlike a split, this makes no list of its pieces."""
    return text.translate({ord(space): None for space in " \t\n\r\f\v" if space not in keep})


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
        if (header := Header.of(line)) and header.rules and len(header.names) == 1:
            break  # All that is below the heading of the rules is data.
    return text[:start], text[start:].strip()


def file_body(text: str, is_data: Callable[[str], object] = has_number) -> str:
    """The one rule of a file, without a title or what a spreadsheet puts round a cell."""
    title, body = split_title(plain(text), is_data)
    header, row = Header.of(title.strip().rpartition("\n")[2]), body.strip(" ,;\t\n")
    if header and len(header.names) > 1 == len(header.rules):
        rows = [fields for _, fields, _ in read_rows(body, header.separator)]
        # Numbers alone could be one rule with commas in it, unless a heading numbers the rows.
        has_columns = header.places or re.search(r'[^\W\d]|"', row)
        has_decimal_comma = re.fullmatch(r"[0-9],[0-9]++[eE]\+?[0-9]++", row)
        if (
            has_columns
            and not has_decimal_comma
            and len(rows) == 1
            and len(rows[0]) == len(header.names)
        ):
            return rows[0][header.rules[0]]
    return re.sub('(?m)^ *+"++|"++[ ,;\t]*+$', "", row) if '"' in row else row


def warn_of_blank_rows(column: str, what: str) -> None:
    """Warn of a blank row inside a column, since that is how a spreadsheet saves an empty cell.

    A file with a blank row after every row is only double-spaced.
    """
    rows = [row.strip(_PADDING) for row in column.strip(_PADDING + "\n").split("\n")]
    is_double_spaced = len(rows) > 3 and all(rows[::2]) and not any(rows[1::2])
    if not all(rows) and len(rows) > 1 and not is_double_spaced:
        warnings.warn(
            f"read {sum(map(bool, rows)):,} rows of {what}, and left out a blank one after the"
            f" first {rows.index(''):,}; fill it in if it is a cell",
            stacklevel=3,
        )


def hex_digits(text: str, file: str | None) -> str:
    """The digits of a table in hex, which may be in groups and on several lines."""
    if file:
        text = file_body(text, lambda line: len(re.findall(r"(?i)[^\W\da-fﬀ]", line)) < 2)
    digits = squeezed(uncommented(plain(text))).replace("ﬀ", "ff")  # A PDF has this ligature.
    start = 2 if digits[:2].lower() == "0x" else 0
    if stray := re.compile("[^0-9a-fA-F]").search(digits, start):
        raise carev.InputError(f"{quote(stray[0])} is not a hex digit, from 0 to 9 or a to f")
    return digits


def read_inner(
    outer: str, text: str, states: carev.StateSet | None, offsets: tuple[int, ...] | None
) -> carev.Rule:
    """The one rule that a text stands for, as a part of a text in the encoding named `outer`."""
    rule = carev.parse(text, states=states, offsets=offsets)
    if not isinstance(rule, carev.Rule):
        raise carev.InputError(f"{outer}: needs a rule for one cell here, not a whole lattice")
    return rule
