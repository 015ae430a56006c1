"""A front as one HTML file, as a notebook's output and as matplotlib figures."""

import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from simtell._present._as_html import render, tones
from simtell._present._files import PathLike, check_writable, write_text
from simtell._present._names import Labels
from simtell._present._text import count, middle, plain, value_text
from simtell._results._best._advice import listing
from simtell._results._common import _details
from simtell._results._front._charts import FrontCharts
from simtell._results._front._data import FrontData
from simtell._results._front._words import FrontWords
from simtell._stats._points import Point

MOST_PARAMETER_COLUMNS = 4  # with more, the design is one cell of text
MOST_METRICS = 60
MOST_IN_LEAD = 4  # rungs


class Row(NamedTuple):
    """One line of the table of points. Today's design has the number 0."""

    number: int
    point: Point
    values: list[tuple[str, bool]]  # each parameter, and whether it changed from the row above
    step: str  # from the row above
    span: str  # on a ladder, the levels that it serves


def write_front_report(
    front: FrontData, path: PathLike, title: str | None, labels: Mapping[str, str] | None
) -> Path:
    """Write the whole report as one file that needs nothing else."""
    check_writable(path)
    words = _words(front, labels)
    charts = FrontCharts(words)
    page = render(
        "front.html",
        **_opening(words, charts, title),
        pairs=charts.pairs(),
        limit_plots=charts.limits(),
        metrics=_other_metrics(front)[:MOST_METRICS],
        **_details.ending(front),
    )
    return write_text(path, page)


def front_notebook_html(front: FrontData) -> str:
    """Return the report's opening, main chart and table, styled without touching the page."""
    words = _words(front, None)
    opening = _opening(words, FrontCharts(words), None)
    return render("front_notebook.html", secrets.token_hex(4), **opening)


def front_figures(front: FrontData, labels: Mapping[str, str] | None) -> dict[str, Figure]:
    """Return every chart of the report, by name."""
    charts = FrontCharts(_words(front, labels))
    plots = [*charts.main(), *charts.pairs(), *charts.limits()]
    return {plot.chart.key: plot.chart.figure() for plot in plots}


def _words(front: FrontData, labels: Mapping[str, str] | None) -> FrontWords:
    metrics = {name: None for each in front.history for name in each.metrics} if labels else {}
    known = [*front.space.variables, *front.space.scalars, *front.objectives, *metrics]
    return FrontWords(front, Labels(labels, known))


def _opening(words: FrontWords, charts: FrontCharts, title: str | None) -> dict[str, Any]:
    front = words.front
    parameters = [name for name in front.space.variables if name != front.ladder]
    if len(parameters) > MOST_PARAMETER_COLUMNS or front.space.listed:
        parameters = []
    columns = [
        x.name
        for x in front.goal.objectives
        if front.confirmed and x.name != words.level and not (x.exact and x.name in parameters)
    ]
    return {
        "result": front,
        "title": title,
        "words": words,
        "label": words.label,
        "status": _status(front),
        "tones": tones(front.doubts),
        "lead": _lead(words),
        "main": charts.main(),
        "parameters": parameters,
        "columns": columns,
        "rows": _rows(words, parameters),
    }


def _status(front: FrontData) -> tuple[str, str]:
    if not front.points:
        return "No answer", "bad"
    if not front.confirmed:
        return "Unconfirmed", "doubt"
    if front.doubts:
        return "In doubt", "doubt"
    if not all(point.met for point in front.points):
        return "Some limits are too close to call", "doubt"
    return "Confirmed on fresh seeds", "good"


def _lead(words: FrontWords) -> str:
    front = words.front
    if not front.points:
        return words.why_empty()
    if not front.confirmed:
        return (
            "The run ended before these designs were run on fresh seeds, so they have no figures."
        )
    limits = listing([words.label.within(text) for text in front.subject_to])
    if front.ladder is not None:
        rungs = [words.rung(point, first=not n) for n, point in enumerate(front.points)]
        if len(rungs) > MOST_IN_LEAD:
            rungs[MOST_IN_LEAD - 1 :] = [f"and so on, until {rungs[-1]}"]
        return f"{'; '.join(rungs)}. Each level was shown to meet {limits}."
    if (text := words.lone_point()) is None:
        ranges = [_range(words, name) for name in front.objectives]
        text = f"These {count(len(front.points), 'design')} take {listing(ranges)}."
    if limits and all(point.met for point in front.points):
        text += f" Each is shown to meet {limits}."
    return text


def _range(words: FrontWords, name: str) -> str:
    estimates = [point.estimates[name] for point in words.front.points]
    if len(words.front.objectives) > 2:
        estimates.sort(key=lambda estimate: estimate.mean)
    first, last = (middle(estimate) for estimate in (estimates[0], estimates[-1]))
    return f"{words.label(name)} from {first} to {last}"


def _rows(words: FrontWords, parameters: list[str]) -> list[Row]:
    front, rows = words.front, []
    for number, point in enumerate(front.points, 1):
        before = front.points[max(number - 2, 0)]
        values = [
            (value_text(point.design[name]), _differs(front, name, before, point))
            for name in parameters
        ]
        step = span = ""
        if number > 1 and front.steps:
            step = words.step(front.steps[number - 2])
        if front.ladder is not None:
            span = f"up to {plain(words.level_of(point))}{' *' * words.at_the_top(point)}"
        rows.append(Row(number, point, values, step, span))
    if (today := front.today) is not None:
        values = [(value_text(today.design[name]), False) for name in parameters]
        span = "" if front.ladder is None else f"at {plain(words.level_of(today))}"
        rows.append(Row(0, today, values, "", span))
    return rows


def _differs(front: FrontData, name: str, old: Point, new: Point) -> bool:
    return not front.evidence.same(old.design, {**old.design, name: new.design[name]})


def _other_metrics(front: FrontData) -> list[str]:
    names = {name: None for point in front.points for name in point.metrics}
    limited = [limit.label for limit in front.goal.limits if limit.kind == "mean"]
    return [name for name in names if name not in [*front.objectives, *limited]]
