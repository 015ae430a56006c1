"""The one loop that runs replications: on workers, with a deadline, a bar and Ctrl-C."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any, TypeVar

from adapters import Oracle, Space
from adapters._model import Outcome
from optimizers import Replication
from optimizers._core import Task, Work
from optimizers._journal import Ledger, Recall
from simtell._engine._course import Course
from simtell._engine._failures import FIRST_TASKS, FailureWatch, judged
from simtell._engine._warnings import Warnings
from simtell._present._progress import open_progress
from simtell._workers import Runner, open_runner

T = TypeVar("T")

Judge = Callable[[Task, Outcome], Replication]  # it says what counts as a failure
Deadline = Callable[[], float | None]  # when the step at hand must end, by time.monotonic()

# With one worker, and no bar or journal, so much work is stored at once, which is faster.
BUNCH_SECONDS = 0.05


class Engine:
    """Runs plans on one model. It knows no search, verdict or result.

    Attributes:
        ledger: What `run` answers from and stores in. By default it has no journal.
        end: When `max_time` is over, if there is one.
        stop_reason: "time" or "interrupted", once tasks were given up for that.
    """

    def __init__(
        self, runner: Runner, warn: Warnings, max_time: float | None, progress: bool | None
    ) -> None:
        self.runner = runner
        self.warn = warn
        self.ledger = Recall()
        self.end = None if max_time is None else time.monotonic() + max_time
        self.stop_reason: str | None = None
        self._progress = progress
        self._seconds, self._timed = 0.0, 0

    @property
    def seconds_each(self) -> float | None:
        """The mean time of a replication, once there has been one."""
        return self._seconds / self._timed if self._timed else None

    def run(
        self,
        work: Work[T],
        judge: Judge = judged,
        watch: FailureWatch | None = None,
        total: float = 0,
        deadline: Deadline | None = None,
        partial: bool = False,
    ) -> T:
        """Answer a plan's steps, and return what it returns.

        Args:
            total: The length of the bar: 0 for no bar, infinity for all that was asked so far.
            deadline: By default, `end`. The plan gets None for a task that misses it.
            partial: Whether Ctrl-C acts as the deadline does. Otherwise it is raised.
        """
        course = Course(work, watch, self.ledger, self.ledger.number)
        try:
            self.follow(course, judge, total, deadline)
        except KeyboardInterrupt:
            if not partial:
                raise
            course.interrupt()
        return course.value

    def follow(
        self, course: Course[Any], judge: Judge, total: float = 0, deadline: Deadline | None = None
    ) -> None:
        """Run a course to its end. On Ctrl-C, all that has finished is in its ledger."""
        ledger, out = course.ledger, dict[int, Task]()
        self._seconds = sum(each.seconds for each in ledger.run.replications.values())
        self._timed = len(ledger.run.replications)
        bar, length = None, 0
        try:
            course.advance()
            while not course.ended:
                if length != (length := course.size if total == math.inf else int(total)):
                    if bar is not None:
                        bar.close()
                    bar = open_progress(self._progress, length, self.end)
                until = self.end if deadline is None else deadline()
                scouting, width = course.watch.is_scouting, self.runner.width
                # Few are out until one succeeds, so that the watch can choose which run next.
                most = max(FIRST_TASKS + 2 * (width - 1) - len(out), 0) if scouting else None
                new = course.take_waiting(most)
                for number in new.keys() & out.keys():  # a replay asks for them again
                    del new[number]
                out.update(new)
                self.runner.submit({number: task[:2] for number, task in new.items()})
                watched = bar is not None or ledger.journal is not None
                bunch = BUNCH_SECONDS * (width == 1 and not (watched or course.watch.expected))
                for _ in self._collect(ledger, judge, out, until, bunch):
                    answered = course.is_answered()
                    if watched:
                        done, best = course.status(len(out) + len(course.waiting))
                        if bar is not None:
                            bar.update(done, best)
                    if answered or scouting:
                        break
                else:
                    self.stop_reason = "time"
                    self.runner.abandon()
                    out.clear()
                    course.cut_short()
                course.advance()
        except KeyboardInterrupt:
            self.stop_reason = "interrupted"
            raise
        finally:
            if bar is not None:
                bar.close()

    def _collect(
        self, ledger: Ledger, judge: Judge, out: dict[int, Task], until: float | None, bunch: float
    ) -> Iterator[None]:
        """Store outcomes until the time is over, and pause after each `bunch` of seconds."""
        outcomes = self.runner.collect(until)
        while True:
            finished, seconds = {}, 0.0
            try:
                for number, outcome in outcomes:
                    finished[number] = outcome
                    if (seconds := seconds + outcome.seconds) >= bunch:
                        break
            finally:  # Ctrl-C must not lose them
                if finished:
                    ledger.store({n: judge(out.pop(n), each) for n, each in finished.items()})
            if not finished:
                return
            self._seconds += seconds
            self._timed += len(finished)
            yield


@contextmanager
def open_engine(
    oracle: Oracle,
    space: Space | None,
    *,
    max_time: float | None = None,
    progress: bool | None = False,
    **where: Any,
) -> Iterator[Engine]:
    """`where` has the `workers`, `timeout` and `silence` of `open_runner`."""
    if max_time is not None and not (isinstance(max_time, Real) and max_time > 0):
        raise ValueError(f"max_time must be a positive number of seconds, not {max_time!r}.")
    warn = Warnings()
    with open_runner(oracle, space, warn=warn, **where) as runner:
        yield Engine(runner, warn, max_time, progress)
