"""Counts of orphans, shortest orphans and local inverses."""

import random

import pytest
from linear_support import answer

import carev


def test_orphans_are_counted_at_any_size_that_can_be_written():
    rule = carev.parse(150)  # its kernel has 4 members on rings of 3j cells, and else 1
    assert answer("count_orphans", rule, "ring", 3 * 10**6) == 3 << 3 * 10**6 - 2
    assert answer("count_orphans", rule, "ring", 10**100) == 0
    with pytest.raises(carev.LimitError, match="--max-characters"):
        answer("count_orphans", rule, "ring", 3 * 10**400)


@pytest.mark.parametrize(("text", "states"), [("2,0,4,constant=5", 6), ("0,constant=2", "GF(4)")])
def test_a_shortest_orphan_is_a_state_that_is_never_output(text, states):
    rule = carev.parse(f"linear:{text}", states=states)
    (state,) = answer("shortest_orphan", rule)
    assert state not in rule.tabulate()


@pytest.mark.parametrize(
    ("text", "states"),
    [("2,1,4", 2**64), ("4,3,0,constant=7", 12), ("6,10,15", 900), ("3,0,0,constant=2", "GF(9)")],
)
def test_the_local_inverse_undoes_the_rule(text, states):
    rule = carev.parse(f"linear:{text}", states=states)
    rng, inverse = random.Random(text), answer("local_inverse", rule)
    cells = [rng.randrange(rule.states.size) for _ in range(300)]
    image = carev.evolve(rule, cells, boundary="ring")
    assert carev.evolve(inverse, image, boundary="ring") == cells


def test_the_local_inverse_of_a_multiple_of_one_cell():
    inverse = answer("local_inverse", carev.parse("linear:3", states=1_000_003))
    assert (inverse.offsets, inverse.coefficients) == ((0,), (666_669,))
