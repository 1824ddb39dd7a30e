"""The encodings that are numbers: wolfram, totalistic, mitchell and vector."""

import itertools

import numpy as np
import pytest

import carev

GKL = 333636105325236971337806416870490831360
GKL_HEX = "005f005f005f005f005fff5f005fff5f"


@pytest.mark.parametrize(
    "text",
    [
        *("150", "wolfram:150", " Wolfram : 150 ", "0150", "150.0", "Rule 150", "１５０"),
        *("0x96", "0X96", "0b10010110", "0b1001_0110", "0b1001 0110", "\u00a0150\u200b"),
        *("{150}", "{150, 2}", "{150, 2, 1}"),
    ],
)
def test_spellings_of_150(text):
    rule = carev.parse(text)
    assert rule.tabulate().tolist() == [0, 1, 1, 0, 1, 0, 0, 1]
    assert str(rule) == "Wolfram number 150, 2 states, cells -1 to 1"


@pytest.mark.parametrize("separator", [",", " ", "_", "\u2009", "\u202f", "\u00a0"])
def test_grouped_digits(separator):
    rule = carev.parse("4,161,270,000".replace(",", separator), radius=2)
    assert rule.wolfram_number() == 4161270000


def test_braces_fix_states_and_radius():
    rule = carev.parse("{1599, 3, 1}")
    assert (rule.states.size, rule.offsets, rule.wolfram_number()) == (3, (-1, 0, 1), 1599)
    assert carev.parse("{1599, 3, 1}", states=3, radius=1) == rule
    assert carev.parse("{4161, 2, 2}").offsets == (-2, -1, 0, 1, 2)
    assert carev.parse("{6, 4, 0}", states="GF(4)").states == carev.as_states("GF(4)")


def test_a_half_radius_puts_the_extra_cell_on_the_left():
    rules = [
        carev.parse("3885", radius="3/2"),
        *map(carev.parse, ["{3885,2,3/2}", "{3885, 2, 1.5}"]),
    ]
    assert [rule.radii() for rule in rules] == [(2, 1)] * 3
    assert carev.parse("{6, 2, 1/2}").offsets == (-1, 0)


def test_the_leftmost_cell_is_most_significant():
    rule = carev.parse(str(2 * 3 ** (2 * 9 + 0 * 3 + 1)), states=3)
    assert (rule.apply((2, 0, 1)), rule.apply((1, 0, 2))) == (2, 0)


