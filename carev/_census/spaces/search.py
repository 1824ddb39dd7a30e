"""The pruned search for the rules that pass one test.

The table is filled entry by entry, depth first. `graphs` turns the test into a graph in which
a rule must open no path, and opening an edge never closes one, so a partial table that opens a path
is dropped with all its completions. One table stands for each class under the symmetries. The cost
is the size of the tree that is left, which only a sample can foretell.

A unit is a path from the root of the search, three numbers to a step: an entry, its output, and
the last output to try there. It covers the node at its end and all that follows depth first.
Entries go by their place in `_order`. That order, and the choice of symmetries, decide which
table stands for a class, so changing either needs a new version of the checkpoint format.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from carev._base.integers import Array
from carev._base.limits import require
from carev._census.conditions import Test
from carev._census.spaces import graphs, kernel, numbering
from carev._census.spaces.bit_slices import BitSlices
from carev._census.spaces.kernel import FINISHED, LAST, OUTPUT
from carev._census.spaces.space import Space
from carev._census.work import Estimate, Job, Outcome, Unit, compiled

# The work of one unit. More wastes less on handing units out, and less lets a run stop sooner.
BUDGET = 20_000_000
_SECONDS_A_WORK = 1e-8  # The kernel counts its work in steps that take about so long.
_LISTED = 1 << 22  # One unit lists at most so many entries, which bounds its memory.
# A lattice is laid out cell by cell up to so many edges. More prune better, but slow each node.
_UNROLLED = 500_000
_RELABELLED = 5  # With more states, trying every relabelling at a node costs more than it saves.
_SPLIT = 2  # An unfinished unit gives away so many parts. More would feed more workers sooner.
_SAMPLE = 48  # An estimate follows so many nodes at each depth. More are steadier, and slower.
# These say how strongly the sample favours promising nodes. Too little misses those nodes, and
# too much misses the others.
_PER_OPEN_LABEL, _PER_REACH = 0.08, 8
_HOPELESS_WORK = 100_000_000  # An estimate past the limit goes on so long, to name a truer figure.


def _groups(space: Space, test: Test) -> list[tuple[int, ...]]:
    """Sets of entries that must hold each output equally often.

    A bijection gives every cell each state equally often, and so does a surjective rule.
    """
    if test.name == "surjective":
        return [tuple(range(space.entries))]
    sizes = [test.size] if test.size else range(1, space.frame.span + 2)
    seen = (tuple(entries.tolist()) for size in sizes for entries in space.seen_by_cells(size))
    return list(dict.fromkeys(seen))


def searched_entries(space: Space, test: Test, is_counting: bool) -> int:
    """How many entries the search fills. A count need not visit those that no cell looks up."""
    if test.size and is_counting:
        return len(set().union(*_groups(space, test)))
    return space.entries


def _order(space: Space, test: Test) -> Array:
    """The entries, those of short lattices first: they close collisions soonest."""
    sizes = [test.size] if 0 < test.size <= space.short else range(1, space.frame.span + 2)
    order: dict[int, None] = {}
    for size in sizes:
        if len(order) < space.entries:
            order.update(dict.fromkeys(space.lookups(size).T.ravel().tolist()))
    return np.array([*order, *(entry for entry in range(space.entries) if entry not in order)])


def _too_long(space: Space, size: int) -> bool:
    keys, windows = space.frame.keys, space.q * space.frame.overlaps
    copies = 0.5 if keys == 1 else keys * (keys + 1) // 2 // 63 + 1
    return size > max(2 * space.short, _UNROLLED / (copies * windows**2))


def _graph(space: Space, test: Test) -> graphs.Graph:
    size = test.size
    if test.name == "surjective":
        return graphs.by_definition(space, 1) if space.offsets == (0,) else graphs.diamonds(space)
    if space.offsets == (0,):  # Cells do not interact, so one of them tells all.
        return graphs.by_definition(space, 1)
    if not size:
        return graphs.at_any_size(space)
    if not _too_long(space, size):
        return graphs.at_size(space, size)
    # A diamond that fits in the lattice is a collision, and `BitSlices` decides what is left.
    # A shortest diamond meets no pair of overlaps twice.
    room, span = size - space.frame.span, space.frame.span
    return graphs.diamonds(space, None if room > space.frame.overlaps**2 else min(room, 5 * span))


def _by_key(keys: Array, count: int, rows: Array) -> tuple[Array, Array]:
    """Rows sorted by their keys, after where each key's rows begin."""
    order = np.argsort(keys, kind="stable")
    return np.searchsorted(keys[order], np.arange(count + 1)), rows[order].astype(np.int64)


