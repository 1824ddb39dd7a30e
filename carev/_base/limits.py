"""The stated limits. Reaching one raises `LimitError`, and is never a verdict."""

import numbers
from contextvars import ContextVar
from typing import Any, Self

import attrs

from carev._base.errors import InputError, LimitError
from carev._base.integers import brief
from carev._base.text import quote

IN_BYTES = ("memory", "orphan")


def _check(_: object, field: Any, value: object) -> None:
    if value is None and field.default is None:
        return
    if not isinstance(value, numbers.Real) or value < 0 or value != value:
        raise InputError(f"the {field.name} limit must be a number from 0 up, not {quote(value)}")


def _limit(default: int | None, unit: str) -> Any:
    return attrs.field(default=default, validator=_check, metadata={"unit": unit})


def format_bytes(count: float) -> str:
    """An amount of memory, as in "4 GiB"."""
    for unit in ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB"):
        if count < 1024:
            return f"{count:.4g} {unit}"
        count = count / 1024 if count < 2**70 else count // 1024
    return "over 1024 PiB"


@attrs.frozen(kw_only=True)
class Limits:
    """How much carev may use. A `with` block puts them in force for this thread or task.

    The option `--max-NAME` sets the same field on the command line, and `--timeout` the last.

    Attributes:
        memory: Bytes for one search.
        nodes: Nodes of one graph of sets, or of one rule's decision diagram.
        orphan: Bytes for the search for a shortest orphan.
        steps: Sizes or steps gone through while waiting for a repeat.
        entries: Entries of one table.
        seconds: Time for the period of a linear rule.
        time: Seconds that an open-ended engine spends on one question.
        witness: Cells of a witness, and of all the collisions of one result together.
        characters: Characters of one text or file.
        nesting: Levels of brackets in a formula.
        terms: Terms of a formula as it expands.
        radius: Cells from a cell to its farthest neighbour.
        sizes: Sizes in one list.
        digits: Decimal digits of a size.
        timeout: Seconds for one question as a whole, or for each row of a batch, a sweep or a
            census. There is none unless it is given.

    Raises:
        InputError: A limit is not a number from 0 up.

    Examples:
        >>> with Limits(nodes=10):
        ...     Limits.current().nodes
        10
    """

    memory: int = _limit(4 << 30, "bytes of memory for one search")
    nodes: int = _limit(300_000, "nodes of one graph of sets, or of one rule's decision diagram")
    orphan: int = _limit(256 << 20, "bytes of memory for the search for a shortest orphan")
    steps: int = _limit(200_000, "sizes or steps gone through while waiting for a repeat")
    entries: int = _limit(1 << 24, "entries of one table")
    seconds: float = _limit(3, "seconds spent on the period of a linear rule")
    time: float = _limit(60, "seconds of a search whose cost cannot be foreseen, such as sat's")
    witness: int = _limit(100_000, "cells of a witness that is written out")
    characters: int = _limit(1 << 25, "characters of one text or file")
    nesting: int = _limit(200, "levels of brackets in a formula")
    terms: int = _limit(1 << 20, "terms of a formula as it expands")
    radius: int = _limit(100_000, "cells from a cell to its farthest neighbour")
    sizes: int = _limit(100_000, "sizes in one list")
    digits: int = _limit(10_000, "decimal digits of a size")
    timeout: float | None = _limit(None, "seconds for one question as a whole")

    @classmethod
    def current(cls) -> "Limits":
        """The limits in force: those of the innermost `with` block, or the defaults."""
        return _in_force.get()[-1]

    def require(self, name: str, amount: float, what: str) -> None:
        """Raise `LimitError` if `what` needs an `amount` above the limit called `name`."""
        if amount > getattr(self, name):
            shown = format_bytes(amount) if name in IN_BYTES else f"{brief(int(amount))} {name}"
            if name in ("nesting", "witness", "radius"):
                shown = f"{brief(int(amount))} {'levels' if name == 'nesting' else 'cells'}"
            raise self.error(name, f"{what} needs {shown}")

    def error(self, name: str, cause: str) -> LimitError:
        """The error for the limit called `name`. It adds the value and the option to `cause`."""
        value = getattr(self, name)
        shown = format_bytes(value) if name in IN_BYTES else f"{value:,}"
        limit, option = f"{name} limit of {shown}", f"--max-{name}"
        if name == "timeout":
            limit, option = f"timeout of {value:g} s", "--timeout"
        mend = f"raise it with {option} (in Python, carev.Limits({name}=...))"
        error = LimitError(f"{cause}, past the {limit}; {mend}")
        error.limit = name
        return error

    def __enter__(self) -> Self:
        _in_force.set((*_in_force.get(), self))
        return self

    def __exit__(self, *_: object) -> None:
        _in_force.set(_in_force.get()[:-1])


_DEFAULTS = (Limits(),)
_in_force: ContextVar[tuple[Limits, ...]] = ContextVar("limits", default=_DEFAULTS)


def require(name: str, amount: float, what: str) -> None:
    """Check an amount against the limits in force."""
    _in_force.get()[-1].require(name, amount, what)


def in_force_or(saved: Limits) -> Limits:
    """For work put off until later: the limits of a `with` block now, or else the saved ones."""
    stack = _in_force.get()
    return saved if len(stack) == 1 else stack[-1]
