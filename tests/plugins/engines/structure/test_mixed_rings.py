"""One formula is another map in another ring, wherever rules of both rings meet."""

import itertools

import pytest

import carev

RINGS = (4, "GF(4)")


def is_bijection(rule, boundary, size):
    every = itertools.product(range(4), repeat=size)
    return (
        len({tuple(carev.evolve(rule, list(cells), boundary=boundary)) for cells in every})
        == 4**size
    )


@pytest.mark.parametrize("rings", [RINGS, RINGS[::-1]])
@pytest.mark.parametrize("boundary", ["null", "ring"])
@pytest.mark.parametrize("formula", ["x0^2 + x1*x9", "2*x0 + x1*x9", "x0 + 2*x3*x9", "2*x0"])
def test_a_composition(formula, boundary, rings):
    f, g = (carev.parse(formula, states=ring) for ring in rings)
    R = carev.reversibility(f @ g, boundary, sizes=[1, 2, 3])
    for size in (1, 2, 3):
        assert R(size) == (is_bijection(f, boundary, size) and is_bijection(g, boundary, size))


def test_squaring_is_a_bijection_in_one_ring_only():
    f, g = (carev.parse("x0^2 + x1*x9", states=ring) for ring in RINGS)
    assert carev.reversibility(f @ g, "null").first_failure == 1


@pytest.mark.parametrize("rings", [RINGS, RINGS[::-1]])
@pytest.mark.parametrize("engine", ["structure", "linear", "sat", "symbolic", "brute"])
@pytest.mark.parametrize("formula", ["x0^2 + x1*x9", "2*x0 + x1"])
def test_a_vector(formula, engine, rings):
    vector = carev.RuleVector([carev.parse(formula, states=ring) for ring in rings])
    try:
        R = carev.reversibility(vector, "null", engine=engine)
    except carev.UnsupportedError:
        assert engine in ("structure", "linear")
    else:
        assert R(2) is is_bijection(vector, "null", 2) is False
