"""The `landscape` encoding: the complementing landscapes of Daemen's thesis."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

import carev
from carev.toolkit import plain, quote, uncommented
from carev_plugins.encodings._shared import tables
from carev_plugins.encodings._shared.text import file_body, squeezed
from carev_plugins.encodings.landscape.cover import of_expression, of_table

_MANY = 64  # More landscapes hide any structure, and fill a table far faster than an expression.
_WIDEST_TABLE = 16  # Up to so many cells a table is covered, as it often gives fewer landscapes.


def _conditions(landscape: str) -> dict[int, int]:
    """The state that each cell must have, by offset."""
    if stray := re.search("[^01*-]", landscape):
        raise carev.InputError(f"a landscape is made of 0, 1, - and one *, not {quote(stray[0])}")
    if landscape.count("*") != 1:
        raise carev.InputError(
            f"the landscape {quote(landscape)} needs one * for the cell that flips, as in 0*10;"
            " put commas between several"
        )
    centre = landscape.index("*")
    return {place - centre: int(sign) for place, sign in enumerate(landscape) if sign in "01"}


def _expression(landscapes: list[str], states: carev.StateSet) -> carev.Expression:
    flips = carev.Expression.constant(0)
    for conditions in map(_conditions, landscapes):
        matches = carev.Expression.constant(1)
        for offset, state in reversed(conditions.items()):
            matches = carev.Expression.cell(offset).select([0, matches] if state else [matches, 0])
        flips = matches.select([flips, 1])
    own = carev.Expression.cell(0)
    is_ring = isinstance(states, carev.Ring)
    return own + flips if is_ring else flips.select([own, own.select([1, 0])])


def _table(landscapes: list[str], cells: list[int]) -> NDArray[Any]:
    table = np.zeros((2,) * len(cells), np.uint8)
    for conditions in map(_conditions, landscapes):
        table[tuple(conditions.get(cell, slice(None)) for cell in cells)] = 1
    np.moveaxis(table, cells.index(0), 0)[1] ^= 1
    return table.ravel()


def _of_expression(core: carev.Rule) -> list[str] | None:
    """The landscapes of a wide rule, if its expression shows them."""
    patterns = of_expression(core.as_expression().substituted({0: carev.Expression.constant(0)}))
    if patterns is None:
        return None
    tables.require_length(len(patterns) * (core.offsets[-1] - core.offsets[0] + 2))
    signs = ({0: "*"} | {offset: str(state) for offset, state in cells} for cells in patterns)
    return ["".join(row.get(o, "-") for o in range(min(row), max(row) + 1)) for row in signs]


def _of_table(core: carev.Rule) -> list[str]:
    others = np.array([offset for offset in core.offsets if offset], int)
    table = core.tabulate().reshape((2,) * len(core.offsets))
    flips = table.take(0, core.offsets.index(0)) == 1
    if not flips.any() or not others.size:
        return ["*"] if flips.any() else []
    patterns, first = of_table(flips), core.offsets[0]
    length = core.offsets[-1] - first + 1
    tables.require_length(len(patterns) * (length + 1))
    signs = np.full((len(patterns), length), ord("-"), np.uint8)
    signs[:, others - first] = np.frombuffer(b"01-", np.uint8)[patterns]
    signs[:, -first] = ord("*")
    return [row.tobytes().strip(b"-").decode() for row in signs]


class Landscape(carev.Encoding):
    """The cell at * flips when its neighbours match, and - matches anything: *01 or 0*-10."""

    name = "landscape"

    def read(self, text: str, reading: carev.Reading) -> carev.Rule:
        states = tables.binary_states(reading, self.name)
        if reading.file:
            text = file_body(text, lambda line: "*" in line)
        limits, text = carev.Limits.current(), uncommented(plain(text))
        limits.require("terms", text.count("*"), "the list of landscapes")
        listed = re.sub("[,;]*+\n[,;\n]*+", ",", squeezed(text, keep="\n"))
        landscapes = list(dict.fromkeys(listed.split(",")))
        reach, read = {0}, {0}
        for landscape in landscapes:
            centre = max(0, landscape.find("*"))
            limits.require("radius", max(centre, len(landscape) - 1 - centre), "the landscape")
            reach.update((-centre, len(landscape) - 1 - centre))
            read.update(_conditions(landscape))
        offsets = tables.placed(read if reading.given_offsets else reach, reading, "the landscape")
        shown = ",".join(landscapes[:40])
        name = f"landscape {shown}" if len(shown) <= 60 else f"{len(landscapes):,} landscapes"
        if len(landscapes) > _MANY and 2 ** min(len(read), 64) <= limits.entries:
            return carev.TableRule(
                states, sorted(read), _table(landscapes, sorted(read)), name
            ).over(offsets)
        return carev.ExpressionRule(states, _expression(landscapes, states), name).over(offsets)

    def write(self, rule: carev.Rule) -> str:
        tables.require_binary(rule)
        core = rule.reduced()
        if 0 not in core.offsets or not core.is_permutive(0):
            raise carev.UnsupportedError("the neighbours alone do not decide whether a cell flips")
        is_wide = len(core.offsets) > _WIDEST_TABLE and not isinstance(core, carev.TableRule)
        landscapes = (is_wide and _of_expression(core)) or _of_table(core)
        if not landscapes:
            raise carev.UnsupportedError("no cell ever flips")
        return ",".join(landscapes)


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Landscape()]
