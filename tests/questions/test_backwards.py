"""Evolution, preimages, orphans, inverses and vectors, against the definition."""

import itertools

import numpy as np
import pytest

import carev
from support import (
    BOUNDARIES,
    PAD_MODES,
    configurations,
    digits,
    lively_rule,
    seeded_rules,
    small_sizes,
    step,
    text,
)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_counts_and_listings_equal_brute_force(boundary):
    rng = np.random.default_rng(1)
    for rule in seeded_rules(BOUNDARIES.index(boundary), 12):
        for size in small_sizes(rule, 256):
            every = configurations(rule.states.size, size)
            images = step(rule, boundary, every)
            for image in (images[rng.integers(len(every))], every[rng.integers(len(every))]):
                expected = [text(row) for row in every[(images == image).all(axis=1)]]
                found = carev.preimages(rule, text(image), boundary=boundary, engine="pairs")
                assert (found.count, list(found)) == (len(expected), expected)


def test_the_listing_is_in_order_where_the_left_outside_copies_the_right_end():
    class Crossed(carev.Boundary):
        def left(self, distance):
            return carev.FromRight(0)

        def right(self, distance):
            return carev.Constant(0)

    for number, image in itertools.product([0, 22, 90, 232], ["0000000", "0110110"]):
        by_pairs, by_brute = (
            list(carev.preimages(number, image, boundary=Crossed(), engine=engine))
            for engine in ("pairs", "brute")
        )
        assert by_pairs == by_brute


@pytest.mark.parametrize("boundary", ["null", "ring"])
def test_large_counts_are_exact_and_listing_is_lazy(boundary):
    found = carev.preimages(0, "0" * 300, boundary=boundary)
    assert found.count == 2**300
    assert list(itertools.islice(found, 3)) == ["0" * 298 + end for end in ("00", "01", "10")]


def test_a_count_that_follows_fibonacci():
    # The preimages of all zeros under x0 * x1 are the words with no two ones in a row.
    a, b = 1, 2
    for _ in range(499):
        a, b = b, a + b
    assert carev.preimages("x0 * x1", "0" * 500).count == b


def test_the_listing_skips_dead_ends():
    # Until the last cell, every word without 11 is a way on, and none of them arrives.
    assert list(carev.preimages("x0 * x1", "0" * 2000 + "1")) == []
    assert next(iter(carev.preimages("x0 * x1", "0" * 2000 + "10"))) == "0" * 2000 + "11"


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_orphan_counts_equal_brute_force(boundary):
    for number in (37, 110):
        images = step(carev.parse(number), boundary, configurations(2, 17))
        reached = len(np.unique(images @ (1 << np.arange(17))))
        assert carev.count_orphans(number, 17, boundary=boundary) == 2**17 - reached


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_forwards_then_backwards_is_the_identity(boundary):
    rng, undone = np.random.default_rng(2), 0
    for rule in seeded_rules(50 + BOUNDARIES.index(boundary), 30):
        R = carev.reversibility(rule, boundary)
        for size in (1, 3, 41):
            start = rng.integers(rule.states.size, size=size)
            rows = carev.evolve(rule, start, 4, boundary=boundary, history=True)
            assert np.array_equal(rows[1:], step(rule, boundary, rows[:-1]))
            if R(size):
                back = carev.evolve(rule, rows[-1], -4, boundary=boundary, history=True)
                assert np.array_equal(back, rows[::-1])
                undone += size == 41
    assert undone >= 5


@pytest.mark.parametrize("boundary", ["null", "ring"])
def test_a_step_back_on_a_long_lattice(boundary):
    rule = carev.parse("x0 + (1 + x1)*x2")
    start = np.random.default_rng(0).integers(2, size=200_001)
    image = carev.evolve(rule, start, boundary=boundary)
    assert np.array_equal(carev.evolve(rule, image, -1, boundary=boundary), start)


def test_a_step_back_needs_only_one_preimage():
    assert not carev.reversibility(30)(5)
    assert carev.evolve(30, "01110", -1) == "00100"