def _adjacency(
    graph: graphs.Graph, groups: Sequence[Sequence[int]], place: Array, shuffles: Array
) -> kernel.Adjacency:
    entries = shuffles.shape[1]
    before, after = 2 * graph.edges[:, 0], 2 * graph.edges[:, 1] + 1
    i, j = place[graph.edges[:, 2]], place[graph.edges[:, 3]]
    links = np.stack([np.r_[after - 1, before + 1], np.r_[i, i], np.r_[j, j]], axis=1)
    edges = np.stack([np.r_[before, before], np.r_[after, after]], axis=1)
    group = np.repeat(np.arange(len(groups)), [len(members) for members in groups])
    member = place[np.concatenate(groups)]
    return kernel.Adjacency(
        np.stack([graph.starts, graph.ends], axis=1).ravel(),
        *_by_key(np.r_[before, after], 2 * len(graph.starts), links),
        *_by_key(np.r_[i * entries + j, j * entries + i], entries**2, edges),
        *_by_key(member, entries, group),
        *_by_key(group, len(groups), member),
        np.ascontiguousarray(shuffles),
    )


def _split(path: Array) -> tuple[Unit, ...]:
    """Units that cover the same nodes as this path, in the order of the search."""
    parts = []
    for depth in np.flatnonzero(path[:, OUTPUT] < path[:, LAST])[:_SPLIT]:
        later = path[: depth + 1].copy()
        later[depth, OUTPUT] += 1
        parts.append(later)
        path[depth, LAST] = path[depth, OUTPUT]
    return tuple(tuple(part.ravel().tolist()) for part in [path, *parts[::-1]])


def _roots(unit: Unit) -> Iterator[Unit]:
    """The nodes whose subtrees make up a unit, each as a unit of its own."""
    above: Unit = ()
    for entry, output, last in zip(unit[0::3], unit[1::3], unit[2::3], strict=True):
        yield from ((*above, entry, later, later) for later in range(output + 1, last + 1))
        above += (entry, output, output)
    yield above


def _thinned(weights: Sequence[float], most: int, chance: random.Random) -> dict[int, float]:
    """At most so many places, evenly spread by weight, with new weights that favour none."""
    if len(weights) <= most:
        return dict(enumerate(weights))
    sums = np.cumsum(weights)
    step = float(sums[-1]) / most
    chosen = np.searchsorted(sums[:-1], (np.arange(most) + chance.random()) * step)
    return {place: times * step for place, times in Counter(chosen.tolist()).items()}


