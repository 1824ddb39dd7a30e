"""Many questions, with a row for each. A question that fails costs only its own row.

Rows come in the order of their questions, whichever worker finds them. Workers that run side by
side each get a share of the limit on memory. A row that does not fit its share is done again once
the others are idle, under the whole limit.
"""

import functools
import heapq
import itertools
import queue
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import attrs

from carev._base import clock, progress
from carev._base.errors import (
    CarevError,
    InputError,
    LimitError,
    PluginWarning,
    exit_status,
    out_of_memory,
)
from carev._base.integers import counted
from carev._base.limits import Limits
from carev._model.scheme import Step

if TYPE_CHECKING:
    from concurrent.futures import Future

    from carev._dispatch.processes import Processes

Row: TypeAlias = dict[str, Any]

# Children start after this many seconds. One takes about a second to load numba, so less would not
# pay.
CHILDREN_AFTER = 1.5
# Each worker gets at least this many bytes, which also keeps their interpreters few.
_LEAST_SHARE = 512 << 20
_UNIT_SECONDS = 0.1  # After so long, a worker hands back the rest of its unit.
_LONGEST_UNIT = 128  # A unit has at most this many tasks.
# While the next row is slow in coming, workers go on until so many rows, or items in rows, wait.
_ROWS_AHEAD, _ITEMS_AHEAD = 2048, 1 << 20
# A range with so many rules to go never ends, so it stops once so many rows in a run fail alike.
_ENDLESS, _FAILING_ALIKE = 10**9, 100


class Task(NamedTuple):
    """One question of a batch.

    Attributes:
        place: How far the batch is once it is answered.
        line: The number of the line that holds its rule.
        head: The keys that start its row.
        rule: The rule, or the reason why the line has none.
        detail: What else the answer needs, such as a size.
    """

    place: int
    line: int
    head: Row
    rule: Step | CarevError
    detail: Any


# A unit of work is some tasks, each with its index among all.
_Unit: TypeAlias = list[tuple[int, Task]]


def _failed(task: Task, error: CarevError) -> Row:
    return {**task.head, "line": task.line, "error": str(error), "status": exit_status(error)}


@attrs.frozen
class Answerer:
    """Turns tasks into rows, under the limits that held when the batch was made."""

    _answer: Callable[[Step, Any], Row]
    limits: Limits

    def _attempt(self, task: Task) -> Row | CarevError:
        if isinstance(task.rule, CarevError):
            return task.rule
        try:
            with self.limits, clock.timed():
                return {**task.head, **self._answer(task.rule, task.detail)}
        except CarevError as error:
            return error
        except MemoryError:
            return out_of_memory()

    def row(self, task: Task) -> Row:
        found = self._attempt(task)
        return _failed(task, found) if isinstance(found, CarevError) else found

    def run(self, unit: _Unit, tell: Callable[[int, Row | None], object]) -> int:
        """As one of several workers, tell each row, or None for one that must be done alone.

        Returns the number of tasks that were done, from the first on.
        """
        end, done = clock.now() + _UNIT_SECONDS, 0
        for index, task in unit:
            found = self._attempt(task)
            if isinstance(found, CarevError):
                is_late = getattr(found, "limit", None) in ("time", "timeout")
                is_final = is_late or found is task.rule or isinstance(found, InputError)
                tell(index, _failed(task, found) if is_final else None)
            else:
                tell(index, found)
            done += 1
            if clock.now() > end:
                break
        return done


def _in_child(answerer: Answerer) -> Answerer:
    """Nobody sees a child's warnings. As errors, they send the work back to where they show."""
    warnings.simplefilter("error", PluginWarning)
    return answerer


def _items(row: Row | None) -> int:
    return sum(len(value) for value in (row or {}).values() if isinstance(value, list | dict))


