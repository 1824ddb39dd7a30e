"""The tuned parts of the `pairs` engine, each against a plain statement of the same step."""

import itertools
import math

import numpy as np
import pytest

import carev
from carev._dispatch.asking import pose
from carev._engines.de_bruijn import graph_of
from carev._engines.pairs import PairsEngine, matrix, sweep
from carev._engines.pairs.components import Components
from carev._engines.pairs.graph import PairGraph
from carev._engines.pairs.routes import routes
from support import BOUNDARIES, configurations, lively_rule, seeded_rules, small_sizes, step, text


def plain_successors(pairs, code):
    q, overlaps = pairs.q, pairs.overlaps
    u, v = divmod(code, overlaps)
    return {
        (u * q + a) % overlaps * overlaps + (v * q + b) % overlaps
        for a, b in itertools.product(range(q), repeat=2)
        if pairs.table[u * q + a] == pairs.table[v * q + b]
    }


def pair_graph(rule):
    return PairGraph(graph_of(pose(rule, "periodic", "classify")))


def test_edges_forwards_and_backwards():
    for rule in seeded_rules(1, 15):
        pairs = pair_graph(rule)
        edges = {code: plain_successors(pairs, code) for code in range(pairs.size)}
        for code in range(0, pairs.size, 3):
            assert pairs.after(np.array([code])).tolist() == sorted(edges[code])
            assert pairs.before(np.array([code])).tolist() == [c for c in edges if code in edges[c]]


@pytest.mark.parametrize("threads", [False, True])
@pytest.mark.parametrize(
    ("q", "left", "right"), [(2, 4, 4), (2, 1, 0), (3, 3, 2), (4, 2, 2), (5, 2, 1), (11, 1, 1)]
)
def test_the_matrix_steps_as_the_set_does(q, left, right, threads, monkeypatch):
    monkeypatch.setattr(matrix, "_SHARED_WORK", 0 if threads else math.inf)
    rng = np.random.default_rng(q)
    table = rng.integers(q, size=q ** (left + right + 1))
    rule = carev.TableRule(carev.Integers(q), range(-left, right + 1), table)
    route = next(routes(graph_of(pose(rule, "null", "reversibility")), backwards=False))
    codes, bits = route.first(), matrix.Matrix(route, 0)
    bits.add(codes)
    for time in range(1, 2 * (left + right) + 2):
        codes, ending = route.step(codes, time), bits.step()
        assert np.array_equal(bits.among(np.arange(route.pairs.size)), codes)
        assert set(ending) <= set(route.fitting(codes))
        assert bool(len(ending)) == bool(len(route.fitting(codes)))


def test_periods_are_the_gcd_of_the_closed_walks():
    for rule in seeded_rules(2, 25, overlaps=9):
        pairs = pair_graph(rule)
        adjacent = np.zeros((pairs.size, pairs.size), bool)
        for code in range(pairs.size):
            adjacent[code, list(plain_successors(pairs, code))] = 1
        expected, walks = np.zeros(pairs.size, int), np.eye(pairs.size, dtype=bool)
        for length in range(1, 3 * pairs.size):
            walks = walks @ adjacent
            expected = np.gcd(expected, length * (walks.diagonal() > 0))
        expected[:: pairs.overlaps + 1] = 0
        assert np.array_equal(Components(pairs).periods, expected)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_an_orphan_from_every_crowded_image(boundary):
    for rule in seeded_rules(3, 20):
        for size in small_sizes(rule, 256)[-3:]:
            images = step(rule, boundary, configurations(rule.states.size, size))
            distinct, counts = np.unique(images, axis=0, return_counts=True)
            problem = pose(rule, boundary, "orphan", size)
            for image in distinct[counts > 1][::7]:
                assert text(PairsEngine().orphan(problem, image)) not in set(map(text, distinct))


def g_plus_last(seed, q, left, right):
    g = np.random.default_rng(seed).integers(q, size=q ** (left + right))
    table = (g[:, None] + np.arange(q)).ravel() % q
    return carev.TableRule(carev.Integers(q), range(-left, right + 1), table)


@pytest.mark.parametrize(
    ("boundary", "radii"),
    [("null", (5, 5)), ("null", (3, 7)), ("null", (0, 9)), ("edge", (8, 2)), ("ring", (4, 4))],
)
def test_the_probe_and_the_exact_search_agree_on_wide_rules(boundary, radii, monkeypatch):
    rules = [g_plus_last(seed, 2, *radii) for seed in range(3)]
    probed = [carev.reversibility(rule, boundary, engine="pairs") for rule in rules]
    monkeypatch.setattr("carev._engines.pairs.probe.FROM_OVERLAPS", math.inf)
    assert probed == [carev.reversibility(rule, boundary, engine="pairs") for rule in rules]


