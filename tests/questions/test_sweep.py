"""`sweep` and its commands, against a loop over the single calls."""

import csv
import io
import itertools
import json
import os
import random
import subprocess
import sys
import threading
import time
import warnings

import pytest

import carev
from carev._questions import batches
from support import watch_children

# OEIS A334497: the longest cycle of rule 30 on a ring of 1, 2, 3, ... cells.
LONGEST_OF_30 = [1, 1, 1, 8, 5, 1, 63, 40, 171, 15, 154, 102, 832]
TEXTS = ["sequential:54", "vector:90,150,30,90", "word:x ^ rotr(x, 1)", "x0 + x1*x2", "-x0"]


def single(figures, rule, size, boundary, **options):
    try:
        if figures != "orphans":
            return getattr(carev, figures)(rule, size, boundary, **options).to_json()
        read = carev.parse(rule, **options)
        count = carev.count_orphans(read, size, boundary)
        return {"count": str(count), "read_as": str(read), "boundary": boundary}
    except carev.InputError as error:
        return {"error": str(error), "status": 2}


def by_loop(figures, rules, sizes, boundary, **options):
    for (line, rule), size in itertools.product(enumerate(rules, 1), sizes):
        found = single(figures, rule, size, boundary, **options)
        place = {"line": line} if "error" in found else {}
        yield {"rule": str(rule), "size": size, **place, **found}


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("boundary", ["null", "periodic", "twisted"])
@pytest.mark.parametrize("figures", ["cycles", "orphans", "sbox"])
def test_rows_agree_with_a_loop(figures, boundary, workers):
    rng = random.Random(f"{figures} {boundary}")
    rules, sizes = [*rng.sample(range(256), 6), *TEXTS, "x0 +"], [4, *rng.sample([1, 2, 3, 5], 2)]
    rng.shuffle(rules)
    rows = list(carev.sweep(figures, rules, sizes, boundary, workers=workers))
    assert rows == list(by_loop(figures, rules, sizes, boundary))


def test_three_states_and_a_range():
    options = {"states": 3, "radius": "0,1"}
    rows = list(carev.sweep("cycles", "7000-7005", "2-4", "ring", **options))
    assert rows == list(by_loop("cycles", range(7000, 7006), [2, 3, 4], "ring", **options))


def test_the_longest_cycles_of_rule_30():
    rows = carev.sweep("cycles", 30, "1-13", "ring")
    assert [int(row["longest_cycle"]) for row in rows] == LONGEST_OF_30
    assert carev.cycles(30, 13, "ring").longest_cycle == 832


def test_rules_and_starts_give_their_own_sizes():
    rows = list(carev.sweep("orphans", ["vector:90,150,90", "30"]))
    assert [(row["size"], row.get("count"), row.get("status")) for row in rows] == [
        (3, "4", None),
        (None, None, 2),
    ]
    for row in carev.sweep("cycles", "28-31", boundary="ring", start="00101"):
        alone = carev.cycles(row["rule"], boundary="ring", start="00101").to_json()
        assert row == {"rule": row["rule"], **alone}


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("periods", 30, 3), {}, "'cycles', 'orphans' or 'sbox'"),
        (("cycles", "x0 +", "1-3"), {}, "missing"),
        (("cycles", "0-255"), {}, "how many cells"),
        (("cycles", 30), {}, "how many cells"),
        (("cycles", 30, []), {}, "empty"),
        (("cycles", "0-256", 3), {}, "goes up to 256"),
        (("cycles", __file__, 3), {}, "pathlib.Path"),
        (("cycles", 30, 3, "rong"), {}, "rong"),
        (("cycles", 30, 3), {"workers": 0}, "--workers"),
        (("sbox", 30, 3), {"start": "000"}, "start"),
        (("sbox", 30, 3), {"engine": "brute"}, "engine"),
    ],
)
def test_bad_options_are_refused_before_any_row(arguments, options, message):
    with pytest.raises(carev.InputError, match=message):
        carev.sweep(*arguments, **options)


def test_a_python_range_is_refused_only_when_it_is_endless():
    for numbers in (range(254, 258), range(257, 253, -1), range(0, 10**30, 10**29)):
        rows = carev.check_batch(numbers)
        assert ["error" in row for row in rows] == [number > 255 for number in numbers]
    for numbers in (range(10**7), range(10**30, 0, -1)):
        with pytest.raises(carev.InputError, match="the range goes up to"):
            carev.check_batch(numbers)


