"""The one interval for a mean. docs/methods/intervals.md describes it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simtell._stats._digits import number
from simtell._stats._outcomes import ENOUGH_FOR_A_RULE, Floats, Outcomes, finite, varies
from simtell._stats._proportions import chance_interval, unseen_share

CONFIDENCE = 0.95

# These were set by simulation, on normal and lognormal outputs and M/M/c waits, for the best
# coverage at up to 1.1 times Student's width on 20 normal values, and 1.5 times on 20 waits.
PULL_OF_SKEWNESS = 13.5  # the stretch is this times the L-skewness, over the root of the count
MOST_SKEWNESS = 0.36  # a sample with a plain outlier has seen its tail, and needs no more
SHORT_SIDE = 0.25  # how much of one side's stretch the other side gives up


@dataclass(frozen=True)
class Estimate:
    """A mean with its interval. One replication gives an infinite interval.

    Attributes:
        mean: The mean of the replications that succeeded. For a limit on a quantile or on a ratio
            of means, it is that quantile or ratio.
        low: The interval's lower end. The level is 95% unless another was asked for.
        high: Its upper end. It equals `low` when the figure did not vary between seeds.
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
        if self.low == self.high and math.isinf(self.mean):
            return f"{number(self.mean)} (some replications gave that)"
        margin = None if (half := margin_of(self)) == math.inf else half
        mean, low, high = (number(value, margin) for value in (self.mean, self.low, self.high))
        if margin is None:
            few = "one replication gives" if self.n == 1 else f"{self.n:,} replications give"
            return f"{mean} ({few} no interval)"
        if low == high:
            return f"{mean} (did not vary in {self.n:,} replications)"
        return f"{mean} ({low} to {high})"


def margin_of(estimate: Estimate) -> float:
    """The half-width that decides an estimate's digits. An open end is left out."""
    reaches = [estimate.mean - estimate.low, estimate.high - estimate.mean]
    finite = [reach for reach in reaches if math.isfinite(reach)]
    return sum(finite) / len(finite) if finite else math.inf


def estimate(
    values: ArrayLike,
    confidence: float = CONFIDENCE,
    earlier: ArrayLike = (),
    elsewhere: Iterable[ArrayLike] = (),
    surprise: float = 0.0,
) -> Estimate:
    """The mean of `values`, with an interval that allows for a long tail and for rare events.

    It is the same in any units, with any origin and either sign, but for the cut at what is
    possible.

    Args:
        values: From seeds that did not choose the design. NaN and infinity count as failures.
        confidence: The interval's level.
        earlier: The design's values on other seeds. They inform the width, and never the centre.
        elsewhere: Each other design's values. They show what is possible, and are read only when
            that matters, so a generator saves work.
        surprise: How far from the mean, up or down, the caller knows that a value may lie.
    """
    fresh = finite(values)
    n, failures = len(fresh), np.size(values) - len(fresh)
    if n < 2:
        return Estimate(float(fresh[0]) if n else math.nan, -math.inf, math.inf, n, failures)
    outcomes = Outcomes(np.concatenate([fresh, finite(earlier)]), elsewhere)
    mean = mean_of(fresh)
    if (pair := outcomes.two_values) is not None:
        ends = chance_interval(int((fresh == pair[1]).sum()), n, confidence)
        low, high = (pair[0] * (1 - share) + pair[1] * share for share in ends)
        return Estimate(mean, low, high, n, failures)
    down, up = reaches(fresh, outcomes, confidence, (-surprise, surprise), SHORT_SIDE)
    low, high, own = mean - down, mean + up, outcomes.own
    # A mean is drawn towards a plain tail, so it does not lie beyond every value on the other side.
    if len(own) >= ENOUGH_FOR_A_RULE and abs(skew := _skewness(own)) >= MOST_SKEWNESS:
        low, high = (max(low, own.min()), high) if skew > 0 else (low, min(high, own.max()))
    return Estimate(mean, *outcomes.possible(float(low), float(high)), n, failures)


def chance(values: ArrayLike, confidence: float = CONFIDENCE) -> Estimate:
    """The share of values that are 1, with the interval for a proportion."""
    fresh = finite(values)
    if not (n := len(fresh)):
        return estimate(values)
    interval = chance_interval(float(fresh.sum()), n, confidence)
    return Estimate(float(fresh.mean()), *interval, n, np.size(values) - n)


def mean_of(values: Floats) -> float:
    """Equal values give that very value, and huge ones do not overflow."""
    return float((values / len(values)).sum() if varies(values) else values[0])


def reaches(
    fresh: Floats,
    outcomes: Outcomes,
    confidence: float,
    surprises: tuple[float, float] = (0.0, 0.0),
    given_up: float = 0.0,
) -> tuple[float, float]:
    """How far the interval runs below and above the mean.

    It is Student's, stretched towards a tail, since a sample that lacks the rare bad day has both
    a low mean and a low spread. It also leaves room for a share of values that no seed has shown.
    """
    n, total = len(fresh), len(outcomes.own)
    below, above = (
        unseen_share(n, confidence) * max(pair)
        for pair in zip(outcomes.surprises(), surprises, strict=True)
    )
    if not varies(outcomes.own):
        return below, above
    scale = float(np.abs(outcomes.own).max())  # so that squares neither overflow nor vanish
    own = outcomes.own / scale
    deviation = max(float(own.std(ddof=1)), float(own[:n].std(ddof=1)))
    half = t_quantile(total - 1, confidence) * scale * (deviation / math.sqrt(n))
    skew = max(-MOST_SKEWNESS, min(_skewness(own), MOST_SKEWNESS))
    # Borrowed replications make the spread less tied to the mean's luck, which is what misleads.
    weight = math.sqrt(n) / total * t_quantile(math.inf, confidence) / t_quantile(math.inf)
    stretch = PULL_OF_SKEWNESS * abs(skew) * weight
    long, short = half * (1 + stretch), half / (1 + given_up * stretch)
    down, up = (short, long) if skew > 0 else (long, short)
    return max(down, below), max(up, above)


def _skewness(values: Floats) -> float:
    """Hosking's (1990) L-skewness, from -1 to 1. It sees a tail before any outlier has come."""
    if (n := len(values)) < 3:
        return 0.0
    ordered, ranks = np.sort(values), np.arange(n)
    ordered = ordered / (np.abs(ordered).max() or 1.0)
    ordered -= ordered[n // 2]
    first = ranks / (n - 1)
    second = first * (ranks - 1) / (n - 2)
    width = float(ordered @ (2 * first - 1))
    return float(ordered @ (6 * second - 6 * first + 1)) / width if width > 0 else 0.0


def t_quantile(freedom: float, confidence: float = CONFIDENCE) -> float:
    from scipy.special import ndtri, stdtrit

    level = (1 + confidence) / 2
    return float(ndtri(level) if math.isinf(freedom) else stdtrit(freedom, level))
