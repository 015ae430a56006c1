import csv
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simtell
from simtell._cli import main
from simtell._results._evaluation import Hold

PLANS = {"today": {"nurses": 4}, "new": {"nurses": 5}}
VERDICTS = {"m": "met", "?": "too close to call", "x": "not met"}


def ward(rng, nurses, demand=100, care=2.0):
    wait = rng.uniform(0.9, 1.1) * demand * care / (10 * nurses)
    arrived = rng.uniform(50, 150)
    return {"wait": wait, "arrived": arrived, "served": arrived - wait, "backlog": [1, wait, 2]}


def what_if(vary, subject_to="wait <= 5.5", designs=PLANS, model=ward, **more):
    more = {"replications": 40, "seed": 0, "progress": False, **more}
    return simtell.evaluate(model, designs, vary=vary, subject_to=subject_to, **more)


def test_every_design_runs_under_every_setting_on_common_seeds():
    found = what_if({"demand": [150, 100, 120]})
    alone = what_if(None, model=simtell.as_oracle(ward, fixed={"demand": 120}))
    assert (found.spent, found.seeds, found.warnings) == (240, alone.seeds, [])
    part = found.at(demand=120)
    assert (part.means, part.verdicts) == (alone.means, alone.verdicts)
    assert part.differences["new", "today"]["wait"].mean == pytest.approx(-1.2, abs=0.03)
    assert list(map(str, found.holds)) == [
        "today meets the limit up to demand = 100, and misses it from 120.",
        "new meets the limit up to demand = 120, and misses it from 150.",
    ]
    assert [hold.up_to for hold in found.holds] == [100, 120]
    assert str(found.holds[1]) in str(pickle.loads(pickle.dumps(found)))


@pytest.mark.parametrize(
    ("verdicts", "words", "up_to"),
    [
        ("mmm", "meets the limit at every x tried, from 0 to 2", 2),
        ("xx", "misses the limit at every x tried, from 0 to 1", None),
        ("xxmm", "misses the limit up to x = 1, and meets it from 2", None),
        (
            "m?x",
            "meets the limit up to x = 0, and misses it from 2; it is too close to call at 1",
            0,
        ),
        ("mxxm", "meets the limit up to x = 0 and from 3, and misses it from 1 to 2", 0),
        ("?m", "meets the limit from x = 1; it is too close to call at 0", None),
    ],
)
def test_a_sentence_claims_only_what_was_shown(verdicts, words, up_to):
    hold = Hold("A", "x", {}, dict(enumerate(map(VERDICTS.get, verdicts))), ("wait <= 5",))
    assert (str(hold), hold.up_to) == (f"A {words}.", up_to)


def test_each_form_is_shown_in_its_own_terms():
    limits = ["P(wait > 5) <= 0.1", "quantile(wait, 0.9) <= 6", "served / arrived >= 0.9"]
    limits += ["each(backlog) <= 3", "wait <= demand / 10 - nurses"]
    found = what_if({"demand": 100}, limits, {"nurses": 4})
    (case,) = found.cases
    wait, served, arrived = (found.values[case][name] for name in ("wait", "served", "arrived"))
    expected = [np.mean(wait > 5), np.sort(wait)[35], served.sum() / arrived.sum(), wait.mean()]
    figures = [each.mean for each in found.limits[case].values()]
    assert figures == pytest.approx([*expected, wait.mean() - 6])
    assert list(found.verdicts[case].values()) == ["not met", "met", "met", "not met", "met"]
    assert "for backlog[1], the worst of" in str(found) and "not customers" in str(found)


def test_a_list_of_grids_is_their_union_with_the_models_own_values():
    found = what_if([{}, {"demand": [100, 120]}, {"care": np.array([2, 3])}], designs={"nurses": 4})
    frame = found.to_frame()
    assert frame[["demand", "care"]].to_numpy().tolist() == [[100, 2], [120, 2], [100, 3]]
    assert frame["wait"].tolist() == pytest.approx([5, 6, 7.5], rel=0.03)
    assert frame["wait <= 5.5"].tolist() == ["met", "not met", "not met"]
    assert found.at(demand=100).metrics == found.at().metrics != found.at(care=3).metrics
    assert not found.warnings
    with pytest.raises(ValueError, match="No single setting"):
        found.at(demand=130)


