"""Cycles, orbits, jumps and inverses by algebra, and vectors, against the definition."""

import collections
import math
import random

import numpy as np
import pytest
from linear_support import answer, random_rule

import carev
import support

ENDS = ["null", "fixed:1,0", "periodic", "edge", "reflect"]
GF2 = carev.Integers(2)


def step(rule, boundary, rows):
    """Each cell's weighted sum, with the boundary as numpy.pad makes it."""
    rows = np.atleast_2d(rows)
    size, reach = rows.shape[1], max(map(abs, rule.offsets))
    padded = np.pad(rows, ((0, 0), (reach, reach)), **support.PAD_MODES[boundary])
    images = np.zeros_like(rows)
    for cell, own in enumerate(getattr(rule, "rules", [rule] * size)):
        ring, total = own.states, own.constant
        for offset, c in zip(own.offsets, own.coefficients, strict=True):
            total = ring.add(total, ring.multiply(c, padded[:, reach + cell + offset]))
        images[:, cell] = total
    return images


def drawn(rng, states, size):
    """A rule or a vector. Few kinds of cell, and 1 plus a nilpotent, make repeated factors."""
    ring = carev.as_states(states)
    kinds = [
        random_rule(rng, ring, rng.randrange(3), rng.randrange(2), affine=rng.random() < 0.6)
        for _ in range(2)
    ]
    far = rng.randrange(1, 4)
    kinds.append(carev.LinearRule(ring, (0, far), (1, rng.randrange(2)), rng.randrange(2)))
    if rng.random() < 0.5:
        return rng.choice(kinds)
    return carev.RuleVector(rng.choices(kinds, [1, 1, rng.choice([1, 9])], k=size))


def cases(states, most, boundary, count):
    """Rules, each with all configurations of a size and the place of each one's image."""
    rng, q = random.Random(f"{states} {boundary}"), carev.as_states(states).size
    for _ in range(count):
        size = rng.choice([most, rng.randint(1, most)])
        rule, rows = drawn(rng, states, size), support.configurations(q, size)
        yield rng, rule, size, rows, step(rule, boundary, rows) @ q ** np.arange(size)[::-1]


def walk(successor, start):
    """The places visited, in order, and the step at which the cycle is entered."""
    seen = {}
    while start not in seen:
        seen[start], start = len(seen), successor[start]
    return list(seen), seen[start]


def plain_counts(successor):
    alive, transient = set(range(len(successor))), 0
    while (later := {successor[x] for x in alive}) != alive:
        alive, transient = later, transient + 1
    cycles = collections.Counter()
    while alive:
        cycle = walk(successor, alive.pop())[0]
        cycles[len(cycle)] += 1
        alive.difference_update(cycle)
    tally = np.bincount(successor, minlength=len(successor))
    return carev.CycleCounts(dict(cycles), transient, (tally == 0).sum(), tally.max())


@pytest.mark.parametrize("boundary", ENDS)
@pytest.mark.parametrize(("states", "most"), [(2, 10), (3, 6), ("GF(4)", 4), ("GF(9)", 3), (6, 4)])
def test_cycles_and_orbits_are_those_of_the_graph(states, most, boundary, scale):
    for rng, rule, size, rows, successor in cases(states, most, boundary, 12 * scale):
        assert answer("cycle_counts", rule, boundary, size) == plain_counts(successor.tolist())
        for start in (0, rng.randrange(len(rows))):
            path, entry = walk(successor, start)
            assert answer("orbit", rule, boundary, size, rows[start]) == (entry, len(path) - entry)


@pytest.mark.parametrize("boundary", ENDS)
@pytest.mark.parametrize(("states", "most"), [(2, 8), (5, 4), ("GF(4)", 4), (4, 4), (12, 3)])
def test_jumps_and_inverses_are_those_of_the_graph(states, most, boundary, scale):
    for rng, rule, size, rows, successor in cases(states, most, boundary, 8 * scale):
        path, entry = walk(successor, start := rng.randrange(len(rows)))
        bijective = len(set(successor)) == len(rows)
        for steps in [0, 1, 2, 10**18 + rng.randrange(99), *[-1, -(10**18) - 7] * bijective]:
            place = steps if 0 <= steps < entry else entry + (steps - entry) % (len(path) - entry)
            found = answer("jump", rule, boundary, size, rows[start], steps)
            assert found.tolist() == rows[path[place]].tolist()
        if not bijective:
            for question, *more in [("jump", rows[start], -1), ("lattice_inverse",)]:
                with pytest.raises(carev.UnsupportedError, match="not a bijection"):
                    answer(question, rule, boundary, size, *more)
            continue
        inverse = answer("lattice_inverse", rule, boundary, size)
        assert np.array_equal(step(inverse, boundary, rows[successor]), rows)
        if boundary == "periodic" and isinstance(rule, carev.Rule):
            assert set(inverse.offsets) <= set(range(size))
        elif size > 1:
            reads = {cell + o for cell, own in enumerate(inverse.rules) for o in own.offsets}
            assert reads == set(range(size))


