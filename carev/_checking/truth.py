"""The true answers for small cases, straight from the definitions. No engine has a part in them."""

from collections import Counter

import numpy as np

from carev._base.errors import UnsupportedError, WrongAnswerError
from carev._base.integers import Array
from carev._base.lazy import lazy
from carev._base.text import quote
from carev._checking.trial import MismatchError
from carev._dispatch.evidence import checked_cells
from carev._model import tables
from carev._model.boundaries import NULL, PERIODIC
from carev._model.boundary import Boundary
from carev._model.lattice import Lattice, for_stepping, image_of_word
from carev._model.pattern import Pattern
from carev._model.rule import Rule
from carev._model.scheme import Step, layers_of, own_size
from carev._model.states import StateSet, same_labels
from carev._plugin_api.engine import CycleCounts

MOST_CONFIGURATIONS = 1 << 12  # A lattice with up to this many configurations is listed in full.
# A rule is decided on the line if it has at most this many windows, with its gaps filled.
_MOST_WINDOWS = 1 << 8
_MOST_SETS = 500  # The search for an orphan visits at most this many sets of overlaps.


def small_sizes(step: Step, most: int = MOST_CONFIGURATIONS) -> list[int]:
    """The sizes of a step's lattices that have at most so many configurations."""
    sizes = [n for n in range(1, most.bit_length()) if step.states.size**n <= most]
    return [size for size in sizes if own_size(step) in (None, size)]


def stepped(step: Step, boundary: Boundary, cells: Array) -> Array:
    """The images of configurations, one to a column, through a step's layers and nothing else."""
    for layer in layers_of(step, len(cells), boundary):
        quick = for_stepping(layer, cells.size) if isinstance(layer, Rule) else layer
        cells = Lattice(quick, boundary, len(cells)).step(cells)
    return cells


def some_words(states: StateSet, length: int, count: int) -> Array:
    """Every word, one to a column, or about so many if there are more.

    In most of the latter one state prevails, as the rare windows of long products need.
    """
    q = states.size
    if q ** min(length, 64) <= count:
        return tables.words(np.arange(q**length), q, length)
    chance, top = np.random.default_rng(0), min(q, 2**62)
    background = np.resize([0, 1, top - 1], count)
    share = np.resize([1, 1, 0.5, 0.25, 4 / length, 2 / length, 1 / length], count)
    share[:3] = 0
    is_drawn = chance.random((length, count)) < share
    drawn = chance.integers(top, size=(length, count))
    return np.where(is_drawn, drawn, background).astype(states.dtype)


def as_cells(found: object, states: StateSet, size: int | None = None) -> Array:
    """What a plugin gave as a configuration, if the core would take it as one."""
    try:
        return checked_cells(found, states, size)
    except WrongAnswerError:
        length = f"{size} " if size else ""
        raise MismatchError(f"it gives {quote(found)}, not {length}state numbers") from None


def spelt(cells: Array) -> str:
    """A configuration as state numbers."""
    numbers = np.asarray(cells).tolist()
    return ("," if max(numbers) > 9 else "").join(str(int(number)) for number in numbers)


def same_map(a: Step, b: Step) -> bool:
    """Whether two rules are equal, or two other steps act alike on some small lattices."""
    if isinstance(a, Rule) and isinstance(b, Rule):
        return a == b
    if own_size(a) != own_size(b) or not same_labels(a.states, b.states):
        return False
    size = own_size(a)
    samples = [some_words(a.states, n, 64) for n in ([size] if size else [5, 6])]
    return all(
        np.array_equal(stepped(a, boundary, cells), stepped(b, boundary, cells))
        for cells in samples
        for boundary in (NULL, PERIODIC)
    )


