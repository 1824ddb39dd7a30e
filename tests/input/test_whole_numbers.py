"""Whole numbers and ranges as people write them."""

import random

import pytest

import carev
from carev._input.sizes import as_sizes, as_steps
from carev.toolkit import whole_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[(text, 2**31 - 1) for text in ("2^31-1", "2**31 - 1", "2³¹−1", "2^{31}-1", "0x7fffffff")],
        *[(text, 10**6) for text in ("1e6", "1E+06", "1_000_000", "10^6", "0.1e7")],
        ("1e23", 10**23),
        ("1e6-1", 999_999),
        ("3*2^30+1", 3 * 2**30 + 1),
        ("2^64-2^32+1", 2**64 - 2**32 + 1),
        ("2^3^2", 512),
    ],
)
def test_one_reading_everywhere(text, value):
    assert as_sizes(text) == (value,)
    assert (as_steps(text), as_steps(f"-({text})")) == (value, -value)
    assert carev.as_states(text).size == value
    assert str(carev.as_boundary(f"fixed:{text},0")) == f"fixed:{value},0"


def test_in_a_field_a_radius_and_offsets():
    assert carev.as_states("GF(2^31-1)") == carev.Integers(2**31 - 1)
    assert carev.parse("x0", radius="2^2,1e1").radii() == (4, 10)
    assert carev.parse("6", offsets="-2^3,1e2").offsets == (-8, 100)


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("2^2-2^3", range(4, 9)),
        ("2^3-2^2", [4]),
        ("1e1-1_2", [10, 11, 12]),
        ("2^5-1..2^5+1", [31, 32, 33]),
        ("1-2^2-1", [1, 2, 3]),
        ("1,100", [1, 100]),
        ("3 – 4, 2+5", [3, 4, 7]),
    ],
)
def test_a_minus_between_sizes(text, sizes):
    assert as_sizes(text) == tuple(sizes)


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (as_sizes, "40-1", "runs backwards"),
        (as_sizes, "1_000-1", "runs backwards"),
        (as_sizes, "1 2", "cannot read"),
        (as_sizes, "1.25e1", "not whole"),
        (as_steps, "1-10", "whole number"),
        (as_steps, "10^2-10^3", "whole number"),
        (as_steps, "-2^5-1", r"-\(2\^31-1\)"),
        (as_steps, "1.5", "whole number"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(carev.InputError, match=cause):
        read(text)


@pytest.mark.parametrize("text", ["9^9^9^9", "1e999999999", "1e9000*1e9000", "2^1e400"])
def test_a_huge_number_is_not_computed(text):
    with pytest.raises(carev.LimitError, match="--max-digits"):
        as_steps(text)


def test_random_text_is_a_number_or_a_refusal():
    draw, read = random.Random(1), 0
    for _ in range(3000):
        text = "".join(draw.choices("0112233^^*-+e_.,x( )²", k=draw.randint(1, 7)))
        try:
            value = as_steps(text)
        except carev.CarevError:
            continue
        read += isinstance(value, int)
    assert read > 100


@pytest.mark.parametrize(
    ("text", "number"),
    [("9.0E+01", 90), ("1.50e+02", 150), ("9,00E+01", 90), ("0E+00", 0), ("x0", None)],
)
def test_a_spreadsheets_number_that_shows_every_digit(text, number):
    assert whole_number(text, saved=True) == number


@pytest.mark.parametrize("text", ["1.5E+02", "4.16E+09", "9E+01", "1.234567890123450000E+18"])
def test_a_spreadsheets_number_that_does_not(text):
    with pytest.raises(carev.InputError, match="may have been rounded"):
        whole_number(text, saved=True)
