"""How a chart is styled, drawn and embedded, without pyplot and whatever the user's rcParams."""

import html
import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.ticker import FuncFormatter, MaxNLocator, ScalarFormatter
from numpy.typing import ArrayLike

from simtell._present._percent import SHARE
from simtell._present._text import shorten, shorten_apart, tick

# One meaning for each colour, on every chart.
CONFIRMED = "#0b7a5c"
SEARCH = "#2b6cb0"
BASELINE = "#b7670b"
TROUBLE = "#c0392b"
MUTED = "#97a1ad"
INK = "#1f2933"

# A chart is as wide as a phone, so that its text is never scaled down to illegibility.
WIDTH = 4.4
HEIGHT = 3.1
LABEL_WIDTH = 46  # the characters that fit along an axis

_FALLBACK_FONTS = (
    "Noto Sans CJK JP",
    "Hiragino Sans",
    "PingFang SC",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Nirmala UI",
    "Arial Unicode MS",
)
_STYLE = {
    "font.size": 10,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "grid.color": "#e6e9ed",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "legend.handlelength": 1.4,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "legend.borderaxespad": 0.2,
    "svg.fonttype": "none",  # the browser draws the text, and has fonts for every script
    "svg.hashsalt": "simtell",
}
_DRAWING = threading.RLock()  # matplotlib has one set of settings for all threads

Marks = list[tuple[int, float, float]]  # a point's number (0 for today's design), and its place


@dataclass(frozen=True)
class Chart:
    """A picture, not yet drawn, and the words that go with it.

    If `draw` returns the places of its points, pointing at one on the page can show its design.
    """

    key: str
    title: str
    caption: str
    draw: Callable[[Axes], Marks | None]
    height: float = HEIGHT
    width: float = WIDTH

    def figure(self) -> Figure:
        """Return the chart as a matplotlib figure that carries its own title."""
        with _style():
            figure, _ = self._figure(extra_height=0.3)
            figure.suptitle(shorten(self.title, int(10 * self.width)), size=11, weight="bold")
        return figure

    def picture(self, prefix: str) -> tuple[Markup, Marks]:
        """An <svg> whose ids start with `prefix`, and its points in percent from the top left."""
        buffer = io.StringIO()
        with _style(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            figure, marks = self._figure()
            figure.savefig(buffer, format="svg")  # only this settles the layout
        to_figure = figure.axes[0].transData + figure.transFigure.inverted()
        places = ((number, *to_figure.transform((x, y))) for number, x, y in marks)
        spots: Marks = [
            (number, round(100 * x, 2), round(100 * (1 - y), 2))
            for number, x, y in places
            if 0 <= x <= 1 and 0 <= y <= 1
        ]
        drawing = buffer.getvalue()
        drawing = drawing[drawing.index("</defs>") + len("</defs>") :]  # after a global style
        drawing = re.sub(r"<[^>]+>", lambda tag: _tidy(tag[0], prefix), drawing)
        svg = Markup(
            f'<svg viewBox="0 0 {72 * self.width:.1f} {72 * self.height:.1f}" role="img" '
            f'aria-label="{html.escape(shorten(self.title, 200))}" '
            'stroke-linejoin="round">' + re.sub(r">\s+<", "><", drawing)
        )
        return svg, spots

    def _figure(self, extra_height: float = 0) -> tuple[Figure, Marks]:
        figure = _NotebookFigure(
            (self.width, self.height + extra_height), 150, layout="constrained"
        )
        axes = figure.add_subplot()
        axes.locator_params(nbins=5, min_n_ticks=3)
        axes.xaxis.set_major_formatter(PlainFormatter())
        axes.yaxis.set_major_formatter(PlainFormatter())
        marks = self.draw(axes) or []
        for axis in (axes.xaxis, axes.yaxis):
            name = axis.get_label_text()
            if name.endswith(f" ({SHARE})") and type(axis.get_major_formatter()) is PlainFormatter:
                axis.label.set_text(name.removesuffix(f" ({SHARE})"))
                as_percentages(axis)
        return figure, marks


class _NotebookFigure(Figure):
    """A figure that a notebook shows even though pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


class PlainFormatter(ScalarFormatter):
    """Puts the exponent on each tick, as a factor in the corner is easily overlooked."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        text = super().__call__(x, pos)
        exponent = super().get_offset().removeprefix("1")
        return text + exponent if text.strip("0.") else text

    def get_offset(self) -> str:
        return ""


def legend(axes: Axes, columns: int = 2) -> None:
    """Put the legend under the chart, where it hides no data."""
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        axes.figure.legend(handles, labels, loc="outside lower center", ncols=columns)


def label_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Name the rows 0, 1, ... of a horizontal chart from the top down."""
    axes.set_yticks(range(len(labels)), shorten_apart(labels, 22))
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins=3, min_n_ticks=2)
    axes.grid(axis="x")


def label_below(axes: Axes, text: str) -> None:
    """Label the x axis of a chart whose row names leave the axis itself short."""
    axes.set_xlabel(shorten(text, LABEL_WIDTH), loc="right")


def as_percentages(axis: Any) -> None:
    """Tick an axis of shares."""
    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{round(100 * share, 10):zg}%"))


def count_along(axis: Any) -> None:
    """Tick an axis at whole numbers, with thousands separated."""
    axis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: tick(value)))


def bulk(values: ArrayLike) -> list[float]:
    """Return the range without far outliers: one unstable queue must not flatten a chart."""
    least, lower, upper, most = np.percentile(np.asarray(values), [0, 15, 80, 100])
    reach = 2.5 * (upper - lower) or most - least
    return [max(least, lower - reach), min(most, upper + reach)]


def frame(axes: Axes, values: Sequence[float], along: str) -> None:
    """Set one axis to hold `values` with a margin, unless they are all the same."""
    low, high = min(values), max(values)
    if high - low > 1e-9 * abs(high):
        margin = 0.06 * (high - low)
        axes.set(**{f"{along}lim": (low - margin, high + margin)})


def rows_height(rows: int, margin: float = 0.8) -> float:
    """Return the height in inches of a horizontal chart."""
    return margin + 0.27 * max(rows, 2)


@contextmanager
def _style() -> Iterator[None]:
    with _DRAWING, matplotlib.rc_context(_settings()):
        yield


@cache
def _settings() -> dict[Any, Any]:
    installed = {font.name for font in fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
    # Setting "backend" or "interactive" would reach beyond our own figures.
    defaults = {
        key: value
        for key, value in matplotlib.rcParamsDefault.items()
        if not key.startswith(("backend", "interactive"))
    }
    return {**defaults, **_STYLE, "font.family": fonts}


def _tidy(tag: str, prefix: str) -> str:
    """Shorten one SVG tag, and keep its ids apart from those of other charts."""
    if tag.startswith("<g id="):
        return re.sub(r' id="[^"]*"', "", tag)
    if not tag.startswith("<image"):
        tag = re.sub(r"\s+", " ", re.sub(r"(\.\d\d)\d+", r"\1", tag))
    return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}", tag)
