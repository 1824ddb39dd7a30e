"""The same units on a Dask cluster. The scheduler gives a dead worker's units to another."""

import concurrent.futures
import functools
import logging
import math
import pickle
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from typing import Any

from carev._base.errors import CarevError, EngineError, InputError
from carev._base.limits import Limits
from carev._base.text import printable, quote, shorten
from carev._census.running.scheduling import Workers, job_for
from carev._census.work import Outcome, Query, Unit
from carev._plugin_api.parcel import Parcel

CONNECTING = 10  # A scheduler may be starting, so it gets so many seconds to answer.
ATTEMPTS = 6  # A unit that has lost its workers so many times is taken to be what kills them.


@functools.cache
def _version() -> str:
    return metadata.version("carev")


def _python() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"


def _check_python(worker: str, theirs: str, ours: str) -> None:
    """A script's code is sent as bytecode, which crashes any other version of Python."""
    if theirs != ours:
        raise InputError(
            f"{worker} runs Python {printable(theirs)}, and this census runs on Python {ours};"
            f" start every worker with Python {ours}"
        )


class _Turns:
    """Lets units run together on a worker only if they have the same plugins.

    A process has one registry, one sys.path and one module of each name, and a plugin may import
    a file or start a thread at any time. So censuses with different plugins take turns.
    """

    def __init__(self) -> None:
        self._door = threading.Lock()  # A unit holds it while it waits, so that none overtakes it.
        self._left, self._running = threading.Condition(), 0
        self._parcel: Parcel | None = None
        self._undo = ExitStack()
        self._content: object = None
        self._job = functools.lru_cache(maxsize=1)(lambda query, _limits: job_for(query))

    def _change_to(self, parcel: Parcel | None) -> None:
        with self._left:
            self._left.wait_for(lambda: not self._running)
        self._parcel = None  # This stays true if the next one fails to open.
        self._job.cache_clear()
        self._undo.close()
        self._content = parcel and self._undo.enter_context(parcel.opened())
        self._parcel = parcel

    def run(self, query: Query | Parcel, limits: Limits, unit: Unit) -> Outcome:
        parcel = query if isinstance(query, Parcel) else None
        with self._door:
            if parcel != self._parcel:
                self._change_to(parcel)
            job = self._job(self._content if parcel else query, limits)
            with self._left:
                self._running += 1
        try:
            return job.run(unit)
        finally:
            with self._left:
                self._running -= 1
                self._left.notify()


_turns = _Turns()


def census_unit(
    version: str, python: str, query: Query | Parcel, limits: Limits, unit: Unit
) -> Outcome:
    """The task that a worker runs. All that it needs can be made again if the worker dies."""
    _check_python("a worker", _python(), python)  # It may have joined since the last look.
    if version != _version():
        raise InputError(f"a worker has carev {_version()}; install carev {version} on every one")
    with limits:
        return _turns.run(query, limits, unit)


class _Cluster:
    def __init__(self, client: Any, query: Query) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._parcel = None if query.members is None else pickle.dumps(Parcel.of(query))
        self._query: object = query
        self._limits = Limits.current()
        self._checked: set[str] = set()
        self._width, self._asked = 0, -math.inf

    def _sent(self) -> object:
        """The query. A parcel may be large, so it goes once, as the result of a task."""
        if self._parcel and getattr(self._query, "status", "error") == "error":
            self._query = self._client.submit(pickle.loads, self._parcel, pure=False)
        return self._query

    def width(self) -> int:
        if time.monotonic() > self._asked + 1:
            if self._client.status != "running":
                raise ConnectionError("the scheduler is gone")
            threads = self._client.nthreads()
            if not self._checked.issuperset(threads):
                self._check_workers()
            self._width, self._asked = sum(threads.values()), time.monotonic()
        return self._width

    def _check_workers(self) -> None:
        """Dask asks for the versions in plain messages, which any worker can answer."""
        for address, versions in self._client.get_versions()["workers"].items():
            theirs = ".".join(versions["host"]["python"].split(".")[:2])
            _check_python(f"the worker at {printable(address)}", theirs, _python())
            self._checked.add(address)

    def submit(self, unit: Unit) -> "concurrent.futures.Future[Outcome]":
        outcome: concurrent.futures.Future[Outcome] = concurrent.futures.Future()
        self._attempt(unit, outcome, ATTEMPTS)
        return outcome

    def _attempt(
        self, unit: Unit, outcome: "concurrent.futures.Future[Outcome]", attempts: int
    ) -> None:
        """Dask gives up a task that was on four workers as they died, so submit it afresh."""
        from distributed import KilledWorker

        def ended(task: "concurrent.futures.Future[Outcome]") -> None:
            try:
                if isinstance(task.exception(), KilledWorker) and attempts > 1:
                    self._attempt(unit, outcome, attempts - 1)
                else:
                    outcome.set_result(task.result())
            except BaseException as error:  # It is raised again on the thread that waits for it.
                outcome.set_exception(error)

        task = self._executor.submit(
            census_unit, _version(), _python(), self._sent(), self._limits, unit
        )
        task.add_done_callback(ended)

    def cancel(self) -> None:
        """Leave no work on a cluster that others go on using."""
        with suppress(Exception):
            if self._client.status == "running":
                self._executor.shutdown(wait=False)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "a scheduler needs Dask; install it: pip install 'carev[cluster]'"
        ) from None
    host, _, port = address.rpartition(":")
    if not (host.rpartition("//")[2] and port.isdecimal() and 0 < int(port[:6]) < 1 << 16):
        raise InputError(f"a scheduler's address is like tcp://HOST:8786, unlike {quote(address)}")
    # Dask logs a traceback for each failure that it also raises, and those are reported here.
    loggers = map(logging.getLogger, ("distributed", "distributed.client"))
    levels = {logger: logger.level for logger in loggers}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        try:
            # Dask's table of versions is unreadable here, and those that matter are checked later.
            mismatch = distributed.versions.VersionMismatchWarning
            with warnings.catch_warnings(action="ignore", category=mismatch):
                client = distributed.Client(address, timeout=CONNECTING, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"cannot reach a scheduler at {quote(address)} ({_cause(error)});"
                " start one with `dask scheduler`, and give the address that it prints"
            ) from None
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=2)
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _cause(error: BaseException) -> str:
    return printable(shorten(str(error).strip().partition("\n")[0], 160)) or type(error).__name__


@contextmanager
def cluster(scheduler: Any, query: Query) -> Iterator[Workers]:
    """The workers of a scheduler's address, or of a `distributed.Client`, which stays open."""
    with ExitStack() as stack:
        if isinstance(scheduler, str):
            scheduler = stack.enter_context(_connected(scheduler.strip()))
        elif not hasattr(scheduler, "get_executor"):
            raise InputError(f"a scheduler is an address or a Dask client, not {quote(scheduler)}")
        workers = _Cluster(scheduler, query)
        stack.callback(workers.cancel)
        try:
            yield workers
        except (CarevError, MemoryError):
            raise
        except Exception as error:
            if getattr(error, "errno", None) and not isinstance(error, ConnectionError):
                raise  # This machine's disk failed, and not the cluster.
            lost = isinstance(error, concurrent.futures.CancelledError)
            cause = "the scheduler stopped, or dropped the work" if lost else _cause(error)
            raise EngineError(
                f"the cluster failed ({cause}); check that the scheduler and the workers run and"
                " have carev installed; a census with a checkpoint can then go on from it"
            ) from error
