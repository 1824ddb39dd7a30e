"""The whole of R from pumps, the core's check of them, and what is kept at a limit."""

import json
import pickle

import numpy as np
import pytest
from solver_support import Truth, assert_collision, cases, random_boundary

import carev
from carev_plugins.engines.solvers.all_sizes import ByDiagrams
from carev_plugins.engines.solvers.search.twins import no_first_difference
from carev_plugins.engines.solvers.session import Session
from carev_plugins.engines.solvers.translation import translate

SPARSE = "x0 + x[-8]*x13 + x19"


def digits(text):
    return np.array([int(digit) for digit in text])


def repeated(pump, times):
    start, stop = pump["start"], pump["start"] + pump["length"]
    return [
        digits(row[:start] + row[start:stop] * times + row[start:]) for row in pump["collision"]
    ]


def short_formula(rng, q, span):
    """The cell itself, a product of others, and perhaps one more."""
    first = -int(rng.integers(span))
    others = [cell for cell in range(first, first + span) if cell]
    factors = (f"({rng.integers(q)} + x[{c}])" for c in rng.choice(others, rng.integers(2, 4)))
    terms = ["x0", "*".join(factors), *(f"x[{c}]" for c in rng.choice(others, rng.integers(2)))]
    return carev.parse(" + ".join(terms), states=q)


def formulas(seed, count):
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        q = int(rng.choice([2, 2, 3, 4]))
        yield short_formula(rng, q, 4 if q == 2 else 3), random_boundary(rng, q), rng


@pytest.mark.parametrize("source", [cases, formulas])
def test_pumps_agree_with_sets_and_brute_force(source):
    pumped = 0
    for rule, boundary, _ in source(2100, 24):
        with carev.Limits(time=0.7):
            R = carev.reversibility(rule, boundary, engine="sat")
        if not R.pumps:
            assert R.period is None
            continue
        pumped += 1
        # The sets of a rule on a ring, or under far copies, are too many beyond two states.
        is_plain = rule.states.size == 2 or str(boundary) in ("null", "edge")
        assert carev.reversibility(rule, boundary, engine="sets" if is_plain else "pairs") == R
        for size in range(1, 6):
            assert R(size) == (not Truth(rule, boundary, size).orphans)
        for pump in R.pumps:
            for times in (0, 1, 5):
                size = pump["size"] + times * pump["length"]
                assert_collision(rule, boundary, repeated(pump, times), size)
    assert pumped >= 5


@pytest.mark.parametrize(
    ("rule", "boundary", "holding"),
    [
        (SPARSE, "ring", [1, 3, 7, 21]),
        (SPARSE, "null", list(range(1, 38))),
        ("x0 + x[-5]*x5*x17 + x26", "ring", [1, 2, 3, 6]),
        ("x0 + x[-5]*x5*x17 + x26", "null", list(range(1, 28))),
        ("x0 + x19*x5 + x8", "ring", [1, 2, 3, 5, 6, 11]),
        ("x0 + (1 + x10)*x2*x19", "ring", [1, 2, 3, 4, 6, 7, 8, 9, 11, 18]),
    ],
)
def test_auto_gives_all_of_r_for_far_apart_cells(rule, boundary, holding):
    R = carev.reversibility(rule, boundary)
    assert [size for size in range(1, 200) if R(size)] == holding
    assert (R.preperiod, R.cycle, R.incomplete) == (holding[-1], "0", ())


def test_a_pump_gives_the_collision_on_a_long_lattice():
    R = carev.reversibility(SPARSE, "null", engine="sat", sizes="10^100")
    assert R.sizes == {10**100: False}
    assert pickle.loads(pickle.dumps(R)).pumps == json.loads(json.dumps(R.to_json()))["pumps"]
    with carev.Limits(time=0):
        pair = R.collision(20_001)
    assert_collision(R.rule.reduced(), R.boundary, [digits(row) for row in pair], 20_001)


def test_without_pumps_sat_gives_the_listed_sizes():
    R = carev.reversibility("150", engine="sat")
    assert R.sizes == {size: size % 3 != 2 for size in range(1, 10)}
    assert R.period is None
    assert "pumps" not in R.to_json()
    assert "no pumps" in repr(R._report())


def test_pumps_confirm_all_of_another_engines_answer():
    R = carev.reversibility("x0 + x[-3]*x4 + x6", "ring", engine="pairs", cross_check=True)
    assert R.confirmed_by == "sat"
    assert "confirmed_sizes" not in R.to_json()


