"""Engines that race, sizes that are left open, and the second opinion."""

import itertools
import threading

import pytest

import carev
from support import assert_collides

pytestmark = pytest.mark.usefixtures("own_registry")

UNTRACEABLE = carev.from_function(
    lambda w: w[0] ^ (type(w[30]) is int and w[30]), offsets=range(31)
)


class BySize(carev.Pattern):
    def __init__(self, function):
        self.function = function

    def __call__(self, size):
        return self.function(size)


class Scripted(carev.Engine):
    """Reports progress so many times, or for ever, and then gives a pattern."""

    def __init__(self, name, pattern, bid=0.0, reports=0, **cost):
        self.name, self.pattern, self.reports = name, pattern, reports
        self.bid, self.unwound = carev.Cost(bid, **cost), threading.Event()

    def cost(self, problem):
        return self.bid

    def reversibility(self, problem):
        try:
            for done in itertools.count() if self.reports is None else range(self.reports):
                carev.report_progress("turns", done)
        finally:
            self.unwound.set()
        if isinstance(self.pattern, Exception):
            raise self.pattern
        return self.pattern


def register(*engines):
    for engine in engines:
        carev.register(engine)


@pytest.mark.parametrize("open_ended", [True, False])
def test_an_engine_that_never_ends_is_overtaken_and_stopped(open_ended):
    endless = Scripted("endless", None, reports=None, open_ended=open_ended)
    register(endless, Scripted("late", carev.Cycle("", "1"), 1e-9, 1000, open_ended=True))
    before = set(threading.enumerate())  # some may be earlier tests', and end meanwhile
    assert carev.reversibility(UNTRACEABLE).engine == "late"
    assert endless.unwound.is_set()
    assert set(threading.enumerate()) <= before


def test_a_racer_sees_the_limits_and_its_failure_is_no_verdict():
    class Limited(Scripted):
        def reversibility(self, problem):
            raise carev.Limits.current().error("time", "it ran")

    register(Limited("limited", None, open_ended=True))
    with carev.Limits(time=7), pytest.raises(carev.LimitError, match="time limit of 7"):
        carev.reversibility(UNTRACEABLE)
    register(Scripted("broken", KeyError("oops"), open_ended=True))
    with pytest.raises(carev.EngineError, match="'broken' failed"):
        carev.reversibility(UNTRACEABLE)


def test_named_sizes_do_not_wait_for_a_pattern_that_never_comes():
    register(Scripted("endless", None, reports=None, open_ended=True))
    R = carev.reversibility(UNTRACEABLE, sizes="1-3")
    assert (R.engine, R.sizes, R.period) == ("brute", {1: True, 2: True, 3: True}, None)


def test_a_limit_names_what_stopped_the_tracer():
    with pytest.raises(carev.LimitError, match=r"uses (type|isinstance)|`is`"):
        carev.reversibility(UNTRACEABLE)


@pytest.mark.parametrize("engine", ["auto", "brute"])
def test_one_size_out_of_reach_does_not_lose_the_others(engine):
    small = carev.reversibility(UNTRACEABLE, sizes="3,200,4", engine=engine)
    assert small.sizes == {3: True, 200: None, 4: True}
    assert small.to_json()["sizes"] == {"3": True, "200": None, "4": True}
    assert "Not decided for n = 200." in str(small)
    with pytest.raises(carev.LimitError, match="n = 200 was not decided"):
        small(200)


def test_none_from_a_pattern_means_not_found():
    unsure = Scripted("unsure", BySize(lambda size: True if size == 1 else None))
    R = carev.reversibility(150, engine=unsure, sizes="1-3")
    assert (R.sizes, R.strict, R.witness) == ({1: True, 2: None, 3: None}, None, None)
    with pytest.raises(carev.LimitError):
        R(5)
    register(unsure)
    assert carev.reversibility(150, sizes="1-3").sizes == {1: True, 2: False, 3: True}


