"""How a run's replications and time are shared among checks, search and confirmation."""

import time
from dataclasses import dataclass

from adapters import Int, Real, Space
from optimizers._core import Goal, Limit
from simtell._stats._estimates import CONFIDENCE
from simtell._stats._proportions import least_to_show
from simtell._stats._verdicts import LEAST_FOR_MET

CHECKS = 3  # seed A, seed B, seed A again
MOST_CHECKS = 12
LEAST_SEARCH = 3
LEAST_CONFIRMATION = 2  # for an interval
LEAST_PAIRS = 5  # of a rival

# Shares of the budget that are held for whatever is in doubt once the choice has been measured.
# They weigh the yardstick's regret against the figures of benchmarks/settling.py.
FOR_RIVALS = 0.06
FOR_LIMITS = 0.15
FOR_CHANCES = 0.2  # a yes or a no says less than a number
FOR_FINE_LIMITS = 0.25  # on a fine scale, the best design lies right on its limit
FINE_EXTRA, MOST_FINE_EXTRA = 0.1, 100  # more of a small budget, up to so many replications
FOR_TOLERANCE = 0.5
MOST_HELD = 0.5  # unless the choice's own confirmation needs more
MOST_HELD_FOR_TOLERANCE = 0.6
FINE = 100  # values of one variable


@dataclass(frozen=True)
class BudgetSplit:
    checks: int  # at most; what they leave goes to the search
    confirm: int
    baseline: int  # replications of `start`, on the confirmation's seeds
    spare: int = 0  # for limits in doubt, a fallback and rivals
    least: int = LEAST_FOR_MET  # the fewest replications of a design that can show its limits
    designs: int = 1  # that share `confirm`, as the points of a front do

    @property
    def held(self) -> int:
        return self.confirm + self.baseline + self.spare


def least_budget(check: bool, has_start: bool) -> int:
    return CHECKS * check + LEAST_SEARCH + LEAST_CONFIRMATION * (1 + has_start)


def split_budget(
    budget: int, check: bool, has_start: bool, space: Space, goal: Goal, tolerance: bool = False
) -> BudgetSplit:
    """A tenth measures the choice, or more of a small budget, and a further share is for doubts."""
    baseline = _baseline(budget, has_start)
    confirm = baseline or max(budget // 10, min(5, budget // 5), LEAST_CONFIRMATION)
    most = _most_to_confirm(budget, check, has_start)
    least = max((n for n in map(least_to_meet, goal.limits) if n <= most), default=0)
    confirm = max(confirm, least)

    share = FOR_TOLERANCE if tolerance else _share_for_doubts(budget, space, goal)
    room = int((MOST_HELD_FOR_TOLERANCE if tolerance else MOST_HELD) * budget) - confirm - baseline
    spare = min(int(share * budget), room)
    if 0 < 3 * least <= room + least:
        spare = max(spare, least)  # for one fallback
    if spare < LEAST_PAIRS or (space.size == 1 and not tolerance):
        spare = 0
    checks = checks_within(budget - confirm - baseline - spare) * check
    return BudgetSplit(checks, confirm, baseline, spare, max(least, LEAST_FOR_MET))


def checks_within(searchable: int) -> int:
    return max(CHECKS, min(MOST_CHECKS, searchable // 4))


def least_to_meet(limit: Limit) -> int:
    """The fewest fresh replications on which the limit can be "met"."""
    return max(least_to_show(limit.allowed, CONFIDENCE) if limit.allowed else 0, LEAST_FOR_MET)


def out_of_reach(budget: int, check: bool, has_start: bool, limit: Limit) -> int | None:
    """If this budget could never show the limit, how much more would; otherwise None."""
    needed, larger = least_to_meet(limit), budget
    while (short := needed - _most_to_confirm(larger, check, has_start)) > 0:
        larger += short
    return larger - budget or None


def _baseline(budget: int, has_start: bool) -> int:
    return max(budget // 20, min(10, budget // 8), LEAST_CONFIRMATION) * has_start


def _most_to_confirm(budget: int, check: bool, has_start: bool) -> int:
    """The search keeps a fifth of the budget, and at least ten replications."""
    return budget - CHECKS * check - _baseline(budget, has_start) - max(budget // 5, 10)


def _share_for_doubts(budget: int, space: Space, goal: Goal) -> float:
    if not goal.limits:
        return FOR_RIVALS
    if is_fine(space):
        return FOR_FINE_LIMITS + min(FINE_EXTRA, MOST_FINE_EXTRA / budget)
    return FOR_CHANCES if any(limit.allowed for limit in goal.limits) else FOR_LIMITS


def is_fine(space: Space) -> bool:
    """Whether some variable moves in steps so small that no design has run very often."""
    variables = () if space.listed else space.scalars.values()
    return any(isinstance(each, Int | Real) and each.size > FINE for each in variables)


class Clock:
    """Ends the search early enough for a confirmation to fit within `max_time`."""

    def __init__(self, max_time: float | None, split: BudgetSplit) -> None:
        self._max_time = max_time
        self._split = split
        self.end = None if max_time is None else time.monotonic() + max_time

    def search_end(self, seconds_each: float | None, width: int, probes: int) -> float | None:
        """`seconds_each` is the mean time of a replication so far, if there has been one.

        It leaves time for `probes` replications of the checks, before the confirmation.
        """
        if self.end is None or self._max_time is None:
            return None
        if seconds_each is None:
            return self.end - self._max_time / 5

        def time_for(replications: int) -> float:
            # One more round, because a replication in this process cannot be cut short.
            return 1.5 * seconds_each * (-(-replications // width) + 1)

        split = self._split
        least = min(split.confirm, split.least * split.designs) + min(split.baseline, LEAST_FOR_MET)
        reserve = max(self._max_time / 10, time_for(least))
        probing = min(seconds_each * probes / width, self._max_time / 10)
        return self.end - min(reserve, self._max_time / 2) - probing
