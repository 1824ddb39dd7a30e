"""Each thing that the plugin offers keeps its contract."""

import pytest

import carev.testing
import carev_example


@pytest.mark.parametrize(
    "thing",
    [
        carev_example.SecondOrderEncoding,
        carev_example.Pairs(3),
        carev_example.Intermediate,
        carev_example.LongChiFamily,
        carev_example.LongChi(30),
    ],
)
def test_it_keeps_its_contract(thing):
    assert carev.testing.check(thing).cases > 0
