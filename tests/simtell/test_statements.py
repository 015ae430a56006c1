"""What results say of ratios, columns, side effects, open verdicts and infinite values."""

import math
import pickle

import numpy as np
import pytest

import optimizers
import simtell
from benchmarks.statements import claims
from simtell._stats._differences import paired
from simtell._stats._groups import Groups

QUIET = {"seed": 0, "check": False, "progress": False}
PLANS = {"today": {"stock": 8}, "new": {"stock": 12}}


def shop(rng, stock):
    arrived = rng.poisson(rng.choice([0.5, 15]))  # some days have nobody to serve
    return {"arrived": arrived, "served": min(arrived, stock), "weather": rng.normal()}


def judged(model, limit, replications=30):
    found = simtell.evaluate(model, {"x": 1}, subject_to=limit, replications=replications, **QUIET)
    return found.judgements["x=1"][limit]


def test_a_column_is_reported_like_a_metric_and_a_limit_may_name_it():
    columns = {"cost": "210 * stock - 3 * served"}
    found = simtell.evaluate(shop, PLANS, columns=columns, subject_to="cost <= 2000", **QUIET)
    cost, served = (found.means["new"][name] for name in ("cost", "served"))
    assert (cost.low, cost.high) == pytest.approx((2520 - 3 * served.high, 2520 - 3 * served.low))
    assert found.limits["new"]["cost <= 2000"] == cost
    assert [found.verdicts[name]["cost <= 2000"] for name in PLANS] == ["met", "not met"]
    assert list(found.to_frame()["cost"]) == [found.means[name]["cost"].mean for name in PLANS]


def test_a_ratio_column_is_the_ratio_of_the_means_with_the_interval_of_its_limit(tmp_path):
    limit, journal = "served / arrived >= 0.5", tmp_path / "shop.db"
    columns = {"fill": "served / arrived"}
    found = simtell.evaluate(
        shop, PLANS, columns=columns, subject_to=limit, journal=journal, **QUIET
    )
    old, new = (own["served"].sum() / own["arrived"].sum() for own in found.values.values())
    assert found.means["today"]["fill"].mean == pytest.approx(old)
    assert found.means["today"]["fill"] == found.limits["today"][limit]
    assert found.differences["new", "today"]["fill"].mean == pytest.approx(new - old)
    own = found.values["today"]
    assert np.isnan(own["fill"]).tolist() == (own["arrived"] == 0).tolist()
    assert (found.means["today"]["fill"].n, found.warnings) == (100, [])
    assert simtell.load(journal).means == found.means


def test_a_chance_as_a_column_is_never_certain():
    found = simtell.evaluate(
        shop, PLANS, columns={"rush": "P(arrived > 99)"}, metric="rush", **QUIET
    )
    assert list(found.means["new"]) == ["rush"]
    assert found.means["new"]["rush"].high == pytest.approx(1 - 0.025**0.01)
    assert found.differences["new", "today"]["rush"].high > 0.03


@pytest.mark.parametrize(
    ("columns", "error", "words"),
    [
        (["served / arrived"], TypeError, "by their names"),
        ({"served": "2 * arrived"}, ValueError, "name of a metric"),
        ({"fill": "served / arived"}, ValueError, "column 'fill'.*arrived"),
    ],
)
def test_a_bad_column_is_refused_with_its_cause(columns, error, words):
    with pytest.raises(error, match=words):
        simtell.evaluate(shop, PLANS, columns=columns, **QUIET)


def test_a_ratio_as_the_objective_is_estimated_from_the_two_means():
    space, aim = simtell.Space({"stock": simtell.Int(8, 12)}), "served / arrived"
    result = simtell.optimize(
        shop, space, budget=400, maximize=aim, start={"stock": 8}, optimizer="ocba", **QUIET
    )
    ours, todays = (
        {r.seed: r.metrics for r in result.history if r.params == design and r.phase != "search"}
        for design in (result.design, result.start)
    )

    def ratio(rows, seeds):
        return sum(rows[s]["served"] for s in seeds) / sum(rows[s]["arrived"] for s in seeds)

    shared = ours.keys() & todays.keys()
    assert result.estimate.mean == pytest.approx(ratio(ours, ours))
    assert result.improvement.mean == pytest.approx(ratio(ours, shared) - ratio(todays, shared))
    assert "weather" not in result.moved


def test_a_pair_is_worked_out_only_when_it_is_read(monkeypatch):
    calls, difference = [], Groups.difference
    monkeypatch.setattr(Groups, "difference", lambda *x: calls.append(x) or difference(*x))
    designs = [{"stock": n} for n in range(10)]
    found = simtell.evaluate(shop, designs, metric="served", replications=20, **QUIET)
    assert (len(found.differences), len(calls)) == (45, 0)
    gaps = [found.differences["stock=9", "stock=0"]["served"] for _ in range(2)]
    assert (gaps[0].mean, len(calls)) == (pytest.approx(found.means["stock=9"]["served"].mean), 1)
    assert pickle.loads(pickle.dumps(found)).differences == dict(found.differences)


def endless(rng, x):
    return {"wait": math.inf if rng.random() < 0.3 else 4.0}


