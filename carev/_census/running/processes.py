"""Every core for a job that runs Python code, which threads cannot give it.

One unit at a time runs in this process. Once the census has lasted a moment, child processes
start, and each takes units as soon as it is ready. They are fresh interpreters that get a `Parcel`:
`multiprocessing` would run the user's script again in each, or fork a process that has threads.

A child is only ever a help. If it cannot start, dies, or meets an error, its unit runs here.
"""

import concurrent.futures
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from carev._base.limits import Limits
from carev._census.running.scheduling import Workers, job_for, stoppable
from carev._census.running.serialisation import Parcel
from carev._census.work import Job, Outcome, Unit

STARTED_AFTER = 0.5  # seconds: sooner helps short runs, and wastes a start on the shortest

_CHILD = (
    "import sys; sys.path[:] = sys.argv[1:]; import carev._census.running.processes as p; p.serve()"
)


def serve() -> None:
    """A child's life: a parcel and limits in, then units in and outcomes out, until input ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends it
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a plugin's print must not spoil the answers
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # even in the middle of a unit, when the parent was killed

    threading.Thread(target=listen, daemon=True).start()
    try:
        parcel, limits = requests.get()
        with limits, parcel.opened() as question:
            job, answer = job_for(question), None
            while True:
                pickle.dump(answer, answers)
                answers.flush()
                answer = job.run(requests.get())
    finally:
        os._exit(1)  # the parent runs the unit itself, and reports what goes wrong


class _Processes:
    def __init__(self, run: Callable[[Unit], Outcome], question: object, count: int) -> None:
        self._here, self._question, self._count = run, question, count
        self._limits = Limits.current()
        self._pool = concurrent.futures.ThreadPoolExecutor(count, "carev-census")
        self._idle: queue.SimpleQueue[Callable[[Unit], Outcome]] = queue.SimpleQueue()
        self._idle.put(run)
        self._ready: list[object] = [run]
        self._children: list[subprocess.Popen[bytes]] = []
        self._due: float | None = time.monotonic() + STARTED_AFTER

    def width(self) -> int:
        if self._due is not None and time.monotonic() >= self._due:
            self._due = None
            with suppress(Exception):
                self._start()
        return len(self._ready)

    def _start(self) -> None:
        first = pickle.dumps((Parcel.of(self._question), self._limits))
        for _ in range(self._count - 1):
            command = [sys.executable, "-W", "ignore", "-c", _CHILD, *map(str, sys.path)]
            child = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
            )
            self._children.append(child)
            threading.Thread(target=self._welcome, args=(child, first), daemon=True).start()

    def _welcome(self, child: "subprocess.Popen[bytes]", first: bytes) -> None:
        def exchange(message: bytes) -> Any:
            assert child.stdin is not None
            assert child.stdout is not None
            child.stdin.write(message)
            child.stdin.flush()
            return pickle.load(child.stdout)

        def run(unit: Unit) -> Outcome:
            with suppress(Exception):
                outcome: Outcome = exchange(pickle.dumps(unit))
                return outcome
            return self._here(unit)

        with suppress(Exception):
            exchange(first)
            self._idle.put(run)
            self._ready.append(run)

    def _run(self, unit: Unit) -> Outcome:
        run = self._idle.get()
        try:
            return run(unit)
        finally:
            self._idle.put(run)

    def submit(self, unit: Unit) -> "concurrent.futures.Future[Outcome]":
        return self._pool.submit(self._run, unit)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        for child in self._children:
            child.kill()
        for child in self._children:
            with suppress(OSError), child:  # closes its pipes, and waits for it
                pass


@contextmanager
def processes(job: Job, question: object, count: int) -> Iterator[Workers]:
    """So many workers on this machine, of which one is this process."""
    workers = None
    try:
        with stoppable(job.run) as run:
            yield (workers := _Processes(run, question, count))
    finally:
        if workers is not None:
            workers.close()
