"""How a run's replications and time are shared among checks, search and confirmation."""

import time
from dataclasses import dataclass

from simtell._stats._verdicts import LEAST_FOR_MET

CHECKS = 3  # seed A, seed B, seed A again
MOST_CHECKS = 12
LEAST_SEARCH = 3
LEAST_CONFIRMATION = 2  # for an interval


@dataclass(frozen=True)
class BudgetSplit:
    checks: int  # at most; what they leave goes to the search
    confirm: int
    baseline: int  # replications of `start`, on the confirmation's seeds

    @property
    def held(self) -> int:
        return self.confirm + self.baseline


def least_budget(check: bool, has_start: bool) -> int:
    return CHECKS * check + LEAST_SEARCH + LEAST_CONFIRMATION * (1 + has_start)


def split_budget(budget: int, check: bool, has_start: bool, has_limits: bool) -> BudgetSplit:
    """About a tenth is held back: more of a small budget, since intervals need a few values."""
    checks = CHECKS * check
    if has_start:
        baseline = max(budget // 20, min(10, budget // 8), LEAST_CONFIRMATION)
        confirm = baseline
    else:
        baseline, confirm = 0, max(budget // 10, min(5, budget // 5), LEAST_CONFIRMATION)
    if has_limits and budget - checks - baseline - LEAST_FOR_MET >= LEAST_FOR_MET // 2:
        confirm = max(confirm, LEAST_FOR_MET)
    if check:
        searchable = budget - confirm - baseline
        checks = max(CHECKS, min(MOST_CHECKS, searchable // 4))
    return BudgetSplit(checks, confirm, baseline)


class Clock:
    """Ends the search early enough for a confirmation to fit within `max_time`."""

    def __init__(self, max_time: float | None, split: BudgetSplit) -> None:
        self._max_time = max_time
        self._split = split
        self.end = None if max_time is None else time.monotonic() + max_time

    def search_end(self, seconds_each: float | None, width: int) -> float | None:
        """`seconds_each` is the mean time of a replication so far, if there has been one."""
        if self.end is None or self._max_time is None:
            return None
        if seconds_each is None:
            return self.end - self._max_time / 5

        def time_for(replications: int) -> float:
            # One more round, because a replication in this process cannot be cut short.
            return 1.5 * seconds_each * (-(-replications // width) + 1)

        split = self._split
        least = min(split.confirm, LEAST_FOR_MET) + min(split.baseline, LEAST_FOR_MET)
        reserve = max(self._max_time / 10, time_for(least))
        return self.end - min(reserve, self._max_time / 2)
