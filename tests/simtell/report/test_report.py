"""Figures, diagnostics, journals and size."""

import io
import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import sim_models
import simtell
from optimizers import Replication
from simtell._results._best._advice import Advice
from simtell._results._best._method_charts import method_charts
from simtell._results._best._view import View
from tests.simtell.report import studies


def page(result, tmp_path):
    return result.report(tmp_path / "report.html").read_text(encoding="utf-8")


def test_every_plot_is_a_figure_that_holds_the_results_numbers():
    result = studies.ordinary()
    figures = result.figures()
    assert set(figures) == {
        *("progress", "spread", "spread: wait <= 10", "leaders", "gaps", "heat map"),
        *("effect: nurses", "effect: rooms", "price: wait <= 10"),
    }
    assert all(isinstance(figure, Figure) for figure in figures.values())
    assert sum(figures["spread"].axes[0].containers[0].datavalues) == result.estimate.n
    confirmed = figures["leaders"].axes[0].collections[0].get_segments()[0]
    assert list(confirmed[:, 0]) == [result.estimate.low, result.estimate.high]
    assert "optimistic" in figures["leaders"].axes[0].get_xlabel()
    assert figures["progress"]._repr_png_().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("ignore:Glyph")
def test_names_are_never_read_as_mathtext():
    figures = studies.awkward_names().figures()
    assert figures["spread"].axes[0].get_xlabel() == studies.MATH
    for name in ("spread", "heat map", f"effect: {studies.SCRIPT}"):
        figures[name].savefig(io.BytesIO(), format="png", dpi=30)  # bad mathtext would raise


def test_the_users_style_neither_matters_nor_changes(tmp_path):
    plain = page(studies.no_noise(), tmp_path)
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black", "font.size": 30}):
        before = dict(matplotlib.rcParams)
        assert page(studies.no_noise(), tmp_path) == plain
        assert dict(matplotlib.rcParams) == before


def test_two_threads_leave_the_users_style_alone(tmp_path):
    result, before = studies.no_noise(), dict(matplotlib.rcParams)
    with ThreadPoolExecutor(2) as threads:
        paths = list(threads.map(result.report, [tmp_path / f"{n}.html" for n in range(4)]))
    assert dict(matplotlib.rcParams) == before
    assert len({path.read_bytes() for path in paths}) == 1


def test_a_report_needs_neither_pyplot_nor_pandas(tmp_path):
    script = (
        "import sys, simtell\n"
        "space = simtell.Space({'x': simtell.Int(1, 1)})\n"
        "result = simtell.optimize(lambda rng, x: rng.random(), space, budget=30)\n"
        "assert str(result) and not {'matplotlib', 'jinja2'} & set(sys.modules)\n"
        "result.report('out.html'), result.to_csv('out.csv'), result.to_json('out.json')\n"
        "assert not {'matplotlib.pyplot', 'pandas'} & set(sys.modules)\n"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=300)


@pytest.mark.parametrize(
    ("method", "pictures"),
    [
        ("convex", ["p"]),
        ("modified-ruler", ["visits"]),
        ("nested-partitions", ["visits", "stopping"]),
        ("auto", ["contenders"]),
    ],
)
def test_a_method_gets_its_own_picture(method, pictures):
    result = studies.run(sim_models.TandemQueue(), None, 150, optimizer=method)
    charts = method_charts(View(Advice(result)))
    assert [chart.key for chart in charts] == pictures
    assert all("<path" in chart.picture("c")[0] for chart in charts)


def test_visits_are_drawn_on_a_plane_when_two_numbers_locate_them():
    visits = [
        {"design": {"nurses": n, "rooms": r}, "visits": n * r} for n in (1, 2) for r in (3, 5)
    ]
    (chart,) = method_charts(
        View(Advice(replace(studies.ordinary(), diagnostics={"visits": visits})))
    )
    circles = chart.figure().axes[0].collections[0]
    assert circles.get_offsets()[circles.get_sizes().argmax()].tolist() == [2, 5]


def test_any_diagnostics_are_shown_as_text(tmp_path):
    loop = []
    loop.append(loop)
    diagnostics = {
        "p": 0.25,
        "visits": [{"design": {"other": 1}, "visits": 2}],
        "stopping": ["early"],
        "contenders": [{"design": {"x": 3}, "mean": math.nan}],
        "effects": "none",
        "notes": "<b>one note</b>",
        "trace": np.arange(10**6),
        "loop": loop,
        7: object(),
    }
    text = page(replace(studies.no_noise(), diagnostics=diagnostics), tmp_path)
    assert "&lt;b&gt;one note&lt;/b&gt;" in text
    assert "0.25" in text and "early" in text and "999,000 more" in text
    assert len(text) < 60_000


def test_a_journal_is_reported_while_it_runs_and_afterwards(tmp_path):
    journal, snapshots = tmp_path / "study.db", []

    def model(rng, x):
        if len(snapshots) < 30:
            snapshots.append(simtell.load(journal))
        if len(snapshots) < 3:
            raise RuntimeError("not ready")
        return rng.normal(x)

    result = studies.run(model, simtell.Space({"x": simtell.Int(1, 1)}), 60, journal=journal)
    assert "No design can be recommended" in page(snapshots[0], tmp_path)
    assert "RuntimeError: not ready" in page(snapshots[1], tmp_path)
    assert "Best so far: x=1" in page(snapshots[-1], tmp_path)
    assert page(simtell.load(journal), tmp_path) == page(result, tmp_path)


def test_a_hundred_thousand_replications_stay_under_three_megabytes(tmp_path):
    rng = np.random.default_rng(0)
    small = studies.one_parameter()
    points = rng.uniform(0, 5, (100_000, 3)).tolist()
    history = [
        Replication({"x": x, "y": y}, seed, {"value": value}, value=value)
        if seed % 10
        else Replication({"x": x, "y": y}, seed, {}, f"ValueError: {value}")
        for seed, (x, y, value) in enumerate(points)
    ]
    large = replace(
        small,
        space=simtell.Space({"x": simtell.Real(0, 5), "y": simtell.Real(0, 5)}),
        design=history[1].params,
        point=replace(small.point, design=history[1].params),
        gap=None,
        history=history,
        trail=[(spent, each.params) for spent, each in enumerate(history)],
        diagnostics={"visits": [{"design": each.params, "visits": 1} for each in history]},
    )
    assert large.report(tmp_path / "large.html").stat().st_size < 3_000_000
