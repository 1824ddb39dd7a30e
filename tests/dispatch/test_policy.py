"""The policy that chooses an engine, and the turns that carry it out, on a fake clock."""

import logging

import pytest

import carev
from carev._base import clock
from carev._dispatch import policy
from carev._dispatch.bids import Bid
from carev._plugin_api.registry import registry

ALWAYS = carev.Cycle("", "1")
TICK = 0.02


class Clock:
    """Time that passes only when an engine works. `turns` has the name of each tick's engine."""

    def __init__(self):
        self.time, self.turns = 0.0, []

    def seconds(self, name):
        return self.turns.count(name) * TICK


@pytest.fixture
def fake(monkeypatch, own_registry):
    fake = Clock()
    monkeypatch.setattr(clock, "now", lambda: fake.time)
    registry().things["engine"].clear()
    return fake


class Sizes(carev.Pattern):
    def __init__(self, last):
        self.last = last

    def __call__(self, size):
        return size != 2 if size <= self.last else None


def enter(fake, name, bid, works, ending=ALWAYS, **kind):
    """Register an engine that works for so many seconds, and then returns or raises its ending."""

    class Scripted(carev.Engine):
        def cost(self, problem):
            return carev.Cost(bid, **kind)

        def reversibility(self, problem):
            for _ in range(round(works / TICK)):
                fake.time += TICK
                fake.turns.append(name)
                carev.report_progress("working")
            if isinstance(ending, Exception):
                raise ending
            return ending

    Scripted.name = name
    carev.register(Scripted())


def order(fake):
    return list(dict.fromkeys(fake.turns))


def test_the_line_up():
    costs = {
        "days": carev.Cost(1e9),
        "long": carev.Cost(60),
        "guess": carev.Cost(0.2, open_ended=True),
        "sizes": carev.Cost(1e-4, complete=False),
        "instant": carev.Cost(1e-3),
    }
    bids = [Bid(name, cost, None) for name, cost in costs.items()]
    names = [entrant.bid.engine for entrant in policy.line_up(bids)]
    assert names == ["instant", "sizes", "guess", "long"]
    assert policy.line_up(bids, "guess")[0].bid.engine == "guess"
    assert [entrant.bid.engine for entrant in policy.line_up(bids[:1])] == ["days"]


def test_a_short_bid_that_keeps_its_word_runs_alone(fake):
    enter(fake, "dear", 2, 2)
    enter(fake, "cheap", 1, 1.5)
    enter(fake, "guess", 3, 0.1, open_ended=True)
    assert carev.reversibility(30).engine == "cheap"
    assert order(fake) == ["cheap"]


def test_the_rest_take_equal_turns_and_the_first_whole_answer_wins(fake):
    enter(fake, "long", 50, 50)
    enter(fake, "longer", 80, 1)
    enter(fake, "lucky", 0.2, 10, open_ended=True)
    enter(fake, "unlucky", 0.1, 1000, open_ended=True)
    assert carev.reversibility(30).engine == "lucky"
    assert order(fake) == ["unlucky", "lucky", "long"]
    assert fake.seconds("unlucky") == pytest.approx(10, abs=0.2)
    assert fake.seconds("long") == pytest.approx(10, abs=0.5)


def test_a_short_bid_that_overruns_has_to_share(fake):
    enter(fake, "boastful", 0.1, 1000)
    enter(fake, "honest", 8, 8, open_ended=True)
    assert carev.reversibility(30).engine == "honest"
    assert fake.seconds("boastful") == pytest.approx(8, abs=1.5)


def test_a_dear_guess_does_not_hold_up_a_short_bid_that_is_late(fake):
    enter(fake, "late", 0.01, 1.5)
    enter(fake, "guess", 10, 1000, open_ended=True)
    assert carev.reversibility(30).engine == "late"
    assert fake.seconds("guess") < 1


def test_single_sizes_do_not_end_the_race(fake):
    enter(fake, "partial", 0, 0.1, Sizes(9))
    enter(fake, "whole", 0.2, 40, carev.Cycle("10", "1"), open_ended=True)
    R = carev.reversibility(30)
    assert (R.engine, R.period) == ("whole", 1)


