"""Numbers in `--where`, against a plain loop over the single calls."""

import functools
import itertools
import json
import operator

import numpy as np
import pytest
from census_support import interrupted, offer, rows

import carev
from carev._census.families import candidate_jobs
from carev._census.families.member_job import MemberJob

pytestmark = pytest.mark.usefixtures("own_registry")

SIGNS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@functools.cache
def figures(number, size, boundary):
    found, box = carev.cycles(number, size, boundary), carev.sbox(number, size, boundary)
    return {
        "period": found.period,
        "longest_cycle": max(found.cycles),
        "orphans": found.orphans,
        "maximal": int(found.is_maximal),
        "nonlinearity": box.nonlinearity,
        "differential_uniformity": box.differential_uniformity,
    }


@pytest.mark.parametrize(
    ("name", "sign", "bound"),
    [
        ("period", ">=", 6),
        ("longest_cycle", "=", 4),
        ("orphans", "<", 7),
        ("maximal", "!=", 1),
        ("nonlinearity", ">", 4),
        ("differential_uniformity", "<=", 12),
    ],
)
def test_a_comparison_and_its_column_equal_a_loop(name, sign, bound, tmp_path):
    output = tmp_path / "rules.csv"
    carev.census(size=5, where=f"{name} {sign} {bound}", output=output, workers=1)
    values = {number: figures(number, 5, "null")[name] for number in range(256)}
    expected = [{"rule": str(n), name: str(v)} for n, v in values.items() if SIGNS[sign](v, bound)]
    assert rows(output) == expected != []


def test_a_search_finds_the_candidates_and_a_bare_name_is_not_zero(tmp_path):
    options = {"size": 5, "boundary": "ring", "output": tmp_path / "rules.jsonl"}
    found = carev.census(where="nonlinearity and size=5 and (period<2^5 or orphans>1)", **options)
    assert (found.size, found.to_json()["size"], str(found.boundary)) == (5, 5, "periodic")
    assert found.where == "nonlinearity and size=5 and (period<32 or orphans>1)"
    expected = [
        {"rule": str(number), "period": str(own["period"]), "orphans": "0"}
        for number in range(256)
        if (own := figures(number, 5, "ring"))["nonlinearity"]
        if not own["orphans"] and own["period"] < 32
    ]
    assert list(map(json.loads, options["output"].read_text().splitlines())) == expected != []


@pytest.mark.parametrize("boundary", ["null", "ring", "fixed:1,0", "reflect", "twisted"])
@pytest.mark.parametrize(
    ("numbers", "size"), [((90, 150, 165), 4), ((150, 45, 105), 3), ((60, 153, 170), 2)]
)
def test_maximal_vectors_equal_a_loop(numbers, size, boundary):
    family = f"vectors:{','.join(map(str, numbers))}"
    found = carev.census(family, size=size, boundary=boundary, where="maximal", keep_rules=True)
    vectors = map(carev.RuleVector, itertools.product(map(carev.parse, numbers), repeat=size))
    assert list(found.rules) == [v for v in vectors if carev.cycles(v, None, boundary).is_maximal]


@pytest.mark.parametrize("size", [7, 8, 15, 16, 33])
def test_maximal_affine_rules_equal_a_loop(size):
    options = {"radius": (1, 2), "size": size, "where": "maximal", "boundary": "fixed:0,1"}
    every = carev.census("degree:1", radius=(1, 2), where="affine", keep_rules=True).rules
    expected = [rule for rule in every if carev.cycles(rule, size, "fixed:0,1").is_maximal]
    assert list(carev.census("degree:1", keep_rules=True, **options).rules) == expected


@pytest.mark.parametrize(("size", "totient"), [(2, 2), (7, 126), (8, 128), (16, 32768)])
def test_each_primitive_polynomial_has_two_vectors_of_90_and_150(size, totient):
    """Cattell and Muzio, 1996."""
    found = carev.census("vectors:90,150", size=size, where="maximal", workers=1)
    assert found.count == 2 * totient // size


def test_members_of_a_fixed_size_need_no_size():
    members = ["vector:90,150,90,150", "vector:90,90", "vector:150,90"]
    assert carev.census(members, where="maximal").count == 2


