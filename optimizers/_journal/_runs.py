"""A study is a series of runs. These are the records of one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from adapters import Space
from adapters._space import Design
from optimizers._core import Goal, Metrics, Replication, Task


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    """What was asked for, as JSON values. Two runs with equal settings take the same path."""

    space: dict[str, Any]
    objectives: dict[str, Any]  # "minimize" and "maximize", as `Goal` takes them
    subject_to: list[str]
    optimizer: str
    options: dict[str, Any]
    seed: int
    budget: int
    batch: int | None
    start: Design | None
    check: bool | None  # None for the bare method of `create`
    tolerance: float | str | None = None  # a number, or a share such as "1%"
    points: int | None = None  # the most designs on a front; None with one objective
    history: list[list[Any]] = field(default_factory=list, repr=False)  # design, seed, metrics
    model: str | None = field(default=None, compare=False)  # None when the caller runs it
    constants: dict[str, Any] = field(default_factory=dict, compare=False)
    versions: dict[str, str] = field(default_factory=dict, compare=False)

    def goal(self, space: Space) -> Goal:
        """The goal that these settings store."""
        return Goal(space, **self.objectives, subject_to=self.subject_to)

    @property
    def history_seeds(self) -> set[int]:
        """The seeds of `history=`. The search has seen them, so they are not fresh."""
        return {seed for _, seed, _ in self.history}


class Recommendation(NamedTuple):
    """What the method recommended when its search paused or ended."""

    searched: int  # the replications of the search until then
    best: Design
    front: list[Design]


@dataclass
class RunState:
    """Where a run stands. `stop_reason` is None until it ends, and "failed" if it was given up."""

    best: Design | None = None
    stop_reason: str | None = None
    confirmed: bool = False
    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # the warnings that cast doubt on the answer
    trail: list[tuple[int, Design]] = field(default_factory=list)
    findings: dict[str, Any] = field(default_factory=dict)  # what else the result is built from
    recommendations: list[Recommendation] = field(default_factory=list)
    diverged_before: int | None = None  # the first number given out after a replay diverged

    @property
    def finished(self) -> bool:
        return self.stop_reason not in (None, "interrupted", "failed")


@dataclass
class Run:
    """One run's replications, and its trials that are out, each by its number.

    A number is a trial's id. The run's own begin at `first`. A lower one is a late result, of a
    trial that an earlier run handed out.
    """

    id: int
    settings: RunSettings
    state: RunState = field(default_factory=RunState)
    replications: dict[int, Replication] = field(default_factory=dict)
    out: dict[int, Task] = field(default_factory=dict)
    first: int = 0

    @property
    def empty(self) -> bool:
        return not (self.replications or self.out)

    @property
    def end(self) -> int:
        """A number above all that this run has used."""
        end = max([self.first - 1, *self.replications, *self.out]) + 1
        # Version 1 kept no list of the trials that were out, and a power cut can shorten ours.
        all_told = self.state.finished or self.empty
        return end if all_told else max(end, self.first + self.settings.budget)

    def in_order(self) -> list[Replication]:
        return [self.replications[number] for number in sorted(self.replications)]


def history_of(runs: list[Run]) -> list[Replication]:
    return [replication for run in runs for replication in run.in_order()]


def metrics_to_json(metrics: Metrics) -> dict[str, float | str]:
    """Strict JSON has no NaN and no infinity, so those become text."""
    return {name: item if math.isfinite(item) else str(item) for name, item in metrics.items()}


def metrics_from_json(stored: Mapping[str, float | str]) -> dict[str, float]:
    return {name: float(item) for name, item in stored.items()}
