"""Conventions, groups and symmetries in `compare`, and what `convert` checks."""

import itertools

import numpy as np
import pytest

import carev
from carev import parse
from support import chi, configurations


def read_as(rule, order):
    """The rule that a program gets which reads the window's cells in another order."""
    q, width = rule.states.size, len(rule.offsets)
    table = [rule.apply(tuple(int(w[i]) for i in order)) for w in configurations(q, width)]
    return carev.TableRule(rule.states, rule.offsets, table)


def test_each_convention_is_named():
    rule = parse(0x1D4B, radius=(1, 2))
    ternary = parse("table:020120102021201201011011022", states=3)
    cases = {
        "digits-reversed": (rule, parse(int(f"{0x1D4B:016b}"[::-1], 2), radius=(1, 2))),
        "cells-reversed": (rule, read_as(rule, [3, 2, 1, 0])),
        "centre-first": (rule, read_as(rule, [1, 0, 2, 3])),
        "shifted": (rule, parse(0x1D4B, radius=(2, 1))),
    }
    small = carev.TableRule(ternary.states, (0, 1), [2, 1, 0, 0, 1, 2, 1, 0, 0])
    cases["ddlab-packing"] = (parse(int("001210012", 4), states=3, radius=(0, 1)), small)
    for name, pair in cases.items():
        assert carev.compare(*pair).conventions == carev.compare(*pair[::-1]).conventions == (name,)
    model = carev.compare("table:01101110", "table-ascending:01101110").to_json()
    assert model["conventions"] == ["digits-reversed"]
    assert carev.compare(30, 110).conventions == carev.compare(30, 30).conventions == ()


def test_many_rules_are_grouped(run):
    assert run("compare", 150, 30, "p+q+r", "--json").json["groups"] == [[0, 2], [1]]
    found = carev.compare(110, 30, 124, parse(110), 135, radius=1)
    assert (found.groups, found.classes) == (((0, 3), (1,), (2,), (4,)), ((0, 2, 3), (1, 4)))
    assert not found
    assert carev.compare(150, "p+q+r", "linear:1,1,1")


def test_the_search_finds_the_least_relabelling_or_shows_that_there_is_none():
    rng, states = np.random.default_rng(0), carev.Integers(5)
    orders = list(itertools.permutations(range(5)))
    for trial in range(30):
        offsets = [(0,), (0, 1)][trial % 2]
        draws = [rng.integers(rng.integers(2, 6), size=5 ** len(offsets)) for _ in range(2)]
        tables = [rng.permutation(5) for _ in range(2)] if trial % 4 == 0 else draws
        a, other = (carev.TableRule(states, offsets, table) for table in tables)
        for b in (other, a.relabelled(orders[rng.integers(120)])):
            least = next((order for order in orders if a.relabelled(order) == b), None)
            found = carev.compare(a, b)
            if least and not found.equal and not found.symmetry.mirror:
                assert found.symmetry.relabel == least
            assert found.symmetry is None or found.symmetry(a) == b
            assert bool(least) <= (found.equal or found.symmetry is not None)


def test_many_states_need_no_search_through_every_relabelling():
    assert carev.compare("x0", "x0+1", states=9).to_json()["incomplete"] == []
    assert carev.compare("x0+1", "x0+2", states=101).symmetry.relabel[:3] == (0, 2, 4)


def test_wide_rules_are_compared_with_no_table():
    wide = parse(chi(40))
    assert carev.compare(wide, wide.mirrored().relabelled([1, 0])).symmetry.mirror
    found = carev.compare(wide, "x0")
    assert (found.window, found.outputs, found.incomplete) == ("0" * 40 + "1", (1, 0), ())


def test_convert_names_the_options_that_a_text_needs(run):
    done = run("convert", "x0+x1", "--to", "wolfram")
    assert (done.stdout, "--radius 0,1" in done.stderr) == ("6\n", True)
    assert carev.convert("x0+x1", "poly").needs == carev.convert(150, "wolfram").needs == {}
    assert carev.convert("x0+x1", "poly", states=3).needs == {"states": carev.Integers(3)}
    assert set(carev.convert("x0*x1", "wolfram", states=3).needs) == {"states", "offsets"}


def test_a_text_that_does_not_read_back_is_not_given(own_registry):
    class OffByOne(carev.Encoding):
        name = "sloppy"

        def read(self, text, reading):
            return parse(int(text))

        def write(self, rule):
            return str(rule.wolfram_number() + 1)

    carev.register(OffByOne())
    with pytest.raises(carev.InputError, match="reads back as another rule"):
        carev.convert(30, "sloppy")
    assert "sloppy" in carev.convert(30).left_out


def test_a_plugins_property_shows_in_convert(own_registry):
    class Plugin:
        @carev.hookimpl
        def register_properties(self):
            return {"odd": lambda rule: rule.wolfram_number() % 2, "fails": lambda rule: 1 / 0}

    carev.register(Plugin())
    with pytest.warns(carev.PluginWarning, match="'fails'"):
        found = carev.convert(45).to_json()
    assert (found["properties"]["odd"], found["incomplete"]) == (True, ["fails"])
