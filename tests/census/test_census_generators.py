"""Properties that generate their members: the built-in `conserving`, and a plugin's."""

import csv
import functools
import itertools
import json
import random

import numpy as np
import pytest

import carev
from carev._census.families.member_job import MemberJob
from carev._census.running import scheduling
from carev_plugins.properties import conserving
from support import configurations

PLUGIN = '''
import itertools

import carev


def quiet(rule):
    """Only the window of zeros gives 0."""
    table = rule.tabulate()
    return bool(table[0] == 0 and table[1:].all())


class Quiet(carev.RuleGenerator):
    def generate(self, part, most):
        outputs, left = range(1, self.states.size), self.states.size ** len(self.offsets) - 1
        if len(part) < 2:
            return [], [(*part, output) for output in outputs]
        return [(0, *part, *rest) for rest in itertools.product(outputs, repeat=left - 2)], []


quiet.generator = Quiet


@carev.hookimpl
def register_properties():
    return {"quiet": quiet}
'''


@functools.cache
def by_definition(q, offsets):
    """Filter all tables. Rings of 2 * span + 1 cells are enough to show a change of the sum."""
    entries, size = q ** len(offsets), 2 * (offsets[-1] - offsets[0]) + 1
    numbers = np.arange(q**entries)
    for ring in configurations(q, size):
        total = 0
        for cell in range(size):
            window = [int(ring[(cell + offset) % size]) for offset in offsets]
            total = total + numbers // q ** int(np.polyval(window, q)) % q
        numbers = numbers[total == sum(ring)]
    return tuple(numbers.tolist())


def generated(where="conserving", **options):
    return carev.census(where=where, keep_rules=True, workers=1, **options).rules


@pytest.mark.parametrize(
    ("q", "offsets"),
    [
        (2, (0,)),
        (2, (-1, 0, 1)),
        (2, (1, 2, 3, 4)),
        (2, (-2, 0, 2)),
        (2, (0, 1, 3, 4)),
        (3, (0,)),
        (3, (-1, 0)),
        (3, (0, 3)),
    ],
)
def test_generated_rules_are_those_that_a_filter_keeps(q, offsets):
    assert generated(states=q, offsets=offsets) == by_definition(q, offsets)


@pytest.mark.parametrize(("q", "offsets"), [(3, (-1, 0, 2)), (2, (0, 1, 2, 4, 5))])
def test_rules_with_gaps_are_those_without_that_skip_the_gap(q, offsets):
    cells = tuple(range(offsets[0], offsets[-1] + 1))
    table = np.indices((q,) * len(cells)).reshape(len(cells), -1)
    (gap,) = (cells.index(cell) for cell in cells if cell not in offsets)
    emptied = np.arange(table.shape[1]) - table[gap] * q ** (len(cells) - 1 - gap)
    whole = carev.census(where="conserving", states=q, offsets=offsets, keep_rules=True).rules
    search = conserving.generator(carev.as_states(q), cells, [])
    expected, parts = [], [()]
    while parts:
        rows, rest = search.generate(parts.pop(), 1 << 16)
        parts += rest
        expected += rows[(rows == rows[:, emptied]).all(axis=1)][:, table[gap] == 0].tolist()
    assert list(whole) == sorted(carev.TableRule(q, offsets, t).wolfram_number() for t in expected)


@pytest.mark.parametrize(
    ("states", "radius", "where", "count"),
    [
        (2, (1, 2), "conserving", 22),
        (3, 1, "conserving", 144),
        (4, 1, "conserving", 89_588),
        (4, 1, "conserving and injective", 21),
        (5, 1, "conserving and injective", 21),
        (6, 1, "injective and conserving", 471),
        (7, 1, "conserving and injective", 1669),
    ],
)
def test_known_counts(states, radius, where, count):
    """docs/methods/figures.md gives the origin of each."""
    assert carev.census(states=states, radius=radius, where=where, workers=1).count == count


@pytest.mark.parametrize("seed", range(8))
def test_joined_conditions_agree_with_single_calls(seed):
    chance = random.Random(seed)
    q, offsets = chance.choice([(3, (-1, 0, 1)), (2, (-1, 0, 1, 2)), (3, (0, 1, 2))])
    boundary, size = chance.choice(["ring", "null", "reflect", "fixed:1,0"]), chance.randint(1, 12)
    where, holds = [
        ("injective", lambda r: carev.classify(r).injective),
        ("surjective", lambda r: carev.classify(r).surjective),
        ("strict", lambda r: carev.reversibility(r, boundary).strict),
        (f"size={size}", lambda r: carev.reversibility(r, boundary)(size)),
        (f"not size={size}", lambda r: not carev.reversibility(r, boundary)(size)),
        ("not affine", lambda r: not r.is_affine()),
        ("(size=2 or affine)", lambda r: r.is_affine() or carev.reversibility(r, boundary)(2)),
    ][seed % 7]
    space = {"states": q, "offsets": offsets}
    expected = tuple(n for n in generated(**space) if holds(carev.parse(str(n), **space)))
    assert generated(f"conserving and {where}", boundary=boundary, **space) == expected