@pytest.mark.parametrize("states", [2, 3, "GF(4)"])
def test_a_ring_has_the_same_cycles_as_a_rule_and_as_a_vector(states, scale):
    rng = random.Random(states)
    for size in [24, 27, 32, 36] * scale:
        rule = random_rule(rng, states, 2, 1, affine=True)
        as_vector = answer("cycle_counts", carev.RuleVector([rule] * size), "ring", size)
        assert answer("cycle_counts", rule, "ring", size) == as_vector


def test_rule_90_on_a_ring_of_37():
    rule, one = carev.parse(90), support.digits("0" * 36 + "1")
    found = answer("cycle_counts", rule, "ring", 37)
    assert found.cycles == {1: 1, 87_381: (2**36 - 1) // 87_381}
    assert answer("orbit", rule, "ring", 37, one) == (1, 87_381)
    far = answer("jump", rule, "ring", 37, one, 10**15)
    assert support.text(far) == "1000010100110001100110001100101000010"


def test_three_rotations_of_32_bits():
    rule = carev.parse("x0+x11+x16")
    assert math.lcm(*answer("cycle_counts", rule, "ring", 32).cycles) == 32
    assert answer("lattice_inverse", rule, "ring", 32).offsets == (10, 21, 26)


def hybrid(bits):
    rules = [carev.LinearRule(GF2, (-1, 0, 1), (1, centre, 1)) for centre in (0, 1)]
    return carev.RuleVector([rules[bit] for bit in bits])


def test_a_vector_has_maximal_length_when_its_polynomial_is_primitive():
    import flint

    t, seen = flint.nmod_poly([0, 1], 2), set()
    primes = [3, 5, 17, 257, 641, 65_537, 6_700_417]
    period = math.prod(primes)
    assert period == 2**64 - 1
    for seed in range(200):
        bits, before, f = random.Random(seed).choices((0, 1), k=64), 0 * t, t**0
        for bit in bits:  # the determinant of a tridiagonal matrix
            before, f = f, (t + bit) * f + before
        if f.factor()[1][0][0] == f:
            primitive = all(t.pow_mod(period // p, f) != 1 for p in primes)
            cycles = answer("cycle_counts", hybrid(bits), "null", 64).cycles
            assert (cycles == {1: 1, period: 1}) == primitive
            seen.add(primitive)
    assert seen == {False, True}


def test_a_limit_on_factoring_is_no_answer():
    with carev.Limits(seconds=0), pytest.raises(carev.LimitError, match="--max-seconds"):
        answer("cycle_counts", carev.parse(150), "ring", 101)


def test_a_modulus_with_a_square_factor_is_left_to_the_search():
    with pytest.raises(carev.UnsupportedError, match="square factor"):
        answer("cycle_counts", carev.parse("linear:1,1,1", states=12), "ring", 3)


class Dual(carev.Ring):
    """GF(2)[e] with e^2 = 0, which is neither a field nor the integers mod 4."""

    size, is_field = 4, False
    products = np.array([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 0, 2], [0, 3, 2, 1]])

    def add(self, a, b):
        return np.asarray(a) ^ b

    def multiply(self, a, b):
        return self.products[a, b]

    def negate(self, a):
        return np.asarray(a)


@pytest.mark.parametrize("boundary", ["periodic", "fixed:1,0"])
def test_any_ring_jumps_forwards(boundary):
    rule = carev.LinearRule(Dual(), (-1, 0, 1), (2, 3, 1), 1)
    cells = later = support.digits("0312201")
    for _ in range(45):
        (later,) = step(rule, boundary, later)
    assert answer("jump", rule, boundary, 7, cells, 45).tolist() == later.tolist()
    with pytest.raises(carev.UnsupportedError, match="goes back only"):
        answer("jump", rule, boundary, 7, cells, -1)


def test_sigma_1_of_sha_256_as_a_vector_of_far_offsets():
    # FIPS 180-4, 4.1.2: rotations by 17 and 19 and a shift by 10. Cell i is bit i.
    reads = [{(i + 17) % 32, (i + 19) % 32} | ({i + 10} if i < 22 else set()) for i in range(32)]
    vector = carev.RuleVector(
        [
            carev.LinearRule(GF2, sorted(j - i for j in own), [1] * len(own))
            for i, own in enumerate(reads)
        ]
    )
    word = 0x6A09E667
    image = (word >> 17 | word << 15) ^ (word >> 19 | word << 13) ^ word >> 10
    before, after = (f"{w % 2**32:032b}"[::-1] for w in (word, image))
    R = carev.reversibility(vector)
    assert (R(32), R.engine) == (True, "linear")
    assert carev.evolve(vector, after, -1) == before
    assert carev.evolve(answer("lattice_inverse", vector, "null", 32), after) == before


def test_long_narrow_vectors_are_left_to_pairs():
    assert carev.reversibility(hybrid([0, 1, 1] * 1000)).engine == "pairs"


def test_a_wide_rule_that_is_not_linear_is_declined():
    rule = carev.parse("x0 + " + "*".join(f"(1+x{i})" for i in range(1, 64)))
    with pytest.raises(carev.UnsupportedError, match="linear or affine"):
        answer("cycle_counts", rule, "ring", 100)
