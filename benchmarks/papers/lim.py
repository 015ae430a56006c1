"""Lim (2021): the quadratic of table 1 and figure 1, and the tandem queue of table 2."""

import math
from collections.abc import Iterator

import optimizers
import sim_models
from benchmarks.papers import _table

QUADRATIC = {
    1: "5.47 ± 0.91",
    2: "1.69 ± 0.23",
    3: "1.50 ± 0.21",
    4: "1.37 ± 0.20",
    5: "1.18 ± 0.20",
    6: "1.02 ± 0.15",
    7: "1.07 ± 0.15",
    8: "0.98 ± 0.16",
    9: "0.89 ± 0.15",
    10: "0.73 ± 0.14",
    15: "0.64 ± 0.12",
}
SCREENED = {1: "75", 2: "85", 3: "90"}
TANDEM = {
    1: "1.88 ± 0.37",
    2: "0.61 ± 0.16",
    3: "0.17 ± 0.09",
    4: "0.03 ± 0.04",
    5: "0.01 ± 0.03",
    6: "0.00 ± 0.00",
    7: "0.00 ± 0.00",
}


def iterate(model, r, m, iterations, seed):
    """The search, after each of its iterations."""
    search = optimizers.create(
        "convex", model.space, budget=r * m * iterations, seed=seed, r=r, m=m
    )
    while trials := search.ask(r * m):
        for trial in trials:
            search.tell(trial, model.replicate(trial.params, trial.seed))
        yield search


def distances(model, optimum, r, m, iterations, seed):
    answers = (search.recommend() for search in iterate(model, r, m, iterations, seed))
    return [math.dist([answer[name] for name in optimum], optimum.values()) for answer in answers]


def screened(model, seed):
    """The percentage of points whose p(x) is below 0.05, after each of three iterations."""
    return [
        100 * sum(row["p"] < 0.05 for row in search.diagnostics["p"]) / model.space.size
        for search in iterate(model, 10, 10, 3, seed)
    ]


def beside(title, paper, runs, digits=2):
    rows = [(k, paper[k], _table.mean([run[k - 1] for run in runs], digits)) for k in paper]
    return _table.table(f"{title} ({len(runs)} runs)", ["iteration", "paper", "ours"], rows)


def tables(effort: float) -> Iterator[str]:
    quadratic, seeds = sim_models.NoisyQuadratic(), range(_table.runs(1000, effort))
    runs = [distances(quadratic, {"x": 50}, 10, 10, 15, seed) for seed in seeds]
    yield beside("Quadratic, r = m = 10: distance from x = 50", QUADRATIC, runs)
    runs = [screened(quadratic, seed) for seed in seeds]
    yield beside("Quadratic: percentage of points with p(x) < 0.05", SCREENED, runs, digits=1)

    tandem, seeds = sim_models.TandemQueue(), range(_table.runs(100, effort))
    runs = [distances(tandem, {"x1": 13, "x2": 7}, 5, 100, 7, seed) for seed in seeds]
    yield beside("Tandem queue, r = 5, m = 100: distance from (13, 7)", TANDEM, runs)
