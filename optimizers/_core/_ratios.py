"""A ratio of means as losses by replication, so that any method can search it.

The mean of the replications' own ratios is another quantity, with another optimum. So a method
gets the delta method's values, r + (a - r * b) / mean(b), where r is the design's ratio so far.

A design that has met only quiet days, with little to divide by, must not look decisively good or
bad. So its mean(b) is drawn towards that of all designs, the more so the noisier b is, and its
ratio towards theirs with it. This fades as the design runs.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adapters._space import Design
from optimizers._core._objectives import Objective
from optimizers._core._trials import Metrics, Sample

Floats = NDArray[np.float64]

PATIENCE = 5  # replications with a denominator of 0, after which a design counts as failing


@dataclass(slots=True)
class _Totals:
    """Each array has an entry for each of the objective's ratios."""

    above: Floats
    below: Floats
    squares: Floats  # of the denominators' deviations from their design's mean
    runs: int = 0
    counted: int = 0  # the runs that were given a loss
    given: float = 0.0  # what the ratios added to those losses


class RatioLosses:
    """The running totals of one objective, for each design."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self._totals: dict[Hashable, _Totals] = {}  # None has those of all designs together

    def add(
        self, key: Hashable, design: Design, losses: Sequence[float], rows: Sequence[Metrics]
    ) -> list[float]:
        """The losses of a design's next replications. Those that are NaN in `losses` stay so.

        Earlier losses cannot be taken back, so these are shifted to make the mean of all right.
        """
        kept, pairs = self._count(key, design, losses, rows)
        if not kept or (values := self._values(key, pairs)) is None:
            return [math.nan] * len(rows)
        (ratio, spread), totals = values, self._totals[key]
        totals.counted += len(kept)
        level = (totals.counted * ratio - totals.given) / len(kept)
        totals.given = totals.counted * ratio
        return self._losses(design, rows, kept, level + spread - spread.mean())

    def _count(
        self, key: Hashable, design: Design, losses: Sequence[float], rows: Sequence[Metrics]
    ) -> tuple[list[int], Floats]:
        """Return the places of the successes, and their numerators and denominators."""
        ratios = self.objective.formula.ratios
        kept = [at for at, loss in enumerate(losses) if loss == loss]
        pairs = np.array([[q.parts(design, rows[at]) for q, _ in ratios] for at in kept])
        for above, below in pairs.reshape(len(kept), len(ratios), 2).transpose(0, 2, 1):
            for name in {key, None} - self._totals.keys():
                self._totals[name] = _Totals(*np.zeros((3, len(ratios))))
            runs, earlier = self._totals[key].runs, self._totals[key].below
            squares = (below - earlier / max(runs, 1)) ** 2 * runs / (runs + 1)
            for totals in (self._totals[key], self._totals[None]):
                totals.above += above
                totals.below += below
                totals.squares += squares
                totals.runs += 1
        return kept, pairs

    def _values(self, key: Hashable, pairs: Floats) -> tuple[float, Floats] | None:
        """The design's weighted ratios, and how far each replication moves them."""
        own, everyone = self._totals[key], self._totals[None]
        if not everyone.below.all() or (not own.below.all() and own.runs >= PATIENCE):
            return None
        usual, usual_size = everyone.above / everyone.below, everyone.below / everyone.runs
        repeats = everyone.runs - (len(self._totals) - 1)
        weight = everyone.squares / max(repeats, 1) / usual_size**2  # in replications
        size = (own.below + weight * usual_size) / (own.runs + weight)
        size = np.where(size == 0, usual_size, size)
        ratio = usual + (own.above - usual * own.below) / (own.runs * size)
        plain = np.divide(own.above, own.below, out=usual.copy(), where=own.below != 0)
        weights = np.array([weight for _, weight in self.objective.formula.ratios])
        return float(ratio @ weights), (pairs[..., 0] - plain * pairs[..., 1]) / size @ weights

    def _losses(
        self, design: Design, rows: Sequence[Metrics], kept: list[int], values: Floats
    ) -> list[float]:
        found = np.full(len(rows), math.nan)
        found[kept] = values + [self.objective.formula.linear(design, rows[at]) for at in kept]
        return list((self.objective.sign * found).tolist())


def with_hindsight(
    samples: Sequence[Sample], objectives: Sequence[Objective], key: Callable[[Design], Hashable]
) -> list[Sample]:
    """All of a search's samples, with each ratio's losses worked out from all that is known now."""
    tables = [sample.objectives.copy() for sample in samples]
    for column, objective in enumerate(objectives):
        if not objective.formula.ratios:
            continue
        ratios = RatioLosses(objective)
        counted = [ratios._count(key(x.design), x.design, x.values, x._rows) for x in samples]
        for sample, table, (kept, pairs) in zip(samples, tables, counted, strict=True):
            if kept and (values := ratios._values(key(sample.design), pairs)):
                table[:, column] = ratios._losses(
                    sample.design, sample._rows, kept, values[0] + values[1]
                )
    return [
        Sample(x.design, x.seeds, t[:, 0].tolist(), x._rows, x._excess, x._margins, t.tolist())
        for x, t in zip(samples, tables, strict=True)
    ]
