"""Every method on log scales, steps of reals, and choices that compare equal."""

import math
from itertools import islice

import numpy as np
import pytest

import optimizers
from adapters import Array, Choice, Int, Real, Space
from optimizers._methods._rulers._neighborhoods import read_neighborhood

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
    # A linear scale has a thousandth of its length below 1,000, and a log scale half.
    best, tried = search(name, Space({"x": variable}), lambda x: abs(math.log(x / 40)), 300)
    assert np.mean([design["x"] < 1000 for design in tried]) > 0.3
    if "ruler" not in name:  # a ruler needs a far larger budget to settle
        assert 40 / 3 <= best["x"] <= 40 * 3


@pytest.mark.parametrize("option", [2, {"wrap": True}, {"product": True, "radius": 2}])
def test_a_rulers_neighbourhoods_follow_the_scale(option):
    space = Space({"n": Int(1, 10**6, log=True), "r": Real(1, 1e6, log=True), "s": Real(0, 1, 0.1)})
    moves = read_neighborhood(option, space, np.random.default_rng(0))
    designs = [move[0] for move in islice(moves({"n": 5000, "r": 50.0, "s": 0.2}), 300)]
    assert all(design in space for design in designs)
    n, r, s = np.array(list(map(space.key, designs))).T
    assert n.min() < 4000 and n.max() > 9000 and 0.3 in s
    assert r.min() * r.max() == pytest.approx(50**2) and r.min() < 13
