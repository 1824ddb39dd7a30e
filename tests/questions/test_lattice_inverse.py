"""Inverses on one lattice and on the line, as formulas that read back."""

import numpy as np
import pytest
from lattice_support import CHI, affine_cases, image_rows, lively_cases, successors

import carev
from carev._engines.brute import BruteEngine
from support import BOUNDARIES, configurations, digits


def read_back(found):
    rules = [carev.parse(text, states=found.given.states).reduced() for text in found.formulas]
    return rules[0] if isinstance(found.rule, carev.Rule) else carev.RuleVector(rules)


def assert_undoes(rule, boundary, size, engine):
    found = carev.inverse(rule, size, boundary=boundary, engine=engine)
    every = configurations(rule.states.size, size)
    assert found.invertible == (len(set(successors(rule, boundary, size))) == len(every))
    if not found:
        a, b = image_rows(rule, boundary, np.array([digits(side) for side in found.collision]))
        assert found.collision[0] != found.collision[1]
        assert np.array_equal(a, b)
        return False
    is_uniform = isinstance(rule, carev.Rule) and boundary == "periodic"
    assert len(found.formulas) == (1 if is_uniform else size)
    images = image_rows(rule, boundary, every)
    assert np.array_equal(image_rows(read_back(found), boundary, images), every)
    return True


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_formulas_undo_their_rules(boundary):
    cases = [*lively_cases(BOUNDARIES.index(boundary)), (carev.parse(CHI), 5)]
    assert {assert_undoes(rule, boundary, n, "brute") for rule, n in cases} == {True, False}


@pytest.mark.parametrize("engine", ["linear", "brute"])
def test_formulas_undo_affine_rules(engine):
    verdicts = [
        assert_undoes(rule, boundary, size, engine)
        for seed, boundary in enumerate(["null", "periodic", "fixed:1,1", "reflect"])
        for rule, size in affine_cases(seed)
    ]
    assert 5 < sum(verdicts) < len(verdicts)


def test_states_with_no_polynomial_get_another_encoding():
    rule = carev.parse("x0 + x1*x1", states=6)
    assert assert_undoes(rule, "null", 3, "auto")
    assert carev.inverse(rule, 3).degree is None
    assert carev.inverse("5*x0 + x1", 3, states=6).degree == 1


def test_known_inverses():
    # On n cells, n odd, the inverse of chi has degree (n + 1) / 2.
    assert [carev.inverse(CHI, size, boundary="ring").degree for size in (5, 11)] == [3, 6]
    assert carev.inverse("x0 + x11 + x16", 32, boundary="ring").rule.reduced().offsets == (
        10,
        21,
        26,
    )
    found, expected = (
        read_back(carev.inverse("vector:3,51,51,20")),
        carev.parse("vector:3,51,51,65"),
    )
    assert successors(found, "null", 4) == successors(expected, "null", 4)


def test_the_inverse_on_the_line_serves_a_ring_that_is_too_large_to_search():
    rule = carev.parse(16740555, radius=2)
    found = carev.inverse(rule, 64, boundary="ring")
    assert read_back(found) @ rule == carev.parse("x0")
    assert found.to_json()["checked"] == "exactly"


def test_a_limit_costs_the_formulas_and_not_the_verdict():
    found = carev.inverse(CHI, 63, boundary="ring").to_json()
    assert (found["invertible"], found["formulas"]) == (True, None)
    assert found["incomplete"] == ["formulas", "degree"]


@pytest.mark.parametrize(
    ("rule", "size", "answer"),
    [
        (CHI, 5, carev.parse(CHI)),
        (CHI, 5, "x0"),
        (CHI, 5, carev.parse("x0", states=3)),
        (CHI, 5, carev.parse("vector:204,204")),
        ("150", 4, carev.parse("x0")),
        ("x0", 4, carev.parse("vector:204,204,204,102")),
        ("x0", 4, carev.parse("x0 + 1")),
    ],
)
def test_a_wrong_inverse_is_refused(rule, size, answer):
    class Careless(BruteEngine):
        def lattice_inverse(self, problem):
            return answer

    with pytest.raises(carev.EngineError, match="does not undo"):
        carev.inverse(rule, size, boundary="ring", engine=Careless())


@pytest.mark.parametrize("boundary", ["ring", "null"])
def test_an_inverse_on_a_long_lattice_is_checked_exactly(boundary):
    # The impostor is wrong on one window in 2^30, which samples are unlikely to show.
    rule = carev.RuleVector([carev.parse("x0 + x1*x3"), carev.parse("x0")] * 20)
    rare = carev.parse("x0 + " + "*".join(f"(x{i} + {i % 3 // 2})" for i in range(1, 31)))
    impostor = carev.RuleVector([rule.rules[0], rare, *rule.rules[2:]])

    class Given(BruteEngine):
        def __init__(self, answer):
            self.answer = answer

        def cost(self, problem):
            return carev.Cost(1)

        def reversibility(self, problem):
            return carev.Cycle("", "1")

        def lattice_inverse(self, problem):
            return self.answer

    found = carev.inverse(rule, boundary=boundary, engine=Given(rule))
    assert found.to_json()["checked"] == "exactly"
    with pytest.raises(carev.EngineError, match="does not undo"):
        carev.inverse(rule, boundary=boundary, engine=Given(impostor))


def test_a_wrong_inverse_on_the_line_is_refused():
    class Careless(BruteEngine):
        def cost(self, problem):
            return carev.Cost(1)

        def classify(self, problem):
            return carev.LineVerdict(True, True)

        def local_inverse(self, problem):
            return problem.rule

    with pytest.raises(carev.EngineError, match="does not undo"):
        carev.inverse(170, engine=Careless())


def test_the_inverse_on_the_line_as_a_formula():
    found = carev.inverse("3*x0", states=1000003).to_json()
    assert (found["poly"], found["wolfram"]) == ("666669*x[0]", None)
    assert found["incomplete"] == ["wolfram"]
    own = carev.inverse("landscape:0*10", engine="pairs")
    assert "its own inverse" in str(own)
    assert carev.parse(own.poly) == carev.parse("landscape:0*10")
    assert "own" not in str(carev.inverse(170))


def test_a_wide_involution_needs_no_table():
    rule = carev.parse("landscape:0*" + "1" * 37 + "0")
    found = carev.inverse(rule).to_json()
    assert carev.parse(found["poly"]) == rule
    assert (found["wolfram"], found["checked"]) == (None, "exactly")
    assert "its own inverse" in found["summary"]


def test_it_points_to_a_size_only_when_one_works():
    assert "--size" in carev.inverse(150)._repr_html_()
    assert "--size" not in carev.inverse(0)._repr_html_()
