"""The inner loops, against galois and Python's integers."""

import math
import random

import galois
import numpy as np
import pytest
from linear_support import answer

import carev
from carev.toolkit import Budget
from carev_plugins._algebra import integers
from carev_plugins._algebra.arithmetic import Generic, arithmetic_of, residues
from carev_plugins._algebra.orders import by_degree
from carev_plugins._algebra.polynomials import polynomial
from support import galois_field, watch_children

FIELDS = [2, 3, 257, 2**31 - 1, 2**61 - 1, 2**89 - 1, "GF(4)", "GF(27)", "GF(9, x^2+1)"]
FIELDS += ["GF(2^64, x^64+x^4+x^3+x+1)"]


def drawn(rng, q, degree):
    return [rng.randrange(q) for _ in range(degree)] + [rng.randrange(1, q)]


def terms(poly):
    return [int(c) for c in poly.coeffs[::-1]] if poly != 0 else []


@pytest.mark.parametrize("m", [2, 6, 257, 46_000, 65_537, 3 * 10**6, 2**31, 2**31 + 1, 2**64])
@pytest.mark.parametrize(("long", "short"), [(1, 1), (40, 3), (2048, 2048), (3000, 300)])
def test_convolution_is_exact_with_the_largest_entries(m, long, short):
    ring = residues(m)
    product = ring.convolve(ring.array([m - 1] * long), ring.array([m - 1] * short))
    overlaps = np.convolve(np.ones(long), np.ones(short)).astype(int).tolist()
    assert product.tolist() == [count % m for count in overlaps]


@pytest.mark.parametrize("m", [6, 2**24, 2**31, 2**64])
def test_a_product_of_matrices_is_exact(m, monkeypatch):
    monkeypatch.setattr("carev_plugins._algebra.arithmetic._PRODUCTS_AT_ONCE", 100)
    rng, ring = random.Random(m), residues(m)
    a, b = np.array([rng.randrange(m) for _ in range(2 * 81)], object).reshape(2, 9, 9)
    assert ring.matrix_product(ring.array(a), ring.array(b)).tolist() == (a @ b % m).tolist()


@pytest.mark.parametrize("states", FIELDS)
def test_polynomials_agree_with_galois(states):
    rng, states = random.Random(states), carev.as_states(states)
    ring, q = arithmetic_of(states), states.size
    with galois_field(states) as field:
        t = galois.Poly.Identity(field)
        for degree in (1, 2, 9, 40) if q == 2 else (1, 2, 5):
            a, c = drawn(rng, q, 2 * degree + 1), drawn(rng, q, degree)
            A, C = (galois.Poly(x[::-1], field=field) for x in (a, c))
            assert ring.convolve(ring.array(a), ring.array(c)).tolist() == terms(A * C)
            ours, modulus = polynomial(ring, a), polynomial(ring, c)
            parts = [part.coefficients().tolist() for part in divmod(ours, modulus)]
            assert parts == [terms(part) for part in divmod(A, C)]
            for exponent in (0, 1, degree, 1000 + degree):
                power = modulus.power_of_t(exponent)
                assert power.coefficients().tolist() == terms(pow(t, exponent, C))
            assert modulus.gcd(ours).degree == galois.gcd(A, C).degree


@pytest.mark.parametrize(("states", "degree"), [(2, 60), (3, 14), ("GF(4)", 9), (257, 7)])
def test_splitting_by_degree_agrees_with_factoring_in_galois(states, degree):
    rng, states = random.Random(states), carev.as_states(states)
    with galois_field(states) as field:
        for _ in range(3):
            a, b = (
                galois.Poly([1, *drawn(rng, states.size, d - 1)], field=field) for d in (degree, 2)
            )
            factors = {int(f): f for part in (a, b) for f in part.factors()[0]}.values()
            expected = {}
            for factor in factors:
                expected[factor.degree] = expected.get(factor.degree, 0) + factor.degree
            found = by_degree(polynomial(arithmetic_of(states), terms(a * b**5)), states.size)
            assert {k: part.degree for k, part in found} == expected


@pytest.mark.parametrize(
    "number", [2, 2**64, 360, 65_537**2, 1_000_003**3 * 999_983, 2**67 - 1, 257**7 - 1]
)
def test_prime_factors_are_prime_and_leave_nothing(number):
    primes = integers.prime_factors(number)
    assert all(galois.is_prime(p) and number % p == 0 for p in primes)
    assert pow(math.prod(primes), number.bit_length(), number) == 0


def test_factors_past_the_curves_come_from_the_table_of_galois():
    # 2^293 - 1 has two prime factors, of 26 and 63 digits.
    with Budget("seconds", "factoring").spend():
        assert integers.split(2**293 - 1, 2, [293]) == galois.factors(2**293 - 1)[0]


def test_a_long_search_goes_on_in_a_child(monkeypatch):
    monkeypatch.setattr(integers, "_CURVES", {})
    monkeypatch.setattr(integers, "_TESTED_BITS", 500)
    assert integers.prime_factors((2**31 - 1) * (2**607 - 1)) == [2**31 - 1, 2**607 - 1]


@pytest.mark.parametrize("stop", [KeyboardInterrupt, carev.LimitError])
def test_the_child_ends_with_the_search(stop, monkeypatch):
    ticks = iter(range(3))

    def tick(*_):
        if next(ticks, None) is None:
            raise stop

    monkeypatch.setattr(integers, "_CURVES", {})
    monkeypatch.setattr("carev._base.progress.report", tick)
    new_children = watch_children()
    with pytest.raises(stop):
        integers.split((2**521 - 1) * (2**607 - 1))
    assert not new_children()


def test_a_child_that_cannot_start_is_a_limit(monkeypatch, tmp_path):
    monkeypatch.setattr(integers, "_CURVES", {})
    monkeypatch.setattr("sys.executable", str(tmp_path / "missing"))
    with pytest.raises(carev.LimitError), Budget("seconds", "factoring").spend():
        integers.split((2**521 - 1) * (2**607 - 1))


class Five(carev.Ring):
    """GF(5) with 2 and 3 renamed 4 and 2, as a third party might number it."""

    size, is_field = 5, True
    value = np.array([0, 1, 3, 4, 2])
    number = np.argsort(value)

    def add(self, a, b):
        return self.number[(self.value[a] + self.value[b]) % 5]

    def multiply(self, a, b):
        return self.number[self.value[a] * self.value[b] % 5]

    def negate(self, a):
        return self.number[-self.value[a] % 5]


@pytest.mark.parametrize("boundary", ["null", "periodic"])
def test_a_plugins_own_field(boundary):
    assert type(arithmetic_of(Five())) is Generic
    rule = carev.LinearRule(Five(), (-2, -1, 0, 1), (2, 4, 1, 3))
    usual = carev.LinearRule(carev.Integers(5), rule.offsets, Five.value[[2, 4, 1, 3]].tolist())
    R = carev.reversibility(rule, boundary, engine="linear")
    assert R.cycle == carev.reversibility(usual, boundary, engine="linear").cycle
    found = [answer("cycle_counts", each, boundary, 9) for each in (rule, usual)]
    assert found[0] == found[1]
    a, b = R.collision(R.first_failure + 3 * R.period)
    assert carev.evolve(rule, a, boundary=boundary) == carev.evolve(rule, b, boundary=boundary)
