"""Whether a limit on a mean is kept, judged with an interval that allows for skew."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from optimizers._goal import Limit
from simtell._estimates import Estimate, estimate, t_quantile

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
    """Invert the cubic transformation that removes the skewness from Student's statistic.

    A small sample understates a long tail, so its largest value counts twice and its skewness
    is raised by half a standard error.
    """
    if values.min() == values.max():
        return float(values[0])
    values = np.append(values, values.max())
    n, mean, deviation = len(values), float(values.mean()), float(values.std(ddof=1))
    skewness = n / ((n - 1) * (n - 2)) * float((((values - mean) / deviation) ** 3).sum())
    a = (skewness + math.sqrt(6 / n) / 2) / (6 * math.sqrt(n))
    reach = t_quantile(n)
    if a > 1e-9:
        reach = max(reach, (1 - math.cbrt(1 - 6 * a * (reach + a))) / (2 * a))
    return mean + reach * deviation / math.sqrt(n)
