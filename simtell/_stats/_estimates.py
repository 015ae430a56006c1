"""The one interval for a mean. docs/methods/confirmation.md describes it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simtell._stats._digits import number
from simtell._stats._outcomes import Floats, Outcomes, finite, varies
from simtell._stats._proportions import chance_interval, unseen_share

CONFIDENCE = 0.95

# These were set by simulation, on normal and lognormal outputs, M/M/c waits and fill rates, for
# the best coverage at up to 1.1 times Student's width on normal outputs and 1.6 times on waits.
PULL_OF_VARIATION = 5.5  # for each unit of the coefficient of variation
PLAINLY_SKEWED = 0.5  # a coefficient of variation; with less, a positive output may be symmetric
PULL_OF_SKEWNESS = 2.5  # for each unit of the sample's skewness
SKEWNESS_DOUBT = 8  # replications; the skewness of a sample of this size is about halved
MOST_PULL = 4.5  # a sample with a plain outlier has seen its tail, and needs no more
MOST_STRETCH = 1.4  # of Student's half-width, on top of it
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
) -> Estimate:
    """The mean of `values`, with an interval that allows for a long tail and for rare events.

    Args:
        values: From seeds that did not choose the design. NaN and infinity count as failures.
        confidence: The interval's level.
        earlier: The design's values on other seeds. They inform the width, and never the centre.
        elsewhere: Each other design's values. They show what is possible, and are read only when
            that matters, so a generator saves work.
    """
    fresh = finite(values)
    n, failures = len(fresh), np.size(values) - len(fresh)
    if n < 2:
        return Estimate(float(fresh[0]) if n else math.nan, -math.inf, math.inf, n, failures)
    outcomes = Outcomes(np.concatenate([fresh, finite(earlier)]), elsewhere)
    if outcomes.yes_or_no:
        return chance(values, confidence)
    mean = mean_of(fresh)
    down, up = reaches(fresh, outcomes, confidence)
    if (usual := outcomes.usual) is not None:
        below, above = outcomes.surprises()
        unseen = unseen_share(n, confidence)
        down = max(down, unseen * (mean - usual + below))
        up = max(up, unseen * (usual + above - mean))
    return Estimate(mean, *outcomes.possible(mean - down, mean + up), n, failures)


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
    fresh: Floats, outcomes: Outcomes, confidence: float, signed: bool = False
) -> tuple[float, float]:
    """How far the interval runs below and above the mean: Student's, stretched towards a tail.

    A sample that lacks the rare bad day has a low mean, a low spread and little skewness, all at
    once. But a quantity that cannot be negative, and varies much for its size, must have a long
    upper tail, so that stretches the interval too, unless the quantity is `signed`.
    """
    if not varies(outcomes.own):
        return 0.0, 0.0
    scale = float(np.abs(outcomes.own).max())  # so that powers neither overflow nor vanish
    own, n, total = outcomes.own / scale, len(fresh), len(outcomes.own)
    centre, spread = float(own.mean()), float(own.std(ddof=1))
    cubes = float((((own - centre) / spread) ** 3).sum())
    skew = PULL_OF_SKEWNESS * cubes * total / (total - 1) / (total + SKEWNESS_DOUBT)
    down, up = max(-skew, 0.0), max(skew, 0.0)
    if not signed and own.min() >= 0:
        up = max(up, _pull(spread, centre))
        if outcomes.near_one:
            down = max(down, _pull(spread, 1 / scale - centre))
    # Borrowed replications make the spread less tied to the mean's luck, which is what misleads.
    weight = math.sqrt(n) / total * t_quantile(math.inf, confidence) / t_quantile(math.inf)
    down, up = (min(weight * min(pull, MOST_PULL), MOST_STRETCH) for pull in (down, up))
    spread = max(spread, float((fresh / scale).std(ddof=1)))
    half = t_quantile(total - 1, confidence) * scale * (spread / math.sqrt(n))
    given_up = SHORT_SIDE if outcomes.usual is None else 0.0
    return half * (1 + down) / (1 + given_up * up), half * (1 + up) / (1 + given_up * down)


def _pull(spread: float, room: float) -> float:
    """The skew to expect of a quantity whose mean has so much room before a hard bound."""
    variation = spread / room if room > 0 else math.inf
    return PULL_OF_VARIATION * variation * min(variation / PLAINLY_SKEWED, 1.0) ** 2


def t_quantile(freedom: float, confidence: float = CONFIDENCE) -> float:
    from scipy.special import ndtri, stdtrit

    level = (1 + confidence) / 2
    return float(ndtri(level) if math.isinf(freedom) else stdtrit(freedom, level))
