"""The loop that executors and Dask share: submit groups, and yield what comes back."""

from __future__ import annotations

import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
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

    @property
    @abstractmethod
    def width(self) -> int: ...

    @abstractmethod
    def _submit(self, group: list[Task]) -> Any:
        """Start a group, and return its future."""

    @abstractmethod
    def _reply(self, future: Any) -> Reply:
        """Read a finished future. An empty reply has its group run again."""

    def run(
        self, tasks: Sequence[Task], deadline: float | None = None
    ) -> Iterator[tuple[int, Outcome]]:
        self._abandon()
        self._backlog.reset(len(tasks))
        finished: SimpleQueue[Any] = SimpleQueue()
        while (self._backlog or self._out) and not passed(deadline):
            width = self.width
            # A second group for each worker hides the round trip.
            while self._backlog and len(self._out) < (2 * width if width > 1 else 1):
                group = self._backlog.take(width)
                future = self._submit([tasks[index] for index in group])
                self._out[future] = group
                future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=seconds_until(deadline))
            except Empty:
                self._while_waiting()
                continue
            group = self._out.pop(future)
            reply = self._reply(future)
            if reply.interrupted:
                raise KeyboardInterrupt
            if reply.cannot_load is not None:
                raise RuntimeError(reply.cannot_load)
            self._backlog.put_back(group[len(reply.outcomes) :])
            for index, outcome in zip(group, reply.outcomes, strict=False):
                self._backlog.observe(outcome.seconds)
                yield index, outcome
        self._abandon()

    def close(self) -> None:
        self._abandon()

    def _while_waiting(self) -> None:  # noqa: B027
        """Called every tick in which nothing finished."""

    def _abandon(self) -> None:
        while self._out:
            with suppress(Exception):  # the executor may have been shut down
                self._out.popitem()[0].cancel()
