"""Operations on machine words, against Python's integers."""

import functools
import random

import pytest

import carev
from carev_plugins.encodings.word import Word

SIGMA = "word:32:rotr(x,17) ^ rotr(x,19) ^ (x >> 10)"
SIMON = "word:((x <<< 1) & (x <<< 8)) ^ (x <<< 2)"


def rotl(x, places, size):
    places %= size
    return (x << places | x >> size - places) & (1 << size) - 1


def run(rule, x, size, **options):
    return int(carev.evolve(rule, f"{x:0{size}b}", **options), 2)


def sigma(x):
    return rotl(x, -17, 32) ^ rotl(x, -19, 32) ^ x >> 10


def simon(x, size=16):
    return rotl(x, 1, size) & rotl(x, 8, size) ^ rotl(x, 2, size)


def xorshift(x):
    x ^= x << 13 & (1 << 64) - 1
    x ^= x >> 7
    return x ^ x << 17 & (1 << 64) - 1


@pytest.mark.parametrize(
    ("text", "size", "function"),
    [
        (SIGMA, 32, sigma),
        ("word:32:σ1(x) = ROTR^17(x) ⊕ ROTR^{19}(x) ⊕ SHR^10(x)", 32, sigma),
        ("word:32:(w rightrotate 17) xor (w rightrotate 19) xor (w rightshift 10)", 32, sigma),
        (r"word:32:$(x \ggg 17) \oplus (x ⋙ 19) \oplus (x \gg 10)$", 32, sigma),
        ("word:32:return x.rotate_right(17) ^ ROTR(19, x) ^ shr(x, 10);", 32, sigma),
        ("word:rotr32(x, 17) ^ (x >> 19 | x << 32 - 19) & 0xFFFFFFFFu ^ x >> 10", 32, sigma),
        ("word:32:(x >>> 17) ^ (x <<< 13) ^ x >> 10  // sigma", 32, sigma),
        (SIMON, 16, simon),
        (SIMON, 64, functools.partial(simon, size=64)),
        (
            "word:24:ROL(v, 1) & rotl(v, 8) ^ std::rotr(v, -2)",
            24,
            functools.partial(simon, size=24),
        ),
        ("x ^ rotr(x, 11) ^ rotr(x, 16)", 32, lambda x: x ^ rotl(x, 21, 32) ^ rotl(x, 16, 32)),
        ("word:64:x ^= x << 13; x ^= x >> 7\nx ^= x << 17;", 64, xorshift),
        ("word:8:t = x & (1 << 3) - 1; y = ~x ^ t << 4", 8, lambda x: 255 - x ^ (x & 7) << 4),
    ],
)
def test_values(text, size, function):
    rule, rng = carev.parse(text), random.Random(1)
    for x in [0, 1, (1 << size) - 1, *(rng.getrandbits(size) for _ in range(4))]:
        assert run(rule, x, size) == function(x)


def test_sigma_is_reversible_and_simon_is_not():
    assert carev.reversibility(SIGMA)(32)
    assert str(carev.parse(SIGMA)).startswith("word rotr(x,17) ^ rotr(x,19) ^ (x >> 10), 32 bits")
    assert run(SIGMA, sigma(0xDEADBEEF), 32, steps=-1) == 0xDEADBEEF
    R = carev.reversibility(SIMON.replace("word:", "word:16:"))
    a, b = (int(word, 2) for word in R.witness.collision)
    assert (R(16), a != b, simon(a)) == (False, True, simon(b))
    assert f"0x{a:04x}" in R._repr_html_()


def random_operation(rng, depth, size, has_shifts):
    """A text with no more brackets than C needs, and its value in Python, which has C's order."""
    kind = rng.choice("^^&|~rrs(" if depth else "xxxc")
    if kind in "xc":
        leaf = hex(rng.getrandbits(size)) if kind == "c" and has_shifts else "x"
        return leaf, leaf
    (a, u), (b, v) = (random_operation(rng, rng.randrange(depth), size, has_shifts) for _ in "ab")
    places, full = rng.randrange(size), (1 << size) - 1
    if kind in "^&|":
        return f"{a} {kind} {b}", f"{u} {kind} {v}"
    if kind == "s" and has_shifts:
        sign = rng.choice(["<<", ">>"])
        return f"({a}) {sign} {places}", f"((({u}) {sign} {places}) & {full})"
    if kind == "~":
        return f"~({a})", f"({full} - ({u}))"
    return f"rotr({a}, {places})", f"rotl({u}, {-places}, {size})"


