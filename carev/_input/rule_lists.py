"""Reading a list, a range or a file of rules, one to a line or to a row of CSV or JSON."""

import io
import itertools
import json
import os
import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Sized
from typing import Any, NamedTuple, TypeAlias

from carev._base import clock
from carev._base.errors import CarevError, InputError, InputWarning
from carev._base.files import read_text
from carev._base.integers import brief, format_integer, has_items
from carev._base.limits import Limits
from carev._base.text import listing, plain, quote
from carev._input.rows import (
    COMMENT_SIGN,
    PADDING,
    Header,
    fields_of,
    is_blank,
    is_heading,
    one_line_a_row,
)
from carev._input.rules import read_rule, rule_number, rule_range
from carev._model.neighbourhood import describe_offsets
from carev._model.scheme import Step
from carev._plugin_api.encoding import Reading
from carev._plugin_api.registry import registry

# A line has its number, its text, and its rule or the reason why it has none.
Line: TypeAlias = tuple[int, str, Step | CarevError]

# So many lines are looked at before any is read, to find the title and the layout. More would
# find a lower header, and make a lazy source wait longer for its first answer.
_TOP = 200
# Numbers of a Python range that are past the last rule each get their error, unless they are so
# many that the range is endless in effect.
_MOST_PAST_THE_LAST = 10**6
_NUMBERED = re.compile(r'\s*+("?)([0-9]{1,9})\1(?: *+[,;\t] *+[^\s,;#]| ++[0-9])')
_GROUPS = re.compile(r"\s*+[1-9][0-9]{0,2}(?:[, ][1-9][0-9]{2})++[\s,;]*+")
_LIST = re.compile(r"[\[(<⟨]\s*+[0-9]++(?:(?:\s*+,\s*+|\s++)[0-9]++)++\s*+[\])>⟩]")

_JSON = re.compile(r'\s*+\{\s*+"')
_OPTIONS = ("states", "radius", "offsets", "boundary", "encoding")


class _Entry(NamedTuple):
    """A rule's text, and how it was read when carev wrote the row, if it did."""

    text: str
    read_as: str | None = None


def _before_comment(line: str) -> str:
    """A line up to a # that follows a space. A text of several lines is its encoding's to read."""
    if line.lstrip().startswith("＃") and "\n" not in line:
        return ""
    if "#" not in line or "\n" in line:
        return line
    return re.split(rf'(?:^"?|(?<=\s)){COMMENT_SIGN}', line, maxsplit=1)[0]


def _ignored_option(names: Collection[str]) -> str | None:
    """A column that says how to read the rules. In carev's own results it is part of an answer."""
    return None if "read_as" in names else next((n for n in names if n in _OPTIONS), None)


def _header_in(line: str, number: int, is_at_top: bool) -> Header | None:
    """The header that a line is, if any. Below a rule, only the heading "rule" makes one."""
    line = _before_comment(line)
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


def _has_columns(header: Header | None) -> bool:
    """Whether the rows below a header hold more than a rule."""
    return header is not None and any(header.names[1:])


def _csv_entry(line: str, header: Header | None) -> _Entry:
    """The rule of a line below a header, or of one that has none above it."""
    if header is None or not _has_columns(header):
        text = _before_comment(line).strip().rstrip(PADDING)
        return _Entry(text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] == '"' else text)
    # Each later try is for a row that lacks fields: its # was inside one, or its commas are wide.
    for text in (_before_comment(line), line, plain(line, strip=False)):
        if len(fields := fields_of(text, header.separator)) >= len(header.names):
            break
    if len(fields) != len(header.names):
        raise InputError(
            f"the header has {len(header.names)} columns and this row {len(fields):,};"
            " put double quotes round a rule that has commas"
        )
    read_as = fields[header.names.index("read_as")] if "read_as" in header.names else None
    # A spreadsheet marks text with an apostrophe, and so does carev's own CSV.
    return _Entry(fields[header.rules[0]].removeprefix("'"), read_as)


def _json_entry(line: str) -> _Entry | None:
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
    return _Entry(rule.strip(), record.get("read_as"))


def _as_json_lines(text: str) -> str:
    """A JSON array of objects with each on a line of its own. Any other text is left as it is."""
    if not re.match(r'\s*+\[\s*+\{\s*+"', text):
        return text
    try:
        return "\n".join(map(json.dumps, json.loads(text, parse_int=str, parse_float=str)))
    except (ValueError, RecursionError) as error:
        raise InputError(f"the file is not valid JSON: {error}") from None


