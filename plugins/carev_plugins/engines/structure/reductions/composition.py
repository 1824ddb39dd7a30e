"""One rule after another.

Where the lattice's map is the composition of the factors' maps, it is a bijection exactly when they
all are, since the lattice is finite. On the line the same holds of surjective and of injective. A
collision of one factor is carried back through those before it, and an orphan forward through those
after it. Each question costs what the factors' do.
"""

import contextlib
import functools
import math
import operator
from collections.abc import Hashable, Iterable
from typing import Self

import numpy as np

import carev
from carev_plugins.engines.structure.reduction import (
    LONGEST_CYCLE,
    NEVER,
    ClosedForm,
    Pair,
    Part,
    Reduction,
    not_shown,
    repeated,
    require_list,
)
from carev_plugins.engines.structure.reductions.factors import Factors, Split, remembered
from carev_plugins.engines.structure.rules import (
    RING,
    Array,
    constants_beyond,
    is_ring,
    on_uniform,
    one_sided_reach,
    state_beyond,
)
from carev_plugins.engines.structure.sampling import sample, sampled_words, span_of, words_from

# A later factor's words are carried back on so many rings, each at the cost of preimages.
_WORD_TRIALS = 12


def _commutes(factors: Factors, boundary: carev.Boundary) -> bool:
    """Whether the outer rule, looking past the ends, sees what the inner one would put there."""
    outer, inner, _ = factors
    if boundary is RING or outer.radii() == (0, 0):
        return True
    (left, right), q = outer.radii(), inner.states.size
    if inner.radii() == (0, 0):
        seen = {*constants_beyond(boundary, -left, q), *constants_beyond(boundary, right, q)}
    else:
        reach = one_sided_reach(outer, inner)
        if reach is None or (state := state_beyond(boundary, reach, q)) is None:
            return False
        seen = {state}
    constants = [state for state in seen if state is not None]
    return bool(on_uniform(inner, constants).tolist() == constants)


def _key(rule: carev.Rule, rings: list[carev.StateSet]) -> Hashable:
    """Equal for the repeats of one factor, and quick.

    One formula is another map in another ring. A user's ring need not be hashable, so it counts by
    its place in `rings`, the list of those met so far.
    """
    if isinstance(rule, carev.TableRule):
        return rule.offsets, rule.tabulate().tobytes()
    if rule.states not in rings:
        rings.append(rule.states)
    return rings.index(rule.states), rule.as_expression()


