"""The method's own picture, from diagnostics of a known shape. A plugin may use them too."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from simtell._present._charts._canvas import Chart
from simtell._present._charts._intervals import Mark, interval_chart, rows_height
from simtell._present._charts._plot import CONFIRMED, INK, SEARCH, Plot
from simtell._results._best._view import View
from simtell._stats._estimates import Estimate

MOST_ROWS = 12
MOST_POINTS = 500

Entries = list[Mapping[str, Any]]


def method_charts(view: View) -> list[Chart]:
    """Return a chart for each diagnostic that has one, under that diagnostic's name."""
    charts = []
    if entries := _entries(view, "p", "p"):
        caption = (
            "p(x) is the tail probability of the fit of a convex function with its minimum at x. "
            "A low value rules x out. It is not the chance that x is best, and does not sum to one."
        )
        charts.append(_by_design(view, entries, "p", "p(x)", "Where the minimum can be", caption))
    if entries := _entries(view, "visits", "visits"):
        caption = "The method moves from design to design, and stays longest at good ones."
        charts.append(_by_design(view, entries, "visits", "Visits", "Visit counts", caption))
    if len(entries := _entries(view, "contenders", "mean", "low", "high")) > 1:
        charts.append(_contenders(view, entries[:MOST_ROWS]))
    return charts + _stopping(view.result.diagnostics.get("stopping"))


def _entries(view: View, key: str, *fields: str) -> Entries:
    """The diagnostic's entries if each has a design and these numbers, otherwise none."""
    entries = view.result.diagnostics.get(key)
    if not isinstance(entries, list | tuple):
        return []
    try:
        for entry in entries:
            hash(view.space.key(entry["design"]))
            if not all(_is_number(entry[name]) for name in fields):
                return []
    except (LookupError, TypeError, ValueError):
        return []
    return list(entries)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _by_design(
    view: View, entries: Entries, field: str, label: str, title: str, caption: str
) -> Chart:
    """Draw a number per design: along a line or on a plane if the designs lie on one."""
    entries = sorted(entries, key=lambda entry: -entry[field])[:MOST_POINTS]
    values = np.array([entry[field] for entry in entries], dtype=float)
    keys = [view.space.key(entry["design"]) for entry in entries]
    chosen = np.array([view.chosen is not None and k == view.chosen.key for k in keys])
    coordinates = _coordinates(view, keys)
    names = [*map(view.label, coordinates)]

    def scale(axes: Plot, sides: str) -> None:
        for side, (name, along) in zip(sides, coordinates.items(), strict=True):
            if getattr(view.space.scalars[name], "log", False):
                axes.log_along(side)
            elif (along == along.round()).all():
                axes.count_along(side)

    def draw_line(axes: Plot) -> None:
        (x,) = coordinates.values()
        axes.vlines(x, 0, values, color=SEARCH, linewidth=min(6, 120 / len(x)))
        axes.plot(x[chosen], values[chosen], "D", color=CONFIRMED, label="Recommended")
        scale(axes, "x")
        axes.set(xlabel=names[0], ylabel=label)
        axes.grid(axis="y")
        axes.legend_below()

    def draw_plane(axes: Plot) -> None:
        x, y = coordinates.values()
        area = 3 + 130 * np.clip(values / (values.max() or 1), 0, 1)
        axes.scatter(x, y, area, SEARCH, alpha=0.6, linewidths=0, label=f"{label}, as area")
        axes.scatter(x[chosen], y[chosen], 190, "none", edgecolors=CONFIRMED, linewidths=1.6,
                     label="Recommended")  # fmt: skip
        scale(axes, "xy")
        axes.set(xlabel=names[0], ylabel=names[1], xmargin=0.08, ymargin=0.08)
        axes.legend_below()

    def draw_bars(axes: Plot) -> None:
        colors = [CONFIRMED if is_chosen else SEARCH for is_chosen in chosen[:MOST_ROWS]]
        axes.bar_rows(_names(view, entries[:MOST_ROWS]), values[:MOST_ROWS], label, colors)

    if coordinates:
        if len(coordinates) == 2:
            caption += f" The largest circle stands for {values.max():.4g}."
        return Chart(field, title, caption, draw_line if len(coordinates) == 1 else draw_plane)
    caption += f" The highest are shown, with the recommendation in green.{view.key_to_brief}"
    return Chart(field, title, caption, draw_bars, rows_height(min(len(entries), MOST_ROWS)))


def _coordinates(view: View, keys: list[tuple[Any, ...]]) -> dict[str, np.ndarray]:
    """The one or two numeric parameters that locate these designs, if so few do."""
    columns = zip(view.space.scalars, zip(*keys, strict=True), strict=True)
    varying = {name: column for name, column in columns if len(set(column)) > 1}
    if len(keys) < 4 or len(varying) > 2 or view.space.listed:
        return {}
    if not all(_is_number(value) for column in varying.values() for value in column):
        return {}
    arrays = {name: np.array(column, dtype=float) for name, column in varying.items()}
    if len(arrays) == 2 and abs(np.corrcoef(np.array([*arrays.values()]))[0, 1]) > 1 - 1e-9:
        arrays.popitem()  # an equality ties the second to the first
    return arrays


def _names(view: View, entries: Entries) -> list[str]:
    letters = {leader.tried.key: f"Design {leader.letter}" for leader in view.leaders}
    return [
        view.brief(design, letters.get(view.space.key(design), "Another design"))
        for design in (entry["design"] for entry in entries)
    ]


def _contenders(view: View, entries: Entries) -> Chart:
    mark = Mark("The method's estimate (from the search)", SEARCH, "o")
    rows = [
        (name, Estimate(entry["mean"], entry["low"], entry["high"], 0, 0), mark)
        for name, entry in zip(_names(view, entries), entries, strict=True)
    ]
    caption = (
        "The designs that the method could not tell apart from its best. Its estimates may pool "
        "evidence across designs, so they can differ from plain means. They are not confirmed."
    )
    caption += view.key_to_brief
    return interval_chart("contenders", "Still in contention", caption, rows, view.heading)


def _stopping(entries: object) -> list[Chart]:
    if not isinstance(entries, list | tuple) or not all(
        isinstance(entry, Mapping) and _is_number(entry.get("iteration")) and "bound" in entry
        for entry in entries
    ):
        return []
    entries = [entry for entry in entries if entry["iteration"] > 0]
    if not entries:
        return []
    entries = [*entries[:: -(-len(entries) // MOST_POINTS)], entries[-1]]
    iterations = [entry["iteration"] for entry in entries]
    bounds = [
        e["bound"] if _is_number(e["bound"]) and e["bound"] > 0 else math.nan for e in entries
    ]

    def draw(axes: Plot) -> None:
        axes.plot(iterations, bounds, color=SEARCH, linewidth=1.8, label="Iterations demanded")
        axes.plot(iterations, iterations, "--", color=INK, linewidth=1.2, label="Iterations made")
        axes.log_along("y")
        axes.count_along("x")
        axes.set(xlabel="Iteration", ylabel="Iterations")
        axes.grid(axis="y")
        axes.legend_below()

    caption = (
        "The rule stops the search once the iterations made reach those that it demands. It rests "
        "on an approximation. Where the solid line is missing, the demand is infinite."
    )
    return [Chart("stopping", "The stopping rule", caption, draw)]
