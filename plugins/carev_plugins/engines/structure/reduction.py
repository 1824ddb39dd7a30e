"""What a reduction is, and the simpler rules that it asks the engines about."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

import carev
from carev.toolkit import ask, lazy
from carev_plugins.engines.structure.rules import RING, Array, step

ClosedForm: TypeAlias = carev.Cycle | carev.Multiples
Pair: TypeAlias = tuple[Array, Array]

ALWAYS, NEVER = carev.Cycle("", "1"), carev.Cycle("", "0")
LONGEST_CYCLE = 1 << 21  # Writing out more digits of R costs too much time and memory.
_LARGEST_TRIAL_DIVISOR = 10_000  # Further trials would seldom shorten a collision on a huge ring.


def not_shown() -> carev.UnsupportedError:
    """The error of a reduction that has nothing to say."""
    return carev.UnsupportedError("the rule's structure does not show it")


class Reduction(carev.Pattern):
    """A rule and a boundary, seen in a form that settles some questions. It is its own R.

    A subclass has a class method that recognises the form, and a method for each question that the
    form allows. That has the name and the answer of the method of `carev.Engine`, and takes the
    image if the question has one, or else the problem's sizes. One that cannot answer after all
    raises `UnsupportedError` or `LimitError`, and the next reduction is tried.

    Attributes:
        why: The reason that a report gives for R.
    """

    why: str

    def reason(self) -> str:
        """Why R is what it is, in a few words."""
        return self.why

    def __call__(self, size: int) -> bool:
        if (form := self.closed_form()) is None:
            raise not_shown()
        return bool(form(size))


class Bijection(Reduction):
    """A reduction that proves the rule reversible at every size. A subclass gives `preimages`."""

    def closed_form(self) -> ClosedForm:
        return ALWAYS

    def reversibility(self, *sizes: int) -> carev.Pattern:
        return self

    def count(self, image: Array) -> int:
        return 1

    def count_orphans(self, size: int) -> int:
        return 0


def divisors(size: int) -> list[int]:
    """The divisors of a size in ascending order. Of a huge size, the small ones and their twins."""
    trials = range(1, min(math.isqrt(size), _LARGEST_TRIAL_DIVISOR) + 1)
    small = [divisor for divisor in trials if size % divisor == 0]
    return sorted({*small, *(size // divisor for divisor in small)})


def repeated(find: Callable[[int], Pair | None], size: int) -> Pair | None:
    """A collision on a ring: the one that `find` has for the least divisor, repeated."""
    for divisor in divisors(size):
        if (pair := find(divisor)) is not None:
            return np.tile(pair[0], size // divisor), np.tile(pair[1], size // divisor)
    return None


def count_all(states: carev.StateSet, size: int) -> int:
    """The number of configurations, if it can be written out."""
    digits = size * states.size.bit_length() * 3 // 10
    carev.Limits.current().require("characters", digits, "the number of configurations")
    return int(states.size**size)


def require_list(count: int, size: int) -> None:
    """Refuse to hold too many preimages at once, as sorting them needs."""
    limits, what = carev.Limits.current(), "putting the preimages in order"
    limits.require("steps", count, what)
    limits.require("memory", count * (16 * size + 200), what)


def _as_multiples(form: ClosedForm) -> carev.Multiples:
    """R on rings, as multiples with some spared.

    A collision on a ring repeats to fill every multiple of its size. So past the preperiod, n fails
    exactly when the residue of gcd(n, period) does, and no earlier size fails outside that rule.
    """
    if isinstance(form, carev.Multiples):
        return form
    start, period = form.preperiod(), form.period()
    failing = [divisor for divisor in divisors(period) if not form(divisor + start * period)]
    return carev.Multiples(failing, filter(form, range(1, start + 1)))


class Part:
    """A simpler rule under a boundary, with what the engines have said of it.

    Attributes:
        rule: The rule.
        R: Its pattern, once `decide` has found any of it.
        form: The whole of R, if that was found. On rings it is a `Multiples`.
        undecided: Why the last question about R had no answer.
    """

    def __init__(self, rule: carev.Rule, boundary: carev.Boundary) -> None:
        self.rule, self._on_ring = rule, boundary is RING
        self.R: carev.Pattern | None = None
        self.form: ClosedForm | None = None
        self.undecided = carev.LimitError(f"no engine decides the part {rule}")
        self._problem, self._on_line = carev.Problem(rule, boundary), carev.Problem(rule, RING)
        self._verdicts: dict[int, bool | None] = {0: True}  # A lattice of no cells is reversible.

    def ask(self, question: Any, about: Array | int | None = None) -> Any:
        """The engines' answer about an image, about a size, or with neither about the line."""
        if about is None:
            return ask(self._on_line.asking(question))
        if isinstance(about, int):
            return ask(self._problem.asking(question, about))
        return ask(self._problem.asking(question, len(about)), self._cells(about))

    def _cells(self, cells: Array) -> Array:
        return np.asarray(cells, self.rule.states.dtype)

    @contextlib.contextmanager
    def _trying(self) -> Iterator[None]:
        """A block in which no limit is an error, except the whole question's timeout."""
        try:
            yield
        except carev.UnsupportedError:
            pass
        except carev.LimitError as error:
            if error.limit == "timeout":
                raise
            self.undecided = error.with_traceback(None)

    def decide(self, sizes: Iterable[int]) -> None:
        """Ask for R, or at least for these sizes of it."""
        if self.form is not None:
            return
        asked = [size for size in dict.fromkeys(sizes) if size]
        self._verdicts = dict.fromkeys(asked) | self._verdicts
        with self._trying():
            found = ask(self._problem.asking("reversibility", *asked))
            for size in asked:
                with self._trying():
                    if (holds := found(size)) is not None:
                        self._verdicts[size] = bool(holds)
            # The search for the whole of R may be long, so further sizes do not begin it again.
            if self.R is None or not asked:
                self.R, form = found, found.closed_form()
                self.form = _as_multiples(form) if form and self._on_ring else form

    def holds(self, size: int) -> bool | None:
        """R at one size, or None if it was not decided."""
        if size not in self._verdicts:
            self.decide([size])
        return self.form(size) if self.form and size else self._verdicts[size]

    @property
    def only_sizes(self) -> list[int] | None:
        """The sizes at which it is reversible, if they are known to be finitely many."""
        form = self.form
        if form is None or form.period() > 1 or form(form.preperiod() + 1):
            return None
        return [*filter(form, range(1, form.preperiod() + 1))]

    def step(self, cells: Array) -> Array:
        return step(self.rule, cells, self._problem.boundary)

    def collision(self, size: int) -> Pair:
        """A collision at a size where `holds` is False. On a ring, a short one is repeated."""
        length = size
        if self._on_ring and self.form:
            length = next(divisor for divisor in divisors(size) if not self.form(divisor))
        first, second = (np.tile(cells, size // length) for cells in self.ask("collision", length))
        return self._cells(first), self._cells(second)

    def orphan(self, size: int) -> Array:
        """An orphan at a size where `holds` is False."""
        return self._cells(self.ask("orphan", self.step(self.collision(size)[0])))

    def count_orphans(self, size: int) -> int:
        # A verdict is often far cheaper than a count.
        return 0 if self.holds(size) else int(self.ask("count_orphans", size))

    @lazy
    def line(self) -> carev.LineVerdict:
        """What it is on the line."""
        verdict: carev.LineVerdict = self.ask("classify")
        return verdict

    def inverse(self, size: int | None = None) -> carev.Rule:
        """The rule that undoes it on the line, or on a ring of a size where R holds."""
        if size is not None:
            try:
                found = self.ask("lattice_inverse", size)
                uniform: carev.Rule = found if isinstance(found, carev.Rule) else found.rules[0]
                return uniform.reduced()
            except carev.LimitError:
                # What undoes a rule on the line undoes it on every ring, however large.
                if not self.line.injective:
                    raise
        if not self.line.injective:
            raise not_shown()
        local: carev.Rule = self.ask("local_inverse")
        return local.reduced()
