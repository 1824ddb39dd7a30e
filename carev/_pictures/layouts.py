"""Where the nodes of a basin go. Lengths are in points.

`radial` puts the cycle on a circle, and its trees on circles around that. Each node owns a wedge,
which its predecessors share out. A wedge is as wide as its node needs on its own circle, and as its
predecessors need together, so no two trees cross. The circles move apart until the wedges fit into
one turn and no edge cuts back through the circle that it leaves.

Circles waste the page once nodes are wide boxes. `in_columns` then gives each distance from the
cycle a full column, in an order that lets no edges cross. `folded` lays a long cycle to and fro.
"""

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

Point: TypeAlias = tuple[float, float]

# The circles grow by this factor from one try to the next. Less gives a tighter picture, and takes
# more tries.
_GROWTH = 1.06
# An edge must be this long to show its direction.
_ARROW = 16
# Predecessors fan out to at most this many times the room that they need, so that edges stay short.
_MOST_SPREAD = 4
# Two columns move apart by this share of the greatest rise of an edge between them.
_SLOPE = 0.2


def _fan(inner: float, outer: float) -> float:
    """The angle between the tangents from a node, where they meet the next circle."""
    return 2 * math.acos(inner / outer) if inner else math.tau


def radial(
    levels: Sequence[Sequence[int]], before: Mapping[int, Sequence[int]], room: float, step: float
) -> dict[int, Point]:
    """The place of each node, with the middle of the cycle at (0, 0).

    Args:
        levels: The cycle in its order, which becomes clockwise; then the nodes by their distance.
        before: Each node's predecessors that are not on the cycle.
        room: The least distance between two nodes on one circle.
        step: The least distance between two circles.
    """
    period = len(levels[0])
    # A short cycle gets an arrow for each edge, and a long one only the room of a node.
    edge = max(room, max(step, _ARROW) * min(1, 100 / period))
    inmost = edge / 2 / math.sin(math.pi / period) if period > 1 else 0
    while True:
        radii = [inmost + depth * step for depth in range(len(levels) + 1)]
        wedge: dict[int, float] = {}
        cuts_back = False
        for depth, level in reversed(list(enumerate(levels))):
            own = 2 * math.asin(min(1, room / 2 / radii[depth])) if radii[depth] else 0
            for node in level:
                parts = [wedge[other] for other in before[node]] or [0]
                wedge[node] = max(own, sum(parts))
                reach = sum(parts) - min(parts[0], parts[-1])
                cuts_back |= reach > _fan(radii[depth], radii[depth + 1])
        needed = sum(wedge[node] for node in levels[0])
        if needed <= math.tau + 1e-9 and not cuts_back:
            break
        step *= _GROWTH
        inmost *= _GROWTH if needed > math.tau else 1

    # What is left of the turn goes to the nodes of the cycle in equal parts.
    angle, width, start = {}, {}, 0.0
    for node in levels[0]:
        width[node] = wedge[node] + (math.tau - needed) / period
        angle[node], start = start + width[node] / 2, start + width[node]
    places = {}
    for depth, level in enumerate(levels):
        for node in level:
            turned = angle[node] - angle[levels[0][0]]
            places[node] = (-radii[depth] * math.cos(turned), radii[depth] * math.sin(turned))
            if total := sum(wedge[other] for other in before[node]):
                fan = min(width[node], _fan(radii[depth], radii[depth + 1]))
                spread = max(1, min(fan / total, _MOST_SPREAD if radii[depth] else math.inf))
                start = angle[node] - total * spread / 2
                for other in before[node]:
                    width[other] = wedge[other] * spread
                    angle[other], start = start + width[other] / 2, start + width[other]
    return places


def _centred(nodes: Sequence[int], apart: float) -> dict[int, float]:
    """The row of each node of one column, with the middle of the column in row 0."""
    return {node: (place - (len(nodes) - 1) / 2) * apart for place, node in enumerate(nodes)}


def in_columns(
    cycle: Sequence[int], before: Mapping[int, Sequence[int]], pitch: Point
) -> dict[int, Point]:
    """The cycle up one column and down the next, with its trees to the left and right of those.

    `pitch` is the least distance between two columns, and between two rows.
    """
    half = (len(cycle) + 1) // 2
    sides = {-1: cycle[:half][::-1], 1: cycle[half:]}
    places, inmost, apart = {}, pitch[0] / 2, 1 + _ARROW / pitch[1]
    if len(cycle) == 1:
        # A fixed point stands in the middle, with half of its predecessors on either side.
        trees = before[cycle[0]]
        half = (len(trees) + 1) // 2
        sides = {-1: trees[:half], 1: trees[half:]}
        places[cycle[0]], inmost, apart = (
            (0.0, 0.0),
            pitch[0] + _SLOPE * pitch[1] * (half - 1) / 2,
            1,
        )
    for direction, roots in sides.items():
        rows, column = _centred(roots, apart), inmost
        while rows:
            places |= {node: (direction * column, -row * pitch[1]) for node, row in rows.items()}
            images = {other: row for node, row in rows.items() for other in before[node]}
            rows = _centred(list(images), 1)
            # Columns move apart where the edges between them would be steep.
            rise = max((abs(rows[node] - images[node]) for node in rows), default=0)
            column += pitch[0] + _SLOPE * pitch[1] * rise
    return places


def folded(cycle: Sequence[int], pitch: Point) -> dict[int, Point]:
    """A cycle of four nodes or more in an even number of rows, and back up the first column."""
    rows = 2 * max(1, round(math.sqrt(len(cycle) / 2)))
    columns = (len(cycle) - 2) // rows
    grid: list[Point] = []
    for row in range(rows):
        across = range(columns, 0, -1) if row % 2 else range(1, columns + 1)
        grid += [(column, row) for column in across]
    rest = len(cycle) - len(grid)
    grid += [(0, (rows - 1) * (1 - place / (rest - 1))) for place in range(rest)]
    return {
        node: (column * pitch[0], -row * (pitch[1] + _ARROW))
        for node, (column, row) in zip(cycle, grid, strict=True)
    }
