"""The graph of all configurations of one lattice, with an edge from each to its image.

Every configuration leads to one cycle. A *basin* is a cycle with all that leads to it.
Removing what nothing leads to, again and again, leaves the cycles. `layouts` places each basin.
"""

import math
from collections import Counter
from collections.abc import Sequence

import attrs
import numpy as np

from carev._base.errors import InputError, LimitError
from carev._base.integers import brief, counted
from carev._base.limits import require
from carev._base.text import listing
from carev._input.configuration import to_text
from carev._input.rules import shown
from carev._model import tables
from carev._model.boundary import Boundary
from carev._model.lattice import Lattice
from carev._model.scheme import Step, check_size, own_size
from carev._pictures import layouts
from carev._pictures.diagram import ARROW, LOOKS, Diagram, box, font, text
from carev._pictures.layouts import Point
from carev._pictures.picture import Caption
from carev._pictures.style import BLUE, GREY, INK, state_notes

# More configurations than this are drawn as dots, since their digits would hide the shape.
_WRITTEN = 128
# The summary lists at most this many lengths of cycles.
_LISTED = 6

_DOTS = {
    "cycle": f'shape=point width=0.07 color="{BLUE}" fillcolor="{BLUE}"',
    "plain": f'shape=point width=0.04 fillcolor="{INK}"',
    "orphan": f'shape=point width=0.05 color="{GREY}" penwidth=0.6',
}

# These lengths are in points.
_DIGIT_WIDTH = 6.1
_ROW_HEIGHT = 24
_CAPTION_WIDTH, _CAPTION_HEIGHT = 420, 180
_BETWEEN_BASINS = 14


@attrs.frozen
class _Basin:
    """`levels` holds the cycle, in order from its least member, then the rest by their distance."""

    levels: list[list[int]]

    @property
    def shape(self) -> tuple[int, int]:
        """The number of configurations, and the length of the cycle."""
        return sum(map(len, self.levels)), len(self.levels[0])


def _basins(images: Sequence[int]) -> tuple[list[_Basin], dict[int, list[int]]]:
    """The basins, largest first, and each configuration's preimages that are on no cycle."""
    before: dict[int, list[int]] = {node: [] for node in range(len(images))}
    ways_in = Counter(images)
    # Peel off what nothing leads to. The cycles are left.
    peeled = [node for node in before if not ways_in[node]]
    for node in peeled:
        before[images[node]].append(node)
        ways_in[images[node]] -= 1
        if not ways_in[images[node]]:
            peeled.append(images[node])
    # The deepest trees, which were peeled last, go in the middle.
    for preimages in before.values():
        preimages[:] = preimages[::2] + preimages[1::2][::-1]
    found = []
    for node in before:
        levels: list[list[int]] = [[]]
        while ways_in[node]:
            levels[0].append(node)
            ways_in[node], node = 0, images[node]
        while farther := [other for each in levels[-1] for other in before[each]]:
            levels.append(farther)
        if levels[0]:
            found.append(_Basin(levels))
    return sorted(found, key=lambda basin: basin.shape, reverse=True), before


def _longest_side(places: dict[int, Point]) -> float:
    """The longest side of a page that holds these places above a caption."""
    width, height = np.ptp(list(places.values()), axis=0)
    return float(max(width, _CAPTION_WIDTH, height + _CAPTION_HEIGHT))


def _in_rows(boxes: Sequence[Point]) -> list[Point]:
    """The middle of the top of each box, when they are set like words on a squarish page."""

    def set_on(page: float) -> tuple[float, list[Point]]:
        x = y = bottom = 0.0
        tops = []
        for width, height in boxes:
            if x + width > page:
                x, y = 0, bottom
            tops.append((x + width / 2, y))
            x, bottom = x + width, min(bottom, y - height)
        return max(page, _CAPTION_HEIGHT - bottom), tops

    least = max(_CAPTION_WIDTH, *(width for width, _ in boxes))
    return min(set_on(least * 1.05**wider) for wider in range(50))[1]


