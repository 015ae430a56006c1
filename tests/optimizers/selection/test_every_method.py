"""What kn, ocba, convex, hybrid and optuna must all do."""

import json
import math

import pytest

import optimizers
from adapters import Array, Choice, Int, Permutation, Real, Space

METHODS = ["kn", "ocba", "convex", "hybrid", "optuna"]
LINE = Space({"x": Int(1, 8)})


def valley(params, rng):
    return (params["x"] - 5) ** 2 + rng.normal(0, 0.3)


@pytest.mark.parametrize("name", METHODS)
def test_maximises_and_reports_in_the_users_sign(run, name):
    search = run(name, LINE, lambda p, rng: 50 - valley(p, rng), budget=300, maximize="value")
    assert search.recommend() == {"x": 5}
    if name != "optuna":
        assert search.diagnostics["designs"][0]["mean"] == pytest.approx(50, abs=0.5)


@pytest.mark.parametrize("name", METHODS)
def test_no_noise(run, name):
    assert run(name, LINE, lambda p, _: abs(p["x"] - 3), budget=300).recommend() == {"x": 3}


@pytest.mark.parametrize("name", METHODS)
def test_one_design(run, name):
    search = run(name, Space({"x": Int(4, 4)}), valley, budget=100)
    assert search.recommend() == {"x": 4}
    json.dumps(search.diagnostics, allow_nan=False)


@pytest.mark.parametrize("name", METHODS)
def test_a_design_cannot_win_on_its_survivors(run, name):
    def model(params, rng):
        if params["x"] == 8:
            return math.nan if rng.random() < 0.6 else -20.0
        return valley(params, rng)

    search = run(name, LINE, model, budget=400)
    assert search.recommend() == {"x": 5}
    assert search.diagnostics["guarantee"] is None
    assert sum(t.params["x"] == 8 for step in search.steps for t in step) < search.budget / 3


@pytest.mark.parametrize("name", METHODS)
def test_scattered_failures_do_not_drown_the_signal(run, name):
    def model(params, rng):
        return math.nan if rng.random() < 0.15 else valley(params, rng)

    assert run(name, LINE, model, budget=400).recommend() == {"x": 5}


@pytest.mark.parametrize("name", METHODS)
def test_batch_widens_the_steps(run, name):
    options = {"kn": {"delta": 0.01}, "hybrid": {"delta": 0.01, "sampler": "local"}}.get(name, {})
    search = run(name, LINE, lambda _, rng: rng.normal(), budget=800, batch=64, **options)
    assert len(search.steps) <= 800 / 64 + 2


@pytest.mark.parametrize("name", METHODS)
def test_the_start_is_tried_even_in_a_huge_space(run, name):
    space = Space({"x": Array(Real(0, 1), 3)})
    start = {"x": [0.25, 0.5, 0.75]}
    search = run(name, space, lambda p, _: float(p != start), budget=60, start=start)
    assert search.recommend() == start


@pytest.mark.parametrize("name", ["kn", "ocba", "convex"])
def test_a_large_space_is_sampled_and_the_result_says_so(run, name):
    small = run(name, LINE, valley, budget=200).diagnostics
    large = run(name, Space({"x": Int(1, 10**6)}), valley, budget=200).diagnostics
    assert not small["sampled"]
    assert large["sampled"]
    assert any(f"sampled set of {large['candidates']} " in note for note in large["notes"])


@pytest.mark.parametrize("name", ["kn", "ocba"])
def test_sampling_begins_when_the_first_stage_would_take_half_the_budget(name):
    def sampled(budget):
        return optimizers.create(name, LINE, budget=budget, n0=10).diagnostics["sampled"]

    assert sampled(160)
    assert not sampled(161)


@pytest.mark.parametrize("name", ["kn", "ocba", "hybrid", "optuna"])
def test_unordered_variables(run, name):
    space = Space({"order": Permutation(["a", "b", "c"]), "rule": Choice(["p", "q"])})
    best = {"order": ["c", "a", "b"], "rule": "q"}

    def model(params, rng):
        misplaced = sum(a != b for a, b in zip(params["order"], best["order"], strict=True))
        return misplaced + (params["rule"] != "q") + rng.normal(0, 0.1)

    assert run(name, space, model, budget=400).recommend() == best


@pytest.mark.parametrize("name", ["ocba", "convex", "optuna"])
def test_history_is_used(name):
    history = [({"x": x}, seed, abs(x - 6) + seed / 100) for x in range(1, 9) for seed in range(6)]
    search = optimizers.create(name, LINE, budget=200, seed=0, history=history)
    trials = search.ask(200)
    assert len(trials) < 8 * 5
    if name == "convex":
        assert {trial.params["x"] for trial in trials} == {6}
    assert search.recommend() == {"x": 6}


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [
        ("kn", "confidence", 95),
        ("kn", "delta", 0),
        ("kn", "delta", math.nan),
        ("kn", "n0", 1),
        ("ocba", "step", 0),
        ("convex", "m", 1),
        ("convex", "r", 2.5),
        ("convex", "solver", "quick"),
        ("hybrid", "alpha", 1),
        ("hybrid", "decay", "0.9"),
        ("hybrid", "sampler", "locl"),
        ("optuna", "sampler", "tep"),
    ],
)
def test_a_bad_option_is_named(name, option, value):
    with pytest.raises(ValueError, match=f"^{option} must"):
        optimizers.create(name, LINE, budget=100, **{option: value})
