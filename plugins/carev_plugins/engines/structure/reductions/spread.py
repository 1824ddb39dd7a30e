"""Rules whose offsets are all multiples of g: the lattice falls into lanes that never meet.

Each lane runs the rule with its offsets divided by g. A ring of n cells has gcd(n, g) lanes, which
are rings of n / gcd(n, g) cells. Between constants there are g lanes, of n // g cells or one more.
The map is the product of the lanes' maps, so it costs what they do.
"""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self, TypeAlias

import numpy as np

import carev
from carev_plugins.engines.structure.reduction import (
    LONGEST_CYCLE,
    ClosedForm,
    Pair,
    Part,
    Reduction,
    count_all,
    divisors,
    not_shown,
    require_list,
)
from carev_plugins.engines.structure.rules import RING, Array, is_ring, moved, state_beyond

# A list holds the entries taken so far, and an iterator the rest.
_Stream: TypeAlias = tuple[list[Array], Iterator[Array]]


class Spread(Reduction):
    """A spread-out rule on a ring, or with one constant beyond each end."""

    def __init__(self, rule: carev.Rule, boundary: carev.Boundary, gap: int) -> None:
        self._gap, self._on_ring, self._dtype = gap, boundary is RING, rule.states.dtype
        self._lane = Part(moved(rule, lambda offset: offset // gap), boundary)
        self.why = f"it reads cells that lie {gap} apart, so the lattice falls into separate lanes"

    @classmethod
    def recognise(cls, rule: carev.Rule, boundary: carev.Boundary) -> Self | None:
        if (gap := math.gcd(*rule.offsets)) < 2:
            return None
        if is_ring(rule, boundary):
            return cls(rule, RING, gap)
        left, right = rule.radii()
        if any(state_beyond(boundary, reach, rule.states.size) is None for reach in (-left, right)):
            return None
        return cls(rule, boundary, gap)

    def _lengths(self, size: int) -> dict[int, int]:
        """How many lanes have each length, longest first."""
        if self._on_ring:
            return {size // (count := math.gcd(size, self._gap)): count}
        short, longer = divmod(size, self._gap)
        counts = {short + 1: longer, short: self._gap - longer}
        return {length: count for length, count in counts.items() if length and count}

    def _lanes(self, size: int) -> Iterator[Array]:
        """The positions of each lane's cells."""
        lengths = [length for length, count in self._lengths(size).items() for _ in range(count)]
        for first, length in enumerate(lengths):
            carev.report_progress("lanes", first, len(lengths))
            yield (first + self._gap * np.arange(length)) % size

    def reversibility(self, *sizes: int) -> carev.Pattern:
        self._lane.decide(length for size in sizes for length in self._lengths(size))
        if self._lane.R is None:
            raise self._lane.undecided
        return self

    def __call__(self, size: int) -> bool:
        verdicts = [*map(self._lane.holds, self._lengths(size))]
        if None in verdicts and False not in verdicts:
            raise self._lane.undecided
        return all(verdicts)

    def closed_form(self) -> ClosedForm | None:
        form, gap = self._lane.form, self._gap
        if self._on_ring:
            if not isinstance(form, carev.Multiples):
                return None
            # d divides n / gcd(n, g) when n also holds the whole of each of d's primes in g.
            failing = (d * math.gcd(gap, pow(d, gap.bit_length(), gap)) for d in form.divisors)
            # A ring of k lanes, each of a spared length, is spared. There k divides g.
            lanes = itertools.product(form.spared, divisors(gap))
            spared = (length * k for length, k in lanes if math.gcd(length * k, gap) == k)
            return carev.Multiples(failing, spared)
        if form is None or gap * (form.preperiod() + form.period() + 1) > LONGEST_CYCLE:
            return None
        start = form.preperiod() + 1
        holds = [True, *map(form, range(1, start + form.period() + 1))]
        digits = "".join(
            f"{shorter and longer:d}" * (gap - 1) + f"{longer:d}"
            for shorter, longer in itertools.pairwise(holds)
        )
        return carev.Cycle(digits[: gap * start], digits[gap * start :])

    def strict(self) -> bool | None:
        return None if self._lane.R is None else self._lane.R.strict()

    def first_failure(self) -> int | None:
        first = None if self._lane.R is None else self._lane.R.first_failure()
        if first is not None and not self._on_ring:
            return (first - 1) * self._gap + 1
        if first is not None and math.gcd(first, self._gap) == 1:
            return first
        return super().first_failure()

    def period_multiple(self) -> int | None:
        multiple = None if self._lane.R is None else self._lane.R.period_multiple()
        return self.period() or (multiple and multiple * self._gap)

    def why_incomplete(self) -> str | None:
        return None if self._lane.R is None else self._lane.R.why_incomplete()

    def _in_failing_lane(self, size: int) -> tuple[Array, Array]:
        """A configuration of zeros, and the positions of a lane that is not reversible."""
        for lane in self._lanes(size):
            if self._lane.holds(len(lane)) is False:
                return np.zeros(size, self._dtype), lane
        raise self._lane.undecided

    def collision(self, size: int) -> Pair:
        first, lane = self._in_failing_lane(size)
        second = first.copy()
        first[lane], second[lane] = self._lane.collision(len(lane))
        return first, second

    def orphan(self, image: Array) -> Array:
        cells, lane = self._in_failing_lane(len(image))
        cells[lane] = self._lane.orphan(len(lane))
        return cells

    def count(self, image: Array) -> int:
        return math.prod(
            int(self._lane.ask("count", image[lane])) for lane in self._lanes(len(image))
        )

    def preimages(self, image: Array) -> Iterable[Array]:
        lanes = [*self._lanes(len(image))]
        lists = [self._in_order(image, lane) for lane in lanes]
        return _merged(lists, [np.sort(lane) for lane in lanes], self._dtype)

    def _in_order(self, image: Array, lane: Array) -> _Stream:
        """A lane's preimages, with their cells and themselves in the order of the lattice."""
        carev.report_progress("lanes", int(lane[0]))
        found, order = self._lane.ask("preimages", image[lane]), lane.argsort()
        if not np.array_equal(lane[order], lane):
            require_list(self._lane.ask("count", image[lane]), len(lane))
            found = iter(sorted((cells[order] for cells in found), key=np.ndarray.tolist))
        return [*itertools.islice(found, 1)], found

    def count_orphans(self, size: int) -> int:
        states = self._lane.rule.states
        every = count_all(states, size)
        return every - math.prod(
            int((states.size**length - self._lane.count_orphans(length)) ** count)
            for length, count in self._lengths(size).items()
        )

    def _spread(self, word: Array, extra: int) -> Array:
        """A word in one lane, from its first cell to `extra` cells past its last."""
        cells = np.zeros((len(word) - 1) * self._gap + 1 + extra, self._dtype)
        cells[:: self._gap] = word
        return cells

    def classify(self) -> carev.LineVerdict:
        line = self._lane.line
        words, cycles = (
            pair and (self._spread(pair[0], extra), self._spread(pair[1], extra))
            for pair, extra in ((line.words, 0), (line.cycles, self._gap - 1))
        )
        return carev.LineVerdict(line.surjective, line.injective, words, cycles)

    def shortest_orphan(self) -> Array:
        if self._lane.line.surjective:
            raise not_shown()
        return self._spread(self._lane.ask("shortest_orphan"), 0)

    def local_inverse(self) -> carev.Rule:
        return moved(self._lane.inverse(), lambda offset: offset * self._gap)

    def lattice_inverse(self, size: int) -> carev.Rule:
        if not self._on_ring:
            raise not_shown()
        (length,) = self._lengths(size)
        return moved(self._lane.inverse(length), lambda offset: offset * self._gap)


def _merged(
    lists: Sequence[_Stream], places: Sequence[Array], dtype: np.dtype[Any]
) -> Iterator[Array]:
    """Each choice of one entry from every sorted list, in lexicographic order.

    A later entry of any list makes the whole later, so the next choice is always one step from
    one already made. Moving only in the list that moved last, or a later one, meets each once.
    """
    if not all(taken for taken, _ in lists):
        return
    cells = np.empty(sum(map(len, places)), dtype)
    for (taken, _), place in zip(lists, places, strict=True):
        cells[place] = taken[0]
    # Each entry is a choice, the list that moved last, and its place in that list.
    waiting = [(cells.tolist(), 0, 0)]
    while waiting:
        chosen, last, entry = heapq.heappop(waiting)
        yield np.array(chosen, dtype)
        for moving in range(last, len(lists)):
            carev.report_progress("lanes", moving, len(lists))
            (taken, rest), wanted = lists[moving], entry + 1 if moving == last else 1
            if wanted == len(taken):
                taken.extend(itertools.islice(rest, 1))
            if wanted < len(taken):
                room = 8 * len(cells) * len(waiting)
                carev.Limits.current().require("memory", room, "putting the preimages in order")
                cells[:] = chosen
                cells[places[moving]] = taken[wanted]
                heapq.heappush(waiting, (cells.tolist(), moving, wanted))
