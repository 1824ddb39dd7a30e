"""Cutting a formula in cells into tokens, and refusing the spellings that have two readings."""

import functools
import re
import warnings
from collections.abc import Callable, Iterator

import carev
from carev.toolkit import quote
from carev_plugins.encodings._shared.grammar import Token, error_at
from carev_plugins.encodings.poly.equation import LeftSide
from carev_plugins.encodings.poly.indices import (
    ANY_PLACE,
    BRACKETED,
    LETTER,
    TIME,
    integer,
    place_of,
)

_SIGNS = {
    "+": ["+"],
    "-": ["-"],
    "*": ["*", "·", "⋅", "×", "∙", "•", r"\cdot", r"\times"],
    "^": ["^"],
    "**": ["**"],
    ",": [","],
    "(": ["(", "[", r"\left("],
    ")": [")", "]", "}", r"\right)"],
    "⊕": ["⊕", "⨁", r"\oplus"],
    "xor": ["xor", "⊻", r"\veebar", "bitxor"],
    "and": ["and", "&", "&&", "∧", r"\land", r"\wedge", r"\&", "bitand"],
    "or": ["or", "|", "||", "∨", r"\lor", r"\vee", "bitor"],
    "not": ["not", "~", "!", "¬", r"\neg", r"\lnot", r"\sim"],
    "gate": ["nand", "nor", "xnor", "implies", "equivalent", "majority", "if"],
    "function": ["mod", "plus", "times", "boole"],
}
KINDS = {spelling: kind for kind, spellings in _SIGNS.items() for spelling in spellings}
"""The kind of token for each spelling of a sign, in lower case."""

_SIDES = {
    **dict.fromkeys(["p", "l", "left", "west"], -1),
    **dict.fromkeys(["q", "c", "m", "center", "centre", "middle", "mid", "self"], 0),
    **dict.fromkeys(["current", "cell"], 0),
    **dict.fromkeys(["r", "right", "east"], 1),
}
_NAMES = "|".join(sorted((name for name in _SIDES if len(name) > 1), key=len, reverse=True))
_CALLS = "|".join([*_SIGNS["gate"], *_SIGNS["function"], "bitxor", "bitand", "bitor"])
_WORD = "(?ai:xor|and|or|not)"
# The commonest signs come first, so that they need not fail every other branch.
# x has more spellings than other letters, since q(1), 2e3 and a-1 could mean something else.
_TOKEN = re.compile(
    r"\s*+(?:(?P<common>[-+)]|\*(?!\*))|"
    rf"(?P<symbol>{LETTER})(?P<early>{TIME})?(?:"
    rf"(?P<bracketed>(?:(?<=x)\s*+)?(?!(?<=[pqr])\(\s*+[-+0-9])_?(?:{BRACKETED}))"
    r"|_(?P<lowered>[-+]?[0-9]++)|(?(early)(?!))(?<![0-9][eE])(?P<joined>[0-9]++)"
    r"|(?<=x)(?P<dashed>-[0-9]++)"
    r"|(?P<loose>(?<=x)i|_[ijkn])(?P<after>(?=\s*+[-+]\s*+[0-9]))?)"
    r"|(?P<hex>0x[0-9a-fA-F]++|0b[01]++)|(?P<number>[0-9]++)|(?P<truth>(?ai:true|false)\b)"
    rf"|(?P<word>(?ai:{_CALLS})(?= *+[\[(])|{_WORD}(?![a-wyz]))"
    rf"|(?!(?:[pqr]|{_WORD}){{0,40}}+x[_\[i])(?P<array>[a-zA-Z][a-zA-Z_.]{{1,40}}+)"
    rf"(?P<element>\[{ANY_PLACE}\])"
    rf"|(?P<letter>(?ai:{_NAMES})(?:_?(?ai:neighbou?r|cell|state|value|val|bit))?(?!\w)"
    r"|[pqr](?![a-oA-WYZs-wyz])|[lcmLCMRPQ](?!\w))"
    rf"|(?P<time>{TIME})(?!(?<=t)(?:[0-9_\[]|[a-z]{{2}}))|\^\s*+\{{\s*+(?P<exponent>[0-9]++)\s*+\}}"
    r"|(?P<bar>\\(?:overline|bar) *+\{)"
    r"|(?P<sign>\*\*|&&|\|\||\\left\(|\\right\)|\\[a-z]++|\\&|[a-zA-Z]++|\S))"
)
_INDEXED = ("bracketed", "lowered", "joined", "dashed", "loose", "after", "element")
# A whole text such as f_{30}: a name that rules go by, or any but x with a number of two digits.
_NAMED_RULE = (
    r"(?i)(?:[fwrφ]|e?ca|[a-z_.]*(?:rule|wolfram|automat)[a-z_.]*+"
    r"|(?!x[^a-z])(?:[^\W\d_]|[a-z_.]++)(?=\D*+[0-9]{2}))[_\[{( ]*+([0-9]{1,99})[\]}) ]*+"
)
# These kinds of piece are judged by what stands beside them, each time that they occur.
_IN_CONTEXT = frozenset({"after", "letter", "time", "bar"})
_SECOND_ORDER = "a rule reads one time step only; for Fredkin's second-order rules, see second:"


