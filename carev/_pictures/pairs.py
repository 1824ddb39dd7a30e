"""The graph of pairs of overlaps, trimmed to the part in which collisions can lie.

Between two ends, a pair is kept when paths from both ends reach it. On a ring, pairs with no way in
or no way out are removed until none goes. Either way every collision's path stays, at a cost of
q^(2k). The graph is Sutner's (1991), as in the `pairs` engine, but here its edges carry labels.
"""

import itertools
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from carev._base.integers import Array, brief
from carev._base.limits import Limits, require
from carev._base.text import shorten
from carev._dispatch.bids import EngineLike
from carev._engines.de_bruijn import DeBruijnGraph, graph_of
from carev._input.configuration import to_cells, to_text
from carev._input.rules import shown
from carev._model import tables
from carev._model.boundaries import PERIODIC
from carev._model.boundary import Boundary, Constant
from carev._model.lattice import Lattice
from carev._model.rule import Rule
from carev._model.wiring import Wiring
from carev._pictures import nodes
from carev._pictures.diagram import ARROW, MARKED_ARROW, Diagram, Edge, box, first_few, font, table
from carev._pictures.picture import Caption
from carev._pictures.style import state_notes
from carev._plugin_api.engine import Problem
from carev._questions.paper_graphs import word_text
from carev._questions.reversibility import Reversibility, reversibility

# When the first failing size is too short to be a path, this many sizes are tried.
_TRIED = 64
# The label of an edge lists at most this many of the cells at which the path takes it.
_NUMBERED = 3
_FIRST, _LAST = "▶", "■"


