import itertools
import json
import math
import sys

import numpy as np
import pytest
from scipy import stats

import optimizers
from adapters import Choice, Int, Permutation, Space
from optimizers._methods._convex._cuts import CutFit
from optimizers._methods._convex._plausibility import Plausibility, coordinates, log_p

needs_cvxpy = pytest.mark.skipif(sys.version_info >= (3, 15), reason="cvxpy has no wheels")


def plain_p(*data):
    from benchmarks import convex_reference  # it imports cvxpy

    return convex_reference.plain_p(*data)


def grid(side, dimensions):
    return np.array(list(itertools.product(range(side), repeat=dimensions)), dtype=float)


def noisy_bowl(points, count, deviation, seed=0):
    rng = np.random.default_rng(seed)
    sampled = rng.choice(len(points), count, replace=False)
    errors = deviation * rng.uniform(0.3, 2, count)
    means = ((points[sampled] - points.mean(axis=0)) ** 2).sum(axis=1) + rng.normal(0, errors)
    return sampled, means, errors**-2


CASES = {
    "line": (grid(40, 1), 12, 10),
    "line of noise": (grid(25, 1), 20, 500),
    "slanted line": (np.column_stack([np.arange(1.0, 20), np.arange(19.0, 0, -1)]), 8, 5),
    "grid": (grid(6, 2), 20, 1),
    "grid of noise": (grid(5, 2), 25, 30),
    "two points on a grid": (grid(4, 2), 2, 0.3),
    "plane in space": (np.array([p for p in grid(6, 3) if p.sum() == 5]), 12, 1),
    "reals": (np.random.default_rng(0).random((25, 3)) * [4, 5, 6], 18, 2),
    "five dimensions": (grid(2, 5), 20, 1),
}


@needs_cvxpy
@pytest.mark.parametrize("case", CASES)
def test_p_equals_that_of_the_plain_loop(case, monkeypatch):
    monkeypatch.setattr(
        "optimizers._methods._convex._plausibility.ProgramFit", None
    )  # no falling back
    points, count, deviation = CASES[case]
    data = noisy_bowl(points, count, deviation)
    expected = plain_p(points, *data)
    assert np.ptp(expected) > 1e-3
    assert Plausibility(coordinates(points), *data).p() == pytest.approx(expected, abs=1e-6)


def unsettled(*_):
    raise RuntimeError


@needs_cvxpy
def test_cvxpy_takes_over_when_the_fast_fit_does_not_settle(monkeypatch):
    points = grid(4, 2)
    data = noisy_bowl(points, 10, 0.5)
    expected = Plausibility(points, *data).p()
    assert Plausibility(points, *data, cvxpy=True).p() == pytest.approx(expected, abs=1e-6)
    monkeypatch.setattr(CutFit, "q", unsettled)
    assert Plausibility(points, *data).p() == pytest.approx(expected, abs=1e-6)


def test_without_cvxpy_an_unsettled_fit_rules_nothing_out(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    points = grid(4, 2)
    data = noisy_bowl(points, 10, 0.5)
    settled = Plausibility(points, *data).p()
    assert np.ptp(settled) > 0.1
    monkeypatch.setattr(CutFit, "q", unsettled)
    assert Plausibility(points, *data).p() == pytest.approx(np.full(16, settled.max()))


def test_asking_for_cvxpy_without_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    with pytest.raises(ImportError, match="pip install cvxpy"):
        optimizers.create("convex", Space({"x": Int(0, 9)}), budget=100, solver="cvxpy")


def test_a_hand_worked_q():
    # Means 2, 0, 2 fit as they are. A minimum at an end pools it with the middle: 1 + 1.
    fit = Plausibility(grid(3, 1), np.arange(3), np.array([2.0, 0, 2]), np.ones(3))
    assert fit.q() == pytest.approx([2, 0, 2])
    assert fit.p() == pytest.approx(stats.chi2.sf([2, 0, 2], 3))


def test_draws_are_in_proportion_to_p():
    points = grid(5, 2)
    data = noisy_bowl(points, 12, 1)
    p, rng = Plausibility(points, *data).p(), np.random.default_rng(0)
    drawn = [i for _ in range(80) for i in Plausibility(points, *data).draw(25, rng)]
    counts, expected = np.bincount(drawn, minlength=25), len(drawn) * p / p.sum()
    assert np.all(np.abs(counts - expected) <= 4 * np.sqrt(expected) + 1)


def test_the_search_goes_on_when_every_p_underflows(run):
    def peaks(params, rng):
        return 100 * math.cos(params["x"]) + params["x"] + rng.normal(0, 0.01)

    search = run("convex", Space({"x": Int(0, 20)}), peaks, budget=600)
    assert search.spent == 600
    assert max(row["p"] for row in search.diagnostics["p"]) == 0
    assert any("not look convex" in note for note in search.diagnostics["notes"])
    json.dumps(search.diagnostics, allow_nan=False)
    # On four degrees of freedom the tail is exp(-q/2) (1 + q/2).
    assert log_p(5000, 4) == pytest.approx(-2500 + math.log(2501))


@needs_cvxpy
def test_the_papers_steps(run):
    values = {}

    def quadratic(params, rng):
        values.setdefault(params["x"], []).append(rng.normal((params["x"] - 50) ** 2, 30))
        return values[params["x"]][-1]

    search = run("convex", Space({"x": Int(1, 100)}), quadratic, budget=500, r=10, m=10)
    assert [len(step) for step in search.steps] == [100] * 5
    assert all(len(seen) % 10 == 0 for seen in values.values())
    assert len({trial.seed for step in search.steps for trial in step}) == 500
    assert search.recommend()["x"] == min(values, key=lambda x: np.mean(values[x]))

    means = np.array([np.mean(seen) for seen in values.values()])
    weights = np.array([len(seen) / np.var(seen, ddof=1) for seen in values.values()])
    expected = plain_p(grid(100, 1), [x - 1 for x in values], means, weights)
    assert [row["p"] for row in search.diagnostics["p"]] == pytest.approx(expected, abs=1e-6)
    assert (expected > 0.05).sum() < 20
    assert "notes" not in search.diagnostics


def test_it_steers_away_from_a_region_that_fails(run):
    def model(params, rng):
        return math.nan if params["x"] < 50 else rng.normal(params["x"], 1)

    search = run("convex", Space({"x": Int(1, 100)}), model, budget=900)
    assert search.recommend()["x"] <= 52
    assert np.mean([t.params["x"] < 45 for step in search.steps[5:] for t in step]) < 0.1


@pytest.mark.parametrize(
    "space",
    [
        Space({"x": Choice([40, 1, 5, 2.5, 12]), "mode": Choice(["only"])}),
        Space.from_designs([{"x": x, "y": x % 3} for x in (40, 1, 5, 2, 12)]),
    ],
)
def test_numeric_choices_and_columns_are_ordered(run, space):
    search = run("convex", space, lambda p, rng: rng.normal(abs(p["x"] - 5), 0.1), budget=300)
    assert search.recommend()["x"] == 5
    assert max(search.diagnostics["p"], key=lambda row: row["p"])["design"]["x"] == 5


@pytest.mark.parametrize("variable", [Choice(["fifo", "priority"]), Permutation([1, 2, 3])])
def test_unordered_variables_are_refused(variable):
    with pytest.raises(ValueError, match=r"'rule'.*no meaning.*'auto'"):
        optimizers.create("convex", Space({"x": Int(1, 3), "rule": variable}), budget=100)
