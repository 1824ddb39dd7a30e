"""Rules, results and pictures show themselves in Jupyter, with users' text escaped."""

import base64
from xml.etree import ElementTree

import pytest
from picture_reading import prose

import carev

NAME = '<script>"&amp;'
RULE = carev.TableRule(carev.Labels(["<b>", "</td>"]), (-1, 0, 1), [0, 0, 1, 1] * 2, NAME)

# For each public class that shows itself: how to get one, and words that it must show.
SHOWN = {
    "Rule": (lambda: RULE.over(range(-4, 5)), NAME),
    "TableRule": (lambda: RULE, NAME),
    "LinearRule": (lambda: carev.LinearRule(carev.Integers(3), (0,), (2,), name=NAME), NAME),
    "ExpressionRule": (lambda: carev.ExpressionRule(RULE.states, RULE.as_expression(), NAME), NAME),
    "RuleVector": (lambda: carev.RuleVector([RULE, RULE]), "</td>"),
    "Scheme": (lambda: carev.Chain([RULE], NAME), NAME),
    "Chain": (lambda: carev.Chain([RULE, RULE]), NAME),
    "RepeatingVector": (lambda: carev.RepeatingVector([], [RULE]), "</td>"),
    "Reversibility": (lambda: carev.reversibility(RULE), NAME),
    "Classification": (lambda: carev.classify(RULE), NAME),
    "Preimages": (lambda: carev.preimages(RULE, "010"), NAME),
    "Inverse": (lambda: carev.inverse(RULE), NAME),
    "Conversion": (lambda: carev.convert(RULE), NAME),
    "Comparison": (lambda: carev.compare(RULE, RULE), NAME),
    "PaperGraph": (lambda: carev.paper_graph(46, 2), "00 10 11"),
    "Buckets": (lambda: carev.buckets(19), "T_3 has the empty node"),
    "CycleStructure": (lambda: carev.cycles(RULE, 3), NAME),
    "Orbit": (lambda: carev.cycles(RULE, start="010"), NAME),
    "LatticeInverse": (lambda: carev.inverse(RULE, 3), NAME),
    "SBox": (lambda: carev.sbox(RULE, 3), NAME),
    "Census": (lambda: carev.census(radius=(0, 1)), "2 states"),
}


def test_every_public_class_that_shows_itself_is_tested():
    showing = {name for name in carev.__all__ if hasattr(getattr(carev, name), "_repr_html_")}
    assert showing == {*SHOWN, "Picture"}


@pytest.mark.parametrize("name", SHOWN)
def test_the_html_is_well_formed_and_text_stays_text(name):
    make, words = SHOWN[name]
    thing = make()
    assert isinstance(thing, getattr(carev, name))
    page = ElementTree.fromstring(thing._repr_html_())
    assert words in "".join(page.itertext())
    assert not {"script", "b"} & {element.tag for element in page.iter()}


def test_a_small_rule_shows_its_table():
    rows = ElementTree.fromstring(carev.parse(30)._repr_html_()).iter("tr")
    assert [" ".join(row.itertext()) for row in rows] == [
        "window 111 110 101 100 011 010 001 000",
        "output 0 0 0 1 1 1 1 0",
    ]


def test_a_picture_shows_itself_with_words_for_those_who_cannot_see_it():
    image = ElementTree.fromstring(carev.draw(RULE, "strict")._repr_html_())
    assert image.get("alt").startswith(NAME)
    assert image.get("alt").endswith("Strictly reversible: no node fails.")
    kind, _, data = image.get("src").partition(",")
    assert kind == "data:image/svg+xml;base64"
    assert NAME in prose(ElementTree.fromstring(base64.b64decode(data)))
