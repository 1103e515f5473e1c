"""A figure that looks the same for every user, and goes to a file without a display."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from ostables.cli.console import tell
from ostables.report.columns import printable

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PURPLE = "#0072b2", "#d55e00", "#009e73", "#cc79a7"
GREY = "#666666"
# A colour and a marker for each of the leading models.
LEADERS = ((BLUE, "o"), (GREEN, "+"), (PURPLE, "x"))
OUTLIER: dict[str, Any] = {"color": PURPLE, "markersize": 9, "fillstyle": "none"}

_LONGEST_LABEL = 32
_STYLE = {
    "text.parse_math": False,  # a column may be called "$x^$"
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 9),
    "legend.fontsize": 8,
    "legend.frameon": False,
    "savefig.dpi": 120,
}


@contextlib.contextmanager
def canvas(path: Path, width: float, height: float) -> Iterator[Figure]:
    """A figure of this size in inches. `path` is written only when the drawing is complete."""
    picture = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), _one_warning_for_missing_glyphs():
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        figure.savefig(picture, format=path.suffix[1:].lower())
    path.write_bytes(picture.getvalue())


def label(text: str) -> str:
    """A user's text without control codes, and cut to a length that fits into a picture."""
    text = printable(text)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def logarithmic(axis: Axis) -> None:
    """Tick a log axis in plain numbers. Its usual labels are mathtext, which is turned off."""
    low, high = axis.get_view_interval()
    steps = range(1, 10) if high < 5 * low else (1, 2, 5) if high < 300 * low else (1,)
    axis.set_major_locator(LogLocator(subs=steps, numticks=30))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(NullLocator())


@contextlib.contextmanager
def _one_warning_for_missing_glyphs() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph")
        yield
    others = [each.message for each in caught if not str(each.message).startswith("Glyph")]
    if len(others) < len(caught):
        tell("warning: the plot's font lacks some of the file's characters, and shows boxes")
    for message in others:
        warnings.warn(message, stacklevel=1)
