"""Cutting the text of a vector into one entry for each cell: a row, a column, or a table."""

import itertools
import re
import warnings
from collections.abc import Callable

import carev
from carev.toolkit import Header, quote, read_rows, uncommented, whole_number
from carev_plugins.encodings._shared.numbers import GROUPED, NAME
from carev_plugins.encodings._shared.text import (
    LONGEST_TITLE,
    has_number,
    split_title,
    warn_of_blank_rows,
)
from carev_plugins.encodings.poly import is_formula, names_a_cell

NUMBER = rf"(?i)(?:{NAME}|code)?(?:0x[0-9a-f_]++|0b[01_]++|[-0-9.,_ ]++(?:e\+?[0-9]++)?)"
"""An entry that is meant as a Wolfram number, even if it is a bad one."""

_BRACKETS = ("<>", "⟨⟩", "〈〉", "[]", "()", "{}")


def _rows(text: str, separator: str) -> list[list[str]]:
    return [row.fields for row in read_rows(text, separator)]


def _cell_number(field: str) -> int | None:
    number = whole_number(field, saved=True)
    return None if number is None or number < 0 else number


def _counts(fields: list[str]) -> bool:
    """Whether two fields or more count up from 0 or 1."""
    first = _cell_number(fields[0]) if len(fields) > 1 else None
    if first is None or first > 1:
        return False
    return all(_cell_number(field) == cell for cell, field in enumerate(fields, first))


def _in_order(cells: list[str], rules: list[str]) -> list[str]:
    """The rules by the numbers of their cells, which start at 0 or 1."""
    by_cell: dict[int, str] = {}
    for field, rule in zip(cells, rules, strict=True):
        cell = _cell_number(field)
        if cell is None or cell in by_cell:
            cause = "is not the number of a cell" if cell is None else "numbers two rows"
            raise carev.InputError(f"in the vector, {quote(field)} {cause}; give each cell one row")
        by_cell[cell] = rule
    first = int(0 not in by_cell)
    numbers = range(first, first + len(by_cell))
    if (missing := next((cell for cell in numbers if cell not in by_cell), None)) is not None:
        raise carev.InputError(f"the vector has no row for cell {missing:,}; give each cell one")
    return [by_cell[cell] for cell in numbers]


def _across(text: str, separator: str) -> list[str] | None:
    """The rules of two rows such as cell,0,1 and rule,90,150."""
    rows = _rows(text, separator)
    if len(rows) != 2 or not ((heading := Header.of(rows[1][0])) and heading.rules):
        return None
    columns = [[*column] for column in itertools.zip_longest(*rows, fillvalue="") if any(column)]
    return _columns(columns[1:], 0, 1, 2)


def _below(header: Header, rows: list[list[str]]) -> list[str] | None:
    """The rules of the rows below a header, unless those are one row or one column of rules."""
    cell = header.places[0] if header.places else None
    if all(not any(row[1:]) for row in rows) and not _counts([row[0] for row in rows]):
        return None
    if cell is None and not header.names[0] and rows[0][0]:  # So pandas and R number their rows.
        cell = 0
    if len(rows) == 1 and (cell is None or not {*rows[0][cell : cell + 1]} & {"0", "1"}):
        return None
    if cell is None and sum(map(bool, header.names)) < 2:
        return None
    return _columns(rows, cell, header.rules[0], len(header.names))


def _headed(text: str) -> list[str] | None:
    """The rules of a table with a heading such as cell,rule, down its rows or across them."""
    start = 0
    for line in text[:LONGEST_TITLE].split("\n")[:-1]:
        # A line that starts with a digit is no header, and most files start with one.
        header = None if line[:1].isdigit() else Header.of(line)
        top, start = start, start + len(line) + 1
        if has_number(line):
            return _across(text[top:], header.separator) if header and 0 in header.places else None
        if re.fullmatch("(?i)cell|index|position", line.strip()) and _counts(text[start:].split()):
            raise carev.InputError("the file numbers the cells, but has no column headed rule")
        if header and len(header.names) > 1 == len(header.rules):
            return _below(header, _rows(text[start:], header.separator))
    return None


def _columns(rows: list[list[str]], cell: int | None, rule: int, width: int) -> list[str]:
    for row in rows:
        if len(row) <= max(rule, cell or 0) or any(row[width:]):
            raise carev.InputError(
                f"the row {quote(','.join(row))} of the vector does not have the header's"
                f" {width} columns; put double quotes round a rule that has commas"
            )
    rules = [row[rule] for row in rows]
    return rules if cell is None else _in_order([row[cell] for row in rows], rules)


def _counted(rows: list[list[str]], may_be_grouped: bool) -> list[str] | None:
    """The rules of rows such as 0,90 and 1,150, whose first fields count up from 0 or 1."""
    if any(len(row) != 2 for row in rows) or not _counts([row[0] for row in rows]):
        return None
    if may_be_grouped and all(re.fullmatch(GROUPED, ",".join(row)) for row in rows):
        raise carev.InputError(
            f"{quote(','.join(rows[0]))} could be one rule, or a cell and its rule; drop the"
            " commas, or put the heading cell,rule above the rows"
        )
    return [rule for _, rule in rows]


