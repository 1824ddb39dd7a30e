"""R at given sizes, against a plain determinant."""

import itertools
import random

import numpy as np
import pytest
from linear_support import algebra, full_rule, invertible, matrix, random_rule

import carev
from support import galois_field

MERSENNE = 2**61 - 1
HARD = (2**89 - 1, 2**107 - 1)  # primes whose product no budget here would factor


@pytest.mark.parametrize("boundary", ["null", "periodic", "edge", "symmetric", "reflect"])
@pytest.mark.parametrize(
    ("q", "primes"),
    [
        (2, [2]),
        (3, [3]),
        (257, [257]),
        (360, [2, 3, 5]),
        (2**64, [2]),
        (3 * MERSENNE, [3, MERSENNE]),
    ],
)
def test_wide_rules_agree_with_a_determinant(q, primes, boundary, scale):
    rng = random.Random(f"{q} {boundary}")
    for _ in range((5 if q < 1000 else 2) * scale):
        rule = random_rule(rng, q, rng.randrange(14), rng.randrange(14))
        R = algebra(rule, boundary, sizes=[1, 2, *rng.sample(range(3, 48), 6)])
        assert R.sizes == {n: invertible(rule, boundary, n, primes) for n in R.sizes}, rule


@pytest.mark.parametrize("boundary", ["null", "periodic", "reflect"])
def test_width_301_agrees_with_a_determinant(boundary):
    rng, seen = random.Random(boundary), set()
    for q in (2, 2, 3):
        rule = full_rule(rng, q, 170, 130)
        R = algebra(rule, boundary, sizes=[7, 129, 130, 131, 301, 312])
        assert R.sizes == {n: invertible(rule, boundary, n, [q]) for n in R.sizes}
        seen |= set(R.sizes.values())
    assert seen == {True, False}


@pytest.mark.parametrize("states", ["GF(4)", "GF(9)", "GF(256, x^8+x^4+x^3+x+1)"])
def test_extension_fields_agree_with_the_rank_in_galois(states):
    rng = random.Random(states)
    for boundary in ["null", "periodic", "symmetric"] * 2:
        rule = random_rule(rng, states, rng.randrange(6), rng.randrange(6))
        R = algebra(rule, boundary, sizes=rng.sample(range(1, 16), 4))
        with galois_field(rule.states) as field:
            ranks = {n: np.linalg.matrix_rank(field(matrix(rule, boundary, n))) for n in R.sizes}
        assert R.sizes == {n: rank == n for n, rank in ranks.items()}


@pytest.mark.parametrize("boundary", ["null", "periodic", "reflect"])
def test_every_place_of_zeros_and_of_the_cell_itself(boundary):
    for coefficients, first in itertools.product(
        itertools.product((0, 1), repeat=4), (-5, -3, -2, 0, 1)
    ):
        rule = carev.LinearRule(carev.Integers(2), range(first, first + 4), coefficients)
        R = algebra(rule, boundary)
        assert R.sizes == {n: invertible(rule, boundary, n, [2]) for n in range(1, 10)}, rule


@pytest.mark.parametrize("boundary", ["null", "periodic", "edge"])
def test_a_modulus_need_not_be_factored(boundary):
    (p, r), rng, seen = HARD, random.Random(boundary), set()
    for _ in range(6):
        # Small coefficients modulo each prime, so that both verdicts occur.
        pairs = [(rng.randrange(-1, 2), rng.randrange(-1, 2)) for _ in range(5)]
        coefficients = [(a * r * pow(r, -1, p) + b * p * pow(p, -1, r)) % (p * r) for a, b in pairs]
        rule = carev.LinearRule(carev.Integers(p * r), range(-2, 3), coefficients)
        with carev.Limits(seconds=0):
            R = algebra(rule, boundary)
        assert R.sizes == {n: invertible(rule, boundary, n, HARD) for n in R.sizes}
        seen |= set(R.sizes.values())
    assert seen == {True, False}


class Unwrapped(carev.Boundary):
    """A ring that does not say so, which leaves the engine only elimination."""

    def left(self, distance):
        return carev.FromRight(distance - 1)

    def right(self, distance):
        return carev.FromLeft(distance - 1)

    def wraps(self, left, right):
        return False


class Unsettled(carev.Boundary):
    """Zeros, except that a lattice of one or two cells copies its first."""

    def left(self, distance):
        return carev.Constant(0)

    right = left

    def holds_from(self, distance):
        return 3

    def pad(self, position, size):
        return carev.FromLeft(0)


class Mixed(carev.Boundary):
    """The third cell on the left, and constants and the first cell by turns on the right."""

    def left(self, distance):
        return carev.FromLeft(2)

    def right(self, distance):
        return carev.Constant(1) if distance % 2 else carev.FromLeft(0)


@pytest.mark.parametrize("states", [2, 5, 12, "GF(4)"])
def test_euclid_and_elimination_agree_at_a_googol(states, scale):
    rng = random.Random(states)
    sizes = [10**100, 10**100 + 2, 3**200]
    for _ in range(scale):
        rule = full_rule(rng, states, 3, 2)
        for known, by_elimination in (("ring", Unwrapped()), ("null", Unsettled())):
            R, eliminated = (algebra(rule, b, sizes=sizes) for b in (known, by_elimination))
            assert R.sizes == eliminated.sizes


@pytest.mark.parametrize("boundary", [Unsettled(), Mixed(), Unwrapped()])
def test_a_plugins_boundary_agrees_with_brute_force_and_pairs(boundary, scale):
    rng = random.Random(5)
    for q in [2, 3, 4] * 2 * scale:
        rule = random_rule(rng, q, rng.randrange(3), rng.randrange(3 if q == 2 else 2), affine=True)
        brute = carev.reversibility(rule, boundary, engine="brute", sizes="1-6")
        assert algebra(rule, boundary, sizes="1-6").sizes == brute.sizes
        ours, theirs = (carev.reversibility(rule, boundary, engine=e) for e in ("linear", "pairs"))
        assert (ours.prefix, ours.cycle) == (theirs.prefix, theirs.cycle)
        image = carev.evolve(rule, [rng.randrange(q) for _ in range(6)], boundary=boundary)
        ours, theirs = (
            list(carev.preimages(rule, image, boundary=boundary, engine=engine))
            for engine in ("linear", "brute")
        )
        assert ours == theirs
