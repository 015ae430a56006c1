"""Means with intervals."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simtell._stats._digits import number


@dataclass(frozen=True)
class Estimate:
    """A mean with its interval. One replication gives an infinite interval.

    Attributes:
        mean: The mean of the replications that succeeded.
        low: The interval's lower end. The level is 95% unless another was asked for.
        high: Its upper end.
        n: How many replications succeeded.
        failures: How many more failed.
    """

    mean: float
    low: float
    high: float
    n: int
    failures: int = 0

    @property
    def conditional(self) -> bool:
        """True when some replications failed, so that the mean is that of the survivors."""
        return self.failures > 0

    def __str__(self) -> str:
        if not self.n:
            return "unknown (no replication succeeded)"
        width = self.high - self.low
        mean, low, high = (number(value, width / 2) for value in (self.mean, self.low, self.high))
        if not math.isfinite(width):
            return f"{mean} (one replication gives no interval)"
        return f"{mean} ({low} to {high})" if low != high else f"{mean} (no spread)"


def estimate(values: ArrayLike, confidence: float = 0.95) -> Estimate:
    """Student's interval for the mean. NaN and infinity count as failures."""
    everything = np.asarray(values, dtype=float)
    kept = everything[np.isfinite(everything)]
    n, failures = len(kept), len(everything) - len(kept)
    if n < 2:
        return Estimate(float(kept[0]) if n else math.nan, -math.inf, math.inf, n, failures)
    if kept.min() == kept.max():
        return Estimate(float(kept[0]), float(kept[0]), float(kept[0]), n, failures)
    scale = float(np.abs(kept).max())  # so that squares neither overflow nor vanish
    mean = float(kept.mean())
    error = scale * float((kept / scale).std(ddof=1)) / math.sqrt(n)
    half = t_quantile(n - 1, confidence) * error
    return Estimate(mean, mean - half, mean + half, n, failures)


def t_quantile(freedom: float, confidence: float = 0.95) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + confidence) / 2))
