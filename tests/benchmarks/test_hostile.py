"""A few of the hostile problems, and checks that the judges of the benchmarks can find fault."""

import math

import numpy as np
import pytest

from benchmarks import hostile, roster, simopt_problems
from benchmarks.quality.hostile_problems import SHAPES
from benchmarks.quality.problem import numbered, point


def test_the_search_is_not_misled():
    outcomes = map(hostile.run, range(0, 9 * len(SHAPES), 9))  # every shape, noise and limit
    # Paths differ between processors. If one search in 100 is misled, two of eight are in 0.3%.
    assert sum(outcome.worse or outcome.passed_over for outcome in outcomes) <= 1


def test_every_start_is_in_its_space_and_keeps_the_limit():
    for problem in map(hostile.hostile, range(200)):
        assert problem.start in problem.space
        assert problem.excess(problem.start) < 0


@pytest.mark.parametrize("seed", range(16, 26))
def test_the_simulations_average_to_their_truths(seed):
    problem = hostile.hostile(seed)
    outputs = [problem.simulate(problem.start, draw) for draw in range(1000)]
    for name, truth in [("cost", problem.cost), ("load", problem.load)]:
        mean, deviation = truth(problem.start)
        values = [output[name] for output in outputs]
        assert np.mean(values) == pytest.approx(mean, abs=4 * deviation / math.sqrt(1000))


def test_an_answer_on_the_pole_is_both_worse_and_passes_over_the_start():
    problem = hostile.hostile(0)
    pole = numbered((problem.origin + 0.01 * problem.unit).tolist())
    runs = {
        point(design): {seed: problem.simulate(design, seed) for seed in range(5)}
        for design in (pole, problem.start)
    }
    assert hostile.judge(problem, pole, runs)[1:3] == (True, True)
    assert hostile.judge(problem, problem.start, runs)[1:3] == (False, False)


def test_the_roster_averages_to_its_exact_backlog():
    rng = np.random.default_rng(0)
    weeks = np.array([roster.week(rng, roster.BEST_KNOWN)["backlog"] for _ in range(2000)])
    truth = roster.true_backlog(roster.BEST_KNOWN)
    assert (np.abs(weeks.mean(axis=0) - truth) <= 4 * weeks.std(axis=0) / 2000**0.5 + 1e-3).all()
    assert max(truth) <= roster.MOST_BACKLOG


def test_a_roster_under_24_limits_is_safe_and_cheap():
    agents = roster.solve(0, budget=600)
    assert max(roster.true_backlog(agents)) <= 1.2 * roster.MOST_BACKLOG
    # Searches end 8.7% above the best known on average, with a standard deviation of 4.6.
    assert roster.WAGES @ agents <= (1.087 + 3 * 0.046) * roster.WAGES @ roster.BEST_KNOWN


def test_a_simopt_answer_that_breaks_a_limit_counts_as_the_start():
    best = simopt_problems.stored_costs("SAN-2")["best known"].mean
    ours, peer, _ = simopt_problems.gaps("SAN-2", 55.0, [best, math.nan])
    assert (ours.mean, peer) == (pytest.approx(50), "RNDSRCH")


def test_a_quiet_start_is_kept_although_the_limit_is_loud_all_around_it():
    outcome = hostile.run(343)
    assert outcome.problem.starts_best and outcome.problem.limit == "mean"
    assert not (outcome.worse or outcome.passed_over)
