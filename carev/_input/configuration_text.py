"""Reading a configuration's text.

It may be digits, hex, labels, a drawing such as ..#.., a printed list, or a spreadsheet's row or
column. Lines matter here in a way that they do not in a table: a blank one may be a lost cell, and
several of one length are a history.
"""

import re
import warnings
from collections.abc import Collection

import numpy as np

from carev._base.errors import InputError, InputWarning
from carev._base.integers import Array, brief, to_digits
from carev._base.numerals import whole_number
from carev._base.text import plain, quote
from carev._input.labels import LABEL, is_number, label_numbers
from carev._input.rows import is_heading
from carev._model.states import StateSet

EMPTY = "the configuration is empty; it needs at least one cell"

# Lines of one length below so many columns are taken for a history, and not for one wrapped row.
_WRAPPED_FROM = 60
_DEAD, _LIVE = ".·□◻⬜○░", "#*■◼⬛●█"
_DRAWN = re.compile(rf'[{_DEAD}{_LIVE}\s,;"]*+')
_DRAWN_AS_DIGITS = str.maketrans(dict.fromkeys(_DEAD, "0") | dict.fromkeys(_LIVE, "1"))


def not_a_state(value: object, cell: int, states: StateSet) -> InputError:
    """The refusal of one cell, which is counted from 0."""
    known = f"the states are numbered 0 to {brief(states.size - 1)}"
    if labels := label_numbers(states):
        known = f"the rule has {states}"
        if value in labels:
            known = "other cells are state numbers; give all as labels, or all as numbers"
    return InputError(f"cell {cell:,} of the configuration is {quote(value)}, but {known}")


def _several_rows(count: int) -> InputError:
    return InputError(
        f"a configuration is one row or one column, not {count:,} rows of several cells;"
        " join the lines if they are one row"
    )


def _bare(text: str) -> str:
    """The text without comments, quotes, and the line in which Excel names its separator."""
    return re.sub(r'(?m)^(?:# .*+|sep=.)$\n?|"', "", text)


def _labels_by_line(text: str, labels: Collection[str]) -> list[list[str]]:
    """The cells of each line that has any. Labels of one character need nothing between them."""
    rows = []
    for line in text.splitlines():
        line = line.replace("，", ",").replace("、", ",")
        words = re.findall(rf"{LABEL}|(?<=,)(?=\s*+,)", line)
        if max(map(len, labels)) == 1:
            words = [sign for word in words for sign in word or [""]]
        # Where # is a label, a line that starts with it may be no comment.
        if words and (_bare(line) or all(word in labels for word in words)):
            rows.append(words)
    return rows


def _without_header(
    text: str, states: StateSet, may_have_title: bool = True
) -> tuple[str, str | None]:
    """A file's text without its header, and the header if it has one."""
    blank = r'(?:(?:# .*+|sep=.|(?:[^\S\n]|[,;"])*+)\n)'
    first = re.match(rf"{blank}*+(.++)\n(?=\s*+\S)", text)
    if not (first and is_heading(first[1])) or re.match(r'(?i)[\s"]*+(true|false)\b', first[1]):
        return text, None
    if labels := label_numbers(states):
        cells = [cell for row in _labels_by_line(first[1], labels) for cell in row]
        if 2 * sum(cell in labels for cell in cells) >= len(cells):
            return text, None  # This is a row of cells, perhaps with a slip in it.
    rest = text[first.end() :]
    # A title is set off from the header below it by a blank row.
    if may_have_title and re.match(blank, rest):
        cells_below, header = _without_header(rest, states, may_have_title=False)
        if header:
            return cells_below, f"{first[1].strip()} / {header}"
    return rest, first[1].strip()


def hex_digits(text: str, states: StateSet) -> str | None:
    """The digits of a binary configuration that is written as one hex number, if it is."""
    text = plain(text)
    if states.size != 2 or not ("0x" in text or "0X" in text):
        return None
    number = _bare(_without_header(text, states)[0]).strip()
    match = re.fullmatch(r"(?i)0x([0-9a-f][0-9a-f_\s]*+)", number)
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
    if part.isascii() and part.isdigit() and len(part) < 20:
        return int(part)
    number = whole_number(part, saved=True) if len(part) <= 4000 else None
    if number is None or number < 0:
        raise not_a_state(part, cell, states)
    return number


