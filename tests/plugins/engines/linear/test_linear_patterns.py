"""The whole of R: periods, residues, minimal failing sizes, and the budget."""

import math
import operator
import random
import threading

import pytest
from linear_support import algebra, full_rule, invertible, random_rule

import carev
from carev_plugins._algebra import integers
from carev_plugins.engines.linear import LinearEngine

whole = operator.attrgetter("strict", "preperiod", "period", "cycle", "first_failure")


@pytest.mark.parametrize("boundary", ["null", "fixed:1,0", "periodic", "edge", "reflect"])
@pytest.mark.parametrize(("states", "width"), [(2, 6), (3, 4), (4, 3), ("GF(4)", 3), (6, 3)])
def test_small_rules_agree_with_pairs(states, width, boundary, scale):
    rng = random.Random(f"{states} {boundary}")
    for _ in range(6 * scale):
        left = rng.randrange(width)
        rule = random_rule(rng, states, left, width - 1 - left, affine=True)
        ours, theirs = algebra(rule, boundary), carev.reversibility(rule, boundary, engine="pairs")
        assert whole(ours) == whole(theirs), (rule.coefficients, rule.offsets)
        assert ours.witness is None or ours.witness.orphan


@pytest.mark.parametrize("boundary", ["null", "periodic"])
@pytest.mark.parametrize(
    ("states", "degree"), [(2, 8), (3, 5), (5, 4), (7, 3), ("GF(4)", 4), ("GF(9)", 3), (12, 4)]
)
def test_the_pattern_is_that_of_the_single_sizes(states, degree, boundary, scale):
    rng = random.Random(f"{states} {boundary}")
    for _ in range(3 * scale):
        left = rng.randrange(1, degree)
        rule = full_rule(rng, states, left, degree - left)
        R = algebra(rule, boundary)
        sizes = [*range(1, min(R.period, 300) + 2), R.period - 1 or 1, 10**30 + rng.randrange(99)]
        single = algebra(rule, boundary, sizes=sizes).sizes
        assert single == {n: R.cycle[(n - 1) % R.period] == "1" for n in sizes}


@pytest.mark.parametrize(("states", "degree"), [(2, 10), (3, 6), (7, 3), ("GF(9)", 3), (15, 3)])
def test_a_period_that_is_not_listed_is_still_the_least(states, degree, monkeypatch):
    rng, found = random.Random(states), 0
    for _ in range(15):
        left = rng.randrange(1, degree)
        rule = full_rule(rng, states, left, degree - left)
        rule = (rule @ rule if degree == 3 and rng.random() < 0.3 else rule).reduced()
        listed = algebra(rule)
        period = len(listed.cycle)
        with monkeypatch.context() as patch:
            patch.setattr("carev_plugins.engines.linear.patterns._LISTED", 0)
            R = algebra(rule)
            assert R.period in (period, None)
            assert R.period or not rule.states.is_field
            assert R.period_multiple % period == 0
            assert R.first_failure == listed.first_failure
            found += R.period is not None and R.cycle is None
    assert found


def test_width_17_has_its_least_period_and_all_residues():
    # t^16 + t^14 + t^13 + t^11 + 1 is the primitive polynomial of the usual 16-bit shift register.
    rule = carev.parse("linear:1,1,1,1,1", offsets=(-8, 3, 5, 6, 8))
    R = algebra(rule)
    assert (R.preperiod, R.period, len(R.cycle)) == (0, 65535, 65535)
    assert R.cycle[:60] == "".join("01"[invertible(rule, "null", n, [2])] for n in range(1, 61))
    sample = algebra(rule, sizes=random.Random(1).sample(range(1, 10**6), 300)).sizes
    assert sample == {n: R.cycle[(n - 1) % 65535] == "1" for n in sample}


