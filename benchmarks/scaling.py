"""How well `optimize` uses many workers, and what the `batch` that fills them costs in loss.

    python -m benchmarks.scaling --workers 8 --budget 160

The studies are real, on the audit's generated problems; only the clock is simulated. Replication
times are lognormal. The method's own CPU time is added, and no worker gets a new task during it.
"""

import argparse
import heapq
import time
import warnings
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any
from unittest import mock

import numpy as np

import simtell
from adapters._model import Outcome
from benchmarks.audit import core  # noqa: F401
from benchmarks.audit.problem import GROUPS, draw_problem
from simtell import _workers
from simtell._workers._runner import Job, Task

MEAN_SECONDS = 60.0
SPREAD = 0.5  # of the logarithm: the slowest of 64 takes about three times the mean


class SimulatedPool:
    """A backend with so many workers, on a clock of its own."""

    mirrors_caller = True

    def __init__(self, width: int, seed: Any) -> None:
        self.width = width
        self.now = self.work = 0.0
        self._rng = np.random.default_rng(seed)
        self._waiting: deque[tuple[int, Task]] = deque()
        self._running: list[tuple[float, int, Outcome]] = []
        self._cpu = time.process_time()

    def open(self, job: Job, *_: object) -> "SimulatedPool":
        self._job = job
        return self

    def seconds(self) -> float:
        seconds = MEAN_SECONDS * self._rng.lognormal(-(SPREAD**2) / 2, SPREAD)
        self.work += seconds
        return seconds

    def in_caller(self, task: Task, _: float) -> Outcome:
        self.now += self.seconds()
        return self._job.replicate(*task)

    def submit(self, tasks: Mapping[int, Task], first: bool = False) -> None:
        (self._waiting.extendleft if first else self._waiting.extend)(tasks.items())

    def collect(self, deadline: float | None = None) -> Iterator[tuple[int, Outcome]]:
        self.now += time.process_time() - self._cpu
        while self._waiting or self._running:
            while self._waiting and len(self._running) < self.width:
                number, task = self._waiting.popleft()
                end = self.now + self.seconds()
                heapq.heappush(self._running, (end, number, self._job.replicate(*task)))
            end, number, outcome = heapq.heappop(self._running)
            self.now, self._cpu = max(self.now, end), time.process_time()
            yield number, outcome

    def abandon(self) -> None:
        self._waiting.clear()
        self._running.clear()

    close = abandon


def study(family: str, number: int, budget: int, width: int, batch: int | None) -> list[float]:
    """The share of the workers' time that goes into replications, and the loss."""
    problem, pool = (
        draw_problem(family, budget, number),
        SimulatedPool(width, [number, *family.encode()]),
    )

    def model(seed: int, **params: Any) -> Any:
        return problem.replicate(seed, params)

    call = {"minimize": problem.minimize, "subject_to": problem.limits, "start": problem.start}
    with (
        mock.patch.object(_workers, "_choose", pool.open),
        mock.patch.object(_workers.Runner, "_in_caller", pool.in_caller),
    ):
        result = simtell.optimize(
            model, problem.space, budget=budget, batch=batch, seed=number, progress=False, **call
        )
    return [100 * pool.work / (width * pool.now), problem.score(result.best)["loss"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=8)
    parser.add_argument("--budget", type=int, default=160)
    parser.add_argument("--batches", type=int, nargs="+", help="by default, the workers")
    parser.add_argument("--families", nargs="+", default=GROUPS["core"])
    parser.add_argument("--first", type=int, default=0, help="the first problem of each family")
    parser.add_argument("--count", type=int, default=10)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    numbers = range(options.first, options.first + options.count)
    problems = [(family, number) for family in options.families for number in numbers]
    print("| batch | workers used, % | loss | over the default's |\n| --- | --- | --- | --- |")
    for batch in [None, *(options.batches or [options.workers])]:
        rows = np.array([study(*each, options.budget, options.workers, batch) for each in problems])
        if batch is None:
            usual = rows[:, 1]
        ratio = rows[:, 1].mean() / usual.mean()
        # The problems are the same, so the ratio's error comes from the paired residuals.
        columns = np.column_stack([rows, (rows[:, 1] - ratio * usual) / usual.mean()])
        errors = columns.std(axis=0, ddof=1) / len(rows) ** 0.5
        cells = (f"{x:.2f} ± {e:.2f}" for x, e in zip([*rows.mean(0), ratio], errors, strict=True))
        print(f"| {batch or 'default'} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
