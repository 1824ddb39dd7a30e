"""Algorithms 1 to 4 of Ma, Chen, Wang, Lin and Wang, arXiv 2405.03609.

The idea is the subset construction on the de Bruijn graph. The invariant: the node that a word of
outputs leads to holds exactly the overlaps in which a path with those labels can end. So an empty
node means an orphan. There can be 2^(q^(k-1)) nodes, though most rules reach far fewer.

Algorithm 1 is from Amoroso and Patt, Journal of Computer and System Sciences 6 (1972), 448-464.
Line numbers are those of Ma and others. They treat the null boundary; here "fits the boundary"
stands for their "starts with r_L zeros" and "ends with r_R zeros", so that any boundary works.
"""

from collections import Counter

import attrs

from carev._base.limits import require
from carev._engines.sets.nodes import Node, Sets, SubsetGraph


def is_empty(node: Node) -> bool:
    return not any(node)


def algorithm_1(
    sets: Sets, b: int = 0, *, stop: bool = True, most: int | None = None
) -> SubsetGraph:
    """Amoroso and Patt's test of surjectivity on the line. Nodes hold windows of k cells.

    The rule is surjective when the search does not stop. Lines 1 to 3 need no code of their
    own: an output that no window has makes a successor of the first node empty.
    """

    def successors(node: Node) -> list[Node]:
        sets.stage = ("nodes of the graph of sets", len(search.nodes), None)
        sets.spend(len(search.nodes))
        following = sets.windows_after(sets.suffixes(node[0]))
        return [(following & maps_to,) for maps_to in sets.maps_to]  # line 10

    search = SubsetGraph((sets.maps_to[b],), most)  # line 7
    return search.run(successors, is_empty, stop)  # lines 9 to 17


def algorithm_2(
    sets: Sets, b: int = 0, *, stop: bool = True, most: int | None = None
) -> SubsetGraph:
    """The same test with fewer nodes, which hold only the last k - 1 cells of each window."""
    first = (sets.suffixes(sets.maps_to[b]),)  # line 6
    return SubsetGraph(first, most).run(sets.successors, is_empty, stop)  # lines 8 to 15


def algorithm_3(sets: Sets, *, stop: bool = True, most: int | None = None) -> SubsetGraph:
    """Strict reversibility: every node after a step has exactly one overlap that fits the right.

    The rule is strictly reversible when the search does not stop.
    """

    def fails(node: Node) -> bool:
        return sets.fitting(node) != 1  # line 6

    return SubsetGraph(sets.first_node(), most).run(sets.successors, fails, stop)  # lines 2 to 11


@attrs.frozen
class Chain:
    """The buckets T_0, T_1, ... and R(1), R(2), ... as digits.

    `repeats` is the earlier bucket that the last one equals, or None if it has the empty node.
    """

    buckets: list[frozenset[Node]]
    digits: str
    repeats: int | None
    complete: bool = True


def algorithm_4(sets: Sets, digits: list[str], most: int | None = None) -> Chain:
    """The reversibility function: bucket T_i holds the nodes at depth i of Algorithm 3's graph.

    R(1), R(2), ... go into `digits`, an empty list, where the caller still has them after a limit.
    """
    buckets = [frozenset([sets.first_node()])]  # lines 1 and 2
    seen: dict[frozenset[Node], int] = {}
    held = 0
    while True:
        i = len(buckets)
        sets.stage = ("buckets", i, None)
        bucket = frozenset([x for node in buckets[-1] for x in sets.successors(node)])  # 4 to 8
        buckets.append(bucket)
        # The paper's line 10 reads T_(i-1) here. Its prose and its Table 5 need T_i.
        digits.append("1" if all(sets.fitting(node) == 1 for node in bucket) else "0")  # 9 to 17
        if not all(map(any, bucket)):  # line 11: the empty node stays, so R is 0 from here
            return Chain(buckets, "".join(digits), None)
        if seen.setdefault(bucket, i) < i:  # line 18
            return Chain(buckets, "".join(digits), seen[bucket])
        held += len(bucket)
        if most is not None and held > most:
            return Chain(buckets, "".join(digits), None, complete=False)
        require("steps", i, "the chain of buckets")
        require("memory", 64 * held, "the chain of buckets")


def shortest_orphan(sets: Sets) -> list[int] | None:
    """A shortest word with no preimage on the line: Algorithm 2 from the set of all overlaps."""
    search = SubsetGraph(((1 << sets.overlaps) - 1,)).run(sets.successors, is_empty)
    if search.stopped_at is None:
        return None
    return [output for _, _, output in search.path(search.stopped_at)]


def count_orphans(sets: Sets, size: int) -> int:
    """How many paths of this length in Algorithm 3's graph end where no overlap fits."""
    require("steps", size, "counting orphans")
    paths = Counter({sets.first_node(): 1})
    for done in range(size):
        sets.stage = ("counting orphans", done, size)
        paths, before = Counter[Node](), paths
        for node, count in before.items():
            for successor in sets.successors(node):
                paths[successor] += count
    return sum(count for node, count in paths.items() if not sets.fitting(node))
