"""Replications in the caller's own process, where debuggers and closures work."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence

from adapters._model import Outcome
from simtell._workers._runner import Job, Task


class InlineRunner:
    width = 1
    mirrors_caller = False

    def __init__(self, job: Job) -> None:
        self._job = job

    def run(
        self, tasks: Sequence[Task], deadline: float | None = None
    ) -> Iterator[tuple[int, Outcome]]:
        replicate = self._job.replicate
        for index, (design, seed) in enumerate(tasks):
            if deadline is not None and time.monotonic() >= deadline:
                return
            yield index, replicate(design, seed)

    def close(self) -> None:
        pass