def test_an_input_takes_the_place_of_a_fixed_or_uncertain_one():
    model = simtell.as_oracle(ward, fixed={"care": 4}, uncertain={"demand": stats.norm(50, 1)})
    found = what_if([{"care": [2]}, {"demand": [100]}], (), {"nurses": 4}, model)
    assert [case.setting for case in found.cases.values()] == [
        {"care": 2},
        {"care": 4, "demand": 100},
    ]
    assert [each["wait"].mean for each in found.means.values()] == pytest.approx(
        [2.5, 10], rel=0.03
    )


def test_objects_get_labels_and_a_space_keeps_its_own():
    space = simtell.Space({"pick": simtell.Choice({"least": min, "most": max})})

    def model(rng, pick, rule):
        return rule(pick(1, 2)) + rng.normal(0, 0.01)

    for rules in ([lambda x: x, lambda x: -x], {"same": lambda x: x, "minus": lambda x: -x}):
        found = what_if({"rule": rules}, (), space, model)
        assert found.to_frame()["value"].round().tolist() == [1, -1, 2, -2]
        assert not found.warnings
    assert list(found.cases)[1] == "pick=least, rule=minus"


def test_the_size_is_stated_before_the_model_runs(capsys):
    import ipykernel  # noqa: F401  (importing it makes no notebook)

    said = []

    def model(rng, nurses, demand):
        said.append(capsys.readouterr().err)
        return nurses + demand + rng.random()

    what_if({"demand": range(3)}, (), model=model, progress=None)
    assert "2 designs under each of 3 settings: 240 in all" in said[0]
    what_if({"demand": range(3)}, (), progress=True)
    assert "240/240" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message", "cost"),
    [
        ({"vary": {"demand": range(10**12)}}, "limit is 2,000", 0),
        ({"vary": {"demand": range(100), "care": range(11)}}, "2,200 cases", 0),
        ({"vary": {"demnad": [1]}}, "Did you mean 'demand'", 0),
        ({"vary": {"nurses": [1]}}, "both in vary and in the design", 0),
        ({"vary": {"demand": []}}, "no value", 0),
        ({"vary": {"demand": simtell.Int(1, 3)}}, "list of values", 0),
        ({"vary": [100, 110]}, "dict of values by input", 0),
        ({"subject_to": "wait"}, "needs a comparison", 0),
        ({"subject_to": "wiat <= 3"}, "Did you mean 'wait'", 1),
        ({"subject_to": "P(backlog > 3) <= 0.1"}, "share_within", 1),
    ],
)
def test_bad_input_costs_at_most_one_replication(arguments, message, cost):
    calls = []

    def model(rng, nurses, demand=1, care=1):
        calls.append(1)
        return ward(rng, nurses)

    with pytest.raises((TypeError, ValueError), match=message):
        what_if(**{"vary": {"demand": [1, 2]}, "model": model, **arguments})
    assert len(calls) == cost


def test_a_limit_that_cannot_be_shown_is_pointed_out():
    with pytest.warns(UserWarning, match="50 replications can never show.*3,688"):
        found = what_if(None, "P(wait > 99) <= 0.001", replications=50)
    assert found.verdicts["new"] == {"P(wait > 99) <= 0.001": "too close to call"}
    found = what_if(None, "P(wait > 99) <= 0.05", precision="50%", replications=None)
    assert found.verdicts["new"] == {"P(wait > 99) <= 0.05": "met"}


def test_checks_cast_doubt_and_change_no_figure(tmp_path):
    def leaking():
        seen = []
        return lambda rng, nurses: seen.append(rng.random() * nurses) or np.mean(seen)

    with pytest.warns(UserWarning):
        found = what_if(None, "value <= 99", model=leaking())
    plain = what_if(None, "value <= 99", model=leaking(), check=False)
    assert (found.means, found.seeds, found.spent) == (plain.means, plain.seeds, plain.spent)
    assert found.doubts and not plain.warnings
    assert str(found).startswith("Warning")
    assert "badge good" not in found.report(tmp_path / "a.html").read_text("utf-8")


