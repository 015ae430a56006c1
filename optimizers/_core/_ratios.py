"""A ratio of means as losses by replication, so that any method can search it.

The mean of the replications' own ratios is another quantity, with another optimum. So a method
gets the delta method's values, r + (a - r * b) / mean(b), where r is the design's ratio so far.
Their spread is that of the ratio, and each batch is shifted so that the mean of all that a design
has been given is its ratio of means.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adapters._space import Design
from optimizers._core._objectives import Objective
from optimizers._core._trials import Metrics

PATIENCE = 5  # replications with a denominator of 0, after which a design counts as failing


@dataclass(slots=True)
class _Totals:
    sums: NDArray[np.float64]  # a numerator and a denominator for each ratio
    runs: int = 0
    counted: int = 0  # the runs that were given a loss
    given: float = 0.0  # what the ratios added to those losses


class RatioLosses:
    """The running totals of one objective, for each design."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self._totals: dict[Hashable, _Totals] = {}
        self._pooled: NDArray[np.float64] | float = 0.0

    def add(
        self, key: Hashable, design: Design, losses: list[float], rows: list[Metrics]
    ) -> list[float]:
        """The losses of a design's next replications. Those that are NaN in `losses` stay so."""
        formula, found = self.objective.formula, np.full(len(rows), math.nan)
        kept = [at for at, loss in enumerate(losses) if loss == loss]
        if not kept:
            return list(found.tolist())
        pairs = np.array([[q.parts(design, rows[at]) for q, _ in formula.ratios] for at in kept])
        totals = self._totals.setdefault(key, _Totals(np.zeros(pairs.shape[1:])))
        totals.sums += pairs.sum(axis=0)
        totals.runs += len(kept)
        self._pooled = pooled = self._pooled + pairs.sum(axis=0)
        # Until a design has a denominator, the ratio over all designs stands in for its own.
        lacking = totals.sums[:, 1] == 0
        above, below = np.where(lacking[:, None], pooled, totals.sums).T
        if not below.all() or (lacking.any() and totals.runs >= PATIENCE):
            return list(found.tolist())
        weights, ratio = np.array([weight for _, weight in formula.ratios]), above / below
        spread = ((pairs[..., 0] - ratio * pairs[..., 1]) * totals.runs / below) @ weights
        totals.counted += len(kept)
        due = totals.counted * float(ratio @ weights)
        values = spread - spread.mean() + (due - totals.given) / len(kept)
        totals.given = due
        found[kept] = values + [formula.linear(design, rows[at]) for at in kept]
        return list((self.objective.sign * found).tolist())
