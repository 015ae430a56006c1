"""The benchmarks score a design by its stated mean, so those means and optima must be right."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import broad, constrained, yardstick
from benchmarks.quality.runs import Results, Score
from benchmarks.quality.systems import LEGS

PROBLEMS = broad.PROBLEMS | {f"yardstick {name}": p for name, p in yardstick.PROBLEMS.items()}


def assert_mean(values, expected):
    score = Score.of([value for value in values if not math.isnan(value)])
    assert score.mean == pytest.approx(expected, abs=4 * score.error + 1e-9)


def runnable_designs(problem, count):
    designs = problem.space.samples(count, np.random.default_rng(5))
    return [design for design in designs if not math.isnan(problem.truth(design))]


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_simulation_averages_to_the_truth(name):
    problem = PROBLEMS[name]
    replications = 3000 if "heavy tails" in problem.families else 200
    other = runnable_designs(problem, 30 if "failing regions" in problem.families else 1)[0]
    for design in (problem.optimum, other):
        values = [problem.simulate(design, seed) for seed in range(replications)]
        assert_mean(values, problem.truth(design))


@pytest.mark.parametrize("name", PROBLEMS)
def test_no_neighbour_or_random_design_beats_the_optimum(name):
    problem = PROBLEMS[name]
    assert problem.optimum in problem.space
    rivals = problem.space.neighbors(problem.optimum) + runnable_designs(problem, 20)
    assert np.nanmin([problem.truth(d) for d in rivals]) >= problem.truth(problem.optimum) - 1e-6


def test_the_tour_is_the_shortest_by_held_and_karp():
    stops = range(len(LEGS) - 1)
    shortest = {(1 << stop, stop): LEGS[-1, stop] for stop in stops}
    for visited in range(1, 1 << len(stops)):
        for last in stops:
            if visited >> last & 1 and (before := visited ^ 1 << last):
                ends = [stop for stop in stops if before >> stop & 1]
                shortest[visited, last] = min(shortest[before, e] + LEGS[e, last] for e in ends)
    tour = PROBLEMS["tour"]
    best = min(shortest[visited, last] + LEGS[last, -1] for last in stops)
    assert tour.truth(tour.optimum) == pytest.approx(best)


@pytest.mark.parametrize("problem", constrained.PROBLEMS.values(), ids=constrained.PROBLEMS)
def test_constrained_truths_and_optima(problem):
    designs = problem.space.enumerate()
    assert min(filter(problem.feasible, designs), key=problem.truth) == problem.optimum
    for design in (problem.optimum, designs[0]):
        outputs = [problem.simulate(design, seed) for seed in range(600)]
        assert_mean([output["cost"] for output in outputs], problem.truth(design))
        assert_mean([output[problem.metric] for output in outputs], problem.service(design))


@pytest.mark.parametrize("name", ["recipe", "crews", "tour", "cliff", "ten"])
def test_peers_keep_to_the_space_and_the_budget(name):
    calls = []

    def counted(design, seed):
        calls.append(design)
        return PROBLEMS[name].simulate(design, seed)

    problem = replace(PROBLEMS[name], simulate=counted, budget=40)
    for solver, free in [("random/many", 0), ("tpe/many", 0), ("cmaes/many", 3)]:
        calls.clear()
        design = broad.SOLVERS[solver](problem, 0)
        if (solver, name) == ("cmaes/many", "ten"):  # it cannot search a list
            assert design is None and not calls
        else:
            assert all(tried in problem.space for tried in [design, *calls])
            assert 25 <= len(calls) <= 40 + free


def test_stored_runs_are_read_back_and_scored(tmp_path, capsys):
    path, problems = tmp_path / "runs.jsonl", {"ten": PROBLEMS["ten"]}
    worst = max(PROBLEMS["ten"].space.enumerate(), key=PROBLEMS["ten"].truth)
    Results(path).measure(problems, {"random/few": lambda problem, seed: worst}, 0, 3)
    results = Results(path)
    results.measure(problems, {"auto": lambda problem, seed: problem.optimum}, 0, 3)
    scores = broad.best_settings("ten", results)
    assert scores["auto"].mean == 0
    assert scores["random"].mean > 100
    broad.print_problems({"ten": scores}, results)
    assert "auto wins" in capsys.readouterr().out
