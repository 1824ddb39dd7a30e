"""Grouping every rule of a space by its R.

A table is cut into its low entries, which run through the lanes, and its high entries, which
count up. A unit is a range (start, stop) of values of the high part. So moving the cut needs a
new version of the checkpoint format.

Nearly all rules fail for good on a lattice little longer than their neighbourhood. An unbalanced
rule does so at once, and a few steps show it for most of the others. Their R is read off the
short lattices and counted 64 rules at a time. Only the rest are followed until they
repeat. The cost is linear in the number of rules.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from carev._base.integers import Array, to_digits
from carev._census.spaces import bit_slices, numbering
from carev._census.spaces.space import Space
from carev._census.work import (
    EXAMPLES,
    Estimate,
    Function,
    Group,
    Job,
    Outcome,
    Unit,
    gathered,
)
from carev._model import tables
from carev._model.pattern import Cycle

LOW_RULES = 1 << 16  # The low part takes up to so many values. More would not fit the cache.
# The operations of one unit. More waste less on handing units out, and fewer let a run stop sooner.
_BUDGET = 400_000_000
_HIGHS = 64  # One unit takes up to so many values of the high part, which bounds its memory.
_SECONDS_A_CHUNK = 4e-10  # One operation on 64 lanes takes about so long.
_SECONDS_A_RULE = 1e-6  # A rule that is followed by itself takes about so long.


def _compositions(rows: Array, q: int) -> Array:
    """How often each table holds each output, as one number that adds up over its parts."""
    found: Array = ((1 << 62 // q) ** rows.astype(np.int64)).sum(axis=1)
    return found


class Grouping(Job):
    """The job for a census by function."""

    def __init__(self, space: Space, *, up_to_symmetry: bool, listing: bool) -> None:
        self._space, self._listing = space, listing
        self._q, self._slices = space.q, bit_slices.BitSlices(space)
        self._low = 1
        while self._low < space.entries and space.q ** (self._low + 1) <= LOW_RULES:
            self._low += 1
        self._high = space.entries - self._low
        self._rows = tables.words(np.arange(space.q**self._low), space.q, self._low)[::-1].T
        self._shuffles = space.shuffles() if up_to_symmetry else None
        self._in_bulk = not (listing or up_to_symmetry) and self._high > 0 and space.q <= 8
        # Adding a constant to every output keeps R, so the top entry can stay 0.
        self._top_is_zero = self._high > 0 and (self._in_bulk or up_to_symmetry)
        self.first = (0, space.q ** (self._high - 1 if self._top_is_zero else self._high))
        self._steps = space.short + 3 * space.frame.span + 2
        self._work = len(self._rows) / 64 * self._slices.work * self._steps
        if self._in_bulk:
            # The lanes that balance one high part are then side by side.
            self._rows = self._rows[np.argsort(_compositions(self._rows, space.q), kind="stable")]
            self._sorted = _compositions(self._rows, space.q)
            self._balanced = _compositions(np.arange(space.entries)[None] % space.q, space.q)[0]
            self._planes = bit_slices.planes_of(self._rows, space.q)
            self._values = np.array(numbering.numbers(self._rows, space.q))
            self._work *= np.unique(self._sorted, return_counts=True)[1].max() / len(self._rows)
        self._at_once = int(max(1, min(_HIGHS, _BUDGET // self._work))) if self._in_bulk else 1

    def run(self, unit: Unit) -> Outcome:
        start, stop = unit
        done = min(stop, start + self._at_once)
        middle = (done + stop + self._at_once) // (2 * self._at_once) * self._at_once
        middle = min(max(done, middle), stop)
        rest = tuple(part for part in ((done, middle), (middle, stop)) if part[0] < part[1])
        highs = np.array(
            [to_digits(high, self._q, self._high + 1)[:-1] for high in range(start, done)],
            self._rows.dtype,
        )
        seconds = self.estimate([(start, done)]).seconds
        if self._in_bulk:
            parts = [(R, self._shifted(group)) for R, group in self._bulk(start, highs)]
            return Outcome(sum(group.count for _, group in parts), rest, seconds, gathered(parts))
        found = np.hstack([self._rows, highs.repeat(len(self._rows), axis=0)])
        if self._shuffles is not None:
            found = found[numbering.is_least(found, self._q, self._shuffles)]
        groups, kinds = self._one_by_one(found)
        if not self._listing:
            return Outcome(len(found), rest, seconds, groups)
        return Outcome(len(found), rest, seconds, groups, numbering.records(found, self._q), kinds)

    def _one_by_one(self, found: Array) -> tuple[dict[Function, Group], Array]:
        """The groups of some tables, which come in ascending order, and each table's group."""
        functions, kinds = self._slices.functions(found)
        groups = {}
        for kind, R in enumerate(functions):
            members = np.flatnonzero(kinds == kind)
            examples = numbering.numbers(found[members[:EXAMPLES]], self._q)
            groups[R.prefix, R.cycle] = Group(len(members), tuple(examples))
        return groups, kinds

    def _shifted(self, group: Group) -> Group:
        """A group of tables whose top entry is 0, with their copies for the other top entries."""
        q, entries = self._q, self._space.entries
        rows = np.array([to_digits(number, q, entries) for number in group.examples], np.int64)
        copies = np.concatenate([(rows + shift) % q for shift in range(q)])
        return Group(q * group.count, tuple(sorted(numbering.numbers(copies, q))[:EXAMPLES]))

    def _alive(self, highs: Array, high_planes: Array) -> Array:
        """For each high part, the lanes that may be reversible past the short lattices."""
        wanted = self._balanced - _compositions(highs, self._q)
        firsts = np.searchsorted(self._sorted, wanted) // 64
        lasts = (np.searchsorted(self._sorted, wanted, "right") + 63) // 64
        which = np.arange(len(highs)).repeat(lasts - firsts)
        chunks = np.concatenate([np.arange(a, b) for a, b in zip(firsts, lasts, strict=True)])
        alive = np.zeros((len(highs), self._planes.shape[2]), np.int64)
        if len(chunks):
            planes = np.concatenate([self._planes[:, :, chunks], high_planes[:, :, which]])
            fails, _, closed = self._slices.step(planes, self._steps, watch=False)
            later = np.bitwise_and.reduce(fails[self._space.short :], axis=0)
            alive[which, chunks] = ~(closed & later)
        return alive

    def _bulk(self, start: int, highs: Array) -> Iterator[tuple[Function, Group]]:
        places = np.arange(self._planes.shape[1])
        high_planes = -(highs.T[:, None, :].astype(np.int64) >> places[:, None] & 1)
        real = bit_slices.pack(np.ones(len(self._rows), bool))
        alive = self._alive(highs, high_planes) & real

        which, chunks = alive.nonzero()
        place, bit = bit_slices.unpack(alive[which, chunks][:, None]).nonzero()
        which, lane = which[place], chunks[place] * 64 + bit
        order = np.lexsort((self._values[lane], which))
        found = np.hstack([self._rows[lane[order]], highs[which[order]]])
        yield from self._one_by_one(found)[0].items()

        planes = [*self._planes[:, :, None, :], *high_planes[:, :, :, None]]
        prefixes = {"": real & ~alive}
        for failed in self._slices.short_failures(planes, alive.shape):
            longer = [(p + "0", members & failed) for p, members in prefixes.items()]
            longer += [(p + "1", members & ~failed) for p, members in prefixes.items()]
            prefixes = {prefix: members for prefix, members in longer if members.any()}
        for prefix, members in prefixes.items():
            counts = np.bitwise_count(members.view(np.uint64)).sum(axis=1)
            examples: list[int] = []
            for high in counts.nonzero()[0].tolist():
                if len(examples) < EXAMPLES:
                    lows = self._values[bit_slices.unpack(members[high])[: len(self._rows)]]
                    base = (start + high) * len(self._rows)
                    examples += [base + low for low in np.sort(lows)[:EXAMPLES].tolist()]
            R = Cycle(prefix, "0")
            yield (R.prefix, R.cycle), Group(int(counts.sum()), tuple(examples[:EXAMPLES]))

    def holds(self, unit: Unit) -> bool:
        return len(unit) == 2 and 0 <= unit[0] < unit[1] <= self.first[1]

    def estimate(self, units: Sequence[Unit], enough: float = math.inf) -> Estimate:
        highs, rules = min(sum(stop - start for start, stop in units), 10**100), len(self._rows)
        each = self._work * _SECONDS_A_CHUNK + (0 if self._in_bulk else rules * _SECONDS_A_RULE)
        return Estimate(highs * each, highs * rules if self._listing else 0)
