"""A picture as a value: its caption, and the files that it can become."""

import os
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any, Protocol

import attrs

from carev._base.display import Report, Result
from carev._base.errors import InputError
from carev._base.files import replacing
from carev._base.text import listing, printable, quote, shorten

GRAPHS = ("amoroso", "strict", "buckets", "pairs", "basins")
CHARTS = ("sizes", "evolution", "step")


@attrs.frozen
class Caption:
    """The words of a picture. All of it is plain text.

    Attributes:
        title: What kind of picture it is.
        rule: How the rule was read.
        boundary: The boundary, unless the picture is about the line or about several.
        summary: What the picture shows, in a sentence.
        notes: What else a reader must know.
        left_out: What was cut, if anything.
        titled: Whether the title, the rule and the summary are drawn.
    """

    title: str
    rule: str
    boundary: str | None
    summary: str
    notes: Sequence[str] = ()
    left_out: str | None = None
    titled: bool = True

    @property
    def reading(self) -> str:
        return shorten(self.rule, 200) + (f"; {self.boundary} boundary" if self.boundary else "")

    @property
    def footnotes(self) -> Sequence[str]:
        return (f"Cut: {self.left_out}.", *self.notes) if self.left_out else self.notes


class Drawing(Protocol):
    """A graph or a chart, ready to be rendered with its caption."""

    def render(self, caption: Caption, suffix: str) -> bytes:
        """The content of a file with this suffix."""


def suffix_of(path: str | os.PathLike[str], kind: str) -> str:
    """The format that a file's name asks for, if this kind of picture can be saved in it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a picture is saved under a file's name, not {quote(path)}")
    suffix = Path(path).suffix.lower()
    if suffix == ".dot" and kind in CHARTS:
        raise InputError(
            f"the {kind} picture is not a graph, so save it as .svg, .pdf or .png;"
            f" .dot is for {listing(GRAPHS)}"
        )
    known = [".svg", ".pdf", ".png"]
    if kind in GRAPHS:
        known.append(".dot")
    if suffix not in known:
        raise InputError(
            f"cannot tell the format of {quote(os.fspath(path))};"
            f" end its name with {listing(known, 'or')}"
        )
    return suffix


@attrs.frozen(eq=False, repr=False)
class Picture(Result):
    """What `draw` returns. It shows itself in Jupyter, and `str` says what it shows.

    Attributes:
        kind: The kind of picture.

    Examples:
        >>> import carev
        >>> picture = carev.draw("150", "strict", cut=4)
        >>> picture.kind, picture.left_out
        ('strict', '4 of 6 nodes are shown')
    """

    kind: str
    _caption: Caption
    _drawing: Drawing
    _unused: tuple[str, ...]

    @property
    def left_out(self) -> str | None:
        """What was cut to keep the picture readable, in words. None when it is whole."""
        return self._caption.left_out

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the picture to a file, which appears whole or not at all.

        Args:
            path: A name that ends in .svg, .pdf, .png or, for a graph, .dot.

        Raises:
            InputError: The suffix is none of those, or the file cannot be written.
            CarevError: Graphviz could not be run.
        """
        suffix = suffix_of(path, self.kind)
        with replacing(path) as scratch:
            scratch.write_bytes(self._drawing.render(self._caption, suffix))

    def to_json(self) -> dict[str, Any]:
        """What the picture says in words, as a dict."""
        return {
            "kind": self.kind,
            "summary": self._caption.summary,
            "read_as": self._caption.rule,
            "boundary": self._caption.boundary,
            "left_out": self.left_out,
            "notes": list(self._caption.notes),
            "unused": list(self._unused),
        }

    def _report(self) -> Report:
        caption, unused = self._caption, listing(self._unused, "or")
        facts = [
            ("rule", caption.rule),
            ("boundary", caption.boundary),
            ("cut", self.left_out and f"{self.left_out} (see --cut)"),
            *(("note", note) for note in caption.notes),
            ("unused", unused and f"the {self.kind} picture takes no {unused}"),
        ]
        return Report(caption.summary, [(label, text) for label, text in facts if text])

    def _repr_svg_(self) -> str:
        return self._drawing.render(self._caption, ".svg").decode()

    def _repr_html_(self) -> str:
        # The ids and styles of an inline SVG would leak into the notebook's other pictures.
        import base64

        data = base64.b64encode(self._repr_svg_().encode()).decode()
        words = escape(printable(f"{self._caption.reading}. {self}"))
        return f'<img src="data:image/svg+xml;base64,{data}" alt="{words}" style="max-width:100%"/>'
