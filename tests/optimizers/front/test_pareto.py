"""The geometry of fronts, against plain definitions."""

import itertools

import numpy as np
import pytest

from benchmarks.fronts.problem import hypervolume
from optimizers._core import best_few, undominated


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_undominated_rows_are_those_that_no_other_beats(objectives):
    rng = np.random.default_rng(objectives)
    for _ in range(30):
        losses = rng.integers(5, size=(rng.integers(1, 25), objectives)).astype(float)
        wanted = {
            tuple(row)
            for row in losses
            if not ((losses <= row).all(axis=1) & (losses < row).any(axis=1)).any()
        }
        assert list(map(tuple, losses[undominated(losses)])) == sorted(wanted)


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_the_few_cover_nearly_as_much_as_the_best_subset(objectives):
    scaled = np.random.default_rng(0).dirichlet(np.ones(objectives), 12)
    subsets = itertools.combinations(range(len(scaled)), 4)
    most = max(hypervolume(scaled[list(rows)]) for rows in subsets)
    assert hypervolume(scaled[best_few(scaled, np.ones(12), 4)]) >= 0.99 * most


def test_the_few_gather_where_the_curve_bends():
    along = np.linspace(0, 1, 201)
    scaled = np.c_[along, np.exp(-12 * along)]
    assert (along[best_few(scaled, np.ones(201), 10)] < 0.35).sum() >= 8


def test_a_sure_design_is_preferred_to_a_slightly_better_one_in_doubt():
    scaled = np.array([[0.48, 0.48], [0.5, 0.5]])
    assert best_few(scaled, np.array([0.6, 1.0]), 1) == [1]
    assert best_few(scaled, np.ones(2), 5) == [0]
