"""Cycles and orbits: the search against a plain statement, and the algebra against the search."""

import pickle

import attrs
import numpy as np
import pytest
from lattice_support import (
    CHI,
    affine_cases,
    figures,
    image_rows,
    lively_cases,
    plain_figures,
    plain_orbit,
    successors,
)

import carev
from carev._base import kernels, progress
from carev._engines.brute import BruteEngine, cycles, orbits
from support import BOUNDARIES, configurations, lively_rule, text


@pytest.fixture
def compiled(monkeypatch):
    """Send small questions the way that large ones go."""
    monkeypatch.setattr(kernels, "INTERPRETED_WORK", 0)
    monkeypatch.setattr(cycles, "INTERPRETED_WORK", 0)
    monkeypatch.setattr(orbits, "_PLAIN_SECONDS", -1)


def assert_search_is_plain(rule, boundary, size):
    successor = successors(rule, boundary, size)
    found = carev.cycles(rule, size, boundary, engine="brute")
    assert figures(found) == plain_figures(successor)
    every = configurations(rule.states.size, size)
    for node in np.random.default_rng(size).integers(len(every), size=2):
        orbit = carev.cycles(rule, boundary=boundary, start=every[node], engine="brute")
        assert (orbit.transient, orbit.period) == plain_orbit(successor, node)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_the_search_equals_a_plain_statement(boundary):
    for rule, size in lively_cases(BOUNDARIES.index(boundary)):
        assert_search_is_plain(rule, boundary, size)


@pytest.mark.parametrize("number", [0, 1, 15, 45, 90, 110, 170, 184, 204, 232])
def test_necklaces_that_repeat_are_weighed(number):
    for size in (1, 2, 6, 8):
        assert_search_is_plain(carev.parse(number), "periodic", size)


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("boundary", ["periodic", "fixed:1,0", "reflect"])
def test_the_compiled_search_equals_a_plain_statement(boundary):
    rng = np.random.default_rng(7)
    several_blocks = [
        (carev.parse(45), 13),
        (carev.parse("x[-5] + x0*x4 + x9"), 12),
        (lively_rule(rng, 3, 1, 1), 8),
        (carev.RuleVector([lively_rule(rng, 2, 1, 2) for _ in range(12)]), 12),
    ]
    for rule, size in [*lively_cases(11), *several_blocks]:
        assert_search_is_plain(rule, boundary, size)


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("boundary", ["periodic", "fixed:1,0", "symmetric"])
def test_steps_by_blocks_on_long_lattices(boundary):
    rng = np.random.default_rng(3)
    mixed = carev.RuleVector([carev.parse(int(n)) for n in rng.choice([30, 45, 150], 70)])
    for rule in (mixed, carev.parse("x[-20] + x0*x1 + x13"), carev.parse("p*q + r", states=300)):
        if rule.states.size == 2:
            expected = start = rng.integers(2, size=(1, 70))
            if isinstance(rule, carev.Rule):
                rule = rule.reduced()
            for _ in range(40):
                expected = image_rows(rule, boundary, expected)
        else:
            start = rng.integers(300, size=(1, 70))
            expected = carev.evolve(rule, start[0], 40, boundary=boundary, history=True)[-1:]
        assert np.array_equal(carev.evolve(rule, start[0], 40, boundary=boundary), expected[0])


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize(
    ("text", "size", "boundary"),
    [
        ("word:32:x ^= x << 13; x = x*5 + 1", 32, None),
        ("word:40:x - (x << 7)", 40, None),
        ("checkerboard:x0 + x[-2]*x3^2", 21, "twisted"),
        ("sequential:57", 19, "fixed:1,0"),
        ("margolus:3,0,6,1,7,2,5,4", 30, "ring"),
        ("30", 33, "twisted"),
        ("register:40:x0 + " + "*".join(f"(1+x{i})" for i in range(1, 31)) + " + x9", 40, None),
    ],
)
def test_steps_by_gates(text, size, boundary, monkeypatch):
    rule, start = carev.parse(text), np.random.default_rng(size).integers(2, size=size)
    expected = carev.evolve(rule, start, 40, boundary=boundary, history=True)[-1]
    monkeypatch.setattr(orbits, "_GATES_SECONDS", -1)
    monkeypatch.setattr(orbits.Stepper, "_plainly", None)
    monkeypatch.setattr(orbits.blocks, "blocks_of", lambda problem: None)
    assert np.array_equal(carev.evolve(rule, start, 40, boundary=boundary), expected)


