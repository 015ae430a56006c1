"""Finding a design that keeps its limits with enough room for the replications left to show it."""

import math

import numpy as np

from adapters import Space
from adapters._space import Design
from adapters._variables import Range
from optimizers import Replication, create
from optimizers._core import Goal, Limit, Metrics, choice_of
from simtell._stats._estimates import mean_of
from simtell._stats._evidence import Evidence
from simtell._stats._outcomes import finite
from simtell._stats._outputs import Outputs
from simtell._study._budget import is_fine

STAGES = (0.2, 0.4, 0.7)  # of the way from a design in doubt to a safe one
LEAST_SHARE = 0.2  # of a limit's chance, that its tightened form still allows
ENOUGH = 10  # replications for a design to speak for itself
ENOUGH_MISSES = 1.5  # that they would be expected to show, were it right on a limit's chance
CAUTION = 1.0  # standard errors held against it


def safer_design(evidence: Evidence, near: Design, room: float) -> Design:
    """The best design tried that keeps each limit by `room` standard deviations, or the nearest.

    A fit can judge designs that ran only once or twice, but it may smooth over a sharp drop in a
    wait. So on a coarse scale, a better design wins if its own replications show the room.
    """
    goal = evidence.goal

    def loss(outputs: Outputs) -> float:
        return goal.sign * mean_of(finite(outputs.earlier_values(goal.objectives[0].value)))

    fitted = _by_fit(evidence, near, room)
    if is_fine(evidence.space):  # among so many, some always look safe by luck
        return fitted
    candidates = [
        outputs
        for outputs in evidence.everything()
        if any(outputs.earlier)
        and (evidence.same(outputs.design, fitted) or _shows_room(outputs, goal.limits, room))
        and outputs.design in evidence.space
    ]
    return min(candidates, key=loss).design if candidates else fitted


def _shows_room(outputs: Outputs, limits: list[Limit], room: float) -> bool:
    if (n := len(outputs.earlier)) < ENOUGH or not all(outputs.earlier):
        return False
    for limit in limits:
        excess = outputs.earlier_values(limit.excess)
        if limit.allowed is None:
            shown = excess.mean() + (room + CAUTION / math.sqrt(n)) * excess.std(ddof=1) < 0
        else:
            share = np.mean(excess > 0)
            shown = n * limit.allowed >= ENOUGH_MISSES and share <= _tighter(limit.allowed, room)
        if not shown:
            return False
    return True


def _by_fit(evidence: Evidence, near: Design, room: float) -> Design:
    """What `auto` makes of the replications, whichever method chose them.

    The standard deviations are those of one replication at `near`.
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
    if limit.allowed is not None:
        return f"P(`limit {number}` > 0) <= {_tighter(limit.allowed, room)!r}"
    spread = float(np.std([limit.excess(near, metrics) for metrics in own])) if own else 0.0
    return f"`limit {number}` <= {-room * spread!r}"


def _tighter(chance: float, room: float) -> float:
    # On this scale, one replication's standard deviation is a half at any chance.
    angle = max(math.asin(math.sqrt(chance)) - room / 2, 0.0)
    return max(math.sin(angle) ** 2, LEAST_SHARE * chance)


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
