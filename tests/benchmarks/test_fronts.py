"""The problems of the trade-off benchmark are what their exact means say."""

import numpy as np
import pytest

from benchmarks.fronts import broad_problems, yardstick_problems
from benchmarks.fronts.problem import hypervolume

PROBLEMS = yardstick_problems.PROBLEMS | broad_problems.PROBLEMS
REPLICATIONS = 400


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_simulation_averages_to_its_truth(name):
    problem = PROBLEMS[name]
    design = problem.space.sample(np.random.default_rng(1))
    outputs = [problem.simulate(design, seed) for seed in range(REPLICATIONS)]
    for metric, truth in problem.truth(design).items():
        values = np.array([row[metric] for row in outputs])
        # Four standard errors, and room for an event too rare to have happened.
        allowed = 4 * values.std() / REPLICATIONS**0.5 + 1e-3
        assert values.mean() == pytest.approx(truth, abs=allowed, nan_ok=True)


def test_the_hypervolume_counts_an_overlap_once():
    assert hypervolume(np.array([[0.1, 0.6], [0.6, 0.1], [0.7, 0.7], [0, 2]])) == pytest.approx(
        0.75
    )
