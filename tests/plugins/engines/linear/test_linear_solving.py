"""Counts, listings, steps back and evidence."""

import itertools
import random

import numpy as np
import pytest
from linear_support import algebra, full_rule, random_rule

import carev
import carev.testing
from carev_plugins.engines.linear import LinearEngine
from carev_plugins.engines.linear.system import UniformSystem


@pytest.mark.parametrize("states", [4, "GF(4)", 6, 8, 12, 36])
def test_the_contract_on_shifted_rules_and_vectors_over_other_rings(states, scale):
    rng = random.Random(states)
    drawn = [
        random_rule(rng, states, rng.randrange(3), rng.randrange(2), affine=True)
        for _ in range(16 * scale)
    ]
    rules = [rule.shifted(rng.choice([0, 0, 0, -2, 3])).as_linear() for rule in drawn]
    vectors = [carev.RuleVector(rng.choices(drawn, k=rng.randint(2, 4))) for _ in range(8 * scale)]
    assert carev.testing.check(LinearEngine(), rules + vectors, seconds=scale).cases > 0


@pytest.mark.parametrize("boundary", ["null", "periodic", "reflect"])
@pytest.mark.parametrize("q", [4, 8, 9, 12])
def test_long_lattices_with_zero_divisors_agree_with_pairs(q, boundary, scale):
    rng = random.Random(f"{q} {boundary}")
    for _ in range(3 * scale):
        rule = random_rule(rng, q, 1, 1, affine=True)
        image = carev.evolve(rule, [rng.randrange(q) for _ in range(24)], boundary=boundary)
        ours, theirs = (
            carev.preimages(rule, image, boundary=boundary, engine=engine)
            for engine in ("linear", "pairs")
        )
        assert ours.count == theirs.count
        assert list(itertools.islice(ours, 20)) == list(itertools.islice(theirs, 20))


@pytest.mark.parametrize("boundary", ["fixed:1,0", "periodic", "symmetric"])
@pytest.mark.parametrize(
    "states", [2, 257, 65537, 2**31, 2**32, 2**61 - 1, 2**64, 10**30, "GF(27)", "GF(256)"]
)
def test_wide_rules_find_the_configuration_they_came_from(states, boundary):
    rng = random.Random(f"{states} {boundary}")
    rule = random_rule(rng, states, 9, 12, affine=True)
    q = rule.states.size
    cells = [rng.randrange(q) for _ in range(5000 if q < 1000 else 300)]
    image = carev.evolve(rule, cells, boundary=boundary)
    found = carev.preimages(rule, image, boundary=boundary, engine="linear")
    listed = list(itertools.islice(found, 5))  # the core applies the rule to each
    assert len(listed) == min(5, found.count) > 0
    assert all(a < b for a, b in itertools.pairwise(listed))
    assert cells in listed or cells > listed[-1]
    assert (found.count == 1) == algebra(rule, boundary, sizes=len(cells))(len(cells))


def test_sigma_0_of_sha_256_steps_back():
    word = 0x6A09E667  # FIPS 180-4, 5.3.3; Σ0 is defined in 4.1.2
    rotated = [(word >> k | word << 32 - k) & 0xFFFFFFFF for k in (2, 13, 22)]
    before, after = (f"{w:032b}"[::-1] for w in (word, rotated[0] ^ rotated[1] ^ rotated[2]))
    rule = carev.parse("linear:1,1,1", offsets="2,13,22")
    assert carev.evolve(rule, before, boundary="ring") == after
    assert carev.evolve(rule, after, -1, boundary="ring") == before


def test_width_1001_steps_back_on_a_long_ring():
    rng, size = random.Random(2), 20_001
    rules = (full_rule(rng, 2, 500, 500) for _ in range(50))
    rule = next(rule for rule in rules if algebra(rule, "ring", sizes=size)(size))
    cells = np.random.default_rng(0).integers(2, size=size)
    later = carev.evolve(rule, cells, 2, boundary="ring")
    assert np.array_equal(carev.evolve(rule, later, -2, boundary="ring"), cells)


@pytest.mark.parametrize("boundary", ["null", "fixed:1,1", "periodic", "edge", "reflect"])
@pytest.mark.parametrize("states", [2, 3, 8, 30, "GF(4)"])
def test_every_failing_size_has_a_collision_and_an_orphan(states, boundary, scale):
    # The engine is called directly, since a result takes its evidence from the cheapest one.
    rng, engine, ends = (
        random.Random(f"{states} {boundary}"),
        LinearEngine(),
        carev.as_boundary(boundary),
    )
    unchecked = 2 * scale
    while unchecked > 0:
        rule = random_rule(rng, states, rng.randrange(8), rng.randrange(8), affine=True)
        R = algebra(rule, boundary, sizes=[1, 2, 3, 4, rng.randrange(5, 30)])
        for size in (size for size, holds in R.sizes.items() if not holds):
            problem = carev.Problem(rule.reduced(), ends, "collision", (size,))
            a, b = engine.collision(problem)
            image = carev.evolve(rule, a, boundary=ends)
            assert not np.array_equal(a, b)
            assert np.array_equal(image, carev.evolve(rule, b, boundary=ends))
            if 1 < size < 5 and rule.states.size**size < 1000:
                orphan = engine.orphan(problem.asking("orphan", size), image)
                assert not carev.preimages(rule, orphan, boundary=ends, engine="brute")
                unchecked -= 1


