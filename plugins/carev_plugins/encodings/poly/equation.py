"""The left-hand side of a formula, which may say what cell is updated, when, and from what."""

import re

import attrs

import carev
from carev.toolkit import quote
from carev_plugins.encodings._shared.tables import offsets_for
from carev_plugins.encodings._shared.text import squeezed
from carev_plugins.encodings.poly.indices import BRACKETED, LETTER, TIME, one_index, place_of

_EQUALS = r":=|&?=|[←↦≡≔]|\\(?:leftarrow|gets|mapsto|equiv)(?![a-z])"
_NAME = rf"{LETTER}++(?:_{LETTER}{{2,}}+)*+"
_PART = (
    rf"(?P<time>\^t[-+][0-9]{{1,9}}|{TIME})"
    r"|(?P<mark>['′’]|\^\{?(?:['′*+]|\\prime)\}?|[_^]\{[a-z]{3,}+\})"
    rf"|(?P<index>_?(?:{BRACKETED}|-?[0-9]++)|_[a-osu-z](?:[-+][0-9]++)?)"
    r"|[\[(](?P<parameters>(?:[^()\[\]]|[\[(][^()\[\]]*+[\])])++)[\])]"
)
# Any name may stand before two arguments or more. Alone, it must not look like a cell's index.
_FUNCTION = r"(?P<name>[^\d()\[\],][^()\[\],]*+)[\[(](?P<parameters>[^,]++,.+)[\])]"
_PLAIN_NAME = rf"(?!x_)_*+{LETTER}++(?:[_.]++(?:{LETTER}++|\{{{LETTER}++\}}))*+"
_LONGEST = 1000  # Left-hand sides end within so many characters, so the search for = ends early.
_MEND = "give only the right-hand side, with each cell indexed by its offset, as in x[-1] + x[0]"


@attrs.frozen
class LeftSide:
    """What stands before the = sign.

    Attributes:
        name: The name of the new cell or of the function, with any prime.
        letter: The letter of its index, if it has one.
        place: The number of its index, from which offsets are counted.
        time: The number that its time index adds to t, if it has one.
        parameters: The names of a function's arguments.
        is_indexed: Whether it has an index at all.
    """

    name: str = ""
    letter: str = ""
    place: int = 0
    time: int | None = None
    parameters: tuple[str, ...] = ()
    is_indexed: bool = False

    def timing(self, time: int) -> str | None:
        """Why a cell at this time cannot be on the right-hand side."""
        if self.time is not None and time != self.time - 1:
            return "the right-hand side must be one time step before the left"
        return None

    def doubt(self, symbol: str, letter: str) -> str | None:
        """Why a cell with this symbol and index letter cannot be on the right-hand side."""
        if self.letter and letter and letter != self.letter:
            return f"the indices use both {self.letter} and {letter}; keep to one letter"
        if self.place and (not symbol or letter != self.letter):
            return f"cannot tell how far this cell is from the left-hand side; {_MEND}"
        is_in_place = self.is_indexed and symbol == self.name and self.time is None
        if is_in_place and (self.place or not self.letter):
            return f"the index could count cells or time steps; {_MEND}"
        return None


def _left_side(text: str, side: LeftSide) -> LeftSide:
    """Add what one left-hand side says."""
    bare = squeezed(text)
    if bare.lower() not in ("p", "r", "l", "left", "right"):
        if found := _indexed(bare, side):
            return found
        if function := re.fullmatch(_FUNCTION, bare):
            parameters = tuple(function["parameters"].split(","))
            return attrs.evolve(side, name=side.name or function["name"], parameters=parameters)
        if re.fullmatch(_PLAIN_NAME, bare):
            return attrs.evolve(side, name=side.name or bare)
    raise carev.InputError(f"cannot read {quote(text.strip())} as the updated cell; {_MEND}")


