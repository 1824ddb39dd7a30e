"""The figures of an S-box against their definitions."""

import itertools
from collections import Counter

import numpy as np
import pytest
from lattice_support import CHI, successors

import carev
from support import lively_rule


def plain_figures(table):
    points = range(len(table))
    # The coefficient of a monomial is the sum of the table over the points below it.
    degree = max(
        (
            u.bit_count()
            for u in points
            if np.bitwise_xor.reduce([table[x] for x in points if x | u == u])
        ),
        default=0,
    )
    distances = [
        sum(((a & x).bit_count() + (b & table[x]).bit_count()) % 2 for x in points)
        for a, b in itertools.product(points, points[1:])
    ]
    differences = Counter((a, table[x] ^ table[x ^ a]) for a in points[1:] for x in points)
    return degree, min(min(d, len(table) - d) for d in distances), max(differences.values())


@pytest.mark.parametrize("boundary", ["periodic", "null", "reflect"])
def test_the_figures_equal_their_definitions(boundary):
    rng, seen = np.random.default_rng(0), set()
    for size in (1, 3, 4, 5, 5):
        dense = carev.TableRule(carev.Integers(2), range(-2, 3), rng.integers(2, size=32))
        vector = carev.RuleVector([dense, *(lively_rule(rng, 2, 1, 1) for _ in range(size - 1))])
        for rule in (dense, vector, carev.parse(105)):
            found, table = carev.sbox(rule, size, boundary), successors(rule, boundary, size)
            figures = found.degree, found.nonlinearity, found.differential_uniformity
            assert (found.table.tolist(), figures) == (table, plain_figures(table))
            assert found.is_bijective == (len(set(table)) == len(table))
            seen.add(figures)
    assert len(seen) > 6


def test_keccaks_sbox():
    found = carev.sbox(CHI, 5, "ring")
    assert (found.degree, found.nonlinearity, found.differential_uniformity) == (2, 8, 8)


def test_figures_that_would_take_too_long_are_left_out():
    with carev.Limits(time=0):
        found = carev.sbox(CHI, 7, "ring").to_json()
    assert (len(found["table"]), found["degree"], found["nonlinearity"]) == (128, 2, None)
    assert found["incomplete"] == ["nonlinearity", "differential_uniformity"]


def test_refusals():
    with pytest.raises(carev.InputError, match="2 states"):
        carev.sbox("x0 + x1", 3, states=3)
    with pytest.raises(carev.LimitError, match="--max-entries"):
        carev.sbox(30, 32)
