"""Numbered points with their intervals."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from simtell._present._charts._canvas import INK, Marks
from simtell._stats._estimates import Estimate
from simtell._stats._groups import capped

DIGIT_WIDTH, DIGIT_HEIGHT = 6, 9  # of a point's number, in points of type
AXES_SHARE = 0.7  # about how much of a figure's width and height its axes get in the layout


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
    shape, size, order = ("o", 5.5, 5) if number else ("D", 10, 4)
    axes.plot(x, y, shape, color=color, markersize=size, markeredgecolor="white", zorder=order)


def number_points(axes: Axes, marks: Marks) -> None:
    """Number the first point, the last, and each other whose number would cover no other's.

    Call it once the axes have their limits.
    """
    axes.autoscale_view()
    to_share = axes.transScale + axes.transLimits
    size = 72 * AXES_SHARE * np.array(axes.figure.bbox.size) / axes.figure.dpi
    points = [mark for mark in marks if mark[0]]
    room = DIGIT_WIDTH * len(str(len(points))) + 2
    taken: list[tuple[float, float]] = []
    for number, x, y in [*points[:1], *points[1:][-1:], *points[1:-1]]:
        across, up = to_share.transform((x, y)) * size
        if all(abs(across - a) >= room or abs(up - b) >= DIGIT_HEIGHT for a, b in taken):
            taken.append((across, up))
            look: dict[str, Any] = {"color": INK, "size": 8.5, "weight": "bold", "zorder": 6}
            axes.annotate(str(number), (x, y), (5, 5), textcoords="offset points", **look)


def drawn_ends(estimate: Estimate) -> list[float]:
    """An interval that can be drawn; an endless side shrinks to the mean."""
    ends = (estimate.low, estimate.high)
    return [capped(end if np.isfinite(end) else estimate.mean) for end in ends]
