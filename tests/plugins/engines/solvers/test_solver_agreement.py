"""Both solvers against brute force, and against `pairs` where lattices are too long for that."""

import itertools
import re

import numpy as np
import pytest
from pysat.formula import CNF
from pysat.solvers import Glucose4
from solver_support import (
    Declared,
    Truth,
    assert_collision,
    cases,
    random_rule,
    x,
)

import carev
import carev.testing
from carev_plugins.engines.solvers.all_sizes import declaration
from carev_plugins.engines.solvers.sat import SatEngine
from carev_plugins.engines.solvers.search import lattices
from carev_plugins.engines.solvers.search.circuit import Gates, constant, decode
from carev_plugins.engines.solvers.search.diagrams import Diagrams
from carev_plugins.engines.solvers.search.ends import EndToEnd
from carev_plugins.engines.solvers.search.rings import Core
from carev_plugins.engines.solvers.search.solver import solved_collision
from carev_plugins.engines.solvers.session import Session
from carev_plugins.engines.solvers.symbolic import SymbolicEngine
from carev_plugins.engines.solvers.translation import translate
from support import configurations, small_sizes

SAT, SYMBOLIC = SatEngine(), SymbolicEngine()
both = pytest.mark.parametrize("engine", [SAT, SYMBOLIC], ids=lambda engine: engine.name)
counts = pytest.mark.parametrize("count", [24, pytest.param(400, marks=pytest.mark.slow)])


@both
@counts
def test_the_contract_on_expressions_classes_and_declared_boundaries(engine, count):
    examples = []
    for rule, boundary, rng in cases(1, count):
        kinds = [carev.ExpressionRule(rule.states, x(0)), rule, random_rule(rng, rule.states)]
        examples += [rule, carev.RuleVector([kinds[kind] for kind in rng.integers(3, size=4)])]
        examples += [boundary] * isinstance(boundary, Declared)
    assert carev.testing.check(engine, examples, seconds=count / 6).cases > 0


@counts
def test_the_whole_pattern(count):
    for rule, boundary, _ in cases(3, 2 * count):
        R = carev.reversibility(rule, boundary, engine="symbolic")
        assert carev.reversibility(rule, boundary, engine="pairs") == R
        for size in small_sizes(rule, 128):
            assert R(size) == (Truth(rule, boundary, size).orphans == 0)
        problem = carev.Problem(rule, boundary)
        SYMBOLIC.reversibility(problem)
        for size in itertools.filterfalse(R, [*range(1, 8), 29, 30]):
            pair = SYMBOLIC.collision(problem.asking("collision", size))
            assert_collision(rule, boundary, pair, size)


@counts
def test_surjective_rules_on_rings(count):
    """With no diamond, R rests on the periods of the components and on their short walks."""
    rng, forms = np.random.default_rng(8), []

    def permutive(reach, terms):
        products = [
            carev.Expression.product(
                x(o) + int(rng.integers(2)) for o in range(1, reach + 1) if rng.random() < 0.9
            )
            for _ in range(terms)
        ]
        return carev.ExpressionRule(carev.Integers(2), x(0) + carev.Expression.sum(products))

    for number in range(2 * count):
        rule = permutive(5, 2) if number % 2 else permutive(2, 1) @ permutive(3, 1).mirrored()
        problem = carev.Problem(rule, carev.as_boundary("ring"))
        forms.append(form := SYMBOLIC.reversibility(problem))
        R = carev.reversibility(rule, "ring", engine="pairs")
        assert [form(size) for size in range(1, 200)] == [R(size) for size in range(1, 200)]
        for size in itertools.filterfalse(form, (7, 11, 12, 60)):
            pair = SYMBOLIC.collision(problem.asking("collision", size))
            assert_collision(rule, problem.boundary, pair, size)
    assert any(form.spared for form in forms)
    assert any(len(form.divisors) > 1 for form in forms)


