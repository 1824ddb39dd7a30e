"""Letting engines take turns, since some cannot know whether they need a moment or a year.

Engines whose cost can be foreseen run one after another, on the caller's thread. Each open-ended
one has a thread of its own, but only one engine runs at a time: turns change where an engine
reports progress. No work is thrown away, so with m engines the answer costs about m times the
best of them. An answer for single sizes is held back for a while, in case the whole of R is near.
"""

import contextvars
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Generic, NamedTuple, TypeVar

from carev._base import progress
from carev._base.errors import LimitError, UnsupportedError
from carev._plugin_api.engine import Cost, Engine

_T = TypeVar("_T")

_TURN = 0.05  # seconds; shorter turns are fairer, and spoil more of the cache
_HEAD_START = 0.3  # seconds that the better bid has to itself, which most questions stay within
_HELD = 1.0  # seconds, plus twice its own time, for which a partial answer waits for a whole one
_HELD_FOR_TABLES = 20  # the same while an engine probes a large table, which mostly ends by then
_QUICK = 5  # seconds up to which a bid is trusted
_HOPELESS = 100  # seconds bid by an engine that can only hope to be lucky


class Bid(NamedTuple):
    engine: Engine
    cost: Cost


class _Over(BaseException):
    """Unwinds an engine whose work is no longer needed. Its owner alone catches it."""


@contextmanager
def _listening(listener: progress.Listener) -> Iterator[None]:
    token = progress.listener.set(listener)
    try:
        yield
    finally:
        progress.listener.reset(token)


def promptly(seconds: float, compute: Callable[[], _T]) -> _T | None:
    """The result of an extra that nobody asked for, or None if it takes too long."""
    deadline, over, outer = time.monotonic() + seconds, _Over(), progress.listener.get()

    def listen(task: str, done: float, total: float | None) -> None:
        if time.monotonic() > deadline:
            raise over
        if outer:
            outer(task, done, total)

    try:
        with _listening(listen):
            return compute()
    except (LimitError, UnsupportedError):
        return None
    except _Over as stop:
        if stop is not over:
            raise
        return None


class _Racer:
    """An engine's work on a thread, which runs only during the turns that it is given."""

    def __init__(self, bid: Bid, call: Callable[[Engine], Any]) -> None:
        self.bid, self.spent = bid, 0.0
        self.outcome: tuple[Any, BaseException | None] | None = None
        self._latest: tuple[str, float, float | None] = (f"the engine {bid.engine.name}", 0, None)
        self._go, self._back = threading.Semaphore(0), threading.Semaphore(0)
        self._turn_ends, self._has_lost = 0.0, False
        context = contextvars.copy_context()
        self._thread = threading.Thread(target=context.run, args=(self._run, call), daemon=True)

    def _run(self, call: Callable[[Engine], Any]) -> None:
        progress.listener.set(self._listen)
        try:
            self.outcome = call(self.bid.engine), None
        except _Over:
            pass
        except BaseException as error:  # raised again on the caller's thread
            self.outcome = None, error
        self._back.release()

    def _listen(self, task: str, done: float, total: float | None) -> None:
        self._latest = task, done, total
        if not self._has_lost and time.monotonic() > self._turn_ends:
            self._back.release()
            self._go.acquire()
        if self._has_lost:
            raise _Over

    def take_turn(self) -> None:
        start = time.monotonic()
        self._turn_ends = start + _TURN
        if self._thread.ident is None:
            self._thread.start()
        else:
            self._go.release()
        while not self._back.acquire(timeout=0.1):
            progress.report(*self._latest)
        self.spent += time.monotonic() - start
        if self.outcome is None:
            progress.report(*self._latest)

    def stop(self, wait: float) -> None:
        self._has_lost = True
        self._go.release()
        if self._thread.ident is not None:
            self._thread.join(wait)


