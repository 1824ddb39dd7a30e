"""A rule from rows of window and output, in any order and as spreadsheets save them."""

import functools
import itertools
import re
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

import carev
from carev.toolkit import Row, quote, whole_number
from carev_plugins.encodings._shared import tables
from carev_plugins.encodings.table import columns, formats

Entry: TypeAlias = tuple[int, list[int], int]  # These are a row's line, window and output.


def state_number(field: str) -> int | None:
    """The number from 0 up in a field such as 1, 1.0 or TRUE, if it surely holds one."""
    try:
        number = whole_number(field, saved=True)
    except carev.InputError:
        return None
    return None if number is None or number < 0 else number


def _cells(field: str, q: int) -> list[int] | None:
    """The cells in a field, which are fewer than the window's if it lost its leading zeros."""
    # A spreadsheet keeps leading zeros by marks such as ="011" and '011.
    text = field.strip().removeprefix("=").strip("\"'` ").removeprefix("0b")
    if "+" in text and (number := state_number(text)) is not None:
        text = carev.format_integer(number)
    # Only a number, which starts with no zero, can have gained a decimal point.
    if q <= 10 and (match := re.fullmatch(r"([0-9]++)|([1-9][0-9]*+|0)(?:\.0++|,00)", text)):
        return list(map(int, match[1] or match[2]))
    parts = re.split(r" *+[,;] *+| ++", text.strip("()[]{} "))
    numbers = [state_number(part) for part in parts]
    return None if None in numbers else [number or 0 for number in numbers]


def _is_data(fields: list[str], after_header: bool) -> bool:
    filled = [field for field in fields if field.strip()]
    numeric = [_cells(field, 10) is not None for field in filled[:100]]
    if any(map(columns.is_output, filled[:100])) and not after_header:
        return False
    return sum(numeric) >= 2 if after_header else len(numeric) >= 2 and all(numeric[:2])


def _sections(rows: list[Row], q: int) -> tuple[list[str], list[Row]]:
    """The header, if there is one that carev understands, and the rows of data."""
    header: list[str] = []
    known = 0
    start = 0
    for _, fields, is_comment in rows:
        counting = len(fields) > q and fields == [str(n) for n in range(len(fields))]
        # Below a header, a row that starts with a window is data, even if the rest is damaged.
        damaged = known > 1 and len(fields) > 1 and _cells(fields[0], q)
        if not is_comment and not counting and (damaged or _is_data(fields, known > 1)):
            break
        if (count := columns.known_headings(fields[:100])) >= max(known, 2 if is_comment else 1):
            header, known = fields, count
        start += 1
    else:
        raise carev.InputError(
            "found no row with a window and an output, such as 011,1 or 0,1,1,1; a plain list of"
            " outputs goes on one line, or has nothing but digits on each"
        )
    data = [row for row in rows[start:] if not row.is_comment and row.fields != header]
    while data and not any(_cells(field, q) for field in data[-1].fields):
        data.pop()  # This is a note below the table.
    return header, data


def _upright(rows: list[Row], q: int) -> list[Row]:
    """The rows, turned round if the table is printed across, with windows above outputs."""
    numeric = (
        row for row in rows if not row.is_comment and _is_data(row.fields, after_header=True)
    )
    pair = list(itertools.islice(numeric, 3))
    if len(pair) != 2 or sum(_is_wide(field, q) for field in pair[0].fields[:100]) < 2:
        return rows
    (line, windows, _), (_, outputs, _) = pair
    return [Row(line, [*both]) for both in itertools.zip_longest(windows, outputs, fillvalue="")]


def _is_wide(field: str, q: int) -> bool:
    """Whether a field holds several cells, and cannot be one state such as 1,0."""
    number = state_number(field)
    return len(_cells(field, q) or ()) > 1 and (number is None or number >= q)


