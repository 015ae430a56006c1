"""Feeds a run's tasks to the workers, with its deadlines and its progress bar."""

from adapters._model import Outcome
from optimizers._core import Task
from simtell._engine._records import Records
from simtell._engine._replicator import judged
from simtell._engine._warnings import Warnings
from simtell._plans._study._budget import Clock
from simtell._plans._study._call import Call
from simtell._plans._study._course import Course
from simtell._present._progress import open_progress
from simtell._workers import Runner

STEPS_TO_JUDGE_WIDTH = 25
LEAST_USE_OF_WORKERS = 0.6


class Driver:
    """Runs the phases on a model."""

    def __init__(
        self,
        call: Call,
        records: Records,
        runner: Runner,
        warn: Warnings,
        max_time: float | None,
        progress: bool | None,
    ) -> None:
        self._records = records
        self._run = run = records.run
        self._runner = runner
        self._warn = warn
        self._course = course = Course(call, records, warn, lambda it: it.checks.attach(runner))
        self._clock = Clock(max_time, course.phases.split)
        self._seconds = sum(r.seconds for r in run.replications.values())
        self._width_judged = False
        self._progress = open_progress(progress, run.settings.budget, self._clock.end)

    def run(self) -> None:
        course = self._course
        try:
            course.advance()
            while not course.ended:
                self._run_step()
                course.advance(cut_short=True)
        except KeyboardInterrupt:
            course.interrupt()
        finally:
            if self._progress is not None:
                self._progress.close()

    def _run_step(self) -> None:
        course, records = self._course, self._records
        confirming = course.phases.confirming
        if not self._width_judged and (confirming or len(course.widths) >= STEPS_TO_JUDGE_WIDTH):
            self._judge_width(course.widths[:STEPS_TO_JUDGE_WIDTH])
        spent = len(self._run.replications)
        seconds_each = self._seconds / spent if spent else None
        waiting, deadline = list(course.waiting), self._clock.end
        # The checks that follow the search must not take the confirmation's time either.
        if not confirming or (waiting and waiting[0][1][2] == "check"):
            probes = 0 if confirming else course.phases.checks.reserve
            deadline = self._clock.search_end(seconds_each, self._runner.width, probes)
        # With no journal or bar to update, a step is stored at once, which is faster.
        watched = self._progress is not None or records.journal is not None
        finished: list[tuple[int, Outcome]] = []
        try:
            for each in self._runner.run([task[:2] for _, task in waiting], deadline):
                finished.append(each)
                if watched or not course.has_succeeded:
                    self._store(waiting, finished)
                    if watched:
                        self._show()
        finally:
            self._store(waiting, finished)

    def _store(self, waiting: list[tuple[int, Task]], finished: list[tuple[int, Outcome]]) -> None:
        """Move the finished replications into the records."""
        if not finished:
            return
        outcomes, finished[:] = finished[:], []
        goal = self._records.goal
        self._records.store({waiting[at][0]: judged(waiting[at][1], x, goal) for at, x in outcomes})
        self._seconds += sum(outcome.seconds for _, outcome in outcomes)
        self._course.is_answered()

    def _show(self) -> None:
        self._course.look_now_and_then()
        if self._progress is not None:
            spent = len(self._course.earlier) + len(self._run.replications)
            self._progress.update(spent, self._run.state.best)

    def _judge_width(self, sizes: list[int]) -> None:
        self._width_judged, width = True, self._runner.width
        if not sizes:
            return
        if sum(sizes) / sum(-(-size // width) * width for size in sizes) < LEAST_USE_OF_WORKERS:
            self._warn(
                f"The method {self._run.settings.optimizer!r} is too sequential for {width} "
                f"workers: its steps hold {sum(sizes) / len(sizes):.1f} replications on average, "
                "so most workers wait. A larger batch= widens the steps where the method allows "
                "it; otherwise use fewer workers, or another method."
            )
