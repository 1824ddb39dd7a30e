"""R(n) as a strip, with one row for each boundary."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs

from carev._base.errors import CarevError, LimitError, UnsupportedError
from carev._base.integers import brief, counted
from carev._base.text import listing, printable, shorten
from carev._dispatch.bids import EngineLike
from carev._input.names import as_boundary
from carev._model.boundary import Boundary
from carev._model.scheme import Step, own_size
from carev._pictures.chart import Chart
from carev._pictures.picture import Caption
from carev._pictures.style import BLUE, GREY, INK, PALE
from carev._questions.reversibility import reversibility

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_STANDARD = ("null", "fixed:1,1", "periodic", "edge", "symmetric", "reflect")
# A line of this many sizes fits the width of a page.
_COLUMNS = 32
# This is the side of a cell in inches. Every other length is in cells.
_CELL = 0.2
# A row is this high together with its sentence.
_ROW = 2.1
# Each verdict has a fill, a mark, a colour for the mark, and a meaning.
_LOOKS = {
    True: (BLUE, "✓", "white", "reversible"),
    False: ("white", "·", INK, "not reversible"),
    None: (PALE, "?", INK, "not decided"),
}


@attrs.frozen
class _Row:
    boundary: str
    sentence: str
    verdicts: tuple[bool | None, ...]


@attrs.frozen
class _Strips(Chart):
    """The rows in blocks of `_COLUMNS` sizes. Only the first block has room for sentences."""

    sizes: tuple[str, ...]
    rows: tuple[_Row, ...]

    def _blocks(self) -> list[tuple[slice, float, float]]:
        """Each block's columns, the height of its line of sizes, and the height of a row."""
        parts = [slice(at, at + _COLUMNS) for at in range(0, len(self.sizes), _COLUMNS)]
        longest = [max(map(len, self.sizes[part])) for part in parts]
        return [
            (part, 1 + 0.28 * length if length > 2 else 1, 1.2 if part.start else _ROW)
            for part, length in zip(parts, longest, strict=True)
        ]

    def inches(self) -> tuple[float, float]:
        height = sum(head + row * len(self.rows) + 0.6 for _, head, row in self._blocks()) - 0.4
        return min(len(self.sizes), _COLUMNS) * _CELL, height * _CELL

    def plot(self, axes: "Axes") -> Sequence["Artist"]:
        from matplotlib.patches import Patch, Rectangle

        width, height = (length / _CELL for length in self.inches())
        axes.set(xlim=(0, width), ylim=(height, 0))
        axes.set_axis_off()
        y = 0.0
        for part, head, pitch in self._blocks():
            y += head
            axes.text(-0.5, y - 0.2, "n", ha="right", va="bottom", style="italic")
            for x, size in enumerate(self.sizes[part]):
                turn = 90 if len(size) > 2 else 0
                axes.text(x + 0.5, y - 0.2, size, ha="center", va="bottom", size=7, rotation=turn)
            for number, row in enumerate(self.rows):
                y += pitch
                top = y - pitch + 0.1
                axes.text(-0.5, top + 0.55, row.boundary, ha="right", va="center", weight="bold")
                if not part.start:
                    axes.text(0, top + 1.62, row.sentence, size=7.5, color=GREY)
                for x, verdict in enumerate(row.verdicts[part]):
                    fill, mark, colour, _ = _LOOKS[verdict]
                    cell = Rectangle((x, top), 1, 1, fc=fill, ec="#aaaaaa", lw=0.5, clip_on=False)
                    axes.add_artist(cell)
                    sign = axes.text(x + 0.5, top + 0.55, mark, ha="center", va="center", c=colour)
                    sign.set_gid(f"row{number}-column{part.start + x}")
            y += 0.6
        undecided = any(None in row.verdicts for row in self.rows)
        return [
            Patch(fc=fill, ec="#aaaaaa", lw=0.5, label=f"{mark} {meaning}")
            for verdict, (fill, mark, _, meaning) in _LOOKS.items()
            if verdict is not None or undecided
        ]


def picture(
    rule: Step,
    boundaries: Sequence[Boundary],
    sizes: Sequence[int],
    engine: EngineLike,
    cut: int,
) -> tuple[Caption, Chart]:
    """The strips. A boundary that nobody named may stay undecided, unless all of them do."""
    asked = sizes or ([own] if (own := own_size(rule)) else range(1, _COLUMNS + 1))
    shown = asked[:cut]
    rows, notes = [], []
    failures: list[CarevError] = []
    for boundary in boundaries or map(as_boundary, _STANDARD):
        name = printable(shorten(str(boundary), 40))
        try:
            R = reversibility(rule, boundary, engine=engine, sizes=shown)
            rows.append(_Row(name, str(R), tuple(R.sizes[size] for size in shown)))
            if None in rows[-1].verdicts:
                notes.append(f"{name} is not decided at every size; carev check says why.")
        except (LimitError, UnsupportedError) as error:
            if boundaries:
                raise
            failures.append(error.with_traceback(None))
            rows.append(_Row(name, "Not decided.", (None,) * len(shown)))
            notes.append(f"{name} is not decided: {error}.")
    if len(failures) == len(rows):
        raise failures[0]
    holding = [row.boundary for row in rows if all(row.verdicts)]
    where = f"at n = {brief(shown[0])}" if len(shown) == 1 else "at every size shown"
    if len(rows) == 1:
        summary = rows[0].sentence
    elif holding:
        summary = f"Reversible {where} under {listing(holding)}."
    else:
        undecided = any(False not in row.verdicts for row in rows)
        summary = f"No boundary {'decided' if undecided else 'here'} makes it reversible {where}."
    left_out = f"the first {len(shown):,} of {counted(len(asked), 'size')} are shown"
    caption = Caption(
        "Reversibility on n cells",
        str(rule),
        rows[0].boundary if len(rows) == 1 else None,
        summary,
        notes,
        left_out if len(shown) < len(asked) else None,
    )
    return caption, _Strips(tuple(map(brief, shown)), tuple(rows))