def _layout(header: list[str], data: list[Row], reading: carev.Reading) -> columns.Layout:
    q, count = reading.states.size, max(len(row.fields) for row in data)
    carev.Limits.current().require("entries", count * len(data) // 2, "the table's grid")
    wide = {}
    every = itertools.zip_longest(*(row.fields for row in data), fillvalue="")
    for column, fields in enumerate(every):
        values = {*fields}
        unnamed = header and column < len(header) and not header[column].strip()
        if column == 0 and unnamed and count > 2 and _numbers_rows(fields):
            continue
        if any(map(str.strip, values)):
            wide[column] = any(_is_wide(value, q) for value in values)
    named = [column for column, heading in enumerate(header) if heading.strip()]
    if len(wide) > 2 and named and (named[-1] >= count or len(header) <= max(wide)):
        if columns.known_headings(header) > 1:
            raise carev.InputError(
                f"the header {quote(' | '.join(header))} has {len(header)} columns, but the rows"
                f" have {count}; give each column one name"
            )
        header = []
    return columns.layout(header, wide, reading)


def _numbers_rows(fields: tuple[str, ...]) -> bool:
    """Whether a column numbers the rows, in any order, as pandas and R write one."""
    return len({*fields}) == len(fields) > 2


def _shown(window: list[int], q: int) -> str:
    return quote(("" if q <= 10 else " ").join(map(str, window)))


def _window_reader(layout: columns.Layout, q: int) -> Callable[[list[str]], list[int] | None]:
    if len(layout.cells) == 1:
        return lambda fields: _cells(fields[layout.cells[0]], q)
    number = functools.cache(state_number)

    def read(fields: list[str]) -> list[int] | None:
        window = [number(fields[column]) for column in layout.cells]
        return None if None in window else window  # type: ignore[return-value]

    return read


def _entries(data: list[Row], layout: columns.Layout, q: int) -> list[Entry]:
    """The line, window and output of each row."""
    read_window, number = _window_reader(layout, q), functools.cache(state_number)
    needed, entries = max(*layout.cells, layout.output) + 1, []
    for line, given, _ in data:
        fields = given if len(given) >= needed else given + [""] * needed
        window, output = read_window(fields), number(fields[layout.output])
        if window is None or max(window) >= q:
            text = quote(",".join(fields[column].strip() for column in layout.cells))
            cause = f"the window {text} is not made of states from 0 to {q - 1}"
        elif output is None or output >= q:
            cause = (
                f"the output {quote(fields[layout.output].strip())} for the window"
                f" {_shown(window, q)} is not a state from 0 to {q - 1}"
            )
        else:
            entries.append((line, window, output))
            continue
        mend = "; check --states and the columns" if window and output is not None else ""
        raise carev.InputError(f"line {line:,} of the table: {cause}{mend}")
    return entries


def _filled(entries: list[Entry], q: int, width: int, rest: int | None) -> list[int]:
    """The output for each window, which is `rest` for those that have no row."""
    length = tables.table_length(q, width)
    seen: dict[int, tuple[int, int]] = {}
    for line, window, output in entries:
        value = 0
        for cell in window:
            value = value * q + cell
        first, earlier = seen.setdefault(value, (line, output))
        if earlier != output:
            raise carev.InputError(
                f"line {line:,} of the table gives the window"
                f" {_shown([0] * (width - len(window)) + window, q)} the output {output},"
                f" but line {first:,} gave it {earlier}; remove one of them"
            )
    if len(seen) < length and rest is None:
        missing = next(value for value in range(length) if value not in seen)
        window = [int(cell) for cell in np.unravel_index(missing, (q,) * width)]
        others = length - len(seen) - 1
        mend = "or a row such as 'else => 0' for all the others"
        if q == 2 and all(output for _, output in seen.values()):
            mend = "but lists only live ones; add the row 'else => 0' to make the rest dead"
        raise carev.InputError(
            f"the table, from line {entries[0][0]:,} to line {entries[-1][0]:,}, has no row for"
            f" the window {_shown(window, q)}{f' or {others:,} more' if others else ''};"
            f" it needs one for each of the {length:,} windows of {width} cells, {mend}"
        )
    table = [rest or 0] * length
    for value, (_, output) in seen.items():
        table[value] = output
    return table


def _width(entries: list[Entry], q: int, is_whole: bool) -> int:
    """The length of the longest window.

    A shorter one is a number that lost its leading zeros. That is allowed only in a whole table,
    since in any other the longest window may have lost some too.
    """
    line, longest, _ = max(entries, key=lambda entry: len(entry[1]))
    for other, window, _ in entries:
        may_be_short = is_whole and q <= 10 and (len(window) == 1 or window[0])
        if len(window) < len(longest) and not may_be_short:
            raise carev.InputError(
                f"the window {_shown(window, q)} on line {other:,} of the table is shorter than"
                f" {_shown(longest, q)} on line {line:,}; give every window all its cells"
            )
    return len(longest)


def rule_of_rows(text: str, reading: carev.Reading, rest: int | None) -> carev.Rule:
    """The rule in a CSV, TSV or JSON text, with the output `rest` for windows that it lacks."""
    q, fields = reading.states.size, sum(map(text.count, ",;\t"))
    if rest is not None and rest >= q:
        raise carev.InputError(f"the row 'else' gives {rest}, not a state from 0 to {q - 1}")
    carev.Limits.current().require(
        "memory", 500 * text.count("\n") + 24 * fields, "the table's rows"
    )
    header, data = _sections(_upright(formats.split_rows(text), q), q)
    if not data:
        raise carev.InputError("the table has no rows")
    layout = _layout(header, data, reading)
    entries = _entries(data, layout, q)
    width = _width(entries, q, is_whole=rest is None)
    table = _filled(entries, q, width, rest)
    if layout.offsets is None:
        offsets = tables.offsets_for(width, reading, "the table")
        padded = offsets
    else:
        offsets, padded = layout.offsets, tables.placed(layout.offsets, reading, "the header")
    name = f"table of rows, window in {'columns' if len(layout.cells) > 1 else 'column'}"
    name += f" {' '.join(str(column + 1) for column in layout.cells)}"
    name += f" and output in column {layout.output + 1}"
    return carev.TableRule(reading.states, offsets, table, name).over(padded)
