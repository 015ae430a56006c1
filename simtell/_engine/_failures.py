"""What counts as a failed replication, and giving up on a model that only fails."""

import math
import re
from collections import deque
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from functools import cached_property

from adapters import Space
from adapters._model import Outcome
from adapters._validation import advise
from optimizers import Replication
from optimizers._core import Goal, Task
from simtell._present._text import count, describe_failure

MOST_FAILED_DESIGNS = 20
LEAST_FAILURES = 5  # so that one unlucky seed does not condemn a space of one design
FIRST_TASKS = 4  # at the first design; the checks ask for as many at once
MOST_SEEDS_WITHOUT = 20  # a metric that is named, before the model is taken not to have it
_LACKS = "absent_metric"


class NothingSucceeded(RuntimeError):
    """Every replication so far has failed."""


class _NoSuchMetric(NothingSucceeded, ValueError):
    """No replication has returned a metric that the goal names."""


class FailureWatch:
    """Raises NothingSucceeded once enough replications have failed, unless one has succeeded.

    Args:
        space: If given, the failures must also cover 20 of its designs, or all of them.
        least: The fewest failures. With infinity, only `require_success` gives up.

    Attributes:
        expected: The numbers of the tasks that it will look at, in that order. The order is fixed
            beforehand, so that giving up does not depend on the workers.
    """

    def __init__(
        self, space: Space | None = None, least: float = LEAST_FAILURES, succeeded: bool = False
    ) -> None:
        self._space = space
        self._least = least
        self._succeeded = succeeded
        self._failures: list[Replication] = []
        self._designs: set[str] = set()
        self.expected: deque[int] = deque()

    @property
    def is_scouting(self) -> bool:
        """Whether it is still looking through the space for a design that works."""
        return not self._succeeded and self._space is not None

    @property
    def has_only_failed(self) -> bool:
        return not self._succeeded and bool(self._failures)

    def expect(self, tasks: Iterable[tuple[int, Task]]) -> None:
        """Take note of a step's numbered tasks."""
        if not self._succeeded:
            self.expected += dict(tasks) if self._space is None else _breadth_first(tasks)

    def look(self, found: Mapping[int, Replication]) -> None:
        """See the expected replications, up to the first that is missing."""
        while self.expected and self.expected[0] in found:
            self.see(found[self.expected.popleft()])

    def see(self, replication: Replication) -> None:
        if self._succeeded or replication.error is None:
            self._succeeded = True
            self.expected.clear()
            return
        self._failures.append(replication)
        self._designs.add(repr(replication.params))
        if _LACKS in replication.details:  # common seeds may all lack it, so seeds are counted
            seeds = {failure.seed for failure in self._failures}
            if len(seeds) >= MOST_SEEDS_WITHOUT or len(self._failures) >= 5 * MOST_SEEDS_WITHOUT:
                self.require_success()
        elif len(self._failures) >= self._least and len(self._designs) >= self._designs_to_try:
            self.require_success()

    def require_success(self) -> None:
        if self.has_only_failed:
            if lacking := [each.error for each in self._failures if _LACKS in each.details]:
                raise _NoSuchMetric(lacking[0])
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


def _breadth_first(tasks: Iterable[tuple[int, Task]]) -> list[int]:
    """The first few tasks, and then one of each design in turn.

    Each design begins at another of its seeds, since one bad common seed must not condemn them all.
    """
    by_design: dict[str, list[int]] = {}
    for number, (design, _, _) in tasks:
        by_design.setdefault(repr(design), []).append(number)
    turns = {
        number: (at - place) % len(own) if place else max(at + 1 - FIRST_TASKS, 0)
        for place, own in enumerate(by_design.values())
        for at, number in enumerate(own)
    }
    return sorted(turns, key=turns.__getitem__)


def judged(task: Task, outcome: Outcome, goal: Goal | None = None) -> Replication:
    """A task's outcome as a replication, which has failed if the goal cannot be read from it."""
    design, seed, phase = task
    metrics, error, seconds, details = outcome
    value = math.nan
    if goal is not None and error is None:
        try:
            value = goal.value(design, metrics)
        except ValueError as unread:
            if not (name := absent_metric(unread, metrics)):
                raise
            details = {**details, _LACKS: name}
            return Replication(design, seed, {}, str(unread), phase, value, seconds, details)
        error = None if value == value else goal.fault(metrics)
    return Replication(design, seed, metrics, error, phase, value, seconds, details)


def absent_metric(error: ValueError, metrics: Iterable[str]) -> str | None:
    """The name that a goal could not read, if the model may well return it on other seeds.

    A slip of the pen for one of the `metrics` is not given that chance, and costs one replication.
    """
    found = re.search(r"(?:unknown name|no numeric metric) '(.+?)'", str(error))
    return found[1] if found and not any(_is_slip(found[1], name) for name in metrics) else None


def _is_slip(typed: str, name: str) -> bool:
    """As "wiat" is for "wait". The siblings "wait_2" and "wait_3", or "a" and "b", are none."""
    ours, theirs = (re.findall(r"[^\W\d_]+|\d+", each.casefold()) for each in (typed, name))
    return len(ours) == len(theirs) and all(
        a == b
        or (a.isalpha() and abs(len(a) - len(b)) < 2 and SequenceMatcher(None, a, b).ratio() > 0.7)
        for a, b in zip(ours, theirs, strict=True)
    )
