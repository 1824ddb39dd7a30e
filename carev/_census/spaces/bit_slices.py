"""R for many rules at once. Each rule is one bit lane, so one operation serves 64 rules.

A *plane* holds one bit of one table entry for all lanes. `planes[e, b]` is bit b of entry e.

Each lane steps the set of pairs of overlaps that paths of n edges reach. That set decides R(n) and
the next set, so R repeats as soon as the set does. A step costs one operation for each edge of the
graph of pairs and each 64 rules.
"""

from collections.abc import Callable, Sequence

import numpy as np

from carev._base.integers import Array
from carev._base.limits import Limits, require
from carev._census.spaces import graphs
from carev._census.spaces.space import Space
from carev._census.work import compiled
from carev._model.pattern import Cycle

_BLOCK = 32  # So many chunks of 64 lanes move together. More would not fit the cache.
_HISTORY = 1 << 21  # This bounds the lanes times the steps that are unpacked at once.


def pack(bits: Array) -> Array:
    """Truth values along the last axis, as lanes in chunks of 64."""
    padded = np.pad(bits, [*[(0, 0)] * (bits.ndim - 1), (0, -bits.shape[-1] % 64)])
    return np.ascontiguousarray(np.packbits(padded, axis=-1, bitorder="little")).view(np.int64)


def unpack(chunks: Array) -> Array:
    """The inverse of `pack`, with the padding."""
    return np.unpackbits(np.ascontiguousarray(chunks).view(np.uint8), -1, bitorder="little") > 0


def planes_of(tables: Array, q: int) -> Array:
    """The planes of some tables, given one to a row."""
    places = np.arange((q - 1).bit_length(), dtype=tables.dtype)
    return pack(tables.T[:, None, :] >> places[:, None] & 1)


