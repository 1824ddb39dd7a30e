"""The chain of buckets of the paper's Algorithm 4."""

import itertools

from carev._engines.de_bruijn import frame_of
from carev._model.boundary import Boundary
from carev._model.rule import Rule
from carev._pictures import nodes
from carev._pictures.diagram import ARROW, FAILURE, MARKED_ARROW, Diagram, box, font, table
from carev._pictures.picture import Caption
from carev._pictures.style import BLUE, PALE, count, state_notes
from carev._plugin_api.engine import Problem
from carev._questions.paper_graphs import Buckets, Overlaps, buckets

_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")  # many viewers ignore <SUB> in an SVG
_TALLEST = 65_535  # the most that Graphviz takes as a height
_LINE, _MARGIN = 14, 13  # points that a line of a node takes, and the space around a node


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


def picture(rule: Rule, boundary: Boundary, cut: int) -> tuple[Caption, Diagram]:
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
        cuts.append(f"a bucket shows at most {count(cut, 'node')}, and keeps failing ones")
    cuts += nodes.shortened(node for place in places for node in chain.buckets[place])
    title = "Algorithm 4: the chain of buckets"
    left_out = "; ".join(cuts) or None
    return Caption(title, str(rule), str(boundary), _summary(chain), notes, left_out), diagram
