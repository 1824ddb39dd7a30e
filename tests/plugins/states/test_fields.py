import pickle
import random
import subprocess
import sys

import galois
import numpy as np
import pytest

import carev
from carev_plugins.states.fields import GaloisField
from support import galois_field

AES = "GF(256, x^8+x^4+x^3+x+1)"
SMALL = ["GF(4)", "GF(9)", "GF(243)", "GF(256)", AES, "GF(3^6)", "GF(2^16)", "GF(9, x^2+1)"]
LARGE = ["GF(2^21)", "GF(2^62)", "GF(3^13)", "GF(3^39)", "GF(2147483647^2, x^2+1)", "GF(2^64)"]


@pytest.mark.parametrize("name", [*SMALL, *LARGE, "GF(3^41)", "GF(2^100)"])
def test_array_arithmetic_agrees_with_galois(name):
    field = carev.as_states(name)
    rng = random.Random(0)
    a, b = ([rng.randrange(field.size) for _ in range(100)] for _ in "ab")
    a[:4], b[1:5] = [0, 0, 1, field.size - 1], [0, 1, field.size - 1, 0]
    ours = field.add(a, b), field.multiply(a, b), field.negate(a)
    with galois_field(field) as GF:
        assert field.modulus == int(GF.irreducible_poly)
        theirs = GF(a) + GF(b), GF(a) * GF(b), -GF(a)
    for mine, expected in zip(ours, theirs, strict=True):
        assert mine.tolist() == expected.tolist()
        assert mine.dtype == field.dtype


@pytest.mark.parametrize("name", ["GF(2^32)", "GF(3^20)", "GF(2^63)", "GF(2^64)", "GF(3^41)"])
def test_large_fields_obey_the_distributive_law(name):
    field = carev.as_states(name)
    a, b, c = [field.size - 1, 5], [field.size // 3, 0], field.size - 7
    left = field.multiply(field.add(a, b), c)
    assert left.tolist() == field.add(field.multiply(a, c), field.multiply(b, c)).tolist()
    assert field.add(a, field.negate(a)).tolist() == [0, 0]
    assert int(field.multiply(1, c)) == c


def test_the_default_for_256_is_conway_and_not_aes():
    # FIPS 197, section 4.2: {57} times {83} is {c1}.
    assert carev.as_states(AES).multiply(0x57, 0x83) == 0xC1
    assert carev.as_states("GF(256)").multiply(0x80, 2) == 0x1D
    assert carev.as_states(AES) != carev.as_states("GF(256)")


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("gf( 2 ^ 8 )", "GF(256)"),
        ("GF(2**8)", "GF(256)"),
        ("GF(2⁸)", "GF(256)"),
        ("GF(16^2)", "GF(256)"),
        ("GF(256, x^8+x^4+x^3+x^2+1)", "GF(256)"),
        ("GF(256, 0x11B)", AES),
        ("GF(2^8, x⁸ + x⁴ + x³ + x + 1)", AES),
        ("GF(27, x^3 − x + 2)", "GF(27, x^3+2x+2)"),
        ("GF(2^16)", "GF(2^16)"),
    ],
)
def test_spellings(text, shown):
    field = carev.as_states(text)
    assert str(field) == shown
    assert {field, carev.as_states(shown), pickle.loads(pickle.dumps(field))} == {field}


def test_a_prime_field_is_the_integers():
    assert carev.as_states("GF(257)") == carev.Integers(257)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("GF(6)", "not a prime power; for the integers mod 6"),
        ("GF(1)", "not a prime power"),
        ("GF(0)", "not a prime power"),
        ("GF", r"written GF\(4\)"),
        ("GF(2 3)", "not an order"),
        ("GF(2, 8)", "takes no polynomial"),
        ("GF(4, x^2+1)", "has factors"),
        ("GF(4, x^3+x+1)", r"must start with x\^2"),
        ("GF(4, x^999999999)", r"must start with x\^2"),
        ("GF(4, y^2+y+1)", "cannot read"),
        ("GF(4,)", "cannot read"),
        ("GF(9^9999)", "at most"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.as_states(text)


def test_a_field_without_a_conway_polynomial_asks_for_another():
    with pytest.raises(carev.InputError, match="no Conway polynomial"):
        carev.as_states("GF(2^509)").multiply(2, 3)


def test_flint_gives_the_conway_polynomials_of_galois_up_to_its_bounds():
    for p in (2, 3, 5, 37, 11003, 65521):
        with galois_field(carev.Integers(p)):
            for degree in range(2, 100):
                if p**degree <= 2 ** (91 if p < 5 else 66):
                    assert GaloisField(p, degree).modulus == int(galois.conway_poly(p, degree))


def test_a_large_field_multiplies_arrays_of_any_shape():
    field, a = carev.as_states("GF(2^21)"), np.arange(2**21 - 5000, 2**21)
    products = field.multiply(a[:, None], [0, 1, 2])
    assert products.tolist() == [[0, x, 2 * x ^ field.modulus] for x in a.tolist()]


def test_the_compile_mode_of_galois_is_never_switched(monkeypatch):
    def refuse(*_):
        raise AssertionError("the mode was switched")

    with galois_field(carev.Integers(2)):
        monkeypatch.setattr(galois.FieldArray, "compile", refuse)
    for name in ("GF(2^5)", "GF(2^23)", "GF(2^101)", "GF(32, x^5+x^3+1)"):
        assert carev.as_states(name).multiply(2, 3) == 6


def test_a_small_question_imports_neither_galois_nor_numba():
    script = """
import sys, carev
for states in ("GF(9)", "GF(256, 0x11B)", "GF(2^21)"):
    assert carev.reversibility(carev.parse("x0 + 2*x1", states=states)).strict
assert not {"galois", "numba"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
