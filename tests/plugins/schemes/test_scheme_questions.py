"""Schemes as users write them: their texts, their classes, and what is refused."""

import pickle

import numpy as np
import pytest

import carev
from support import configurations


class FromTheRight(carev.Scheme):
    states = carev.Integers(2)

    def layers(self, size, boundary):
        rule, keep = carev.parse("150"), carev.parse("x0")
        return [
            carev.RuleVector([rule if i == j else keep for i in range(size)])
            for j in reversed(range(size))
        ]


@pytest.mark.parametrize(
    ("text", "start", "boundary", "end"),
    [
        ("checkerboard:54", "0010000", "ring", "0111000"),
        ("sequential:60", "001000", "null", "001111"),
        ("margolus:0,2,1,3", "100000", "ring", "001000"),
        ("block:[0, 2, 1, 3]", "10101", "null", "01011"),
        ("(170) then (sequential:60) then 51", "0100", "null", "0000"),
        ("register:4:x0+x3", "1000", "ring", "0001"),
        ("170", "100", "antiperiodic", "000"),
        ("vector:204 (51 204)* 51", "00000", "null", "01011"),
        ("vector:(204)*,51,204,51", "00", "null", "01"),
    ],
)
def test_one_step(text, start, boundary, end):
    assert carev.evolve(text, start, boundary=boundary) == end


def test_the_whole_of_r():
    for engine in ("auto", "sets", "pairs"):
        R = carev.reversibility("vector:(90,150)*", engine=engine, sizes=10**100)
        assert (R.prefix, R.cycle, R(10**100)) == ("", "01", True)
    assert carev.reversibility("(170) then (240)").cycle == "0"
    assert carev.reversibility("sequential:57")(10**100)
    assert carev.reversibility("sequential:x0+x[-9]*x11", "ring").cycle == "1"
    ring = carev.as_boundary("ring")
    assert sum(carev.parse(f"sequential:{n}").pattern(ring).cycle == "1" for n in range(256)) == 16


def test_a_multiple_of_a_failing_size_need_not_fail():
    twisted = carev.reversibility(54, "twisted", sizes="1-4")
    assert (twisted(1), twisted(2)) == (False, True)
    board = carev.reversibility("checkerboard:54", "ring", sizes="3,6,9")
    assert board.sizes == {3: False, 6: True, 9: False}
    assert len(board.collisions[9][0]) == 9


@pytest.mark.parametrize("engine", ["sets", "pairs", "brute", "sat", "symbolic", "linear"])
def test_each_engine_answers_on_a_twisted_ring(engine):
    R = carev.reversibility("x[-1]+x0+x1", "twisted", states=3, engine=engine, sizes="1-7")
    turn = [np.eye(n, k=1) - np.eye(n, k=1 - n) for n in range(1, 8)]
    matrices = [np.eye(len(t)) + t + t.T for t in turn]
    assert list(R.sizes.values()) == [round(np.linalg.det(m)) % 3 != 0 for m in matrices]


def test_an_older_engine_meets_no_twist_and_no_scheme(own_registry):
    seen = []

    class Old(carev.Engine):
        name = "old"

        def cost(self, problem):
            seen.extend([type(problem.rule), type(problem.boundary.left(1))])
            return carev.Cost(100)

        def reversibility(self, problem):
            raise carev.UnsupportedError("it only watches")

    carev.register(Old())
    carev.reversibility("checkerboard:54", "twisted").to_json()
    assert set(seen) == {carev.RuleVector, carev.FromRight}


def test_nor_a_twist_that_only_short_lattices_have():
    class Padded(carev.Boundary):
        def left(self, distance):
            return carev.Constant(0)

        def right(self, distance):
            return carev.FromLeft(2)

        def pad(self, position, size):
            return carev.Twisted(carev.FromLeft(0))

    class Old(carev.Engine):
        name = "old"

        def cost(self, problem):
            return carev.Cost(0)

        def reversibility(self, problem):
            assert not isinstance(problem.boundary.pad(1, 1), carev.Twisted)
            return carev.toolkit.ask(problem)

    assert carev.reversibility("x0 + x0*x1", Padded(), sizes=[1], engine=Old()).sizes == {1: True}
    R = carev.reversibility("x0 + x0*x1", Padded(), sizes="1-5")
    assert R.sizes == {n: not carev.count_orphans("x0 + x0*x1", n, Padded()) for n in range(1, 6)}


