"""What every way of running replications has in common."""

from __future__ import annotations

import sys
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

from adapters._model import Outcome, describe, run_replication

if TYPE_CHECKING:
    from adapters import Oracle, Space
    from adapters._space import Design

Task = tuple["Design", int]

# In a design, the value of an uncertain input that is to be far from its seed's own draw.
REDRAWN = "redrawn"

# Short replications travel in groups of about this much work.
GROUP_SECONDS = 0.02
_LARGEST_GROUP = 500
# How often a waiting runner checks for what sends no message, such as a worker's death.
TICK_SECONDS = 0.25

# `loading.active` is true in a worker while it imports the model's modules.
loading = threading.local()


class Backend(Protocol):
    """One way of running replications."""

    @property
    def mirrors_caller(self) -> bool:
        """Whether its workers are other processes that should behave just as the caller's does."""

    @property
    def width(self) -> int:
        """How many replications can run at once."""

    def submit(self, tasks: Mapping[int, Task], first: bool = False) -> None:
        """Queue these last, or `first`, each under a number that no unfinished task has."""

    def collect(self, deadline: float | None = None) -> Iterator[tuple[int, Outcome]]:
        """Yield (number, outcome) as each finishes, in any order.

        It ends when none is left, or time.monotonic() passes the deadline. The caller may stop
        iterating, and collect the rest later.
        """

    def abandon(self) -> None:
        """Give up the unfinished tasks."""

    def close(self) -> None:
        """Stop whatever it started."""


@dataclass(frozen=True)
class Job:
    """All that a worker needs to turn a design and a seed into an outcome."""

    oracle: Oracle
    space: Space | None
    silence: bool

    def replicate(
        self, design: Design, seed: int, seed_globals: bool = True, folder: str = ""
    ) -> Outcome:
        """As `run_replication`. A thread leaves the global generators alone, as they are shared."""
        params = dict(design) if self.space is None else self.space.arguments(design)
        for name, source in self._uncertain:
            if isinstance(value := params.get(name), str) and value == REDRAWN:
                params[name] = source.other_than(seed)
        return run_replication(self.oracle, params, seed, self.silence, seed_globals, folder)

    @cached_property
    def _uncertain(self) -> list[tuple[str, Any]]:
        return list(describe(self.oracle).inputs.items())


class Backlog:
    """The unfinished tasks, and how many to hand out at a time. Its length counts those waiting."""

    def __init__(self, group_seconds: float) -> None:
        self.tasks: dict[int, Task] = {}
        self._group_seconds = group_seconds
        self._typical_seconds: float | None = None
        self._waiting: deque[int] = deque()

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, tasks: Mapping[int, Task], first: bool = False) -> None:
        self.tasks.update(tasks)
        (self.put_back if first else self._waiting.extend)(list(tasks))

    def clear(self) -> None:
        self.tasks.clear()
        self._waiting.clear()

    def take(self, width: int) -> list[int]:
        """The next group. Groups shrink near the end, so that the workers finish together.

        A lone worker gets one replication at a time, so that a kill repeats at most one.
        """
        size = 1
        if width > 1 and self._typical_seconds is not None:
            fits = int(self._group_seconds / max(self._typical_seconds, 1e-9))
            size = max(1, min(fits, len(self._waiting) // width, _LARGEST_GROUP))
        return [self._waiting.popleft() for _ in range(size)]

    def put_back(self, indices: Sequence[int]) -> None:
        self._waiting.extendleft(reversed(indices))

    def observe(self, seconds: float) -> None:
        typical = self._typical_seconds
        self._typical_seconds = seconds if typical is None else 0.9 * typical + 0.1 * seconds


def timed_out(timeout: float, seconds: float) -> Outcome:
    error = f"TimeoutError: The replication did not finish within timeout={timeout:g} seconds.\n"
    return Outcome({}, error, seconds)


def within(timeout: float | None, outcome: Outcome) -> Outcome:
    """A replication that overran fails even if it finished before anyone could stop it."""
    if timeout is not None and outcome.seconds > timeout:
        return timed_out(timeout, outcome.seconds)
    return outcome


def seconds_until(*moments: float | None) -> float:
    """How long to wait for the earliest of these moments, at most one tick."""
    now = time.monotonic()
    return max(0.0, min([TICK_SECONDS, *(at - now for at in moments if at is not None)]))


def passed(moment: float | None) -> bool:
    return moment is not None and time.monotonic() >= moment


def flush_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):  # a model may have closed or replaced it
            stream.flush()
