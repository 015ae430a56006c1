"""Charts that know where their points lie, so that pointing at one can show its design."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from simtell._report._canvas import HEIGHT, INK, WIDTH, Chart
from simtell._stats._by_design import capped
from simtell._stats._estimates import Estimate

Marks = list[tuple[int, float, float]]  # a point's number (0 for today's design), and its place


class Spot(NamedTuple):
    """Where a point is drawn, in percent from the left and from the top."""

    number: int
    left: float
    top: float


class Plot:
    """A chart whose drawing returns the places of its points."""

    def __init__(
        self,
        key: str,
        title: str,
        caption: str,
        draw: Callable[[Axes], Marks],
        size: tuple[float, float] = (WIDTH, HEIGHT),
    ) -> None:
        self._draw = draw
        self._drawn: tuple[Axes, Marks] | None = None
        self.chart = Chart(key, title, caption, self._remember, size[1], size[0])

    def _remember(self, axes: Axes) -> None:
        self._drawn = axes, self._draw(axes)

    def spots(self) -> list[Spot]:
        """Call it after the chart has been saved, since only that settles the layout."""
        assert self._drawn is not None
        axes, marks = self._drawn
        to_figure = axes.transData + axes.figure.transFigure.inverted()
        places = ((number, *to_figure.transform((x, y))) for number, x, y in marks)
        return [
            Spot(number, round(100 * x, 2), round(100 * (1 - y), 2))
            for number, x, y in places
            if 0 <= x <= 1 and 0 <= y <= 1
        ]


def markers(
    axes: Axes, figures: list[tuple[int, Estimate, Estimate]], color: str, label: str | None
) -> Marks:
    marks: Marks = []
    for number, x, y in figures:
        across, up = capped(x.mean), capped(y.mean)
        for ends in ([drawn_ends(x), [up, up]], [[across, across], drawn_ends(y)]):
            axes.plot(*ends, color=color, linewidth=1.6, solid_capstyle="butt", zorder=3)
        _marker(axes, number, across, up, color)
        marks.append((number, across, up))
    if figures and label:
        axes.plot([], [], "o" if figures[0][0] else "D", color=color, label=label)
    return marks


def _marker(axes: Axes, number: int, x: float, y: float, color: str) -> None:
    if not number:
        axes.plot(x, y, "D", color=color, markersize=10, markeredgecolor="white", zorder=4)
        return
    axes.plot(x, y, "o", color=color, markersize=5.5, markeredgecolor="white", zorder=5)
    offset: dict[str, Any] = {"xytext": (5, 5), "textcoords": "offset points"}
    axes.annotate(str(number), (x, y), color=INK, size=8.5, weight="bold", zorder=6, **offset)


def drawn_ends(estimate: Estimate) -> list[float]:
    """An interval that can be drawn; an endless side shrinks to the mean."""
    ends = (estimate.low, estimate.high)
    return [capped(end if np.isfinite(end) else estimate.mean) for end in ends]
