"""What else changes: the metrics that paired runs show to differ from today's."""

import math

from adapters._space import Design
from simtell._stats._estimates import Estimate
from simtell._stats._evidence import Evidence
from simtell._stats._looks import together
from simtell._stats._outputs import Metric


def moved(evidence: Evidence, design: Design, start: Design | None) -> dict[str, Estimate]:
    """Each such metric's change from `start`, the largest share of its size first.

    The intervals hold all at once, so however many metrics there are, one that did not move is
    seldom named. The objectives, and metrics that only repeat a decision, are left out.
    """
    if start is None or evidence.same(design, start):
        return {}
    told = {*evidence.space.names, *evidence.space.scalars}
    told.update(objective.text for objective in evidence.goal.objectives)
    today = evidence.outputs(start).metrics()
    plain = {x: evidence.difference(design, start, Metric(x)) for x in today if x not in told}
    # Neither an exact change nor a metric that never differed can be named by bad luck.
    level = together(sum(x.low < x.high and x.mean != 0 for x in plain.values()))
    likely = [name for name, change in plain.items() if _is_shown(change)]
    changes = {name: evidence.difference(design, start, Metric(name), level) for name in likely}

    def share(name: str) -> float:
        before, change = today[name].mean, changes[name].mean
        return abs(change) / (max(abs(before), abs(before + change)) or math.inf)

    shown = [name for name in changes if _is_shown(changes[name])]
    return {name: changes[name] for name in sorted(shown, key=share, reverse=True)}


def _is_shown(change: Estimate) -> bool:
    return change.low > 0 or change.high < 0
