"""The cycles of the map on one lattice, and the trees that lead into them, from its whole graph.

Nodes with no predecessor are removed round after round. The first round takes the orphans, the
number of rounds is the longest transient, and what is left are the cycles, which are walked.

A uniform rule commutes with turning a ring, so there a node is a necklace, and its edge carries
the turn that takes the image to its own necklace's least value. Let the necklaces of a cycle of
l edges each have p different turnings, and let the edges' turns add up to t. Then the cycle stands
for gcd(t, p) cycles of configurations, each of length l p / gcd(t, p). A configuration is on a
cycle exactly when its necklace is, so transients carry over as they are.

Time and memory are linear in the nodes: q^n, or about q^n / n on a ring.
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
from carev._base.kernels import INTERPRETED_WORK, Kernel, cores
from carev._base.limits import Limits
from carev._engines.brute import blocks, necklaces, walks
from carev._model import tables
from carev._model.lattice import Lattice
from carev._model.rule import Rule
from carev._plugin_api.engine import CycleCounts, Problem

_SLICE = 1 << 20  # nodes in one numpy call: fewer calls against the wait for progress
_MOST_NODES = 1 << 31  # what the directory of necklaces can number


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
    q = lattice.rule.states.size
    for at in _slices(len(values), task, 1 << 14):
        images[at] = tables.values(lattice.step(tables.words(values[at], q, lattice.size)), q)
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


def _cycles(
    successors: Array, degrees: Array, turns: Array, periods: Array, total: int, work: int
) -> dict[int, int]:
    nodes, task = len(successors), "walking the cycles"
    stretches = np.zeros((-(-nodes // walks.MILESTONE), 3), np.int64)
    graph = successors, degrees, turns
    _share(walks.bridge, lambda at: (*graph, at.start, stretches[at]), len(stretches), work, task)
    root = math.isqrt(total) + 1  # there are fewer cycles than this that are so long
    short, long = np.zeros(root, np.int64), np.zeros((root, 2), np.int64)
    rows = walks.tally(*graph, periods, stretches, short, long, work=work, task=task, total=nodes)
    cycles = Counter({length: int(short[length]) for length in np.flatnonzero(short).tolist()})
    for length, number in long[:rows].tolist():
        cycles[length] += number
    return dict(sorted(cycles.items()))


def cycle_counts(problem: Problem) -> CycleCounts:
    """Visit every configuration, or every necklace."""
    q, size, nodes = problem.rule.states.size, problem.sizes[0], node_count(problem)
    dtype = np.uint32 if q**size <= 1 << 32 else np.int64
    # One figure for all the kernels, so that they leave the interpreter together.
    if is_turnable(problem):
        work = nodes * (size + 10)
        values, (periods, turns) = np.empty(nodes, dtype), np.empty((2, nodes), np.uint8)
        directory = np.zeros(q**size // 32 + 1, np.int64)
        task = "listing necklaces"
        necklaces.generate(q, size, values, periods, directory, work=work, task=task, total=nodes)
        successors = images_at(problem, values, work)
        ring = [q, size, directory]
        _share(necklaces.locate, lambda at: (*ring, successors[at], turns[at]), nodes, work, task)
        del directory, ring[:]
        degrees = _degrees(successors)
        orphans, most = _preimages_on_ring(successors, degrees, periods)
    else:
        work = nodes * 4
        values, (periods, turns) = np.arange(nodes, dtype=dtype), np.empty((2, 0), np.uint8)
        successors = images_at(problem, values, work)
        degrees = _degrees(successors)
        orphans, most = nodes - int(np.count_nonzero(degrees)), int(degrees.max())
    task = "removing the trees"
    transient = walks.peel(successors, degrees, values, work=work, task=task, total=nodes)
    cycles = _cycles(successors, degrees, turns, periods, q**size, work)
    return CycleCounts(cycles, int(transient), orphans, most)