@pytest.mark.parametrize("has_shifts", [False, True])
def test_random_operations_and_their_own_text(has_shifts):
    rng = random.Random(2)
    for _ in range(40):
        size = rng.choice([1, 3, 8, 13])
        text, python = random_operation(rng, 5, size, has_shifts)
        rules = [carev.parse(f"word:{size}:{text}")]
        rules += [] if has_shifts else [carev.parse(f"word:{text}")]
        rules += [carev.parse("word:" + Word().write(rule)) for rule in rules]
        for x in (rng.getrandbits(size) for _ in range(2)):
            expected = eval(python, {"x": x, "rotl": rotl})  # noqa: S307 - the test's own text
            assert [run(rule, x, size) for rule in rules] == [expected] * len(rules), text


def test_a_word_with_shifts_is_the_same_on_every_boundary():
    for boundary in ("null", "ring", "fixed:1,1", "reflect"):
        assert run(SIGMA, 0x80000401, 32, boundary=boundary) == sigma(0x80000401)


def test_rotations_of_one_size_are_one_rule_on_the_narrowest_window():
    vector = carev.parse("word:32:x ^ rotr(x, 31) ^ rotl(x, 30) ^ rotl(x, 1) ^ rotl(x, 35)")
    assert len({id(rule) for rule in vector.rules}) == 1
    assert (len(vector), vector.rules[0]) == (32, carev.parse("x[-2] + x0 + x3"))


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("x10 + x21 + x26", "rotl(x, 10) ^ rotl(x, 21) ^ rotl(x, 26)"),
        ("x0 + (1 + x1)*x2", "x ^ (rotl(x, 2) & ~rotl(x, 1))"),
        ("15", "~rotr(x, 1)"),
        ("255", "~0"),
        ("word:8:x ^ (x << 3 | x >> 5)", "8:x ^ rotl(x, 3)"),
        ("word:8:x ^ x >> 3 ^ 0x63", "8:x ^ 0x63 ^ (x >> 3)"),
        ("word:8:x ^ x << 2 & 0x30", "8:x ^ ((x << 2) & 0x30)"),
    ],
)
def test_writing(text, written):
    assert sorted(Word().write(carev.parse(text)).split(" ^ ")) == sorted(written.split(" ^ "))


def test_configurations_are_hex_where_that_reads_back():
    assert Word().show_configuration("00011111") == "0x1f"
    assert Word().show_configuration("00011") == "00011"
    assert Word(5).show_configuration("00011") == "0x03"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x ^ (x >>> 7)", r"rotr\(x, 7\).*x >> 7"),
        ("x ^ rot(x, 7)", r"rotl\(x, 7\) or rotr"),
        ("x ^ (x >> 3)", "size of the word"),
        ("x ^ 0x63", "size of the word"),
        ("8:x ^ 0x163", "does not fit 8 bits"),
        ("8:x << 8", "0 to 7"),
        ("8:x ^ 010", "octal"),
        ("x + rotl(x, 1)", r"carries.*word:32:.*\^ for XOR"),
        ("8:x * rotl(x, 1)", r"x \* 5.*x & rotl"),
        ("8:x · 5", r"x \* 5 or x & 5"),
        ("8:-x.rotate_left(3)", r"-\(x.rotate_left.* or \(-x\)"),
        ("8:x * 257", "does not fit 8 bits"),
        ("8:x - -257", "does not fit 8 bits"),
        ("8:(x + 1) % 256", "mod 2"),
        ("8:x && rotl(x, 1)", "logical"),
        ("8:x << x", "number of places"),
        ("8:rotl32(x, 1)", "another size"),
        ("x ^ rotl(y, 1)", "both|'x' and 'y'"),
        ("rotl(x)", r"rotl\(x, 7\)"),
        ("x ^ bswap(x)", "none of rotl"),
        ("x; rotl(x, 1)", "follows the result"),
        ("0:x", "at least one bit"),
        ("32:", "empty"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(carev.InputError, match=cause):
        carev.parse("word:" + text)


def test_a_composition_of_words_with_arithmetic_is_decided_by_its_factors():
    text = "(word:32:x*0x7feb352d) ∘ (word:32:x ^ x>>16)"
    assert carev.reversibility(text)(32)
    image = 0x12345678 ^ 0x1234
    assert carev.evolve(text, f"{image * 0x7FEB352D % 2**32:#010x}", -1) == "0x12345678"
