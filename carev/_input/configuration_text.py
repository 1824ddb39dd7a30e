"""Reading a configuration's text: digits, hex, a printed list, or a spreadsheet's row or column."""

import re
import warnings

import numpy as np

from carev._base.errors import InputError, InputWarning
from carev._base.integers import Array, brief, parse_integer, to_digits
from carev._base.numerals import from_spreadsheet
from carev._base.text import quote
from carev._model.states import StateSet

EMPTY = "the configuration is empty; it needs at least one cell"

_WRAPPED_FROM = 60  # columns; shorter lines of one length are a history, and not one wrapped row
_TRUTH = {"false": "0", "true": "1"}


def not_a_state(value: object, cell: int, states: StateSet) -> InputError:
    """The refusal of one cell, which is counted from 1."""
    return InputError(
        f"cell {cell:,} of the configuration is {quote(value)},"
        f" but the states are numbered 0 to {brief(states.size - 1)}"
    )


def _several_rows(count: int) -> InputError:
    return InputError(
        f"a configuration is one row or one column, not {count:,} rows of several cells;"
        " join the lines if they are one row"
    )


def _bare(text: str) -> str:
    """The text without comments, quotes, and the line in which Excel names its separator."""
    return re.sub(r'(?m)^(?:# .*+|sep=.)$\n?|"', "", text).replace("\u00a0", " ")


def hex_digits(text: str, states: StateSet) -> str | None:
    """The digits of a binary configuration that is written as one hex number, if it is."""
    if states.size != 2 or not ("0x" in text or "0X" in text):
        return None
    match = re.fullmatch(r"(?i)0x([0-9a-f][0-9a-f_\s]*+)", _bare(text).strip())
    return re.sub(r"[_\s]", "", match[1]) if match else None


def _from_hex(digits: str, size: int | None) -> Array:
    number, size = int(digits, 16), size or 4 * len(digits)
    if number >> size:
        raise InputError(
            f"the configuration {quote('0x' + digits)} has {number.bit_length():,} bits,"
            f" but the rule is for {size:,} cells"
        )
    return to_digits(number, 2, size)[::-1]


def _printed_list(text: str) -> list[str] | None:
    """The cells of a list as Python, numpy, galois or Wolfram Language prints it, if it is one."""
    call = re.fullmatch(r"(?s)(?:\w+\.)?(?:array|GF)\((\[.*\])[^\]]*+", text)
    text = call[1] if call else text
    if (inner := re.sub(r"np\.\w++\(([^()]*+)\)", r"\1", text))[:1] not in ("[", "{", "("):
        return None
    for _ in range(2):
        inner = inner[1:-1].strip() if inner[:1] + inner[-1:] in ("[]", "{}", "()") else inner
    if "..." in inner or "…" in inner:
        raise InputError("the configuration has '...' for cells left out; print its .tolist()")
    if rows := len(re.findall(r"[\]}][\s,]*+[\[{]", inner)):
        raise _several_rows(rows + 1)
    if not inner:
        raise InputError(EMPTY)
    return re.split(r"\s*+,\s*+|\s++", inner.replace("'", "").removesuffix(",").strip())


def _saved_cells(text: str, states: StateSet) -> tuple[str, bool]:
    """One row or column as one line of text, and whether a blank cell was left out of it."""
    text = re.sub(r"(?<=[0-9])(?!\.000\b)(?:\.0++(?:[eE]\+0++)?|[eE]\+0++)(?![0-9eE])", "", text)
    text = text if "," in text else text.replace(";", ",")
    every_line = text.removesuffix("\n").split("\n")
    lines = [line.strip(" \r") for line in every_line if line.strip(", \t\r")]
    rows = [line.strip().rstrip(", \t") for line in lines]
    if not rows:
        raise InputError(EMPTY)
    is_grid = re.match(r"[0-9]++,|[0-9][ \t]" if states.size <= 10 else r"[0-9]++[, \t]", rows[0])
    lengths = {len(row) for row in rows}
    is_short = len(lengths) == 1 < len(rows[0]) < _WRAPPED_FROM
    is_history = states.size <= 10 and rows[0].isdigit() and is_short
    if len(rows) > 1 and (is_grid or is_history) and not lines[0].rstrip().endswith(","):
        raise _several_rows(len(rows))
    is_column = len(rows) > 1 and not is_grid and (states.size > 10 or lengths == {1})
    has_blank = len(lines) < len(every_line) if is_column else lines[-1].endswith((",", "\t"))
    has_letters = not all(map(str.isdigit, rows)) and re.search("(?i)true|false", text)
    return ("," if states.size > 10 or "," in text or has_letters else "").join(rows), has_blank


def _state_number(part: str, cell: int, states: StateSet) -> int:
    digits = part
    if not part.isdigit():
        if re.fullmatch("0[xX][0-9a-fA-F]{1,999}", part):
            return int(part, 16)
        digits = _TRUTH.get(part.lower()) or re.sub(r"\.(?!000$)0*+$", "", from_spreadsheet(part))
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 4000):
        raise not_a_state(part, cell, states)
    return parse_integer(digits)


def _from_parts(parts: list[str], states: StateSet) -> Array:
    numbers = [_state_number(part, cell, states) for cell, part in enumerate(parts, 1)]
    return np.array(numbers, np.int64 if max(numbers) < 2**62 else object)


def _from_line(text: str, states: StateSet) -> Array:
    if "," in text or states.size > 10:
        parts = re.split(r"\s*+,\s*+" if "," in text else r"\s++", text)
        cells = _from_parts(parts, states)
        if len(parts) == 1 < len(text) and text.isdigit():  # noqa: SIM102
            if text[0] == "0" or cells[0] >= states.size:
                raise InputError(f"above ten states, put commas between the cells of {quote(text)}")
        return cells
    digits = "".join(text.split())
    if re.match("0[xX]", digits) and states.size > 2:
        raise InputError(f"a configuration in hex is for 2 states, and the rule has {states}")
    if stray := re.search("[^0-9]", digits):
        raise not_a_state(stray[0], stray.start() + 1, states)
    return np.frombuffer(digits.encode(), np.uint8) - np.uint8(ord("0"))


def from_text(text: str, states: StateSet, size: int | None) -> Array:
    """The numbers in a configuration's text. The caller checks that they are states."""
    if text.isdigit():
        return _from_line(text, states)
    if digits := hex_digits(text, states):
        return _from_hex(digits, size)
    if parts := _printed_list(_bare(text).strip()):
        return _from_parts(parts, states)
    line, has_blank = _saved_cells(_bare(re.sub('(?m)^""$', " ", text)), states)
    cells = _from_line(line, states)
    if has_blank:
        warnings.warn(
            f"read {len(cells):,} cells of the configuration, and left out a blank one; write its"
            " state if it is a cell",
            InputWarning,
            stacklevel=4,
        )
    return cells
