"""Curves with their bands, and a limit on `each(...)` along its index."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from simtell._present._charts._canvas import HEIGHT, Chart
from simtell._present._charts._plot import COLORS, TROUBLE, Plot
from simtell._present._charts._rota_chart import PANEL_HEIGHT, Day
from simtell._present._names import Labels
from simtell._present._text import HUGE, shorten, shorten_apart, with_unit
from simtell._present._verdicts import AT_ITS_WORST, limit_name, setting_of
from simtell._stats._estimates import Estimate
from simtell._stats._verdicts import NOT_MET, Judgement

MOST_MARKERS = 40  # along one curve


def element_chart(
    curves: Mapping[str, Judgement],
    label: Labels,
    colors: Sequence[str] = COLORS,
    details: Sequence[Mapping[str, Any]] = (),
) -> Chart:
    """Chart the elements of a limit, with a curve for each design's judgement of it.

    They are those of an `each(...)` in the setting that binds, or else the settings of `vary`.
    `details` has those of one replication of each design, which say whether the elements are
    hours, and who was on duty.
    """
    first = next(iter(curves.values()))
    limit, binding = first.limit, first.limit.setting
    elements = {
        key: [x for x in judged.elements if limit.index is None or x.limit.setting == binding]
        for key, judged in curves.items()
    }
    own = [each.limit for each in next(iter(elements.values()))]
    names = [setting_of(x, label) if x.index is None else str(x.index) for x in own]
    indices = [x.index for x in own if isinstance(x.index, int)]
    day = Day.of(details, len(indices)) if indices else None
    places: Sequence[float] = day.middles(indices) if day else indices or range(len(own))
    missed = [
        (place, each.estimate.mean)
        for judged in elements.values()
        for place, each in zip(places, judged, strict=True)
        if each.verdict == NOT_MET and abs(each.estimate.mean) < HUGE
    ]
    name, unit = limit_name(first, label).removesuffix(AT_ITS_WORST), label.limit_unit(limit)

    crowded = sum(map(len, names)) > 36  # letters along the axis

    def draw(axes: Plot) -> None:
        estimates = {key: [x.estimate for x in judged] for key, judged in elements.items()}
        draw_curves(axes, places, estimates, [limit.bound], colors, joined=bool(indices))
        if missed and indices:
            x, y = zip(*missed, strict=True)
            axes.plot(x, y, "o", color=TROUBLE, mfc="none", markersize=7.5, label="Not met")
        if day:
            day.draw(axes, colors)
        elif indices:
            axes.count_along("x")
            axes.set_xlabel("Place in the list")
        else:
            axes.name_along("x", names, 20)
            axes.tick_params(axis="x", labelrotation=90 * crowded)
        if limit.kind == "chance":
            axes.percent_along("y")
        axes.set_ylabel(
            with_unit(shorten("share of runs" if limit.kind == "chance" else name, 22), unit)
        )
        axes.legend_below(legend_columns(list(curves)))

    caption = "Each with its interval. The limit is met only if every one of them is."
    caption += f" This is with {setting_of(limit, label)}, the worst setting." * bool(
        binding and indices
    )
    height = curves_height([*curves, "Limit", "Not met"])
    height += PANEL_HEIGHT * day.panels if day else 0.7 * (not indices and crowded)
    return Chart(f"each: {limit.text}", label.within(limit.text), caption, draw, height)


def draw_curves(
    axes: Plot,
    x: Sequence[float],
    curves: Mapping[str, Sequence[Estimate]],
    bounds: Sequence[float],
    colors: Sequence[str] = COLORS,
    joined: bool = True,
) -> None:
    """Draw each curve with its band, or as separate bars unless `joined`, and the limits' lines."""
    looks = zip(shorten_apart([*curves], 40), curves.values(), cycle(colors), cycle("osD^vP<X"))
    seen = list(bounds)
    for position, (name, estimates, color, marker) in enumerate(looks):
        ends = np.array([(each.mean, each.low, each.high) for each in estimates])
        mean, low, high = np.where(np.abs(ends) < HUGE, ends, math.nan).T
        at = np.array(x, dtype=float)
        if joined:
            axes.fill_between(at, low, high, color=color, alpha=0.18, linewidth=0)
        else:
            at += (position - (len(curves) - 1) / 2) * 0.5 / len(curves)
            axes.vlines(at, low, high, color=color, linewidth=1.8)
        axes.plot(
            at,
            mean,
            color=color,
            marker=marker if len(at) <= MOST_MARKERS or not joined else "",
            markersize=3.5 if joined else 5,
            linewidth=1.6 if joined else 0,
            # Matplotlib leaves a label that starts with an underscore out of the legend.
            label="\u200b" + name,
        )
        seen += [*mean, *low, *high]
    axes.limit_lines(bounds, "y")
    axes.frame(seen, "y")
    axes.grid(axis="y")


def legend_columns(names: Sequence[str]) -> int:
    longest = max(map(len, names))
    return 3 if longest <= 10 else 2 if longest <= 20 else 1


def curves_height(names: Sequence[str]) -> float:
    """In inches, with room for a legend of these names."""
    return HEIGHT - 0.2 + 0.21 * math.ceil(len(names) / legend_columns(names))
