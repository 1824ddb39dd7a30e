"""Seeded samples of cells. They rule a form out, or turn up evidence, and never prove a form.

A rule is surjective exactly when no two words with the same ends have one image (the Garden of
Eden theorem), so two ring configurations that collide and agree over an overlap disprove it.
"""

import itertools
import random
from collections.abc import Sequence

import numpy as np

import carev
from carev_plugins.engines.structure.reduction import Pair, not_shown
from carev_plugins.engines.structure.rules import RING, Array, outputs, step
from carev_plugins.engines.structure.solving import CellSolver

# In each stretch of a sample, this share of the cells is random and the rest hold one state, since
# a wide product is 0 on nearly all of a sample that is random throughout.
_DENSITIES = (1, 1, 1, 0.5, 0.5, 0.2, 0.2, 0.08, 0.08, 0.03, 0.03)
_SAMPLE = 1 << 15  # Single changes are tried in so many cells. More would find rarer words.


def sample(states: carev.StateSet, length: int, seed: int = 0) -> Array:
    """Seeded cells that start uniformly random, and go on in ever more even stretches."""
    rng, q = np.random.default_rng(seed), states.size
    if q <= 2**62:
        cells = rng.integers(q, size=length).astype(states.dtype)
    else:
        draw = random.Random(seed)
        cells = np.array([draw.randrange(q) for _ in range(length)], object)
    for place, stretch in enumerate(np.array_split(cells, len(_DENSITIES))):
        stretch[rng.random(len(stretch)) >= _DENSITIES[place]] = place % 2
    return cells


def differences_vanish(rule: carev.Rule, directions: Sequence[Sequence[int]]) -> bool:
    """Whether a mixed difference of a rule over a ring is 0 on a sample, which proves nothing.

    Each direction lists the offsets that it moves. The difference is 0 everywhere if no monomial
    has a separate factor in every direction.
    """
    ring, width = rule.states, len(rule.offsets)
    assert isinstance(ring, carev.Ring)
    count = max(len(_DENSITIES), min(256, (1 << 18) // width))
    start, *moves = (
        sample(ring, count * width, seed).reshape(count, width).T
        for seed in range(len(directions) + 1)
    )
    for move, direction in zip(moves, directions, strict=True):
        move[~np.isin(rule.offsets, direction)] = 0
    sums = [np.zeros(count, ring.dtype)] * 2
    for taken in itertools.product((0, 1), repeat=len(moves)):
        cells = start
        for move in itertools.compress(moves, taken):
            cells = ring.add(cells, move)
        sums[sum(taken) % 2] = ring.add(sums[sum(taken) % 2], outputs(rule, list(cells)))
    return np.array_equal(sums[0], sums[1])


def span_of(rule: carev.Rule) -> int:
    """The cells of an overlap."""
    return rule.offsets[-1] - rule.offsets[0]


def words_from(pair: Pair, span: int) -> Pair | None:
    """A collision on a ring, cut open where its two sides agree over `span` cells, if they do."""
    differing = np.flatnonzero(pair[0] != pair[1])
    gaps = np.diff(differing, append=differing[0] + len(pair[0])) - 1
    if gaps[widest := gaps.argmax()] < span:
        return None
    start = differing[widest] + 1 + gaps[widest]
    places = np.arange(start - span, start + len(pair[0]) - gaps[widest] + span)
    return pair[0].take(places, mode="wrap"), pair[1].take(places, mode="wrap")


def sampled_words(rule: carev.Rule) -> Pair | None:
    """Two words with one image that differ in their middle cell alone, if a sample holds any."""
    span = span_of(rule)
    length = 2 * span + 1
    first = sample(rule.states, length * max(16, _SAMPLE // length))
    second = first.copy()
    second[span::length] = np.where(first[span::length] == 0, 1, 0)
    same = np.roll(step(rule, first, RING) == step(rule, second, RING), rule.offsets[0])
    found = np.flatnonzero(same.reshape(-1, length).all(axis=1))
    if not found.size:
        return None
    return first.reshape(-1, length)[found[0]], second.reshape(-1, length)[found[0]]


def verdict_from(rule: carev.Rule, cycles: Pair) -> carev.LineVerdict:
    """What a rule is on the line, given a collision on some ring.

    Raises:
        UnsupportedError: Neither words nor a permutive end show whether it is surjective.
    """
    if words := sampled_words(rule):
        return carev.LineVerdict(False, False, words=words)
    if any(CellSolver(rule, rule.offsets[end]).is_permutive for end in (0, -1)):
        return carev.LineVerdict(True, False, cycles=cycles)
    raise not_shown()
