"""Answering a run's tasks from what its journal holds."""

from collections.abc import Mapping, Sequence

from optimizers._core import Found, Replication, Task


class Diverged(Exception):
    """A replay asked for something other than what the journal holds."""


class Replay:
    """A run's stored replications, handed back by their numbers as the run asks for them again."""

    def __init__(self, stored: Mapping[int, Replication]) -> None:
        self._left = dict(stored)
        self.next_number = 0

    @property
    def finished(self) -> bool:
        return not self._left

    def take(self, tasks: Sequence[Task]) -> Found:
        """Number the next step's tasks, and return what is stored for each."""
        first = self.next_number
        self.next_number += len(tasks)
        if not self._left:
            return [None] * len(tasks)
        found = [self._left.pop(number, None) for number in range(first, self.next_number)]
        for stored, task in zip(found, tasks, strict=True):
            if stored is not None and (stored.params, stored.seed, stored.phase) != task:
                raise Diverged
        return found

    def check_finished(self) -> None:
        """The replay is over, so the journal should hold nothing that it did not ask for."""
        if self._left:
            raise Diverged
