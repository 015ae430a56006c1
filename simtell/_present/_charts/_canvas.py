"""How a chart is styled, drawn and embedded, without pyplot and whatever the user's rcParams."""

import html
import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import matplotlib
from markupsafe import Markup
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from simtell._present._charts._plot import INK, MUTED, PlainFormatter, Plot
from simtell._present._percent import SHARE
from simtell._present._text import shorten

# A chart is as wide as a phone, so that its text is never scaled down to illegibility.
WIDTH = 4.4
HEIGHT = 3.1
LETTERS_ACROSS, LETTERS_UP = 10.5, 9  # of an axis' label, for each inch of the chart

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
    draw: Callable[[Plot], Marks | None]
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
            canvas: Any = FigureCanvasSVG(figure)  # savefig would draw everything twice
            canvas.print_svg(buffer)  # only this settles the layout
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
        axes: Any = figure.add_subplot(axes_class=Plot)
        axes.locator_params(nbins=5, min_n_ticks=3)
        axes.xaxis.set_major_formatter(PlainFormatter())
        axes.yaxis.set_major_formatter(PlainFormatter())
        marks = self.draw(axes) or []
        for along, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
            name = axis.get_label_text()
            if name.endswith(f" ({SHARE})") and type(axis.get_major_formatter()) is PlainFormatter:
                axis.label.set_text(name.removesuffix(f" ({SHARE})"))
                axes.percent_along(along)
        across, up = int(LETTERS_ACROSS * self.width), int(LETTERS_UP * min(self.height, 4))
        for each in figure.axes:
            each.xaxis.label.set_text(shorten(each.get_xlabel(), across))
            each.yaxis.label.set_text(shorten(each.get_ylabel(), up))
        return figure, marks


class _NotebookFigure(Figure):
    """A figure that a notebook shows even though pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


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
