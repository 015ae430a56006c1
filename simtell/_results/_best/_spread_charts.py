"""How single replications scatter at the recommended design."""

import math

import numpy as np

from optimizers import Replication
from optimizers._core import Limit
from simtell._present._charts._canvas import Chart
from simtell._present._charts._plot import BASELINE, CONFIRMED, INK, SEARCH, Plot, bin_edges
from simtell._present._text import count, number, with_unit
from simtell._results._best._view import View
from simtell._stats._estimates import estimate
from simtell._stats._groups import capped

MOST_LIMITS = 6
_HOW_IT_APPLIES = {
    "mean": " The limit applies to the mean: single replications may pass it.",
    "chance": " The limit applies to the share of replications to the right of the line.",
    "quantile": " The limit applies to a quantile of replications, not of customers.",
    "ratio": " The limit applies to the ratio of the means: single replications may pass it.",
}


def spread_charts(view: View) -> list[Chart]:
    """Chart the objective and each limited quantity, where they vary between replications."""
    if (chosen := view.chosen) is None:
        return []
    own = view.fresh(view.point)
    today = view.fresh(view.advice.today)
    judgements = view.point.judgements if view.point else {}
    limits = [each.limit for each in judgements.values()]
    if view.point is None:
        own = [each for each in view.successes(chosen.design) if each.phase == "search"]
        limits = [limit for limit in view.limits if limit.index is None]
    charts = []
    for limit in [None, *limits[:MOST_LIMITS]]:
        values = _values(own, limit)
        if len(set(values)) > 1:
            charts.append(_histogram(view, limit, values, _values(today, limit)))
    return charts


def _values(runs: list[Replication], limit: Limit | None) -> list[float]:
    if limit is None:
        return [capped(run.value) for run in runs]
    # One replication's event is only 0 or 1, so its picture shows the distance from the threshold.
    read = limit.margin if limit.kind == "chance" else limit.quantity
    values = (read(run.params, run.metrics) for run in runs)
    return [capped(value) for value in values if math.isfinite(value)]


def _histogram(view: View, limit: Limit | None, values: list[float], today: list[float]) -> Chart:
    point = view.point
    kind = limit.kind if limit else "mean"
    figure = estimate(values)
    if point is not None:
        figure = point.limits[limit.text] if limit else view.estimate or figure
    label = view.label
    name = with_unit(label.within(limit.label), label.limit_unit(limit)) if limit else view.heading

    def draw(axes: Plot) -> None:
        size = np.clip((2.5 if today else 1.5) * math.sqrt(len(values + today)), 6, 36)
        edges = bin_edges(np.array(values + today), int(size))
        which = "Chosen design" if point else "Best so far (optimistic)"
        color = CONFIRMED if point else SEARCH
        axes.hist(values, edges, color=color, alpha=0.55, rwidth=0.92, label=which)
        if today:
            heights, _ = np.histogram(today, edges)
            first, last = np.flatnonzero(heights)[[0, -1]]
            outline = heights[first : last + 1], edges[first : last + 2]
            axes.stairs(*outline, color=BASELINE, linewidth=1.6, label="Today's design")
        if kind == "mean" or (point and kind != "chance"):
            low, high = np.nan_to_num([figure.low, figure.high], neginf=edges[0], posinf=edges[-1])
            axes.axvspan(low, high, color=INK, alpha=0.12, linewidth=0)
            axes.axvline(figure.mean, color=INK, linewidth=1.3,
                         label=f"{kind.capitalize()}, with its interval")  # fmt: skip
        if kind == "chance":
            axes.limit_lines([0], "x", "Threshold")
        elif limit:
            axes.limit_lines([limit.bound], "x", f"Limit on the {kind}")
        axes.count_along("y")
        along = "Distance past the threshold" if kind == "chance" else name
        axes.set(xlabel=along, ylabel="Replications")
        axes.legend_below()

    source = "on fresh seeds" if point else "from the search, so they may be optimistic"
    caption = f"{count(len(values), 'replication')} of the chosen design, {source}."
    if len(values) >= 10 and kind != "chance":
        low, high = np.percentile(values, [10, 90])
        margin = (high - low) / 2
        caption += f" Eight in ten fell between {number(low, margin)} and {number(high, margin)}."
    if limit:
        caption += _HOW_IT_APPLIES[kind]
        title = f"Against the limit {label.limit(limit)}"
        return Chart(f"spread: {limit.text}", title, caption, draw, 3.4)
    caption += " More replications narrow the mean's interval, but not this spread."
    return Chart("spread", "The spread of outcomes", caption, draw, 3.4)
