"""Whether `history=` comes from the model that is being run."""

import math
from collections import defaultdict

import numpy as np

from adapters import Space
from optimizers import Replication
from optimizers._core import Goal
from simtell._present._names import describe_design
from simtell._stats._digits import number

FALSE_ALARMS = 0.005  # for a whole study, shared among all of its designs and metrics
LEAST_DIFFERENCE = 0.02  # relative; a table that was rounded is no other model
MOST_COMPARED = 5  # the designs that both have run most

Rows = dict[object, dict[int, Replication]]  # by design and seed


def contradiction(
    given: list[Replication], own: list[Replication], space: Space, goal: Goal
) -> str | None:
    """A warning, if a design's own replications differ from the history's beyond all chance.

    A rank test, since waits are skewed. Both sides hold designs that were run often because they
    were lucky, so the level allows for every design that either has seen.
    """
    old, new = _by_design(given, space), _by_design(own, space)
    if not (shared := [key for key in new if key in old]) or not goal.needed():
        return None
    from scipy.stats import mannwhitneyu

    level = FALSE_ALARMS / len(old | new) / len(goal.needed())
    shared.sort(key=lambda key: 1 / len(old[key]) + 1 / len(new[key]))
    for key in shared[:MOST_COMPARED]:
        for name in goal.needed():
            then, now = (_values(side[key], name) for side in (old, new))
            if not (then and now):
                continue
            there, here = float(np.mean(then)), float(np.mean(now))
            if math.isclose(there, here, rel_tol=LEAST_DIFFERENCE):
                continue
            if mannwhitneyu(then, now).pvalue < level:
                design = describe_design(next(iter(new[key].values())).params)
                return (
                    f"The history seems to come from another model, or to be in other units: at "
                    f"{design}, {name!r} averages {number(there)} there and "
                    f"{number(here)} here. It may have misled the search, though no quoted "
                    "figure uses it. Run the study without it."
                )
    return None


def _by_design(replications: list[Replication], space: Space) -> Rows:
    rows: Rows = defaultdict(dict)
    for each in replications:
        if each.metrics and each.params in space:
            rows[space.key(each.params)][each.seed] = each
    return rows


def _values(rows: dict[int, Replication], name: str) -> list[float]:
    values = (each.metrics.get(name, math.nan) for each in rows.values())
    return list(filter(math.isfinite, values))
