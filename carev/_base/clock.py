"""Deadlines. Long work meets them wherever it reports its progress.

There are three kinds, and one mechanism. `at_most` ends a block quietly. A `Budget` ends it with
the error of a stated limit. `timed` is the user's timeout on a whole question, and also interrupts
code that never reports.
"""

import contextlib
import math
import sys
import threading
import time
import types
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TypeVar

from carev._base.errors import LimitError, UnsupportedError
from carev._base.limits import Limits

_T = TypeVar("_T")

# After a timeout, the evidence for what was decided gets this many seconds more.
_OVERTIME = 0.2
# Code that does not report is interrupted this many seconds after a timeout.
INTERRUPT_AFTER = 0.25

now = time.monotonic


class Deadline:
    """The end of one block.

    Attributes:
        has_passed: Whether the block was cut short.
    """

    def __init__(self, seconds: float) -> None:
        self.at, self.has_passed = now() + min(seconds, 1e300), False

    def error(self) -> BaseException:
        return _Passed(self)


class _Passed(BaseException):
    """Unwinds a block whose deadline has passed. It is no `Exception`, so nothing else stops it."""


_deadlines: ContextVar[tuple[Deadline, ...]] = ContextVar("deadlines", default=())


def check() -> None:
    """Leave the outermost block whose time is up, if there is one."""
    for deadline in _deadlines.get():
        if now() >= deadline.at:
            deadline.has_passed = True
            raise deadline.error()


def seconds_left() -> float:
    """The time until the nearest deadline, which is infinite if there is none.

    Examples:
        >>> with at_most(5):
        ...     seconds_left() <= 5
        True
    """
    return min((deadline.at for deadline in _deadlines.get()), default=math.inf) - now()


@contextlib.contextmanager
def _until(deadline: Deadline) -> Iterator[Deadline]:
    token = _deadlines.set((*_deadlines.get(), deadline))
    try:
        yield deadline
    except _Passed as passed:
        if passed.args[0] is not deadline:
            raise
    finally:
        _deadlines.reset(token)


def at_most(seconds: float) -> contextlib.AbstractContextManager[Deadline]:
    """A block that ends quietly at its first report of progress after so many seconds.

    Returns:
        A context manager. Its value has `has_passed`, which says whether the block was cut short.

    Examples:
        >>> import carev
        >>> with at_most(0.01) as deadline:
        ...     while True:
        ...         carev.report_progress("waiting")
        >>> deadline.has_passed
        True
    """
    return _until(Deadline(seconds))


def promptly(seconds: float, compute: Callable[[], _T]) -> _T | None:
    """The result of an extra that nobody asked for, or None if it takes too long."""
    with contextlib.suppress(LimitError, UnsupportedError), at_most(seconds):
        return compute()
    return None


class Budget:
    """The seconds of a stated limit, which several blocks may share.

    Args:
        limit: The field of `Limits` that holds the seconds. It is read afresh for each block.
        cause: What needs more time, for the error.

    Attributes:
        spent: The seconds that its blocks have taken.

    Examples:
        >>> import carev
        >>> with carev.Limits(time=0), Budget("time", "the search needs longer").spend():
        ...     carev.report_progress("searching")
        Traceback (most recent call last):
        carev._base.errors.LimitError: the search needs longer, past the time limit of 0; ...
    """

    def __init__(self, limit: str, cause: str) -> None:
        self._limit, self._cause, self.spent = limit, cause, 0.0

    @property
    def left(self) -> float:
        """The seconds that remain under the limits in force."""
        return float(min(getattr(Limits.current(), self._limit), 1e300)) - self.spent

    @contextlib.contextmanager
    def spend(self, share: float = 1.0) -> Iterator[None]:
        """A block that may take this share of what is left, and then raises `LimitError`."""
        start, before = now(), self.spent
        try:
            with at_most(share * self.left) as deadline:
                yield
        finally:
            self.spent = before + now() - start
        if deadline.has_passed:
            raise Limits.current().error(self._limit, self._cause)


class TimedOut(BaseException):
    """Unwinds work whose timeout has passed, as far as the nearest `timed` block.

    It is no `Exception`, since code that met it as one could keep it for a fact about the rule: a
    user's `apply` might give its default state, or tracing might be given up for good.
    """


class Timeout(Deadline):
    """The end of a whole question."""

    def __init__(self, limits: Limits) -> None:
        super().__init__(limits.timeout or 0)
        self.seconds, self._limits = limits.timeout, limits
        self._is_over = threading.Event()

    def error(self) -> TimedOut:
        return TimedOut()

    def limit_error(self) -> LimitError:
        """The error that the user gets."""
        return self._limits.error("timeout", "the question took longer")

    def cancel(self) -> None:
        """Let the work go on for as long as it takes."""
        self.at, self.seconds = math.inf, None
        self._is_over.set()

    def outlasts(self, overrun: float) -> bool:
        """Wait until so long after the deadline, and say whether the question still runs."""
        return not self._is_over.wait(min(self.at + overrun - now(), threading.TIMEOUT_MAX))

    def enforce(self, thread: int) -> None:
        """Interrupt a thread that has overrun, again and again until it is done."""
        overrun = INTERRUPT_AFTER
        while self.outlasts(overrun):
            if now() >= self.at + overrun:
                self.has_passed = True
                interrupt(thread, TimedOut, unless=self._is_over.is_set)
            overrun = max(INTERRUPT_AFTER, now() - self.at + INTERRUPT_AFTER / 2)


def interrupt(thread: int, kind: type[BaseException], unless: Callable[[], bool]) -> None:
    """Raise an exception inside another thread, if this is a harmless moment for it."""
    import ctypes

    if _can_be_left(sys._current_frames().get(thread)) and not unless():
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(kind))


def _can_be_left(frame: types.FrameType | None) -> bool:
    """Whether an exception is harmless here. Half an import or half a clean-up is not."""
    module = str(frame.f_globals.get("__name__")) if frame else __name__
    # numba's compiler calls back from C, where an exception is printed and then lost.
    if module in (__name__, "contextlib", "threading") or module.startswith("llvmlite."):
        return False
    while frame is not None and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is None


def running_timeout() -> Timeout | None:
    """The timeout of the question that is being answered, if it has one."""
    timeouts = (each for each in reversed(_deadlines.get()) if isinstance(each, Timeout))
    return next((each for each in timeouts if each.seconds is not None), None)


@contextlib.contextmanager
def timed() -> Iterator[None]:
    """A block or function that `Limits.timeout` bounds. Questions inside it are part of it.

    The timeout leaves the block as a `LimitError`. So to keep what was found before it, put the
    further work in a block of its own.
    """
    limits, timeout = Limits.current(), running_timeout()
    try:
        if limits.timeout is None or (timeout and timeout.seconds == limits.timeout):
            yield
            return
        timeout = Timeout(limits)
        threading.Thread(target=timeout.enforce, args=[threading.get_ident()], daemon=True).start()
        try:
            with _until(timeout):
                yield
        finally:
            timeout.cancel()
    except TimedOut:
        if timeout is None or not timeout.has_passed:
            raise  # It is the timeout of a block further out.
        raise timeout.limit_error() from None


@contextlib.contextmanager
def overtime() -> Iterator[None]:
    """A block that gets a last moment, even though the question's timeout has passed."""
    if (timeout := running_timeout()) is None or not timeout.has_passed:
        yield
        return
    token = _deadlines.set(tuple(each for each in _deadlines.get() if each is not timeout))
    try:
        with contextlib.suppress(TimedOut), at_most(timeout.at + _OVERTIME - now()):
            yield
    finally:
        _deadlines.reset(token)
