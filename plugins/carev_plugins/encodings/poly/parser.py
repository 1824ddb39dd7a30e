"""From a formula in cells to a rule: what its signs and functions mean.

Powers and NOT bind first, then products, then sums or ORs, which may not be mixed.
"""

import contextlib
import functools
import math
import re
import warnings
from collections.abc import Iterator

import carev
from carev.toolkit import quote
from carev_plugins.encodings._shared.grammar import Parser, Token
from carev_plugins.encodings._shared.tables import placed
from carev_plugins.encodings.poly.algebra import BRACKET, Algebra, Monomial, Polynomial
from carev_plugins.encodings.poly.equation import split
from carev_plugins.encodings.poly.pasted import tidy
from carev_plugins.encodings.poly.tokens import tokens
from carev_plugins.encodings.poly.writing import entries_of, polynomial_text, terms_of

_SMALL = 1 << 16  # Up to so many entries, it costs nothing to see whether a formula is linear.
_BOOLEAN = frozenset({"xor", "and", "or", "not", "gate"})
_LEVELS = dict.fromkeys(["+", "-", "⊕", "xor", "^", "or"], 0) | {"*": 1, "and": 1}
_NEGATED = {"nand": "and", "nor": "or", "xnor": "xor"}
_ARGUMENTS = {"implies": 2, "majority": 3, "if": 3, "boole": 1, "mod": 2}
# The signs that Python and C bind before these words, and logic after them.
_TIGHTER_IN_CODE = {"and": "^|+-", "&&": "^|+-", "not": "^|+-&*"}


def _warning_of_code(tokens: Iterator[Token]) -> Iterator[Token]:
    """The same tokens, with a warning where a programmer's language would group them otherwise."""
    seen: list[set[str]] = [set()]  # Each open bracket has a set of the signs so far within it.
    for token in tokens:
        if token.kind in (")", ",") and seen[1:]:
            seen.pop()
        if token.kind in ("(", ","):
            seen.append(set())
        pairs = [(word, token.text) for word in _TIGHTER_IN_CODE if word in seen[-1]]
        pairs += [(token.text, sign) for sign in seen[-1] if token.kind == "and"]
        if token.kind in _LEVELS or token.kind == "not":
            seen[-1].add(token.text)
        yield token
        for word, sign in pairs:
            if sign and sign in _TIGHTER_IN_CODE.get(word, ""):
                message = f"'{word}' is read as binding before '{sign}', unlike in Python and C"
                warnings.warn(f"{message}; add brackets", stacklevel=2)
                yield from tokens
                return