def _unreadable(piece: str, following: str) -> str:
    mend = "cells are written x[-1], x0, x_{i+1} or p, q and r, and joined by +, -, * and ^"
    if re.match(r"_?[\[{(][^\]}]*(?:%|mod)", following):
        mend = "leave the modulus out of the index, and say --boundary ring"
    elif piece == "x" and re.match(r"\s*+(?:[-+^)]|$)", following):
        mend = "give each cell its offset, as in x[-1]; linear: takes a list of coefficients"
    elif piece in (r"\bar", r"\overline", "'", "\u0304", "\u0305"):
        mend = "write a complement as in ~x0"
    elif piece == "t":
        mend = "write a time step as in x_i^t, or leave it out"
    return f"cannot read {quote(piece)}; {mend}"


def _doubt_of_name(text: str) -> str | None:
    """Why a whole text that starts with a cell could be the name of a rule, or of several."""
    if re.fullmatch("[wW][0-9]++", text):
        return f"{quote(text)} is a Wolfram number; drop poly: for it, or write x[1] for a cell"
    if re.fullmatch("[wW][0-9]++ *+- *+[wW]?[0-9]++", text):
        return "it could be a range of rules or a difference; write 0-255, or x[0] - x[1]"
    if named := re.fullmatch(_NAMED_RULE, text):
        return f"it could be a rule's name or one cell; write {named[1]} or x[{named[1]}]"
    return None


def _doubt(match: re.Match[str], text: str) -> str | None:
    """Why this piece has no reading, or two."""
    kind, piece = match.lastgroup, match[0].strip()
    if kind == "hex":
        return f"{quote(piece)} could be hex or 0 times a cell; write numbers in decimal"
    if kind == "joined" and re.match("0.", match["joined"]):
        return f"{quote(piece)} could be one cell or a product; write x[1] or x[0]*x[1]"
    if kind in _INDEXED and not match.start() and (doubt := _doubt_of_name(text)):
        return doubt
    if kind == "joined" and piece[0] in "pqr" and not re.search(f"{piece[0]}[01]\\b", text):
        return f"{quote(piece)} could be a cell or a power; put +, * or ^ before the number"
    if kind == "dashed" and not re.search(r"x[0-9]", text):
        return f"{quote(piece)} could be a cell or a difference; write x[-1] or x[0] - 1"
    if kind == "sign" and (piece not in KINDS or piece.isalpha()):
        return _unreadable(piece, text[match.end() : match.end() + 20])
    return None


def _subscript_test(text: str) -> Callable[[re.Match[str]], bool]:
    """Whether a number after x_i could belong to its index, as after a paste from a PDF."""

    @functools.cache
    def doubtful(tight: bool) -> bool:
        if re.search(r"[{(\[] ?[ijkn] ?[-+]", text):  # The writer evidently knows about braces.
            return tight and bool(re.search(r"[})\]] [-+⊕] ", text))
        return tight or len(re.findall("_[ijkn]", text)) > 1

    return lambda match: match["loose"] == "i" or doubtful(not text[match.end()].isspace())


