"""simtell and Optuna's samplers behind one signature: (problem, seed) -> at most ten designs."""

import warnings
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

import simtell
from adapters import Choice, Int, Permutation
from benchmarks.fronts.problem import Design, FrontProblem, best_ten, pareto_rows
from optimizers._methods._optuna import population

Solver = Callable[[FrontProblem, int], list[Design]]

REPLICATIONS = 5  # of each of Optuna's trials


def study(problem: FrontProblem, seed: int, **changes: Any) -> simtell.Front:
    """`simtell.tradeoff` with its defaults, so its checks and confirmation use up budget."""
    calls = 0

    def model(seed: int, **design: Any) -> Any:
        nonlocal calls
        calls += 1
        return problem.simulate(design, seed)

    goal = {"minimize": problem.objectives, "subject_to": [f"{x} <= 0" for x in problem.limits]}
    with warnings.catch_warnings(action="ignore"):
        front = simtell.tradeoff(
            model, problem.space, budget=problem.budget, seed=seed, progress=False, **goal | changes
        )
    if calls > problem.budget:
        raise RuntimeError(f"{calls} replications ran on a budget of {problem.budget}.")
    return front


def with_simtell(problem: FrontProblem, seed: int, optimizer: str = "auto") -> list[Design]:
    return [point.params for point in study(problem, seed, optimizer=optimizer).points]


def with_tpe(problem: FrontProblem, seed: int) -> list[Design]:
    import optuna

    return _with_optuna(problem, seed, optuna.samplers.TPESampler(seed=seed))


def with_nsga2(problem: FrontProblem, seed: int) -> list[Design]:
    """NSGA-II with the population that the method `optuna` gives it."""
    import optuna

    size = population(problem.budget // REPLICATIONS, len(problem.objectives))
    sampler = optuna.samplers.NSGAIISampler(population_size=size, seed=seed)
    return _with_optuna(problem, seed, sampler)


def _with_optuna(problem: FrontProblem, seed: int, sampler: Any) -> list[Design]:
    """A sampler on the whole budget and common seeds, with its trials pooled and thinned."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    space, count = problem.space, len(problem.objectives)
    peer = optuna.create_study(directions=["minimize"] * count, sampler=sampler)
    rng = np.random.default_rng([seed, 1])
    seeds = rng.integers(2**32, size=REPLICATIONS).tolist()
    pooled = defaultdict(list)
    for _ in range(problem.budget // REPLICATIONS):
        trial = peer.ask()
        design = space.from_key([_suggest(trial, *named) for named in space.scalars.items()])
        design = design if design in space else space.repair(design, rng)
        outputs = [problem.simulate(design, each) for each in seeds]
        names = [*problem.objectives, *problem.limits]
        means = np.mean([[row[name] for name in names] for row in outputs], axis=0)
        if np.isnan(means).any():
            peer.tell(trial, [np.inf] * count)
            continue
        for name, excess in zip(problem.limits, means[count:].tolist(), strict=True):
            trial.set_constraint(name, excess)
        peer.tell(trial, means[:count].tolist())
        pooled[space.key(design)].append(means)
    table = {key: np.mean(rows, axis=0) for key, rows in pooled.items()}
    keys = [key for key, means in table.items() if (means[count:] <= 0).all()]
    if not keys:
        return []
    losses = np.array([table[key][:count] for key in keys])
    front = losses[rows := pareto_rows(losses)]
    scaled = (front - front.min(axis=0)) / (np.ptp(front, axis=0) + 1e-12)
    return [space.from_key(keys[rows[row]]) for row in best_ten(scaled, passes=1)]


def _suggest(trial: Any, name: str, variable: Any) -> Any:
    if isinstance(variable, Permutation):
        priorities = [trial.suggest_float(f"{name}:{item}", 0, 1) for item in variable.items]
        return tuple(variable.items[place] for place in np.argsort(priorities))
    if isinstance(variable, Choice):
        return trial.suggest_categorical(name, variable.values)
    suggest = trial.suggest_int if isinstance(variable, Int) else trial.suggest_float
    return suggest(name, variable.low, variable.high)
