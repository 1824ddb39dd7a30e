"""From a rule to a formula: its reduced polynomial, or its own expression where that is shorter.

A wide rule such as x0 + (1 + x1)*...*(1 + x40) has 2^40 terms once it is multiplied out. Its
expression is written as it stands instead, in time linear in the text.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import attrs

import carev
from carev_plugins.encodings._shared.tables import require_length
from carev_plugins.encodings.poly.algebra import Polynomial

_ZERO, _ONE = carev.Expression.constant(0), carev.Expression.constant(1)
_FEW_TERMS = 1 << 12  # A wide rule's polynomial is given up at this many terms, to save time.


def terms_of(rule: carev.Rule) -> Polynomial:
    """The reduced polynomial of a linear rule, or of any rule over a field."""
    if isinstance(rule, carev.LinearRule):
        weights = zip(rule.offsets, rule.coefficients, strict=True)
        constant: Polynomial = {(): rule.constant} if rule.constant else {}
        return constant | {((offset, 1),): weight for offset, weight in weights if weight}
    return {
        tuple([(o, e) for o, e in zip(rule.offsets, exponents, strict=True) if e]): coefficient
        for exponents, coefficient in rule.polynomial().items()
    }


def entries_of(rule: carev.Rule) -> int:
    """The length of a rule's table, or at least some very large number."""
    return int(rule.states.size ** min(len(rule.offsets), 64))


def _in_order(polynomial: Polynomial) -> Polynomial:
    """Terms in order of degree, and within a degree from left to right."""
    return {m: polynomial[m] for m in sorted(polynomial, key=lambda m: (sum([e for _, e in m]), m))}


def polynomial_text(polynomial: Polynomial) -> str:
    """A polynomial without brackets, as in 1 + x[0] + 2*x[0]*x[1]^2."""

    @functools.cache
    def factor(offset: int, exponent: int) -> str:
        return f"x[{offset}]^{carev.format_integer(exponent)}" if exponent > 1 else f"x[{offset}]"

    terms = []
    for monomial, coefficient in _in_order(polynomial).items():
        factors = [factor(*pair) for pair in monomial]
        if coefficient > 1 or not factors:
            factors.insert(0, carev.format_integer(coefficient))
        terms.append("*".join(factors))
    return " + ".join(terms) or "0"


def _complement(term: carev.Expression) -> carev.Expression:
    if term.operator == "sum" and term.operands[0] is _ONE:
        return carev.Expression.sum(term.operands[1:])
    return _ZERO if term is _ONE else 1 + term


def _selected(
    index: carev.Expression, options: list[carev.Expression], ring: carev.Ring
) -> carev.Expression:
    """A select in sums and products. In a field, 1 - (x - s)^(q - 1) says whether x is s."""
    if ring.size == 2:
        sides = [_complement(index), index]
        if _ONE in options:  # De Morgan's law then names the index once.
            other = 1 - options.index(_ONE)
            return _complement(sides[other] * _complement(options[other]))
        return sides[0] * options[0] + sides[1] * options[1]
    if not ring.is_field:
        raise carev.UnsupportedError(f"{ring} are not a field, so a table has no polynomial")
    minus_one = int(ring.negate(1))
    return carev.Expression.sum(
        (1 + minus_one * (index + int(ring.negate(state))) ** (ring.size - 1)) * option
        for state, option in enumerate(options)
    )


def _without_selects(expression: carev.Expression, ring: carev.Ring) -> carev.Expression:
    def rewritten(term: carev.Expression, operands: list[carev.Expression]) -> carev.Expression:
        if term.operator == "select":
            return _selected(operands[0], operands[1:], ring)
        if term.operator == "power" and ring.size == 2:
            return operands[0]
        return term.with_operands(operands)

    return expression.fold(rewritten)


def _polynomial(core: carev.Rule, ring: carev.Ring, most: int) -> Polynomial | None:
    """The reduced polynomial, unless it has none or an expression would have over `most` terms."""
    limits = carev.Limits.current()
    if linear := core.as_linear():
        return terms_of(linear)
    if not ring.is_field:
        return None
    if isinstance(core, carev.TableRule):
        # There can be a term for each entry, and counting them takes as long as finding them.
        limits.require("terms", entries_of(core), "at worst, the polynomial of this table")
        return terms_of(core)
    try:
        with attrs.evolve(limits, terms=min(limits.terms, most)):
            return terms_of(core)
    except carev.LimitError:
        return None