def test_a_boundary_class_declares_a_twisted_cell():
    class FlippedEdge(carev.Boundary):
        def left(self, distance):
            return carev.Twisted(carev.FromLeft(0), (1, 0))

        def right(self, distance):
            return carev.Constant(0)

    R = carev.reversibility(150, FlippedEdge())
    same = carev.reversibility("vector:1+x1; (150)*")
    assert (R.prefix, R.cycle) == (same.prefix, same.cycle)
    assert carev.evolve(240, "01", boundary=FlippedEdge()) == "10"


def test_a_class_needs_only_its_layers():
    R = carev.reversibility(FromTheRight(), "ring", sizes="1-12")
    assert all(R.sizes.values())
    assert R.period is None
    found = carev.cycles(FromTheRight(), 8, "ring")
    assert sum(length * number for length, number in found.cycles.items()) == 256
    end = carev.evolve(FromTheRight(), "00101", 1000, boundary="ring")
    assert carev.evolve(FromTheRight(), end, -1000, boundary="ring") == "00101"
    assert pickle.loads(pickle.dumps(R)).sizes == R.sizes


def test_a_pattern_that_does_not_fit_the_layers_is_no_verdict():
    class Boastful(FromTheRight):
        def layers(self, size, boundary):
            return [carev.parse(150)]

        def pattern(self, boundary):
            return carev.Cycle("", "1")

    with pytest.raises(carev.EngineError, match="disagree at n = 2"):
        carev.reversibility(Boastful())


def test_step_back_is_called_only_where_the_scheme_is_reversible():
    class Guarded(FromTheRight):
        def layers(self, size, boundary):
            return [carev.parse(150)]

        def step_back(self, cells, boundary):
            assert len(cells) % 3 != 2
            return carev.evolve(150, cells, -1)

    assert carev.evolve(Guarded(), "1110", -1) == "0100"
    assert list(carev.preimages(Guarded(), "00")) == ["00", "11"]


def test_long_lattices_and_many_steps():
    cells = np.random.default_rng(0).integers(2, size=30_000)
    image = carev.evolve("sequential:60", cells)
    assert np.array_equal(image, np.cumsum(cells) % 2)
    assert np.array_equal(carev.evolve("sequential:60", image, -1), cells)
    assert carev.evolve("sequential:60", "1" + "0" * 69, 2**80) == "1" + "0" * 69
    assert carev.cycles("checkerboard:54", start="1" + "0" * 69, boundary="ring").transient == 0


def test_a_register_fixes_its_size():
    assert dict(carev.cycles("register:10:x0+x8+x9+x1*x2").cycles) == {1: 1, 1023: 1}
    assert carev.reversibility("(register:4:x1*x2) then (30)").sizes == {4: False}


def test_a_cross_check_of_a_scheme_uses_another_engine():
    R = carev.reversibility("checkerboard:54", "ring", cross_check=True)
    assert R.confirmed_by not in (None, R.engine)


