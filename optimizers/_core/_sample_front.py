"""The front of the designs' sample means, for a method that has no better idea of it."""

import math

import numpy as np

from adapters._space import Design
from optimizers._core._archive import ENOUGH, Archive, Record
from optimizers._core._pareto import Box, best_few, undominated

IN_DOUBT = 0.6  # roughly the chance that a limit holds when the mean keeps it, but not clearly


def sample_front(archive: Archive, points: int) -> list[Design]:
    """At most `points` designs, best first by the first objective.

    Those that seem to keep the limits count, and more so the surer that is. If there is none, the
    front is the nearest design.
    """
    records = [r for r in archive.reliable() if archive.keeps_limits(r)]
    if not records:
        nearest = archive.best_replicated()
        return [] if nearest is None else [nearest]
    # A design with a lucky replication or two must not displace well-measured ones.
    enough = min(ENOUGH, sorted(r.n for r in records)[len(records) // 2])
    records = [r for r in records if r.n >= enough]
    losses = np.array([[own.mean for own in r.objectives] for r in records]).clip(-1e150, 1e150)
    chances = np.array([_chance(r) for r in records])
    box = Box.around(losses[undominated(losses)])
    rows = undominated(np.c_[losses, -chances])
    return [
        records[rows[i]].design for i in best_few(box.scaled(losses[rows]), chances[rows], points)
    ]


def _chance(record: Record) -> float:
    """The chance of keeping the limits. One replication counts as sure: it may have no noise."""
    return math.prod(IN_DOUBT if 0 < own.upper() < math.inf else 1.0 for own in record.excess)
