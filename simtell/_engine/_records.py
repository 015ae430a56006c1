"""A study's replications and its trials that are out, in memory and in the journal."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from adapters import Space
from optimizers import Replication, Trial
from optimizers._core import Metrics, Task, id_of, told_metrics
from optimizers._journal import Cancelled, Ledger, Run

if TYPE_CHECKING:
    from optimizers._journal import Journal


class Records(Ledger):
    """The ledger of a search. It needs no method, and so a `tell` replays nothing.

    The caller knows a task by its trial's id. That is the task's number, until the trial is
    cancelled and the task gets a new id.
    """

    def __init__(self, runs: list[Run], space: Space, journal: "Journal | None") -> None:
        super().__init__(runs, journal)
        self.space = space
        self.goal = self.run.settings.goal(space)
        stored = (r for run in runs for r in run.in_order() if r.error is None)
        first = next((r.metrics for r in stored), {})
        self.goal.bind(first)
        self.metric_names = list(first)
        self.cancelled = {trial: each for run in runs for trial, each in run.cancelled.items()}
        self._numbers = {each.successor: each.number for each in self.cancelled.values()}
        self._ids = {self._numbers[trial]: trial for trial in sorted(self._numbers)}

    @property
    def pending(self) -> list[Trial]:
        """The trials that are out, also those of earlier runs."""
        trials = (self.trial(n, task) for run in self.runs for n, task in run.out.items())
        return sorted(trials, key=lambda trial: trial.id)

    def trial(self, number: int, task: Task) -> Trial:
        design, seed, _ = task
        try:
            params = self.space.arguments(design)
        except (KeyError, ValueError):  # a label that the space has lost since
            params = dict(design)
        return Trial(self._ids.get(number, number), params, seed, dict(design))

    def hand_out(self, tasks: dict[int, Task]) -> list[Trial]:
        self.note_out(tasks)
        return [self.trial(number, task) for number, task in tasks.items()]

    def told(self, trial: int) -> Replication | None:
        """The stored result of a trial."""
        number = self._numbers.get(trial, trial)
        return next(
            (r.replications[number] for r in self.runs[::-1] if number in r.replications), None
        )

    def find(self, trial: Trial | int) -> tuple[int, Task]:
        """The id and the task of a trial that is out."""
        if (own := id_of(trial)) in self.cancelled:
            raise ValueError(
                f"Trial {own} was cancelled, so it takes no result. The study is unharmed, and "
                "goes on without it."
            )
        if own is not None:
            number = self._numbers.get(own, own)
            task = next((run.out[number] for run in self.runs if number in run.out), None)
            if task is None and self.told(own) is not None:
                raise ValueError(f"Trial {own} has already been told.")
            if task and (not isinstance(trial, Trial) or self._is_trial_of(trial, task)):
                design, seed, phase = task
                # An earlier run's trial must not pass for a part of this run's confirmation.
                return own, (design, seed, phase if number >= self.run.first else "search")
        raise ValueError(f"Unknown trial {trial!r}: this study did not hand it out.")

    def store(self, replications: dict[int, Replication]) -> None:
        """Keep all of them, or none. Each is under its trial's id."""
        if self._numbers:
            replications = {self._numbers.get(n, n): each for n, each in replications.items()}
        super().store(replications)

    def cancel(self, trials: Iterable[Trial | int]) -> dict[int, Task]:
        """Withdraw all of them, or none. Return this run's tasks among them, by number."""
        run = self.run
        found = dict(self.find(trial) for trial in trials if id_of(trial) not in self.cancelled)
        # The new ids lie above all numbers that the run can use, gaps included.
        ids = enumerate(found.items(), max(run.end, run.first + 2 * run.settings.budget))
        new = {own: Cancelled(self._numbers.get(own, own), n, task) for n, (own, task) in ids}
        if new and self.journal is not None:
            self.journal.cancel(run, new)
        run.cancelled.update(new)
        self.cancelled.update(new)
        for number, successor, _ in new.values():
            self._numbers[successor], self._ids[number] = number, successor
            for each in self.runs:
                each.out.pop(number, None)
        return {number: task for number, _, task in new.values() if number >= run.first}

    def _is_trial_of(self, trial: Trial, task: Task) -> bool:
        design, seed, _ = task
        if (trial.seed, trial.design) != (seed, design):
            return False
        return self.space.key(trial.design) == self.space.key(design)  # False equals 0 in a dict

    def success(self, task: Task, output: Any) -> Replication:
        """What the caller told, as a replication. LookupError if it lacks a needed metric."""
        design, seed, phase = task
        metrics: Metrics = told_metrics(output, self.goal, self.space.names)
        value = self.goal.value(design, metrics)
        if value == value:
            return Replication(design, seed, metrics, None, phase, value)
        if any(name not in metrics for name in self.goal.needed()):
            raise LookupError(self.goal.fault(metrics))
        return Replication(design, seed, metrics, self.goal.fault(metrics), phase, math.nan)

    def failure(self, task: Task, error: object) -> Replication:
        design, seed, phase = task
        return Replication(design, seed, {}, str(error or "") or "Reported as failed.", phase)
