"""Lists, workers, progress and refusals."""

import json
import subprocess
import sys

import pytest
from census_support import interrupted, listening

import carev
from carev._census.running import listing


@pytest.mark.parametrize(
    "options", [{"radius": (1, 3)}, {"states": 3, "radius": (0, 1), "by_function": True}], ids=str
)
def test_the_file_does_not_depend_on_workers_or_units(options, tmp_path, request):
    whole = carev.census(workers=1, output=tmp_path / "whole.csv", **options)
    request.getfixturevalue("small_units")
    for workers in (1, 5):
        assert carev.census(workers=workers, output=tmp_path / "cut.csv", **options) == whole
        assert (tmp_path / "cut.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()


def test_a_list_too_long_for_memory_is_sorted_on_disk(tmp_path, monkeypatch):
    rules = carev.census(radius=(1, 3), keep_rules=True).rules
    monkeypatch.setattr(listing, "SORTED_AT_ONCE", 100)
    monkeypatch.setattr(listing, "_WRITTEN_AT_ONCE", 7)
    carev.census(radius=(1, 3), output=tmp_path / "rules.csv")
    assert (tmp_path / "rules.csv").read_text().split() == ["rule", *map(str, sorted(set(rules)))]
    assert [path.name for path in tmp_path.iterdir()] == ["rules.csv"]


def test_json_lines_hold_numbers_as_text(tmp_path):
    carev.census(by_function=True, output=tmp_path / "all.jsonl")
    rows = [json.loads(line) for line in (tmp_path / "all.jsonl").read_text().splitlines()]
    assert len(rows) == 256
    assert rows[150] == {"rule": "150", "prefix": "", "cycle": "101"}


def test_an_empty_list_has_its_header(tmp_path):
    assert carev.census(offsets=(-1, 1), output=tmp_path / "none.csv").count == 0
    assert (tmp_path / "none.csv").read_text() == "rule\n"


@pytest.mark.usefixtures("small_units")
@pytest.mark.parametrize("stage", ["census", "writing the list"])
def test_a_file_appears_whole_or_not_at_all(stage, tmp_path):
    def listener(task, done, total):
        if task == stage and done:
            raise KeyboardInterrupt

    (tmp_path / "old.csv").write_text("kept")
    for name in ("old.csv", "new.csv"):
        with pytest.raises(KeyboardInterrupt):
            listening(listener, radius=(1, 3), output=tmp_path / name)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.csv": "kept"}


@pytest.mark.usefixtures("small_units")
def test_progress_has_a_total_and_moves_towards_it():
    reports = []
    listening(lambda *report: reports.append(report), radius=(1, 3), workers=1)
    done, totals = zip(*(report[1:] for report in reports if report[0] == "census"), strict=True)
    assert done[0] == 0
    assert list(done) == sorted(done)
    assert all(part <= total for part, total in zip(done, totals, strict=True))
    assert 1 / 3 < done[-1] / totals[0] < 3  # work is counted in steps, and never timed


@pytest.mark.parametrize(
    ("options", "size"),
    [
        ({"radius": 6}, r"2\^8192 rules"),
        ({"states": 1000, "radius": 50}, r"1000\^\(1000\^101\) rules"),
        ({"radius": (0, 6)}, r"2\^128 rules.* (days|years) on one core"),
        ({"radius": (2, 3), "by_function": True}, r"2\^64 rules.* years on one core"),
        ({"states": 16, "radius": (0, 1)}, r"16\^256 rules.* years on one core"),
        ({"radius": 3, "where": "injective"}, r"2\^128 rules.* on one core"),
        ({"radius": 2, "where": "size=1", "keep_rules": True}, "a list of about"),
    ],
    ids=str,
)
def test_a_hopeless_space_is_refused_with_its_size(options, size):
    with pytest.raises(carev.LimitError, match=f"hopeless.*{size}.*--force"):
        carev.census(**options)


@pytest.mark.usefixtures("small_units")
def test_force_starts_a_hopeless_census():
    assert interrupted(1, radius=(0, 6), force=True) is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"where": "strcit"}, "strict"),
        ({"where": "size"}, "one size"),
        ({"where": "size=1-3"}, "one size"),
        ({"where": "size=0"}, "size"),
        ({"where": 8}, "size=N"),
        ({"where": "injective", "by_function": True}, "leave out --where"),
        ({"workers": 0}, "--workers"),
        ({"workers": 1.5}, "--workers"),
        ({"workers": 2, "scheduler": ""}, "drop it"),
        ({"scheduler": 8786}, "address or a Dask client"),
        ({"boundary": "fixed:2,0"}, "state 2"),
        ({"output": "rules.txt"}, r"\.csv"),
        ({"output": "absent/rules.csv"}, "cannot write"),
        ({"checkpoint": "."}, "not a regular file"),
        ({"output": "a.csv", "checkpoint": "a.csv"}, "one file"),
    ],
    ids=str,
)
def test_bad_input_is_named_before_any_work(options, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(carev.InputError, match=cause):
        carev.census(**options)
    assert not list(tmp_path.iterdir())


def test_a_limit_is_no_count():
    with carev.Limits(memory=1000), pytest.raises(carev.LimitError, match="--max-memory"):
        carev.census(radius=2)
    with carev.Limits(steps=3), pytest.raises(carev.LimitError, match="--max-steps"):
        carev.census(by_function=True)


def test_the_command(run, tmp_path):
    result = run("census", "--radius", "1,2", "--output", "strict.csv", "--json").json
    assert result["count"] == "34"
    assert (tmp_path / "strict.csv").read_text().startswith("rule\n3855\n3885\n")
    refused = run("census", "--radius", "6")
    assert (refused.returncode, refused.stdout) == (3, "")


def test_classes_as_json():
    classes = carev.census(by_function=True).to_json()["classes"]
    assert {"prefix": "", "cycle": "01", "count": "2", "examples": ["90", "165"]} in classes


def test_a_tiny_census_loads_neither_numba_nor_dask():
    code = "import sys, carev; carev.census(); print({'numba', 'dask'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
