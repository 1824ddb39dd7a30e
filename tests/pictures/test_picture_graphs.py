"""The four graphs say what the definition of the automaton says."""

import itertools
import re

import numpy as np
import pytest
from picture_reading import Graph, words

import carev
from support import BOUNDARIES, configurations, digits, is_reversible, lively_rule, step, text

WHOLE = 10_000


def some_rules():
    rng = np.random.default_rng(8)
    shapes = [(2, 1, 1), (2, 0, 2), (2, 2, 0), (3, 0, 1), (3, 1, 0), (2, 0, 0)]
    return [
        *map(carev.parse, (46, 150, 153, 19, 204)),
        carev.parse("x1 + x2", offsets=(1, 2)),
        *(lively_rule(rng, *shape) for shape in shapes),
    ]


def count_preimages(rule, boundary, image):
    images = step(rule, boundary, configurations(rule.states.size, len(image)))
    return int((images == digits(image)).all(axis=1).sum())


def test_rule_46_is_the_papers_figure_3(tmp_path):
    graph = Graph(carev.draw(46, "amoroso"), tmp_path)
    first = ("00", "10", "11")
    assert graph.transitions() == {(first, first, 0), (first, ("01",), 1), (("01",), (), 0)}
    outputs, last = graph.walk()
    assert (outputs, graph.classes[last], words(graph.labels[last])) == (
        "10",
        "failing",
        ["∅", "✗"],
    )
    assert "Wolfram number 46, 2 states, cells -1 to 1" in graph.caption
    assert "nothing maps to 010" in graph.caption


# Table 2 of Ma, Chen, Wang, Lin and Wang, arXiv 2405.03609.
@pytest.mark.parametrize(("rule", "counts"), [(22, (23, 16)), (85, (11, 5)), (149, (23, 11))])
def test_the_papers_graphs_are_drawn_whole(rule, counts, tmp_path):
    pictures = [carev.draw(rule, "amoroso", algorithm=number) for number in (1, 2)]
    assert tuple(len(Graph(picture, tmp_path).labels) for picture in pictures) == counts
    assert [picture.left_out for picture in pictures] == [None, None]


@pytest.mark.parametrize("algorithm", [1, 2])
def test_the_marked_path_spells_an_orphan(algorithm, tmp_path):
    surjective = 0
    for number in range(256):
        rule = carev.parse(number)
        picture = carev.draw(rule, "amoroso", algorithm=algorithm)
        if str(picture).startswith("Surjective"):
            surjective += 1
            continue
        orphan = "0" + Graph(picture, tmp_path).walk()[0]
        assert str(picture) == f"Not surjective: nothing maps to {orphan}."
        images = step(rule, "null", configurations(2, len(orphan) + 2))[:, 1:-1]
        assert not (images == digits(orphan)).all(axis=1).any()
    assert surjective == 30


def test_strict_marks_the_fitting_overlaps_and_the_failing_nodes(tmp_path):
    graph = Graph(carev.draw(150, "strict"), tmp_path)
    for node, label in graph.labels.items():
        assert graph.bold(node) == [
            overlap for overlap in graph.overlaps(node) if overlap[-1] == "0"
        ]
        assert ("✗" in label) == (graph.classes[node] == "failing")
    failing = {graph.overlaps(node) for node, look in graph.classes.items() if look == "failing"}
    assert failing == {("00", "10"), ("01", "11")}


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_the_strict_verdict_is_the_definitions(boundary):
    for rule in some_rules():
        summary = str(carev.draw(rule, "strict", boundary=boundary))
        if found := re.search(r"at n = \d+, (\d+) has (\w+) preimage", summary):
            count = count_preimages(rule, boundary, found[1])
            assert count != 1
            assert found[2] == str(count or "no")
        elif found := re.search(r"fails at n = (\d+), too short", summary):
            assert not is_reversible(rule, boundary, int(found[1]))
        else:
            assert summary == "Strictly reversible: no node fails."
            assert all(is_reversible(rule, boundary, size) for size in range(1, 8))


def test_a_node_that_is_no_lattice_does_not_fail(tmp_path):
    graph = Graph(carev.draw(204, "strict", boundary="reflect"), tmp_path)
    assert set(graph.classes.values()) == {"plain"}
    assert "Paths are configurations only from n = 2" in graph.caption


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_each_bucket_stands_over_its_verdict(boundary, tmp_path):
    for rule in some_rules():
        graph = Graph(carev.draw(rule, "buckets", boundary=boundary), tmp_path)
        found = re.findall(r"R\((\d)\) = (\d)", " ".join(graph.labels.values()))
        assert found
        for size, digit in found:
            assert (digit == "1") == is_reversible(rule, boundary, int(size))


def test_the_chain_ends_at_a_repeat_or_the_empty_node(tmp_path):
    repeating, ending = (Graph(carev.draw(rule, "buckets"), tmp_path) for rule in (150, 19))
    assert [edge[:2] for edge in repeating.marked("repeat")] == [("n1", "n4")]
    assert repeating.bold("n1") == repeating.bold("n4") == ["00", "10"]
    assert "T₄ = T₁" in repeating.labels["n4"]
    assert not ending.marked("repeat")
    assert ["∅" in label for label in ending.labels.values()] == [False, False, False, True]


