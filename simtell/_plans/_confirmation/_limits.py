"""Spending fresh replications on limits that are in doubt, and on a fallback if the choice fails.

A design's verdict is always read at the usual level, from all of its fresh replications. To keep
the repeated looks from favouring "met", a design that seems to meet its limits is left only once a
stricter level agrees, or when nothing is left to spend (Haybittle, 1971).
"""

import math

from adapters._space import Design
from optimizers._core import Work
from simtell._plans._confirmation._fallback import designs_between, just_safe, safer_design
from simtell._plans._confirmation._fresh import FreshRuns
from simtell._plans._study._budget import is_fine, least_to_meet
from simtell._stats._looks import FIRMLY
from simtell._stats._verdicts import MET, NOT_MET

LEAST_STEP = 10
MOST_FALLBACKS = 3
# The rest were set on the problems of benchmarks/settling.py. A fallback should keep its limits
# by so many standard errors of the replications left, on top of the caution in `auto`'s choice.
ROOM = 2.8
JUST_ROOM = 3.0  # the same without that caution, for a design between two that have run
BOLD_ROOM = 1.5  # with one fallback in hand, a cheaper one is worth a try
# How much a design may need, as a multiple of what is left, before a safer one is sought.
# A fallback gets more, since the next one would have to run the same unlucky seeds.
PATIENCE = {"confirm": 0.4, "fallback": 2.5}


class LimitRuns:
    """Tries to end with a design that is shown to meet every limit."""

    def __init__(self, runs: FreshRuns) -> None:
        self._runs = runs

    @property
    def _least(self) -> int:
        """The fewest replications of a design that could show every limit."""
        return max(map(least_to_meet, self._runs.evidence.goal.limits))

    def firmly_met(self, design: Design) -> bool:
        return self._verdicts(design, FIRMLY) <= {MET}

    def settle(self, choice: Design) -> Work[Design | None]:
        """Return the best design that is firmly met: the choice, a fallback, or None."""
        safe = yield from self._first_met(choice)
        runs, same = self._runs, self._runs.evidence.same
        if safe is None or same(safe, choice):
            return safe
        if self._needed(choice) > runs.left >= self._least:
            bolder = yield from self._bolder(choice, safe)
            if not same(bolder, choice, safe):
                yield from runs.extend((bolder, self._least, "fallback"))
                if runs.evidence.lead(bolder, over=safe).mean > 0:
                    return bolder if (yield from self.pursue(bolder, "fallback")) else safe
        return choice if (yield from self.pursue(choice, "confirm")) else safe

    def pursue(self, design: Design, phase: str, patience: float = math.inf) -> Work[bool]:
        """Run a design until it is firmly met, and return whether it is.

        Give up when it is firmly not met, or needs more than `patience` times what is left.
        """
        runs = self._runs
        while runs.left > 0 and not self.firmly_met(design):
            count = runs.count(design)
            hopeless = NOT_MET in self._verdicts(design, FIRMLY)
            if hopeless or self._needed(design) > patience * runs.left:
                return False
            total = max(count + max(LEAST_STEP, count // 2), self._least)
            yield from runs.extend((design, total, phase))
        return self.firmly_met(design)

    def _first_met(self, choice: Design) -> Work[Design | None]:
        runs, design, phase = self._runs, choice, "confirm"
        for _ in range(MOST_FALLBACKS):
            if (yield from self.pursue(design, phase, PATIENCE[phase])):
                return design
            if runs.left < self._least:
                break
            other = yield from self._safer(design, None, ROOM)
            if runs.evidence.same(other, design):
                break
            design, phase = other, "confirm" if runs.evidence.same(other, choice) else "fallback"
            yield from runs.extend((design, self._least, phase))
        if (yield from self.pursue(design, phase)):
            return design
        return choice if (yield from self.pursue(choice, "confirm")) else None

    def _bolder(self, choice: Design, safe: Design) -> Work[Design]:
        """A design between the two that the replications left should just suffice to show."""
        runs, evidence = self._runs, self._runs.evidence
        failed = any(r.error is not None for x in (choice, safe) for r in evidence.fresh(x))
        if failed or not is_fine(evidence.space):
            return (yield from self._safer(choice, safe, BOLD_ROOM))
        # The choice needs less room than a new design, since it keeps the replications that it has.
        own, new = (JUST_ROOM / math.sqrt(runs.left + n) for n in (runs.count(choice), 0))
        if evidence.same(just_safe(evidence, choice, safe, own), choice):
            return choice
        return just_safe(evidence, choice, safe, new)

    def _safer(self, near: Design, towards: Design | None, errors: float) -> Work[Design]:
        """The best design that should keep its limits by so many of the standard errors to come.

        The search seldom tried just that one, so a few designs on the way to a safe one run once.
        """
        runs, evidence = self._runs, self._runs.evidence
        room = errors / math.sqrt(runs.left)
        safe = towards or safer_design(evidence, near, room)
        untried = [x for x in designs_between(evidence.space, near, safe) if not evidence.tried(x)]
        if untried and runs.left >= self._least + len(untried):
            yield from runs.extend(*((design, 1, "fallback") for design in untried))
        elif towards is None:
            return safe
        return safer_design(evidence, near, room)

    def _verdicts(self, design: Design, confidence: float) -> set[str]:
        return {each.verdict for each in self._runs.evidence.judge(design, confidence).values()}

    def _needed(self, design: Design) -> float:
        """About how many more replications would show that it meets every limit."""
        judged = self._runs.evidence.judge(design).values()
        return max(math.inf if x.missed or x.needed is None else x.needed for x in judged)
