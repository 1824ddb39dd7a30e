"""Plain statements of the questions about one lattice, and seeded cases to put them to."""

from collections import Counter

import numpy as np

import carev
from support import configurations, lively_rule, step

CHI = "x0 + (1 + x1)*x2"


def image_rows(rule, boundary, rows):
    if isinstance(rule, carev.Rule):
        return step(rule, boundary, rows)
    return np.array([step(each, boundary, rows)[:, i] for i, each in enumerate(rule.rules)]).T


def successors(rule, boundary, size):
    """The value of the image of each configuration, by its value."""
    q = rule.states.size
    rows = image_rows(rule, boundary, configurations(q, size))
    return (rows.astype(np.int64) @ q ** np.arange(size)[::-1]).tolist()


def plain_orbit(successor, node):
    seen = {}
    while node not in seen:
        seen[node] = len(seen)
        node = successor[node]
    return seen[node], len(seen) - seen[node]


def plain_figures(successor):
    """The cycles by length, the longest transient, the orphans and the most preimages."""
    left, transient = set(range(len(successor))), 0
    while (images := {successor[node] for node in left}) != left:
        left, transient = images, transient + 1
    cycles = Counter()
    while left:
        node, length = left.pop(), 1
        while (node := successor[node]) in left:
            left.remove(node)
            length += 1
        cycles[length] += 1
    preimages = Counter(successor)
    return dict(cycles), transient, len(successor) - len(preimages), max(preimages.values())


def figures(found):
    return dict(found.cycles), found.longest_transient, found.orphans, found.most_preimages


def lively_cases(seed):
    """Rules and vectors that are mostly not linear, each with a size."""
    rng = np.random.default_rng(seed)
    shapes = [(2, 1, 1, 1), (2, 2, 2, 3), (2, 1, 1, 8), (2, 0, 3, 9), (3, 1, 1, 4), (4, 1, 0, 4)]
    for q, left, right, size in [*shapes, (6, 0, 1, 3)]:
        yield lively_rule(rng, q, left, right), size
        yield carev.RuleVector([lively_rule(rng, q, left, right) for _ in range(size)]), size


def affine_cases(seed):
    """Affine rules and vectors. Sizes that the characteristic divides give repeated factors."""
    rng = np.random.default_rng(seed)
    for name, size in [(2, 8), (2, 6), (2, 7), (3, 6), (5, 2), ("GF(4)", 4), (6, 3), (4, 4)]:
        ring = carev.as_states(name)
        rules = [
            carev.LinearRule(ring, (-1, 0, 1), numbers[:3], numbers[3])
            for numbers in rng.integers(ring.size, size=(size, 4)).tolist()
        ]
        yield rules[0], size
        yield carev.RuleVector(rules), size
