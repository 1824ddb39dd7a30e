"""Results, rules, state sets and errors pickle, and answer as before when they come back."""

import copy
import hashlib
import pickle

import cloudpickle
import pytest

import carev

CHI = "x0 + (1 + x1)*x2"
XOR = carev.from_function(lambda a, b, c: a ^ c)


def again(value):
    return pickle.loads(pickle.dumps(value))


RESULTS = {
    "linear": lambda: carev.reversibility("x[-1]+x0+x1", "ring", states=257),
    "linear on a segment": lambda: carev.reversibility("x[-2]+x0+3*x1", states="GF(4)"),
    "sets": lambda: carev.reversibility(150, engine="sets"),
    "pairs": lambda: carev.reversibility(45, "ring", engine="pairs", cross_check=True),
    "brute": lambda: carev.reversibility(45, "ring", engine="brute", sizes="1-4"),
    "structure": lambda: carev.reversibility("x0 + x3*x9", engine="structure"),
    "symbolic": lambda: carev.reversibility(45, "ring", engine="symbolic"),
    "sat": lambda: carev.reversibility(45, "ring", engine="sat", sizes="3,4"),
    "lambda": lambda: carev.reversibility(XOR),
    "vector": lambda: carev.reversibility("vector:90,150,90"),
    "word": lambda: carev.reversibility("word:8:x ^ rotl(x, 1)"),
    "classify": lambda: carev.classify(110),
    "classify linear": lambda: carev.classify("2*x0 + 2*x1", states=4, engine="linear"),
    "preimages": lambda: carev.preimages(90, "0000", "ring", engine="linear"),
    "no inverse": lambda: carev.inverse("x0 + x1", states=257),
    "inverse": lambda: carev.inverse("3*x1", states="GF(8)"),
    "lattice inverse": lambda: carev.inverse(CHI, 5, boundary="ring"),
    "cycles": lambda: carev.cycles(150, 20),
    "orbit": lambda: carev.cycles(30, start="00100"),
    "sbox": lambda: carev.sbox(CHI, 3, "ring"),
    "compare": lambda: carev.compare(110, 193),
    "convert": lambda: carev.convert(150),
    "paper_graph": lambda: carev.paper_graph(46, 2),
    "buckets": lambda: carev.buckets(150),
    "census": lambda: carev.census(by_function=True),
    "picture": lambda: carev.draw(150, "strict"),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_says_the_same_after_pickling(name):
    result = RESULTS[name]()
    fresh, expected = again(result), result.to_json()
    for other in (fresh, again(result), again(fresh), copy.copy(result), copy.deepcopy(result)):
        assert other.to_json() == expected
        assert other._repr_html_() == result._repr_html_()


@pytest.mark.parametrize("engine", ["auto", "linear", "pairs", "brute"])
def test_r_answers_further_sizes(engine):
    R = again(carev.reversibility(150, "ring", engine=engine, sizes="1,2"))
    assert [R(size) for size in (10, 11, 12)] == [True, True, False]
    a, b = R.collision(12)
    assert a != b
    assert carev.evolve(150, a, boundary="ring") == carev.evolve(150, b, boundary="ring")


def test_an_engine_that_cannot_be_pickled_leaves_its_name():
    class Thirds(carev.Pattern):
        def __call__(self, size):
            return size % 3 != 2

    class Mine(carev.Engine):
        name = "mine"

        def cost(self, problem):
            return carev.Cost(0, complete=False)

        def reversibility(self, problem):
            return Thirds()

    R = again(carev.reversibility(150, engine=Mine(), sizes="1-3"))
    assert (R.engine, R(100), R(101), R.witness.size) == ("mine", True, False, 2)
    assert list(again(carev.preimages(90, "000", "ring", engine=Mine()))) == ["000", "111"]


@pytest.mark.parametrize(
    "text",
    [
        "30",
        CHI,
        "linear:1,1,1",
        "totalistic:6",
        "landscape:0*10",
        "37R",
        "(30) ∘ (45)",
        "word:x^rotl(x,1)",
    ],
)
def test_a_rule_pickles_after_use(text):
    rule = carev.parse(text)
    image = carev.evolve(rule, "01101")
    carev.reversibility(rule, sizes=3)
    assert (again(rule), str(again(rule))) == (rule, str(rule))
    assert carev.evolve(again(rule), "01101") == image


def test_the_rule_of_a_lambda_pickles():
    assert (again(XOR).wolfram_number(), str(again(XOR))) == (90, str(XOR))
    wide = carev.from_function(lambda w: w[0] ^ w[20] & w[40], radius=20)
    assert again(wide) == carev.parse("x[-20] + x0*x20")


def test_a_wide_lambda_that_cannot_be_traced_is_left_to_cloudpickle():
    rule = carev.from_function(lambda w: hashlib.sha256(bytes(w)).digest()[0] & 1, radius=20)
    other = pickle.loads(cloudpickle.dumps(rule))
    assert carev.evolve(other, "01101001") == carev.evolve(rule, "01101001")


@pytest.mark.parametrize("name", ["6", "GF(4)", "GF(3^40)", "GF(2^100)", "car,empty"])
def test_a_state_set_pickles_after_use(name):
    states = carev.as_states(name)
    if isinstance(states, carev.Ring):
        product = states.multiply(2, 3)
        assert again(states).multiply(2, 3) == product
    assert again(states) == states


def test_errors_keep_their_attributes():
    with pytest.raises(carev.StepBackError) as caught:
        carev.evolve(150, "00", -1)
    assert (again(caught.value).step, again(caught.value).preimages) == (1, ("00", "11"))
    with pytest.raises(carev.LimitError) as caught, carev.Limits(nodes=2):
        carev.reversibility(30, engine="sets")
    error = again(caught.value)
    assert (str(error), error.limit) == (str(caught.value), "nodes")


def test_a_limit_keeps_the_sizes_that_were_decided():
    class Slow(carev.Pattern):
        def __call__(self, size):
            if size > 2:
                raise carev.Limits(timeout=1).error("timeout", "it ran")
            return size == 1

    class Mine(carev.Engine):
        name = "mine"

        def cost(self, problem):
            return carev.Cost(0, complete=False)

        def reversibility(self, problem):
            return Slow()

    with pytest.raises(carev.LimitError) as caught:
        carev.reversibility(150, engine=Mine(), sizes="1-3")
    assert again(caught.value).result.sizes == {1: True, 2: False, 3: None}
