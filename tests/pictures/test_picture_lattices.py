"""The pictures of one lattice: its basins, and one step."""

import math

import numpy as np
import pygraphviz
import pytest
from picture_reading import SVG, svg, texts, words

import carev
from support import BOUNDARIES, configurations, seeded_rules, small_sizes, step, text


def basins(rule, folder, **options):
    picture = carev.draw(rule, "basins", **options)
    picture.save(folder / "basins.dot")
    graph = pygraphviz.AGraph(string=(folder / "basins.dot").read_text(encoding="utf-8"))
    return picture, graph, {str(node): dict(node.attr) for node in graph if node[0].isdigit()}


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_the_basins_are_the_graph_of_the_definition(boundary, tmp_path):
    for rule in seeded_rules(1, 4):
        size = small_sizes(rule, 256)[-1]
        every = configurations(rule.states.size, size)
        images = dict(zip(map(text, every), map(text, step(rule, boundary, every)), strict=True))
        picture, graph, nodes = basins(rule, tmp_path, sizes=size, boundary=boundary)
        assert sorted(graph.edges()) == sorted(images.items())
        recurring = set(images)
        for _ in images:
            recurring = {images[node] for node in recurring}
        orphans = set(images) - set(images.values())
        assert {name for name, at in nodes.items() if at["class"] == "cycle"} == recurring
        assert {name for name, at in nodes.items() if at["class"] == "orphan"} == orphans
        assert f"; {len(orphans) or 'no'} orphan" in str(picture)


@pytest.mark.parametrize(
    ("rule", "size", "apart"),
    [(0, 9, 4), (30, 10, 4), (45, 9, 4), (110, 10, 4), (232, 10, 4)],
)
def test_no_two_configurations_overlap(rule, size, apart, tmp_path):
    nodes = basins(rule, tmp_path, sizes=size, boundary="ring")[2].values()
    points = np.array([complex(*map(float, at["pos"].split(","))) for at in nodes])
    distances = np.abs(points[:, None] - points) + np.diag([math.inf] * len(points))
    assert distances.min() > apart
    assert max(np.ptp(points.real), np.ptp(points.imag)) < 1300  # points: 18 inches


@pytest.mark.parametrize(
    ("rule", "size", "boundary"),
    [(30, 6, "null"), (30, 6, "ring"), (110, 6, "ring"), (45, 7, "ring"), (0, 6, "null")],
)
def test_written_configurations_fill_the_page_and_do_not_overlap(rule, size, boundary, tmp_path):
    nodes = basins(rule, tmp_path, sizes=size, boundary=boundary)[2].values()
    points = np.array([[*map(float, at["pos"].split(","))] for at in nodes])
    box = np.array([6.1 * size + 8, 18])
    overlapping = (np.abs(points[:, None] - points) < box).all(axis=2)
    assert overlapping.sum() == len(points)
    assert len(points) * box.prod() > 0.1 * (np.ptp(points, axis=0) + box).prod()


def test_a_vector_needs_no_size_and_small_basins_are_written_out(tmp_path):
    picture, _, nodes = basins("vector:90,150,90,150", tmp_path)
    assert (
        str(picture)
        == "16 configurations: 1 cycle of length 1 and 1 cycle of length 15; no orphan."
    )
    assert all(words(at["label"]) == [name] for name, at in nodes.items())


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("basins", {"sizes": 13}),
        ("basins", {"sizes": "10^100"}),
        ("step", {"configuration": "0" * 63}),
    ],
)
def test_a_lattice_past_the_cut_is_refused(kind, options):
    with pytest.raises(carev.LimitError, match="--cut"):
        carev.draw(30, kind, **options)


@pytest.mark.parametrize(
    ("boundary", "padded"),
    [("null", "00110100"), ("periodic", "01110111"), ("reflect", "01110101")],
)
def test_a_step_shows_the_outside_cells_and_the_image(boundary, padded, tmp_path):
    rule = carev.parse(3885, radius=2)
    picture = carev.draw(3885, "step", radius=2, configuration="1101", boundary=boundary)
    groups = svg(picture, tmp_path).iter(f"{SVG}g")
    cells = {group.get("id"): "".join(texts(group)) for group in groups}
    assert "".join(cells[f"before{x}"] for x in range(-2, 6)) == padded
    image = text(step(rule, boundary, [[1, 1, 0, 1]])[0])
    assert "".join(cells[f"after{x}"] for x in range(4)) == image
