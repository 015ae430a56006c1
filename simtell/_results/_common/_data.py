"""The fields that a Result and a Front share."""

from dataclasses import dataclass, field, fields
from typing import Any, cast

from adapters import Space
from adapters._space import Design
from optimizers import Replication
from optimizers._core import Goal, jsonable
from simtell._stats._points import Gap, Point


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RunData:
    """What was asked and what was run, whatever the kind of answer. `Result` documents it."""

    confirmed: bool
    spent: int
    failures: int
    seed: int
    stop_reason: str
    diagnostics: dict[str, Any]
    warnings: list[str]
    doubts: list[str] = field(default_factory=list)
    history: list[Replication]
    today: Point | None = None

    space: Space
    goal: Goal = cast(Goal, None)  # noqa: RUF009
    subject_to: tuple[str, ...]
    start: Design | None
    budget: int
    optimizer: str
    options: dict[str, Any]
    batch: int | None
    model: str | None
    versions: dict[str, str]
    vary: list[dict[str, Any]] = field(default_factory=list)
    scenario: dict[str, str] = field(default_factory=dict)

    @property
    def first_failure(self) -> Replication | None:
        """The first replication that failed, if any did."""
        return next((r for r in self.history if r.error is not None), None)

    def to_dict(self, history: bool = True) -> dict[str, Any]:
        """Every field as JSON values: labels stand for objects, and None for NaN and infinity."""
        found = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "goal"}
        found.update(space=self.space.to_json(), first_failure=self.first_failure)
        if not history:
            del found["history"]
        return {name: _plain(value) for name, value in found.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, Point | Gap):
        return value.to_dict()
    if isinstance(value, list | tuple) and value and isinstance(value[0], Point):
        return [point.to_dict() for point in value]
    return jsonable(value)
