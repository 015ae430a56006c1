"""The runner that a study holds: its workers, and a second opinion from the caller's process."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from adapters._model import Outcome
from simtell._workers._runner import Backend, Job, Task, flush_output, passed

if TYPE_CHECKING:
    from adapters import Oracle

# A fork that takes this many times a worker's time, and these seconds more, is taken to be stuck.
_SLOWER = 3
_SPARE_SECONDS = 5.0


class Runner:
    """Runs replications wherever `workers` said."""

    def __init__(self, job: Job, backend: Backend, timeout: float | None) -> None:
        self._job = job
        self._backend = backend
        self._timeout = timeout
        self._for_caller: tuple[Task, float] | None = None
        self._kept: list[tuple[int, Task, float]] = []  # submitted, and to be run by the caller
        self.caller_answered = False

    @property
    def oracle(self) -> Oracle:
        return self._job.oracle

    @property
    def width(self) -> int:
        """How many replications can run at once."""
        return self._backend.width

    def submit(self, tasks: Mapping[int, Task]) -> None:
        """As in `Backend`, like `collect` and `abandon`."""
        wish, self._for_caller = self._for_caller, None
        if wish is not None and list(tasks.values()) == [wish[0]]:
            self._kept.append((next(iter(tasks)), *wish))
        else:
            self._backend.submit(tasks)

    def collect(self, deadline: float | None = None) -> Iterator[tuple[int, Outcome]]:
        while self._kept and not passed(deadline):
            number, task, seconds = self._kept.pop()
            outcome = self._in_caller(task, seconds)
            # It may need what only the workers have, so a failure here is not the model's.
            if outcome is not None and outcome.error is None:
                self.caller_answered = True
                yield number, outcome
            else:
                self._backend.submit({number: task})
        yield from self._backend.collect(deadline)

    def abandon(self) -> None:
        self._kept.clear()
        self._backend.abandon()

    def run(
        self, tasks: Sequence[Task], deadline: float | None = None
    ) -> Iterator[tuple[int, Outcome]]:
        """Run these in place of any unfinished ones, each under its position."""
        self.abandon()
        self.submit(dict(enumerate(tasks)))
        return self.collect(deadline)

    def ask_caller(self, task: Task, seconds: float) -> None:
        """If this task comes next and alone, run it in the caller's process where that is safe.

        A worker must have finished it already, in these `seconds`. Afterwards `caller_answered`
        tells where it ran.
        """
        self.caller_answered = False
        if self._backend.mirrors_caller:
            self._for_caller = task, seconds

    def _in_caller(self, task: Task, seconds: float) -> Outcome | None:
        if self._timeout is None:
            return self._job.replicate(*task)
        return _in_fork(self._job, task, min(self._timeout, _SLOWER * seconds + _SPARE_SECONDS))


def _in_fork(job: Job, task: Task, patience: float) -> Outcome | None:
    """A fork sees all that the caller sees, and can be killed. It is safe on Linux alone."""
    if sys.platform != "linux":
        return None
    from simtell._workers._watchdog import kill_families

    flush_output()  # or the fork would write what is buffered a second time
    pipe, far_end = multiprocessing.Pipe(duplex=False)
    with pipe, far_end, suppress(OSError, EOFError):
        with warnings.catch_warnings(action="ignore"):  # of threads, whose locks may hang a fork
            pid = os.fork()
        if not pid:
            try:
                os.setsid()
                signal.signal(signal.SIGALRM, signal.SIG_DFL)
                signal.setitimer(signal.ITIMER_REAL, patience)  # in case the caller is killed
                answer = job.replicate(*task)
                flush_output()
                far_end.send(answer)
            finally:
                os._exit(0)
        try:
            far_end.close()
            if pipe.poll(patience):
                outcome: Outcome = pipe.recv()
                return outcome
        finally:
            kill_families([pid])
            os.waitpid(pid, 0)
    return None