class _CellParser(Parser[Polynomial]):
    """Reads one formula. Afterwards `cells` holds the offset of every cell that it names."""

    levels = _LEVELS
    functions = frozenset({"xor", "and", "or", "gate", "function"})
    suffixes = frozenset({"^", "**", "exponent"})

    def __init__(self, text: str, tokens: Iterator[Token], algebra: Algebra) -> None:
        self.cells: set[int] = set()
        self.has_letters = False
        self._algebra, self._q = algebra, algebra.ring.size
        if self._q == 2 and any(word in text for word in _TIGHTER_IN_CODE):
            tokens = _warning_of_code(tokens)
        super().__init__(text, tokens if self._q == 2 else map(self._arithmetic, tokens))

    def _arithmetic(self, token: Token) -> Token:
        """The token, unless it has a meaning for two states only."""
        if token.kind in _BOOLEAN:
            raise self.error(token, f"{quote(token.text)} is for 2 states; use +, - and *")
        if token.kind == "⊕" and self._algebra.scalars.plus(1, 1):
            raise self.error(token, f"with {self._algebra.ring}, XOR is not the sum; write +")
        return token

    def atom(self, token: Token) -> Polynomial:
        if token.kind in ("cell", "letter"):
            self.cells.add(token.value)
            if token.kind == "letter":
                self.has_letters = True
            return {((token.value, 1),): 1}
        if token.kind != "number":
            raise self.missing("a cell, a number or a bracket", token)
        ring = self._algebra.ring
        if token.value >= self._q and not isinstance(ring, carev.Integers):
            cause = f"the elements of {ring} are numbered 0 to {self._q - 1}"
            raise self.error(token, f"{cause}, and {quote(token.text)} is none of them")
        return {(): token.value % self._q} if token.value % self._q else {}

    def implied(self, token: Token) -> Token:
        # Beside a cell, a square bracket could be a second index, and ~ a sign between the two.
        is_factor = token.kind in ("cell", "letter", "(", "gate", "function") and token.text != "["
        if not is_factor and not re.match(r"¬|\\neg|\\overline|\\bar|Not", token.text):
            raise self.error(token, f"put +, * or ^ before {quote(token.text)}")
        start = token.end - len(token.text)
        while self.text[start - 1] in " \t":
            start -= 1
        if self.text[start - 1] == "\n":
            raise self.error(
                token, "a new line could be a product or another rule; put + or * before it"
            )
        return Token("*", 0, "", token.end)

    def require_chain(self, first: Token, sign: Token) -> None:
        if (first.kind == "or") != (sign.kind == "or"):
            raise self.error(
                sign,
                "languages disagree on whether OR or a sum binds first; add brackets,"
                " as in x0 + (x1 | x2)",
            )

    def prefixed(self, sign: Token, value: Polynomial) -> Polynomial:
        algebra = self._algebra
        if sign.kind == "not":
            return algebra.complement(value)
        return (
            value if self._q == 2 else algebra.product([value, {(): algebra.scalars.negative(1)}])
        )

    def combined(self, operands: list[Polynomial], signs: list[Token]) -> Polynomial:
        if self._q > 2:
            for place, sign in enumerate(signs, 1):
                if sign.kind == "-":
                    operands[place] = self.prefixed(sign, operands[place])
        return self._joined(signs[0].kind, operands)

    def _joined(self, kind: str, operands: list[Polynomial]) -> Polynomial:
        algebra = self._algebra
        if kind in ("*", "and", "times"):
            return algebra.product(operands)
        if kind == "or":
            return algebra.disjunction(operands)
        return functools.reduce(algebra.add, operands)

    def called(self, function: Token, arguments: list[Polynomial], closer: Token) -> Polynomial:
        algebra = self._algebra
        name = function.text.lower() if function.kind in ("gate", "function") else function.kind
        if len(arguments) != (count := _ARGUMENTS.get(name, len(arguments))):
            noun = "argument" if count == 1 else "arguments"
            raise self.error(closer, f"{function.text} takes {count} {noun}")
        if name == "mod":
            self._require_modulus(closer)
            return arguments[0]
        if name in _NEGATED:
            return algebra.complement(self._joined(_NEGATED[name], arguments))
        if name == "implies":
            return self._joined("or", [algebra.complement(arguments[0]), arguments[1]])
        if name == "equivalent":
            agree = [algebra.complement(algebra.add({**arguments[0]}, b)) for b in arguments[1:]]
            return algebra.product([{(): 1}, *agree])
        if name in ("if", "majority"):
            a, b, c = arguments
            # Either gives c, unless b differs from c and a takes the side of b.
            side = a if name == "if" else algebra.add(a, {**c})
            return algebra.add(algebra.product([side, algebra.add(b, {**c})]), c)
        return self._joined(name, arguments)

    def _require_modulus(self, closer: Token) -> None:
        """Refuse a Mod that is not the arithmetic of the states anyway."""
        last = self.text[max(0, closer.end - 1100) : closer.end - 1].rpartition(",")[2].strip()
        if not isinstance(self._algebra.ring, carev.Integers) or last != str(self._q):
            raise self.error(
                closer,
                f"Mod must take the number of states, and these are {self._algebra.ring};"
                " give --states",
            )

    def _exponent(self) -> int | None:
        """Read one sign of a power and its integer, or nothing if the sign is an XOR."""
        sign = self.peek()
        if sign.kind == "exponent":
            return self.take().value
        if sign.kind not in ("^", "**"):
            return None
        may_be_xor = sign.kind == "^" and self._q == 2
        length = 2 if self.peek(1).kind == "(" else 1
        number = self.peek(length)
        if number.kind != "number" or (length == 2 and self.peek(3).kind != ")"):
            if may_be_xor and not (number.kind == "-" and self.peek(length + 1).kind == "number"):
                return None
            xor = "; it is XOR only with 2 states" if sign.kind == "^" and self._q != 2 else ""
            raise self.error(number, f"{sign.text} needs a whole number from 0 up after it{xor}")
        if may_be_xor and number.value < 2:
            raise self.error(
                number,
                f"^ {number.value} could be a power or an XOR; write ** {number.value} for the"
                f" power, or + {number.value} for the XOR",
            )
        for _ in range(2 * length):
            self.take()
        return number.value

    def suffixed(self, value: Polynomial) -> Polynomial:
        """Read any powers after a base. A tower is worked out from the top."""
        tower = list(iter(self._exponent, None))
        if not tower:
            return value
        exponent = tower.pop()
        for lower in reversed(tower):
            if lower > 1:
                digits = exponent * round(math.log10(lower) * 1024) // 1024
                self.limits.require("digits", digits, "an exponent in the formula")
            exponent = lower**exponent if lower > 1 or not exponent else lower
        return self._algebra.power(value, exponent)


def _is_linear(monomial: Monomial) -> bool:
    return not monomial or (len(monomial) == 1 and monomial[0][1] == 1 and monomial[0][0] < BRACKET)


def _name(polynomial: Polynomial) -> str:
    if len(polynomial) <= 12 and len(text := polynomial_text(polynomial)) <= 80:
        return f"polynomial {text}"
    noun = "term" if len(polynomial) == 1 else "terms"
    return f"polynomial of {len(polynomial):,} {noun}"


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
    parser = _CellParser(text, tokens(text, side), algebra)
    formula = parser.parse()
    reach = parser.cells
    if parser.has_letters and not reading.given_offsets:
        reach = reach | {-1, 1}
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
