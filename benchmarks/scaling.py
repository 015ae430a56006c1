"""How well `auto` uses 16, 64 and 256 workers, and what a wider `batch` costs in regret.

The studies are real calls of `optimize`; only the clock is simulated. Each step that it hands to
its workers is laid out on that many of them, with uneven replication times, and ends with its
slowest replication. The method's own CPU time is added, since no worker runs during it.
"""

import argparse
import heapq
import time
import warnings
from collections.abc import Iterator
from statistics import fmean
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import simtell
from benchmarks.quality.problem import Problem
from benchmarks.quality.runs import Score, print_table
from benchmarks.quality.yardstick_problems import PROBLEMS
from simtell._workers._inline import InlineRunner

WIDTHS = (16, 64, 256)
MEAN_SECONDS = 10.0
SPREAD = 0.5  # of the logarithm: the slowest of 256 takes about 3.7 times the mean


class Run(NamedTuple):
    steps: list[int]
    own_seconds: float
    regret: float


def record(problem: Problem, budget: int, batch: int | None, seed: int) -> Run:
    steps: list[int] = []
    run_inline = InlineRunner.run

    def run_and_note(runner: InlineRunner, tasks: Any, deadline: float | None) -> Iterator[Any]:
        steps.append(len(tasks))
        return run_inline(runner, tasks, deadline)

    def model(seed: int, **design: Any) -> Any:
        return problem.simulate(design, seed)

    started = time.process_time()
    with mock.patch.object(InlineRunner, "run", run_and_note):
        result = simtell.optimize(
            model, problem.space, budget=budget, batch=batch, seed=seed, progress=False
        )
    return Run(steps, time.process_time() - started, problem.regret(result.best))


def use(run: Run, width: int, rng: np.random.Generator) -> float:
    """The share of the workers' time that goes into replications."""
    clock, work = run.own_seconds, 0.0
    for size in run.steps:
        free_at = [0.0] * width
        for seconds in MEAN_SECONDS * rng.lognormal(-(SPREAD**2) / 2, SPREAD, size):
            heapq.heapreplace(free_at, free_at[0] + seconds)
            work += seconds
        clock += max(free_at)
    return work / (width * clock)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=2000)
    parser.add_argument(
        "--batches", type=int, nargs="+", default=[0, 128, 256, 512], help="0: none"
    )
    parser.add_argument("--problems", nargs="+", default=["valley", "stocking", "peaks"])
    parser.add_argument("--runs", type=int, default=12)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    rows = []
    for batch in options.batches:
        by_problem = [
            [record(PROBLEMS[name], options.budget, batch or None, n) for n in range(options.runs)]
            for name in options.problems
        ]
        runs = [run for some in by_problem for run in some]
        uses = {width: fmean(use(run, width, rng) for run in runs) for width in WIDTHS}
        rows.append(
            [
                batch or "default",
                round(fmean(len(run.steps) for run in runs)),
                *(f"{share:.0%} ({share * width:.0f}x)" for width, share in uses.items()),
                *(Score.of([run.regret for run in some]) for some in by_problem),
            ]
        )
    header = ["batch", "steps", *(f"{width} workers" for width in WIDTHS)]
    print_table([*header, *(f"regret, {name}" for name in options.problems)], rows)


if __name__ == "__main__":
    main()
