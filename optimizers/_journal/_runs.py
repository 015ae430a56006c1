"""A study is a series of runs. These are the records of one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict

from adapters import Space
from adapters._space import Design
from optimizers._core import Goal, Metrics, Replication, Task

FORMAT_VERSION = 3
SEARCH = "search"


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    """What was asked for, as JSON values. Two runs with equal settings take the same path.

    A new field needs a default, which journals of earlier formats then get.
    """

    kind: str = SEARCH  # or "evaluation", "validation" or "calibration"
    question: dict[str, Any] = field(default_factory=dict)  # the other kinds' own arguments
    space: dict[str, Any] = field(default_factory=dict)
    objectives: dict[str, Any] = field(default_factory=dict)  # "minimize" and "maximize"
    subject_to: list[str] = field(default_factory=list)
    limit_names: dict[str, str] = field(default_factory=dict, compare=False)  # by their texts
    optimizer: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    seed: int
    budget: int
    batch: int | None = None
    start: Design | None = None
    check: bool | None  # None for the bare method of `create`
    tolerance: float | str | None = None  # a number, or a share such as "1%"
    points: int | None = None  # the most designs on a front; None with one objective
    history: list[list[Any]] = field(default_factory=list, repr=False)  # design, seed, metrics
    # With `vary`, a replication is a round of calls, one in each setting. `budget` counts rounds.
    vary: list[dict[str, Any]] = field(default_factory=list)
    calls: int | None = field(default=None, compare=False)  # the budget as it was given
    model: str | None = field(default=None, compare=False)  # None when the caller runs it
    constants: dict[str, Any] = field(default_factory=dict, compare=False)
    checksums: dict[str, str] = field(default_factory=dict, compare=False)  # of its other inputs
    scenario: dict[str, str] = field(default_factory=dict, compare=False)  # the inputs, in brief
    versions: dict[str, str] = field(default_factory=dict, compare=False)
    format: int = field(default=FORMAT_VERSION, compare=False)  # in which the run was begun

    def goal(self, space: Space) -> Goal:
        """The goal that these settings store."""
        limits = {self.limit_names.get(text, text): text for text in self.subject_to}
        return Goal(space, **self.objectives, subject_to=limits, start=self.start)

    @property
    def round(self) -> int:
        """The calls of the model that one replication takes."""
        return len(self.vary) or 1

    @property
    def history_seeds(self) -> set[int]:
        """The seeds of `history=`. The search has seen them, so they are not fresh."""
        return {seed for _, seed, _ in self.history}


class Recommendation(NamedTuple):
    """What the method recommended when its search paused or ended."""

    searched: int  # the replications of the search until then
    best: Design
    front: list[Design]


class Findings(TypedDict, total=False):
    """What the confirmation decided, which the replications alone cannot say."""

    answer: Design  # the design to recommend, where that is not the search's choice
    unlikely: bool  # no design very likely keeps every limit, so that one is only the likeliest
    challenger: Design  # a better design that may keep the limits too
    fallback: Design  # the best that is shown to, if the answer is not
    carried: list[Design]  # those whose fresh replications in the run before count as fresh here
    rivals: list[Design]  # those that the gap speaks of
    front: list[Design]  # with several objectives, the search's designs
    confirmed: list[Design]  # those of them that ran on fresh seeds
    ladder: str  # the input along which the front is a ladder
    unproven: list[Design]  # its rungs that were not shown to hold
    fit: dict[str, Any]  # of a calibration


class Cancelled(NamedTuple):
    """A trial that was withdrawn. Its task is handed out again, under the id `successor`."""

    number: int
    successor: int
    task: Task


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
    findings: Findings = field(default_factory=lambda: Findings())
    recommendations: list[Recommendation] = field(default_factory=list)
    diverged_before: int | None = None  # the first number given out after a replay diverged

    @property
    def finished(self) -> bool:
        return self.stop_reason not in (None, "interrupted", "failed")


@dataclass
class Run:
    """One run's replications, and its trials that are out, each by its number.

    A number is a trial's id, unless that trial was cancelled. The run's own begin at `first`. A
    lower one is a late result, of a trial that an earlier run handed out.
    """

    id: int
    settings: RunSettings
    state: RunState = field(default_factory=RunState)
    replications: dict[int, Replication] = field(default_factory=dict)
    out: dict[int, Task] = field(default_factory=dict)
    first: int = 0
    cancelled: dict[int, Cancelled] = field(default_factory=dict)  # by the trial's id

    @property
    def empty(self) -> bool:
        return not (self.replications or self.out or self.cancelled)

    @property
    def end(self) -> int:
        """A number above all that this run has used."""
        successors = (each.successor for each in self.cancelled.values())
        end = max([self.first - 1, *self.replications, *self.out, *successors]) + 1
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
