"""A comparison's charts."""

import math
from itertools import cycle

from matplotlib.axes import Axes

from simtell._present._charts._canvas import (
    CONFIRMED,
    INK,
    MUTED,
    SEARCH,
    TROUBLE,
    Chart,
    label_below,
    legend,
    rows_height,
)
from simtell._present._charts._element_chart import COLORS
from simtell._present._charts._intervals import Mark, draw_intervals
from simtell._present._text import shorten, shorten_apart
from simtell._results._comparison._data import ComparisonData
from simtell._stats import _standings as standings

_MARKS = {
    standings.BEST: Mark("Best", CONFIRMED, "D"),
    standings.TIED: Mark("Cannot be told apart", SEARCH, "o"),
    standings.WORSE: Mark("Worse", MUTED, "v"),
    standings.BETTER: Mark("Better when usable", INK, "^"),
    standings.SELDOM_USABLE: Mark("Less often usable", TROUBLE, "x"),
}


def charts(comparison: ComparisonData) -> list[Chart]:
    """Chart progress against the budget, and the standing at the largest budget."""
    found = []
    if any(row.estimate for row in comparison.rows):
        caption = (
            "Each point is the mean over separate runs with that budget, judged on fresh seeds. "
            "The bars are 95% intervals, for the luck of the runs and of those seeds."
        )
        found.append(_curves(comparison, "progress", "Progress with the budget", caption))
    if any(row.gap for row in comparison.at(comparison.budgets[-1])):
        found.append(_gaps(comparison))
    if any(row.usable < row.runs for row in comparison.rows):
        caption = "The share of runs whose recommendation kept the limits and did not fail."
        found.append(_curves(comparison, "usable", "Usable answers", caption))
    return found


def _curves(comparison: ComparisonData, key: str, title: str, caption: str) -> Chart:
    methods = list(comparison.recommendations)
    budgets = comparison.budgets
    columns = 3 if max(map(len, methods)) <= 9 else 2
    span = max(budgets[-1] / budgets[0], 2)

    def draw(axes: Axes) -> None:
        looks = zip(methods, shorten_apart(methods, 22), cycle(COLORS), cycle("osD^vP<X>*h"))
        for position, (method, name, color, marker) in enumerate(looks):
            rows = [row for row in comparison.rows if row.method == method]
            # A slight shift keeps one method's bars from hiding another's.
            shift = span ** (min(0.016, 0.1 / len(methods)) * (position - (len(methods) - 1) / 2))
            x = [row.budget * shift for row in rows]
            if key == "usable":
                y = [100 * row.usable / row.runs for row in rows]
            else:
                y = [row.estimate.mean if row.estimate else math.nan for row in rows]
                for at, row in zip(x, rows, strict=True):
                    if row.estimate and math.isfinite(row.estimate.high):
                        axes.vlines(at, row.estimate.low, row.estimate.high, color, alpha=0.5)
            # Matplotlib leaves a label that starts with an underscore out of the legend.
            label = "\u200b" + name
            axes.plot(x, y, color=color, marker=marker, markersize=4.5, linewidth=1.6, label=label)
        axes.set_xscale("log")
        ticks = budgets[:: -max(-(-len(budgets) // 6), 1)]
        axes.set_xticks(ticks, [f"{budget:,}" for budget in ticks])
        axes.minorticks_off()
        axes.set_xlim(budgets[0] / span**0.09, budgets[-1] * span**0.09)
        name = "Usable runs (%)" if key == "usable" else shorten(comparison.objective, 26)
        axes.set(xlabel="Budget in replications", ylabel=name)
        if key == "usable":
            axes.set_ylim(-4, 104)
        axes.grid(axis="y")
        legend(axes, columns)

    return Chart(key, title, caption, draw, 2.9 + 0.21 * math.ceil(len(methods) / columns))


def _gaps(comparison: ComparisonData) -> Chart:
    best, *others = comparison.at(comparison.budgets[-1])
    rows = [(row.method, row.gap, _MARKS[row.standing]) for row in others if row.gap]

    def draw(axes: Axes) -> None:
        axes.axvline(0, color=INK, linewidth=1)
        draw_intervals(axes, rows, anchor=0)
        label_below(axes, f"Worse than {shorten(best.method, 28)} by")

    caption = (
        "Differences on the same seeds, which is sharper than comparing the bars of the curves. "
        "A method whose interval crosses the line cannot be told apart from the best. The "
        "intervals are widened for the number of methods."
    )
    title = f"Behind the best, at a budget of {best.budget:,}"
    return Chart("gaps", title, caption, draw, max(rows_height(len(rows), 1.2), 2.2))
