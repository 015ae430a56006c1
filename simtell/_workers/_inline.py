"""Replications in the caller's own process, where debuggers and closures work."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterator, Mapping

from adapters._model import Outcome, turn, working_folder
from simtell._workers._runner import Job, Task


class InlineRunner:
    width = 1
    mirrors_caller = False

    def __init__(self, job: Job) -> None:
        self._job = job
        self._waiting: deque[tuple[int, Task]] = deque()

    def submit(self, tasks: Mapping[int, Task], first: bool = False) -> None:
        if first:
            self._waiting.extendleft(reversed([*tasks.items()]))
        else:
            self._waiting += tasks.items()

    def collect(self, deadline: float | None = None) -> Iterator[tuple[int, Outcome]]:
        with turn():  # or another thread's model may have changed it for the moment
            folder = working_folder()
        while self._waiting and (deadline is None or time.monotonic() < deadline):
            number, (design, seed) = self._waiting.popleft()
            yield number, self._job.replicate(design, seed, True, folder)

    def abandon(self) -> None:
        self._waiting.clear()

    def close(self) -> None:
        pass
