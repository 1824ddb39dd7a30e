"""An attribute that is computed on first use."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar

_T = TypeVar("_T")


class lazy(functools.cached_property[_T]):  # noqa: N801 - a decorator, like property
    """`functools.cached_property` without the lock that it has before Python 3.12.

    All instances share that lock, so an engine that waited for its turn inside such a property
    would block every other that needs it.

    Examples:
        >>> class Squares:
        ...     @lazy
        ...     def table(self):
        ...         return [n * n for n in range(4)]
        >>> squares = Squares()
        >>> squares.table is squares.table
        True
    """

    def __init__(self, compute: Callable[[Any], _T]) -> None:
        super().__init__(compute)
        self.lock = contextlib.nullcontext()
