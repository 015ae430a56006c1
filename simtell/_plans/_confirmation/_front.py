"""Running every design of a front on the same fresh seeds, and what that takes of the budget."""

import math

from adapters._space import Design
from optimizers._core import Goal, Work
from optimizers._journal import Run
from simtell._plans._confirmation._fresh import CutShort, FreshRuns, Order
from simtell._plans._confirmation._ladder import Ladder
from simtell._plans._study._budget import (
    CHECKS,
    LEAST_CONFIRMATION,
    LEAST_SEARCH,
    BudgetSplit,
    checks_within,
)
from simtell._stats._verdicts import LEAST_FOR_MET, NOT_MET, TOO_CLOSE

# Shares of the budget. They were set by trial on the problems in benchmarks/fronts.
USUAL_SHARE, SHARE_WITH_LIMITS, LARGEST_SHARE = 0.15, 0.4, 0.5
FIRST_LOOK = 0.5  # of the confirmation under limits; the rest goes where a verdict is open
FEWEST_POINTS, FEWEST_WITH_LIMITS = 5, 2  # for these, a small budget accepts too few replications
SHOWABLE_MISSES = 6  # expected on a chance's bound, so that a design well inside it can be shown


def split_for_front(
    budget: int, check: bool, has_start: bool, goal: Goal, points: int
) -> BudgetSplit:
    """Each point gets enough replications for a verdict, so a small budget has fewer points."""
    rare = [SHOWABLE_MISSES / limit.allowed for limit in goal.limits if limit.allowed]
    least = math.ceil(max([LEAST_FOR_MET, *rare]))
    each = least / FIRST_LOOK if goal.limits else least
    share = SHARE_WITH_LIMITS if goal.limits else USUAL_SHARE
    wanted = max(share * budget, each * (points + has_start))
    most = min(LARGEST_SHARE * budget, budget - CHECKS * check - LEAST_SEARCH)
    held = max(int(min(wanted, most)), LEAST_CONFIRMATION * (1 + has_start))
    fewest = FEWEST_WITH_LIMITS if goal.limits else FEWEST_POINTS
    room = max(held // least - has_start, min(fewest, held // LEAST_CONFIRMATION - has_start))
    checks = checks_within(budget - held) * check
    return BudgetSplit(checks, held, 0, least=least, designs=min(points, room))


def confirm_front(run: Run, runs: FreshRuns, split: BudgetSplit) -> Work[bool]:
    """Run `findings["front"]` and today's design. Return False if the time cut that short.

    `findings["confirmed"]` gets the designs to report. For a ladder, `findings["ladder"]` names
    the input, and `findings["unproven"]` has the rungs that were not shown to hold at any level.
    """
    findings, start, same = run.state.findings, run.settings.start, runs.evidence.same
    distinct = {runs.evidence.space.key(design): design for design in findings["front"]}
    designs = _thinned(list(distinct.values()), split.designs)
    ladder = Ladder.of(designs, runs)
    designs = designs if ladder is None else ladder.designs
    if not designs:
        return False
    field = designs if start is None or same(start, *designs) else [*designs, start]

    def orders(designs: list[Design], total: int) -> list[Order]:
        return [(x, total, "baseline" if same(x, start) else "confirm") for x in designs]

    first = each = runs.left // len(field)
    if runs.evidence.goal.limits:
        first = max(int(FIRST_LOOK * each), min(split.least, each))
    findings["confirmed"] = designs
    finished = yield from _unless_cut_short(runs.extend(*orders(field, first)))
    fewest = min(map(runs.count, designs))
    run.state.confirmed = fewest >= LEAST_CONFIRMATION
    if ladder is not None and fewest >= LEAST_FOR_MET:
        ladder.judge(findings)
        rest = ladder.settle(min(first, split.least), findings)
    elif first < each:
        # Two looks at a one-sided 2.5% keep a false "met" under 5%.
        in_doubt = [design for design in designs if _in_doubt(runs, design)] or field
        rest = runs.extend(*orders(in_doubt, first + runs.left // len(in_doubt)))
    else:
        return finished
    return finished and (yield from _unless_cut_short(rest))


def _unless_cut_short(work: Work[None]) -> Work[bool]:
    try:
        yield from work
    except CutShort:
        return False
    return True


def _thinned(designs: list[Design], most: int) -> list[Design]:
    """A plugin's front may be too long."""
    if len(designs) <= most:
        return designs
    return [designs[round(i * (len(designs) - 1) / max(most - 1, 1))] for i in range(most)]


def _in_doubt(runs: FreshRuns, design: Design) -> bool:
    verdicts = {each.verdict for each in runs.evidence.judge(design).values()}
    return TOO_CLOSE in verdicts and NOT_MET not in verdicts