def test_a_step_back_says_where_it_stops():
    with pytest.raises(carev.StepBackError, match="at step 1: 01 has no preimage") as none:
        carev.evolve(150, "01", -3)
    with pytest.raises(carev.StepBackError, match="step 1: 00 has several") as several:
        carev.evolve(150, "00", -1)
    assert (none.value.preimages, several.value.preimages) == ((), ("00", "11"))


def test_evolve_answers_in_the_form_that_it_was_given():
    colours = carev.from_function(lambda a, b: b, states=["red", "blue"], radius=(0, 1))
    assert carev.evolve(colours, ["red", "blue", "blue"]) == ["blue", "blue", "red"]
    assert carev.evolve(30, [0, 1, 0]) == [1, 1, 1]
    assert carev.evolve(30, np.array([0, 1, 0], np.int16)).dtype == np.int16
    assert carev.evolve(carev.parse("x0 + x1", states=12), "11,3") == "2,3"


def test_very_many_steps_go_round_a_cycle_or_meet_the_limit():
    assert carev.evolve(170, "1000000", 7 * 10**50 + 1, boundary="ring") == "0000001"
    with carev.Limits(steps=50), pytest.raises(carev.LimitError, match="--max-steps"):
        carev.evolve(30, "1" + "0" * 100, 10**50, boundary="ring")


def test_inverses_undo_their_rules_and_are_least():
    found = 0
    for rule in seeded_rules(9, 120):
        inverse = carev.inverse(rule)
        if not inverse.invertible:
            assert inverse.classification.image
            assert set(inverse.reversibility) == {"null", "periodic"}
            continue
        rows = np.random.default_rng(0).integers(rule.states.size, size=(20, 23))
        assert np.array_equal(step(inverse.rule, "periodic", step(rule, "periodic", rows)), rows)
        assert inverse.rule.radii() == inverse.rule.reduced().radii()
        found += 1
    assert found > 25


def vector_step(rules, boundary, rows):
    return np.array([step(rule, boundary, rows)[:, cell] for cell, rule in enumerate(rules)]).T


@pytest.mark.parametrize("boundary", PAD_MODES)
def test_vectors_equal_brute_force(boundary):
    rng, verdicts = np.random.default_rng(4), set()
    for q, left, right, size in [(2, 1, 1, 1), (2, 1, 1, 7), (2, 2, 2, 6), (3, 1, 0, 5)] * 8:
        pool = [lively_rule(rng, q, left, right), carev.parse("x0", states=q)]
        rules = [pool[index] for index in rng.integers(2, size=size)]
        vector, every = carev.RuleVector(rules), configurations(q, size)
        images = vector_step(rules, boundary, every)
        R = carev.reversibility(vector, boundary, engine="pairs")
        verdicts.add(R(size))
        assert R(size) == (len(np.unique(images, axis=0)) == len(images))
        image = images[rng.integers(len(images))]
        expected = [text(row) for row in every[(images == image).all(axis=1)]]
        found = carev.preimages(vector, text(image), boundary=boundary, engine="pairs")
        assert (found.count, list(found)) == (len(expected), expected)
        assert carev.evolve(vector, expected[0], boundary=boundary) == text(image)
    assert verdicts == {True, False}


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_long_vectors_fail_with_evidence(boundary):
    rng, failing = np.random.default_rng(5), 0
    elementary = {number: carev.parse(number) for number in (30, 90, 150, 204)}
    for numbers in [(90, 150)] * 4 + [(30, 150, 204)]:
        rules = [elementary[number] for number in rng.choice(numbers, 90)]
        if witness := carev.reversibility(carev.RuleVector(rules), boundary).witness:
            images = vector_step(rules, boundary, np.array(list(map(digits, witness.collision))))
            assert text(images[0]) == text(images[1]) == witness.image
            assert not carev.preimages(carev.RuleVector(rules), witness.orphan, boundary=boundary)
            failing += 1
    assert failing
