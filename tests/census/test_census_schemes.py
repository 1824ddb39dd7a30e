"""Censuses of schemes, and under a twisted boundary, against a loop over `reversibility`."""

import functools

import pytest
from census_support import holds, rows

import carev

# A scheme that was given as an object has no text that reads back.
pytestmark = pytest.mark.filterwarnings("ignore:some members are listed")


@functools.cache
def twisted(number):
    return carev.reversibility(number, "twisted")


@pytest.mark.parametrize("where", ["strict", "size=4", "size=20"])
def test_a_template_of_schemes(where, tmp_path):
    files = {"checkpoint": tmp_path / "saved", "output": tmp_path / "rules.csv"}
    numbers = [30, 51, 57, 90, 105, 150, 156, 204]
    carev.census(template="sequential:{a}", vary={"a": numbers}, where=where, **files)
    expected = [n for n in numbers if holds(f"sequential:{n}", where, "null")]
    assert [int(row["a"]) for row in rows(files["output"])] == expected != []


def test_a_list_of_schemes_and_its_checkpoint(tmp_path):
    def hybrids(last):
        rules = [carev.parse(number) for number in (90, 150, last)]
        return [carev.RepeatingVector([], [a, b]) for a in rules for b in rules]

    options = {"where": "size=5", "checkpoint": tmp_path / "saved", "keep_rules": True}
    expected = tuple(scheme for scheme in hybrids(60) if carev.reversibility(scheme)(5))
    assert carev.census(hybrids(60), **options).rules == expected != ()
    assert carev.census(hybrids(60), **options).rules == expected
    with pytest.raises(carev.InputError, match="the family has changed"):
        carev.census(hybrids(102), **options)
    cycles = {(R.prefix, R.cycle) for R in map(carev.reversibility, hybrids(60))}
    found = carev.census(hybrids(60), by_function=True)
    assert {(group.prefix, group.cycle) for group in found.classes} == cycles


def test_a_figure_of_schemes(tmp_path):
    members = [carev.parse(f"sequential:{number}") for number in (57, 150, 204)]
    carev.census(members, size=4, where="period>0", output=tmp_path / "rules.csv")
    periods = [str(carev.cycles(scheme, 4).period) for scheme in members]
    assert [row["period"] for row in rows(tmp_path / "rules.csv")] == periods


@pytest.mark.parametrize("where", ["strict", "size=3", "size=4", "size=21"])
def test_a_space_under_a_twist(where):
    size = where.partition("=")[2]
    expected = [n for n in range(256) if (twisted(n)(int(size)) if size else twisted(n).strict)]
    assert list(carev.census(boundary="twisted", where=where, keep_rules=True).rules) == expected


def test_functions_and_vectors_under_a_twist():
    found = carev.census(boundary="twisted", by_function=True)
    for group in found.classes:
        own = [
            n
            for n in range(256)
            if (twisted(n).prefix, twisted(n).cycle) == (group.prefix, group.cycle)
        ]
        assert (group.count, group.examples) == (len(own), tuple(own[:6]))
    vectors = [f"vector:{a},{b},{c}" for a in (45, 150) for b in (45, 150) for c in (45, 150)]
    expected = sum(carev.reversibility(vector, "twisted")(3) for vector in vectors)
    assert carev.census("vectors:45,150", size=3, boundary="twisted").count == expected
    with pytest.raises(carev.InputError, match="cannot take the boundary"):
        carev.census(boundary="twisted", up_to_symmetry=True)


def test_a_checkpoint_tells_a_twist_from_a_ring(tmp_path):
    carev.census("totalistic", boundary="twisted", checkpoint=tmp_path / "saved")
    with pytest.raises(carev.InputError, match="another census"):
        carev.census("totalistic", boundary="ring", checkpoint=tmp_path / "saved")
