"""From a binary rule, or a vector on a ring, to an operation on a machine word.

A cell at offset k is the word rotated left by k. The cells of a vector that share a term share its
text, under a mask that keeps just those bits.
"""

from collections import defaultdict

import carev
from carev_plugins.encodings._shared.tables import require_binary, require_length
from carev_plugins.encodings.poly.writing import Style, arithmetic, nested_text

_ONE = carev.Expression.constant(1)


def _rotation(offset: int) -> str:
    return f"rot{'l' if offset > 0 else 'r'}(x, {abs(offset)})" if offset else "x"


_STYLE = Style(_rotation, " ^ ", " & ", is_bitwise=True)


def _formula(rule: carev.Rule) -> carev.Expression:
    require_binary(rule)
    if not isinstance(rule.states, carev.Ring):
        raise carev.UnsupportedError("its states must be the bits 0 and 1")
    return arithmetic(rule, rule.states)


def write_rotations(rule: carev.Rule) -> str:
    """The text of a rule on a ring of any size."""
    return nested_text(_formula(rule), _STYLE)


def _masked(term: carev.Expression, mask: int, size: int) -> str:
    """A term in the bits of a mask: as a shift if no bit of those goes round the end."""
    full, hex_mask = (1 << size) - 1, f"0x{mask:0{-(-size // 4)}x}"
    if term is _ONE:
        return hex_mask
    text = nested_text(term, _STYLE)
    if term.operator == "cell" and term.number and mask != full:
        left = term.number % size
        for shift, kept in [
            (f"(x << {left})", full << left & full),
            (f"(x >> {size - left})", (1 << left) - 1),
        ]:
            if mask == kept:
                return shift
            if not mask & ~kept:
                text = shift
    if mask == full:
        return text if term.operator == "cell" else f"({text})"
    return f"({f'({text})' if term.operator == 'sum' else text} & {hex_mask})"


def write_vector(vector: carev.RuleVector) -> str:
    """The text of a vector, whose cells past either end are those of the ring."""
    size = len(vector)
    formulas = {id(rule): _formula(rule) for rule in {id(r): r for r in vector.rules}.values()}
    if len({*formulas.values()}) == 1:
        return f"{size}:{nested_text(formulas[id(vector.rules[0])], _STYLE)}"
    require_length(size * size // 64)  # The masks take this long to make.

    def nearest(offset: int) -> carev.Expression:
        return carev.Expression.cell((offset + size // 2) % size - size // 2)

    masks: dict[carev.Expression, int] = defaultdict(int)
    formulas = {key: formula.substituted(nearest) for key, formula in formulas.items()}
    for bit, rule in enumerate(vector.rules):
        terms = [formulas[id(rule)]]
        while terms:
            if (term := terms.pop()).operator == "sum":
                terms += reversed(term.operands)
            elif term.operator != "constant" or term.number:
                masks[_sorted(term)] ^= 1 << (size - 1 - bit)
    text = " ^ ".join(_masked(term, mask, size) for term, mask in masks.items() if mask)
    require_length(len(text))
    return f"{size}:{text or 0}"


def _sorted(term: carev.Expression) -> carev.Expression:
    """A product of cells in order, which going round the ring may have changed."""
    if term.operator == "product" and all(factor.operator == "cell" for factor in term.operands):
        return carev.Expression.product(map(carev.Expression.cell, term.cells))
    return term