class Claim(carev.Pattern):
    def __init__(self, form, pumps):
        self.form, self.given = form, pumps

    def __call__(self, size):
        return self.form(size)

    def closed_form(self):
        return self.form

    def pumps(self):
        return [((digits(a), digits(b)), start, length) for a, b, start, length in self.given]


class Claimant(carev.Engine):
    name = "claimant"

    def __init__(self, prefix, cycle, *pumps):
        self.claim = Claim(carev.Cycle(prefix, cycle), pumps)

    def cost(self, problem):
        return carev.Cost(0)

    def reversibility(self, problem):
        return self.claim


def test_a_plugins_pumps_are_believed_and_lengthened():
    R = carev.reversibility("x0*x1", engine=Claimant("", "0", ("0100", "0000", 2, 1)))
    assert R.pumps == [{"size": 4, "start": 2, "length": 1, "collision": ["0000", "0100"]}]
    assert R.collision(7) == ("0000000", "0100000")


class CopiesThird(carev.Boundary):
    def left(self, distance):
        return carev.Constant(0)

    def right(self, distance):
        return carev.FromLeft(2)


class Late(CopiesThird):
    def holds_from(self, distance):
        return 9


@pytest.mark.parametrize(
    ("rule", "boundary", "claim", "cause"),
    [
        ("x0*x1", "null", ("", "0", ("0110", "0000", 2, 1)), "does not pass the check"),
        ("x0*x1", "null", ("", "0", ("0000", "0000", 2, 1)), "does not pass the check"),
        ("x0*x1", "null", ("", "0", ("0200", "0000", 2, 1)), "not a configuration"),
        ("x0*x1", "null", ("", "0", ("0100", "0000", 1, 1)), "do not come again"),
        ("x0*x1", "null", ("", "0", ("0100", "0000", 3, 1)), "inside the lattice"),
        ("x0*x1", "null", ("", "0", ("0100", "0000", -2, 1)), "a start from 0"),
        ("x0*x1", "null", ("", "0", ("0100", "0000", 2, 0)), "a length from 1"),
        ("x0*x1", "null", ("", "0", ("01000", "00000", 2, 2)), "do not cover"),
        ("x0*x1", "null", ("", "01", ("0100", "0000", 2, 1)), "does not fail at every"),
        ("x0*x1", "null", ("00001", "0", ("0100", "0000", 2, 1)), "holds where"),
        ("x0*x1", CopiesThird(), ("", "0", ("00010", "00000", 0, 1)), "the boundary copies"),
        ("x0*x1", Late(), ("", "0", ("01000", "00000", 3, 1)), "does not hold yet"),
        # This one survives a repetition, though not two.
        ("9", "null", ("", "0", ("01", "10", 0, 1)), "inside the lattice"),
    ],
)
def test_a_pump_that_is_tampered_with_is_rejected(rule, boundary, claim, cause):
    with pytest.raises(carev.EngineError, match=f"pumps of the engine 'claimant'.*{cause}"):
        carev.reversibility(rule, boundary, engine=Claimant(*claim))


def test_no_first_difference_proves_every_size():
    proved = 0
    for number in range(80):
        rng = np.random.default_rng([2101, number])
        q = int(rng.choice([2, 2, 3]))
        rule = short_formula(rng, q, 7 if q == 2 else 4)
        if no_first_difference(translate(rule)):
            proved += 1
            assert carev.reversibility(rule, f"fixed:{number % q},1", engine="pairs").strict
    assert 10 <= proved < 70
    assert carev.reversibility("x0 + x[-21]*x13*(1 + x[-34])", engine="symbolic").strict


def test_a_limit_keeps_the_sizes_that_the_solver_decided(monkeypatch):
    def out_of_time(*_):
        raise carev.Limits.current().error("time", "the search needs longer")

    def stop_at_forty(session, size, found):
        learn(session, size, found)
        if size >= 40:
            out_of_time()

    learn = Session.learn
    monkeypatch.setattr(Session, "learn", stop_at_forty)
    monkeypatch.setattr(ByDiagrams, "find", out_of_time)
    with pytest.raises(carev.LimitError) as caught:
        carev.reversibility(SPARSE, "null")
    R = caught.value.result
    assert R.sizes == {size: size < 38 for size in range(1, 41)}
    assert (R.first_failure, R.witness.size, R.period) == (38, 38, None)
    assert_collision(R.rule.reduced(), R.boundary, [digits(row) for row in R.witness.collision], 38)
