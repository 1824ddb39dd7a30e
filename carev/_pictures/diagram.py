"""Graphs in DOT, with a caption and a legend. Text becomes markup only through `text`."""

import textwrap
from collections.abc import Collection, Iterable, Mapping, Sequence
from html import escape
from typing import TypeAlias

import attrs

from carev._base.text import printable
from carev._pictures import graphviz
from carev._pictures.picture import Caption
from carev._pictures.style import BLUE, FAILS, GREY, INK, PALE, PALE_BLUE, PALE_RED, RED

# An edge is its first node, its last node and its output.
Edge: TypeAlias = tuple[int, int, int]
# A line of the legend is a sample in markup, and its meaning.
Key: TypeAlias = tuple[str, str]

_SANS = "DejaVu Sans,Verdana,Helvetica,Arial,sans-serif"
_MONO = "DejaVu Sans Mono,Menlo,Consolas,monospace"
# A line of a caption has at most this many characters.
_WIDTH = 76

# Each look of a box is given twice, as the attributes of a node and of its sample in the legend.
LOOKS = {
    "plain": ("", f'BORDER="1" COLOR="{INK}"'),
    "shaded": (f'fillcolor="{PALE}" style="filled"', f'BORDER="1" COLOR="{INK}" BGCOLOR="{PALE}"'),
    "cycle": (
        f'fillcolor="{PALE_BLUE}" color="{BLUE}" penwidth=2',
        f'BORDER="2" COLOR="{BLUE}" BGCOLOR="{PALE_BLUE}"',
    ),
    "orphan": (
        f'color="{GREY}" style="rounded,filled,dashed"',
        f'BORDER="1" COLOR="{GREY}" STYLE="ROUNDED,DASHED"',
    ),
    "failing": (
        f'fillcolor="{PALE_RED}" color="{RED}" penwidth=2',
        f'BORDER="2" COLOR="{RED}" BGCOLOR="{PALE_RED}"',
    ),
}


def text(words: str) -> str:
    """Text as markup. Graphviz expands escapes such as \\N even there, so they are doubled."""
    return escape(printable(words)).replace("\\", "\\\\")


def lines(words: str) -> str:
    """Text as markup, wrapped."""
    return "".join(
        f'{text(line)}<BR ALIGN="LEFT"/>' for line in textwrap.wrap(printable(words), _WIDTH)
    )


def first_few(numbers: Sequence[int], most: int) -> str:
    """Numbers for the label of an edge, with an ellipsis if there are more."""
    listed = ",".join(map(str, numbers[:most]))
    return f"{listed},…" if len(numbers) > most else listed


def font(markup: str, *, size: int = 0, colour: str = "", mono: bool = False) -> str:
    settings = {"POINT-SIZE": size, "COLOR": colour, "FACE": mono and _MONO}
    given = "".join(f' {name}="{value}"' for name, value in settings.items() if value)
    return f"<FONT{given}>{markup}</FONT>"


def table(rows: Iterable[str], settings: str = 'BORDER="0" CELLPADDING="1"') -> str:
    """A table of rows, each given as its cells."""
    body = "".join(f"<TR>{row}</TR>" for row in rows)
    return f'<TABLE {settings} CELLBORDER="0" CELLSPACING="0">{body}</TABLE>'


def box(markup: str, look: str = "plain") -> str:
    """Markup in a box that looks like a node."""
    rounded = "" if look in ("shaded", "orphan") else ' STYLE="ROUNDED"'
    return table([f"<TD>{markup}</TD>"], f'{LOOKS[look][1]}{rounded} CELLPADDING="3"')


FAILURE = font(FAILS, colour=RED)
ARROW = font("──▸", mono=True, size=14, colour=GREY)
MARKED_ARROW = font("━━▶", mono=True, size=14, colour=BLUE)


