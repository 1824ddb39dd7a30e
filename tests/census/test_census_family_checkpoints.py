"""A family's census goes on after it is stopped, and only while the family is the same."""

import json
import signal
import subprocess
import sys
import time

import pytest
from census_support import interrupted

import carev
from carev._census.families.member_job import MemberJob
from carev._census.running import checkpoint

pytestmark = pytest.mark.usefixtures("own_registry")

PLUGIN = """
import os, time
import carev

class Numbers(carev.Family):
    name = "numbers"

    def members(self, text, reading):
        return [carev.parse(n) for n in range(int(text))]

def odd(rule):
    import beside
    if rule.wolfram_number() >= 200 and "HANG" in os.environ:
        time.sleep(600)
    if rule.wolfram_number() % 50 == 7:
        raise carev.LimitError("too hard")
    return beside.odd(rule.wolfram_number())

@carev.hookimpl
def register_families():
    return [Numbers()]

@carev.hookimpl
def register_properties():
    return {"odd": odd}
"""


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path[:])
    (tmp_path / "beside.py").write_text("def odd(n):\n    return n % 2 == 1\n")
    (tmp_path / "numbered.py").write_text(PLUGIN)
    yield tmp_path / "numbered.py"
    sys.modules.pop("beside", None)


@pytest.mark.parametrize(
    "options",
    [
        {"family": "degree:2", "radius": (0, 2), "where": "size=5 and not affine"},
        {"template": "{n}", "vary": "n=0-40", "by_function": True},
        {"template": "x0+x{a}", "vary": "a=1-5,200000,200001,6", "where": "strict"},
        {"radius": (1, 3), "where": "strict and not affine"},
    ],
    ids=str,
)
@pytest.mark.usefixtures("small_units")
def test_many_interruptions_lose_and_repeat_nothing(options, tmp_path, monkeypatch):
    expected = carev.census(output=tmp_path / "whole.csv", workers=1, **options)
    monkeypatch.setattr(MemberJob, "SLICE", 0)
    files, stops = {"checkpoint": tmp_path / "saved", "output": tmp_path / "cut.csv"}, 0
    while not (result := interrupted(2**stops, workers=1, **files, **options)):
        stops += 1
    assert stops > 1
    assert result == expected
    assert (tmp_path / "cut.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_killed_census_resumes_to_the_same_bytes(plugin, tmp_path):
    saved, output = tmp_path / "saved.json", tmp_path / "rules.csv"
    code = """if True:
        import os, carev._cli
        from carev._census.families import family_job, fingerprints
        from carev._census.running import scheduling
        family_job.FamilyJob.SLICE = scheduling.SAVED_EVERY = 0
        run = family_job.FamilyJob.run
        family_job.FamilyJob.run = lambda *given: os.environ.update(HANG="1") or run(*given)
        carev._cli.main()"""
    arguments = ["census", "--family", "numbers:256", "--where", "odd", "--plugin", plugin]
    arguments += ["--checkpoint", saved, "--output", output, "--workers", "1"]
    with subprocess.Popen([sys.executable, "-c", code, *arguments]) as process:
        try:
            while not (saved.exists() and int(json.loads(saved.read_text())["undecided"])):
                assert process.poll() is None
                time.sleep(0.02)
        finally:
            process.send_signal(signal.SIGKILL)
    assert json.loads(saved.read_text())["pending"]
    carev.register(plugin)
    resumed = carev.census("numbers:256", where="odd", checkpoint=saved, output=output)
    assert (resumed.count, resumed.undecided) == (123, 5)
    assert resumed == carev.census("numbers:256", where="odd", output=tmp_path / "whole.csv")
    assert output.read_bytes() == (tmp_path / "whole.csv").read_bytes()


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("numbered.py", "range(int(text))", "range(1, int(text) + 1)"),
        ("numbered.py", "% 50 == 7", "== 999"),
        ("beside.py", "n % 2 == 1", "n % 2 == 1 and n != 33"),
    ],
)
def test_a_changed_plugin_is_refused(plugin, file, old, new):
    options = {"family": "numbers:60", "where": "odd", "checkpoint": plugin.with_name("saved")}
    carev.register(plugin)
    first, before = carev.census(**options), options["checkpoint"].read_bytes()
    path = plugin.with_name(file)
    path.write_text(path.read_text() + "\n# a comment changes nothing\n")
    assert carev.census(**options) == first
    path.write_text(path.read_text().replace(old, new))
    carev.register(plugin)
    with pytest.raises(carev.InputError, match="has changed since the checkpoint"):
        carev.census(**options)
    assert options["checkpoint"].read_bytes() == before


def test_changed_objects_and_files_are_refused(tmp_path):
    def offering(least):
        hook = carev.hookimpl(lambda: {"large": lambda rule: rule.wolfram_number() != least})
        carev.register(type("Plugin", (), {"register_properties": staticmethod(hook)})())

    def assert_refused(what, *family, **options):
        with pytest.raises(carev.InputError, match=f"{what} has changed"):
            carev.census(*family, **options)

    options = {"where": "large", "checkpoint": tmp_path / "saved"}
    offering(33)
    assert carev.census(list(range(200)), **options).count == 199
    assert_refused("the family", [*range(100), 7, *range(101, 200)], **options)
    offering(34)
    assert_refused("the property 'large'", list(range(200)), **options)

    options = {
        "template": f"wolfram:@{tmp_path}/{{a}}",
        "vary": "a=1",
        "checkpoint": tmp_path / "t",
    }
    (tmp_path / "1").write_text("30")
    carev.census(**options)
    (tmp_path / "1").write_text("60")
    assert_refused("the family", **options)
    with pytest.raises(carev.InputError, match="another census"):
        carev.census(checkpoint=tmp_path / "t")


SCRIPT = """
import dataclasses, sys
import carev

LEAST = 3

@dataclasses.dataclass(eq=False)
class Gapped(carev.Rule):
    gap: int
    states = carev.Integers(2)

    @property
    def offsets(self):
        return (0, 1, self.gap)

    def apply(self, window):
        return window[0] ^ (1 - window[1]) & window[2]

def far(rule):
    return [f"{o:>{2}}{'!'}" for o in rule.offsets if o >= LEAST and o != 999] != []

class Plugin:
    @carev.hookimpl
    def register_properties(self):
        return {"far": lambda rule: far(rule)}

carev.register(Plugin())
members = [Gapped(gap) for gap in range(2, 9)]
print(carev.census(members, boundary="ring", where="size=5 and far", checkpoint=sys.argv[1]).count)
"""


def test_a_scripts_checkpoint_opens_under_another_python(tmp_path):
    script, saved = tmp_path / "script.py", tmp_path / "saved.json"

    def run(text):
        script.write_text(text)
        command = [sys.executable, script, saved]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    first = run(SCRIPT)
    assert first.returncode == 0, first.stderr
    data = json.loads(saved.read_text())
    assert (data["version"], data.pop("sha256")) == (3, checkpoint._digest(data))
    taken = [data["census"]["members"], data["census"]["properties"]["far"]]
    # Python 3.11, 3.12 and 3.13 each wrote these.
    assert [each["source"][:12] for each in taken] == ["e18ebe2e4dd8", "c3932a2ce03f"]
    for each in taken:
        each.update(python="3.0", bytecode="other")
    saved.write_text(json.dumps({**data, "sha256": checkpoint._digest(data)}))
    assert run("# A comment changes nothing.\n" + SCRIPT).stdout == first.stdout
    assert "the property 'far' has changed" in run(SCRIPT.replace("999", "998")).stderr
