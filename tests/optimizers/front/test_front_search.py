"""`auto` with several objectives, through ask and tell."""

import math

import numpy as np
import pytest

import optimizers
from adapters import Int, Real, Space
from benchmarks.fronts import broad_problems, yardstick_problems

PROBLEMS = yardstick_problems.PROBLEMS | broad_problems.PROBLEMS
GRID = Space({"x": Int(0, 9), "y": Int(0, 5)})


def finish(space, simulate, budget, minimize=("a", "b"), **common):
    search = optimizers.create("auto", space, budget=budget, seed=0, minimize=minimize, **common)
    search.steps = []
    while trials := search.ask(budget):
        search.steps.append(trials)
        for trial in trials:
            search.tell(trial, simulate(trial.params, trial.seed))
    return search


def line(design, seed, noise=0.3):
    """The front is y = 0."""
    luck = noise * np.random.default_rng([seed, *design.values()]).normal()
    return {"a": design["x"] + design["y"], "b": 9 - design["x"] + design["y"] + luck}


# Each bound is a few times the usual regret.
@pytest.mark.parametrize(
    ("name", "most"),
    [("wells", 6), ("parts", 4), ("shop", 1.5), ("ladder", 12), ("wall", 3), ("penalty", 20)],
)
def test_it_finds_the_front(name, most):
    problem = PROBLEMS[name]
    limits = [f"{limit} <= 0" for limit in problem.limits]
    budget = problem.budget // 2
    search = finish(problem.space, problem.simulate, budget, problem.objectives, subject_to=limits)
    assert problem.regret(search.front) < most
    assert search.spent == budget


def test_a_floor_at_zero_does_not_blow_up_the_fit():
    problem = PROBLEMS["reorder"]
    search = finish(problem.space, problem.simulate, 400, problem.objectives)
    assert problem.regret(search.front) < 3


def test_without_noise_it_runs_out_of_designs_and_has_the_exact_front():
    search = finish(GRID, lambda design, seed: line(design, seed, noise=0), 500)
    assert (search.stop_reason, search.spent < 200) == ("converged", True)
    assert search.front == [{"x": x, "y": 0} for x in range(10)]


def test_a_history_larger_than_the_fit_is_cut_down_to_the_front():
    space = Space({"x": Int(0, 9), "y": Int(0, 99)})
    designs = [{"x": x, "y": y} for y in range(99, -1, -1) for x in range(10)]
    history = [(x, seed, line(x, seed)) for seed, x in enumerate([*designs, designs[0]])]
    front = finish(space, line, 30, history=history).front
    assert len(front) >= 8
    assert {design["y"] for design in front} == {0}


def test_a_long_list_spends_most_near_its_front():
    luck = np.random.default_rng(0).permutation(200)
    space = Space.from_designs([{"plan": plan} for plan in range(200)])

    def plans(design, seed):
        y, x = divmod(int(luck[design["plan"]]), 10)
        return line({"x": x, "y": y}, seed)

    search = finish(space, plans, 800)
    assert sum(luck[design["plan"]] < 10 for design in search.front) >= 9
    ran = [luck[trial.params["plan"]] for step in search.steps for trial in step]
    assert np.sum(np.array(ran) >= 100) < 200  # an even share is 400, and one run each is 100


def test_overloaded_designs_do_not_take_the_points():
    def queue(design, seed):
        spare = design["staff"] - 30
        wait = 2 * 0.6**spare if spare >= 0 else 2 - 10 * spare
        return {"a": design["staff"], "b": wait * np.random.default_rng(seed).lognormal(0, 0.1)}

    front = finish(Space({"staff": Int(15, 45)}), queue, 300).front
    assert sum(design["staff"] >= 30 for design in front) >= 4  # on a straight scale, two at most


def test_with_nothing_feasible_the_front_is_the_nearest_design():
    search = finish(GRID, line, 150, subject_to=["b <= -20"])
    assert search.front == [{"x": 9, "y": 0}]


def test_a_predicate_and_a_log_scale_are_kept():
    space = Space({"lot": Int(1, 10**6, log=True), "u": Real(0, 1)}, [lambda p: p["lot"] % 2])

    def stock(design, seed):
        size, luck = math.log10(design["lot"]), np.random.default_rng(seed).normal(0, 0.1)
        return {"a": size + design["u"], "b": 1 / (1 + size) + design["u"] + luck}

    front = finish(space, stock, 200).front
    assert all(design in space and design["u"] < 0.1 for design in front)
    assert sum(design["lot"] < 1000 for design in front) >= 4


def test_many_limits_are_kept():
    def hourly(design, seed):
        luck = np.random.default_rng(seed).normal(0, 0.3, 8)
        return line(design, seed) | {f"late[{h}]": h - design["x"] + luck[h] for h in range(8)}

    front = finish(GRID, hourly, 200, subject_to="each(late) <= 3.5").front
    assert front == [{"x": x, "y": 0} for x in range(4, 10)]


def test_a_batch_widens_the_steps():
    assert min(map(len, finish(GRID, line, 400, batch=100).steps[:-1])) >= 100
