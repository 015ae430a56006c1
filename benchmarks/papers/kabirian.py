"""Kabirian, section 4: naive random search with and without selection steps."""

from collections.abc import Iterator

import numpy as np

import optimizers
import sim_models
from benchmarks.papers import _table

BUDGET = 1000
MARKS = (200, 400, 600, 800, 1000)
HYBRID = {"replications": 2, "every": 100, "alpha": 0.5, "delta": 10, "decay": 0.9}
NAIVE = {**HYBRID, "every": BUDGET}  # the first selection step never comes


def run(model, options, seed):
    """The true mean of the answer at each mark, and the selection steps that began."""
    search = optimizers.create("hybrid", model.space, budget=BUDGET, seed=seed, **options)
    means = []
    while trials := search.ask():
        search.tell(trials[0], model.replicate(trials[0].params, trials[0].seed))
        if search.spent in MARKS:
            means.append(model.mean(**search.recommend()))
    return means, search.diagnostics["selections"]


def tables(effort: float) -> Iterator[str]:
    model, seeds = sim_models.NoisyBowl(), range(_table.runs(1000, effort))
    runs = [run(model, HYBRID, seed) for seed in seeds]
    hybrid = np.array([means for means, _ in runs])
    naive = np.array([run(model, NAIVE, seed)[0] for seed in seeds])
    yield _table.table(
        f"True mean of the answer, where the minimum is 1 ({len(seeds)} runs)",
        ["replications", "naive", "hybrid", "naive minus hybrid"],
        [
            (mark, *(_table.mean(c[:, i]) for c in (naive, hybrid, naive - hybrid)))
            for i, mark in enumerate(MARKS)
        ],
    )
    first = [selections[0] for _, selections in runs]
    yield _table.table(
        "The first selection step",
        ["survivors of 100", "replications required", "finished within the budget"],
        [
            (
                _table.mean([step["survivors"] for step in first], 1),
                _table.mean([step["required"] for step in first], 0),
                _table.share([step["finished"] for step in first]),
            )
        ],
    )
