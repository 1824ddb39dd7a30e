"""The de Bruijn graph of a rule, in which configurations are paths. Table engines start here.

A *window* is the k cells that a rule reads, and an *overlap* is the k - 1 cells that two
neighbouring windows share. A window is an edge from its first overlap to its last, labelled with
its output. A lattice of n cells with its outside cells is then a path of n edges, and the
boundary says only which first and last overlaps go together.

That is written as a *key* for each end. The invariant: a path is a configuration exactly when the
start key of its first overlap equals the end key of its last. A key lists the cells that one end
copies from the other, so there is one key under the null boundary, and one for each overlap on a
ring. The graph takes time and memory in proportion to the table, q^k.
"""

from typing import cast

import attrs
import numpy as np

from carev._base import progress
from carev._base.errors import UnsupportedError
from carev._base.integers import Array
from carev._base.limits import require
from carev._model import tables
from carev._model.boundaries import PERIODIC, is_plain
from carev._model.boundary import (
    Boundary,
    Constant,
    FromLeft,
    FromRight,
    Source,
    constant_state,
    declared,
    least_size,
)
from carev._model.neighbourhood import radii
from carev._model.rule import Rule
from carev._model.scheme import RepeatingVector
from carev._model.vector import RuleVector, tables_of
from carev._plugin_api.engine import Problem


@attrs.frozen
class Frame:
    """A boundary as a rule of some radii sees it. It builds no array until one is asked for.

    Attributes:
        left: The left radius, grown until the last overlap holds every cell copied from that end.
        right: Likewise for the first overlap.
        sources: Each outside cell from left to right; the ones added by growing are 0.
        least_size: Below this, paths are not configurations and brute force must decide.
        ring: Whether configurations are the closed paths.
    """

    q: int
    left: int
    right: int
    sources: tuple[Source, ...]
    least_size: int
    ring: bool

    @property
    def span(self) -> int:
        """The cells of an overlap, k - 1."""
        return self.left + self.right

    @property
    def overlaps(self) -> int:
        """The vertices of the graph."""
        return int(self.q**self.span)

    @property
    def shared(self) -> list[Source]:
        """The cells that one end copies from the other."""
        crossing = [s for s in self.sources[: self.left] if isinstance(s, FromRight)]
        crossing_back = [s for s in self.sources[self.left :] if isinstance(s, FromLeft)]
        return list(dict.fromkeys([*crossing, *crossing_back]))

    @property
    def keys(self) -> int:
        return int(self.q ** len(self.shared))

    def end_keys(self) -> tuple[Array, Array]:
        """Each overlap's key as the first of a path and as the last; -1 where it does not fit."""
        q, left, right = self.q, self.left, self.right

        def cell(place: int) -> Array:
            """One cell of every overlap, as an array that broadcasts over the others."""
            return np.arange(q).reshape([q if axis == place else 1 for axis in range(self.span)])

        def keys(inside: dict[Source, int], outside: range) -> Array:
            fits = np.ones((q,) * self.span, bool)
            for place in outside:
                source = self.sources[place]
                if isinstance(source, Constant):
                    fits &= cell(place) == source.state
                else:
                    fits &= cell(place) == cell(inside.setdefault(source, place))
            key = np.zeros(1, np.int64)
            for source in self.shared:
                key = key * q + cell(inside[source])
            return np.where(fits, key, -1).ravel()

        return (
            keys({FromLeft(d): left + d for d in range(right)}, range(left)),
            keys({FromRight(d): left - 1 - d for d in range(left)}, range(left, left + right)),
        )


def is_ring(boundary: Boundary, left: int, right: int) -> bool:
    """Whether a rule with these radii sees a ring, on a boundary that wraps at both ends."""
    return boundary.wraps(left, right) and boundary.wraps(1, 1)


def frame_for(boundary: Boundary, q: int, left: int, right: int) -> Frame:
    """The frame of a boundary for a rule with these radii."""
    if not is_plain(boundary, left, right):
        raise UnsupportedError(
            f"no one de Bruijn graph serves every size under the boundary {boundary}, since it"
            " permutes what it copies or overrides source"
        )
    tables.entries(q, left + right + 1)
    ring = is_ring(boundary, left, right)
    if ring:
        boundary = PERIODIC
        right = right if left + right else 1
    beyond = [*range(-left, 0), *range(1, right + 1)]
    sources = [cast(Source, declared(boundary, distance)) for distance in beyond]
    # A one-cell rule gets a second cell too, or its graph would have one vertex and see nothing.
    wide_left, wide_right = left, right if left + right else 1
    for source in sources:
        if isinstance(source, Constant):
            constant_state(boundary, source, q)
        elif isinstance(source, FromLeft):
            wide_right = max(wide_right, source.distance + 1)
        else:
            wide_left = max(wide_left, source.distance + 1)
    tables.entries(q, wide_left + wide_right + 1)
    zero = Constant(0)
    return Frame(
        q,
        wide_left,
        wide_right,
        (*[zero] * (wide_left - left), *sources, *[zero] * (wide_right - right)),
        1 if ring else max((least_size(boundary, distance) for distance in beyond), default=1),
        ring,
    )


