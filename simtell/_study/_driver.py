"""One run: the checks, the search and the confirmation."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from adapters import Space
from adapters._space import Design
from optimizers import Optimizer, Replication
from optimizers._core import Goal, Purpose, SeedSource, generator, throttled
from optimizers._journal import Run
from simtell._assembly import best_seen
from simtell._output._progress import Progress, open_progress
from simtell._stats._verdicts import LEAST_FOR_MET
from simtell._study._budget import LEAST_CONFIRMATION, Clock, split_budget
from simtell._study._checks import Checks
from simtell._study._replicator import NothingSucceeded, Replicator, Task
from simtell._study._warnings import Warnings
from simtell._workers import Runner

if TYPE_CHECKING:
    from optimizers._journal._store import Journal

CONFIRMATION_BATCH = 2000
SECONDS_BETWEEN_LOOKS = 0.5  # at the recommendation, for the progress bar and the journal
TRAIL_GROWTH = 1.05
STEPS_TO_JUDGE_WIDTH = 25


class Study:
    """Fills in `run` as it goes, so that whatever ends it, the work so far is there."""

    def __init__(
        self,
        run: Run,
        earlier: list[Replication],
        space: Space,
        goal: Goal,
        runner: Runner,
        journal: "Journal | None",
        max_time: float | None,
        warn: Warnings,
    ) -> None:
        settings = run.settings
        self._run = run
        self._summary = run.summary
        self._summary.warnings = warn.texts
        self._warn = warn
        self._earlier = earlier
        self._space = space
        self._journal = journal
        self._runner = runner
        self._budget = settings.budget - len(earlier)
        self._allowance = split_budget(
            self._budget, bool(settings.check), settings.start is not None, bool(goal.limits)
        )
        self._clock = Clock(max_time, self._allowance)
        record = None if journal is None else partial(journal.record, run)
        self._replicator = Replicator(run.replications, runner, space, goal, record)
        self._checks = Checks(space, settings.seed, self._warn)
        self._search: Optimizer | None = None
        self._progress: Progress | None = None
        self._look_now_and_then = throttled(self._look, SECONDS_BETWEEN_LOOKS)
        if any(replication.error is None for replication in earlier):
            self._replicator.trust_model()

    def conduct(self, build: Callable[[int], Optimizer], progress: bool | None) -> None:
        """`build` makes the search, given its budget."""
        self._progress = open_progress(progress, self._run.settings.budget, self._clock.end)
        if self._progress is not None or self._journal is not None:
            self._replicator.on_replication = self._show
        try:
            self._check()
            self._search = build(self._budget - self._replicator.spent - self._allowance.held)
            reason = self._drive(self._search)
            self._settle(self._search)
            cut_short = self._confirm()
            self._replicator.check_replay_finished()
            self._checks.conclude()
            if not any(replication.error is None for replication in self._earlier):
                self._replicator.require_success()
            self._summary.stop_reason = "time" if cut_short else reason
        except KeyboardInterrupt:
            if self._search is not None:
                self._settle(self._search)
            self._summary.confirmed = False
            self._summary.stop_reason = "interrupted"
        except NothingSucceeded:
            self._summary.stop_reason = "failed"
            raise
        finally:
            if self._progress is not None:
                self._progress.close()
            if self._summary.stop_reason is not None:
                self._save()

    def _check(self) -> None:
        if self._run.settings.subject_to and self._allowance.confirm < LEAST_FOR_MET:
            self._warn(
                f"This budget leaves {self._allowance.confirm} replications for the confirmation, "
                f'and a verdict of "met" needs {LEAST_FOR_MET}. Raise the budget.'
            )

        def replicate(design: Design, seed: int) -> Replication | None:
            return self._replicator.run([(design, seed, "check")], self._search_end())[0]

        if self._run.settings.check:
            self._checks.run(replicate, self._run.settings.start, self._allowance.checks)

    def _drive(self, search: Optimizer) -> str:
        """Run the search to its end, a whole step at a time, and say what ended it."""
        sizes: list[int] = []
        while trials := search.ask(search.budget):
            tasks = [(trial.design, trial.seed, "search") for trial in trials]
            found = self._replicator.run(tasks, self._search_end())
            self._checks.observe(found)
            complete = True
            for trial, replication in zip(trials, found, strict=True):
                if replication is None:
                    complete = False
                else:
                    search.goal.bind(replication.metrics)
                    search._accept(trial, replication.value, replication.metrics, replication.error)
            if not complete:
                return "time"
            self._mark(search)
            if len(sizes) < STEPS_TO_JUDGE_WIDTH:
                sizes.append(len(trials))
                if len(sizes) == STEPS_TO_JUDGE_WIDTH or search.done:
                    self._judge_width(sizes)
        return search.stop_reason or "budget"

    def _settle(self, search: Optimizer) -> None:
        search.close()
        self._summary.diagnostics = search.diagnostics
        if search.spent or self._earlier:
            self._summary.best = search._choice()
        else:
            # No step was finished, so the method knows less than the replicator does.
            self._summary.best = best_seen(self._space, self._run, self._run.in_order())
        self._save()

    def _confirm(self) -> bool:
        """Run the choice on seeds new to the study. True when time cut that short."""
        best, start = self._summary.best, self._run.settings.start
        if best is None:
            return True
        taken = {r.seed for r in self._earlier}
        taken.update(r.seed for r in self._run.in_order() if r.phase in ("check", "search"))
        rng = generator(self._run.settings.seed, Purpose.CONFIRM, len(self._earlier))
        seeds = SeedSource(rng, taken)
        self._mark(self._search, final=True)
        wanted, pairs = self._allowance.confirm, self._allowance.baseline
        if best == start:
            wanted, pairs = self._allowance.held, 0
        finished = 0
        for first in range(0, wanted, CONFIRMATION_BATCH):
            tasks: list[Task] = []
            for number, seed in enumerate(
                seeds.take(min(CONFIRMATION_BATCH, wanted - first)), first
            ):
                tasks.append((best, seed, "confirm"))
                if start is not None and number < pairs:
                    tasks.append((start, seed, "baseline"))
            found = self._replicator.run(tasks, self._clock.end)
            self._checks.observe(found)
            finished += sum(r is not None and r.phase == "confirm" for r in found)
            self._summary.confirmed = finished >= LEAST_CONFIRMATION
            if any(replication is None for replication in found):
                return True
        return False

    def _search_end(self) -> float | None:
        return self._clock.search_end(self._replicator.seconds_each, self._runner.width)

    def _mark(self, search: Optimizer | None, final: bool = False) -> None:
        """Note the recommendation, ever less often, for the plot of progress."""
        trail, spent = self._summary.trail, len(self._earlier) + self._replicator.spent
        if search is None or not (final or not trail or spent >= TRAIL_GROWTH * trail[-1][0]):
            return
        if not final:
            self._summary.best = search._choice()
        if self._summary.best is not None:
            if trail and trail[-1][0] == spent:
                trail.pop()
            trail.append((spent, dict(self._summary.best)))

    def _look(self) -> None:
        search = self._search
        if search is not None and search.spent and not search.done:
            self._summary.best = search._choice()
            if self._journal is not None:
                self._summary.diagnostics = search.diagnostics
        self._save()

    def _show(self) -> None:
        self._look_now_and_then()
        if self._progress is not None:
            self._progress.update(len(self._earlier) + self._replicator.spent, self._summary.best)

    def _judge_width(self, sizes: list[int]) -> None:
        width = self._runner.width
        use = sum(sizes) / sum(-(-size // width) * width for size in sizes)
        if use < 0.6:
            self._warn(
                f"The method {self._run.settings.optimizer!r} is too sequential for {width} "
                f"workers: its steps hold {sum(sizes) / len(sizes):.1f} replications on average, "
                "so most workers wait. A larger batch= widens the steps where the method allows "
                "it; otherwise use fewer workers, or another method."
            )

    def _save(self) -> None:
        if self._journal is not None:
            self._journal.summarize(self._run)
