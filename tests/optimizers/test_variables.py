"""Every method on log scales, steps of reals, and choices that compare equal."""

import math

import numpy as np
import pytest

import optimizers
from adapters import Array, Choice, Int, Real, Space

SEARCHES = ["auto", "random", "hybrid", "nested-partitions", "ruler", "modified-ruler", "optuna"]
METHODS = [*SEARCHES, "kn", "ocba", "convex"]


def search(name, space, loss, budget, options=None):
    """Return the answer and the designs that were tried, each of which must be a member."""
    if name == "optuna":
        pytest.importorskip("optuna")
    options = options or ({"delta": 0.5} if name == "kn" else {})
    method = optimizers.create(name, space, budget=budget, seed=0, **options)
    tried = []
    while trials := method.ask():
        for trial in trials:
            assert trial.params in space
            tried.append(trial.params)
            method.tell(
                trial, loss(**trial.params) + np.random.default_rng(trial.seed).normal(0, 0.02)
            )
    return method.recommend(), tried


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("wanted", [False, 0])
def test_false_and_zero_are_two_designs(name, wanted):
    space = Space({"retries": Choice([False, 0, 1])})
    best, _ = search(name, space, lambda retries: float(repr(retries) != repr(wanted)), 150)
    assert repr(best["retries"]) == repr(wanted)


@pytest.mark.parametrize("name", ["auto", "nested-partitions", "modified-ruler", "optuna"])
def test_equal_choices_in_an_array(name):
    space = Space({"x": Array(Choice([0, False, 0.0]), 2)})
    best, _ = search(name, space, lambda x: (x[0] is not False) + (repr(x[1]) != "0.0"), 200)
    assert repr(best["x"]) == "[False, 0.0]"


@pytest.mark.parametrize("name", METHODS)
def test_steps_and_bounds_for_each_element(name):
    space = Space({"x": Array([Real(0.1, 0.5, step=0.1), Int(7, 9)])}, ["10 * x[0] + x[1] <= 12"])
    best, _ = search(name, space, lambda x: 10 * abs(x[0] - 0.3) + abs(x[1] - 8), 400)
    assert best == {"x": [0.3, 8]}


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.parametrize(
    "variable",
    [Int(1, 10**6, log=True), Real(1, 1e6, log=True), Real(0.5, 1e6, step=0.5, log=True)],
    ids=repr,
)
def test_a_small_value_is_found_in_a_wide_range(name, variable):
    # On a linear scale, 300 draws come within this factor of 40 about once in thirty runs.
    best, _ = search(name, Space({"x": variable}), lambda x: abs(math.log(x / 40)), 300)
    assert 40 / 3 <= best["x"] <= 40 * 3


@pytest.mark.parametrize("neighborhood", [2, {"wrap": True}, {"product": True, "radius": 2}])
def test_a_rulers_neighbourhoods_follow_the_scale(neighborhood):
    space = Space({"n": Int(1, 10**6, log=True), "r": Real(1, 1e6, log=True), "s": Real(0, 1, 0.1)})
    _, tried = search("modified-ruler", space, lambda **_: 0, 1500, {"neighborhood": neighborhood})
    walked = tried[100:]  # the pilot's random designs come first
    for name in ("n", "r"):
        assert np.ptp(np.log10([design[name] for design in walked])) > 1