class Graph:
    """The map of one lattice. A configuration is known by its value as digits in base q."""

    def __init__(self, step: Step, boundary: Boundary, size: int) -> None:
        self.states, self.size = step.states, size
        self.words = some_words(step.states, size, MOST_CONFIGURATIONS)
        self.images = tables.values(stepped(step, boundary, self.words), step.states.size)
        self.counts = np.bincount(self.images, minlength=len(self.images))
        self.is_bijection = bool(self.counts.all())

    def cells(self, value: int) -> Array:
        return self.words[:, value].astype(self.states.dtype)

    def text(self, value: int) -> str:
        return spelt(self.words[:, value])

    def path(self, start: int) -> tuple[list[int], int]:
        """The configurations from one on until the first repeat, and the place of that one."""
        places: dict[int, int] = {}
        while start not in places:
            places[start] = len(places)
            start = int(self.images[start])
        return list(places), places[start]

    def cycle_counts(self) -> CycleCounts:
        # The image shrinks with each step, until only the cycles are left.
        left, transient = np.arange(len(self.images)), 0
        while len(image := np.unique(self.images[left])) < len(left):
            left, transient = image, transient + 1
        unseen, lengths = set(left.tolist()), Counter[int]()
        while unseen:
            cycle = self.path(unseen.pop())[0]
            unseen.difference_update(cycle)
            lengths[len(cycle)] += 1
        orphans = int((self.counts == 0).sum())
        most = int(self.counts.max())
        return CycleCounts(dict(sorted(lengths.items())), transient, orphans, most)


class Line:
    """A narrow rule on the infinite line, where a configuration is a path through the overlaps.

    Raises:
        UnsupportedError: The rule is too wide for that.
    """

    def __init__(self, rule: Rule) -> None:
        self._q, span = rule.states.size, rule.offsets[-1] - rule.offsets[0]
        width = max(2, span + 1)
        if self._q ** min(width, 64) > _MOST_WINDOWS:
            raise UnsupportedError("the rule is too wide")
        self._table = image_of_word(rule, some_words(rule.states, width, _MOST_WINDOWS))[0]
        self._overlaps = len(self._table) // self._q

    def _after(self, ends: Array, output: int) -> Array:
        """The overlaps in which a preimage can end after one more output."""
        windows = ends.repeat(self._q) & (self._table == output)
        return np.asarray(windows.reshape(self._q, -1).any(axis=0))

    def has_preimage(self, word: Array) -> bool:
        ends = np.ones(self._overlaps, bool)
        for output in word:
            ends = self._after(ends, output)
        return bool(ends.any())

    @lazy
    def orphan_length(self) -> int | None:
        """The length of a shortest word with no preimage, or None if the rule is surjective."""
        level, seen, length = [np.ones(self._overlaps, bool)], set(), 0
        while level:
            shorter, level, length = level, [], length + 1
            for ends in (self._after(each, s) for each in shorter for s in range(self._q)):
                if not ends.any():
                    return length
                if ends.tobytes() not in seen:
                    seen.add(ends.tobytes())
                    level.append(ends)
            if len(seen) > _MOST_SETS:
                raise UnsupportedError("the search for an orphan is too long")
        return None

    @lazy
    def is_injective(self) -> bool:
        """Whether only equal windows lie on two endless paths that have the same outputs."""
        q, overlaps = self._q, self._overlaps
        pairs, count = self._table[:, None] == self._table, -1
        while count != (count := int(pairs.sum())):
            has_next = pairs.reshape(overlaps, q, overlaps, q).any(axis=(1, 3))
            has_previous = pairs.reshape(q, overlaps, q, overlaps).any(axis=(0, 2))
            pairs &= np.tile(has_next, (q, q)) & has_previous.repeat(q, 0).repeat(q, 1)
        return count == len(self._table)


def check_pattern(pattern: object, truth: dict[int, bool], *, whole: bool = True) -> None:
    """Hold R against its true values at some sizes, and with `whole` all that it says besides."""
    if not isinstance(pattern, Pattern):
        raise MismatchError(f"R must be a Pattern, not a {type(pattern).__name__}")

    def hold(claim: object, size: int, by: str = "it") -> None:
        if claim is not None and size in truth and bool(claim) != truth[size]:
            said, real = ("", "not ") if claim else ("not ", "")
            raise MismatchError(
                f"{by} says {said}reversible at n = {size}, but brute force says {real}reversible"
            )

    for size in truth:
        hold(pattern(size), size)
    if not whole:
        return
    form, strict, first = pattern.closed_form(), pattern.strict(), pattern.first_failure()
    start, period = pattern.preperiod(), pattern.period()
    for size in truth:
        hold(None if form is None else form(size), size, "its closed_form")
        hold(strict or None, size, "its strict")
        if first is not None and size <= first:
            hold(size < first, size, "its first_failure")
        if period and start is not None and size > start:
            hold(truth[size], size + period, "its period")