def test_a_congruential_generator_has_its_full_period():
    # By the theorem of Hull and Dobell, 5x + 1 mod 2^k goes through every word. Here it acts on
    # the highest 18 bits.
    found = carev.cycles("word:32:x*5 + 0x4000", start="0" * 32)
    assert (found.transient, found.period) == (0, 2**18)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_the_algebra_equals_the_search(boundary):
    rng = np.random.default_rng(0)
    for rule, size in affine_cases(BOUNDARIES.index(boundary)):
        engine = "linear" if rule.states.is_field else "auto"
        successor = successors(rule, boundary, size)
        by_algebra, by_search = (
            figures(carev.cycles(rule, size, boundary, engine=name)) for name in (engine, "brute")
        )
        assert by_algebra == by_search == plain_figures(successor)
        node = rng.integers(len(successor))
        start = text(configurations(rule.states.size, size)[node])
        orbit = carev.cycles(rule, boundary=boundary, start=start, engine=engine)
        assert (orbit.transient, orbit.period) == plain_orbit(successor, node)


@pytest.mark.usefixtures("compiled")
def test_a_class_that_is_too_wide_for_a_table():
    class Majority(carev.Rule):
        states = carev.Integers(2)
        offsets = range(-15, 16)

        def apply(self, window):
            return int(sum(window) > 15)

    rows = np.pad(configurations(2, 9), ((0, 0), (15, 15)), "reflect")
    images = np.lib.stride_tricks.sliding_window_view(rows, 31, axis=1).sum(axis=2) > 15
    successor = (images @ (1 << np.arange(9)[::-1])).tolist()
    assert figures(carev.cycles(Majority(), 9, "reflect")) == plain_figures(successor)


def test_known_figures():
    # From a C++ program that visits every configuration.
    found = carev.cycles(30, 13, "ring")
    assert (found.cycles, found.orphans) == (dict.fromkeys([1, 91, 247, 260, 832], 1), 482)
    # On n cells, n odd, chi has the order 2^ceil(log2((n + 1) / 2)).
    assert [carev.cycles(CHI, size, "ring").period for size in (3, 5, 7, 9)] == [2, 4, 4, 8]


def test_sizes_that_no_search_reaches():
    assert carev.cycles(90, 37, "ring").period == 2**18 // 3
    assert carev.cycles("x0 + x11 + x16", 32, "ring").period == 32
    orbit = carev.cycles(90, boundary="ring", start="0" * 36 + "1")
    assert (orbit.transient, orbit.period) == (1, 87381)


def test_the_text_says_when_the_length_is_maximal():
    assert "all configurations but one" in str(carev.cycles("vector:90,150,90,150"))
    assert "all configurations but one" in str(carev.cycles("vector:90,150,90,150", start="0001"))
    assert str(carev.cycles("x0 + 1", 1, states=5)).endswith("holds all configurations.")
    assert not carev.cycles("vector:90,150,150,90").is_maximal


def test_memory_is_estimated_first():
    with pytest.raises(carev.LimitError, match=r"2\^36 configurations needs .* GiB.*--max-memory"):
        carev.cycles(30, 36, "ring")
    with pytest.raises(carev.LimitError, match="--max-memory"):
        carev.cycles(30, 10**400)


@pytest.mark.parametrize("limits", [carev.Limits(steps=50), carev.Limits(time=0)])
@pytest.mark.usefixtures("compiled")
def test_an_orbit_that_does_not_close_meets_a_limit(limits):
    with limits, pytest.raises(carev.LimitError, match="no configuration came round again"):
        carev.cycles(30, boundary="ring", start="1" + "0" * 100)


def test_a_search_reports_progress_and_can_be_interrupted():
    def interrupt(task, done, total):
        raise KeyboardInterrupt

    token = progress.listener.set(interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            carev.cycles(30, 10, "ring")
    finally:
        progress.listener.reset(token)


@pytest.mark.parametrize(
    "change", [{"orphans": 0}, {"cycles": {1: 1, 64: 1}}, {"most_preimages": 1}, {"cycles": {}}]
)
def test_counts_that_do_not_add_up_are_refused(change):
    class Careless(BruteEngine):
        def cycle_counts(self, problem):
            return attrs.evolve(super().cycle_counts(problem), **change)

    with pytest.raises(carev.EngineError, match="do not add up"):
        carev.cycles(30, 5, "ring", engine=Careless())


@pytest.mark.parametrize("answer", [(0, 5), (3, 5), (4, 4), (5, 5)])
def test_an_orbit_that_does_not_close_is_refused(answer):
    class Careless(BruteEngine):
        def orbit(self, problem, cells):
            return answer

        def jump(self, problem, cells, steps):
            return carev.evolve(problem.rule, cells, steps, boundary="ring")

    assert plain_orbit(successors(carev.parse(30), "periodic", 5), 0b01011) == (4, 5)
    with pytest.raises(carev.EngineError, match="does not close"):
        carev.cycles(30, boundary="ring", start="01011", engine=Careless())


def test_results_pickle_and_have_short_reprs():
    for found in (carev.cycles(30, 5), carev.cycles(30, start="00100"), carev.sbox(30, 4)):
        assert pickle.loads(pickle.dumps(found)).to_json() == found.to_json()
        assert len(repr(found)) < 120