class Race(Generic[_T]):
    """One question, put to ranked bids.

    Attributes:
        reached: The limits that stopped engines on the way.
    """

    def __init__(
        self, bids: Sequence[Bid], call: Callable[[Engine], _T], *, is_table: bool
    ) -> None:
        self._is_table, self._held = is_table, _HELD
        self._bids, self._call, self.reached = bids, call, list[LimitError]()
        self._racers = [_Racer(bid, call) for bid in bids if bid.cost.open_ended]
        self._start, self._answered_in, self._over = time.monotonic(), math.inf, _Over()
        self._answer: tuple[Engine, _T] | None = None

    def run(self, favourite: Engine | None = None) -> tuple[Engine, _T] | None:
        """The winner and its answer, if any engine has one. The favourite gets a head start."""
        wait = 1.0
        try:
            favoured = [racer for racer in self._racers if racer.bid.engine is favourite]
            for racer in favoured or [r for r in self._racers if r.bid is self._bids[0]]:
                self._turns([racer], max(_HEAD_START, racer.bid.cost.seconds))
            for place, bid in enumerate(self._bids):
                if not bid.cost.open_ended and self._answer is None:
                    ahead = [racer for racer in self._racers if racer.bid in self._bids[:place]]
                    self._turns(ahead, min(bid.cost.seconds, _HEAD_START))
                    self._lead(bid)
            self._turns(self._racers, math.inf)
        except _Over as stop:
            if stop is not self._over:
                raise
        except KeyboardInterrupt:
            wait = 0.0
            raise
        finally:
            for racer in self._racers:
                racer.stop(wait)
        return self._answer

    def _finish(self, bid: Bid, answer: Any, error: BaseException | None, spent: float) -> None:
        if isinstance(error, LimitError):
            self.reached.append(error.with_traceback(None))  # the frames hold the search's memory
        elif error is None and (bid.cost.complete or self._answer is None):
            self._answer, self._answered_in = (bid.engine, answer), spent
            if bid.cost.complete:
                raise self._over
        elif error is not None and not isinstance(error, UnsupportedError):
            raise error

    def _turns(self, racers: Sequence[_Racer], seconds: float) -> None:
        """Give turns for so long, each to the racer that has had least."""
        end = time.monotonic() + seconds
        while (now := time.monotonic()) < end:
            if now > self._start + self._held + 2 * self._answered_in:
                raise self._over
            useful = [r for r in racers if r.bid.cost.complete or self._answer is None]
            if not (running := [racer for racer in useful if racer.outcome is None]):
                return
            racer = min(running, key=lambda racer: racer.spent)
            racer.take_turn()
            if racer.outcome is not None:
                self._finish(racer.bid, *racer.outcome, racer.spent)

    def _lead(self, bid: Bid) -> None:
        """Run a foreseeable engine here, and share its time with the racers once it overruns."""
        if self._answer is not None and not bid.cost.complete:
            return
        start, outer = time.monotonic(), progress.listener.get()
        is_hopeless = bid.cost.seconds > _HOPELESS
        resumed = start + _HEAD_START + (2 * bid.cost.seconds if bid.cost.seconds < _QUICK else 0)
        rivals = [
            r for r in self._racers if r.bid.cost.complete or is_hopeless or not bid.cost.complete
        ]
        partial = [b for b in self._bids if not (b.cost.complete or b.cost.open_ended)]
        quick = [b for b in partial if is_hopeless and b.cost.seconds < _QUICK]

        def listen(task: str, done: float, total: float | None) -> None:
            nonlocal resumed
            with _listening(outer or (lambda *_: None)):
                progress.report(task, done, total)
                if (used := time.monotonic() - resumed) > _TURN:
                    while quick:
                        self._lead(quick.pop(0))
                    self._turns(rivals, used)
                    resumed = time.monotonic()

        held, self._held = self._held, _HELD_FOR_TABLES if self._is_table else _HELD
        try:
            if rivals or quick:
                with _listening(listen):
                    answer = self._call(bid.engine)
            else:
                answer = self._call(bid.engine)
        except (LimitError, UnsupportedError) as error:
            self._finish(bid, None, error, 0)
        else:
            self._finish(bid, answer, None, time.monotonic() - start)
        finally:
            self._held = held
