"""Taking a plan through its steps, with the results that a ledger holds."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from adapters._space import Design
from optimizers._core import Found, Task, Work, leave_of
from optimizers._journal import Ledger
from simtell._engine._failures import FailureWatch

T = TypeVar("T")

Numbering = Callable[[Sequence[Task]], Sequence[int | None]]  # None for one that is not to run


class Course(Generic[T]):
    """A plan under way. Whoever runs it stores results for `waiting`, and calls `advance`.

    The plan gets its results in the order of its tasks, and only those that it waits for. So it
    cannot tell a replay from the first time, or one worker from many.

    Args:
        watch: Gives up on a model that only fails. With None, nothing does.
        number: Gives each task the number under which the ledger has it, or will.

    Attributes:
        waiting: The numbered tasks that lack a result, and that nobody has taken yet.
        value: What the plan returned, once it has `ended`.
    """

    value: T

    def __init__(
        self, work: Work[T], watch: FailureWatch | None, ledger: Ledger, number: Numbering
    ) -> None:
        self.ledger = ledger
        self.waiting: deque[tuple[int, Task]] = deque()
        self.ended = False
        self.size = 0  # how many tasks the plan has asked for
        self._number = number
        self._work = work
        self.watch = watch or FailureWatch(succeeded=True)
        self._begun = False
        self._asked: list[int | None] = []  # the numbers that the plan has not received
        self._due = 0  # how many of them it waits for
        self._answered = 0  # how many of them, from the first on, have their results

    def advance(self) -> None:
        """Go on until the plan waits for a result that is missing, or ends.

        Raises:
            NothingSucceeded: Every replication has failed.
        """
        while not self.ended and self.is_answered():
            try:
                tasks = self._work.send(self._take(self._due)) if self._begun else next(self._work)
            except StopIteration as end:
                self._end(end.value)
            else:
                self._begun = True
                self._ask(tasks)

    def is_answered(self) -> bool:
        """Whether the plan can go on. Gives up on a model that only fails."""
        found = self.ledger.run.replications
        self.watch.look(found)
        for at in range(self._answered, self._due):
            if (number := self._asked[at]) not in found and number is not None:
                self._answered = at
                return False
        self._answered = self._due
        return True

    def take_waiting(self, most: int | None) -> dict[int, Task]:
        """While the model has only failed, the tasks that the watch waits for go first."""
        if self.watch.is_scouting and self.watch.has_only_failed:
            turns = {number: turn for turn, number in enumerate(self.watch.expected)}
            self.waiting = deque(sorted(self.waiting, key=lambda each: turns.get(each[0], -1)))
        tasks = list(self.waiting)
        self.waiting = deque(tasks[most:] if most is not None else ())
        return dict(tasks[:most])

    def cut_short(self) -> None:
        """Give up the tasks that lack a result. The plan gets None for each."""
        found = self.ledger.run.replications
        self._asked = [number if number in found else None for number in self._asked]
        self.waiting.clear()
        self.watch.expected = deque(filter(found.__contains__, self.watch.expected))

    def interrupt(self) -> None:
        """Let the plan end on what has finished."""
        while not self.ended:
            self.cut_short()
            self.advance()

    def status(self, out: int) -> tuple[int, Design | None]:
        """How many replications are done while so many are `out`, and the best design so far."""
        return self.size - out, None

    def _take(self, count: int) -> Found:
        stored = self.ledger.run.replications
        found = [None if number is None else stored.get(number) for number in self._asked[:count]]
        del self._asked[:count]
        self._due = self._answered = 0
        return found

    def _ask(self, tasks: list[Task]) -> None:
        numbers, found = self._number(tasks), self.ledger.run.replications
        self._asked += numbers
        self.size += len(tasks)
        self._due = max(len(self._asked) - leave_of(tasks), 0)
        pairs = [(n, task) for n, task in zip(numbers, tasks, strict=True) if n is not None]
        self.watch.expect(pairs)
        self.waiting += [pair for pair in pairs if pair[0] not in found]

    def _end(self, value: T) -> None:
        self.cut_short()
        self.watch.look(self.ledger.run.replications)
        self.watch.require_success()
        self.value, self.ended = value, True