def test_a_plugins_numbers_of_any_kind_are_listed(tmp_path):
    def fixed_points(rule, size, boundary):
        return np.int64(carev.cycles(rule, size, boundary).cycles.get(1, 0))

    def hard(rule):
        raise carev.LimitError("too hard")

    offer(
        fixed_points=fixed_points,
        huge=lambda rule: -(rule.wolfram_number() ** 40),
        density=lambda rule, size=0: rule.tabulate().mean() + size,
        hard=hard,
    )
    where = "huge<-1 and density>0 and (fixed_points>=16 or hard=1)"
    found = carev.census([0, 204, 30], size=4, where=where, output=tmp_path / "rules.csv")
    assert (found.count, found.undecided) == (1, 1)
    assert [list(row.values()) for row in rows(tmp_path / "rules.csv")] == [
        ["204", str(-(204**40)), "0.5", "16", "", "passes"],
        ["30", "", "", "", "", "undecided"],
    ]


def test_a_lattice_is_asked_last_and_once():
    asked = []
    offer(dear=lambda rule, size: asked.append(rule.wolfram_number()) or size)
    found = carev.census(range(256), size=3, where="dear>2 and dear<4 and affine", workers=1)
    assert found.count == len(asked) == len(set(asked)) == 16


def test_a_property_in_bulk_leaves_the_rest_to_its_function():
    asked = []

    def ones(rule):
        asked.append(rule.wolfram_number())
        return rule.tabulate().sum()

    ones.in_bulk = lambda tables, reading: [None if t[0, 0] else t.sum() for t in tables]
    offer(ones=ones)
    assert carev.census(where="ones=2", workers=1).count == 28
    assert asked == list(range(1, 256, 2))
    ones.in_bulk = lambda tables, reading: []
    with pytest.raises(carev.InputError, match="for each member"):
        carev.census(where="ones=2", workers=1)


def test_a_built_in_number_gives_way_and_convert_needs_no_lattice():
    assert not {"period", "maximal"} & set(carev.convert(30).properties)
    offer(period=lambda rule: rule.wolfram_number() % 4, wraps=lambda rule, boundary: 1)
    assert carev.census(where="period=3").count == 64
    assert carev.convert(30).properties["period"] is True
    assert "wraps" not in carev.convert(30).properties


def test_a_figure_past_the_limit_is_undecided():
    with carev.Limits(time=0):
        found = carev.census([30], size=10, where="nonlinearity>0")
    assert (found.count, found.undecided) == (0, 1)


@pytest.mark.parametrize("where", ["period>=4 or orphans<3", "surjective and period>1"])
def test_figures_outlast_interruptions(where, tmp_path, monkeypatch):
    options = {"size": 4, "where": where, "workers": 1}
    expected = carev.census(output=tmp_path / "whole.csv", **options)
    monkeypatch.setattr(MemberJob, "SLICE", 0)
    monkeypatch.setattr(candidate_jobs, "_SLOW_ENTRIES", 1)
    files, stops = {"checkpoint": tmp_path / "saved", "output": tmp_path / "cut.csv"}, 0
    while not (result := interrupted(2**stops, **files, **options)):
        stops += 1
    assert stops > 1
    assert result == expected
    assert (tmp_path / "cut.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()
    with pytest.raises(carev.InputError, match="another census"):
        carev.census(**files, **options | {"size": 5})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"where": "period>=4"}, "'period' is about one lattice.*--size 8"),
        ({"where": "size=7 and maximal", "family": "totalistic"}, "--size 8"),
        ({"where": "perod>4", "size": 3}, "did you mean 'period'"),
        ({"where": "period>", "size": 3}, "a comparison is"),
        ({"where": "period=>3", "size": 3}, "a comparison is"),
        ({"where": "period>1.5", "size": 3}, "1.5"),
        ({"where": "3<period", "size": 3}, "a comparison is"),
        ({"where": "period<3<4", "size": 3}, "a comparison is"),
        ({"where": "period>orphans", "size": 3}, "a comparison is"),
        ({"where": "strict=1"}, "cannot compare"),
        ({"where": "size>=3"}, "one size"),
        ({"where": "affine", "size": 3}, "--size is for"),
        ({"where": "affine", "size": 3, "family": [30]}, "--size is for"),
        ({"where": "maximal", "size": "3,4"}, "one --size"),
        ({"where": "maximal", "size": 3, "family": ["vector:90,90"]}, "2 cells only"),
        ({"where": "period>1", "size": 3, "template": "{period}", "vary": "period=1"}, "columns"),
    ],
    ids=str,
)
def test_bad_conditions_are_refused_before_any_work(options, cause, tmp_path):
    with pytest.raises(carev.InputError, match=cause):
        carev.census(checkpoint=tmp_path / "saved", output=tmp_path / "rules.csv", **options)
    assert not list(tmp_path.iterdir())
