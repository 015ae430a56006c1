"""A result as one HTML file, as a notebook's output and as matplotlib figures."""

import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from simtell._present._as_html import render, tones
from simtell._present._charts._canvas import BASELINE, CONFIRMED, Chart
from simtell._present._charts._element_chart import element_chart
from simtell._present._files import PathLike, check_writable, write_text
from simtell._results._best._cheaper import cheaper_designs, cost_charts, obstacle
from simtell._results._best._data import ResultData
from simtell._results._best._effect_charts import effect_charts
from simtell._results._best._leader_charts import leader_charts
from simtell._results._best._method_charts import method_charts
from simtell._results._best._opening import Opening
from simtell._results._best._progress_chart import progress_chart
from simtell._results._best._spread_charts import spread_charts
from simtell._results._best._uncertain_charts import uncertain_charts, uncertain_runs
from simtell._results._best._view import View
from simtell._results._common import _details

Words = Mapping[str, str] | None  # labels, by name


def write_report(
    result: ResultData, path: PathLike, title: str | None = None, labels: Words = None
) -> Path:
    """Write the whole report as one file that needs nothing else."""
    check_writable(path)
    view = View(result, labels)
    pictured = method_charts(view)
    cheaper = cheaper_designs(view)
    shown = {"guarantee", "notes", *(chart.key for chart in pictured)}
    page = render(
        "result.html",
        **_opening(view, title),
        cheaper=cheaper,
        obstacle=obstacle,
        cost_charts=cost_charts(view, cheaper),
        measured=_element_charts(view) + spread_charts(view) + progress_chart(view),
        uncertain=bool(uncertain_runs(view)),
        uncertain_charts=uncertain_charts(view),
        leader_charts=leader_charts(view),
        effects=effect_charts(view),
        method_charts=pictured,
        diagnostics=[item for item in result.diagnostics.items() if item[0] not in shown],
        **_details.ending(result),
    )
    return write_text(path, page)


def notebook_html(result: ResultData) -> str:
    """Return the report's opening and its two main charts, styled without touching the page."""
    view = View(result)
    charts = progress_chart(view) + leader_charts(view)[:1]
    return render("notebook.html", secrets.token_hex(4), **_opening(view), charts=charts)


def figures(result: ResultData, labels: Words = None) -> dict[str, Figure]:
    """Return every chart of the report, by name."""
    view = View(result, labels)
    effects = effect_charts(view)
    charts = [
        *progress_chart(view),
        *cost_charts(view, cheaper_designs(view)),
        *_element_charts(view),
        *spread_charts(view),
        *uncertain_charts(view),
        *leader_charts(view),
        *effects.overview,
        *effects.panels,
        *method_charts(view),
    ]
    return {chart.key: chart.figure() for chart in charts}


def _element_charts(view: View) -> list[Chart]:
    point, today = view.point, None if view.advice.keeps_today else view.result.today
    charts = []
    for text, judgement in point.judgements.items() if point else ():
        if judgement.elements:
            curves = {"Recommended" if view.advice.recommends else "Nearest": judgement}
            curves |= {"Today": today.judgements[text]} if today else {}
            charts.append(element_chart(curves, view.label.within, colors=(CONFIRMED, BASELINE)))
    return charts


def _opening(view: View, title: str | None = None) -> dict[str, Any]:
    summary = Opening(view)
    return {
        "result": view.result,
        "view": view,
        "summary": summary,
        "title": title,
        "settings": _details.settings(view.advice) if summary.has_answer else [],
        "tones": tones(view.result.doubts),
    }
