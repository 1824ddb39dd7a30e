"""Running a search in a child process.

Neither library can be stopped in the middle of a call: one operation on diagrams may take minutes,
and CaDiCaL holds the GIL. So they run in a child, while the caller reports progress and watches the
clock and the child's memory. A limit, Ctrl-C or a lost race kills the child, which frees all that
it held. A child that has answered waits a little for the next question.
"""

import atexit
import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

import carev
from carev_plugins.engines.solvers.search.circuit import Automaton

_LOOK_EVERY = 0.02  # seconds: limits hold more closely, against more work while waiting
_IDLE = 10.0  # seconds that a child is kept: a quicker next answer, against memory held
_INTERPRETER = 32 << 20  # bytes that a child takes before any search, which are not counted
_OUT_OF_MEMORY = (-6, -9)  # statuses: a library aborts with no memory, or the system kills it
_START = (
    "import sys; sys.path[:] = sys.argv[1:];"
    " from carev_plugins.engines.solvers.search.serving import serve; serve()"
)


class Budget:
    """The seconds that one engine has spent on one question, however many calls that takes."""

    def __init__(self, engine: str) -> None:
        self.engine, self.spent, self._deadline = engine, 0.0, math.inf

    @contextlib.contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """A block that ends in `DeadlineError` after so many seconds."""
        self._deadline = self.spent + seconds
        try:
            yield
        finally:
            self._deadline = math.inf

    @property
    def left(self) -> float:
        """The seconds that remain under the limits in force."""
        return float(min(carev.Limits.current().time, 1e300)) - self.spent

    def tick(self, since: float, task: str, done: float = 0, total: float | None = None) -> float:
        """Report progress, charge the time `since` a reading of the clock, and read it again."""
        carev.report_progress(task, done, total)
        now = time.monotonic()
        self.spent += now - since
        if self.left <= 0:
            raise carev.Limits.current().error("time", f"the engine '{self.engine}' needs longer")
        if self.spent > self._deadline:
            raise DeadlineError
        return now


class DeadlineError(Exception):
    """A search passed the deadline of `Budget.at_most`, though it reached no limit."""


class _Child:
    def __init__(self) -> None:
        command, pipe = [sys.executable or "", "-c", _START, *map(str, sys.path)], subprocess.PIPE
        try:
            self.process = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
            )
        except OSError as error:
            raise carev.UnsupportedError(f"it cannot start a child process ({error})") from None
        self.replies: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self.serves: object = None
        self.memory = 0
        self.retirement: threading.Timer | None = None
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as pipe, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                self.replies.put(pickle.load(pipe))
        status = self.process.wait()
        kind = "exhausted" if status in _OUT_OF_MEMORY else "failure"
        self.replies.put((kind, f"its process ended with status {status}"))

    def send(self, *request: object) -> None:
        assert self.process.stdin is not None
        with contextlib.suppress(OSError):  # the listener reports a child that has died
            self.process.stdin.write(pickle.dumps(request))
            self.process.stdin.flush()

    def measure(self) -> int:
        import psutil

        with contextlib.suppress(psutil.Error):
            self.memory = psutil.Process(self.process.pid).memory_info().rss - _INTERPRETER
        return self.memory

    def kill(self) -> None:
        assert self.process.stdin is not None
        self.process.kill()
        with contextlib.suppress(OSError):
            self.process.stdin.close()


class _Idle:
    """The children that wait for a question."""

    def __init__(self) -> None:
        self.forget()
        atexit.register(self._dismiss)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self.forget)

    def forget(self) -> None:
        self._children: list[_Child] = []
        self._lock = threading.Lock()

    def take(self, caller: object) -> _Child:
        """The child that last served a caller, or else one that holds little, or a new one."""
        with self._lock:
            living = [child for child in self._children if child.process.poll() is None]
            own = [child for child in living if child.serves is caller]
            if fit := own or [child for child in living if child.memory < _INTERPRETER]:
                self._children.remove(child := fit[0])
                assert child.retirement is not None
                child.retirement.cancel()
                return child
        self._dismiss()
        return _Child()

    def keep(self, child: _Child) -> None:
        with self._lock:
            child.retirement = threading.Timer(_IDLE, self._dismiss, [child])
            child.retirement.daemon = True
            child.retirement.start()
            self._children.append(child)

    def _dismiss(self, only: _Child | None = None) -> None:
        with self._lock:
            for child in [child for child in self._children if only in (None, child)]:
                self._children.remove(child)
                child.kill()


_idle = _Idle()


class Remote:
    """A subclass of `Searches` for one automaton, whose methods run in a child."""

    def __init__(self, module: str, name: str, automaton: Automaton) -> None:
        self._setup = f"{__package__}.search.{module}", name, automaton

    def call(self, budget: Budget, method: str, *arguments: object) -> Any:
        """What a method returns.

        Raises:
            LimitError: If the budget runs out, or the search reaches another limit.
            EngineError: If the child fails.
        """
        limits, search = carev.Limits.current(), f"the engine '{budget.engine}'"
        progress: tuple[Any, ...] = (f"{budget.engine} search",)
        now = budget.tick(time.monotonic(), *progress)
        child = _idle.take(self)
        try:
            child.send(None if child.serves is self else self._setup, method, arguments)
            child.serves = self
            while True:
                try:
                    kind, *content = child.replies.get(timeout=_LOOK_EVERY)
                except queue.Empty:
                    kind, content = "progress", list(progress)
                if kind == "answer":
                    break
                if kind == "limit":
                    raise limits.error(*content)
                if kind == "exhausted":
                    raise carev.LimitError(
                        f"{search} was stopped, likely for want of memory: {content[0]}"
                    )
                if kind == "failure":
                    raise carev.EngineError(f"{search} failed: {content[0]}")
                if child.measure() > limits.memory:
                    raise limits.error("memory", f"{search} needs more memory")
                now = budget.tick(now, *(progress := tuple(content)))
        except BaseException:
            child.kill()
            raise
        budget.spent += time.monotonic() - now
        _idle.keep(child)
        return content[0]
