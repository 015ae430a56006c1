"""Charts of several inputs at once: a heat map of two, and a tornado chart of one at a time."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from simtell._plans._evaluation._grid import is_number, key_of
from simtell._present._charts._canvas import (
    INK,
    MUTED,
    TROUBLE,
    Chart,
    PlainFormatter,
    frame,
    label_below,
    label_rows,
    legend,
    rows_height,
)
from simtell._present._charts._element_chart import COLORS
from simtell._present._names import Labels
from simtell._present._text import HUGE, shorten, shorten_apart, value_text
from simtell._results._evaluation._data import EvaluationData, settings_of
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
        verdicts = [data.judgements[case][text].verdict for text in measure.limits]
        if worst := next((verdict for verdict in marked if verdict in verdicts), None):
            marked[worst].append((x, y))
    means = [each.mean for each in measure.estimates.values() if abs(each.mean) < HUGE]

    def draw(axes: Axes) -> None:
        edges = (np.arange(len(values) + 1) - 0.5 for values in (xs, ys))
        mesh = axes.pcolormesh(
            *edges, np.ma.masked_invalid(cells), cmap="Blues", vmin=min(means), vmax=max(means)
        )
        bar = axes.figure.colorbar(mesh, ax=axes, aspect=22)
        bar.formatter = PlainFormatter()
        bar.set_label(shorten(measure.axis, 28))
        bar.outline.set_visible(False)
        for bound in measure.bounds:
            if min(means) < bound < max(means):
                bar.ax.axhline(bound, color=TROUBLE, linewidth=2)
        size = min(8.0, 130 / max(len(xs), len(ys)))
        for verdict, places in marked.items():
            if places:
                name, marker, color = _CELL_MARKS[verdict]
                x, y = zip(*places, strict=True)
                axes.plot(x, y, marker, color=color, ms=size, mec="white", mew=0.6, label=name)
        for axis, name, values in ((axes.xaxis, across, xs), (axes.yaxis, up, ys)):
            every = math.ceil(len(values) / MOST_TICKS)
            texts = shorten_apart([*map(value_text, values.values())], 10)[::every]
            axis.set_ticks(range(0, len(values), every), texts)
            axis.set_label_text(shorten(label.axis(name), 28))
            if axis is axes.xaxis and sum(map(len, texts)) > 24:
                axes.tick_params(axis="x", labelrotation=45)
        legend(axes)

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

    def draw(axes: Axes) -> None:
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
        for bound in measure.bounds:
            axes.axvline(bound, color=TROUBLE, linestyle="--", linewidth=1.2, label="Limit")
        label_rows(axes, [label(name) for name in order])
        if seen:
            room = 0.13 * (max(seen) - min(seen))  # for the values beside the bars
            frame(axes, [min(seen) - room, max(seen) + room], "x")
        label_below(axes, measure.axis)
        legend(axes)

    caption = (
        "Each bar runs from the lowest to the highest result as one input changes, and the widest "
        "is on top. The numbers are the input's values there, and the thin lines are intervals."
    )
    height = max(rows_height(len(order), 1.3) + 0.1 * len(order), 2.2)
    title = _title(data, measure, design)
    return Chart(f"tornado: {measure.key}, {design}", title, caption, draw, height)


def _mark_end(axes: Axes, row: int, value: Any, found: Estimate, outward: int) -> list[float]:
    """Draw the interval at one end of a bar, with the input's value beyond it. Returns its ends."""
    low, high = (end if abs(end) < HUGE else found.mean for end in (found.low, found.high))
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
