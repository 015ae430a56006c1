"""A result as one HTML file, as a notebook's output and as matplotlib figures."""

import secrets
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from simtell._output._files import PathLike, check_writable, write_text
from simtell._report import _details
from simtell._report._effect_charts import effect_charts
from simtell._report._evidence import Evidence
from simtell._report._leader_charts import leader_charts
from simtell._report._method_charts import method_charts
from simtell._report._opening import TONES, Opening
from simtell._report._page import render
from simtell._report._progress_chart import progress_chart
from simtell._report._spread_charts import spread_charts
from simtell._result_data import ResultData


def write_report(result: ResultData, path: PathLike) -> Path:
    """Write the whole report as one file that needs nothing else."""
    check_writable(path)
    evidence = Evidence(result)
    pictured = method_charts(evidence)
    shown = {"guarantee", "notes", *(chart.key for chart in pictured)}
    page = render(
        "result.html",
        **_opening(evidence),
        measured=progress_chart(evidence) + spread_charts(evidence),
        leader_charts=leader_charts(evidence),
        effects=effect_charts(evidence),
        method_charts=pictured,
        diagnostics=[item for item in result.diagnostics.items() if item[0] not in shown],
        causes=_details.failure_causes(result),
        traceback_text=_details.traceback_text,
        facts=_details.run_facts(result),
    )
    return write_text(path, page)


def notebook_html(result: ResultData) -> str:
    """Return the report's opening and its two main charts, styled without touching the page."""
    evidence = Evidence(result)
    charts = progress_chart(evidence) + leader_charts(evidence)[:1]
    return render("notebook.html", secrets.token_hex(4), **_opening(evidence), charts=charts)


def figures(result: ResultData) -> dict[str, Figure]:
    """Return every chart of the report, by name."""
    evidence = Evidence(result)
    effects = effect_charts(evidence)
    charts = [
        *progress_chart(evidence),
        *spread_charts(evidence),
        *leader_charts(evidence),
        *effects.overview,
        *effects.panels,
        *method_charts(evidence),
    ]
    return {chart.key: chart.figure() for chart in charts}


def _opening(evidence: Evidence) -> dict[str, Any]:
    summary = Opening(evidence)
    return {
        "result": evidence.result,
        "evidence": evidence,
        "summary": summary,
        "settings": _details.settings(evidence.result) if summary.has_answer else [],
        "tones": TONES,
    }
