"""The engines against the definition, and against one another."""

import numpy as np
import pytest

import carev
from support import (
    BOUNDARIES,
    assert_collides,
    configurations,
    digits,
    is_reversible,
    lively_rule,
    seeded_rules,
    small_sizes,
    step,
    text,
)


def decided_by_sets(rule, boundary):
    try:
        with carev.Limits(nodes=1500):
            return carev.reversibility(rule, boundary, engine="sets")
    except carev.LimitError:
        return None


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_every_path_through_pairs_gives_r_and_collisions(boundary, every_path):
    for rule in seeded_rules(100 + BOUNDARIES.index(boundary), 8):
        R = carev.reversibility(rule, boundary, engine="pairs")
        for size in small_sizes(rule, 256):
            assert R(size) == is_reversible(rule, boundary, size), rule.wolfram_number()
        if (by_sets := decided_by_sets(rule, boundary)) is not None:
            assert by_sets == R, rule.wolfram_number()
        for size in [6, 7, 8, 9, 11, 13, 24, 211, 1000, 1001]:
            if not R(size):
                assert_collides(rule, boundary, R.collision(size))


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_wider_rules_agree_with_the_definition(boundary):
    rng = np.random.default_rng(7)
    for q, left, right in [(2, 4, 3), (2, 1, 6), (2, 4, 4), (3, 2, 2), (5, 1, 1)]:
        rule = lively_rule(rng, q, left, right)
        R = carev.reversibility(rule, boundary, engine="pairs")
        for size in small_sizes(rule, 8192):
            assert R(size) == is_reversible(rule, boundary, size), rule.wolfram_number()
        for size in [14, 17, 20, 23, 29, 37, 600]:
            if not R(size):
                assert_collides(rule, boundary, R.collision(size))


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_the_witness_is_at_the_least_failing_size(boundary):
    for rule in seeded_rules(200 + BOUNDARIES.index(boundary), 25):
        R = carev.reversibility(rule, boundary)
        if R.strict:
            assert R.witness is None
            continue
        size = R.witness.size
        assert not R(size)
        assert all(map(R, range(1, size)))
        assert_collides(rule, boundary, R.witness.collision)
        assert text(step(rule, boundary, digits(R.witness.collision[0]))[0]) == R.witness.image
        if size in small_sizes(rule):
            images = step(rule, boundary, configurations(rule.states.size, size))
            assert R.witness.orphan not in set(map(text, images))


@pytest.mark.parametrize("boundary", ["null", "periodic", "reflect"])
def test_gapped_neighbourhoods(boundary):
    rng = np.random.default_rng(3)
    for offsets in [(-4, -2, -1, 0), (-2, 2), (2, 3, 5), (-3, -1, 2), (-5, -3)] * 3:
        table = lively_rule(rng, 2, len(offsets) - 1, 0).tabulate()
        rule = carev.TableRule(carev.Integers(2), offsets, table)
        R = carev.reversibility(rule, boundary, engine="pairs")
        for size in range(1, 11):
            assert R(size) == is_reversible(rule, boundary, size)
        if not R(30):
            assert_collides(rule, boundary, R.collision(30))


class Twisted(carev.Boundary):
    """Each end copies the other, but not as a ring does."""

    def left(self, distance):
        return carev.FromRight(1) if distance == 1 else carev.Constant(1)

    def right(self, distance):
        return carev.FromLeft(0)


def test_a_boundary_that_ties_the_ends_together(every_path):
    for rule in seeded_rules(11, 20, overlaps=9):
        sizes = small_sizes(rule, 32)[:5]
        R = carev.reversibility(rule, Twisted(), engine="pairs")
        assert {size: R(size) for size in sizes} == carev.reversibility(
            rule, Twisted(), engine="brute", sizes=sizes
        ).sizes
        if (by_sets := decided_by_sets(rule, Twisted())) is not None:
            assert by_sets == R
        for size in (size for size in (7, 8, 90) if not R(size)):
            a, b = R.collision(size)
            assert a != b
            assert len({carev.evolve(rule, side, boundary=Twisted()) for side in (a, b)}) == 1


def test_the_line(every_path):
    seen = set()
    for rule in seeded_rules(5, 60, overlaps=9):
        by_pairs, by_sets = (carev.classify(rule, engine=name) for name in ("pairs", "sets"))
        seen.add(verdict := (by_pairs.surjective, by_pairs.injective))
        assert verdict == (by_sets.surjective, by_sets.injective)
        assert by_pairs.incomplete == by_sets.incomplete == ()
        if by_pairs.cycles:
            assert_collides(rule, "periodic", by_pairs.cycles)
        elif by_pairs.words:
            assert_collides(rule, "periodic", by_pairs.words)
        else:
            assert all(is_reversible(rule, "periodic", size) for size in small_sizes(rule, 256))
    assert len(seen) == 3


@pytest.mark.parametrize(
    ("rule", "boundary", "size"),
    [
        ("30", "null", 10**6),
        ("150", "null", 10**6 - 2),
        ("150", "periodic", 999_999),
        ("27", "periodic", 999_983),
        ("poly:x[-2] + x[-1]*x[0]*x[1] + x[2]", "null", 10**6),
        ("poly:x[-2] + x[-1]*x[1] + x[2]", "edge", 10**6),
    ],
)
def test_collisions_on_a_million_cells(rule, boundary, size):
    rule = carev.parse(rule)
    pair = carev.reversibility(rule, boundary, engine="pairs").collision(size)
    assert len(pair[0]) == size
    assert_collides(rule, boundary, pair)