@pytest.mark.parametrize(("q", "radius"), [(2, 7), (3, 4)])
def test_numbers_beyond_the_4300_digits_of_int(q, radius):
    table = np.random.default_rng(1).integers(q, size=q ** (2 * radius + 1))
    number = 0
    for digit in table[::-1].tolist():
        number = number * q + digit
    digits = carev.format_integer(number)
    assert len(digits) > 4300
    lines = [digits[start : start + 70] for start in range(0, len(digits), 70)]
    for text in (digits, "\n".join(lines), "\\\n".join(lines), hex(number)):
        assert carev.parse(text, states=q, radius=radius).tabulate().tolist() == table.tolist()


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("10010110", {}, "too large.*say table:10010110$"),
        ("120" * 9, {}, "say table:120120.* --states 3"),
        ("00011110", {}, "could be a decimal number or digits in base 2"),
        ("00000010", {}, "could be a decimal number or digits in base 2"),
        ("256", {}, "--radius 2"),
        ("1" + "0" * 20_000, {}, "about 1.00e20000|about 10.00e19999"),
        ("90,150,150,90", {}, "put vector:"),
        ("90,150,150", {}, "put vector:"),
        ("1,1,1", {}, "linear:"),
        ("4.16127E+09", {"radius": 2}, "rounded"),
        ("150.000", {"radius": 2}, "not a rule number"),
        ("30 110 1", {"radius": 2}, "not a rule number"),
        ("30\n110", {"radius": 2}, "2 lines"),
        ("−5", {}, "start at 0"),
        ("0b102", {}, "not a rule number"),
        (GKL_HEX, {"radius": 3}, "0x before hex.*mitchell:"),
        ("wolfram:", {}, "not a rule number"),
        ("wolfram:2³", {}, "not a rule number"),
        ("{1599, 3, 1}", {"states": 2}, "braces say 3 states"),
        ("{1599, 3, 1}", {"radius": 2}, "braces say radius 1"),
        ("{90, 150, 150, 90}", {}, "vector:"),
        ("{30, 2, 1/3}", {}, "whole or a half"),
        ("wolfram:{777, {3, 1}}", {}, "totalistic:"),
        ("wolfrom:30", {}, "did you mean 'wolfram'"),
        ("totalistic:777", {}, r"below 2\^4; give the right --states"),
        ("totalistic:2187", {"states": 3}, r"below 3\^7"),
        ("mitchell:" + GKL_HEX.lstrip("0"), {}, "30 hex digits.*leading zeros count"),
        ("mitchell:0x" + GKL_HEX, {}, "DDLab"),
        ("mitchell:" + GKL_HEX, {"radius": 2}, "fits --radius 3"),
        ("mitchell:005f", {}, "say --radius 1,2"),
        ("mitchell:0g", {}, "'g' is not a hex digit"),
        ("mitchell:69", {"states": 3}, "2 states"),
        ("vector:", {}, "empty"),
        ("vector:90,,150", {}, "cell 1 of the vector"),
        ("vector:,90,150", {}, "cell 0 of the vector"),
        ("vector:90,150,300", {}, "cell 2 of the vector.*too large"),
        ("vector:90,150 150,90", {"radius": 2}, "cell 1 of the vector"),
        ("vector:0,90\n1,150", {}, "one row or one column"),
        ("vector:4,161,270,000", {"radius": 2}, "thousands"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusals(text, options, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.parse(text, **options)


def test_ones_and_zeros_that_fit_the_radius_are_a_decimal_number():
    assert carev.parse("10010110", radius=2).wolfram_number() == 10010110


@pytest.mark.parametrize(
    ("text", "states"), [("totalistic:777", 3), ("{777, {3, 1}}", None), ("{777,{3,1},1}", None)]
)
def test_totalistic_777(text, states):
    rule = carev.parse(text, states=states)
    assert rule.wolfram_number() == 2554280609115
    assert rule.name == "totalistic code 777"


@pytest.mark.parametrize(("q", "offsets"), [(2, (-2, -1, 0, 1, 2)), (4, (-3, 0)), (5, (0,))])
def test_totalistic_digits_are_outputs_by_sum(q, offsets):
    code = q ** (len(offsets) * (q - 1) + 1) * 5 // 7
    rule = carev.parse(f"totalistic:{code}", states=q, offsets=offsets)
    for window in itertools.product(range(q), repeat=len(offsets)):
        assert rule.apply(window) == code // q ** sum(window) % q


@pytest.mark.parametrize("text", [GKL_HEX, GKL_HEX.upper(), "005f005f 005f005f\n005fff5f 005fﬀ5f"])
def test_mitchell(text):
    rule = carev.parse("mitchell:" + text)
    assert (rule.wolfram_number(), rule.radii()) == (GKL, (3, 3))


def test_the_hex_of_ddlab_is_a_wolfram_number():
    assert carev.parse(hex(GKL), radius=3) == carev.parse("mitchell:" + GKL_HEX)
    assert carev.parse("0x" + GKL_HEX, radius=3).wolfram_number() == int(GKL_HEX, 16)


@pytest.mark.parametrize(
    "text",
    [
        *("90,150,150,90", "90, 150, 150, 90,", "90 150 150 90", "90;150;0x96;090"),
        *("<90,150,150,90>", "⟨90, 150, 150, 90⟩", "[90, 150,\n 150, 90]", "90,150,\n150,90"),
        "90\n150\n\n150.0\n90",
    ],
)
def test_vector(text):
    vector = carev.parse("vector:" + text)
    assert [rule.wolfram_number() for rule in vector.rules] == [90, 150, 150, 90]
    assert vector.rules[0] is vector.rules[3]
    assert vector.rules[1] is vector.rules[2]


def test_a_long_vector_from_a_file(tmp_path):
    numbers = np.random.default_rng(2).choice([90, 150], size=10**5).tolist()
    path = tmp_path / "cells.csv"
    path.write_text("# a generator\r\nrule\r\n" + "\r\n".join(map(str, numbers)), "utf-16")
    vector = carev.parse(f"vector:@{path}")
    assert [int(rule.name.split()[-1]) for rule in vector.rules] == numbers


@pytest.mark.parametrize("first", ["rule 30", "rules: 30,30", "cell,30", "3O"])
def test_a_first_line_with_a_rule_is_never_taken_for_a_title(tmp_path, first):
    path = tmp_path / "cells.txt"
    path.write_text(f"{first}\n90\n150")
    with pytest.raises(carev.InputError):
        carev.parse(f"vector:@{path}")
