"""The one road from a design and a seed to a recorded replication."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

from adapters import Space
from adapters._model import Outcome
from adapters._validation import advise
from optimizers import Replication
from optimizers._core import Found, Goal, Task
from optimizers._journal import Replay
from simtell._output._text import describe_failure
from simtell._workers import Runner

MOST_FAILED_DESIGNS = 20
LEAST_FAILURES = 5  # so that one unlucky seed does not condemn a space of one design


class NothingSucceeded(RuntimeError):
    """Every replication so far has failed."""


class Replicator:
    """Runs batches of replications, or takes them from the journal, and numbers them in order."""

    def __init__(
        self,
        kept: dict[int, Replication],
        runner: Runner,
        space: Space,
        goal: Goal,
        record: Callable[[int, Replication], None] | None = None,
    ) -> None:
        """`kept` starts with the replications to replay, and receives the new ones."""
        self._kept = kept
        self._runner = runner
        self._space = space
        self._goal = goal
        self._record = record
        self._replay = Replay(kept)
        self._seconds = 0.0
        self._failed_designs: set[object] | None = set()  # None after the first success
        self._watched = 0
        self.spent = 0
        self.on_replication: Callable[[], None] | None = None

    @property
    def seconds_each(self) -> float | None:
        return self._seconds / self.spent if self.spent else None

    def run(self, tasks: Sequence[Task], deadline: float | None = None) -> Found:
        """The tasks' replications in their order; None for those that the deadline cut off."""
        first, kept = self._replay.next_number, self._kept
        missing = []
        for index, stored in enumerate(self._replay.take(tasks)):
            if stored is None:
                missing.append(index)
            else:
                self._goal.bind(stored.metrics)
                self._count(stored)
        if missing:
            self._replay.check_finished()
            jobs = [tasks[index][:2] for index in missing]
            for position, outcome in self._runner.run(jobs, deadline):
                number = first + missing[position]
                replication = judged(tasks[missing[position]], outcome, self._goal)
                if self._record is not None:
                    self._record(number, replication)
                kept[number] = replication
                self._count(replication)
                if self.on_replication is not None:
                    self.on_replication()
        return [kept.get(number) for number in range(first, first + len(tasks))]

    def check_replay_finished(self) -> None:
        self._replay.check_finished()

    def require_success(self) -> None:
        replications = [self._kept[number] for number in sorted(self._kept)]
        if replications and all(r.error is not None for r in replications):
            raise self._nothing_succeeded(replications)

    def trust_model(self) -> None:
        """An earlier run of this study had a success."""
        self._failed_designs = None

    def _count(self, replication: Replication) -> None:
        self.spent += 1
        self._seconds += replication.seconds
        # In the order of the numbers, so that giving up does not depend on the workers.
        kept = self._kept
        while self._failed_designs is not None and self._watched in kept:
            watched = kept[self._watched]
            self._watched += 1
            if watched.error is None:
                self._failed_designs = None
            else:
                self._failed_designs.add(self._space.key(watched.params))
                if self._hopeless(len(self._failed_designs)):
                    raise self._nothing_succeeded([kept[n] for n in range(self._watched)])

    def _hopeless(self, designs: int) -> bool:
        return self._watched >= LEAST_FAILURES and designs >= self._designs_to_try

    @cached_property
    def _designs_to_try(self) -> int:
        return len(self._space.enumerate(MOST_FAILED_DESIGNS) or ()) or MOST_FAILED_DESIGNS

    def _nothing_succeeded(self, failures: list[Replication]) -> NothingSucceeded:
        designs = len({self._space.key(failure.params) for failure in failures})
        error = NothingSucceeded(
            f"The model failed in all {len(failures)} replications, at {designs} "
            f"design{'s' * (designs != 1)}. {describe_failure(failures[0])}"
        )
        return advise(error, *failures[0].details.get("remedies", ()))


def judged(task: Task, outcome: Outcome, goal: Goal) -> Replication:
    """A task's outcome as a replication, which has failed if the goal cannot be read from it."""
    design, seed, phase = task
    metrics, error, seconds, details = outcome
    value = goal.value(design, metrics) if error is None else math.nan
    if error is None and value != value:
        error = goal.fault(metrics)
    return Replication(design, seed, metrics, error, phase, value, seconds, details)
