"""What cost buys in each limited figure."""

import math

import numpy as np

from simtell._present._charts._canvas import Chart
from simtell._present._charts._plot import BASELINE, CONFIRMED, SEARCH, TROUBLE, Plot
from simtell._present._text import with_unit
from simtell._results._best._advice import objective_of
from simtell._results._best._view import View
from simtell._stats._groups import capped
from simtell._stats._points import Point

MOST_CHARTS = 2
MOST_DOTS = 500
NEAREST_SHOWN = 25  # designs that set a chart's frame


def cost_charts(view: View) -> list[Chart]:
    """Chart the objective against each limited figure, first for those that hold cost up."""
    if view.point is None or len({tried.mean for tried in view.scored}) < 2:
        return []
    binding = [text for each in view.one_fewer if each.point for text in each.point.missed]
    texts = sorted(view.point.judgements, key=lambda text: -binding.count(text))
    return [_chart(view, view.point, text) for text in texts[:MOST_CHARTS]]


def _chart(view: View, point: Point, text: str) -> Chart:
    limit, score, own = point.judgements[text].limit, objective_of(point), point.limits[text]
    near = sorted(view.scored, key=lambda tried: abs(tried.mean - score.mean))[:MOST_DOTS]
    dots = np.array([(tried.mean, view.limited(tried, text)) for tried in near])
    kept = np.array([tried.within_limits for tried in near])
    today = view.advice.today
    name = view.label.within(limit.label) if limit.index is None else "The worst element"

    def draw(axes: Plot) -> None:
        axes.limit_lines([limit.bound], "y")
        for rows, color, fill, label in (
            (kept, SEARCH, SEARCH, "Kept the limits"),
            (~kept, TROUBLE, "none", "Missed one"),
        ):
            if rows.any():
                axes.plot(
                    *dots[rows].T, "o", color=color, mfc=fill, alpha=0.55, ms=4.5, label=label
                )
        shown = dots[:NEAREST_SHOWN][np.isfinite(dots[:NEAREST_SHOWN, 1])]
        across = [score.mean, *shown[:, 0]]
        up = [limit.bound, own.mean, *(np.percentile(shown[:, 1], [10, 80]) if len(shown) else ())]
        for each, color, marker, label in (
            (today, BASELINE, "s", "Today"),
            (point, CONFIRMED, "D", "Recommended" if view.advice.recommends else "Nearest"),
        ):
            if each is not None and math.isfinite((found := each.limits[text]).mean):
                x = capped(objective_of(each).mean)
                if math.isfinite(found.high - found.low):
                    axes.vlines(x, found.low, found.high, color=color, linewidth=1.8)
                axes.plot(x, found.mean, marker, color=color, markersize=7, label=label)
                across.append(x)
                up.append(found.mean)
        axes.frame(across, "x")
        axes.frame(up, "y")
        axes.locator_params(axis="x", nbins=4)
        axes.set(xlabel=view.heading, ylabel=with_unit(name, view.label.limit_unit(limit)))
        axes.grid(axis="y")
        axes.legend_below(columns=3)

    caption = (
        "Each dot is a design that the search tried, from however few replications. Designs far "
        "from the recommended one lie beyond the frame."
    )
    title = f"The price of {view.label.within(text)}"
    return Chart(f"price: {text}", title, caption, draw, 3.4)
