"""One look for every plot, and its way into the page as repeatable SVG."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Literal

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullLocator

from stratlib.report.page import Plot

# The palette of Okabe and Ito, whose colours stay distinct for colour-blind readers.
BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SKY, PURPLE = "#56b4e9", "#cc79a7"
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE)
INK, GREY, PALE = "#1c2430", "#7a8491", "#e6e9ee"

VECTOR_POINTS = 800
"""More points than this are drawn as a picture, which keeps the page small."""
PANELS = 6
"""The most groups that get a plot of their own."""

Look = dict[str, Any]
"""Keyword arguments for matplotlib, such as a colour and a line width."""

_STYLE: Look = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titley": 1.0,  # a fixed place spares matplotlib from measuring each plot
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": PALE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.markersize": 4.5,
    "legend.frameon": False,
}


def _clipped(label: str, length: int) -> str:
    """Put a user's text on one line of at most `length` characters."""
    line = " ".join(label.split())
    return line if len(line) <= length else line[: length - 1] + "…"


def _short(value: float, digits: int) -> str:
    """Write a number in few characters, such as 1.5M."""
    for unit, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if unit <= abs(value) < 1000 * unit:
            return f"{value / unit:.{digits}g}{letter}"
    return f"{value:,.{digits}g}"


class _Ticks(Formatter):
    """Short labels, with just enough digits to tell the ticks apart."""

    def __init__(self, share: bool) -> None:
        self.share = share

    def _word(self, value: float, digits: int) -> str:
        return f"{100 * value:.{digits}g}%" if self.share else _short(value, digits)

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._word(x, 4)

    def format_ticks(self, values: list[float]) -> list[str]:
        for digits in range(4, 16):
            words = [self._word(value + 0.0, digits) for value in values]
            if len(set(words)) == len(words):
                break
        return words


def label_axis(
    axes: Axes,
    which: Literal["x", "y"],
    label: str,
    *,
    log: bool = False,
    share: bool = False,
    whole: bool = False,
) -> None:
    """Name an axis and give it a few short ticks. Call this once the data is drawn.

    `log` makes the scale logarithmic, `share` shows percentages, and `whole` puts ticks on whole
    numbers only.
    """
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(MaxNLocator(6, integer=whole, steps=[1, 2, 5, 10], min_n_ticks=1))
    if log:
        axes.set(**{f"{which}scale": "log"})
        low, high = axis.get_view_interval()
        if high > 6 * low:
            steps = (1.0,) if high > 200 * low else (1.0, 2.0, 5.0)
            axis.set_major_locator(LogLocator(subs=steps, numticks=8))
        else:
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(_Ticks(share))
    if which == "y":  # at the edge, so that wide ticks cannot push it out of the plot
        axis.set_label_coords(0.04, 0.54, axes.figure.transSubfigure)
    axis.set_label_text(
        _clipped(label, 46 if which == "x" and not log else 28) + (" (log scale)" if log else "")
    )


def add_legend(axes: Axes, marker_scale: float = 1) -> None:
    """Put the key in a row above the plot, where it hides nothing."""
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=4,
        markerscale=marker_scale,
        borderaxespad=0.2,
        borderpad=0,
        handlelength=1.3,
        handletextpad=0.4,
        columnspacing=1.1,
    )


def frame_map(axes: Axes) -> None:
    """Make the axes a map: it fills the plot, has one scale both ways, and has no ticks."""
    axes.set_position((0.01, 0.01, 0.98, 0.9))
    axes.set_aspect(1, adjustable="datalim")
    axes.margins(0.03)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color=PALE)


def label_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Name the rows 0, 1, ... from the top. Each name stands above its row, so it may be long."""
    axes.set(ylim=(len(labels) - 0.5, -0.8), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.85}
    for row, label in enumerate(labels):
        place = axes.get_yaxis_transform()
        axes.text(0, row - 0.27, _clipped(label, 56), transform=place, size=8.5, bbox=backing)


def _inline(document: str) -> str:
    """Make an SVG file fit inside a page: no prologue, no repeated ids, no needless digits."""
    svg = document[document.index("<svg") :]
    svg = re.sub(r"<style.*?</style>", "", svg, count=1, flags=re.DOTALL)
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)

    def tighten(tag: re.Match[str]) -> str:
        text = " ".join(tag[0].split())
        return text if text.startswith("<image") else re.sub(r"(\.\d\d)\d+", r"\1", text)

    return re.sub(r">\s*\n\s*<", "><", re.sub(r"<[^>]*>", tighten, svg))


def plot(
    title: str,
    draw: Callable[[Axes], None],
    caption: str = "",
    *,
    rows: int = 0,
    wide: bool = False,
) -> Plot:
    """Draw on fresh axes, whatever the user's own matplotlib settings are.

    A plot is about as wide as a phone, so its text stays legible there. One with `rows` grows
    with their number, and has no vertical axis. Fixed margins spare a pass of layout.
    """
    # The size and the margins are in inches.
    if wide:
        width, height = 7.6, 4.8
    elif rows:
        width, height = 4.6, 0.95 + 0.42 * rows
    else:
        width, height = 4.6, 3.1
    left = 0.25 if rows else 0.8
    bottom, right, top = 0.5, 0.25, 0.28
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    style: Any = defaults | _STYLE | {"svg.hashsalt": title, "legend.fontsize": 11 if wide else 8.5}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(width, height), dpi=170)
        corner = (left / width, bottom / height)
        draw(figure.add_axes((*corner, 1 - (left + right) / width, 1 - (bottom + top) / height)))
        document = io.StringIO()
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(document, format="svg", metadata=no_metadata)
    return Plot(title, _inline(document.getvalue()), caption, wide)
