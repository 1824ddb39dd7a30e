"""Jumps, and patterns in an endless line."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
from lattice_support import CHI, affine_cases, plain_orbit, successors

import carev
from support import BOUNDARIES, configurations, lively_rule, step, text


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_jumps_equal_steps(boundary):
    rng = np.random.default_rng(1)
    for rule, size in affine_cases(BOUNDARIES.index(boundary)):
        successor, every = successors(rule, boundary, size), configurations(rule.states.size, size)
        node = start = rng.integers(len(every))
        transient, period = plain_orbit(successor, start)
        steps = 10**15 + int(rng.integers(100))
        for _ in range(transient + (steps - transient) % period):
            node = successor[node]
        for engine in ("linear", "brute"):
            end = carev.evolve(rule, text(every[start]), steps, boundary=boundary, engine=engine)
            assert end == text(every[node])
        if len(set(successor)) == len(every):
            assert carev.evolve(rule, end, -steps, boundary=boundary) == text(every[start])
        else:
            with pytest.raises(carev.StepBackError, match="at step 1:"):
                carev.evolve(rule, end, -steps, boundary=boundary)


def test_a_jump_that_no_cycle_shortens():
    # Over GF(2), 2^k steps of a linear rule spread its offsets by 2^k.
    cells = np.random.default_rng(0).integers(2, size=211)
    spread = pow(2, 60, 211)
    expected = cells ^ np.roll(cells, spread) ^ np.roll(cells, -2 * spread)
    assert np.array_equal(carev.evolve("x0+x[-1]+x2", cells, 2**60, boundary="ring"), expected)
    assert np.array_equal(carev.evolve("x0+x[-1]+x2", expected, -(2**60), boundary="ring"), cells)


@pytest.mark.slow
def test_an_array_of_galois_comes_back_as_one():
    import galois

    field = galois.GF(4, compile="python-calculate")
    rule, start = carev.parse("2*x0 + x1", states="GF(4)"), field([1, 0, 3])
    end = carev.evolve(rule, start, 10**20)
    assert type(end) is field
    assert carev.evolve(rule, end, -(10**20)).tolist() == [1, 0, 3]


def test_far_back_is_forwards_round_the_cycle():
    start = "1" + "0" * 14
    earlier = carev.evolve(45, start, -(10**12), boundary="ring")
    assert earlier != start
    assert carev.evolve(45, earlier, 10**12, boundary="ring") == start


def trimmed(cells, start, state):
    digits = text(cells)
    inner = digits.strip(str(state))
    return inner, start + digits.index(inner) if inner else 0


def image_on_line(rule, rows, state):
    """The images of patterns that start at 0, trimmed."""
    margin = 2 * sum(rule.radii())
    wide = np.pad(rows, ((0, 0), (margin, margin)), constant_values=state)
    return [trimmed(row, -margin, state) for row in step(rule, "periodic", wide)]


@pytest.mark.parametrize(
    ("q", "left", "right"), [(2, 1, 1), (2, 0, 2), (2, 2, 0), (3, 1, 0), (3, 0, 0)]
)
def test_a_background_equals_a_listing_of_short_patterns(q, left, right):
    rng, outcomes = np.random.default_rng(q + left), set()
    length, shift = (13, 5) if q == 2 else (8, 3)
    every = configurations(q, length)
    for _ in range(3):
        table = lively_rule(rng, q, left, right).tabulate().copy()
        state = int(rng.integers(q))
        table[state * (len(table) - 1) // (q - 1)] = state
        rule = carev.TableRule(carev.Integers(q), range(-left, right + 1), table)
        before = defaultdict(set)
        for row, (image, start) in zip(every, image_on_line(rule, every, state), strict=True):
            before[image, start - shift if image else 0].add(trimmed(row, -shift, state))
        for cells in configurations(q, length - 2 * shift):
            forwards = carev.evolve(rule, text(cells), background=state)
            assert [forwards] == image_on_line(rule, cells[None], state)
            expected = before[trimmed(cells, 0, state)]
            outcomes.add(min(len(expected), 2))
            if len(expected) == 1:
                assert {carev.evolve(rule, text(cells), -1, background=state)} == expected
                continue
            with pytest.raises(carev.StepBackError) as error:
                carev.evolve(rule, text(cells), -1, background=state)
            assert len(error.value.preimages) == min(len(expected), 2)
    assert len(outcomes) > 1


@pytest.mark.parametrize(
    "rule", [CHI, "x0 + x1*x30", "x[-40] + x3 + x50", carev.parse(16740555, radius=2) + 1]
)
def test_there_and_back_in_a_background(rule):
    if not isinstance(rule, str):
        rule = rule - int(rule.tabulate()[0])
    pattern = "1" + text(np.random.default_rng(0).integers(2, size=40)) + "1"
    later = carev.evolve(rule, pattern, 3, background=0)
    assert carev.evolve(rule, later.configuration, -3, background=0) == (pattern, -later.start)


def test_a_moving_pattern_takes_any_number_of_steps():
    assert carev.evolve(170, "0110", 10**30, background=0) == ("11", 1 - 10**30)
    assert carev.evolve(170, "0110", -(10**30), background=0) == ("11", 1 + 10**30)
    for number, steps in itertools.product([6, 20, 74, 184], [30, 31]):
        rows, first = carev.evolve(number, "1101", steps, background=0, history=True)
        assert carev.evolve(number, "1101", steps, background=0) == trimmed(rows[-1], first, 0)


def test_a_pattern_that_grows_without_end_meets_a_limit():
    with pytest.raises(carev.LimitError, match="the rate that it has grown"):
        carev.evolve("x[-20] + x0*x1 + x20", "1", 10**15, background=0)


def test_a_linear_rule_jumps_in_a_background():
    steps = 1 << 11
    assert carev.evolve(90, "1", steps, background=0) == ("1" + "0" * (2 * steps - 1) + "1", -steps)


@pytest.mark.parametrize(
    ("formula", "states", "background"),
    [
        ("x[-1] + x1", 2, 0),
        ("x[-1] + x1 + 1", 2, 1),
        ("2*x[-3] + x[-1]", 3, 0),
        ("x1 + 4*x2 + 3*x4 + 1", 5, 2),
        ("3*x[-1] + x0 + 3*x1", 4, 0),
        ("2*x0 + x1 + 3*x2 + 1", "GF(4)", 1),
    ],
)
def test_an_affine_rule_jumps_back_in_a_background(formula, states, background, monkeypatch):
    rule = carev.parse(formula, states=states)
    start = f"{1 - background % 2}0110100{1 - background % 2}"
    end = carev.evolve(rule, start, 300, background=background)
    with pytest.raises(carev.StepBackError) as caught:
        carev.evolve(rule, end.configuration + start, -300, background=background)
    assert caught.value.step < 300
    monkeypatch.delattr("carev._questions.evolve.background.EndlessLine._back")
    back = carev.evolve(rule, end.configuration, -300, background=background)
    assert back == (start, -end.start)


def test_backgrounds_in_the_terms_of_the_configuration():
    colours = carev.from_function(lambda a, b: b, states=["red", "blue"], radius=(0, 1))
    assert carev.evolve(colours, ["blue", "red"], background="blue") == (["red"], 0)
    assert carev.evolve(colours, "10", background=1) == ("0", 0)
    assert carev.evolve(128, "111", 2, background=0) == ("", 0)


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        (30, {"background": 1}, "turns an endless line of state 1 into one of state 0"),
        (30, {"background": 2}, "not a state"),
        (30, {"background": 0, "boundary": "ring"}, "no boundary"),
        ("vector:90,150", {"background": 0}, "vector"),
        (30, {"size": 3}, "has 2 cells, not 3"),
    ],
)
def test_bad_input(rule, options, message):
    with pytest.raises(carev.InputError, match=message):
        carev.evolve(rule, "01", **options)
