"""The record of one thing's check: how many cases it met, and what went wrong in them."""

import contextlib
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from carev._base import clock, progress
from carev._base.errors import CarevError, InputError, LimitError, UnsupportedError
from carev._base.limits import Limits
from carev._base.text import printable, quote, shorten

_PATIENCE = 5  # The cases of one input get this many seconds, so that an endless loop ends too.
_MOST_TIMEOUTS = 3  # After this many timeouts, a thing gets no further input.
# The cases are meant to be small, and one that is not would take the time of hundreds.
_LIMITS: dict[str, Any] = {"entries": 1 << 16, "nodes": 1000, "steps": 2000, "memory": 1 << 27}


class MismatchError(Exception):
    """An answer that breaks the contract. The message says how."""


def expect(found: object, truth: object, what: str, source: str = "brute force") -> None:
    """Raise `MismatchError` unless a value is the true one."""
    if found != truth:
        raise MismatchError(f"{what} is {_shown(found)}, but {source} gives {_shown(truth)}")


def _shown(value: object) -> str:
    return shorten(str(value.item() if isinstance(value, np.generic) else value), 200)


def declines(error: Exception) -> bool:
    """Whether an error is the one with which a plugin declines."""
    return isinstance(error, UnsupportedError)


def refuses(error: Exception) -> bool:
    """Whether a plugin turned its input down on purpose, and was not caught out by the core."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    by_the_core = frame.f_globals.get("__name__", "").startswith("carev.")
    return declines(error) or (isinstance(error, InputError) and not by_the_core)


def cause_of(error: BaseException) -> str:
    """What went wrong, and for a crash the line at which it did."""
    if isinstance(error, MismatchError | CarevError):
        return str(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"it crashed with {quote(error)} ({Path(place.filename).name}, line {place.lineno})"


@attrs.define
class Trial:
    """What one thing has met so far.

    Attributes:
        cases: The answers that were held against the truth, and the crashes.
        faults: The first fault in each part of the contract. Later ones mostly repeat it.
        notes: What could not be tried.
    """

    cases: int = 0
    faults: dict[str, str] = attrs.Factory(dict)
    notes: list[str] = attrs.Factory(list)
    _timeouts: int = 0

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(printable(text))

    def fault(self, part: str, subject: str, cause: str) -> None:
        self.cases += 1
        self.faults.setdefault(part, printable(f"{part}, on {subject}: {cause}"))

    @contextlib.contextmanager
    def case(
        self, part: str, subject: str, excused: Callable[[Exception], bool] = declines
    ) -> Iterator[None]:
        """A block that tries one part of the contract on one input. A limit is no fault."""
        try:
            yield
        except (LimitError, MemoryError):
            clock.check()  # A timeout ends more than this one case.
        except (Exception, SystemExit) as error:
            if isinstance(error, SystemExit) or not excused(error):
                self.fault(part, subject, cause_of(error))
        else:
            self.cases += 1

    def within_time(self, subject: str, work: Callable[..., object], *arguments: Any) -> None:
        """Run the cases of one input, and give up on them if they take long."""
        if self._timeouts >= _MOST_TIMEOUTS:
            self.note("it was given no more cases after that")
            return
        progress.report("cases", self.cases)
        limits = Limits.current()
        small = {name: min(most, getattr(limits, name)) for name, most in _LIMITS.items()}
        limits = attrs.evolve(limits, timeout=_PATIENCE, **small)
        try:
            with limits, clock.timed():
                work(*arguments)
        except LimitError as error:
            clock.check()  # The user's own timeout ends the whole check.
            if error.limit == "timeout":
                self._timeouts += 1
                self.note(f"it took over {_PATIENCE} s on {subject}")
