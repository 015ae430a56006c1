"""How a run's replications and time are shared among checks, search and confirmation."""

import math
import re
import time
from dataclasses import dataclass

from adapters import Space
from optimizers._core import Goal, Limit
from simtell._stats._verdicts import LEAST_FOR_MET, is_known, least_to_meet

CHECKS = 3  # seed A, seed B, seed A again
MOST_CHECKS = 12
LEAST_SEARCH = 3
LEAST_CONFIRMATION = 2  # for an interval
LEAST_PAIRS = 5  # of a rival

# Shares of the budget. They weigh the loss on benchmarks/audit against how often "met" is shown.
FOR_THE_ANSWER = 0.1  # half each for it and today's design, if there is one
FOR_RIVALS = 0.06
FOR_LIMITS = 0.25
FOR_TOLERANCE = 0.5
MOST_HELD = 0.5  # unless the answer's own verdict needs more
MOST_HELD_FOR_TOLERANCE = 0.6
FOR_A_FRONT, FOR_A_FRONT_WITH_LIMITS = 0.15, 0.4
FEWEST_POINTS, FEWEST_WITH_LIMITS = 5, 2  # for these, a small budget accepts too few replications
SHOWABLE_MISSES = 6  # expected on a chance's bound, so that a design well inside it can be shown


@dataclass(frozen=True)
class BudgetSplit:
    checks: int  # at most; what they leave goes to the search
    confirm: int
    baseline: int  # replications of `start`, on the confirmation's seeds
    spare: int = 0  # for limits in doubt, a challenger, a fallback and rivals
    least: int = LEAST_FOR_MET  # the fewest replications of a design that can show its limits
    designs: int = 1  # that share `confirm`, as the points of a front do

    @property
    def held(self) -> int:
        return self.confirm + self.baseline + self.spare

    @property
    def challenger(self) -> int:
        """The replications that give a challenger figures of its own."""
        return min(self.spare, max(LEAST_CONFIRMATION, min(self.spare // 12, 2 * LEAST_PAIRS)))


def least_budget(check: bool, has_start: bool) -> int:
    return CHECKS * check + LEAST_SEARCH + LEAST_CONFIRMATION * (1 + has_start)


def split_budget(
    budget: int, check: bool, has_start: bool, space: Space, goal: Goal, tolerance: bool = False
) -> BudgetSplit:
    """A tenth measures the answer, or more of a small budget, and a further share is for doubts."""
    baseline, limited = _baseline(budget, has_start), has_noisy_limits(goal)
    confirm = baseline or max(int(FOR_THE_ANSWER * budget), min(5, budget // 5), LEAST_CONFIRMATION)
    if _words(goal.objectives[0].text or "value") <= {*space.names, "sum", "changes"}:
        # The gain is exact. Today's design runs only for its own verdicts and other metrics.
        baseline = min(max(budget // 20, LEAST_CONFIRMATION), LEAST_FOR_MET) * has_start
    most = _most_to_confirm(budget, check, has_start)
    least = max((n for n in map(least_to_meet, goal.limits) if n <= most), default=0)
    confirm = max(confirm, least * limited)

    share = FOR_TOLERANCE if tolerance else FOR_LIMITS if limited else FOR_RIVALS
    room = int((MOST_HELD_FOR_TOLERANCE if tolerance else MOST_HELD) * budget) - confirm - baseline
    spare = min(int(share * budget), room)
    if spare < (LEAST_CONFIRMATION if limited else LEAST_PAIRS):
        spare = 0
    spare *= space.size > 1 or tolerance
    checks = checks_within(budget - confirm - baseline - spare) * check
    return BudgetSplit(checks, confirm, baseline, spare, max(least, LEAST_FOR_MET))


def split_for_front(
    budget: int, check: bool, has_start: bool, goal: Goal, points: int
) -> BudgetSplit:
    """Each point gets enough replications for a verdict, so a small budget has fewer points."""
    limited = has_noisy_limits(goal)
    rare = [SHOWABLE_MISSES / limit.allowed for limit in goal.limits if limit.allowed]
    least = math.ceil(max([LEAST_FOR_MET, *rare]))
    each = 2 * least if limited else least  # a point may have to move, and begin again
    share = FOR_A_FRONT_WITH_LIMITS if limited else FOR_A_FRONT
    wanted = max(share * budget, each * (points + has_start))
    most = min(MOST_HELD * budget, budget - CHECKS * check - LEAST_SEARCH)
    held = max(int(min(wanted, most)), LEAST_CONFIRMATION * (1 + has_start))
    fewest = FEWEST_WITH_LIMITS if limited else FEWEST_POINTS
    room = max(held // least - has_start, min(fewest, held // LEAST_CONFIRMATION - has_start))
    checks = checks_within(budget - held) * check
    return BudgetSplit(checks, held, 0, least=least, designs=min(points, room))


def has_noisy_limits(goal: Goal) -> bool:
    """A limit on parameters alone needs no replications."""
    if goal.is_bound:
        return not all(map(is_known, goal.limits))
    return any(_words(text) != {"changes"} for text in goal.subject_to)


def _words(text: str) -> set[str]:
    """The names in an expression, since the budget is split before the model shows its metrics."""
    return set(re.findall(r"\b[^\W\d]\w*", re.sub(r"\[.*?\]", "", text)))


def checks_within(searchable: int) -> int:
    return max(CHECKS, min(MOST_CHECKS, searchable // 4))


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
