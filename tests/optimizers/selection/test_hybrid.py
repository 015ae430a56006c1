import math

import numpy as np
import pytest

import optimizers
import sim_models
from adapters import Int, Real, Space
from optimizers._methods._hybrid._clean_up import pairwise_error, required_sizes, rinott, screen

RUNS = 1000
BOWL = sim_models.NoisyBowl()


def bowl(params, rng):
    return BOWL.mean(**params) + rng.normal(0, 10**0.5)


@pytest.mark.parametrize(
    ("error", "n", "h"), [(0.1, 5, 2.291), (0.05, 10, 2.614), (0.05, 50, 2.373)]
)
def test_rinotts_constant_matches_the_published_table(error, n, h):
    assert rinott(error, n) == pytest.approx(h, abs=2e-3)


@pytest.mark.parametrize("error", [0.2, 1e-3, 1e-9])
def test_rinotts_constant_at_its_extremes(error):
    from scipy.stats import norm

    # With one degree of freedom the difference of two t variables is Cauchy with scale 2.
    assert rinott(error, 2) == pytest.approx(2 / math.tan(math.pi * error), rel=1e-3)
    assert rinott(error, 10**6) == pytest.approx(2**0.5 * norm.isf(error), rel=1e-3)


def test_a_hand_worked_screen_and_second_stage():
    error = pairwise_error(k=3, alpha=2 * (1 - 0.95**2))
    assert error == pytest.approx(0.05)
    # t is 1.833 on 9 degrees of freedom and 1.729 on 19: W = sqrt(1.833^2 + 1.729^2) = 2.520.
    n, variances = np.array([10, 20, 20]), np.array([10.0, 20, 20])
    assert screen(n, np.array([0, 2.51, 2.53]), variances, error).tolist() == [True, True, False]
    # h is 2.614, from the smallest sample.
    assert required_sizes(n, variances, error, delta=1).tolist() == [69, 137, 137]
    assert required_sizes(n, variances, error, delta=10).tolist() == [10, 20, 20]


def test_probability_of_correct_selection_with_all_rivals_delta_behind():
    """Unequal samples and variances. The second step reuses the data of the first."""
    space, deviations = Space({"x": Int(0, 4)}), [1, 1.5, 2, 1.5, 1]
    designs = [{"x": x} for x in (0, 1, 2, 3, 4, 0, 1, 1)]
    options = {"replications": 5, "every": 1, "alpha": 0.2, "delta": 1.0, "decay": 0.999}
    correct = np.zeros(3)
    for seed in range(RUNS):
        rng, best = np.random.default_rng(seed), seed % 5
        search = optimizers.create(
            "hybrid", space, budget=10**5, seed=seed, sampler=lambda *_: designs, **options
        )
        while sum(step["finished"] for step in search._selections) < 2:
            for trial in search.ask(10**5):
                x = trial.params["x"]
                search.tell(trial, (x != best) + deviations[x] * rng.normal())
            if search.spent == 40:
                correct[0] += search.recommend()["x"] == best
        correct[1:] += [s["winner"]["x"] == best for s in search.diagnostics["selections"][:2]]
    unaided, first, second = correct / RUNS
    assert unaided < 0.8 - 2 * math.sqrt(0.8 * 0.2 / RUNS) < 0.8 <= min(first, second)


def test_the_schedules(run):
    options = {"replications": 10, "every": 7, "alpha": 0.5, "delta": 10, "decay": 0.9}
    steps = run("hybrid", BOWL.space, bowl, budget=400, **options).diagnostics["selections"][:3]
    assert [step["iteration"] for step in steps] == [7, 14, 21]
    assert [step["alpha"] for step in steps] == pytest.approx([0.5, 0.45, 0.405])
    assert [step["delta"] for step in steps] == pytest.approx([10, 9, 8.1])


def test_a_selection_that_outgrows_the_budget_claims_nothing(run):
    search = run("hybrid", BOWL.space, bowl, budget=1000, replications=2, every=100, delta=10)
    (step,) = search.diagnostics["selections"]
    assert step["required"] > 1000
    assert not step["finished"]
    assert search.spent == 1000
    assert search.diagnostics["guarantee"] is None
    assert "cut short" in search.diagnostics["notes"][0]
    assert BOWL.mean(**search.recommend()) < 5


def test_a_finished_selection_states_its_guarantee_and_no_seed_is_shared(run):
    space = Space({"x": Int(1, 5)})
    search = run("hybrid", space, lambda p, rng: rng.normal(p["x"], 0.1), budget=600)
    assert "probability at least" in search.diagnostics["guarantee"]
    assert search.diagnostics["delta"] == pytest.approx(0.1, rel=0.5)
    seeds = [trial.seed for step in search.steps[1:] for trial in step]
    assert len(set(seeds)) == 600 - search.diagnostics["pilot"]


def test_a_sampler_sees_the_designs_best_first_in_the_users_sign(run):
    last = []

    def sampler(space, rng, seen):
        last[:] = seen
        return {"x": rng.integers(1, 6)}

    space = Space({"x": Int(1, 5)})
    run("hybrid", space, lambda p, _: p["x"], budget=300, maximize="value", sampler=sampler)
    assert last == [({"x": x}, x) for x in (5, 4, 3, 2, 1)]


@pytest.mark.parametrize(("proposal", "message"), [({"x": 9}, "outside"), (None, "must return")])
def test_a_samplers_mistake_is_named(run, proposal, message):
    with pytest.raises((ValueError, TypeError), match=message):
        run("hybrid", Space({"x": Int(1, 5)}), lambda *_: 0, budget=99, sampler=lambda *_: proposal)


def test_the_local_sampler_closes_in(run):
    space = Space({name: Real(-1, 1) for name in "abcdef"})

    def distance(params, rng=None):
        return sum(value**2 for value in params.values())

    def reached(sampler):
        runs = [
            run("hybrid", space, distance, budget=900, seed=s, sampler=sampler) for s in range(5)
        ]
        return np.mean([distance(search.recommend()) for search in runs])

    assert reached("local") < reached("uniform") / 2


def test_the_papers_test_functions():
    for model, params, mean, variance in [
        (BOWL, {"x": 5.0, "y": 5.0}, 1, 10),
        (sim_models.NoisyQuadratic(), {"x": 47}, 9, 900),
    ]:
        values = np.array([model.replicate(params, seed)["value"] for seed in range(4000)])
        others = [model.replicate({**params, "x": 6}, seed)["value"] for seed in range(4000)]
        assert values.mean() == pytest.approx(mean, abs=4 * (variance / 4000) ** 0.5)
        assert values.var() == pytest.approx(variance, rel=4 * (2 / 4000) ** 0.5)
        assert abs(np.corrcoef(values, others)[0, 1]) < 4 / 4000**0.5
