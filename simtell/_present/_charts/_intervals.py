"""Rows of means with their intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes

from simtell._present._charts._canvas import frame, label_rows, legend
from simtell._stats._estimates import Estimate


class Mark(NamedTuple):
    """How one kind of row is drawn. Shapes differ too, for a page printed in black and white."""

    label: str
    color: str
    marker: str
    fill: str | None = None


Row = tuple[str, Estimate, Mark]


def draw_intervals(axes: Axes, rows: Sequence[Row], anchor: float | None = None) -> None:
    """Draw a mean and its interval on each row. A very wide interval runs off the frame."""
    in_legend = set()
    for position, (_, estimate, mark) in enumerate(rows):
        if math.isfinite(estimate.high - estimate.low):
            axes.hlines(position, estimate.low, estimate.high, color=mark.color, linewidth=1.8)
        axes.plot(estimate.mean, position, mark.marker, color=mark.color, markersize=6,
                  markerfacecolor=mark.fill or mark.color, markeredgewidth=1.3,
                  label=None if mark in in_legend else mark.label)  # fmt: skip
        in_legend.add(mark)
    label_rows(axes, [name for name, _, _ in rows])
    _frame(axes, [estimate for _, estimate, _ in rows], anchor)
    legend(axes, columns=3 if sum(len(mark.label) for mark in in_legend) < 36 else 2)


def _frame(axes: Axes, estimates: list[Estimate], anchor: float | None) -> None:
    bounded = [each for each in estimates if math.isfinite(each.high - each.low)]
    if not bounded:
        return
    means = [each.mean for each in estimates if math.isfinite(each.mean)]
    means += [] if anchor is None else [anchor]
    margins = sorted(each.high - each.mean for each in bounded)
    reach = max(3 * margins[len(margins) // 2], max(means) - min(means))
    low = min(*means, *(max(each.low, each.mean - reach) for each in bounded))
    high = max(*means, *(min(each.high, each.mean + reach) for each in bounded))
    frame(axes, [low, high], "x")
