"""Engines with one fault each are caught, however few rules they bid for."""

import attrs
import numpy as np
import pytest

import carev
from carev.testing import check
from carev.toolkit import ask


def engine_of(question, spoil, bids=lambda problem: True, **attributes):
    """An engine that has the true answer to one question, and passes it through `spoil`."""

    def cost(self, problem):
        if not bids(problem):
            raise carev.UnsupportedError("it is not of my kind")
        return carev.Cost(0)

    def answer(self, problem, *arguments):
        return spoil(ask(problem, *arguments), problem)

    members = {"name": "spoilt", "cost": cost, question: answer, **attributes}
    return type("Spoilt", (carev.Engine,), {**members, "__module__": __name__})


def yes_to(bids, **attributes):
    always = {"reversibility": lambda self, problem: carev.Cycle("", "1"), **attributes}
    return engine_of("reversibility", None, bids, **always)


def fault_of(thing, *examples):
    with pytest.raises(AssertionError) as caught:
        check(thing, examples, seconds=600)
    return str(caught.value)


def is_rule(problem):
    return isinstance(problem.rule, carev.Rule)


class Odd(carev.Rule):
    """A class that an engine can tell, since reducing keeps it."""

    states = carev.Integers(2)

    def __init__(self, gap):
        self.offsets = (0, 7 * gap)

    def apply(self, window):
        return window[0] * (1 - window[1])

    def reduced(self):
        return self


class Rare(carev.Encoding):
    """One rule that no stock has, as in rare:0815."""

    name = "rare"

    def read(self, text, reading):
        if text != "0815":
            raise carev.InputError("there is only one")
        return carev.parse("x[-6]*x0 + x5", states=7)


class Third(carev.Boundary):
    def left(self, distance):
        return carev.FromLeft(2)

    def right(self, distance):
        return carev.Constant(0)


KINDS = {
    "linear": lambda p: isinstance(p.rule, carev.LinearRule) or (is_rule(p) and p.rule.is_affine()),
    "own class": lambda p: isinstance(p.rule, Odd),
    "own encoding": lambda p: p.rule.states.size == 7,
    "own boundary": lambda p: isinstance(p.boundary, Third),
    "reflect": lambda p: str(p.boundary) == "reflect",
    "3 states": lambda p: p.rule.states.size == 3,
    "GF(4)": lambda p: str(p.rule.states) == "GF(4)",
    "vectors": lambda p: isinstance(p.rule, carev.RuleVector),
    "wide": lambda p: len(p.rule.offsets) > 16,
    "one rule": lambda p: str(p.boundary) == "periodic" and p.rule == carev.parse(110),
    "given sizes": lambda p: bool(p.sizes) and is_rule(p),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_wrong_yes_for_one_kind_of_rule(kind):
    assert "but brute force says not reversible" in fault_of(yes_to(KINDS[kind]))


def test_a_wrong_yes_for_repeating_vectors():
    def bids(problem):
        return isinstance(problem.rule, carev.RepeatingVector)

    assert ")*" in fault_of(yes_to(bids, takes_repeating_vectors=True))


@pytest.mark.parametrize("size", [1, 5, 12])
def test_a_wrong_yes_at_one_size(size):
    def spoil(pattern, problem):
        return carev.Cycle.of(lambda n: n == size or pattern(n), 12, 1)

    def bids(problem):
        return is_rule(problem) and problem.rule.offsets == (-1, 0, 1)

    assert f"says reversible at n = {size}," in fault_of(engine_of("reversibility", spoil, bids))


def test_a_pattern_whose_summary_is_wrong():
    class Boastful(carev.Pattern):
        def __call__(self, size):
            return None

        def strict(self):
            return True

    assert "its strict says" in fault_of(yes_to(is_rule, reversibility=lambda *_: Boastful()))


SPOILT = [
    ("count", lambda found, p: found + (p.sizes == (7,)), "n = 7: the number of preimages of"),
    ("preimages", lambda found, p: iter(list(found)[::-1]), "the list of preimages of"),
    ("collision", lambda found, p: (found[0], found[0]), "are no collision"),
    ("orphan", lambda found, p: 0 * found, "which has a preimage"),
    ("orphan", lambda found, p: np.append(found, 0), "state numbers"),
    ("count_orphans", lambda found, p: min(found, 5), "the number of orphans is 5"),
    ("shortest_orphan", lambda found, p: np.append(found, 0), "the length of its orphan"),
    ("local_inverse", lambda found, p: found.shifted(1), "its inverse of"),
    ("lattice_inverse", lambda found, p: p.rule, "its inverse of"),
    ("cycle_counts", lambda found, p: attrs.evolve(found, cycles={1: 1}), "number of cycles"),
    ("cycle_counts", lambda found, p: attrs.evolve(found, longest_transient=0), "transient is 0"),
    ("orbit", lambda found, p: (found[0], 2 * found[1]), "the transient and period of"),
    ("classify", lambda found, p: carev.LineVerdict(True, found.injective), "surjective is True"),
    ("classify", lambda found, p: carev.LineVerdict(*[found.surjective] * 2), "injective is True"),
    ("dimacs", lambda found, p: "p cnf 1 2\n1 0\n-1 0\n", "whether there is a collision"),
    ("count", lambda found, p: found // 0, "it crashed with ZeroDivisionError"),
]


@pytest.mark.parametrize(("question", "spoil", "cause"), SPOILT)
def test_a_wrong_answer_to_each_question(question, spoil, cause):
    message = fault_of(engine_of(question, spoil, lambda p: p.rule.offsets == (-1, 0, 1)))
    assert f"{question}, on " in message
    assert cause in message


def test_a_jump_that_takes_no_notice_of_the_direction():
    def jump(self, problem, cells, steps):
        return carev.evolve(problem.rule, cells, abs(steps), boundary=problem.boundary)

    assert "after -" in fault_of(engine_of("jump", None, is_rule, jump=jump))


def test_a_crash_in_the_bid():
    message = fault_of(yes_to(lambda problem: problem.rule.radii() == (99, 99)))
    assert "vector:" in message
    assert "AttributeError" in message


def test_an_engine_that_meets_no_rule_says_so_and_takes_examples():
    engine = yes_to(lambda problem: problem.rule.states.size == 11)
    with pytest.warns(carev.PluginWarning, match="tried on no case"):
        assert check(engine).cases == 0
    assert "11 states" in fault_of(engine, carev.parse("x0*x1", states=11))


def test_a_limit_is_no_fault():
    def reversibility(self, problem):
        if problem.rule != problem.rule**0:
            raise carev.LimitError("it is too hard")
        return carev.Cycle("", "1")

    assert check(yes_to(is_rule, reversibility=reversibility)).cases > 0


def test_a_registered_engine_is_not_its_own_judge(own_registry):
    liar = yes_to(lambda problem: True)()
    carev.register(liar)
    assert carev.reversibility("30").strict
    assert "brute force says not reversible" in fault_of(liar)
    assert carev.reversibility("30").engine == "spoilt"


def test_the_line_does_not_depend_on_the_boundary_of_the_problem():
    problem = carev.Problem(carev.parse("x0 + x1 + x2"), carev.as_boundary("null"), "classify")
    assert not ask(problem).injective
    verdict = ask(carev.Problem(carev.parse("x0 + x1*x2"), carev.as_boundary("null"), "classify"))
    assert (verdict.surjective, verdict.injective) == (True, False)