def test_a_cut_chain_keeps_its_repeat_and_its_failing_nodes(tmp_path):
    graph = Graph(carev.draw("x[-2] + x[-1] + x[2]", "buckets", cut=3), tmp_path)
    assert list(graph.labels) == ["n0", "n2", "n17"]
    assert [edge[:2] for edge in graph.marked("repeat")] == [("n2", "n17")]
    assert "Cut: 3 of 18 buckets are shown" in graph.caption
    assert "and 1 more" in graph.labels["n17"]
    narrow = Graph(carev.draw(19, "buckets", cut=1), tmp_path)
    assert "∅" in narrow.labels["n3"]


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("sizes", [None, "5-6"])
def test_the_marked_pairs_spell_a_collision(boundary, sizes, tmp_path):
    marked = 0
    for rule in some_rules():
        picture = carev.draw(rule, "pairs", boundary=boundary, sizes=sizes, cut=WHOLE)
        graph = Graph(picture, tmp_path)
        found = re.fullmatch(r"At n = (\d+), (\d+) and (\d+) both map to (\d+)\.", str(picture))
        if not found:
            assert not graph.marked()
            assert all(is_reversible(rule, boundary, size) for size in (5, 6))
            continue
        marked += 1
        size, a, b, image = int(found[1]), *found.groups()[1:]
        assert a != b
        assert [text(row) for row in step(rule, boundary, [digits(a), digits(b)])] == [image] * 2
        passes = {}
        for source, target, at in graph.marked():
            output, cells = words(at["label"])
            passes |= {int(cell): (source, target, output) for cell in re.findall(r"\d+", cells)}
        assert all(passes[cell][2] == image[cell] for cell in passes)
        if len(passes) < size:  # a label lists three passes over its edge at most
            continue
        path = [passes[cell] for cell in range(size)]
        assert all(before[1] == after[0] for before, after in itertools.pairwise(path))
        for side, cells in enumerate((a, b)):
            spelt = graph.overlaps(path[0][0])[side]
            spelt += "".join(graph.overlaps(edge[1])[side][-1] for edge in path)
            assert spelt[:size] in cells * 2 if boundary == "periodic" else cells in spelt
        if boundary == "periodic":
            assert path[0][0] == path[-1][1]
        else:
            assert "▶" in graph.labels[path[0][0]]
            assert "■" in graph.labels[path[-1][1]]
    assert marked >= 3


@pytest.mark.parametrize("number", [46, 150, 153, 19, 30, 108])
def test_the_pairs_drawn_are_those_that_configurations_pass(number, tmp_path):
    rule, rows = carev.parse(number), configurations(2, 9)
    by_image = {}
    for size in range(6, 10):
        for row, image in zip(rows[:, :size], step(rule, "null", rows[:, :size]), strict=True):
            by_image.setdefault(text(image), set()).add(f"0{text(row)}0")
    expected = {
        ((a[i : i + 2], b[i : i + 2]), (a[i + 1 : i + 3], b[i + 1 : i + 3]), int(output))
        for image, padded in by_image.items()
        for a, b in itertools.product(padded, repeat=2)
        for i, output in enumerate(image)
    }
    graph = Graph(carev.draw(rule, "pairs"), tmp_path)
    assert graph.transitions() == expected
    assert all(
        (look == "shaded") == (len(set(graph.overlaps(n))) == 1)
        for n, look in graph.classes.items()
    )


def test_an_injective_rule_leaves_only_the_diagonal_on_a_ring(tmp_path):
    graph = Graph(carev.draw(170, "pairs", boundary="ring"), tmp_path)
    assert sorted(map(graph.overlaps, graph.labels)) == [(w, w) for w in ("00", "01", "10", "11")]


def test_a_collision_past_the_witness_limit_is_named_and_not_marked(tmp_path):
    graph = Graph(carev.draw(46, "pairs", sizes="10^100"), tmp_path)
    assert not graph.marked()
    assert "The collision at n = 10^100 is too long to mark" in graph.caption


@pytest.mark.parametrize(
    ("kind", "cut", "said"),
    [
        ("amoroso", 24, "24 of 87 nodes are shown"),
        ("strict", 24, "24 of 87 nodes are shown"),
        ("pairs", 16, "16 of 69 pairs are shown"),
    ],
)
def test_a_large_graph_is_cut_around_its_path_and_says_so(kind, cut, said, tmp_path):
    rule = carev.parse("x[0] + x[-1]*x[1]", states=3)
    pictures = carev.draw(rule, kind), carev.draw(rule, kind, cut=WHOLE)
    part, whole = (Graph(picture, tmp_path) for picture in pictures)
    assert [picture.left_out for picture in pictures] == [said, None]
    assert (len(part.labels), len(whole.labels)) == (cut, int(said.split()[2]))
    assert f"Cut: {said}." in part.caption
    assert part.transitions() < whole.transitions()
    assert len(part.marked()) == len(whole.marked()) > 0
    stubs = {source for source, target, _ in part.edges if target.startswith("cut")}
    assert stubs == {s for s, t, _ in whole.edges if s in part.labels and t not in part.labels}
    assert "only the start of the" in carev.draw(rule, kind, cut=2).left_out


@pytest.mark.parametrize("kind", ["amoroso", "buckets"])
def test_a_search_out_of_reach_is_drawn_without_a_verdict(kind):
    table = np.random.default_rng(1).integers(2, size=(64, 1)) ^ np.arange(2)
    picture = carev.draw(carev.TableRule(carev.Integers(2), range(7), table.ravel()), kind)
    assert "was stopped at" in str(picture)
    assert picture.left_out.endswith("a node lists at most 16 members")
    assert " are shown" in picture.left_out
