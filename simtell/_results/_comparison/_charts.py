"""A comparison's charts."""

import math
from itertools import cycle

from simtell._present._charts._canvas import Chart
from simtell._present._charts._intervals import Mark, interval_chart
from simtell._present._charts._plot import COLORS, CONFIRMED, INK, MUTED, SEARCH, TROUBLE, Plot
from simtell._present._text import shorten, shorten_apart
from simtell._stats import _standings as standings
from simtell._stats._standings import Row

_MARKS = {
    standings.BEST: Mark("Best", CONFIRMED, "D"),
    standings.TIED: Mark("Cannot be told apart", SEARCH, "o"),
    standings.WORSE: Mark("Worse", MUTED, "v"),
    standings.BETTER: Mark("Better when usable", INK, "^"),
    standings.SELDOM_USABLE: Mark("Less often usable", TROUBLE, "x"),
}


def charts(rows: list[Row], methods: list[str], objective: str) -> list[Chart]:
    """Chart progress against the budget, and the standing at the largest budget."""
    found, last = [], [row for row in rows if row.budget == rows[-1].budget]
    if any(row.estimate for row in rows):
        caption = (
            "Each point is the mean over separate runs with that budget, judged on fresh seeds. "
            "The bars are 95% intervals, for the luck of the runs and of those seeds."
        )
        found.append(_curves(rows, methods, objective, caption))
    if any(row.gap for row in last):
        found.append(_gaps(*last))
    if any(row.usable < row.runs for row in rows):
        caption = "The share of runs whose recommendation kept the limits and did not fail."
        found.append(_curves(rows, methods, None, caption))
    return found


def _curves(
    everything: list[Row], methods: list[str], objective: str | None, caption: str
) -> Chart:
    """Each method's objective along the budget, or else its share of usable runs."""
    key, title = (
        ("progress", "Progress with the budget") if objective else ("usable", "Usable answers")
    )
    budgets = sorted({row.budget for row in everything})
    columns = 3 if max(map(len, methods)) <= 9 else 2
    span = max(budgets[-1] / budgets[0], 2)

    def draw(axes: Plot) -> None:
        looks = zip(methods, shorten_apart(methods, 22), cycle(COLORS), cycle("osD^vP<X>*h"))
        for position, (method, name, color, marker) in enumerate(looks):
            rows = [row for row in everything if row.method == method]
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
        axes.set(xlabel="Budget in replications", ylabel=objective or "Usable runs (%)")
        if key == "usable":
            axes.set_ylim(-4, 104)
        axes.grid(axis="y")
        axes.legend_below(columns)

    return Chart(key, title, caption, draw, 2.9 + 0.21 * math.ceil(len(methods) / columns))


def _gaps(best: Row, *others: Row) -> Chart:
    rows = [(row.method, row.gap, _MARKS[row.standing]) for row in others if row.gap]
    caption = (
        "Differences on the same seeds, which is sharper than comparing the bars of the curves. "
        "A method whose interval crosses the line cannot be told apart from the best. The "
        "intervals are widened for the number of methods."
    )
    title = f"Behind the best, at a budget of {best.budget:,}"
    gap = f"Worse than {shorten(best.method, 28)} by"
    return interval_chart("gaps", title, caption, rows, gap, gaps=True)
