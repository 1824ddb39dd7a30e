"""The built-in families. Their members are texts, and their tables come in bulk as `parts`.

In each family a member is a row of digits: the coefficients of a polynomial, the outputs for each
sum, the signs of a landscape, or the choice of rule in each cell. Its place in the family is that
row read as a number.
"""

import functools
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import carev
from carev.toolkit import quote

# With more entries in all parts, the tables cost more than the engines that need none. The same
# holds for landscapes on more cells, since each of them needs a table of its own.
_OFFERED = 1 << 24
_LANDSCAPE_CELLS = 14


@attrs.frozen(eq=False)
class _Numerals(Sequence[str]):
    """The text of every row of `length` digits in a base, the last digit varying fastest."""

    base: int
    length: int
    write: Callable[[list[int]], str]
    parts: Sequence[Any] | None

    def __len__(self) -> int:
        return int(self.base**self.length)

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return [self[each] for each in range(self.__len__())[place]]
        rest, digits = int(place), []
        for _ in range(self.length):
            rest, digit = divmod(rest, self.base)
            digits.append(digit)
        if rest not in (0, -1):
            raise IndexError("there is no such member")
        return self.write(digits[::-1])


def _windows(reading: carev.Reading) -> NDArray[Any]:
    """Every window in ascending order, with a row for each cell."""
    width = len(reading.offsets)
    return np.indices((reading.states.size,) * width, reading.states.dtype).reshape(width, -1)


def _can_offer(reading: carev.Reading, rows: int) -> bool:
    entries = reading.states.size ** min(len(reading.offsets), 64)
    return bool(entries * rows <= _OFFERED and entries <= carev.Limits.current().entries)


def _monomials(width: int, q: int, degree: int) -> Iterator[tuple[tuple[int, int], ...]]:
    """Each reduced monomial as its (cell, exponent) pairs, by the number of cells."""
    level: list[tuple[tuple[int, int], ...]] = [()]
    yield ()
    while level:
        shorter, level = level, []
        for start in shorter:
            room = min(q - 1, degree - sum(exponent for _, exponent in start))
            for cell in range(start[-1][0] + 1 if start else 0, width if room else 0):
                for exponent in range(1, room + 1):
                    level.append((*start, (cell, exponent)))
                    yield level[-1]


def _power(variable: str, exponent: int) -> str:
    return f"{variable}^{exponent}" if exponent > 1 else variable


def _polynomial(monomials: list[str], ending: str, coefficients: list[int]) -> str:
    terms = [
        monomial if coefficient == 1 and monomial else f"{coefficient}*{monomial}".rstrip("*")
        for monomial, coefficient in zip(monomials, reversed(coefficients), strict=True)
        if coefficient
    ]
    return f"poly:{' + '.join(terms) or 0}{ending}"


def polynomials(degree: int, reading: carev.Reading) -> _Numerals:
    """Every reduced polynomial of at most this total degree."""
    field, offsets, limits = reading.states, reading.offsets, carev.Limits.current()
    if not (isinstance(field, carev.Ring) and field.is_field):
        raise carev.InputError(f"only rules over a field have a degree, and {field} are not one")
    q = field.size
    monomials = list(itertools.islice(_monomials(len(offsets), q, degree), int(limits.terms) + 1))
    if len(monomials) > limits.terms:
        raise limits.error("terms", "these polynomials have too many terms")
    names = [
        "*".join(_power(f"x[{offsets[cell]}]", power) for cell, power in monomial)
        for monomial in monomials
    ]
    parts = None
    if _can_offer(reading, q * len(monomials)):
        cells, parts = _windows(reading), []
        for monomial in reversed(monomials):
            factors = (cells[cell] for cell, power in monomial for _ in range(power))
            table = functools.reduce(field.multiply, factors, np.ones_like(cells[0]))
            parts.append(field.multiply(np.arange(q)[:, None], table))
    ending = f" mod {q}" if q > 2 and isinstance(field, carev.Integers) else ""
    return _Numerals(q, len(monomials), functools.partial(_polynomial, names, ending), parts)


def _totalistic(q: int, outputs: list[int]) -> str:
    code = functools.reduce(lambda high, digit: high * q + digit, outputs)
    return f"totalistic:{carev.format_integer(code)}"


def totalistic_rules(reading: carev.Reading) -> _Numerals:
    """Every totalistic rule, by its code."""
    q = reading.states.size
    count = len(reading.offsets) * (q - 1) + 1
    carev.Limits.current().require("entries", count, "a totalistic rule")
    parts = None
    if isinstance(reading.states, carev.Ring) and _can_offer(reading, q * count):
        sums, outputs = _windows(reading).sum(axis=0), np.arange(q, dtype=reading.states.dtype)
        parts = [outputs[:, None] * (sums == total) for total in reversed(range(count))]
    return _Numerals(q, count, functools.partial(_totalistic, q), parts)


