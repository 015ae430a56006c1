"""The rulers against their exact stationary laws, and their options."""

import math
import random
from collections import Counter

import numpy as np
import pytest
from scipy.stats import binom

import optimizers
from adapters._space import Space
from adapters._variables import Array, Choice, Int, Permutation, Real
from optimizers._methods._rulers._neighborhoods import read_neighborhood
from sim_models import AssayMeasurement, FacilityDemand, TenStates

RULERS = ["ruler", "modified-ruler", "relaxed-ruler"]
LINE = Space({"x": Int(1, 5)})
# Observations are uniform on the mean +/- 0.1, so a test against (0, 1) passes with 1 - mean.
MEANS = np.array([0.2, 0.35, 0.7, 0.45, 0.55])


def run(name, space, value, budget, seed=0, **options):
    search = optimizers.create(name, space, budget=budget, seed=seed, **options)
    trials = []
    while asked := search.ask(1000):
        trials += asked
        for trial in asked:
            search.tell(trial, value(trial.params))
    return search, trials


def noisy_line(seed=0):
    noise = random.Random(seed)
    return lambda params: float(MEANS[params["x"] - 1]) + noise.uniform(-0.1, 0.1)


def assert_law(search, weights, accept):
    """Visits match D(x) accept(x), within four standard errors of this very chain."""
    moves = weights / weights.sum(axis=1, keepdims=True) * accept
    chain = moves + np.diag(1 - moves.sum(axis=1))
    law = weights.sum(axis=1) * accept
    law /= law.sum()
    assert law @ chain == pytest.approx(law)
    fundamental = np.linalg.inv(np.eye(len(law)) - chain + law)
    variance = law * (2 * np.diag(fundamental) - 1 - law)
    visits = np.zeros(len(law))
    for row in search.diagnostics["visits"]:
        visits[row["design"]["x"] - 1] = row["visits"]
    errors = np.abs(visits / visits.sum() - law) / np.sqrt(variance / visits.sum())
    assert errors.max() < 4


def within(radius):
    distance = np.abs(np.subtract.outer(range(5), range(5)))
    return ((distance > 0) & (distance <= radius)).astype(float)


def star(params):
    return [{"x": x} for x in range(1, 6)] if params["x"] == 3 else [{"x": 3}]


STAR = np.not_equal.outer(np.arange(5) == 2, np.arange(5) == 2).astype(float)
RING = within(1) + np.eye(5, k=4) + np.eye(5, k=-4)


@pytest.mark.parametrize(
    ("neighborhood", "weights"),
    [
        ("all", within(4)),
        (1, within(1)),
        (2, within(2)),
        ({"wrap": True}, RING),
        (star, STAR),
        (None, within(1) + within(4) * 0.5 / 4),
    ],
)
def test_visits_follow_the_stationary_law(neighborhood, weights):
    options = {"ruler": (0, 1), "tests": 2, "neighborhood": neighborhood}
    search, _ = run("modified-ruler", LINE, noisy_line(), 20_000, **options)
    assert_law(search, weights, (1 - MEANS) ** 2)


@pytest.mark.parametrize("batch", [None, 8])
def test_the_relaxed_law_is_a_binomial_tail_with_any_batch(batch):
    options = {"ruler": (0, 1), "tests": 5, "alpha": 0.6, "neighborhood": 2, "batch": batch}
    search, _ = run("relaxed-ruler", LINE, noisy_line(), 40_000, **options)
    assert_law(search, within(2), binom.sf(2, 5, 1 - MEANS))


def test_the_answer_is_visits_over_d_and_not_visits():
    options = {"ruler": (0, 1), "tests": 1, "neighborhood": 1}
    search, _ = run("modified-ruler", LINE, noisy_line(), 10_000, **options)
    most_visited = search.diagnostics["visits"][0]
    assert most_visited["design"] == {"x": 2}
    assert most_visited["weighted"] == most_visited["visits"] / 2
    assert search.recommend() == {"x": 1}


def test_the_plain_ruler_answers_with_its_current_state():
    for seed in range(5):
        search, _ = run("ruler", LINE, noisy_line(), 200, seed, ruler=(0, 1), tests=1)
        assert search.recommend() == search.diagnostics["current"]


