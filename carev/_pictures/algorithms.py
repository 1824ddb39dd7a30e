"""The graphs of the paper's Algorithms 1 to 3."""

import itertools
from collections.abc import Sequence

import numpy as np

from carev._base.text import listing, shorten
from carev._engines import brute
from carev._engines.de_bruijn import frame_of
from carev._input.configuration import to_text
from carev._model.boundaries import NULL
from carev._model.boundary import Boundary
from carev._model.rule import Rule
from carev._pictures import nodes
from carev._pictures.diagram import ARROW, FAILURE, MARKED_ARROW, Diagram, Edge, box, font
from carev._pictures.picture import Caption
from carev._pictures.style import count, state_notes
from carev._plugin_api.engine import Problem
from carev._questions.paper_graphs import PaperGraph, paper_graph

_START = font("●─▸", mono=True, size=14)


def _add(diagram: Diagram, graph: PaperGraph, path: Sequence[Edge], cut: int) -> str | None:
    """Add the nodes of the path, then those nearest to the first, and say what is left out."""
    on_path = dict.fromkeys([0, *(target for _, target, _ in path)])
    shown = dict.fromkeys(
        list(dict.fromkeys(itertools.chain(on_path, range(len(graph.nodes)))))[:cut]
    )
    fitting, failing = set(graph.fitting), set(graph.failing)
    for place in shown:
        markup = nodes.label(nodes.members(graph.nodes[place], fitting), place in failing)
        diagram.node(place, markup, "failing" if place in failing else "plain")
    diagram.start(0)
    diagram.edges(graph.edges, shown, {edge: str(edge[2]) for edge in path})
    total = f"{len(graph.nodes):,}{' or more' * (not graph.complete)}"
    part = ", and only the start of the marked path" * (len(on_path) > cut)
    cuts = [f"{len(shown):,} of {total} nodes are shown{part}"] * (len(shown) < len(graph.nodes))
    return "; ".join([*cuts, *nodes.shortened(graph.nodes[place] for place in shown)]) or None


def _word(rule: Rule, outputs: Sequence[int]) -> str:
    return shorten(to_text(np.array(outputs), rule.states))


def _undecided(graph: PaperGraph, command: str) -> str:
    return (
        f"No verdict: the search was stopped at {count(len(graph.nodes), 'node')};"
        f" carev {command} decides."
    )


def amoroso(rule: Rule, algorithm: int, cut: int) -> tuple[Caption, Diagram]:
    """Algorithm 1 or 2, as far as the first empty node."""
    graph = paper_graph(rule, algorithm, most=nodes.searched(frame_of(Problem(rule, NULL)), cut))
    members = "windows" if algorithm == 1 else "overlaps"
    first = "the windows" if algorithm == 1 else "the overlaps that end the windows"
    diagram = Diagram(
        [
            (_START, f"The first node: {first} that map to 0"),
            (ARROW, f"One more output, and the {members} that it allows"),
        ]
    )
    notes = state_notes(rule.states)
    # A rule that never gives 0 starts at the empty node, and needs no edge to get there.
    path = graph.path if graph.nodes[0] else ()
    if graph.failing:
        orphan = _word(rule, [0, *(output for _, _, output in path)])
        summary = f"Not surjective: nothing maps to {orphan}."
        diagram.legend += [
            (MARKED_ARROW, "A shortest path to the empty node: 0 and its labels spell an orphan"),
            (box(f"∅ {FAILURE}", "failing"), "The empty node, at which the search stops"),
        ][not path :]
    elif graph.complete:
        summary = "Surjective: no path leads to the empty node."
    else:
        summary = _undecided(graph, "classify")
    left_out = _add(diagram, graph, path, cut)
    title = f"Algorithm {algorithm}: surjectivity on the infinite line"
    return Caption(title, str(rule), None, summary, notes, left_out), diagram


def strict(rule: Rule, boundary: Boundary, cut: int) -> tuple[Caption, Diagram]:
    """Algorithm 3, carried on past the first failing node."""
    problem = Problem(rule, boundary)
    frame = frame_of(problem)
    graph = paper_graph(rule, 3, boundary=boundary, stop=False, most=nodes.searched(frame, cut))
    path = graph.path
    short = [n for n in range(1, frame.least_size) if not brute.reversible(problem, n)]
    notes = state_notes(rule.states)
    below = f"fails at n = {listing(short)}" if short else "is reversible"
    notes += nodes.frame_notes(frame, rule, f"no node is tested, and the rule {below}")
    diagram = Diagram(
        [
            (_START, "The first node: the overlaps that fit the left boundary"),
            (ARROW, "One more output, and the overlaps that it allows"),
            *nodes.fitting_keys(frame, graph.fitting[0]),
        ]
    )
    if path:
        image = _word(rule, [output for _, _, output in path])
        found = len(set(graph.fitting).intersection(graph.nodes[path[-1][1]]))
        preimages = count(found, "preimage") if found else "no preimage"
        summary = f"Not strictly reversible: at n = {len(path)}, {image} has {preimages}."
        diagram.legend.append((MARKED_ARROW, "A shortest path to a failing node"))
    elif short:
        summary = f"Not strictly reversible: it fails at n = {short[0]}, too short for the graph."
    elif graph.complete:
        summary = "Strictly reversible: no node fails."
    else:
        summary = _undecided(graph, "check")
    left_out = _add(diagram, graph, path, cut)
    title = "Algorithm 3: strict reversibility"
    return Caption(title, str(rule), str(boundary), summary, notes, left_out), diagram
