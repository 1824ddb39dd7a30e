"""The graphs of the paper's Algorithms 1 to 3, and the chain of buckets of its Algorithm 4."""

import itertools
from collections.abc import Sequence

import numpy as np

from carev._base.integers import counted
from carev._base.text import listing, shorten
from carev._engines import brute
from carev._engines.de_bruijn import frame_of
from carev._input.configuration import to_text
from carev._input.labels import in_labels
from carev._model.boundaries import NULL
from carev._model.boundary import Boundary
from carev._model.rule import Rule
from carev._pictures import nodes
from carev._pictures.diagram import ARROW, FAILURE, MARKED_ARROW, Diagram, Edge, box, font, table
from carev._pictures.picture import Caption
from carev._pictures.style import BLUE, PALE, state_notes
from carev._plugin_api.engine import Problem
from carev._questions.paper_graphs import Buckets, Overlaps, PaperGraph, buckets, paper_graph

_START = font("●─▸", mono=True, size=14)
# Subscripts are characters of their own, since many viewers ignore <SUB> in an SVG.
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
# Graphviz takes no greater height than this.
_TALLEST = 65_535
# A line of a node takes so many points, and so does the space around a node.
_LINE, _MARGIN = 14, 13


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
    cuts = []
    if len(shown) < len(graph.nodes):
        total = f"{len(graph.nodes):,}" if graph.complete else f"{len(graph.nodes):,} or more"
        part = ", and only the start of the marked path" if len(on_path) > cut else ""
        cuts.append(f"{len(shown):,} of {total} nodes are shown{part}")
    return "; ".join([*cuts, *nodes.shortened(graph.nodes[place] for place in shown)]) or None


def _word(rule: Rule, outputs: Sequence[int]) -> str:
    return shorten(in_labels(to_text(np.array(outputs), rule.states), rule.states))