def arithmetic(rule: carev.Rule, ring: carev.Ring) -> carev.Expression:
    """A rule in sums and products: its own if it has no select, or else its polynomial if short."""
    if isinstance(rule, carev.ExpressionRule):
        terms = rule.as_expression().subterms()
        if all(term.operator != "select" for term in terms):
            return _without_selects(terms[-1], ring)
    core = rule.reduced()
    if (polynomial := _polynomial(core, ring, _FEW_TERMS)) is None:
        return _without_selects(core.as_expression(), ring)
    return carev.Expression.sum(
        carev.Expression.product([c, *(carev.Expression.cell(o) ** e for o, e in monomial)])
        for monomial, c in _in_order(polynomial).items()
    )


class Style(NamedTuple):
    """How cells, sums and products are spelt. In a bitwise style, 1 + a is written ~a."""

    cell: Callable[[int], str]
    plus: str
    times: str
    is_bitwise: bool = False


def _pieces(term: carev.Expression, style: Style) -> list[str | carev.Expression]:
    """The text of a term, with its operands left to be written."""

    def inner(
        operand: carev.Expression, bracketed: tuple[str, ...]
    ) -> list[str | carev.Expression]:
        is_bare = operand.operator not in bracketed or is_complement(operand)
        return [operand] if is_bare else ["(", operand, ")"]

    def is_complement(sum_: carev.Expression) -> bool:
        return style.is_bitwise and sum_.operator == "sum" and _ONE in sum_.operands

    match term.operator:
        case "cell":
            return [style.cell(term.number)]
        case "constant":
            return ["~0" if style.is_bitwise and term.number else carev.format_integer(term.number)]
        case "power":
            base = inner(term.operands[0], ("sum", "product", "power"))
            return [*base, f"^{carev.format_integer(term.number)}"]
    if is_complement(term):
        rest = [*term.operands]
        rest.remove(_ONE)
        return ["~", *inner(carev.Expression.sum(rest), ("sum", "product"))]
    is_sum = term.operator == "sum"
    bracketed = ("sum",) if not is_sum else ("product",) if style.is_bitwise else ()
    sign = style.plus if is_sum else style.times
    return [piece for o in term.operands for piece in (sign, *inner(o, bracketed))][1:]


def nested_text(expression: carev.Expression, style: Style) -> str:
    """An expression of sums and products, after checking that the text would read back."""
    pieces = functools.cache(lambda term: _pieces(term, style))
    # A cost is a length, a number of terms and a depth.
    costs: dict[carev.Expression, tuple[int, int, int]] = {}
    waiting = [expression]
    while waiting:
        parts = pieces(waiting[-1])
        if new := [part for part in parts if not isinstance(part, str) and part not in costs]:
            waiting += new
            continue
        length = terms = depth = opened = 0
        for part in parts:
            if isinstance(part, str):
                opened += (part == "(") - (part == ")")
                own = len(part), int(part in (style.plus, ")")), int("(x" in part)
            else:
                own = costs[part]
            length, terms, depth = length + own[0], terms + own[1], max(depth, opened + own[2])
        require_length(length)
        costs[waiting.pop()] = length, terms, depth
    carev.Limits.current().require("terms", costs[expression][1] + 1, "the rule's formula")
    carev.Limits.current().require("nesting", costs[expression][2], "the rule's formula")
    written, rest = [], pieces(expression)[::-1]
    while rest:
        if isinstance(part := rest.pop(), str):
            written.append(part)
        else:
            rest += pieces(part)[::-1]
    return "".join(written)


def write_formula(rule: carev.Rule) -> str:
    """The text of a rule whose states add and multiply."""
    ring, limits = rule.states, carev.Limits.current()
    if not isinstance(ring, carev.Ring):
        raise carev.UnsupportedError("its states must add and multiply")
    core = rule.reduced()
    most = limits.terms if entries_of(core) <= limits.terms else _FEW_TERMS
    if (polynomial := _polynomial(core, ring, most)) is None:
        return nested_text(
            _without_selects(core.as_expression(), ring), Style("x[{}]".format, " + ", "*")
        )
    require_length(5 * sum(map(len, polynomial)))
    text = polynomial_text(polynomial)
    require_length(len(text))
    return text
