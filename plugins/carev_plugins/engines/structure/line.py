"""Evidence on the line, from collisions on rings.

A rule is surjective exactly when no two words with the same ends have one image (the Garden of
Eden theorem), so two ring configurations that collide and agree over an overlap disprove it.
"""

import numpy as np

import carev
from carev_plugins.engines.structure.boundaries import RING
from carev_plugins.engines.structure.reduction import Pair, not_shown
from carev_plugins.engines.structure.rules import step
from carev_plugins.engines.structure.sampling import sample
from carev_plugins.engines.structure.solving import CellSolver

_SAMPLE = 1 << 15  # cells in which single changes are tried: more finds rarer words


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
