"""The laws of the rule algebra, and the tests on a rule."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import carev
from carev import parse
from support import configurations, lively_rule, step


@st.composite
def triples(draw):
    q = draw(st.sampled_from([2, 3, 4]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shapes = [(0, 0), (0, 1), (1, 0)] + [(1, 1)] * (q < 4)
    return [
        lively_rule(rng, q, *draw(st.sampled_from(shapes))).shifted(draw(st.integers(-1, 1)))
        for _ in range(3)
    ]


def on_a_ring(rule, rows):
    return step(rule, "periodic", rows)


@settings(max_examples=50)
@given(triples())
def test_operations_act_as_they_do_on_rings(rules):
    f, g, _ = rules
    q = f.states.size
    rows = np.random.default_rng(0).integers(q, size=(30, 11))
    a, b = on_a_ring(f, rows).astype(int), on_a_ring(g, rows).astype(int)
    becomes = np.roll(np.arange(q), 1)
    assert np.array_equal(on_a_ring(f @ g, rows), on_a_ring(f, b))
    assert np.array_equal(on_a_ring(f**2, rows), on_a_ring(f, a))
    assert np.array_equal(on_a_ring(f + g, rows), (a + b) % q)
    assert np.array_equal(on_a_ring(f * g, rows), a * b % q)
    assert np.array_equal(on_a_ring(1 - f, rows), (1 - a) % q)
    assert np.array_equal(on_a_ring(f.shifted(2), rows), np.roll(a, -2, axis=1))
    assert np.array_equal(on_a_ring(f.mirrored(), rows[:, ::-1]), a[:, ::-1])
    assert np.array_equal(on_a_ring(f.relabelled(becomes.tolist()), becomes[rows]), becomes[a])
    assert np.array_equal(on_a_ring(f.reduced(), rows), a)


@settings(max_examples=50)
@given(triples())
def test_laws(rules):
    f, g, h = rules
    assert (f @ g) @ h == f @ (g @ h)
    assert f @ f**0 == f**0 @ f == f**1 == f
    assert f**3 == f @ f @ f
    assert (f @ g).mirrored() == f.mirrored() @ g.mirrored()
    assert f.mirrored().mirrored() == f == f.shifted(3).shifted(-3)
    assert (f + g) @ h == f @ h + g @ h
    assert f * (g + h) == g * f + h * f
    assert f - f == 0 * g
    assert hash(f + g) == hash(g + f)


@settings(max_examples=30)
@given(triples())
def test_every_result_can_be_written_and_read_back(rules):
    f, g, _ = rules
    result = f @ g.mirrored() + 1
    for name in ("wolfram", "table", "table-ascending"):
        written = carev.convert(result, name).encodings[name]
        assert parse(f"{name}:{written}", states=result.states, offsets=result.offsets) == result


@settings(max_examples=50)
@given(triples())
def test_properties_follow_their_definitions(rules):
    rule, q = rules[0], rules[0].states.size
    width, table = len(rule.offsets), rule.tabulate()
    cube, windows = table.reshape((q,) * width), configurations(q, width)
    assert rule.is_balanced() == (len({(table == state).sum() for state in range(q)}) == 1)
    for axis, offset in enumerate(rule.offsets):
        lines = np.moveaxis(cube, axis, -1).reshape(-1, q)
        assert rule.is_permutive(offset) == all(len(set(line)) == q for line in lines)
    assert rule.is_affine() == any(
        np.array_equal((windows @ weights + table[0]) % q, table)
        for weights in itertools.product(range(q), repeat=width)
    )


def test_algebraic_degree():
    assert [parse(number).algebraic_degree() for number in (0, 255, 150, 30, 110)] == [
        0,
        0,
        1,
        2,
        3,
    ]
    assert parse("x0^2 * x1^2", states=3).algebraic_degree() == 4


def test_equality_goes_by_the_map():
    same = [
        parse(150),
        parse("p + q + r"),
        parse("table:10010110").over(range(-3, 4)),
        parse("linear:0,1,1,1,0"),
        carev.from_function(lambda a, b, c: a ^ b ^ c),
    ]
    assert len(set(same)) == 1
    assert parse(150) not in (parse(105), parse(150).shifted(1), parse("p + q + r", states=3))


def test_composition_need_not_hold_under_the_null_boundary():
    left, right = parse(170), parse(240)
    assert carev.evolve(right @ left, "100") == "100"
    assert carev.evolve(right, carev.evolve(left, "100")) == "000"


def test_powers_need_no_table():
    rows = np.random.default_rng(0).integers(2, size=41)
    wide = parse(30) ** 20
    assert np.array_equal(
        carev.evolve(wide, rows, boundary="ring"), carev.evolve(30, rows, 20, boundary="ring")
    )
    with pytest.raises(carev.LimitError, match="--max-entries"):
        wide.tabulate()
    assert parse(51) ** 10**100 == parse(204)
    assert (parse(90) ** 1024).reduced().offsets == (-1024, 1024)


def test_compare_names_a_symmetry_or_a_window():
    assert carev.compare(150, "p + q + r").equal
    assert str(carev.compare(110, 124).symmetry) == "the mirror"
    assert carev.compare(110, 193).symmetry == carev.Symmetry(mirror=True, relabel=(1, 0))
    assert carev.compare("x0*x1", "x2*x3").symmetry.shift == 2
    for a, b in [(30, 110), (0, 128), (90, 91)]:
        found = carev.compare(a, b)
        value = int(found.window, 2)
        assert found.symmetry is None
        assert found.outputs == (a >> value & 1, b >> value & 1) in [(0, 1), (1, 0)]