def follow(
    planes: Array,
    labels: Array,
    edges: Array,
    starts: Array,
    ends: Array,
    meetings: Array,
    fails: Array,
    repeats: Array,
    closed: Array,
) -> None:
    """Step the set of pairs of overlaps that each lane can reach, once for each row of `fails`.

    `edges` are (from, to, label) in order of their targets, and `labels` are pairs of entries.
    `starts` and `ends` mark vertices for each origin. Row n - 1 of `fails` gets the lanes with a
    collision of n cells. That of `repeats`, if it has rows, gets those whose set is the one from
    the last power of two below n. A lane is `closed` once it reaches all `meetings` of an origin:
    it then reaches them for ever, and fails at every later size.
    """
    (origins, vertices), chunks = starts.shape, planes.shape[2]
    width = min(_BLOCK, chunks)
    same = np.empty((len(labels), width), np.int64)
    now = np.empty((origins * vertices, width), np.int64)
    then, saved = np.empty_like(now), np.empty_like(now)
    failed, shut = np.empty(width, np.int64), np.empty(width, np.int64)
    met, settled = np.empty(width, np.int64), np.empty(width, np.int64)
    for start in range(0, chunks, width):
        first = min(start, chunks - width)
        for label in range(len(labels)):
            row = same[label]
            row[:] = -1
            for bit in range(planes.shape[1]):
                a, b = planes[labels[label, 0], bit, first:], planes[labels[label, 1], bit, first:]
                for w in range(width):
                    row[w] &= ~(a[w] ^ b[w])
        for vertex in range(origins * vertices):
            now[vertex] = -starts[vertex // vertices, vertex % vertices]
        shut[:] = settled[:] = 0
        for step in range(len(fails)):
            if len(repeats) and step & (step - 1) == 0:
                for vertex in range(origins * vertices):
                    for w in range(width):
                        saved[vertex, w] = now[vertex, w]
            then[:] = failed[:] = 0
            for origin in range(origins):
                base = origin * vertices
                for edge in range(len(edges)):
                    source, target = now[base + edges[edge, 0]], then[base + edges[edge, 1]]
                    row = same[edges[edge, 2]]
                    for w in range(width):
                        target[w] |= source[w] & row[w]
                for vertex in range(vertices):
                    for w in range(width if ends[origin, vertex] else 0):
                        failed[w] |= then[base + vertex, w]
            now, then = then, now
            for group in range(len(meetings)):
                met[:] = -1
                for vertex in meetings[group]:
                    for w in range(width):
                        met[w] &= now[vertex, w]
                for w in range(width):
                    shut[w] |= met[w]
            met[:] = -1 if len(repeats) else 0
            for vertex in range(origins * vertices if len(repeats) else 0):
                for w in range(width):
                    met[w] &= ~(now[vertex, w] ^ saved[vertex, w])
            everywhere = -1
            for w in range(width):
                fails[step, first + w], closed[first + w] = failed[w], shut[w]
                if len(repeats):
                    repeats[step, first + w] = met[w]
                settled[w] |= met[w] | shut[w]
                everywhere &= settled[w]
            if everywhere == -1:
                break


def _chains(space: Space, size: int) -> list[list[tuple[int, int]]]:
    """For each two configurations of a short lattice, the entries that must agree to collide."""
    cells = graphs.by_definition(space, size).edges[:, 2:].reshape(size, -1, 2)
    chains = np.sort(cells).transpose(1, 0, 2).tolist()
    distinct = {tuple(sorted({(i, j) for i, j in chain if i != j})) for chain in chains}
    return [list(chain) for chain in sorted(distinct)]


class BitSlices:
    """The graphs of one space, ready for any of its rules.

    Attributes:
        work: The operations of one step, for 64 rules.
        batch: How many rules `functions` decides in a fraction of a second.
    """

    def __init__(self, space: Space) -> None:
        self._space, self._limits = space, Limits.current()
        self._short = [_chains(space, size) for size in range(1, space.short + 1)]
        pairs, origins = graphs.between_ends(space, together=1)
        edges = pairs.edges[np.argsort(pairs.edges[:, 1], kind="stable")]
        labels, label = np.unique(np.sort(edges[:, 2:]), axis=0, return_inverse=True)
        # Where both configurations have the same key, any common ending completes them.
        alike = [key * (key + 3) // 2 for key in range(space.frame.keys)]
        meetings = np.add.outer(np.array(alike) * len(pairs.first), np.flatnonzero(pairs.met_again))
        self._arrays = tuple(
            np.ascontiguousarray(array, np.int64)
            for array in (
                labels,
                np.column_stack([edges[:, :2], label.ravel()]),
                [origin.starts for origin in origins],
                [origin.ends for origin in origins],
                meetings,
            )
        )
        require("memory", 24 * _BLOCK * self._arrays[2].size, "stepping many rules at once")
        self.work = len(edges) * len(origins)
        self.batch = 64 * max(1, min(1024, 5_000_000 // self.work))
        tiny = space.entries <= 9 and self.work <= 1000
        self._follow: Callable[..., None] = follow if tiny else compiled(follow)

    def short_failures(self, planes: Sequence[Array], shape: tuple[int, ...]) -> Array:
        """For each short size, the lanes that fail. Each entry's planes broadcast to `shape`."""
        fails = np.zeros((len(self._short), *shape), np.int64)
        for failed, chains in zip(fails, self._short, strict=True):
            for chain in chains:
                # Small arrays go first, so that few operations have the full shape.
                unlike = [bit for i, j in chain for bit in planes[i] ^ planes[j]]
                apart = np.zeros(1, np.int64)
                for bit in sorted(unlike, key=np.size):
                    apart = apart | bit
                failed |= ~apart
        return fails

    def step(self, planes: Array, steps: int, watch: bool) -> tuple[Array, Array, Array]:
        """The `fails`, `repeats` (if `watch`) and `closed` of `follow`."""
        chunks = planes.shape[2]
        fails = np.full((steps, chunks), -1)
        repeats = np.zeros((steps if watch else 0, chunks), np.int64)
        closed = np.zeros(chunks, np.int64)
        self._follow(np.ascontiguousarray(planes), *self._arrays, fails, repeats, closed)
        return fails, repeats, closed

    def _decide(self, tables: Array, steps: int) -> tuple[list[Cycle | None], Array]:
        """The different answers, and each table's place among them. None needs more steps."""
        planes, count = planes_of(tables, self._space.q), len(tables)
        fails, repeats, closed = self.step(planes, steps, watch=True)
        short = self.short_failures(list(planes), closed.shape)[: self._space.frame.least_size - 1]
        # A lane's history ends at its first repeat, so equal functions mostly get equal rows.
        past = np.bitwise_or.accumulate(repeats, axis=0) & ~closed
        fails[1:] &= ~past[:-1]
        history = unpack(np.concatenate([closed[None], past, ~fails, ~short]))[:, :count].T
        packed = np.ascontiguousarray(np.packbits(history, axis=1))
        _, firsts, kinds = np.unique(
            packed.view(f"S{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
        )

        def read(row: Array) -> Cycle | None:
            digits = "".join("01"[bit] for bit in row.tolist())
            repeat, holds = digits[1 : 1 + steps].find("1"), digits[1 + steps : 1 + 2 * steps]
            if not row[0] and repeat < 0:
                return None
            start = 1 << repeat.bit_length() >> 1
            R = Cycle(holds, "0") if row[0] else Cycle(holds[:start], holds[start : repeat + 1])
            # On the shortest lattices paths are not configurations, and the definition decides.
            exact = digits[1 + 2 * steps :]
            start = max(len(exact), R.preperiod())
            exact += "".join("01"[R(n + 1)] for n in range(len(exact), start + R.period()))
            return Cycle(exact[:start], exact[start:])

        return [read(history[first]) for first in firsts], kinds

    def functions(self, tables: Array) -> tuple[list[Cycle], Array]:
        """The different functions R of these tables, and each table's place among them."""
        places: dict[Cycle, int] = {}
        kinds, waiting, steps = np.zeros(len(tables), np.int64), np.arange(len(tables)), 0
        while len(waiting):
            if steps >= self._limits.steps:
                raise self._limits.error("steps", "the pairs of overlaps of a rule do not repeat")
            steps = int(max(1, min(4 * steps or 32, self._limits.steps)))
            for part in np.array_split(waiting, len(waiting) * steps // _HISTORY + 1):
                answers, which = self._decide(tables[part], steps)
                found = [places.setdefault(R, len(places)) if R else -1 for R in answers]
                kinds[part] = np.array(found)[which]
            waiting = np.flatnonzero(kinds < 0)
        return list(places), kinds
