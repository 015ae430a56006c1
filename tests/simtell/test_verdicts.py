import math

import numpy as np
import pytest

import simtell
from benchmarks import honesty

ONE = simtell.Space({"x": simtell.Int(1, 1)})
LINE = simtell.Space({"x": simtell.Int(1, 12)})


def judge(model, limit, budget=100):
    settings = {"minimize": "x", "optimizer": "random", "seed": 0, "check": False}
    return simtell.optimize(model, ONE, budget=budget, subject_to=[limit], **settings)


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        ("value <= 12", "met"),
        ("value >= 8", "met"),
        ("8 * x <= value", "met"),
        ("value <= 10", "too close to call"),
        ("value >= 12", "not met"),
    ],
)
def test_each_limit_gets_a_verdict(limit, expected):
    result = judge(lambda rng, x: rng.normal(10), limit)
    assert result.verdicts == {limit: expected}
    assert result.feasible == (expected != "not met")
    assert result.estimate.n == 20


def test_a_limit_that_is_reached_exactly_is_met_unless_it_is_strict():
    assert judge(lambda x: 5, "value <= 5").verdicts == {"value <= 5": "met"}
    assert judge(lambda x: 5, "value < 5").verdicts == {"value < 5": "not met"}


def test_met_needs_twenty_replications_and_no_failure():
    with pytest.warns(UserWarning, match="needs 20"):
        few = judge(lambda rng, x: rng.normal(), "value <= 100", budget=20)
    flaky = judge(lambda rng, x: math.nan if rng.random() < 0.2 else 1, "value <= 100", budget=400)
    assert flaky.estimate.n >= 20
    assert few.verdicts == flaky.verdicts == {"value <= 100": "too close to call"}


@pytest.mark.parametrize("optimizer", ["auto", "random"])
def test_when_nothing_is_feasible_the_nearest_design_is_marked_so(optimizer):
    result = simtell.optimize(
        lambda rng, x: {"wait (min)": 30 - 2 * x + rng.normal(0, 0.3)},
        LINE,
        budget=300,
        minimize="120 * x",
        subject_to="wait (min) <= 2",
        optimizer=optimizer,
        seed=0,
    )
    assert (result.best, result.feasible) == ({"x": 12}, False)
    assert str(result).startswith("Infeasible: every design is shown to miss a limit")


@pytest.mark.parametrize("limit", ["mean: M/M/5 wait, 50% load", "ratio: mostly 1"])
def test_a_false_met_just_past_the_boundary_is_rare(limit):
    # Both are near 2%, and 5% is over three standard errors above that.
    assert honesty.false_met(limit, runs=250, budget=35, designs=1) <= 0.05


def fresh_metrics(result):
    return [r.metrics for r in result.history if r.phase == "confirm"]


def test_a_ratio_is_shown_as_the_ratio_of_the_means():
    def clinic(rng, x):
        arrived = rng.poisson(3)  # on some days nobody comes
        return {"arrived": arrived, "served": rng.binomial(arrived, 0.9)}

    result = judge(clinic, text := "served / arrived >= 0.7", budget=1000)
    served, arrived = (
        sum(m[name] for m in fresh_metrics(result)) for name in ("served", "arrived")
    )
    found = result.limits[text]
    assert (found.mean, found.n) == (pytest.approx(served / arrived), 100)
    assert 0.8 < found.low < 0.9 < found.high < 1
    assert result.verdicts[text] == "met"


@pytest.mark.parametrize("bound", [0.7, 1.0, 1.3, 1.6, 2.2])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_quantile_has_the_verdict_of_its_chance_in_the_metrics_units(bound, sign):
    operator, level = ("<=", 0.9) if sign > 0 else (">=", 0.1)
    texts = [
        f"quantile(value, {level}) {operator} {sign * bound}",
        f"P(value {operator} {sign * bound}) >= 0.9",
    ]
    result = simtell.optimize(
        lambda rng, x: sign * round(rng.normal(), 1),
        ONE,
        budget=2000,
        minimize="x",
        subject_to=texts,
        optimizer="random",
        seed=0,
    )
    quantile, chance = result.point.judgements.values()
    assert (quantile.verdict, quantile.missed) == (chance.verdict, chance.missed)
    values = [sign * m["value"] for m in fresh_metrics(result)]
    assert sign * quantile.estimate.mean == np.quantile(values, 0.9, method="inverted_cdf")
    assert chance.estimate.mean == pytest.approx(np.mean(np.array(values) <= bound))


@pytest.mark.parametrize(("peak", "expected"), [(2, "met"), (4, "not met")])
def test_each_is_one_limit_with_its_worst_element(peak, expected):
    def day(rng, x):
        return {"backlog": [rng.normal(mean, 0.3) for mean in (1, peak, 0.5)]}

    result = judge(day, text := "each(backlog) <= 3")
    worst = result.point.judgements[text]
    assert (result.verdicts, worst.limit.index) == ({text: expected}, 1)
    found, alone = result.limits[text], result.metrics["backlog[1]"]
    assert (found.mean, found.high) == (alone.mean, alone.high)
    assert found.low < alone.low  # any one element could make it "not met"
    assert [round(each.estimate.mean) for each in worst.elements[:2]] == [1, peak]


def test_a_chance_gets_the_replications_that_it_needs():
    result = judge(lambda rng, x: rng.random(), text := "P(value > 2) <= 0.05", budget=120)
    assert (result.verdicts[text], result.estimate.n) == ("met", 72)


def test_a_limit_beyond_the_budget_is_pointed_out_before_anything_is_spent():
    def model(rng, x):
        assert len(caught) == 1
        return rng.random()

    with pytest.warns(UserWarning, match="can never show.*needs 368") as caught:
        result = judge(model, text := "P(value > 2) <= 0.01", budget=200)
    assert (result.failures, result.needed) == (0, {text: 720})
    advised = int(result.warnings[0].split()[-1].strip("."))
    assert judge(lambda rng, x: rng.random(), text, budget=advised).verdicts[text] == "met"


def test_a_design_that_was_always_seen_to_miss_is_not_feasible():
    result = judge(lambda rng, x: rng.normal(10), "value <= 9.8", budget=100)
    assert result.verdicts == {"value <= 9.8": "too close to call"}
    assert (result.missed, result.feasible) == (["value <= 9.8"], False)
    assert result.needed["value <= 9.8"] > 0


@pytest.mark.parametrize(
    ("limit", "best"),
    [("cost < 100", 4), ("cost <= 100", 5), ("0.1 * x <= 0.3", 3), ("0.1 * x - 0.3 < 0", 2)],
)
def test_the_search_and_the_verdict_agree_on_the_bound_itself(limit, best):
    def desk(rng, x):
        return {"wait": 50 / x + rng.normal(0, 0.1), "cost": 20 * x}

    settings = {"minimize": "wait", "optimizer": "ocba", "seed": 0, "check": False}
    result = simtell.optimize(desk, LINE, budget=200, subject_to=limit, **settings)
    assert (result.best, result.verdicts) == ({"x": best}, {limit: "met"})
