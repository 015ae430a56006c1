"""From recommendations judged on common seeds to intervals and a ranking."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simtell._stats._estimates import Estimate

Floats = NDArray[np.float64]

BEST = "best"
TIED = "cannot be told apart"
WORSE = "worse"
BETTER = "better when usable"
SELDOM_USABLE = "less often usable"
NEVER_USABLE = "no usable answer"


class Judged(NamedTuple):
    """One run: its recommendation's objective by seed, or None when that is not usable."""

    values: Floats | None
    spent: float = math.nan
    seconds: float = math.nan


@dataclass(frozen=True)
class Row:
    """One method at one budget. The estimates cover its `usable` runs; a positive gap is worse."""

    method: str
    budget: int
    estimate: Estimate | None
    gap: Estimate | None
    standing: str
    usable: int
    runs: int
    spent: float
    seconds: float


def rank(budget: int, runs: dict[str, list[Judged]], sign: float) -> list[Row]:
    """Order the methods at one budget, and compare each with the first."""
    rows = [_row(method, budget, judged) for method, judged in runs.items()]
    rows.sort(key=lambda row: (-row.usable, sign * row.estimate.mean if row.estimate else 0))
    if not rows or not rows[0].usable:
        return rows
    best = rows[0]
    # The best is chosen from the data, so the intervals must hold for every pair at once.
    confidence = 1 - 0.05 / max(math.comb(len(rows), 2), 1)
    ranked = [replace(best, standing=BEST)]
    for row in rows[1:]:
        pairs = zip(runs[row.method], runs[best.method], strict=True)
        differences = [
            sign * (own.values - other.values)
            for own, other in pairs
            if own.values is not None and other.values is not None
        ]
        gap = crossed_estimate(differences, confidence)
        ranked.append(replace(row, gap=gap, standing=_standing(row, best, gap)))
    return ranked


def _row(method: str, budget: int, judged: list[Judged]) -> Row:
    usable = [run.values for run in judged if run.values is not None]
    ended = [run for run in judged if not math.isnan(run.spent)]
    return Row(
        method=method,
        budget=budget,
        estimate=crossed_estimate(usable),
        gap=None,
        standing=NEVER_USABLE,
        usable=len(usable),
        runs=len(judged),
        spent=float(np.mean([run.spent for run in ended])) if ended else math.nan,
        seconds=float(np.mean([run.seconds for run in ended])) if ended else math.nan,
    )


def _standing(row: Row, best: Row, gap: Estimate | None) -> str:
    if not row.usable:
        return NEVER_USABLE
    if row.usable < best.usable:
        from scipy.stats import fisher_exact

        counts = [[each.usable, each.runs - each.usable] for each in (row, best)]
        if fisher_exact(counts, alternative="less").pvalue < 0.05:
            return SELDOM_USABLE
    if gap is None or gap.low <= 0 <= gap.high:
        return TIED
    return WORSE if gap.low > 0 else BETTER


def crossed_estimate(runs: Sequence[Floats], confidence: float = 0.95) -> Estimate | None:
    """Estimate the mean of a table of runs by seeds, in which NaN marks a failure.

    Both are samples, and every run is judged on the same seeds, so more runs do not average
    the seeds' luck away. The two variances add, with Satterthwaite's degrees of freedom.
    """
    from scipy.special import stdtrit

    kept = [run for run in runs if not np.isnan(run).all()]
    if not kept:
        return None
    table = np.array(kept)
    failures = int(np.isnan(table).sum())
    table = table[:, ~np.isnan(table).all(axis=0)]
    by_run = np.nanmean(table, axis=1)
    by_seed = np.nanmean(table - by_run[:, None], axis=0)
    mean, sizes = float(by_run.mean()), np.array(table.shape)
    margin = math.inf
    if sizes.min() > 1:
        variances = np.array([by_run.var(ddof=1), by_seed.var(ddof=1)]) / sizes
        margin = 0.0
        if (total := variances.sum()) > 0:
            freedom = 1 / ((variances / total) ** 2 / (sizes - 1)).sum()
            margin = float(stdtrit(freedom, (1 + confidence) / 2) * math.sqrt(total))
    return Estimate(mean, mean - margin, mean + margin, len(kept), failures)