class Counter(carev.Engine):
    """Counts orphans by calling a test's function with the rule's number and the size."""

    name = "counter"

    def __init__(self, count):
        self.count = count

    def cost(self, problem):
        return carev.Cost(0)

    def count_orphans(self, problem):
        return self.count(problem.rule.wolfram_number(), problem.sizes[0])


def counter(count):
    """The same as a local class, which reaches a child whole."""
    return type("Local", (carev.Engine,), {**vars(Counter), "__module__": "__main__"})(count)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_row_that_fails_or_is_late_stops_no_other(workers):
    def count(number, size):
        while size == 2:
            carev.report_progress("waiting")
        if size == 3:
            raise MemoryError
        return 1 // (size - 4) ** 2

    with carev.Limits(timeout=0.5):
        rows = carev.sweep("orphans", 30, "1-5", engine=Counter(count), workers=workers)
    assert [row.get("count") or row["status"] for row in rows] == ["0", 3, 3, 1, "1"]


def test_a_row_is_given_while_the_next_is_being_found():
    released = threading.Event()

    def count(number, size):
        assert size < 40 or released.wait(30)
        return size

    rows = carev.sweep("orphans", 30, "1-60", engine=Counter(count), workers=2)
    first = [row["count"] for row in itertools.islice(rows, 39)]
    released.set()
    assert first + [row["count"] for row in rows] == [str(size) for size in range(1, 61)]


def test_workers_share_the_memory_and_a_large_row_gets_all_of_it():
    def count(number, size):
        limits = carev.Limits.current()
        limits.require("memory", size << 29, "the count")
        return limits.memory >> 29

    with carev.Limits(memory=2 << 30):
        rows = carev.sweep("orphans", 30, "1-5", engine=Counter(count), workers=2)
    assert [row.get("count") or row["status"] for row in rows] == ["2", "2", "4", "4", 3]


def test_a_short_sweep_starts_no_child(monkeypatch):
    monkeypatch.setattr(batches, "CHILDREN_AFTER", 60)
    new_children = watch_children()
    assert not any(new_children() for _ in carev.sweep("cycles", "0-3", 3, workers=2))


def with_a_child(rules, sign, *arguments, **options):
    """The rows of a sweep whose rules are repeated until a child has shown itself."""

    def repeated():
        end = time.monotonic() + 60
        while not sign.exists() and time.monotonic() < end:
            time.sleep(0.05)
            yield from rules
        yield from rules

    new_children = watch_children()
    rows = list(carev.sweep(arguments[0], repeated(), *arguments[1:], workers=2, **options))
    assert sign.exists()
    assert not new_children()
    return rows


@pytest.fixture
def sign(monkeypatch, tmp_path):
    monkeypatch.setattr(batches, "CHILDREN_AFTER", 0)
    return tmp_path / "sign"


PLUGIN = """
import os, pathlib, carev

class Signing(carev.Engine):
    name = "signing"

    def cost(self, problem):
        if os.getpid() != {parent}:
            with pathlib.Path({sign!r}).open("a") as file:
                file.write("x")
        raise carev.UnsupportedError("it only signs")

    def cycle_counts(self, problem):
        raise AssertionError

@carev.hookimpl
def register_engines():
    return [Signing()]
"""