def _is_blank(line: str) -> bool:
    return is_blank(_before_comment(line))


def _refuse_row_numbers(lines: Iterable[object]) -> None:
    """Refuse lines such as 1,150 and 2,90, whose first would be read as the rule 1150."""
    numbered = (
        (number, _before_comment(row.string), int(row[2]))
        for number, line in enumerate(lines, 1)
        if isinstance(line, str) and (row := _NUMBERED.match(plain(line)))
    )
    rows = list(itertools.islice(numbered, _TOP))
    firsts = [first for _, _, first in rows]
    if firsts[:2] not in ([0, 1], [1, 2]):
        return
    counts_up = firsts == list(range(firsts[0], firsts[0] + len(firsts)))
    if counts_up or not all(re.fullmatch(r"[0-9]+([, ][0-9]{3})+\W*", row[1]) for row in rows):
        raise InputError(
            f"from line {rows[0][0]:,}, {quote(rows[0][1].strip())}, the first field counts up like"
            " a row's number; put a header such as 'id,rule' above the rows, or if each line is"
            " one number, write it without separators"
        )


class _Reader:
    """Reads the lines of one file in order, and says each doubt about them once."""

    def __init__(self, header_at: int, first_at: int, reading: Reading, limits: Limits) -> None:
        self._header_at, self._first_at = header_at, first_at
        self._reading, self._limits = reading, limits
        self._header: Header | None = None
        self._has_rule = False
        self._warned: set[str] = set()

    def _warn(self, doubt: str, message: str) -> None:
        if doubt not in self._warned:
            self._warned.add(doubt)
            warnings.warn(message, InputWarning, stacklevel=2)

    def _takes_header(self, number: int, line: str) -> bool:
        is_at_top = not self._has_rule and not _has_columns(self._header)
        if header := _header_in(line, number, is_at_top):
            self._header = header
            if header.names == ("cell", "rule"):
                self._warn("cells", "each row is read as a rule; for one vector, say vector:@FILE")
        return bool(header)

    def _rule(self, text: str) -> Step:
        if not text:
            raise InputError("the row's rule is missing")
        with self._limits, clock.timed():
            try:
                return read_rule(text, self._reading)
            except InputError:
                if not _LIST.fullmatch(text := plain(text)):
                    raise
            numbers = ",".join(re.findall("[0-9]+", text))
            return read_rule(registry().prefixed("vectors", numbers), self._reading)

    def _say_doubts(self, number: int, line: str, row: _Entry, rule: Step) -> None:
        if (
            not self._header
            and not row.text.isdigit()
            and _GROUPS.fullmatch(plain(_before_comment(line)))
        ):
            self._warn(
                "groups",
                f"line {number:,}, {quote(row.text)}, and any like it are read as one number each;"
                " for columns put a header such as 'id,rule' above them, and for a vector put"
                " vector: before it",
            )
        if row.read_as and row.text.isdigit() and row.read_as != str(rule):
            self._warn(
                "options",
                f"line {number:,} was {quote(row.read_as)}, and is now read as {quote(str(rule))};"
                " repeat that run's --states and --radius",
            )

    def _skips(self, number: int, text: str) -> bool:
        """Whether a line that is no rule is a title above the header, or an unknown header."""
        if number < self._header_at and not self._has_rule and _is_title(text):
            return True
        if number == self._first_at and is_heading(text):
            self._warn("header", f"skipped line {number:,}, {quote(text)}, as a header")
            return True
        return False

    def _text_line(self, number: int, line: str) -> Line | None:
        if not line.isdigit() and (_is_blank(line) or self._takes_header(number, line)):
            return None
        row = _Entry(_before_comment(line).strip())
        try:
            row = _json_entry(line) or _csv_entry(line, self._header)
            rule = self._rule(row.text)
        except CarevError as error:
            if isinstance(error, InputError) and self._skips(number, row.text):
                return None
            return number, row.text, error
        self._has_rule = True
        self._say_doubts(number, line, row, rule)
        return number, row.text, rule

    def line(self, number: int, line: object) -> Line | None:
        """A line with its rule, or None if it is blank, a title or a header."""
        if isinstance(line, Step):
            return number, str(line), line
        if isinstance(line, str):
            return self._text_line(number, line.rstrip("\r\n"))
        try:
            text = format_integer(rule_number(line))
        except InputError as error:
            return number, quote(line), error
        return self._text_line(number, text)


