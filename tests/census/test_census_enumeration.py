"""The search and the grouping equal plain enumeration, on every boundary."""

import collections
import csv
import itertools
import random

import numpy as np
import pytest
from census_support import as_rule, bijective, every_table, is_onto, moved, strict_rules

import carev
from carev._census.spaces import grouping, search
from support import BOUNDARIES

slow = pytest.mark.slow

SPACES = [(2, (0,)), (3, (0,)), (2, (1,)), (2, (-1, 1)), (2, (-1, 0, 1)), (2, (-2, -1, 0))]
LARGER_SPACES = [(2, (-1, 0, 1, 2)), (3, (0, 1))]
MORE_SPACES = [
    (4, (0,)),
    (2, (-2, 0, 1)),
    (2, (1, 2, 3)),
    (2, (0, 1, 2, 3)),
    (2, (-2, -1, 0, 1)),
    (2, (-2, -1, 1, 2)),
    (3, (-1, 0)),
    (3, (-1, 1)),
]
# Every space on every boundary. The quick run takes the larger ones under the null boundary only.
CASES = [
    pytest.param(
        *space,
        boundary,
        marks=() if space in SPACES + LARGER_SPACES * (boundary == "null") else slow,
    )
    for space in SPACES + LARGER_SPACES + MORE_SPACES
    for boundary in BOUNDARIES
]


def assert_census(expected, **options):
    """Counting and listing take different ways, so both are checked."""
    listed = carev.census(keep_rules=True, **options)
    assert listed.rules == tuple(expected)
    assert listed.count == carev.census(**options).count == len(expected)


@pytest.mark.parametrize(("q", "offsets", "boundary"), CASES, ids=str)
def test_strict_rules_and_single_sizes(q, offsets, boundary):
    tables = every_table(q, len(offsets))
    space = {"states": q, "offsets": offsets, "boundary": boundary}
    assert_census(strict_rules(tables, q, offsets, boundary), **space)
    for size in range(1, 4 if q > 2 else 5 if len(offsets) > 3 else 8):
        expected = np.flatnonzero(bijective(tables, q, offsets, boundary, size)).tolist()
        assert_census(expected, where=f"size={size}", **space)


@pytest.mark.parametrize(
    "boundary",
    [pytest.param(b, marks=() if b in ("null", "periodic") else slow) for b in BOUNDARIES],
)
def test_long_lattices_laid_out_or_sifted(boundary, monkeypatch):
    offsets, tables = (-1, 0, 1, 2), every_table(2, 4)
    balanced = np.flatnonzero(tables.sum(axis=1) == 8)
    expected = balanced[bijective(tables[balanced], 2, offsets, boundary, 8)].tolist()
    assert_census(expected, offsets=offsets, boundary=boundary, where="size=8")
    laid_out = carev.census(offsets=offsets, boundary=boundary, where="size=13", keep_rules=True)
    monkeypatch.setattr(search, "_UNROLLED", 0)
    assert_census(expected, offsets=offsets, boundary=boundary, where="size=8")
    assert_census(laid_out.rules, offsets=offsets, boundary=boundary, where="size=13")


