"""The fields of a result, without the ways to show them."""

from dataclasses import dataclass, field
from typing import Any

from adapters._space import Design
from optimizers._core import Goal, jsonable
from simtell._results._common._data import RunData
from simtell._stats._estimates import Estimate
from simtell._stats._points import Gap, Point
from simtell._stats._verdicts import NOT_MET, Judgement


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ResultData(RunData):
    """The answer to a question with one objective. `Result` documents each field."""

    best: dict[str, Any]
    design: Design
    point: Point | None = None
    estimate: Estimate | None
    metrics: dict[str, Estimate]
    limits: dict[str, Estimate]
    verdicts: dict[str, str]
    feasible: bool | None
    missed: list[str] = field(default_factory=list)
    needed: dict[str, int | None] = field(default_factory=dict)
    improvement: Estimate | None
    fallback: Point | None = None
    gap: Gap | None = None
    set_aside: Point | None = None
    kept_start: Estimate | None = None
    trail: list[tuple[int, Design]]

    objective: str
    maximize: bool
    tolerance: float | None = None
    challenger: Point | None = None
    likely: bool = True
    infeasible: bool = False
    moved: dict[str, Estimate] = field(default_factory=dict)
    has_journal: bool = False

    def __post_init__(self) -> None:
        # A program may give only the fields that the first release had. The rest follow from them.
        if self.goal is not None:
            return
        aim = {"maximize" if self.maximize else "minimize": self.objective}
        goal = Goal(self.space, subject_to=self.subject_to, start=self.start, **aim)
        object.__setattr__(self, "goal", goal)
        if self.estimate is not None:
            judged = {
                limit.text: Judgement(limit, self.limits[limit.text], said, said == NOT_MET, 0)
                for limit in goal.limits
                if (said := self.verdicts.get(limit.text))
            }
            point = Point(
                params=self.best,
                design=self.design,
                estimates={self.objective: self.estimate},
                metrics=self.metrics,
                judgements=judged,
            )
            object.__setattr__(self, "point", point)

    @property
    def start_is_best(self) -> bool:
        """Whether the answer is today's design."""
        if self.start is None or not self.design:
            return False
        return self.space.key(self.start) == self.space.key(self.design)

    def to_dict(self, history: bool = True) -> dict[str, Any]:
        """Every field as JSON values: labels stand for objects, and None for NaN and infinity."""
        found = {**super().to_dict(history), "best": jsonable(self.design)}
        del found["has_journal"]  # the answer is the same either way
        return found
