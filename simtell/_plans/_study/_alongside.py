"""Two plans at once, so that the checks' few replications do not leave the workers idle."""

from collections import deque
from typing import Any, TypeVar

from optimizers._core import Ahead, Found, Task, Work, leave_of

T = TypeVar("T")


class _Lane:
    """One of the plans, and the results that have come in for it."""

    def __init__(self, work: Work[Any]) -> None:
        self.found: Found = []
        self.ended = False
        self.value: Any = None
        self.wakes_at = 0  # it goes on once so many of both plans' tasks are answered
        self._work = work
        self._begun = False
        self._places: deque[int] = deque()  # of its tasks that it has not received
        self._due = 0

    def go_on(self, asked: int) -> list[Task]:
        """Its next step, which follows the `asked` tasks of both plans."""
        found, self.found = self.found[: self._due], self.found[self._due :]
        for _ in found:
            self._places.popleft()
        try:
            step = self._work.send(found) if self._begun else next(self._work)
        except StopIteration as end:
            self.ended, self.value = True, end.value
            return []
        self._begun = True
        self._places += range(asked, asked + len(step))
        self._due = max(len(self._places) - leave_of(step), 0)
        self.wakes_at = self._places[self._due - 1] + 1 if self._due else 0
        return step


def alongside(side: Work[Any], main: Work[T]) -> Work[T]:
    """Run both to their ends, and return what `main` returns. The first tasks are `side`'s.

    Their steps share one queue, and each goes on when its own results are in. That order depends
    on counts alone.
    """
    lanes = _Lane(side), _Lane(main)
    owners: deque[_Lane] = deque()  # of the tasks that are out
    answered = 0
    while True:
        tasks: list[Task] = []
        for lane in lanes:
            while not lane.ended and lane.wakes_at <= answered:
                step = lane.go_on(answered + len(owners))
                tasks += step
                owners += [lane] * len(step)
        if not (wakes := [lane.wakes_at for lane in lanes if not lane.ended]):
            value: T = lanes[1].value
            return value
        for replication in (yield Ahead(tasks, answered + len(owners) - min(wakes))):
            owners.popleft().found.append(replication)
            answered += 1
