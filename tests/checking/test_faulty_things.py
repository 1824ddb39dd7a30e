"""Rules, schemes, rings, boundaries, encodings and families that break their contracts."""

import itertools
import math
import random

import numpy as np
import pytest

import carev
from carev.testing import check

x = carev.Expression.cell

# Some faults are state that outlives a call.
CALLS, CHANCE, USED_ONCE = itertools.count(), random.Random(0), iter([30, 90])
WINDOWS = itertools.count()  # One test alone may count here, since its start matters.


def fault_of(thing, *examples):
    with pytest.raises(AssertionError) as caught:
        check(thing, examples)
    return str(caught.value)


def changed(base, **members):
    return type(base.__name__, (base,), members)


class Xor(carev.Rule):
    states, offsets = 2, (-1, 0, 1)

    def apply(self, window):
        return sum(window) % 2


class Wide(carev.Rule):
    states, offsets = 2, range(40)

    def apply(self, window):
        return (window[0] + math.prod(window[1:])) % 2


def one_rare_term(self):
    rare = carev.Expression.product(x(cell) + int(cell % 3 == 0) for cell in range(40))
    return x(0) + carev.Expression.product(map(x, range(1, 40))) + rare


@pytest.mark.parametrize(
    ("base", "method", "wrong", "cause"),
    [
        (Xor, "apply_many", lambda self, c: c[0] ^ c[1] | c[2], "the window (0, 1, 1) is 1"),
        (Xor, "tabulate", lambda self: np.array([0, 1, 1, 0, 1, 0, 0, 0]), "(1, 1, 1) is 0"),
        (Xor, "tabulate", lambda self: np.array([0, 1]), "its shape"),
        (Xor, "as_expression", lambda self: x(0) + x(1), "(1, 0, 0) is 0"),
        (Xor, "as_linear", lambda self: carev.parse("linear:1,0,1"), "(0, 1, 0) is 0"),
        (Xor, "as_linear", lambda self: carev.parse("x[-1] + x0 + x1 + x2"), "the window"),
        (Xor, "apply", lambda self, window: sum(window), "(0, 1, 1)"),
        (Xor, "apply", lambda self, window: next(WINDOWS) // 8 % 2, "earlier call"),
        (Wide, "apply_many", lambda self, cells: cells[0], "1, 1, 1)"),
        (Wide, "as_expression", one_rare_term, "(0, 1, 1, 0, 1, 1, 0,"),
    ],
)
def test_a_rule_with_two_maps(base, method, wrong, cause):
    assert check(base).cases > 0
    message = fault_of(changed(base, **{method: wrong}))
    assert f"{method}, on " in message
    assert cause in message


class Shift(carev.Scheme):
    """Each cell adds its left neighbour, from the right, so that all see the old states."""

    states = carev.Integers(2)

    def layers(self, size, boundary):
        return [carev.parse(60)]

    def step(self, cells, boundary):
        return carev.evolve("60", cells, boundary=boundary)

    def step_back(self, cells, boundary):
        return carev.evolve("60", cells, -1, boundary=boundary)

    def pattern(self, boundary):
        return carev.Cycle("", "1") if str(boundary) == "null" else None


def forgets_the_twist(self, cells, boundary):
    return Shift.step(self, cells, "ring" if str(boundary) == "twisted" else boundary)


@pytest.mark.parametrize(
    ("method", "wrong", "cause"),
    [
        ("step", forgets_the_twist, "boundary twisted, n = 1, from 0"),
        ("step", lambda self, c, ends: Shift.step(self, c, ends) * (len(c) < 20), "n = 24"),
        ("step", lambda self, cells, boundary: None, "state numbers"),
        ("step_back", Shift.step, "boundary null, n = 3, from"),
        ("step_back", lambda self, c, ends: Shift.step_back(self, c, ends) * (len(c) < 20), "24"),
        ("pattern", lambda self, boundary: carev.Cycle("", "1"), "boundary periodic"),
        ("pattern", lambda self, boundary: carev.Cycle("1" * 14, "0"), "at n = 24"),
        ("pattern", lambda self, boundary: carev.Cycle("1" * 10, "0"), "at n = 11"),
        ("layers", lambda self, size, boundary: [carev.parse("vector:60,60")], "has 2 cells"),
        ("layers", lambda self, size, boundary: [carev.parse(60)] * (size // (size - 1)), "n = 1"),
    ],
)
def test_a_scheme_that_does_not_fit_its_layers(method, wrong, cause):
    message = fault_of(changed(Shift, **{method: wrong}))
    assert f"{method}, on " in message
    assert cause in message


def test_a_faulty_scheme_inside_a_sound_one():
    inner = changed(Shift, step=lambda self, cells, boundary: cells)()
    outer = changed(carev.Scheme, states=inner.states, layers=lambda *_: [inner])
    assert "step, on a scheme in" in fault_of(outer)


def test_a_scheme_may_refuse_some_sizes():
    def layers(self, size, boundary):
        if size % 2:
            raise carev.InputError("the size must be even")
        return [carev.parse(60)]

    assert 0 < check(changed(Shift, layers=layers)).cases < check(Shift).cases


def test_a_vector_whose_factors_do_something_else():
    rules, other = [carev.parse(90)] * 20, carev.RuleVector([carev.parse(150)] * 20)
    assert "factors" in fault_of(carev.RuleVector(rules, factors=[other]))


def ring(q, **members):
    class Modular(carev.Ring):
        size, is_field = q, False

        def add(self, a, b):
            return (np.asarray(a, int) + np.asarray(b, int)) % q

        def multiply(self, a, b):
            return np.asarray(a, int) * np.asarray(b, int) % q

        def negate(self, a):
            return -np.asarray(a, int) % q

    return changed(Modular, **members)


def slips_once(self, a, b):
    return np.where((a == 3) & (b == 3), 1, np.asarray(a, int) * b % 7)


@pytest.mark.parametrize(
    ("states", "cause"),
    [
        (ring(9, is_field=True), "3 has no inverse"),
        (ring(561, is_field=True), "3 has no inverse"),
        (ring(1009 * 1013, is_field=True), "says that it is a field"),
        (ring(7, multiply=slips_once), "(ab)c = a(bc), on Modular: with a = 2, b = 3, c = 3"),
        (ring(251, add=lambda self, a, b: (a + b) % 251), "a(b + c) = ab + ac"),
        (ring(5, negate=lambda self, a: 5 - a), "5 is no state"),
        (changed(carev.StateSet, labels=("a", "b", "a")), "different values"),
        (changed(carev.StateSet, labels="ab", index=lambda self, label: 0), "index('b')"),
    ],
)
def test_states_that_are_not_what_they_say(states, cause):
    assert cause in fault_of(states)


@pytest.mark.parametrize("states", ["GF(8)", "GF(2^20)", "2^127-1", 6, "a,b"])
def test_sound_states(states):
    assert check(carev.as_states(states)).cases > 0


class Ends(carev.Boundary):
    def left(self, distance):
        return carev.Constant(0)

    def right(self, distance):
        return carev.FromRight(distance)


@pytest.mark.parametrize(
    ("method", "wrong", "cause"),
    [
        ("left", lambda self, distance: 0, "left(1)"),
        ("left", lambda self, distance: carev.FromLeft(2 - distance), "left(3)"),
        ("right", lambda self, distance: [carev.Constant(0)][distance - 1], "right(2)"),
        ("left", lambda self, distance: carev.Constant(next(CALLS) % 2), "later answer"),
        ("pad", lambda self, position, size: carev.FromLeft(size), "outside a lattice of 1"),
        ("holds_from", lambda self, distance: -1, "whole number"),
        ("wraps", lambda self, left, right: True, "make no ring"),
    ],
)
def test_a_faulty_declaration(method, wrong, cause):
    assert check(Ends).cases > 0
    assert cause in fault_of(changed(Ends, **{method: wrong}))


class Forgetful(Shift):
    step, step_back = forgets_the_twist, carev.Scheme.step_back


class Bits(carev.Encoding):
    """The table of an elementary rule, as in bits:01101001."""

    name = "bits"

    def read(self, text, reading):
        return carev.TableRule(carev.Integers(2), (-1, 0, 1), [int(bit) for bit in text])

    def write(self, rule):
        if rule.states != carev.Integers(2) or tuple(rule.offsets) != (-1, 0, 1):
            raise carev.UnsupportedError("it holds elementary rules")
        return "".join(map(str, rule.tabulate()))


@pytest.mark.parametrize(
    ("method", "wrong", "cause"),
    [
        ("write", lambda self, rule: Bits.write(self, rule)[::-1], "reads back as another rule"),
        ("write", lambda self, rule: Bits.write(self, rule).lstrip("0"), "cannot read back"),
        ("write", lambda self, rule: "".join(map(str, rule.tabulate())), "it writes"),
        ("write", lambda self, rule: rule.bits, "AttributeError"),
        ("read", lambda self, text, reading: text, "no rule"),
        ("read", lambda self, text, reading: reading.text, "AttributeError"),
        ("read", lambda *_: changed(Xor, apply_many=lambda self, c: c[0])(), "apply_many, on"),
        ("read", lambda *_: Forgetful(), "boundary twisted"),
        ("recognises", lambda self, text: int(text, 2) > 0, "ValueError"),
    ],
)
def test_a_faulty_encoding(method, wrong, cause):
    assert cause in fault_of(changed(Bits, **{method: wrong}))


def test_an_encoding_must_accept_the_examples():
    assert check(Bits, ["11110000"]).cases > 256
    assert "'bits:111'" in fault_of(Bits, "111")


def family(members):
    class Some(carev.Family):
        name = "some"

        def members(self, text, reading):
            return members()

    return Some


class WithParts(list):
    def __init__(self, wrong_row=None):
        super().__init__(range(200))
        self.parts = [np.array([carev.parse(number).tabulate() for number in self])]
        if wrong_row is not None:
            self.parts[0][wrong_row, 0] ^= 1


def with_too_few_parts():
    members = WithParts()
    members.append(200)
    return members


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        (lambda: CHANCE.sample(range(256), 9), "two calls give different rules"),
        (lambda: USED_ONCE, "the second count is 0"),
        (lambda: {"x0", "x1"}, "a set has no order"),
        (lambda: WithParts(77), 'parts, on "some", member 78'),
        (with_too_few_parts, "choices from `parts` is 200"),
        (lambda: ["x0", "x0 +"], "member 2"),
        (lambda: [Xor(), changed(Xor, apply_many=lambda self, c: c[0])()], "apply_many, on"),
    ],
)
def test_a_faulty_family(members, cause):
    assert cause in fault_of(family(members))


def test_a_family_may_ignore_the_options_and_use_an_encoding_beside_it():
    assert check(family(WithParts)).cases > 200
    assert check(family(lambda: ["bits:01101001"])).cases > 0


def test_what_cannot_be_checked():
    with pytest.raises(carev.InputError, match="check takes a rule"):
        check("150")
    with pytest.raises(carev.InputError, match=r"as in Integers\(\.\.\.\)"):
        check(carev.Integers)
    assert "abstract" in fault_of(carev.Engine)
