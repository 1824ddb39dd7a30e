"""The rows of a file of rules: its header, and where each row of CSV or JSON holds its rule."""

import csv
import json
import re
from collections.abc import Collection
from typing import Any, Self

import attrs

from carev._base.errors import InputError
from carev._base.text import listing, quote

PADDING = " \t\r\n,;\u00a0\ufeff"  # a spreadsheet pads its empty rows and columns with separators

_COMMENT = r'(?:^"?|(?<=\s))#(?!N/A\b|[A-Z][A-Z/0]++[!?])'  # but #N/A and #REF! are failed cells
_JSON = re.compile(r'\s*+\{\s*+"')
_RULE = "rules?"
_NUMBER = r"(?:numbers?|no\.?|nr\.?|num|id|codes?|#)"
_RULE_NUMBER = rf"(?:(?:wolfram|eca|ca)(?:[ _-]?{_RULE})?|{_RULE})(?:[ _-]?{_NUMBER})?"
_OPTIONS = ("states", "radius", "offsets", "boundary", "encoding")


@attrs.frozen
class Row:
    """A rule's text, and how it was read when carev wrote the row, if it did."""

    text: str
    read_as: str | None = None


def uncommented(line: str) -> str:
    """A line without its comment. A text of several lines is its encoding's to read."""
    return re.split(_COMMENT, line, maxsplit=1)[0] if "#" in line and "\n" not in line else line


def one_line_a_row(text: str) -> str:
    """A file with the line breaks inside quoted fields moved to the ends of their rows."""
    field = r'(?<![^,;\t\n])"(?:[^"]++|"")*+"(?![^,;\t\n])'
    return re.sub(
        rf'(?m)^(?!#)(?=.*?")(?:{field}|.)++',
        lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"),
        text,
    )


def _fields(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    usual = csv.field_size_limit(max(len(line), csv.field_size_limit()))  # a cycle can be long
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"the row is not CSV: {error}") from None
    finally:
        csv.field_size_limit(usual)


def _ignored_option(names: Collection[str]) -> str | None:
    """A column that says how to read the rules. In carev's own results it is part of an answer."""
    return None if "read_as" in names else next((n for n in names if n in _OPTIONS), None)


@attrs.frozen
class Header:
    """A line of headings, which says where the rows below it hold their rule."""

    separator: str = ","
    names: tuple[str, ...] = ("rule",)
    column: int = 0

    @classmethod
    def of(cls, line: str, number: int, is_at_top: bool) -> Self | None:
        """The header that a line is, if any. Below a rule, only the heading "rule" makes one."""
        heading = _RULE_NUMBER if is_at_top else _RULE
        padded = rf'(?i)(?:^|([,;\t]))[ "\u00a0]*+{heading}[ "\u00a0]*+(?:([,;\t])|$)'
        if (
            "@" in line
            or "\n" in line
            or _JSON.match(line)
            or not (found := re.search(padded, line))
        ):
            return None
        separator = found[1] or found[2] or ","
        names = tuple(name.strip().lower() for name in _fields(line, separator))
        columns = [column for column, name in enumerate(names) if re.fullmatch(heading, name)]
        columns = [column for column in columns if re.fullmatch(_RULE, names[column])] or columns
        if not columns or any(name[:1].isdigit() for name in names):
            return None  # such as "rule,30", where a rule would be lost
        if len(columns) > 1:
            choices = listing([quote(names[column]) for column in columns])
            raise InputError(f"line {number:,} heads the columns {choices}; head one alone 'rule'")
        if option := _ignored_option(names):
            raise InputError(
                f"line {number:,} heads a column '{option}', but a batch reads only its rules;"
                " remove the column, and say it in an option or in each rule's text"
            )
        return cls(separator, names, columns[0]) if columns[0] or any(names[1:]) else cls()

    def row(self, line: str) -> Row:
        """The rule of a line below this header."""
        if len(self.names) == 1:
            text = uncommented(line).strip().rstrip(PADDING)
            return Row(text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] == '"' else text)
        fields = _fields(uncommented(line), self.separator)
        if len(fields) < len(self.names):  # the # was inside a field
            fields = _fields(line, self.separator)
        if len(fields) != len(self.names):
            raise InputError(
                f"the header has {len(self.names)} columns and this row {len(fields):,};"
                " put double quotes round a rule that has commas"
            )
        read_as = fields[self.names.index("read_as")] if "read_as" in self.names else None
        # carev's own CSV, like a spreadsheet, marks text with an apostrophe.
        return Row(fields[self.column].strip().removeprefix("'"), read_as)


def json_row(line: str) -> Row | None:
    """The rule of a line of JSON Lines, or None for any other line."""
    if not _JSON.match(line):
        return None
    try:
        record: dict[str, Any] = json.loads(line, parse_int=str, parse_float=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the row is not one JSON object: {error}") from None
    record = {key.lower(): value for key, value in record.items()}
    if option := _ignored_option(record):
        raise InputError(
            f"the row has a key '{option}', but a batch reads only its rule; remove the key, and"
            " say it in an option or in the rule's text"
        )
    rule = record.get("rule")
    if isinstance(rule, list) and all(isinstance(cell, str) for cell in rule):
        rule = f"[{', '.join(rule)}]"
    if not isinstance(rule, str):
        raise InputError("the row needs a key 'rule', with a rule's text or number")
    return Row(rule.strip(), record.get("read_as"))
