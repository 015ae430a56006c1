"""Alrefaei and Andradóttir (1996), figures 2 to 4: the ten states."""

from collections.abc import Iterator
from itertools import count

import optimizers
from benchmarks.papers._table import runs, share, table
from sim_models import TenStates

RULER = (-0.5, 1.9)
NEIGHBORHOODS = {"x ± 1": 1, "x ± 1, x ± 2": 2, "all": "all"}


def log5(k: int) -> int:
    """floor(log5(k + 10)), in whole numbers: math.log(125, 5) is not exactly 3 everywhere."""
    return next(m for m in count(1) if 5 ** (m + 1) > k + 10)


def answers(method: str, seed: int, checkpoints: list[int], **options: object) -> list[bool]:
    """Whether the answer is x = 9 after each number of observations."""
    model, found = TenStates(), []
    search = optimizers.create(
        method, model.space, budget=checkpoints[-1], seed=seed, ruler=RULER, **options
    )
    while trials := search.ask():
        search.tell(trials[0], model.replicate(trials[0].params, trials[0].seed))
        if search.spent in checkpoints:
            found.append(search.recommend() == {"x": 9})
    return found


def tables(effort: float) -> Iterator[str]:
    seeds = range(runs(100, effort))
    scale = min(50 * effort, 1)  # below two runs, a quick look shortens them instead
    marks = [runs(full, scale) for full in (2_000, 10_000, 50_000)]

    def shares(method: str, checkpoints: list[int], **options: object) -> list[str]:
        by_run = [answers(method, seed, checkpoints, **options) for seed in seeds]
        return [share(column) for column in zip(*by_run, strict=True)]

    rows = []
    for label, neighborhood in NEIGHBORHOODS.items():
        for m in (1, 2):
            ours = shares("modified-ruler", marks[:2], tests=m, neighborhood=neighborhood)
            paper = "90% and 100%" if (label, m) == ("all", 1) else "a figure only"
            rows.append([f"modified, M = {m}", label, *ours, "", paper])
    ours = shares("ruler", marks, tests=log5, neighborhood="all")
    rows.append(["original", "all", *ours, "at most 60%"])
    yield table(
        f"Ten states: the share of {len(seeds)} runs whose answer is x = 9, by observations.",
        ["method", "neighbours", *(f"{mark:,}" for mark in marks), "paper"],
        rows,
    )
