"""The fields of a result, without the ways to show them."""

from dataclasses import dataclass, fields
from typing import Any

from adapters import Space
from adapters._space import Design
from optimizers import Replication
from optimizers._core import Goal, jsonable
from simtell._stats._estimates import Estimate


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ResultData:
    """What a study found. `Result` documents each field."""

    best: dict[str, Any]
    design: Design
    estimate: Estimate | None
    metrics: dict[str, Estimate]
    limits: dict[str, Estimate]
    verdicts: dict[str, str]
    feasible: bool | None
    improvement: Estimate | None
    confirmed: bool
    spent: int
    failures: int
    seed: int
    stop_reason: str
    diagnostics: dict[str, Any]
    warnings: list[str]
    history: list[Replication]
    trail: list[tuple[int, Design]]

    space: Space
    goal: Goal
    objective: str
    maximize: bool
    subject_to: tuple[str, ...]
    start: Design | None
    budget: int
    optimizer: str
    options: dict[str, Any]
    batch: int | None
    model: str | None
    versions: dict[str, str]

    @property
    def first_failure(self) -> Replication | None:
        """The first replication that failed, if any did."""
        return next((r for r in self.history if r.error is not None), None)

    def to_dict(self, history: bool = True) -> dict[str, Any]:
        """Every field as JSON values: labels stand for objects, and None for NaN and infinity."""
        found = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "goal"}
        found.update(best=self.design, space=self.space.to_json(), first_failure=self.first_failure)
        if not history:
            del found["history"]
        return {name: jsonable(value) for name, value in found.items()}
