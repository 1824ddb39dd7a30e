"""The whole of R from that of simpler rules, and vectors that have few different rules."""

import itertools
import pickle

import numpy as np
import pytest
from structure_support import EVERY_BOUNDARY, RING, assert_collides, formula, images, x

import carev
from carev import toolkit
from carev_plugins.engines.structure.reductions import triangular
from support import configurations, digits

FEW_SIZES = "x0 + (1+x[-2])*x7"  # On rings it is reversible only at 1, 3, 9 and 11.


def spread(rule, gap):
    return formula(rule.states, rule.as_expression().substituted(lambda o: x(gap * o)))


def is_bijection(rule, boundary, size):
    rows = configurations(rule.states.size, size)
    return len(np.unique(images(rule, boundary, rows), axis=0)) == len(rows)


def with_parts(monkeypatch, answer):
    """Let `answer` stand in for the engines, where it gives a pattern for a part's problem."""

    def ask(problem, *arguments):
        found = answer(problem) if problem.question == "reversibility" else None
        return found or toolkit.ask(problem, *arguments)

    monkeypatch.setattr("carev_plugins.engines.structure.reduction.ask", ask)


def test_a_spread_rule_that_holds_on_few_rings():
    R = carev.reversibility("x0 + (1+x[-4])*x14", "ring", engine="structure")
    assert [n for n in range(1, 200) if R(n)] == [1, 2, 3, 6, 9, 11, 18, 22]
    assert (R.preperiod, R.cycle, R.incomplete) == (22, "0", ())
    assert all(R(n) == is_bijection(R.rule, RING, n) for n in range(1, 13))
    assert_collides(R.rule, RING, [*map(digits, R.collision(1100))], 1100)


@pytest.mark.parametrize("boundary", ["ring", "null", "fixed:1,0"])
def test_seeded_spread_rules(boundary):
    rng, ends, kinds = np.random.default_rng(21), carev.as_boundary(boundary), set()
    for _ in range(25):
        a, b, c = rng.choice([-2, -1, 1, 2, 3], 3, replace=False).tolist()
        narrow = formula(
            2, x(0) + (x(a) + int(rng.integers(2))) * x(b) + int(rng.integers(2)) * x(c)
        )
        rule = spread(narrow, int(rng.choice([2, 3, 4, 6])))
        R = carev.reversibility(rule, ends, engine="structure")
        assert R.cycle
        assert all(R(n) == is_bijection(rule, ends, n) for n in range(1, 11))
        if rule.offsets[-1] - rule.offsets[0] <= 6:
            assert carev.reversibility(rule, ends, engine="pairs") == R
        kinds.add(bool(R.prefix))
    assert kinds == {False, True}


