"""What the charts share: a matplotlib figure with a heading, a legend and footnotes.

matplotlib takes the style of a figure, and how SVG and PDF hold text, from settings that belong to
the whole process. Changing those even for a moment would disturb the user's other threads. So a
chart is drawn in a child process, which is kept for the next one. The command has its process to
itself, and draws there.
"""

import contextlib
import io
import os
import textwrap
import warnings
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from carev._base.child import Child
from carev._base.errors import CarevError
from carev._base.limits import require
from carev._base.text import printable
from carev._pictures.picture import Caption
from carev._pictures.style import GREY, INK

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A PNG has this many pixels to the inch, which is sharp enough for print.
DPI = 200
# The lines of a caption are this many inches apart.
_LINE = 0.165
_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Helvetica", "Arial"],
    "text.color": INK,
    # A label such as $x$ stays text, which can be searched for in an SVG.
    "text.parse_math": False,
    "svg.fonttype": "none",
    # With a fixed salt, the same picture is the same file.
    "svg.hashsalt": "carev",
    # This is TrueType. Publishers refuse the default, which is Type 3.
    "pdf.fonttype": 42,
}
_UNDATED = {".svg": {"Date": None, "Creator": None}, ".pdf": {"CreationDate": None}}

# The children that wait for a chart go by their parent's id, since a fork must not share them.
_idle: defaultdict[int, list[Child]] = defaultdict(list)


class Chart(ABC):
    """A drawing on one pair of axes. Its data are plain values, and the figure is not kept.

    Attributes:
        owns_process: Whether matplotlib's settings in this process are carev's to change.
    """

    owns_process = False

    @abstractmethod
    def inches(self) -> tuple[float, float]:
        """The width and height of the axes."""

    @abstractmethod
    def plot(self, axes: "Axes") -> Sequence["Artist"]:
        """Draw, and return the labelled samples of the legend."""

    def _figure(self, caption: Caption) -> "Figure":
        from matplotlib.figure import Figure
        from matplotlib.transforms import Bbox

        width, height = self.inches()
        figure = Figure(figsize=(width, height), dpi=DPI)
        axes = figure.add_axes((0, 0, 1, 1))
        samples = self.plot(axes)
        drawn = Bbox.union([box for each in figure.axes if (box := each.get_tightbbox())])
        left, bottom, right, top = (pixels / DPI for pixels in drawn.extents)
        columns = max(76, int((right - left) * 14))

        def wrap(words: str) -> list[str]:
            return textwrap.wrap(printable(words), columns)

        def write(words: str, y: float, **style: object) -> float:
            for line in wrap(words):
                y -= _LINE
                figure.text(left / width, y / height, line, style)
            return y

        if caption.titled:
            y = top + _LINE * (2 + len(wrap(caption.reading)) + len(wrap(caption.summary)))
            y = write(caption.title, y + 0.04, size=11, weight="bold") - 0.04
            write(caption.summary, write(caption.reading, y, color=GREY))
        y = bottom - 0.08
        if samples:
            legend = figure.legend(
                handles=samples,
                loc="upper left",
                bbox_to_anchor=(left / width, y / height),
                ncols=max(1, columns // (8 + max(len(str(s.get_label())) for s in samples))),
                frameon=False,
                borderaxespad=0,
                borderpad=0,
                handlelength=1.3,
                handleheight=1.3,
            )
            y = legend.get_window_extent().y0 / DPI - 0.04
        for note in caption.footnotes:
            y = write(note, y, size=8)
        return figure

    def render(self, caption: Caption, suffix: str) -> bytes:
        width, height = self.inches()
        require("memory", 40 * (width + 3) * (height + 3) * DPI**2, "a picture of this size")
        draw = _draw_here if self.owns_process else _draw_in_child
        content, raised = draw(self, caption, suffix)
        for message in raised:
            warnings.warn(message, stacklevel=3)
        return content


def _draw_here(chart: Chart, caption: Caption, suffix: str) -> tuple[bytes, list[str]]:
    """The file's content, and matplotlib's warnings. This changes its settings for good."""
    import matplotlib

    # A user's matplotlibrc would change the layout.
    matplotlib.rcdefaults()
    matplotlib.rcParams.update(_SETTINGS)
    stream = io.BytesIO()
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("default", UserWarning)
        if suffix == ".svg":
            # The viewer of an SVG finds the glyphs itself.
            warnings.filterwarnings("ignore", "Glyph .* missing")
        chart._figure(caption).savefig(
            stream,
            format=suffix[1:],
            bbox_inches="tight",
            pad_inches=0.15,
            metadata=_UNDATED.get(suffix),
        )
    return stream.getvalue(), [str(each.message) for each in raised]


def _idle_child() -> Child:
    """A child that no other thread is using."""
    with contextlib.suppress(IndexError):
        while not (child := _idle[os.getpid()].pop()).is_alive:
            child.kill()
        return child
    return Child("drawing the chart")


def _draw_in_child(chart: Chart, caption: Caption, suffix: str) -> tuple[bytes, list[str]]:
    try:
        child = _idle_child()
        content, raised = child.call(f"{__name__}:_draw_here", chart, caption, suffix)
    except OSError as error:
        raise CarevError(f"the chart could not be drawn ({error.strerror or error})") from error
    if idle := _idle[os.getpid()]:
        # One waiting child is enough, and each holds a whole matplotlib.
        child.kill()
    else:
        idle.append(child)
    return content, raised
