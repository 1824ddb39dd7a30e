"""The paper's tables, and other figures from outside carev."""

from collections import defaultdict

import pytest

import carev
import figures

ENGINES = ["sets", "pairs"]


def elementary_classes(boundary, engine):
    """The elementary rules that are reversible at some n above 1, by R."""
    classes = defaultdict(list)
    for number in range(256):
        R = carev.reversibility(number, boundary, engine=engine)
        if "1" in R.prefix[1:] + R.cycle:
            classes[R.prefix, R.cycle].append(number)
    return classes


def test_table_2():
    counts = {
        rule: tuple(len(carev.paper_graph(rule, algorithm).nodes) for algorithm in (1, 2))
        for rule in figures.TABLE_2_NODES
    }
    assert counts == figures.TABLE_2_NODES


def test_table_3_by_algorithm_3():
    strict = [rule for rule in range(256) if not carev.paper_graph(rule, 3).failing]
    assert strict == figures.TABLE_3_STRICT


@pytest.mark.slow
def test_table_4():
    # A rule that is reversible on four cells has a balanced table.
    rules = {n: carev.parse(n, radius=(1, 2)) for n in range(1 << 16) if n.bit_count() == 8}
    strict = [n for n, rule in rules.items() if not carev.paper_graph(rule, 3).failing]
    assert strict == figures.TABLE_4_STRICT
    assert all(carev.reversibility(rules[n], engine="pairs").strict for n in strict)


@pytest.mark.parametrize("engine", ENGINES)
def test_table_5(engine):
    assert elementary_classes("null", engine) == figures.TABLE_5


def test_example_1():
    graph = carev.paper_graph(46, 2)
    assert graph.nodes[graph.failing[0]] == ()
    assert [output for _, _, output in graph.path] == [1, 0]  # after the first output, 0
    assert (carev.classify(46).surjective, carev.classify(46).orphan) == (False, "010")


def test_example_4_stops_at_the_empty_node():
    chain = carev.buckets(19)
    assert chain.reversible == (True, True, False)
    assert () in chain.buckets[3]
    assert chain.repeats is None


def test_figure_4():
    rule = carev.parse(4161270000, radius=2)
    assert "10110" in carev.preimages(rule, "10010")
    assert carev.evolve(rule, "10110") == "10010"
    assert str(carev.reversibility(rule)) == "Reversible only for n = 1 to 4."


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("boundary", figures.ELEMENTARY)
def test_elementary_rules_on_other_boundaries(boundary, engine):
    assert elementary_classes(boundary, engine) == figures.ELEMENTARY[boundary]


@pytest.mark.parametrize("engine", ENGINES)
def test_rules_of_radius_2(engine):
    for number, expected in figures.RADIUS_2_NULL.items():
        R = carev.reversibility(carev.parse(number, radius=2), engine=engine)
        assert (R.prefix, R.cycle) == expected


def test_elementary_rules_on_rings():
    found = defaultdict(list)
    for number in range(256):
        R = carev.reversibility(number, "ring", engine="pairs")
        if any(map(R, range(4, 21))):
            found[R.fails_on_multiples_of].append(number)
    assert found == figures.ELEMENTARY_RINGS


@pytest.mark.parametrize(("landscape", "divisors"), figures.LANDSCAPES.items())
def test_landscapes_on_rings(landscape, divisors):
    R = carev.reversibility(f"landscape:{landscape}", "ring", engine="pairs")
    assert R.fails_on_multiples_of == divisors
    assert str(R) == (
        f"Reversible unless {divisors[0]} divides n." if divisors else "Reversible for every n."
    )


@pytest.mark.parametrize(("rule", "orphans"), figures.SHORTEST_ORPHANS.items())
def test_shortest_orphans(rule, orphans):
    assert carev.classify(rule).orphan in orphans


@pytest.mark.parametrize("engine", ENGINES)
def test_elementary_rules_on_the_line(engine):
    # Wolfram, A New Kind of Science, notes to 6.7 and 9.2.
    verdicts = [carev.classify(number, engine=engine) for number in range(256)]
    assert sum(verdict.surjective for verdict in verdicts) == 30
    assert sum(verdict.injective for verdict in verdicts) == 6


@pytest.mark.parametrize("number", figures.WIDE_INVERSES)
def test_inverses_wider_than_their_rule(number):
    rule = carev.parse(number, radius=2)
    found = carev.inverse(rule)
    assert found.width == 6
    assert found.rule @ rule == rule @ found.rule == carev.parse(204)


def test_the_88_symmetry_classes():
    classes = [carev.symmetry_class(carev.parse(number)) for number in range(256)]
    assert len({members[0].wolfram_number() for members in classes}) == 88
