"""The conventions on which programs and papers differ when they number or tabulate a rule.

Each takes a rule to the one that its table or number stands for under the other convention.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from carev._base.errors import LimitError
from carev._base.integers import to_digits
from carev._model import tables
from carev._model.rule import Rule, TableRule

_Rereading: TypeAlias = Callable[[Rule], Rule | None]


def _digits_reversed(rule: Rule) -> Rule:
    return TableRule(rule.states, rule.offsets, rule.tabulate()[::-1])


def _cells_reversed(rule: Rule) -> Rule:
    offsets, ends = list(rule.offsets), rule.offsets[0] + rule.offsets[-1]
    if offsets == [ends - offset for offset in reversed(offsets)]:
        return rule.mirrored().shifted(ends)  # which needs no table
    table = tables.mirror(rule.tabulate(), rule.states.size, len(offsets))
    return TableRule(rule.states, offsets, table)


def _centre_first(rule: Rule) -> Rule | None:
    if 0 not in rule.offsets:
        return None
    cube = rule.tabulate().reshape((rule.states.size,) * len(rule.offsets))
    return TableRule(rule.states, rule.offsets, np.moveaxis(cube, 0, rule.offsets.index(0)).ravel())


def _ddlab_packing(rule: Rule) -> Rule | None:
    q, number = rule.states.size, rule.wolfram_number()
    digits = to_digits(number, 1 << (q - 1).bit_length(), q ** len(rule.offsets))
    return TableRule(rule.states, rule.offsets, digits) if digits.max() < q else None


_REREADINGS: dict[str, _Rereading] = {
    "digits-reversed": _digits_reversed,
    "cells-reversed": _cells_reversed,
    "centre-first": _centre_first,
    "ddlab-packing": _ddlab_packing,
}
IN_WORDS = {
    "digits-reversed": "the table's digits in reverse",
    "cells-reversed": "the cells in reverse",
    "centre-first": "the centre cell first",
    "ddlab-packing": "each entry packed into whole bits, as DDLab does",
    "shifted": "the neighbourhood shifted",
}


def conventions_between(a: Rule, b: Rule) -> tuple[tuple[str, ...], bool]:
    """The conventions under which one of two unequal rules is the other, and if all were tried."""
    found, is_complete = [], True
    for name, reread in _REREADINGS.items():
        try:
            if reread(a) == b or reread(b) == a:
                found.append(name)
        except LimitError:
            # A convention for tables says nothing of a rule that was never written as one.
            is_complete &= not any(isinstance(rule, TableRule) for rule in (a, b))
    try:
        if a.shifted(b.reduced().offsets[0] - a.reduced().offsets[0]) == b:
            found.append("shifted")
    except LimitError:
        is_complete = False
    return tuple(found), is_complete
