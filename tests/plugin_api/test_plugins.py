"""Plugins that work, fail, clash or lie."""

import types
import warnings

import numpy as np
import pytest

import carev

pytestmark = pytest.mark.usefixtures("own_registry")


def plugin(name, **hooks):
    module = types.ModuleType(name)
    vars(module).update({hook: carev.hookimpl(function) for hook, function in hooks.items()})
    return module


class Always(carev.Engine):
    name = "always"

    def __init__(self, seconds, cycle="1"):
        self.seconds, self.cycle = seconds, cycle

    def cost(self, problem):
        return carev.Cost(self.seconds)

    def reversibility(self, problem):
        return carev.Cycle("", self.cycle)


def test_a_plugins_engine_takes_part_in_the_choice():
    carev.register(Always(1000))
    assert carev.reversibility(204).engine == "sets"
    assert carev.reversibility(204, engine="always").engine == "always"
    carev.register(Always(0))
    assert carev.reversibility(204).engine == "always"
    assert carev.classify(204).engine != "always"
    with pytest.raises(carev.UnsupportedError, match="'always' cannot answer"):
        carev.classify(204, engine="always")


def test_a_no_without_evidence_is_an_error():
    with pytest.raises(carev.EngineError, match=r"'always' says that n = 1 fails.*no collision"):
        carev.reversibility(204, engine=Always(0, "0")).to_json()


@pytest.mark.parametrize(
    ("method", "answer", "message"),
    [
        ("collision", (np.array([0, 0]), np.array([0, 1])), "does not pass the check"),
        ("collision", (np.array([0, 0]), np.array([0, 0])), "does not pass the check"),
        ("collision", (np.array([0, 7]), np.array([0, 0])), "not a configuration"),
        ("orphan", np.array([1, 1]), "has a preimage"),
    ],
)
def test_false_evidence_is_never_shown(method, answer, message):
    liar = type("Liar", (Always,), {method: lambda *_: answer})
    carev.register(liar(0, "101"))
    with pytest.raises(carev.EngineError, match=message):
        carev.reversibility(150).to_json()


def test_an_engine_that_crashes_gives_no_verdict():
    carev.register(type("Broken", (Always,), {"reversibility": lambda *_: 1 / 0})(0))
    with pytest.raises(carev.EngineError, match=r"'always' failed.*ZeroDivisionError"):
        carev.reversibility(204, engine="always")
    with pytest.warns(carev.PluginWarning, match=r"'always' failed.*ZeroDivisionError"):
        assert carev.reversibility(204).engine == "sets"


@pytest.mark.parametrize(
    ("hooks", "cause"),
    [
        ({"register_engines": lambda: 1 / 0}, "ZeroDivisionError"),
        ({"register_engine": lambda: ()}, "did you mean 'register_engines'"),
        ({"register_engines": lambda: ["pairs"]}, "not an instance of Engine"),
        ({"register_boundaries": lambda: ()}, "must return a dict"),
        ({}, "no function marked"),
    ],
)
def test_a_broken_plugin_is_one_warning_and_a_row(hooks, cause):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        carev.register(plugin("broken", **hooks))
    assert [warning.category for warning in caught] == [carev.PluginWarning]
    assert cause in carev.plugins()[-1].error
    assert carev.reversibility(150).period == 3


def test_two_plugins_that_claim_one_name_are_reported():
    taken = plugin("second", register_boundaries=lambda: {"null": carev.as_boundary("ring")})
    with pytest.warns(carev.PluginWarning, match="claims the boundary 'null'"):
        carev.register(taken)
    assert str(carev.as_boundary("null")) == "null"


def test_a_state_set_by_name():
    colours = carev.Labels(["red", "green", "blue"])
    carev.register(plugin("colours", register_state_sets=lambda: {"colours": colours}))
    assert carev.parse("21", states="colours", radius=0).apply(("green",)) == "green"