def test_the_sizes_asked_for_wait_only_briefly_for_the_whole(fake):
    enter(fake, "partial", 0, 0.1, Sizes(9), complete=False)
    enter(fake, "endless", 0.2, 1000, open_ended=True)
    R = carev.reversibility("x0+x1*x2", sizes="1-3")
    assert (R.engine, R.sizes, R.period) == ("partial", {1: True, 2: False, 3: True}, None)
    assert 1 < fake.time < 2


def test_an_engine_that_reaches_a_limit_drops_out(fake):
    enter(fake, "limited", 0.1, 0.1, carev.LimitError("no room"))
    enter(fake, "next", 50, 1)
    assert carev.reversibility(30).engine == "next"


@pytest.mark.parametrize("open_ended", [False, True])
@pytest.mark.parametrize("error", [KeyError("oops"), carev.EngineError("its child died")])
def test_an_engine_that_crashes_drops_out_with_a_warning(fake, open_ended, error):
    enter(fake, "broken", 0.1, 0.1, error, open_ended=open_ended)
    with pytest.raises(carev.EngineError):
        carev.reversibility(30)
    enter(fake, "sound", 50, 1)
    with pytest.warns(carev.PluginWarning, match="oops|died"):
        assert carev.reversibility(30).engine == "sound"
    with pytest.raises(carev.EngineError):
        carev.reversibility(30, engine="broken")


def test_a_bid_of_days_may_be_lucky_and_is_then_given_up(fake):
    enter(fake, "hopeless", 1e7, 100)
    with pytest.raises(carev.LimitError, match=r"days.*--max-time"):
        carev.reversibility(30)
    assert fake.time == pytest.approx(carev.Limits().time, abs=0.2)
    assert carev.reversibility(30, engine="hopeless").strict
    with carev.Limits(time=200):
        assert carev.reversibility(30).strict


def test_engines_that_disagree_give_no_verdict(fake):
    enter(fake, "partial", 0, 0, Sizes(9))
    enter(fake, "whole", 1, 0)
    with pytest.raises(carev.EngineError, match="disagree at n = 2"):
        carev.reversibility(30)


@pytest.mark.parametrize("open_ended", [False, True])
def test_the_timeout_ends_all_engines_and_keeps_what_was_learnt(fake, open_ended):
    enter(fake, "partial", 0, 0, Sizes(2))
    enter(fake, "slow", 50, 1000, open_ended=open_ended)
    enter(fake, "slower", 0.2, 1000, open_ended=True)
    with carev.Limits(timeout=30), pytest.raises(carev.LimitError, match="--timeout") as caught:
        carev.reversibility(30, sizes="1-3")
    assert fake.time == pytest.approx(30, abs=0.1)
    assert caught.value.result.sizes == {1: True, 2: False, 3: None}
    assert caught.value.result.first_failure == 2


def test_the_log_has_each_bid_and_each_ending(fake, caplog):
    enter(fake, "limited", 0.1, 0.1, carev.LimitError("no room"))
    enter(fake, "shy", carev.Cost.ONLY_WHEN_NAMED, 0)
    enter(fake, "slow", 0.2, 1000, open_ended=True)
    enter(fake, "winner", 7, 1)
    with caplog.at_level(logging.INFO, "carev"):
        carev.reversibility(30)
    for words in ("limited bids 0.1 s", "shy declines", "drops out: no room", "slow is stopped"):
        assert words in caplog.text


def test_a_budget_is_shared_by_its_blocks(fake):
    budget = carev.toolkit.Budget("time", "it is slow")

    def work(seconds):
        with budget.spend():
            fake.time += seconds
            carev.report_progress("working")

    work(40)
    with carev.toolkit.at_most(5) as deadline:
        work(10)
    assert (deadline.has_passed, budget.left) == (True, 10)
    with pytest.raises(carev.LimitError, match="it is slow") as caught:
        work(11)
    assert caught.value.limit == "time"


def test_an_engine_that_finds_no_memory_drops_out(fake):
    enter(fake, "greedy", 0.1, 0.1, MemoryError())
    with pytest.raises(carev.LimitError, match="ran out of memory"):
        carev.reversibility(30)
    enter(fake, "sound", 50, 1)
    assert carev.reversibility(30).engine == "sound"
