"""The graph of pairs (Sutner, 1991), with sets of pairs as sorted arrays.

The pair (u, v) has the code u * overlaps + v. An edge extends both overlaps by one cell each, with
equal outputs. So a path spells two words with one image, which differ exactly when the path
meets a pair off the diagonal u = v. There are q^(2k-2) pairs, and the edges are never stored:
a step tries q^2 of them from each pair of a set, and sorts what it finds.
"""

from collections.abc import Iterable

import numpy as np

from carev._base import progress
from carev._base.integers import Array
from carev._base.lazy import lazy
from carev._base.limits import require
from carev._engines.de_bruijn import DeBruijnGraph
from carev._model import tables

NO_PAIRS = np.zeros(0, np.int64)
# One numpy call tries this many edges, which bounds its memory.
_AT_ONCE = 1 << 21


def distinct(codes: Array) -> Array:
    """The codes as a set."""
    codes = np.sort(codes)
    first = np.ones(len(codes), bool)
    np.not_equal(codes[1:], codes[:-1], out=first[1:])
    return codes[first]


def common(codes: Array, within: Array) -> Array:
    """Those of the codes that are in a set."""
    if not len(within):
        return NO_PAIRS
    found: Array = codes[within.take(np.searchsorted(within, codes), mode="clip") == codes]
    return found


def sample(codes: Array, most: int | None) -> Array:
    """About so many of the codes, chosen by a hash so that every run chooses alike."""
    if most is None or len(codes) <= most:
        return codes
    scattered = codes.view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return codes.compress(scattered < np.uint64((most << 64) // len(codes)))


class PairGraph:
    """The pairs of overlaps of one table."""

    def __init__(self, graph: DeBruijnGraph) -> None:
        frame = graph.frame
        self.q, self.span, self.overlaps = frame.q, frame.span, frame.overlaps
        self.size = self.overlaps**2
        self.table = graph.table
        require("memory", 32 * self.q**2, "the edges from one pair of overlaps")
        self.appending = np.ascontiguousarray(self.table.reshape(-1, self.q).T)
        self._prepending = self.table.reshape(self.q, -1)
        cells = np.arange(self.q)
        self._cell_pairs = (cells[:, None] * self.overlaps + cells)[:, :, None]

    def split(self, codes: Array) -> tuple[Array, Array]:
        """The two overlaps of each pair."""
        u = codes // self.overlaps
        return u, codes - u * self.overlaps

    def on_diagonal(self, codes: Array) -> Array:
        """Which pairs have two equal overlaps."""
        equal: Array = codes % (self.overlaps + 1) == 0
        return equal

    @lazy
    def forks(self) -> Array:
        """Which overlaps have two next cells with one output."""
        ordered = np.sort(self.appending, axis=0)
        return np.asarray((ordered[1:] == ordered[:-1]).any(axis=0))

    def after(self, codes: Array) -> Array:
        """The set of pairs one edge on."""
        u, v = self.split(codes)
        kept = self.overlaps // self.q
        stems = (u % kept * self.overlaps + v % kept) * self.q
        return self._neighbours(self.appending, u, v, stems, self._cell_pairs)

    def before(self, codes: Array) -> Array:
        """The set of pairs one edge back."""
        u, v = self.split(codes)
        stems = u // self.q * self.overlaps + v // self.q
        leading = self._cell_pairs * (self.overlaps // self.q)
        return self._neighbours(self._prepending, u, v, stems, leading)

    def _neighbours(self, outputs: Array, u: Array, v: Array, stems: Array, cells: Array) -> Array:
        found, held, block = [NO_PAIRS], 0, max(1, _AT_ONCE // self.q**2)
        for start in range(0, len(stems), block):
            if len(stems) > block:
                progress.report("pairs of overlaps", start, len(stems))
            part = slice(start, start + block)
            equal = outputs.take(u[part], axis=1)[:, None] == outputs.take(v[part], axis=1)
            found.append(distinct((cells + stems[part]).compress(equal.ravel())))
            held += len(found[-1])
            require("memory", 32 * held, "a set of pairs of overlaps")
        return found[-1] if len(found) <= 2 else distinct(np.concatenate(found))

    def follow(self, code: int, layers: Iterable[Array], *, backwards: bool = False) -> list[int]:
        """A path from a pair through one member of each set, where every member leads on."""
        path, neighbours = [code], self.before if backwards else self.after
        for layer in layers:
            if len(path) % 256 == 0:
                progress.report("tracing a collision", len(path))
            path.append(int(common(neighbours(np.array(path[-1:])), layer)[0]))
        return path

    def digits(self, overlap: int) -> Array:
        """The cells of an overlap."""
        return tables.words(np.array([overlap]), self.q, self.span)[:, 0].astype(self.table.dtype)

    def spell(self, path: Array) -> Array:
        """The two words along a path, as rows."""
        return np.array(
            [
                np.concatenate([self.digits(side[0]), (side[1:] % self.q).astype(self.table.dtype)])
                for side in self.split(path)
            ]
        )
