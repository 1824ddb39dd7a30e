"""Every core for a job that runs Python code, which threads cannot give it.

One unit at a time runs in this process. Once the census has lasted a moment, child processes
start, and each takes units as soon as it is ready. They get the question as a `Parcel`.

A child is only ever a help. If it cannot start, dies, or meets an error, its unit runs here.
"""

import concurrent.futures
import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from carev._base.child import Child
from carev._base.limits import Limits
from carev._census.running.scheduling import Workers, job_for, stoppable
from carev._census.running.serialisation import Parcel
from carev._census.work import Job, Outcome, Unit

STARTED_AFTER = 0.5  # seconds: sooner helps short runs, and wastes a start on the shortest

# In a child, its one job, and the blocks that stay open around it for as long as the child lives.
_jobs: list[Job] = []
_blocks = ExitStack()


def _open_job(parcel: Parcel, limits: Limits) -> None:
    _blocks.enter_context(limits)
    _jobs.append(job_for(_blocks.enter_context(parcel.opened())))


def _run_unit(unit: Unit) -> Outcome:
    return _jobs[0].run(unit)


class _Processes:
    def __init__(self, run: Callable[[Unit], Outcome], question: object, count: int) -> None:
        self._here, self._question, self._count = run, question, count
        self._limits = Limits.current()
        self._pool = concurrent.futures.ThreadPoolExecutor(count, "carev-census")
        self._idle: queue.SimpleQueue[Callable[[Unit], Outcome]] = queue.SimpleQueue()
        self._idle.put(run)
        self._ready: list[object] = [run]
        self._children: list[Child] = []
        self._due: float | None = time.monotonic() + STARTED_AFTER

    def width(self) -> int:
        if self._due is not None and time.monotonic() >= self._due:
            self._due = None
            with suppress(Exception):
                self._start()
        return len(self._ready)

    def _start(self) -> None:
        parcel = Parcel.of(self._question)
        for _ in range(self._count - 1):
            self._children.append(child := Child("census", is_quiet=False))
            threading.Thread(target=self._welcome, args=(child, parcel), daemon=True).start()

    def _welcome(self, child: Child, parcel: Parcel) -> None:
        def run(unit: Unit) -> Outcome:
            with suppress(Exception):
                outcome: Outcome = child.call(f"{__name__}:_run_unit", unit)
                return outcome
            return self._here(unit)

        with suppress(Exception):
            child.call(f"{__name__}:_open_job", parcel, self._limits)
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