def _indexed(bare: str, side: LeftSide) -> LeftSide | None:
    """Add a name of letters, with any index, time, prime and arguments; None for any other text."""
    if not (name := re.match(_NAME, bare)):
        return None
    side, position = attrs.evolve(side, name=side.name or name[0]), name.end()
    while position < len(bare):
        if not (part := re.compile(_PART).match(bare, position)):
            return None
        position = part.end()
        if part["time"]:
            side = attrs.evolve(side, time=place_of(part[0])[1])
        elif part["mark"]:
            side = attrs.evolve(side, name=side.name + "'")
        elif part["parameters"]:
            side = attrs.evolve(side, parameters=tuple(part["parameters"].split(",")))
        else:
            letter, place = place_of(part[0])
            # The number in f_30 or in rule30(p, q, r) is part of a name.
            is_name = not letter and (len(name[0]) > 1 or name[0] in "fgFGφϕχ" or "(" in bare)
            if is_name and "(" in bare[position:]:
                continue
            if side.is_indexed or (is_name and place):
                return None
            side = attrs.evolve(side, letter=letter, place=place, is_indexed=True)
    return side


def _renumbered(text: str, names: list[str], reading: carev.Reading) -> str:
    """The right-hand side of f(x1, x2, x3), whose numbers count a window's cells from 1.

    Any other indices are offsets, unless they count from 0 and the window was given.
    """
    cell = rf"(?<!{LETTER})({LETTER})_?(?:([0-9]{{1,9}})|[\[{{(] *+([0-9]{{1,9}}) *+[\]}})])"
    numbers = [m and int(m[2] or m[3]) for m in (re.fullmatch(cell, name) for name in names)]
    first = 0 if reading.given_offsets and numbers[0] == 0 else 1
    if numbers != list(range(first, first + len(names))):
        return text
    cells = dict(enumerate(offsets_for(len(names), reading, "the function"), first))

    def replaced(match: re.Match[str]) -> str:
        if (number := int(match[2] or match[3])) not in cells:
            raise carev.InputError(f"{quote(match[0])} is not an argument of the function")
        return f"{match[1]}[{cells[number]}]"

    return re.sub(cell, replaced, text)


def _with_offsets(text: str, parameters: tuple[str, ...], reading: carev.Reading) -> str:
    """The right-hand side of f(a, b, c), with the cells of a window in place of those names."""
    names = [name.removesuffix("_") for name in parameters]  # Wolfram writes f[a_, b_, c_].
    indexed = [name for name in names if not re.fullmatch(_NAME, name) or re.match(".i$", name)]
    if len(indexed) == len(names):
        return _renumbered(text, names, reading)
    if indexed or len({*names}) < len(names):
        raise carev.InputError(f"the arguments {quote(', '.join(names))} need one name each")
    if len(names) == 1 and re.search(rf"{names[0]}(?:[_\[{{(0-9]|{TIME})", text):
        return text  # F(x) takes the whole configuration.
    cells = dict(zip(names, offsets_for(len(names), reading, "the function"), strict=True))
    factor = "|".join(sorted(names, key=len, reverse=True))

    def replaced(word: re.Match[str]) -> str:
        if not re.fullmatch(f"(?:{factor})++", word[0]):
            if re.fullmatch("(?i)[pqrlcmx]++[0-9]*+|left|right|cent(?:er|re)", word[0]):
                raise carev.InputError(f"{quote(word[0])} is not an argument of the function")
            return word[0]
        return re.sub(factor, lambda name: f"x[{cells[name[0]]}]", word[0])

    return re.sub(rf"(?<!\\)(?<!{LETTER})(?!(?:xor|or|and|not)\b){LETTER}\w*+", replaced, text)


def split(text: str, reading: carev.Reading) -> tuple[LeftSide, str]:
    """The left-hand side of a tidy formula, which is empty if there is none, and the rest."""
    text, side, start = one_index(text), LeftSide(), 0
    for sign in re.finditer(_EQUALS, text[:_LONGEST]):
        side, start = _left_side(text[start : sign.start()], side), sign.end()
    text = text[start:].strip()
    return side, _with_offsets(text, side.parameters, reading) if side.parameters else text
