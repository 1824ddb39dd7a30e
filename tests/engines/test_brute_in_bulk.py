"""Brute force by blocks and on many tables at once, against the definition."""

import numpy as np
import pytest

import carev
from carev._engines.brute import images, necklaces
from carev._engines.brute.trials import Trials, surviving
from support import BOUNDARIES, configurations, is_reversible, lively_rule, step

SPACES = [(2, (-1, 0, 1)), (2, (-3, -1, 0)), (2, (1, 2)), (3, (-1, 0)), (4, (0,))]


def some_rules(q, offsets):
    rng, width = np.random.default_rng(5), len(offsets)
    tables = [lively_rule(rng, q, width // 2, (width - 1) // 2).tabulate() for _ in range(10)]
    tables += [rng.integers(q, size=q**width) for _ in range(3)]
    return [carev.TableRule(carev.Integers(q), offsets, table) for table in tables]


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("q", "offsets"), SPACES, ids=str)
def test_trials_decide_small_sizes(q, offsets, boundary):
    rules, trials = some_rules(q, offsets), Trials(q, offsets, carev.as_boundary(boundary))
    outputs = np.array([rule.tabulate() for rule in rules]).T
    for size in range(1, 7 if q == 2 else 4):
        expected = [at for at, rule in enumerate(rules) if is_reversible(rule, boundary, size)]
        assert surviving(trials.for_size(size), outputs).tolist() == expected


@pytest.mark.parametrize("boundary", ["fixed:1,0", "periodic", "reflect"])
def test_blocks_give_the_images_of_the_definition(boundary, monkeypatch):
    monkeypatch.setattr(images, "_BLOCK", 10)
    monkeypatch.setattr(images, "_KEPT", 10)
    for rule in some_rules(3, (-2, 0, 1)):
        problem = carev.Problem(rule, carev.as_boundary(boundary))
        expected = step(rule, boundary, configurations(3, 5)) @ 3 ** np.arange(5)[::-1]
        assert images.images_of(problem, 5)[0].tolist() == expected.tolist()
        assert images.count_orphans(problem, 5) == 3**5 - len(set(expected))
        assert images.reversible(problem, 5) == (len(set(expected)) == 3**5)


def test_a_rule_with_no_table():
    rule = carev.LinearRule(carev.Integers(64), range(-4, 5), [2] * 4 + [1] + [2] * 4)
    assert images.reversible(carev.Problem(rule, carev.as_boundary("ring")), 3)
    assert images.count_orphans(carev.Problem(rule * 2, carev.as_boundary("null")), 3) == 7 * 32**3


@pytest.mark.parametrize(("q", "size"), [(2, 1), (2, 6), (2, 7), (3, 4), (5, 2)])
def test_each_configuration_is_in_the_necklace_of_its_least_turning(q, size):
    least, places = necklaces.classes(q, size)
    words = [np.base_repr(value, q).zfill(size) for value in range(q**size)]
    expected = [min(int(word[by:] + word[:by], q) for by in range(size)) for word in words]
    assert least[places].tolist() == expected
    assert least.tolist() == sorted(set(expected))
