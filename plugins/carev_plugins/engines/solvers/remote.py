"""Running a search in a child process, which then waits a little for the next question.

Neither library can be stopped in the middle of a call: one operation on diagrams may take minutes,
and CaDiCaL holds the GIL. A limit, Ctrl-C or a lost race kills the child, which frees all that it
held.
"""

import atexit
import os
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import carev
from carev.toolkit import Child
from carev_plugins.engines.solvers.search import serving
from carev_plugins.engines.solvers.search.circuit import Automaton

# An idle child is kept for this many seconds. Longer gives quicker answers, and holds more memory.
_IDLE = 10.0
_LITTLE = 32 << 20  # A child that holds at most this many bytes is fit to serve another rule.


class _Waiting(NamedTuple):
    child: Child
    served: "Remote"
    retirement: threading.Timer


class _Idle:
    """The children that wait for a question, at most one for each engine."""

    def __init__(self) -> None:
        self._forget()
        atexit.register(self.dismiss)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget)

    def _forget(self) -> None:
        self._waiting: dict[str, _Waiting] = {}
        self._lock = threading.Lock()

    def take(self, caller: "Remote") -> tuple[Child, bool]:
        """A child for a caller, and whether it still holds that caller's rule."""
        with self._lock:
            waiting = self._waiting.pop(caller.engine, None)
        if waiting:
            child, served, retirement = waiting
            retirement.cancel()
            if child.is_alive and (served is caller or child.memory < _LITTLE):
                return child, served is caller
            child.kill()
        try:
            return Child(f"{caller.engine} search"), False
        except OSError as error:
            raise carev.UnsupportedError(f"it cannot start a child process ({error})") from None

    def keep(self, child: Child, served: "Remote") -> None:
        retirement = threading.Timer(_IDLE, self.dismiss, [child])
        retirement.daemon = True
        with self._lock:
            other = self._waiting.get(served.engine)
            self._waiting[served.engine] = _Waiting(child, served, retirement)
            retirement.start()
        if other:
            other.child.kill()

    def dismiss(self, only: Child | None = None) -> None:
        with self._lock:
            for engine, waiting in list(self._waiting.items()):
                if only in (None, waiting.child):
                    del self._waiting[engine]
                    waiting.child.kill()


_idle = _Idle()


class Remote:
    """One engine's `Searches` for one automaton, whose methods run in a child.

    Attributes:
        has_used_solver: Whether some answer so far came from the SAT solver.
    """

    def __init__(self, engine: str, automaton: Automaton) -> None:
        self.engine, self._automaton = engine, automaton
        self.has_used_solver = False

    def call(
        self, method: str, *arguments: object, learn: Callable[..., None] | None = None
    ) -> Any:
        """What a method returns. Whatever it finds on the way goes to `learn`.

        Raises:
            LimitError: The search reached a limit.
            EngineError: The child failed.
        """
        who, task = f"the engine '{self.engine}'", f"{self.engine} search"
        carev.report_progress(task)
        child, is_set_up = _idle.take(self)
        child.progress = (task,)

        def listen(kind: str, *content: Any) -> None:
            if kind == "progress":
                child.progress = content
            elif kind == "solver":
                self.has_used_solver = True
            elif learn is not None:
                learn(*content)

        setup = None if is_set_up else (self.engine, self._automaton)
        try:
            answer = child.call(
                f"{serving.__name__}:run", setup, method, arguments, listen=listen, bounded=who
            )
        except MemoryError as error:
            cause = f"{who} was stopped, likely for want of memory: {error}"
            raise carev.LimitError(cause) from None
        except ChildProcessError as error:
            raise carev.EngineError(f"{who} failed: {error}") from None
        if isinstance(answer, serving.ExceededError):
            child.kill()
            raise carev.Limits.current().error(*answer.args)
        _idle.keep(child, self)
        return answer
