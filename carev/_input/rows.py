"""The rows of a CSV file or a pasted table: comments, separators, quoted fields and headers.

Every reader of rows builds on this module, so a layout that one of them takes suits them all.
What the fields mean is left to the caller.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple, Self

import attrs

from carev._base.errors import InputError
from carev._base.text import plain, quote

PADDING = " \t\r\n,;\u00a0\ufeff"  # A spreadsheet pads its empty rows and columns with separators.
COMMENT_SIGN = r"#(?!N/A\b|[A-Z][A-Z/0]++[!?])"  # #N/A and #REF! are a spreadsheet's failed cells.

_SAMPLE = 1 << 14  # So many characters vote on the separator. More are surer, and slower.
_NUMBER = r"(?:numbers?|no\.?|nr\.?|num|id|codes?|#)"
# The headings of a column of rules. Where a header has several, the earliest in this list wins.
_RULE_HEADINGS = (
    "rules?",
    rf"(?:(?:wolfram|eca|ca)(?:[ _-]?rules?)?|rules?)(?:[ _-]?{_NUMBER})?",
    rf"local[ _-]?rules?(?:[ _-]?{_NUMBER})?|formulas?",
)
_BESIDE_OTHERS = "code|规则号?"  # These are headings of rules only in a row of several.
_PLACE_HEADING = (
    r"(?:cell|site|position|pos|bit|stage|index|idx|row)s?(?:[ _-]?(?:number|no\.?|index|#))?"
    r"|[ijkn#]|no\.?|id|unnamed: 0|编号|序号|位置"
)


class Row(NamedTuple):
    """One row of a table.

    Attributes:
        line: The number of its line, counted from 1.
        fields: Its fields, without quotes or spaces round them.
        is_comment: Whether its line starts with #, which is not part of the first field.

    Examples:
        >>> next(read_rows("011, 1"))
        Row(line=1, fields=['011', '1'], is_comment=False)
    """

    line: int
    fields: list[str]
    is_comment: bool = False


def is_blank(line: str) -> bool:
    """Whether a line holds only padding, a table's ruling, or Excel's name for its separator."""
    line = line.strip(PADDING + '"')
    return line in ("", "sep=") or ("---" in line and not line.strip("-|:+ "))


def is_heading(line: str) -> bool:
    """Whether a first row that is no value is a header, and not a value with a slip in it.

    A header has no digit, operator, bracket or colon. So "state" is one, and "3O" is not.
    """
    line = plain(line).strip(PADDING + '"')
    is_words = re.fullmatch(r"""[^\W\d](?:[^\W\d]|[\s,;."'’])*+""", line)
    return bool(is_words) and line.lower() not in ("nan", "na", "inf", "none", "null")


def uncommented(text: str) -> str:
    r"""A text without its comments.

    A comment is a line that starts with #, or words after " # " at the end of a line. A
    spreadsheet's failed cell, such as #N/A, is none, so that it cannot vanish from a list.

    Args:
        text: One line or several.

    Returns:
        The other lines.

    Examples:
        >>> uncommented("# Two rules\n90  # the first\n#N/A")
        '90\n#N/A'
    """
    if "#" not in text:
        return text
    text = re.sub(rf"(?m)^ *+{COMMENT_SIGN}.*+\n?", "", text)
    return re.sub(r'(?m)(?<! ) ++# ++[^\W\d][^,;\t"#\n]*+$', "", text).strip()


def one_line_a_row(text: str) -> str:
    """A text with the line breaks inside quoted fields moved to the ends of their rows."""
    if '"' not in text:
        return text
    field = r'(?<![^,;\t\n])"(?:[^"]++|"")*+"(?![^,;\t\n])'
    return re.sub(
        rf'(?m)^(?!#)(?=.*?")(?:{field}|.)++',
        lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"),
        text,
    )


def fields_of(line: str, separator: str) -> list[str]:
    """The fields of one row. A space as the separator stands for any run of white space."""
    if '"' not in line:
        return line.split() if separator == " " else [*map(str.strip, line.split(separator))]
    import csv

    usual = csv.field_size_limit(max(len(line), csv.field_size_limit()))  # A cycle can be long.
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"the row {quote(line)} is not CSV: {error}") from None
    finally:
        csv.field_size_limit(usual)
    return [field.strip() for field in fields]


