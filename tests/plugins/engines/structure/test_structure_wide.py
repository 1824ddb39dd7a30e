"""Rules that have no table, through the public calls; and what is said when a part is undecided."""

import pickle

import numpy as np
import pytest
from structure_support import RING, HalfOpen, assert_collides, chi, formula, images, x

import carev
from carev import toolkit
from carev_plugins.engines.structure import StructureEngine
from carev_plugins.engines.structure.reduction import Part
from support import digits

LANDSCAPE = f"landscape:0*{'1' * 37}0"
MERSENNE = 2**31 - 1


def decide(rule, boundary="ring", **options):
    return carev.reversibility(rule, boundary, engine="structure", **options)


def collides(found, size):
    pair = [side.split(",") if "," in side else side for side in found.collision(size)]
    assert_collides(found.rule, found.boundary, [*map(digits, pair)], size)


def spread(rule, gap, by=0):
    return formula(rule.states, rule.as_expression().substituted(lambda o: x(gap * o + by)))


def test_a_wide_involution():
    rule = carev.parse(LANDSCAPE)
    assert carev.reversibility(rule, "ring").strict
    assert carev.classify(rule).injective
    assert carev.inverse(rule).rule == rule
    assert carev.count_orphans(rule, 1000, "ring") == 0
    cells = f"001{'1' * 36}0" * 3
    assert (
        carev.evolve(rule, cells, -1, boundary="ring")
        == carev.evolve(rule, cells, boundary="ring")
        != cells
    )


def test_a_wide_rule_that_is_an_involution_on_every_sample():
    pattern = "".join(map(str, np.random.default_rng(0).integers(2, size=24)))
    with pytest.raises(carev.UnsupportedError, match="no reduction"):
        decide(f"landscape:*{pattern}")


def test_reductions_combine():
    rule = spread(carev.parse("landscape:0*11111110") + 1, 3, by=7)
    assert decide(rule).strict
    cells = np.random.default_rng(0).integers(2, size=(2, 300))
    assert np.array_equal(images(carev.inverse(rule).rule, RING, images(rule, RING, cells)), cells)
    R = decide(spread(chi(3), 6) @ carev.parse("landscape:0*10") @ spread(chi(2), 20, by=-1))
    assert R.fails_on_multiples_of == (8, 9)
    assert R.witness.orphan
    collides(R, 9 * 101)


