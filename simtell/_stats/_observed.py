"""Replications beside observed periods. docs/methods/matching.md describes the statistics.

Arrays have a row for each period or replication and a column for each metric. NaN is a gap.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simtell._stats._estimates import Estimate, estimate, mean_of, t_quantile
from simtell._stats._outcomes import Floats, finite
from simtell._stats._verdicts import LEAST_FOR_MET, MET, NOT_MET, TOO_CLOSE

LEVEL = 0.05
LEAST_PERIODS = 5  # for "met"
LEAST_FOR_A_LAG = 8  # periods, below which a correlation in time cannot be seen
RESAMPLES, LONGEST_RESAMPLE = 1999, 200  # a mean of more periods than that is close to normal
# Degrees of freedom that the model's spread lends to the data's: if the two differ, and if not.
LENT, TRUSTED = 2, 12
STEPS = 2  # towards the long end of an interval, each with the spread where the last one ended
MUCH = 1.5  # the least ratio of standard deviations that is worth a remark
LAGS = np.arange(20) / 20
INDEPENDENT = 0.7  # the chance, before any data, that periods are not correlated


@dataclass(frozen=True)
class Observed:
    """The data, as JSON values.

    Attributes:
        columns: By metric, the value in each period; with `periods`, only their mean.
        passed_over: The table's other columns.
    """

    columns: dict[str, list[float]]
    periods: int | None = None
    passed_over: tuple[str, ...] = ()

    @cached_property
    def rows(self) -> Floats:
        return np.array(list(self.columns.values())).T

    @cached_property
    def means(self) -> Floats:
        return np.array([mean_of(finite(column)) for column in self.rows.T])

    @cached_property
    def counts(self) -> Floats:
        return np.array([len(finite(column)) * (self.periods or 1) for column in self.rows.T])

    @cached_property
    def lags(self) -> list["Lag"]:
        return [lag_of(finite(column)) for column in self.rows.T]

    @cached_property
    def variances(self) -> Floats:
        """Of one period; 0 where that is unknown. Correlated periods hide a part of it."""
        own = zip(map(finite, self.rows.T), self.lags, strict=True)
        return np.array([variance_of(x, lag.inflation) for x, lag in own])

    @property
    def inflation(self) -> float:
        """One for all metrics, since separate ones would undo the ties between them."""
        shown = [lag.inflation for lag in self.lags if lag.shown]
        return max([float(np.mean([lag.inflation for lag in self.lags])), *shown])


class Lag(NamedTuple):
    correlation: float = 0.0  # between one period and the next
    inflation: float = 1.0  # of the variance of their mean
    shown: bool = False


def lag_of(values: Floats) -> Lag:
    """Weigh first-order autoregressions by their restricted likelihood."""
    if (n := len(values)) < LEAST_FOR_A_LAG or not np.ptp(values):
        return Lag()
    x = (values - values.mean()) / np.ptp(values)
    first, rest = 1 - LAGS**2, x[1:] - LAGS[:, None] * x[:-1]
    precision = first + (n - 1) * (1 - LAGS) ** 2
    explained = (first * x[0] + (1 - LAGS) * rest.sum(axis=1)) ** 2 / precision
    squares = first * x[0] ** 2 + np.square(rest).sum(axis=1) - explained
    logs = (np.log(first / precision) - (n - 1) * np.log(squares)) / 2
    weights = np.exp(logs - logs.max())
    weights *= np.where(LAGS, (1 - INDEPENDENT) / (len(LAGS) - 1), INDEPENDENT)
    weights /= weights.sum()
    factors = (1 + LAGS - 2 * LAGS * (1 - LAGS**n) / (n * (1 - LAGS))) / (1 - LAGS)
    return Lag(float(weights @ LAGS), math.exp(weights @ np.log(factors)), bool(weights[0] < 0.1))


def variance_of(values: Floats, inflation: float = 1.0) -> float:
    """Exactly 0 for equal values."""
    squares = np.square(values - mean_of(values)).sum()
    return float(squares / max(len(values) - inflation, 1))


def _resampled(values: Floats, n: int) -> Floats:
    """Many sets of n periods, as they would be if `values` were the truth."""
    picks = np.random.default_rng(0).integers(len(values), size=(RESAMPLES, n))
    return values[picks]


def difference(model: Floats, observed: Observed, at: int) -> Estimate:
    """The model's mean of one metric less the real one. `model` has that metric's replications."""
    own, values, n = estimate(model), finite(model), int(observed.counts[at])
    gap = own.mean - float(observed.means[at])
    if own.n < 2:
        return Estimate(gap, -math.inf, math.inf, own.n, own.failures)
    lag, real = observed.lags[at], observed.variances[at]
    freedom = 0 if observed.periods else n - 1
    lent = LENT if n < LEAST_PERIODS or spread_differs(model, observed, at) else TRUSTED
    lent = min(lent, own.n - 1)
    worth = n / lag.inflation if lag.shown else n
    student = t_quantile(max(worth - 1, 1) + lent * (n >= LEAST_PERIODS)) if freedom else 0.0
    below = above = student * math.sqrt(real)
    if variance_of(values):
        sign = 1 if np.mean(((values - own.mean) / np.ptp(values)) ** 3) > 0 else -1
        share = freedom / (freedom + lent)
        below, above = _reaches(sign * values, sign * gap, real, n, share, student)[::sign]
    scale = math.sqrt(lag.inflation / n)
    down = math.hypot(own.mean - own.low, above * scale)
    up = math.hypot(own.high - own.mean, below * scale)
    return Estimate(gap, gap - down, gap + up, own.n, own.failures)


def _reaches(
    values: Floats, gap: float, real: float, n: int, share: float, student: float
) -> tuple[float, float]:
    """How far below and above the observed mean the real one may lie, times root n.

    A few periods say little of a tail, so the model's shape stands in for reality's.

    Args:
        values: The replications, with their longer tail upwards.
        real: The periods' variance, which has this `share` beside the model's.
        student: The quantile of Student's interval, which is the least on either side.
    """
    size, centred = min(n, LONGEST_RESAMPLE), values - values.mean()
    sets, deviation = _resampled(centred, size), math.sqrt(variance_of(values))
    errors, seen = sets.mean(axis=1) * math.sqrt(size), sets.var(axis=1) * size / max(size - 1, 1)
    scores = errors / np.sqrt(share * seen + (1 - share) * deviation**2)
    high = np.quantile(scores, 1 - LEVEL / 2)
    # The short side is seldom missed, so the long side may take the rest of the 5%.
    missed = np.mean((scores >= high) & (errors > student * np.sqrt(seen)))
    low = np.quantile(scores, max(LEVEL - float(missed), LEVEL / 2))

    def spread(lent: float) -> float:
        return math.sqrt(share * real + (1 - share) * lent * deviation**2)

    # A skewed metric with a higher mean varies more too, and so could hide further up.
    above = -low * spread(1)
    for _ in range(STEPS):
        rise = (above / math.sqrt(n) - gap) / deviation
        above = -low * spread(_growth(centred / deviation, rise))
    least = student * math.sqrt(real)
    return max(least, high * spread(1)), max(least, above)


def _growth(scores: Floats, rise: float) -> float:
    """How many times the variance grows when the mean rises by so many standard deviations.

    It is quadratic in the mean for counts, shares and gamma times. It is taken to grow no
    faster than if every value were scaled up from the lowest.
    """
    if rise <= 0:
        return 1.0
    skewness, excess = np.mean(scores**3), np.mean(scores**4) - 3
    bend = min(excess - skewness**2, skewness**2 / 2) / 2  # a symmetric tail does not count
    scaled = (1 - rise / scores.min()) ** 2
    return float(np.clip(1 + skewness * rise + bend * rise**2, 1, scaled))


def verdict(gap: Estimate, tolerance: float, observed: Observed, at: int) -> str:
    """Periods that are few, or whose spread nobody knows, earn no pass."""
    if gap.low > tolerance or gap.high < -tolerance:
        return NOT_MET
    quiet = gap.low == gap.high or not (observed.periods or observed.variances[at])
    least = LEAST_PERIODS if not quiet else math.inf if observed.periods else LEAST_FOR_MET
    enough = observed.counts[at] >= least and gap.n >= LEAST_FOR_MET and not gap.failures
    return MET if enough and -tolerance <= gap.low and gap.high <= tolerance else TOO_CLOSE


def spread_differs(model: Floats, observed: Observed, at: int) -> int:
    """1 if one metric is shown to vary much more in the model, -1 if much less, and else 0."""
    values, n, real = finite(model), int(observed.counts[at]), observed.variances[at]
    if observed.periods or n < 2 or len(values) < 2:
        return 0
    variance = variance_of(values)
    # Both are drawn from, since a few replications may lack a tail that the periods have met.
    own = finite(observed.rows[:, at]) - observed.means[at]
    size = min(max(round(n / observed.lags[at].inflation), 2), LONGEST_RESAMPLE)
    sets = _resampled(np.concatenate([values - values.mean(), own]), size)
    usual = np.abs(sets - sets.mean(axis=1, keepdims=True)).mean(axis=1)
    tail, seen = LEVEL / 2 / len(observed.columns), np.abs(own).mean()
    low, high = np.quantile(usual, [tail, 1 - tail])
    if seen < low and real * MUCH**2 < variance:
        return 1
    return -int((seen > high or not variance) and real > variance * MUCH**2)


def p_value(model: Floats, observed: Observed) -> float:
    """Hotelling's statistic for all means together, held against resampled periods.

    If the model is right, periods and replications are alike, so both are drawn from.
    """
    known = np.isfinite(model).any(axis=0)
    model, rows, counts = model[:, known], observed.rows[:, known], observed.counts[known]
    pool = model if observed.periods else np.vstack([model, rows])
    centre = np.array([mean_of(finite(column)) for column in pool.T])
    deviation = np.sqrt(np.nanmean(np.square(pool - centre), axis=0))
    deviation = np.maximum(deviation, 1e-9 * np.abs(centre) + 1e-150)
    pool, rows = (pool - centre) / deviation, (rows - centre) / deviation
    filled, width = np.nan_to_num(pool), len(centre)
    usual = filled.T @ filled / len(pool) + 1e-3 * np.eye(width)

    def distances(sets: Floats, weight: Floats | float) -> Floats:
        seen = np.maximum(np.isfinite(sets).sum(axis=1), 1)
        means = np.nansum(sets, axis=1) / seen
        # The periods' own covariance counts too, or a reality that varies more would always fail.
        rest = np.nan_to_num(sets - means[:, None]) * (not observed.periods)
        lent, freedom = width + LENT, 0 if observed.periods else sets.shape[1] - 1
        covariance = (lent * usual + rest.transpose(0, 2, 1) @ rest) / (lent + freedom)
        scores = means * np.sqrt(seen * weight)
        found: Floats = (scores * np.linalg.solve(covariance, scores[..., None])[..., 0]).sum(1)
        return found

    # The pool's mean is drawn towards the periods' if it holds them, and adds noise if not.
    share = counts / np.isfinite(pool).sum(axis=0)
    weight = counts / (1 + share) if observed.periods else 1 / (1 - share)
    own = distances(rows[None], weight / observed.inflation)[0]
    size = min(observed.periods or len(rows), LONGEST_RESAMPLE)
    gaps = 0.0 if observed.periods else 0 * rows[:size]
    picks = np.random.default_rng(0).integers(len(pool), size=(RESAMPLES, size))
    null = [distances(pool[part] + gaps, 1.0) for part in np.array_split(picks, width)]
    return float((1 + (np.concatenate(null) >= own * (1 - 1e-9)).sum()) / (1 + RESAMPLES))
