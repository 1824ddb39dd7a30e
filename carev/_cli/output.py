"""Writing to the terminal or a pipe: results, messages and progress. Text stays text."""

import codecs
import errno
import io
import json
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from carev._base import progress
from carev._base.display import NO, YES, Report, Result
from carev._base.text import printable

# A progress bar shows only after this many seconds, so that short runs do not flicker.
_BAR_DELAY = 0.7
# It is then updated at this interval, which takes no noticeable time from the work.
_BAR_REFRESH = 0.1


def prepare_streams() -> None:
    """Make sure that no character can fail to print."""
    # A stream that was closed when the process started is None.
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed because its reader has left. Windows calls that a bad argument."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return on_windows or isinstance(error, BrokenPipeError)


class _Bar:
    """One progress bar on standard error, which appears only once work has taken a while."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _BAR_DELAY
        self._display: Any = None
        self._task = ""

    def __call__(self, task: str, done: float, total: float | None) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _BAR_REFRESH
        if task != self._task:
            self.close()
            self._open(task, total)
        self._display.update(self._display.task_ids[0], completed=done, total=total)

    def _open(self, task: str, total: float | None) -> None:
        from rich import console
        from rich import progress as bars

        self._task = task
        self._display = bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(text_format_no_percentage="{task.completed:,.0f}"),
            bars.TimeRemainingColumn(),
            console=console.Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._display.add_task(printable(task), total=total)
        self._display.start()

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()
        self._display, self._task = None, ""


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the progress of long work, if standard error is a terminal."""
    token = progress.listener.set(_Bar() if sys.stderr.isatty() else None)
    try:
        yield
    finally:
        _clear_progress()
        progress.listener.reset(token)


def _clear_progress() -> None:
    if isinstance(bar := progress.listener.get(), _Bar):
        bar.close()


def complain(message: str, kind: str = "error") -> None:
    """Print one line on standard error."""
    _clear_progress()
    print(f"carev: {kind}: {printable(message)}", file=sys.stderr, flush=True)


def show_log() -> None:
    """Print what the logger `carev` is told, on standard error."""
    import logging

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            _clear_progress()
            print(printable(record.getMessage()), file=sys.stderr, flush=True)

    logger = logging.getLogger("carev")
    logger.handlers, logger.propagate = [Handler()], False
    logger.setLevel(logging.INFO)


def write(text: str) -> None:
    """Print text that is safe already."""
    if sys.stdout.isatty():
        _clear_progress()
    print(text)


def write_json(data: dict[str, Any]) -> None:
    """Print one JSON object on one line."""
    write(json.dumps(data))


def write_report(report: Report) -> None:
    """Print a report, fitted to the terminal if there is one."""
    terminal = sys.stdout.isatty()
    text = report.text(shutil.get_terminal_size().columns if terminal else 100)
    if not codecs.lookup(sys.stdout.encoding or "utf-8").name.startswith("utf"):
        text = text.replace(YES, "y").replace(NO, ".")
    if not terminal:
        write(text)
        return
    from rich.console import Console
    from rich.text import Text

    styled = Text(text)
    styled.stylize("bold", 0, len(text.partition("\n")[0]))
    _clear_progress()
    Console(soft_wrap=True).print(styled)


def write_bare(answer: str, reading: Report) -> None:
    """Print an answer alone, for other programs to read, and on a terminal how it came about."""
    write("\n".join(printable(line) for line in answer.rstrip("\n").split("\n")))
    if sys.stdout.isatty():
        print(reading.text(), file=sys.stderr)


def show(result: Result, as_json: bool) -> None:
    """Print a result as text or as JSON."""
    if as_json:
        write_json(result.to_json())
    else:
        write_report(result._report())
