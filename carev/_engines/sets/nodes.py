"""Nodes of the paper's graphs: sets of overlaps, held as the bits of integers.

Bit u stands for the overlap of value u, whose windows are u * q to u * q + q - 1. So one edge on
is three operations on whole sets: repeat each bit q times, keep the windows with the right output,
and fold away their first cell. A node costs about q^(k+1) / 64 operations for each key.
"""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from carev._base import progress
from carev._base.integers import Array
from carev._base.lazy import lazy
from carev._base.limits import Limits
from carev._engines.de_bruijn import DeBruijnGraph, Frame

# A node has one set of overlaps for each key of the boundary. That is one in all under the null
# boundary, and one for each first overlap on a ring.
Node: TypeAlias = tuple[int, ...]
Edge: TypeAlias = tuple[int, int, int]

# With more states than this, sorting the windows by output beats one pass for each output.
_FEW_STATES = 16


def bits(members: Array) -> int:
    """A boolean array as a set."""
    return int.from_bytes(np.packbits(members, bitorder="little").tobytes(), "little")


def members(overlaps: int) -> Iterator[int]:
    """The elements of a set, in ascending order."""
    return (place for place, bit in enumerate(bin(overlaps)[:1:-1]) if bit == "1")


@functools.lru_cache(maxsize=8)
def _spread_bytes(q: int) -> Array:
    """For each byte, the q bytes that hold each of its bits q times over."""
    single = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
    return np.packbits(single.repeat(q, axis=1), axis=1, bitorder="little").view(f"V{q}").ravel()


