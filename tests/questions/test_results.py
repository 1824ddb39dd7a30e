"""R as a value, users' own rules, and limits that never pass for verdicts."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import carev
from support import BOUNDARIES, PAD_MODES


@given(st.text("01", max_size=6), st.text("01", min_size=1, max_size=8))
def test_period_and_preperiod_are_least(prefix, cycle):
    R, digits = carev.Cycle(prefix, cycle), prefix + cycle * 40
    period, preperiod = min(
        (q, t) for q in range(1, 9) for t in range(7) if digits[t + q :] == digits[t:-q]
    )
    assert (R.period(), R.preperiod()) == (period, preperiod)
    assert "".join("01"[R(size)] for size in range(1, 41)) == digits[:40]


@given(st.lists(st.integers(1, 9), max_size=3), st.sets(st.integers(1, 12), max_size=3))
def test_multiples_equal_the_same_pattern_written_out(divisors, spared):
    R = carev.Multiples(divisors, spared)
    digits = "".join("01"[n in spared or all(n % d for d in divisors)] for n in range(1, 2533))
    written = carev.Cycle(digits[:12], digits[12:])
    assert (R.period(), R.preperiod()) == (written.period(), written.preperiod())
    assert R.first_failure() == written.first_failure()


def test_r_at_any_size():
    R = carev.reversibility(carev.parse("poly:x[0] + (1 + x[1])*x[2]"), boundary="periodic")
    assert (R(5), R(10**100), R.strict, R.preperiod, R.period) == (True, False, False, 0, 2)
    assert R == carev.reversibility(45, "ring") != carev.reversibility(150, "ring")
    for size in (0, -1, 2.5, "3"):
        with pytest.raises(carev.InputError, match="whole number from 1 up"):
            R(size)
    with pytest.raises(carev.InputError, match="nothing collides"):
        R.collision(5)


@pytest.mark.parametrize(
    ("rule", "boundary", "sentence"),
    [
        (204, "null", "Reversible for every n."),
        (0, "null", "Not reversible for any n."),
        (150, "null", "Reversible exactly when n mod 3 is 0 or 1."),
        (27, "ring", "Reversible only for n = 1 and 3."),
        (150, "ring", "Reversible unless 3 divides n."),
        (
            "linear:1,0,0,0,1,1,1,0,1",
            "null",
            "Reversible for 128 of every 255 sizes, with period 255.",
        ),
    ],
)
def test_sentences(rule, boundary, sentence):
    assert str(carev.reversibility(rule, boundary, engine="pairs")) == sentence


@pytest.mark.parametrize("name", BOUNDARIES)
def test_boundaries_pad_as_numpy_does(name):
    boundary = carev.as_boundary(name)
    for size in range(1, 6):
        cells = np.arange(2, size + 2)
        sources = [boundary.source(position, size) for position in range(-7, size + 7)]
        padded = [s.state if isinstance(s, carev.Constant) else cells[s.distance] for s in sources]
        assert padded == np.pad(cells, 7, **PAD_MODES[name]).tolist()


class Swap(carev.Rule):
    states = carev.Labels([("a", 0), ("b", 1)])
    offsets = (0, 1)

    def apply(self, window):
        return self.states.labels[window[0] != window[1]]


def test_a_users_rule_works_with_everything():
    rule, (a, b) = Swap(), Swap.states.labels
    for engine in ("sets", "pairs"):
        assert carev.reversibility(rule, engine=engine).strict
        assert carev.classify(rule, engine=engine).surjective
    assert carev.evolve(rule, [b, b, a]) == [a, b, a]
    assert list(carev.preimages(rule, [a, b, a])) == [[b, b, a]]
    assert carev.convert(rule).encodings["wolfram"] == "6"
    assert (rule @ rule).reduced().offsets == (0, 2)
    assert not carev.inverse(rule).invertible


def test_a_rule_that_returns_no_state_names_the_window():
    with pytest.raises(carev.InputError, match=r"window \(0, 1, 1\): 2 is not a state"):
        carev.reversibility(carev.from_function(lambda a, b, c: a + b + c))


def test_a_subclass_without_states_is_told_so():
    class Bare(carev.Rule):
        def apply(self, window):
            return 0

    with pytest.raises(carev.InputError, match="'Bare' needs `states`"):
        carev.reversibility(Bare())


def test_the_node_budget_is_an_error_and_auto_goes_on():
    with carev.Limits(nodes=2):
        with pytest.raises(carev.LimitError, match="--max-nodes"):
            carev.reversibility(30, engine="sets")
        assert carev.reversibility(30).engine == "pairs"


def test_running_out_on_the_orphan_keeps_the_verdict():
    with carev.Limits(orphan=100, time=0):
        found = carev.classify(22).to_json()
    assert (found["surjective"], found["orphan"], found["incomplete"]) == (False, None, ["orphan"])


def test_brute_force_claims_nothing_beyond_its_sizes():
    R = carev.reversibility(204, engine="brute", sizes="1-4")
    assert (R.strict, R.period, R.witness) == (None, None, None)
    assert set(R.incomplete) == {"strict", "preperiod", "period", "witness"}
    with pytest.raises(carev.LimitError, match="--max-memory"):
        carev.reversibility(204, engine="brute", sizes=[60])


def test_a_long_witness_has_its_size_alone():
    with carev.Limits(witness=2):
        assert carev.reversibility(150, "ring").to_json()["witness"] == {"size": 3}


def test_algorithm_3_does_not_test_lattices_that_the_boundary_pads():
    assert carev.paper_graph(204, 3, boundary="reflect").failing == ()
    assert len(carev.paper_graph(150, 3, boundary="reflect").path) == 4


def test_auto_picks_by_cost():
    assert carev.reversibility(150).engine == "sets"
    assert carev.reversibility("x[-3] + x0*x1 + x3").engine == "pairs"


def test_a_pseudoprime_makes_no_field():
    assert not carev.Integers(1287836182261 * 2575672364521).is_field
    assert carev.Integers(2**127 - 1).is_field


class Difference(carev.Rule):
    states = carev.Integers(3)
    offsets = (-1, 0)

    def apply(self, window):
        return (window[1] - window[0]) % 3

    def apply_many(self, cells):
        return (cells[1] - cells[0]) % 3


def test_arithmetic_in_apply_many_does_not_wrap_round():
    assert carev.reversibility(Difference()).strict
    assert carev.evolve(Difference(), "10") == "12"


def test_apply_many_must_agree_with_apply():
    other = type("Other", (Difference,), {"apply": lambda _, window: window[0]})
    with pytest.raises(carev.InputError, match=r"disagrees with its apply on the window \(0, 1\)"):
        carev.reversibility(other())


def test_a_ring_that_wraps_round_is_refused():
    class Careless(carev.Ring):
        size, is_field = 3, True

        def add(self, a, b):
            return (a + b) % 3

        def multiply(self, a, b):
            return a * b % 3

        def negate(self, a):
            return -a % 3

    with pytest.raises(carev.InputError, match=r"Careless breaks a \+ \(-a\) = 0"):
        carev.reversibility(carev.parse("x[-9] + x0 + x9", states=Careless()))


def test_a_boundary_that_raises_is_named():
    class Typo(carev.Boundary):
        left = right = lambda _, distance: carev.Fromleft(distance)

    for call in (carev.reversibility, lambda *given: carev.count_orphans(given[0], 5, given[1])):
        with pytest.raises(carev.InputError, match=r"Typo fails in left\(1\).*Fromleft"):
            call(30, Typo())


@pytest.mark.parametrize("boundary", ["null", "ring"])
def test_results_can_be_pickled(boundary):
    R = carev.reversibility(45, boundary, engine="pairs")
    copy = pickle.loads(pickle.dumps(R))
    assert (copy, copy.collision(40)) == (R, R.collision(40))
    assert pickle.loads(pickle.dumps(carev.classify(45))) == carev.classify(45)


def test_a_result_that_means_no_is_false():
    assert not any([carev.inverse(30), carev.compare(30, 90), carev.preimages(0, "1")])
    assert all([carev.inverse(170), carev.compare(30, 30), carev.preimages(0, "0")])


def test_arrays_and_bytes_in_the_wrong_place_are_bad_input():
    with pytest.raises(carev.InputError, match="a rule is text"):
        carev.parse(np.arange(8))
    with pytest.raises(carev.InputError, match="a size is"):
        carev.reversibility(30)(np.arange(1, 5))
    with pytest.raises(carev.InputError, match="a configuration is"):
        carev.evolve(30, b"010")


def test_a_reversible_size_has_no_orphans_at_any_width():
    assert carev.count_orphans("x2 + x13 + x42", 32, "ring") == 0


def test_convert_gives_no_radius_that_would_misread_its_text():
    assert carev.convert(carev.parse(6, offsets=(-1, 1))).to_json()["radius"] is None
    assert carev.convert(90).to_json()["radius"] == [1, 1]


@pytest.mark.parametrize(
    ("ask", "verdict"),
    [
        (lambda: carev.reversibility(30), ".strict"),
        (lambda: carev.classify(110), ".injective"),
        (lambda: carev.sbox(30, 3), ".is_bijective"),
        (lambda: carev.paper_graph(46, 2), ".failing"),
        (lambda: carev.buckets(19), ".reversible"),
    ],
)
def test_a_result_that_is_always_true_warns_in_an_if(ask, verdict):
    result = ask()
    with pytest.warns(UserWarning, match=f"always true.*{verdict}") as caught:
        assert bool(result)
    assert caught[0].filename == __file__


def test_preimages_are_shown_in_hex_when_asked_in_hex():
    found = carev.preimages(170, "0x1e", "ring")
    assert str(found) == "0x1e has 1 preimage."
    assert "0x0f" in found._repr_html_()
    assert found.to_json()["preimages"] == ["00001111"]


def test_polynomial_means_poly():
    assert carev.convert(30, "Polynomial").encodings == carev.convert(30, "poly").encodings


def test_cycles_at_a_limit_names_the_way_on():
    with pytest.raises(carev.LimitError, match="--from") as caught:
        carev.cycles("word:32:x ^ (rotl(x, 1) & (x >> 3))")
    assert caught.value.limit is not None


@pytest.mark.parametrize(
    ("rule", "ones", "start"),
    [("90", (0, 2**17), -(2**16)), ("x5 + x6", (0, 2**16), -6 * 2**16), ("x[-1]", (0,), 2**16)],
)
def test_a_linear_rule_jumps_in_a_background(rule, ones, start, monkeypatch):
    monkeypatch.delattr("carev._questions.evolve.background.EndlessLine.advance")
    end = carev.evolve(rule, "1", 2**16, background=0)
    assert (end.start, len(end.configuration)) == (start, ones[-1] + 1)
    assert end.configuration.count("1") == len(ones)


def test_a_pattern_that_cannot_fit_is_refused_at_once():
    with pytest.raises(carev.LimitError, match="memory"):
        carev.evolve(90, "1", 2**29, background=0)
