"""Vectors of formulas, and the files of each encoding as spreadsheets save them."""

import random

import pytest

import carev
from carev_plugins.encodings.vector import Vector


@pytest.fixture
def parse_file(tmp_path):
    def parse(name, text, codec="utf-8", **options):
        (tmp_path / "rule.csv").write_bytes(text.encode(codec))
        return carev.parse(f"{name}:@{tmp_path / 'rule.csv'}", **options)

    return parse


@pytest.mark.parametrize(
    "text",
    [
        "x0+x1; 150; x[-2]",
        "[x0+x1; W150; x[-2]]",
        "(x0+x1); p+q+r; (x[-2])",
        "Xor[q, r], 150, x[-2]",
        "center ^ right\n150\na_{i-2}",
        "y_i = x_i + x_{i+1};\nlinear:1,1,1;\nx[-2];",
    ],
)
def test_formulas_count_from_their_own_cell(text, parse_file):
    for vector in (carev.parse("vector:" + text), parse_file("vector", "My rules\n" + text)):
        for a, b, c in (map(int, f"{value:03b}") for value in range(8)):
            assert carev.evolve(vector, f"{a}{b}{c}") == f"{a ^ b}{a ^ b ^ c}{a}"


def test_formulas_of_any_width_read_back():
    rng, size = random.Random(1), 40
    reads = [rng.sample(range(size), 3) for _ in range(size)]
    text = "; ".join(f"x[{a - i}] + x[{b - i}]*x[{c - i}]" for i, (a, b, c) in enumerate(reads))
    vector = carev.parse(f"vector:{text}; poly:1")
    x = rng.choices([0, 1], k=size + 1)
    assert carev.evolve(vector, x) == [x[a] ^ x[b] & x[c] for a, b, c in reads] + [1]
    assert carev.parse("vector:" + Vector().write(vector)) == vector


def test_a_radius_is_for_the_numbers():
    first, second = carev.parse("vector:3885; x9", radius=(1, 2)).rules
    assert (first.radii(), first.wolfram_number(), second.radii()) == ((1, 2), 3885, (0, 9))


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "cell,rule\r\n0,90\r\n1,150\r\n2,30\r\n",
        "Générateur;\n;\nCell;Rule number\n3;30\n1;9,0E+01\n2;150.0\n;\n",
        'rule,cell,note\n90,0,"left, end"\n150,1,\n30,2,\n',
        "cell,rule,\n0,90,\n1,150,\n2,30,\n",
        ",rule\n0,90\n1,150\n2,30",
        "| cell | rule |\n|---|---|\n| 0 | 90 |\n| 1 | 150 |\n| 2 | 30 |",
        "cell\t0\t1\t2\nrule\t90\t150\t30",
        "0,90\n1,150\n2,30",
        "1 90\n2 150\n3 30",
        "Rule number\n9.0E+01\n1.50E+02\n3.000000000000000000e+01",
        "A generator\n[90, 150, 30]",
        'cell,formula\n0,p + r\n1,"Xor[p, q, r]"\n2,30',
        "left ^ right\n150\n30",
    ],
)
def test_a_vector_from_a_file(parse_file, text, codec):
    assert [rule.wolfram_number() for rule in parse_file("vector", text, codec).rules] == [
        90,
        150,
        30,
    ]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("cell,rule\n0,90\n2,150", {}, "no row for cell 1"),
        ("cell,rule\n0,90\n0,150", {}, "numbers two rows"),
        ("cell,rule\n0,\n1,\n2,", {}, "cell 0 of the vector"),
        ("cell\n0\n1\n2", {}, "no column headed rule"),
        ("cell,rule\n0,90\n1,", {}, "cell 1 of the vector"),
        ("cell,rule\n0,90\n1,4,161", {"radius": 2}, "2 columns"),
        ("1,150\n2,105", {"radius": 2}, "one rule, or a cell and its rule"),
        ("5,90\n7,150", {}, "one row or one column"),
        ("Rule number\n90\n1.5E+02", {}, "cell 1 .*rounded"),
        ("left ^ (right\nx0\nx1", {}, "cell 0 of the vector"),
        ("x0;;x1", {}, "cell 1 of the vector"),
        ("y0 = x0; y2 = x0 + x1", {}, "cell 1 .*places in the lattice or offsets"),
        ("x0 mod 3; 150", {}, "same states"),
        ("x0; vector:x1", {}, "a rule for one cell"),
        ("x0; word:8:x >> 1", {}, "whole lattice"),
    ],
)
def test_refusals(parse_file, text, options, cause):
    with pytest.raises(carev.InputError, match=cause):
        parse_file("vector", text, **options)


