"""Curves with their bands, and a limit on `each(...)` along its index."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from simtell._present._charts._canvas import HEIGHT, TROUBLE, Chart, count_along, frame, legend
from simtell._present._text import HUGE, shorten, shorten_apart
from simtell._stats._estimates import Estimate
from simtell._stats._verdicts import NOT_MET, Judgement

COLORS = ("#2b6cb0", "#d9730d", "#0b7a5c", "#a23b8c", "#6b7280", "#3aa6c4", "#8a6d1d", "#12355b")
MOST_MARKERS = 40  # along one curve


def element_chart(
    curves: Mapping[str, Judgement],
    label: Callable[[str], str] = str,
    colors: Sequence[str] = COLORS,
) -> Chart:
    """Chart the elements of one `each(...)`, with a curve for each design's judgement of it.

    `label` puts plain words in place of the names within a text.
    """
    first = next(iter(curves.values()))
    limit, indices = first.limit, [each.limit.index or 0 for each in first.elements]
    name = label(limit.label.replace(f"[{limit.index}]", ""))
    estimates = {key: [x.estimate for x in judged.elements] for key, judged in curves.items()}
    missed = [
        (index, each.estimate.mean)
        for judged in curves.values()
        for index, each in zip(indices, judged.elements, strict=True)
        if each.verdict == NOT_MET
    ]

    def draw(axes: Axes) -> None:
        draw_curves(axes, indices, estimates, [limit.bound], colors)
        if missed:
            x, y = zip(*missed, strict=True)
            axes.plot(x, y, "o", color=TROUBLE, mfc="none", markersize=7.5, label="Not met")
        count_along(axes.xaxis)
        axes.set(xlabel="Element", ylabel=shorten(name, 30))
        legend(axes, legend_columns(list(curves)))

    caption = "Every element with its interval. The limit is met only if every one of them is."
    height = curves_height([*curves, "Limit", "Not met"])
    return Chart(f"each: {limit.text}", label(limit.text), caption, draw, height)


def draw_curves(
    axes: Axes,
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
        seen += [value for value in (*mean, *low, *high) if math.isfinite(value)]
    for position, bound in enumerate(bounds):
        label = None if position else "Limit"
        axes.axhline(bound, color=TROUBLE, linestyle="--", linewidth=1.2, label=label)
    if seen:
        frame(axes, seen, "y")
    axes.grid(axis="y")


def legend_columns(names: Sequence[str]) -> int:
    longest = max(map(len, names))
    return 3 if longest <= 10 else 2 if longest <= 20 else 1


def curves_height(names: Sequence[str]) -> float:
    """In inches, with room for a legend of these names."""
    return HEIGHT - 0.2 + 0.21 * math.ceil(len(names) / legend_columns(names))
