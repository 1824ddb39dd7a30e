"""`--timeout` ends work that would not end by itself, and `--verbose` tells what ran."""

import json
import threading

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


class Slow(carev.Rule):
    """The sum of its cells. It stalls once, at a chosen call, inside code that hides any error."""

    states = carev.Integers(2)

    def __init__(self, width, stall, hidden):
        self.offsets, self.stall, self.hidden = tuple(range(width)), stall, hidden

    def apply(self, window):
        try:
            self.stall()
        except self.hidden:
            return 1 - sum(window) % 2
        return sum(window) % 2


@pytest.mark.parametrize("hidden", [Exception, BaseException])
def test_a_timeout_that_a_rule_catches_is_not_kept_as_its_output(hidden):
    stalls = [True]

    def stall():
        if stalls and stalls.pop():
            while True:
                pass

    rule = Slow(3, stall, hidden)
    with carev.Limits(timeout=0.05), pytest.raises(carev.LimitError, match="--timeout"):
        carev.reversibility(rule)
    assert rule == carev.parse("x0+x1+x2")


def test_a_timeout_does_not_give_up_tracing_for_good():
    class Wide(carev.Rule):
        states, offsets = carev.Integers(2), tuple(range(40))

        def apply(self, window):
            return window[0] if window[1] else window[39]

    rule = Wide()
    with carev.Limits(timeout=0), pytest.raises(carev.LimitError, match="--timeout"):
        carev.reversibility(rule)
    assert rule.reduced().offsets == (0, 1, 39)


def test_an_engine_that_is_stuck_on_a_thread_is_ended(own_registry):
    entered, ended = threading.Event(), threading.Event()

    class Stuck(carev.Engine):
        name = "stuck"

        def cost(self, problem):
            return carev.Cost(0, open_ended=True)

        def reversibility(self, problem):
            try:
                entered.set()
                while True:
                    pass
            finally:
                ended.set()

    carev.register(Stuck())
    with carev.Limits(timeout=1), pytest.raises(carev.LimitError, match="--timeout"):
        carev.reversibility(30)
    assert entered.is_set()
    assert ended.wait(60)


def test_reading_a_row_is_part_of_its_time(own_registry):
    class Endless(carev.Encoding):
        name = "endless"

        def read(self, text, reading):
            while True:
                carev.report_progress("reading")

    carev.register(Endless())
    with carev.Limits(timeout=0.05):
        first, second = carev.check_batch(["endless:1", "endless:2"])
    assert (first["status"], second["status"]) == (3, 3)


def test_a_conversion_does_not_count_the_encodings_that_it_left_untried(own_registry):
    class Endless(carev.Encoding):
        name = "endless"

        def read(self, text, reading):
            return carev.parse(30)

        def write(self, rule):
            while True:
                pass

    carev.register(Endless())
    with carev.Limits(timeout=0.3):
        found = carev.convert(30)
    assert "the timeout left" in str(found)
    assert "encodings" in found.to_json()["incomplete"]


def test_a_search_of_a_whole_space_says_that_it_is_not_bounded():
    with carev.Limits(timeout=60), pytest.warns(UserWarning, match="this census has none"):
        assert carev.census().count == 6