@pytest.mark.parametrize(
    ("alpha", "tests", "to_accept", "to_reject"),
    [(0.55, 100, 55, 46), (0.75, 8, 6, 3), (1, 4, 4, 1)],
)
def test_testing_stops_once_the_outcome_is_certain(alpha, tests, to_accept, to_reject):
    options = {"ruler": (0, 1), "tests": tests, "alpha": alpha}
    for value, each, accepted in [(-1.0, to_accept, 3), (2.0, to_reject, 0)]:
        for budget, decided in [(3 * each, 3), (3 * each - 1, 2)]:
            search, _ = run("relaxed-ruler", LINE, lambda _, v=value: v, budget, **options)
            assert search.diagnostics["iterations"] == decided
            assert search.diagnostics["accepted"] == min(accepted, decided)


@pytest.mark.parametrize("tests", [[1, 2, 3], lambda k: min(k + 1, 3)])
def test_a_schedule_sets_the_tests_of_each_iteration(tests):
    search, _ = run("ruler", LINE, lambda _: 0.0, 1 + 2 + 3 + 3, ruler=(0, 1), tests=tests)
    assert search.diagnostics["iterations"] == 4


@pytest.mark.parametrize("batch", [None, 16])
def test_no_seed_is_used_twice(batch):
    _, trials = run("modified-ruler", LINE, noisy_line(), 500, batch=batch)
    assert len({trial.seed for trial in trials}) == 500


def test_batch_widens_every_step():
    search = optimizers.create("ruler", FacilityDemand().space, budget=400, seed=0, batch=16)
    while trials := search.ask(1000):
        assert len(trials) >= min(16, search.remaining)
        for trial in trials:
            search.tell(trial, trial.params["x1"])


@pytest.mark.parametrize("name", RULERS)
def test_the_pilot_sets_a_ruler_in_the_users_sign(name):
    search, trials = run(name, LINE, lambda p: 100.0 + p["x"], 200, maximize="value")
    a, b = search.diagnostics["ruler"]
    assert a == 101
    assert 105 < b < 107
    assert search.diagnostics["pilot"] == 20
    assert len(trials) == 200


def test_a_given_ruler_is_in_the_users_sign():
    line = noisy_line()
    options = {"ruler": (-1, 0), "tests": 3, "maximize": "value"}
    search, _ = run("modified-ruler", LINE, lambda p: -line(p), 3_000, **options)
    assert (search.recommend(), search.diagnostics["ruler"]) == ({"x": 1}, [-1, 0])


def test_an_exploding_output_does_not_stretch_the_ruler():
    space = Space({"x": Int(1, 50)})
    search, _ = run("ruler", space, lambda p: 1e9 if p["x"] > 42 else p["x"], 100)
    assert search.diagnostics["ruler"][1] < 200


def test_the_pilots_ruler_grows_as_the_chain_leaves_it_behind():
    space = Space({"order": Permutation(range(30))})
    search, _ = run("ruler", space, lambda p: float(np.dot(p["order"], range(30))), 2_000)
    early, _ = run("ruler", space, lambda p: float(np.dot(p["order"], range(30))), 100)
    (a, b), (early_a, early_b) = search.diagnostics["ruler"], early.diagnostics["ruler"]
    assert a < early_a
    assert b == early_b


def test_a_ruler_that_misses_the_outputs_gets_a_note():
    search, _ = run("ruler", LINE, noisy_line(), 100, ruler=(5, 6))
    assert "wider ruler" in search.diagnostics["notes"][0]


def test_defaults_find_the_best_of_the_ten_states():
    model, noise = TenStates(), random.Random(0)
    search, _ = run(
        "modified-ruler", model.space, lambda p: model.replicate(p, noise.getrandbits(32)), 10_000
    )
    assert search.recommend() == {"x": 9}


def test_visits_to_reals_are_pooled_in_cells():
    search, _ = run("modified-ruler", Space({"u": Real(0, 1)}), lambda p: abs(p["u"] - 0.6), 5_000)
    assert len(search.diagnostics["visits"]) <= 16
    assert search.recommend()["u"] == pytest.approx(0.6, abs=0.1)


def test_the_default_neighborhood_joins_islands():
    space = Space({"x": Int(0, 9_999)}, [lambda p: p["x"] < 500 or p["x"] > 9_500])
    search, _ = run("ruler", space, lambda p: p["x"] < 500, 300, start={"x": 0}, ruler=(0, 1))
    assert search.recommend()["x"] > 9_500


