"""From a formula to a rule."""

import contextlib

import carev
from carev_plugins.encodings._shared.tables import placed
from carev_plugins.encodings.poly.algebra import BRACKET, Algebra, Monomial, Polynomial
from carev_plugins.encodings.poly.equation import split
from carev_plugins.encodings.poly.parser import CellParser
from carev_plugins.encodings.poly.pasted import tidy
from carev_plugins.encodings.poly.tokens import tokens
from carev_plugins.encodings.poly.writing import entries_of, polynomial_text, terms_of

_SMALL = 1 << 16  # entries up to which it costs nothing to see whether a formula is linear


def _is_linear(monomial: Monomial) -> bool:
    return not monomial or (len(monomial) == 1 and monomial[0][1] == 1 and monomial[0][0] < BRACKET)


def _name(polynomial: Polynomial) -> str:
    if len(polynomial) <= 12 and len(text := polynomial_text(polynomial)) <= 80:
        return f"polynomial {text}"
    return f"polynomial of {len(polynomial):,} term{'s' * (len(polynomial) > 1)}"


def _ring(reading: carev.Reading, modulus: int | None) -> carev.Ring:
    if modulus is not None and reading.given_states not in (None, carev.Integers(modulus)):
        raise carev.InputError(
            f"the formula is mod {modulus}, but {reading.states} were given; leave out --states"
        )
    ring = reading.states if modulus is None else carev.Integers(modulus)
    if not isinstance(ring, carev.Ring):
        raise carev.InputError(f"a formula needs states that add and multiply, unlike {ring}")
    return ring


def _has_brackets(polynomial: Polynomial) -> bool:
    return any(monomial[-1][0] >= BRACKET for monomial in polynomial if monomial)


def read_formula(text: str, reading: carev.Reading) -> carev.Rule:
    """The rule for a formula: a `LinearRule` if its degree is at most 1."""
    text, modulus = tidy(text)
    side, text = split(text, reading)
    if not text:
        raise carev.InputError("the formula is empty; write it as in x[-1] + x[0]*x[1]")
    ring = _ring(reading, modulus)
    algebra = Algebra(ring)
    parser = CellParser(text, tokens(text, side), algebra)
    formula = parser.parse()
    reach = parser.cells | ({-1, 1} if parser.has_letters and not reading.given_offsets else set())
    offsets = placed(reach, reading, "the formula")

    # What looks non-linear can cancel, as in x0*(1 + x1) + x0*x1, and a small table shows it.
    rest = {monomial: c for monomial, c in formula.items() if not _is_linear(monomial)}
    if rest and (_has_brackets(rest) or not ring.is_field):
        part = carev.ExpressionRule(ring, algebra.expression(rest))
        small = min(_SMALL, carev.Limits.current().entries)
        if entries_of(part) <= small and (linear := part.as_linear()):
            formula = {m: c for m, c in formula.items() if m not in rest}
            formula, rest = algebra.add(formula, terms_of(linear)), {}
    if not rest:
        coefficients = [formula.get(((offset, 1),), 0) for offset in offsets]
        return carev.LinearRule(ring, offsets, coefficients, formula.get((), 0), _name(formula))

    expression = algebra.expression(formula)
    rule = carev.ExpressionRule(
        ring, expression, "formula" if _has_brackets(formula) else _name(formula)
    )
    if rule.name == "formula" and ring.is_field and ring.size * entries_of(rule) < 9999:
        with contextlib.suppress(carev.LimitError):
            rule = carev.ExpressionRule(ring, expression, _name(terms_of(rule)))
    return rule.over(offsets)
