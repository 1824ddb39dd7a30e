"""The one parser of formulas, for cells and for machine words alike.

It parses by operator precedence. Each open bracket holds its unfinished chains of operands, one
for each level of precedence, with the loosest first. An operator finishes the chains that bind
tighter than it does. Every token is handled once, so the time is linear, and brackets wait on a
list, so no depth can overflow the stack. A subclass says what the operators mean.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar, Generic, NamedTuple, TypeVar

import attrs

import carev
from carev.toolkit import quote

V = TypeVar("V")

# A chain is finished at this many operands, which saves memory but copies a long product again.
_LONGEST_CHAIN = 1 << 16
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    """A piece of a formula, with the place where it ends.

    The parser itself knows the kinds "(" and ")" for any brackets, "," and "end".
    """

    kind: str
    value: int
    text: str
    end: int


def error_at(text: str, token: Token, cause: str) -> carev.InputError:
    """The error for a token, which shows the formula up to there."""
    start = max(0, token.end - 30)
    where = quote(("..." if start else "") + text[start : token.end])
    return carev.InputError(f"in the formula at {where}: {cause}")


@attrs.define
class _Chain(Generic[V]):
    """Operands at one level of precedence, each with the sign that follows it."""

    level: int
    operands: list[V]
    signs: list[Token]


@attrs.define
class _Bracket(Generic[V]):
    """An open bracket, a function's arguments, or the whole formula."""

    closer: str
    function: Token | None = None
    arguments: list[V] = attrs.Factory(list)
    chains: list[_Chain[V]] = attrs.Factory(list)
    prefixes: list[Token] = attrs.Factory(list)


class Parser(ABC, Generic[V]):
    """Reads one formula, and gives its value of type V."""

    levels: ClassVar[Mapping[str, int]]
    """The precedence of each kind of sign between operands, from 0 for the loosest."""
    functions: ClassVar[frozenset[str]]
    """The kinds that are a call where an operand is due and a bracket follows."""
    suffixes: ClassVar[frozenset[str]] = frozenset()
    """The kinds after an operand that `suffixed` may read."""

    def __init__(self, text: str, tokens: Iterator[Token]) -> None:
        self.text = text
        self.limits = carev.Limits.current()
        self._tokens, self._end = tokens, Token("end", 0, "", len(text))
        self._ahead: list[Token] = []
        self._open: list[_Bracket[V]] = [_Bracket("")]
        self._before_atoms = {"(", "not", "-", "+", *self.functions}
        self._terms = 0

    @abstractmethod
    def atom(self, token: Token) -> V:
        """The value of a token where an operand is due."""

    @abstractmethod
    def prefixed(self, sign: Token, value: V) -> V:
        """The value after "not" or "-", each of which undoes itself."""

    @abstractmethod
    def combined(self, operands: list[V], signs: list[Token]) -> V:
        """The value of operands with signs of one level between them, from left to right."""

    @abstractmethod
    def called(self, function: Token, arguments: list[V], closer: Token) -> V:
        """The value of a call."""

    @abstractmethod
    def implied(self, token: Token) -> Token:
        """The sign that is understood before a token that follows an operand."""

    def suffixed(self, value: V) -> V:
        """The value with whatever follows it and binds before a prefix does."""
        return value

    def require_chain(self, first: Token, sign: Token) -> None:
        """Refuse a sign of another kind than the first of its level, if the two need brackets."""

    def peek(self, distance: int = 0) -> Token:
        """A token that has not been taken yet."""
        while len(self._ahead) <= distance:
            self._ahead.append(next(self._tokens, self._end))
        return self._ahead[distance]

    def take(self) -> Token:
        return self._ahead.pop(0) if self._ahead else next(self._tokens, self._end)

    def error(self, token: Token, cause: str) -> carev.InputError:
        return error_at(self.text, token, cause)

    def missing(self, what: str, token: Token) -> carev.InputError:
        place = f"before {quote(token.text)}" if token.text else "at the end"
        return self.error(token, f"{what} is missing {place}")

    def parse(self) -> V:
        """The value of the whole formula."""
        value, levels, suffixes = self._operand(), self.levels, self.suffixes
        while True:
            bracket, token = self._open[-1], self.take()
            if bracket.prefixes or token.kind in suffixes:
                self._ahead.insert(0, token)
                value = self.suffixed(value)
                while bracket.prefixes:
                    value = self.prefixed(bracket.prefixes.pop(), value)
                token = self.take()
            if token.kind in levels:
                self._join(bracket, value, token)
            elif token.kind in (")", "end"):
                value = self._close(value, token)
                if not self._open:
                    return value
                continue
            elif token.kind == "," and bracket.function:
                self._count_term()
                bracket.arguments.append(self._finish(bracket, value, 0))
            else:
                self._ahead.insert(0, token)
                self._join(bracket, value, self.implied(token))
            value = self._operand()

    def _operand(self) -> V:
        """Read signs and opening brackets, up to an atom."""
        while True:
            token = self.take()
            if token.kind not in self._before_atoms:
                return self.atom(token)
            bracket = self._open[-1]
            if token.kind == "(":
                self._enter(token, None)
            elif token.kind in ("not", "-"):
                if bracket.prefixes and bracket.prefixes[-1].kind == token.kind:
                    bracket.prefixes.pop()
                else:
                    if len(bracket.prefixes) > 1:
                        self._count_term()
                    bracket.prefixes.append(token)
            elif token.kind in self.functions and token.text[0] != "." and self.peek().kind == "(":
                self._enter(self.take(), token)
            elif token.kind != "+" or (bracket.chains and bracket.chains[-1].signs[0].kind != "or"):
                return self.atom(token)

    def _enter(self, opener: Token, function: Token | None) -> None:
        self.limits.require("nesting", len(self._open), "the formula")
        self._open.append(_Bracket(_CLOSERS[opener.text[-1]], function))

    def _count_term(self) -> None:
        self._terms += 1
        if self._terms > self.limits.terms:
            raise self.limits.error("terms", "the formula has too many terms")

    def _finish(self, bracket: _Bracket[V], value: V, level: int) -> V:
        """End the chains from this level up, of which the tightest ends with the value."""
        while bracket.chains and bracket.chains[-1].level >= level:
            chain = bracket.chains.pop()
            value = self.combined([*chain.operands, value], chain.signs)
        return value

    def _join(self, bracket: _Bracket[V], value: V, sign: Token) -> None:
        """Add an operand and the sign after it to the chain of that sign's level."""
        level, chains = self.levels[sign.kind], bracket.chains
        if level == 0:
            self._count_term()
        if chains and chains[-1].level > level:
            value = self._finish(bracket, value, level + 1)
        if chains and (chain := chains[-1]).level == level:
            if sign.kind != chain.signs[0].kind:
                self.require_chain(chain.signs[0], sign)
            if len(chain.operands) < _LONGEST_CHAIN:
                chain.operands.append(value)
                chain.signs.append(sign)
                return
            value = self._finish(bracket, value, level)
        chains.append(_Chain(level, [value], [sign]))

    def _close(self, value: V, token: Token) -> V:
        bracket = self._open.pop()
        if token.text[-1:] != bracket.closer:
            opener = next((a for a, b in _CLOSERS.items() if b == token.text[-1:]), "")
            unopened = f"this {token.text[-1:]} has no {opener}"
            raise self.error(token, f"a {bracket.closer} is missing" if self._open else unopened)
        self._count_term()
        value = self._finish(bracket, value, 0)
        if bracket.function:
            return self.called(bracket.function, [*bracket.arguments, value], token)
        return value