@pytest.mark.parametrize(
    ("q", "width"), [(2, 1), (3, 1), (2, 2), (2, 3), (3, 2), pytest.param(2, 4, marks=slow)]
)
def test_the_line(q, width):
    offsets = tuple(range(width))
    tables = every_table(q, len(offsets))
    balanced = (np.sort(tables, axis=1) == np.arange(q**width) * q // q**width).all(axis=1)
    onto = [r for r in np.flatnonzero(balanced).tolist() if is_onto(tables[r].tolist(), q)]
    assert_census(onto, states=q, offsets=offsets, where="surjective")
    one_to_one = strict_rules(tables, q, offsets, "periodic")
    assert_census(one_to_one, states=q, offsets=offsets, where="injective")


def holds(group, size):
    return carev.Cycle(group.prefix, group.cycle)(size)


@pytest.mark.parametrize(("q", "offsets", "boundary"), CASES, ids=str)
def test_by_function(q, offsets, boundary, tmp_path, monkeypatch):
    tables = every_table(q, len(offsets))
    space = {"states": q, "offsets": offsets, "boundary": boundary}
    result = carev.census(by_function=True, output=tmp_path / "all.csv", **space)
    members = collections.defaultdict(list)
    with (tmp_path / "all.csv").open() as stream:
        for rule, prefix, cycle in itertools.islice(csv.reader(stream), 1, None):
            members[prefix, cycle].append(int(rule))
    assert sorted(itertools.chain(*members.values())) == list(range(len(tables)))
    assert result.count == len(tables)
    assert len(result.classes) == len(members)
    truths = {size: bijective(tables, q, offsets, boundary, size) for size in (1, 2, 3)}
    for group in result.classes:
        rules = members[group.prefix, group.cycle]
        assert (group.count, group.examples) == (len(rules), tuple(rules[:6]))
        assert all((truth[rules] == holds(group, size)).all() for size, truth in truths.items())
        for rule in random.Random(0).sample(rules, min(2, len(rules))):
            R = carev.reversibility(as_rule(rule, q, offsets), boundary)
            assert (R.preperiod, R.period) == (len(group.prefix), len(group.cycle))
            sizes = range(1, R.preperiod + R.period + 1)
            assert "".join("01"[R(size)] for size in sizes) == group.prefix + group.cycle
    # A large space is counted in bulk, with most rules never taken out of their lanes.
    monkeypatch.setattr(grouping, "LOW_RULES", max(q, len(tables) // q**3))
    assert carev.census(by_function=True, **space) == result


@pytest.mark.parametrize("boundary", ["null", "periodic", "reflect"])
def test_a_huge_size_agrees_with_the_functions(boundary):
    space = {"radius": (1, 2), "boundary": boundary}
    classes = carev.census(by_function=True, **space).classes
    for size in (10**30, 10**30 + 1):
        expected = sum(group.count for group in classes if holds(group, size))
        assert carev.census(where=f"size={size}", **space).count == expected


class Twisted(carev.Boundary):
    """A constant on the left, and on the right a copy of the first cell."""

    def left(self, distance):
        return carev.Constant(1)

    def right(self, distance):
        return carev.FromLeft(0)


def test_a_boundary_of_ones_own():
    functions = [carev.reversibility(str(rule), Twisted()) for rule in range(256)]
    assert_census([rule for rule, R in enumerate(functions) if R.strict], boundary=Twisted())
    for size in (1, 2, 5, 9, 10**9 + 1):
        expected = [rule for rule, R in enumerate(functions) if R(size)]
        assert_census(expected, boundary=Twisted(), where=f"size={size}")


@pytest.mark.parametrize(
    ("q", "radius", "boundary", "mirrored", "where"),
    [
        (2, (1, 3), "null", "null", "strict"),
        (2, (0, 3), "null", "null", "strict"),
        (2, (1, 3), "fixed:1,0", "fixed:0,1", "strict"),
        (2, (1, 3), "reflect", "reflect", "strict"),
        (2, (1, 3), "symmetric", "symmetric", "size=7"),
        (2, (1, 3), "edge", "edge", "size=6"),
        (2, (1, 3), "periodic", "periodic", "strict"),
        (3, (0, 1), "null", "null", "size=9"),
    ],
    ids=str,
)
def test_mirrored_spaces_give_mirrored_lists(q, radius, boundary, mirrored, where):
    options = {"states": q, "where": where, "keep_rules": True}
    rules = carev.census(radius=radius, boundary=boundary, **options).rules
    images = sorted(moved(rule, q, sum(radius) + 1, mirror=True) for rule in rules)
    assert rules
    assert carev.census(radius=radius[::-1], boundary=mirrored, **options).rules == tuple(images)


SAME, SWAP = (0, 1), (1, 0)
BOTH_WAYS = [(mirror, order) for mirror in (False, True) for order in (SAME, SWAP)]
OUTPUTS, INPUTS = "any relabelling of the outputs", "any relabelling of the states {} in the inputs"


@pytest.mark.parametrize("options", [{}, {"where": "size=2"}, {"by_function": True}], ids=str)
@pytest.mark.parametrize(
    ("q", "offsets", "boundary", "symmetries", "names"),
    [
        (2, (-1, 0, 1), "null", [(False, SAME), (True, SAME)], ["the mirror"]),
        (2, (0, 1, 2), "null", [(False, SAME)], []),
        (2, (0, 1, 2), "periodic", BOTH_WAYS, [INPUTS.format("0 and 1"), "the mirror"]),
        (2, (-1, 0, 1), "edge", BOTH_WAYS, [INPUTS.format("0 and 1"), "the mirror"]),
        (
            2,
            (-1, 0, 1),
            "fixed:1,0",
            [(False, SAME), (True, SWAP)],
            ["the mirror with the inputs relabelled 0 to 1 and 1 to 0"],
        ),
        (3, (0, 1), "null", [(False, (0, 1, 2)), (False, (0, 2, 1))], [INPUTS.format("1 and 2")]),
    ],
)
def test_the_least_rule_of_each_class(q, offsets, boundary, symmetries, names, options):
    space = {"states": q, "offsets": offsets, "boundary": boundary, "keep_rules": True, **options}
    left, least = set(carev.census(**space).rules), []
    for rule in sorted(left):
        if rule in left:
            orbit = {
                moved(rule, q, len(offsets), mirror, inputs, outputs)
                for mirror, inputs in symmetries
                for outputs in itertools.permutations(range(q))
            }
            assert orbit <= left
            left -= orbit
            least.append(rule)
    result = carev.census(up_to_symmetry=True, **space)
    assert result.rules == tuple(least)
    assert result.symmetries == (OUTPUTS, *names)
    assert carev.census(up_to_symmetry=True, **space | {"keep_rules": False}).count == len(least)
