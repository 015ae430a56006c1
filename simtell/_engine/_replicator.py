"""From a task's outcome to a replication, and giving up on a model that only fails."""

import math
from collections.abc import Sequence
from functools import cached_property

from adapters import Space
from adapters._model import Outcome
from adapters._validation import advise
from optimizers import Replication
from optimizers._core import Found, Goal, Task
from simtell._present._text import count, describe_failure
from simtell._workers import Runner

MOST_FAILED_DESIGNS = 20
LEAST_FAILURES = 5  # so that one unlucky seed does not condemn a space of one design


class NothingSucceeded(RuntimeError):
    """Every replication so far has failed."""


class FailureWatch:
    """Raises NothingSucceeded once enough designs have failed, unless one has succeeded."""

    def __init__(self, space: Space, succeeded: bool = False) -> None:
        self._space = space
        self.succeeded = succeeded
        self._failures: list[Replication] = []
        self._designs: set[object] = set()

    def see(self, replication: Replication) -> None:
        if self.succeeded or replication.error is None:
            self.succeeded = True
            return
        self._failures.append(replication)
        self._designs.add(self._space.key(replication.params))
        if len(self._failures) >= LEAST_FAILURES and len(self._designs) >= self._designs_to_try:
            self.require_success(self._failures)

    def require_success(self, replications: Sequence[Replication]) -> None:
        if self.succeeded or not replications or any(r.error is None for r in replications):
            return
        designs = len({self._space.key(failure.params) for failure in replications})
        error = NothingSucceeded(
            f"The model failed in all {len(replications)} replications, at "
            f"{count(designs, 'design')}. {describe_failure(replications[0])}"
        )
        raise advise(error, *replications[0].details.get("remedies", ()))

    @cached_property
    def _designs_to_try(self) -> int:
        return len(self._space.enumerate(MOST_FAILED_DESIGNS) or ()) or MOST_FAILED_DESIGNS


class Replicator:
    """Runs batches of tasks that belong to no study, and keeps their replications in order."""

    def __init__(self, runner: Runner, space: Space, goal: Goal) -> None:
        self.kept: list[Replication] = []
        self._runner = runner
        self._goal = goal
        self._watch = FailureWatch(space)

    def run(self, tasks: Sequence[Task]) -> Found:
        """The tasks' replications, in their order."""
        found: Found = [None] * len(tasks)
        for position, outcome in self._runner.run([task[:2] for task in tasks]):
            found[position] = judged(tasks[position], outcome, self._goal)
        for replication in filter(None, found):
            self.kept.append(replication)
            self._watch.see(replication)
        return found

    def require_success(self) -> None:
        self._watch.require_success(self.kept)


def judged(task: Task, outcome: Outcome, goal: Goal) -> Replication:
    """A task's outcome as a replication, which has failed if the goal cannot be read from it."""
    design, seed, phase = task
    metrics, error, seconds, details = outcome
    value = goal.value(design, metrics) if error is None else math.nan
    if error is None and value != value:
        error = goal.fault(metrics)
    return Replication(design, seed, metrics, error, phase, value, seconds, details)