def _separator(text: str) -> str:
    """The sign between the fields of most rows.

    Only lines of numbers count, since a title can hold anything. Commas come late, because they
    also part decimals and the cells of a window.
    """
    sample = text if len(text) <= 2 * _SAMPLE else text[len(text) // 2 :][:_SAMPLE]
    lines = [re.sub(r'"[^"]*+"', "0", line) for line in sample.split("\n")]
    lines = [line for line in lines if re.match(r"""[\s,;|'(\[="]*+[0-9]""", line)] or lines
    for sign in "\t;|:,":
        if 2 * sum(sign in line.strip() for line in lines) > len(lines):
            return sign
    return "=" if 2 * sum("=" in line[1:] for line in lines) > len(lines) else " "


def read_rows(text: str, separator: str | None = None, *, comments: bool = False) -> Iterator[Row]:
    r"""The rows of a CSV file, or of a table in Markdown, LaTeX or plain columns.

    Args:
        text: The table, as `plain` leaves it.
        separator: The sign between fields, or a space for any white space. By default it is the
            one that most rows of numbers have.
        comments: Whether to give the lines that start with # too, since one may be a header.

    Yields:
        Each row that is not blank.

    Raises:
        InputError: A row's quotes are not those of CSV.

    Examples:
        >>> [(row.line, row.fields) for row in read_rows('# Mine\n0;"a;b"\n;\n1; c')]
        [(2, ['0', 'a;b']), (4, ['1', 'c'])]
    """
    if "&" in text and "\\\\" in text:  # These are the rows of LaTeX's tabular.
        text = re.sub(r"\\\\|\\(?:hline|[a-z]++(?<=rule))", "", text).replace("&", "\t")
    text = one_line_a_row(text)
    separator = separator or _separator(text)
    # A lone # before a separator is the heading of a column of row numbers.
    comment = re.compile(rf" *+{COMMENT_SIGN}(?![,;\t]) *+")
    for number, line in enumerate(text.split("\n"), 1):
        if "#" in line:
            if start := comment.match(line):
                if comments:
                    yield Row(number, fields_of(line[start.end() :], separator), True)
                continue
            line = uncommented(line) or line
        if (line[:1].isdigit() or not is_blank(line)) and any(fields := fields_of(line, separator)):
            yield Row(number, fields)


def _matching(pattern: str, names: tuple[str, ...]) -> tuple[int, ...]:
    return tuple(column for column, name in enumerate(names) if re.fullmatch(pattern, name))


@attrs.frozen
class Header:
    """A row of headings, which says where the rows below it hold a rule.

    Attributes:
        separator: The sign between the fields, as `read_rows` takes it.
        names: The headings, in lower case.
        rules: The columns whose headings best name a rule, such as "rule" or "Wolfram code".
        places: The columns whose headings number the rows, such as "id" or "cell".

    Examples:
        >>> header = Header.of("ID;Formula;Note")
        >>> header.separator, header.rules, header.places
        (';', (1,), (0,))
    """

    separator: str
    names: tuple[str, ...]
    rules: tuple[int, ...]
    places: tuple[int, ...]

    @classmethod
    def of(cls, line: str) -> Self | None:
        """The header that a line is, or None if it names no column of rules or of places."""
        line = plain(line, strip=False).lower()
        if "\n" in line:
            return None
        readings = [cls._split(line, sign) for sign in ";\t,|" if sign in line]
        if not readings:
            readings = [cls._split(line, ",")]
            # Any title has spaces, so they part headings only beside one that numbers the rows.
            if (spaced := cls._split(line, " ")).places and spaced.rules:
                readings.append(spaced)
        known = [each for each in readings if each.rules] or [e for e in readings if e.places]
        return known[0] if known else None

    @classmethod
    def _split(cls, line: str, separator: str) -> Self:
        names = tuple(fields_of(line, separator))
        headings = (*_RULE_HEADINGS, _BESIDE_OTHERS) if len(names) > 1 else _RULE_HEADINGS
        rules = next(filter(None, (_matching(heading, names) for heading in headings)), ())
        return cls(separator, names, rules, _matching(_PLACE_HEADING, names))