@attrs.define
class Diagram:
    """A graph under construction. Nodes are numbers, and are called n0, n1, ... in DOT.

    Marked nodes and edges carry a `class`, which reaches the SVG for style sheets to use.
    With `placed`, every node has a `pos`, and Graphviz only draws.
    """

    legend: list[Key] = attrs.field(factory=list)
    statements: list[str] = attrs.field(factory=list)
    direction: str = "TB"
    placed: bool = False

    def node(self, number: int, markup: str, look: str = "plain") -> None:
        self.statements.append(f'n{number} [label=<{markup}> class="{look}" {LOOKS[look][0]}]')

    def start(self, number: int) -> None:
        """Point at a node with an arrow from nowhere."""
        self.statements += [
            f'start{number} [shape=point width=0.07 fillcolor="{INK}"]',
            f"start{number} -> n{number} [weight=4]",
        ]

    def edges(
        self,
        edges: Iterable[Edge],
        shown: Collection[int],
        path: Mapping[Edge, str],
    ) -> None:
        """Add the edges out of the shown nodes. `path` gives the marked ones, with their labels.

        The others are merged where they run side by side, or lead to nodes that were cut.
        """
        merged: dict[tuple[int, int | None], list[int]] = {}
        for edge in edges:
            source, target, output = edge
            if source not in shown:
                continue
            if edge in path and target in shown:
                self.statements.append(
                    f'n{source} -> n{target} [label=< <B> {text(path[edge])}</B> > class="path"'
                    f' color="{BLUE}" fontcolor="{BLUE}" penwidth=3 weight=8]'
                )
            else:
                merged.setdefault((source, target if target in shown else None), []).append(output)
        for (source, end), outputs in merged.items():
            label = f'label=" {first_few(sorted(set(outputs)), 6)} "'
            if end is None:
                self.statements += [
                    f'cut{source} [label="…" shape=plain style="" class="cut"]',
                    f"n{source} -> cut{source} [{label} style=dotted]",
                ]
            else:
                self.statements.append(f"n{source} -> n{end} [{label}]")
        if any(end is None for _, end in merged):
            self.legend.append((font("···▸ …", colour=GREY), "Leads to nodes that were cut"))

    def _caption(self, caption: Caption) -> str:
        """The graph's label. It stands underneath, where no edge can cross it."""
        heading = [
            font(f"<B>{text(caption.title)}</B>", size=13),
            font(lines(caption.reading), colour=GREY),
            lines(caption.summary),
        ]
        wide = '<TD COLSPAN="2" ALIGN="LEFT">{}</TD>'.format
        gap = '<TD COLSPAN="2" HEIGHT="8"></TD>'
        rows = [gap, *map(wide, heading), gap] if caption.titled else [gap]
        rows += [
            f'<TD WIDTH="46" CELLPADDING="3">{sample}</TD>'
            f'<TD ALIGN="LEFT" WIDTH="330">{font(lines(meaning), size=10)}</TD>'
            for sample, meaning in self.legend
        ]
        rows += [wide(font(lines(note), size=10)) for note in caption.footnotes]
        return table(rows, 'BORDER="0" CELLPADDING="2"')

    def render(self, caption: Caption, suffix: str) -> bytes:
        shared = f'fontname="{_SANS}" fontsize=11 fontcolor="{INK}"'
        statements = [
            f"graph [{shared} rankdir={self.direction} nodesep=0.3 ranksep=0.3 pad=0.15]",
            f"graph [label=<{self._caption(caption)}> labelloc=b]",
            f'node [{shared} color="{INK}" shape=box style="rounded,filled" fillcolor=white'
            ' width=0.3 height=0.3 margin="0.08,0.05"]',
            f'edge [{shared} color="{GREY}" arrowsize=0.7]',
        ]
        if self.placed:
            statements.append("graph [layout=nop outputorder=edgesfirst]")
        statements += self.statements
        dot = "digraph carev {\n" + "".join(f"  {line}\n" for line in statements) + "}\n"
        return dot.encode() if suffix == ".dot" else graphviz.lay_out(dot, suffix)
