"""A study's replications and its trials that are out, in memory and in the journal."""

import math
from typing import TYPE_CHECKING, Any

from adapters import Space
from optimizers import Replication, Trial
from optimizers._core import Metrics, Task, id_of, told_metrics
from optimizers._journal import Ledger, Run

if TYPE_CHECKING:
    from optimizers._journal import Journal


class Records(Ledger):
    """The ledger of a search. It needs no method, and so a `tell` replays nothing."""

    def __init__(self, runs: list[Run], space: Space, journal: "Journal | None") -> None:
        super().__init__(runs, journal)
        self.space = space
        self.goal = self.run.settings.goal(space)
        stored = (r for run in runs for r in run.in_order() if r.error is None)
        first = next((r.metrics for r in stored), {})
        self.goal.bind(first)
        self.metric_names = list(first)

    @property
    def pending(self) -> list[Trial]:
        """The trials that are out, also those of earlier runs."""
        return [self.trial(n, run.out[n]) for run in self.runs for n in sorted(run.out)]

    def trial(self, number: int, task: Task) -> Trial:
        design, seed, _ = task
        try:
            params = self.space.arguments(design)
        except (KeyError, ValueError):  # a label that the space has lost since
            params = dict(design)
        return Trial(number, params, seed, dict(design))

    def hand_out(self, tasks: dict[int, Task]) -> list[Trial]:
        self.note_out(tasks)
        return [self.trial(number, task) for number, task in tasks.items()]

    def told(self, number: int) -> Replication | None:
        """The stored result of a trial."""
        return next(
            (r.replications[number] for r in self.runs[::-1] if number in r.replications), None
        )

    def find(self, trial: Trial | int) -> tuple[int, Task]:
        """The id and the task of a trial that is out."""
        number = id_of(trial)
        task = next((run.out[number] for run in self.runs if number in run.out), None)
        if number is not None and task is not None:
            design, seed, phase = task
            if not isinstance(trial, Trial) or self._is_trial_of(trial, task):
                # An earlier run's trial must not pass for a part of this run's confirmation.
                return number, (design, seed, phase if number >= self.run.first else "search")
        elif number is not None and self.told(number) is not None:
            raise ValueError(f"Trial {number} has already been told.")
        raise ValueError(f"Unknown trial {trial!r}: this study did not hand it out.")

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
