"""The smaller questions of a reduction, put to carev's public calls."""

from collections.abc import Iterable, Iterator

import numpy as np

import carev
from carev_plugins.engines.structure.reduction import NEVER, Form, Pair, not_shown
from carev_plugins.engines.structure.rules import Array, step

_ORPHAN_TRIALS = 48  # more find rarer orphans, at one count of preimages each


class Part:
    """A simpler rule under a boundary. It speaks in arrays, and keeps what it has learnt.

    Attributes:
        rule: The rule.
        boundary: The boundary.
        R: Its reversibility, once `decide` has found any of it.
        form: The whole of R, if that was found. On rings it is a `Multiples`.
        undecided: Why the last question about R had no answer.
    """

    def __init__(self, rule: carev.Rule, boundary: carev.Boundary) -> None:
        self.rule, self.boundary = rule, boundary
        self.R: carev.Reversibility | None = None
        self.form: Form | None = None
        self.undecided = carev.LimitError(f"no engine decides the part {rule}")
        self._verdicts: dict[int, bool | None] = {}
        self._line: carev.Classification | None = None

    def decide(self, sizes: Iterable[int]) -> None:
        """Ask for R, or at least for these sizes of it. Reaching a limit is no error here."""
        asked = [size for size in dict.fromkeys(sizes) if size]
        if self.form is not None:
            return
        try:
            self.R = carev.reversibility(self.rule, self.boundary, sizes=asked or None)
            self._verdicts |= self.R.sizes
            self.form = self._form_of(self.R)
        except (carev.LimitError, carev.UnsupportedError) as error:
            self._keep(error)
            self._verdicts = dict.fromkeys(asked) | self._verdicts

    def _keep(self, error: carev.CarevError) -> None:
        if isinstance(error, carev.LimitError):
            self.undecided = error.with_traceback(None)

    def holds(self, size: int) -> bool | None:
        """R at one size, or None if it was not decided. A lattice of no cells is reversible."""
        if size == 0:
            return True
        if size not in self._verdicts:
            try:
                if self.R is None:
                    self.decide([size])
                else:
                    self._verdicts[size] = self.R(size)
            except (carev.LimitError, carev.UnsupportedError) as error:
                self._keep(error)
        return self._verdicts.setdefault(size, None)

    def _form_of(self, found: carev.Reversibility) -> Form | None:
        if self.boundary.wraps(1, 1) and (divisors := found.fails_on_multiples_of) is not None:
            return carev.Multiples(divisors)
        return None if found.cycle is None else carev.Cycle(found.prefix or "", found.cycle)

    @property
    def always_fails(self) -> bool:
        """Whether it is known to be reversible at no size."""
        return self.form in (NEVER, carev.Multiples([1]))

    def cells(self, text: str) -> Array:
        """A configuration that a result gave as text."""
        if self.rule.states.size <= 10:
            return np.frombuffer(text.encode(), np.uint8) - np.uint8(ord("0"))
        return np.array([*map(carev.parse_integer, text.split(","))], self.rule.states.dtype)

    def step(self, cells: Array) -> Array:
        return step(self.rule, cells, self.boundary)

    def collision(self, size: int) -> Pair:
        """A collision at a size where `holds` is False."""
        assert self.R is not None
        first, second = self.R.collision(size)
        return self.cells(first), self.cells(second)

    def orphan(self, size: int) -> Array:
        """An orphan at a size where `holds` is False."""
        assert self.R is not None
        if self.R.first_failure == size and (witness := self.R.witness) and witness.orphan:
            return self.cells(witness.orphan)
        # Only the least failing size has a witness. Where images crowd, orphans are near.
        image, rng = self.step(self.collision(size)[0]), np.random.default_rng(0)
        for trial in range(_ORPHAN_TRIALS):
            carev.report_progress("trials for an orphan", trial, _ORPHAN_TRIALS)
            guess, places = image.copy(), rng.integers(size, size=1 + trial // 4)
            guess[places] = rng.integers(min(self.rule.states.size, 2**62), size=len(places))
            if not self.count(guess):
                return guess
        raise not_shown()

    def count(self, image: Array) -> int:
        return carev.preimages(self.rule, image, self.boundary).count

    def preimages(self, image: Array) -> Iterator[Array]:
        return iter(carev.preimages(self.rule, image, self.boundary))

    def count_orphans(self, size: int) -> int:
        return carev.count_orphans(self.rule, size, self.boundary) if size else 0

    @property
    def _classified(self) -> carev.Classification:
        if self._line is None:
            self._line = carev.classify(self.rule)
        return self._line

    def classify(self) -> carev.LineVerdict:
        line = self._classified
        words, cycles = (
            pair and (self.cells(pair[0]), self.cells(pair[1]))
            for pair in (line.words, line.cycles)
        )
        return carev.LineVerdict(line.surjective, line.injective, words, cycles)

    def shortest_orphan(self) -> Array:
        if (word := self._classified.orphan) is None:
            raise carev.LimitError(f"no shortest orphan was found for the part {self.rule}")
        return self.cells(word)

    def local_inverse(self) -> carev.Rule:
        found = carev.inverse(self.rule).rule if self._classified.injective else None
        if not isinstance(found, carev.Rule):
            raise not_shown()
        return found.reduced()

    def ring_inverse(self, size: int) -> carev.Rule:
        """The rule that undoes this one on a ring where it is reversible."""
        found = carev.inverse(self.rule, size, boundary=self.boundary).rule
        if not isinstance(found, carev.Rule):
            raise not_shown()
        return found.reduced()
