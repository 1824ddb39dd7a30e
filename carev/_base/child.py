"""Child processes: the one way to start one, call it, measure it and kill it.

A call into a library cannot be interrupted, and what it allocates cannot be bounded. So such work
runs in a fresh interpreter, while the caller reports progress and meets its deadlines.
`multiprocessing` would run the user's script again, or fork a process that has threads.
"""

import contextlib
import os
import pickle
import queue
import sys
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from carev._base import clock, progress
from carev._base.limits import Limits

if TYPE_CHECKING:
    import subprocess

# A child is looked at after this many seconds. Shorter waits hold the limits more closely, and cost
# more work.
_LOOK_EVERY = 0.02
# Descendants are sought after this many seconds, since each search reads the whole process table.
_LIST_EVERY = 0.5
_INTERPRETER = 32 << 20  # A child takes this many bytes before any work, and they are not counted.
_OUT_OF_MEMORY = (-6, -9)  # A library aborts when it has no memory, or the system kills it.


def _search_path() -> list[str]:
    """`sys.path` with the standard library first, so that a user's random.py shadows nothing."""
    library = Path(os.__file__).parent

    def is_standard(entry: str) -> bool:
        return Path(entry) == library or Path(entry).name in ("lib-dynload", "DLLs")

    return sorted(map(str, sys.path), key=is_standard, reverse=True)


class Child:
    """A Python process that runs functions for this one. A `with` block kills it at its end.

    It has this process's `sys.path`, imports only what its calls need, and ends when this process
    does. One thread at a time may call it, and any thread may kill it.

    Args:
        task: What it works on, in a few words, for the reports of progress.
        environment: Variables to add to its environment.
        is_quiet: False to let what it prints through to standard error.

    Attributes:
        progress: The arguments of `report_progress` while a call is waited for.
        memory: The bytes that it and its descendants held when they were last measured.

    Raises:
        OSError: It cannot be started.

    Examples:
        >>> with Child("multiplying") as child:
        ...     child.call("math:factorial", 5)
        120
    """

    def __init__(
        self, task: str, *, environment: Mapping[str, str] | None = None, is_quiet: bool = True
    ) -> None:
        self.progress: tuple[Any, ...] = (task,)
        self.memory = 0
        self._family: list[Any] = []
        self._look_at = self._list_at = 0.0
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        variables = {**os.environ, **(environment or {})}
        threading.Thread(target=self._attend, args=(variables, is_quiet), daemon=True).start()
        if isinstance(started := self._replies.get(), Exception):
            raise started
        self._process: subprocess.Popen[bytes] = started

    def _attend(self, variables: dict[str, str], is_quiet: bool) -> None:
        """Start the process and pass its replies on. Linux ends it when this thread ends."""
        try:
            import subprocess

            from carev._base import child_main

            python = [sys.executable or "", "-P", "-W", "ignore"]
            process = subprocess.Popen(
                [*python, child_main.__file__, *_search_path()],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL if is_quiet else None,
                env=variables,
                # Windows would otherwise open a console for it.
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except Exception as error:  # It is raised again on the caller's thread.
            self._replies.put(error)
            return
        self._replies.put(process)
        assert process.stdout is not None
        with process.stdout as pipe:
            try:
                while (line := pipe.readline()) and not line.endswith(child_main.GREETING):
                    pass
                while True:
                    self._replies.put(pickle.load(pipe))
            except (EOFError, pickle.UnpicklingError):
                status = process.wait()
                kind = "exhausted" if status in _OUT_OF_MEMORY else "failure"
                self._replies.put((kind, f"its process ended with status {status}"))
            except Exception as error:
                self._replies.put(("failure", f"its answer could not be read: {error}"))

    @property
    def is_alive(self) -> bool:
        """Whether it can still be called."""
        return self._process.poll() is None

    def call(
        self,
        function: str,
        *arguments: object,
        listen: Callable[..., object] | None = None,
        bounded: str | None = None,
    ) -> Any:
        """What a function returns in the child. Any error, Ctrl-C or deadline kills the child.

        Args:
            function: Its module and its name, as in "math:factorial". The path of a file may stand
                for the module, whose package is then not imported.
            *arguments: Its arguments. They and the answer must pickle.
            listen: If this is given, the function gets the keyword argument `tell`. Each call of
                that in the child becomes a call of `listen` here.
            bounded: If the child is held to `Limits.memory`, what to call it in the error.

        Raises:
            ChildProcessError: The function raised an error, or the child died.
            MemoryError: The system had no more memory for the child.
            LimitError: It passed the limit on memory.
        """
        request = function, arguments, listen is not None, clock.seconds_left()
        self._look_at = clock.now() + _LOOK_EVERY
        try:
            self._send(pickle.dumps(request))
            while True:
                kind, content = self._next_reply(bounded)
                if kind == "answer":
                    return content
                if kind != "news":
                    clock.check()  # A child ends by itself some time after a deadline.
                    raise (MemoryError if kind == "exhausted" else ChildProcessError)(content)
                assert listen is not None
                listen(*content)
        except BaseException:
            self.kill()
            raise

    def _send(self, request: bytes) -> None:
        assert self._process.stdin is not None
        if self._process.stdin.closed:
            raise ChildProcessError("its process has been ended")
        with contextlib.suppress(OSError, ValueError):  # A death is reported among the replies.
            self._process.stdin.write(request)
            self._process.stdin.flush()

    def _next_reply(self, bounded: str | None) -> Any:
        while True:
            if (wait := self._look_at - clock.now()) > 0:
                with contextlib.suppress(queue.Empty):
                    return self._replies.get(timeout=wait)
            if bounded and self._measure() > Limits.current().memory:
                raise Limits.current().error("memory", f"{bounded} needs more memory")
            progress.report(*self.progress)
            self._look_at = clock.now() + _LOOK_EVERY

    def _measure(self) -> int:
        """Add up the descendants too: in a virtual environment on Windows, Python is a launcher."""
        import psutil

        if clock.now() >= self._list_at:
            self._list_at = clock.now() + _LIST_EVERY
            with contextlib.suppress(psutil.Error):
                process = psutil.Process(self._process.pid)
                self._family = [process, *process.children(recursive=True)]
        self.memory = -_INTERPRETER
        for member in self._family:
            with contextlib.suppress(psutil.Error):
                self.memory += member.memory_info().rss
        return self.memory

    def kill(self) -> None:
        """End it and the descendants that were measured, and wait until it holds nothing."""
        assert self._process.stdin is not None
        for member in self._family[1:]:
            with contextlib.suppress(Exception):  # psutil's errors say that it has ended already.
                member.kill()
        self._process.kill()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        self._process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
