"""The `vector` encoding: a rule for each cell, as in 90/150 test-pattern generators."""

import contextlib
import re
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import carev
from carev.toolkit import plain, quote, uncommented
from carev_plugins.encodings._shared.numbers import GROUPED, NAME, read_wolfram_number
from carev_plugins.encodings._shared.tables import require_length, table_length
from carev_plugins.encodings._shared.text import read_inner, split_title
from carev_plugins.encodings.poly import Poly, names_a_cell

_ONE_BY_ONE = 1000  # Past so many different numbers, it pays to make all tables at once.
_BITS = {"0", "1"}


@attrs.frozen(eq=False, repr=False)
class _Numbered(carev.Rule):
    """A rule whose table was made along with many others, and needs no checks of its own."""

    states: carev.StateSet
    offsets: tuple[int, ...]
    name: str
    _table: NDArray[Any]
    is_numbered = True

    def apply(self, window: tuple[Any, ...]) -> Any:
        return carev.TableRule(self.states, self.offsets, self._table).apply(window)

    def tabulate(self) -> NDArray[Any]:
        return self._table


def _rules(numbers: list[int], reading: carev.Reading) -> dict[int, carev.Rule]:
    """The rule for each number. A cipher's cells can all differ, so many are made at once."""
    states, offsets = reading.states, reading.offsets
    length = table_length(states.size, len(offsets))
    carev.Limits.current().require("memory", 3 * length * len(numbers), "the vector")
    if len(numbers) <= _ONE_BY_ONE or length > 64 or states.size**length > 1 << 64:
        return {n: carev.TableRule.from_number(n, states, offsets) for n in numbers}
    rest, tables = np.array(numbers, np.uint64), np.empty((len(numbers), length), states.dtype)
    for window in range(length):
        rest, tables[:, window] = np.divmod(rest, states.size)
    tables.flags.writeable = False
    return {
        number: _Numbered(states, offsets, f"Wolfram number {number}", table)
        for number, table in zip(numbers, tables, strict=True)
    }


def _is_rule(line: str, reading: carev.Reading) -> bool:
    try:
        _written(line.partition(";")[0], reading)
    except carev.InputError:
        return False
    return True


def _written(entry: str, reading: carev.Reading) -> carev.Rule:
    """The rule for an entry that is not a number. A formula names its own cells."""
    from carev_plugins.encodings.vector.places import NAMES_A_PLACE

    if NAMES_A_PLACE.match(entry[:200]):
        raise carev.InputError(
            "the indices could be places in the lattice or offsets; name each place once on the"
            " left, or leave that side out and count from the cell itself, as in x[-1] + x[0]"
        )
    if reading.states.size == 2 and re.fullmatch(r"[0-9]++ ?[xpqr][0-9]*+", entry):
        raise carev.InputError(f"{quote(entry)} could be a formula, or a number with a slip in it")
    is_poly = entry.startswith("poly:") or (":" not in entry and names_a_cell(entry))
    offsets = None if is_poly else reading.given_offsets
    return read_inner("vector", entry, reading.given_states, offsets)


def _number(entry: str, reading: carev.Reading) -> int:
    if (" " in entry and not re.fullmatch(f"{NAME}[0-9]++", entry)) or not entry:
        raise carev.InputError(f"{quote(entry)} is not one rule number")
    q = reading.states.size
    length = table_length(q, len(reading.offsets))
    number = read_wolfram_number(entry, q, length)
    if number >= q ** min(length, 64):  # It may be too large, and this words the refusal.
        carev.TableRule.from_number(number, reading.states, reading.offsets)
    return number