class _Cells:
    """Holds the cells of one formula to one symbol, one index letter and one time."""

    def __init__(self, side: LeftSide) -> None:
        self._side = side
        self._symbols: set[str] | None = None
        self._first = ""
        self._letters: set[str] = set()  # An index that is a plain number has the letter "".
        self._has_warned = False
        self._times: set[int] = set()

    def timed(self, time: str) -> str | None:
        self._times.add(step := place_of(time)[1])
        return _SECOND_ORDER if len(self._times) > 1 else self._side.timing(step)

    def offset(self, match: re.Match[str]) -> tuple[int, str | None]:
        """The offset of a cell, and why it does not go with the others, if it does not."""
        piece, symbol, letter = match[0].strip(), match["symbol"] or match["array"] or "", ""
        if symbol:
            letter, place = place_of(match["loose"] or match[match.lastgroup or 0])
            symbols, offset = {symbol}, place - self._side.place
            self._letters.add(letter)
            carev.Limits.current().require("radius", abs(offset), "the formula")
        else:
            name = (re.match(_NAMES, piece.lower()) or piece.lower())[0]
            # p, q and r go with x. Beside any other letter, they and c could be coefficients.
            symbols, offset = {"p": {"x"}, "q": {"x"}, "r": {"x", ""}}.get(name, {""}), _SIDES[name]
        self._symbols = symbols if self._symbols is None else symbols & self._symbols
        self._first = self._first or piece
        if not self._symbols:
            both = f"{quote(piece)} beside {quote(self._first)}"
            return offset, f"cannot read {quote(symbol or piece)}: with {both}, keep to one name"
        if len(letters := sorted(self._letters - {""})) > 1:
            return offset, f"the indices use both {' and '.join(letters)}; keep to one letter"
        if letters and "" in self._letters and not self._has_warned:
            mixed = f"some indices count from {letters[0]} and some are plain numbers"
            if letters[0] not in "ijkn" or self._symbols != {"x"}:
                return offset, f"{mixed}; keep to one kind"
            self._has_warned = True
            warnings.warn(f"{mixed}, so {letters[0]} is read as 0", stacklevel=2)
        timing = self.timed(match["early"]) if match["early"] else None
        return offset, timing or self._side.doubt(symbol, letter)


def _meaning(kind: str, piece: str) -> tuple[str, int]:
    if kind in ("common", "sign", "word"):
        return KINDS[piece.lower()], 0
    if kind in ("number", "exponent"):
        return kind, integer(piece)
    return ("number", int(piece.lower() == "true")) if kind == "truth" else (kind, 0)


def tokens(text: str, side: LeftSide) -> Iterator[Token]:
    """The tokens of a tidy right-hand side. A cell's value is its offset."""
    lost_subscript, cells, last = _subscript_test(text), _Cells(side), ("", 0, "")
    known: dict[tuple[str, str], tuple[str, int, str]] = {}
    new_tuple = tuple.__new__  # This takes half the time of a call to `Token`.
    for match in _TOKEN.finditer(text):
        kind, piece, end = match.lastgroup or "", match[0], match.end()
        if kind not in _IN_CONTEXT and (meaning := known.get((kind, piece))):
            last = meaning
            yield new_tuple(Token, meaning + (end,))  # noqa: RUF005 - unpacking is slower
            continue
        doubt = None
        if kind == "after" and lost_subscript(match):
            doubt = "the number after it could be part of the index; write x_{i+1} or x_{i} + 1"
        elif kind == "letter" and re.match(r"\( *[-+]?[0-9]+ *\)", text[end : end + 16]):
            doubt = "p, q and r take no index; write x[-1] for a cell, or * for a product"
        elif kind == "time":
            if last[0] not in ("cell", "letter") and last[2] != "}":
                doubt = "a time step goes on a cell, as in x_i^t"
            elif piece.endswith("t") and re.match(r"[-+][0-9]", text[end : end + 2]):
                doubt = "the number after it could be part of the time; write ^{t-1} or ^{t} - 1"
            elif not (doubt := cells.timed(piece)):
                continue
        elif (kind, piece) not in known and not (doubt := _doubt(match, text)):
            if kind in _INDEXED or kind == "letter":
                offset, doubt = cells.offset(match)
                known[kind, piece] = "letter" if kind == "letter" else "cell", offset, piece.strip()
            else:
                known[kind, piece] = (*_meaning(kind, match[kind]), piece.strip())
        if doubt:
            raise error_at(text, Token(kind, 0, piece, end), doubt)
        last = known[kind, piece]
        if kind == "bar":
            yield Token("not", 0, last[2], end)
        yield Token("(" if kind == "bar" else last[0], last[1], last[2], end)
