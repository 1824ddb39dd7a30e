"""Each test of a census as a graph in which a rule must open no path.

An edge carries two table entries, and is open for a rule that gives both the same output. A
path of open edges from a start to an end spells a collision. Where several starts each have
their own ends, as on a ring, each is an *origin* and owns one bit of `starts` and `ends`.

The vertices are pairs of overlaps (Sutner, 1991), as in the `pairs` engine, on the same `Frame`.
That engine knows its rule and never stores an edge; here the rule is unknown, so all q^(2k) are
written out.
"""

import functools
from collections.abc import Sequence

import attrs
import numpy as np

from carev._base.integers import Array
from carev._base.limits import require
from carev._census.spaces.space import Space
from carev._model import tables

_BYTES_AN_EDGE = 200  # This counts the copies that a search makes, for the limit on memory.
_CHAINED = 256  # Chains prune sooner than paths, but grow as the square of the configurations.


@attrs.frozen(eq=False)
class Graph:
    """Rows of `edges` are (from, to, entry, entry). A path has one edge or more."""

    edges: Array
    starts: Array
    ends: Array

    def trimmed(self) -> "Graph":
        """Without the vertices that lie on no path, even with every edge open."""
        useful = np.ones(len(self.starts), bool)
        for seeds, near, far in ((self.starts, 0, 1), (self.ends, 1, 0)):
            reached, rest = seeds != 0, self.edges[:, [near, far]]
            while (taken := reached[rest[:, 0]]).any():
                reached[rest[taken, 1]] = True
                rest = rest[~taken]
            useful &= reached
        edges = self.edges[useful[self.edges[:, 0]] & useful[self.edges[:, 1]]]
        edges[:, :2] = (np.cumsum(useful) - 1)[edges[:, :2]]
        return Graph(edges, self.starts[useful], self.ends[useful])


def _require_room(edges: int) -> None:
    require("memory", edges * _BYTES_AN_EDGE, "the graph of pairs of overlaps")


def side_by_side(graphs: Sequence[Graph]) -> Graph:
    """One graph that has a path when any of these has."""
    _require_room(sum(len(graph.edges) for graph in graphs))
    firsts = np.cumsum([0, *(len(graph.starts) for graph in graphs)])
    moved = [g.edges + np.array([n, n, 0, 0]) for g, n in zip(graphs, firsts, strict=False)]
    return Graph(
        np.concatenate(moved),
        np.concatenate([graph.starts for graph in graphs]),
        np.concatenate([graph.ends for graph in graphs]),
    )


