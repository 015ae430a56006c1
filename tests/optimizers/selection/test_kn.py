import math

import numpy as np
import pytest

import optimizers
import sim_models
import simtell
from adapters import Int, Space
from optimizers._methods._kn import h_squared

RUNS = 1000


def designs(k):
    return Space({"x": Int(0, k - 1)})


def test_the_constant_solves_the_papers_equation():
    # For c = 1 the chance of one wrong elimination is (1 + 2 eta)^(-(n0 - 1) / 2) / 2.
    eta = h_squared(k=10, n0=20, alpha=0.05) / (2 * 19)
    assert (1 + 2 * eta) ** (-19 / 2) / 2 == pytest.approx(0.05 / 9)
    assert h_squared(k=2, n0=3, alpha=0.05) == pytest.approx(18)


def test_a_hand_worked_elimination():
    # Differences 0, 2, 4 give S^2 = 4, so with h^2 = 18 and delta = 2, r W = 18 - r. The total
    # difference is 6 at r = 3 and grows by 1.9: 11.7 < 12 at r = 6, and 13.6 > 11 at r = 7.
    search = optimizers.create("kn", designs(2), budget=100, seed=0, n0=3, delta=2.0)
    values = {0: iter([0] * 50), 1: iter([0, 2, 4] + [1.9] * 50)}
    while trials := search.ask():
        search.tell(trials[0], next(values[trials[0].params["x"]]))
    assert search.recommend() == {"x": 0}
    assert search.spent == 2 * 7


def share_correct(run, deviations, confidence, delta):
    space, k = designs(len(deviations)), len(deviations)
    correct = 0
    for seed in range(RUNS):

        def model(params, rng, best=seed % k):
            return delta * (params["x"] != best) + deviations[params["x"]] * rng.normal()

        options = {"confidence": confidence, "delta": delta, "n0": 6, "batch": 16}
        search = run("kn", space, model, budget=10**5, seed=seed, **options)
        assert search.stop_reason == "converged"
        correct += search.recommend()["x"] == seed % k
    return correct / RUNS


def test_probability_of_correct_selection_with_all_rivals_delta_behind(run):
    share = share_correct(run, [0.5, 1, 1, 1.5, 1], confidence=0.9, delta=1.0)
    assert share >= 0.9 - 2 * math.sqrt(0.9 * 0.1 / RUNS)


def test_with_two_designs_the_guarantee_is_nearly_tight(run):
    share = share_correct(run, [1, 1], confidence=0.8, delta=0.4)
    error = math.sqrt(0.8 * 0.2 / RUNS)
    assert 0.8 - 2 * error <= share <= 0.85 + 2 * error


def test_designs_share_seeds_and_the_pilot_is_kept_out():
    search = optimizers.create("kn", designs(3), budget=1000, seed=0)
    rng = np.random.default_rng(0)
    pilot = search.ask(1000)
    for trial in pilot:  # a pilot that points the wrong way
        search.tell(trial, -1000 * trial.params["x"] + rng.normal())
    seeds = {0: [], 1: [], 2: []}
    while trials := search.ask(1000):
        for trial in trials:
            seeds[trial.params["x"]].append(trial.seed)
            search.tell(trial, trial.params["x"] + rng.normal())
    assert search.recommend() == {"x": 0}
    assert search.diagnostics["pilot"] == len(pilot) <= 100
    assert not {trial.seed for trial in pilot} & set(seeds[0])
    assert seeds[2] == seeds[0][: len(seeds[2])]


def test_a_guarantee_only_when_it_finishes(run):
    def model(params, rng):
        return params["x"] / 10 + rng.normal()

    short = run("kn", designs(4), model, budget=150, delta=0.1).diagnostics
    assert short["guarantee"] is None
    assert "claims no guarantee" in short["notes"][0]
    assert len(short["survivors"]) > 1
    whole = run("kn", designs(4), model, budget=10**5, delta=0.3, confidence=0.9).diagnostics
    assert "0.3 or more" in whole["guarantee"]
    assert "90%" in whole["guarantee"]


def test_exact_ties_end_after_the_first_stage(run):
    search = run("kn", designs(4), lambda p, _: float(p["x"] < 2), budget=500, delta=0.1, n0=5)
    assert (search.spent, search.stop_reason) == (20, "converged")
    assert search.diagnostics["survivors"] == [{"x": 2}, {"x": 3}]


def test_batch_changes_no_decision():
    def choose(seed, batch):
        options = {"delta": 0.5, "confidence": 0.6, "n0": 5, "batch": batch}
        search = optimizers.create("kn", designs(4), budget=10**4, seed=seed, **options)
        while trials := search.ask(100):
            for t in trials:
                search.tell(t, np.random.default_rng([t.seed, t.params["x"]]).normal())
        return search.recommend()["x"]

    singly = [choose(seed, None) for seed in range(15)]
    assert singly == [choose(seed, 40) for seed in range(15)]
    assert len(set(singly)) > 1


def test_defaults_finish_on_the_tandem_queue():
    result = simtell.optimize(sim_models.TandemQueue(), budget=5000, optimizer="kn", seed=0)
    assert result.stop_reason == "converged"
    assert result.diagnostics["guarantee"]
    assert abs(result.best["x1"] - 13) <= 1