@pytest.mark.parametrize(
    ("rule", "divisors"),
    [
        (lambda: spread(chi(2), 8), (16,)),
        (lambda: spread(chi(2), 11), (2,)),
        (lambda: chi(5) @ chi(3) @ chi(7), (3, 5, 7)),
        (lambda: chi(2) ** 3, (2,)),
        (lambda: chi(2) ** 8, (2,)),
        (lambda: carev.parse("x0 + x7 + x18") @ chi(2), (2, 2**18 - 1)),
        (lambda: formula(2, (carev.parse("x0 + x4 + x22") @ chi(3)).as_expression()), (3, 2047)),
    ],
)
def test_rings_with_evidence(rule, divisors):
    R = decide(rule())
    assert R.fails_on_multiples_of == divisors
    assert R.incomplete == ()
    for divisor in (d for d in divisors if d < 10**4):
        collides(R, divisor * (99_999 // divisor))
    assert pickle.loads(pickle.dumps(R))(10**100 + 1) == R(10**100 + 1)


def test_words_and_cycles_of_wide_compositions():
    wide = formula(2, x(0) * x(15))
    assert carev.classify(wide @ carev.parse(LANDSCAPE), engine="structure").words
    line = carev.classify(spread(carev.parse("30"), 9) @ carev.parse(LANDSCAPE), engine="structure")
    assert line.surjective
    assert line.cycles


@pytest.mark.parametrize(
    ("text", "states"),
    [
        ("x0 + x1*x30", 2),
        ("x0 + x[-1]^2", 65537),
        ("(3*x0^5 + x1*x9)^5 + x2", MERSENNE),
        ("x0^3 + x[-2]*x[-1]", 2**64 - 59),
        ("x0*(2*x0 + 1) + x1^2", 2**32),
        ("x0^2 + x3*x4", "GF(256)"),
    ],
)
def test_stepping_back_cell_by_cell(text, states):
    rule = carev.parse(text, states=states)
    cells = np.random.default_rng(0).integers(min(rule.states.size, 2**62), size=40).tolist()
    assert carev.reversibility(rule, "fixed:1,1").strict
    image = carev.evolve(rule, cells, boundary="fixed:1,1")
    assert carev.evolve(rule, image, -1, boundary="fixed:1,1") == cells


def test_a_feedback_shift_register():
    vector = carev.RuleVector([formula(2, x(1))] * 79 + [formula(2, x(1) + x(-30) * x(-60))])
    assert decide(vector)(80)
    cells = np.random.default_rng(0).integers(2, size=(4, 80))
    inverse = carev.inverse(vector, 80, boundary="ring", engine="structure").rule
    assert np.array_equal(images(inverse, RING, images(vector, RING, cells)), cells)


def test_powers_in_a_large_field():
    assert carev.reversibility("x0^5", states=MERSENNE).strict
    assert carev.inverse("x0^5", states=MERSENNE).rule == formula(MERSENNE, x(0) ** 1717986917)
    R = carev.reversibility("x0^3", states=MERSENNE)
    assert (R.cycle, R.incomplete) == ("0", ())
    collides(R, 5)
    assert carev.classify(R.rule).incomplete == ()
    assert carev.preimages(R.rule, [1, 0, 8]).count == 9
    assert carev.count_orphans(R.rule, 2) == MERSENNE**2 - (1 + (MERSENNE - 1) // 3) ** 2


def test_an_unproved_permutation_is_no_verdict():
    # Dickson's polynomial of degree 5 permutes GF(p) when p mod 5 is 2 or 3.
    with pytest.raises(carev.LimitError, match="max-entries"):
        decide("x0^5 + 5*x0^3 + 5*x0", states=MERSENNE)


def test_the_jacobian():
    R = carev.reversibility("x0 + (x0 - x1)^2", "ring", states=65537, sizes="1-8,101,10^100")
    assert [size for size, holds in R.sizes.items() if holds] == [1, 2]
    for size in (3, 7, 8, 101, 30_000):
        collides(R, size)
    with pytest.raises(carev.LimitError, match="--sizes"):
        carev.reversibility(R.rule, "ring")


def test_a_determinant_with_few_roots_is_no_yes():
    # The Jacobian's determinant is a^2 + b^2, times 4, and -1 is no square mod this prime.
    squares = [formula(MERSENNE, e) for e in (x(0) ** 2 + (MERSENNE - 1) * x(1) ** 2, x(-1) * x(0))]
    with pytest.raises(carev.LimitError):
        decide(carev.RuleVector(squares), "null")


@pytest.fixture
def chi_3_is_undecided(monkeypatch):
    def refusing(problem, *arguments):
        if problem.rule == chi(3):
            raise carev.LimitError("too hard")
        return toolkit.ask(problem, *arguments)

    monkeypatch.setattr("carev_plugins.engines.structure.reduction.ask", refusing)


@pytest.mark.usefixtures("chi_3_is_undecided")
def test_an_undecided_factor_is_no_verdict():
    engine, rule = StructureEngine(), (chi(3) @ chi(2)).reduced()
    for sizes in [(), (3,), (5, 7)]:
        with pytest.raises(carev.LimitError, match="too hard"):
            engine.reversibility(carev.Problem(rule, RING, sizes=sizes))
    R = engine.reversibility(carev.Problem(rule, RING, sizes=(4, 5)))
    assert (R(4), R.closed_form(), R.first_failure()) == (False, None, None)
    with pytest.raises(carev.LimitError, match="too hard"):
        R(5)
    assert decide(chi(3) @ formula(2, x(0) + x(1))).cycle == "0"
    with pytest.raises(carev.LimitError, match="too hard"):
        decide(spread(chi(3), 2))
    with pytest.raises(carev.LimitError, match="too hard"):
        engine.classify(carev.Problem((chi(3) @ chi(2)).reduced(), RING, "classify"))
    rule = (chi(3) @ formula(2, x(0) * x(1))).reduced()
    assert not engine.classify(carev.Problem(rule, RING, "classify")).surjective


def test_an_orphan_past_the_first_failure():
    part = Part(chi(2), RING)
    assert part.holds(6) is False
    assert not carev.preimages(chi(2), part.orphan(6), RING)


def test_an_inverse_that_looks_past_the_ring():
    rule = carev.parse("x[-1]^3", states=5)
    assert carev.inverse(rule, 3, boundary=RING, engine="structure").rule == formula(5, x(1) ** 3)
    with pytest.raises(carev.UnsupportedError, match="no reduction"):
        StructureEngine().lattice_inverse(carev.Problem(rule, HalfOpen(), "lattice_inverse", (3,)))


def test_a_boundary_state_that_the_rule_lacks():
    with pytest.raises(carev.InputError, match="holds the state 2"):
        decide("x0 + x1*x30", "fixed:0,2")


def test_small_questions_stay_with_other_engines():
    assert carev.reversibility("x0 + x2*x4", "ring").engine != "structure"
    assert decide("x0 + x2*x4") == carev.reversibility("x0 + x2*x4", "ring", engine="pairs")


def test_the_jacobian_does_not_displace_the_whole_pattern():
    R = carev.reversibility("x0 + x1*x5 + 2*x1^2", "ring", states=3, sizes=4)
    assert R.period is not None
