"""The tables of the reference pages on notations and limits, held against the code."""

import re
from pathlib import Path

import attrs
import pytest

import carev
from carev._base.limits import IN_BYTES, format_bytes
from carev._census import request

DOCS = Path(__file__).parents[3] / "docs" / "reference"


def table_under(page, heading):
    """The rows of the first table of a section, without its head."""
    section = (DOCS / page).read_text("utf-8").split(f"# {heading}\n")[1]
    rows = re.search(r"(?m)(^\|.*\n)+", section)[0].splitlines()[2:]
    return [[cell.strip() for cell in row.strip("|").split("|")] for row in rows]


def code_in(cell):
    return re.findall("`([^`]+)`", cell)


def built_in(kind):
    own = [plugin for plugin in carev.plugins() if plugin.origin.split()[0] == "carev"]
    return {name for plugin in own for what, name in plugin.provides if what == kind}


def test_every_encoding_has_a_row_and_an_example_that_runs():
    assert {
        name for row in table_under("notations.md", "Notations") for name in code_in(row[0])
    } == built_in("encoding")
    page = (DOCS / "notations.md").read_text("utf-8")
    examples = "\n".join(re.findall(r"(?m)^(?:\$|>>>) .*", page))
    for name in built_in("encoding") - {"wolfram", "poly"}:  # which need no prefix
        assert f"{name}:" in examples


def test_every_boundary_pads_as_the_page_shows():
    named = set()
    for names, picture, _ in table_under("notations.md", "Boundaries"):
        padded = re.sub("[^0-9]", "", picture.partition(",")[0])
        for name in code_in(names):
            named.add(name.partition(":")[0])
            left, right = (
                carev.evolve(carev.parse(shift, states=6), "2345", boundary=name)
                for shift in ("x[-2]", "x[2]")
            )
            assert left + right == padded
    assert named == built_in("boundary") - {"antiperiodic"}  # It needs two states.


def test_text_with_two_readings_is_refused_and_each_mend_is_read():
    for refused, _, mends in table_under("notations.md", "Text with two readings"):
        with pytest.raises(carev.InputError):
            carev.parse(code_in(refused)[0])
        for mend in code_in(mends):
            if mend.startswith("--radius"):
                carev.parse(code_in(refused)[0], radius=mend.partition(" ")[2] or "0,1")
            else:
                carev.parse(mend, radius=2 if mend.isdigit() else None)


def test_the_page_of_limits_has_every_limit_with_its_default():
    rows = table_under("limits.md", "Input") + table_under("limits.md", "Work")
    assert sorted((code_in(option)[0], default) for option, default, *_ in rows) == sorted(
        (f"--max-{name}", format_bytes(value) if name in IN_BYTES else f"{value:,}")
        for name, value in attrs.asdict(carev.Limits()).items()
        if name != "timeout"  # It has no default, and a section of its own.
    )


def test_the_page_has_the_limits_of_a_census():
    stated = [int(most.replace(",", "")) for _, most in table_under("limits.md", "Censuses")]
    assert stated == [
        request.SECONDS / 3600,
        request.LISTED,
        request.ENTRIES,
        request.GROUPED_ENTRIES,
    ]


def test_the_fixed_bounds_are_those_of_the_page():
    golly = "golly:n_states:{}\nneighborhood:oneDimensional\nsymmetries:none".format
    [golly_row, field_row] = table_under("limits.md", "Fixed bounds")
    states, bits = int(golly_row[1]), int(field_row[1].removeprefix("2^"))
    assert carev.parse(golly(states)).states.size == states
    assert carev.as_states(f"GF(2^{bits})").size == 2**bits
    with pytest.raises(carev.InputError, match="n_states"):
        carev.parse(golly(states + 1))
    with pytest.raises(carev.InputError, match="at most"):
        carev.as_states(f"GF(2^{bits + 1})")