def _from_parts(parts: list[str], states: StateSet) -> Array:
    numbers = [_state_number(part, cell, states) for cell, part in enumerate(parts)]
    return np.array(numbers, np.int64 if max(numbers) < 2**62 else object)


def _from_line(text: str, states: StateSet) -> Array:
    """The cells of one line: digits, or numbers with commas or spaces between them."""
    if "," in text or states.size > 10:
        parts = re.split(r"\s*+,\s*+" if "," in text else r"\s++", text)
        cells = _from_parts(parts, states)
        is_run_of_digits = len(text) > 1 and text.isdigit()
        if is_run_of_digits and (text[0] == "0" or cells[0] >= states.size):
            raise InputError(f"above ten states, put commas between the cells of {quote(text)}")
        return cells
    digits = "".join(text.split())
    if re.match("0[xX]", digits) and states.size > 2:
        raise InputError(f"a configuration in hex is for 2 states, and the rule has {states}")
    if stray := re.search("[^0-9]", digits):
        refusal = not_a_state(stray[0], stray.start(), states)
        if states.size == 2 and re.fullmatch("0[bB][01]+", digits):
            raise InputError(f"{refusal}; for those bits, say {quote(digits[2:])}")
        if states.size == 2 and re.fullmatch("[0-9a-fA-F]{2,}", digits):
            raise InputError(f"{refusal}; for hex, say {quote('0x' + digits)}")
        raise refusal
    return np.frombuffer(digits.encode(), np.uint8) - np.uint8(ord("0"))


def _from_numbers(text: str, states: StateSet, size: int | None) -> Array:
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
            stacklevel=5,
        )
    return cells


def _drawing_as_digits(text: str, states: StateSet) -> str | None:
    """A drawing of dead and live cells with 0 and 1 for its signs, if the text is one."""
    if re.match(r"\s*+[0-9]", text):
        return None
    # A line that starts with "# " is a comment, unless it is drawn throughout.
    has_banner = re.search(r"(?m)^###++\n# .*\w|^# .*\w.*\n###++$", text)
    text = "\n".join(line for line in text.split("\n") if _DRAWN.fullmatch(line) or _bare(line))
    if not re.match(rf'[\s"]*+[{_DEAD}{_LIVE}]', text) or re.search("[0-9]", text):
        return None
    if states.size > 2:
        raise InputError(f"dead and live cells are 2 states, and the rule has {states}")
    if has_banner:
        raise InputError(
            "the line of # beside a comment could be a ruling or live cells; remove the ruling, or"
            " the comment"
        )
    return text.translate(_DRAWN_AS_DIGITS)


def _rows_of_labels(text: str, states: StateSet) -> list[list[str]] | None:
    """The cells of each line, if the text is in labels and not in state numbers."""
    if not (labels := label_numbers(states)):
        return None
    for reading in (text, plain(text)):  # A label may be full-width itself.
        rows = _labels_by_line(reading, labels)
        used = {word for row in rows for word in row}
        has_numbers = any(word[:1].isdigit() for word in used if word not in labels)
        if not has_numbers and any(word in labels and not is_number(word) for word in used):
            return rows
    return None


def _from_labels(rows: list[list[str]], states: StateSet) -> Array:
    numbers, words = label_numbers(states), [word for row in rows for word in row]
    for cell, word in enumerate(words):
        if word not in numbers:
            raise not_a_state(word, cell, states)
    is_short = len(rows[0]) > 1 and len("".join(rows[0])) < _WRAPPED_FROM
    if len(rows) > 1 and is_short and len({len(row) for row in rows}) == 1:
        raise _several_rows(len(rows))
    return np.array([numbers[word] for word in words])


def is_in_labels(text: str, states: StateSet) -> bool:
    """Whether a configuration's text gives its cells as labels."""
    return _rows_of_labels(_without_header(text, states)[0], states) is not None


def from_text(text: str, states: StateSet, size: int | None) -> Array:
    """The numbers in a configuration's text. The caller checks that they are states."""
    if text.isascii() and text.isdigit():
        return _from_line(text, states)
    text, header = _without_header(text, states)
    if rows := _rows_of_labels(text, states):
        cells = _from_labels(rows, states)
    else:
        text = plain(text, strip=False)
        cells = _from_numbers(_drawing_as_digits(text, states) or text, states, size)
    if header:
        message = f"skipped {quote(header)} as the header of the configuration"
        warnings.warn(message, InputWarning, stacklevel=4)
    return cells
