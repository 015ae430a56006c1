"""The colours, and the axes that every chart draws on."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, ScalarFormatter
from numpy.typing import ArrayLike

from simtell._present._text import printable, shorten, shorten_apart, tick

# One meaning for each colour, on every chart.
CONFIRMED = "#0b7a5c"
SEARCH = "#2b6cb0"
BASELINE = "#b7670b"
TROUBLE = "#c0392b"
MUTED = "#97a1ad"
INK = "#1f2933"
COLORS = ("#2b6cb0", "#d9730d", "#0b7a5c", "#a23b8c", "#6b7280", "#3aa6c4", "#8a6d1d", "#12355b")

MOST_TICKS = 5


class Plot(Axes):
    """Matplotlib's axes, with what our charts have in common. `along` is "x" or "y"."""

    def _along(self, along: str) -> Any:
        return getattr(self, f"{along}axis")

    def frame(self, values: Sequence[float], along: str) -> None:
        """Set one axis to hold the finite `values` with a margin, unless they are all the same."""
        known = [value for value in values if math.isfinite(value)] or [0]
        low, high = min(known), max(known)
        if high - low > 1e-9 * abs(high):
            margin = 0.06 * (high - low)
            self.set(**{f"{along}lim": (low - margin, high + margin)})

    def count_along(self, along: str) -> None:
        whole = MaxNLocator(MOST_TICKS, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
        self._along(along).set_major_locator(whole)

    def percent_along(self, along: str) -> None:
        percent = FuncFormatter(lambda share, _: f"{round(100 * share, 10):zg}%")
        self._along(along).set_major_formatter(percent)

    def log_along(self, along: str) -> None:
        """Make an axis logarithmic, once its data is drawn, with ticks in plain text."""
        self.set(**{f"{along}scale": "log"})
        axis = self._along(along)
        low, high = sorted(axis.get_view_interval())
        # Powers of ten alone would leave a short axis with one tick or none.
        if high / low > 300:
            axis.set_major_locator(LogLocator(numticks=MOST_TICKS))
        elif high / low > 8:
            axis.set_major_locator(LogLocator(subs=(1, 3)))
        else:
            axis.set_major_locator(MaxNLocator(MOST_TICKS - 1, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: tick(value)))
        axis.minorticks_off()

    def name_along(self, along: str, names: Sequence[str], width: int, most: int = 16) -> None:
        """Name the places 0, 1, ..., or an even choice of them."""
        every = math.ceil(len(names) / most)
        short = shorten_apart(names, width)
        self._along(along).set_ticks(range(0, len(names), every), short[::every])
        self.set(**{f"{along}lim": (-0.5, len(names) - 0.5)})

    def label_rows(self, names: Sequence[str], figure: str, width: int = 22) -> None:
        """Name the rows 0, 1, ... of a horizontal chart from the top down, and what they show."""
        texts = shorten_apart(names, width)
        for at, name in enumerate(names):  # two lines of whole words read better than a cut
            lines = textwrap.wrap(printable(name), width, break_long_words=False)
            if len(lines) == 2 and all(shorten(line, width) == line for line in lines):
                texts[at] = "\n".join(lines)
        size = 8.5 if any("\n" in text for text in texts) else None
        self.set_yticks(range(len(names)), texts, size=size, linespacing=1.0)
        self.set_ylim(len(names) - 0.4, -0.6)
        self.tick_params(axis="y", length=0)
        self.locator_params(axis="x", nbins=3, min_n_ticks=2)
        self.grid(axis="x")
        self.set_xlabel(figure, loc="right")  # the names leave the axis itself short

    def bar_rows(
        self, names: Sequence[str], sizes: ArrayLike, figure: str, colors: Any = SEARCH
    ) -> None:
        self.barh(range(len(names)), sizes, 0.62, color=colors)
        self.label_rows(names, figure)

    def limit_lines(self, bounds: Sequence[float], along: str, label: str = "Limit") -> None:
        line = self.axvline if along == "x" else self.axhline
        for at, bound in enumerate(bounds):
            line(bound, color=TROUBLE, linestyle="--", linewidth=1.2, label="" if at else label)

    def paint(self, x: Any, y: Any, cells: Any, figure: str, extend: str, **look: Any) -> Axes:
        """Colour the cells between these edges, and return the scale of colours."""
        mesh = self.pcolormesh(x, y, np.ma.masked_invalid(cells), **look)
        bar = self.figure.colorbar(
            mesh, ax=self, extend=extend, aspect=22, format=PlainFormatter(), label=figure
        )
        bar.outline.set_visible(False)
        return bar.ax

    def legend_below(self, columns: int = 2) -> None:
        """Under the chart it hides no data."""
        handles, labels = self.get_legend_handles_labels()
        if handles:
            self.figure.legend(handles, labels, loc="outside lower center", ncols=columns)


class PlainFormatter(ScalarFormatter):
    """Each tick tells its own size, as a factor in the corner is easily overlooked."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        axis: Any = self.axis
        if 1e3 <= max(abs(axis.get_view_interval())) < 1e15:
            return tick(round(x, 6))
        text = super().__call__(x, pos)
        exponent = super().get_offset().removeprefix("1")
        return text + exponent if text.strip("0.") else text

    def get_offset(self) -> str:
        return ""


def bulk(values: ArrayLike) -> list[float]:
    """Return the range without far outliers: one unstable queue must not flatten a chart."""
    least, lower, upper, most = np.percentile(np.asarray(values), [0, 15, 80, 100])
    reach = 2.5 * (upper - lower) or most - least
    return [max(least, lower - reach), min(most, upper + reach)]


def bin_edges(values: Any, size: int, log: bool = False) -> Any:
    """For a histogram of about `size` bars. Whole numbers get bars of whole widths."""
    low, high = values.min(), values.max()
    if (values == values.round()).all() and abs(values).max() < 1e9:
        step = (high - low) // size + 1
        return np.arange(low - 0.5, high + step, step)
    room = 1e-3 * abs(high) * (high - low < 1e-9 * abs(high))  # they differ by rounding alone
    return (np.geomspace if log else np.linspace)(low - room, high + room, size + 1)
