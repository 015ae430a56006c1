"""Ramamohan, Agrawal and Goyal (2022), tables 1 to 4: the relaxed ruler against the original."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

import optimizers
from benchmarks.papers._table import mean, runs, share, table
from benchmarks.papers.alrefaei import log5
from sim_models import AssayMeasurement, FacilityDemand, HundredStates, TenStates

ALPHA = 0.75
PATIENCE = 10**7  # a budget that no run reaches
SITES = [["x1", "y1"], ["x2", "y2"], ["x3", "y3"]]


def create(alpha: float | None, model: Any, seed: int, **options: Any) -> optimizers.Optimizer:
    """The relaxed ruler, or with no alpha the original."""
    method = "ruler" if alpha is None else "relaxed-ruler"
    options |= {} if alpha is None else {"alpha": alpha}
    return optimizers.create(
        method, model.space, budget=PATIENCE, seed=seed, minimize=model.minimize, **options
    )


def iterations_to(best: int, model: Any, alpha: float | None, seed: int, **options: Any) -> int:
    search = create(alpha, model, seed, tests=log5, **options)
    (trial,) = search.ask()
    while search.recommend()["x"] != best:
        search.tell(trial, model.replicate(trial.params, trial.seed))
        (trial,) = search.ask()
    return search.diagnostics["iterations"]


def known_minima(effort: float) -> Iterator[str]:
    seeds = range(runs(500, effort))
    ten = partial(iterations_to, 9, TenStates(), ruler=(-0.5, 1.9), neighborhood="all")
    yield table(
        f"Table 1, ten states: iterations until the chain reaches x = 9, over {len(seeds)} runs.",
        ["method", "ours", "paper"],
        [
            [label, mean([ten(alpha, seed) for seed in seeds], 1), 11.244]
            for label, alpha in [("original", None), (f"relaxed, {ALPHA}", ALPHA)]
        ],
    )
    seeds, ring = range(runs(200, effort)), {"radius": 5, "wrap": True}
    hundred = partial(iterations_to, 46, HundredStates(), ruler=(-0.5, 2.7), neighborhood=ring)
    paper = {None: 11_705, 0.75: 2_568, 0.7: 1_441, 0.65: 899, 0.6: 872}
    yield table(
        f"Table 2, hundred states: iterations until it reaches x = 46, over {len(seeds)} runs.",
        ["method", "ours", "paper"],
        [
            [
                f"relaxed, {alpha}" if alpha else "original",
                mean([hundred(alpha, seed) for seed in seeds], 0),
                f"{theirs:,}",
            ]
            for alpha, theirs in paper.items()
        ],
    )


class Step(NamedTuple):
    """A candidate that the chain accepted, and the mean of its tests."""

    iteration: int
    design: dict[str, int]
    observed: float


def accepted(search: optimizers.Optimizer, model: Any, iterations: int) -> list[Step]:
    steps, observations, k = [], [], 0
    while k < iterations:
        (trial,) = search.ask()
        metrics = model.replicate(trial.params, trial.seed)
        search.tell(trial, metrics)
        observations.append(metrics[model.minimize])
        if (now := search.diagnostics)["iterations"] > k:
            k = now["iterations"]
            if now["accepted"] > len(steps):
                steps.append(Step(k, trial.params, float(np.mean(observations))))
            observations = []
    return steps


def first_below(steps: list[Step], level: float) -> Step | None:
    return next((step for step in steps if step.observed <= level), None)


def assay(effort: float) -> str:
    model = AssayMeasurement()
    starts = model.space.samples(runs(100, effort), np.random.default_rng(0))
    known: dict[tuple[int, ...], float] = {}

    def value(design: dict[str, int]) -> float:
        if (key := tuple(design.values())) not in known:
            known[key] = np.mean([model.replicate(design, s)["uncertainty"] for s in range(50)])
        return known[key]

    paper = {
        ALPHA: [(22, 12.6), (17, 16.1), (24, 24.3), (26, 29.4)],
        None: [(33, 14.7), (31, 15.6), (36, 11.8), (33, 23.3)],
    }
    options = {"ruler": (0, 2), "neighborhood": {"product": True, "radius": 2}}
    rows = []
    for alpha, theirs in paper.items():
        chains = [
            (value(start), accepted(create(alpha, model, seed, start=start, **options), model, 60))
            for seed, start in enumerate(starts)
        ]
        for decrease, (failures, k) in zip((0.05, 0.075, 0.1, 0.125), theirs, strict=True):
            ends = [(first, first_below(steps, (1 - decrease) * first)) for first, steps in chains]
            reached = [(first, end) for first, end in ends if end]
            rows.append(
                [
                    "relaxed" if alpha else "original",
                    f"{decrease:.1%}",
                    share([end is None for _, end in ends]),
                    failures,
                    mean([end.iteration for _, end in reached], 1),
                    k,
                    mean([100 * (1 - value(end.design) / first) for first, end in reached], 1),
                ]
            )
    return table(
        f"Table 3, assay: reaching a decrease within 60 iterations, over {len(starts)} runs.",
        [
            "method",
            "decrease",
            "failed",
            "paper's count",
            "iterations",
            "paper",
            "real decrease, %",
        ],
        rows,
    )


def exact_distance(design: dict[str, int]) -> float:
    cells = product(range(1, 7), repeat=2)
    nearest = [min(abs(i - design[x]) + abs(j - design[y]) for x, y in SITES) for i, j in cells]
    return 180 * sum(nearest) / 36


def facilities(effort: float) -> str:
    model, rng, starts = FacilityDemand(), np.random.default_rng(0), []
    while len(starts) < runs(100, effort):
        if exact_distance(design := model.space.sample(rng)) >= 610:  # twice the optimum
            starts.append(design)
    paper = {
        ALPHA: [(1, 501.2), (1, 501.2), (1, 481.4), (0, 462.6), (0, 383.1)],
        None: [(33, 521.6), (33, 521.6), (34, 504.3), (46, 497.4), (76, 387.8)],
    }
    options = {"ruler": (250, 800), "neighborhood": {"product": SITES, "wrap": True}}
    rows = []
    for alpha, theirs in paper.items():
        chains = [
            accepted(create(alpha, model, seed, start=start, **options), model, 150)
            for seed, start in enumerate(starts)
        ]
        for decrease, (failures, h) in zip((0.05, 0.1, 0.15, 0.25, 0.5), theirs, strict=True):
            ends = [
                first_below(steps, (1 - decrease) * exact_distance(start))
                for start, steps in zip(starts, chains, strict=True)
            ]
            rows.append(
                [
                    "relaxed" if alpha else "original",
                    f"{decrease:.0%}",
                    share([end is None for end in ends]),
                    failures,
                    mean([end.observed for end in ends if end], 0),
                    h,
                ]
            )
    return table(
        f"Table 4, facilities: reaching a decrease within 150 iterations, over {len(starts)} runs.",
        ["method", "decrease", "failed", "paper's count", "distance at the end", "paper"],
        rows,
    )


def tables(effort: float) -> Iterator[str]:
    yield from known_minima(effort)
    yield assay(effort)
    yield facilities(effort)
