"""A study's replications, grouped so that any design's figures can be read from them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from adapters import Space
from adapters._space import Design
from optimizers import Replication
from optimizers._core import Goal, Metrics, Objective
from simtell._stats._differences import paired
from simtell._stats._estimates import CONFIDENCE, Estimate, chance
from simtell._stats._outputs import Outputs, Quantity
from simtell._stats._points import Point
from simtell._stats._verdicts import Judgement, judge

# The phases whose seeds had no part in the search.
FRESH_PHASES = ("confirm", "baseline", "rival", "fallback")


@dataclass
class _Rows:
    design: Design
    by_seed: dict[int, Metrics] = field(default_factory=dict)  # a repeated seed counts once
    fresh: list[Replication] = field(default_factory=list)


class Evidence:
    """Figures centre on a design's fresh replications; the rest only inform their widths.

    `earlier` are the replications of a study's former runs, of which none counts as fresh. The
    checks' replications are left out, since they repeat seeds and may alter an input.

    Attributes:
        replications: All of them, in order.
        searched: Those that are not fresh.
    """

    def __init__(
        self,
        space: Space,
        goal: Goal,
        latest: Iterable[Replication] = (),
        earlier: Iterable[Replication] = (),
    ) -> None:
        self.space = space
        self.goal = goal
        self.replications: list[Replication] = []
        self.searched: list[Replication] = []
        self._rows: dict[tuple[Any, ...], _Rows] = {}
        self._everything: list[Outputs] | None = None
        self.add(earlier, former=True)
        self.add(latest)

    def add(self, replications: Iterable[Replication], former: bool = False) -> None:
        self._everything = None
        for each in replications:
            if each.phase == "check":
                continue
            self.replications.append(each)
            rows = self._rows.get(key := self.space.key(each.params))
            if rows is None:
                rows = self._rows[key] = _Rows(each.params)
            rows.by_seed.setdefault(each.seed, _metrics(each))
            if each.phase in FRESH_PHASES and not former:
                rows.fresh.append(each)
            else:
                self.searched.append(each)

    def same(self, design: Design, *others: Design | None) -> bool:
        """Whether it is one of the others. As dicts, a choice of False would equal one of 0."""
        key = self.space.key(design)
        return any(other is not None and self.space.key(other) == key for other in others)

    def fresh(self, design: Design) -> list[Replication]:
        """The design's replications on fresh seeds, in order."""
        rows = self._rows.get(self.space.key(design))
        return [] if rows is None else rows.fresh

    def tried(self, design: Design) -> bool:
        return self.space.key(design) in self._rows

    def confirmed(self) -> list[Design]:
        """The designs that ran on fresh seeds."""
        return [rows.design for rows in self._rows.values() if rows.fresh]

    def outputs(self, design: Design, fresh: Sequence[Replication] | None = None) -> Outputs:
        """`fresh` takes the place of the design's fresh replications, here and in `point`."""
        fresh = self.fresh(design) if fresh is None else fresh
        seeds = {each.seed for each in fresh}
        rows = self._rows.get(self.space.key(design), _Rows(design))
        earlier = [row for seed, row in rows.by_seed.items() if seed not in seeds]
        return Outputs(design, [_metrics(each) for each in fresh], earlier, self.everything())

    def judge(self, design: Design, confidence: float = CONFIDENCE) -> dict[str, Judgement]:
        """How the design stands against each of the goal's limits."""
        return judge(self.goal.limits, self.outputs(design), confidence)

    def point(
        self,
        design: Design,
        fresh: Sequence[Replication] | None = None,
        confidence: float = CONFIDENCE,
    ) -> Point:
        """All of a design's figures, at one level."""
        outputs = self.outputs(design, fresh)
        return Point(
            params=self.space.arguments(design),
            design=design,
            estimates={
                x.name or "value": _score(x, outputs, confidence) for x in self.goal.objectives
            },
            metrics=outputs.metrics(confidence),
            judgements=judge(self.goal.limits, outputs, confidence),
        )

    def difference(
        self, first: Design, second: Design, quantity: Quantity, confidence: float = CONFIDENCE
    ) -> Estimate:
        """The first design's mean less the second's, on the fresh seeds that they share."""
        ours, theirs = ({each.seed: each for each in self.fresh(x)} for x in (first, second))
        shared = [seed for seed in ours if seed in theirs]
        a, b = (
            [quantity(r.params, r.metrics) if r.error is None else math.nan for r in rows]
            for rows in ([ours[seed] for seed in shared], [theirs[seed] for seed in shared])
        )
        everywhere = (each.earlier_values(quantity) for each in self.everything())
        return paired(a, b, confidence, everywhere)

    def lead(self, design: Design, over: Design, confidence: float = CONFIDENCE) -> Estimate:
        """How much better `design` is in the first objective; negative when it is worse."""
        objective = self.goal.objectives[0]
        first, second = (over, design) if objective.sign > 0 else (design, over)
        return self.difference(first, second, objective.value, confidence)

    def everything(self) -> list[Outputs]:
        """Every design, with all of its replications as `earlier`."""
        if self._everything is None:
            self._everything = [
                Outputs(rows.design, (), list(rows.by_seed.values()))
                for rows in self._rows.values()
            ]
        return self._everything


def _metrics(replication: Replication) -> Metrics:
    return replication.metrics if replication.error is None else {}


def _score(objective: Objective, outputs: Outputs, confidence: float) -> Estimate:
    if objective.kind == "chance":
        return chance(outputs.values(objective.value), confidence)
    zeros = dict.fromkeys(objective.formula.metrics, 0.0)
    if (
        objective.exact
        or objective.formula.other_terms
        or not objective.value(outputs.design, zeros)
    ):
        return outputs.estimate(objective.value, confidence)
    # A fixed cost would hide that the rest, such as a wait, is skewed and never negative.
    fixed = objective.value(outputs.design, zeros)
    rest = outputs.estimate(
        lambda design, metrics: objective.value(design, metrics) - objective.value(design, zeros),
        confidence,
    )
    return replace(rest, mean=fixed + rest.mean, low=fixed + rest.low, high=fixed + rest.high)