def test_a_property_that_is_not_necessary_generates_nothing():
    assert carev.census(where="not conserving").count == 251
    assert carev.census(where="conserving or affine").count == 5 + 16 - 3


def test_by_function_and_a_listing(tmp_path):
    options = {"states": 3, "boundary": "ring", "by_function": True}
    carev.census(where="conserving", output=tmp_path / "rules.csv", **options)
    with (tmp_path / "rules.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert tuple(int(row["rule"]) for row in rows) == generated(states=3)
    for row in rows:
        R = carev.reversibility(carev.parse(row["rule"], states=3), "ring")
        assert (row["prefix"], row["cycle"]) == (R.prefix, R.cycle)


@pytest.mark.parametrize(
    ("where", "options", "mirrors", "relabellings"),
    [
        ("conserving", {}, [False, True], [(), (2, 1, 0)]),
        ("conserving and size=2", {"boundary": "null"}, [False, True], [()]),
        ("conserving", {"offsets": (0, 1, 3)}, [False], [(), (2, 1, 0)]),
    ],
)
def test_up_to_symmetry_keeps_the_least_of_each_class(where, options, mirrors, relabellings):
    group = [carev.Symmetry(*each) for each in itertools.product(mirrors, relabellings)]
    offsets = options.get("offsets", (-1, 0, 1))
    every = generated(where, states=3, **options)
    rules = [carev.parse(str(number), states=3, offsets=offsets) for number in every]
    least = {min(each(rule).wolfram_number() for each in group) for rule in rules}
    assert generated(where, states=3, up_to_symmetry=True, **options) == tuple(sorted(least))


def test_the_symmetries_are_named_and_another_property_refuses_them():
    result = carev.census(where="conserving", up_to_symmetry=True, keep_rules=True)
    assert result.rules == (170, 184, 204)
    assert result.symmetries == ("the complement (0 and 1 exchanged)", "the mirror")
    with pytest.raises(carev.InputError, match="'affine' need not survive"):
        carev.census(where="conserving and affine", up_to_symmetry=True)


def test_a_checkpoint_goes_on_after_an_interruption(tmp_path, monkeypatch):
    options = {"states": 3, "where": "conserving and not affine", "keep_rules": True, "workers": 1}
    expected, path = carev.census(**options), tmp_path / "run.json"
    after = scheduling.Tally.after

    def stopping(tally, *arguments):
        if tally.count:
            raise KeyboardInterrupt
        return after(tally, *arguments)

    monkeypatch.setattr(MemberJob, "SLICE", 0)
    with monkeypatch.context() as patch:
        patch.setattr(scheduling.Tally, "after", stopping)
        with pytest.raises(KeyboardInterrupt):
            carev.census(checkpoint=path, **options)
    assert 0 < int(json.loads(path.read_text())["count"]) < expected.count
    assert carev.census(checkpoint=path, **options) == expected


def test_a_hopeless_space_is_refused():
    for states in (7, 40):
        with pytest.raises(carev.LimitError, match="hopeless"):
            carev.census(states=states, where="conserving")


def test_a_plugin_generates_where_no_filter_could(run, tmp_path):
    (tmp_path / "quiet.py").write_text(PLUGIN)
    done = run("census", "--radius", 3, "--where", "quiet", "--plugin", "quiet.py")
    assert "1 rule meets" in done.stdout


def test_a_generator_on_dask(tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with (
        distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp", **local) as workers,
        distributed.Client(workers, set_as_default=False) as client,
    ):
        found = carev.census(states=3, where="conserving", keep_rules=True, scheduler=client)
    assert found.rules == generated(states=3)


def register(function, generator):
    function.generator = generator

    class Plugin:
        @carev.hookimpl
        def register_properties(self):
            return {"own": function}

    carev.register(Plugin())


@pytest.mark.parametrize(
    ("generate", "message"),
    [
        (lambda part: ([[1] * 8], []), "rule 255, which does not have the property"),
        (lambda part: ([[0] * 7], []), "rows of 8 whole numbers"),
        (lambda part: ([[0] * 7 + [2]], []), "none of its"),
        (lambda part: ([], [part]), "the same part twice"),
        (lambda part: 1 / 0, "failed: .*division"),
    ],
)
def test_a_faulty_generator_is_named(own_registry, generate, message):
    class Own(carev.RuleGenerator):
        def generate(self, part, most):
            return generate(part)

    register(lambda rule: bool(rule.tabulate()[0] == 0), Own)
    with pytest.raises(carev.InputError, match=f"generator of the property 'own'.*{message}"):
        carev.census(where="own")


def test_a_generator_that_declines_leaves_the_filter(own_registry):
    class Declining(carev.RuleGenerator):
        def __init__(self, states, offsets, demands):
            raise carev.UnsupportedError("it takes no space")

        def generate(self, part, most):
            return [], []

    register(lambda rule: bool(rule.tabulate()[0] == 0), Declining)
    assert carev.census(where="own").count == 128


def test_a_twisted_ring_is_judged_rule_by_rule():
    rules = {n: carev.parse(str(n), states=3) for n in generated(states=3)}
    expected = tuple(n for n, rule in rules.items() if carev.reversibility(rule, "twisted")(4))
    assert generated("conserving and size=4", states=3, boundary="twisted") == expected