@counts
def test_exact_searches_with_no_help_from_samples(count):
    """Samples find most collisions first, so here each search has to find its own."""
    for rule, boundary, rng in cases(4, 2 * count):
        session = Session(carev.Problem(rule, boundary), "symbolic")
        automaton, R = session.automaton, carev.reversibility(rule, boundary, engine="pairs")
        dd, size = Diagrams(automaton, 1 << 18), int(rng.integers(1, 10))
        found = [
            (size, lattices.collision(dd, automaton, session.layout(size))),
            (size, solved_collision(automaton, session.layout(size), np.inf)),
        ]
        if session.ring:
            core = Core(dd, automaton.circuits[0], np.inf)
            assert (core.diamond() is None) == carev.classify(rule, engine="pairs").surjective
            if diamond := core.diamond():
                found.append((len(diamond.a), diamond))
        else:
            ends, holds_from = declaration(session, *session.radii)
            sweep = EndToEnd(dd, automaton.circuits[0], ends, np.inf)
            prefix, cycle = sweep.pattern()
            for long in range(max(ends.width, holds_from), 20):
                holds = carev.Cycle(prefix, cycle)(long - ends.width + 1)
                found.append((long, not holds and sweep.collision(long)))
        for size, pair in found:
            assert R(size) == (pair is False)
            if pair:
                assert_collision(rule, boundary, pair, size)


@counts
def test_the_line(count):
    kinds = set()
    for rule, _, _ in cases(5, 2 * count):
        found, expected = (carev.classify(rule, engine=name) for name in ("symbolic", "pairs"))
        assert (found.surjective, found.injective) == (expected.surjective, expected.injective)
        kinds.add((found.surjective, found.injective))
        problem = carev.Problem(rule.reduced(), carev.as_boundary("ring"))
        verdict = SYMBOLIC.classify(problem)
        assert found.injective or verdict.words or verdict.cycles
        if not found.surjective and len(expected.orphan or "unknown") < 7:
            assert SYMBOLIC.shortest_orphan(problem).tolist() == least_orphan(problem.rule)
        if found.injective:
            undone = SYMBOLIC.local_inverse(problem) @ rule
            assert undone == carev.ExpressionRule(rule.states, x(0))
    assert len(kinds) == 3


def least_orphan(rule):
    q, places = rule.states.size, np.subtract(rule.offsets, rule.offsets[0])
    for length in itertools.count(1):
        words = configurations(q, length + places[-1])
        seen = rule.apply_many([words[:, place : place + length] for place in places]).tolist()
        missing = set(itertools.product(range(q), repeat=length)) - set(map(tuple, seen))
        if missing:
            return list(min(missing))
    raise AssertionError


@counts
def test_dimacs_has_one_solution_for_each_collision(count):
    for rule, boundary, rng in cases(6, count):
        size = int(rng.choice(small_sizes(rule, 27)))
        text = SAT.dimacs(carev.Problem(rule, boundary, "dimacs", (size,)))
        formula, truth = CNF(from_string=text), Truth(rule, boundary, size)
        assert f"\np cnf {formula.nv} {len(formula.clauses)}\n" in text
        key = [cell.split() for cell in re.findall(r"^c [AB] cell \d+: (.*)", text, re.M)]
        with Glucose4(bootstrap_with=formula) as solver:
            solutions = [
                [int("".join("01"[model[int(v) - 1] > 0] for v in cell), 2) for cell in key]
                for model in solver.enum_models()
            ]
        collisions = [
            a + b
            for a, image in zip(truth.rows.tolist(), truth.images, strict=True)
            for b in truth.preimages(image)
            if a != b
        ]
        assert sorted(solutions) == collisions


@pytest.mark.parametrize("states", ["5", "6", "GF(9)", "16", "17", "32", "101", "65537", "GF(32)"])
def test_circuits_compute_in_larger_rings(states):
    ring, rng = carev.as_states(states), np.random.default_rng(7)
    expression = (x(0) + x(1) * 3 + (ring.size - 1)) ** 5 * x(2) + x(1)
    automaton = translate(carev.ExpressionRule(ring, expression))
    windows = np.array([[0] * 3, [ring.size - 1] * 3, *rng.integers(ring.size, size=(6, 3))])
    expected = expression.evaluate(ring, dict(enumerate(windows.T)))
    for window, output in zip(windows.tolist(), expected, strict=True):
        cells = [constant(Gates(), state, automaton.bits) for state in window]
        bits = automaton.circuits[0].evaluate(Gates(), cells)
        assert decode([bit > 0 for bit in bits], automaton.bits) == [output]
