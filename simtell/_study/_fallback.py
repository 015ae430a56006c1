"""Finding a design that keeps its limits with enough room for the replications left to show it."""

import math

import numpy as np

from adapters import Space
from adapters._space import Design
from adapters._variables import Range
from optimizers import Replication, create
from optimizers._core import Goal, Limit, Metrics, choice_of
from simtell._stats._evidence import Evidence

STAGES = (0.2, 0.4, 0.7)  # of the way from a design in doubt to a safe one
LEAST_SHARE = 0.05  # of a limit's chance, that its tightened form still allows


def safer_design(evidence: Evidence, near: Design, room: float) -> Design:
    """The best design tried that keeps each limit by `room` standard deviations, or the nearest.

    Most designs have run only once or twice, so `auto`'s fit reads the replications, whichever
    method chose them. The standard deviations are those of one replication at `near`.
    """
    goal, seen = evidence.goal, [r for r in evidence.replications if r.params in evidence.space]
    own = [r.metrics for r in seen if r.error is None and evidence.same(near, r.params)]
    texts = [_tightened(i, limit, near, own, room) for i, limit in enumerate(goal.limits)]
    history = [(r.params, r.seed, _restated(goal, r) if r.error is None else None) for r in seen]
    objective = goal.objectives[0]
    text = objective.text if objective.exact else "`the objective`"
    reader = create(
        "auto",
        evidence.space,
        budget=len(history),
        seed=0,
        minimize=text if objective.sign > 0 else None,
        maximize=text if objective.sign < 0 else None,
        subject_to=texts,
        history=history,
    )
    with reader:
        reader.ask()
        return choice_of(reader)


def designs_between(space: Space, first: Design, second: Design) -> list[Design]:
    """A few designs of the space on the way from one to the other, with the second's labels."""
    found = {}
    for share in STAGES:
        ends = zip(space.scalars.values(), space.key(first), space.key(second), strict=True)
        key = tuple(
            variable.nearest(a + share * (b - a)) if isinstance(variable, Range) else b
            for variable, a, b in ends
        )
        found[key] = space.from_key(key)
    return [design for design in found.values() if design in space]


def _tightened(number: int, limit: Limit, near: Design, own: list[Metrics], room: float) -> str:
    if (share := limit.allowed) is not None:
        # On this scale, one replication's standard deviation is a half at any chance.
        angle = max(math.asin(math.sqrt(share)) - room / 2, 0.0)
        share = max(math.sin(angle) ** 2, LEAST_SHARE * share)
        return f"P(`limit {number}` > 0) <= {share!r}"
    spread = float(np.std([limit.excess(near, metrics) for metrics in own])) if own else 0.0
    return f"`limit {number}` <= {-room * spread!r}"


def _restated(goal: Goal, replication: Replication) -> dict[str, float]:
    """The objective, and for each limit a number that is positive when it counts against it."""
    design, metrics = replication.params, replication.metrics
    found = {"the objective": goal.objectives[0].value(design, metrics)}
    for number, limit in enumerate(goal.limits):
        margin = limit.margin(design, metrics)
        if margin == 0 and limit.excess(design, metrics) > 0:
            margin = math.ulp(1.0)
        found[f"limit {number}"] = margin
    return found