def _numbers(text: str, reading: carev.Reading) -> list[str]:
    """The entries of one row or one column. Anything wider could be several vectors."""
    if enclosed := text[:1] + text[-1:] in _BRACKETS:
        text = text[1:-1].strip()
    separator = next((sign for sign in ";\t," if sign in text), None)  # A comma may be decimal.
    # A spreadsheet pads its empty rows and columns with separators.
    padding = f" {separator or ''}"
    lines = [line for line in text.split("\n") if line.strip(padding)]
    rows = [line.strip(padding).split(separator) for line in lines]
    wrapped = enclosed or all(line.rstrip().endswith(",") for line in lines[:-1])
    if len(rows) > 1 and max(map(len, rows)) > 1 and not wrapped:
        rows = [[field.strip(' "') for field in row] for row in rows]
        has_thousands = reading.states.size > 2 or len(reading.offsets) > 3
        if reading.file and (rules := _counted(rows, separator == "," and has_thousands)):
            return rules
        raise carev.InputError(
            f"a vector is one row or one column of rule numbers, not {len(rows):,} rows of"
            " several; end each line with a comma if the row goes on, or head the rows cell,rule"
        )
    if reading.file and max(map(len, rows), default=0) == 1:
        warn_of_blank_rows(text, "the vector")
    if len(rows) == 1 and text.lstrip().startswith(","):
        rows[0].insert(0, "")
    elif len(rows) == 1 and reading.file and not enclosed and lines[0].rstrip().endswith(","):
        message = f"read {len(rows[0]):,} cells of the vector, and left out a blank one at its end"
        warnings.warn(message, stacklevel=2)
    return [entry.strip(' "') for row in rows for entry in row]


def _formulas(text: str, reading: carev.Reading) -> list[str]:
    """The entries between semicolons, or else on lines, or else between commas."""
    lines = [line.strip(" ,;\t") for line in text.split("\n")]
    lines = [line for line in lines if line.strip('"')]
    if len(lines) > 1 and not any(";" in line for line in lines):
        if reading.file:
            warn_of_blank_rows(text, "the vector")
        return [line.strip('"') for line in lines]
    if ";" in text:
        text = re.sub(r";\s*+\n", ";", text).strip(" ,;\t\n")
        return [entry.strip().strip('"') for entry in text.split(";")]
    entries, depth, start = [], 0, 0
    for sign in re.finditer(r"[,\t(\[{}\])]", lines[0]):
        depth += (sign[0] in "([{") - (sign[0] in ")]}")
        if sign[0] in ",\t" and not depth:
            entries.append(lines[0][start : sign.start()])
            start = sign.end()
    entries = [entry.strip(' "') for entry in (*entries, lines[0][start:])]
    for entry, following in itertools.pairwise(entries):
        if re.match(r"(?!poly:|wolfram:)[\w-]++:", entry) and re.fullmatch(NUMBER, following):
            warnings.warn(
                f"the comma after {quote(entry)} is read as the end of that rule; if the rule goes"
                " on, put a semicolon after each rule of the vector",
                stacklevel=2,
            )
            break
    return entries


def _has_formula(text: str) -> bool:
    """Whether some entry is more than a number or a damaged one."""
    if not re.search(r"[^\s0-9,;.]", text):
        return False
    return ":" in text or names_a_cell(re.sub(r"(?i)0x[0-9a-f]++|[0-9]e\+|\bw[0-9]", "", text))


def entries(text: str, reading: carev.Reading, is_rule: Callable[[str], bool]) -> list[str]:
    """The text of each cell's rule, from left to right.

    Args:
        text: The vector, in plain characters.
        reading: What was said beside it.
        is_rule: Whether a line of words at the top of a file reads as a rule, and so is no title.
    """
    if "\n" in text and (rules := _headed(uncommented(text))) is not None:
        return rules
    if reading.file and len(text) < 200 and (header := Header.of(text)) and header.rules:
        raise carev.InputError("the file of the vector has a header, but no rows below it")
    body = text
    if reading.file:
        body = split_title(text, lambda line: has_number(line) or is_rule(line))[1]
    if not _has_formula(body):
        return _numbers(body, reading)
    if reading.file:  # A formula with a slip in it is no title either.
        body = split_title(
            text, lambda line: has_number(line) or is_rule(line) or is_formula(line)
        )[1]
    if body[:1] + body[-1:] in _BRACKETS and ";" in body and _is_one_bracket(body):
        body = body[1:-1]
    return _formulas(body, reading)


def _is_one_bracket(text: str) -> bool:
    """Whether the bracket that opens the first entry stays open to its end."""
    first = text.partition(";")[0]
    return text[0] in "<⟨〈" or sum(map(first.count, "([{")) > sum(map(first.count, ")]}"))
