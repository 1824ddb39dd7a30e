"""From the text of an operation on a machine word to a list of steps, with C's precedence."""

import operator
import re
import warnings
from collections.abc import Iterator
from typing import TypeAlias

import attrs

import carev
from carev.toolkit import quote
from carev_plugins.encodings._shared.grammar import Parser, Token
from carev_plugins.encodings._shared.tables import binary_states
from carev_plugins.encodings._shared.text import file_body
from carev_plugins.encodings.poly.pasted import unformatted
from carev_plugins.encodings.word.steps import Operations, Step
from carev_plugins.encodings.word.tokens import NAME, tokens

_MOVES = ("shl", "shr", "rotl", "rotr")
_LEVELS = {"or": 0, "xor": 1, "and": 2, **dict.fromkeys(_MOVES, 3), "+": 4, "-": 4}
# Methods bind tightest, as in x.rotate_left(7) and x.wrapping_mul(5).
_LEVELS |= {"*": 5, **dict.fromkeys([".rotl", ".rotr", ".+", ".-", ".*"], 6)}
_ON_NUMBERS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_ASSIGNMENT = (
    r"(?:(?:let|mut|const|unsigned|int|long|u?int[0-9]++(?:_t)?|u32|u64) ++)*+"
    rf"(?P<target>\\?{NAME}) *+(?:\( *+{NAME} *+\) *+)?(?:(?P<sign>[-+*^&|]?|<<|>>)=(?!=)|:=|←)"
)
_BITWISE = ("xor", "and", "or")
_NEEDS_SIZE = "needs the size of the word; put it first, as in word:32:x ^ (x >> 3)"


_Value: TypeAlias = Step | int  # A number stays one until it is used as a word.


@attrs.define
class _Names:
    """The name of the input, once it has been read, and the value of each variable."""

    input: str = ""
    values: dict[str, _Value] = attrs.Factory(dict)


class _WordParser(Parser[_Value]):
    """Reads one formula, and adds its steps to the operations so far."""

    levels = _LEVELS
    functions = frozenset(_MOVES)

    def __init__(
        self, text: str, tokens: Iterator[Token], operations: Operations, names: _Names
    ) -> None:
        super().__init__(text, tokens)
        self._operations, self._size, self._names = operations, operations.size, names
        self._latest = ""

    def take(self) -> Token:
        token = super().take()
        self._latest = token.kind
        return token

    def word(self, value: _Value, token: Token) -> Step:
        if isinstance(value, Step):
            return value
        if value and self._size is None:
            raise self.error(token, f"a constant {_NEEDS_SIZE}")
        if value < 0 or value >> (self._size or 0):
            raise self.error(token, f"a constant does not fit {self._size} bits")
        return self._operations.add("constant", number=value)

    def atom(self, token: Token) -> _Value:
        names = self._names
        if token.kind == "number":
            return token.value
        if token.kind != "name":
            raise self.missing("a word, a number or a bracket", token)
        if self.peek().kind == "(":
            raise self.error(token, f"{quote(token.text)} is none of rotl, rotr, shl and shr")
        if token.text not in names.values:
            if names.input:
                both = f"{quote(names.input)} and {quote(token.text)}"
                raise self.error(token, f"an operation reads one word, but this one reads {both}")
            names.input, names.values[token.text] = token.text, self._operations.add("input")
        return names.values[token.text]

    def implied(self, token: Token) -> Token:
        raise self.error(token, f"put a sign such as ^ or + before {quote(token.text)}")

    def prefixed(self, sign: Token, value: _Value) -> _Value:
        if sign.kind == "not":
            return self._operations.add("not", self.word(value, sign))
        if (method := self.peek()).kind.startswith("."):
            both = f"-(x{method.text}(...)) or (-x){method.text}(...)"
            raise self.error(method, f"the minus could act first or last; write {both}")
        return self._pair(0, sign, value)

    def combined(self, operands: list[_Value], signs: list[Token]) -> _Value:
        if signs[0].kind in _BITWISE:
            words = [self.word(operand, signs[-1]) for operand in operands]
            return self._operations.add(signs[0].kind, *words)
        value = operands[0]
        for sign, operand in zip(signs, operands[1:], strict=True):
            value = self._pair(value, sign, operand)
        return value

    def _pair(self, left: _Value, sign: Token, right: _Value) -> _Value:
        if (kind := sign.kind.lstrip(".")) not in _ON_NUMBERS:
            if sign.value > 0:
                raise self.error(sign, f"put a sign such as ^ or + before {quote(sign.text)}")
            return self._moved(left, sign, right)
        if isinstance(left, int) and isinstance(right, int):
            number: int = _ON_NUMBERS[kind](left, right)
            self.limits.require("digits", number.bit_length() * 0.3, "a number in the formula")
            return number
        if self._size is None:
            raise self.error(
                sign,
                f"{kind} on words has carries, so it needs the size of the word, as in"
                " word:32:x + (x << 10); write ^ for XOR, and & for AND",
            )
        # A negative number is its two's complement.
        a, b = (
            self.word(
                each + (1 << self._size) if isinstance(each, int) and each < 0 else each, sign
            )
            for each in (left, right)
        )
        if kind == "*":
            return self._product(a, sign, b)
        if self._latest in _MOVES and (a.constant is None or b.constant is None):
            warnings.warn(
                f"a {kind} b << c is read as (a {kind} b) << c, as in C and Python, and not as"
                f" a {kind} (b << c); add brackets",
                stacklevel=2,
            )
        return self._operations.add("add" if kind == "+" else "subtract", a, b)

    def _product(self, a: Step, sign: Token, b: Step) -> Step:
        word, factor = (b, a.constant) if b.constant is None else (a, b.constant)
        if factor is None:
            raise self.error(
                sign,
                "* between two words could be a product or an AND; a word is multiplied by a"
                " constant only, as in x * 5, and the AND is written x & rotl(x, 1)",
            )
        # The even part is a shift, which shows as a factor of its own that it loses bits.
        if factor and (twos := (factor & -factor).bit_length() - 1):
            word, factor = self._operations.add("shift", word, number=twos), factor >> twos
        return self._operations.add("multiply", word, number=factor)

    def called(self, function: Token, arguments: list[_Value], closer: Token) -> _Value:
        if len(arguments) == 1 and function.value >= 0:
            return self._moved(arguments[0], function, function.value)
        if len(arguments) != 2:
            raise self.error(closer, f"write it as in {function.kind}(x, 7)")
        if function.value not in (-1, self._size):
            raise self.error(function, f"{quote(function.text)} is for another size of word")
        word, places = arguments
        if isinstance(places, Step):  # The macros in the standards have this order.
            word, places = places, word
        return self._moved(word, function, places)

    def _moved(self, word: _Value, sign: Token, places: _Value) -> _Value:
        if isinstance(places, Step):
            raise self.error(sign, "a word moves by a number of places, as in rotl(x, 7)")
        self.limits.require("radius", abs(places), "the operation on the word")
        leftwards = places if sign.kind.endswith("l") else -places
        if "rot" in sign.kind:
            return self._operations.add("rotate", self.word(word, sign), number=leftwards)
        if self._size is None:
            raise self.error(sign, f"a shift {_NEEDS_SIZE}")
        if isinstance(word, int) and leftwards == places >= 0 and word << places <= 1 << self._size:
            return word << places  # This serves masks such as (1 << 8) - 1.
        if not 0 <= places < self._size:
            cause = f"languages disagree on a shift by {places}; it must be 0 to {self._size - 1}"
            raise self.error(sign, cause)
        return self._operations.add("shift", self.word(word, sign), number=leftwards)


