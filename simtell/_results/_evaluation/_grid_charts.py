"""Charts of several inputs at once: a heat map of two, and a tornado chart of one at a time."""

import math
from typing import Any

import numpy as np

from simtell._plans._evaluation._grid import is_number, key_of
from simtell._present._charts._canvas import Chart
from simtell._present._charts._intervals import drawn_ends, rows_height
from simtell._present._charts._plot import COLORS, INK, MUTED, TROUBLE, Plot
from simtell._present._names import Labels
from simtell._present._text import HUGE, shorten, value_text
from simtell._results._evaluation._data import EvaluationData, overall, settings_of
from simtell._results._evaluation._measures import Measure, Swings
from simtell._stats._estimates import Estimate
from simtell._stats._verdicts import NOT_MET, TOO_CLOSE

MOST_TICKS = 8
MOST_INPUTS = 20

_CELL_MARKS = {NOT_MET: ("Not met", "X", TROUBLE), TOO_CLOSE: ("Still open", "o", MUTED)}


def heat_map(data: EvaluationData, measure: Measure, design: str, label: Labels) -> Chart:
    """One design over two inputs. All designs share a scale of colours."""
    across, up = data.inputs
    settings = [(s, cases[design]) for s, cases in settings_of(data) if across in s and up in s]
    xs, ys = (_values([setting[name] for setting, _ in settings]) for name in (across, up))
    cells = np.full((len(ys), len(xs)), math.nan)
    marked: dict[str, list[tuple[int, int]]] = {NOT_MET: [], TOO_CLOSE: []}
    columns, rows = ({key: at for at, key in enumerate(values)} for values in (xs, ys))
    for setting, case in settings:
        x, y = columns[key_of(setting[across])], rows[key_of(setting[up])]
        cells[y, x] = measure.estimates[case].mean
        if measure.limits and (worst := overall(data, case, measure.limits)) in marked:
            marked[worst].append((x, y))
    means = [each.mean for each in measure.estimates.values() if abs(each.mean) < HUGE]

    def draw(axes: Plot) -> None:
        x, y = (np.arange(len(values) + 1) - 0.5 for values in (xs, ys))
        look = {"cmap": "Blues", "vmin": min(means), "vmax": max(means)}
        scale = axes.paint(x, y, cells, measure.axis, "neither", **look)
        for bound in measure.bounds:
            if min(means) < bound < max(means):
                scale.axhline(bound, color=TROUBLE, linewidth=2)
        size = min(8.0, 130 / max(len(xs), len(ys)))
        for verdict, places in marked.items():
            if places:
                name, marker, color = _CELL_MARKS[verdict]
                at = np.transpose(places)
                axes.plot(*at, marker, color=color, ms=size, mec="white", mew=0.6, label=name)
        for along, values in (("x", xs), ("y", ys)):
            axes.name_along(along, [*map(value_text, values.values())], 10, MOST_TICKS)
        if sum(len(text.get_text()) for text in axes.get_xticklabels()) > 24:
            axes.tick_params(axis="x", labelrotation=45)
        axes.set(xlabel=label.axis(across), ylabel=label.axis(up))
        axes.legend_below()

    caption = "Darker is higher."
    if measure.limits:
        caption += f" An unmarked cell meets {label.within(' and '.join(measure.limits))}."
    title = _title(data, measure, design)
    return Chart(f"heat map: {measure.key}, {design}", title, caption, draw, 3.4)


def tornado_chart(
    data: EvaluationData, measure: Measure, design: str, base: dict[str, Any], label: Labels
) -> Chart:
    """One design's swings, with the widest on top."""
    swings = Swings(data, measure, design, base)
    order, middle = swings.order[:MOST_INPUTS], swings.centre

    def draw(axes: Plot) -> None:
        seen = [*middle, *measure.bounds]
        for row, name in enumerate(order):
            low, high = swings.span(name)
            split = middle[0] if middle else high
            axes.barh(row, split - low, 0.45, low, color=COLORS[0], alpha=0.75)
            axes.barh(row, high - split, 0.45, split, color=COLORS[1], alpha=0.75)
            lowest, highest = swings.ends[name][0], swings.ends[name][-1]
            if lowest[1].mean == low < high:
                seen += _mark_end(axes, row, *lowest, outward=-1)
            if highest[1].mean == high:
                seen += _mark_end(axes, row, *highest, outward=1)
        for mean in middle:
            axes.axvline(mean, color=INK, linewidth=1, label="With nothing changed")
        axes.limit_lines(measure.bounds, "x")
        axes.label_rows([label(name) for name in order], measure.axis)
        if seen:
            room = 0.13 * (max(seen) - min(seen))  # for the values beside the bars
            axes.frame([min(seen) - room, max(seen) + room], "x")
        axes.legend_below()

    caption = (
        "Each bar runs from the lowest to the highest result as one input changes, and the widest "
        "is on top. The numbers are the input's values there, and the thin lines are intervals."
    )
    height = max(rows_height(len(order), 1.3) + 0.1 * len(order), 2.2)
    title = _title(data, measure, design)
    return Chart(f"tornado: {measure.key}, {design}", title, caption, draw, height)


def _mark_end(axes: Plot, row: int, value: Any, found: Estimate, outward: int) -> list[float]:
    """Draw the interval at one end of a bar, with the input's value beyond it. Returns its ends."""
    low, high = drawn_ends(found)
    axes.hlines(row, low, high, color=INK, linewidth=1)
    axes.annotate(
        shorten(value_text(value), 10),
        (high if outward > 0 else low, row),
        (3 * outward, 0),
        textcoords="offset points",
        ha="left" if outward > 0 else "right",
        va="center",
        size=9,
    )
    return [low, high]


def _title(data: EvaluationData, measure: Measure, design: str) -> str:
    return f"{measure.name}: {design}" if len(data.designs) > 1 else measure.name


def _values(values: list[Any]) -> dict[Any, Any]:
    """The distinct values by their keys; in rising order if they are numbers."""
    if all(map(is_number, values)):
        values = sorted(values)
    return {key_of(value): value for value in values}
