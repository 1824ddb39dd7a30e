"""The `totalistic` encoding: Wolfram's code for a rule that sees only the sum of its window.

Such a rule needs no table. Its expression is a counter, with a branch for each cell and each sum
of the cells to the left of it, so it grows with the square of the width.
"""

from collections.abc import Sequence

import numpy as np

import carev
from carev.toolkit import plain, quote
from carev_plugins.encodings._shared.numbers import is_totalistic, read_number, unbrace
from carev_plugins.encodings._shared.tables import require_length, table_length
from carev_plugins.encodings._shared.text import file_body


def _rule(
    outputs: Sequence[int], reading: carev.Reading, weights: Sequence[int], name: str
) -> carev.Rule:
    """The rule with these outputs by weighted sum: a counter, or a table where that is smaller."""
    states, offsets, q = reading.states, reading.offsets, reading.states.size
    sums, branches, limits = [{0}], 0, carev.Limits.current()
    for weight in weights:
        branches += q * len(sums[-1])
        if branches >= min(q ** min(len(offsets), 64), limits.terms):
            table_length(q, len(offsets))
            total = np.zeros(1, np.min_scalar_type(len(outputs)))
            for each in weights:
                total = (total[:, None] + (each * np.arange(q)).astype(total.dtype)).ravel()
            return carev.TableRule(states, offsets, np.array(outputs, states.dtype)[total], name)
        sums.append({total + weight * state for total in sums[-1] for state in range(q)})
    by_sum = {total: carev.Expression.constant(outputs[total]) for total in sums.pop()}
    for offset, weight in zip(offsets[::-1], weights[::-1], strict=True):
        carev.report_progress(
            "counting the cells of the rule", len(offsets) - len(sums), len(offsets)
        )
        by_sum = {
            total: carev.Expression.cell(offset).select(
                by_sum[total + weight * s] for s in range(q)
            )
            for total in sums.pop()
        }
    return carev.ExpressionRule(states, by_sum[0], name).over(offsets)


def _digits(code: int, states: carev.StateSet, count: int) -> list[int]:
    """The lowest digits of a code, as those of the least table that holds them."""
    width = next(width for width in range(1, 65) if states.size**width >= count)
    digits: list[int] = (
        carev.TableRule.from_number(code, states, range(width)).tabulate()[:count].tolist()
    )
    return digits


class Totalistic(carev.Encoding):
    """Digit s in base q is the output for the window sum s: 777, {777, {3, 1}, 1} or C777K3R1."""

    name = "totalistic"

    def recognises(self, text: str) -> bool:
        return is_totalistic(plain(text))

    def read(self, text: str, reading: carev.Reading) -> carev.Rule:
        text, reading, weights = unbrace(file_body(text) if reading.file else plain(text), reading)
        states, q, width = reading.states, reading.states.size, len(reading.offsets)
        table_length(q, 1)
        count = (sum(weights) if weights else width) * (q - 1) + 1
        carev.Limits.current().require("entries", count, "the totalistic code")
        code = read_number(text, q, count)
        if code.bit_length() > count * (q.bit_length() - 1) and code >= q**count:
            raise carev.InputError(
                f"the totalistic code {quote(text)} is too large for {states} and {width} cells,"
                f" whose codes are below {q}^{count}; give the right --states and --radius"
            )
        name = f"totalistic code {code}" if code < 10**40 else "totalistic code"
        if weights:
            name += (
                f" with weights {' '.join(map(str, weights))}" if width < 16 else " with weights"
            )
        return _rule(_digits(code, states, count), reading, weights or (1,) * width, name)

    def write(self, rule: carev.Rule) -> str:
        q, offsets = rule.states.size, tuple(rule.offsets)
        require_length(len(offsets) * table_length(q, 1) * np.log10(q))
        if len(offsets) == 1:
            return carev.format_integer(rule.wolfram_number())
        refusal = carev.UnsupportedError("the output depends on more than the window's sum")
        core = rule.reduced()
        if 1 < len(core.offsets) < len(offsets):
            raise refusal
        # One window for each sum, filled from the left.
        sums = np.arange(len(offsets) * (q - 1) + 1)
        places = {offset: place * (q - 1) for place, offset in enumerate(offsets)}
        cells = [
            np.clip(sums - places.get(o, 0), 0, q - 1).astype(rule.states.dtype)
            for o in core.offsets
        ]
        outputs = core.apply_many(cells).tolist()
        if core != _rule(outputs, carev.Reading(rule.states, offsets), (1,) * len(offsets), ""):
            raise refusal
        code = 0
        for output in outputs[::-1]:
            code = code * q + output
        return carev.format_integer(code)


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Totalistic()]
