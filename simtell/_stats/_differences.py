"""Intervals that combine two samples: differences between designs, and tables of runs by seeds."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from simtell._stats._estimates import CONFIDENCE, Estimate, estimate, mean_of, reaches
from simtell._stats._outcomes import Floats, Outcomes, finite, levelled, median, spread, varies

ONE_SIDED = 0.5  # of a tail's stretch, that the other side gives up; set by simulation


def paired(
    first: ArrayLike,
    second: ArrayLike,
    confidence: float = CONFIDENCE,
    elsewhere: Iterable[ArrayLike] = (),
    surprise: float = 0.0,
) -> Estimate:
    """The mean of first minus second, from values on common seeds. NaN marks a failure.

    `elsewhere` holds the quantity's values at each design of the study. `surprise` is as for
    `estimate`.
    """
    a, b, gaps = _pairs(first, second)
    n, failures = len(gaps), np.size(first) - len(gaps)
    if n < 2:
        return replace(estimate(gaps), failures=failures)
    # Two designs may differ by a constant on most days, and by much more on a rare one. The more
    # often the difference has left its usual value, the better it shows its own tails.
    ties = int(np.unique(gaps, return_counts=True)[1].max())
    unseen = 0.0
    if ties > 1:
        others = {id(values): values for values in elsewhere}.values()  # both sides name the same
        unseen = max(_swing(a, others), _swing(b, others)) * (ties - 1) / (n - 1) / (1 + n - ties)
    surprises = max(unseen, -surprise), max(unseen, surprise)
    given_up = ONE_SIDED * _one_sided(a, b, gaps) if ties > 1 else 0.0
    down, up = reaches(gaps, Outcomes(gaps), confidence, surprises, given_up)
    mean = mean_of(gaps)
    return Estimate(mean, mean - down, mean + up, n, failures)


def mean_difference(first: ArrayLike, second: ArrayLike) -> float:
    """The mean that `paired` gives, without the work of its interval."""
    gaps = _pairs(first, second)[2]
    return mean_of(gaps) if len(gaps) else math.nan


def _pairs(first: ArrayLike, second: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Both sides and their differences, on the seeds where those are finite."""
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    with np.errstate(invalid="ignore", over="ignore"):
        gaps = a - b
    kept = np.isfinite(gaps)
    a, b, gaps = a[kept], b[kept], gaps[kept]
    if len(gaps) > 1:
        gaps = levelled(gaps, min(median(np.abs(a)), median(np.abs(b))))
    return a, b, gaps


def _one_sided(a: Floats, b: Floats, gaps: Floats) -> float:
    """From 0 to 1, how plainly the same days are bad for both designs, and always worse for one.

    Otherwise an outlier in a difference is as likely on either side. The signs are differences that
    pile up at one end, and that rise in rank with the values of the steadier design.
    """
    piled = max(int((gaps == end).sum()) for end in (gaps.min(), gaps.max())) > 1
    if not (piled and varies(a) and varies(b) and varies(gaps)) or spread(a) == spread(b):
        return 0.0
    x, y = map(_centred_ranks, (b, gaps) if spread(a) > spread(b) else (a, -gaps))
    return max(float(x @ y) / math.sqrt((x @ x) * (y @ y)), 0.0)


def _centred_ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    twice = ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")
    return (twice - len(values)).astype(float)


def _swing(values: Floats, elsewhere: Iterable[ArrayLike]) -> float:
    """How much one design's value can change from seed to seed, by all that the study has seen."""
    outcomes = Outcomes(values, elsewhere)
    return max(spread(values), *outcomes.surprises(), *outcomes.tails_nearby)


def difference(
    first: Mapping[int, float], second: Mapping[int, float], confidence: float = CONFIDENCE
) -> tuple[Estimate | None, int]:
    """Estimate first minus second from values by seed: in pairs if seeds are shared.

    Also return the number of pairs, which is 0 when the samples were taken as independent.
    """
    shared = [seed for seed in first if seed in second]
    fewest = min(len(first), len(second))
    if fewest < 2:
        return None, 0
    if len(shared) >= max(2, math.sqrt(fewest)):  # a few pairs must not replace a large sample
        pairs = ([values[seed] for seed in shared] for values in (first, second))
        return paired(next(pairs), next(pairs), confidence), len(shared)
    a, b = (estimate([*values.values()], confidence) for values in (first, second))
    negated = Estimate(-b.mean, -b.high, -b.low, b.n)
    return Estimate(a.mean - b.mean, *_combined(a.mean - b.mean, a, negated), fewest), 0


def crossed_estimate(
    runs: Sequence[Floats], confidence: float = CONFIDENCE, signed: bool = False
) -> Estimate | None:
    """Estimate the mean of a table of runs by seeds, in which NaN marks a failure.

    Both are samples, and every run is judged on the same seeds, so more runs do not average
    the seeds' luck away. A `signed` table holds differences, for which zero is no bound.
    """
    kept = [run for run in runs if not np.isnan(run).all()]
    if not kept:
        return None
    table = np.array(kept)
    failures = int(np.isnan(table).sum())
    table = table[:, ~np.isnan(table).all(axis=0)]
    by_run = np.nanmean(table, axis=1)
    mean = mean_of(by_run)
    by_seed = mean + np.nanmean(table - by_run[:, None], axis=0) if failures else table.mean(axis=0)
    parts = (
        _of_gaps(means, confidence) if signed else estimate(means, confidence)
        for means in (by_run, by_seed)
    )
    ends = _combined(mean, *parts)
    if not signed and math.isfinite(ends[0]):
        ends = Outcomes(finite(table)).possible(*ends, ties=False)
    return Estimate(mean, *ends, len(kept), failures)


def _of_gaps(gaps: Floats, confidence: float) -> Estimate:
    return paired(gaps, np.zeros(len(gaps)), confidence)


def _combined(mean: float, *parts: Estimate) -> tuple[float, float]:
    """The interval for a sum of independent errors, side by side (Zou and Donner, 2008)."""
    down = math.hypot(*(part.mean - part.low for part in parts))
    up = math.hypot(*(part.high - part.mean for part in parts))
    return mean - down, mean + up