class Composition(Reduction):
    """Factors on a ring, or under a boundary that each keeps for the next."""

    def __init__(self, rule: carev.Rule, boundary: carev.Boundary, factors: Factors) -> None:
        self._rule, self._on_ring = rule, boundary is RING
        self._chain: list[Part] = []  # The factors stand in the order in which they act.
        parts: dict[Hashable, Part] = {}
        rings: list[carev.StateSet] = []
        waiting = [factors.outer, factors.inner]
        while waiting:
            carev.report_progress("factors", len(self._chain))
            carev.Limits.current().require("steps", len(self._chain), "listing the factors")
            if (more := remembered(factor := waiting.pop())) and _commutes(more, boundary):
                waiting += [more.outer, more.inner]
            else:
                factor = factor.reduced()
                self._chain.append(parts.setdefault(_key(factor, rings), Part(factor, boundary)))
        self._parts = sorted(parts.values(), key=lambda part: span_of(part.rule))
        self.why = f"{factors.why}, and reversible exactly when each factor is"

    @classmethod
    def recognise(cls, rule: carev.Rule, boundary: carev.Boundary, split: Split) -> Self | None:
        if (factors := split(rule)) is None:
            return None
        boundary = RING if is_ring(rule, boundary) else boundary
        return cls(rule, boundary, factors) if _commutes(factors, boundary) else None

    def reversibility(self, *sizes: int) -> carev.Pattern:
        for part in self._parts:
            part.decide(sizes)
            if self._only_sizes() is not None:
                return self
        missing = [part for part in self._parts if part.R is None]
        if missing and not (sizes and False in map(self._verdict, sizes)):
            raise missing[0].undecided
        return self

    def _verdict(self, size: int) -> bool | None:
        """R at one size. A "no" of one factor holds whatever the others do."""
        known = True
        for part in sorted(self._parts, key=lambda part: part.R is None):
            if (holds := part.holds(size)) is False:
                return False
            known = known and holds is not None
        return known or None

    def __call__(self, size: int) -> bool:
        if (holds := self._verdict(size)) is None:
            raise next(part.undecided for part in self._parts if part.holds(size) is None)
        return holds

    def _only_sizes(self) -> list[int] | None:
        """Where R holds, if one factor holds at few sizes and the others are decided there."""
        known = (few for part in self._parts if (few := part.only_sizes) is not None)
        few = min(known, key=len, default=None)
        if few is None or None in map(self._verdict, few):
            return None
        return [*filter(self._verdict, few)]

    def closed_form(self) -> ClosedForm | None:
        if (few := self._only_sizes()) is not None:
            return carev.Multiples([1], few) if few else NEVER
        forms = [part.form for part in self._parts if part.form is not None]
        if len(forms) < len(self._parts):
            return None
        if len(multiples := [f for f in forms if isinstance(f, carev.Multiples)]) == len(forms):
            spared = (size for form in multiples for size in form.spared)
            return carev.Multiples(
                (divisor for form in multiples for divisor in form.divisors),
                (size for size in spared if all(form(size) for form in forms)),
            )
        start = max(form.preperiod() for form in forms)
        if (end := start + math.lcm(*(form.period() for form in forms))) > LONGEST_CYCLE:
            return None
        digits = "".join(f"{all(form(size) for form in forms):d}" for size in range(1, end + 1))
        return carev.Cycle(digits[:start], digits[start:])

    def strict(self) -> bool | None:
        verdicts = [part.R and part.R.strict() for part in self._parts]
        return False if False in verdicts else None if None in verdicts else True

    def first_failure(self) -> int | None:
        if (form := self.closed_form()) is not None:
            return form.first_failure()
        firsts = [part.R and part.R.first_failure() for part in self._parts]
        if not all(part.R and (part.R.strict() or part.R.first_failure()) for part in self._parts):
            return None
        return min((first for first in firsts if first), default=None)

    def period_multiple(self) -> int | None:
        multiples = [part.R and part.R.period_multiple() for part in self._parts]
        return self.period() or math.lcm(*(multiple or 0 for multiple in multiples)) or None

    def why_incomplete(self) -> str | None:
        return next((str(part.undecided) for part in self._parts if part.R is None), None)

    def _carried_back(self, pair: Pair, place: int) -> Pair | None:
        """Two configurations that the factors before a place take to these, if there are any."""
        for done, part in enumerate(reversed(self._chain[:place])):
            carev.report_progress("factors", done, place)
            first, second = (next(part.ask("preimages", cells), None) for cells in pair)
            if first is None or second is None:
                return None
            pair = first, second
        return pair

    def _collision_at(self, size: int) -> Pair | None:
        if self._verdict(size) is False:
            # Where a collision cannot be carried back, an earlier factor fails too.
            for part in sorted(self._parts, key=lambda part: (not part.R, self._chain.index(part))):
                if part.holds(size) is False and (
                    pair := self._carried_back(part.collision(size), self._chain.index(part))
                ):
                    return pair
        return None

    def collision(self, size: int) -> Pair:
        if self(size):
            raise not_shown()
        pair = repeated(self._collision_at, size) if self._on_ring else self._collision_at(size)
        if pair is None:
            raise not_shown()
        return pair

    def orphan(self, image: Array) -> Array:
        size = len(image)
        for place, part in reversed([*enumerate(self._chain)]):
            if (holds := part.holds(size)) is None:
                raise part.undecided
            if not holds:
                later = self._chain[place + 1 :]
                return functools.reduce(lambda cells, p: p.step(cells), later, part.orphan(size))
        raise not_shown()

    def _before(self, part: Part, images: list[Array], count: int) -> list[Array]:
        """All `count` preimages of some images under one factor."""
        require_list(count, len(images[0]) if images else 0)
        return [cells for image in images for cells in part.ask("preimages", image)]

    def _count_before(self, part: Part, images: list[Array]) -> int:
        total = 0
        for done, image in enumerate(images):
            carev.report_progress("configurations stepped back", done, len(images))
            total += int(part.ask("count", image))
        return total

    def count(self, image: Array) -> int:
        images = [image]
        for place, part in reversed([*enumerate(self._chain)]):
            count = self._count_before(part, images)
            if count > 1 and all(earlier.holds(len(image)) for earlier in self._chain[:place]):
                break
            images = self._before(part, images, count) if place else []
        return count

    def preimages(self, image: Array) -> Iterable[Array]:
        images = [image]
        for place, part in reversed([*enumerate(self._chain)]):
            if not place and len(images) == 1:
                found: Iterable[Array] = part.ask("preimages", images[0])
                return found
            images = self._before(part, images, self._count_before(part, images))
        return sorted(images, key=np.ndarray.tolist)

    def count_orphans(self, size: int) -> int:
        # Bijections before and after one factor leave the size of its image as it is.
        others = [part for part in self._chain if not part.holds(size)]
        if len(others) > 1:
            raise not_shown()
        return others[0].count_orphans(size) if others else 0

    def classify(self) -> carev.LineVerdict:
        lines, undecided = {}, None
        for part in self._parts:
            try:
                lines[part] = part.line
            except (carev.LimitError, carev.UnsupportedError) as error:
                undecided = error
                continue
            if not lines[part].surjective:
                return carev.LineVerdict(False, False, words=self._words(part, lines[part].words))
        if undecided is not None:
            raise undecided
        for place, part in enumerate(self._chain):
            if not (line := lines[part]).injective:
                with contextlib.suppress(carev.LimitError, carev.UnsupportedError):
                    cycles = line.cycles and self._carried_back(line.cycles, place)
                    return carev.LineVerdict(True, False, cycles=cycles)
                return carev.LineVerdict(True, False)
        return carev.LineVerdict(True, True)

    def _words(self, part: Part, words: Pair | None) -> Pair | None:
        """Two words with one image, from those of a factor that is not surjective."""
        span, place = span_of(self._rule), self._chain.index(part)
        if (found := sampled_words(self._rule)) or words is None:
            return found
        for trial in range(_WORD_TRIALS):
            around = sample(self._rule.states, 3 * span + 1 + trial, trial)
            pair = np.concatenate([words[0], around]), np.concatenate([words[1], around])
            with contextlib.suppress(carev.LimitError, carev.UnsupportedError):
                if (back := self._carried_back(pair, place)) and (found := words_from(back, span)):
                    return found
        return None

    def shortest_orphan(self) -> Array:
        # After surjective factors, the last one meets every word.
        *earlier, last = self._chain
        if last.line.surjective or not all(part.line.surjective for part in earlier):
            raise not_shown()
        return np.asarray(last.ask("shortest_orphan"))

    def local_inverse(self) -> carev.Rule:
        inverses = {part: part.inverse() for part in self._parts}
        return functools.reduce(operator.matmul, [inverses[part] for part in self._chain])

    def lattice_inverse(self, size: int) -> carev.Rule:
        if not self._on_ring:
            raise not_shown()
        inverses = {part: part.inverse(size) for part in self._parts}
        return functools.reduce(operator.matmul, [inverses[part] for part in self._chain])
