"""Configurations as spreadsheets and numpy save them."""

import numpy as np
import pytest

import carev
from carev._input.configuration import like, to_cells

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "text",
    [
        *("011\n0\n", "0x0,0x1,1,0", "0 1 1 0", "0;1;1;0\n;;;;", '"0","1","1","0"'),
        *("0,1,\n1,0", "0,\n1,\n1,\n0,", "sep=;\n0;1;1;0"),
        "# start\n0.0\n1.0\n1.000000000000000000e+00\n0E+00",
    ],
)
def test_saved_cells(text):
    assert carev.evolve("x0", text) == "0110"


def test_a_column_above_ten_states():
    assert carev.evolve(carev.parse("x0", states=12), "0\n11\n3\n") == "0,11,3"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1 1\n1 0 1", "2 rows of several"),
        ("0,1,1\n1,0,1", "2 rows of several"),
        ("0101\n1100", "2 rows of several"),
        ("0,,1", "cell 1"),
        ("0\n#N/A\n1", "cell 1"),
        ("1.01", "cell 1"),
        (",,", "empty"),
        (str(np.zeros(2000, int)), "cells left out"),
        (str(np.eye(3, dtype=int)), "3 rows of several"),
        ("[0 11 1]", "cell 1 of the configuration is 11"),
        ("[0, 1", "cell 0"),
        ("[]", "empty"),
        ("0,1E+01", "rounded"),
    ],
)
def test_damaged_cells(text, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.evolve("x0", text)


@pytest.mark.parametrize(
    "text",
    [
        *("[0, 1, 1, 0]", "{0,1,1,0}", "[0 1 1 0]", "[[0 1 1 0]]", "(0, 1, 1, 0)", "[0,1,1,0,]"),
        *("[0. 1. 1. 0.]", "[0 1\n 1 0]\n", "[False  True  True False]", "['0', '1', '1', '0']"),
        *("array([[0, 1, 1, 0]], dtype=int32)", "GF([0, 1, 1, 0], order=2)"),
        *("[np.int64(0), np.int64(1), np.int64(1), np.int64(0)]", "FALSE\nTRUE\nTRUE\nFALSE"),
    ],
)
def test_printed_lists(text):
    assert carev.evolve("x0", text) == "0110"


@pytest.mark.parametrize("text", ["[ 0 11  3]", "0 11 3", "0.0E+00,1.1E+01,3.0E+00"])
def test_a_row_above_ten_states(text):
    assert carev.evolve(carev.parse("x0", states=12), text) == "0,11,3"


def test_one_row_of_two_axes_is_given_back_so():
    assert carev.evolve(30, np.array([[0, 0, 1, 0, 0]])).tolist() == [[0, 1, 1, 1, 0]]
    assert carev.evolve(30, [[0, 0, 1, 0, 0]]) == [[0, 1, 1, 1, 0]]
    with pytest.raises(carev.InputError, match=r"shape \(2, 2\)"):
        carev.evolve(30, np.eye(2))


@pytest.mark.parametrize(
    "text",
    [
        "0,1,1,",
        "0;1;1;\n;;;",
        "0\t1\t1\t\n",
        "0\n\n1\n1",
        "\n0\n1\n1",
        "0\n1\n1\n\n",
        '0\n1\n1\n""',
        "0,\n1,\n1,\n,",
    ],
)
def test_a_blank_cell_is_left_out_with_a_count(text):
    with pytest.warns(UserWarning, match="read 3 cells"):
        assert carev.evolve("x0", text) == "011"


def test_hex_has_cell_0_as_its_highest_bit():
    assert carev.evolve("x1", "0x81_0F", boundary="ring") == f"{0x810F << 1 & 0xFFFF | 1:#06x}"
    binary = carev.Integers(2)
    assert to_cells("0x1", binary).tolist() == [0, 0, 0, 1]
    assert to_cells("0x6", binary, 6).tolist() == [0, 0, 0, 1, 1, 0]
    assert to_cells("0x12", binary, 5).tolist() == [1, 0, 0, 1, 0]
    assert like("0x0", np.array([0, 0, 0, 1, 1], np.uint8), binary) == "0x03"
    with pytest.raises(carev.InputError, match="6 bits, but the rule is for 5 cells"):
        to_cells("0x20", binary, 5)
    with pytest.raises(carev.InputError, match="hex is for 2 states"):
        to_cells("0x12", carev.Integers(3))
    assert carev.evolve(carev.parse("x0", states=256), "0x12,0xdb") == "18,219"
