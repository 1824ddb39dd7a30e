"""Stepping a finite pattern in an endless line of one state, forwards and back.

A preimage that is the background outside a finite stretch is a path in the de Bruijn graph. It
leaves the overlap that is all background, spells any number of background states, then the
pattern, then any number again, and ends where it began. The search keeps at most two paths to each
overlap, which is enough to tell none from one from several. It visits only the overlaps that it
reaches, and starts from the side that makes them few: a rule that is permutive in its last cell
reaches one at a time. So it needs no table, and costs the pattern's length times the overlaps held.
"""

import functools
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from carev._base import progress
from carev._base.errors import InputError, WrongAnswerError
from carev._base.integers import Array, brief
from carev._base.lazy import lazy
from carev._base.limits import Limits, require
from carev._base.text import shorten
from carev._dispatch.bids import EngineLike
from carev._engines.brute.orbits import take
from carev._input.configuration import to_text
from carev._input.labels import in_labels, state_text
from carev._model import tables
from carev._model.boundaries import PERIODIC, Fixed
from carev._model.lattice import image_of_word
from carev._model.rule import Rule, outputs_of
from carev._model.states import Ring
from carev._questions.evolve import jumps

_Overlap: TypeAlias = tuple[int, ...]
# The place of the last cell, its state, and the path before it. None is the background alone.
_Path: TypeAlias = "tuple[int, int, _Path] | None"
_Paths: TypeAlias = dict[_Overlap, list[_Path]]

_REMEMBERED_CELLS = 1 << 22  # Moves are kept for overlaps of so many cells in all.
_BYTES_TO_JUMP = 64  # A jump holds about so many for each cell of the ring.
_STEADY_GROWTH = 10_000  # A pattern that has gained so many cells is taken to go on growing.


class Stretch(NamedTuple):
    """The part of an endless line outside which every cell is the background.

    Attributes:
        configuration: Its cells, from the first to the last that is not the background. It is
            empty when none is. For a history, one row for each step, all on the same cells.
        start: The place of its first cell, where the first cell that was given is at 0.

    Examples:
        >>> import carev
        >>> carev.evolve(30, "1", 2, background=0)
        Stretch(configuration='11001', start=-2)
    """

    configuration: Any
    start: int


def trimmed(cells: Array, start: int, background: int) -> Stretch:
    """Without the background at either end."""
    others = cells != background
    if not others.any():
        return Stretch(cells[:0], 0)
    first = int(others.argmax())
    return Stretch(cells[first : len(cells) - int(others[::-1].argmax())], start + first)


def _image(rule: Rule, background: int, cells: Array, start: int) -> Stretch:
    first, last = rule.offsets[0], rule.offsets[-1]
    length = len(cells) + last - first
    require("memory", 24 * length, f"a pattern of {brief(length)} cells")
    padded = np.full(length + last - first, background, cells.dtype)
    padded[last - first : length] = cells
    return trimmed(image_of_word(rule, padded), start - last, background)


