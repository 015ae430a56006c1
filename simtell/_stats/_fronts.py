"""What fresh replications show of several designs together: steps, dominance and a choice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from adapters._space import scalar_values
from optimizers._core import Limit, Objective, jsonable
from simtell._stats._estimates import Estimate
from simtell._stats._evidence import Evidence, quantity_of
from simtell._stats._looks import together
from simtell._stats._points import Point
from simtell._stats._proportions import least_to_show
from simtell._stats._verdicts import LEAST_FOR_MET, MET, is_known, judge


@dataclass(frozen=True)
class Step:
    """From one point to another.

    Attributes:
        changes: The old and the new value of each parameter that differs.
        differences: Each objective's new mean less its old one. Its interval is paired on the
            seeds that both ran, and stretched to hold that figure if need be.
    """

    changes: dict[str, tuple[Any, Any]]
    differences: dict[str, Estimate]

    def to_dict(self) -> dict[str, Any]:
        """Both fields as JSON values."""
        return {"changes": jsonable(self.changes), "differences": jsonable(self.differences)}


def step(evidence: Evidence, old: Point, new: Point) -> Step:
    space = evidence.space
    keys = zip(space.scalars, space.key(old.design), space.key(new.design), strict=True)
    values = zip(*(scalar_values(space, point.design) or [] for point in (old, new)), strict=True)
    return Step(
        {name: pair for (name, a, b), pair in zip(keys, values, strict=True) if a != b},
        {x.name: _difference(evidence, old, new, x) for x in evidence.goal.objectives},
    )


def _difference(evidence: Evidence, old: Point, new: Point, objective: Objective) -> Estimate:
    """One point may have run on more seeds than the other, and a step must add up with both."""
    paired = evidence.difference(new.design, old.design, quantity_of(objective))
    before, after = (point.estimates[objective.name].mean for point in (old, new))
    mean = after - before
    if not paired.n or not math.isfinite(mean) or math.isclose(before + paired.mean, after):
        return paired
    return replace(paired, mean=mean, low=min(paired.low, mean), high=max(paired.high, mean))


def dominates(evidence: Evidence, winner: Point, loser: Point) -> bool:
    """Whether `winner` is shown to be no worse in any objective, and is as safe a choice.

    Every objective must show it, so their number needs no allowance (Berger, 1982).
    """
    objectives = evidence.goal.objectives
    pairs = [(x.sign, winner.estimates[x.name], loser.estimates[x.name]) for x in objectives]
    if not winner.met or any(
        ours.failures > theirs.failures or not sign * (ours.mean - theirs.mean) <= 0
        for sign, ours, theirs in pairs
    ):
        return False
    gaps = (evidence.difference(winner.design, loser.design, quantity_of(x)) for x in objectives)
    return all(
        max(x.sign * gap.low, x.sign * gap.high) <= 0
        for x, gap in zip(objectives, gaps, strict=True)
    )


def choose(evidence: Evidence, points: Sequence[Point], texts: Sequence[str]) -> Point | None:
    """The best point that is shown to meet the goal's limits and these."""
    goal = evidence.goal
    if not goal.is_bound:
        return None
    limits = goal.read_limits(texts)
    shown = _shown_to_meet(evidence, [point for point in points if point.met], limits)
    # With a limit on the cost, say, the best point is the one with the best service.
    order = sorted(
        goal.objectives, key=lambda x: any(_bounds(limit, x, points) for limit in limits)
    )
    return min(
        shown,
        key=lambda point: [x.sign * point.estimates[x.name].mean for x in order],
        default=None,
    )


def never_shown(evidence: Evidence, points: Sequence[Point], limits: Sequence[Limit]) -> str:
    """Says so if the points' replications are too few to show some limit, whatever they found."""
    most = max((len(evidence.fresh(point.design)) for point in points), default=0)
    for limit in limits:
        rare = least_to_show(limit.allowed, together(len(points))) if limit.allowed else 0
        if not is_known(limit) and most < (needed := max(rare, LEAST_FOR_MET)):
            return (
                f"{most:,} fresh replications of each point can never show {limit.text!r}: that "
                f"takes at least {needed:,}. Raise the budget, or give the limit as subject_to."
            )
    return ""


def _bounds(limit: Limit, objective: Objective, points: Sequence[Point]) -> bool:
    """Whether the limit is on this objective, by whatever name or in whatever form."""
    if limit.label in (objective.name, objective.text):
        return True
    read = set(limit.quantity.metrics)
    if read or objective.formula.metrics:
        return bool(read) and read == set(objective.formula.metrics)
    return all(limit.quantity(x.design, {}) == objective.value(x.design, {}) for x in points)


def _shown_to_meet(
    evidence: Evidence, points: Sequence[Point], limits: Sequence[Limit]
) -> list[Point]:
    """The points that meet the limits, at a level that covers all of them at once (Holm, 1979)."""
    known = [x for x in limits if is_known(x)]
    noisy = [x for x in limits if x not in known]
    candidates = [p for p in points if all(x.keeps(x.excess(p.design, {})) for x in known)]
    outputs = [evidence.outputs(point.design) for point in candidates]
    in_doubt = set(range(len(candidates)))
    while shown := {
        number
        for number in in_doubt
        for judged in [judge(noisy, outputs[number], together(len(in_doubt)))]
        if all(each.verdict == MET for each in judged.values())
    }:
        in_doubt -= shown
    return [point for number, point in enumerate(candidates) if number not in in_doubt]
