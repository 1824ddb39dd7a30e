"""Brute force on many tables at once: the cheap disproofs that most rules do not survive.

A *trial* applies every table to a few configurations, and fails those that give one image too
often. There are two kinds.

- On a lattice, no image may come twice. On a ring the map commutes with turning, so its images
  are whole necklaces; it is onto exactly when it is onto the necklaces, and one configuration
  of each will do.
- A bijection makes every word of L cells equally often, and so does a surjective rule on the
  line. Where those cells read no outside cell, they are the image of a longer word. So a rule
  that is *unbalanced* on words of L cells is not surjective, and under any boundary it fails on
  every lattice that holds the longer word.

A trial costs one lookup for each cell of each configuration of each table that is still in.
Arrays of tables have a column for each, so that a step is a few numpy calls for all of them.

That a surjective rule is balanced is from L. K. Bruckner, Acta Cybernetica 4 (1979), 259-262.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from carev._base.integers import Array
from carev._base.lazy import lazy
from carev._base.limits import require
from carev._engines.brute import necklaces
from carev._engines.brute.images import images, lookups
from carev._model import tables
from carev._model.boundary import Boundary
from carev._model.neighbourhood import Offsets, radii
from carev._model.wiring import Wiring

# These bound the configurations of one trial. A larger trial leaves fewer rules to the engines, but
# costs more for each rule.
_FEWEST, _MOST = 1 << 10, 1 << 14
# A trial may be larger where it answers the whole question, since no engine then has to run.
_MOST_TO_DECIDE = 1 << 16
# A block of this many images is large enough for numpy, and still fits the cache.
_AT_ONCE = 1 << 17


@attrs.frozen(eq=False)
class Trial:
    """Some configurations, and how often their images may agree.

    Attributes:
        entries: The table entry that each cell (row) looks up in each configuration.
        classes: For each image, the number under which it is counted: on a ring, its necklace.
        share: How many of the configurations may fall in one class.
    """

    q: int
    entries: Array
    classes: Array
    share: int = 1

    def passes(self, outputs: Array) -> Array:
        """Whether each table (column) gives no class more than its share."""
        count = self.entries.shape[1]
        require("memory", 32 * max(_AT_ONCE, count), "brute force on many rules")
        passed, step = np.empty(outputs.shape[1], bool), max(1, _AT_ONCE // count)
        for start in range(0, len(passed), step):
            part = np.ascontiguousarray(outputs[:, start : start + step])
            found = self.classes.take(images(part, self.entries, self.q))
            width = found.shape[1]
            places = (found * width + np.arange(width)).ravel()
            tally = np.bincount(places, minlength=count // self.share * width)
            passed[start : start + step] = tally.reshape(-1, width).max(axis=0) <= self.share
        return passed


def surviving(trials: Sequence[Trial], outputs: Array) -> Array:
    """The places of the tables (columns) that pass every trial."""
    left = np.arange(outputs.shape[1])
    for trial in trials:
        if len(left):
            passed = trial.passes(outputs)
            left, outputs = left[passed], outputs[:, passed]
    return left


class Trials:
    """The trials for the tables on some cells, under one boundary. Each is made once."""

    def __init__(self, q: int, offsets: Offsets, boundary: Boundary) -> None:
        self.q, self.offsets, self.boundary = q, offsets, boundary
        self.ring = boundary.wraps(*radii(offsets))
        self._most = max(_FEWEST, min(_MOST, 16 * q ** min(offsets[-1] - offsets[0] + 1, 14)))
        self.sizes = range(1, self._cells(self._most) + 1)
        self.lattice = functools.cache(self._lattice)
        self.words = functools.cache(self._words)

    def _cells(self, most: int) -> int:
        return next(cells for cells in itertools.count() if self.q ** (cells + 1) > most)

    def entries(self, configurations: Array, size: int) -> Array:
        """The `lookups` of the configurations with these values."""
        wiring = Wiring(self.boundary, self.q, size)
        cells = tables.words(configurations, self.q, size)
        entries = np.zeros(cells.shape, np.intp)
        for cell, row in enumerate(entries):
            for states in wiring.window(cells, cell, self.offsets):
                row *= self.q
                row += states
        return entries

    def _lattice(self, size: int) -> Trial:
        every = np.arange(self.q**size)
        tried, classes = necklaces.classes(self.q, size) if self.ring else (every, every)
        return Trial(self.q, self.entries(tried, size), classes)

    def _read(self, length: int) -> list[int]:
        return sorted({cell + offset for cell in range(length) for offset in self.offsets})

    def _words(self, length: int) -> Trial:
        q, read = self.q, self._read(length)
        windows = [[read.index(cell + o) for o in self.offsets] for cell in range(length)]
        entries = lookups(windows, tables.words(np.arange(q ** len(read)), q, len(read)), q)
        return Trial(q, entries, np.arange(q**length), q ** (len(read) - length))

    @lazy
    def lengths(self) -> list[int]:
        """The lengths of the words whose balance is cheap to try."""
        return [length for length in self.sizes if len(self._read(length)) in self.sizes]

    def holding(self, length: int) -> int:
        """The least size from which a lattice holds all that a word of this length reads."""
        return length + (
            self.offsets[-1] - self.offsets[0] if self.ring else sum(radii(self.offsets))
        )

    def decides(self, size: int) -> bool:
        """Whether passing `for_size` proves that a table is reversible on so many cells."""
        return size <= self._cells(_MOST_TO_DECIDE)

    def for_size(self, size: int) -> list[Trial]:
        """What a table passes if it is reversible on so many cells, the cheapest first."""
        # A ring holds the configurations of any ring whose size divides its own.
        found = [self.lattice(n) for n in self.sizes if self.ring and size % n == 0 and n < size]
        if self.decides(size):
            return [*found, self.lattice(size)]
        return _cheapest_first(
            found + [self.words(n) for n in self.lengths if self.holding(n) <= size]
        )

    def for_every_size(self) -> list[Trial]:
        """What a strictly reversible table passes. On rings, so does an injective one."""
        return _cheapest_first([*map(self.lattice, self.sizes), *map(self.words, self.lengths[:1])])

    def for_surjectivity(self) -> list[Trial]:
        """What a table passes if it is surjective on the line."""
        return [self.words(length) for length in self.lengths]

    def prefixes(self, outputs: Array) -> list[str | None]:
        """For each table that is found unbalanced, R up to its last 1. It is 0 from there on."""
        lengths = [length for length in self.lengths if self.holding(length) in self.sizes]
        ends, left = np.zeros(outputs.shape[1], int), np.arange(outputs.shape[1])
        for length in lengths:
            passed = self.words(length).passes(outputs[:, left])
            ends[left[~passed]], left = self.holding(length), left[passed]
        digits = np.zeros((len(ends), len(self.sizes)), np.uint8)
        for size in range(1, ends.max(initial=0)):
            digits[ends > size, size - 1] = self.lattice(size).passes(outputs[:, ends > size])
        texts = (row.tobytes().decode().rstrip("0") for row in digits + ord("0"))
        return [text if end else None for text, end in zip(texts, ends.tolist(), strict=True)]

    def witnesses(self, outputs: Array, size: int) -> Iterator[list[int]]:
        """For each table that fails here: two configurations, their image, and an orphan."""
        every = np.arange(self.q**size)
        entries, step = self.entries(every, size), max(1, _AT_ONCE // len(every))
        for start in range(0, outputs.shape[1], step):
            found = images(outputs[:, start : start + step], entries, self.q)
            order, columns = np.argsort(found, axis=0, kind="stable"), np.arange(found.shape[1])
            ordered = np.take_along_axis(found, order, 0)
            first = (ordered[1:] == ordered[:-1]).argmax(axis=0)
            reached = np.zeros(found.shape, bool)
            reached[found, columns] = True
            twins = order[first, columns], order[first + 1, columns]
            yield from np.array(
                [*twins, ordered[first, columns], reached.argmin(axis=0)]
            ).T.tolist()


def _cheapest_first(trials: list[Trial]) -> list[Trial]:
    return sorted(trials, key=lambda trial: trial.entries.size)