@attrs.frozen
class _Pairs:
    """The pair (u, v) has the number u * overlaps + v."""

    graph: DeBruijnGraph

    @property
    def overlaps(self) -> int:
        return self.graph.frame.overlaps

    def edges(self, pairs: Array, backwards: bool = False) -> tuple[Array, Array, Array]:
        """Every edge at these pairs: its own end, its other end and its output."""
        q, overlaps = self.graph.frame.q, self.overlaps
        cell = np.arange(q)
        upper, lower = (
            cell * overlaps + overlap[:, None] if backwards else overlap[:, None] * q + cell
            for overlap in np.divmod(pairs, overlaps)
        )
        outputs = self.graph.table[upper]
        at, a, b = np.nonzero(outputs[:, :, None] == self.graph.table[lower][:, None, :])
        u, v = (w // q if backwards else w % overlaps for w in (upper[at, a], lower[at, b]))
        return pairs[at], u * overlaps + v, outputs[at, a]

    def fitting(self, keys: Array) -> Array:
        """Which pairs have two overlaps that fit one end."""
        return np.outer(keys >= 0, keys >= 0).ravel()

    def _reached(self, first: Array, backwards: bool) -> Array:
        seen, frontier = first.copy(), np.flatnonzero(first)
        while frontier.size:
            found = self.edges(frontier, backwards)[1]
            frontier = np.unique(found[~seen[found]])
            seen[frontier] = True
        return seen

    def _endless(self, backwards: bool) -> Array:
        """Which pairs a walk from infinitely far can reach: peel off those with no way in."""
        ways_in = np.bincount(
            self.edges(np.arange(self.overlaps**2), backwards)[1], minlength=self.overlaps**2
        )
        frontier = np.flatnonzero(ways_in == 0)
        while frontier.size:
            found, lost = np.unique(self.edges(frontier, backwards)[1], return_counts=True)
            ways_in[found] -= lost
            frontier = found[ways_in[found] == 0]
        alive: Array = ways_in > 0
        return alive

    def trimmed(self) -> Array:
        """Which pairs lie on a path from end to end, or for a ring on or between cycles."""
        graph = self.graph
        require("memory", self.overlaps**2 * (graph.frame.q**2 + 80 * graph.frame.q), "the pairs")
        if graph.frame.ring:
            return self._endless(False) & self._endless(True)
        first, last = self.fitting(graph.starts), self.fitting(graph.ends)
        return self._reached(first, False) & self._reached(last, True)

    def path(self, boundary: Boundary, collision: Sequence[Array]) -> list[Edge]:
        """The edges that two configurations with one image take together."""
        frame, size = self.graph.frame, len(collision[0])
        wiring = Wiring(PERIODIC if frame.ring else boundary, frame.q, size)
        outside = [*range(-frame.left, 0), *range(size, size + frame.right)]
        # The frame may have grown past the boundary's own cells, and pads those with 0.
        sources = [
            ~0 if declared == Constant(0) else wiring.source(position)
            for position, declared in zip(outside, frame.sources, strict=True)
        ]
        windows = []
        for given in collision:
            cells = np.roll(given, -self.graph.turn)
            ends = np.array([cells[s] if s >= 0 else ~s for s in sources], np.int64)
            padded = np.insert(ends, frame.left, cells)
            shifted = [padded[at : at + size] for at in range(frame.span + 1)]
            windows.append(tables.values(shifted, frame.q).astype(np.int64))
        upper, lower = windows
        before = upper // frame.q * self.overlaps + lower // frame.q
        after = upper % self.overlaps * self.overlaps + lower % self.overlaps
        outputs = self.graph.table[upper]
        return list(zip(before.tolist(), after.tolist(), outputs.tolist(), strict=True))

    def nearest(self, seeds: Sequence[int], kept: Array) -> Iterator[int]:
        """The kept pairs: the seeds, those that they lead to breadth first, and the rest."""
        queue, seen = list(seeds), set(seeds)
        yield from seeds
        for pair in queue:
            for found in self.edges(np.array([pair]))[1].tolist():
                if kept[found] and found not in seen:
                    seen.add(found)
                    queue.append(found)
                    yield found
        yield from (int(pair) for pair in np.flatnonzero(kept) if pair not in seen)


def _size(R: Reversibility, asked: Sequence[int], least: int) -> int | None:  # noqa: N803
    """The size of the collision to mark: the least failing one at which it is a path."""
    if not asked and (R.first_failure is None or R.first_failure >= least):
        return R.first_failure
    return next((n for n in sorted(asked) or range(_TRIED) if n >= least and not R(n)), None)


def _labels(path: Sequence[Edge]) -> dict[Edge, str]:
    passes: dict[Edge, list[int]] = {}
    for cell, edge in enumerate(path):
        passes.setdefault(edge, []).append(cell)
    return {edge: f"{edge[2]} ({first_few(cells, _NUMBERED)})" for edge, cells in passes.items()}


def _label(graph: DeBruijnGraph, rule: Rule, u: int, v: int) -> str:
    """One overlap above the other, between the marks of the ends that both fit."""
    frame = graph.frame
    overlaps = "<BR/>".join(word_text(overlap, frame.span, rule.states) for overlap in (u, v))
    first, last = (not frame.ring and min(k[u], k[v]) >= 0 for k in (graph.starts, graph.ends))
    cells = [_FIRST if first else "", font(overlaps, mono=True), _LAST if last else ""]
    return table(["".join(f"<TD>{cell}</TD>" for cell in cells if cell)])


def _diagram(
    pairs: _Pairs, rule: Rule, path: Sequence[Edge], cut: int
) -> tuple[Diagram, str | None]:
    graph, frame, kept = pairs.graph, pairs.graph.frame, pairs.trimmed()
    on_path = list(dict.fromkeys(pair for edge in path for pair in edge[:2]))
    seeds = on_path or [int(np.argmax(kept & pairs.fitting(graph.starts)))]
    drawn = list(itertools.islice(pairs.nearest(seeds, kept), cut))

    diagram = Diagram(
        [
            (box("u v"), "Two different overlaps: one of each configuration, one above the other"),
            (box("u u", "shaded"), "Two equal overlaps: the diagonal"),
            (ARROW, "Both move on by a cell, and both give the label as output"),
        ],
        direction="LR",
    )
    if not frame.ring:
        diagram.legend += [
            (_FIRST, "Both overlaps fit the left boundary: a path may start here"),
            (_LAST, "Both overlaps fit the right boundary: a path may end here"),
        ]
    if path:
        diagram.legend.append((MARKED_ARROW, "The collision: the output, and in brackets its cell"))
    for pair in drawn:
        u, v = divmod(pair, pairs.overlaps)
        diagram.node(pair, _label(graph, rule, u, v), "shaded" if u == v else "plain")
    edges = zip(*(column.tolist() for column in pairs.edges(np.array(drawn))), strict=True)
    diagram.edges((edge for edge in edges if kept[edge[1]]), dict.fromkeys(drawn), _labels(path))
    if (total := int(kept.sum())) <= len(drawn):
        return diagram, None
    part = ", and only the start of the collision's path" if len(on_path) > cut else ""
    return diagram, f"{len(drawn):,} of {total:,} pairs are shown{part}"


def picture(
    rule: Rule, boundary: Boundary, sizes: Sequence[int], engine: EngineLike, cut: int
) -> tuple[Caption, Diagram]:
    """The trimmed graph, with the path of a collision at the least failing size."""
    pairs = _Pairs(graph_of(Problem(rule, boundary)))
    frame = pairs.graph.frame
    R = reversibility(rule, boundary, engine=engine, sizes=sizes or None)
    size = _size(R, sizes, frame.least_size)
    summary, path = str(R), []
    scope = "on a path from the left boundary to the right"
    notes = [f"Only pairs {'on or between cycles' if frame.ring else scope} are drawn."]
    if frame.ring:
        notes.append("A collision is a closed walk with a pair off the diagonal.")
    elif frame.shared:
        notes.append("The two ends of a path must also agree on the cells that they copy.")
    notes += nodes.frame_notes(frame, rule, "no collision is marked")
    if size is not None and size > Limits.current().witness:
        notes.append(f"The collision at n = {brief(size)} is too long to mark (see --max-witness).")
    elif size is not None:
        texts = R.collision(size)
        collision = [to_cells(each, rule.states) for each in texts]
        path = pairs.path(boundary, collision)
        image = to_text(Lattice(rule, boundary, size).step(collision[0]), rule.states)
        a, b, image = (shorten(shown(rule, each), 40) for each in (*texts, image))
        summary = f"At n = {brief(size)}, {a} and {b} both map to {image}."
    elif sizes:
        notes.append("No path is a collision at the sizes asked for.")
    diagram, left_out = _diagram(pairs, rule, path, cut)
    notes += state_notes(rule.states)
    title = "Pairs of overlaps with equal outputs"
    return Caption(title, str(rule), str(boundary), summary, notes, left_out), diagram