def _size(text: str) -> tuple[int | None, str]:
    """The size that a text starts with or that its rotl32(x, 7) gives, and the rest."""
    given = re.match(r"([0-9]{1,99}) *+:\s*+", text)
    named = re.search(r"(?i)(?:ro[lr]|rot[lr]|left|right)(8|16|32|64|128)\([^,()]*+[,(]", text)
    if named and named[0].endswith("("):  # The next comma may belong to an inner call.
        named = None
    if not (found := given or named):
        return None, text
    if not (size := int(found[1])):
        raise carev.InputError("a word has at least one bit")
    carev.Limits.current().require("radius", size - 1, "the word")
    return size, text[given.end() :] if given else text


def read_operations(text: str, reading: carev.Reading) -> Operations:
    """Read one formula, or assignments such as x ^= x << 13; x ^= x >> 17, whose last counts."""
    if not isinstance(binary_states(reading, "word"), carev.Ring):
        raise carev.InputError(f"a word is made of the bits 0 and 1, not of {reading.states}")
    if reading.file:
        text = file_body(text, lambda line: re.search(r"[=^&|~<>(]", line))
    text = re.sub(r"//.*+|/\*[^*]*+\*/", " ", text)
    size, text = _size(unformatted(text))
    operations, names, result = Operations(size, " ".join(text.split())), _Names(), None
    rotates = bool(re.search(r"<<<|⋘|\\lll", text))
    for statement in re.split(
        rf";|\n(?= *+(?:return\b|{re.sub('[?]P<[a-z]+>', '?:', _ASSIGNMENT)}))", text
    ):
        if not (statement := statement.strip()):
            continue
        if result is not None:
            raise carev.InputError(
                f"{quote(statement)} follows the result; only assignments, as in x ^= rotl(x, 7),"
                " may come before a semicolon"
            )
        head = re.match(rf"return\b|{_ASSIGNMENT}", statement)
        target, formula = head and head["target"], statement[head.end() :] if head else statement
        if head and head["sign"]:
            formula = f"{target} {head['sign']} ({formula.strip()})"
        parser = _WordParser(formula, tokens(formula, rotates), operations, names)
        value = parser.parse()
        if target:
            names.values[target] = value
        else:
            result = value
    if not text.strip("; \n"):
        raise carev.InputError("the operation is empty; write it as in x ^ rotr(x, 11)")
    if text == names.input and len(text) > 1:
        raise carev.InputError(f"{quote(text)} is no operation; write it as in x ^ rotr(x, 11)")
    operations.add("xor", parser.word(value, parser.peek()))
    return operations