@attrs.frozen(eq=False)
class DeBruijnGraph:
    """A rule on a frame.

    Attributes:
        tables: The output of each window; one row, or one for each different rule of a vector.
        which: The row of each cell of a vector. For a plain rule it is [0], read cyclically.
            For a repeating vector it lists the head, the body and the tail.
        starts: Each overlap's key as the first of a path, or -1.
        ends: Each overlap's key as the last of a path, or -1.
        turn: On a ring, the neighbourhood is slid to start at the cell itself, so that cells
            between the two cost nothing. Edge i + turn then carries the output of cell i.
        body: Where in `which` the body of a repeating vector starts and ends.
    """

    frame: Frame
    tables: Array
    which: Array
    starts: Array
    ends: Array
    turn: int = 0
    body: tuple[int, int] = (0, 1)

    @property
    def parts(self) -> tuple[list[int], list[int], list[int]]:
        """The rows of the head, the body and the tail."""
        rows, (start, end) = self.which.tolist(), self.body
        return rows[:start], rows[start:end], rows[end:]

    @property
    def table(self) -> Array:
        table: Array = self.tables[0]
        return table

    def outputs(self, image: Array) -> Array:
        """The labels along the paths that have this image."""
        return np.roll(image, self.turn)

    def image(self, outputs: Array) -> Array:
        """The image that these labels spell."""
        return np.roll(outputs, -self.turn)

    def cells(self, path: Array) -> Array:
        """The configuration that a path of n + 1 overlaps spells: the centre of each edge."""
        q, right = self.frame.q, self.frame.right
        centres = path[:-1] // q ** (right - 1) % q if right else path[1:] % q
        return centres.astype(self.tables.dtype)

    def by_key(self, keys: Array) -> Array:
        """The overlaps that `starts` or `ends` gives each key, as rows: all have equally many."""
        fitting = np.flatnonzero(keys >= 0)
        return fitting[np.argsort(keys[fitting], kind="stable")].reshape(self.frame.keys, -1)

    def mirrored(self) -> "DeBruijnGraph":
        """The same graph with every path read from right to left. For a plain rule only."""
        frame = self.frame
        starts, ends = (tables.mirror(k, frame.q, frame.span) for k in (self.ends, self.starts))
        sources = tuple(_mirrored(source) for source in reversed(frame.sources))
        flipped = attrs.evolve(frame, left=frame.right, right=frame.left, sources=sources)
        table = tables.mirror(self.table, frame.q, frame.span + 1)
        return DeBruijnGraph(flipped, table[None], self.which, starts, ends)


def _mirrored(source: Source) -> Source:
    if isinstance(source, Constant):
        return source
    return (FromRight if isinstance(source, FromLeft) else FromLeft)(source.distance)


def _turn(problem: Problem) -> int:
    rule = problem.rule
    slides = isinstance(rule, Rule) and is_ring(problem.boundary, *radii(rule.offsets))
    return rule.offsets[0] if slides else 0


def frame_of(problem: Problem) -> Frame:
    """The frame of a problem: enough to estimate its cost, without building a table."""

    def compute() -> Frame:
        turn, offsets = _turn(problem), problem.rule.offsets
        left, right = radii((offsets[0] - turn, offsets[-1] - turn))
        boundary = PERIODIC if turn else problem.boundary
        return frame_for(boundary, problem.rule.states.size, left, right)

    return problem.remember("frame", compute)


def graph_of(problem: Problem) -> DeBruijnGraph:
    """The graph of a problem."""
    return problem.remember(
        "graph", lambda: graph_on(frame_of(problem), problem.rule, _turn(problem))
    )


_ONE_ROW = np.zeros(1, np.int64)


def graph_on(
    frame: Frame, rule: Rule | RuleVector | RepeatingVector, turn: int = 0
) -> DeBruijnGraph:
    """The graph of a rule on a frame that holds it."""
    if isinstance(rule, RepeatingVector):
        body = len(rule.head), len(rule.head) + len(rule.body)
        return attrs.evolve(
            graph_on(frame, RuleVector(rule.head + rule.body + rule.tail)), body=body
        )
    rows, which = (rule.tabulate()[None], _ONE_ROW) if isinstance(rule, Rule) else tables_of(rule)
    require("memory", frame.overlaps * (frame.q * len(rows) * 2 + 40), "the de Bruijn graph")
    own = tuple(offset - turn for offset in rule.offsets)
    cells = tuple(range(-frame.left, frame.right + 1))
    stacked = np.array([tables.widen(row, frame.q, own, cells) for row in rows])
    progress.report("building the de Bruijn graph")
    return DeBruijnGraph(frame, stacked, which, *frame.end_keys(), turn)
