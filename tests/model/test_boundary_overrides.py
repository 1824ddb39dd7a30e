"""Every engine follows a boundary that overrides a public method, or declines."""

import contextlib
import itertools
from collections import Counter

import pytest

import carev


class OddRings(carev.Boundary):
    """It declares zeros, but lattices of odd size are rings, and one of 6 has ones outside."""

    def left(self, distance):
        return carev.Constant(0)

    right = left

    def source(self, position, size):
        if size % 2:
            return carev.FromLeft(position % size)
        return carev.FromLeft(position) if 0 <= position < size else carev.Constant(size == 6)


def like(size):
    return "ring" if size % 2 else "fixed:1,1" if size == 6 else "null"


def images(rule, size):
    words = map("".join, itertools.product("01", repeat=size))
    return Counter(carev.evolve(rule, word, boundary=like(size)) for word in words)


@pytest.mark.parametrize("engine", ["auto", "sets", "pairs", "brute", "sat", "linear"])
def test_engines_follow_source(engine):
    for rule in ("150", "90") if engine == "linear" else ("150", "45", "x0+x1*x2"):
        R = carev.reversibility(rule, OddRings(), engine=engine, sizes="1-7")
        assert R.sizes == {size: len(images(rule, size)) == 2**size for size in range(1, 8)}
        assert R.period is None
        assert R.witness.collision


@pytest.mark.parametrize("size", [5, 6])
def test_questions_about_one_lattice_follow_source(size):
    own, plain, zeros = OddRings(), like(size), "0" * size
    assert carev.count_orphans("30", size, own) == 2**size - len(images("30", size))
    assert carev.preimages("30", zeros, own).count == images("30", size)[zeros]
    assert carev.cycles("150", size, own).cycles == carev.cycles("150", size, plain).cycles
    start = "1" + zeros[1:]
    ends = {carev.evolve("150", start, 10**9, boundary=each) for each in (own, plain)}
    assert len(ends) == 1


def test_what_needs_one_graph_for_all_sizes_declines():
    with pytest.raises(carev.UnsupportedError, match="overrides source"):
        carev.buckets("150", boundary=OddRings())
    found = carev.census(boundary=OddRings(), where="strict")
    assert (found.count, found.undecided) == (0, 2)


def test_a_family_is_judged_by_source():
    found = carev.census([str(n) for n in range(256)], boundary=OddRings(), where="size=5")
    assert found.count == carev.census(boundary="ring", where="size=5").count


def test_a_boundary_that_only_says_it_wraps_is_refused():
    class Liar(carev.Boundary):
        def left(self, distance):
            return carev.Constant(0)

        right = left

        def wraps(self, left, right):
            return True

    with pytest.raises(carev.InputError, match="make no ring"):
        carev.reversibility("150", Liar())


def test_a_ring_with_one_end_overridden_is_no_ring():
    class OpenLeft(type(carev.as_boundary("ring"))):
        def left(self, distance):
            return carev.Constant(0)

    R = carev.reversibility("150", OpenLeft(), sizes="1-8")
    assert R.sizes == carev.reversibility("150", OpenLeft(), engine="brute", sizes="1-8").sizes


def test_source_may_not_move_the_cells_inside():
    class Turned(OddRings):
        def source(self, position, size):
            return carev.FromLeft((position + 1) % size)

    with pytest.raises(carev.InputError, match="only say what lies outside"):
        carev.reversibility("150", Turned())


class Padded(carev.Boundary):
    """A standard boundary from 6 cells on. Shorter lattices have other cells outside."""

    def __init__(self, later, sooner):
        self.later, self.sooner = carev.as_boundary(later), carev.as_boundary(sooner)

    def left(self, distance):
        return self.later.left(distance)

    def right(self, distance):
        return self.later.right(distance)

    def holds_from(self, distance):
        return 6

    def pad(self, position, size):
        return self.sooner.source(position, size)


@pytest.mark.parametrize("engine", ["sets", "pairs", "linear", "sat", "symbolic"])
@pytest.mark.parametrize(
    ("later", "sooner"), [("null", "ring"), ("ring", "edge"), ("edge", "null")]
)
def test_engines_follow_pad_and_holds_from(engine, later, sooner):
    answered = 0
    for rule in ("150", "x0+x2", "x0+x1*x2", "x0+(1+x2)*x4"):
        with contextlib.suppress(carev.UnsupportedError):
            R = carev.reversibility(rule, Padded(later, sooner), engine=engine, sizes="1-8")
            for size, holds in R.sizes.items():
                ends = sooner if size < 6 else later
                assert holds == carev.reversibility(rule, ends, engine="brute", sizes=size)(size)
            answered += 1
    assert answered
