"""Classes get their expression by tracing, and one that could fool the tracer does not."""

import functools
import itertools
import math
import operator
import random

import numpy as np
import pytest

import carev
from carev import parse
from carev._model.rule import core_of
from support import chi

PATTERN = (1, 0, 1, 1, 0, 0, 1, 0) * 4
WEIGHTS = [3, 1, 4, 1, 5, 9, 2, 6]
same = operator.is_


class Chi(carev.Rule):
    states = carev.Integers(2)

    def __init__(self, m):
        self.m, self.offsets = m, range(m + 1)

    def apply(self, window):
        for cell in window[1 : self.m]:
            if cell:
                return window[0]
        return window[0] ^ window[self.m]


def helper(cells, total=4):
    return sum(cells) % total


def counted(window):
    counts = [0, 0]
    counts[window[0]] += 1
    counts[window[-1]] += 2
    return counts[1] % 2


def matched(window):
    match window[0] + window[3]:
        case 0:
            return window[1]
        case _:
            return 1


TRACEABLE = [
    (2, lambda w: int(sum(w) > 4)),
    (2, lambda w: w.count(1) in (2, 3)),
    (2, lambda w: w[0] ^ (1 not in w[1:])),
    (2, lambda w: w[0] ^ (w[1:] == PATTERN[:7])),
    (2, lambda w: w[0] ^ (list(w[1:]) != list(PATTERN[:7]))),
    (2, lambda w: w[0] ^ (~w[1] & w[2]) & 1),
    (2, lambda w: (w[0] | w[4]) ^ (1 - w[2]) * w[7]),
    (2, lambda w: functools.reduce(operator.xor, w) and not w[2]),
    (2, lambda w: (w[0] + math.prod(1 - c for c in w[1:])) % 2),
    (2, lambda w: w[0] ^ all(a == b for a, b in zip(w[1:], PATTERN, strict=False))),
    (2, lambda w: 0xB6E1 >> sum(c << i for i, c in enumerate(w[:4])) & 1),
    (2, lambda w: int(sum(a * c for a, c in zip(WEIGHTS, w, strict=True)) >= 15)),
    (2, lambda w: {0: w[1], 1: w[2]}[w[0]]),
    (2, lambda w: WEIGHTS[sum(w[1:])] % 2),
    (2, lambda w: w[1] // w[0] if w[0] else w[2]),
    (2, lambda w: int("".join(map(str, w[:3])), 2) % 3 % 2),
    (2, lambda w: sum(w).bit_count() % 2),
    (2, counted),
    (2, matched),
    (3, lambda w: max(w) - min(w)),
    (3, lambda w: (w[0] - w[1] ** 2 + 5 * w[2] * w[3]) % 3),
    (3, lambda w: abs(w[0] - w[3]) if w[1] < w[2] else divmod(sum(w), 3)[1]),
    (4, lambda w: helper(w) ^ w[0] >> 1),
    (4, lambda w: (w[0] * w[1] - w[2]) & 3),
    (["off", "on"], lambda w: "on" if w.count("on") == 3 else w[0]),
    ([(0, 0), (0, 1), (1, 0), (1, 1)], lambda w: (w[0][1], w[0][0] ^ w[1][1] & w[3][1])),
    ([(0, 0), (0, 1), (1, 0), (1, 1)], lambda w: (sum(b for _, b in w) % 2, w[1][0])),
]


@pytest.mark.parametrize(("states", "function"), TRACEABLE)
def test_a_trace_is_the_function(states, function):
    q = carev.as_states(states).size
    rule = carev.from_function(function, states=states, offsets=range(8 if q == 2 else 4))
    with carev.Limits(entries=8):
        expression = rule.as_expression()
    traced = carev.ExpressionRule(rule.states, expression).over(rule.offsets)
    assert np.array_equal(traced.tabulate(), rule.tabulate())


def test_wide_classes_equal_their_formulas():
    assert Chi(63) == parse(chi(63)) != Chi(62)
    assert core_of(Chi(31)).is_traced
    assert not core_of(Chi(5)).is_traced
    majority = carev.from_function(lambda w: int(sum(w) > 12), radius=12)
    assert majority == parse(f"totalistic:{2**26 - 2**13}", radius=12)
    square = carev.from_function(
        lambda a, b: (b + pow(a, 2, 65537)) % 65537, states=65537, radius=(1, 0)
    )
    assert square == parse("x0 + x[-1]^2", states=65537)


def by_identity(w):
    return w[0] ^ all(c is p for c, p in zip(w, PATTERN, strict=True))


def by_exception(w):
    try:
        return w[0] ^ (w.index(1) == 31)
    except ValueError:
        return 0


def by_match(w):
    match w[0]:
        case int() if w == PATTERN:
            return 0
    return w[0]


CALLS, MEMO, SEEN, ticks = 0, {}, [False], itertools.count()


def with_a_global(w):
    global CALLS
    CALLS += 1
    return w[0] ^ (CALLS == 10**6)


def with_a_memo(w):
    return MEMO.setdefault(w, w[0])


def note():
    SEEN[0] = True


def with_a_rare_flag(w):
    if w == PATTERN:
        note()
    return w[0]


class Counting(carev.Rule):
    states, offsets, calls = carev.Integers(2), range(32), 0

    def apply(self, window):
        self.calls += 1
        return window[0]


FOOLING = [
    (by_identity, "tests identity"),
    (lambda w: w[0] ^ all(map(same, w, PATTERN)), "uses is_"),
    (lambda w: w[0] ^ ([*map(id, w)] == [*map(id, PATTERN)]), "uses id"),
    (lambda w: w[0] ^ (isinstance(w[0], int) and w == PATTERN), "uses isinstance"),
    (lambda w: w[0] ^ (type(w) == tuple and w == PATTERN), "uses type"),  # noqa: E721
    (lambda w: w[0] ^ (w[0].__class__ == int and w == PATTERN), "looks at __class__"),  # noqa: E721
    (lambda w: w[0] ^ (callable(w[0]) and w == PATTERN), "uses callable"),
    (by_exception, "handles an exception"),
    (by_match, "match"),
    (with_a_global, "keeps state"),
    (with_a_memo, "keeps state"),
    (with_a_rare_flag, "keeps state"),
    (Counting().apply, "keeps state"),
    (lambda w: w[0] ^ (next(ticks) == 10**6), "uses a count"),
    (lambda w: w[0] ^ (random.random() < 1e-9), "uses Random.random"),
    (lambda w: int(np.array(w, np.uint8).sum() > 3), "uses numpy."),
    (functools.cache(lambda w: w[0]), "cannot follow"),
    (lambda w: sum(1 for c in w if c) % 2, r"branches on its cells in too many ways \(<genexpr>"),
]


@pytest.mark.parametrize(("function", "cause"), FOOLING)
def test_code_that_could_fool_the_tracer_is_named_and_not_trusted(function, cause):
    rule = carev.from_function(function, offsets=range(32))
    with pytest.raises(carev.LimitError, match=cause), carev.Limits(nodes=10_000):
        rule.as_expression()
    assert all(type(cell) is int for window in MEMO for cell in window)


def test_where_tracing_is_unsure_the_table_decides():
    def flips(w):
        return w[0] ^ all(c is p for c, p in zip(w, PATTERN, strict=False))

    rule = carev.from_function(flips, offsets=range(17))
    assert np.count_nonzero(rule.reduced().tabulate() != np.arange(2**17) >> 16) == 1


def test_an_error_on_a_rare_path_is_not_hidden():
    rule = carev.from_function(lambda w: 2 if w == PATTERN else w[0], offsets=range(32))
    with pytest.raises((carev.LimitError, carev.InputError)):
        rule.as_expression()


def test_a_class_may_give_its_own_expression_which_is_checked():
    class Given(Counting):
        def as_expression(self):
            return carev.Expression.cell(self.cell)

    right, wrong = Given(), Given()
    right.cell, wrong.cell = 0, 1
    assert right == parse("x0")
    with pytest.raises(carev.InputError, match="expression that disagrees with its apply"):
        wrong.reduced()
