"""What `sets` and `pairs` bid, and what they keep when they are stopped."""

import itertools

import flint
import numpy as np
import pytest

import carev
from carev._base import progress
from carev._dispatch.asking import pose
from carev._engines.de_bruijn import graph_of
from carev._engines.pairs import PairsEngine, preimages
from carev._engines.sets import SetsEngine
from support import BOUNDARIES, seeded_rules


def test_sets_finds_a_shortest_orphan():
    problem = pose(carev.parse("46"), "ring", "shortest_orphan")
    assert SetsEngine().shortest_orphan(problem).tolist() == [0, 1, 0]
    with pytest.raises(carev.EngineError, match="no orphan"):
        SetsEngine().shortest_orphan(pose(carev.parse("90"), "ring", "shortest_orphan"))


class NeverApplied(carev.Rule):
    states, offsets = carev.Integers(2), tuple(range(-6, 7))

    def apply(self, window):
        raise AssertionError("a bid applied the rule")


@pytest.mark.parametrize("boundary", ["null", "ring"])
def test_bids_build_no_table_and_stay_within_reach(boundary):
    problem = carev.Problem(NeverApplied(), pose(carev.parse("0"), boundary, "count").boundary)
    assert PairsEngine().cost(problem).seconds < 100
    with carev.Limits(nodes=10**12, memory=1 << 50):
        for asked in (problem.asking("count_orphans", 1000), problem.asking("shortest_orphan")):
            assert 1 < SetsEngine().cost(asked).seconds < 1e7


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_pairs_keeps_the_sizes_that_it_reached(boundary):
    stopped = 0
    for rule in [carev.parse("x[-2]+x1+x2"), *seeded_rules(6, 12)]:
        whole = PairsEngine().reversibility(pose(rule, boundary, "reversibility"))
        if isinstance(whole, carev.Multiples):
            return  # a ring is not stepped through
        with carev.Limits(steps=5):
            some = PairsEngine().reversibility(pose(rule, boundary, "reversibility", 2, 1000))
        assert [some(size) for size in range(1, 6)] == [whole(size) for size in range(1, 6)]
        if some.closed_form() is None:
            stopped += 1
            with pytest.raises(carev.LimitError, match="--max-steps"):
                some(1000)
    assert stopped


def plain_count(graph, outputs):
    q, overlaps, total = graph.frame.q, graph.frame.overlaps, 0
    for key in range(graph.frame.keys):
        paths = [int(start == key) for start in graph.starts]
        for time, output in enumerate(outputs):
            before, paths = paths, [0] * overlaps
            for window in np.flatnonzero(
                graph.tables[graph.which[time % len(graph.which)]] == output
            ):
                paths[window % overlaps] += before[window // q]
        total += sum(count for count, end in zip(paths, graph.ends, strict=True) if end == key)
    return total


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_both_ways_of_counting_agree_with_a_plain_one(boundary, monkeypatch):
    monkeypatch.setattr(preimages, "_BITS_AT_ONCE", 2000)  # so that products go in strips
    rng, large = np.random.default_rng(0), 0
    vector = carev.RuleVector([carev.parse(str(rule)) for rule in rng.choice([232, 4, 128], 333)])
    for rule in [carev.parse("232"), vector, *seeded_rules(8, 4, overlaps=9)]:
        cells = rng.integers(rule.states.size, size=333)
        image = carev.evolve(rule, cells, boundary=boundary)
        problem = pose(rule, boundary, "count", 333)
        graph = graph_of(problem)
        outputs, keys = graph.outputs(image), np.arange(graph.frame.keys)
        expected = plain_count(graph, outputs)
        assert preimages._by_cells(graph, outputs, keys) == expected
        assert preimages._by_products(graph, outputs, keys) == expected
        assert PairsEngine().count(problem, image) == expected
        large += expected > 2**64
    assert large >= 2


def test_a_long_count_is_a_fibonacci_number():
    # x0*x1 maps to zeros exactly the words with no two ones in a row.
    count = carev.preimages("x0*x1", np.zeros(100_000, int), engine="pairs").count
    assert count == flint.fmpz.fib_ui(100_002)


class Stopped(BaseException):
    pass


@pytest.mark.parametrize("boundary", ["null", "ring"])
def test_a_search_that_is_stopped_at_any_report_can_be_asked_again(boundary, every_path):
    def answers(problem):
        pattern = PairsEngine().reversibility(problem)
        size = max(size for size in range(1, 16) if not pattern(size))
        return pattern, np.array(
            PairsEngine().collision(problem.asking("collision", size))
        ).tolist()

    def stop(*_):
        if next(reports) == 0:
            raise Stopped

    rule = carev.parse("x[-2] + x1 + x2" if boundary == "ring" else "x[-2] + x[-1]*x0 + x2")
    expected, problem = (
        answers(pose(rule, boundary, "reversibility")),
        pose(rule, boundary, "reversibility"),
    )
    for allowed in itertools.count():
        reports, token = itertools.count(allowed, -1), progress.listener.set(stop)
        try:
            assert answers(problem) == expected
            break
        except Stopped:
            pass
        finally:
            progress.listener.reset(token)
    assert allowed > 0
