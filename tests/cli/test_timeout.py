"""`--timeout` ends work that would not end by itself, and `--verbose` tells what ran."""

import json

import pytest

import carev

PLUGIN = """
import time
import carev

class Stuck(carev.Engine):
    name = "stuck"

    def cost(self, problem):
        return carev.Cost(0)

    def reversibility(self, problem):
        if problem.rule != carev.parse(30):
            raise carev.UnsupportedError("it knows one rule")
        while True:
            {wait}

    cycle_counts = count_orphans = classify = reversibility

@carev.hookimpl
def register_engines():
    return [Stuck()]
"""


@pytest.fixture
def stuck(run, tmp_path):
    def stuck(wait, *words):
        (tmp_path / "stuck.py").write_text(PLUGIN.format(wait=wait))
        return run(*words, "--plugin", "stuck.py", "--timeout", "0.3", timeout=120)

    return stuck


@pytest.mark.parametrize(
    ("wait", "line"),
    [
        ("carev.report_progress('waiting')", "classify 30"),
        ("pass", "cycles 30 8"),
        ("time.sleep(1000)", "orphans 30 8"),
    ],
)
def test_work_that_never_ends_is_ended(stuck, wait, line):
    done = stuck(wait, *line.split(), "--engine", "stuck")
    assert (done.returncode, done.stdout) == (3, "")
    assert "--timeout" in done.stderr


def test_each_row_of_a_batch_has_the_time(stuck):
    done = stuck("pass", "check", "29-31", "--json", "--sizes", "3")
    rows = [json.loads(line) for line in done.stdout.splitlines()]
    assert (done.returncode, [row.get("status") for row in rows]) == (3, [None, 3, None])


def test_a_limit_prints_the_sizes_that_were_decided(run):
    limits = ["--max-entries", "100", "--max-time", "0"]
    done = run("check", "x0+x[-8]*x13+x19", "--boundary", "ring", "--json", *limits)
    found = json.loads(done.stdout)
    assert done.returncode == 3
    assert [size for size, holds in found["sizes"].items() if holds] == ["1", "3", "7"]
    assert (found["witness"]["size"], found["strict"], found["period"]) == (2, False, None)


def test_a_question_within_its_time_is_not_touched():
    with carev.Limits(timeout=600):
        assert carev.reversibility(150).period == 3


def test_verbose_names_each_engine_on_standard_error(run):
    done = run("check", "30", "--verbose", "--json")
    assert done.json["engine"] == "sets"
    assert "sets bids" in done.stderr
    assert "linear declines: the rule is not linear" in done.stderr
