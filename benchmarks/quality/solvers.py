"""simtell and its peers behind one signature: (problem, seed) -> a design, or None if unsuited.

The peers get what a careful user would give them: common random numbers, a choice of replications
per design, an encoding for sums and permutations, and infeasible designs rejected for free.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import simtell
from adapters import Choice, Int, Real
from benchmarks.quality.problem import Design, Problem

Solver = Callable[[Problem, int], Design | None]

FREE_REJECTIONS = 10  # per trial


def with_simtell(problem: Problem, seed: int, optimizer: str = "auto") -> Design:
    """`simtell.optimize` with its defaults, so its checks and confirmation use up budget."""
    calls = 0

    def model(seed: int, **design: Any) -> Any:
        nonlocal calls
        calls += 1
        return problem.simulate(design, seed)

    with warnings.catch_warnings(action="ignore"):
        result = simtell.optimize(
            model,
            problem.space,
            budget=problem.budget,
            optimizer=optimizer,
            seed=seed,
            progress=False,
            **problem.goal,
        )
    if calls > problem.budget:
        raise RuntimeError(f"{optimizer} ran {calls} replications on a budget of {problem.budget}")
    return result.best


def with_random_search(problem: Problem, seed: int, replications: int) -> Design:
    """The best average among distinct random designs; a small space is tried in full."""
    rng = np.random.default_rng(seed)
    count = problem.budget // replications
    designs = problem.space.enumerate(limit=count)
    if designs is None:
        drawn = problem.space.samples(3 * count, rng)
        designs = list({problem.space.key(design): design for design in drawn}.values())[:count]
    seeds = draw_seeds(rng, problem.budget // len(designs))
    return min(designs, key=lambda design: average(problem, design, seeds))


def with_tpe(problem: Problem, seed: int, replications: int) -> Design:
    """Optuna's TPE. Trials share their seeds, except that a lone replication gets a new one."""
    study, box = new_study(seed), problem.box
    rng = np.random.default_rng([seed, 1])
    seeds = draw_seeds(rng, replications)
    trials = problem.budget // replications
    scores: list[float] = []
    designs: list[Design] = []
    for _ in range(FREE_REJECTIONS * trials):
        trial = study.ask()
        design = box.decode(suggest(trial, problem))
        score = math.inf
        if design in problem.space:
            score = average(problem, design, seeds if replications > 1 else draw_seeds(rng, 1))
            scores.append(score)
            designs.append(design)
        # TPE uses ranks alone, so infinity just marks the trial as one of the worst.
        study.tell(trial, score)
        if len(scores) == trials:
            break
    return designs[int(np.argmin(scores))] if designs else problem.space.sample(rng)


def with_cmaes(problem: Problem, seed: int, replications: int, population: int) -> Design:
    """CMA-ES with new common seeds each generation. Under noise it answers with its mean."""
    from cmaes import CMA

    rng = np.random.default_rng(seed)
    width = cube_width(problem)
    cma = CMA(
        rng.uniform(0.2, 0.8, width),
        0.25,
        bounds=np.tile([0.0, 1.0], (width, 1)),
        seed=seed,
        population_size=population,
        n_max_resampling=10,  # then it clips; with many variables, 100 tries only cost time
    )
    leader, record = problem.space.sample(rng), math.inf
    left = problem.budget
    for _ in range(FREE_REJECTIONS * problem.budget // (replications * population)):
        if left < replications * population:
            break
        seeds = draw_seeds(rng, replications)
        if problem.noisy:
            record = math.inf  # scores on different seeds do not compare
        generation = []
        for position in [cma.ask() for _ in range(population)]:
            design = from_cube(problem, position)
            if design in problem.space:
                left -= replications
                score = average(problem, design, seeds)
                if score < record:
                    leader, record = design, score
                generation.append((position, min(score, 1e12)))
            else:
                generation.append((position, 1e12 * (1 + violation(problem, design))))
        cma.tell(generation)
    centre = from_cube(problem, cma.mean)
    # A user would notice an answer that crashes the model, so that one look is free.
    usable = centre in problem.space and average(problem, centre, draw_seeds(rng, 3)) < math.inf
    return centre if problem.noisy and usable else leader


def new_study(seed: int) -> Any:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    return optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))


def suggest(trial: Any, problem: Problem) -> Design:
    values = {}
    for name, variable in problem.box.variables.items():
        if isinstance(variable, Int):
            values[name] = trial.suggest_int(name, variable.low, variable.high, step=variable.step)
        elif isinstance(variable, Real):
            values[name] = trial.suggest_float(name, variable.low, variable.high)
        else:
            values[name] = trial.suggest_categorical(name, variable.values)
    return values


def cube_width(problem: Problem) -> int:
    variables = problem.box.variables.values()
    return sum(len(v.values) if isinstance(v, Choice) else 1 for v in variables)


def from_cube(problem: Problem, position: np.ndarray) -> Design:
    """Scale numbers from the unit cube; a choice has a coordinate per label, and the top wins."""
    coordinates = iter(np.clip(position, 0, 1).tolist())
    values = {}
    for name, variable in problem.box.variables.items():
        if isinstance(variable, Choice):
            values[name] = max(variable.values, key=lambda _: next(coordinates))
            continue
        offset = next(coordinates) * (variable.high - variable.low)
        if isinstance(variable, Int):
            offset = variable.step * round(offset / variable.step)
        values[name] = variable.low + offset
    return problem.box.decode(values)


def violation(problem: Problem, design: Design) -> float:
    linear = problem.space.linear
    sides = linear.matrix @ [design[name] for name in linear.names]
    return float(np.maximum(0, np.maximum(sides - linear.upper, linear.lower - sides)).sum())


def draw_seeds(rng: np.random.Generator, count: int) -> list[int]:
    return rng.integers(2**32, size=count).tolist()


def average(problem: Problem, design: Design, seeds: Sequence[int]) -> float:
    """The mean of the replications that succeed, or infinity if none does."""
    values = []
    for seed in seeds:
        try:
            value = problem.simulate(design, seed)
        except ArithmeticError:
            continue
        if math.isfinite(value):
            values.append(value)
    return sum(values) / len(values) if values else math.inf
