"""Functions of the real values at the leaves of a stand-in's diagram."""

import functools
import math
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import attrs
import numpy as np


@attrs.frozen
class Raised:
    """The value in windows where an operator failed, which the run's condition must exclude."""

    cause: str


def flaw_of(value: object) -> str | None:
    """What a value is, if no stand-in can be true to it."""
    if type(value) is int:
        return None
    if value is None or value is Ellipsis:
        return str(value)
    if isinstance(value, Iterator):
        return "an iterator"
    return "nan" if _holds_nan(value) else None


def _holds_nan(value: object) -> bool:
    """Containers find a nan by its identity, which a diagram does not keep."""
    if isinstance(value, tuple | frozenset):
        return any(map(_holds_nan, value))
    return bool(value != value)


@functools.lru_cache(maxsize=256)
def on_leaves(function: Callable[..., Any]) -> Callable[..., Hashable]:
    def guarded(*values: Any) -> Hashable:
        for value in values:
            if isinstance(value, Raised):
                return value
        try:
            result: Hashable = function(*values)
            hash(result)
            flaw = flaw_of(result)
        except Exception as error:
            return Raised(f"meets a {type(error).__name__}")
        return Raised(f"computes with {flaw}") if flaw else result

    return guarded


def pack(*items: Any) -> tuple[Any, ...]:
    return items


def call(method: Callable[..., Any], *arguments: Any) -> Any:
    return method(*arguments)


def is_equal(a: Any, b: Any) -> bool:
    return bool(a == b)


def whole_part(value: Any) -> int | str:
    """`int` of a number, and the empty string for anything else."""
    return int(value) if isinstance(value, int | float | np.number | np.bool_) else ""


def is_bool(value: Any) -> bool:
    return isinstance(value, bool)


def is_float(value: Any) -> bool:
    return isinstance(value, float | complex)


def is_rounded(a: Any, b: Any, total: Any) -> bool:
    """Whether the total is a float, and anything may have been rounded on the way to it."""
    if not is_float(total):
        return False
    if not {type(a), type(b)} <= {int, bool, float} or not math.isfinite(total):
        return True
    # Taking the larger operand from a rounded sum is exact (Dekker), so it shows any error.
    return bool(float(a) != a or float(b) != b or total - a != b or total - b != a)
