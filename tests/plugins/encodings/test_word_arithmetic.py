"""Sums and products on machine words, against Python's integers."""

import pickle
import random

import numpy as np
import pytest

import carev
from carev_plugins.encodings.word import Word

LOWBIAS = "word:32:x ^= x >> 16; x *= {:#x}; x ^= x >> 15"
MURMUR = (
    "word:64:k ^= k >> 33; k *= 0xff51afd7ed558ccdULL; k ^= k >> 33; k *= 0xc4ceb9fe1a85ec53;"
    " k ^= k >> 33"
)
SPLITMIX = (
    "word:64:z = x + 0x9e3779b97f4a7c15; z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;"
    " z = (z ^ (z >> 27)) * 0x94d049bb133111eb; return z ^ (z >> 31);"
)


def run(rule, x, size, steps=1):
    return int(carev.evolve(rule, f"{x:0{size}b}", steps), 2)


def lowbias(x, multiplier=0x7FEB352D):
    x = (x ^ x >> 16) * multiplier % 2**32
    return x ^ x >> 15


def murmur(k):
    for multiplier in (0xFF51AFD7ED558CCD, 0xC4CEB9FE1A85EC53):
        k = (k ^ k >> 33) * multiplier % 2**64
    return k ^ k >> 33


def splitmix(x):
    z = (x + 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def test_the_smallest_sum():
    assert [run("word:2:x + (x << 1)", x, 2) for x in range(4)] == [0, 3, 2, 1]


@pytest.mark.parametrize(
    ("text", "size", "function"),
    [
        ("word:32:x + (x << 10)", 32, lambda x: x * 1025 % 2**32),
        (LOWBIAS.format(0x7FEB352D), 32, lowbias),
        (MURMUR, 64, murmur),
        (SPLITMIX, 64, splitmix),
        ("word:16:x -= 7; x += x << 2; -x", 16, lambda x: -(x - 7) * 5 % 2**16),
        ("word:16:x.wrapping_mul(-3).wrapping_add(2 * 4)", 16, lambda x: (8 - 3 * x) % 2**16),
        ("word:70:~x + (x << 68)", 70, lambda x: (~x + (x << 68)) % 2**70),
    ],
    ids=lambda value: str(value)[:24] if isinstance(value, str) else "",
)
def test_bijections_are_decided_and_stepped_back(text, size, function):
    rule, x = carev.parse(text), random.Random(1).getrandbits(size)
    assert isinstance(rule, carev.RuleVector)
    assert carev.reversibility(rule)(size)
    assert run(rule, x, size) == function(x)
    assert run(rule, function(x), size, steps=-1) == x


def test_an_even_multiplier_has_a_collision():
    R = carev.reversibility(LOWBIAS.format(0x7FEB352C))
    a, b = (int(word, 2) for word in R.witness.collision)
    assert (R(32), a != b) == (False, True)
    assert lowbias(a, 0x7FEB352C) == lowbias(b, 0x7FEB352C)


def random_formula(rng, depth, size):
    """A text, and the same in Python with each step cut to the word."""
    kind = rng.choice("++--**^&|~n<>r" if depth else "xxxxc")
    if kind in "xc":
        leaf = "x" if kind == "x" else str(rng.getrandbits(size))
        return leaf, leaf
    (a, u), (b, v) = (random_formula(rng, rng.randrange(depth), size) for _ in "ab")
    a, u, places = f"(x ^ x ^ {a})" if a.isdigit() else a, u, rng.randrange(size)
    if kind == "r":
        text, python = f"rotl({a}, {places})", f"{u} << {places} | {u} >> {size - places}"
    elif kind in "~n":
        text, python = (kind.replace("n", "-") + each for each in (a, u))
    else:
        if kind in "*<>":
            b = v = rng.getrandbits(size) if kind == "*" else places
        sign = kind * 2 if kind in "<>" else kind
        text, python = f"{a} {sign} {b}", f"{u} {sign} {v}"
    return f"({text})", f"(({python}) % {1 << size})"


def table_by_expressions(vector):
    size = len(vector)
    words = np.arange(1 << size)
    bits = [words >> size - 1 - cell & 1 for cell in range(size)]
    table = np.zeros_like(words)
    for cell, rule in enumerate(vector.rules):
        cells = {offset: bits[(cell + offset) % size] for offset in rule.offsets}
        table = 2 * table + rule.as_expression().evaluate(rule.states, cells)
        for offset in rule.offsets:
            formula = carev.ExpressionRule(rule.states, rule.as_expression())
            assert rule.is_permutive(offset) == formula.is_permutive(offset)
    return table


@pytest.mark.parametrize("seed", range(4))
def test_random_assignments_by_every_route(seed):
    rng = random.Random(seed)
    for _ in range(10):
        size = rng.choice([1, 3, 5, 6])
        formulas = [random_formula(rng, 2, size) for _ in range(rng.randint(1, 3))]
        text = f"word:{size}:" + "; ".join(f"x = {formula}" for formula, _ in formulas)
        expected = list(range(1 << size))
        for _, python in formulas:
            expected = [eval(python, {"x": x}) for x in expected]  # noqa: S307 - the test's own text
        vector, x = carev.parse(text), rng.getrandbits(size)
        assert table_by_expressions(vector).tolist() == expected, text
        through = np.arange(1 << size)
        for factor in vector.factors or [vector]:
            through = table_by_expressions(factor)[through]
        assert through.tolist() == expected, text
        unfactored = carev.RuleVector(vector.rules, written_in=vector.written_in)
        assert run(vector, x, size) == run(unfactored, x, size) == expected[x]
        assert carev.reversibility(vector)(size) == (len(set(expected)) == 1 << size), text


def test_a_sum_is_written_and_pickled_as_the_same_map():
    vector = carev.parse("word:6:x += 5; x ^= x >> 2; x *= 3")
    assert carev.parse("word:" + Word().write(vector)) == vector
    assert pickle.loads(pickle.dumps(vector)) == vector


def test_a_sum_before_a_shift_is_read_as_in_c_with_a_warning():
    with pytest.warns(UserWarning, match=r"\(a \+ b\) << c.* a \+ \(b << c\)"):
        assert run("word:8:x + x << 2", 3, 8) == 24


def test_a_sum_of_numbers_in_a_shift_stays_the_number_of_places():
    assert run("word:8:x << 1 + 2", 3, 8) == 24
