"""A front as a table."""

import math

from adapters._space import scalar_values
from simtell._results._common._export import Table, distinct, history_table
from simtell._results._front._data import FrontData
from simtell._stats._estimates import Estimate

_ENDS = ("", " low", " high")


def front_table(front: FrontData, history: bool) -> Table:
    """One row for each point, or with `history` for each replication."""
    if history:
        return history_table(front)
    space, points = front.space, front.points
    # An objective that is one of the parameters has its column already.
    objectives = [
        x.name for x in front.goal.objectives if not (x.exact and x.name in space.scalars)
    ]
    metrics = list({name: 0 for x in points for name in x.metrics if name not in front.objectives})
    named = any(space.name_of(point.design) for point in points)
    headers = distinct(
        (space.scalars, "parameter"),
        ([name + end for name in objectives for end in _ENDS], "objective"),
        (front.subject_to, "limit"),
        ([name + end for name in metrics for end in _ENDS], "metric"),
        (["point", *["scenario"] * named], "simtell"),
        (["replications"], "simtell"),
    )
    *middle, before, after = headers
    rows = [
        [
            number,
            *[space.name_of(point.design)] * named,
            *(scalar_values(space, point.design) or []),
            *(cell for name in objectives for cell in _cells(point.estimates.get(name))),
            *(point.verdicts[text] if front.confirmed else None for text in front.subject_to),
            *(cell for name in metrics for cell in _cells(point.metrics.get(name))),
            max((estimate.n for estimate in point.estimates.values()), default=0),
        ]
        for number, point in enumerate(points, 1)
    ]
    return Table([*before, *(header for group in middle for header in group), *after], rows)


def _cells(found: Estimate | None) -> tuple[float, float, float]:
    return (math.nan,) * 3 if found is None else (found.mean, found.low, found.high)
