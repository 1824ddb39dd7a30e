"""The nodes of the paper's graphs, which are sets of overlaps: how many, and how they look."""

import math
from collections.abc import Collection, Iterable

from carev._base.limits import require
from carev._engines.de_bruijn import Frame
from carev._model.rule import Rule
from carev._pictures.diagram import FAILURE, Key, box, font
from carev._pictures.style import GREY
from carev._questions.paper_graphs import Overlaps

# A node lists at most this many of its members.
_MEMBERS = 16


def searched(frame: Frame, shown: int) -> int:
    """How many nodes to look for. A picture is no reason to finish a search that takes hours."""
    largest = frame.overlaps * frame.keys * frame.q
    require("memory", 200 * largest * min(shown, 32), "writing out nodes of this size")
    return max(shown, min(5000, (1 << 21) // largest))


def members(node: Overlaps, fitting: Collection[str] = ()) -> list[str]:
    """A node as lines of markup, with the fitting overlaps in bold and the last to be left out."""
    if not node:
        return [font("∅", size=14)]
    kept = set(sorted(node, key=lambda overlap: overlap not in fitting)[:_MEMBERS])
    words = []
    for overlap in filter(kept.__contains__, node):
        if overlap in fitting:
            words.append(f"<B>{overlap}</B>")
        else:
            words.append(font(overlap, colour=GREY) if fitting else overlap)
    columns = 3 if len(words) == 3 else math.ceil(math.sqrt(len(words)))
    rows = [" ".join(words[at : at + columns]) for at in range(0, len(words), columns)]
    lines = [font(row, mono=True) for row in rows]
    if len(node) > len(kept):
        lines.append(font(f"and {len(node) - len(kept):,} more", size=9))
    return lines


def shortened(shown: Iterable[Overlaps]) -> list[str]:
    """What to say if one of these nodes is too long to list."""
    if any(len(node) > _MEMBERS for node in shown):
        return [f"a node lists at most {_MEMBERS} members"]
    return []


def label(rows: list[str], failing: bool) -> str:
    """Those lines as one label."""
    return "<BR/>".join([f"{rows[0]} {FAILURE}" if failing else rows[0], *rows[1:]])


def fitting_keys(frame: Frame, example: str) -> list[Key]:
    """The legend of Algorithm 3's test, on which Algorithm 4 relies too."""
    fits = "An overlap that fits the right boundary"
    if frame.shared:
        fits = "The cells that one end copies from the other, and an overlap that fits them"
        fits = "A first and a current overlap that close the ring" if frame.ring else fits
    return [
        (font(f"<B>{example}</B>", mono=True), fits),
        (box(FAILURE, "failing"), "A failing node: it has no bold overlap, or several"),
    ]


def frame_notes(frame: Frame, rule: Rule, below: str) -> list[str]:
    """What a boundary that copies cells does to a graph. `below` is about the smallest sizes."""
    notes = []
    if not frame.ring and frame.span > max(1, sum(rule.radii())):
        notes.append(f"Overlaps have {frame.span} cells, to hold those that the boundary copies.")
    if frame.least_size > 1:
        notes.append(f"Paths are configurations only from n = {frame.least_size}; below, {below}.")
    return notes
