import numpy as np
import pytest

from adapters import Int, Space
from optimizers._methods._ocba import optimal_shares
from optimizers._methods._selection._sample_stats import apportion


def test_hand_worked_shares():
    # Rivals get (1/1)^2 and (4/2)^2; the leader gets 3 * sqrt(1/1 + 16/16).
    shares = optimal_shares(gaps=np.array([1.0, 2.0]), variances=np.array([9.0, 1.0, 16.0]))
    expected = np.array([3 * 2**0.5, 1, 4])
    assert shares == pytest.approx(expected / expected.sum())


def test_apportion_keeps_the_total():
    assert apportion(10, np.array([0.0, 1, 1, 1])).tolist() == [0, 4, 3, 3]


def test_the_allocation_approaches_the_optimal_shares(run):
    means, deviations = np.array([0.0, 1, 2, 3]), np.array([2.0, 1, 4, 3])

    def model(params, rng):
        return rng.normal(means[params["x"]], deviations[params["x"]])

    search = run("ocba", Space({"x": Int(0, 3)}), model, budget=20_000)
    rows = sorted(search.diagnostics["designs"], key=lambda row: row["design"]["x"])
    spent = np.array([row["replications"] for row in rows])
    assert spent.sum() == 20_000
    assert spent / 20_000 == pytest.approx(optimal_shares(means[1:], deviations**2), abs=0.03)
    assert search.diagnostics["guarantee"] is None


def test_it_beats_equal_allocation(run):
    space, runs = Space({"x": Int(0, 9)}), 200

    def model(params, rng):
        return rng.normal(params["x"], 6)

    ours = np.mean(
        [run("ocba", space, model, budget=600, seed=s, step=30).best["x"] == 0 for s in range(runs)]
    )
    equal = np.random.default_rng(0).normal(np.arange(10), 6 / 60**0.5, (10**5, 10))
    even = (equal.argmin(axis=1) == 0).mean()
    assert ours > even + 2 * np.sqrt(even * (1 - even) / runs)
