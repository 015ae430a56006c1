import itertools
import pickle

import numpy as np
import pytest

from adapters import Streams
from sim_models import MODELS, AssayMeasurement, FacilityDemand, TandemQueue

BEST_SITES = {"x1": 2, "y1": 2, "x2": 2, "y2": 5, "x3": 5, "y3": 3}


def levels(*values):
    return {f"m{n}": value for n, value in enumerate(values, 1)}


def observe(model, params, n, metric=None):
    return np.array([model.replicate(params, seed)[metric or model.minimize] for seed in range(n)])


def assert_mean(values, truth):
    assert abs(values.mean() - truth) < 3.5 * values.std(ddof=1) / np.sqrt(len(values))


@pytest.mark.parametrize("name", MODELS)
def test_a_model_brings_its_problem_and_repeats_itself(name):
    model = MODELS[name]()
    design = model.space.sample(np.random.default_rng(0))
    first, other = model.replicate(design, 1), model.replicate(design, 2)
    assert first[model.minimize] != other[model.minimize]
    assert pickle.loads(pickle.dumps(model)).replicate(design, 1) == first
    with pytest.raises(ValueError, match="does not take a parameter named 'z9'"):
        model.replicate({**design, "z9": 1}, 1)
    with pytest.raises(ValueError, match="needs"):
        model.replicate({}, 1)


@pytest.mark.parametrize(("x1", "markov_mean"), [(13, 0.24842), (16, 0.30147)])
def test_tandem_agrees_with_the_markov_recursion(x1, markov_mean):
    assert_mean(observe(TandemQueue(), {"x1": x1, "x2": 20 - x1}, 2000), markov_mean)


@pytest.mark.parametrize("x1", [1, 13, 19])
def test_every_tandem_design_meets_the_same_customers(x1):
    streams = Streams(5)
    arrival = left_first = left_second = 0.0
    for _ in range(10):
        arrival += streams["arrivals"].exponential() / 100
        left_first = max(left_first, arrival) + streams["first"].exponential() / (4 * x1)
        work = streams["second"].exponential() / (10 * (20 - x1))
        left_second = max(left_second, left_first) + work
    metrics = TandemQueue().replicate({"x1": x1, "x2": 20 - x1}, 5)
    assert metrics == {"completion_time": pytest.approx(left_second)}


def test_tandem_takes_other_constants():
    model = TandemQueue(resources=5, customers=1, arrival_rate=2, first_rate=1, second_rate=4)
    assert sorted(design["x1"] for design in model.space.enumerate()) == [1, 2, 3, 4]
    assert_mean(observe(model, {"x1": 3, "x2": 2}, 1000), 1 / 2 + 1 / 3 + 1 / 8)


def exact_distance(sites):
    cells = itertools.product(range(1, 7), repeat=2)
    return 180 / 36 * sum(min(abs(x - a) + abs(y - b) for a, b in sites) for x, y in cells)


def test_facility_agrees_with_the_exact_distance():
    steady, rng = FacilityDemand(demand_sd=0, days=2), np.random.default_rng(0)
    for design in [*steady.space.samples(30, rng), dict.fromkeys(BEST_SITES, 1)]:
        sites = [(design[f"x{n}"], design[f"y{n}"]) for n in (1, 2, 3)]
        assert steady.replicate(design, 0)["distance"] == pytest.approx(exact_distance(sites))
    assert_mean(observe(FacilityDemand(), BEST_SITES, 200), 305.0)


def test_facility_demand_is_independent_by_day_and_cell_and_never_negative():
    corner = {"x1": 1, "y1": 1}
    values = observe(FacilityDemand(grid=2, facilities=1, days=4), corner, 800)
    assert values.std() == pytest.approx(30 * np.sqrt((1 + 1 + 4) / 4) / 4, rel=0.09)
    scarce = FacilityDemand(grid=2, facilities=1, days=1, mean_demand=1)
    assert observe(scarce, corner, 50).min() > 0


def test_assay_agrees_with_a_direct_calculation():
    rng, nominal, n = np.random.default_rng(0), np.array([8, 14, 22, 35, 60, 90]), 20_000

    def read(concentration):
        return (np.sqrt(2500 + 100 * concentration) - 50) * rng.normal(1, 0.05, concentration.shape)

    actual = rng.normal(nominal, 0.05 * nominal, (n, 6))
    curves = np.linalg.pinv(read(actual)[..., None] ** np.arange(3)) @ actual[..., None]
    results = (read(np.full((n, 20), 20.0))[..., None] ** np.arange(3) @ curves)[..., 0]
    truths = {
        "uncertainty": results.std(axis=1, ddof=1).mean(),
        "rmse": np.sqrt(((results - 20) ** 2).mean(axis=1)).mean(),
    }
    for metric, truth in truths.items():
        assert_mean(observe(AssayMeasurement(), levels(*nominal), 600, metric), truth)


def test_assay_without_noise_has_no_error():
    metrics = AssayMeasurement(noise=0).replicate(levels(8, 14, 22, 35, 60, 90), 0)
    assert metrics == pytest.approx({"uncertainty": 0, "rmse": 0}, abs=1e-9)


def test_assay_gaps_hold_exactly_at_ten_percent():
    space = AssayMeasurement().space
    assert levels(10, 11, 20, 22, 50, 55) in space
    assert levels(10, 11, 20, 22, 50, 54) not in space


@pytest.mark.parametrize(
    ("model", "constant", "value"),
    [
        (TandemQueue, "customers", 0),
        (TandemQueue, "arrival_rate", -1),
        (FacilityDemand, "days", 2.5),
        (AssayMeasurement, "calibrators", 2),
        (AssayMeasurement, "noise", float("nan")),
    ],
)
def test_bad_constants_are_refused(model, constant, value):
    with pytest.raises(ValueError, match=constant):
        model(**{constant: value})
