"""Handing units to workers and adding up what they find."""

import concurrent.futures
import itertools
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Protocol, TypeVar

import attrs
import numpy as np

from carev._base import progress
from carev._census.families.candidate_jobs import FilteredSearch, GeneratedJob
from carev._census.families.family_job import FamilyJob
from carev._census.running.listing import KIND, UNDECIDED, Spool
from carev._census.spaces.grouping import Grouping
from carev._census.spaces.search import PrunedSearch
from carev._census.work import Function, Group, Job, Outcome, Query, Undecided, Unit, gathered
from carev._dispatch.processes import stoppable

SAVED_EVERY = 1.0  # A crash loses about so many seconds of work. Saving more often wears the disk.
_ESTIMATING = 1 / 30  # This share of the time goes into estimating what is left.
_POOLED = 6  # So many estimates make the mean. More are steadier, but follow the search later.

T = TypeVar("T")


def interruptibly(task: str, work: Callable[[], T]) -> T:
    """Work on another thread. Ctrl-C does not reach a thread that is inside the compiler."""
    future: concurrent.futures.Future[T] = concurrent.futures.Future()
    with stoppable(work) as run:

        def settle() -> None:
            try:
                future.set_result(run())
            except BaseException as error:  # It is raised again below, on the caller's thread.
                future.set_exception(error)

        threading.Thread(target=settle, name="carev-census", daemon=True).start()
        while not concurrent.futures.wait([future], 0.1).done:
            progress.report(task)
    return future.result()


def job_for(query: Query) -> Job:
    """The job that answers a query."""
    if query.generated is not None:
        return GeneratedJob(query)
    if query.space is None:
        return FamilyJob(query)
    if query.members is not None:
        return FilteredSearch(query)
    symmetric, listing = query.up_to_symmetry, query.listing
    if query.searched is None:
        return Grouping(query.space, up_to_symmetry=symmetric, listing=listing)
    return PrunedSearch(query.space, query.searched, up_to_symmetry=symmetric, listing=listing)


@attrs.frozen
class Tally:
    """How far a census is. Every rule is either counted here or inside one pending unit.

    Attributes:
        checksum: When listing, the CRC-32 of the records of the rules counted.
    """

    pending: tuple[Unit, ...]
    count: int = 0
    groups: Mapping[Function, Group] = attrs.field(factory=dict)
    checksum: int = 0
    undecided: Undecided = attrs.field(factory=Undecided)

    def after(self, unit: Unit, outcome: Outcome, spool: Spool | None) -> "Tally":
        """The tally once a unit has run. What it leaves takes its place, so few units wait."""
        place = self.pending.index(unit)
        groups = gathered([*self.groups.items(), *outcome.groups.items()])
        checksum, records = self.checksum, outcome.records
        if spool is not None and records is not None and len(records):
            if outcome.kinds is not None:
                places = {function: kind for kind, function in enumerate(groups)}
                own = [places[function] for function in outcome.groups] or [0]
                kinds = np.array([*own, UNDECIDED], KIND)
                records = np.hstack([records, kinds[outcome.kinds, None].view(np.uint8)])
            checksum = spool.append(records, checksum)
        pending = (*self.pending[:place], *outcome.rest, *self.pending[place + 1 :])
        undecided = self.undecided + outcome.undecided
        return Tally(pending, self.count + outcome.count, groups, checksum, undecided)


class Workers(Protocol):
    """Threads here, or a cluster."""

    def width(self) -> int:
        """How many units can run at once just now."""

    def submit(self, unit: Unit) -> "concurrent.futures.Future[Outcome]":
        """Start a unit."""


@attrs.frozen
class _Threads:
    _pool: concurrent.futures.Executor
    _count: int
    _run: Callable[[Unit], Outcome]

    def width(self) -> int:
        return self._count

    def submit(self, unit: Unit) -> "concurrent.futures.Future[Outcome]":
        return self._pool.submit(self._run, unit)


@contextmanager
def threads(job: Job, count: int) -> Iterator[Workers]:
    """Workers in this process. Kernels release the GIL, so each has a core to itself."""
    pool = concurrent.futures.ThreadPoolExecutor(count, "carev-census")
    try:
        with stoppable(job.run) as run:
            yield _Threads(pool, count, run)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@attrs.define
class _Gauge:
    """Work done and work left. An estimate of a search is rough, so it is made again and again."""

    _job: Job
    _total: float
    _done: float = 0.0
    _mean: float = attrs.Factory(lambda self: self._total, takes_self=True)
    _estimates: int = 1
    _due: float = attrs.field(factory=lambda: time.monotonic() + 1)

    def advance(self, work: float) -> None:
        self._done += work
        if self._done > self._total * (1 + 1e-9):
            self._total = 1.1 * self._done

    def report(self, task: str, pending: Sequence[Unit]) -> None:
        if progress.listener.get() is not None and time.monotonic() >= self._due:
            start = time.thread_time()
            fresh = self._done + self._job.work(pending)
            self._due = time.monotonic() + (time.thread_time() - start) / _ESTIMATING
            # Estimates are right on average and mostly too low, so none of them is thrown away.
            self._estimates = min(self._estimates + 1, _POOLED)
            self._mean = max(self._done, self._mean + (fresh - self._mean) / self._estimates)
            # A bar forgets its speed when its total changes, so small corrections are left out.
            if abs(self._mean - self._total) > (self._total - self._done) / 10:
                self._total = self._mean
        progress.report(task, self._done, self._total or None)


def finish(
    job: Job,
    tally: Tally,
    work: float,
    workers: Workers,
    spool: Spool | None,
    save: Callable[[Tally], None],
) -> Tally:
    """Run the pending units, estimated at `work`. Whatever ends the run, the tally is saved."""
    running: dict[concurrent.futures.Future[Outcome], Unit] = {}
    gauge, save_at = _Gauge(job, work), time.monotonic()
    try:
        while tally.pending:
            width, started = workers.width(), set(running.values())
            waiting = (unit for unit in tally.pending if unit not in started)
            # Some units queue, so that no worker waits for this loop.
            for unit in itertools.islice(waiting, max(0, 2 * max(1, width) - len(running))):
                running[workers.submit(unit)] = unit
            if time.monotonic() >= save_at:
                save(tally)
                save_at = time.monotonic() + SAVED_EVERY
            gauge.report("census" if width else "waiting for workers", tally.pending)
            done, _ = concurrent.futures.wait(running, 0.1, concurrent.futures.FIRST_COMPLETED)
            for future in done:
                tally = tally.after(running.pop(future), future.result(), spool)
                gauge.advance(future.result().work)
    finally:
        save(tally)
    return tally