class _PreimageSearch:
    """The finite preimages under one rule, read from left to right."""

    def __init__(self, rule: Rule, background: int) -> None:
        self._rule, self._background = rule, background
        self._rest = (background,) * (rule.offsets[-1] - rule.offsets[0])
        self._states = np.arange(tables.entries(rule.states.size, 1)).astype(rule.states.dtype)
        self._moves = functools.lru_cache(_REMEMBERED_CELLS // (len(self._rest) + 16))(self._ahead)
        self._ends_at_once = len(self._fitting(None, *self._rest, output=background)) == 1

    def _fitting(self, *window: int | None, output: int) -> list[int]:
        """The states that give this output in the place of the window's None."""
        held = [window[offset - self._rule.offsets[0]] for offset in self._rule.offsets]
        cells = [self._states if s is None else np.full_like(self._states, s) for s in held]
        return list(np.flatnonzero(outputs_of(self._rule, cells) == output).tolist())

    def _ahead(self, overlap: _Overlap, output: int) -> list[tuple[int, _Overlap]]:
        states = self._fitting(*overlap, None, output=output)
        return [(state, (*overlap, state)[1:]) for state in states]

    def _check_room(self, paths: _Paths) -> None:
        limits, what = Limits.current(), "the search for a preimage in the background"
        limits.require("nodes", len(paths), what)
        limits.require("memory", len(paths) * (8 * len(self._rest) + 400), what)

    def _through_background(self, paths: _Paths, until_rest: bool) -> _Paths:
        """Lengthen the paths by any number of cells whose output is the background."""
        waiting = deque((overlap, path) for overlap, held in paths.items() for path in held)
        while waiting:
            progress.report("overlaps in the background", len(paths))
            self._check_room(paths)
            overlap, path = waiting.popleft()
            if until_rest and overlap == self._rest:
                continue
            for state, reached in self._moves(overlap, self._background):
                if (path or state != self._background) and len(paths.setdefault(reached, [])) < 2:
                    paths[reached].append((path[0] + 1 if path else 0, state, path))
                    waiting.append((reached, paths[reached][-1]))
        return paths

    @lazy
    def _beginnings(self) -> _Paths:
        """The paths before the pattern, with their last cells all at -1."""
        paths = self._through_background({self._rest: [None]}, until_rest=False)
        return {o: [path and (-1, *path[1:]) for path in held] for o, held in paths.items()}

    def preimages(self, cells: Array, start: int) -> list[Stretch]:
        """All the preimages of a trimmed pattern, or two of them."""
        paths = self._beginnings
        for place, output in enumerate(cells.tolist()):
            longer: _Paths = {}
            for overlap, held in paths.items():
                for state, reached in self._moves(overlap, output):
                    arrived = longer.setdefault(reached, [])
                    arrived += [(place, state, path) for path in held[: 2 - len(arrived)]]
            paths = longer
            if len(paths) > 16 or not place % 256:
                progress.report("cells of the preimage", place, len(cells))
                self._check_room(paths)
        if len(cells) and not self._ends_at_once:
            paths = self._through_background(paths, until_rest=True)
        return [self._spelt(path, start) for path in paths.get(self._rest, [])]

    def _spelt(self, path: _Path, start: int) -> Stretch:
        end, states = start + self._rule.offsets[-1] + (path[0] + 1 if path else 0), []
        while path:
            _, state, path = path
            states.append(state)
        cells = np.array(states[::-1], self._states.dtype)
        return trimmed(cells, end - len(cells), self._background)


def _flipped(cells: Array, start: int) -> Stretch:
    return Stretch(cells[::-1], 1 - start - len(cells) if len(cells) else 0)


class EndlessLine:
    """A rule on an endless line of one state, and the place that a pattern has come to."""

    def __init__(self, rule: Rule, background: int, is_backwards: bool) -> None:
        rest = [np.array([background], rule.states.dtype)] * len(rule.offsets)
        if (becomes := int(outputs_of(rule, rest)[0])) != background:
            before, after = (state_text(state, rule.states) for state in (background, becomes))
            raise InputError(
                f"the rule turns an endless line of state {before} into one of state {after},"
                " so that cannot be its background; use a boundary instead"
            )
        self.start, self._steps = 0, 0
        self._rule = rule.reduced() if is_backwards else rule
        self._background, self._search, self._is_flipped = background, None, False
        if is_backwards:
            core = self._rule
            self._is_flipped = not core.is_permutive(core.offsets[-1]) and core.is_permutive(
                core.offsets[0]
            )
            self._search = _PreimageSearch(
                core.mirrored() if self._is_flipped else core, background
            )

    def _back(self, search: _PreimageSearch, cells: Array) -> Stretch:
        if self._is_flipped:
            found = [_flipped(*each) for each in search.preimages(*_flipped(cells, self.start))]
        else:
            found = search.preimages(cells, self.start)
        for preimage in found:
            image = _image(self._rule, self._background, *preimage)
            if not np.array_equal(image.configuration, cells) or image.start != self.start:
                raise WrongAnswerError("a preimage in the background does not pass the check")
        if len(found) == 1:
            return found[0]
        states = self._rule.states
        texts = [to_text(each.configuration, states) for each in found]
        shown = [
            f"{shorten(in_labels(text, states))} at {brief(each.start)}"
            if text
            else "the background alone"
            for text, each in zip(texts, found, strict=True)
        ]
        name = shorten(in_labels(to_text(cells, states), states)) or "the background"
        where = f"{name} in an endless line of {state_text(self._background, states)}"
        raise jumps.no_step_back(self._steps, where, texts, shown)

    def advance(self, cells: Array, most: int, goals: Sequence[Array]) -> tuple[Array, int]:
        """Take one step from a trimmed pattern at `start`, and move `start` along."""
        self._steps += 1
        if self._search:
            cells, self.start = self._back(self._search, cells)
        else:
            cells, self.start = _image(self._rule, self._background, cells, self.start)
        return cells, 1

    def _jumped(self, cells: Array, steps: int, engine: EngineLike) -> Stretch | None:
        """The pattern after a jump on a ring that is too long for its ends to meet."""
        rule, last = self._rule, self._rule.offsets[-1]
        size = len(cells) + steps * (last - rule.offsets[0])
        if _BYTES_TO_JUMP * size > Limits.current().memory:
            linear = rule.as_linear() if steps > _STEADY_GROWTH else None
            if linear and isinstance(linear.states, Ring) and linear.states.is_field:
                # Over a field the ends of a pattern never cancel, so stepping is no way out.
                length = len(cells) + steps * (linear.offsets[-1] - linear.offsets[0])
                require("memory", _BYTES_TO_JUMP * length, f"a pattern of {brief(length)} cells")
            return None
        ring = np.full(size, self._background, cells.dtype)
        ring[: len(cells)] = cells
        if (end := jumps.jump(rule, PERIODIC, ring, steps, engine)) is None:
            return None
        moved = steps * last  # The pattern now begins so many cells further left.
        return trimmed(np.roll(end, moved % size), self.start - moved, self._background)

    def _jumped_back(self, cells: Array, steps: int, engine: EngineLike) -> Stretch | None:
        """The pattern after a jump back, if the rule is affine, and permutive in its last cell.

        Moved so that it reads only to the left, such a rule is a bijection on every lattice. The
        first cells of the pattern then give the only preimage that there can be.
        """
        rule, last = self._rule, self._rule.offsets[-1]
        size = len(cells) - steps * (last - rule.offsets[0])
        if size < 1 or not rule.is_affine() or not rule.is_permutive(last):
            return None
        one_sided, ends = rule.shifted(-last), Fixed(self._background, self._background)
        if (found := jumps.jump(one_sided, ends, cells[:size], -steps, engine)) is None:
            return None
        image = EndlessLine(rule, self._background, is_backwards=False).run(found, steps, engine)
        if not np.array_equal(image.configuration, cells):
            return None  # Stepping back will tell at which step there is no preimage.
        return trimmed(found, self.start + steps * last, self._background)

    def run(self, cells: Array, steps: int, engine: EngineLike) -> Stretch:
        """The pattern so many steps on or back. One that repeats, moved or not, is cut short."""
        cells, self.start = trimmed(cells, 0, self._background)
        jumped = self._jumped if steps > 0 else self._jumped_back
        if steps and len(cells) and (end := jumped(cells, abs(steps), engine)) is not None:
            return end
        given = len(cells)

        def watched(cells: Array, most: int, goals: Sequence[Array]) -> tuple[Array, int]:
            if len(cells) - given > _STEADY_GROWTH:
                length = given + (len(cells) - given) * abs(steps) // self._steps
                require("memory", length, "at the rate that it has grown, the pattern")
            return self.advance(cells, most, goals)

        cells, done, period = jumps.until_repeat(watched, cells, abs(steps))
        if period:
            turns, rest = divmod(abs(steps) - done, period)
            before = self.start
            take(self.advance, cells, period)
            self.start = before + turns * (self.start - before)
            cells = take(self.advance, cells, rest)
        return Stretch(cells, self.start)

    def history(self, cells: Array, steps: int) -> Stretch:
        """Every pattern on the way, on the cells that any of them needs."""
        found = [trimmed(cells, 0, self._background)]
        cells, self.start = found[0]
        first, end = self.start, self.start + len(cells)
        for step in range(steps):
            progress.report("steps", step, steps)
            cells, _ = self.advance(cells, 1, ())
            found.append(Stretch(cells, self.start))
            if len(cells):
                first, end = min(first, self.start), max(end, self.start + len(cells))
            require(
                "memory", (steps + 1) * (2 * cells.itemsize * (end - first) + 200), "the history"
            )
        rows = np.full((steps + 1, end - first), self._background, cells.dtype)
        for row, (pattern, start) in zip(rows, found, strict=True):
            row[start - first :][: len(pattern)] = pattern
        return Stretch(rows, first)
