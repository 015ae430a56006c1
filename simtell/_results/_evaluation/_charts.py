"""An evaluation's charts: curves, heat maps, tornado charts and plain intervals."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from simtell._present._charts._canvas import Chart
from simtell._present._charts._element_chart import (
    curves_height,
    draw_curves,
    element_chart,
    legend_columns,
)
from simtell._present._charts._intervals import Mark, interval_chart
from simtell._present._charts._plot import COLORS, CONFIRMED, MUTED, SEARCH, TROUBLE, Plot
from simtell._present._names import Labels
from simtell._present._text import HUGE, value_text
from simtell._results._evaluation._data import EvaluationData, Line, main_lines, overall
from simtell._results._evaluation._grid_charts import heat_map, tornado_chart
from simtell._results._evaluation._measures import Measure, base_setting
from simtell._stats._verdicts import MET, NOT_MET, TOO_CLOSE

# What fits on a page that someone will read. The tables and `to_frame` have the rest.
MOST_MEASURES = 8
MOST_CURVES = len(COLORS)
MOST_OF_A_KIND = 12
MOST_LINES_OF_A_GRID = 4
MOST_ROWS = 30
MOST_TICKS = 8

_MARKS = {
    None: Mark("Mean", SEARCH, "o"),
    MET: Mark("Met", CONFIRMED, "D"),
    TOO_CLOSE: Mark("Still open", MUTED, "o"),
    NOT_MET: Mark("Not met", TROUBLE, "x"),
}


def charts_of(data: EvaluationData, measures: list[Measure], label: Labels) -> list[Chart]:
    """Every chart, the most telling first."""
    measures = [each for each in measures if _worth_a_chart(each)][:MOST_MEASURES]
    lines, designs = main_lines(data), list(data.designs)[:MOST_CURVES]
    leading = [each for each in measures if each.limits] or measures[:2]
    summaries: Iterator[Chart] = iter(())
    if not lines:
        main = (_intervals(data, each) for each in measures if len(data.cases) > 1 or each.limits)
    else:
        if (base := base_setting(data)) is not None:
            summaries = (
                tornado_chart(data, each, design, base, label)
                for each in leading
                for design in designs
            )
        elif len(data.inputs) == 2:
            summaries = (heat_map(data, each, d, label) for each in leading for d in designs)
        if base is None:
            lines = [lines[i] for i in _spread(len(lines), MOST_LINES_OF_A_GRID)]
        main = (_curves(data, each, line, label) for each in measures for line in lines)
    elements = _element_charts(data, label)
    kinds = [summaries, main, elements] if lines else [elements, main]
    return [chart for kind in kinds for chart in islice(kind, MOST_OF_A_KIND)]


def _worth_a_chart(measure: Measure) -> bool:
    known = [each for each in measure.estimates.values() if abs(each.mean) < HUGE]
    return bool(known) and bool(measure.limits or len({(x.low, x.high) for x in known}) > 1)


def _spread(size: int, most: int) -> list[int]:
    return sorted({round(x) for x in np.linspace(0, size - 1, min(size, most))})


def _curves(data: EvaluationData, measure: Measure, line: Line, label: Labels) -> Chart:
    shown = dict(islice(line.cases.items(), MOST_CURVES))
    curves = {name: [measure.estimates[case] for case in cases] for name, cases in shown.items()}
    x = line.values if line.numeric else list(range(len(line.values)))

    def draw(axes: Plot) -> None:
        draw_curves(axes, x, curves, measure.bounds, joined=line.numeric)
        if not line.numeric:
            axes.name_along("x", [*map(value_text, line.values)], 14)
            axes.tick_params(axis="x", labelrotation=45 if len(x) > 3 else 0)
        elif len(x) <= MOST_TICKS and min(np.diff(x)) >= (x[-1] - x[0]) / MOST_TICKS:
            axes.set_xticks(x)
        elif all(isinstance(value, int) for value in x):
            axes.count_along("x")
        axes.set(xlabel=label.axis(line.input), ylabel=measure.axis)
        axes.legend_below(legend_columns(list(curves)))

    key, title = f"{measure.key} by {line.input}", f"{measure.name} by {label(line.input)}"
    caption = f"The {'bands' if line.numeric else 'bars'} are {100 * data.confidence:g}% intervals."
    if line.given:
        key += " at " + ", ".join(f"{name}={value}" for name, value in line.given.items())
        title += f", at {label.setting(line.given)}"
    if len(shown) < len(line.cases):
        caption += f" These are the first {len(shown)} of {len(line.cases):,} designs."
    return Chart(key, title, caption, draw, curves_height([*curves, "Limit"]))


def _intervals(data: EvaluationData, measure: Measure) -> Chart:
    def mark(case: str) -> Mark:
        return _MARKS[overall(data, case, measure.limits) if measure.limits else None]

    known = [(case, each) for case, each in measure.estimates.items() if abs(each.mean) < HUGE]
    rows = [(case, each, mark(case)) for case, each in known[:MOST_ROWS]]
    caption = f"The bars are {100 * data.confidence:g}% intervals."
    if len(rows) < len(known):
        caption += f" These are the first {len(rows)} of {len(known):,}."
    return interval_chart(measure.key, measure.name, caption, rows, measure.axis, measure.bounds)


def _element_charts(data: EvaluationData, label: Labels) -> Iterator[Chart]:
    cases = list(data.cases)
    shown = [cases[i] for i in _spread(len(cases), MOST_CURVES)]
    for text, judged in data.judgements[cases[0]].items():
        if judged.elements:
            curves = {case: data.judgements[case][text] for case in shown}
            yield element_chart(curves, label, details=[data._details.get(x, {}) for x in shown])
