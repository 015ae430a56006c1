"""What every way of running replications has in common."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from adapters._replication import Outcome, run_replication

if TYPE_CHECKING:
    from adapters import Oracle, Space
    from adapters._space import Design

Task = tuple["Design", int]


class Runner(Protocol):
    @property
    def width(self) -> int:
        """How many replications can run at once."""

    def run(
        self, tasks: Sequence[Task], deadline: float | None = None
    ) -> Iterator[tuple[int, Outcome]]:
        """Yield (index into tasks, outcome) as each finishes, in any order.

        Once time.monotonic() passes the deadline, or the caller stops iterating, the rest is
        abandoned.
        """

    def close(self) -> None:
        """Stop whatever this runner started."""


@dataclass(frozen=True)
class Job:
    """All that a worker needs to turn a design and a seed into an outcome."""

    oracle: Oracle
    space: Space | None
    silence: bool

    def replicate(self, design: Design, seed: int) -> Outcome:
        params = dict(design) if self.space is None else self.space.arguments(design)
        return run_replication(self.oracle, params, seed, self.silence)
