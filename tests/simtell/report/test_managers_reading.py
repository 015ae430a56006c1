"""What a manager must be able to read: large sums, long labels, named limits and units."""

import re
from dataclasses import replace
from functools import cache

import pytest

import simtell
from simtell._present._names import Labels
from simtell._present._text import tick
from simtell._present._verdicts import move
from simtell._results._best._advice import Advice
from simtell._results._best._brief_options import brief_chart
from simtell._results._best._view import View
from simtell._results._common._details import labels_of

SPACE = simtell.Space({"beds": simtell.Int(28, 32)})
COST = {"cost": "450000 * beds"}
LIMIT = {"Quick admission": "wait < 2"}
LABELS = {"beds": "staffed critical care beds", "wait": "emergency wait"}
UNITS = {"cost": "£", "wait": "h", "use": "share"}


def ward(rng, beds, gap=17.9):
    load = 17.9 / gap * rng.normal(1, 0.05)
    return {"wait": load * 1.6 * 1.5 ** (31 - beds), "use": load * 22 / beds}


@cache
def study():
    question = {"minimize": COST, "subject_to": LIMIT, "start": {"beds": 28}}
    return simtell.optimize(ward, SPACE, budget=200, optimizer="ocba", seed=0, **question)


def words(path):
    page = re.sub(r"<(style|script|details).*?</\1>", "", path.read_text("utf-8"), flags=re.S)
    return " ".join(re.sub(r"<[^>]+>", " ", page).split())


def test_ticks_read_as_prices():
    ticks = [tick(x) for x in (0.5, -2500, 250_000, 12.5e6, 3e9)]
    assert ticks == ["0.5", "-2,500", "250,000", "12.5M", "3bn"]
    figure = study().figures()["price: Quick admission"]
    figure.draw_without_rendering()
    assert all(
        re.fullmatch(r"1\d(\.\d+)?M", x.get_text()) for x in figure.axes[0].get_xticklabels()
    )


def test_a_long_row_name_is_wrapped_and_not_cut():
    view = View(Advice(study(), labels_of(study(), LABELS, UNITS)))
    (chart,) = brief_chart(view, "cost", "Proposed")
    names = [text.get_text() for text in chart.figure().axes[0].get_yticklabels()]
    assert "Staffed critical care\nbeds at 30" in names


def test_a_phone_keeps_a_large_sum_on_one_line(tmp_path, visit):
    page = visit(study().brief(tmp_path / "b.html", units=UNITS), 360).page
    cost, wait = (each.bounding_box()["height"] for each in page.locator(".card b").all())
    assert cost == pytest.approx(wait, abs=1)


def test_a_limit_has_its_name_its_unit_and_its_own_side(tmp_path):
    brief = words(study().brief(tmp_path / "b.html", labels=LABELS, units=UNITS))
    assert "“Quick admission”: under 2 h, met." in brief
    assert re.search(r"“Quick admission”, with emergency wait at 2\.\d+ h", brief)
    report = words(study().report(tmp_path / "r.html", labels=LABELS, units=UNITS))
    for text in ("Met: under 2 h", "against 2 h", "the limit Quick admission"):
        assert text in report
    assert "no interval" not in report and "unpaired" not in report
    assert report.count("emergency wait (h)") >= 3  # its price, its spread and what moves it


def test_one_noisy_run_does_not_show_that_a_design_falls_short():
    def fewer(runs):
        own = [replace(x, phase="search") for x in study().history if x.params == {"beds": 30}]
        history = [x for x in study().history if x.params != {"beds": 30}] + own[-runs:]
        rivals = dict.fromkeys(["gap", "challenger", "set_aside"])
        view = View(Advice(replace(study(), history=history, **rivals)))
        point, _ = view.measure({"beds": 30})
        assert point.missed
        return view.falls_short(point)

    assert fewer(4) and not fewer(1)


def test_the_limits_of_one_design_share_the_replications_that_it_needs():
    point = study().point
    (judged,) = point.judgements.values()
    judgements = {"a": replace(judged, needed=100), "b": replace(judged, needed=300)}
    result = replace(study(), point=replace(point, judgements=judgements), challenger=None)
    result = replace(result, needed={"a": 100, "b": 300})
    assert f"budget={result.spent + 303}," in Advice(result).going_on()


def test_an_objective_that_renames_a_metric_takes_its_label_and_unit(tmp_path):
    goal = {"minimize": {**COST, "delay": "wait"}, "optimizer": "random", "points": 3}
    front = simtell.tradeoff(ward, SPACE, budget=150, seed=0, **goal)
    brief = words(front.brief(tmp_path / "b.html", labels=LABELS, units=UNITS))
    assert "between cost and emergency wait" in brief and "emergency wait (h)" in brief
    assert re.search(r"use falls from \d\d(\.\d)?% to \d\d", brief)


def test_a_fall_to_a_small_figure_keeps_its_digit():
    old = replace(study().point, metrics={"wait": simtell.Estimate(67, 40, 94, 22)})
    new = replace(old, metrics={"wait": simtell.Estimate(0.32, 0.2, 0.5, 22)})
    change = simtell.Estimate(-66.7, -94, -40, 22)
    assert move("wait", old, new, change, Labels()).startswith("wait falls from 67 to 0.3")


def test_a_what_if_opens_at_the_setting_nearest_to_the_models_own(tmp_path):
    designs = {"today": {"beds": 28}, "new": {"beds": 29}}
    question = {"vary": {"gap": [12, 15, 18]}, "subject_to": LIMIT, "replications": 20}
    found = simtell.evaluate(ward, designs, columns=COST, seed=0, progress=False, **question)
    path = found.brief(tmp_path / "b.html", units=UNITS)
    assert "“Quick admission” (wait under 2 h). The figures are for gap: 18." in words(path)
    assert "misses the target throughout, with gap from 12 to 18" in words(path)
    assert f'"first": {[*found.cases].index("today, gap=18")}' in path.read_text("utf-8")
    assert "percentage points: lower" in words(found.report(tmp_path / "r.html", units=UNITS))
