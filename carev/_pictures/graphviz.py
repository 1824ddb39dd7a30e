"""Running the Graphviz inside pygraphviz, in a process of its own.

The wheel brings no fonts, so on a bare machine it would draw every letter as a box. Only the
environment can point it at others. It also writes to standard error, and cannot be interrupted.
A child process keeps all of that away from the user's.
"""

import contextlib
import importlib.util
import os
import re
import shutil
import tempfile
from html import escape
from pathlib import Path

from carev._base.child import Child
from carev._base.errors import CarevError

_DRAW = f"{Path(__file__).with_name('graphviz_child.py')}:draw"
# Cairo draws nothing past 32,767 pixels a side, so a larger graph is scaled to fit.
_ARGUMENTS = {".svg": "", ".pdf": "", ".png": "-Gdpi=160 -Gsize=50,50"}
_FONTS = ("Sans", "Sans-Bold", "SansMono", "SansMono-Bold")
# DejaVu has Latin, Greek, Cyrillic and symbols, and this matches anything else.
_BEYOND_DEJAVU = re.compile("[^\0-\u052f\u2000-\u27bf]")


def _font_configuration(folder: Path, dot: str) -> Path:
    """Copies of matplotlib's DejaVu, and the system's fonts if the graph has another script.

    fontconfig leaves a file `.uuid` in every folder of fonts that it reads and may write.
    """
    fonts = folder / "fonts"
    fonts.mkdir()
    package = importlib.util.find_spec("matplotlib")
    for home in (package and package.submodule_search_locations) or ():
        for name in _FONTS:
            # A distribution's matplotlib may use the system's fonts, and have none of its own.
            with contextlib.suppress(FileNotFoundError):
                font = Path(home, "mpl-data", "fonts", "ttf", f"DejaVu{name}.ttf")
                shutil.copyfile(font, fonts / font.name)
    settings = f"<dir>{escape(str(fonts))}</dir><cachedir>{escape(str(folder))}</cachedir>"
    if _BEYOND_DEJAVU.search(dot) or not any(fonts.iterdir()):
        system = escape(os.environ.get("FONTCONFIG_FILE", "/etc/fonts/fonts.conf"))
        settings = f'<include ignore_missing="yes">{system}</include>{settings}'
    path = folder / "fonts.conf"
    path.write_text(f"<fontconfig>{settings}</fontconfig>", "utf-8", "surrogateescape")
    return path


def lay_out(dot: str, suffix: str) -> bytes:
    """A graph as SVG, PDF or PNG."""
    try:
        # Windows removes no file that a virus scanner has open, which must not lose the picture.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            fonts = {"FONTCONFIG_FILE": str(_font_configuration(Path(folder), dot))}
            with Child("laying out the graph", environment=fonts) as child:
                if drawn := child.call(_DRAW, dot, suffix[1:], _ARGUMENTS[suffix]):
                    return bytes(drawn)
        cause = "it gave no picture"
    except (OSError, MemoryError) as error:
        cause = getattr(error, "strerror", None) or str(error).strip().rpartition("\n")[2]
    raise CarevError(f"Graphviz could not draw the graph ({cause}); it can still be saved as .dot")