def test_width_15_needs_no_matrix():
    with carev.Limits(memory=16 << 20):
        R = carev.reversibility(g_plus_last(0, 2, 7, 7), engine="pairs")
        assert R.cycle == "0"
        assert len(R.collision(40)[0]) == 40
        assert carev.reversibility(g_plus_last(0, 2, 14, 0), engine="pairs").strict


def test_a_long_period_from_a_table():
    # t^8 + t^4 + t^3 + t^2 + 1 is primitive.
    table = carev.LinearRule(
        carev.Integers(2), range(-4, 5), [1, 0, 0, 0, 1, 1, 1, 0, 1]
    ).tabulate()
    rule = carev.TableRule(carev.Integers(2), range(-4, 5), table)
    assert carev.reversibility(rule, engine="pairs").period == 255
    on_rings = carev.reversibility(rule, "ring", engine="pairs")
    assert str(on_rings) == "Reversible unless 255 divides n."
    assert on_rings.witness.size == 255
    assert on_rings.incomplete == ()


def test_memory_is_refused_before_it_is_taken():
    both_ends = carev.parse("poly:x[-9] + x[0]*x[1] + x[9] + x[2]")
    with pytest.raises(carev.LimitError, match="cycles of the graph of pairs needs 6 GiB"):
        carev.reversibility("poly:x[0] + (1 + x[7])*x[14]", "ring", engine="pairs")
    with pytest.raises(carev.LimitError, match="matrix of pairs of overlaps needs 16"):
        carev.reversibility(both_ends, engine="pairs")


def test_the_step_limit_keeps_the_sizes_that_were_reached():
    rule = carev.LinearRule(carev.Integers(2), range(-2, 3), [1, 0, 0, 1, 1])
    whole = carev.reversibility(rule, engine="pairs")
    with carev.Limits(steps=12):
        R = carev.reversibility(rule, engine="pairs", sizes="1-12")
        with pytest.raises(carev.LimitError, match="--max-steps"):
            R(13)
        with pytest.raises(carev.LimitError, match="--max-steps"):
            carev.reversibility(rule, engine="pairs")
    assert R.sizes == {size: whole(size) for size in range(1, 13)}
    assert (R.period, R.strict) == (None, False)
    assert "period" in R.incomplete


def test_ignored_cells_cost_nothing():
    rule = lively_rule(np.random.default_rng(0), 2, 1, 1)
    with carev.Limits(memory=1 << 20):
        assert carev.reversibility(rule.over(range(-30, 31))) == carev.reversibility(rule)
        assert carev.reversibility(rule.shifted(40), "ring") == carev.reversibility(rule, "ring")


def both_ends(seed, q, radius):
    g = np.random.default_rng(seed).integers(q, size=q ** (2 * radius - 1))
    table = (np.arange(q)[:, None, None] + g[:, None] + np.arange(q)).ravel() % q
    return carev.TableRule(carev.Integers(q), range(-radius, radius + 1), table)


@pytest.mark.parametrize(("q", "radius"), [(2, 4), (3, 3)])
def test_a_frontier_that_fills_up_is_seen_to_repeat_at_once(q, radius, monkeypatch):
    monkeypatch.setattr(sweep, "_WORTH_COMPILING", -1)
    monkeypatch.setattr(matrix, "_UNFILLED_CHUNKS", 3)
    rule = both_ends(1, q, radius)
    route = next(routes(graph_of(pose(rule, "null", "reversibility")), backwards=False))
    before, codes, time = None, route.first(), 0
    while not np.array_equal(before, codes):
        time += 1
        before, codes = codes, route.step(codes, time)
    search = sweep.Sweep(route)
    search.run()
    assert search.trail.repeat == (time - 1, 1)
    assert np.array_equal(search._holes, np.setdiff1d(np.arange(route.pairs.size), codes))
    monkeypatch.setattr("carev._engines.pairs.probe.FROM_OVERLAPS", math.inf)
    R = carev.reversibility(rule, engine="pairs")
    for size in (time - 1, time, time + 1, 100):
        assert len(R.collision(size)[0]) == size  # which carev has checked