def _undecided(graph: PaperGraph, command: str) -> str:
    return (
        f"No verdict: the search was stopped at {counted(len(graph.nodes), 'node')};"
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
        if path:
            meaning = "A shortest path to the empty node: 0 and its labels spell an orphan"
            diagram.legend.append((MARKED_ARROW, meaning))
        meaning = "The empty node, at which the search stops"
        diagram.legend.append((box(f"∅ {FAILURE}", "failing"), meaning))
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
        preimages = counted(found, "preimage") if found else "no preimage"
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


def _places(chain: Buckets, cut: int) -> list[int]:
    """The buckets to show: the last, the one that it repeats, and then the first ones."""
    last = len(chain.reversible)
    wanted = itertools.chain([last, chain.repeats or 0], range(last))
    return sorted(list(dict.fromkeys(wanted))[:cut])


def _contents(
    bucket: tuple[Overlaps, ...], fitting: set[str], tested: bool, cut: int
) -> tuple[list[str], int]:
    """A bucket's nodes as rows, and their height. Failing nodes are the last to be left out."""
    fails = {node: tested and len(fitting.intersection(node)) != 1 for node in bucket}
    kept = sorted(sorted(bucket, key=lambda node: (bool(node), not fails[node]))[:cut])
    rows, height = [], 0
    for node in kept:
        written = nodes.members(node, fitting)
        look = "failing" if fails[node] else "plain"
        rows.append(f"<TD>{box(nodes.label(written, fails[node]), look)}</TD>")
        height += _LINE * len(written) + _MARGIN
    if len(bucket) > cut:
        rows.append(f"<TD>{font(f'and {len(bucket) - cut:,} more', size=9)}</TD>")
        height += _LINE + _MARGIN
    return rows, height


def _bucket(chain: Buckets, place: int, contents: list[str], spare: int, height: int) -> str:
    """A bucket over its verdict. An empty row takes up what the tallest bucket has more."""
    inside = table(
        [*contents, f'<TD HEIGHT="{min(spare, _TALLEST)}"></TD>'], 'BORDER="0" CELLPADDING="2"'
    )
    name = f"T{place}".translate(_LOWERED)
    if place == len(chain.reversible) and chain.repeats is not None:
        name = font(f"{name} = T{chain.repeats}".translate(_LOWERED), colour=BLUE)
    verdict = "start"
    if place:
        holds = chain.reversible[place - 1]
        verdict = f"R({place}) = {int(holds)} {'✓' if holds else FAILURE}"
    rows = [
        f'<TD BGCOLOR="{PALE}">{font(f"<B>{name}</B>", size=13)}</TD>',
        f'<TD HEIGHT="{min(height + 16, _TALLEST)}">{inside}</TD>',
    ]
    framed = table(rows, 'BORDER="1" CELLPADDING="4"')
    return table([f"<TD>{framed}</TD>", f'<TD HEIGHT="24">{verdict}</TD>'])


def _summary(chain: Buckets) -> str:
    last = len(chain.reversible)
    if not chain.complete:
        return (
            f"The search was stopped at bucket {last}, before the chain's end; carev check decides."
        )
    if chain.repeats is None:
        return f"Bucket {last} has the empty node, and so has every later one."
    period = last - chain.repeats
    return (
        f"Bucket {last} equals bucket {chain.repeats}, so the chain repeats with period {period}."
    )


def bucket_chain(rule: Rule, boundary: Boundary, cut: int) -> tuple[Caption, Diagram]:
    """The buckets from left to right, with R(n) under each."""
    frame = frame_of(Problem(rule, boundary))
    chain = buckets(rule, boundary=boundary, most=nodes.searched(frame, cut * cut))
    places, fitting = _places(chain, cut), set(chain.fitting)
    contents = {n: _contents(chain.buckets[n], fitting, n >= frame.least_size, cut) for n in places}
    tallest = max(height for _, height in contents.values())
    diagram = Diagram(
        [
            (ARROW, "One cell more: bucket n holds the nodes at depth n of Algorithm 3's graph"),
            *nodes.fitting_keys(frame, chain.fitting[0]),
            ("R(n)", "1 if the rule is reversible on n cells, that is, if no node fails"),
        ],
        ['node [shape=plain style=""]'],
    )
    for place in places:
        rows, height = contents[place]
        diagram.node(place, _bucket(chain, place, rows, tallest - height + 1, tallest))
    row = [f"n{places[0]}"]
    for before, after in itertools.pairwise(places):
        if after > before + 1:
            row.append(f"gap{before}")
            diagram.statements.append(
                f'{row[-1]} [label=" {after - before - 1:,} cut " class="cut"]'
            )
        row.append(f"n{after}")
    diagram.statements.append(f"{{rank=same {' -> '.join(row)}}}")
    if chain.repeats in places:
        # Graphviz makes room for an arc only if it has a label.
        arc = f'label=" " class="repeat" dir=back color="{BLUE}" penwidth=3'
        diagram.statements.append(f"n{chain.repeats}:n -> {row[-1]}:n [{arc}]")
        diagram.legend.append((MARKED_ARROW, "The last bucket equals this earlier one"))
    elif () in chain.buckets[-1]:
        diagram.legend.append((box(f"∅ {FAILURE}", "failing"), "The empty node, which fails"))
    notes = state_notes(rule.states)
    notes += nodes.frame_notes(frame, rule, "no node is tested, and R(n) is from the definition")
    cuts = []
    if len(places) < len(chain.buckets):
        cuts.append(f"{len(places):,} of {len(chain.buckets):,} buckets are shown")
    if any(len(chain.buckets[place]) > cut for place in places):
        cuts.append(f"a bucket shows at most {counted(cut, 'node')}, and keeps failing ones")
    cuts += nodes.shortened(node for place in places for node in chain.buckets[place])
    title = "Algorithm 4: the chain of buckets"
    left_out = "; ".join(cuts) or None
    return Caption(title, str(rule), str(boundary), _summary(chain), notes, left_out), diagram
