"""Every conserving rule of a space, from a search through potentials.

A window is an edge u → v of the de Bruijn graph. A rule conserves exactly when
f(window) = first cell + P(v) - P(u) for some potential P, which is the flow of Hattori and Takesue
but for its sign. With P = 0 at the vertex of zeros, each rule has one potential.

That every output is a state bounds differences of potentials, and shortest paths give the tightest
bounds that follow. Any choice within those can be completed, so only a demand or a gap in the
neighbourhood ever ends a branch. The lightest vertices are chosen first: light configurations read
only those and have light images, so they collide early.

A part is the potentials of the first vertices. The last of them stands for itself and any higher.
"""

import math
import random
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import carev
from carev.toolkit import Kernel

Array: TypeAlias = NDArray[Any]
Part: TypeAlias = tuple[int, ...]

_VERTICES = 256  # No larger graph can be searched, and its shortest paths alone take long.
_INTERPRETED = 9  # With so few vertices, the whole search ends before numba would have loaded.
_FEW_TABLES = 1 << 12  # With gaps, so few tables are asked sooner than their potentials are found.
_TURNS = 30_000_000  # One call ends after so many turns of the inner loops.
_SECONDS_A_TURN = 4e-9
# An estimate follows so many branches, and more of them while it is past so many seconds.
_SAMPLES = ((64, 0.2), (256, 10), (1024, 1000), (4096, math.inf))
_YEAR = 3e7  # A search of more seconds is hopeless, whatever a larger sample says.


@Kernel
def _search(
    pulse: Array,
    part: Array,
    found: Array,
    q: int,
    rises: Array,
    windows: Array,
    window_starts: Array,
    lookups: Array,
    lookup_starts: Array,
    classes: Array,
    shares: Array,
) -> tuple[int, int, Array, Array]:
    """Fill rows of `found` with potentials, depth first, as deep as a row is long.

    Returns the number of rows, the turns taken, and for each level at which the search stopped
    the potential that it had reached and the highest that it may have.
    """
    depth = found.shape[1]
    potential, highest = np.zeros(depth, np.int64), np.zeros(depth, np.int64)
    table, room = np.zeros(len(windows) + 1, np.int64), shares.copy()
    taken, taken_before = np.empty(len(lookups), np.uint32), np.zeros(depth, np.int64)
    level, is_new, held, count, turns = 0, True, 0, 0, 0
    while level >= 0:
        if is_new:
            low, high = -rises[level, 0], rises[0, level]
            for other in range(1, level):
                low = max(low, potential[other] - rises[level, other])
                high = min(high, potential[other] + rises[other, level])
            if level < len(part):
                low = max(low, part[level])
            if level < len(part) - 1:
                high = min(high, part[level])
            potential[level], highest[level], taken_before[level] = low - 1, high, held
            turns += level
        while held > taken_before[level]:
            held -= 1
            room[taken[held]] += 1
        potential[level] += 1
        if potential[level] > highest[level]:
            level, is_new = level - 1, False
            continue
        if count == len(found) or (turns > _TURNS and level >= len(part)):
            break
        fits = True
        for row in range(window_starts[level], window_starts[level + 1]):
            output = windows[row, 0] + potential[windows[row, 2]] - potential[windows[row, 1]]
            if windows[row, 4]:
                table[windows[row, 3]] = output
            elif table[windows[row, 3]] != output:
                fits = False
        turns += window_starts[level + 1] - window_starts[level]
        row = lookup_starts[level]
        while fits and row < lookup_starts[level + 1]:
            image, reads = 0, lookups[np.uint64(row)]
            for cell in range(1, len(reads)):
                image = image * q + table[reads[cell]]
            kind = classes[np.uint64(reads[0] + image)]
            fits = room[kind] > 0
            room[kind] -= 1
            taken[np.uint64(held)] = kind
            held, row = held + 1, row + 1
        turns += (row - lookup_starts[level]) * lookups.shape[1]
        is_new = fits and level + 1 < depth
        if is_new:
            level += 1
        elif fits:
            for vertex in range(depth):
                found[count, vertex] = potential[vertex]
            count, turns = count + 1, turns + len(windows)
    return count, turns, potential[: level + 1], highest[: level + 1]


def _rises(first: Array, tails: Array, heads: Array, q: int) -> Array:
    """The most by which the potential can rise from each vertex to each (Floyd and Warshall)."""
    count = len(first) // q
    rises = np.full((count, count), q * len(first), np.int64)
    np.fill_diagonal(rises, 0)
    np.minimum.at(rises, (tails, heads), q - 1 - first)
    np.minimum.at(rises, (heads, tails), first)
    for via in range(count):
        rises = np.minimum(rises, rises[:, via, None] + rises[via])
    return rises


def _by_level(rows: Array, levels: Array, depth: int) -> tuple[Array, Array]:
    """Rows in the order of their levels, and the place where each level starts."""
    order = np.argsort(levels, kind="stable")
    return rows[order], np.searchsorted(levels[order], np.arange(depth + 1))