def _require_one_reading(text: str, distinct: set[str], reading: carev.Reading) -> None:
    """Refuse numbers that could be something other than one rule for each cell."""
    is_large = reading.states.size > 2 or len(reading.offsets) > 3
    if is_large and ",0" in text and re.fullmatch(GROUPED, split_title(text)[1]):
        raise carev.InputError(
            f"the commas in {quote(text)} could mark thousands; write a vector's numbers"
            " without those, and without leading zeros"
        )
    is_bits = distinct == _BITS or (len(distinct) == 1 and re.fullmatch("[01]{4,}", min(distinct)))
    if is_bits and reading.states.size == 2 and not reading.given_offsets:
        raise carev.InputError(
            "many papers write 0 for rule 90 and 1 for rule 150; write the rule numbers, as in"
            " vector:90,150,150,90, or give --radius 1 if these are rule numbers"
        )


def _formula(rule: carev.Rule) -> str:
    text = Poly().write(rule)
    return f"poly:{text}" if text.isdigit() else text


class Vector(carev.Encoding):
    """One rule for each cell: 90,150,150,90, or x0+x1; 150, or 150,(90,150)* for any size."""

    name = "vector"
    ability = "vectors"

    def read(self, text: str, reading: carev.Reading) -> carev.RuleVector | carev.Scheme:
        from carev_plugins.encodings.vector.repeating import (
            head_body_tail,
            require_matching_brackets,
        )

        text = plain(text)
        if "*" not in text or (parts := head_body_tail(uncommented(text))) is None:
            try:
                return self._cells(text, reading)
            except carev.InputError:
                if "\n" not in text:  # A file's title may have a lone bracket.
                    require_matching_brackets(text)
                raise
        inside = attrs.evolve(reading, file=None)
        named = zip(parts, ("the head", "the body", "the tail"), strict=True)
        return carev.RepeatingVector(
            *(self._cells(part, inside, name).rules if part else () for part, name in named)
        )

    def _cells(
        self, text: str, reading: carev.Reading, name: str = "the vector"
    ) -> carev.RuleVector:
        from carev_plugins.encodings.vector.entries import NUMBER, entries
        from carev_plugins.encodings.vector.places import by_offsets

        limits = carev.Limits.current()
        room = 300 * text.count("\n") + 120 * sum(map(text.count, ",;\t "))
        limits.require("memory", room, "the vector")
        cells = entries(text, reading, lambda line: _is_rule(line, reading))
        if not cells:
            raise carev.InputError("the vector is empty; write it as in 90,150,150,90")
        cells = by_offsets(cells)
        distinct = dict.fromkeys(cells)
        _require_one_reading(text, {*distinct}, reading)
        numbers, rules = {}, {}
        for done, entry in enumerate(distinct):
            try:
                if entry.isdigit() or not entry or re.fullmatch(NUMBER, entry):
                    numbers[entry] = _number(entry, reading)
                else:
                    carev.report_progress("reading the vector", done, len(distinct))
                    rules[entry] = _written(entry, reading)
            except carev.InputError as error:
                cell = cells.index(entry)
                raise carev.InputError(f"cell {cell:,} of {name}: {error}") from None
        if numbers:
            numbered = _rules([*{*numbers.values()}], reading)
            rules |= {entry: numbered[number] for entry, number in numbers.items()}
        return carev.RuleVector([rules[entry] for entry in cells])

    def write(self, rule: carev.Rule | carev.RuleVector) -> str:
        if not isinstance(rule, carev.RuleVector):
            raise carev.UnsupportedError("it holds one rule for each cell of a lattice")
        parts = {id(part): part for part in rule.rules}
        texts, separator = {}, "; "
        # Formulas need no --radius to read back, but numbers stay numbers.
        if not all(getattr(part, "is_numbered", False) for part in parts.values()):
            with contextlib.suppress(carev.UnsupportedError):
                texts = {key: _formula(part) for key, part in parts.items()}
        if not texts:
            numbers = {key: part.over(rule.offsets).wolfram_number() for key, part in parts.items()}
            texts, separator = {key: carev.format_integer(n) for key, n in numbers.items()}, ","
        cells = [texts[id(part)] for part in rule.rules]
        require_length(sum(map(len, cells)) + len(separator) * len(cells))
        return separator.join(cells)


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Vector()]
