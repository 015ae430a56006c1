"""What counts as a failed replication, and giving up on a model that only fails."""

import math
from functools import cached_property

from adapters import Space
from adapters._model import Outcome
from adapters._validation import advise
from optimizers import Replication
from optimizers._core import Goal, Task
from simtell._present._text import count, describe_failure

MOST_FAILED_DESIGNS = 20
LEAST_FAILURES = 5  # so that one unlucky seed does not condemn a space of one design


class NothingSucceeded(RuntimeError):
    """Every replication so far has failed."""


class FailureWatch:
    """Raises NothingSucceeded once enough replications have failed, unless one has succeeded.

    Args:
        space: If given, the failures must also cover 20 of its designs, or all of them.
        least: The fewest failures. With infinity, only `require_success` gives up.
    """

    def __init__(
        self, space: Space | None = None, least: float = LEAST_FAILURES, succeeded: bool = False
    ) -> None:
        self._space = space
        self._least = least
        self._succeeded = succeeded
        self._failures: list[Replication] = []
        self._designs: set[str] = set()

    def see(self, replication: Replication) -> None:
        if self._succeeded or replication.error is None:
            self._succeeded = True
            return
        self._failures.append(replication)
        self._designs.add(repr(replication.params))
        if len(self._failures) >= self._least and len(self._designs) >= self._designs_to_try:
            self.require_success()

    def require_success(self) -> None:
        if self._failures and not self._succeeded:
            first = self._failures[0]
            error = NothingSucceeded(
                f"The model failed in all {len(self._failures)} replications, at "
                f"{count(len(self._designs), 'design')}. {describe_failure(first)}"
            )
            raise advise(error, *first.details.get("remedies", ()))

    @cached_property
    def _designs_to_try(self) -> int:
        if self._space is None:
            return 1
        return len(self._space.enumerate(MOST_FAILED_DESIGNS) or ()) or MOST_FAILED_DESIGNS


def judged(task: Task, outcome: Outcome, goal: Goal | None = None) -> Replication:
    """A task's outcome as a replication, which has failed if the goal cannot be read from it."""
    design, seed, phase = task
    metrics, error, seconds, details = outcome
    value = math.nan
    if goal is not None and error is None:
        value = goal.value(design, metrics)
        error = None if value == value else goal.fault(metrics)
    return Replication(design, seed, metrics, error, phase, value, seconds, details)
