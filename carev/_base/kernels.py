"""Run a tight loop in the interpreter while that is quicker than starting numba, then compiled.

A kernel is a plain function on integers and arrays. Its first argument is the *pulse*: it
returns early once `pulse[STOP]` is set, and may count finished parts in `pulse[DONE]`. Compiled
kernels run on threads without the GIL, so the main thread stays free for progress and Ctrl-C.
"""

import os
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from carev._base import progress
from carev._base.compiling import jit

__all__ = ["DONE", "INTERPRETED_WORK", "STOP", "Kernel", "cores", "jit"]

STOP, DONE = 0, 1

# The interpreter takes this many turns of an inner loop in the time that numba takes to load.
INTERPRETED_WORK = 300_000
# Fewer turns than this end before a user misses progress, so they need no thread.
_UNNOTICED_WORK = 5_000_000


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Kernel:
    """The decorator for a loop on integers and arrays, which numba compiles once that pays.

    The function's first argument is the *pulse*, which the caller leaves out. A long loop returns
    early once `pulse[0]` is set, and may count finished parts in `pulse[1]`. Compiled code is
    cached on disk and runs without the GIL. `plain` is the function as written.

    Examples:
        >>> @Kernel
        ... def squares(pulse, count):
        ...     total = 0
        ...     for number in range(count):
        ...         total += number * number
        ...     return total
        >>> squares(4, work=4)
        14
    """

    def __init__(self, plain: Callable[..., Any]) -> None:
        self.plain = plain
        self._compiled: Callable[..., Any] | None = None
        self._work = 0.0

    def __call__(self, *arguments: Any, work: float, task: str = "", total: int = 0) -> Any:
        """Run once.

        Args:
            arguments: The kernel's arguments after the pulse.
            work: An estimate of the turns of the inner loop.
            task: What `pulse[DONE]` counts, for the report of progress.
            total: What it counts up to, or 0 if that is not known.
        """
        self._work += work
        if self._work < INTERPRETED_WORK:
            return self.plain(np.zeros(2, np.int64), *arguments)
        if self._compiled is not None and work < _UNNOTICED_WORK:
            return self._compiled(np.zeros(2, np.int64), *arguments)
        return self.together([arguments], task, total)[0]

    def together(self, calls: Sequence[Sequence[Any]], task: str = "", total: int = 0) -> list[Any]:
        """Run compiled, one thread for each tuple of arguments."""
        compiled = self._compiled = self._compiled or jit(self.plain)
        # Each thread's pulse is long enough to have a cache line of its own.
        pulses = np.zeros((len(calls), 16), np.int64)
        results: list[Any] = [None] * len(calls)

        def run(index: int) -> None:
            try:
                results[index] = compiled(pulses[index], *calls[index])
            # The error is raised again below, on the caller's thread.
            except BaseException as error:
                results[index] = error

        threads = [threading.Thread(target=run, args=(i,), daemon=True) for i in range(len(calls))]
        try:
            for thread in threads:
                thread.start()
            for thread in threads:
                thread.join(0.1)
                while thread.is_alive():
                    progress.report(task or "searching", int(pulses[:, DONE].sum()), total or None)
                    thread.join(0.1)
        finally:
            pulses[:, STOP] = 1
        for result in results:
            if isinstance(result, BaseException):
                raise result
        return results
