"""Rules too wide for a table, whose answers are known from elsewhere."""

import itertools
import math

import numpy as np
import pytest
from solver_support import chi, x

import carev

BINARY = carev.Integers(2)
SPARSE = "x0 + x[-12]*x[13] + x5"
both = pytest.mark.parametrize("engine", ["sat", "symbolic"])


def majority(width):
    counts = [carev.Expression.constant(int(2 * ones > width)) for ones in range(width + 1)]
    for offset in range(width // 2, -width // 2, -1):
        counts = [x(offset).select(pair) for pair in itertools.pairwise(counts)]
    return carev.ExpressionRule(BINARY, counts[0])


@pytest.mark.parametrize("m", [2, 9, 31, 63])
def test_chi_fails_on_the_multiples_of_its_parameter(m):
    R = carev.reversibility(chi(m), "ring", engine="symbolic")
    assert R.fails_on_multiples_of == (m,)
    assert len(R.collision(5 * m)[0]) == 5 * m
    assert len(carev.classify(chi(m), engine="symbolic").cycles[0]) == m


def test_components_with_different_periods():
    R = carev.reversibility(chi(3) @ chi(5).mirrored(), "ring", engine="symbolic")
    assert R.fails_on_multiples_of == (3, 5)


def test_a_landscape_of_40_cells_is_its_own_inverse():
    rule = carev.parse("landscape:0*" + "1" * 37 + "0")
    for boundary in ("ring", "null"):
        assert carev.reversibility(rule, boundary, engine="symbolic").strict
    assert carev.inverse(rule, engine="symbolic").rule == rule


def test_majority_of_25_cells():
    rule = majority(25)
    assert carev.reversibility(rule, "null", engine="symbolic").cycle == "0"
    assert not carev.classify(rule, engine="symbolic").surjective
    # On 13 cells every window holds the whole lattice, so only all ones is a majority.
    assert carev.preimages(rule, "0" * 13, "null", engine="symbolic").count == 2**13 - 1


@both
def test_far_apart_cells_collide(engine):
    R = carev.reversibility(SPARSE, "ring", sizes="32,64,257", engine=engine)
    assert [len(R.collision(size)[0]) for size in R.sizes] == [32, 64, 257]


@both
def test_a_huge_ring_fails_by_a_divisor(engine):
    assert not carev.reversibility(chi(31), "ring", sizes="31" + "0" * 100, engine=engine).strict


@both
@pytest.mark.parametrize(("size", "holds"), [(63, True), (64, False)])
def test_a_vector_of_wide_rules(engine, size, holds):
    """χ, with every third output complemented, which changes no verdict."""
    plain = chi(4)
    vector = carev.RuleVector([plain + 1 if cell % 3 else plain for cell in range(size)])
    assert carev.reversibility(vector, "ring", engine=engine)(size) == holds


@both
def test_an_addition_with_carries_on_64_bits(engine):
    """v + 2v, with the least significant bit on the right."""
    rules, carry = [], carev.Expression.constant(0)
    for _ in range(64):
        rules.append(carev.ExpressionRule(BINARY, x(0) + x(1) + carry))
        carry = (x(0) + x(1)).select([x(0), carry]).substituted(lambda offset: x(offset + 1))
    vector, value = carev.RuleVector(rules[::-1]), 0x0123456789ABCDEF
    assert carev.reversibility(vector, "null", engine=engine)(64)
    found = carev.preimages(vector, f"{3 * value % 2**64:064b}", "null", engine=engine)
    assert list(found) == [f"{value:064b}"]


def test_counts_are_exact_past_a_float():
    """The image of x0*x1 is all zeros when no two ones are neighbours: a Fibonacci number."""
    found = carev.preimages("x0*x1", "0" * 1500, "null", engine="symbolic")
    assert found.count == sum(math.comb(1501 - ones, ones) for ones in range(751))


@both
def test_many_preimages_come_lazily_and_in_order(engine):
    found = carev.preimages("x0*x1", np.zeros(200, int), "null", engine=engine)
    first, second = iter(found), iter(found)
    numbers = [number for number in range(150) if not number & number >> 1]
    for number, *rows in zip(numbers, first, second, strict=False):
        assert ["".join(map(str, row)) for row in rows] == [f"{number:0200b}"] * 2
