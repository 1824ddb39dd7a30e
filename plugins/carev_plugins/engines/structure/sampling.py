"""Seeded samples of cells. They rule a form out cheaply, and never prove one."""

import itertools
import random
from collections.abc import Sequence

import numpy as np

import carev
from carev_plugins.engines.structure.rules import Array, outputs

# In each stretch of a sample, the share of cells that leave the stretch's own state. Wide
# products are 0 on nearly all uniform samples.
_DENSITIES = (1, 1, 1, 0.5, 0.5, 0.2, 0.2, 0.08, 0.08, 0.03, 0.03)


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
