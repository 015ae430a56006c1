"""The loop that executors and Dask share: submit groups, and yield what comes back."""

from __future__ import annotations

import uuid
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from adapters._model import Outcome
from simtell._workers._remote import REMOTE_GROUP_SECONDS, Reply
from simtell._workers._runner import Backlog, Task, passed, seconds_until

RESUME = "With a journal, the same call resumes from here."


class FutureRunner(ABC):
    def __init__(self) -> None:
        self._study = uuid.uuid4().hex
        self._backlog = Backlog(REMOTE_GROUP_SECONDS)
        self._out: dict[Any, list[int]] = {}
        self._finished: SimpleQueue[Any] = SimpleQueue()
        self._outcomes: deque[tuple[int, Outcome]] = deque()  # read, and not yet collected

    @property
    @abstractmethod
    def width(self) -> int: ...

    @abstractmethod
    def _submit(self, group: list[Task]) -> Any:
        """Start a group, and return its future."""

    @abstractmethod
    def _reply(self, future: Any) -> Reply:
        """Read a finished future. An empty reply has its group run again."""

    def submit(self, tasks: Mapping[int, Task], first: bool = False) -> None:
        self._backlog.add(tasks, first)

    def collect(self, deadline: float | None = None) -> Iterator[tuple[int, Outcome]]:
        while self._outcomes or (self._backlog.tasks and not passed(deadline)):
            if self._outcomes:
                del self._backlog.tasks[self._outcomes[0][0]]
                yield self._outcomes.popleft()
            else:
                self._exchange(deadline)

    def abandon(self) -> None:
        self._backlog.clear()
        self._outcomes.clear()
        self._finished = SimpleQueue()
        while self._out:
            with suppress(Exception):  # the executor may have been shut down
                self._out.popitem()[0].cancel()

    def close(self) -> None:
        FutureRunner.abandon(self)

    def _exchange(self, deadline: float | None) -> None:
        """Keep the workers supplied, and wait a moment for one reply."""
        width, backlog = self.width, self._backlog
        # A second group for each worker hides the round trip.
        while backlog and len(self._out) < (2 * width if width > 1 else 1):
            group = backlog.take(width)
            future = self._submit([backlog.tasks[number] for number in group])
            self._out[future] = group
            future.add_done_callback(self._finished.put)
        try:
            future = self._finished.get(timeout=seconds_until(deadline))
        except Empty:
            self._while_waiting()
            return
        group = self._out.pop(future)
        reply = self._reply(future)
        if reply.interrupted:
            raise KeyboardInterrupt
        if reply.cannot_load is not None:
            raise RuntimeError(reply.cannot_load)
        backlog.put_back(group[len(reply.outcomes) :])
        self._outcomes += zip(group, reply.outcomes, strict=False)
        for outcome in reply.outcomes:
            backlog.observe(outcome.seconds)

    def _while_waiting(self) -> None:  # noqa: B027
        """Called every tick in which nothing finished."""
