"""A result as one HTML file, as a notebook's output and as matplotlib figures."""

import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from simtell._output._files import PathLike, check_writable, write_text
from simtell._report import _details
from simtell._report._canvas import Chart
from simtell._report._cheaper import cheaper_designs, cost_charts
from simtell._report._effect_charts import effect_charts
from simtell._report._evidence import Evidence
from simtell._report._leader_charts import leader_charts
from simtell._report._method_charts import method_charts
from simtell._report._opening import TONES, Opening
from simtell._report._page import render
from simtell._report._progress_chart import progress_chart
from simtell._report._spread_charts import spread_charts
from simtell._report._uncertain_charts import uncertain_charts, uncertain_runs
from simtell._result_data import ResultData

Words = Mapping[str, str] | None  # labels, by name


def write_report(
    result: ResultData, path: PathLike, title: str | None = None, labels: Words = None
) -> Path:
    """Write the whole report as one file that needs nothing else."""
    check_writable(path)
    evidence = Evidence(result, labels)
    pictured = method_charts(evidence)
    cheaper = cheaper_designs(evidence)
    shown = {"guarantee", "notes", *(chart.key for chart in pictured)}
    page = render(
        "result.html",
        **_opening(evidence, title),
        cheaper=cheaper,
        cost_charts=cost_charts(evidence, cheaper),
        measured=_element_charts(evidence) + spread_charts(evidence) + progress_chart(evidence),
        uncertain=bool(uncertain_runs(evidence)),
        uncertain_charts=uncertain_charts(evidence),
        leader_charts=leader_charts(evidence),
        effects=effect_charts(evidence),
        method_charts=pictured,
        diagnostics=[item for item in result.diagnostics.items() if item[0] not in shown],
        **_details.ending(result),
    )
    return write_text(path, page)


def notebook_html(result: ResultData) -> str:
    """Return the report's opening and its two main charts, styled without touching the page."""
    evidence = Evidence(result)
    charts = progress_chart(evidence) + leader_charts(evidence)[:1]
    return render("notebook.html", secrets.token_hex(4), **_opening(evidence), charts=charts)


def figures(result: ResultData, labels: Words = None) -> dict[str, Figure]:
    """Return every chart of the report, by name."""
    evidence = Evidence(result, labels)
    effects = effect_charts(evidence)
    charts = [
        *progress_chart(evidence),
        *cost_charts(evidence, cheaper_designs(evidence)),
        *_element_charts(evidence),
        *spread_charts(evidence),
        *uncertain_charts(evidence),
        *leader_charts(evidence),
        *effects.overview,
        *effects.panels,
        *method_charts(evidence),
    ]
    return {chart.key: chart.figure() for chart in charts}


def _element_charts(evidence: Evidence) -> list[Chart]:
    return []


def _opening(evidence: Evidence, title: str | None = None) -> dict[str, Any]:
    summary = Opening(evidence)
    return {
        "result": evidence.result,
        "evidence": evidence,
        "summary": summary,
        "title": title,
        "settings": _details.settings(evidence.advice) if summary.has_answer else [],
        "tones": {verdict: summary.tone(tone) for verdict, tone in TONES.items()},
    }
