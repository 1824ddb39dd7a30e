"""The encoding, the bids, and the plugin as a user meets it."""

import json
import random
import subprocess
import sys

import numpy as np
import pytest
from linear_support import answer, full_rule, random_rule

import carev
import carev.testing
from carev_plugins.engines.linear import Linear


@pytest.mark.parametrize(
    ("text", "options", "offsets", "coefficients", "constant"),
    [
        ("1,1,1", {}, (-1, 0, 1), (1, 1, 1), 0),
        ('"1";"0";"1"', {}, (-1, 0, 1), (1, 0, 1), 0),
        ("[1. 0. 1.0]", {}, (-1, 0, 1), (1, 0, 1), 0),
        ("1", {}, (0,), (1,), 0),
        ("0, 1, 1, 0, 1", {}, (-2, -1, 0, 1, 2), (0, 1, 1, 0, 1), 0),
        ("1,1", {"radius": "0,1"}, (0, 1), (1, 1), 0),
        ("1,1,1", {"offsets": "2,13,22"}, (2, 13, 22), (1, 1, 1), 0),
        ("[1 −2 –1]", {"states": 5}, (-1, 0, 1), (1, 3, 4), 0),
        ("(1,\u00a0+2, -0)", {"states": 3}, (-1, 0, 1), (1, 2, 0), 0),
        ("-2,0x3,1", {"states": "GF(4)"}, (-1, 0, 1), (2, 3, 1), 0),
        ("1,0,1,constant=1", {}, (-1, 0, 1), (1, 0, 1), 1),
        ("{1,0,1}; Constant = −1", {"states": 7}, (-1, 0, 1), (1, 0, 1), 6),
    ],
)
def test_reading(text, options, offsets, coefficients, constant):
    rule = carev.parse(f"linear:{text}", **options)
    assert (rule.offsets, rule.coefficients, rule.constant) == (offsets, coefficients, constant)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "coefficient 1 is missing"),
        ("1,,1", {}, "coefficient 2 is missing"),
        ("1,1", {}, "--radius 1,0 or --radius 0,1"),
        ("1,1,1", {"radius": 2}, "5 cells and the list has 3"),
        ("1,2,1", {}, "coefficient 2 is '2'.*--states"),
        ("111", {}, "put commas"),
        ("001", {}, "leading zero"),
        ("1,1,1+1", {}, "constant=1"),
        ("1 - 1", {"states": 3}, "coefficient 2 is '-'"),
        ("1,0;1,0", {}, "coefficient 2 is '0;1'"),
        ("1\n#REF!\n#N/A\n0\n1", {}, "coefficient 2 is '#REF!'"),
        ("1,1.5,1", {}, "whole numbers"),
        ("1,1,1,constant=2", {}, "the constant is '2'"),
        ("1,1,1,constant=", {}, "the constant is missing"),
        ("1,\x1b[2J,1", {}, r"\\x1b"),
        ("1," + "9" * 5000 + ",1", {}, "too large"),
        ("1,1,1", {"states": ["on", "off"]}, "states that can be added"),
    ],
)
def test_bad_text_names_the_cause(text, options, message):
    with pytest.raises(carev.InputError, match=message):
        carev.parse(f"linear:{text}", **options)


def test_too_many_coefficients_reach_the_radius_limit():
    with carev.Limits(radius=2):
        assert carev.parse("linear:1,1,1,1,1").radii() == (2, 2)
        with pytest.raises(carev.LimitError, match="--max-radius"):
            carev.parse("linear:1,1,1,1,1,1,1")


def test_a_file_may_have_comments_and_lines(tmp_path):
    (path := tmp_path / "rule.txt").write_bytes(b"# taps\r\n1, 0,\r\n1 # centre\r\n1\t0\r\n")
    assert carev.parse(f"linear:@{path}").coefficients == (1, 0, 1, 1, 0)


def test_the_name_shows_which_cell_got_which_coefficient():
    assert carev.parse("linear:2,0,-1,constant=1", states=5).name == (
        "affine rule 2*x[-1] + 4*x[1] + 1"
    )
    assert carev.parse("linear:" + ",".join("1" * 1001)).name == (
        "linear rule x[-500] + x[-499] + (997 more terms) + x[499] + x[500]"
    )


def test_what_is_written_over_large_rings_reads_back():
    rng = random.Random(0)
    rules = [random_rule(rng, states, 3, 2, affine=True) for states in ("GF(9)", 10**30) * 5]
    assert carev.testing.check(Linear(), rules).cases > len(rules)


def test_tables_are_written_if_they_are_affine():
    assert [Linear().write(carev.parse(n)) for n in (150, 165, 0)] == [
        "1,1,1",
        "1,0,1,constant=1",
        "0,0,0",
    ]
    with pytest.raises(carev.UnsupportedError, match="not linear"):
        Linear().write(carev.parse(30))


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (carev.parse(30), "not linear or affine"),
        (carev.parse(150, states=["off", "on"]), "a field or the integers"),
        (carev.RuleVector([carev.parse(90), carev.parse(30)]), "cell 1 is not linear"),
    ],
)
def test_other_rules_are_declined_with_the_reason(rule, message):
    with pytest.raises(carev.UnsupportedError, match=message):
        carev.reversibility(rule, engine="linear")


