"""Numbering a run's tasks as it did before, so that the journal's replications answer them."""

from collections import defaultdict, deque
from collections.abc import Hashable, Sequence

from adapters import Space
from optimizers._core import Task
from optimizers._journal._runs import Run

NOT_FRESH = {"check", "search"}  # every other phase runs on fresh seeds


class Diverged(Exception):
    """A replay asked for something other than what the journal holds."""


def tasks_of(run: Run) -> dict[int, Task]:
    """All that the run itself has asked for, finished, still out or cancelled, in order."""
    tasks = {n: (r.params, r.seed, r.phase) for n, r in run.replications.items()} | run.out
    tasks |= {each.number: each.task for each in run.cancelled.values()}
    return {number: tasks[number] for number in sorted(tasks) if number >= run.first}


class Replay:
    """Gives each task its number. A run that asks for the same tasks again gets the same numbers.

    What a run asked for before a replay of it diverged cannot be expected in the same order, so
    those tasks are recognised by their content. Some may never be asked for again, and then the
    budget runs out before the run expects it.

    Args:
        room: The most replications that the run may hold.
    """

    def __init__(self, run: Run, space: Space, room: int) -> None:
        self._space = space
        self._left = tasks_of(run)
        self._next = run.state.diverged_before or run.first
        self._old: dict[Hashable, deque[int]] = defaultdict(deque)
        self._old_work = 0  # those of them still to come that are not checks
        for number in [number for number in self._left if number < self._next]:
            task = self._left.pop(number)
            self._old[self._content(task)].append(number)
            self._old_work += task[2] != "check"
            room -= 1
        self._room = room
        self.exhausted = False

    @property
    def finished(self) -> bool:
        return not self._left

    def number(self, tasks: Sequence[Task]) -> Sequence[int | None]:
        """The numbers of the next step's tasks; None for one that must not be run."""
        numbers: Sequence[int | None]
        if self._old:
            numbers = list(map(self._recognise, tasks))
        else:
            numbers = range(self._next, self._next + len(tasks))
            self._next += len(tasks)
        if self._left:
            for number, task in zip(numbers, tasks, strict=True):
                stored = None if number is None else self._left.pop(number, None)
                if stored and (stored != task or self._content(stored) != self._content(task)):
                    raise Diverged
        return numbers

    def _recognise(self, task: Task) -> int | None:
        if numbers := self._old.get(self._content(task)):
            self._old_work -= task[2] != "check"
            return numbers.popleft()
        if task[2] == "check" and self._old_work:
            return None  # the run had gone past its checks, and has no budget for others
        if self._room <= 0:
            self.exhausted = True
            return None
        self._room -= 1
        self._next += 1
        return self._next - 1

    def check_finished(self) -> None:
        """The replay is over, so the journal should hold nothing that it did not ask for."""
        if self._left:
            raise Diverged

    def _content(self, task: Task) -> Hashable:
        """What identifies a task. `key` keeps False and 0 apart; all fresh phases count as one."""
        design, seed, phase = task
        return self._space.key(design), seed, phase if phase in NOT_FRESH else None