@pytest.mark.parametrize("gap", [2, 6, 12, 35])
@pytest.mark.parametrize(
    "form",
    [
        carev.Cycle("101", "0"),
        carev.Cycle("1110", "10"),
        carev.Multiples([4, 6], spared=[4, 6]),
        carev.Multiples([9, 2**40 - 1]),
    ],
    ids=str,
)
def test_every_form_of_the_lanes_pattern(form, gap, monkeypatch):
    with_parts(monkeypatch, lambda problem: form)
    rule = spread(carev.parse("x0 + x1*x2"), gap)
    whole = carev.reversibility(rule, RING, engine="structure")
    assert whole.period
    assert all(whole(n) == form(n // np.gcd(n, gap).item()) for n in range(1, 500))
    assert whole.first_failure == next(n for n in itertools.count(1) if not whole(n))


def test_factors_that_spare_different_rings():
    rule = carev.parse(FEW_SIZES) @ carev.parse("x0 + x1 + x2")
    R = carev.reversibility(rule, RING, engine="structure")
    assert [n for n in range(1, 100) if R(n)] == [1, 11]
    assert all(R(n) == is_bijection(rule, RING, n) for n in range(1, 13))


class _BySize(carev.Pattern):
    def __init__(self, problem):
        self.problem = problem

    def __call__(self, size):
        return is_bijection(self.problem.rule, self.problem.boundary, size)


def test_a_factor_with_few_sizes_needs_only_those_of_the_others(monkeypatch):
    other = carev.parse("x0 + (1+x1)*(1+x2)*x3")
    with_parts(monkeypatch, lambda problem: problem.rule == other and _BySize(problem))
    R = carev.reversibility(carev.parse(FEW_SIZES) @ other, RING, engine="structure")
    assert (str(R), R.incomplete) == ("Reversible only for n = 1 and 11.", ())


def test_a_partial_answer_gives_way_to_a_whole_one(monkeypatch):
    with_parts(monkeypatch, _BySize)
    flip = carev.parse("landscape:0*10")
    R = carev.reversibility(flip @ flip @ flip, RING, engine="structure", sizes=[5])
    assert R.strict


@pytest.mark.parametrize("together", [1, 3, 64])
def test_halves_of_checkerboards(together, monkeypatch):
    monkeypatch.setattr(triangular, "_TOGETHER", together)
    rng, decided = np.random.default_rng(22), 0
    for trial in range(120):
        q, size = 2 + trial % 2, int(rng.integers(1, 9 - 3 * (trial % 2)))
        a, b = rng.choice([-3, -2, -1, 1, 3], 2).tolist()
        active = formula(q, x(0) ** (1 + trial % 3) + x(a) * x(b))
        if trial % 5 == 0:
            active = carev.TableRule(active.states, active.offsets, active.tabulate())
        pair = active, formula(q, x(int(trial % 7 == 0)))
        vector = carev.RuleVector([pair[cell % 2] for cell in range(size)])
        boundary = rng.choice(EVERY_BOUNDARY)
        try:
            found = triangular.Triangular.recognise_vector(vector, boundary)
        except carev.UnsupportedError:
            continue
        if found is not None:
            decided += 1
            assert is_bijection(vector, boundary, size)
            cells = rng.integers(q, size=size)
            (before,) = found.preimages(images(vector, boundary, cells)[0])
            assert np.array_equal(before, cells)
    assert decided > 30


@pytest.mark.parametrize(
    ("text", "states"),
    [("x0 + x[-9]*x11", 2), ("x0^3 + x[-9]*x11", 2**64 - 59), ("x0*(2*x0 + 1) + x[-1]*x1", 8)],
)
@pytest.mark.parametrize("boundary", ["ring", "fixed:1,0"])
def test_a_long_half_steps_back(text, states, boundary):
    pair = [carev.parse(own, states=states) for own in (text, "x0")]
    vector = carev.RuleVector([pair[cell % 2] for cell in range(2001)][: 2000 + (states == 2)])
    cells = np.random.default_rng(0).integers(min(states, 1000), size=len(vector)).tolist()
    image = carev.evolve(vector, cells, boundary=boundary)
    assert list(carev.preimages(vector, image, boundary, engine="structure")) == [cells]


@pytest.mark.parametrize(
    ("text", "states", "boundary"),
    [
        ("x[-1] + x0 + x1", 257, "ring"),
        ("x[-1] + x0 + x1", "GF(256)", "null"),
        ("x[-1] + x0 + x1", 6, "reflect"),
        ("x0 + x1^2", "GF(3^20)", "null"),
        ("x0^3", 2**31 - 1, "null"),
        ("x0 + (1+x[-4])*x14", 2, "ring"),
    ],
)
def test_fields_rules_and_algebraic_patterns_pickle(text, states, boundary):
    R = carev.reversibility(text, boundary, states=states)
    report = R.to_json()
    copy = pickle.loads(pickle.dumps(R))
    assert (copy.rule, copy.rule.states, copy.to_json()) == (R.rule, R.rule.states, report)
    assert [copy(10**9 + n) for n in range(4)] == [R(10**9 + n) for n in range(4)]