def test_an_input_that_never_reaches_the_model_is_named():
    with pytest.warns(UserWarning, match="demand"):
        found = what_if({"demand": [1, 2]}, model=lambda rng, nurses, demand: ward(rng, nurses))
    assert found.doubts


def test_each_replication_has_its_own_list():
    def greedy(rng, jobs, extra):
        return jobs.pop() + extra.pop() + rng.random()

    jobs = [1, 2]
    found = what_if({"extra": [[10], [20]]}, (), {"jobs": jobs}, greedy)
    assert [int(each["value"].mean) for each in found.means.values()] == [12, 22]
    assert (jobs, found.warnings) == ([1, 2], [])


def test_a_failing_case_is_never_met(tmp_path):
    def fragile(rng, nurses, demand):
        return {"wait": nurses * rng.random() / (demand < 3)}

    with pytest.warns(UserWarning, match="80 of 240"):
        found = what_if({"demand": [1, 2, 3]}, model=fragile, check=False)
    assert found.holds[0].up_to == 2
    assert (found.at(demand=1).failures, found.at(demand=3).failures) == (0, 80)
    assert found.to_frame(replications=True)["error"].notna().sum() == 80
    assert "ZeroDivisionError" in found.report(tmp_path / "a.html").read_text("utf-8")


def test_exports_hold_the_same_figures(tmp_path):
    designs = pd.DataFrame({"scenario": ["=today", "new"], "nurses": [4, 5]})
    found = what_if({"demand": [100, 120]}, ["P(wait > 5) <= 0.5", "each(backlog) <= 5.5"], designs)
    with found.to_csv(tmp_path / "a.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["design"] for row in rows] == ["'=today"] * 2 + ["new"] * 2
    assert float(rows[3]["wait_high"]) == found.means["new, demand=120"]["wait"].high
    assert (rows[1]["P(wait > 5)"], rows[1]["each(backlog) <= 5.5"]) == ("1.0", "not met")
    content = json.loads(found.to_json(tmp_path / "a.json").read_text("utf-8"))
    assert (content["verdicts"], content["holds"][0]["up_to"]) == (found.verdicts, None)


@pytest.mark.parametrize(
    ("vary", "charts"),
    [
        (None, ["wait"]),
        ({"demand": [100, 120]}, ["wait by demand"]),
        (
            {"demand": [100, 120, 140], "care": [2, 3]},
            ["heat map: wait, nurses=4", "wait by demand at care=2", "wait by demand at care=3"],
        ),
        (
            [{"demand": [90, 110]}, {"care": [1, 3]}],
            ["tornado: wait, nurses=4", "wait by demand", "wait by care"],
        ),
    ],
)
def test_the_charts_follow_the_grid(vary, charts):
    figures = what_if(vary, designs={"nurses": 4}, metric="wait").figures()
    assert list(figures) == charts
    axes = figures[charts[0]].axes[0]
    if charts[0].startswith("tornado"):
        assert [text.get_text() for text in axes.get_yticklabels()] == ["care", "demand"]
    if charts == ["wait by demand"]:
        curve, limit = (line.get_ydata() for line in axes.lines)
        assert [*curve, *limit] == pytest.approx([5, 6, 5.5, 5.5], rel=0.03)


@pytest.mark.parametrize(
    ("designs", "vary", "headline"),
    [
        (PLANS, {"demand": [100, 120, 150]}, "new is shown to hold furthest, up to demand = 120"),
        (PLANS, {"demand": [200, 240, 300], "care": 1}, "up to demand = 240 (at care=1)"),
        (
            {"nurses": 4},
            {"demand": [200, 240], "care": 1},
            "(at care=1) meets the limit up to demand = 200, and misses it from 240",
        ),
        (PLANS, {"demand": [100, 120]}, "new meets the limit in every setting"),
        ({"nurses": 4}, {"demand": [100, 120], "care": [1, 2]}, "the limit in 3 of 4 settings"),
        (
            {"nurses": 1},
            {"demand": [100, 120], "care": [1, 2]},
            "misses the limit in every setting",
        ),
        ({"nurses": 4}, [{"demand": [90, 110]}, {"care": [1, 3]}], "care moved wait most"),
    ],
)
def test_the_headline_gives_the_answer(designs, vary, headline, monkeypatch):
    monkeypatch.setattr("simtell._results._evaluation._charts.charts_of", lambda *_: [])
    assert f"{headline}</h1>" in what_if(vary, designs=designs)._repr_html_()


def test_an_interval_is_not_rounded_onto_the_bound():
    high = what_if(None, designs={"nurses": 4}).metrics["wait"].high
    printed = str(what_if(None, f"wait <= {high - 1e-4:.5f}", {"nurses": 4}))
    assert f"to {high:.4f})" in printed


def test_users_text_stays_text_in_the_page(tmp_path):
    name = "<script>$x$"
    found = what_if(
        {"demand": [100, 120]}, "each(backlog) <= 5.5", {name: {"nurses": 4}}, metric="wait"
    )
    page = found.report(tmp_path / "a.html", title=name, labels={"demand": name})
    for text in (page.read_text("utf-8"), found._repr_html_()):
        assert "<script" not in text and "&lt;script&gt;$x$ meets the limit up to" in text


def test_the_command_line_asks_the_same(tmp_path, capsys):
    (tmp_path / "ward_model.py").write_text(
        "def ward(rng, nurses, demand=100, care=2):\n"
        "    return {'wait': rng.uniform(0.9, 1.1) * demand * care / (10 * nurses)}\n"
    )
    words = ["evaluate", f"{tmp_path}/ward_model.py:ward", "-d", "today:nurses=4", "--seed", "0"]
    words += ["--vary", "demand=100..140:20", "--vary", "care=2,3", "--subject-to", "wait <= 5.5"]
    for more, rows in (([], 6), (["--one-at-a-time"], 4)):
        with pytest.raises(SystemExit, match="0"):
            main([*words, *more, "--export", str(tmp_path / "a.csv")])
        assert "meets the limit up to demand = 100, and misses it" in capsys.readouterr().out
        assert len(pd.read_csv(tmp_path / "a.csv")) == rows
    with pytest.raises(SystemExit, match="2"):
        main([*words, "--vary", "speed=0.5..2.0"])
    assert "range with a step" in capsys.readouterr().err


def test_a_long_grid_prints_how_far_each_design_holds_and_the_cases_that_decide_it():
    vary = {"demand": range(40, 201, 10)}
    lines = str(what_if(vary, ["wait <= 5.3", "wait <= 99"])).splitlines()
    assert lines[1:3] == [
        "today meets every limit up to demand = 100, and misses one from 110.",
        "new meets every limit up to demand = 120, and misses one from 140; it is too close to "
        "call at 130.",
    ]
    shown = [line.split("  ")[1] for line in lines if ", at " in line]
    expected = [("today", 100), ("today", 110), ("new", 120), ("new", 130), ("new", 140)]
    expected += [("today", 200), ("new", 200)]
    assert shown == [f"{design}, demand={demand}" for design, demand in expected]
    assert "  and 29 more cases, which to_frame() lists" in lines


def test_a_long_grid_prints_in_full_only_the_metrics_that_were_named():
    vary = {"demand": range(40, 201, 10)}
    brief, named = (str(what_if(vary, (), metric=metric)) for metric in (None, "wait"))
    assert "new minus today, demand=120" in brief and "demand=110" not in brief
    assert "new minus today, demand=110" in named


def test_a_setting_reports_its_own_first_failure():
    def fragile(rng, nurses, demand):
        if demand > 1:
            raise ValueError(f"too many: {demand}")
        return ward(rng, nurses)

    with pytest.warns(UserWarning, match="too many: 2"):
        found = what_if({"demand": [1, 2, 3]}, model=fragile, check=False)
    assert found.at(demand=1).first_failure is None
    assert found.at(demand=2).first_failure == found.first_failure
    assert found.at(demand=3).first_failure.endswith("too many: 3")


def test_no_design_is_lost_to_a_name_that_is_taken():
    designs = {"1 (#3)": {"nurses": 3}, "1": {"nurses": 4}, 1: {"nurses": 5}}
    found = what_if(None, (), designs)
    assert [design["nurses"] for design in found.designs.values()] == [3, 4, 5]
