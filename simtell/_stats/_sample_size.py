"""About how many more replications would settle a question, if its estimate is right."""

import math

from simtell._stats._estimates import Estimate
from simtell._stats._proportions import chance_interval, least_to_show

# With just enough, the interval would clear the bound in half of the attempts. This much more
# makes it about four in five for a normal output.
SPARE = 2.0
MOST = 10**9


def more_for_a_mean(found: Estimate, bound: float) -> int | None:
    """Until the interval lies on one side of `bound`. None when no number would do."""
    margin = abs(bound - found.mean)
    reach = found.high - found.mean if bound > found.mean else found.mean - found.low
    if not (margin > 0 and reach / margin < math.sqrt(MOST)):
        return None
    if reach < margin:
        return 0
    # The allowance for an event that was never seen falls as 1 / n, and any other as its root.
    never_seen = found.mean in (found.low, found.high)
    return _about(found.n * (SPARE * (reach / margin) ** (1 if never_seen else 2) - 1))


def more_for_a_chance(events: int, n: int, bound: float, confidence: float) -> int | None:
    """The same for the interval of a proportion."""
    if not n or math.isclose(events / n, bound):
        return None
    if not events:
        return max(least_to_show(bound, confidence) - n, 0)
    total = n
    while total < MOST:
        low, high = chance_interval(events / n * total, total, confidence)
        if not low <= bound <= high:
            return 0 if total == n else _about(SPARE * total - n)
        total = math.ceil(1.1 * total)
    return None


def _about(count: float) -> int:
    """Rounded up to two digits, which is more than such a forecast can know."""
    unit = 10 ** max(math.floor(math.log10(count)) - 1, 0)
    return int(unit * math.ceil(count / unit))