@attrs.frozen
class _Painter:
    """Adds basins to a diagram. A node's name in DOT is its configuration's digits."""

    diagram: Diagram
    images: Sequence[int]
    before: dict[int, list[int]]
    names: Sequence[str]
    labels: Sequence[str]

    @property
    def _written(self) -> bool:
        return len(self.images) <= _WRITTEN

    def _node(self, node: int, on_cycle: bool, x: float, y: float) -> None:
        role = "cycle" if on_cycle else "plain" if self.before[node] else "orphan"
        look = _DOTS[role]
        if self._written:
            label = font(text(self.labels[node]), size=10, mono=True)
            look = f"label=<{label}> height=0.22 margin=0.05 {LOOKS[role][0]}"
        self.diagram.statements.append(
            f'"{self.names[node]}" [pos="{x:.1f},{y:.1f}" class="{role}" {look}]'
        )

    def _edge(self, node: int, on_cycle: bool, places: dict[int, Point], is_upright: bool) -> None:
        start, end = places[node], places[self.images[node]]
        look = f'class="cycle" color="{BLUE}" penwidth=1.5' if on_cycle else "penwidth=0.6"
        if not self._written:
            look += (
                " arrowsize=0.45"
                if on_cycle and not 0 < math.dist(start, end) < 14
                else " dir=none"
            )
        elif start == end and not is_upright:
            look += " tailport=nw headport=ne"
        elif not on_cycle:
            # Between the sides that face each other, an edge cannot pass behind another box.
            axis = 1 if is_upright else 0
            tail, head = "ns" if is_upright else "ew"
            if start[axis] > end[axis]:
                tail, head = head, tail
            look += f" tailport={tail} headport={head}"
        image = self.names[self.images[node]]
        self.diagram.statements.append(f'"{self.names[node]}" -> "{image}" [{look}]')

    def _in_boxes(self, basin: _Basin, label: float) -> tuple[dict[int, Point], bool]:
        """The places of a written basin, and whether its trees stand upright."""
        cycle, pitch = basin.levels[0], (label + 20, _ROW_HEIGHT)
        if len(basin.levels) == 1 and len(cycle) >= 4:
            return layouts.folded(cycle, pitch), False
        lying = layouts.in_columns(cycle, self.before, pitch)
        turned = layouts.in_columns(cycle, self.before, (_ROW_HEIGHT + 10, label + 4))
        upright = {node: (y, -x) for node, (x, y) in turned.items()}
        if _longest_side(upright) < _longest_side(lying):
            return upright, True
        return lying, False

    def paint(self, basins: Sequence[_Basin]) -> None:
        label = _DIGIT_WIDTH * max(map(len, self.labels)) + 10
        if self._written:
            placed = [self._in_boxes(basin, label) for basin in basins]
            margin, under = (label + 14, 36), 0
        else:
            # Long transients take shorter steps.
            step = min(16, max(5.5, 200 / max(len(basin.levels) for basin in basins)))
            placed = [(layouts.radial(b.levels, self.before, 5, step), False) for b in basins]
            margin, under = (24, 10), 12
        points = [np.array(list(places.values())) for places, _ in placed]
        boxes = [
            (
                max(width + margin[0], label * 0.8) + _BETWEEN_BASINS,
                height + margin[1] + under + _BETWEEN_BASINS,
            )
            for width, height in (np.ptp(each, axis=0) for each in points)
        ]
        for number, (middle, top) in enumerate(_in_rows(boxes)):
            (places, is_upright), cycle = placed[number], set(basins[number].levels[0])
            (left, low), (right, high) = points[number].min(axis=0), points[number].max(axis=0)
            for node, (x, y) in places.items():
                self._node(node, node in cycle, middle + x - (left + right) / 2, top + y - high)
            for node in places:
                self._edge(node, node in cycle, places, is_upright)
            if under:
                words = self.labels[min(cycle)]
                if len(cycle) > 1:
                    words += f" ({len(cycle):,})"
                self.diagram.statements.append(
                    f'basin{number} [pos="{middle:.1f},{top + low - high - under - 3:.1f}"'
                    f' label=<{font(text(words), size=8)}> shape=plain style="" class="name"]'
                )

    def legend(self) -> None:
        samples = [box("01", "cycle"), box("01"), box("01", "orphan")]
        if not self._written:
            samples = [font("●", colour=BLUE, size=14), font("●", size=9), font("○", size=9)]
        meanings = ["On a cycle", "On the way to a cycle", "An orphan: nothing maps to it"]
        keys = list(zip(samples, meanings, strict=True))
        self.diagram.legend += keys if any(self.before.values()) else keys[:1]
        if self._written:
            self.diagram.legend.append((ARROW, "One step"))


def _summary(basins: Sequence[_Basin], total: int, orphans: int) -> str:
    lengths = sorted(Counter(basin.shape[1] for basin in basins).items())
    parts = [f"{counted(number, 'cycle')} of length {length:,}" for length, number in lengths]
    if len(parts) > _LISTED:
        parts = [f"{len(basins):,} cycles of lengths from {lengths[0][0]:,} to {lengths[-1][0]:,}"]
    unreached = counted(orphans, "orphan") if orphans else "no orphan"
    return f"{total:,} configurations: {listing(parts)}; {unreached}."


def picture(
    rule: Step, boundary: Boundary, sizes: Sequence[int], cut: int
) -> tuple[Caption, Diagram]:
    """Every basin of the lattice. Part of a basin would mislead, so a larger one is refused."""
    sizes = sizes or ([own] if (own := own_size(rule)) else [])
    if len(sizes) != 1:
        raise InputError("the basins picture needs one size, as in --sizes 8 (in Python, sizes=8)")
    (size,), q = sizes, rule.states.size
    check_size(rule, size)
    if size > cut.bit_length() or q**size > cut:
        raise LimitError(
            f"the basins picture would have {brief(q)}^{brief(size)} configurations, past its cut"
            f" of {cut:,}; raise that with --cut, or count the cycles with carev cycles"
        )
    require("memory", 4000 * q**size, "the basins picture")
    values = np.arange(q**size)
    images = Lattice(rule, boundary, size).step_values(values).tolist()
    names = [to_text(cells, rule.states) for cells in tables.words(values, q, size).T]
    basins, before = _basins(images)
    diagram = Diagram(placed=True)
    painter = _Painter(diagram, images, before, names, [shown(rule, name) for name in names])
    painter.paint(basins)
    painter.legend()
    notes = state_notes(rule.states)
    if len(images) > _WRITTEN:
        notes += [
            "Steps lead inwards, and then clockwise round the cycle. Under each basin is the"
            " leftmost configuration of its cycle, with the cycle's length unless that is 1."
        ]
    summary = _summary(basins, len(images), len(images) - len(set(images)))
    title = f"Basins of attraction on {counted(size, 'cell')}"
    return Caption(title, str(rule), str(boundary), summary, notes), diagram