class Flows(carev.RuleGenerator):
    """The generator of `conserving`."""

    def __init__(
        self,
        states: carev.StateSet,
        offsets: tuple[int, ...],
        demands: Sequence[tuple[Array, Array, int]],
    ) -> None:
        super().__init__(states, offsets, demands)
        # With cells g apart, a ring falls into rings that never meet.
        gap = math.gcd(*(offset - offsets[0] for offset in offsets)) or 1
        read = [(offset - offsets[0]) // gap for offset in offsets]
        q, width = states.size, read[-1] + 1
        if max(q, q ** min(width - 1, 99)) > _VERTICES:
            raise carev.UnsupportedError("the de Bruijn graph is too large to search")
        if width > len(read) and q ** (q ** len(read)) <= _FEW_TABLES:
            raise carev.UnsupportedError("the space has few tables")
        self._depth = depth = q ** (width - 1)
        cells = np.indices((q,) * width).reshape(width, -1)
        words = cells[1:, :depth]
        level_of = np.lexsort((words.max(axis=0, initial=0), words.sum(axis=0))).argsort()
        tails, heads = level_of.repeat(q), np.tile(level_of, q)
        levels = np.maximum(tails, heads)
        # Windows that differ only in gaps share an entry. The first sets it, and all must agree.
        entries = np.ravel_multi_index(tuple(cells[read]), (q,) * len(read))
        order = np.argsort(levels, kind="stable")
        setters = order[np.unique(entries[order], return_index=True)[1]]
        sets = np.isin(np.arange(len(entries)), setters)
        windows = np.column_stack([cells[0], tails, heads, entries, sets])
        self._setters = windows[setters, :3].T
        self._arguments = (
            q,
            _rises(cells[0], tails, heads, q),
            *_by_level(windows, levels, depth),
            *self._joined_demands(levels[setters]),
        )

    def _joined_demands(self, level_of_entry: Array) -> tuple[Array, ...]:
        """All demands as one.

        A configuration is a row: where its demand's classes start, then its entries. Short ones
        are filled on the left with an entry past the table's end, whose output stays 0.
        """
        cells = max((len(entries) for entries, _, _ in self.demands), default=0)
        lookups, levels = [np.zeros((0, 1 + cells), np.int64)], [np.zeros(0, np.int64)]
        classes, shares = np.zeros(0, np.int64), np.zeros(0, np.int64)
        for entries, own_classes, share in self.demands:
            rows = np.full((entries.shape[1], 1 + cells), len(level_of_entry), np.int64)
            rows[:, 0], rows[:, -len(entries) :] = len(classes), entries.T
            lookups.append(rows)
            levels.append(level_of_entry[entries].max(axis=0))
            classes = np.append(classes, own_classes.astype(np.int64) + len(shares))
            shares = np.append(shares, np.full(int(own_classes.max()) + 1, share))
        # numba tests every signed index for counting from the end, so these are unsigned.
        rows, starts = _by_level(np.vstack(lookups), np.hstack(levels), self._depth)
        return rows.astype(np.uint32), starts, classes.astype(np.uint32), shares

    def _searched(self, part: Part, most: int, depth: int) -> tuple[Array, int, list[Part]]:
        """Some potentials of the first `depth` vertices, the turns taken, and the parts left."""
        found = np.empty((most, depth), np.int16)
        work = 0 if self._depth <= _INTERPRETED else 1_000_000
        count, turns, reached, highest = _search(
            np.array(part, np.int64), found, *self._arguments, work=work
        )
        path, rest = reached.tolist(), []
        for level in reversed(range(len(path))):
            # Above the level where the search stopped, the branch that it was in is covered.
            start = path[level] if level == len(path) - 1 else path[level] + 1
            if start <= highest[level]:
                rest.append((*path[:level], start))
        return found[:count], turns, rest

    def generate(self, part: Part, most: int) -> tuple[Array, list[Part]]:
        potentials, _, rest = self._searched(part, most, self._depth)
        first, tails, heads = self._setters
        return first.astype(np.int16) + potentials[:, heads] - potentials[:, tails], rest

    def estimate(self, parts: Sequence[Part]) -> tuple[float, float]:
        """Under demands a small sample dies out early and says too little, so it may grow."""
        for sampled, enough in _SAMPLES:
            seconds, count = self._sampled(parts, sampled)
            # A census that has begun only needs the time left, and must not wait for it.
            if not enough < seconds < _YEAR or () not in parts:
                break
        return seconds, count

    def _sampled(self, parts: Sequence[Part], sampled: int) -> tuple[float, float]:
        """Go down with a sample of branches, each weighted by how many it stands for."""
        chance, q = random.Random(0), self.states.size
        lowest = -q * self._depth  # No potential is less.
        branches: list[tuple[Part, float]] = []
        turns = 0.0
        for depth in range(1, self._depth + 1):
            starts = [((*path, lowest), weight) for path, weight in branches]
            starts += [(part, 1.0) for part in parts if max(1, len(part)) == depth]
            if len(starts) > sampled:
                paths, weights = zip(*starts, strict=True)
                share = min(sum(weights) / sampled, 1e100)
                starts = [(path, share) for path in chance.choices(paths, weights, k=sampled)]
            branches = []
            for part, weight in starts:
                found, taken, _ = self._searched(part, q * self._depth, depth)
                # The search went down the whole part, and only its last level is new.
                turns += weight * (taken / depth + len(found) * depth)
                branches += [(tuple(path), weight) for path in found.tolist()]
        return turns * _SECONDS_A_TURN, sum(weight for _, weight in branches)

    def symmetries(self) -> list[carev.Symmetry]:
        """The mirror, and exchanging particles with holes."""
        holes = tuple(reversed(range(self.states.size)))
        return [
            carev.Symmetry(mirror, relabel) for mirror in (False, True) for relabel in ((), holes)
        ]
