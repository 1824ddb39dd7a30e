"""The program of every `Child`. It imports nothing of carev's, so that it starts quickly.

Its arguments are the entries of `sys.path`. Each request on standard input is a pickled call, and
each reply on standard output is a pickled pair: "news", "answer", "exhausted" or "failure", and
the content.
"""

import sys

if __name__ == "__main__":
    sys.path[:] = sys.argv[1:]

import contextlib
import faulthandler
import importlib
import os
import pickle
import queue
import signal
import threading
from typing import Any, BinaryIO

GREETING = b"\0carev's child is ready\n"  # Whatever comes before this was printed at start-up.
# The stack gets this much address space, since libraries such as oxidd recurse deeply.
_STACK = 248 << 20
_GRACE = 5.0  # The parent is expected to end a call within this many seconds of its deadline.
_LONGEST_WATCH = 1e6  # A timer holds this many seconds on every system.
_SET_DEATH_SIGNAL = 1  # This is PR_SET_PDEATHSIG in Linux's prctl.


def _function(name: str) -> Any:
    module, _, function = name.rpartition(":")
    if module.endswith(".py"):
        import runpy

        return runpy.run_path(module)[function]
    return getattr(importlib.import_module(module), function)


def _answer(requests: "queue.SimpleQueue[Any]", replies: BinaryIO) -> None:
    def send(kind: str, content: object) -> None:
        replies.write(pickle.dumps((kind, content)))
        replies.flush()

    while True:
        name, arguments, is_heard, seconds = requests.get()
        try:
            if seconds < _LONGEST_WATCH:
                # This watchdog needs no GIL, so it ends even a call that is stuck in a library.
                faulthandler.dump_traceback_later(max(seconds, 0) + _GRACE, exit=True)
            options = {"tell": lambda *news: send("news", news)} if is_heard else {}
            answer = _function(name)(*arguments, **options)
            faulthandler.cancel_dump_traceback_later()
            send("answer", answer)
        except MemoryError:
            send("exhausted", "an allocation failed")
        except BaseException as error:  # A panic in a Rust library is no `Exception`.
            send("failure", f"{type(error).__name__}: {error}")


def _die_with_parent() -> None:
    """Have Linux kill this process with its parent, even while a library holds the GIL."""
    if sys.platform == "linux":
        with contextlib.suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(_SET_DEATH_SIGNAL, ctypes.c_ulong(signal.SIGKILL))


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C ends.
    _die_with_parent()
    # The pipes move out of the way of code that reads or prints.
    source, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    replies.write(GREETING)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    usual = threading.stack_size(_STACK)
    # Calls run on a second thread, so that this one sees the input end in the middle of a call.
    threading.Thread(target=_answer, args=(requests, replies), daemon=True).start()
    threading.stack_size(usual)
    while True:
        requests.put(pickle.load(source))


if __name__ == "__main__":
    try:
        _serve()
    except EOFError:
        os._exit(0)
    finally:
        os._exit(1)
