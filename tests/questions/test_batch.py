"""`check --batch`: its lines, its rows, and its shortcut for rules that are unbalanced."""

import csv
import io
import json

import numpy as np
import pytest

import carev
from carev._engines.brute.trials import Trials
from support import BOUNDARIES, configurations, digits, is_reversible, lively_rule, step


def texts(lines, **options):
    return [
        (row["line"], row.get("error", row["rule"])) for row in carev.check_batch(lines, **options)
    ]


def assert_true_to_the_definition(rule, boundary, row):
    for size, holds in row["sizes"].items():
        if rule.states.size ** int(size) <= 128:
            assert holds == is_reversible(rule, boundary, int(size))
    if witness := row["witness"]:
        a, b = witness["collision"]
        images = step(rule, boundary, [digits(a), digits(b)])
        assert a < b
        assert (images == digits(witness["image"])).all()
        every = step(rule, boundary, configurations(rule.states.size, witness["size"]))
        assert not (every == digits(witness["orphan"])).all(axis=1).any()


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(
    ("q", "offsets"),
    [(2, (-1, 0, 1, 2)), (2, (-3, -1, 0)), (2, (1, 2)), (3, (-1, 0)), (4, (0,))],
    ids=str,
)
def test_rows_agree_with_an_engine_and_the_definition(q, offsets, boundary):
    rng, width = np.random.default_rng(20), len(offsets)
    tables = [lively_rule(rng, q, width // 2, (width - 1) // 2).tabulate() for _ in range(7)]
    tables += [rng.integers(q, size=q**width) for _ in range(3)]
    rules = [carev.TableRule(carev.Integers(q), offsets, table) for table in tables]
    rows = list(carev.check_batch(rules, boundary=boundary))
    assert "brute" in {row["engine"] for row in rows}
    for rule, row in zip(rules, rows, strict=True):
        alone = carev.reversibility(rule, boundary).to_json()
        for key in alone.keys() - {"engine", "witness"}:
            assert row[key] == alone[key]
        assert (row["witness"] or {}).get("size") == (alone["witness"] or {}).get("size")
        assert_true_to_the_definition(rule, boundary, row)


@pytest.mark.slow
def test_every_rule_of_radius_1_2_gets_the_answer_of_the_sets_engine():
    quick, slow = (
        carev.check_batch(range(1 << 16), radius=(1, 2), engine=engine)
        for engine in ("auto", "sets")
    )
    for a, b in zip(quick, slow, strict=True):
        assert {**a, "engine": "sets", "witness": None} == {**b, "witness": None}


def test_a_shortcut_that_disagrees_with_an_engine_is_no_verdict(monkeypatch):
    monkeypatch.setattr(Trials, "prefixes", lambda _, outputs: ["111"] * outputs.shape[1])
    [row] = carev.check_batch(["0"])
    assert (row["status"], "strict" in row) == (1, False)


def test_rows_share_nothing():
    first, second = carev.check_batch([0, 255], sizes="3,10^100", collisions=False)
    first["sizes"].clear()
    assert second["sizes"] == {"3": False, str(10**100): False}


def test_each_row_has_its_own_collisions_and_cross_check():
    for row in carev.check_batch([1, 3, 4], sizes=9):
        a, b = step(carev.parse(row["rule"]), "null", list(map(digits, row["collisions"]["9"])))
        assert (a == b).all()
    assert all(row["confirmed_by"] for row in carev.check_batch([1, 3], cross_check=True))
    assert "collisions" not in next(carev.check_batch([90], sizes=9, collisions=False))


def test_limits_hold_for_every_row():
    with carev.Limits(witness=0, memory=100_000):
        rows = carev.check_batch([0, 255, "vector:" + "0," * 5])
    assert [row["witness"] for row in rows] == [{"size": 1}, {"size": 1}, {"size": 5}]


def test_a_rule_that_fails_costs_only_its_own_row():
    rows = list(carev.check_batch([0, carev.from_function(lambda a, b, c: 2), 1.5, 255]))
    assert [row.get("status") for row in rows] == [None, 2, 2, None]
    assert "window" in rows[1]["error"]


@pytest.mark.parametrize(
    "lines",
    [
        ["30", "", "vector:90,150"],
        [" 30\u00a0\r\n", "# a comment", "vector:90,150  # two cells"],
        ['"30",,', ",,", '"vector:90,150",,'],
        ["30;", '"";', "vector:90,150;"],
    ],
)
def test_lines(lines):
    assert texts(lines) == [(1, "30"), (3, "vector:90,150")]


@pytest.mark.parametrize(
    "lines",
    [
        ["rule", "150", "vector:90,150"],
        ["Rules,,", "150,,", "vector:90,150"],
        ["id,rule", "1,150", '2,"vector:90,150"'],
        [",rule", "0,150", '1, "vector:90,150"'],
        ['"RULE";"note"', "150;a, b", "vector:90,150;"],
        ["prefix\trule\tcycle", "\t150\t1", "\t'vector:90,150\t"],
    ],
)
def test_the_column_headed_rule(lines):
    assert texts(lines, radius=(1, 2)) == [(2, "150"), (3, "vector:90,150")]


def test_a_row_that_does_not_fit_the_header_is_not_guessed_at():
    assert "2 columns and this row 3" in texts(["rule,note", "vector:90,150,a"])[0][1]
    assert "cannot read" in texts(["rule,30"])[0][1]


def test_a_column_of_options_is_not_ignored():
    with pytest.raises(carev.InputError, match="line 1 heads a column 'radius'"):
        texts(["rule,radius", "150,2"])


def test_a_text_of_several_lines_keeps_what_follows_a_comment():
    golly = "golly:n_states:2\nneighborhood:oneDimensional\nsymmetries:none # all\n0,0,0,1"
    assert next(carev.check_batch([golly]))["strict"] is False


def test_csv_with_a_bad_line(run, tmp_path):
    lines = "150\r\n=1+1\r\n-x0\r\nx0 + \x1b[2J\r\n0\r\n"
    (tmp_path / "rules.txt").write_bytes(lines.encode("utf-16"))
    done = run("check", "--batch", "rules.txt", "--sizes", "2,10^3")
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert done.returncode == 2
    assert [line.split(": ")[2] for line in done.stderr.splitlines()] == ["line 2", "line 4"]
    assert [row["rule"] for row in rows] == ["150", "'=1+1", "'-x0", r"x0 + \x1b[2J", "0"]
    assert [row["strict"] for row in rows] == ["false", "", "true", "", "false"]
    assert [bool(row["error"]) for row in rows] == [False, True, False, True, False]
    assert [rows[0][key] for key in ("cycle", "collision", "n=2", "n=1000")] == [
        *("101", "00 11", "false", "true")
    ]
    assert "\x1b" not in done.stdout + done.stderr
    again = texts(done.stdout.splitlines())
    assert [again[place][1] for place in (0, 2, 4)] == ["150", "-x0", "0"]


@pytest.mark.parametrize(
    ("lines", "status"), [("90\n150", 0), ("x0^9^9^9^9\n150", 3), ("x0^9^9^9^9\n?\n150", 2)]
)
def test_json_lines_from_standard_input(run, lines, status):
    done = run("check", "--batch", "-", "--json", input=lines)
    rows = [json.loads(line) for line in done.stdout.splitlines()]
    assert done.returncode == status
    assert [row["rule"] for row in rows] == lines.split("\n")
    assert (rows[-1]["period"], rows[-1]["witness"]["collision"]) == (3, ["00", "11"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--batch", "none.txt"], "cannot read the file"), (["30", "--batch", "-"], "either")],
)
def test_no_rows_without_a_batch(run, arguments, cause):
    done = run("check", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
