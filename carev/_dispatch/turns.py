"""Letting engines take turns, since some cannot know whether they need a moment or a year.

Only one engine runs at a time, and turns change where it reports progress. No work is thrown away,
so with m engines the answer costs about m times the best of them. An engine that can foresee its
time runs on the caller's thread while that is free, so most questions start no thread. The others
each have one. `policy` says whose turn it is.
"""

import contextvars
import math
import threading
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeAlias, TypeVar

from carev._base import clock, progress
from carev._base.errors import (
    EngineError,
    LimitError,
    UnsupportedError,
    WrongAnswerError,
    guarded,
    out_of_memory,
)
from carev._base.limits import Limits
from carev._dispatch import policy
from carev._dispatch.bids import Bid, log, name_of
from carev._dispatch.policy import Entrant

_T = TypeVar("_T")
_Outcome: TypeAlias = tuple[Any, BaseException | None]

# A turn lasts this many seconds. Shorter ones are fairer, but spoil more of the processor's cache.
_TURN = 0.05
# An engine that has lost gets this many seconds to free what it holds.
_UNWINDING = 1.0


class _Stopped(BaseException):
    """Unwinds an engine whose work is no longer needed. Its argument is whoever stopped it."""


class _Thread:
    """Work on a thread of its own, which runs only during the turns that it is given."""

    def __init__(self, work: Callable[[], _Outcome], context: contextvars.Context) -> None:
        self._outcome: _Outcome | None = None
        self._latest: tuple[str, float, float | None] = ("searching", 0, None)
        self._go, self._back = threading.Semaphore(0), threading.Semaphore(0)
        self._turn_ends, self._has_lost, self._has_ended = 0.0, False, threading.Event()
        self._thread = threading.Thread(target=context.run, args=(self._run, work), daemon=True)

    def _run(self, work: Callable[[], _Outcome]) -> None:
        progress.listener.set(self._listen)
        try:
            self._outcome = work()
        except BaseException as error:  # It is raised again on the caller's thread.
            self._outcome = None, error
        self._has_ended.set()
        self._back.release()

    def _listen(self, task: str, done: float, total: float | None) -> None:
        self._latest = task, done, total
        if not self._has_lost and clock.now() > self._turn_ends:
            self._back.release()
            self._go.acquire()
        if self._has_lost:
            raise _Stopped(self)

    def take_turn(self) -> _Outcome | None:
        self._turn_ends = clock.now() + _TURN
        if self._thread.ident is None:
            self._thread.start()
        else:
            self._go.release()
        while not self._back.acquire(timeout=0.1):
            progress.report(*self._latest)
        if self._outcome is None:
            progress.report(*self._latest)
        return self._outcome

    def stop(self, wait: float) -> None:
        self._has_lost = True
        self._go.release()
        if self._thread.ident is not None:
            self._thread.join(wait)
        if self._thread.is_alive():
            threading.Thread(target=self._interrupt, daemon=True).start()

    def _interrupt(self) -> None:
        """End an engine that never reports, or it would slow every later question."""
        assert self._thread.ident is not None
        while not self._has_ended.wait(clock.INTERRUPT_AFTER):
            clock.interrupt(self._thread.ident, _Stopped, unless=self._has_ended.is_set)


