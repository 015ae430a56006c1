"""Finding a design that keeps its limits with enough room for the replications left to show it."""

import math

import numpy as np

from adapters import Space
from adapters._space import Design
from adapters._variables import Range
from optimizers import Replication, create
from optimizers._core import Goal, Limit, Metrics, choice_of
from simtell._plans._study._budget import is_fine
from simtell._stats._estimates import mean_of
from simtell._stats._evidence import Evidence
from simtell._stats._outcomes import Floats, finite
from simtell._stats._outputs import Outputs

STAGES = (0.2, 0.4, 0.7)  # of the way from a design in doubt to a safe one
STRETCHES = (1.0, 1.4, 2.0)  # of the room that is asked for
WORTH_A_TRY = 0.9  # of that way; a design further along saves too little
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

    if is_fine(evidence.space):  # among so many, some always look safe by luck
        return _costlier_by_fit(evidence, near, room)
    fitted = _by_fit(evidence, near, room)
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


def _costlier_by_fit(evidence: Evidence, near: Design, room: float) -> Design:
    """Room has a price. A fit that finds it for free has put the trouble of `near` down to its
    seeds, but a fallback must run those seeds too. So it is asked for more."""
    objective = evidence.goal.objectives[0]
    if not objective.exact:
        return _by_fit(evidence, near, room)
    for stretch in STRETCHES:
        found = _by_fit(evidence, near, stretch * room)
        if objective.sign * (objective.value(found, {}) - objective.value(near, {})) > 0:
            break
    return found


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
    """A few designs of the space on the way from one to the other."""
    found = {space.key(x): x for x in (_on_the_way(space, first, second, at) for at in STAGES)}
    return [design for design in found.values() if design in space]


def just_safe(evidence: Evidence, near: Design, safe: Design, room: float) -> Design:
    """The first design on the way to `safe` that should keep each limit by `room` deviations.

    Both ends have run on the seeds that it will run, so a line between them allows for their luck.
    """
    ends = evidence.outputs(near), evidence.outputs(safe)
    share = 0.0
    for limit in evidence.goal.limits:
        excesses = [end.values(limit.excess) for end in ends]
        own, other = (_short_of_room(limit, finite(excess), room) for excess in excesses)
        # The shorter sample lacks some seeds, whose luck the longer one shows.
        shared = min(map(len, excesses))
        luck = [mean_of(finite(x)) - mean_of(finite(x[:shared])) for x in excesses]
        own, other = own + luck[1], other + luck[0]
        if own > 0:
            share = max(share, own / (own - other) if other < 0 else 1.0)
    found = _on_the_way(evidence.space, near, safe, share)
    return found if share < WORTH_A_TRY and found in evidence.space else safe


def _short_of_room(limit: Limit, excess: Floats, room: float) -> float:
    if limit.allowed is not None:
        return float(np.mean(excess > 0)) - _tighter(limit.allowed, room)
    return float(excess.mean() + room * excess.std())


def _on_the_way(space: Space, first: Design, second: Design, share: float) -> Design:
    """Numbers move by that share of the way, and labels are the second's."""
    ends = zip(space.scalars.values(), space.key(first), space.key(second), strict=True)
    key = [
        variable.nearest(a + share * (b - a)) if isinstance(variable, Range) else b
        for variable, a, b in ends
    ]
    return space.from_key(key)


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
