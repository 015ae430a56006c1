import math

import pytest
from scipy import stats

import simtell
from benchmarks import honesty
from simtell._stats._estimates import estimate

ONE = simtell.Space({"x": simtell.Int(1, 1)})
LINE = simtell.Space({"x": simtell.Int(1, 12)})


def test_a_symmetric_sample_gets_students_interval():
    values = [-3.1, -1.2, 0.0, 1.2, 3.1]
    found = estimate([*values, math.nan])
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert (found.low, found.high) == pytest.approx(tuple(expected))
    assert (found.n, found.failures, str(found)) == (5, 1, "0 (-2.9 to 2.9)")


def test_one_observation_never_gives_an_interval_of_zero_width():
    assert estimate([2.0]) == simtell.Estimate(2.0, -math.inf, math.inf, 1)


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
    assert str(result).startswith("Infeasible")


@pytest.mark.parametrize(
    "output", ["normal", "M/M/5 at 60% load, 100 customers", "fill rate over 5 days, mostly 1"]
)
def test_a_false_met_just_past_the_boundary_is_rare(output):
    assert honesty.false_met(output, runs=1000) <= 0.05


@pytest.mark.parametrize("problem", ["pure noise", "tandem queue"])
def test_the_interval_covers_the_true_mean_of_the_chosen_design(problem):
    # At 95%, a share of 500 runs has a standard error of 1%: these bounds are three of them.
    assert 0.92 <= honesty.coverage(problem, "random", runs=500, budget=60)[0] <= 0.98
