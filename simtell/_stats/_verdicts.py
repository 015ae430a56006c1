"""Whether a limit on a mean is kept, judged with an interval that allows for skew."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from optimizers._core import Limit
from simtell._stats._estimates import Estimate, estimate, t_quantile

MET, TOO_CLOSE, NOT_MET = "met", "too close to call", "not met"
LEAST_FOR_MET = 20  # fresh replications


def verdict(limit: Limit, found: Estimate) -> str:
    nearest, furthest = sorted(limit.sign * (end - limit.bound) for end in (found.low, found.high))
    if nearest > 0 or (limit.strict and nearest == 0):
        return NOT_MET
    inside = furthest < 0 or (furthest == 0 and not limit.strict)
    return MET if inside and found.n >= LEAST_FOR_MET and not found.failures else TOO_CLOSE


def guarded_estimate(values: Sequence[float], extremes: tuple[float, float] | None) -> Estimate:
    """Student's interval, widened for a long tail and for one that the sample may have missed.

    Waits and shortfalls are skewed: a sample without its rare bad days has both a low mean and
    a low variance, and Student's interval is then too sure. `extremes` are the lowest and highest
    outcomes seen elsewhere in the run at this design or ones like it. They only ever widen.
    """
    plain = estimate(values)
    if plain.n < 2:
        return plain
    kept = np.array([value for value in values if math.isfinite(value)])
    low, high = -_upper_end(-kept), _upper_end(kept)
    _, counts = np.unique(kept, return_counts=True)
    if extremes is not None and counts.max() > plain.n / 2:
        # Mostly one value, as a fill rate of 1 is: the exceptions are too few to show their size.
        unseen = 1 - 0.025 ** (1 / plain.n)
        low = min(low, plain.mean + unseen * (extremes[0] - plain.mean))
        high = max(high, plain.mean + unseen * (extremes[1] - plain.mean))
    return dataclasses.replace(plain, low=min(low, plain.low), high=max(high, plain.high))


def _upper_end(values: NDArray[np.float64]) -> float:
    """Student's bound with the Cornish-Fisher term for skewness.

    The samples that mislead are those that missed the tail, and they show the least skewness.
    So it is taken several times over, up to a cap: a sample with a plain outlier needs no more.
    The constants were set by simulation, on queues and lognormals with a skewness of up to 6.
    """
    n = len(values)
    if n < 3 or values.min() == values.max():
        return float(values.max())
    mean, deviation = float(values.mean()), float(values.std(ddof=1))
    seen = n / ((n - 1) * (n - 2)) * float((((values - mean) / deviation) ** 3).sum())
    skewness = min(4 * max(seen + 0.75 * math.sqrt(6 / n), 0), 7)
    t = t_quantile(n - 1)
    reach = t + skewness * (2 * t**2 + 1) / (6 * math.sqrt(n))
    return mean + reach * deviation / math.sqrt(n)
