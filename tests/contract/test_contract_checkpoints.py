"""A census that a release was stopped in goes on to the right count."""

import hashlib
import json
import shutil
import sys

import pytest
from contract_support import HERE, command, python, recorded

import carev

STORED = HERE / "checkpoints"
CENSUSES = recorded("checkpoints.json")


def half_done(name, folder, count):
    """Copy a checkpoint of 1.1.0, which has work left."""
    for path in (STORED / "from_1.1.0").glob(f"{name}.json*"):
        shutil.copy(path, folder)
    saved = json.loads((folder / f"{name}.json").read_text())
    assert saved["pending"]
    assert int(saved["count"]) < count
    return folder / f"{name}.json"


def test_stored_checkpoints_of_version_1(tmp_path):
    shutil.copytree(STORED / "format_1", tmp_path, dirs_exist_ok=True)
    for name, options, count in [
        ("strict", {"radius": (1, 3), "keep_rules": True}, 2082),
        ("three_states", {"states": 3, "where": "injective"}, 1800),
    ]:
        path = tmp_path / f"{name}.json"
        assert 0 < int(json.loads(path.read_text())["count"]) < count
        resumed = carev.census(checkpoint=path, **options)
        assert resumed.count == count
        assert resumed == carev.census(**options)
    result = carev.census(radius=2, by_function=True, checkpoint=tmp_path / "by_function.json")
    assert result.count == 2**32
    for size, count in {1: 2**31, 3: 19_660_800, 4: 169_472, 8: 210}.items():
        groups = [group for group in result.classes if carev.Cycle(group.prefix, group.cycle)(size)]
        assert sum(group.count for group in groups) == count


@pytest.mark.parametrize(
    ("name", "written_by_1_0"),
    [
        ("rules.csv", "ff4a52e69dfb534a8906bb58717ac677171caa5ac3b81eed68473728d185ce39"),
        ("rules.jsonl", "79400e1949bb6946fd15851db303ceb727055b6e5560c2f812730c11334e1657"),
    ],
)
def test_a_listing_that_1_0_was_killed_in_resumes_to_its_bytes(name, written_by_1_0, tmp_path):
    """The run had counted 492 of the 1,478 rules, and had written 800 when SIGKILL came."""
    shutil.copytree(STORED / "format_1", tmp_path, dirs_exist_ok=True)
    saved, output = tmp_path / "killed.json", tmp_path / name
    carev.census(radius=2, where="size=5", checkpoint=saved, output=output)
    assert hashlib.sha256(output.read_bytes()).hexdigest() == written_by_1_0


def test_a_stored_checkpoint_of_version_2(tmp_path):
    shutil.copytree(STORED / "format_2", tmp_path, dirs_exist_ok=True)
    options = {"radius": (0, 3), "boundary": "ring", "where": "size=7 and not affine"}
    assert json.loads((tmp_path / "degree.json").read_text())["pending"]
    saved = {"checkpoint": tmp_path / "degree.json", "output": tmp_path / "resumed.csv"}
    assert carev.census("degree:2", **saved, **options).count
    carev.census("degree:2", output=tmp_path / "whole.csv", **options)
    assert (tmp_path / "resumed.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()


@pytest.mark.parametrize("name", CENSUSES)
def test_a_checkpoint_of_1_1(name, tmp_path):
    options, count = dict(CENSUSES[name]["options"]), CENSUSES[name]["count"]
    if isinstance(options.get("radius"), list):
        options["radius"] = tuple(options["radius"])
    resumed = carev.census(checkpoint=half_done(name, tmp_path, count), **options)
    whole = carev.census(**options)
    assert resumed.count == whole.count == count
    assert resumed.rules == whole.rules
    assert resumed.classes == whole.classes


def test_a_checkpoint_with_a_plugin_file(tmp_path):
    half_done("plugin", tmp_path, 7)
    shutil.copy(HERE / "released" / "1.1.0" / "carev_example.py", tmp_path)
    done = command(
        tmp_path,
        "census --family long-chi:9 --boundary ring --where 'size=7 and not self-mirrored'"
        " --plugin carev_example.py --checkpoint plugin.json --json",
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["count"] == "7"


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="it holds a digest of 3.11's bytecode")
def test_a_checkpoint_with_the_rules_and_property_of_a_script(tmp_path):
    done = python(tmp_path, STORED / "script.py", half_done("script", tmp_path, 14))
    assert (done.returncode, done.stdout) == (0, "14\n"), done.stderr
