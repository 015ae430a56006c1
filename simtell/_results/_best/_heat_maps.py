"""Heat maps of the search's scores: two parameters together, and the places in a permutation."""

from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap

from simtell._present._charts._canvas import Chart
from simtell._present._charts._plot import INK, TROUBLE, Plot
from simtell._results._best._factors import Factor, Order, Survey, medians
from simtell._results._best._view import View
from simtell._stats._effects import Floats

MOST_CELLS = 900  # beyond this the cells become one small image

_GOOD_TO_BAD = LinearSegmentedColormap.from_list(
    "simtell", ["#12355b", "#2b6cb0", "#7fb2d9", "#cfe2ee", "#f3efd9"]
)


def pair_chart(view: View, survey: Survey, across: Factor, up: Factor) -> Chart:
    """Chart the median score of the designs in each cell of two parameters."""
    if across.labels is not None and up.labels is None:  # names read best on the y axis
        across, up = up, across
    shape = len(up.centres), len(across.centres)
    cell = up.bins * shape[1] + across.bins
    size = shape[0] * shape[1]
    scores = medians(survey.scores_for(across, up), cell, size).reshape(shape)
    barred = np.isfinite(scores) & (np.bincount(cell, survey.allowed, size) == 0).reshape(shape)

    def draw(axes: Plot) -> None:
        _paint(axes, survey, across.edges, up.edges, scores)
        rows, columns = np.nonzero(barred)
        crosses = across.centres[columns], up.centres[rows]
        axes.plot(*crosses, "X", color=TROUBLE, markersize=6, mec="white", mew=0.5)
        _star(axes, across.x[-1], up.x[-1], 14)
        for along, factor in (("x", across), ("y", up)):
            if factor.labels is not None:
                axes.name_along(along, factor.labels, 12)
            elif factor.log:
                axes.log_along(along)
            elif factor.whole:
                axes.count_along(along)
        axes.set(xlabel=view.label(across.name), ylabel=view.label(up.name))
        if across.labels is not None:
            axes.tick_params(axis="x", labelrotation=90)

    caption = (
        "The median search score (optimistic) in each cell: darker is better, and a blank cell has "
        "no score. The star is the recommendation."
    )
    if barred.any():
        caption += " In a crossed cell every design missed a limit."
    if survey.adjusts:
        caption += " Scores are adjusted for the other parameters."
    height = 3.3 if across.labels is None else 4.0
    return Chart("heat map", "Two parameters together", caption, draw, height)


def order_chart(view: View, survey: Survey, order: Order) -> Chart:
    """Chart the median score of the orders that put each item in each place."""
    size, adjusted = len(order.items), survey.scores_for(order)

    def draw(axes: Plot) -> None:
        scores = np.array([medians(adjusted, places, size) for places in order.places.T])
        edges = np.arange(size + 1.0)
        _paint(axes, survey, edges + 0.5, edges - 0.5, scores)
        _star(axes, edges[1:], edges[:-1], min(11, max(120 / size, 3)))
        axes.name_along("y", order.items, 12)
        axes.invert_yaxis()
        axes.count_along("x")
        axes.set_xlabel("Place in the order")

    caption = (
        "The median search score (optimistic) of the orders that put an item in a place: darker "
        "is better. The stars mark the recommended order, near which the search looked most."
    )
    return Chart(f"effect: {order.name}", f"Places in {view.label(order.name)}", caption, draw, 3.3)


def _paint(axes: Plot, survey: Survey, x: Floats, y: Floats, scores: Floats) -> None:
    # The worst tenth share one colour, which leaves the scale to the designs that matter.
    maximize = survey.sign < 0
    low, high = np.nanpercentile(scores, [10, 100] if maximize else [0, 90])
    colors, beyond = (_GOOD_TO_BAD.reversed(), "min") if maximize else (_GOOD_TO_BAD, "max")
    look = {"edgecolors": "face", "linewidth": 0.2, "rasterized": scores.size > MOST_CELLS}
    axes.paint(x, y, scores, survey.heading, beyond, cmap=colors, vmin=low, vmax=high, **look)


def _star(axes: Plot, x: Any, y: Any, size: float) -> None:
    axes.plot(x, y, "*", color="white", markeredgecolor=INK, markeredgewidth=0.8, markersize=size,
              clip_on=False, in_layout=False)  # fmt: skip