def test_a_boundary_state_that_the_rule_lacks_is_refused():
    with pytest.raises(carev.InputError, match="holds the state 2"):
        carev.reversibility("150", "fixed:2,0", engine="linear")


@pytest.mark.parametrize("boundary", ["null", "ring"])
def test_auto_recognises_a_wolfram_number(boundary):
    linear = full_rule(random.Random(4), 2, 6, 6)
    R = carev.reversibility(carev.parse(linear.wolfram_number(), radius=6), boundary)
    assert R.engine == "linear"
    assert carev.reversibility(linear, boundary) == R


def test_copied_cells_go_to_a_small_table_and_otherwise_to_elimination():
    small = carev.reversibility("linear:1,1,0,1,0", "reflect")
    assert small.engine != "linear"
    assert small.period is not None
    wide = carev.reversibility(full_rule(random.Random(1), 2, 30, 30), "reflect", sizes="10^100")
    assert (wide.engine, list(wide.sizes), wide.period) == ("linear", [10**100], None)


@pytest.mark.parametrize("boundary", ["null", "ring", "edge"])
def test_no_table_is_built(boundary):
    with carev.Limits(entries=120 if boundary == "edge" else 0):  # room for a matrix, of 6 x 18
        rule = carev.parse("linear:1,1,1,1,1,1,1")
        R = carev.reversibility(rule, boundary, sizes="1-70")
        assert R.to_json()["witness"]["orphan"]
        size = next(n for n in range(20, 70) if R(n))
        cells = ("011" * size)[:size]
        later = carev.evolve(rule, cells, 3, boundary=boundary)
        assert carev.evolve(rule, later, -3, boundary=boundary) == cells
        assert carev.classify(rule).cycles


def loaded_by(code):
    script = f"import carev, json, sys; {code}; print(json.dumps(list(sys.modules)))"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    return set(json.loads(done.stdout))


def test_a_small_rule_loads_none_of_the_algebra():
    loaded = loaded_by("carev.reversibility('150').to_json()")
    assert "carev_plugins.engines.linear" in loaded
    assert not loaded & {"galois", "numba", "carev_plugins._algebra.arithmetic"}


def test_prime_fields_do_not_wait_for_galois_or_numba():
    loaded = loaded_by(
        "carev.reversibility(carev.parse('linear:1,1,1', offsets='0,3,41'), 'ring').to_json()"
    )
    assert "carev_plugins._algebra.orders" in loaded
    assert not loaded & {"galois", "numba", "flint"}


@pytest.mark.parametrize("boundary", ["null", "ring", "edge", "symmetric", "reflect"])
@pytest.mark.parametrize(
    "states", ["GF(2^21)", "GF(3^14)", "GF(2^70)", 2**64, 2**127 - 1, 7**1500], ids=range(6)
)
def test_many_states_under_every_boundary_and_question(states, boundary):
    rule = carev.parse("linear:1,0,-1", states=states)  # it sends every constant row to 0
    with carev.Limits(seconds=0.05 if states == 7**1500 else 600):
        R = carev.reversibility(rule, boundary, engine="linear")
        assert R.witness.orphan
        assert list(R.sizes.values()) == [boundary == "null" and n % 2 == 0 for n in range(1, 10)]
        assert R.period == 1 + (boundary == "null") or states == 7**1500
    cells = [1, rule.states.size - 1, 2, 5, 3]
    image = carev.evolve(rule, cells, boundary=boundary)
    kernel = carev.preimages(rule, image, boundary=boundary, engine="linear").count
    total = rule.states.size**5
    assert answer("count_orphans", rule, boundary, 5) == total - total // kernel
    far = answer("jump", rule, boundary, 5, np.array(cells, rule.states.dtype), 22)
    assert (
        far.tolist() == carev.evolve(rule, cells, 22, boundary=boundary, history=True)[-1].tolist()
    )


def test_the_command_answers_sizes_when_there_is_no_time_for_the_period(run):
    rule = ["linear:1,1,1", "--offsets", "0,3,41", "--boundary", "ring", "--json"]
    hurried = run("check", *rule, "--sizes", "32,2^41-1", "--max-seconds", "0").json
    assert hurried["sizes"] == {"32": True, str(2**41 - 1): False}
    assert (hurried["strict"], hurried["period"]) == (False, None)
    assert "period" in hurried["incomplete"]


def test_the_text_names_the_limit_that_cost_the_period():
    rule = carev.parse("x0 + x3 + x41")
    with carev.Limits(seconds=0):
        assert "--max-seconds" in carev.reversibility(rule, "ring")._repr_html_()
    assert carev.reversibility(rule, "ring").to_json()["witness"] == {"size": 2**41 - 1}
