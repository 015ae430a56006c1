"""Replications grouped by design."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from adapters import Space
from adapters._space import Design
from optimizers import Optimizer, Replication
from optimizers._core import Goal, fails_more_often

# A model may return the largest float as a penalty. Squares of this much do not overflow.
LARGEST = 1e150


@dataclass(slots=True)
class Tried:
    """One design's replications. A seed that it ran twice counts once."""

    key: tuple[Any, ...]
    design: Design
    values: dict[int, float] = field(default_factory=dict)  # by seed; successes only
    excess: list[list[float]] = field(default_factory=list)  # by replication and limit
    failures: int = 0

    @property
    def mean(self) -> float:
        return math.fsum(self.values.values()) / len(self.values) if self.values else math.nan

    @property
    def overshoot(self) -> float:
        """How far the means are past their limits, in all."""
        return sum(max(sum(column), 0) / len(column) for column in zip(*self.excess, strict=True))

    @property
    def within_limits(self) -> bool:
        return not self.overshoot

    def fails_more_than(self, other: "Tried") -> bool:
        runs, other_runs = (len(each.values) + each.failures for each in (self, other))
        return fails_more_often(self.failures, runs, other.failures, other_runs)


def by_design(
    replications: Iterable[Replication], space: Space, goal: Goal
) -> dict[tuple[Any, ...], Tried]:
    """Group the replications under their designs' keys, in the order of first appearance."""
    found: dict[tuple[Any, ...], Tried] = {}
    for replication in replications:
        design, key = replication.params, space.key(replication.params)
        tried = found.get(key)
        if tried is None:
            tried = found[key] = Tried(key, design)
        if not math.isfinite(replication.value):
            tried.failures += 1
        elif replication.seed not in tried.values:
            tried.values[replication.seed] = capped(replication.value)
            if goal.limits:
                tried.excess.append([x.excess(design, replication.metrics) for x in goal.limits])
    return found


def best_seen(space: Space, goal: Goal, history: Sequence[Replication]) -> Design | None:
    """The design that the replications favour, for a run whose method has not spoken."""
    reader = Optimizer(space, budget=1, seed=0, history=history, **goal.arguments())
    return reader.start if reader.has_start else None


def capped(value: float) -> float:
    """Return a value that can be squared and drawn."""
    return max(-LARGEST, min(value, LARGEST))
