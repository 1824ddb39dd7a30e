"""The text of `--where`, and its value when some of its tests are still open.

A test is false, open or true, in that order. Then `and` is the least of its operands, `or` the
greatest, and `not` turns the order round (Kleene's logic). So a member is undecided only if its
answer hangs on a test that is.
"""

import functools
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from carev._base.errors import InputError
from carev._base.integers import format_integer
from carev._base.limits import require
from carev._base.numerals import whole_number
from carev._base.text import listing, quote, unknown
from carev._input.names import as_written_or_plain
from carev._input.sizes import as_sizes

FALSE, OPEN, TRUE = 0, 1, 2
ON_THE_LINE = ("injective", "surjective")

_COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_SPELLINGS = {"==": "=", "≠": "!=", "≤": "<=", "≥": ">="}
_COMPARED = re.compile(r"([^=!<>≠≤≥]*)([=!<>≠≤≥]+)(.*)", re.DOTALL)
_WORDS = re.compile(r"([()]|(?<![\w-])(?:and|or|not)(?![\w-]))")


@attrs.frozen
class Test:
    """One of "strict", "size", "injective" and "surjective", or the name of a property.

    Attributes:
        size: For "size", the number of cells.
        sign: How a property is compared with `bound`. A bare name has none, and means "not 0".
    """

    __test__ = False  # Otherwise pytest would collect a class of this name.

    name: str
    size: int = 0
    sign: str = ""
    bound: int = 0

    @property
    def is_property(self) -> bool:
        return not self.size and self.name not in ("strict", *ON_THE_LINE)

    def value_for(self, figure: float) -> int:
        """The value of the test for a member whose property gives this number."""
        return TRUE if _COMPARISONS[self.sign or "!="](figure, self.bound) else FALSE

    def __str__(self) -> str:
        if self.sign:
            return f"{self.name}{self.sign}{format_integer(self.bound)}"
        return f"size={format_integer(self.size)}" if self.size else self.name


@attrs.frozen
class Joined:
    """Conditions under "and" or "or", or one under "not"."""

    operator: str
    operands: tuple["Condition", ...]

    def __str__(self) -> str:
        texts = [
            f"({each})" if isinstance(each, Joined) and each.operator != "not" else str(each)
            for each in self.operands
        ]
        return f"not {texts[0]}" if self.operator == "not" else f" {self.operator} ".join(texts)


Condition: TypeAlias = Test | Joined

ALWAYS = Joined("and", ())


def tests_in(condition: Condition) -> list[Test]:
    """Each test once, in the order of the text."""
    if isinstance(condition, Test):
        return [condition]
    return list(dict.fromkeys(test for each in condition.operands for test in tests_in(each)))


def value(condition: Condition, known: Mapping[Test, Any]) -> Any:
    """The value for many members at once, from arrays or single values. Other tests are open."""
    if isinstance(condition, Test):
        return known.get(condition, OPEN)
    operands = (value(each, known) for each in condition.operands)
    if condition.operator == "not":
        return TRUE - next(operands)
    join, neutral = (np.minimum, TRUE) if condition.operator == "and" else (np.maximum, FALSE)
    return functools.reduce(join, operands, neutral)


def necessary(condition: Condition) -> list[Test]:
    """The tests without which the condition fails."""
    return [test for test in tests_in(condition) if value(condition, {test: FALSE}) == FALSE]


def cheapest_first(condition: Condition, cost: Callable[[Test], int]) -> Condition:
    """The same condition with its operands sorted by their dearest test. Ties keep their order."""
    if isinstance(condition, Test):
        return condition
    operands = [cheapest_first(each, cost) for each in condition.operands]
    operands.sort(key=lambda each: max(map(cost, tests_in(each))))
    return Joined(condition.operator, tuple(operands))


