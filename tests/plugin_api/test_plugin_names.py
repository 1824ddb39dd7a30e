"""Whose names and notations hold, what `register` takes, and damaged packages."""

import functools
import os
import subprocess
import sys
import types

import pytest

import carev
from carev._plugin_api.loading import installed_plugins
from carev._plugin_api.registry import registry

pytestmark = [pytest.mark.usefixtures("own_registry"), pytest.mark.filterwarnings("error")]


def encoding(name, number, takes=()):
    methods = {
        "read": lambda *_: carev.parse(number),
        "recognises": lambda _, text: text in takes,
    }
    return type("Made", (carev.Encoding,), {"name": name, **methods})()


def hooks(**results):
    return types.SimpleNamespace(
        **{hook: carev.hookimpl(lambda r=result: r) for hook, result in results.items()}
    )


def build_in(*encodings):
    plugin = hooks(register_encodings=encodings)
    registry().add("later", "later", "carev 9", lambda: plugin, built_in=True)


def test_a_newly_built_in_name_gives_way_and_comes_back(command):
    build_in(encoding("later", 30))
    mine = hooks(register_encodings=[encoding("later", 90)])
    assert carev.register(mine).error is None
    assert carev.parse("later:").wolfram_number() == 90
    assert command("plugins").stdout.count("Not in use") == 1
    with pytest.warns(carev.PluginWarning, match="claims the encoding 'later'"):
        carev.register(encoding("later", 45))
    carev.register(hooks(register_encodings=[]))
    assert carev.parse("later:").wolfram_number() == 30


def test_the_first_built_in_names_are_reserved():
    with pytest.warns(carev.PluginWarning, match="claims the encoding 'golly'"):
        carev.register(encoding("golly", 90))


@pytest.mark.parametrize("text", ["37Q", "37R", "W110", "C777K3R1", "x0 ∘ x1", "p + q"])
def test_a_plugins_notation_wins_over_a_new_reading(text):
    build_in(encoding("later", 30, ["37Q"]))
    mine = encoding("mine", 90, [text])
    registry().things["encoding"].pop("second-order", None)  # the example plugin, if installed
    carev.register(mine)
    assert carev.parse(text).wolfram_number() == 90


@pytest.mark.parametrize("text", ["150", "0x96", "rule 150", "{777, {3, 1}, 1}"])
def test_but_it_takes_no_plain_number(text):
    carev.register(encoding("mine", 90, [text]))
    with pytest.raises(carev.InputError, match="several readings"):
        carev.parse(text)


def test_a_plugins_notation_is_no_range(command):
    carev.register(encoding("mine", 90, ["3-5"]))
    assert "Wolfram number 90" in command("check", "3-5").stdout
    assert command("check", "3-6").stdout.count("Wolfram number") == 4


class Gapped(carev.Family):
    """Shifts by up to so many cells."""

    name = "gapped"

    def members(self, text, reading):
        return [carev.parse(f"x{gap}") for gap in range(int(text))]


class Majority(carev.Rule):
    states, offsets = carev.Integers(2), (-1, 0, 1)

    def apply(self, window):
        return int(sum(window) >= 2)


def test_a_class_is_registered_as_its_instance():
    assert carev.register(Gapped).provides == (("family", "gapped"),)
    assert carev.register(Gapped()).error is None
    carev.register(type(encoding("mine", 90)))
    assert carev.parse("mine:").wolfram_number() == 90


@pytest.mark.parametrize(
    ("thing", "mend"),
    [
        (Majority, r"carev.reversibility\(Majority\(\)\).*carev.Encoding"),
        (Majority(), r"needs no registering"),
        (type("Half", (carev.Encoding,), {"name": "half"}), r"Half\(\.\.\.\).*read"),
        (carev.Integers, "pass a state set as `states`"),
    ],
)
def test_or_the_message_says_what_to_do(thing, mend):
    with pytest.raises(carev.InputError, match=mend):
        carev.register(thing)


def test_families_and_properties_are_listed(command):
    def keeps(state, rule):
        """A window of one state keeps it."""

    properties = {"quiescent-at-zero": functools.partial(keeps, 0), "bare": lambda rule: True}
    carev.register(hooks(register_families=[Gapped()], register_properties=properties))
    lines = {" ".join(line.split()) for line in command("plugins").stdout.splitlines()}
    assert lines >= {
        "family gapped Shifts by up to so many cells.",
        "property quiescent-at-zero A window of one state keeps it.",
        "property bare",
    }


def test_plugin_files_import_their_own_neighbours_late(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    for name, number in (("one", 30), ("two", 90)):
        (folder := tmp_path / name).mkdir()
        (folder / "csv.py").write_text("raise SystemExit")
        for module in ("beside_one", "beside_two"):
            (folder / f"{module}.py").write_text(f"NUMBER = {number}")
        (folder / "plugin.py").write_text(
            f"import carev\nclass Late(carev.Encoding):\n name = '{name}'\n def read(*_):\n"
            f"  import beside_{name} as beside, csv\n  return carev.parse(beside.NUMBER)\n"
            "@carev.hookimpl\ndef register_encodings(): return [Late()]"
        )
        carev.register(folder / "plugin.py")
        assert carev.parse(f"{name}:").wolfram_number() == number


def package(folder, name, entry_points, about=None):
    (info := folder / f"{name}-1.0.dist-info").mkdir()
    (info / "METADATA").write_bytes(about or f"Name: {name}\nVersion: 1.0\n".encode())
    (info / "entry_points.txt").write_bytes(entry_points)


def test_a_damaged_package_costs_only_its_own_plugins(tmp_path, monkeypatch):
    before = {origin for origin, *_ in installed_plugins()}
    package(tmp_path, "unrelated", b"[console_scripts]\nno equals sign\n")
    package(tmp_path, "undecodable", b"[console_scripts]\n\xff = a:b\n")
    package(tmp_path, "broken", b"[carev]\nno equals sign\n")
    package(tmp_path, "nameless", b"[carev]\nmine = json\n", b"\xff")
    monkeypatch.syspath_prepend(tmp_path)
    added = {origin: load for origin, _, load in installed_plugins() if origin not in before}
    assert sorted(added) == ["a package without a name", "broken 1.0"]
    assert added["a package without a name"]().__name__ == "json"
    with pytest.raises(carev.InputError, match="malformed"):
        added["broken 1.0"]()


def test_nor_does_it_stop_a_command_that_loads_numba(run, tmp_path):
    package(tmp_path, "unrelated", b"[console_scripts]\nno equals sign\n")
    (tmp_path / "compiles.py").write_text(
        "import carev, numba.core.entrypoints\nnumba.core.entrypoints.init_all()\n"
        "@carev.hookimpl\ndef register_engines(): return []"
    )
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    done = run("check", 150, "--plugin", "compiles.py", env={**os.environ, "PYTHONPATH": path})
    assert (done.returncode, done.stderr) == (0, "")


def test_nor_a_program_that_runs_a_kernel(tmp_path):
    package(tmp_path, "unrelated", b"[console_scripts]\nno equals sign\n")
    program = "from carev._base.kernels import jit; print(jit(lambda x: 3 * x)(5))"
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert (done.stdout.strip(), done.stderr) == (b"15", b"")
