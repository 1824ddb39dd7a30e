"""Writing the rows of a batch or a sweep as they come: as a table, as CSV or as JSON Lines."""

import csv
import io
import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from carev._base.integers import brief, parse_integer
from carev._base.text import printable, quote
from carev._cli import output

Row = dict[str, Any]
Writer = Callable[[Row], None]

_WIDEST_RULE = 24  # A table cuts a rule's text to so many characters.
_NUMBER_WIDTH = 11  # A table's numbers stay in line up to 999,999,999.


def _csv_cell(value: object) -> str:
    if value is None:
        return ""
    if value is True or value is False:
        return "true" if value else "false"
    text = printable(json.dumps(value) if isinstance(value, list | dict) else str(value))
    # A spreadsheet would run a cell that starts like a formula.
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def _write_csv(cells: Iterable[object]) -> None:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(map(_csv_cell, cells))
    output.write(line.getvalue())


def csv_writer(columns: Sequence[str]) -> Writer:
    """Print the headings, and give what prints a row below them."""
    _write_csv(columns)
    return lambda row: _write_csv(map(row.get, columns))


def _table_cell(value: Any) -> str:
    if value is None:
        return "?"
    if value is True or value is False:
        return "yes" if value else "no"
    number = parse_integer(value) if isinstance(value, str) else value
    return f"{number:,}" if number < 10**4 else brief(number)


def table_writer(figures: Sequence[str], rule_width: int = _WIDEST_RULE) -> Writer:
    """Likewise for people to read. The widths are fixed first, since rows are not held back."""
    rule_width = min(max(rule_width, len("rule")), _WIDEST_RULE)
    widths = [len("size"), *(max(len(name), _NUMBER_WIDTH) for name in figures)]

    def write(rule: str, cells: Iterable[str]) -> None:
        if len(rule := printable(rule)) > rule_width:
            # Rules of one family often differ only at one end.
            kept = (rule_width - 2) // 2
            rule = f"{rule[:kept]}..{rule[-kept:]}"
        output.write("  ".join([rule.ljust(rule_width), *map(str.rjust, cells, widths)]))

    def write_row(row: Row) -> None:
        if "error" in row:
            cells = ["limit reached" if row["status"] == 3 else "failed"]
        else:
            cells = [_table_cell(row[name]) for name in figures]
        write(row["rule"], [_table_cell(row["size"]), *cells])

    write("rule", ["size", *figures])
    return write_row


def _place_of(row: Mapping[str, Any]) -> str:
    if "size" not in row:
        return f"line {row['line']}"
    size = "" if row["size"] is None else f" at n = {brief(row['size'])}"
    return f"line {row['line']}, {quote(row['rule'])}{size}"


def write_rows(rows: Iterable[Row], write: Writer) -> int:
    """Print each row, and return the exit status: bad input outranks a limit."""
    statuses, complaint = set(), None
    for row in rows:
        write(row)
        sys.stdout.flush()
        if "error" in row:
            statuses.add(row["status"])
            # A line that cannot be read fails alike at every size, which is said once.
            if (row["line"], row["error"]) != complaint:
                complaint = row["line"], row["error"]
                output.complain(f"{_place_of(row)}: {row['error']}")
        elif None in row.get("sizes", {}).values():
            statuses.add(3)
    return next((status for status in (2, 1, 3) if status in statuses), 0)
