"""Integers of any length, to and from digits.

Python's `int` and `str` refuse more than 4,300 decimal digits, and take quadratic time below
that. Rule numbers and counts of preimages are longer. FLINT converts them in nearly linear time,
and is imported only for a number that is long enough to repay the wait.
"""

import decimal
import functools
import math
import numbers
from collections.abc import Iterable
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

from carev._base.errors import InputError
from carev._base.text import quote

Array: TypeAlias = NDArray[Any]

_PLAIN_DIGITS = 600  # This is below the least limit that Python's `int` can be set to.
_LONG_DIGITS = 20_000  # Up to here, a quadratic method takes less time than importing FLINT.
_LONG_BITS = _LONG_DIGITS * 10 // 3


def is_whole(value: object) -> TypeGuard[int]:
    """Whether a value is an integer. A polynomial or a field element only converts to one."""
    # The integers of python-flint are not registered as Integral, unlike numpy's.
    return hasattr(value, "__index__") and (
        hasattr(value, "bit_length") or isinstance(value, numbers.Integral)
    )


def has_items(value: object) -> TypeGuard[Iterable[Any]]:
    """Whether a value can be gone through. An array with no axis only looks as if it could."""
    return isinstance(value, Iterable) and not (isinstance(value, np.ndarray) and value.ndim == 0)


def _fmpz(value: int | str) -> Any:
    import flint

    return flint.fmpz(value)


def parse_integer(digits: str) -> int:
    """Read a string of decimal digits, however long.

    Args:
        digits: The characters 0 to 9 alone, with no sign or space.

    Returns:
        What `int(digits)` would, without Python's limit of 4,300 digits.

    Raises:
        InputError: The text is empty, or holds another character.

    Examples:
        >>> parse_integer("1" + "0" * 5000) == 10**5000
        True
    """
    if not (digits.isascii() and digits.isdigit()):
        raise InputError(f"{quote(digits)} is not a whole number in decimal digits")
    if len(digits) <= _PLAIN_DIGITS:
        return int(digits)
    return int(decimal.Decimal(digits) if len(digits) <= _LONG_DIGITS else _fmpz(digits))


def format_integer(number: int) -> str:
    """Write an integer in decimal digits, however long.

    Args:
        number: Any integer, such as a rule number or a count of preimages.

    Returns:
        What `str(number)` would, without Python's limit of 4,300 digits.

    Examples:
        >>> len(format_integer(10**5000))
        5001
    """
    if number.bit_length() <= 3 * _PLAIN_DIGITS:
        return str(number)
    return str(decimal.Decimal(number) if number.bit_length() <= _LONG_BITS else _fmpz(number))


def brief(number: int) -> str:
    """Write a number for a sentence: in full when short, and as a power of ten when long."""
    if abs(number) < 10**21:
        return f"{number:,}" if abs(number) >= 10**4 else str(number)
    exponent = round(math.log10(abs(number)))
    sign = "-" if number < 0 else ""
    if exponent <= 10**5 and abs(rest := abs(number) - 10**exponent) < 10**6 and not sign:
        return f"10^{exponent}" + (f"{rest:+}" if rest else "")
    whole, fraction = divmod(math.log10(abs(number)), 1)
    return f"about {sign}{10**fraction:.2f}e{whole:.0f}"


def to_digits(number: int, base: int, count: int) -> Array:
    """The lowest `count` digits of a number below base^count, least significant first."""
    if base & (base - 1) == 0:
        bits = base.bit_length() - 1
        raw = np.frombuffer(number.to_bytes(-(-count * bits // 8), "little"), np.uint8)
        flat = np.unpackbits(raw, count=count * bits, bitorder="little")
        return flat if bits == 1 else flat.reshape(count, bits) @ (1 << np.arange(bits))
    group = max(1, int(62 / math.log2(base)))
    integer = int if number.bit_length() <= _LONG_BITS else _fmpz
    power = functools.cache(lambda groups: integer(base**group) ** groups)

    def split(part: Any, groups: int) -> list[int]:
        if groups == 1 or not part:
            return [int(part)] + [0] * (groups - 1)
        high, low = divmod(part, power(groups // 2))
        return split(low, groups // 2) + split(high, groups - groups // 2)

    groups = np.array(split(integer(number), -(-count // group)), np.int64)
    digits: Array = groups[:, None] // base ** np.arange(group) % base
    return digits.ravel()[:count]


def from_digits(digits: Array, base: int) -> int:
    """The number with these digits, least significant first."""
    if base & (base - 1) == 0:
        places = np.arange(base.bit_length() - 1, dtype=digits.dtype)
        bits = np.packbits((digits[:, None] >> places & 1).astype(np.uint8), bitorder="little")
        return int.from_bytes(bits.tobytes(), "little")
    group = max(1, int(62 / math.log2(base)))
    whole = np.pad(digits, (0, -len(digits) % group)).reshape(-1, group)
    parts = (whole @ base ** np.arange(group)).tolist()
    integer = int if len(digits) * math.log2(base) <= 8 * _LONG_BITS else _fmpz
    weight = integer(base**group)
    while len(parts) > 1:
        parts += [0] * (len(parts) % 2)
        parts = [low + high * weight for low, high in zip(parts[::2], parts[1::2], strict=True)]
        if len(parts) > 1:
            weight *= weight
    return int(parts[0])


def counted(number: int, thing: str, plural: str = "") -> str:
    """A number with its noun, as in "1 cell" and "2 cells"."""
    return f"1 {thing}" if number == 1 else f"{brief(number)} {plural or thing + 's'}"
