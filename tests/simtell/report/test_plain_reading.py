"""What a reader takes from a page is true: percentages, changes, steps and open verdicts."""

import html
import json
import re
import warnings
from dataclasses import replace
from functools import cache

import pytest

import simtell
from simtell import Array, Choice, Estimate, Int, Space, Subset
from simtell._present._brief import rounded
from simtell._present._names import Labels
from simtell._present._text import amount, figure
from simtell._results._best._advice import Advice
from simtell._results._best._brief_options import brief_chart, step
from simtell._results._best._view import View
from simtell._stats import _fronts
from simtell._stats._verdicts import TOO_CLOSE
from tests.simtell.report.studies import run

ROUTES = Space(
    {"policy": Choice(["phone", "web"]), "divert": Int(5, 15, step=5)},
    when={"divert": {"policy": "web"}},
)


def centre(rng, staff, load=1.0):
    share = 0.2 * staff + rng.normal(0, 0.01)
    wait = load * 12 / staff * rng.uniform(0.95, 1.05)
    shares = {"share": share, "percent": 100 * share, "quick": 50 * share, "calls": 50}
    return {**shares, "wait": wait, "spend": 25 * staff}


def staffed(**question):
    return run(centre, Space({"staff": Int(2, 4)}), 200, start={"staff": 2}, **question)


@cache
def served():
    limits = ["spend <= 101", "wait <= 9"]
    return staffed(maximize="quick / calls", subject_to=limits, vary={"load": [1.0, 1.2]})


def words(page):
    """What the reader sees, without the folded part."""
    markup = page.read_text("utf-8").partition("<main")[2].partition("<details")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def reopened(point, mean=None):
    """The point with its first verdict open, and on the wrong side if a mean is given."""
    text, judged = next(iter(point.judgements.items()))
    found = Estimate(mean, mean - 2, mean + 2, 20) if mean else judged.estimate
    judged = replace(
        judged, estimate=found, verdict=TOO_CLOSE, missed=bool(mean), needed=50, cause="close"
    )
    return replace(point, judgements={**point.judgements, text: judged})


def test_a_share_is_shown_as_a_percentage():
    assert figure(Estimate(0.805, 0.708, 0.854, 28), "share") == "80.5% (70.8 to 85.4)"
    assert rounded(Estimate(0.42, 0.2, 0.71, 10), "share")[:2] == ("42%", "20 to 71%")
    shown = [amount(x, "share") for x in ("0.8", "-0.005", "12", "1e-05", "n/a")]
    assert shown == ["80%", "-0.5%", "1,200%", "0.001%", "n/a%"]
    label = Labels(None, ["absent"], {"absent": "share"})
    assert label.scenario({"absent": "0.1 and 0.25"}) == "absent=10% and 25%"


def test_a_ratio_in_percent_reads_the_same_in_text_chart_and_controls(tmp_path):
    page = served().brief(tmp_path / "b.html", units={"quick / calls": "%", "percent": "%"})
    text = words(page)
    assert re.search(r"rises by (40|39\.9)[.\d]* percentage points", text)
    assert not re.search(r"\b0\.\d+%|\d,\d{3}%", text)
    markup = page.read_text("utf-8")
    assert re.search(r">[4-8]0%</text>", markup)
    data = json.loads(re.search(r'<script type="application/json">(.*?)</script>', markup)[1])
    assert data["columns"][0]["unit"] == "%"
    assert data["options"][data["first"]]["figures"][0]["mean"] == pytest.approx(80, abs=1)


def test_a_small_figure_in_percent_is_never_guessed_at():
    def unit(given, value):
        return Labels(None, ["x"], {"x": given}, seen=lambda: [{"x": 0, "x.p90": value}]).unit("x")

    with pytest.warns(UserWarning, match=r"'share' if that means 80%, or 'percent' if .* 0\.8%"):
        assert unit("%", 0.8) == ""
    assert [unit("%", 80), unit("percent", 0.8), unit("share", 0.8)] == ["%", "%", "share"]


def test_the_chart_is_of_what_the_change_buys_and_not_of_a_budget():
    view = View(Advice(served()))
    assert view.advice.tightest().limit.text == "wait <= 9"
    assert brief_chart(view, "service", "Proposed")[0].title == "Service"


@pytest.mark.parametrize(
    ("low", "cost", "warns"),
    [
        (5, "wait + 4*divert", True),
        (0, "wait + 4*divert", False),
        (5, "wait + diverted", False),
        (5, "wait + sum(extra)", True),
    ],
)
def test_a_formula_that_counts_an_idle_decision_is_warned_of(low, cost, warns):
    variables = {"web": Int(0, 1), "divert": Int(low, 15), "extra": Array(Int(1, 2), 2)}
    space = Space(variables, when={"divert": {"web": 1}, "extra": {"web": 1}})
    with warnings.catch_warnings(record=True, action="always") as caught:
        simtell.Study(space, budget=100, minimize=cost, optimizer="random", seed=0).close()
    assert sum("designs that do not use it" in str(x.message) for x in caught) == warns


def test_the_listed_changes_are_as_many_as_changes_counts():
    label, today = Labels(space=ROUTES), {"policy": "phone", "divert": 5}
    woken = label.changes(today, {"policy": "web", "divert": 5})
    assert woken == ["policy from phone to web (with divert at 5)"]
    moved = label.changes(today, {"policy": "web", "divert": 15})
    assert moved == ["policy from phone to web", "divert to 15"]


def test_a_neighbour_without_a_member_is_named_by_it():
    result = run(
        lambda rng, tools: rng.normal(), Space({"tools": Subset(["script", "triage"])}), 60
    )
    view = View(Advice(replace(result, design={"tools": ["triage"]})))
    assert step(view, {"tools": []}) == "no triage in tools"
    assert step(view, {"tools": ["script"]}) == "script and no triage in tools"


def test_the_challenger_is_not_said_to_miss_and_a_journal_is_not_assumed(tmp_path):
    result = staffed(minimize="staff", subject_to="wait <= 3.5", journal=tmp_path / "j.db")
    fewer, _ = View(Advice(result)).measure({"staff": 3})
    result = replace(result, challenger=reopened(fewer, 3.6))
    text = words(result.brief(tmp_path / "b.html"))
    assert "With staff at 3, it may or may not meet the target" in text
    assert "meet every target, but better if it does: staff at 3" in text
    assert "with its journal" in str(result) and simtell.load(tmp_path / "j.db").has_journal
    assert not served().has_journal
    assert "its journal" not in str(replace(result, has_journal=False))


@cache
def curve():
    return simtell.tradeoff(
        centre,
        Space({"staff": Int(2, 4)}),
        budget=200,
        minimize=["staff", "wait"],
        subject_to={"Promise": "share >= 0.3"},
        start={"staff": 3},
        optimizer="random",
        seed=0,
    )


def test_a_brief_of_a_front_tells_that_today_is_in_doubt(tmp_path):
    front = replace(curve(), today=reopened(curve().today))
    text = words(front.brief(tmp_path / "b.html"))
    assert "Today's set-up is not shown to meet “Promise”: too close to call." in text


def test_a_step_adds_up_with_points_that_ran_on_different_seeds():
    old, new = curve().points[:2]
    own = new.estimates["wait"]
    new = replace(new, estimates={**new.estimates, "wait": replace(own, mean=own.mean + 0.5)})
    found, paired = _fronts.step(curve().evidence, old, new), curve().steps[0].differences["wait"]
    change = found.differences["wait"]
    assert old.estimates["wait"].mean + change.mean == pytest.approx(own.mean + 0.5)
    assert (change.low, change.high) == (paired.low, change.mean)
