"""Vectors, from their text to an answer, against the definition."""

import random

import numpy as np
import pytest

import carev
from support import BOUNDARIES, configurations, digits, step, text


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_check_evolve_and_preimages(boundary):
    rng, verdicts = np.random.default_rng(21), set()
    for size in [1, 2, 3, 4, 5, 6, 7] * 4:
        numbers = rng.choice([90, 150, 150, 105, 60, 204, 30, 45], size)
        vector = carev.parse("vector:" + ",".join(map(str, numbers)))
        every = configurations(2, size)
        columns = [step(carev.parse(n), boundary, every)[:, i] for i, n in enumerate(numbers)]
        image_of = dict(zip(map(text, every), map(text, np.transpose(columns)), strict=True))

        R = carev.reversibility(vector, boundary)
        verdicts.add(R(size))
        assert R(size) == (len(set(image_of.values())) == 2**size)
        if not R(size):
            a, b = R.witness.collision
            assert (a != b, image_of[a], len(digits(R.witness.orphan))) == (True, image_of[b], size)
            assert R.witness.orphan not in image_of.values()
        start = text(rng.integers(2, size=size))
        assert carev.evolve(vector, start, boundary=boundary) == image_of[start]
        found = carev.preimages(vector, image_of[start], boundary=boundary).to_json(2**size)
        assert found["preimages"] == [c for c in image_of if image_of[c] == image_of[start]]
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    "call", [carev.classify, carev.convert, lambda rule: carev.compare(rule, "90")]
)
def test_what_makes_no_sense_for_a_vector_says_so(call):
    with pytest.raises(carev.InputError, match="makes no sense for a vector"):
        call("vector:90,150")


@pytest.mark.parametrize(("q", "offsets"), [(2, range(-2, 4)), (3, (-1, 0, 1)), (2, range(-3, 4))])
def test_thousands_of_different_rules(q, offsets):
    rng, bound = random.Random(22), q**q ** len(offsets)
    numbers = [0, bound - 1, *(rng.randrange(bound) for _ in range(1100))]
    listed = "vector:" + ",".join(map(str, numbers))
    rules = carev.parse(listed, states=q, offsets=offsets).rules
    assert [rule.wolfram_number() for rule in rules] == numbers
    assert rules[2].apply((0,) * (len(offsets) - 1) + (1,)) == numbers[2] // q % q
    with pytest.raises(carev.InputError, match=r"cell 1,102 of the vector.*too large"):
        carev.parse(f"{listed},{bound}", states=q, offsets=offsets)


def test_a_vector_has_one_size():
    with pytest.raises(carev.InputError, match="2 cells only"):
        carev.reversibility("vector:90,150", sizes=3)
    with pytest.raises(carev.InputError, match="2 cells only"):
        carev.evolve("vector:90,150", "101")
