"""The child's side of a call: it finds the search, runs it, and tells the parent how it goes."""

import importlib
import itertools
import os
import time
from collections.abc import Callable, Iterator
from typing import Any

from carev_plugins.engines.solvers.search.circuit import Automaton, Layout, Word

# Reports are this many seconds apart. Less gives a livelier progress bar, and more messages.
_REPORT_EVERY = 0.1
_WORKER_STACK = 31 << 20  # A worker's stack has this many bytes.
_CLASSES = {"sat": "SatSearches", "symbolic": "SymbolicSearches"}


class ExceededError(Exception):
    """A search reached a limit. The arguments are the limit's name and the cause."""


class _State:
    """What a child keeps between calls."""

    searches: "Searches | None" = None
    tell: Callable[..., None] | None = None
    reported = 0.0


def tell(kind: str, *content: object) -> None:
    """Send news to `Remote.call` in the parent, if this runs in a child."""
    if _State.tell is not None:
        _State.tell(kind, *content)


def report(task: str, done: int, total: int | None = None) -> None:
    """Tell the parent how far a search has come, unless it has just been told."""
    if (now := time.monotonic()) > _State.reported + _REPORT_EVERY:
        _State.reported = now
        tell("progress", task, done, total)


class Searches:
    """What a child does for one rule. It may be made anew at any time, so it keeps only caches."""

    def __init__(self, automaton: Automaton) -> None:
        self.automaton = automaton
        self._listing: tuple[object, Iterator[Word]] = None, iter(())

    def preimages(self, lattice: Layout, image: Word) -> Iterator[Word]:
        """The preimages in lexicographic order."""
        raise NotImplementedError

    def some_preimages(self, lattice: Layout, image: Word, start: int, count: int) -> list[Word]:
        """A slice of the preimages. One that follows the last carries on where that stopped."""
        place, rest = self._listing
        if place != (lattice, image, start):
            rest = itertools.islice(self.preimages(lattice, image), start, None)
        found = list(itertools.islice(rest, count))
        self._listing = (lattice, image, start + count), rest
        return found


def run(
    setup: tuple[str, Automaton] | None,
    method: str,
    arguments: tuple[Any, ...],
    tell: Callable[..., None],
) -> Any:
    """A method's answer, or the limit that it reached. `setup` names a new engine and rule."""
    _State.tell = tell
    # Operations run on the calling thread, yet each oxidd manager reserves 1 GiB for a worker.
    os.environ.setdefault("OXIDD_STACK_SIZE", str(_WORKER_STACK))
    if setup is not None:
        engine, automaton = setup
        module = importlib.import_module(f"{__package__}.{engine}")
        _State.searches = getattr(module, _CLASSES[engine])(automaton)
    try:
        return getattr(_State.searches, method)(*arguments)
    except ExceededError as error:
        return error