def test_a_design_with_no_neighbor_ends_the_search():
    search, _ = run("ruler", LINE, noisy_line(), 50, ruler=(0, 1), neighborhood=lambda p: [])
    assert search.stop_reason == "converged"
    assert "no neighbour" in search.diagnostics["notes"][0]


def draw(option, space, design, n):
    moves = read_neighborhood(option, space, np.random.default_rng(0))(design)
    return [next(moves) for _ in range(n)]


def test_the_hundred_states_neighborhood_wraps_around():
    moves = draw({"radius": 5, "wrap": True}, Space({"x": Int(1, 100)}), {"x": 3}, 300)
    assert {z["x"] for z, _, _ in moves} == {98, 99, 100, 1, 2, 4, 5, 6, 7, 8}


def test_the_facilities_product_moves_each_one_step_on_a_torus():
    space, groups = FacilityDemand().space, [["x1", "y1"], ["x2", "y2"], ["x3", "y3"]]
    moves = draw({"product": groups, "wrap": True}, space, dict.fromkeys(space.names, 1), 1_000)
    assert len(Counter(space.key(z) for z, _, _ in moves)) == 64
    assert {(z[x], z[y]) for z, _, _ in moves for x, y in groups} == {
        (6, 1),
        (2, 1),
        (1, 6),
        (1, 2),
    }


def test_draws_estimate_d_where_a_product_is_too_large_to_list():
    space = AssayMeasurement().space
    design = dict(zip(space.names, (20, 22, 25, 28, 31, 35), strict=True))
    shifts = np.array(np.meshgrid(*[[-2, -1, 1, 2]] * 6)).reshape(6, -1).T
    levels = shifts + space.key(design)
    size = (10 * levels[:, 1:] >= 11 * levels[:, :-1]).all(axis=1).sum()
    moves = draw({"product": True, "radius": 2}, space, design, 400)
    assert all(0 < abs(z[name] - design[name]) <= 2 for z, _, _ in moves for name in design)
    estimates = [draws / outcomes for _, draws, outcomes in moves]
    assert np.mean(estimates) == pytest.approx(1 / size, abs=4 * np.std(estimates) / math.sqrt(400))


def test_a_radius_moves_within_an_equality():
    space = Space({"a": Int(0, 20), "b": Int(0, 20)}, ["a + b == 20"])
    assert {z["a"] for z, _, _ in draw(3, space, {"a": 1, "b": 19}, 100)} == {0, 2, 3, 4}


@pytest.mark.parametrize("neighborhood", ["all", "product", 3, {"wrap": True, "radius": 2}])
def test_every_neighborhood_serves_every_kind_of_variable(neighborhood):
    variables = {"n": Array(Int(0, 9), 3), "u": Real(0, 1), "c": Choice({"a": 1, "b": 2})}
    space = Space({**variables, "order": Permutation([1, 2, 3])}, ["sum(n) == 9"])
    _, trials = run("ruler", space, lambda p: p["u"], 60, neighborhood=neighborhood, ruler=(0, 9))
    assert len({space.key(trial.design) for trial in trials}) > 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ruler": (1, 0)}, "a < b"),
        ({"ruler": 3}, "two finite numbers"),
        ({"ruler": (0, math.inf)}, "two finite numbers"),
        ({"tests": 0}, "tests must be"),
        ({"tests": []}, "tests must be"),
        ({"tests": lambda k: 0.5}, r"tests\(0\)"),
        ({"alpha": 0}, "alpha"),
        ({"alpha": 1.5}, "alpha"),
        ({"neighborhood": "al"}, "Did you mean 'all'"),
        ({"neighborhood": 0}, "radius"),
        ({"neighborhood": {"radios": 1}}, "Did you mean 'radius'"),
        ({"neighborhood": {"product": [["y"]]}}, "no variable 'y'"),
        ({"neighborhood": {"product": [["x"], ["x"]]}}, "twice"),
        ({"neighborhood": {"product": ["x"]}}, "lists of names"),
    ],
)
def test_bad_options_are_refused_at_once(options, message):
    with pytest.raises(ValueError, match=message):
        optimizers.create("relaxed-ruler", LINE, budget=10, **options)