def node_bytes(frame: Frame, keys: int) -> int:
    """The memory of one node's successors and edges."""
    return frame.q * (keys * (frame.overlaps // 8 + 40) + 200)


class Sets:
    """The steps that the four algorithms share, within the limits on nodes and memory.

    Attributes:
        stage: The task, the parts done and their total, which each step reports as its progress.
            With None it reports the number of nodes.
    """

    def __init__(self, graph: DeBruijnGraph, limit: str = "memory", row: int = 0) -> None:
        self.q, self.overlaps = graph.frame.q, graph.frame.overlaps
        self._limits = Limits.current()
        self._memory_limit = limit
        self.graph, self._table = graph, graph.tables[row]
        self.stage: tuple[str, int, int | None] | None = None
        self._spread = _spread_bytes(self.q)
        self._ends: Node = ()
        self._known: dict[Node, list[Node]] = {}

    @lazy
    def maps_to(self) -> list[int]:
        """For each output, the windows that have it."""
        self._limits.require("memory", self.q**2 * self.overlaps // 8, "the windows by output")
        return [bits(self._table == output) for output in range(self.q)]

    def windows_after(self, overlaps: int) -> int:
        """The windows that start with one of these overlaps: each bit, q times over."""
        packed = np.frombuffer(overlaps.to_bytes(-(-self.overlaps // 8), "little"), np.uint8)
        return int.from_bytes(self._spread.take(packed).tobytes(), "little")

    def suffixes(self, windows: int) -> int:
        """The last k - 1 cells of these windows."""
        found, mask = 0, (1 << self.overlaps) - 1
        while windows:
            found |= windows & mask
            windows >>= self.overlaps
        return found

    def successors(self, node: Node) -> list[Node]:
        """For each output a, the node X_a: line 9 of Algorithm 2, and line 5 of Algorithm 3."""
        self._report()
        if node not in self._known:
            self._known[node] = list(zip(*map(self._following, node), strict=True))
            self.spend(len(self._known), len(node))
        return self._known[node]

    def _following(self, overlaps: int) -> list[int]:
        """For each output, the last overlaps of the windows that follow these and have it."""
        # On a ring one node has as many sets as there are overlaps, so each of them reports.
        self._report()
        if self.q <= _FEW_STATES:
            windows = self.windows_after(overlaps)
            return [self.suffixes(windows & maps_to) for maps_to in self.maps_to]
        listed = np.fromiter(members(overlaps), np.int64)[:, None]
        found = np.zeros((self.q, self.overlaps), bool)
        ends = listed * self.q % self.overlaps + np.arange(self.q)
        found[self._table.reshape(-1, self.q)[listed[:, 0]], ends] = True
        return [bits(row) for row in found]

    def _by_key(self, keys: Array) -> Node:
        self.spend(1, self.graph.frame.keys)
        found = []
        for key in range(self.graph.frame.keys):
            self._report()
            found.append(bits(keys == key))
        return tuple(found)

    def first_node(self) -> Node:
        """The overlaps that fit the left boundary: line 2 of Algorithm 3."""
        return self._by_key(self.graph.starts)

    def ends(self) -> Node:
        """The overlaps that fit the right boundary."""
        self._ends = self._ends or self._by_key(self.graph.ends)
        return self._ends

    def fitting(self, node: Node) -> int:
        """How many of a node's overlaps fit the right boundary. Exactly one must."""
        self._report()
        return sum(map(int.bit_count, map(int.__and__, node, self.ends())))

    def spend(self, nodes: int, keys: int = 1) -> None:
        """Stop the search if it has outgrown a limit."""
        if nodes > self._limits.nodes:
            raise self._limits.error("nodes", "the graph of sets is still growing")
        taken = nodes * node_bytes(self.graph.frame, keys)
        self._limits.require(self._memory_limit, taken, "the graph of sets")
        self._report()

    def _report(self) -> None:
        progress.report(*self.stage or ("nodes of the graph of sets", len(self._known), None))


class SubsetGraph:
    """A graph built breadth first, with outputs in ascending order.

    Attributes:
        nodes: In the order found. The first is the initial node.
        edges: (from, to, output), with nodes by their place in `nodes`.
        stopped_at: The place of the node that ended the search, if one did.
        complete: False when the search broke off, with more than `most` nodes.
    """

    def __init__(self, first: Node, most: int | None = None) -> None:
        self.most, self.complete = most, True
        self.nodes = [first]
        self.edges: list[Edge] = []
        self.stopped_at: int | None = None

    def run(
        self,
        successors: Callable[[Node], list[Node]],
        fails: Callable[[Node], bool],
        stop: bool = True,
    ) -> "SubsetGraph":
        """Add nodes until none is new, or with `stop` until an edge leads to one that fails."""
        place = {self.nodes[0]: 0}
        for source, node in enumerate(self.nodes):
            if self.most is not None and len(self.nodes) > self.most:
                self.complete = False
                break
            for output, successor in enumerate(successors(node)):
                target = place.setdefault(successor, len(self.nodes))
                if target == len(self.nodes):
                    self.nodes.append(successor)
                self.edges.append((source, target, output))
                if stop and fails(successor):
                    self.stopped_at = target
                    return self
        return self

    def arrivals(self, least: int = 1) -> dict[tuple[int, int], tuple[Edge, int]]:
        """The last edge of a shortest path, and the depth before it, by node and depth.

        Depths from `least` on count as `least`. The nearest come first.
        """
        leaving = defaultdict(list)
        for edge in self.edges:
            leaving[edge[0]].append(edge)
        found: dict[tuple[int, int], tuple[Edge, int]] = {}
        queue = [(0, 0)]
        for node, depth in queue:
            progress.report("tracing a path", len(found))
            for edge in leaving[node]:
                if (reached := (edge[1], min(depth + 1, least))) not in found:
                    found[reached] = (edge, depth)
                    queue.append(reached)
        return found

    def path(self, target: int, least: int = 1) -> list[Edge]:
        """A shortest path of `least` edges or more, from the first node to `target`."""
        arrivals, path, depth = self.arrivals(least), [], least
        while depth:
            edge, depth = arrivals[target, depth]
            path.append(edge)
            target = edge[0]
        return path[::-1]
