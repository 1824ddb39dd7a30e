"""The child's side of the pipe: take a request, run it, and send progress and then the answer."""

import contextlib
import importlib
import itertools
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any, BinaryIO

from carev_plugins.engines.solvers.search.circuit import Automaton, Lattice, Word

_REPORT_EVERY = 0.1  # seconds: a livelier progress bar against more messages
_STACK = 248 << 20  # bytes of address space, since oxidd recurses once for each variable


class ExceededError(Exception):
    """A search reached a limit. The arguments are the limit's name and the cause."""


class _Parent:
    pipe: BinaryIO | None = None
    reported = 0.0


def _send(*message: object) -> None:
    if _Parent.pipe is not None:
        _Parent.pipe.write(pickle.dumps(message))
        _Parent.pipe.flush()


def report(task: str, done: int, total: int | None = None) -> None:
    """Tell the parent how far a search has come, unless it has just been told."""
    if (now := time.monotonic()) > _Parent.reported + _REPORT_EVERY:
        _Parent.reported = now
        _send("progress", task, done, total)


class Searches:
    """What a child does for one rule. It may be made anew at any time, so it keeps only caches."""

    def __init__(self, automaton: Automaton) -> None:
        self.automaton = automaton
        self._listing: tuple[object, Iterator[Word]] = None, iter(())

    def preimages(self, lattice: Lattice, image: Word) -> Iterator[Word]:
        """The preimages in lexicographic order."""
        raise NotImplementedError

    def some_preimages(self, lattice: Lattice, image: Word, start: int, count: int) -> list[Word]:
        """A slice of the preimages. One that follows the last carries on where that stopped."""
        place, rest = self._listing
        if place != (lattice, image, start):
            rest = itertools.islice(self.preimages(lattice, image), start, None)
        found = list(itertools.islice(rest, count))
        self._listing = (lattice, image, start + count), rest
        return found


def _answer(requests: "queue.SimpleQueue[Any]") -> None:
    searches = None
    while True:
        setup, method, arguments = requests.get()
        try:
            if setup is not None:
                module, name, automaton = setup
                searches = getattr(importlib.import_module(module), name)(automaton)
            _send("answer", getattr(searches, method)(*arguments))
        except ExceededError as error:
            _send("limit", *error.args)
        except MemoryError:
            _send("exhausted", "an allocation failed")
        except BaseException as error:  # a panic in oxidd is no Exception
            _send("failure", f"{type(error).__name__}: {error}")


def serve() -> None:
    """Answer requests until the parent closes the pipe or dies, even in the middle of one."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C ends
    _Parent.pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must stay out of the pipe
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.stack_size(_STACK)
    # Operations run on the calling thread, yet each manager would reserve 1 GiB for a worker.
    os.environ.setdefault("OXIDD_STACK_SIZE", str(_STACK // 8))
    # Off the main thread, python-sat leaves the signal handlers alone.
    threading.Thread(target=_answer, args=[requests], daemon=True).start()
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    os._exit(0)
