"""Replications on a `concurrent.futures.Executor` that the user owns, and we never shut down."""

from __future__ import annotations

import os
import pickle
import random
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from functools import cached_property

import numpy as np

from adapters._model import Outcome, describe, turn
from simtell._workers._futures import RESUME, FutureRunner
from simtell._workers._pickling import pack
from simtell._workers._remote import Reply, run_here, while_short
from simtell._workers._runner import Backend, Job, Task, within

_USE_PROCESSES = "Use processes, as in workers=4."

# The runners of this process, by which a task finds out that it runs in a thread of the caller.
_open_runners: dict[tuple[int, str], ExecutorRunner] = {}


class ExecutorRunner(FutureRunner):
    def __init__(
        self, job: Job, executor: Executor, timeout: float | None, warn: Callable[[str], None]
    ) -> None:
        super().__init__()
        self._job = job
        self._executor = executor
        self._timeout = timeout
        self._warn = warn
        self._parcels_due = 0
        self._successor: Backend | None = None
        self._random_state = b""
        if isinstance(executor, ThreadPoolExecutor):
            self._refuse_shared_parameters()
        if timeout is not None:
            warn(
                f"timeout cannot be fully enforced on a {type(executor).__name__}, because its "
                "workers are not simtell's to kill. A replication that overruns counts as failed, "
                "but one that hangs in a thread or in compiled code hangs the run. A number of "
                "workers, as in workers=4, and a Dask client both enforce it."
            )
        _open_runners[os.getpid(), self._study] = self

    @cached_property
    def width(self) -> int:
        for name in ("_max_workers", "max_workers", "num_workers"):
            if isinstance(count := getattr(self._executor, name, None), int) and count > 0:
                return count
        return os.cpu_count() or 1

    @property
    def mirrors_caller(self) -> bool:
        from loky import ProcessPoolExecutor as LokyExecutor

        local = isinstance(self._executor, ProcessPoolExecutor | LokyExecutor)
        # Other processes would lack what an initializer sets up.
        return local and getattr(self._executor, "_initializer", None) is None

    def submit(self, tasks: Mapping[int, Task], first: bool = False) -> None:
        if self._successor is not None:
            self._successor.submit(tasks, first)
            return
        if not self._out:
            # Nobody seeds these from now on, so they move only if a thread draws from them.
            with turn():  # not in the midst of another thread's replication
                random.seed()
                np.random.seed()
        self._random_state = _global_random_state()
        super().submit(tasks, first)

    def collect(self, deadline: float | None = None) -> Iterator[tuple[int, Outcome]]:
        if self._successor is None:
            try:
                return (yield from super().collect(deadline))
            except BrokenExecutor as error:
                self._successor = self._replace_broken(error)
                self._successor.submit(self._backlog.tasks)
        yield from self._successor.collect(deadline)

    def abandon(self) -> None:
        super().abandon()
        if self._successor is not None:
            self._successor.abandon()

    def close(self) -> None:
        _open_runners.pop((os.getpid(), self._study), None)
        super().close()
        if self._successor is not None:
            self._successor.close()

    @cached_property
    def _payload(self) -> bytes:
        return pack(self._job, self._warn, prepared=not self.mirrors_caller)

    def _submit(self, group: list[Task]) -> Future[Reply]:
        # An executor cannot address one worker, so the model is sent once for each request for it.
        payload = self._payload if self._parcels_due else None
        self._parcels_due = max(0, self._parcels_due - 1)
        try:
            return self._executor.submit(_run_group, self._study, payload, group, self._timeout)
        except BrokenExecutor:
            raise
        except RuntimeError as error:
            raise RuntimeError(f"The executor takes no work: {error}. {RESUME}") from error

    def _reply(self, future: Future[Reply]) -> Reply:
        try:
            reply = future.result()
        except CancelledError:
            raise RuntimeError(f"The executor cancelled the study's work. {RESUME}") from None
        self._parcels_due += reply.needs_model
        return reply

    def _replace_broken(self, error: BrokenExecutor) -> Backend:
        from simtell._workers._pool import LocalPool

        name = type(self._executor).__name__
        if not self.mirrors_caller:
            raise RuntimeError(
                f"The {name} is broken, as happens when one of its workers dies, and simtell "
                "cannot replace the workers of an executor that it does not own. A number of "
                f"workers, as in workers=4, and a Dask client both survive this. {RESUME}"
            ) from error
        self._warn(
            f"A worker died and broke the {name}, which cannot be used again. The run went on "
            f"with {self.width} of simtell's own worker processes."
        )
        return LocalPool(self._payload, self.width, self._timeout)

    def _refuse_shared_parameters(self) -> None:
        if describe(self._job.oracle).shares_state:
            raise ValueError(
                "A thread pool cannot run this model: its parameters or results live on a class "
                "or a module, and threads would share that state, as they share the global "
                f"random state. {_USE_PROCESSES}"
            )

    def run_in_thread(self, group: list[Task]) -> Reply:
        self._refuse_shared_parameters()
        outcomes = [
            within(self._timeout, self._job.replicate(design, seed, seed_globals=False))
            for design, seed in while_short(group)
        ]
        if _global_random_state() != self._random_state:
            raise ValueError(
                "A thread pool cannot run this model: it uses the global random state (`random` "
                "or `numpy.random`), which threads share, so replications would take one "
                f"another's numbers and no seed would repeat. {_USE_PROCESSES} Or draw only from "
                "the model's `rng` or `streams` argument."
            )
        return Reply(outcomes)


def _run_group(
    study: str, payload: bytes | None, group: list[Task], timeout: float | None
) -> Reply:
    runner = _open_runners.get((os.getpid(), study))
    if runner is not None:
        return runner.run_in_thread(group)
    return run_here(study, payload, group, timeout)


def _global_random_state() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state(legacy=False)))