@pytest.mark.parametrize(
    ("offsets", "divisors"),
    [
        ((2, 13, 22), (7, 255)),  # SHA-256's Σ0
        ((0, 3, 41), (2**41 - 1,)),  # primitive trinomials, from Zierler and Brillhart's table
        ((0, 1, 127), (2**127 - 1,)),
        ((0, 37, 100), (2**100 - 1,)),
        ((0, 64, 128), (3,)),
        ((0, 5), (1,)),
        ((7,), ()),
    ],
)
def test_minimal_failing_rings(offsets, divisors):
    rule = carev.LinearRule(carev.Integers(2), offsets, [1] * len(offsets))
    R = algebra(rule, "ring")
    assert R.fails_on_multiples_of == divisors
    assert R.first_failure == min(divisors, default=None)
    assert not any(algebra(rule, "ring", sizes=[1, *divisors]).sizes[n] for n in divisors)


@pytest.mark.parametrize(("states", "degree"), [(2, 200), (3, 40), (257, 6), ("GF(8)", 12)])
def test_failing_rings_are_minimal_for_wide_rules(states, degree):
    import galois

    rng = random.Random(states)
    for _ in range(3):
        rule = full_rule(rng, states, 0, degree)
        divisors = algebra(rule, "ring").fails_on_multiples_of
        primes = [p for p in galois.primes(2000) if math.lcm(*divisors) % p == 0]
        below = [n // p for n in divisors for p in primes if n % p == 0]
        single = algebra(rule, "ring", sizes=[*divisors, *below, *range(1, 40)]).sizes
        assert single == {n: all(n % divisor for divisor in divisors) for n in single}


def test_three_cells_over_a_large_prime_fail_just_before_their_period():
    rule = carev.parse("linear:1,5,1", states=2**61 - 1)
    R = algebra(rule)
    assert R.period > 10**9
    assert R.first_failure == R.period - 1
    assert list(algebra(rule, sizes=range(R.period - 2, R.period + 1)).sizes.values()) == [1, 0, 1]


def test_the_first_failure_is_the_least_over_the_primes():
    rng, firsts = random.Random(3), []
    for _ in range(4):
        rule = full_rule(rng, 251 * 257, 3, 2)
        firsts.append(first := algebra(rule, sizes=1).first_failure)
        single = algebra(rule, sizes=range(1, first + 1)).sizes
        assert [n for n, holds in single.items() if not holds] == [first]
    assert max(firsts) > 16  # past the sizes that are tried one by one


@pytest.mark.parametrize("boundary", ["edge", "symmetric", "reflect"])
@pytest.mark.parametrize(("q", "primes", "degree"), [(2, [2], 9), (5, [5], 4), (12, [2, 3], 4)])
def test_the_pattern_with_copied_cells_agrees_with_a_determinant(
    q, primes, degree, boundary, scale
):
    rng = random.Random(f"{q} {boundary}")
    for _ in range(3 * scale):
        left = rng.randrange(degree + 1)
        rule = random_rule(rng, q, left, degree - left).shifted(rng.choice([0, 0, 3])).as_linear()
        R = algebra(rule, boundary, sizes=10**20)
        digits = R.prefix + R.cycle * 40
        assert R.sizes[10**20] == (R.cycle[(10**20 - 1 - R.preperiod) % R.period] == "1")
        for n in (*range(1, 8), *rng.sample(range(8, 40), 8)):
            assert digits[n - 1] == "01"[invertible(rule, boundary, n, primes)], (rule, n)


def test_copied_cells_have_a_first_failure_where_the_period_is_too_long_to_list():
    rule = carev.parse("x[-20] + x[0] + x[21]")
    R = algebra(rule, "edge", sizes=1)
    assert (R.strict, R.period) == (False, None)
    assert R.witness.size == next(n for n in range(1, 99) if not invertible(rule, "edge", n, [2]))
    assert R.witness.orphan
    later = [R.period_multiple + n for n in range(50, 60)]
    assert [R(n) for n in later] == [invertible(rule, "edge", n, [2]) for n in range(50, 60)]
    with carev.Limits(seconds=0):
        assert {"strict", "witness"} <= set(algebra(rule, "edge", sizes=1).incomplete)


def test_a_matrix_past_the_limit_costs_the_pattern_and_no_size():
    with carev.Limits(entries=100):
        R = algebra(carev.parse("x[-12] + x0 + x12"), "edge", sizes="1-3")
        assert (len(R.sizes), R.period) == (3, None)
        assert "--max-entries" in R._repr_html_()


@pytest.fixture
def clock(monkeypatch):
    """A clock that gains a millisecond at each reading, and integers that are never factored."""

    class Clock:
        now = 0.0

        def monotonic(self):
            self.now += 0.001
            return self.now

    def endless(*_):
        while True:
            carev.report_progress("factoring")

    made = Clock()
    monkeypatch.setattr("carev._base.clock.now", made.monotonic)
    monkeypatch.setattr(integers, "_searches", endless)
    return made


MERSENNE = 2**127 - 1
HARD_PRIME = 2 * (2**61 - 1) * (2**62 + 169) + 1  # one less has two large prime factors
HARD_RULE = "linear:1,-26,236,-886,1155"  # (1 - 3t)(1 - 5t)(1 - 7t)(1 - 11t)


@pytest.mark.parametrize("boundary", ["null", "periodic"])
def test_hard_factoring_ends_with_the_budget_and_loses_no_size(boundary, clock):
    rule = carev.parse(HARD_RULE, states=HARD_PRIME)
    before = set(threading.enumerate())
    with carev.Limits(seconds=8):
        R = algebra(rule, boundary, sizes=[10, 10**100])
        assert (R.strict, R.period, R.cycle) == (False, None, None)
        assert "period" in R.to_json()["incomplete"]
    assert R.sizes[10] == invertible(rule, boundary, 10, [HARD_PRIME])
    assert set(threading.enumerate()) <= before
    multiple = R.period_multiple
    later = algebra(rule, boundary, sizes=[multiple - 1, multiple, 2 * multiple - 1, 2 * multiple])
    assert list(later.sizes.values()) == [boundary != "null", boundary == "null"] * 2


def test_one_budget_serves_every_question_once(clock):
    with carev.Limits(seconds=2):
        problem = carev.Problem(
            carev.parse(HARD_RULE, states=HARD_PRIME), carev.as_boundary("null")
        )
        pattern = LinearEngine().reversibility(problem)
        assert pattern.strict() is False
        assert clock.now < 0.1
        for _ in range(2):
            asked = pattern.first_failure, pattern.closed_form, pattern.period
            assert [ask() for ask in asked] == [None] * 3
    assert 1.5 < clock.now < 2.1
    assert "--max-seconds" in pattern.why_incomplete()


@pytest.mark.parametrize("boundary", ["null", "periodic", "edge"])
@pytest.mark.parametrize("states", [2, 6, 257])
def test_whatever_a_short_budget_finds_is_true(states, boundary, clock):
    rule = full_rule(random.Random(11), states, *{2: (7, 6), 6: (2, 2), 257: (1, 1)}[states])
    truth, outcomes = algebra(rule, boundary), set()
    assert truth.period
    for seconds in [0, *(0.002 * 1.6**k for k in range(20))]:
        with carev.Limits(seconds=seconds):
            R = algebra(rule, boundary, sizes=[10**20])
            assert R.sizes[10**20] == truth(10**20)
            assert all(a in (None, b) for a, b in zip(whole(R), whole(truth), strict=True))
            assert (R.period_multiple or 0) % truth.period == 0
            outcomes.add(R.period)
    assert truth.period in outcomes
    assert None in outcomes or truth.period == 1


def test_a_known_order_below_every_unknown_one_is_the_first_failure(clock):
    # 2 has order 127 modulo 2^127 - 1. The cubic's order needs the factors of q^2 + q + 1.
    small, hard = (
        carev.parse(f"linear:{text}", states=MERSENNE, offsets=range(text.count(",") + 1))
        for text in ("-2,1", "-1,2,0,1")
    )
    with carev.Limits(seconds=20):
        R = algebra(small @ hard, "ring")
        assert (R.period, R.first_failure) == (None, 127)
    assert R.witness.orphan