def test_an_orphan_that_no_end_cell_makes():
    class Second(carev.Boundary):
        def left(self, distance):
            return carev.FromLeft(1) if distance == 1 else carev.FromRight(0)

        def right(self, distance):
            return carev.Constant(0)

    # x[-2] alone reads cell 1 twice, so the images are those with y[1] = y[3].
    rule = carev.LinearRule(carev.Integers(2), [-2], [1])
    problem = carev.Problem(rule, Second(), "orphan", (6,))
    orphan = LinearEngine().orphan(problem, np.zeros(6, np.uint8))
    assert orphan[1] != orphan[3]


def test_a_collision_on_a_million_cells():
    R = algebra(carev.parse("linear:1,1,1", offsets="2,13,22"), "ring")
    a, b = R.collision(999_999)
    assert len(a) == len(b) == 999_999
    assert a != b


def test_a_common_factor_multiplies_the_count_in_every_cell():
    found = carev.preimages(carev.parse("linear:2,2,2", states=4), "0" * 3000, engine="linear")
    assert found.count == 2**3000
    assert [cells[-3:] for cells in itertools.islice(found, 4)] == ["000", "002", "020", "022"]


def test_a_rule_as_wide_as_its_ring_steps_back_with_no_matrix():
    # 2 generates the units modulo the prime 12,323, so every rule of odd weight is reversible.
    rng, size = np.random.default_rng(0), 12_323
    offsets = sorted(rng.choice(size, 71, replace=False).tolist())
    rule, cells = carev.LinearRule(carev.Integers(2), offsets, [1] * 71), rng.integers(2, size=size)
    with carev.Limits(entries=0):
        later = carev.evolve(rule, cells, boundary="ring")
        assert np.array_equal(carev.evolve(rule, later, -1, boundary="ring"), cells)


@pytest.mark.parametrize("boundary", ["fixed:1,0", "periodic"])
@pytest.mark.parametrize("states", [2, 3, 4, 9, 12, "GF(4)"])
def test_euclid_and_elimination_list_the_same_preimages(states, boundary, scale):
    rng, ends = random.Random(f"{states} {boundary}"), carev.as_boundary(boundary)
    for _ in range(16 * scale):
        rule = random_rule(rng, states, rng.randrange(5), rng.randrange(5), affine=True)
        rule, size = rule.shifted(rng.choice([0, 0, -5, 5])).as_linear(), rng.randrange(1, 16)
        cells, system = (
            [rng.randrange(rule.states.size) for _ in range(size)],
            UniformSystem(rule, ends, size),
        )
        for image in (cells, carev.evolve(rule, cells, boundary=ends)):
            found = carev.preimages(rule, image, boundary=ends, engine="linear")
            assert found.count == system.count(np.array(image)), (rule.coefficients, rule.offsets)
            expected = [x.tolist() for x in itertools.islice(system.preimages(np.array(image)), 5)]
            assert list(itertools.islice(found, 5)) == expected


def test_a_nilpotent_diagonal_is_not_taken_for_a_unit():
    rule = carev.parse("linear:1,2", states=4, offsets=(-2, -1))
    ours, theirs = (list(carev.preimages(rule, "0000", engine=e)) for e in ("linear", "brute"))
    assert ours == theirs


def test_matrices_and_memory_are_refused_before_they_are_taken():
    rule = carev.LinearRule(carev.Integers(2), (-5000, 0, 4999), (1, 1, 1))
    with pytest.raises(carev.LimitError, match=r"matrix.*--max-entries"):
        algebra(rule, "edge", sizes=10**6)
    with (
        carev.Limits(entries=10**12, memory=10**8),
        pytest.raises(carev.LimitError, match="-memory"),
    ):
        algebra(rule, "edge", sizes=10**6)
    with carev.Limits(memory=10**6), pytest.raises(carev.LimitError, match="--max-memory"):
        carev.evolve("150", "01" * 50_000, -1, engine="linear")


@pytest.mark.parametrize(("states", "width"), [(2, 5), (3, 3), (4, 3), ("GF(4)", 3), (6, 3)])
def test_the_line_agrees_with_pairs(states, width, scale):
    rng = random.Random(states)
    for _ in range(20 * scale):
        rule = random_rule(rng, states, 1, width - 2, affine=True)
        ours, theirs = (carev.classify(rule, engine=engine) for engine in ("linear", "pairs"))
        assert (ours.surjective, ours.injective) == (theirs.surjective, theirs.injective)
        assert ours.injective or ours.words or ours.cycles


@pytest.mark.parametrize(
    ("text", "states", "surjective", "injective", "evidence"),
    [
        ("2,0,4", 2**64, False, False, True),
        ("2,1,4", 2**64, True, True, False),
        ("4,3,0", 12, True, True, False),
        ("4,3,1", 12, True, False, True),
        ("1,0,0,1" + ",0" * 37 + ",1,0", 2, True, False, False),  # first fails at 2^41 - 1
    ],
)
def test_the_line_without_a_table(text, states, surjective, injective, evidence):
    verdict = carev.classify(carev.parse(f"linear:{text}", states=states), engine="linear")
    assert (verdict.surjective, verdict.injective) == (surjective, injective)
    assert bool(verdict.words or verdict.cycles) == evidence
