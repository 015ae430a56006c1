"""From recommendations judged on common seeds to intervals and a ranking."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimizers._core import fails_more_often
from simtell._stats._differences import crossed_estimate
from simtell._stats._estimates import Estimate
from simtell._stats._looks import together
from simtell._stats._outcomes import Floats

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
    confidence = together(math.comb(len(rows), 2))
    ranked = [replace(best, standing=BEST)]
    for row in rows[1:]:
        pairs = zip(runs[row.method], runs[best.method], strict=True)
        differences = [
            sign * (own.values - other.values)
            for own, other in pairs
            if own.values is not None and other.values is not None
        ]
        gap = crossed_estimate(differences, confidence, signed=True)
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
    if fails_more_often(row.runs - row.usable, row.runs, best.runs - best.usable, best.runs):
        return SELDOM_USABLE
    if gap is None or gap.low <= 0 <= gap.high:
        return TIED
    return WORSE if gap.low > 0 else BETTER
