"""About how many more replications would settle a question.

An open question's estimate may itself be off by as much as its distance from the bound, so a
forecast averages over the truths that the interval allows (Spiegelhalter and Freedman, 1986).
"""

import math
from bisect import bisect

from simtell._stats._estimates import CONFIDENCE, Estimate, t_quantile
from simtell._stats._proportions import least_to_show

SETTLES = 0.8  # the chance that a forecast aims at
SPARE = 2.0  # times the fewest that could show an event to be rare, in case one does come
MOST = 10**9


def more_for_a_mean(found: Estimate, bound: float, confidence: float = CONFIDENCE) -> int | None:
    """Until the interval lies on one side of `bound`. None when no number would do."""
    if not (found.low <= bound <= found.high):
        return 0 if found.n else None
    if found.low == found.high or not math.isfinite(found.high - found.low):
        return None
    if found.mean in (found.low, found.high):
        # The room for an event that was never seen falls as 1 / n.
        margin, reach = abs(bound - found.mean), found.high - found.low
        return _about(found.n * (SPARE * reach / margin - 1)) if reach < margin * MOST else None
    # Even an estimate right on the bound takes far less than a thousand times as many.
    counts = range(1, 1000 * found.n)
    short = bisect(counts, SETTLES, key=lambda x: sum(chances_to_end(found, bound, x, confidence)))
    return _about(short + 1)


def more_for_a_chance(found: Estimate, bound: float, confidence: float = CONFIDENCE) -> int | None:
    """The same for the interval of a proportion."""
    if found.mean not in (0, 1) or not (found.low <= bound <= found.high):
        return more_for_a_mean(found, bound, confidence)
    return _about(SPARE * least_to_show(abs(bound - found.mean), confidence) - found.n)


def chances_to_end(
    found: Estimate, bound: float, more: float, confidence: float = CONFIDENCE
) -> tuple[float, float]:
    """The chances that the interval lies below `bound`, and above it, after so many more."""
    from scipy.special import ndtr

    z, kept = t_quantile(math.inf, confidence), found.n / (found.n + more)
    distance = _in_errors(found, bound, z)
    if math.isinf(distance) or kept == 1:
        return float(distance > z), float(distance < -z)
    # In today's standard errors: how far the interval will reach, and the mean may yet move.
    reach, drift = z * math.sqrt(kept), math.sqrt(1 - kept)
    return float(ndtr((distance - reach) / drift)), float(ndtr((-distance - reach) / drift))


def _in_errors(found: Estimate, bound: float, z: float) -> float:
    """How far the bound lies above the mean, by the interval's reach on that side."""
    margin = bound - found.mean
    reach = found.high - found.mean if margin > 0 else found.mean - found.low
    if not margin or math.isnan(margin):
        return 0.0
    return z * margin / reach if reach > 0 else math.copysign(math.inf, margin)


def _about(count: float) -> int:
    """Rounded up to two digits, which is more than such a forecast can know."""
    count = max(count, 1)
    unit = 10 ** max(math.floor(math.log10(count)) - 1, 0)
    return int(unit * math.ceil(count / unit))
