"""How single replications scatter at the recommended design."""

import math
import re

import numpy as np
from matplotlib.axes import Axes

from optimizers import Replication
from optimizers._core import Limit
from simtell._output._text import count, number, shorten
from simtell._report._canvas import (
    BASELINE,
    CONFIRMED,
    INK,
    LABEL_WIDTH,
    SEARCH,
    TROUBLE,
    Chart,
    count_along,
    legend,
)
from simtell._report._evidence import Evidence
from simtell._stats._by_design import capped
from simtell._stats._estimates import estimate

MOST_LIMITS = 6


def spread_charts(evidence: Evidence) -> list[Chart]:
    """Chart the objective and each limited quantity, where they vary between replications."""
    if (chosen := evidence.chosen) is None:
        return []
    own, today = evidence.fresh, evidence.baseline
    if not evidence.result.confirmed:
        own = [
            each
            for each in evidence.result.history
            if each.phase == "search" and each.error is None and each.params == chosen.design
        ]
    charts = []
    for limit in [None, *evidence.limits[:MOST_LIMITS]]:
        values = _values(own, limit)
        if len(set(values)) > 1:
            charts.append(_histogram(evidence, limit, values, _values(today, limit)))
    return charts


def _values(runs: list[Replication], limit: Limit | None) -> list[float]:
    return [capped(limit.quantity(run.params, run.metrics) if limit else run.value) for run in runs]


def _histogram(
    evidence: Evidence, limit: Limit | None, values: list[float], today: list[float]
) -> Chart:
    confirmed = evidence.result.confirmed
    color = CONFIRMED if confirmed else SEARCH
    mean = (limit and evidence.result.limits.get(limit.text)) or estimate(values)

    def draw(axes: Axes) -> None:
        edges = _edges(values, today)
        label = "Chosen design" if confirmed else "Best so far (optimistic)"
        axes.hist(values, edges, color=color, alpha=0.55, rwidth=0.92, label=label)
        if today:
            heights, _ = np.histogram(today, edges)
            first, last = np.flatnonzero(heights)[[0, -1]]
            outline = heights[first : last + 1], edges[first : last + 2]
            axes.stairs(*outline, color=BASELINE, linewidth=1.6, label="Today's design")
        axes.axvspan(mean.low, mean.high, color=INK, alpha=0.12, linewidth=0)
        axes.axvline(mean.mean, color=INK, linewidth=1.3, label="Mean, with its interval")
        if limit:
            axes.axvline(limit.bound, color=TROUBLE, linestyle="--", label="Limit on the mean")
        count_along(axes.yaxis)
        name = _quantity(limit) if limit else evidence.result.objective
        axes.set(xlabel=shorten(name, LABEL_WIDTH - 6), ylabel="Replications")
        legend(axes)

    source = "on fresh seeds" if confirmed else "from the search, so they may be optimistic"
    caption = f"{count(len(values), 'replication')} of the chosen design, {source}."
    if len(values) >= 10:
        low, high = np.percentile(values, [10, 90])
        margin = (high - low) / 2
        caption += f" Eight in ten fell between {number(low, margin)} and {number(high, margin)}."
    if limit:
        caption += " The limit applies to the mean: single replications may pass it."
        return Chart(f"spread: {limit.text}", f"Against the limit {limit.text}", caption, draw, 3.4)
    caption += " More replications narrow the mean's interval, but not this spread."
    return Chart("spread", "The spread of outcomes", caption, draw, 3.4)


def _quantity(limit: Limit) -> str:
    sides = {side.strip("` ") for side in re.split("[<>]=?", limit.text)}
    names = list(limit.quantity.metric_terms)
    return names[0] if len(names) == 1 and names[0] in sides else f"The quantity in {limit.text}"


def _edges(values: list[float], today: list[float]) -> list[float]:
    both = np.array(values + today)
    low, high = both.min(), both.max()
    size = int(np.clip((2.5 if today else 1.5) * math.sqrt(len(both)), 6, 36))
    if (both == both.round()).all() and abs(both).max() < 1e9:  # counts get whole-number bins
        step = math.ceil((high - low + 1) / size)
        return list(np.arange(low - 0.5, high + step, step))
    margin = 1e-9 * max(abs(low), abs(high))  # values may differ by rounding alone
    return list(np.linspace(low - margin, high + margin, size + 1))
