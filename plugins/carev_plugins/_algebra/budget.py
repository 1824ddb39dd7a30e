"""Progress, and the time allowed for finding periods. Every long loop calls `tick` for both."""

import contextlib
import math
import time
from collections.abc import Iterator
from contextvars import ContextVar

import carev

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTimeError(Exception):
    """Ends the innermost `Budget.spend` block, which catches it."""


def tick(task: str = "linear algebra", done: int = 0, total: int | None = None) -> None:
    """Report progress, and leave the `Budget.spend` block, if there is one and its time is up."""
    carev.report_progress(task, done, total)
    if time.monotonic() >= _deadline.get():
        raise OutOfTimeError


def seconds_left() -> float:
    """The time until the `Budget.spend` block ends, which is infinite outside one."""
    return _deadline.get() - time.monotonic()


@contextlib.contextmanager
def charged(seconds: float, *, cut_off: float) -> Iterator[None]:
    """Count a block as so many seconds, however slow the machine, unless it passes `cut_off`."""
    left = seconds_left() - seconds
    _deadline.set(time.monotonic() + cut_off)
    try:
        yield
    finally:
        _deadline.set(time.monotonic() + left)


class Budget:
    """Seconds that several searches share.

    Attributes:
        ran_out: Whether any search was cut short.
    """

    def __init__(self, seconds: float) -> None:
        self._left = float(min(seconds, 1e300))
        self.ran_out = False

    @contextlib.contextmanager
    def spend(self, share: float = 1.0) -> Iterator[None]:
        """Run a block for at most this share of what is left, and cut it short quietly."""
        start = time.monotonic()
        token = _deadline.set(start + share * self._left)
        try:
            yield
        except OutOfTimeError:
            self.ran_out = True
        finally:
            _deadline.reset(token)
        # Not reached on Ctrl-C, so that a search begun again has the time that it had before.
        self._left -= time.monotonic() - start


@contextlib.contextmanager
def within_budget(what: str) -> Iterator[None]:
    """Give a block all of `Limits.seconds`, and raise `LimitError` if that is too little."""
    limits = carev.Limits.current()
    budget = Budget(limits.seconds)
    with budget.spend():
        yield
    if budget.ran_out:
        raise limits.error("seconds", f"{what} needs more time")
