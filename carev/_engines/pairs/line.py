"""Surjectivity and injectivity on the infinite line (Sutner, 1991).

A rule is surjective exactly when no path of pairs leaves the diagonal and returns to it. It is
injective exactly when, besides, no cycle meets a pair off the diagonal. The first test costs a
sweep, and the second the search on rings.

A census of many small tables needs no evidence, and asks `injective`. One depth-first search looks
for both kinds of path. Its invariant is that a finished pair off the diagonal leads to no cycle,
nor back to the diagonal if it was reached from there. That takes q^(2k) / 2 steps for a table on k
cells. `components` would take five times as long, since it visits each pair in both orders, twice,
and never stops early.
"""

import numpy as np

from carev._base.integers import Array
from carev._base.kernels import Kernel
from carev._base.limits import require
from carev._engines.de_bruijn import graph_of
from carev._engines.pairs import probe
from carev._engines.pairs.graph import PairGraph
from carev._engines.pairs.rings import Rings
from carev._engines.pairs.routes import Route
from carev._engines.pairs.sweep import Sweep
from carev._model import tables
from carev._model.neighbourhood import Offsets
from carev._model.scheme import uniform
from carev._plugin_api.engine import LineVerdict, Problem

# `injective` takes tables of up to this many windows. Larger ones go to the engines, which may need
# no table at all.
_WINDOWS = 1 << 11
_NEW, _ON_THE_PATH, _DONE = 0, 1, 2


def _diamond(problem: Problem) -> Array | None:
    """Two words whose path leaves the diagonal and returns. A rule without one is surjective."""
    rule = uniform(problem.rule, "classify")
    if rule.is_permutive(rule.offsets[0]) or rule.is_permutive(rule.offsets[-1]):
        # Under a permutive rule, two paths cannot both fork and merge.
        return None
    pairs = PairGraph(graph_of(problem))
    anywhere = (np.ones(pairs.overlaps, bool),) * 2
    route = Route(pairs, anywhere, anywhere, apart=False)
    trail = probe.seek_merge(route) if pairs.overlaps >= probe.FROM_OVERLAPS else None
    if trail is None or trail.merge is None:
        # The trail takes memory, so it is kept only on a second run, after a "no".
        for keep in (False, True):
            sweep = Sweep(route, keep=keep)
            sweep.run()
            if sweep.trail.merge is None:
                return None
        trail = sweep.trail
    words = trail.words_by_merge(int(trail.horizon))
    return words[:, int((words[0] != words[1]).argmax()) - pairs.span :]


def classify(problem: Problem, rings: Rings) -> LineVerdict:
    """The verdict, with its evidence. The problem's boundary is the ring."""
    if (words := _diamond(problem)) is not None:
        return LineVerdict(False, False, words=(words[0], words[1]))
    # In one dimension, a rule is injective on the line exactly when it is so on every ring.
    size = rings.small_failure() or rings.pattern().first_failure()
    if size is None:
        return LineVerdict(True, True)
    cycles = rings.collision(size)
    return LineVerdict(True, False, cycles=(cycles[0], cycles[1]))


@Kernel
def _is_injective(pulse: Array, table: Array, q: int) -> bool:
    overlaps = len(table) // q
    shifted = np.arange(len(table)) % overlaps
    # From each vertex, the first window with each output, and after each window the next, or -1.
    first, following = np.full((overlaps, q), -1), np.empty(len(table), np.int64)
    for window in range(len(table) - 1, -1, -1):
        following[window] = first[window // q, table[window]]
        first[window // q, table[window]] = window
    marks = np.zeros((overlaps, overlaps), np.uint8)
    path = np.empty((overlaps * (overlaps + 1) // 2 + 1, 4), np.int32)
    # The diagonal comes first: whatever reaches it from there has left it and come back.
    for gap in range(overlaps):
        for root in range(overlaps - gap):
            if marks[root, root + gap] != _NEW:
                continue
            u, v, a, b, depth = root, root + gap, 0, 0, 0
            marks[u, v] = _ON_THE_PATH
            while True:
                if a == q:
                    marks[u, v] = _DONE
                    if not depth:
                        break
                    depth -= 1
                    u, v, a, b = path[depth, 0], path[depth, 1], path[depth, 2], path[depth, 3]
                    continue
                x, y = u * q + a, v * q + b if b else first[v, table[u * q + a]]
                # Only windows with the output of x are visited, each from the one before.
                if y >= 0 and following[y] >= 0:
                    b = following[y] - v * q
                else:
                    a, b = a + 1, 0
                if y < 0 or x == y:
                    continue
                x, y = min(shifted[x], shifted[y]), max(shifted[x], shifted[y])
                if x == y:
                    if gap == 0:
                        return False
                elif marks[x, y] == _ON_THE_PATH:
                    return False
                if marks[x, y] == _NEW:
                    path[depth, 0], path[depth, 1], path[depth, 2], path[depth, 3] = u, v, a, b
                    u, v, a, b, depth = x, y, 0, 0, depth + 1
                    marks[u, v] = _ON_THE_PATH
    return True


def is_small(q: int, offsets: Offsets) -> bool:
    """Whether `injective` takes the tables on these cells."""
    return bool(q ** min(offsets[-1] - offsets[0] + 1, 99) <= _WINDOWS)


def injective(table: Array, q: int, offsets: Offsets) -> bool:
    """Whether a table is injective on the line."""
    table, cells = tables.reduce(table, q, offsets)
    if not cells:
        return False
    table = tables.widen(table, q, cells, tuple(range(cells[0], cells[-1] + 1)))
    require("memory", 10 * (len(table) // q) ** 2, "the graph of pairs")
    return bool(_is_injective(table.astype(np.int64), q, work=len(table) ** 2))
