"""The runner that a study holds: its workers, and a second opinion from the caller's process."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import warnings
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from adapters._model import Outcome
from simtell._workers._inline import InlineRunner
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
        self._expected: list[Task] = []
        self._seconds: dict[int, float] = {}  # by seed, of the successes among them and before
        self._held: deque[tuple[int, Task]] = deque()  # repeats that wait for their turn
        self._before: dict[int, int] = {}  # the seeds of the tasks that those wait for, by number
        self._repeated = False  # whether a worker has repeated a success
        self.caller_answered = False

    @property
    def oracle(self) -> Oracle:
        return self._job.oracle

    @property
    def width(self) -> int:
        """How many replications can run at once."""
        return self._backend.width

    def expect_repeats(self, tasks: list[Task], seconds: dict[int, float]) -> None:
        """If the next step holds these tasks of one design, let their repeats take turns.

        A repeat waits for the tasks before it, and so goes to a worker that may have kept state.
        The second runs in the caller's process where that is safe, as `caller_answered` tells.

        Args:
            seconds: The time of each seed that has succeeded at this design already.
        """
        self._expected, self._seconds = tasks, dict(seconds)
        self.caller_answered = self._repeated = False

    def submit(self, tasks: Mapping[int, Task]) -> None:
        """As in `Backend`, like `collect` and `abandon`."""
        expected, self._expected = deque(self._expected), []
        if expected and not isinstance(self._backend, InlineRunner):  # which keeps the order
            tasks = dict(tasks)
            for number, task in list(tasks.items()):
                if expected and _is_same(task, expected[0]):
                    _, seed = expected.popleft()
                    if seed in self._seconds or seed in self._before.values():
                        self._held.append((number, tasks.pop(number)))
                    else:
                        self._before[number] = seed
        self._backend.submit(tasks)

    def collect(self, deadline: float | None = None) -> Iterator[tuple[int, Outcome]]:
        if self._held or self._before:
            return self._collect_in_turns(deadline)
        return self._backend.collect(deadline)

    def _collect_in_turns(self, deadline: float | None) -> Iterator[tuple[int, Outcome]]:
        while True:
            if self._held and not self._before and not passed(deadline):
                yield from self._release()
            for number, outcome in self._backend.collect(deadline):
                if (seed := self._before.pop(number, None)) is not None and outcome.error is None:
                    self._repeated |= seed in self._seconds
                    self._seconds[seed] = outcome.seconds
                yield number, outcome
                if self._held and not self._before:
                    break
            else:
                return

    def abandon(self) -> None:
        self._held.clear()
        self._before.clear()
        self._backend.abandon()

    def run(
        self, tasks: Sequence[Task], deadline: float | None = None
    ) -> Iterator[tuple[int, Outcome]]:
        """Run these in place of any unfinished ones, each under its position."""
        self.abandon()
        self.submit(dict(enumerate(tasks)))
        return self.collect(deadline)

    def _release(self) -> Iterator[tuple[int, Outcome]]:
        number, task = self._held.popleft()
        if self._repeated and task[1] in self._seconds and self._backend.mirrors_caller:
            outcome = self._in_caller(task, self._seconds[task[1]])
            # It may need what only the workers have, so a failure here is not the model's.
            if outcome is not None and outcome.error is None:
                self.caller_answered = True
                yield number, outcome
                return
        self._before[number] = task[1]
        self._backend.submit({number: task}, first=True)

    def _in_caller(self, task: Task, seconds: float) -> Outcome | None:
        if self._timeout is None:
            return self._job.replicate(*task)
        return _in_fork(self._job, task, min(self._timeout, _SLOWER * seconds + _SPARE_SECONDS))


def _is_same(a: Task, b: Task) -> bool:
    # By identity, since a value may be an array or a table.
    return a[1] == b[1] and a[0].keys() == b[0].keys() and all(a[0][n] is b[0][n] for n in a[0])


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