class _Sharing:
    """Hands units of tasks to workers, earliest first, and puts their rows back in order."""

    def __init__(self, tasks: Iterable[Task], workers: "Processes") -> None:
        self._unread, self._workers = enumerate(tasks), workers
        self._tasks: dict[int, Task] = {}  # These have been read, and their rows not yet taken.
        self._waiting: list[int] = []  # This is a heap of the indices that no worker has.
        self._running: dict[Future[int], _Unit] = {}
        self._found: dict[int, Row | None] = {}
        self._items_found, self._unit_length = 0, 1
        # Workers' threads change nothing here. They queue calls for the thread that takes rows.
        self._news: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    def _on_row(self, index: int, row: Row | None) -> None:
        # A unit whose child has died is run again, so a row may be told twice.
        if index in self._tasks and index not in self._found:
            self._found[index] = row
            self._items_found += _items(row)

    def _on_end(self, future: "Future[int]") -> None:
        unit, done = self._running.pop(future), future.result()
        for index, _ in unit[done:]:
            if index in self._tasks and index not in self._found:
                heapq.heappush(self._waiting, index)
        self._unit_length = min(2 * done, _LONGEST_UNIT) if done == len(unit) else (done + 1) // 2

    def _queued(self, call: Callable[..., None]) -> Callable[..., None]:
        return lambda *arguments: self._news.put(functools.partial(call, *arguments))

    def _next_unit(self) -> _Unit:
        room = _ROWS_AHEAD - len(self._tasks) if self._items_found < _ITEMS_AHEAD else 0
        wanted = min(self._unit_length - len(self._waiting), room)
        for index, task in itertools.islice(self._unread, max(0, wanted)):
            self._tasks[index] = task
            heapq.heappush(self._waiting, index)
        length = min(self._unit_length, len(self._waiting))
        indices = [heapq.heappop(self._waiting) for _ in range(length)]
        return [(index, self._tasks[index]) for index in indices]

    def _hand_out(self) -> None:
        # One unit more than the workers can run is queued, so that none waits for this thread.
        while len(self._running) <= self._workers.width() and (unit := self._next_unit()):
            future = self._workers.submit(unit, self._queued(self._on_row))
            self._running[future] = unit
            future.add_done_callback(self._queued(self._on_end))

    def _hear(self) -> None:
        """Take in one piece of news, if it comes soon."""
        try:
            call = self._news.get(timeout=0.1)
        except queue.Empty:
            return
        call()

    def rows(self, alone: Answerer, report: Callable[[int], None]) -> Iterator[tuple[Task, Row]]:
        place = 0
        for index in itertools.count():
            while not self._news.empty():
                self._hear()
            self._hand_out()
            if index not in self._tasks:
                return
            while index not in self._found:
                report(place)
                self._hear()
                self._hand_out()
            task, row = self._tasks.pop(index), self._found.pop(index)
            self._items_found -= _items(row)
            while row is None and self._running:
                report(place)
                self._hear()
            yield task, row or alone.row(task)
            place = task.place


def _shared_rows(
    tasks: Iterable[Task], alone: Answerer, count: int, report: Callable[[int], None]
) -> Iterator[tuple[Task, Row]]:
    from carev._dispatch.processes import processes  # A batch with one worker starts without it.

    share = attrs.evolve(alone.limits, memory=alone.limits.memory // count)
    sharer = attrs.evolve(alone, limits=share)
    with processes(sharer, functools.partial(_in_child, sharer), count, CHILDREN_AFTER) as workers:
        yield from _Sharing(tasks, workers).rows(alone, report)


class Batch(Iterator[Row]):
    """The rows of many tasks, in order. With one worker, each is worked out as it is taken.

    Args:
        tasks: The questions, which are read as they are needed.
        answerer: What answers them.
        noun: What a task's `place` counts, for progress.
        total: The last place, if it is known.
        workers: The most processes to use.
    """

    def __init__(
        self,
        tasks: Iterable[Task],
        answerer: Answerer,
        noun: str,
        total: int | None,
        workers: int = 1,
    ) -> None:
        self._noun, self._total, self._taken = noun, total, 0
        self._last_error, self._run_of_errors = None, 0
        self._report = functools.partial(progress.report, f"{noun}s", total=total)
        self._rows: Iterator[tuple[Task, Row]] = ((task, answerer.row(task)) for task in tasks)
        if workers > 1 and answerer.limits.memory >= 2 * _LEAST_SHARE:
            count = int(min(workers, answerer.limits.memory / _LEAST_SHARE))
            self._rows = _shared_rows(tasks, answerer, count, self._report)

    def __next__(self) -> Row:
        if self._run_of_errors >= _FAILING_ALIKE:
            raise LimitError(
                f"stopped after {_FAILING_ALIKE} rows of a range too long to finish failed alike:"
                f" {self._last_error}"
            )
        task, row = next(self._rows)
        if self._total is not None and self._total - task.place > _ENDLESS:
            is_alike = "error" in row and row["error"] == self._last_error
            self._last_error = row.get("error")
            self._run_of_errors = self._run_of_errors + 1 if is_alike else 1
        self._taken += 1
        self._report(task.place)
        return row

    def __repr__(self) -> str:
        length = "" if self._total is None else f" of {counted(self._total, self._noun)}"
        each = "rule" if self._noun == "line" else self._noun
        return (
            f"<Batch{length}: a dict for each {each}, {self._taken:,} taken; list() gives the rest>"
        )
