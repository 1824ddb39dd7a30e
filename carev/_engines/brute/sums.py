"""Trials on tables that are sums of parts, without building the tables.

A polynomial is a sum of monomials, and its image of a configuration is the sum of theirs, cell by
cell. So the parts are cut in two. The images of every sum of the last parts, the *low* tables,
are worked out once. A member is then a *high* table plus a low one, and its image costs one
addition, whatever the size of the lattice.

A member is dropped at its first repeat. Among c classes that comes after about the square root of
c configurations, so only the first few of a trial are used, in a shuffled order: this only
disproves, and the survivors go through the whole trial. On the tiniest lattices many high tables
have the same images, and so share the list of low tables that survive there.
"""

from collections.abc import Sequence

import numpy as np

from carev._base.integers import Array
from carev._base.kernels import Kernel
from carev._base.lazy import lazy
from carev._engines.brute.images import images
from carev._engines.brute.trials import Trial
from carev._model import tables
from carev._model.states import Ring

# Only this many configurations of a trial are used. More would leave fewer survivors, but take
# longer to prepare.
_TRIED = 128
# On up to this many configurations, high tables often have the same images.
_TINY = 16
# At most this many lists of survivors are kept for such tables, to bound the memory.
_REMEMBERED = 2048


@Kernel
def _keep(
    pulse: Array,
    high: Array,
    lows: Array,
    candidates: Array,
    add: Array,
    classes: Array,
    share: int,
) -> Array:
    """The candidates, rows of `lows`, whose images plus `high` give no class over its share.

    An image is two bytes, each of some cells, and `add` is their table. It is empty for XOR.
    """
    # Each candidate counts up from its own base, so that the tally is never cleared.
    tally, kept = np.zeros(len(classes), np.int64), np.empty_like(candidates)
    count, base, byte = 0, 0, np.uint16(len(add))
    for candidate in candidates:
        base, low, passes = base + share + 1, lows[candidate], True
        for tried in range(len(high)):
            a, b = high[tried], low[tried]
            if byte:
                counted = classes[add[a >> 8, b >> 8] * byte + add[a & 255, b & 255]]
            else:
                counted = classes[a ^ b]
            seen = tally[counted] = max(tally[counted], base) + 1
            if seen > base + share:
                passes = False
                break
        kept[count] = candidate
        count += passes
    return kept[:count].copy()


class _Stage:
    """One trial, cut to its first configurations."""

    def __init__(self, trial: Trial, lows: Array, byte: int) -> None:
        order = np.random.default_rng(0).permutation(trial.entries.shape[1])[:_TRIED]
        self.trial, self.entries = trial, trial.entries[:, order]
        self._lows, self._byte = lows, byte
        # Unsigned indices spare numba its test for negative ones.
        self.classes = trial.classes.astype(np.uint16)

    def images(self, outputs: Array) -> Array:
        """A row of images for each table (column)."""
        found = images(outputs, self.entries, self.trial.q).T.astype(np.int32)
        return np.ascontiguousarray(found // self._byte << 8 | found % self._byte, np.uint16)

    @lazy
    def low_images(self) -> Array:
        return self.images(self._lows)


class Sums:
    """Some trials, made ready for the sums of any table with each of `lows` (columns)."""

    def __init__(self, ring: Ring, trials: Sequence[Trial], lows: Array) -> None:
        q, cells = ring.size, 1
        while q ** (cells + 1) <= 256:
            cells += 1
        byte, digits = q**cells, tables.words(np.arange(q**cells), q, cells)
        add = tables.values(ring.add(digits[:, :, None], digits[:, None, :]), q).astype(np.uint16)
        is_xor = byte == 256 and np.array_equal(add, np.arange(256)[:, None] ^ np.arange(256))
        self._add = add[:0] if is_xor else add
        # Adding a constant to every output changes no verdict, so such low tables are tried once.
        lows, self._kinds = np.unique(
            ring.add(lows, ring.negate(lows[0])), axis=1, return_inverse=True
        )
        self._stages = [
            _Stage(trial, lows, byte)
            for trial in trials
            if len(trial.entries) <= 2 * cells
            and (trial.share == 1 or trial.entries.shape[1] <= _TRIED)
        ]
        sizes = np.cumsum([stage.entries.shape[1] for stage in self._stages])
        self._tiny = int(np.count_nonzero(sizes <= _TINY))
        self._every = np.arange(lows.shape[1], dtype=np.uint16)
        self._after_tiny: dict[bytes, Array] = {}

    def _through(self, stages: Sequence[_Stage], highs: Sequence[Array], left: Array) -> Array:
        for stage, high in zip(stages, highs, strict=True):
            if len(left):
                arrays = high, stage.low_images, left, self._add, stage.classes
                left = _keep(*arrays, stage.trial.share, work=100 * len(left))
        return left

    def survivors(self, highs: Array) -> list[Array]:
        """For each high table (column), the low tables with which it was not disproved."""
        found, tiny = [], self._tiny
        by_stage = [stage.images(highs) for stage in self._stages]
        for place in range(highs.shape[1]):
            rows = [rows[place] for rows in by_stage]
            key = b"".join([row.tobytes() for row in rows[:tiny]])
            if (left := self._after_tiny.get(key)) is None:
                left = self._through(self._stages[:tiny], rows[:tiny], self._every)
                if len(self._after_tiny) < _REMEMBERED:
                    self._after_tiny[key] = left
            left = self._through(self._stages[tiny:], rows[tiny:], left)
            found.append(np.flatnonzero(np.isin(self._kinds, left)) if len(left) else left)
        return found