class Race(Generic[_T]):
    """One question, put to some entrants.

    Args:
        entrants: From `policy.line_up`.
        call: Gets the whole answer from one engine. It raises `UnsupportedError` to drop out.
        patience: Once the sizes asked for are known, the seconds to wait for the whole of R; and
            until then None.
        time: The seconds after which bids of days are given up.

    Attributes:
        declined: Why engines gave up, where that was no limit.
        reached: The limits that stopped engines.
        crashes: The failures of engines.
    """

    def __init__(
        self,
        entrants: Sequence[Entrant],
        call: Callable[[Bid], _T],
        patience: Callable[[], float | None] = lambda: None,
        time: float = math.inf,
    ) -> None:
        self._running, self._call, self._patience, self._time = [*entrants], call, patience, time
        self.declined: list[UnsupportedError] = []
        self.reached: list[LimitError] = []
        self.crashes: list[EngineError] = []
        self._threads: dict[Entrant, _Thread] = {}
        self._context = contextvars.copy_context()
        self._start, self._waits_until = clock.now(), math.inf
        self._winner: tuple[Bid, _T] | None = None

    def run(self) -> tuple[Bid, _T] | None:
        """The winner and its answer, if any engine has one."""
        wait = _UNWINDING
        try:
            while entrant := self._next():
                if entrant in self._threads or (entrant.bid.cost.open_ended and self._running[1:]):
                    self._on_thread(entrant)
                else:
                    self._here(entrant)
        except _Stopped as stop:
            if stop.args != (self,):
                raise
        except (KeyboardInterrupt, clock.TimedOut):  # The user is waiting.
            wait = 0
            raise
        finally:
            for thread in self._threads.values():
                thread.stop(wait)
            for entrant in self._running:
                if entrant.spent:
                    log("  %s is stopped after %.2f s", name_of(entrant.bid.engine), entrant.spent)
        return self._winner

    def _next(self) -> Entrant | None:
        if self._winner is not None:
            return None
        clock.check()
        elapsed = clock.now() - self._start
        if self._waits_until == math.inf and (patience := self._patience()) is not None:
            # A slow start means a hard rule or a busy machine, so the wait grows with it.
            self._waits_until = patience + 2 * elapsed if patience else -math.inf
        if self._waits_until == -math.inf:
            return None
        is_late, has_waited = elapsed > self._time, elapsed > self._waits_until
        entrant = policy.next_turn(self._running, is_late=is_late, has_waited=has_waited)
        if entrant is None and self._running and not has_waited:
            name = name_of(self._running[0].bid.engine)
            cause = f"the engine '{name}' expects to need days, and goes on only if it is named"
            self.reached.append(Limits.current().error("time", cause))
        return entrant

    def _work(self, entrant: Entrant) -> _Outcome:
        try:
            with guarded(f"the engine '{name_of(entrant.bid.engine)}'"):
                return self._call(entrant.bid), None
        except (LimitError, UnsupportedError, EngineError) as error:
            return None, error
        except MemoryError:
            return None, out_of_memory()

    def _finish(self, entrant: Entrant, answer: Any, error: BaseException | None) -> None:
        self._running.remove(entrant)
        ending = "answers" if error is None else f"drops out: {error}"
        log("  %s, after %.2f s, %s", name_of(entrant.bid.engine), entrant.spent, ending)
        if error is None:
            self._winner = entrant.bid, answer
        elif isinstance(error, UnsupportedError):
            self.declined.append(error)
        elif isinstance(error, LimitError):
            self.reached.append(error.with_traceback(None))  # Its frames hold the search's memory.
        elif isinstance(error, EngineError) and not isinstance(error, WrongAnswerError):
            self.crashes.append(error)
        else:
            raise error

    def _on_thread(self, entrant: Entrant) -> None:
        if entrant not in self._threads:
            self._threads[entrant] = _Thread(lambda: self._work(entrant), self._context.copy())
        start = clock.now()
        outcome = self._threads[entrant].take_turn()
        entrant.spent += clock.now() - start
        if outcome is not None:
            self._finish(entrant, *outcome)

    def _here(self, entrant: Entrant) -> None:
        """Run an engine to its end on this thread. Others get their turns inside its reports."""
        resumed, outer = clock.now(), progress.listener.get()
        interruptions: list[BaseException] = []

        def give_way() -> None:
            try:
                while (other := self._next()) is not entrant:
                    if other is None:
                        break
                    self._on_thread(other)
                else:
                    return
            except Exception as error:  # It must not pass for this engine's own.
                interruptions.append(error)
            raise _Stopped(self)

        def listen(task: str, done: float, total: float | None) -> None:
            nonlocal resumed
            if outer is not None:
                outer(task, done, total)
            if (turn := clock.now() - resumed) > _TURN:
                entrant.spent += turn
                # The engine's own deadlines must not end the turn of another.
                self._context.run(give_way)
                resumed = clock.now()

        token = progress.listener.set(listen)
        try:
            outcome = self._work(entrant)
        finally:
            progress.listener.reset(token)
            if interruptions:
                raise interruptions[0]
        entrant.spent += clock.now() - resumed
        self._finish(entrant, *outcome)
