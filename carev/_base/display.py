"""Reports: what a result has to say, laid out as plain text or as HTML for notebooks."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, Self, TypeAlias

import attrs

from carev._base.text import printable

Facts: TypeAlias = Sequence[tuple[str, str]]

YES, NO = "✓", "·"
_LABEL_WIDTH = 10  # The least width of the column of labels, so that reports line up.


def _row(head: str, cells: Iterable[object], align: str) -> str:
    data = "".join(
        f'<td style="text-align:{align}"><code>{escape(str(cell))}</code></td>' for cell in cells
    )
    return f'<tr><th style="text-align:left">{escape(head)}</th>{data}</tr>'


def _table(rows: Iterable[str]) -> str:
    return f"<table>{body}</table>" if (body := "".join(rows)) else ""


@attrs.frozen
class Report:
    """A sentence, labelled facts, a grid of labelled rows, and more facts. All of it is text."""

    headline: str
    facts: Facts = ()
    grid: Sequence[tuple[str, Sequence[object]]] = ()
    notes: Facts = ()

    def html(self) -> str:
        """The report as tables, with all its text escaped."""
        facts, notes = (
            _table(_row(label, [text], "left") for label, text in part)
            for part in (self.facts, self.notes)
        )
        grid = _table(_row(label, cells, "center") for label, cells in self.grid if cells)
        return f"<div><p><strong>{escape(self.headline)}</strong></p>{facts}{grid}{notes}</div>"

    def _grid_lines(self, width: int) -> list[tuple[str, str]]:
        """The grid in blocks of as many columns as fit."""
        blocks: list[list[list[str]]] = []
        used = width
        for column in zip(*(cells for _, cells in self.grid), strict=True):
            room = max(len(str(cell)) for cell in column) + 2
            if used + room > width + 2:
                blocks.append([])
                used = 0
            blocks[-1].append([str(cell).ljust(room) for cell in column])
            used += room
        return [
            (label, "".join(column[row] for column in block))
            for block in blocks
            for row, (label, _) in enumerate(self.grid)
        ]

    def text(self, width: int = 100) -> str:
        """The report as lines, with the grid folded to a width."""
        labelled = [*self.facts, *self.grid, *self.notes]
        indent = max([_LABEL_WIDTH, *(len(label) + 2 for label, _ in labelled)])
        rows = [*self.facts, *self._grid_lines(width - indent), *self.notes]
        lines = [printable(f"{label:{indent}}{text}".rstrip()) for label, text in rows]
        headline = printable(self.headline)
        return "\n".join([headline, "", *lines]) if lines else headline


class Result(ABC):
    """The base of every answer: a sentence from `str`, a table in notebooks, and JSON."""

    @abstractmethod
    def _report(self) -> Report: ...

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`, as a dict."""

    def __str__(self) -> str:
        return self._report().headline

    def __copy__(self) -> Self:
        return self  # A result is frozen, and the state that it gives for pickling has no engines.

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def _repr_html_(self) -> str:
        return self._report().html()


def true_with_warning(result: Result, verdict: str) -> bool:
    """The `__bool__` of a result that `if` would mistake for its verdict, which is named."""
    message = f"a {type(result).__name__} is always true, whatever it says; test {verdict}"
    warnings.warn(message, UserWarning, stacklevel=3)
    return True
