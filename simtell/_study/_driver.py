"""Feeds a run's tasks to the workers, with its deadlines, its progress bar and its journal."""

from functools import partial
from typing import TYPE_CHECKING

from optimizers._core import Found, Task, carry_out, throttled
from simtell._output._progress import open_progress
from simtell._study._budget import Clock
from simtell._study._phases import Phases
from simtell._study._replicator import NothingSucceeded, Replicator
from simtell._workers import Runner

if TYPE_CHECKING:
    from optimizers._journal import Journal

SECONDS_BETWEEN_LOOKS = 0.5  # at the recommendation, for the progress bar and the journal
STEPS_TO_JUDGE_WIDTH = 25
LEAST_USE_OF_WORKERS = 0.6


class Driver:
    """Runs the phases on a model."""

    def __init__(
        self,
        phases: Phases,
        runner: Runner,
        journal: "Journal | None",
        max_time: float | None,
        progress: bool | None,
    ) -> None:
        run = phases.run
        self._phases = phases
        self._state = run.state
        self._runner = runner
        self._journal = journal
        self._clock = Clock(max_time, phases.split)
        record = None if journal is None else partial(journal.record, run)
        self._replicator = Replicator(run.replications, runner, phases.space, phases.goal, record)
        self._succeeded_earlier = any(r.error is None for r in phases.earlier)
        if self._succeeded_earlier:
            self._replicator.trust_model()
        self._look_now_and_then = throttled(self._look, SECONDS_BETWEEN_LOOKS)
        self._sizes: list[int] | None = []  # of the search's first steps; None once judged
        self._choice_saved = False
        self._progress = open_progress(progress, run.settings.budget, self._clock.end)
        if self._progress is not None or journal is not None:
            self._replicator.on_replication = self._show

    def run(self) -> None:
        try:
            reason = carry_out(self._phases.work(), self._run_step)
            self._replicator.check_replay_finished()
            if not self._succeeded_earlier:
                self._replicator.require_success()
            self._state.stop_reason = reason
        except KeyboardInterrupt:
            self._phases.interrupt()
        except NothingSucceeded:
            self._state.stop_reason = "failed"
            raise
        finally:
            if self._progress is not None:
                self._progress.close()
            if self._state.stop_reason is not None:
                self._save()

    def _run_step(self, tasks: list[Task]) -> Found:
        if self._phases.confirming:
            self._judge_width()
            if not self._choice_saved:
                self._choice_saved = True
                self._save()
            return self._replicator.run(tasks, self._clock.end)
        if self._sizes is not None and tasks[0][2] == "search":
            self._sizes.append(len(tasks))
            if len(self._sizes) == STEPS_TO_JUDGE_WIDTH:
                self._judge_width()
        end = self._clock.search_end(self._replicator.seconds_each, self._runner.width)
        return self._replicator.run(tasks, end)

    def _look(self) -> None:
        self._phases.look(diagnostics=self._journal is not None)
        self._save()

    def _show(self) -> None:
        self._look_now_and_then()
        if self._progress is not None:
            spent = len(self._phases.earlier) + self._replicator.spent
            self._progress.update(spent, self._state.best)

    def _judge_width(self) -> None:
        sizes, self._sizes, width = self._sizes, None, self._runner.width
        if not sizes:
            return
        if sum(sizes) / sum(-(-size // width) * width for size in sizes) < LEAST_USE_OF_WORKERS:
            self._phases.warn(
                f"The method {self._phases.run.settings.optimizer!r} is too sequential for {width} "
                f"workers: its steps hold {sum(sizes) / len(sizes):.1f} replications on average, "
                "so most workers wait. A larger batch= widens the steps where the method allows "
                "it; otherwise use fewer workers, or another method."
            )

    def _save(self) -> None:
        if self._journal is not None:
            self._journal.summarize(self._phases.run)
