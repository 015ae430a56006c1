"""Why not one fewer: the cheaper neighbours, and what cost buys in each limited figure."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from adapters._space import Design
from simtell._present._charts._canvas import (
    BASELINE,
    CONFIRMED,
    LABEL_WIDTH,
    SEARCH,
    TROUBLE,
    Chart,
    frame,
    legend,
)
from simtell._present._text import shorten
from simtell._results._best._view import View
from simtell._stats._estimates import Estimate
from simtell._stats._groups import capped
from simtell._stats._outputs import Outputs
from simtell._stats._points import Point
from simtell._stats._verdicts import MET, Judgement, judge

MOST_ROWS = 6
LEAST_ROWS = 4
MOST_CHARTS = 2
MOST_DOTS = 500
NEAREST_SHOWN = 25  # designs that set a chart's frame


class Cheaper(NamedTuple):
    """A design with a better objective, and the limits that it is not shown to meet."""

    design: Design
    objective: float
    unmet: list[Judgement]
    fresh: bool  # whether the figures are from fresh seeds, or else from the search


def cheaper_designs(view: View) -> list[Cheaper]:
    """Those one step from the recommended design first, then the nearest in the objective."""
    result, estimate = view.result, view.estimate
    if estimate is None or not view.limits or not view.advice.recommends:
        return []
    today = result.today if result.start is not None and result.start in view.space else None
    points = [today, result.point, result.set_aside, *(result.gap.rivals if result.gap else ())]
    confirmed = {view.space.key(point.design): point for point in points if point}
    scores = {tried.key: (tried.design, tried.mean) for tried in view.scored}
    scores |= {key: (point.design, _score(point).mean) for key, point in confirmed.items()}
    own = view.space.key(view.advice.design)
    savings = {key: view.sign * (estimate.mean - mean) for key, (_, mean) in scores.items()}
    better = sorted(
        (key for key in scores if savings[key] > 0 and key != own), key=savings.__getitem__
    )

    steps: dict[int, tuple[object, ...]] = {}  # the nearest along each variable alone
    for key in better:
        if len(moved := [at for at, value in enumerate(key) if value != own[at]]) == 1:
            steps.setdefault(moved[0], key)
    # The search spends most on the cheaper designs that came closest, so those are shown too.
    closest = sorted(better, key=lambda key: -len(view.successes(scores[key][0])))[:2]
    rows: list[Cheaper] = []
    for key in list(dict.fromkeys([*steps.values(), *closest, *better]))[: 10 * MOST_ROWS]:
        design, mean = scores[key]
        if key in confirmed:
            judgements = confirmed[key].judgements
        else:
            seen = {each.seed: each.metrics for each in view.successes(design)}
            judgements = judge(view.limits, Outputs(design, list(seen.values())))
        unmet = [each for each in judgements.values() if each.verdict != MET]
        missed = [each for each in unmet if each.missed]
        # With a noisy objective, a design that keeps the limits may only have been lucky.
        if missed or (unmet and (key in confirmed or estimate.low == estimate.high)):
            rows.append(Cheaper(design, mean, missed or unmet, key in confirmed))
        if len(rows) == MOST_ROWS or (len(rows) >= max(len(steps) + 2, LEAST_ROWS)):
            break
    return rows


def cost_charts(view: View, cheaper: list[Cheaper]) -> list[Chart]:
    """Chart the objective against each limited figure, first for those that hold cost up."""
    if view.point is None or len({tried.mean for tried in view.scored}) < 2:
        return []
    binding = [each.limit.text for row in cheaper for each in row.unmet]
    texts = sorted(view.point.judgements, key=lambda text: -binding.count(text))
    return [_chart(view, view.point, text) for text in texts[:MOST_CHARTS]]


def _chart(view: View, point: Point, text: str) -> Chart:
    limit, score, own = point.judgements[text].limit, _score(point), point.limits[text]
    near = sorted(view.scored, key=lambda tried: abs(tried.mean - score.mean))[:MOST_DOTS]
    dots = np.array([(tried.mean, view.limited(tried, text)) for tried in near])
    kept = np.array([tried.within_limits for tried in near])
    today = None if view.advice.keeps_today else view.result.today
    name = view.label.within(limit.label) if limit.index is None else "The worst element"

    def draw(axes: Axes) -> None:
        axes.axhline(limit.bound, color=TROUBLE, linestyle="--", linewidth=1.2, label="Limit")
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
                x = capped(_score(each).mean)
                if math.isfinite(found.high - found.low):
                    axes.vlines(x, found.low, found.high, color=color, linewidth=1.8)
                axes.plot(x, found.mean, marker, color=color, markersize=7, label=label)
                across.append(x)
                up.append(found.mean)
        frame(axes, [x for x in across if math.isfinite(x)] or [0], "x")
        frame(axes, [y for y in up if math.isfinite(y)], "y")
        axes.locator_params(axis="x", nbins=4)
        if max(across) - min(across) >= 1000:
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axes.set(xlabel=shorten(view.heading, LABEL_WIDTH - 6), ylabel=shorten(name, 28))
        axes.grid(axis="y")
        legend(axes, columns=3)

    caption = (
        "Each dot is a design that the search tried, from however few replications. Designs far "
        "from the recommended one lie beyond the frame."
    )
    title = f"The price of {view.label.within(text)}"
    return Chart(f"price: {text}", title, caption, draw, 3.4)


def _score(point: Point) -> Estimate:
    return next(iter(point.estimates.values()))