def _is_title(text: str) -> bool:
    """Whether a text that is no rule has words, and is not a mistake in an encoding."""
    return bool(re.search(r"[^\W\d_]{3}", text)) and not re.match(r"[\w-]+:\S", text)


def _lines(
    lines: Iterable[object], again: Iterable[object] | None, reading: Reading, limits: Limits
) -> Iterator[Line]:
    """Settle the layout, from the same lines `again` or else from the first ones, and then read."""
    rest = iter(lines)
    top = list(itertools.islice(rest, 1))
    if top and isinstance(top[0], str):
        top += itertools.islice(rest, _TOP)
    texts = [(n, line.rstrip("\r\n")) for n, line in enumerate(top, 1) if isinstance(line, str)]
    header_at = next((n for n, line in texts if _header_in(line, n, True)), 0)
    # A line such as "Rules" may be a title, and then says nothing about the columns.
    is_settled = header_at and not re.fullmatch(r"(?i)\W*+rules\W*+", str(top[header_at - 1]))
    _refuse_row_numbers(top[: header_at - 1] if is_settled else again or top)
    # A first row with nothing below it heads nothing, and so is a mistake.
    filled = [n for n, line in enumerate(top, 1) if not (isinstance(line, str) and _is_blank(line))]
    reader = _Reader(header_at, filled[0] if len(filled) > 1 else 0, reading, limits)
    return filter(None, itertools.starmap(reader.line, enumerate(itertools.chain(top, rest), 1)))


def _when_asked(lines: Iterable[object], reading: Reading, limits: Limits) -> Iterator[Line]:
    yield from _lines(lines, lines if isinstance(lines, list | tuple) else None, reading, limits)


def _warning_if_none(lines: Iterator[Line], file: str) -> Iterator[Line]:
    if first := next(lines, None):
        yield first
        yield from lines
    else:
        warnings.warn(f"the file {quote(file)} holds no rule", InputWarning, stacklevel=2)


def require_rules(numbers: range, reading: Reading, spared: int = 0) -> range:
    """Refuse a range with more than `spared` numbers past the last rule, which are all errors."""
    q, width = reading.states.size, len(reading.offsets)
    falling = numbers[::-1] if numbers.step > 0 else numbers
    beyond = next(iter(falling[spared:]), 0)
    # The number of rules is worked out only if it is small enough to matter.
    if q ** min(width, 64) <= beyond.bit_length() and beyond >= (count := q**q**width):
        raise InputError(
            f"the range goes up to {brief(falling[0])}, but on {describe_offsets(reading.offsets)}"
            f" with {reading.states} there are {brief(count)} rules, numbered from 0 to"
            f" {brief(count - 1)}; end it there, or give --radius or --states"
        )
    return numbers


def read_rules(
    rules: str | os.PathLike[str] | Iterable[object], reading: Reading, limits: Limits
) -> tuple[Iterator[Line], int | None]:
    """The rules of a file or a list, read lazily, and the number of lines if it is known.

    Raises:
        InputError: The file cannot be read, its columns could be misread, or a range goes past
            the last rule. A bad line raises nothing, and has its error in place of a rule.
    """
    if isinstance(rules, str) and not os.path.exists(rules):  # noqa: PTH110 - It never raises.
        rules = require_rules(numbers, reading) if (numbers := rule_range(rules)) else rules
    if isinstance(rules, str | os.PathLike):
        text = one_line_a_row(_as_json_lines(read_text(rules)))
        lines = _lines(io.StringIO(text), io.StringIO(text), reading, limits)
        return _warning_if_none(lines, os.fspath(rules)), text.count("\n") + 1
    if isinstance(rules, range):
        require_rules(rules, reading, _MOST_PAST_THE_LAST)
        # The length is worked out here because len() overflows past 2^63.
        total = max(0, -((rules.start - rules.stop) // rules.step))
        return _when_asked(rules, reading, limits), total
    if isinstance(rules, bytes) or not has_items(rules):
        raise InputError(f"a batch is a file's name or a list of rules, not {quote(rules)}")
    return _when_asked(rules, reading, limits), len(rules) if isinstance(rules, Sized) else None
