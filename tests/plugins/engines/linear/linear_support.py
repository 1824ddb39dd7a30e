"""Linear rules worth testing, and their matrices straight from the definition."""

import random

import numpy as np

import carev
from carev_plugins.engines.linear import LinearEngine
from support import PAD_MODES


def random_rule(rng: random.Random, states, left, right, *, affine=False):
    """A rule on these radii. Zeros at the ends and in the centre, and zero divisors, are common."""
    ring = carev.as_states(states)
    q = ring.size
    divisors = [d for d in range(2, min(q, 40)) if q % d == 0 and not ring.is_field] or [1]
    coefficients = [
        rng.randrange(q) * rng.choice([1, rng.choice(divisors)]) % q
        for _ in range(left + right + 1)
    ]
    for place in (0, left, -1):
        kind = rng.random()
        if kind < 0.2:
            coefficients[place] = 0
        elif kind < 0.6:
            coefficients[place] = coefficients[place] or 1
    if rng.random() < 0.1:
        coefficients = [c * rng.choice(divisors[:2]) % q for c in coefficients]
    constant = rng.randrange(q) if affine else 0
    return carev.LinearRule(ring, range(-left, right + 1), coefficients, constant)


def full_rule(rng: random.Random, states, left, right):
    """A rule whose ends are not zero."""
    ring = carev.as_states(states)
    inner = [rng.randrange(ring.size) for _ in range(left + right - 1)]
    ends = [rng.randrange(1, ring.size) for _ in range(2)]
    return carev.LinearRule(ring, range(-left, right + 1), [ends[0], *inner, ends[1]])


def matrix(rule, boundary, size):
    """The matrix of the global map, with the boundary as numpy.pad makes it."""
    ring, (left, right) = rule.states, rule.radii()
    mode = PAD_MODES[boundary]["mode"]
    cells = np.pad(np.arange(1, size + 1), (left, right), mode) - 1
    found = np.zeros((size, size + 1), ring.dtype)  # the last column takes the constants
    rows = np.arange(size)
    for offset, coefficient in zip(rule.offsets, rule.coefficients, strict=True):
        columns = cells[left + offset :][:size]
        found[rows, columns] = ring.add(found[rows, columns], coefficient)
    return found[:, :size]


def determinant(rows, p):
    """The determinant modulo a prime, by Gauss's elimination."""
    rows, product = np.array(rows.astype(object) % p, np.int64 if p < 2**31 else object), 1
    for k in range(len(rows)):
        below = k + np.flatnonzero(rows[k:, k])
        if not below.size:
            return 0
        if below[0] != k:
            rows[[k, below[0]]], product = rows[[below[0], k]], -product
        product = product * int(rows[k, k]) % p
        scaled = rows[k, k:] * pow(int(rows[k, k]), -1, p) % p
        rows[below[1:], k:] = (rows[below[1:], k:] - rows[below[1:], k, None] * scaled) % p
    return product


def invertible(rule, boundary, size, primes):
    rows = matrix(rule, boundary, size)
    return all(determinant(rows, p) for p in primes)


def algebra(rule, boundary="null", **options):
    return carev.reversibility(rule, boundary, engine="linear", **options)


def answer(question, rule, boundary="ring", size=None, *arguments):
    """What the engine itself says, after its bid, with no analysis between."""
    core = rule if isinstance(rule, carev.RuleVector) else rule.reduced()
    problem = carev.Problem(core, carev.as_boundary(boundary), question, (size,) if size else ())
    engine = LinearEngine()
    assert engine.cost(problem).seconds > 0
    return getattr(engine, question)(problem, *arguments)
