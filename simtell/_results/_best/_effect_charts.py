"""How the search's scores vary with each parameter."""

from dataclasses import replace
from typing import Any

import numpy as np

from simtell._present._charts._canvas import HEIGHT, WIDTH, Chart
from simtell._present._charts._intervals import rows_height
from simtell._present._charts._plot import CONFIRMED, MUTED, SEARCH, TROUBLE, Plot, bulk
from simtell._present._document import Charts, Part, Text
from simtell._present._text import shorten
from simtell._results._best._factors import Factor, Order, Survey, medians
from simtell._results._best._heat_maps import order_chart, pair_chart
from simtell._results._best._view import View
from simtell._stats._effects import Floats, modelled_effects

MOST_PANELS = 40
MOST_RANKED = 15
MOST_CHOICES = 10
DOTS_IN_ALL = 6000
PANEL_WIDTH = 3.3


def effect_charts(view: View) -> list[Part]:
    """Chart the parameters together, then each that varied, the most influential first."""
    if view.chosen is None or len(view.scored) < 2:
        return []
    survey = Survey(view)
    if survey.scored.sum() < 2 or not survey.parameters:
        return []
    diagnostics = {} if survey.of_a_limit else view.result.diagnostics
    modelled = modelled_effects(diagnostics, [x.name for x in survey.parameters])
    sizes = modelled or {each.name: survey.effect(each) for each in survey.parameters}
    ranked = sorted(survey.parameters, key=lambda each: -sizes[each.name] * survey.adjusts)
    shown = ranked[:MOST_PANELS]
    factors = [each for each in shown if isinstance(each, Factor)]

    overview = []
    if len(ranked) > 2 and any(sizes.values()):
        in_order = {each.name: sizes[each.name] for each in ranked}
        overview.append(_ranking(view, survey, in_order, bool(modelled)))
    if len(factors) > 1:
        overview.append(pair_chart(view, survey, factors[0], factors[1]))
    overview += [order_chart(view, survey, each) for each in shown if isinstance(each, Order)]
    dots = min(400, DOTS_IN_ALL // max(len(factors), 1))
    # The panels share one scale, so that a small effect looks small.
    scale = [end for factor in factors for end in _bulk(survey, survey.scores_for(factor))]
    panels = [_panel(view, survey, factor, dots, scale) for factor in factors]

    caption = (
        f"Each dot is a design that the search tried, at its {survey.heading} there (optimistic "
        "for the best of them). Blue is their median, and the dashed line is the recommended value."
    )
    if survey.adjusts:
        caption += (
            " Scores are adjusted to the other parameters' recommended values by an additive fit, "
            "which misses interactions."
        )
    elif len(ranked) == 2:
        caption += " The other parameter varies as well."
    if (survey.scored & ~survey.allowed).any():
        caption += " Red rings missed a limit."
    if survey.failed.any():
        caption += " Red crosses along the edge failed every time."
    if 0 < len(panels) <= 2:  # so few are shown at full size
        panels = [
            replace(each, title=f"The effect of {each.title}", width=WIDTH, height=HEIGHT)
            for each in panels
        ]
        return [Charts([replace(panels[0], caption=caption), *panels[1:], *overview])]
    if len(ranked) > len(shown):
        caption += f" These are the {len(shown)} most influential of {len(ranked):,} parameters."
    return [Charts(overview), Text(caption, "aside"), Charts(panels, "panels")]


def _ranking(view: View, survey: Survey, sizes: dict[str, float], modelled: bool) -> Chart:
    names = list(sizes)[:MOST_RANKED]

    def draw(axes: Plot) -> None:
        own = [sizes[name] for name in names]
        axes.bar_rows([*map(view.label, names)], own, f"Effect on {survey.heading}")

    caption = (
        "The size of each parameter's effect, as the method's own model estimates it."
        if modelled
        else "How far each parameter moves the score over the values tried, by an additive fit to "
        "the search's scores. It is a rough guide, and misses interactions."
    )
    if len(sizes) > len(names):
        caption += f" The first {len(names)} of {len(sizes):,} are shown."
    height = max(rows_height(len(names)), 2.4)
    return Chart("effects", "Which parameters matter", caption, draw, height)


def _bulk(survey: Survey, scores: Floats) -> list[float]:
    best = survey.sign * float(np.nanmin(survey.sign * scores))
    return [*bulk(scores[np.isfinite(scores)]), best]


def _panel(view: View, survey: Survey, factor: Factor, most_dots: int, scale: list[float]) -> Chart:
    scores = survey.scores_for(factor)
    middles = medians(scores, factor.bins, len(factor.centres))
    sample = np.zeros(len(factor.x), dtype=bool)
    sample[:: -(-len(sample) // most_dots)] = True
    kinds: list[tuple[Any, dict[str, Any]]] = [
        (sample & survey.allowed, {"color": MUTED, "markeredgewidth": 0, "alpha": 0.7}),
        (sample & survey.scored & ~survey.allowed, {"color": TROUBLE, "mfc": "none", "alpha": 0.6}),
    ]
    name, objective = view.label(factor.name), survey.heading

    def draw_number(axes: Plot) -> None:
        for rows, look in kinds:
            axes.plot(factor.x[rows], scores[rows], "o", markersize=4.5, **look)
        failed = factor.x[sample & survey.failed]
        axes.plot(failed, np.ones_like(failed), "x", color=TROUBLE, markersize=4, clip_on=False,
                  transform=axes.get_xaxis_transform(), in_layout=False)  # fmt: skip
        known = np.isfinite(middles)
        axes.plot(factor.centres[known], middles[known], color=SEARCH, linewidth=1.8, zorder=1.9)
        axes.axvline(factor.x[-1], color=CONFIRMED, linestyle="--", linewidth=1.2)
        axes.frame(scale, "y")
        if factor.log:
            axes.log_along("x")
        elif factor.whole and np.abs(factor.x).max() < 1000:
            axes.count_along("x")
        axes.set(xlabel=name, ylabel=objective)
        axes.grid(axis="y")

    # Of a long list of choices, the best are shown, and always the recommended one.
    order = np.argsort(survey.sign * middles, kind="stable").tolist()
    levels = order[:MOST_CHOICES]
    if factor.bins[-1] not in levels:
        levels[-1] = factor.bins[-1]

    def draw_choice(axes: Plot) -> None:
        assert factor.labels is not None
        row_of = np.full(len(middles), np.nan)
        row_of[levels] = range(len(levels))
        y = row_of[factor.bins] + np.random.default_rng(0).uniform(-0.2, 0.2, len(factor.bins))
        for rows, look in kinds:
            axes.plot(scores[rows], y[rows], "o", markersize=4.5, **look)
        failed = y[sample & survey.failed]
        axes.plot(np.ones_like(failed), failed, "x", color=TROUBLE, markersize=4, clip_on=False,
                  transform=axes.get_yaxis_transform(), in_layout=False)  # fmt: skip
        axes.plot(middles[levels], range(len(levels)), "|", color=SEARCH, markersize=13, mew=2.5)
        axes.axhline(row_of[factor.bins[-1]], color=CONFIRMED, linestyle="--", linewidth=1.2)
        axes.frame(scale, "x")
        cut = f" (best {len(levels)} of {len(order):,})" if len(order) > len(levels) else ""
        names = [factor.labels[level] for level in levels]
        axes.label_rows(names, shorten(objective, 30 - len(cut)) + cut, width=14)

    key = f"effect: {factor.name}"
    if factor.labels is None:
        return Chart(key, name, "", draw_number, 2.3, PANEL_WIDTH)
    height = max(2.3, 0.6 + 0.25 * len(levels))
    return Chart(key, name, "", draw_choice, height, PANEL_WIDTH)
