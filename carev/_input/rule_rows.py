"""Where each row of a file of rules holds its rule: in a column of CSV, or under a key of JSON."""

import json
import re
from collections.abc import Collection
from typing import Any, NamedTuple

from carev._base.errors import InputError
from carev._base.text import listing, plain, quote
from carev._input.rows import COMMENT_SIGN, PADDING, Header, fields_of

_JSON = re.compile(r'\s*+\{\s*+"')
_OPTIONS = ("states", "radius", "offsets", "boundary", "encoding")


class Entry(NamedTuple):
    """A rule's text, and how it was read when carev wrote the row, if it did."""

    text: str
    read_as: str | None = None


def before_comment(line: str) -> str:
    """A line up to a # that follows a space. A text of several lines is its encoding's to read."""
    if "#" not in line or "\n" in line:
        return line
    return re.split(rf'(?:^"?|(?<=\s)){COMMENT_SIGN}', line, maxsplit=1)[0]


def _ignored_option(names: Collection[str]) -> str | None:
    """A column that says how to read the rules. In carev's own results it is part of an answer."""
    return None if "read_as" in names else next((n for n in names if n in _OPTIONS), None)


def header_in(line: str, number: int, is_at_top: bool) -> Header | None:
    """The header that a line is, if any. Below a rule, only the heading "rule" makes one."""
    line = before_comment(line)
    if "@" in line or _JSON.match(line) or not (is_at_top or "rule" in line.lower()):
        return None
    header = Header.of(line)
    # A line such as "rule,30" is no header, since its rule would be lost.
    if not (header and header.rules) or any(name[:1].isdigit() for name in header.names):
        return None
    headings = [header.names[column] for column in header.rules]
    if not is_at_top and headings[0] not in ("rule", "rules"):
        return None
    if len(headings) > 1:
        choices = listing([quote(heading) for heading in headings])
        raise InputError(f"line {number:,} heads the columns {choices}; head one alone 'rule'")
    if option := _ignored_option(header.names):
        raise InputError(
            f"line {number:,} heads a column '{option}', but a batch reads only its rules;"
            " remove the column, and say it in an option or in each rule's text"
        )
    return header


def has_columns(header: Header | None) -> bool:
    """Whether the rows below a header hold more than a rule."""
    return header is not None and any(header.names[1:])


def csv_entry(line: str, header: Header | None) -> Entry:
    """The rule of a line below a header, or of one that has none above it."""
    if header is None or not has_columns(header):
        text = before_comment(line).strip().rstrip(PADDING)
        return Entry(text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] == '"' else text)
    # Each later try is for a row that lacks fields: its # was inside one, or its commas are wide.
    for text in (before_comment(line), line, plain(line, strip=False)):
        if len(fields := fields_of(text, header.separator)) >= len(header.names):
            break
    if len(fields) != len(header.names):
        raise InputError(
            f"the header has {len(header.names)} columns and this row {len(fields):,};"
            " put double quotes round a rule that has commas"
        )
    read_as = fields[header.names.index("read_as")] if "read_as" in header.names else None
    # A spreadsheet marks text with an apostrophe, and so does carev's own CSV.
    return Entry(fields[header.rules[0]].removeprefix("'"), read_as)


def json_entry(line: str) -> Entry | None:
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
    return Entry(rule.strip(), record.get("read_as"))
