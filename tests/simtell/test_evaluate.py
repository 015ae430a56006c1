import json
import math
import random

import numpy as np
import pytest
from scipy import stats

import simtell
from sim_models import TandemQueue


def shared_noise(streams, x):
    own = streams["own", x].normal(0, 0.1)
    return {"cost": 10 + x + streams["shared"].normal() + own, "label": "text", "size": x}


def half_width(estimate):
    return (estimate.high - estimate.low) / 2


def test_one_design_gets_about_students_interval_on_normal_outputs():
    found = simtell.evaluate(shared_noise, {"x": 2}, replications=45, seed=0)
    oracle = simtell.as_oracle(shared_noise)
    values = [oracle.replicate({"x": 2}, seed)["cost"] for seed in found.seeds]
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    cost = found.metrics["cost"]
    assert (cost.mean, cost.n) == pytest.approx((np.mean(values), 45))
    assert (cost.low, cost.high) == pytest.approx(tuple(expected), abs=0.15 * half_width(cost))
    assert len(set(found.seeds)) == found.spent == 45
    assert list(found.metrics) == ["cost", "size"]


@pytest.mark.parametrize(("baseline", "comparisons"), [(None, 6), (0, 3), ("x=0", 3)])
def test_differences_are_paired_and_adjusted(baseline, comparisons):
    found = simtell.evaluate(shared_noise, [{"x": x} for x in range(4)], baseline=baseline, seed=0)
    paired = stats.ttest_rel(found.values["x=3"]["cost"], found.values["x=0"]["cost"])
    gap = found.differences["x=3", "x=0"]["cost"]
    assert len(found.differences) == comparisons
    expected = tuple(paired.confidence_interval(1 - 0.05 / comparisons))
    assert (gap.low, gap.high) == pytest.approx(expected, abs=0.12 * half_width(gap))
    assert half_width(gap) == pytest.approx((expected[1] - expected[0]) / 2, rel=0.07)
    assert half_width(gap) < half_width(found.means["x=3"]["cost"]) / 3


def test_equal_designs_are_seldom_told_apart():
    def noise(seed, x):
        return random.Random(seed * 8 + x).gauss(0, 1)

    designs = [{"x": x} for x in range(5)]

    def false_alarm(seed):
        found = simtell.evaluate(noise, designs, replications=5, seed=seed, check=False)
        return any(
            not gap["value"].low < 0 < gap["value"].high for gap in found.differences.values()
        )

    assert np.mean([false_alarm(seed) for seed in range(400)]) < 0.05 + 2 * math.sqrt(0.0475 / 400)


@pytest.mark.parametrize(("precision", "allowed"), [(0.1, 0.1), ("0.1", 0.1), ("1%", 0.101)])
def test_it_runs_until_the_precision_and_not_much_longer(precision, allowed):
    found = simtell.evaluate(shared_noise, {"x": 0}, precision=precision, seed=0)
    assert found.precise
    assert 0.75 * allowed < half_width(found.metrics["cost"]) <= allowed


def test_an_absolute_precision_covers_the_differences():
    def opposed(rng, sign):
        return sign * rng.normal()

    found = simtell.evaluate(opposed, {"up": {"sign": 1}, "down": {"sign": -1}}, precision=0.3)
    assert half_width(found.differences["down", "up"]["value"]) <= 0.3


def test_a_precision_out_of_reach_stops_at_the_cap_and_says_so():
    with pytest.warns(UserWarning, match="not reached for cost in 70"):
        found = simtell.evaluate(shared_noise, {"x": 0}, precision=1e-3, replications=70)
    assert (found.precise, found.replications) == (False, 70)
    assert simtell.evaluate(shared_noise, {"x": 0}, precision=1e-3, metric="size").precise


def test_failures_are_counted_and_left_out_of_the_pairs():
    def fragile(seed, x):
        return x / (x == 1 or seed % 2)

    with pytest.warns(UserWarning, match=r"(?s)conditional.*at x=3.*ZeroDivisionError"):
        found = simtell.evaluate(fragile, [{"x": 1}, {"x": 3}], seed=0)
    even = sum(seed % 2 == 0 for seed in found.seeds)
    gap = found.differences["x=3", "x=1"]["value"]
    assert (found.failures, gap.failures, gap.n, gap.mean) == (even, even, 100 - even, 2)


def test_a_model_that_always_fails_raises_early():
    calls = []
    with pytest.raises(RuntimeError, match=r"(?s)failed in all 30 replications.*ZeroDivisionError"):
        simtell.evaluate(lambda: calls.append(1) or 1 / 0, replications=1000)
    assert len(calls) == 30


def test_listed_designs_keep_their_names_and_choices_their_objects():
    listed = simtell.Space.from_designs([{"x": 1}, {"x": 5}], names=["today", "plan"])
    assert list(simtell.evaluate(shared_noise, listed).differences) == [("plan", "today")]
    rules = simtell.Space({"rule": simtell.Choice({"least": min, "most": max})})
    found = simtell.evaluate(
        lambda rule: rule(1, 2), [{"rule": min}, {"rule": "most"}], space=rules
    )
    assert found.differences["rule=most", "rule=least"]["value"].mean == 1


def test_it_prints_and_exports(capsys):
    def chatty(rng, x):
        print("noise")
        return {"wait": x + rng.normal(), "unused": math.nan}

    found = simtell.evaluate(chatty, {"old": {"x": 2}, "new": {"x": 1}}, seed=3, silence=True)
    assert capsys.readouterr().out == ""
    assert "new minus old" in str(found) and ": lower" in str(found)
    exported = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert exported["differences"][0]["metrics"]["wait"]["mean"] == pytest.approx(-1)


def test_the_seed_repeats_a_run_with_any_workers():
    first = simtell.evaluate(shared_noise, [{"x": 0}, {"x": 1}], precision=0.25)
    again = simtell.evaluate(
        shared_noise, [{"x": 0}, {"x": 1}], precision=0.25, seed=first.seed, workers=2
    )
    assert again.to_dict() == first.to_dict()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"designs": {"y": 1}}, "does not take a parameter named 'y'"),
        ({"designs": []}, "no design"),
        ({"designs": [1, 2]}, "designs is a dict"),
        ({"designs": [{"x": x} for x in range(51)]}, "Give a baseline"),
        ({"designs": simtell.Space({"x": simtell.Real(0, 1)})}, "too large"),
        ({"model": TandemQueue(), "designs": {"x1": 13, "x2": 13}}, "outside"),
        ({"metric": "cots"}, "Did you mean 'cost'"),
        ({"baseline": 1}, "baseline is the name"),
        ({"replications": 0}, "replications"),
        ({"precision": "tight"}, "precision"),
        ({"precision": 0}, "precision"),
        ({"confidence": 95}, "confidence"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        simtell.evaluate(**{"model": shared_noise, "designs": {"x": 1}, **arguments})
