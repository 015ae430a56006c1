"""Rows of means with their intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from simtell._present._charts._canvas import Chart
from simtell._present._charts._plot import INK, Plot
from simtell._stats._estimates import Estimate
from simtell._stats._groups import capped


class Mark(NamedTuple):
    """How one kind of row is drawn. Shapes differ too, for a page printed in black and white."""

    label: str
    color: str
    marker: str
    fill: str | None = None
    shaded: bool = False  # whether a band sets the row apart


Row = tuple[str, Estimate, Mark]


def rows_height(rows: int, margin: float = 0.8) -> float:
    """Return the height in inches of a horizontal chart."""
    return margin + 0.27 * max(rows, 2)


def interval_chart(
    key: str,
    title: str,
    caption: str,
    rows: Sequence[Row],
    figure: str,
    bounds: Sequence[float] = (),
    gaps: bool = False,
) -> Chart:
    """`figure` is what the rows show, and `bounds` its limits. `gaps` get a line at 0."""

    def draw(axes: Plot) -> None:
        if gaps:
            axes.axvline(0, color=INK, linewidth=1)
        axes.limit_lines(bounds, "x")
        draw_intervals(axes, rows, figure, [0] if gaps else bounds[:1])

    return Chart(key, title, caption, draw, max(rows_height(len(rows), 1.15), 2.0))


def draw_intervals(axes: Plot, rows: Sequence[Row], figure: str, anchors: Sequence[float]) -> None:
    """Draw a mean and its interval on each row. A very wide interval runs off the frame."""
    in_legend = set()
    for position, (_, estimate, mark) in enumerate(rows):
        if math.isfinite(estimate.high - estimate.low):
            axes.hlines(position, estimate.low, estimate.high, color=mark.color, linewidth=1.8)
        axes.plot(estimate.mean, position, mark.marker, color=mark.color, markersize=6,
                  markerfacecolor=mark.fill or mark.color, markeredgewidth=1.3,
                  label=None if mark in in_legend else mark.label)  # fmt: skip
        in_legend.add(mark)
        if mark.shaded:
            axes.axhspan(position - 0.6, position + 0.5, color=mark.color, alpha=0.1, linewidth=0)
    axes.label_rows([name for name, _, _ in rows], figure)
    _frame(axes, [estimate for _, estimate, _ in rows], anchors)
    axes.legend_below(columns=3 if sum(len(mark.label) for mark in in_legend) < 36 else 2)


def _frame(axes: Plot, estimates: list[Estimate], anchors: Sequence[float]) -> None:
    bounded = [each for each in estimates if math.isfinite(each.high - each.low)]
    if not bounded:
        return
    means = [each.mean for each in estimates if math.isfinite(each.mean)] + [*anchors]
    margins = sorted(each.high - each.mean for each in bounded)
    reach = max(3 * margins[len(margins) // 2], max(means) - min(means))
    low = min(*means, *(max(each.low, each.mean - reach) for each in bounded))
    high = max(*means, *(min(each.high, each.mean + reach) for each in bounded))
    axes.frame([low, high], "x")


def drawn_ends(estimate: Estimate) -> list[float]:
    """An interval that can be drawn; an endless side shrinks to the mean."""
    ends = (estimate.low, estimate.high)
    return [capped(end if math.isfinite(end) else estimate.mean) for end in ends]