@attrs.frozen(eq=False)
class _LandscapeTables:
    """The table of each landscape: the cell itself, flipped where the window matches."""

    offsets: tuple[int, ...]

    def __len__(self) -> int:
        return int(3 ** (len(self.offsets) - 1))

    def __getitem__(self, places: NDArray[Any]) -> NDArray[Any]:
        windows = np.arange(2 ** len(self.offsets), dtype=np.uint16)
        read, wanted = np.zeros((2, len(places), 1), np.uint16)
        bits = [bit for bit, offset in enumerate(reversed(self.offsets)) if offset]
        for digit, bit in enumerate(bits):
            signs = places // 3**digit % 3
            read[signs < 2] |= 1 << bit
            wanted[signs == 1] |= 1 << bit
        own = windows >> self.offsets[::-1].index(0) & 1 == 1
        tables: NDArray[Any] = own ^ (windows & read == wanted)
        return tables


def _landscape(offsets: tuple[int, ...], digits: list[int]) -> str:
    signs = dict(zip(filter(None, offsets), ("01-"[digit] for digit in digits), strict=True))
    signs[0] = "*"
    return "landscape:" + "".join(signs.get(o, "-") for o in range(offsets[0], offsets[-1] + 1))


def landscapes(reading: carev.Reading) -> _Numerals:
    """Every single landscape."""
    offsets = reading.offsets
    if reading.states.size != 2:
        raise carev.InputError(f"a landscape has 2 states, not {reading.states}")
    if 0 not in offsets:
        raise carev.InputError("a landscape flips the cell at offset 0, so the cells must hold it")
    offered = len(offsets) <= _LANDSCAPE_CELLS and _can_offer(reading, 1)
    parts = [_LandscapeTables(offsets)] if offered else None
    return _Numerals(3, len(offsets) - 1, functools.partial(_landscape, offsets), parts)


def _vector(numbers: Sequence[int], choices: list[int]) -> str:
    return "vector:" + ",".join([carev.format_integer(numbers[choice]) for choice in choices])


def _numbers(text: str, reading: carev.Reading, entries: int) -> list[int]:
    """The different Wolfram numbers of a list such as 90,150 or 0-15."""

    def number(item: str) -> int:
        rule = carev.parse(f"wolfram:{item}", states=reading.states, offsets=reading.offsets)
        return int(rule.wolfram_number())

    found: dict[int, None] = {}
    for item in map(str.strip, text.split(",")):
        ends = re.fullmatch(r"([0-9]+) ?(?:-|–|\.\.) ?([0-9]+)", item)
        first, last = (number(ends[1]), number(ends[2])) if ends else [number(item)] * 2
        if last < first:
            raise carev.InputError(f"the range {quote(item)} runs backwards")
        needed = (len(found) + last - first + 1) * entries
        carev.Limits.current().require("entries", needed, "the list of rules")
        found.update(dict.fromkeys(range(first, last + 1)))
    return list(found)


def vectors(text: str, reading: carev.Reading, size: int) -> _Numerals:
    """Every vector of this size with each rule from a list, or from all rules."""
    q, limits = reading.states.size, carev.Limits.current()
    entries = q ** min(len(reading.offsets), 64)
    limits.require("memory", 2000 * size, "a vector of this size")
    limits.require("entries", entries, "the table of one rule")
    if not text:
        limits.require("entries", q ** min(entries, 999) * entries, "the list of all rules")
    numbers = _numbers(text, reading, entries) if text else range(q**entries)
    rows = [carev.TableRule.from_number(n, reading.states, reading.offsets) for n in numbers]
    part = np.array([rule.tabulate() for rule in rows])
    return _Numerals(len(numbers), size, functools.partial(_vector, numbers), [part] * size)


def _takes_no_text(text: str) -> None:
    if text:
        raise carev.InputError("it takes nothing after its name; --radius gives its cells")


class Degree(carev.Family):
    """Every reduced polynomial of total degree at most D, with any constant term: degree:2."""

    name = "degree"

    def members(self, text: str, reading: carev.Reading) -> Sequence[str]:
        if not (text.isascii() and text.isdigit()):
            raise carev.InputError("it needs the greatest degree, as in degree:2")
        return polynomials(carev.parse_integer(text), reading)


class Totalistic(carev.Family):
    """Every rule that sees only the sum of its window."""

    name = "totalistic"

    def members(self, text: str, reading: carev.Reading) -> Sequence[str]:
        _takes_no_text(text)
        return totalistic_rules(reading)


class Landscapes(carev.Family):
    """Every single landscape, with * at offset 0 and 0, 1 or - at each other cell."""

    name = "landscapes"

    def members(self, text: str, reading: carev.Reading) -> Sequence[str]:
        _takes_no_text(text)
        return landscapes(reading)


class Vectors(carev.Family):
    """Every vector of --size cells with each rule from a list, or any rule: vectors:90,150."""

    name = "vectors"

    def members(self, text: str, reading: carev.Reading) -> Sequence[str]:
        raise carev.InputError("it needs the number of cells, as in --size 8")

    def members_of_size(self, text: str, reading: carev.Reading, size: int) -> Sequence[str]:
        return vectors(text, reading, size)


@carev.hookimpl
def register_families() -> list[carev.Family]:
    return [Degree(), Totalistic(), Landscapes(), Vectors()]