@pytest.mark.parametrize(
    "form",
    [
        "{}",
        'rule,remarks\n"{}",checked',
        "Results of the run\n\nRule number\n{}\n",
        'Règle;\r\n"{}";\r\n;\r\n',
    ],
)
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("wolfram", "1.05E+02"),
        ("wolfram", "W105"),
        ("totalistic", "5.0E+00"),
        ("mitchell", "96"),
        ("ddlab", "69"),
        ("poly", "not left + center + right"),
        ("landscape", "0*0,1*1"),
        ("word", "~x ^ rotl(x, 1) ^ rotr(x, 1)"),
        ("table", "01101001"),
    ],
)
def test_a_title_is_skipped_in_every_encoding(parse_file, name, text, form):
    assert parse_file(name, form.format(text)).wolfram_number() == 105


def test_a_blank_last_cell_in_a_file_is_pointed_out(tmp_path):
    (path := tmp_path / "row.csv").write_text("90,150,\n")
    with pytest.warns(UserWarning, match="read 2 cells"):
        assert carev.parse(f"vector:@{path}") == carev.parse("vector:90,150")


@pytest.mark.parametrize(
    "text",
    [
        "y[0]=x[1]; y[1]=x[0]^x[2]; y[2]=x[1]^x[2]",
        "y3 = x2 + x3\ny1 = x2\ny2 = x1 + x3",
        "b_{0} = a_{1}, b_{1} = a_0 xor a_2, b_{2} = a_1 + a_2",
        "x₀' = x₁; x₁' = x₀ ⊕ x₂; x₂' = x₁ ⊕ x₂",
    ],
)
def test_left_sides_that_name_each_place_once(text, parse_file):
    expected = carev.parse("vector:x1; x[-1]+x1; x[-1]+x0")
    assert carev.parse("vector:" + text) == parse_file("vector", "Mine\n" + text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("y0 = x1; y1 = x2", "reads 'x2', but the left sides name the places 0 to 1"),
        ("y0 = x1; y1 = p + x0", "by its place too"),
        ("y0 = x1; y1 = y0 + x0", "same letter"),
        ("x0 = x0 + x1; x1 = x0", "at once or one after another"),
        ("y1 = x0; y1 = x1", "places in the lattice or offsets"),
    ],
)
def test_places_that_are_not_clear(text, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.parse("vector:" + text)


def test_the_same_left_side_throughout_means_offsets():
    assert carev.parse("vector:y0 = x1; y0 = x0") == carev.parse("vector:x1; x0")


def test_a_rules_name_does_not_decide_how_it_is_written():
    named = carev.TableRule(carev.Integers(2), [1], [0, 1], "Wolfram numbers are not used")
    assert "x" in Vector().write(carev.RuleVector([named, named]))
    assert Vector().write(carev.RuleVector([carev.parse(90), carev.parse("150")])) == "90,150"


@pytest.mark.parametrize(
    ("text", "offsets"),
    [
        ("x'_0=x_0+x_1; x'_1=x_1+x_2; x'_2=x_2+x_3", "x0+x1; x0+x1; x0+x1"),
        ("y₁=x₀+x₂; y₂=x₁+x₃; y₃=x₂+x₄", "90; 90; 90"),
        ("x'_3=x_1; x'_2=x_2; x'_1=x_3", "x2; x0; x[-2]"),
    ],
)
def test_primed_equations_may_read_past_the_ends_and_come_in_any_order(text, offsets):
    assert carev.parse(f"vector:{text}") == carev.parse(f"vector:{offsets}")
