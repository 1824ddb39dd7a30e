"""Small families against a plain loop over `reversibility`, and the figures for large ones."""

import itertools
import json

import numpy as np
import pytest
from census_support import holds, rows

import carev
from carev._census.families import family_job
from carev._engines.pairs import line
from support import lively_rule

CHI = {"template": "x0+(1+x{a})*x{b}", "vary": ["a=1-8", "b=1-8"], "boundary": "ring"}


def members(name, **options):
    """Every member as a rule, from the family's own sequence."""
    return carev.census(name, where="size=1 or not size=1", keep_rules=True, **options).rules


def numbers(rules, offsets):
    return [rule.over(offsets).wolfram_number() for rule in rules]


@pytest.fixture
def by_sums(monkeypatch):
    """Send small families the way of large ones."""
    monkeypatch.setattr(family_job, "SUMMED", 0)
    monkeypatch.setattr(family_job, "LOW_TABLES", 16)


@pytest.mark.parametrize(
    ("name", "states", "offsets", "boundary"),
    [
        pytest.param("degree:2", 2, (-1, 0, 1), "null", marks=pytest.mark.slow),
        ("degree:2", 2, (-1, 0), "null"),
        ("degree:2", 2, (0, 1, 3), "ring"),
        ("degree:1", 3, (-1, 0), "fixed:1,2"),
        ("degree:1", "GF(4)", (0, 1), "ring"),
        ("totalistic", 2, (-2, -1, 0, 1, 2), "reflect"),
        ("landscapes", 2, (-1, 0, 1, 2), "ring"),
        ("landscapes", 2, (-2, 0, 1), "edge"),
    ],
    ids=str,
)
def test_a_family_equals_a_plain_loop(name, states, offsets, boundary, request):
    space = {"states": states, "offsets": offsets, "boundary": boundary}
    every = members(name, **space)
    Rs = [carev.reversibility(rule, boundary) for rule in every]
    lines = [carev.classify(rule) for rule in every]
    expected = {f"size={size}": [R(size) for R in Rs] for size in (1, 6, 23, 10**20)}
    expected |= {"strict": [R.strict for R in Rs]}
    expected |= {key: [getattr(c, key) for c in lines] for key in ("injective", "surjective")}
    for way in ("tables", "sums"):
        if way == "sums":
            request.getfixturevalue("by_sums")
        for where, passes in expected.items():
            found = carev.census(name, where=where, keep_rules=True, **space)
            assert numbers(found.rules, offsets) == numbers(
                itertools.compress(every, passes), offsets
            )
    classes = carev.census(name, by_function=True, **space).classes
    functions = [(R.prefix, R.cycle) for R in Rs]
    assert {(c.prefix, c.cycle): c.count for c in classes} == {
        f: functions.count(f) for f in functions
    }


def test_the_members_are_those_of_the_definitions():
    every = [carev.parse(number) for number in range(256)]
    quadratic = [rule.wolfram_number() for rule in every if rule.algebraic_degree() <= 2]
    assert sorted(numbers(members("degree:2"), (-1, 0, 1))) == quadratic
    assert len(set(numbers(members("degree:2", states=3, radius=(0, 1)), (0, 1)))) == 3**6
    assert len(set(numbers(members("degree:99", states=3, radius=0), (0,)))) == 27
    assert members("totalistic") == tuple(carev.parse(f"totalistic:{code}") for code in range(16))
    texts = [f"landscape:{a}*{b}" for a in "01-" for b in "01-"]
    assert members("landscapes") == tuple(map(carev.parse, texts))


@pytest.mark.parametrize("where", ["strict", "size=5", "size=31", "injective", "surjective"])
def test_any_sequence_of_rules(where):
    rng = np.random.default_rng(13)
    rules = [lively_rule(rng, *shape) for shape in [(2, 1, 1)] * 12 + [(3, 0, 1), (2, 1, 2)] * 3]
    found = carev.census(iter(rules), where=where, boundary="edge", keep_rules=True)
    assert list(map(id, found.rules)) == [id(rule) for rule in rules if holds(rule, where, "edge")]


