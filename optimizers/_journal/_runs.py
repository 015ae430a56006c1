"""A study is a series of runs. These are the records of one."""

from dataclasses import dataclass, field
from typing import Any

from adapters import Space
from adapters._space import Design
from optimizers._core import Goal, Replication


@dataclass(frozen=True)
class RunSettings:
    """What was asked for, as JSON values. Two runs with equal settings take the same path."""

    space: dict[str, Any]
    objective: str | None
    maximize: bool
    subject_to: list[str]
    optimizer: str
    options: dict[str, Any]
    seed: int
    budget: int
    batch: int | None
    start: Design | None
    check: bool | None  # None for a caller's own ask/tell loop
    tolerance: float | str | None = None
    model: str | None = field(default=None, compare=False)
    constants: dict[str, Any] = field(default_factory=dict, compare=False)
    versions: dict[str, str] = field(default_factory=dict, compare=False)

    def goal(self, space: Space) -> Goal:
        """The goal that these settings store."""
        if self.maximize:
            return Goal(space, maximize=self.objective, subject_to=self.subject_to)
        return Goal(space, minimize=self.objective, subject_to=self.subject_to)


@dataclass
class RunState:
    """Where a run stands. `stop_reason` is None until it ends, and "failed" if it was given up."""

    best: Design | None = None
    stop_reason: str | None = None
    confirmed: bool = False
    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    findings: dict[str, Any] = field(default_factory=dict)
    trail: list[tuple[int, Design]] = field(default_factory=list)

    @property
    def finished(self) -> bool:
        return self.stop_reason in ("budget", "converged", "time", "tolerance")


@dataclass
class Run:
    id: int
    settings: RunSettings
    state: RunState = field(default_factory=RunState)
    replications: dict[int, Replication] = field(default_factory=dict)  # by number in the run

    def in_order(self) -> list[Replication]:
        return [self.replications[number] for number in sorted(self.replications)]


def history_of(runs: list[Run]) -> list[Replication]:
    return [replication for run in runs for replication in run.in_order()]
