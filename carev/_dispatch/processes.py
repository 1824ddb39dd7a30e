"""Every core for a job that runs Python code, which threads cannot give it.

One unit of work at a time runs in this process, on a thread of its own. Once the job has lasted a
moment, child processes start, and each takes units as soon as it is ready. They get the job as a
`Parcel`.

A child is only ever a help. If it cannot start, dies, or meets an error, it is given no more, and
its unit goes to the others. So every error that the caller sees was raised in this process.
"""

import pickle
import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple, TypeVar

from carev._base import progress
from carev._base.child import Child
from carev._base.limits import Limits
from carev._plugin_api.parcel import Parcel

_T = TypeVar("_T")

# Children start after this many seconds. Sooner helps short runs, but wastes a start on the
# shortest.
STARTED_AFTER = 0.5

# In a child, its one job, and the blocks that stay open around it for as long as the child lives.
_jobs: list[Any] = []
_blocks = ExitStack()


class _Stopped(BaseException):
    """Ends work on another thread, at its next report of progress, once nobody waits for it."""


@contextmanager
def stoppable(work: Callable[..., _T]) -> Iterator[Callable[..., _T]]:
    """Give `work` for other threads to call: under this one's limits, until the block ends."""
    limits, ended = Limits.current(), threading.Event()

    def listen(*_: object) -> None:
        if ended.is_set():
            raise _Stopped

    def run(*arguments: object, **options: object) -> _T:
        progress.listener.set(listen)
        listen()
        with limits:
            return work(*arguments, **options)

    try:
        yield run
    finally:
        ended.set()


def _open_job(parcel: Parcel, limits: Limits) -> None:
    _blocks.enter_context(limits)
    _jobs.append(_blocks.enter_context(parcel.opened())())


def _run_unit(unit: bytes, **options: object) -> Any:
    return _jobs[0].run(pickle.loads(unit), **options)


class _Order(NamedTuple):
    unit: object
    listen: Callable[..., object] | None
    future: "Future[Any]"


class Processes:
    """The workers that `processes` gives. Each has a thread here, which takes the next order."""

    def __init__(
        self, run: Callable[..., Any], make_job: Callable[[], object], count: int, delay: float
    ) -> None:
        self._make_job, self._count, self._limits = make_job, count, Limits.current()
        self._orders: queue.SimpleQueue[_Order | None] = queue.SimpleQueue()
        self._children: list[Child] = []
        self._ready: set[Child] = set()
        self._due: float | None = time.monotonic() + delay
        threading.Thread(target=self._work_here, args=(run,), daemon=True).start()

    def width(self) -> int:
        """How many units can run at once just now. Asking starts the children, once it is time."""
        if self._due is not None and time.monotonic() >= self._due:
            self._due = None
            with suppress(Exception):
                self._start_children()
        return 1 + len(self._ready)

    def submit(self, unit: object, listen: Callable[..., object] | None = None) -> "Future[Any]":
        """Start a unit. With `listen`, the job's `run` gets the keyword `tell`, which calls it."""
        self._orders.put(order := _Order(unit, listen, Future()))
        return order.future

    def close(self) -> None:
        for _ in range(self._count):
            self._orders.put(None)
        for child in self._children:
            child.kill()

    def _start_children(self) -> None:
        parcel = Parcel.of(self._make_job)
        for _ in range(self._count - 1):
            self._children.append(child := Child("working", is_quiet=False))
            threading.Thread(target=self._work_in, args=(child, parcel), daemon=True).start()

    def _work_here(self, run: Callable[..., Any]) -> None:
        while order := self._orders.get():
            options = {"tell": order.listen} if order.listen else {}
            try:
                order.future.set_result(run(order.unit, **options))
            except BaseException as error:  # It is raised again on the caller's thread.
                order.future.set_exception(error)

    def _work_in(self, child: Child, parcel: Parcel) -> None:
        import cloudpickle  # type: ignore[import-untyped, unused-ignore]

        order = None
        try:
            child.call(f"{__name__}:_open_job", parcel, self._limits)
            self._ready.add(child)
            while order := self._orders.get():
                unit = cloudpickle.dumps(order.unit)
                outcome = child.call(f"{__name__}:_run_unit", unit, listen=order.listen)
                order.future.set_result(outcome)
        except Exception:
            self._ready.discard(child)
            child.kill()
            if order:
                self._orders.put(order)


@contextmanager
def processes(
    job: Any, make_job: Callable[[], object], count: int, delay: float | None = None
) -> Iterator[Processes]:
    """So many workers on this machine, of which one is this process.

    Args:
        job: Its method `run` takes a unit of work, and returns the outcome.
        make_job: Makes the same job in a child, to which it is sent by cloudpickle.
        count: The number of workers.
        delay: The seconds after which children start, if not `STARTED_AFTER`.
    """
    with ExitStack() as undo, stoppable(job.run) as run:
        workers = Processes(run, make_job, count, STARTED_AFTER if delay is None else delay)
        undo.callback(workers.close)
        yield workers
