"""The fields of a front, without the ways to show them."""

from dataclasses import dataclass, field
from typing import Any

from simtell._results._common._data import RunData
from simtell._stats._evidence import Evidence
from simtell._stats._fronts import Step
from simtell._stats._points import Point

# Why a design was dropped.
DOMINATED = "another design is shown to be at least as good in every objective"
MISSES = "it is shown to miss a limit"
FAILS = "every fresh replication failed"
UNPROVEN = "it was not shown to meet the limits firmly enough, at any level that was tried"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FrontData(RunData):
    """The answer to a question with several objectives. `Front` documents each field."""

    points: list[Point]
    steps: list[Step]
    dropped: list[tuple[Point, str]]
    beats_today: list[Point]
    objectives: dict[str, str]
    ladder: str | None
    evidence: Evidence = field(compare=False)

    def to_dict(self, history: bool = True) -> dict[str, Any]:
        """Every field as JSON values: labels stand for objects, and None for NaN and infinity."""
        found = super().to_dict(history)
        del found["evidence"]
        found["steps"] = [step.to_dict() for step in self.steps]
        found["dropped"] = [{**point.to_dict(), "reason": why} for point, why in self.dropped]
        return found
