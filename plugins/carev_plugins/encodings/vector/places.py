"""Equations whose indices are places in the lattice, as in y[0] = x[1]; y[1] = x[0] + x[1]."""

import re

import carev
from carev.toolkit import quote
from carev_plugins.encodings.poly import names_a_cell

_INDEX = r"_?(?:[\[{(] *+(?P<enclosed>-?[0-9]{1,9}) *+[\]})]|(?P<bare>[0-9]{1,9}+))"
_LEFT = re.compile(rf"(?P<name>[^\W\d_]++['′]?){_INDEX}(?P<prime>['′]?) *+:?=(?!=)")
# The second alternative takes a number in hex, whose 0x1 would look like a cell.
_CELL = re.compile(rf"(?<![^\W\d])(?P<name>[^\W\d_]){_INDEX}|\b0[xb][0-9a-fA-F]++")
# The left side of an equation names a place other than 0, in a way that no lone formula may.
NAMES_A_PLACE = re.compile(r"[^=]*?[^\W\d_][_\[{(]*+0*+[1-9][0-9]*+[\]})]?[^=\w]*+=")
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def _index(cell: re.Match[str]) -> int:
    return int(cell["enclosed"] or cell["bare"])


def _formula(left: re.Match[str], places: range, inputs: set[str]) -> str:
    """The right side of an equation in offsets. The names of its cells are added to `inputs`."""
    equation, right = quote(left.string), left.string[left.end() :]

    def offset(cell: re.Match[str]) -> str:
        if not cell["name"]:
            return cell[0]
        if _index(cell) not in places:
            raise carev.InputError(
                f"{equation} reads {quote(cell[0])}, but the left sides name the places"
                f" {places[0]} to {places[-1]}; for offsets, leave out the left sides"
            )
        inputs.add(cell["name"])
        return f"x[{_index(cell) - _index(left)}]"

    formula = _CELL.sub(offset, right)
    if names_a_cell(_CELL.sub("1", right)) or len(inputs) > 1:
        raise carev.InputError(
            f"the left sides name places, so {equation} must name each cell by its place too,"
            " with the same letter throughout, as in y[1] = x[0] + x[2]"
        )
    if left["name"] in inputs and not left["prime"]:
        raise carev.InputError(
            f"in {equation}, the cells could change at once or one after another; for all at"
            " once, give the left sides another letter, as in y[1] = x[0] + x[2]"
        )
    return f"poly:{formula}"


def by_offsets(entries: list[str]) -> list[str]:
    """The entries as formulas in offsets, if their left sides name each place once.

    Places are numbered from 0 or from 1, and the equations may come in any order. Other entries
    are returned as they are.
    """
    if len(entries) < 2 or not all("=" in entry for entry in entries):
        return entries
    sides = filter(None, (_LEFT.match(entry.translate(_LOWERED)) for entry in entries))
    by_place = {_index(left): left for left in sides}
    first = 0 if 0 in by_place else 1
    places = range(first, first + len(entries))
    if by_place.keys() != set(places):
        return entries
    if list(by_place) == list(places) and not any(NAMES_A_PLACE.match(e[:200]) for e in entries):
        # A formula such as x'_2 = x_1 + x_3 counts from its left side, and may read past an end.
        return entries
    inputs: set[str] = set()
    return [_formula(by_place[place], places, inputs) for place in places]