def _by_origin(edges: Array, starts: Array, ends: Array, together: int = 63) -> list[Graph]:
    """Graphs for vertices marked with their origin or -1, `together` origins to a graph."""
    copies = int(starts.max()) // together + 1
    _require_room(copies * len(edges))

    def bits(origins: Array, copy: int) -> Array:
        return np.where(origins // together == copy, 1 << origins % together, 0)

    return [Graph(edges, bits(starts, copy), bits(ends, copy)) for copy in range(copies)]


@attrs.frozen(eq=False)
class Pairs:
    """The graph of pairs of overlaps. Vertex v is the overlaps `first[v]` and `second[v]`.

    The last vertices, one for each overlap, stand for two paths that have not parted yet.
    """

    space: Space
    first: Array
    second: Array
    edges: Array

    @classmethod
    def of(cls, space: Space, ordered: bool) -> "Pairs":
        q, overlaps = space.q, space.frame.overlaps
        _require_room((q * overlaps) ** 2 // (1 if ordered else 2))
        u, v = np.indices((overlaps, overlaps)).reshape(2, -1)
        u, v = (u, v) if ordered else (u[u <= v], v[u <= v])
        vertex = np.empty((overlaps, overlaps), np.int64)
        vertex[v, u] = vertex[u, v] = np.arange(len(u))
        parted = len(u)
        u, v = (np.concatenate([side, np.arange(overlaps)]) for side in (u, v))
        source, a, b = np.indices((len(u), q, q)).reshape(3, -1)
        if not ordered:
            kept = (u[source] != v[source]) | (a <= b)
            source, a, b = source[kept], a[kept], b[kept]
        i, j = u[source] * q + a, v[source] * q + b
        still_one = (source >= parted) & (i == j)
        target = np.where(still_one, parted + i % overlaps, vertex[i % overlaps, j % overlaps])
        entry = space.entry_of_window
        return cls(space, u, v, np.stack([source, target, entry[i], entry[j]], axis=1))

    @functools.cached_property
    def parted(self) -> Array:
        return np.arange(len(self.first)) < len(self.first) - self.space.frame.overlaps

    @functools.cached_property
    def met_again(self) -> Array:
        met: Array = self.parted & (self.first == self.second)
        return met


def _unrolled(graph: Graph, steps: int, or_more: bool) -> Graph:
    """The paths of this many edges, with a layer of vertices for each step."""
    if steps == 1 and or_more:
        return graph.trimmed()
    size = len(graph.starts)
    _require_room(steps * len(graph.edges))
    moves = [(layer, layer + 1) for layer in range(steps)] + [(steps, steps)] * or_more
    edges = np.concatenate([graph.edges + np.array([a * size, b * size, 0, 0]) for a, b in moves])
    starts, ends = np.pad(graph.starts, (0, steps * size)), np.pad(graph.ends, (steps * size, 0))
    return Graph(edges, starts, ends).trimmed()


def between_ends(space: Space, together: int = 63) -> tuple[Pairs, list[Graph]]:
    """Graphs whose paths of n edges are the collisions on n cells, from the least size up."""
    keys = space.frame.keys
    pairs = Pairs.of(space, ordered=keys > 1)

    def origins(key: Array, allowed: Array) -> Array:
        # The two configurations can be exchanged, so the first has the lesser key.
        a, b = key[pairs.first], key[pairs.second]
        return np.where(allowed & (a >= 0) & (a <= b), b * (b + 1) // 2 + a, -1)

    starts, ends = space.frame.end_keys()
    marks = origins(starts, ~pairs.met_again), origins(ends, pairs.parted)
    return pairs, _by_origin(pairs.edges, *marks, together)


def by_definition(space: Space, size: int) -> Graph:
    """A chain of edges for each two configurations of a short lattice, one edge to a cell."""
    _require_room(space.q ** (2 * size) * size // 2)
    lookups = space.lookups(size)
    a, b = np.triu_indices(lookups.shape[1], 1)
    a, b = lookups[:, a], lookups[:, b]
    # The order of its edges means nothing, so on a ring all the turns of a pair are one chain.
    chains = np.unique(np.sort(np.minimum(a, b) * space.entries + np.maximum(a, b), 0), axis=1)
    source, marks = np.arange(chains.size), np.ones(chains.shape[1], np.int64)
    edges = np.stack([source, source + len(marks), *np.divmod(chains.ravel(), space.entries)], 1)
    return Graph(edges, np.pad(marks, (0, len(source))), np.pad(marks, (len(source), 0)))


def at_size(space: Space, size: int) -> Graph:
    """The collisions on this many cells."""
    # Where the ends are tied together, chains stay the smaller graph for a little longer.
    tied = space.frame.keys > 1 and size <= len(space.outside)
    if size <= space.short or (tied and space.q**size <= _CHAINED):
        return by_definition(space, size)
    return side_by_side([_unrolled(graph, size, False) for graph in between_ends(space)[1]])


def at_any_size(space: Space) -> Graph:
    """The collisions on any number of cells."""
    if space.frame.ring:
        return on_the_line(space)
    least = space.frame.least_size
    short = [by_definition(space, size) for size in range(1, least)]
    return side_by_side(short + [_unrolled(g, least, True) for g in between_ends(space)[1]])


def diamonds(space: Space, longest: int | None = None) -> Graph:
    """Two paths that part and meet again, within `longest` edges. A surjective rule has none."""
    pairs = Pairs.of(space, ordered=False)
    graph = Graph(pairs.edges, (~pairs.parted).astype(np.int64), pairs.met_again.astype(np.int64))
    return graph if longest is None else _unrolled(graph, longest, False)


def _unavoidable(length: int) -> Array:
    """A small set of binary words, of which every endless word holds one."""
    count = 1 << length

    def on_a_cycle(word: int, kept: set[int]) -> bool:
        seen, waiting = set(), [word]
        while waiting:
            last = waiting.pop()
            for following in (2 * last % count, (2 * last + 1) % count):
                if following == word:
                    return True
                if following in kept and following not in seen:
                    seen.add(following)
                    waiting.append(following)
        return False

    def greedy(stride: int) -> set[int]:
        kept: set[int] = set()
        for word in (place * stride % count for place in range(count)):
            if not on_a_cycle(word, kept):
                kept.add(word)
        return kept

    kept = max(map(greedy, range(1, min(count, 64), 2)), key=len)
    return np.array([word not in kept for word in range(count)])


def on_the_line(space: Space) -> Graph:
    """Diamonds, and cycles of pairs that never meet. An injective rule has neither.

    A cycle is a path from a vertex to itself, so it needs an origin for each vertex of a set
    that no cycle avoids. Where the two overlaps differ is enough to choose such a set.
    """
    pairs, span = Pairs.of(space, ordered=False), space.frame.span
    u, v = (tables.words(side, space.q, span) for side in (pairs.first, pairs.second))
    differences = tables.values(u != v, 2)
    anchors = _unavoidable(span)[differences] & (differences != 0)
    origins = np.where(anchors, np.cumsum(anchors), -1)
    marks = np.where(pairs.parted, origins, 0), np.where(pairs.met_again, 0, origins)
    edges = pairs.edges[~pairs.met_again[pairs.edges[:, 0]]]
    return side_by_side([graph.trimmed() for graph in _by_origin(edges, *marks)])
