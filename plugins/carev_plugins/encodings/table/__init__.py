"""The `table` and `table-ascending` encodings: a list of outputs, or rows of window and output."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

import carev
from carev.toolkit import plain, quote
from carev_plugins.encodings._shared import tables
from carev_plugins.encodings._shared.text import file_body, has_number, split_title, squeezed


def _stray(entry: str, place: int, q: int) -> carev.InputError:
    mend = "; give the right --states" if re.fullmatch("[1-9][0-9]*", entry) else ""
    return carev.InputError(
        f"entry {place + 1:,} of the table is {quote(entry)}, not a state from 0 to {q - 1}{mend}"
    )


def _digits(text: str, q: int) -> NDArray[Any]:
    digits = squeezed(text)
    carev.Limits.current().require("entries", len(digits), "the table")
    if stray := re.search(f"[^0-{q - 1}]", digits):
        raise _stray(stray[0], stray.start(), q)
    numbers = np.frombuffer(digits.encode(), np.uint8) - np.uint8(ord("0"))
    if len(digits) < len(text) and _holds_windows(numbers, q):
        raise carev.InputError(
            "these digits spell every window with its output; put each window on a line of its"
            " own with a comma before its output, or remove the spaces if all are outputs"
        )
    return numbers


def _holds_windows(digits: NDArray[Any], q: int) -> bool:
    """Whether these are the windows in order and their outputs: 8 rows of 4 are 32 digits too."""
    width = next((w for w in range(2, 25) if (w + 1) * q**w == len(digits)), None)
    if width is None:
        return False
    windows = np.indices((q,) * width, np.uint8).reshape(width, -1).T
    rows = digits.reshape(-1, width + 1)
    places = rows[:, :-1], rows[:, 1:], digits[: windows.size].reshape(-1, width)
    return any(np.array_equal(place, windows[::order]) for place in places for order in (1, -1))


def _listed(entries: list[str], states: carev.StateSet) -> NDArray[Any]:
    from carev_plugins.encodings.table.rows import state_number

    carev.Limits.current().require("entries", len(entries), "the table")
    numbers = {entry: state_number(entry) for entry in dict.fromkeys(entries)}
    for entry, number in numbers.items():
        if number is None or number >= states.size or re.match(r"\s*0[0-9]", entry):
            raise _stray(entry.strip(), entries.index(entry), states.size)
    return np.fromiter(map(numbers.__getitem__, entries), states.dtype, len(entries))


def _is_data(line: str) -> bool:
    """Whether a line of words may hold outputs. "Rule 30" is the title of a table."""
    return has_number(line) and not re.fullmatch("(?i)rule *+[0-9]++", line)


def _outputs(text: str, states: carev.StateSet) -> NDArray[Any] | None:
    """The entries of a plain list of outputs, or None if the text is rows with their windows."""
    if wrapped := re.fullmatch(r"""array\((\[[^\]]*+\])[^)]*+\)|(["'])([0-9]++)\2""", text):
        text = wrapped[1] or wrapped[3]  # So numpy prints it, or a spreadsheet keeps it.
    if enclosed := re.fullmatch(r"\[([^\[\]{}]*+)\]|[({]([0-9,\s]*+)[)}]", text):
        text = enclosed[enclosed.lastindex or 0].strip()
    elif text.startswith(("[", "{")) or ("\n" not in text and re.search("[>:→↦⟶]", text)):
        return None
    elif "\n" in text:
        # Digits in groups on several lines could as well be rows, and are read as those.
        body = file_body(text, _is_data) if text.count("\n") < 100 else ""
        is_one_field = re.fullmatch("[0-9]{4,}", body)
        text = body if is_one_field else split_title(text, _is_data)[1]
        if re.search(r"[^0-9.\s]|[0-9.][ \t]++[0-9]", text):
            return None
    if separator := next((sign for sign in ";," if sign in text), None):
        carev.Limits.current().require("entries", text.count(separator), "the table")
        return _listed(text.removesuffix(separator).split(separator), states)
    if states.size > 10 or "." in text:
        return _listed(text.split(), states)
    return _digits(text, states.size)


class Table(carev.Encoding):
    """The outputs, highest window first, as in 10010110; or a CSV, TSV or JSON file of rows."""

    name = "table"
    first = "highest"

    def _ordered(self, outputs: NDArray[Any]) -> NDArray[Any]:
        return outputs[::-1] if self.first == "highest" else outputs

    def read(self, text: str, reading: carev.Reading) -> carev.Rule:
        text, states = plain(text, strip=False), reading.states
        tables.table_length(states.size, 1)
        rest = None
        if not text.strip().isdigit():
            from carev_plugins.encodings.table.formats import in_digits, split_rest, without_labels

            text, rest = split_rest(without_labels(text, states))
            text = in_digits(text)
        if reading.file and text[:1].isalpha() and not re.search("(?i)[0-9]|true|false", text):
            raise carev.InputError("the file has no rows, but only words such as a header")
        outputs = _outputs(text.strip(), states) if rest is None else None
        if outputs is None:
            from carev_plugins.encodings.table.rows import rule_of_rows

            return rule_of_rows(text, reading, rest)
        q, length = states.size, len(outputs)
        width = tables.width_of(length, q)
        if width is None:
            mend = "with commas between them" if q > 10 else "leading zeros included"
            raise carev.InputError(
                f"a table for {states} has a power of {q} entries, such as {q**3:,}, {mend};"
                f" this one has {length:,}"
            )
        offsets = tables.offsets_for(width, reading, f"a table of {length:,} entries")
        name = f"table, {self.first} window first"
        return carev.TableRule(states, offsets, self._ordered(outputs), name)

    def write(self, rule: carev.Rule) -> str:
        q = rule.states.size
        length = tables.table_length(q, len(rule.offsets))
        tables.require_length(length * (1 if q <= 10 else len(f"{q - 1},")))
        outputs = self._ordered(rule.tabulate())
        if q <= 10:
            return tables.digit_text(outputs)
        names = [str(state) for state in range(q)]
        return ",".join(map(names.__getitem__, outputs.tolist()))


class AscendingTable(Table):
    """The outputs, lowest window first, as in 01101001."""

    name = "table-ascending"
    first = "lowest"


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Table(), AscendingTable()]
