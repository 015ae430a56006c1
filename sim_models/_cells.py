"""Parallel manufacturing cells that share flexible workers (Ólafsson and Shi, section 6)."""

from collections.abc import Mapping, Sequence
from typing import Any

import simpy

from adapters import Int, Permutation, Space, Streams
from sim_models._base import Process, Replication, StreamsOnlyModel, positive, whole

HOURS = ({"A": 6.0, "B": 2.0, "C": 4.0}, {"D": 8.0, "E": 3.0})


class CellScheduling(StreamsOnlyModel):
    """Order each cell's jobs and give each job a crew, so that the last job ends soonest.

    `cell1` and `cell2` are the orders, and `crew_A` and so on the crews. A cell does one job at a
    time, and a job waits, first come first served, until its whole crew is free. The metric is
    `makespan`.

    The paper gives five jobs, two cells and three workers. All other numbers are our choices.

    Args:
        hours: For each cell, its jobs with their mean time for one worker.
        workers: How many workers the cells share.
        largest_crew: The most workers on one job.
        teamwork: n workers are `n ** teamwork` times as fast as one.
        variation: The coefficient of variation of a job's time, which is gamma distributed.

    Raises:
        ValueError: If an argument is out of its range.
    """

    minimize = "makespan"

    def __init__(
        self,
        *,
        hours: Sequence[Mapping[str, float]] = HOURS,
        workers: int = 3,
        largest_crew: int = 2,
        teamwork: float = 0.8,
        variation: float = 0.3,
    ) -> None:
        self.cells = {f"cell{n}": list(jobs) for n, jobs in enumerate(hours, start=1)}
        self.hours = {job: positive("hours", mean) for jobs in hours for job, mean in jobs.items()}
        if len(self.hours) != sum(map(len, hours)):
            raise ValueError("Each job in hours must belong to one cell only.")
        self.largest_crew = whole("largest_crew", largest_crew, least=1)
        self.workers = whole("workers", workers, least=largest_crew)
        self.teamwork = positive("teamwork", teamwork, or_zero=True)
        self.variation = positive("variation", variation, or_zero=True)
        orders = {cell: Permutation(jobs) for cell, jobs in self.cells.items()}
        crews = {f"crew_{job}": Int(1, largest_crew) for job in self.hours}
        self.space = Space({**orders, **crews})
        super().__init__(self.process, takes=self.space.names)

    def process(self, env: simpy.Environment, streams: Streams, **plan: Any) -> Replication:
        idle = simpy.Container(env, capacity=self.workers, init=self.workers)
        work = self._work(streams)

        def cell(jobs: list[str]) -> Process:
            for job in jobs:
                crew = plan[f"crew_{job}"]
                yield idle.get(crew)
                yield env.timeout(work[job] / crew**self.teamwork)
                yield idle.put(crew)

        yield env.all_of([env.process(cell(plan[name])) for name in self.cells])
        return {"makespan": env.now}

    def _work(self, streams: Streams) -> dict[str, float]:
        """Each job's hours for one worker, drawn at the outset so that all plans face the same."""
        if not self.variation:
            return self.hours
        shape = self.variation**-2
        factors = streams["work"].gamma(shape, 1 / shape, len(self.hours)).tolist()
        return {job: self.hours[job] * k for job, k in zip(self.hours, factors, strict=True)}
