"""Rules that a few steps of their own undo.

If m steps of f are a shift, then f is injective on the line and on every ring, and m - 1 steps with
the opposite shift undo it. Steps on a sample rule out nearly all rules at once. The rest are proved
by comparing expressions, whose cost cannot be foreseen.
"""

from collections.abc import Iterable
from typing import Self

import numpy as np

import carev
from carev_plugins.engines.structure.reduction import Bijection
from carev_plugins.engines.structure.rules import RING, Array, identity, is_ring, step
from carev_plugins.engines.structure.sampling import sample, span_of

_HIGHEST_ORDER = 5  # A higher order would find more rules, but their proofs are ever wider.
_SAMPLE = 1 << 13  # More cells would catch rarer exceptions, at a cost to every wide rule.
_MATCHED = 64  # So many random cells tell one shift from the others.


def _shift_between(before: Array, after: Array, candidates: Array) -> int | None:
    """The offset that, as a rule, takes one ring to another."""
    for cell in range(_MATCHED):
        candidates = candidates[before.take(cell + candidates, mode="wrap") == after[cell]]
        if not candidates.size:
            return None
    return int(candidates[0]) if np.array_equal(np.roll(before, -candidates[0]), after) else None


def likely_orders(rule: carev.Rule) -> list[tuple[int, int]]:
    """The numbers of steps that are worth a proof, each with the shift that they seem to be."""
    cells = start = sample(rule.states, max(_SAMPLE, 4 * _HIGHEST_ORDER * span_of(rule)))
    found = {}
    for steps in range(1, _HIGHEST_ORDER + 1):
        carev.report_progress("steps on a sample", steps, _HIGHEST_ORDER)
        cells = step(rule, cells, RING)
        candidates = np.arange(steps * rule.offsets[0], steps * rule.offsets[-1] + 1)
        if steps > 1 and (by := _shift_between(start, cells, candidates)) is not None:
            found[steps] = by
    # A rule that changed nothing in the sample passes at every order. Adding takes q steps.
    return [(steps, by) for steps, by in found.items() if steps in (min(found), rule.states.size)]


class FiniteOrder(Bijection):
    """A few steps of the rule are the identity or a shift, on a ring or the line."""

    def __init__(self, rule: carev.Rule, order: int, by: int) -> None:
        self._rule, self._order, self._by = rule, order, by
        self.why = f"{order} steps of it are {'a shift' if by else 'the identity'}"
        if (order, by) == (2, 0):
            self.why = "it is its own inverse"

    @classmethod
    def recognise(cls, rule: carev.Rule, boundary: carev.Boundary) -> Self | None:
        for order, by in likely_orders(rule) if is_ring(rule, boundary) else ():
            if rule**order == identity(rule.states, by):
                return cls(rule, order, by)
        return None

    def classify(self) -> carev.LineVerdict:
        return carev.LineVerdict(surjective=True, injective=True)

    def preimages(self, image: Array) -> Iterable[Array]:
        return [np.roll(step(self._rule, image, RING, self._order - 1), self._by)]

    def local_inverse(self) -> carev.Rule:
        rest = self._rule if self._order == 2 else self._rule ** (self._order - 1)
        return rest.shifted(-self._by) if self._by else rest

    def lattice_inverse(self, size: int) -> carev.Rule:
        return self.local_inverse()
