import math
import random

import numpy as np
import pytest

import simtell

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LINE = simtell.Space({"x": simtell.Int(0, 20)})


def run(model, **arguments):
    settings = {"budget": 100, "seed": 0, "optimizer": "random", **arguments}
    return simtell.optimize(model, LINE, **settings)


def test_the_run_starts_with_seed_a_seed_b_and_both_again():
    result = run(
        lambda rng, x: {"y": x + rng.random(), "gap": math.nan, "o": object()}, minimize="y"
    )
    a, b, a_again, b_again = result.history[:4]
    assert a.seed == a_again.seed != b.seed == b_again.seed
    assert a.params == b.params == a_again.params == b_again.params
    assert result.warnings == []


def leaky():
    waits = []

    def model(rng, x):
        waits.append(rng.random())
        return sum(waits) / len(waits)

    return model


@pytest.mark.parametrize("model", [leaky(), lambda x: np.random.default_rng().random()])
def test_a_model_that_does_not_repeat_is_warned_of(model):
    with pytest.warns(UserWarning, match="state") as caught:
        result = run(model)
    assert result.warnings == [str(warning.message) for warning in caught]
    assert [warning.filename for warning in caught] == [__file__]


def fixes_its_seed(seed, x):
    random.seed(42)
    return x + random.random()


@pytest.mark.parametrize("model", [fixes_its_seed, lambda x: x])
@pytest.mark.parametrize("budget", [12, 300])
def test_a_model_that_ignores_its_seed_is_warned_of(model, budget):
    with pytest.warns(UserWarning, match=r"seed.*check=False") as caught:
        run(model, budget=budget)
    assert len(caught) == 1
    assert "state" not in str(caught[0].message)
    assert run(model, budget=budget, check=False).warnings == []


@pytest.mark.parametrize("seed", range(25))
def test_a_coarse_metric_raises_no_false_alarm(seed):
    result = run(lambda rng, x: int(rng.random() < 0.1 + x / 50), seed=seed, budget=200)
    assert result.warnings == []


def test_a_design_at_which_nobody_waits_raises_no_false_alarm():
    result = run(lambda rng, x: max(0, rng.random() * (18 - x)), start={"x": 20})
    assert result.warnings == []


def test_a_failed_check_counts_and_another_design_is_tried():
    result = run(lambda rng, x: rng.random() + 1 / x, start={"x": 0})
    checks = [r for r in result.history if r.phase == "check"]
    assert all("ZeroDivisionError" in r.error for r in checks[:4])
    assert {r.error for r in checks[4:]} == {None}
    assert result.spent == 100


def test_check_measures_noise_and_the_help_of_common_seeds():
    def model(streams, x):
        shared, own = streams["shared"].normal(), streams[f"own {x}"].normal()
        return {"paired": x + 3 * shared + own, "apart": own, "cost": x}

    n = 400
    report = simtell.check(model, LINE, replications=n, seed=0)
    assert report.ok
    assert report.spent == 3 + 2 * n
    # A standard deviation has a relative standard error of 1 / sqrt(2 n), a ratio of two
    # variances at most 2 / sqrt(n). Allow three of each.
    assert report.noise["paired"].deviation == pytest.approx(10**0.5, rel=3 / (2 * n) ** 0.5)
    assert report.noise["paired"].saving == pytest.approx(10, rel=6 / n**0.5)
    assert report.noise["apart"].saving == pytest.approx(1, rel=6 / n**0.5)
    assert report.noise["cost"].deviation == 0
    assert "help little" in str(report)


def test_check_reports_a_spoilt_model_and_raises_on_a_broken_one():
    with pytest.warns(UserWarning, match="state"):
        assert simtell.check(leaky(), LINE).repeats is False
    with pytest.warns(UserWarning, match="seed"):
        assert simtell.check(fixes_its_seed, LINE).to_dict()["ok"] is False
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        simtell.check(lambda x: x / 0, LINE)
