"""Limits, interruptions and bids."""

import contextlib
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from solver_support import chi

import carev
from carev._base import progress
from carev_plugins.engines.solvers import remote
from carev_plugins.engines.solvers.sat import SatEngine
from carev_plugins.engines.solvers.symbolic import SymbolicEngine

# Long chains of exclusive-or defeat the solver, and far-apart cells the diagrams.
HARD = carev.parse("x0 + x7 + x18") @ carev.parse("x0 + (1 + x11)*x22")
RING = carev.as_boundary("ring")
both = pytest.mark.parametrize("engine", [SatEngine(), SymbolicEngine()], ids=lambda e: e.name)


def decide(engine, rule, size):
    return engine.reversibility(carev.Problem(rule, RING, "reversibility", (size,)))(size)


@contextlib.contextmanager
def listening(listener):
    token = progress.listener.set(listener)
    try:
        yield
    finally:
        progress.listener.reset(token)


@pytest.fixture
def busy_children(monkeypatch):
    """The child of each call, in order."""
    taken, take = [], remote._idle.take

    def noted(caller):
        found = take(caller)
        taken.append(found[0])
        return found

    monkeypatch.setattr(remote._idle, "take", noted)
    return taken


@both
def test_the_time_limit_ends_the_search(engine):
    with carev.Limits(time=0.3), pytest.raises(carev.LimitError, match="--max-time"):
        decide(engine, HARD, 101)
    assert decide(engine, chi(2), 5)


@both
def test_a_pattern_has_one_budget(engine):
    pattern = engine.reversibility(carev.Problem(HARD, RING, "reversibility", (101,)))
    with carev.Limits(time=0.2):
        for size in (101, 3):
            with pytest.raises(carev.LimitError, match="--max-time"):
                pattern(size)
    assert pattern(3) == carev.reversibility(HARD, RING, sizes=3, engine="brute")(3)


def test_the_memory_limit_ends_the_search(busy_children):
    with carev.Limits(memory=1 << 20), pytest.raises(carev.LimitError, match="--max-memory"):
        SymbolicEngine().count_orphans(carev.Problem(HARD, RING, "count_orphans", (101,)))
    assert not busy_children[-1].is_alive


@both
def test_a_huge_lattice_is_refused_at_once(engine):
    with pytest.raises(carev.LimitError, match="--max-memory"):
        engine.count(carev.Problem(chi(2), RING), np.zeros(10**7, np.uint8))


def test_the_limits_on_steps_and_orphans():
    with carev.Limits(steps=5), pytest.raises(carev.LimitError, match="--max-steps"):
        carev.reversibility(chi(31), "ring", engine="symbolic")
    with carev.Limits(orphan=1000), pytest.raises(carev.LimitError, match="--max-orphan"):
        SymbolicEngine().shortest_orphan(carev.Problem(carev.parse("x0 + x[-12]*x13 + x5"), RING))


@both
def test_an_interruption_kills_the_child(engine, busy_children):
    def interrupt(*_):
        if busy_children and engine.name not in remote._idle._waiting:
            raise KeyboardInterrupt

    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        decide(engine, HARD, 101)
    assert not busy_children[-1].is_alive


def test_a_child_that_dies_gives_no_verdict(busy_children):
    def kill(task, *_):
        if task == "conflicts":
            busy_children[-1]._process.terminate()

    with listening(kill), pytest.raises(carev.EngineError, match="its process ended"):
        decide(SatEngine(), HARD, 101)


def test_a_child_that_cannot_start_leaves_the_question_to_others(monkeypatch, tmp_path):
    remote._idle.dismiss()
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with pytest.raises(carev.UnsupportedError, match="cannot start a child"):
        decide(SatEngine(), chi(2), 5)


def test_auto_goes_on_without_a_child_that_dies(monkeypatch, tmp_path):
    remote._idle.dismiss()
    (tmp_path / "sitecustomize.py").write_text("import os; os._exit(7)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.warns(carev.PluginWarning, match="'symbolic' failed: .* status 7; another engine"):
        R = carev.reversibility("x0 + x[-3]*x4 + x7*x1", "ring", sizes=[3, 40])
    assert R.engine not in ("sat", "symbolic")
    assert R(3) == carev.reversibility(R.rule, "ring", sizes=3, engine="brute")(3)
    with pytest.raises(carev.EngineError, match="status 7"):
        carev.reversibility("30", engine="symbolic")


def test_sat_does_not_confirm_what_symbolic_had_from_the_solver():
    def confirmed(rule, size):
        R = carev.reversibility(rule, "ring", sizes=size, engine="symbolic", cross_check=True)
        return R.confirmed_by, R.to_json().get("confirmed_sizes", [str(size)])

    with carev.Limits(time=20):
        engine, sizes = confirmed("x0 + x[-8]*x13 + x19*x40", 83)
        assert engine != "sat"
        assert "83" not in sizes
        assert "40" in confirmed("x0 + x[-8]*x13 + x19", 40)[1]


def test_a_result_outlives_its_child_and_pickles():
    R = carev.reversibility(chi(9), "ring", sizes="5", engine="symbolic")
    remote._idle.dismiss()
    for copy in (pickle.loads(pickle.dumps(R)), R):
        assert copy.fails_on_multiples_of == (9,)
        assert len(copy.collision(9 * 301)[0]) == 9 * 301


@both
def test_a_constant_outside_the_states_is_bad_input(engine):
    for sizes in (None, 4):
        with pytest.raises(carev.InputError, match="holds the state 2"):
            carev.reversibility("30", "fixed:2,0", sizes=sizes, engine=engine)


@both
def test_random_tables_are_left_to_table_engines(engine):
    def bid(offsets, table, question="collision"):
        rule = carev.TableRule(carev.Integers(2), offsets, table)
        return engine.cost(carev.Problem(rule, RING, question, (20,))).seconds

    noise = np.random.default_rng(0).integers(2, size=1 << 13)
    assert bid(range(13), noise) == math.inf
    assert bid(range(13), noise, "dimacs") < math.inf
    assert bid(range(0, 39, 3), noise) < math.inf
    assert bid(range(3), chi(2).tabulate(), "count") == math.inf
    assert bid(range(13), chi(12).tabulate()) < math.inf


def test_small_questions_load_no_solver():
    code = (
        "import carev, sys; str(carev.reversibility('150')); carev.classify('30').to_json();"
        " print([m for m in sys.modules if 'oxidd' in m or 'pysat' in m or m.endswith('.remote')])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
