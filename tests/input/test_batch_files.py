"""Files of rules as people and carev write them."""

import csv
import io
import json
import warnings

import pytest

import carev
from carev._input.rule_lists import read_rules
from carev._input.rules import rule_range

pytestmark = pytest.mark.filterwarnings("error")


def read(lines, radius=1):
    """Each line's Wolfram number, a vector's numbers, or the refusal."""
    reading = carev.Reading(None, tuple(range(-radius, radius + 1)))
    return [
        str(rule)
        if isinstance(rule, Exception)
        else [cell.wolfram_number() for cell in rule.rules]
        if isinstance(rule, carev.RuleVector)
        else rule.wolfram_number()
        for _, _, rule in read_rules(lines, reading, carev.Limits())[0]
    ]


@pytest.mark.parametrize(
    "text",
    [
        *("1,150\n2,90", "0,150\n1,204\n2,105", "1 150\n2 204", "1;150\n2;90", "1,150,\n2,150,"),
        *("# mine\n1,150\n\n2,105\n4,90", "My rules\n1,150,170\n2,105,204", "1,x0\n2,x1"),
        "Rules\n1,150\n2,105",
        pytest.param("30\n" * 999 + "1,150\n2,105", id="far down"),
    ],
)
def test_a_first_field_that_counts_up_is_refused_before_any_row(text, tmp_path):
    (tmp_path / "rules.csv").write_text(text)
    with pytest.raises(carev.InputError, match=r"counts up.*'id,rule'"):
        carev.check_batch(tmp_path / "rules.csv", radius=2)
    with pytest.raises(carev.InputError, match="counts up"):
        read(text.split("\n"), 2)


@pytest.mark.parametrize(
    ("lines", "numbers"),
    [
        (["1,150"], [1150]),
        (["105,150,204", "30", "170 204"], [105150204, 30, 170204]),
        (["1,150", "2,105", "7,204"], [1150, 2105, 7204]),
    ],
)
def test_two_readings_that_fit_give_one_warning(lines, numbers):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert read(lines, 2) == numbers
    assert ["read as one number" in str(each.message) for each in caught] == [True]


@pytest.mark.parametrize(
    ("lines", "numbers"),
    [
        (["4,161,270,000"], [4161270000]),
        (['"1,150"', '"2,105"'], [1150, 2105]),
        (["rule", "1,150", "2,105"], [1150, 2105]),
        (["id,rule", "1,150", "2,105"], [150, 105]),
        (["1 + x0", "2 * x1"], [int("00001111" * 4, 2), 0]),
    ],
)
def test_one_reading_gives_none(lines, numbers):
    assert read(lines, 2) == numbers


@pytest.mark.parametrize(
    "text",
    [
        "Table 2: reversible rules, by hand\n\nid,rule\n1,90\n2,150",
        "Rule number\n90\n150",
        "Rules of radius 1;\nsaved in May;\nRule No.;Note\n90;a\n150;b",
        "rule_id,rule\n7,90\n8,150",
        "name,Wolfram code\na,90\nb,150",
        "rule,kind\n90,wolfram\np+q+r,eca",
        "9.0E+01\n1.50E+02",
        'note,rule\n"see #2, #3",90\nb,150 # why, then',
        '{"rule": "90", "prefix": ""}\n{"Rule": 150, "note": " # rule"}',
    ],
)
def test_layouts(text):
    assert read(text.split("\n")) == [90, 150]


def test_a_note_of_two_lines_is_one_row(tmp_path):
    (tmp_path / "in").write_text('rule,note\n90,"as\n30,not ""this"""\n150,"open\n204,"b"\n')
    rows = carev.check_batch(tmp_path / "in")
    assert [(row["line"], row["rule"]) for row in rows] == [(2, "90"), (4, "150"), (5, "204")]


def test_a_file_without_rules(tmp_path):
    (tmp_path / "in").write_text("id,rule\n")
    with pytest.warns(UserWarning, match="holds no rule"):
        assert read(tmp_path / "in") == []


def test_a_title_hides_no_rule_and_no_mistake():
    assert read(["30", "rule", "90"]) == [30, 90]
    for lines in (["x0 +", "rule"], ["table:012", "rule"], ["30", "Some words", "rule"], ["Title"]):
        assert isinstance(read(lines)[-1], str)


@pytest.mark.parametrize("line", ["[3, 51, 17]", "[ 3 51 17]", '"[3,51,17]"', '{"rule":[3,51,17]}'])
def test_a_list_is_a_vector(line):
    assert read([line]) == [[3, 51, 17]]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("1.5E+02", "may have been rounded"),
        ('{"rule": 150, "radius": 2}', "key 'radius'"),
        ('{"rule": true}', "needs a key 'rule'"),
        ('{"rule": "15', "not one JSON object"),
    ],
)
def test_a_bad_row(line, cause):
    assert cause in read([line])[0]


def test_two_columns_that_could_hold_the_rule():
    with pytest.raises(carev.InputError, match="'rule id' and 'wolfram'"):
        read(["Rule ID,Wolfram", "1,90"])


def test_rows_of_cells_point_to_the_vector():
    with pytest.warns(UserWarning, match="vector:@FILE"):
        assert read(["cell,rule", "0,90", "1,150"]) == [90, 150]


@pytest.mark.parametrize("form", [[], ["--json"]])
def test_a_batchs_own_output_reads_back(command, tmp_path, form):
    (tmp_path / "in").write_text("150\nvector:90,150\n-x0\n")
    first = command("check", "--batch", tmp_path / "in", "--sizes", "2", *form)
    (tmp_path / "out").write_text(first.stdout)
    assert read(tmp_path / "out") == [150, [90, 150], 204]
    with pytest.warns(UserWarning, match="repeat that run's --states and --radius"):
        read(tmp_path / "out", 2)


def test_a_listing_with_many_columns_and_a_long_cycle():
    rows = io.StringIO()
    sizes = [f"n={size}" for size in range(1, 500)]
    csv.writer(rows).writerows([["rule", "cycle", "a", *sizes], [90, "1" * 200_000, ",", *sizes]])
    assert read(rows.getvalue().splitlines()) == [90]


@pytest.mark.parametrize("name", ["list.csv", "list.jsonl"])
def test_a_censuss_listing_reads_back(tmp_path, name):
    carev.census(by_function=True, output=tmp_path / name)
    assert read(tmp_path / name) == list(range(256))


def test_a_number_too_long_for_json():
    number = 3**10000
    line = json.dumps({"rule": "N"}).replace('"N"', carev.format_integer(number))
    assert read([line], 7) == [number]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *[(text, range(256)) for text in ("0-255", "0..255", "0 – 255", "rules 0-255", "0-2^8-1")],
        *[(text, None) for text in ("150", "255-0", "2^8-1", "1-x0", "-1", "0-1-x1", "0*-10")],
    ],
)
def test_a_range_of_rules(text, expected):
    assert rule_range(text) == expected


def test_a_range_too_long_for_len():
    assert next(carev.check_batch(rule_range("0-2^128-1"), radius=3))["rule"] == "0"
