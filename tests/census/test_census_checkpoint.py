"""A run that was stopped goes on, and a file that is not its own stays as it is."""

import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from census_support import interrupted

import carev
from carev._census.running import scheduling

# Written by carev 1.0 in the middle of a run. Every later release must go on from these files.
STORED = Path(__file__).parents[1] / "contract" / "checkpoints" / "format_1"
STRICT = {"radius": (1, 3), "keep_rules": True}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def stored(tmp_path):
    """The stored checkpoint of `STRICT`, in a folder with the others."""
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    return tmp_path / "strict.json"


@pytest.mark.usefixtures("small_units")
@pytest.mark.parametrize(
    "options",
    [
        {"radius": (1, 3)},
        STRICT,
        {"radius": 2, "up_to_symmetry": True, "keep_rules": True},
        {"radius": (1, 2), "by_function": True},
        {"states": 3, "radius": (0, 1), "by_function": True, "output": "all.csv"},
    ],
    ids=str,
)
def test_many_interruptions_lose_and_repeat_nothing(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    expected, files = carev.census(**options), contents(tmp_path)
    stops = 0
    while not (result := interrupted(1 + stops, checkpoint="saved", workers=2, **options)):
        stops += 1
    assert stops > 1
    assert result == expected
    assert contents(tmp_path).items() >= files.items()
    monkeypatch.setattr(scheduling._Threads, "submit", None)  # a finished census needs no more work
    assert carev.census(checkpoint="saved", **options) == expected


def test_rules_written_after_the_last_save_are_not_counted_twice(stored):
    with stored.with_suffix(".json.carev-rules").open("ab") as stream:
        stream.write(b"half a record")
    assert carev.census(checkpoint=stored, **STRICT) == carev.census(**STRICT)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_process_that_is_stopped(name, status, tmp_path):
    saved, output = tmp_path / "saved.json", tmp_path / "rules.csv"
    # Once some rules are found, every later unit hangs until the signal comes.
    code = """if True:
        import signal, threading, carev._cli
        from carev._census.running import scheduling
        from carev._census.spaces import search
        signal.signal(signal.SIGINT, signal.default_int_handler)
        search.BUDGET, scheduling.SAVED_EVERY, run, counts = 1000, 0, search.PrunedSearch.run, []
        def hanging(job, unit):
            if any(counts):
                threading.Event().wait()
            outcome = run(job, unit)
            counts.append(outcome.count)
            return outcome
        search.PrunedSearch.run = hanging
        carev._cli.main()"""
    arguments = ["census", "--radius", "1,3", "--checkpoint", saved, "--output", output]
    with subprocess.Popen([sys.executable, "-c", code, *arguments]) as process:
        try:
            while not (saved.exists() and int(json.loads(saved.read_text())["count"])):
                assert process.poll() is None
                time.sleep(0.02)
            with pytest.raises(carev.InputError, match="in use by another run"):
                carev.census(checkpoint=saved, **STRICT)
            process.send_signal(getattr(signal, name))
            assert process.wait(60) == status
        finally:
            process.kill()
    assert not output.exists()
    assert json.loads(saved.read_text())["pending"]
    carev.census(radius=(1, 3), checkpoint=saved, output=output)
    assert output.read_text().split()[1:] == [str(rule) for rule in carev.census(**STRICT).rules]


def assert_refused(path, cause, **changes):
    before = contents(path.parent)
    with pytest.raises(carev.InputError, match=cause):
        carev.census(checkpoint=path, **STRICT | changes)
    assert contents(path.parent) == before


@pytest.mark.parametrize(
    ("changes", "differs"),
    [
        ({"radius": (3, 1)}, "cells -3 to 1"),
        ({"states": 3}, "3 states"),
        ({"boundary": "fixed:0,1"}, "fixed:0,1"),
        ({"boundary": "ring"}, "cells -1 to 3, boundary periodic"),
        ({"where": "size=9"}, "size=9"),
        ({"by_function": True}, "by function"),
        ({"up_to_symmetry": True}, "up to symmetry"),
        ({"keep_rules": False}, "counting"),
    ],
    ids=str,
)
def test_the_file_of_another_census(stored, changes, differs):
    assert_refused(stored, f"another census.*cells -1 to 3.*than this one.*{differs}", **changes)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[: len(text) // 2], "not complete JSON"),
        (lambda text: text.replace('"count": "', '"count": "1'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 4'), "format version 4"),
        (lambda text: text.replace('"version": 1', '"version": "1"'), "not a whole number"),
        (lambda text: "rule\n51\n", "other kind of file"),
        (lambda text: "[1, 2]", "other kind of file"),
    ],
)
def test_a_damaged_or_foreign_file(stored, change, cause):
    stored.write_text(change(stored.read_text()))
    assert_refused(stored, cause)


def test_rules_that_are_damaged_or_missing(stored):
    rules = stored.with_suffix(".json.carev-rules")
    data = rules.read_bytes()
    for damaged in (data[:-1], data[::-1]):
        rules.write_bytes(damaged)
        assert_refused(stored, "does not hold the rules")
    rules.unlink()
    assert_refused(stored, "needs its rules")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_saved_again(stored, encoding):
    text = json.dumps(json.loads(stored.read_text()), indent=4, sort_keys=True)
    stored.write_text(text, encoding, newline="\r\n")
    assert carev.census(checkpoint=stored, boundary="zero", **STRICT).count == 2082
