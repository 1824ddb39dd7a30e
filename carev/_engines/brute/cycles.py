"""The cycles of the map on one lattice, and the trees that lead into them, from its whole graph.

Nodes with no predecessor are removed round after round. The first round takes the orphans, the
number of rounds is the longest transient, and what is left are the cycles, which are walked.

A uniform rule commutes with turning a ring, so there a node is a necklace, and its edge carries
the turn that takes the image to its own necklace's least value. Let the necklaces of a cycle of
l edges each have p different turnings, and let the edges' turns add up to t. Then the cycle stands
for gcd(t, p) cycles of configurations, each of length l p / gcd(t, p). A configuration is on a
cycle exactly when its necklace is, so transients carry over as they are.

Time and memory are linear in the nodes: q^n, or about q^n / n on a ring.

In the kernels, `degrees` holds the number of predecessors of each node, and `_peel` leaves it above
0 on the cycles alone. From then on it is above 0 exactly on the nodes of cycles that no walk has
passed. Walking one long cycle would wait for memory at every step, so `_bridge` first walks many
short stretches between milestones side by side, and `_tally` then leaps from one to the next.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from carev._base import progress
from carev._base.errors import LimitError
from carev._base.integers import Array, brief
from carev._base.kernels import DONE, INTERPRETED_WORK, STOP, Kernel, cores
from carev._base.limits import Limits
from carev._engines.brute import blocks, necklaces
from carev._model.lattice import Lattice
from carev._model.rule import Rule
from carev._plugin_api.engine import CycleCounts, Problem

# One numpy call takes this many nodes, so that progress is still reported often.
_SLICE = 1 << 20
# The directory of necklaces cannot number more nodes than this.
_MOST_NODES = 1 << 31
# One node in this many is a milestone. More milestones would lengthen the last walk, which has only
# one core.
_MILESTONE = 256
# This many stretches are walked side by side, so that their misses of the cache overlap.
_LANES = 1024


def is_turnable(problem: Problem) -> bool:
    """Whether the map commutes with turning the lattice."""
    return isinstance(problem.rule, Rule) and problem.boundary.wraps(*problem.rule.radii())


def node_count(problem: Problem) -> int:
    """How many nodes the graph has. Raises `LimitError` if they do not fit into memory."""
    q, size, limits = problem.rule.states.size, problem.sizes[0], Limits.current()
    what = f"visiting {brief(q)}^{brief(size)} configurations"
    if size > 56 / math.log2(q):
        raise limits.error("memory", f"{what} needs more memory than any machine has")
    total: int = q**size
    value = 4 if total <= 1 << 32 else 8
    nodes, memory = total, (2 * value + 4) * total
    if is_turnable(problem):
        nodes = necklaces.count(q, size)
        memory = (2 * value + 2) * nodes + max(total // 4, 4 * nodes)
    limits.require("memory", memory + nodes // 8, what)
    if nodes > _MOST_NODES:
        raise LimitError(f"{what} needs a graph of over 2^31 nodes, which brute cannot number")
    return nodes


def _slices(count: int, task: str, length: int = _SLICE) -> Iterator[slice]:
    for start in range(0, count, length):
        progress.report(task, start, count)
        yield slice(start, min(count, start + length))


def _share(
    kernel: Kernel, arguments: Callable[[slice], tuple[Any, ...]], count: int, work: int, task: str
) -> None:
    """Run a kernel on `count` items, with a slice of them for each core."""
    if work < INTERPRETED_WORK:
        kernel(*arguments(slice(0, count)), work=work)
        return
    ends = np.linspace(0, count, cores() + 1).astype(np.int64).tolist()
    kernel.together([arguments(slice(*pair)) for pair in itertools.pairwise(ends)], task, count)


def images_at(problem: Problem, values: Array, work: int) -> Array:
    """The value of the image of each configuration."""
    lattice = Lattice(problem.rule, problem.boundary, problem.sizes[0])
    task, images = "applying the rule", np.empty_like(values)
    if work >= INTERPRETED_WORK and (planned := blocks.blocks_of(problem)):
        step = planned[0]
        _share(blocks.apply, lambda at: (*step, values[at], images[at]), len(values), work, task)
        return images
    for at in _slices(len(values), task, 1 << 14):
        images[at] = lattice.step_values(values[at])
    return images


def _degrees(successors: Array) -> Array:
    degrees = np.zeros(len(successors), np.uint32)
    for at in _slices(len(successors), "counting preimages"):
        np.add.at(degrees, successors[at], np.uint32(1))
    return degrees


def _preimages_on_ring(successors: Array, degrees: Array, periods: Array) -> tuple[int, int]:
    """The orphans, and the most preimages of one configuration.

    The configurations of all the necklaces that lead to one are shared evenly among its own. That
    comes to its degree, unless it has fewer turnings than cells, as few have.
    """
    size, orphans = periods.max(), 0
    repeating = np.flatnonzero(periods < size)
    arriving = np.zeros(len(repeating), np.int64)
    for at in _slices(len(successors), "counting orphans"):
        orphans += int((periods[at] * (degrees[at] == 0)).sum(dtype=np.int64))
        into = np.flatnonzero(periods.take(successors[at]) < size)
        places = np.searchsorted(repeating, successors[at][into])
        np.add.at(arriving, places, periods[at][into].astype(np.int64))
    return orphans, int((arriving // periods[repeating]).max(initial=degrees.max()))


@Kernel
def _peel(pulse: Array, successors: Array, degrees: Array, leaves: Array) -> int:
    """Remove the nodes with no predecessor, round after round. Returns the number of rounds.

    A leaf uncovers at most one node, so each round's leaves overwrite those of the last.
    """
    count = 0
    for node in range(len(degrees)):
        leaves[count] = node
        count += 1 if degrees[node] == 0 else 0
    rounds, removed = 0, 0
    while count:
        uncovered = 0
        for start in range(0, count, _LANES):
            end = min(count, start + _LANES)
            for i in range(start, end):
                leaves[i] = successors[leaves[i]]
            for i in range(start, end):
                node = leaves[i]
                degrees[node] -= 1
                leaves[uncovered] = node
                uncovered += 1 if degrees[node] == 0 else 0
            pulse[DONE] = removed + end
            if pulse[STOP]:
                return 0
        rounds, removed, count = rounds + 1, removed + count, uncovered
    return rounds


@Kernel
def _bridge(
    pulse: Array, successors: Array, degrees: Array, turns: Array, first: int, stretches: Array
) -> None:
    """From each milestone on a cycle, find the next one, the steps to it and the turns on the way.

    Row i of `stretches` is for milestone `first + i`. No two stretches share a node, so threads
    may work on different rows. `turns` is empty where nothing turns.
    """
    rows, nodes = np.zeros(_LANES, np.int64), np.zeros(_LANES, np.int64)
    for start in range(0, len(stretches), _LANES):
        lanes, steps = 0, 0
        for row in range(start, min(len(stretches), start + _LANES)):
            if degrees[(first + row) * _MILESTONE]:
                rows[lanes], nodes[lanes] = row, (first + row) * _MILESTONE
                lanes += 1
        while lanes:
            if len(turns):
                for lane in range(lanes):
                    stretches[rows[lane], 2] += turns[nodes[lane]]
            for lane in range(lanes):
                nodes[lane] = successors[nodes[lane]]
            steps, going = steps + 1, 0
            for lane in range(lanes):
                row, node = rows[lane], nodes[lane]
                if node % _MILESTONE:
                    degrees[node] = 0
                    rows[going], nodes[going] = row, node
                    going += 1
                else:
                    stretches[row, 0], stretches[row, 1] = node, steps
            lanes = going
            if pulse[STOP]:
                return
        pulse[DONE] = start


@Kernel
def _tally(
    pulse: Array,
    successors: Array,
    degrees: Array,
    turns: Array,
    periods: Array,
    stretches: Array,
    short: Array,
    long: Array,
) -> int:
    """Count the cycles of configurations: by length in `short`, and past its end as rows of `long`.

    Returns the number of those rows, which hold a length and a count.
    """
    rows = 0
    for start in range(len(degrees)):
        node, length, turned = np.int64(start), np.int64(0), np.int64(0)
        while degrees[node] and not pulse[STOP]:
            degrees[node] = 0
            if node % _MILESTONE:
                turned += np.int64(turns[node]) if len(turns) else 0
                node, length = np.int64(successors[node]), length + 1
            else:
                row = node // _MILESTONE
                length, turned = length + stretches[row, 1], turned + stretches[row, 2]
                node = stretches[row, 0]
        if length:
            period = np.int64(periods[start] if len(turns) else 1)
            number = math.gcd(turned, period) if period > 1 else 1
            length *= period // number
            if length < len(short):
                short[length] += number
            else:
                long[rows, 0], long[rows, 1] = length, number
                rows += 1
        if not start & 0xFFFF:
            pulse[DONE] = start
            if pulse[STOP]:
                break
    return rows


def _cycles(
    successors: Array, degrees: Array, turns: Array, periods: Array, total: int, work: int
) -> dict[int, int]:
    nodes, task = len(successors), "walking the cycles"
    stretches = np.zeros((-(-nodes // _MILESTONE), 3), np.int64)
    graph = successors, degrees, turns
    _share(_bridge, lambda at: (*graph, at.start, stretches[at]), len(stretches), work, task)
    # Fewer than `root` cycles can be `root` or more long, so both arrays have room.
    root = math.isqrt(total) + 1
    short, long = np.zeros(root, np.int64), np.zeros((root, 2), np.int64)
    rows = _tally(*graph, periods, stretches, short, long, work=work, task=task, total=nodes)
    cycles = Counter({length: int(short[length]) for length in np.flatnonzero(short).tolist()})
    for length, number in long[:rows].tolist():
        cycles[length] += number
    return dict(sorted(cycles.items()))


def cycle_counts(problem: Problem) -> CycleCounts:
    """Visit every configuration, or every necklace."""
    q, size, nodes = problem.rule.states.size, problem.sizes[0], node_count(problem)
    # All the kernels are told the same work, so that they leave the interpreter together.
    if is_turnable(problem):
        work = nodes * (size + 10)
        values, periods, directory = necklaces.listing(q, size, work)
        turns, task = np.empty(nodes, np.uint8), "finding the necklaces of the images"
        successors = images_at(problem, values, work)
        ring = [q, size, directory]
        _share(necklaces.locate, lambda at: (*ring, successors[at], turns[at]), nodes, work, task)
        # The estimate of memory counts on the directory being freed here.
        del directory, ring[:]
        degrees = _degrees(successors)
        orphans, most = _preimages_on_ring(successors, degrees, periods)
    else:
        work = nodes * 4
        values = np.arange(nodes, dtype=np.uint32)
        periods = turns = np.empty(0, np.uint8)
        successors = images_at(problem, values, work)
        degrees = _degrees(successors)
        orphans, most = nodes - int(np.count_nonzero(degrees)), int(degrees.max())
    task = "removing the trees"
    transient = _peel(successors, degrees, values, work=work, task=task, total=nodes)
    cycles = _cycles(successors, degrees, turns, periods, q**size, work)
    return CycleCounts(cycles, int(transient), orphans, most)
