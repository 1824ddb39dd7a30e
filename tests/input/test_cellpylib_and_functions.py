import pickle
import random

import numpy as np
import pytest

import carev
from support import step


@pytest.fixture(scope="module")
def cpl():
    import cellpylib

    return cellpylib


def assert_same_history(cpl, rule, function, radius):
    start = np.random.default_rng(7).integers(rule.states.size, size=(1, 40))
    history = cpl.evolve(start, timesteps=8, apply_rule=function, r=radius)
    assert (step(rule, "periodic", history[:-1]) == history[1:]).all()


def test_functions_from_cellpylib(cpl):
    assert carev.from_cellpylib(lambda n, c, t: cpl.nks_rule(n, 30)).wolfram_number() == 30
    assert carev.from_cellpylib(cpl.NKSRule(110)).wolfram_number() == 110
    totalistic = carev.from_cellpylib(cpl.TotalisticRule(k=3, rule=777), states=3)
    assert totalistic == carev.parse("totalistic:777", states=3)


def test_the_default_binary_rule_is_the_ascending_table(cpl):
    rule = carev.from_cellpylib(lambda n, c, t: cpl.binary_rule(n, 0b00011110))
    assert rule == carev.parse("table-ascending:00011110") != carev.parse("30")
    number = 0x005F005F005F005F005FFF5F005FFF5F
    wide = carev.from_cellpylib(cpl.BinaryRule(number), radius=3)
    assert wide == carev.parse(f"mitchell:{number:032x}")


@pytest.mark.parametrize(("k", "radius"), [(2, 1), (4, 2), (10, 1)])
def test_tables_from_cellpylib(cpl, k, radius):
    random.seed(8)
    table, _, _ = cpl.random_rule_table(k=k, r=radius, quiescent_state=np.int32(1))
    rule = carev.from_cellpylib(table)
    assert (rule.states.size, rule.radii()) == (k, (radius, radius))
    assert_same_history(cpl, rule, lambda n, c, t: cpl.table_rule(n, table), radius)


def test_a_table_of_more_than_ten_states_has_letters_in_its_keys(cpl):
    table, _, _ = cpl.random_rule_table(k=12, r=1, quiescent_state=0)
    rule = carev.from_cellpylib(table)
    assert [rule.apply((11, cell, 10)) for cell in range(10)] == [
        table[f"B{c}A"] for c in range(10)
    ]


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ({"000": 1, "111": 0}, {}, "no key '001'"),
        ({"0": 0, "1": 2}, {}, r"window \(1,\)"),
        ({"0": 0, "1": 1, "2": 0}, {"states": 2}, "for 3 states"),
        ({"0": 0, "1": 1}, {"radius": 1}, "radius is 0"),
        ({"00": 0}, {}, "odd length"),
        ({(0,): 0}, {}, "digit strings"),
        ({}, {}, "digit strings"),
        (30, {}, "function or a dict"),
        (max, {"radius": (1, 2)}, "one whole number"),
    ],
)
def test_bad_cellpylib_rules(table, options, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.from_cellpylib(table, **options)


def test_what_is_not_one_local_rule_is_refused(cpl):
    previous, rng = [0, 1, 0, 0, 0], random.Random(9)
    for function in (
        cpl.ReversibleRule(previous, 90),
        cpl.AsynchronousRule(cpl.NKSRule(60), update_order=range(20)),
        lambda n, c, t: cpl.nks_rule(n, 90 if c < 40 else 150),
        lambda n, c, t: cpl.nks_rule(n, [90, 90, 90][c]),
        lambda n, c, t: cpl.nks_rule(n, 90 if t % 10 else 150),
        lambda n, c, t: n[1] ^ (rng.random() < 0.01),
    ):
        with pytest.raises(carev.InputError, match="not one local rule"):
            carev.from_cellpylib(function)
    assert previous == [0, 1, 0, 0, 0]


@pytest.mark.parametrize(
    ("text", "states", "radius"),
    [("30", 2, 1), ("30", 2, 3), ("x0 + (1+x1)x2", 2, 2), ("x[-2] + 2x0*x1", "GF(4)", 2)],
)
def test_rules_to_cellpylib(cpl, text, states, radius):
    rule = carev.parse(text, states=states)
    assert_same_history(cpl, rule, carev.to_cellpylib(rule), radius)


def test_cellpylib_may_use_floats_and_memoize(cpl):
    start = cpl.init_simple(15, dtype=np.float32)
    ours = cpl.evolve(start, timesteps=6, apply_rule=carev.to_cellpylib(30), memoize=True)
    assert (ours == cpl.evolve(start, timesteps=6, apply_rule=cpl.NKSRule(30))).all()


def test_refusals_inside_cellpylib(cpl):
    with pytest.raises(carev.InputError, match="needs r=2"):
        cpl.evolve(cpl.init_simple(9), timesteps=2, apply_rule=carev.to_cellpylib("x0 + x2"))
    with pytest.raises(carev.InputError, match="not a state"):
        cpl.evolve(cpl.init_simple(9, val=2), timesteps=2, apply_rule=carev.to_cellpylib("30"))
    with pytest.raises(carev.InputError, match="vector"):
        carev.to_cellpylib("vector:90,150")


def thirty(left, centre, right):
    return left ^ (centre | right)


@pytest.mark.parametrize(
    ("function", "number"),
    [
        (thirty, 30),
        (lambda window: thirty(*window), 30),
        (lambda *cells: thirty(*cells), 30),
        (lambda window, a=0, b=0: thirty(*window) ^ a ^ b, 30),
        (lambda a, b, c: a > b, 48),
        (max, 254),
        (all, 128),
    ],
)
def test_plain_functions(function, number):
    assert carev.from_function(function).wolfram_number() == number


def test_a_function_takes_labels_and_survives_pickling():
    rule = carev.from_function(lambda west, here: west, states=["off", "on"], offsets=(-2, 0))
    assert (rule.apply(("on", "off")), rule.wolfram_number()) == ("on", 12)
    assert pickle.loads(pickle.dumps(carev.from_function(thirty))) == carev.parse("30")


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda a, b: a, "takes 3 arguments"),
        (lambda n, c, t: np.sum(n) % 2, "from_cellpylib"),
        (sum, r"window \(0, 1, 1\)"),
        ("30", "takes a function"),
    ],
)
def test_bad_functions(function, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.from_function(function).tabulate()


def test_to_cellpylib_reads_text_with_its_options():
    apply = carev.to_cellpylib("x[-1] + 2*x1", states=5)
    assert apply(np.array([4, 0, 3]), 0, 1) == (4 + 2 * 3) % 5
