"""Templates: their placeholders, their values and their listings."""

import contextlib
import itertools
import json

import pytest
from census_support import offer, rows

import carev
from carev._census.families import members


def test_a_template_lists_its_names_and_keeps_other_braces(tmp_path):
    options = {
        "template": "-x_{i{s}{a}} + x_{0}",
        "vary": {"s": "+,-", "a": range(1, 3)},
        "states": 3,
    }
    carev.census(where="surjective", output=tmp_path / "t.csv", **options)
    listed = rows(tmp_path / "t.csv")
    assert [(row["s"], row["a"]) for row in listed] == [
        ("'+", "1"),
        ("'+", "2"),
        ("-", "1"),
        ("-", "2"),
    ]
    assert carev.parse(listed[3]["rule"], states=3) == carev.parse("x0 - x[-2]", states=3)
    carev.census(template="x[{a}]", vary="a=-1-0,0", by_function=True, output=tmp_path / "t.jsonl")
    lines = list(map(json.loads, (tmp_path / "t.jsonl").read_text().splitlines()))
    assert lines[1:] == [{"rule": "x[0]", "a": "0", "prefix": "", "cycle": "1"}] * 2


def test_a_forgotten_placeholder_is_pointed_out():
    with (
        pytest.warns(UserWarning, match="no --vary names 'b'"),
        contextlib.suppress(carev.InputError),
    ):
        carev.census(template="x_{i} + x{a}*x{b}", vary="a=1")


@pytest.mark.parametrize(
    ("values", "numbers"),
    [("1-2^2", [1, 2, 3, 4]), ("0x0f-0x10,2^3-1", [15, 16, 7]), ("9-1e1,1_1", [9, 10, 11])],
)
def test_values_are_whole_numbers_as_anywhere_else(values, numbers):
    found = carev.census(template="x{a}", vary={"a": values}, where="injective", keep_rules=True)
    assert [rule.reduced().offsets for rule in found.rules] == [(n,) for n in numbers]


@pytest.mark.parametrize(
    ("template", "values", "options", "is_in_bulk"),
    [
        ("{a}*p*q*r + {b}q + {c} r mod 4", [0, 1, 2, 7], {}, True),
        ("poly:({a}*x0 + {b})^2*{c} - {a}*x1", range(4), {"states": "GF(4)"}, True),
        ("x[-2] ^ (x[-1] & {a}) ^ (x1 & {b} | x0 & {c}) ^ x0", range(4), {"radius": 2}, True),
        ("{a}*x_{i-1}*x_{i+1} + {b}*{c}*x_{i} mod 3", range(4), {}, True),
        ("x0 + x1^({a})*x2 + {b} + {c}*x1", range(2, 6), {}, False),
        ("x0 + {a}*x[1]*x[-{b}] + {c}*x1", range(4), {}, False),
        ("1{a}*x0 + {b}*x1 + {c} mod 3", range(4), {}, False),
        ("{a}^2*x0 + x0 + {b}*x1 + {c} mod 3", range(-1, 3), {}, False),
        ("y[i+1] = {a}*x[i]*x[i+2] + {b}*x[i+1] + {c}", range(4), {}, False),
        ("linear:{a},{b},{c}", range(4), {"states": 4}, False),
    ],
)
def test_a_template_in_bulk_equals_a_loop(template, values, options, is_in_bulk, monkeypatch):
    read, texts = members.read_rule, []
    monkeypatch.setattr(members, "read_rule", lambda *given: texts.append(given) or read(*given))
    vary = dict.fromkeys("abc", values)
    found = carev.census(template=template, vary=vary, where="size=3", workers=1, **options)
    assert (len(texts) < 64) == is_in_bulk
    every = [
        carev.parse(template.replace("{a}", a).replace("{b}", b).replace("{c}", c), **options)
        for a, b, c in itertools.product(map(str, values), repeat=3)
    ]
    expected = tuple(rule for rule in every if not carev.count_orphans(rule, 3, engine="brute"))
    assert found.count == len(expected) > 0
    options = {**options, "where": "size=3", "keep_rules": True}
    assert carev.census(template=template, vary=vary, **options).rules == expected


def test_a_template_of_digits_is_no_formula():
    vary = {"a": [0] * 3 + [204] + [0] * 600}
    assert carev.census(template="{a}", vary=vary, workers=1).count == 1


@pytest.mark.parametrize(("q", "count"), [(3, 36), (4, 1536)])
def test_the_multilinear_rules_that_are_reversible_on_a_ring_of_6(q, count):
    text = "{a}*p*q*r + {b}*p*q + {c}*p*r + {d}*q*r + {e}*p + {f}*q + {g}*r + {h}"
    options = {"vary": dict.fromkeys("abcdefgh", range(q)), "boundary": "ring", "workers": 1}
    assert carev.census(template=f"{text} mod {q}", where="size=6", **options).count == count


@pytest.mark.usefixtures("own_registry")
def test_a_plugins_property_gets_a_templates_member_as_it_is_read():
    offer(linear=lambda rule: isinstance(rule, carev.LinearRule))
    vary = {"a": range(11), "b": range(11)}
    found = carev.census(template="{a}*x0*x1 + {b}*x0 mod 11", vary=vary, where="linear")
    assert found.count == 11