class PrunedSearch(Job):
    """The job for strict, size=N, injective and surjective.

    Args:
        listed: The most entries that one unit lists.
    """

    first = ()

    def __init__(
        self,
        space: Space,
        test: Test,
        *,
        up_to_symmetry: bool = False,
        listing: bool = False,
        listed: int = _LISTED,
    ) -> None:
        self._size, self._up_to_symmetry = test.size, up_to_symmetry
        self._listing, self._most_listed = listing, listed
        graph, order = _graph(space, test), _order(space, test)
        self._q = space.q
        self._entries = searched_entries(space, test, not (listing or up_to_symmetry))
        self._place = np.argsort(order)
        self._shuffles = space.shuffles(self._up_to_symmetry or space.q <= _RELABELLED)
        shuffles = self._place[self._shuffles[:, order[: self._entries]]]
        self._adjacency = _adjacency(graph, _groups(space, test), self._place, shuffles)
        origins = int((graph.starts | graph.ends).max(initial=1)).bit_length()
        self._changes = 2 * len(graph.starts) * origins + 1
        require("memory", 16 * self._changes, "the trail of the search")
        sifted = space.offsets != (0,) and _too_long(space, test.size)
        self._slices = BitSlices(space) if sifted else None
        self._tiny = self._entries <= 9 and len(graph.edges) <= 2000
        self._explore = kernel.explore if self._tiny else compiled(kernel.explore)
        # One table of the search stands for so many rules.
        self._weight = math.factorial(space.q) * space.q ** (space.entries - self._entries)

    def _from(self, unit: Unit, budget: int, room: int) -> tuple[Array | None, Array, list[int]]:
        """Run the kernel: the path to go on from, the leaves, and its five counts."""
        path = np.zeros((self._entries + len(unit) // 3 + 1, 3), np.int64)
        path.ravel()[: len(unit)] = unit
        leaves = np.empty((room, self._entries), np.uint8 if self._q <= 256 else np.uint16)
        length, *counts = self._explore(
            self._q, self._adjacency, self._changes, path, len(unit) // 3, budget, leaves
        )
        return None if length == FINISHED else path[:length], leaves[: counts[0]], counts

    def _seconds(self, classes: int, work: int) -> float:
        return float(work + (classes * self._slices.work if self._slices else 0)) * _SECONDS_A_WORK

    def _listed(self, classes: int, tables: int) -> float:
        rules = classes if self._up_to_symmetry else tables * self._weight
        return float(min(rules, 10**100)) if self._listing else 0

    def run(self, unit: Unit) -> Outcome:
        q, room = self._q, 0
        if self._listing or self._slices:
            each = self._shuffles.size * (1 if self._up_to_symmetry else math.factorial(q))
            room = max(1, self._most_listed // each)
            room = min(room, self._slices.batch) if self._slices else room
        path, leaves, (classes, tables, work, *_) = self._from(unit, BUDGET, room)
        seconds = self._seconds(classes, work)
        rest = () if path is None else _split(path)
        if not len(leaves):
            count = int(classes) if self._up_to_symmetry else int(tables) * self._weight
            return Outcome(count, rest, seconds)
        found = leaves[:, self._place]
        if self._slices:
            functions, kinds = self._slices.functions(found)
            found = found[np.array([R(self._size) for R in functions])[kinds]]
        expand = numbering.least_of_class if self._up_to_symmetry else numbering.whole_classes
        found = expand(found, q, self._shuffles)
        records = numbering.records(found, q) if self._listing else None
        return Outcome(len(found), rest, seconds, records=records)

    def holds(self, unit: Unit) -> bool:
        steps = list(zip(unit[0::3], unit[1::3], unit[2::3], strict=False))
        return (
            len(unit) == 3 * len({entry for entry, _, _ in steps})
            and all(0 <= entry < self._entries for entry, _, _ in steps)
            and all(0 <= output <= last < self._q for _, output, last in steps)
        )

    def estimate(self, units: Sequence[Unit], enough: float = math.inf) -> Estimate:
        """Walk down the tree with a sample of the nodes at each depth (stochastic enumeration).

        Only nodes that have children are sampled. Most have none, and would end the walk early.
        Most of a large tree lies below a few nodes, so an even sample is nearly always far too
        low. A node is therefore drawn more often the more labels it has open and the less of the
        graph it reaches, and counts for that much less, which keeps the mean right.
        """
        if self._tiny:
            return Estimate(0, self._listed(1, 1))
        if tuple(units) == (self.first,):
            path, _, (classes, tables, work, *_) = self._from(self.first, BUDGET // 10, 0)
            if path is None:
                return Estimate(self._seconds(classes, work), self._listed(classes, tables))
        most = max(4, min(_SAMPLE, 2_000_000 // (len(self._adjacency.links) * self._q + 1)))
        levels: defaultdict[int, list[tuple[Unit, float]]] = defaultdict(list)
        for node in (node for unit in units for node in _roots(unit)):
            levels[len(node) // 3].append((node, 1.0))
        chance = random.Random(hash(tuple(units)))
        seconds = rules = spent = 0.0
        while levels and not (seconds > enough and (spent > _HOPELESS_WORK or seconds > 1e40)):
            depth, forks = min(levels), []
            for node, weight in levels.pop(depth):
                path, _, (classes, tables, work, free, reached) = self._from(node, 0, 0)
                seconds += weight * self._seconds(classes, work)
                spent += len(self._adjacency.links) + 100 * len(node)
                rules += weight * self._listed(classes, tables)
                if path is not None:
                    entry, _, last = path[-1].tolist()
                    children = [(*node, entry, output, output) for output in range(last + 1)]
                    promise = 2 ** (_PER_OPEN_LABEL * free) * float(reached + 1) ** -_PER_REACH
                    forks.append((free, reached, children, weight, promise))
            forks.sort()
            guessed = [weight * promise for *_, weight, promise in forks]
            for place, share in _thinned(guessed, most, chance).items():
                _, _, children, _, promise = forks[place]
                levels[depth + 1] += [(child, share / promise) for child in children]
        return Estimate(seconds, rules, whole=not levels)