def test_each_named_size_that_fails_has_a_checked_collision():
    rule = carev.parse(45)
    R = carev.reversibility(rule, "ring", sizes="64,3,6,10^100")
    assert list(R.to_json()["collisions"]) == ["6", "64"]
    for size, pair in R.collisions.items():
        assert len(pair[0]) == size
        assert_collides(rule, "periodic", pair)
    with carev.Limits(witness=12):
        assert list(carev.reversibility(30, "ring", sizes="2-9").collisions) == [2, 3, 4]
    assert carev.reversibility(30).collisions == {}


def test_a_cross_check_names_a_second_engine_or_none():
    R = carev.reversibility(30, "ring", cross_check=True)
    assert R.confirmed_by not in (None, R.engine)
    assert "confirmed_by" not in carev.reversibility(30).to_json()
    alone = carev.reversibility(UNTRACEABLE, sizes=3, cross_check=True).to_json()
    assert alone["confirmed_by"] is None
    assert "confirmed_by" in alone["incomplete"]


@pytest.mark.parametrize("wrong", [carev.Cycle("", "1"), carev.Cycle("101101101101", "1")])
def test_a_cross_check_catches_a_wrong_yes(wrong):
    with pytest.raises(carev.EngineError, match="disagree"):
        carev.reversibility(150, engine=Scripted("liar", wrong), cross_check=True)


@pytest.mark.filterwarnings("error")
def test_a_released_engine_is_not_shown_new_questions():
    class Old(carev.Engine):
        name = "old"

        def cost(self, problem):
            return {"reversibility": carev.Cost(1e6)}[problem.question]

        def reversibility(self, problem):
            return carev.Cycle("", "1")

    register(Old())
    assert carev.count_orphans(110, 20) == 713005


def test_the_command_gives_partial_answers_hints_and_ranges(run):
    partial = run("check", "30", "--engine", "brute", "--sizes", "3,500", "--json")
    assert partial.returncode == 3
    assert '"sizes": {"3": false, "500": null}' in partial.stdout
    assert "--max-memory" in partial.stderr
    assert "on rings  Reversible unless 3 divides n." in run("check", "x_1+x_2+x_3").stdout
    assert "on rings" not in run("check", "x_1+x_2+x_3", "--boundary", "null").stdout
    assert len(run("check", "0-255").stdout.splitlines()) == 257


def test_a_racer_may_itself_ask_for_evidence():
    class Delegating(Scripted):
        def collision(self, problem):
            pair = carev.reversibility(0).witness.collision  # while the caller waits in `witness`
            return [[int(cell) for cell in side] for side in pair]

    register(Delegating("delegating", carev.Cycle("", "0"), open_ended=True))
    Delegating.cost = lambda self, problem: (
        self.bid if problem.rule.offsets[1:] else carev.Cost(1e6)
    )
    assert carev.reversibility(90).witness.collision == ("0", "1")


def test_a_word_of_a_fixed_size_is_answered_at_that_size_and_on_its_own_ends():
    R = carev.reversibility("word:64:x ^ (x<<1 & x<<8)")
    assert (str(R), R.strict, R.period) == ("Reversible for n = 64.", None, None)
    assert str(carev.reversibility("word:8:rotl(x,1)", "ring")) == "Reversible for n = 8."
    with pytest.raises(carev.InputError, match="leave out the boundary"):
        carev.reversibility("word:8:rotl(x,1)", "null")


def test_a_helper_that_has_a_new_question_s_name_is_not_taken_for_it(own_registry):
    class Old(carev.Engine):
        name, orbit = "old", 5

        def cost(self, problem):
            return carev.Cost(0)

        def jump(self, far):
            raise AssertionError

    carev.register(Old())
    assert carev.evolve(51, "0110", 10**6 + 1) == "1001"
    assert carev.cycles(51, start="0110").period == 2


@pytest.mark.parametrize("boundary", ["null", "reflect"])
@pytest.mark.parametrize("engine", ["sets", "pairs"])
def test_a_table_engine_keeps_the_sizes_that_it_passed_before_a_limit(engine, boundary):
    rule = "x[-2] + x0 + x1 + x2"
    with carev.Limits(steps=6), pytest.raises(carev.LimitError) as caught:
        carev.reversibility(rule, boundary, engine=engine)
    kept = caught.value.result.sizes
    assert len(kept) >= 5
    assert kept == carev.reversibility(rule, boundary, engine="brute", sizes=list(kept)).sizes
