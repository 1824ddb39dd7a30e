"""A space-time diagram: time runs down the page, through the given configuration."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from carev._base.errors import StepBackError
from carev._base.integers import Array, brief, counted
from carev._base.text import shorten
from carev._dispatch.bids import EngineLike
from carev._input.configuration import Configuration, to_cells
from carev._input.rules import shown
from carev._model.boundary import Boundary
from carev._model.scheme import Step
from carev._pictures.chart import DPI, Chart
from carev._pictures.picture import Caption
from carev._pictures.style import INK, RED, state_name
from carev._questions.evolve import evolve

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap

# The legend lists up to this many states. More get a scale of greys.
_LISTED = 10
# A cell smaller than this, in inches, gets neither a border nor a number.
_RULED = 0.09


@attrs.frozen(eq=False)
class _SpaceTime(Chart):
    """Rows of state numbers, of which row `now` is the given one.

    `names` has every state, or above `_LISTED` the first and the last. `barrier` says why
    there is no earlier row.
    """

    rows: Array
    now: int
    q: int
    names: tuple[str, ...]
    barrier: str | None

    @property
    def _cell(self) -> float:
        """The side of a cell in inches: a whole number of pixels, so that all come out alike."""
        return min(40, max(2, int(6 * DPI / max(self.rows.shape)))) / DPI

    def inches(self) -> tuple[float, float]:
        return self.rows.shape[1] * self._cell, len(self.rows) * self._cell

    def _cells(self, axes: "Axes", greys: "Colormap", top: float, bottom: float) -> None:
        size = self.rows.shape[1]
        shades = (self.rows / (self.q - 1)).astype(float)
        if self._cell < _RULED:
            extent = (-0.5, size - 0.5, bottom, top)
            axes.imshow(
                shades, greys, vmin=0, vmax=1, extent=extent, interpolation="none", aspect="auto"
            )
            return
        across, down = np.arange(size + 1) - 0.5, np.arange(len(self.rows) + 1) + top
        axes.pcolormesh(across, down, shades, cmap=greys, vmin=0, vmax=1, ec="#bbbbbb", lw=0.3)
        if 2 < self.q <= 100:
            for (row, cell), state in np.ndenumerate(self.rows):
                axes.text(
                    cell,
                    row - self.now + 0.06,
                    str(state),
                    ha="center",
                    va="center",
                    size=self._cell * 42,
                    color="white" if shades[row, cell] > 0.55 else INK,
                    in_layout=False,
                )

    def plot(self, axes: "Axes") -> Sequence["Artist"]:
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import LinearSegmentedColormap
        from matplotlib.patches import Patch, Rectangle
        from matplotlib.ticker import MaxNLocator

        size = self.rows.shape[1]
        top, bottom = -self.now - 0.5, len(self.rows) - self.now - 0.5
        greys = LinearSegmentedColormap.from_list("states", ["white", INK])
        self._cells(axes, greys, top, bottom)
        axes.set(xlim=(-0.5, size - 0.5), ylim=(bottom, top), xlabel="cell", ylabel="step")
        for axis, length in zip((axes.xaxis, axes.yaxis), self.inches(), strict=True):
            ticks = max(1, int(min(length * 3, 9)))
            axis.set_major_locator(
                MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
            )
        if self._cell >= _RULED:
            given = Rectangle((-0.5, -0.5), size, 1, fill=False, ec=RED, lw=1.6, clip_on=False)
            axes.add_artist(given).set_zorder(3)

        def point(words: str, step: float, **style: object) -> None:
            axes.annotate(
                f"◀ {words}", (size - 0.5, step), (4, 0), textcoords="offset points", va="center"
            ).set(annotation_clip=False, **style)

        given_words = "given"
        # The two rows are too near for a label each.
        if self.barrier and self.now * self._cell < 0.15:
            given_words += (
                f"; step {-self.now} has {self.barrier}" if self.now else f"; has {self.barrier}"
            )
        elif self.barrier:
            point(f"has {self.barrier}", -self.now)
        point(given_words, 0, color=RED, weight="bold")
        if self.q > _LISTED:
            under = (0, -0.7 / self.inches()[1], 2 / self.inches()[0], 0.12 / self.inches()[1])
            scale = axes.figure.colorbar(
                ScalarMappable(cmap=greys), axes.inset_axes(under), orientation="horizontal"
            )
            scale.set_ticks([0, 1], labels=self.names)
            scale.set_label("state", labelpad=-8)
            return []
        return [
            Patch(fc=greys(state / (self.q - 1)), ec=INK, lw=0.5, label=f"state {name}")
            for state, name in enumerate(self.names)
        ]


def picture(
    rule: Step,
    boundary: Boundary,
    configuration: Configuration,
    steps: tuple[int, int],
    engine: EngineLike,
    cut: int,
) -> tuple[Caption, Chart]:
    """The steps back and forwards. The past ends at the first row without just one preimage."""
    cells, q = to_cells(configuration, rule.states), rule.states.size
    back, forwards = (min(number, cut) for number in steps)

    def history(number: int) -> Array:
        rows = evolve(rule, cells, number, boundary=boundary, history=True, engine=engine)
        return np.array(rows[:, :cut])

    barrier, why, notes = None, "", []
    try:
        past = history(-back)
    except StepBackError as error:
        past = history(1 - error.step)
        barrier = "several preimages" if error.preimages else "no preimage"
        whose = f"step {1 - error.step}" if error.step > 1 else "the given configuration"
        why = f": {whose} has {barrier}"
        if error.preimages:
            a, b = (shorten(shown(rule, each), 40) for each in error.preimages)
            notes.append(f"Two preimages of {whose} are {a} and {b}.")
    rows = np.concatenate([past[:0:-1], history(forwards)])
    went_back = f" and {len(past) - 1 or 'none'} back{why}" if back else ""
    cuts = []
    if len(cells) > cut:
        cuts.append(f"the first {cut:,} of {len(cells):,} cells are shown")
    if steps[1] > cut or (steps[0] > cut and not barrier):
        cuts.append(f"at most {counted(cut, 'step')} are taken each way")
    caption = Caption(
        "Evolution",
        str(rule),
        str(boundary),
        f"{counted(forwards, 'step')} forwards{went_back}.",
        notes,
        "; ".join(cuts) or None,
    )
    named = range(q) if q <= _LISTED else (0, q - 1)
    names = tuple(state_name(rule.states, s) if s < 10**6 else brief(s) for s in named)
    return caption, _SpaceTime(rows, len(past) - 1, q, names, barrier)
