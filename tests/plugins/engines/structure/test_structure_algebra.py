"""The algebra that stands in for tables, held against tables on states few enough to have them."""

import itertools
import math

import flint
import numpy as np
import pytest
from structure_support import formula, x

import carev
from carev import Expression
from carev_plugins._algebra.flint_fields import field_of
from carev_plugins.engines.structure import maps
from carev_plugins.engines.structure.reductions.quadratic import (
    eliminated,
    kernel_vector,
    polynomial_determinant,
)
from carev_plugins.engines.structure.solving import CellSolver


@pytest.fixture
def nothing_listed(monkeypatch):
    monkeypatch.setattr(maps, "_LISTED", 1)


def one_cell_rules(states, rng):
    q = carev.as_states(states).size
    for _ in range(6):
        a, s, b, d = (int(value) for value in rng.integers(1, [q, q, q, 7]))
        yield formula(states, (x(0) + s) ** d * a + b)
        yield formula(states, Expression.sum(x(0) ** e * int(rng.integers(q)) for e in range(4)))
        yield formula(states, x(0) + x(0) ** d * (math.gcd(q, 30) % q) + b)


@pytest.mark.parametrize("states", [7, 13, "GF(8)", "GF(25)", 8, 27, 15, 100])
def test_maps_of_states(states, nothing_listed):
    kinds, verdicts = set(), set()
    for rule in one_cell_rules(states, np.random.default_rng(0)):
        table, found = rule.tabulate().tolist(), maps.state_map(rule)
        q, pair = len(table), found.collision()
        kinds.add(type(found).__name__)
        verdicts.add(pair is None)
        assert found.count_images() == len(set(table))
        for image in range(0, q, 1 + q // 12):
            assert found.solutions(image) == [s for s in range(q) if table[s] == image]
        if pair is None:
            assert formula(states, found.undo(rule.as_expression())).tabulate().tolist() == [
                *range(q)
            ]
        else:
            assert pair[0] != pair[1]
            assert table[pair[0]] == table[pair[1]]
            assert found.missing() not in table
    assert verdicts == {True, False}
    assert kinds >= ({"_Power", "_Polynomial"} if rule.states.is_field else {"_Residues"})


@pytest.mark.parametrize("states", [5, 8, 11, "GF(8)", "GF(9)"])
def test_solving_for_a_cell(states, nothing_listed):
    rng, q, seen = np.random.default_rng(1), carev.as_states(states).size, set()
    for _ in range(12):
        a, b, d, e = (int(value) for value in rng.integers(1, [q, q, 4, 4]))
        if states == 8:
            a, b, e = a | 1, b | 1, 1
        own = [x(0) ** d, x(0) + 2 * x(0) ** 2, x(0) * x(1) ** 2 + x(0)][rng.integers(3)]
        rule = formula(states, (a * own + x(1) * x(1) + 1) ** e * b + x(1))
        table, solver = rule.tabulate().reshape(q, q), CellSolver(rule, 0)
        seen.add(solver.is_permutive)
        assert solver.is_permutive == (np.arange(q) == np.sort(table, 0).T).all()
        if solver.is_permutive:
            solve, windows = solver.function(), itertools.product(range(q), repeat=2)
            assert all(solve([int(table[own, other]), other]) == own for own, other in windows)
    assert seen == {True, False}


def test_elimination():
    rng, field, singular = np.random.default_rng(2), field_of(carev.Integers(7)), 0
    for size in [*range(1, 8)] * 8:
        matrix = rng.integers(7, size=(size, size)) * (rng.random((size, size)) < 0.6)
        rows = [dict(enumerate(map(field.element, row))) for row in matrix.tolist()]
        determinant, echelon = eliminated(field, rows)
        assert field.number(determinant) == int(flint.nmod_mat(matrix.tolist(), 7).det())
        if determinant.is_zero():
            vector = np.array([*map(field.number, kernel_vector(field, echelon, size))])
            assert vector.any()
            assert not (matrix @ vector % 7).any()
            singular += 1
    assert 5 < singular < 50


def test_determinants_of_polynomials():
    rng, ring = np.random.default_rng(3), flint.fmpz_mod_mpoly_ctx.get(("x", 2), modulus=7)
    (a, b), one = ring.gens(), ring.constant(1)
    entries = [one - one, one - one, one, 3 * one, a, b + 2, a + b]
    for size in [1, 2, 3, 4] * 12:
        matrix = [[entries[k] for k in row] for row in rng.integers(7, size=(size, size))]
        expected = sum(
            math.prod(row[column] for row, column in zip(matrix, order, strict=True))
            * (-1) ** sum(i > j for i, j in itertools.combinations(order, 2))
            for order in itertools.permutations(range(size))
        )
        rows = [{j: entry for j, entry in enumerate(row) if not entry.is_zero()} for row in matrix]
        found = polynomial_determinant(rows, one)
        assert any(found == expected * factor for factor in range(1, 7))