@pytest.mark.parametrize("kind", ["step", "evolution", "basins", "sizes"])
def test_the_pictures_of_one_lattice(kind):
    given = {"sizes": 4} if kind in ("basins", "sizes") else {"configuration": "001011"}
    picture = carev.draw("checkerboard:54", kind, boundary="twisted", **given)
    assert "checkerboard" in picture.to_json()["read_as"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("block:0,2,1", "2, 4, 8, ... entries, not 3"),
        ("margolus:0,1,2,4", "entry 3"),
        ("(30) then (90", "brackets"),
        ("30 then x0 + x1", "put brackets"),
        ("(vector:90,90) then (vector:90,90,90)", "same size"),
        ("(sequential:60) ∘ (90)", "`then`"),
        ("sequential:vector:90,150", "a rule for one cell"),
        ("checkerboard:", "must follow"),
        ("vector:90,(150,60*", "brackets"),
        ("vector:(90)*,(150)*", "only one part"),
        ("vector:90,()*", "at least one"),
        ("vector:(90,150)*3", "takes no count"),
        ("vector:(90,150", "brackets"),
        ("register:4:x0+x4", "cell 4"),
        ("register:x0+x1", "size and the feedback"),
        ("register:4:150", "not the number"),
        ("register:5:y2 = x2+x3", "leaves open which cells"),
        ("register:5:s_{i+3} ← s_i + s_{i+4}", "leaves open which cells"),
        ("register:5:f(a,b,c) = a+b", "a function of all 5 cells"),
        ("vector:(x0)*; 90; 999", "cell 1 of the tail"),
        ("vector:(90,150)* then 30", "put brackets round each step"),
        ("block:0,2,1,3 then 30", "put brackets round each step"),
    ],
)
def test_a_bad_text_gets_one_clear_error(text, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.parse(text)


@pytest.mark.parametrize(
    ("layers", "cause"),
    [
        (lambda: [carev.parse("vector:90,90")], "has 2 cells, on a lattice of 3"),
        (lambda: [carev.parse("x0", states=3)], "3 states"),
        (lambda: ["150"], "must be a Rule"),
        (lambda: carev.parse(150), "must be a list"),
        (lambda: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_bad_layer_gets_one_clear_error(layers, cause):
    bad = type("Bad", (FromTheRight,), {"layers": lambda self, size, boundary: layers()})()
    for ask in (lambda: carev.reversibility(bad, sizes=3), lambda: carev.evolve(bad, "000")):
        with pytest.raises(carev.InputError, match=cause):
            ask()


def test_a_scheme_among_its_own_layers():
    endless = type("Endless", (FromTheRight,), {"layers": lambda self, *_: [type(self)()]})()
    with pytest.raises(carev.InputError, match="among its own layers"):
        carev.evolve(endless, "000")


def test_a_property_of_rules_says_that_it_takes_no_scheme():
    with pytest.raises(carev.InputError, match="'affine' makes no sense for a scheme"):
        carev.census(template="sequential:{n}", vary="n=60,90", where="affine")


@pytest.mark.parametrize(
    ("boundary", "cause"), [("twisted:1,1", "each state once"), ("twisted:1,2,0", "permutes 3")]
)
def test_a_bad_twist_gets_one_clear_error(boundary, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.reversibility(30, boundary)


@pytest.mark.parametrize(
    "ask", [carev.classify, carev.convert, carev.symmetry_class, carev.buckets]
)
def test_a_question_about_the_line_says_what_to_ask_instead(ask):
    with pytest.raises(carev.InputError, match=r"no sense for a scheme.*check, evolve"):
        ask("sequential:54")


@pytest.mark.parametrize(
    ("text", "boundary", "differs"),
    [
        ("(240) ∘ (170)", "null", True),
        ("(30) ∘ (51)", "null", True),
        ("(x0+x20) ∘ (x[-20]+x0*x1)", "edge", True),
        ("((240) ∘ (170)) then (204)", "null", True),
        ("(240) ∘ (170)", "ring", False),
        ("(51) ∘ (30)", "null", False),
        ("(30) ∘ (51)", "edge", False),
        ("(170) ∘ (170)", "null", False),
    ],
)
def test_a_composition_warns_where_then_would_differ(text, boundary, differs, recwarn):
    carev.evolve(text, "0110", boundary=boundary)
    assert ["`then`" in str(each.message) for each in recwarn] == ([True] if differs else [])


def test_wide_steps_that_need_no_table():
    R = carev.reversibility("x0+x[-20]+x31", "twisted")
    assert carev.reversibility("x0+x[-20]+x31", "ring") == R
    assert R.sizes == carev.reversibility(R.rule, "twisted", engine="brute", sizes="1-9").sizes
    R = carev.reversibility("(checkerboard:x0+x[-9]*x11) then (x0+x1*x2)", "ring")
    by_size = carev.reversibility(R.rule, "ring", engine="brute", sizes="1-9")
    assert (R.cycle, R.sizes) == ("0", by_size.sizes)


@pytest.mark.parametrize("boundary", ["null", "fixed:1,0", "ring", "twisted"])
@pytest.mark.parametrize(
    ("text", "states"), [("margolus:3,0,6,1,7,2,5,4", 2), ("margolus:3,0,6,1,7,2,5,4,8", 3)]
)
def test_blocks_are_inverted_one_by_one_on_a_long_lattice(text, states, boundary):
    scheme = carev.parse(text, states=states)
    found = carev.inverse(scheme, 30, boundary=boundary)
    assert found.to_json()["checked"] == "exactly"
    for cells in np.random.default_rng(states).integers(states, size=(5, 30)).tolist():
        image = carev.evolve(scheme, cells, boundary=boundary)
        assert carev.evolve(found.rule, image, boundary=boundary) == cells


def test_a_part_of_a_vector_may_read_constants_and_skip_cells():
    vector = carev.parse("vector:x[-1] + x2; x0 + x2*x[-2]; x[-2] + x2; x0")
    found = carev.inverse(vector, boundary="fixed:1,1", engine="brute")
    for cells in configurations(2, 4).tolist():
        image = carev.evolve(vector, cells, boundary="fixed:1,1")
        assert carev.evolve(found.rule, image, boundary="fixed:1,1") == cells


@pytest.mark.parametrize("first", ["block:0,2,1,3", "register:4:x0+x3"])
def test_a_radius_is_for_the_steps_that_have_one(first):
    with pytest.warns(UserWarning, match="radius and offsets do not apply"):
        chain = carev.parse(f"({first}) then (3885)", radius=(1, 2))
    for cells in configurations(2, 4).tolist():
        halfway = carev.evolve(first, cells)
        assert carev.evolve(chain, cells) == carev.evolve(3885, halfway, radius=(1, 2))


def test_a_twist_of_other_states_is_refused_even_if_no_cell_reads_it():
    with pytest.raises(carev.InputError, match="permutes 3 states, but the rule has 2"):
        carev.reversibility("x0", "twisted:1,2,0")


@pytest.mark.parametrize(
    "feedback", ["f(a,b,c,d,e) = c+d", "f(x1,x2,x3,x4,x5) = x3+x4", "g(x0,x1,x2,x3,x4) = x2+x3"]
)
def test_the_arguments_of_a_feedback_are_the_cells_in_order(feedback):
    assert carev.parse(f"register:5:{feedback}") == carev.parse("register:5:y = x2+x3")
    assert carev.evolve(f"register:5:{feedback}", "00010") == "00101"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rule", ["linear:1,1,1", "{150,2,1}", "(150) ∘ (204)", "x[-1]+(x0+x1)"])
@pytest.mark.parametrize("frame", ["x0; ({})*", "{}; (x0)*", "(x0)*; {}", "({};)*"])
def test_a_rule_with_commas_or_brackets_stays_whole_in_each_part(rule, frame):
    found, expected = (carev.parse("vector:" + frame.format(each)) for each in (rule, "150"))
    assert found.at(4) == expected.at(4)


@pytest.mark.parametrize("text", ["vector:linear:1,1,1", "vector:(linear:1,1,1)*"])
def test_a_comma_that_may_be_a_rules_own_gets_a_warning(text):
    with pytest.warns(UserWarning, match="put a semicolon after each rule"):
        assert carev.evolve(text, "000") == "011"


@pytest.mark.parametrize("scheme", ["checkerboard", "sequential"])
def test_a_word_makes_a_ring_in_a_scheme_too(scheme):
    R = carev.reversibility(f"{scheme}:word:x ^ rotl(x, 1)")
    assert (str(R.boundary), R(1)) == ("periodic", False)
