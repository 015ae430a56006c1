import sys

import optuna
import pytest

import optimizers
from adapters import Choice, Int, Real, Space

PLANE = Space({"x": Real(-5, 5), "y": Int(-10, 11, step=2)})


def bowl(params, rng):
    return (params["x"] - 1) ** 2 + (params["y"] - 4) ** 2 + rng.normal(0, 0.01)


@pytest.mark.parametrize("sampler", ["tpe", "cmaes", optuna.samplers.TPESampler])
def test_a_sampler_closes_in_without_a_word(run, capfd, sampler):
    best = run("optuna", PLANE, bowl, budget=120, sampler=sampler, replications=1).recommend()
    assert best == {"x": pytest.approx(1, abs=0.3), "y": 4}
    assert capfd.readouterr() == ("", "")


def test_an_instance_gives_the_same_search_twice(run):
    sampler = optuna.samplers.RandomSampler(seed=3)
    first, second = (run("optuna", PLANE, bowl, budget=20, sampler=sampler) for _ in range(2))
    assert first.steps == second.steps


@pytest.mark.parametrize("kind", [optuna.samplers.NSGAIISampler, optuna.samplers.NSGAIIISampler])
@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_a_genetic_instance_gives_the_same_search_twice(run, kind):
    sampler = optuna.samplers.PartialFixedSampler({"y": 4}, kind(population_size=4, seed=0))
    for each in (sampler, kind(population_size=4, seed=0)):
        first, second = (run("optuna", PLANE, bowl, budget=20, sampler=each) for _ in range(2))
        assert first.steps == second.steps


def test_a_short_genetic_search_breeds_from_its_history():
    space = Space({name: Real(0, 1) for name in "abcdefgh"})
    history = [(dict.fromkeys(space.names, n / 10), 0, float(n)) for n in range(10)]
    search = optimizers.create(
        "optuna", space, budget=30, seed=0, sampler="nsga2", replications=1, history=history
    )
    (trial,) = search.ask()
    # A child takes most genes from its parents, and a random design would take none.
    assert {n / 10 for n in range(10)} & set(trial.params.values())


def test_a_grid_that_is_exhausted_has_converged(run):
    sampler = optuna.samplers.GridSampler({"x": [0.0, 1.0], "y": [2, 4]}, seed=0)
    search = run("optuna", PLANE, bowl, budget=200, sampler=sampler)
    assert (search.stop_reason, search.spent) == ("converged", 20)
    assert search.recommend() == {"x": 1.0, "y": 4}


def test_infeasible_proposals_are_repaired(run):
    space = Space({"x": Int(0, 10), "y": Int(0, 10)}, ["x + y == 9"])
    search = run("optuna", space, bowl, budget=200)
    assert search.recommend() == {"x": 3, "y": 6}
    assert search.diagnostics["repaired"] > 0


def test_without_optuna_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    with pytest.raises(ImportError, match=r"simtell\[optuna\]"):
        optimizers.create("optuna", PLANE, budget=100)


@pytest.mark.parametrize(
    ("sampler", "package"), [("cmaes", "cmaes"), (optuna.samplers.GPSampler, "torch")]
)
@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_a_samplers_missing_package_is_refused_at_once(monkeypatch, sampler, package):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=f"pip install {package}"):
        optimizers.create("optuna", PLANE, budget=100, sampler=sampler)


def test_cmaes_refuses_several_objectives():
    with pytest.raises(ValueError, match="one objective"):
        optimizers.create("optuna", PLANE, budget=100, minimize=["a", "b"], sampler="cmaes")


def test_every_scale_survives_the_round_trip_through_the_start(run):
    space = Space(
        {
            "lot": Int(1, 10**6, log=True),
            "crate": Int(5, 5000, step=5, log=True),
            "rate": Real(1e-5, 100, log=True),
            "share": Real(0, 1, step=0.1),
            "flag": Choice([False, 0, 1]),
        }
    )
    start = {"lot": 37, "crate": 85, "rate": 0.02, "share": 0.3, "flag": 0}
    search = optimizers.create("optuna", space, budget=40, seed=0, start=start, replications=1)
    asked = []
    while trials := search.ask():
        asked.append(trials[0].params)
        search.tell(trials[0], 1.0)
    assert asked[0] == start
    assert asked[0]["flag"] is not False
    assert sorted(params["lot"] for params in asked)[10] < 10_000
    assert search.diagnostics["repaired"] == 0
