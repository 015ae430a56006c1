"""A pool of local processes that outlives hangs and deaths.

An executor's workers share one queue, so one death breaks them all and nobody knows who caused it.
Here each worker reports on its own pipe, and a fault is charged to exactly one replication.
"""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from multiprocessing.connection import wait

from adapters._model import Outcome
from simtell._shadowing import hiding
from simtell._workers._process import WorkerProcess, interrupts_postponed
from simtell._workers._runner import (
    GROUP_SECONDS,
    TICK_SECONDS,
    Backlog,
    Task,
    passed,
    seconds_until,
    timed_out,
    within,
)
from simtell._workers._watchdog import Watchdog, kill_families

_EXIT_SECONDS = 2.0
_BLAMELESS_DEATHS_PER_WORKER = 3


class LocalPool:
    mirrors_caller = True

    def __init__(self, payload: bytes, width: int, timeout: float | None) -> None:
        self.width = width
        self._payload = payload
        self._timeout = timeout
        self._workers: list[WorkerProcess] = []
        self._watchdog: Watchdog | None = None
        self._backlog = Backlog(GROUP_SECONDS)
        self._blameless_deaths = 0
        self._next_roll_call = 0.0

    def submit(self, tasks: Mapping[int, Task], first: bool = False) -> None:
        self._backlog.add(tasks, first)

    def collect(
        self, deadline: float | None = None, wanted: Callable[[], bool] = lambda: True
    ) -> Iterator[tuple[int, Outcome]]:
        while self._backlog.tasks and not passed(deadline) and wanted():
            # A worker gets more only once the caller has had its last outcome, and stored it.
            self._hand_out()
            for number, outcome in self._listen(deadline):
                del self._backlog.tasks[number]
                yield number, outcome

    def abandon(self) -> None:
        """Free the workers that hold tasks. A short wait may save a restart."""
        patience = time.monotonic() + 4 * GROUP_SECONDS
        while any(worker.group for worker in self._workers) and not passed(patience):
            for _ in self._listen(patience):
                pass
        self._kill([worker for worker in self._workers if worker.group])
        self._backlog.clear()

    def close(self) -> None:
        try:
            # Idle workers exit by themselves, which lets a model's files be flushed.
            idle = [worker for worker in self._workers if worker.idle]
            self._kill([worker for worker in self._workers if not worker.idle])
            for worker in idle:
                worker.dismiss()
            patience = time.monotonic() + _EXIT_SECONDS
            for worker in idle:
                wait([worker.process.sentinel], max(0.0, patience - time.monotonic()))
        finally:
            self._kill(list(self._workers))
            if self._watchdog is not None:
                self._watchdog.close()
                self._watchdog = None

    def _hand_out(self) -> None:
        while self._backlog and len(self._workers) < self.width:
            with interrupts_postponed():
                self._watchdog = self._watchdog or Watchdog()
                self._workers.append(WorkerProcess(self._payload))
                self._watchdog.watch(self._workers[-1].pid)
        for worker in self._workers:
            if self._backlog and worker.idle:
                group = self._backlog.take(self.width)
                worker.give(group, [self._backlog.tasks[number] for number in group])

    def _listen(self, deadline: float | None) -> Iterator[tuple[int, Outcome]]:
        """Wait for the next events, and yield the replications that they end."""
        workers = list(self._workers)
        patience = seconds_until(deadline, *map(self._due, workers))
        readable = wait([worker.pipe for worker in workers], patience)
        # The pipe of a dead worker stays open while a process that it forked lives on.
        if roll_call := passed(self._next_roll_call):
            self._next_roll_call = time.monotonic() + TICK_SECONDS
        for worker in workers:
            finished = None
            if worker.pipe in readable:
                finished = self._read(worker)
            elif roll_call and not worker.process.is_alive() and not worker.pipe.poll():
                finished = self._bury(worker)
            elif passed(self._due(worker)) and not worker.pipe.poll():
                finished = self._stop_overdue(worker)
            if finished is not None:
                yield finished

    def _due(self, worker: WorkerProcess) -> float | None:
        if self._timeout is None or worker.running_since is None:
            return None
        return worker.running_since + self._timeout

    def _read(self, worker: WorkerProcess) -> tuple[int, Outcome] | None:
        try:
            finished = worker.read()
        except (EOFError, OSError):
            return self._bury(worker)
        if finished is None:
            return None
        index, outcome = finished
        self._blameless_deaths = 0
        self._backlog.observe(outcome.seconds)
        if worker.running_since is None:
            self._take_back(worker)
            # It is the first to get more, so that the checks' repeats meet any state that it kept.
            self._workers.remove(worker)
            self._workers.insert(0, worker)
        return index, within(self._timeout, outcome)

    def _stop_overdue(self, worker: WorkerProcess) -> tuple[int, Outcome]:
        assert self._timeout is not None
        self._kill([worker])
        index, seconds = self._blame(worker)
        return index, timed_out(self._timeout, seconds)

    def _bury(self, worker: WorkerProcess) -> tuple[int, Outcome] | None:
        # The pipe can close a moment before the process ends, so wait for its own exit code.
        wait([worker.process.sentinel], TICK_SECONDS)
        self._kill([worker])
        cause = worker.cause_of_death()
        if worker.running_since is not None:
            index, seconds = self._blame(worker)
            error = f"WorkerDied: The worker process died during this replication: {cause}.\n"
            return index, Outcome({}, error, seconds)
        self._take_back(worker)
        self._blameless_deaths += not worker.loaded
        # A worker starts with the current folder on its path, and imports all that we need anew.
        if not worker.started and (hidden := hiding([*sys.modules], [os.getcwd(), *sys.path])):
            raise RuntimeError(f"A worker process could not start: {hidden}")
        if self._blameless_deaths >= _BLAMELESS_DEATHS_PER_WORKER * self.width:
            raise RuntimeError(
                f"Worker processes keep dying before they have loaded the model; the last: "
                f"{cause}. Look at what they printed, and at what the model's modules do when "
                "they are imported."
            )
        return None

    def _blame(self, worker: WorkerProcess) -> tuple[int, float]:
        assert worker.running_since is not None
        index = worker.group.popleft()
        self._take_back(worker)
        self._blameless_deaths = 0
        return index, time.monotonic() - worker.running_since

    def _take_back(self, worker: WorkerProcess) -> None:
        self._backlog.put_back(worker.group)
        worker.group.clear()

    def _kill(self, workers: list[WorkerProcess]) -> None:
        if not workers:
            return
        assert self._watchdog is not None
        with interrupts_postponed():
            kill_families([worker.pid for worker in workers])
            for worker in workers:
                self._watchdog.forget(worker.pid)
                self._workers.remove(worker)
                worker.reap()
