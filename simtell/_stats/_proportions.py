"""Exact intervals for a chance (Clopper and Pearson, 1934), and the same for a quantile."""

import math

import numpy as np

from simtell._stats._outcomes import Floats


def chance_interval(events: float, n: int, confidence: float) -> tuple[float, float]:
    from scipy.special import betaincinv

    tail = (1 - confidence) / 2
    low = betaincinv(events, n - events + 1, tail) if events > 0 else 0.0
    high = betaincinv(events + 1, n - events, 1 - tail) if events < n else 1.0
    return float(low), float(high)


def quantile_interval(values: Floats, level: float, confidence: float) -> tuple[float, float]:
    """Two of the values, or infinity where there are too few.

    An end lies within a bound exactly when `chance_interval` shows the chance of passing it.
    """
    from scipy.special import bdtr

    n, tail = len(values), (1 - confidence) / 2
    ordered = np.concatenate([[-math.inf], np.sort(values), [math.inf]])
    at_most = bdtr(np.arange(n), n, level)  # the chance of so few values under the quantile
    low, high = np.count_nonzero(at_most <= tail), 1 + np.count_nonzero(at_most < 1 - tail)
    return float(ordered[low]), float(ordered[high])


def unseen_share(n: int, confidence: float) -> float:
    """The largest chance of an event that `n` replications could all have missed."""
    return float(1 - ((1 - confidence) / 2) ** (1 / n))


def least_to_show(chance: float, confidence: float) -> int:
    """The replications that show an event to be rarer than `chance`, if none of them has it."""
    return math.ceil(math.log((1 - confidence) / 2) / math.log1p(-chance))