def test_an_infinite_wait_breaks_a_limit_and_counts_in_a_chance():
    limits = ["wait <= 8", "P(wait > 8) <= 0.6", "quantile(wait, 0.9) <= 8"]
    with pytest.warns(UserWarning, match="NaN or infinity: wait in") as caught:
        found = simtell.evaluate(endless, {"x": 1}, subject_to=limits, **QUIET)
    infinite = found.metrics["wait"].failures
    assert f"wait in {infinite}." in str(caught[0].message)
    assert list(found.verdicts["x=1"].values()) == ["not met", "met", "not met"]
    assert found.limits["x=1"][limits[1]].mean == infinite / 100
    assert "∞" in str(found)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("model", "limit", "replications", "cause"),
    [
        (lambda rng, x: rng.normal(), "value <= 0.01", 30, "close"),
        (lambda rng, x: rng.normal(), "value <= 100", 10, "few"),
        (lambda rng, x: rng.normal(), "P(value > 100) <= 0.01", 30, "few"),
        (lambda rng, x: 1 / int(rng.integers(5)), "value <= 100", 30, "failures"),
        (lambda rng, x: rng.normal(), "value <= 100", 30, ""),
        (lambda rng, x: rng.normal(), "x <= 1", 2, ""),
    ],
)
def test_an_open_verdict_gives_its_cause(model, limit, replications, cause):
    found = judged(model, limit, replications)
    assert (found.cause, found.verdict) == (cause, "too close to call" if cause else "met")
    assert (found.needed is None) == (cause == "failures")


def test_quiet_replications_bound_the_share_that_could_differ():
    assert judged(lambda rng, x: 0.0, "value <= 1").could_differ == pytest.approx(0.1157, abs=1e-4)
    assert judged(lambda rng, x: rng.random(), "value <= 1").could_differ == 0


@pytest.mark.parametrize(
    ("value", "limit"), [(0, "value <= 0.05"), (1, "value >= 0.95"), (100, "value >= 95")]
)
def test_an_event_that_never_came_takes_enough_runs_to_show_that_it_is_rare(value, limit):
    # An event on 5% of days stays away from 71 runs with a chance of 2.6%, and from 72 with 2.5%.
    few, enough = (judged(lambda rng, x: value, limit, n) for n in (71, 72))
    assert (few.verdict, few.cause, enough.verdict) == ("too close to call", "few", "met")
    assert few.needed > 0 and enough.could_differ < 0.05


def test_an_exact_metric_is_met_however_near_its_bound():
    assert judged(lambda rng, x: 500, "value <= 500.01").verdict == "met"
    assert judged(lambda rng, x: 0, "value <= 0").verdict == "met"
    settings = {"subject_to": "value <= 0.05", "replications": 20, **QUIET}
    found = simtell.evaluate(lambda rng, stock: 12 - stock, PLANS, **settings)
    assert found.verdicts["new"] == {"value <= 0.05": "met"}


# With 200 runs, each true share is three standard errors or more inside its bound.
@pytest.mark.parametrize(
    "name", ["each: 8 elements, all at the bound", "ratio: losses on busy days"]
)
def test_verdicts_are_seldom_false(name):
    found = claims.verdicts(name, 20, runs=200)
    assert max(found["false met"], found["false not met"]) < 0.1


def test_a_difference_is_found_when_it_is_there_and_not_when_it_only_seems_constant():
    assert claims.differences("1 more a day, 60 less one day in 20", 20, 200)["wrong"] < 0.03
    assert claims.differences("counts mostly 0, 70% less", 40, 200)["found"] > 0.8


def test_the_metrics_that_move_are_named_and_the_others_seldom():
    found = claims.side_effects("normal, mean 0", 20, runs=60)
    assert found["false"] < 0.1
    assert found["found"] > 0.85


def test_load_gives_the_front_that_the_search_gave(tmp_path):
    class Own(optimizers.Optimizer):
        handles_objectives = True

        def search(self):
            self.front = [{"stock": 3}, {"stock": 5}]  # not the front of the sample means
            while True:
                yield [optimizers.Request({"stock": n}, self.new_seeds(1)) for n in range(1, 7)]

    space, path = simtell.Space({"stock": simtell.Int(1, 6)}), tmp_path / "front.db"
    aims = {"minimize": "stock", "maximize": "served"}
    search = optimizers.create(Own, space, budget=30, seed=0, journal=path, **aims)
    while trials := search.ask(6):
        for trial in trials:
            search.tell(trial, shop(np.random.default_rng(trial.seed), **trial.params))
    assert [point.design for point in simtell.load(path).points] == list(search.front)


def test_a_constant_difference_borrows_the_tail_of_a_design_like_them():
    usual = np.linspace(100, 101, 30)
    alone, warned = (paired(usual + 1, usual, elsewhere=x) for x in ([], [[100, 100, 190]]))
    assert alone.low > 0 > warned.low


def test_a_limit_may_name_a_metric_that_the_first_seeds_lack():
    seen = []

    def triage(rng, x):
        seen.append(x)
        return {"cost": 1.0} | ({"urgent_wait": 9 + rng.random()} if len(seen) > 2 else {})

    found = judged(triage, "urgent_wait <= 5")
    assert (found.verdict, found.estimate.failures) == ("not met", 2)
    with pytest.raises(ValueError, match="unknown name 'queue'"):
        judged(triage, "queue <= 5")


def test_a_ratio_is_not_widened_much_for_busy_days_when_the_load_has_no_tail():
    found = simtell.evaluate(shop, PLANS["today"], columns={"fill": "served / arrived"}, **QUIET)
    served, arrived = (found.values["stock=8"][name] for name in ("served", "arrived"))
    fill = found.metrics["fill"]
    students = 2 * 1.98 * (served - fill.mean * arrived).std(ddof=1) / arrived.mean() / 10
    assert students < fill.high - fill.low < 1.6 * students
