"""From the text of an operation on a machine word to a list of steps, with C's precedence."""

import re
from collections.abc import Iterator
from typing import TypeAlias

import attrs

import carev
from carev.toolkit import quote
from carev_plugins.encodings._shared.grammar import Parser, Token
from carev_plugins.encodings._shared.tables import binary_states
from carev_plugins.encodings._shared.text import file_body
from carev_plugins.encodings.poly.pasted import unformatted
from carev_plugins.encodings.word.tokens import NAME, tokens

_MOVES = ("shl", "shr", "rotl", "rotr")
_LEVELS = {"or": 0, "xor": 1, "and": 2, **dict.fromkeys(_MOVES, 3), "+": 4, "-": 4}
_LEVELS |= {".rotl": 5, ".rotr": 5}  # methods, as in x.rotate_left(7)
_ASSIGNMENT = (
    r"(?:(?:let|mut|const|unsigned|int|long|u?int[0-9]++(?:_t)?|u32|u64) ++)*+"
    rf"(?P<target>\\?{NAME}) *+(?:\( *+{NAME} *+\) *+)?(?:(?P<sign>[\^&|]?)=(?!=)|:=|←)"
)
_UPDATES = {"^": "xor", "&": "and", "|": "or"}
_NEEDS_SIZE = "needs the size of the word; put it first, as in word:32:x ^ (x >> 3)"


@attrs.frozen(eq=False)
class Step:
    """One word that is worked out from earlier ones.

    Attributes:
        operator: "input", "constant", "not", "xor", "and", "or", "rotate" or "shift".
        operands: The words that it acts on.
        number: A constant's value, or the places that the bits move to the left.
    """

    operator: str
    operands: tuple["Step", ...] = ()
    number: int = 0


_Value: TypeAlias = Step | int  # a number stays one until it is used as a word


@attrs.define
class Operations:
    """The steps of an operation, each after its operands. The last one gives the result."""

    size: int | None
    steps: list[Step] = attrs.Factory(list)
    variables: dict[str, _Value] = attrs.Factory(dict)
    input: str = ""
    text: str = ""

    def add(self, operator: str, *operands: Step, number: int = 0) -> Step:
        carev.Limits.current().require("terms", len(self.steps), "the operation on the word")
        self.steps.append(Step(operator, operands, number))
        return self.steps[-1]


class _WordParser(Parser[_Value]):
    """Reads one formula, and adds its steps to the operations so far."""

    levels = _LEVELS
    functions = frozenset(_MOVES)

    def __init__(self, text: str, tokens: Iterator[Token], operations: Operations) -> None:
        super().__init__(text, tokens)
        self._operations, self._size = operations, operations.size

    def word(self, value: _Value, token: Token) -> Step:
        if isinstance(value, Step):
            return value
        if value and self._size is None:
            raise self.error(token, f"a constant {_NEEDS_SIZE}")
        if value < 0 or value >> (self._size or 0):
            raise self.error(token, f"a constant does not fit {self._size} bits")
        return self._operations.add("constant", number=value)

    def atom(self, token: Token) -> _Value:
        operations = self._operations
        if token.kind == "number":
            return token.value
        if token.kind != "name":
            raise self.missing("a word, a number or a bracket", token)
        if self.peek().kind == "(":
            raise self.error(token, f"{quote(token.text)} is none of rotl, rotr, shl and shr")
        if token.text not in operations.variables:
            if operations.input:
                both = f"{quote(operations.input)} and {quote(token.text)}"
                raise self.error(token, f"an operation reads one word, but this one reads {both}")
            operations.input, operations.variables[token.text] = token.text, operations.add("input")
        return operations.variables[token.text]

    def implied(self, token: Token) -> Token:
        raise self.error(token, f"put ^, & or | before {quote(token.text)}")

    def prefixed(self, sign: Token, value: _Value) -> _Value:
        if sign.kind == "not":
            return self._operations.add("not", self.word(value, sign))
        return self._pair(0, sign, value)

    def combined(self, operands: list[_Value], signs: list[Token]) -> _Value:
        if signs[0].kind in _UPDATES.values():
            words = [self.word(operand, signs[-1]) for operand in operands]
            return self._operations.add(signs[0].kind, *words)
        value = operands[0]
        for sign, operand in zip(signs, operands[1:], strict=True):
            value = self._pair(value, sign, operand)
        return value

    def _pair(self, left: _Value, sign: Token, right: _Value) -> _Value:
        if sign.kind not in ("+", "-"):
            if sign.value > 0:
                raise self.error(sign, f"put ^, & or | before {quote(sign.text)}")
            return self._moved(left, sign, right)
        if isinstance(left, Step) or isinstance(right, Step):
            raise self.error(
                sign, f"{sign.kind} on words has carries, which no local rule has; write ^ for XOR"
            )
        return left + right if sign.kind == "+" else left - right

    def called(self, function: Token, arguments: list[_Value], closer: Token) -> _Value:
        if len(arguments) == 1 and function.value >= 0:
            return self._moved(arguments[0], function, function.value)
        if len(arguments) != 2:
            raise self.error(closer, f"write it as in {function.kind}(x, 7)")
        if function.value not in (-1, self._size):
            raise self.error(function, f"{quote(function.text)} is for another size of word")
        word, places = arguments
        if isinstance(places, Step):  # the order of the macros in the standards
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
            return word << places  # as in the mask (1 << 8) - 1
        if not 0 <= places < self._size:
            cause = f"languages disagree on a shift by {places}; it must be 0 to {self._size - 1}"
            raise self.error(sign, cause)
        return self._operations.add("shift", self.word(word, sign), number=leftwards)


def _size(text: str) -> tuple[int | None, str]:
    """The size that a text starts with or that its rotl32(x, 7) gives, and the rest."""
    given = re.match(r"([0-9]{1,99}) *+:\s*+", text)
    named = re.search(r"(?i)(?:ro[lr]|rot[lr]|left|right)(8|16|32|64|128)\([^,()]*+[,(]", text)
    if named and named[0].endswith("("):  # whose comma may belong to an inner call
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
    operations, result = Operations(size, text=" ".join(text.split())), None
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
        parser = _WordParser(formula, tokens(formula, rotates), operations)
        value = parser.parse()
        if target:
            operations.variables[target] = value
        else:
            result = value
    if not text.strip("; \n"):
        raise carev.InputError("the operation is empty; write it as in x ^ rotr(x, 11)")
    if text == operations.input and len(text) > 1:
        raise carev.InputError(f"{quote(text)} is no operation; write it as in x ^ rotr(x, 11)")
    operations.add("xor", parser.word(value, parser.peek()))
    return operations
