"""Collisions of a rule vector: the same paths of pairs, with another table at each edge.

A layer holds the frontier, then the overlaps that a shared path can end in. Each pair of the
boundary's keys has one bit lane, so a ring takes one pass for every 64 of them. A pass costs
n q^(2k). For a repeating vector it goes on until a layer comes again.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from carev._base import progress
from carev._base.integers import Array
from carev._base.kernels import DONE, STOP, Kernel
from carev._base.limits import require
from carev._engines.de_bruijn import DeBruijnGraph
from carev._engines.phases import sizes_by_phase
from carev._model.pattern import Cycle, both


@Kernel
def _forwards(pulse: Array, tables: Array, which: Array, q: int, layers: Array) -> None:
    """Fill the layers from the first. They are used in rotation if there are too few."""
    overlaps = tables.shape[1] // q
    shared = overlaps * overlaps
    for time in range(len(which)):
        if pulse[STOP]:
            return
        pulse[DONE] += 1
        old, new = layers[time % len(layers)], layers[(time + 1) % len(layers)]
        table = tables[which[time]]
        new[:] = 0
        next_u = 0
        for u in range(overlaps):
            next_v = 0
            for v in range(overlaps):
                apart = old[u * overlaps + v]
                lanes = apart | old[shared + u] if u == v else apart
                for a in range(q if lanes else 0):
                    for b in range(q):
                        target = (next_u + a) * overlaps + next_v + b
                        if u == v and a == b:
                            new[target] |= apart
                            new[shared + next_u + a] |= old[shared + u]
                        elif table[u * q + a] == table[v * q + b]:
                            new[target] |= lanes
                next_v = next_v + q if next_v + q < overlaps else 0
            next_u = next_u + q if next_u + q < overlaps else 0


@Kernel
def _backwards(
    pulse: Array, tables: Array, which: Array, q: int, layers: Array, path: Array
) -> None:
    """Fill in the two paths from their last overlaps."""
    overlaps = tables.shape[1] // q
    shared, apart = overlaps * overlaps, True
    for time in range(len(which) - 1, -1, -1):
        if pulse[STOP]:
            return
        table, layer, u, v = tables[which[time]], layers[time], path[0, time + 1], path[1, time + 1]
        for edge in range(q * q):
            x, y = edge // q * overlaps + u, edge % q * overlaps + v
            path[0, time], path[1, time] = x // q, y // q
            if table[x] != table[y]:
                continue
            if x // q == y // q and layer[shared + x // q] and (u != v or not apart):
                apart = False
                break
            if apart and layer[x // q * overlaps + y // q]:
                break


def _lanes(keys: Array, wanted: list[tuple[int, int]], kind: type) -> tuple[Array, Array]:
    """For each pair of overlaps, the lanes whose keys it has; then the same for single overlaps."""
    bits = np.ones(len(wanted), kind) << np.arange(len(wanted), dtype=kind)
    u, v = ((keys[:, None] == side) @ bits for side in np.array(wanted).T)
    return (u[:, None] & v).ravel(), u & v


def _first_layer(graph: DeBruijnGraph, wanted: list[tuple[int, int]], kind: type) -> Array:
    overlaps = graph.frame.overlaps
    first = np.concatenate(_lanes(graph.starts, wanted, kind))
    first[: overlaps**2 : overlaps + 1] = 0
    return first


def _require_room(graph: DeBruijnGraph, layers: int, kind: type) -> None:
    room = (layers + 3) * (graph.frame.overlaps + 1) ** 2 * np.dtype(kind).itemsize
    require("memory", room, "the pairs of overlaps of the vector")


def _run(graph: DeBruijnGraph, first: Array, which: Array, kept: int) -> Array:
    """The layers along some cells, of which so many are kept in rotation."""
    frame, layers = graph.frame, np.zeros((kept, len(first)), first.dtype)
    layers[0] = first
    work = len(which) * (frame.overlaps * frame.q) ** 2
    _forwards(graph.tables, which, frame.q, layers, work=work, task="cells", total=len(which))
    return layers


class _Pass:
    """The search for up to 64 pairs of keys. A frontier is the bytes of its layer."""

    def __init__(self, graph: DeBruijnGraph, wanted: list[tuple[int, int]]) -> None:
        progress.report("cases of the boundary", wanted[0][0], graph.frame.keys)
        _require_room(graph, 5, np.uint64)
        self._graph, self.wanted = graph, wanted
        self.first = _first_layer(graph, wanted, np.uint64).tobytes()
        self._ends = _lanes(graph.ends, wanted, np.uint64)[0]

    def through(self, frontier: bytes, rows: Sequence[int] | Array) -> bytes:
        if not len(rows):
            return frontier
        layers = _run(self._graph, np.frombuffer(frontier, np.uint64), np.asarray(rows), 2)
        return bytes(layers[len(rows) % 2].data)

    def colliding(self, frontier: bytes) -> int:
        """The lanes in which two different paths fit the end."""
        pairs = np.frombuffer(frontier, np.uint64, len(self._ends))
        return int(np.bitwise_or.reduce(pairs & self._ends))

    def holds(self, frontier: bytes) -> bool:
        return not self.colliding(frontier)


def _passes(graph: DeBruijnGraph) -> Iterator[_Pass]:
    key_pairs = itertools.combinations_with_replacement(range(graph.frame.keys), 2)
    while wanted := list(itertools.islice(key_pairs, 64)):
        yield _Pass(graph, wanted)


def colliding_keys(graph: DeBruijnGraph) -> tuple[int, int] | None:
    """The keys of two configurations with one image, or None if a plain vector is reversible."""
    for search in _passes(graph):
        if lanes := search.colliding(search.through(search.first, graph.which)):
            return search.wanted[(lanes & -lanes).bit_length() - 1]
    return None


def pattern(graph: DeBruijnGraph) -> Cycle:
    """R of a repeating vector. Once all large sizes fail, later passes look at the others only."""
    found = Cycle("", "1")
    for search in _passes(graph):
        until = found.preperiod() if found.cycle == "0" else math.inf
        if not until:
            break
        found = both(
            found, sizes_by_phase(graph, search.first, search.through, search.holds, until)
        )
    return found


def collision(graph: DeBruijnGraph, keys: tuple[int, int]) -> tuple[Array, Array]:
    """Two configurations with these keys and one image."""
    frame, size = graph.frame, len(graph.which)
    _require_room(graph, size + 1, np.uint8)
    layers = _run(graph, _first_layer(graph, [keys], np.uint8), graph.which, size + 1)
    ends = _lanes(graph.ends, [keys], np.uint8)[0]
    path = np.zeros((2, size + 1), np.int64)
    path[:, -1] = divmod(int((layers[-1, : len(ends)] & ends).argmax()), frame.overlaps)
    _backwards(graph.tables, graph.which, frame.q, layers, path, work=4 * size * frame.q**2)
    return graph.cells(path[0]), graph.cells(path[1])
