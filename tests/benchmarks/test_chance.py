import numpy as np
import pytest

from benchmarks.chance import PROBLEMS, chance_of_missing, day, wages


def test_the_exact_chance_agrees_with_the_simulation():
    team, days = {"morning": 8, "afternoon": 11, "evening": 5}, 4000
    exact = chance_of_missing(team)
    seen = np.mean([day(team, seed)["missed"] for seed in range(days)])
    assert seen == pytest.approx(exact, abs=3 * np.sqrt(exact * (1 - exact) / days))


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_the_stated_optimum_is_the_only_cheapest_feasible_team(problem):
    no_dearer = [
        team for team in problem.space.enumerate() if wages(team) <= wages(problem.optimum)
    ]
    assert list(filter(problem.feasible, no_dearer)) == [problem.optimum]