@pytest.mark.usefixtures("own_registry")
def test_a_child_gets_the_plugins_and_every_kind_of_rule(sign, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path[:])
    plugin = tmp_path / "signing.py"
    plugin.write_text(PLUGIN.format(parent=os.getpid(), sign=str(sign)), encoding="utf-8")
    assert not carev.register(plugin).error
    function = carev.from_function(lambda a, b, c: a ^ (b | c), radius=1)
    rules = [*map(carev.parse, [*TEXTS, "word:4:x ^ (x >> 1)", "(30) then (90)"]), function]
    expected = list(carev.sweep("cycles", rules, 4, workers=1))
    assert not any("error" in row for row in expected)

    def repeated():
        end = time.monotonic() + 60
        while time.monotonic() < end and not (sign.exists() and sign.stat().st_size > 200):
            yield from rules

    rows = list(carev.sweep("cycles", repeated(), 4, workers=2))
    assert sign.stat().st_size > 200
    assert rows == expected * (len(rows) // len(expected))


@pytest.mark.parametrize("fate", ["answers", "dies", "warns"])
def test_a_child_is_only_a_help(sign, fate):
    parent = os.getpid()

    def count(number, size):
        if os.getpid() != parent:
            sign.touch()
            if fate == "dies" and size == 3:
                os._exit(1)
            if fate == "warns":
                warnings.warn("nobody would see this", carev.PluginWarning, stacklevel=1)
                return 0
        return number + size + carev.Limits.current().nodes

    with carev.Limits(nodes=1000):
        rows = with_a_child([30, 110], sign, "orphans", "1-4", engine=counter(count))
    expected = [str(number + size + 1000) for number in (30, 110) for size in range(1, 5)]
    assert [row["count"] for row in rows] == expected * (len(rows) // 8)


def test_what_cannot_be_pickled_stays_here(sign):
    lock = threading.Lock()
    engine = Counter(lambda number, size: size + lock.locked())
    rows = carev.sweep("orphans", 30, "1-9", engine=engine, workers=2)
    assert [row["count"] for row in rows] == list("123456789")


@pytest.mark.parametrize("figures", ["cycles", "orphans", "sbox"])
def test_csv_and_json_lines_hold_the_single_answers(command, figures):
    words = figures, "29-30", "--sizes", "3,5", "--boundary", "ring"
    lines = [json.loads(line) for line in command(*words, "--json").stdout.splitlines()]
    table = list(csv.DictReader(io.StringIO(command(*words).stdout)))
    asked = list(itertools.product(["29", "30"], [3, 5]))
    for (rule, size), line, cells in zip(asked, lines, table, strict=True):
        alone = command(figures, rule, "--sizes", f"{size}-{size}", "--boundary", "ring", "--json")
        assert "rule" not in json.loads(alone.stdout)
        assert line == {"rule": rule, "size": size, **json.loads(alone.stdout)}
        texts = {key: v if isinstance(v, str) else json.dumps(v) for key, v in line.items()}
        assert cells == {**texts, "error": ""}


def test_a_file_with_bad_lines(command, tmp_path):
    file = tmp_path / "rules.txt"
    file.write_text("30  # a comment\n=HYPERLINK(1)\n-x0\n", encoding="utf-8")
    done = command("cycles", "--batch", file, "3,60")
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert [row["rule"] for row in rows[::2]] == ["30", "'=HYPERLINK(1)", "'-x0"]
    assert [bool(row["error"]) for row in rows] == [False, True, True, True, False, False]
    assert (done.status, done.stderr.count("\n")) == (2, 2)
    assert "line 1, '30' at n = 60" in done.stderr
    assert command("cycles", 30, "--sizes", "60,3").status == 3


def test_the_csv_of_a_sweep_is_a_batch(command, tmp_path):
    first = command("sbox", "29-31", 3).stdout
    (tmp_path / "rows.csv").write_text(first, encoding="utf-8")
    assert command("sbox", "--batch", tmp_path / "rows.csv", "--size", 3).stdout == first


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("cycles", "either a RULE"),
        ("orphans 30 4 --batch rules.txt", "either a RULE"),
        ("orphans 30", "how many cells"),
        ("sbox 0-255", "how many cells"),
        ("sbox --batch missing.txt 4", "cannot read the file"),
        ("check 250-256", "goes up to 256"),
    ],
)
def test_a_command_refuses_before_any_row(command, words, message):
    done = command(*words.split())
    assert (done.status, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_terminal_gets_a_table(command, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    lines = command("cycles", 30, "--sizes", "7,60", "--boundary", "ring").stdout.splitlines()
    assert lines[0].split()[:4] == ["rule", "size", "longest_cycle", "period"]
    assert lines[1].split()[:4] == ["30", "7", "63", "252"]
    assert len(lines[0]) == len(lines[1]) <= 80
    assert lines[2].split() == ["30", "60", "limit", "reached"]


def test_a_pipe_gets_each_row_at_once_and_the_timeout_is_a_rows():
    line = "cycles 30 --from 0x1 --sizes 4,200,5 --boundary ring --json --timeout 2"
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONUNBUFFERED"}
    with subprocess.Popen(
        [sys.executable, "-m", "carev", *line.split()], stdout=subprocess.PIPE, env=environment
    ) as process:
        first = os.read(process.stdout.fileno(), 1 << 16)
        rest = [json.loads(line) for line in process.stdout]
    assert json.loads(first)["period"] == "8"
    assert [(row["size"], row.get("status")) for row in rest] == [(200, 3), (5, None)]
    assert process.returncode == 3


@pytest.mark.parametrize(
    ("words", "cause"), [("check --boundary fixed:5,5", "state 5"), ("cycles --size 70", "memory")]
)
def test_an_endless_range_stops_when_its_rows_fail_alike(command, words, cause):
    name, *options = words.split()
    done = command(name, "10^6-10^12", "--radius", 3, *options)
    assert (done.status, done.stdout.count("\n")) == (3, 101)
    assert cause in done.stderr.splitlines()[-1]
