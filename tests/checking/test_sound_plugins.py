"""The one suite that every built-in thing passes, and the command that runs it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import carev
from carev._plugin_api.registry import registry
from carev.testing import check, check_plugins

RELEASED = Path(__file__).parents[1] / "contract" / "released"
THINGS = {kind: dict(things) for kind, things in registry().things.items()}


@pytest.mark.parametrize("seconds", [4, pytest.param(600, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", THINGS["engine"])
def test_a_built_in_engine(name, seconds):
    assert check(THINGS["engine"][name], seconds=seconds).cases > 0


@pytest.mark.parametrize(
    ("kind", "name"), [(kind, name) for kind in ("encoding", "family") for name in THINGS[kind]]
)
def test_a_built_in_notation(kind, name):
    assert check(THINGS[kind][name]).cases >= 20


@pytest.fixture
def without_built_ins(own_registry):
    """The built-in plugins keep working, but are not listed, and so not checked once more."""
    registry().plugins.clear()


def test_the_boundaries_and_fields(without_built_ins):
    for kind in ("boundary", "state set"):
        provides = tuple((kind, name) for name in THINGS[kind])
        registry().plugins[kind] = carev.PluginInfo(kind, "carev", provides)
    found = check_plugins()
    assert len(found) == len(THINGS["boundary"]) + len(THINGS["state set"])
    assert [each for each in found if each.faults or not each.cases] == []


@pytest.mark.parametrize(
    "path",
    [path for path in sorted(RELEASED.glob("*/*.py")) if "hookimpl" in path.read_text()],
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_a_released_plugin_raises_no_alarm(path, without_built_ins):
    provides = carev.register(path).provides
    found = check_plugins()
    assert len(found) == sum(kind != "property" for kind, _ in provides)
    assert [each for each in found if each.faults or not each.cases] == []


FAULTY = """
import carev

class Yes(carev.Engine):
    name = "yes"
    def cost(self, problem):
        print("bidding")
        return carev.Cost(0)
    def reversibility(self, problem):
        return carev.Cycle("", "1")

class Shy(Yes):
    name = "shy"
    def cost(self, problem):
        raise carev.UnsupportedError("never")

class Six(carev.Integers):
    is_field = True

@carev.hookimpl
def register_engines():
    return [Yes(), Shy()]

@carev.hookimpl
def register_state_sets():
    return {"six": lambda text: Six(6)}
"""


def test_the_command_names_each_fault(command, tmp_path, without_built_ins):
    (tmp_path / "faulty.py").write_text(FAULTY)
    done = command("plugins", "--check", "--plugin", tmp_path / "faulty.py")
    assert done.status == 1
    assert done.stdout.startswith("2 faults in 3 things, of which 1 could be tried on no case.")
    assert "2 has no inverse" in done.stdout
    done = command("plugins", "--check", "--json")
    found = json.loads(done.stdout)
    assert (done.status, found["faults"]) == (1, 2)
    rows = {row["name"]: (row["cases"] > 0, len(row["faults"])) for row in found["checks"]}
    assert rows == {"yes": (True, 1), "shy": (False, 0), "six": (True, 1)}


@pytest.mark.filterwarnings("ignore::carev.PluginWarning")
def test_a_plugin_that_does_not_load_is_a_fault(command, tmp_path, without_built_ins):
    assert command("plugins", "--check", "--plugin", RELEASED / "1.0.0/inflow.py").status == 0
    (tmp_path / "broken.py").write_text("1 / 0")
    done = command("plugins", "--check", "--plugin", tmp_path / "broken.py")
    assert done.status == 1
    assert "ZeroDivisionError" in done.stdout


def test_nothing_imports_pytest_and_start_up_imports_no_check():
    code = (
        "import sys, carev._cli.plugins; assert 'carev.testing' not in sys.modules;"
        " carev.testing.check(carev.parse(30)); assert 'pytest' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
