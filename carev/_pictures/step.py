"""One step: a configuration between its outside cells, one window, and the image underneath."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs

from carev._base.errors import LimitError
from carev._base.integers import brief
from carev._input.configuration import Configuration, to_cells, to_text
from carev._input.rules import shown
from carev._model.boundary import Boundary
from carev._model.lattice import Lattice
from carev._model.neighbourhood import radii
from carev._model.rule import Rule
from carev._model.scheme import Layer, Scheme, Step, layers_of
from carev._model.unfolding import flattened
from carev._model.wiring import Wiring
from carev._pictures.chart import Chart
from carev._pictures.picture import Caption
from carev._pictures.style import BLUE, GREY, INK, PALE, PALE_BLUE, state_notes

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

# This is the side of a cell in inches. Every other length is in cells.
_CELL = 0.36
# The image lies this far below the configuration.
_IMAGE = 2.2
_DASHED = (0, (3, 2))


@attrs.frozen
class _Step(Chart):
    """Cells go by their position, from 0. The outside ones are below 0, and from the size on.

    Attributes:
        before: The state of each cell, with the outside ones.
        after: The image.
        copies: For each outside cell that is no constant, the cell that it copies.
        cell: The cell whose window is marked.
        window: The cells that it reads.
    """

    before: dict[int, str]
    after: tuple[str, ...]
    copies: dict[int, int]
    cell: int
    window: tuple[int, ...]

    @property
    def _top(self) -> float:
        return -1.1 if self.copies else -0.1

    @property
    def _width(self) -> float:
        """That of a cell, which grows with the digits of a state."""
        return max(1, 0.3 * max(map(len, [*self.before.values(), *self.after])) + 0.2)

    def inches(self) -> tuple[float, float]:
        return len(self.before) * self._width * _CELL, (_IMAGE + 1.6 - self._top) * _CELL

    def _box(self, axes: "Axes", x: int, y: float, state: str, marked: bool) -> None:
        from matplotlib.patches import Rectangle

        inside = 0 <= x < len(self.after)
        fill = PALE_BLUE if marked else "white" if inside else PALE
        box = Rectangle((x, y), 1, 1, fc=fill, ec=BLUE if marked else INK if inside else GREY)
        box.set(lw=1.8 if marked else 0.8, ls="-" if inside else _DASHED, clip_on=False)
        axes.add_artist(box).set_zorder(1 + marked + inside / 2)
        written = axes.text(x + 0.5, y + 0.54, state, ha="center", va="center", size=12)
        written.set_gid(f"{'after' if y else 'before'}{x}")

    def plot(self, axes: "Axes") -> Sequence["Artist"]:
        from matplotlib.patches import Patch

        first = min(self.before)
        axes.set(xlim=(first, first + len(self.before)), ylim=(_IMAGE + 1.6, self._top))
        axes.set_axis_off()
        for x, state in self.before.items():
            self._box(axes, x, 0, state, x in self.window)
        for x, state in enumerate(self.after):
            self._box(axes, x, _IMAGE, state, x == self.cell)
            axes.text(x + 0.5, _IMAGE + 1.35, str(x), ha="center", va="center", size=7, c=GREY)
        for words, y in (
            ("configuration", 0.54),
            ("image", _IMAGE + 0.54),
            ("cell", _IMAGE + 1.35),
        ):
            look = {"size": 7, "color": GREY} if words == "cell" else {}
            axes.text(first - 0.3 / self._width, y, words, look, ha="right", va="center")
        for x in self.window:
            aim = self.cell + 0.5 + 0.12 * (x - self.cell)
            aim = min(max(aim, self.cell + 0.1), self.cell + 0.9)
            self._arrow(axes, (x + 0.5, 1), (aim, _IMAGE), BLUE, 0)
        for x, source in self.copies.items():
            height = min(1.9, 0.7 + 0.2 * abs(x - source))
            self._arrow(
                axes, (source + 0.5, 0), (x + 0.5, 0), GREY, height / (source - x) / self._width
            )
        samples = [Patch(fc=PALE_BLUE, ec=BLUE, lw=1.5, label="one window, and its output")]
        if len(self.before) > len(self.after):
            kinds = []
            if len(self.before) - len(self.after) > len(self.copies):
                kinds.append("a constant")
            if self.copies:
                kinds.append("a copy")
            label = f"outside cell: {' or '.join(kinds)}"
            samples.append(Patch(fc=PALE, ec=GREY, ls=_DASHED, label=label))
        return samples

    @staticmethod
    def _arrow(
        axes: "Axes", start: tuple[float, float], end: tuple[float, float], colour: str, bend: float
    ) -> None:
        from matplotlib.patches import FancyArrowPatch

        arrow = FancyArrowPatch(start, end, arrowstyle="-|>", connectionstyle=f"arc3,rad={bend}")
        arrow.set(color=colour, mutation_scale=9, lw=0.9, clip_on=False)
        axes.add_artist(arrow)


def _as_one_layer(rule: Step, boundary: Boundary, size: int, cut: int) -> Layer:
    """A scheme of several layers is shown as one vector, whose windows lie inside the lattice."""
    if not isinstance(rule, Scheme):
        return rule
    if size > cut:
        raise _too_wide(size, cut)
    layers = list(layers_of(rule, size, boundary))
    if len(layers) == 1:
        return layers[0]
    return flattened([(layer, boundary) for layer in layers], rule.states, size)[0]


def _too_wide(cells: int, cut: int) -> LimitError:
    return LimitError(
        f"the step picture would have {cells:,} cells with the outside ones, past its cut of"
        f" {cut:,}; raise that with --cut, or draw the kind evolution"
    )


def picture(
    rule: Step, boundary: Boundary, configuration: Configuration, cut: int
) -> tuple[Caption, Chart]:
    """The marked window is one at an end of the lattice, where the boundary shows."""
    cells = to_cells(configuration, rule.states)
    size = len(cells)
    image = Lattice(rule, boundary, size).step(cells)
    layer = _as_one_layer(rule, boundary, size, cut)
    left, right = radii(layer.offsets)
    if left + size + right > cut:
        raise _too_wide(left + size + right, cut)
    wiring = Wiring(boundary, rule.states.size, size)
    held = {x: wiring.held(x) for x in range(-left, size + right)}
    before = {x: brief(int(wiring.state(cells, *each))) for x, each in held.items()}
    copies = {x: source for x, (source, _) in held.items() if source >= 0 and not 0 <= x < size}
    cell = 0 if left or not right else size - 1
    window = tuple(
        cell + o for o in (layer if isinstance(layer, Rule) else layer.rules[cell]).offsets
    )
    after = tuple(map(brief, image.tolist()))
    given, found = (shown(rule, to_text(each, rule.states)) for each in (cells, image))
    summary = f"{given} maps to {found}."
    caption = Caption("One step", str(rule), str(boundary), summary, state_notes(rule.states))
    return caption, _Step(before, after, copies, cell, window)