def decide(condition: Condition, known: Mapping[Test, int], ask: Callable[[Test], int]) -> int:
    """The value for one member. Open tests are asked from left to right, until it is clear."""
    if isinstance(condition, Test):
        found = known.get(condition, OPEN)
        return ask(condition) if found == OPEN else found
    if condition.operator == "not":
        return TRUE - decide(condition.operands[0], known, ask)
    decisive = FALSE if condition.operator == "and" else TRUE
    if known and any(value(each, known) == decisive for each in condition.operands):
        return decisive
    result = TRUE - decisive
    for each in condition.operands:
        if (found := decide(each, known, ask)) == decisive:
            return found
        result = OPEN if found == OPEN else result
    return result


class _Parser:
    """`not` binds most tightly, then `and`, then `or`."""

    def __init__(self, text: str, properties: Iterable[str]) -> None:
        self._text, self._names = text, ["strict", *ON_THE_LINE, *properties]
        self._words: Iterator[str] = filter(None, map(str.strip, _WORDS.split(text.lower())))
        self.word = next(self._words, "")

    def _took(self, word: str) -> bool:
        if found := self.word == word:
            self.word = next(self._words, "")
        return found

    def refusal(self, wanted: str) -> InputError:
        place = f"before {quote(self.word)}" if self.word else "at its end"
        return InputError(
            f"--where {quote(self._text)} needs {wanted} {place}; write it as in"
            ' "size=9 and not (affine or involution)"'
        )

    def joined(self, word: str, depth: int) -> Condition:
        operands: list[Condition] = []
        while not operands or self._took(word):
            operands.append(self.joined("and", depth) if word == "or" else self._single(depth))
        return Joined(word, tuple(operands)) if operands[1:] else operands[0]

    def _single(self, depth: int) -> Condition:
        require("nesting", depth, "--where")
        if self._took("not"):
            return Joined("not", (self._single(depth + 1),))
        if self._took("("):
            inner = self.joined("or", depth + 1)
            if not self._took(")"):
                raise self.refusal("a closing bracket")
            return inner
        word = self.word
        if word in ("", ")", "and", "or"):
            raise self.refusal("a condition")
        self._took(word)
        if match := re.fullmatch(r"size(?:\s*==?(.*))?", word):
            sizes = as_sizes(match[1]) if (match[1] or "").strip() else ()
            if len(sizes) != 1:
                raise InputError(f"--where takes one size, as in size=8, unlike {quote(word)}")
            return Test("size", sizes[0])
        if match := _COMPARED.fullmatch(word):
            return self._comparison(word, *map(str.strip, match.groups()))
        return self._named(word)

    def _named(self, name: str) -> Test:
        if name not in self._names:
            raise InputError(unknown("property", name, [*self._names, "size=N"]))
        return Test(name)

    def _comparison(self, word: str, name: str, sign: str, number: str) -> Test:
        sign = _SPELLINGS.get(sign, sign)
        if name == "size":
            raise InputError(f"--where takes one size, as in size=8, unlike {quote(word)}")
        is_name = re.fullmatch(r"[^\W\d][\w-]*", name)
        if is_name and not self._named(name).is_property:
            raise InputError(f"'{name}' is true or false, so --where cannot compare it")
        if not is_name or sign not in _COMPARISONS or (bound := whole_number(number)) is None:
            raise InputError(
                f"cannot read {quote(word)} in --where; a comparison is a property, one of"
                f" {listing(list(_COMPARISONS), 'or')}, and a whole number, as in period>=100"
            )
        return Test(name, sign=sign, bound=bound)


def read(text: object, properties: Iterable[str]) -> Condition:
    """The condition that a text stands for, given the names of the properties."""
    if callable(text):
        raise InputError("where is text; name a function through the hook register_properties")
    names = list(properties)
    text = text if isinstance(text, str) else repr(text)
    return as_written_or_plain(lambda each: _parsed(each, names), text)


def _parsed(text: str, properties: Iterable[str]) -> Condition:
    parser = _Parser(text, properties)
    condition = parser.joined("or", 0)
    if parser.word:
        raise parser.refusal("an opening bracket" if parser.word == ")" else "'and' or 'or'")
    return condition
