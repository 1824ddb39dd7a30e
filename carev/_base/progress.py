"""Long work says here how far it is. The command line listens when it has a terminal."""

from collections.abc import Callable
from contextvars import ContextVar

from carev._base import clock

Listener = Callable[[str, float, float | None], None]

listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(task: str, done: float = 0, total: float | None = None) -> None:
    """Say how far a long search has come. Cheap enough to call in a loop.

    Engines that race take turns here, so the call may wait. When another engine has won, it
    raises an exception outside `Exception`, which the caller must let through. Deadlines
    are met here too.

    Args:
        task: What is being counted, in a few words.
        done: How many parts are finished.
        total: How many there are, if that is known.

    Examples:
        >>> import carev
        >>> for size in range(3):
        ...     carev.report_progress("sizes", size, 3)
    """
    if (listen := listener.get()) is not None:
        listen(task, done, total)
    clock.check()