def test_the_search_for_injectivity_agrees_with_the_engines():
    rng = np.random.default_rng(3)
    rules = [lively_rule(rng, *shape) for shape in [(2, 1, 2), (3, 0, 1), (3, 0, 0)] * 8]
    rules += map(carev.parse, ["landscape:0*10", "landscape:*01", "landscape:0*-10", "0", "90"])
    found = [line.injective(r.tabulate(), r.states.size, tuple(r.offsets)) for r in rules]
    assert found == [carev.classify(rule).injective for rule in rules]
    assert set(found) == {True, False}


@pytest.mark.parametrize(
    ("options", "count"),
    [
        (CHI | {"where": "size=9"}, 22),
        ({"family": "degree:2", "radius": (0, 4), "boundary": "ring", "where": "size=9"}, 66),
        ({"family": "degree:2", "radius": (0, 5), "boundary": "ring", "where": "size=11"}, 176),
        ({"family": "landscapes", "radius": (3, 4), "where": "injective"}, 549),
        ({"family": "vectors:90,150", "size": 100}, (2**101 + 1) // 3),
        ({"family": "vectors", "size": 8}, 259_610_640_384),
        ({"where": "conserving"}, 5),
        pytest.param({"radius": (1, 2), "where": "conserving"}, 22, marks=pytest.mark.slow),
        pytest.param(
            {"family": "degree:2", "radius": (0, 6), "boundary": "ring", "where": "size=9"},
            7890,
            marks=pytest.mark.slow,
        ),
    ],
    ids=str,
)
def test_figures(options, count):
    """The conserving rules are Boccara and Fukś's. The rest came from separate programs."""
    assert carev.census(workers=1, **options).count == count


class Gapped(carev.Rule):
    def __init__(self, gap, q=2):
        self.gap, self.offsets, self.states = gap, (0, 1, gap), carev.Integers(q)

    def apply(self, window):
        return (window[0] + window[1] * window[2]) % self.states.size


def test_objects_are_listed_as_text_that_reads_back(tmp_path):
    rules = [
        Gapped(2),
        Gapped(9),
        Gapped(2, 3),
        Gapped(2, 4),
        carev.parse(30),
        carev.parse("vector:90,30"),
    ]
    carev.census(rules, where="strict or not strict", output=tmp_path / "a.csv")
    assert [carev.parse(row["rule"]) for row in rows(tmp_path / "a.csv")] == rules
    assert [row.get("error") for row in carev.check_batch(tmp_path / "a.csv")] == [None] * 6


@pytest.mark.usefixtures("own_registry")
def test_a_limit_leaves_a_member_undecided(tmp_path):
    def small(rule):
        carev.Limits(radius=3).require("radius", max(rule.radii()), "the test")
        return rule.offsets[-1] != 2

    carev.register(
        type(
            "P", (), {"register_properties": staticmethod(carev.hookimpl(lambda: {"small": small}))}
        )()
    )
    options = {"template": "x0+x{a}", "vary": "a=1-5", "keep_rules": True}
    found = carev.census(where="small", output=tmp_path / "a.csv", **options)
    assert (found.count, len(found.rules), found.undecided) == (2, 2, 2)
    assert found.undecided_examples[0][0] == "x0+x4"
    assert "--max-radius" in found.to_json()["undecided_examples"][1]["reason"]
    verdicts = [(row["a"], row["verdict"]) for row in rows(tmp_path / "a.csv")]
    assert verdicts == [("1", "passes"), ("3", "passes"), ("4", "undecided"), ("5", "undecided")]
    for where, counts in {
        "not small": (1, 2),
        "small or affine": (5, 0),
        "small and injective": (0, 0),
    }.items():
        found = carev.census(where=where, **options)
        assert (found.count, found.undecided) == counts


def test_the_command_exits_with_3_when_a_member_is_undecided(run):
    done = run(
        "census", "--template", "x0+x1*x{a}", "--vary", "a=50,2", "--max-radius", 9, "--json"
    )
    found = json.loads(done.stdout)
    assert (done.returncode, found["count"], found["undecided"], found["members"]) == (
        3,
        "1",
        "1",
        "2",
    )


class Broken(Gapped):
    def apply(self, window):
        return 1 // (self.gap - 4) % 2


class Misoffered(list):
    parts = (np.array([carev.parse(30).tabulate(), carev.parse(90).tabulate()]),)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"template": "x0+x{a}", "vary": "a=1,?"}, r"the member 'x0\+x\?' with a=\?: "),
        ({"family": [Broken(3), Broken(4)]}, "member 2 of .* with gap=4: .*ZeroDivision"),
        ({"family": [30, 1.5]}, "member 2 of .*a rule is text"),
        ({"family": Misoffered([30, 150])}, "member 2 .*not the one that"),
        ({"family": Misoffered([30])}, "has 1 members, but .* make 2"),
        ({"family": carev.parse(30)}, "a sequence of rules"),
        ({"family": "degre:2"}, "did you mean 'degree'"),
        ({"family": "degree"}, "as in degree:2"),
        ({"family": "degree:2", "states": 4}, "field"),
        ({"family": "degree:2", "size": 9}, "size=N"),
        ({"family": "totalistic:2"}, "nothing after"),
        ({"family": "landscapes", "offsets": (1, 2)}, "offset 0"),
        ({"family": "vectors"}, "--size 8"),
        ({"family": "vectors:256", "size": 3}, "too large"),
        ({"family": "vectors", "size": 3, "where": "size=4"}, "3 cells only"),
        ({"family": "vectors", "size": 3, "where": "involution"}, "vector"),
        ({"family": "vectors", "size": 3, "where": "injective"}, "vector"),
        ({"where": lambda rule: True}, "register_properties"),
        ({"family": "vectors", "size": 3, "by_function": True}, "vector"),
        ({"family": "totalistic", "up_to_symmetry": True}, "a family need not survive"),
        ({"where": "strict and affine", "up_to_symmetry": True}, "'affine' need not survive"),
        ({"family": "totalistic", "template": "x0"}, "not both"),
        ({"vary": "a=1"}, "--template"),
        ({"template": "x{a}", "vary": "b=1"}, r"no \{b\}"),
        ({"template": "x{a}", "vary": ["a=1", "a=2"]}, "twice"),
        ({"template": "x{a}", "vary": "a=3-1"}, "backwards"),
        ({"template": "x{a}", "vary": "a=2^4-1..3"}, "backwards"),
        ({"template": "table:{a}", "vary": "a=0000-0011"}, "zeros"),
        ({"family": ["30", "word:rotl(x, 1)"]}, "one --boundary"),
        ({"family": ["word:rotl(x, 1)", 30]}, "one --boundary"),
        ({"template": "x{a}", "vary": "a"}, "a=1-8"),
        ({"template": "{rule}", "vary": "rule=1"}, "column"),
        ({"where": "strict and"}, "a condition at its end"),
        ({"where": "(strict"}, "closing bracket"),
        ({"where": "strict)"}, "opening bracket"),
        ({"where": "strict not affine"}, "'and' or 'or' before 'not'"),
        ({"where": "afine"}, "did you mean 'affine'"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.census(**options)


@pytest.mark.parametrize(
    "options",
    [
        {"family": "degree:3", "radius": 4},
        {"template": "{n}", "vary": {"n": range(2**128)}, "radius": 3},
        {"template": "x0+x1*x2+{n}", "vary": "n=0-99999999999999"},
        {"family": "vectors:90,150", "size": 100, "keep_rules": True},
        {"radius": 3, "where": "affine"},
    ],
    ids=str,
)
def test_a_hopeless_family_is_refused(options):
    with pytest.raises(carev.LimitError, match=r"hopeless.*--force"):
        carev.census(**options)


def test_an_empty_family(tmp_path):
    assert carev.census([], output=tmp_path / "a.csv").count == 0
    assert (tmp_path / "a.csv").read_text() == "rule\n"
