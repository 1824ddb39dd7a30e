"""Cutting the text of a vector into one entry for each cell: a row, a column, or a table."""

import itertools
import re
import warnings
from collections.abc import Callable

import carev
from carev_plugins.encodings._shared.numbers import GROUPED, NAME, written_out
from carev_plugins.encodings._shared.text import (
    LONGEST_TITLE,
    RULE_HEADING,
    fields_of,
    has_number,
    quote,
    separator_of,
    split_title,
    uncommented,
)
from carev_plugins.encodings.poly import is_formula, names_a_cell

NUMBER = rf"(?i)(?:{NAME}|code)?(?:0x[0-9a-f_]++|0b[01_]++|[-0-9.,_ ]++(?:e\+?[0-9]++)?)"
"""An entry that is meant as a Wolfram number, even if it is a bad one."""

_BRACKETS = ("<>", "⟨⟩", "〈〉", "[]", "()", "{}")
_CELL_HEADING = (
    r"(?i)(?:cell|site|position|pos|bit|stage|index|idx|row)s?(?:[ _-]?(?:number|no\.?|index|#))?"
    r"|[ijkn#]|no\.?|id|unnamed: 0"
)


def _rows(text: str, separator: str | None) -> list[list[str]]:
    return [fields_of(line, separator) for line in text.split("\n") if line.strip(' ,;\t"')]


def _cell_number(field: str) -> int | None:
    match = re.fullmatch(r"([0-9]{1,15})(?:,0{1,2})?", written_out(field) or field)
    return int(match[1]) if match else None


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


def _across(text: str, separator: str | None) -> list[str] | None:
    """The rules of two rows such as cell,0,1 and rule,90,150."""
    rows = _rows(text, separator)
    if len(rows) != 2 or not re.fullmatch(RULE_HEADING, rows[1][0]):
        return None
    columns = [[*column] for column in itertools.zip_longest(*rows, fillvalue="") if any(column)]
    return _columns(columns[1:], 0, 1, 2)


def _below(header: list[str], rule: int, rows: list[list[str]]) -> list[str] | None:
    """The rules of the rows below a header, unless those are one row or one column of rules."""
    named = (n for n, name in enumerate(header) if name and re.fullmatch(_CELL_HEADING, name))
    cell = next(named, None)
    if all(not any(row[1:]) for row in rows) and not _counts([row[0] for row in rows]):
        return None
    if cell is None and not header[0] and rows[0][0]:  # as pandas and R number their rows
        cell = 0
    if len(rows) == 1 and (cell is None or not {*rows[0][cell : cell + 1]} & {"0", "1"}):
        return None
    if cell is None and sum(map(bool, header)) < 2:
        return None
    return _columns(rows, cell, rule, len(header))


def _headed(text: str) -> list[str] | None:
    """The rules of a table with a heading such as cell,rule, down its rows or across them."""
    start = 0
    for line in text[:LONGEST_TITLE].split("\n")[:-1]:
        separator = separator_of(line) or ("|" if "|" in line else None)
        header, top, start = fields_of(line, separator), start, start + len(line) + 1
        if has_number(line):
            is_across = header[0] and re.fullmatch(_CELL_HEADING, header[0])
            return _across(text[top:], separator) if is_across else None
        if re.fullmatch("(?i)cell|index|position", line.strip()) and _counts(text[start:].split()):
            raise carev.InputError("the file numbers the cells, but has no column headed rule")
        rules = [n for n, name in enumerate(header) if re.fullmatch(RULE_HEADING, name)]
        is_header = separator or any(re.fullmatch(_CELL_HEADING, name) for name in header)
        if len(rules) == 1 and len(header) > 1 and is_header:
            rows = _rows(re.sub(r"(?m)^[-|: ]*+$", "", text[start:]), separator)
            return _below(header, rules[0], rows)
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
    separator = separator_of(text)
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
    if len(rows) == 1 and text.lstrip().startswith(","):
        rows[0].insert(0, "")
    elif len(rows) == 1 and reading.file and not enclosed and lines[0].rstrip().endswith(","):
        message = f"read {len(rows[0]):,} cells of the vector, and left out a blank one at its end"
        warnings.warn(message, stacklevel=2)
    return [entry.strip(' "') for row in rows for entry in row]


def _formulas(text: str) -> list[str]:
    """The entries between semicolons, or else on lines, or else between commas."""
    lines = [line.strip(" ,;\t") for line in text.split("\n")]
    lines = [line for line in lines if line.strip('"')]
    if len(lines) > 1 and not any(";" in line for line in lines):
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
    return [entry.strip(' "') for entry in (*entries, lines[0][start:])]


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
    body = text
    if reading.file:
        body = split_title(text, lambda line: has_number(line) or is_rule(line))[1]
    if not _has_formula(body):
        return _numbers(body, reading)
    if reading.file:  # a formula with a slip in it is no title either
        body = split_title(
            text, lambda line: has_number(line) or is_rule(line) or is_formula(line)
        )[1]
    if body[:1] + body[-1:] in _BRACKETS and ";" in body and _is_one_bracket(body):
        body = body[1:-1]
    return _formulas(body)


def _is_one_bracket(text: str) -> bool:
    """Whether the bracket that opens the first entry stays open to its end."""
    first = text.partition(";")[0]
    return text[0] in "<⟨〈" or sum(map(first.count, "([{")) > sum(map(first.count, ")]}"))
