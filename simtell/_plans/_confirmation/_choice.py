"""Measuring the search's choice on fresh seeds, and spending the rest where the doubt is.

Every decision here follows from the seed and the replications, so a replay takes the same path.
"""

from adapters._space import Design
from optimizers._core import SeedSource, Work
from optimizers._journal import Run
from simtell._plans._confirmation._fresh import CutShort, FreshRuns
from simtell._plans._confirmation._gap import FIRST_PAIRS, RivalRuns
from simtell._plans._confirmation._limits import LimitRuns
from simtell._plans._study._budget import LEAST_CONFIRMATION, BudgetSplit
from simtell._stats._evidence import Evidence
from simtell._stats._verdicts import LEAST_FOR_MET, MET


class Confirmation:
    """Confirms a choice, and notes in `run.state.findings` what the replications cannot say.

    "answer" is the design that took the choice's place, if one did, and "rivals" are those of
    the gap. Whoever answers the steps adds their replications to `evidence`.
    """

    def __init__(self, run: Run, evidence: Evidence, seeds: SeedSource, split: BudgetSplit) -> None:
        self._state = run.state
        self._start = run.settings.start
        self._tolerance = run.settings.tolerance
        self._evidence = evidence
        self._split = split
        self._runs = FreshRuns(evidence, seeds)
        self._limits = LimitRuns(self._runs)
        self._former: Design | None = None  # the choice at the last attempt
        self._answer: Design = {}

    def finish(self, choice: Design, left: int, unused: int) -> Work[str | None]:
        """Confirm the search's last choice with `left` replications, of which it left `unused`.

        Return "time" or "tolerance" if one of them ended the confirmation.
        """
        runs, rivals, ending = self._runs, self._begin(choice, left), None
        try:
            yield from self._measure(choice, self._split.confirm, self._split.baseline)
            if (yield from self._settle(rivals)):
                ending = "tolerance" if runs.left else None
            else:
                # A method that has converged needs no more: only a doubt may spend what it left.
                runs.left -= min(unused, runs.left)
                yield from rivals.compare(self._answer)
                if not unused:
                    total = runs.count(self._answer) + runs.left
                    yield from runs.extend(rivals.order(self._answer, total))
                self._keep_start_if_better(choice)
        except CutShort:
            ending = "time"
            self._keep_start_if_better(choice)
        self._record(choice, rivals)
        return ending

    def attempt(self, choice: Design, allowance: int) -> Work[str | None]:
        """In a pause of the search, try to show that its choice is within the tolerance.

        Return "tolerance" or "time" if the study is over.
        """
        rivals, former, self._former = self._begin(choice, allowance), self._former, choice
        try:
            if former is None or (yield from rivals.still_improving(former)):
                return None
            yield from self._measure(choice, LEAST_FOR_MET, FIRST_PAIRS)
            if not (yield from self._settle(rivals)):
                return None
            ending = "tolerance"
        except CutShort:
            ending = "time"
        self._record(choice, rivals)
        return ending

    def _begin(self, choice: Design, left: int) -> RivalRuns:
        self._answer, self._runs.left = choice, left
        return RivalRuns(self._runs, choice, self._start, self._tolerance)

    def _measure(self, choice: Design, wanted: int, pairs: int) -> Work[None]:
        """Run the choice, and today's design beside it on the first `pairs` seeds."""
        runs, start = self._runs, self._start
        if start is None or self._evidence.same(start, choice):
            yield from runs.extend((choice, wanted + pairs * (start is not None), "confirm"))
            return
        yield from runs.extend((choice, pairs, "confirm"), (start, pairs, "baseline"))
        if self._evidence.goal.limits and self._worse_than_start(choice):
            yield from self._limits.pursue(start, "baseline", patience=1.0)
        if not self._keep_start_if_better(choice):
            yield from runs.extend((choice, wanted, "confirm"))

    def _settle(self, rivals: RivalRuns) -> Work[bool]:
        """Settle the limits. Return whether a design that meets them is within the tolerance."""
        goal, safe = self._evidence.goal, self._answer
        if not goal.is_bound:
            return False
        if goal.limits:
            if (met := (yield from self._limits.settle(safe))) is None:
                return False
            safe = met
        if self._tolerance is None or not (yield from rivals.close(safe)):
            return False
        # The rivals' seeds have told more about the limits, too.
        if self._runs.count(safe) < FIRST_PAIRS or not self._limits.firmly_met(safe):
            return False
        self._answer = safe
        return True

    def _worse_than_start(self, choice: Design) -> bool:
        """Whether today's design is in the space, and the choice is clearly worse than it."""
        start, evidence = self._start, self._evidence
        if start is None or evidence.same(start, choice) or start not in evidence.space:
            return False
        return evidence.lead(choice, over=start).high < 0

    def _keep_start_if_better(self, choice: Design) -> bool:
        """The last defence, against a search that went astray."""
        start, self._answer = self._start, choice
        if start is None or not self._worse_than_start(choice):
            return False
        if any(each.verdict != MET for each in self._evidence.judge(start).values()):
            return False
        self._answer = start
        return True

    def _record(self, choice: Design, rivals: RivalRuns) -> None:
        same, answer = self._evidence.same, self._answer
        named = [rival for rival in rivals.rivals if not same(rival, answer)]
        if not same(answer, choice):
            self._state.findings["answer"] = answer
            named += [] if same(choice, *named) else [choice]
        self._state.findings["rivals"] = named
        self._state.confirmed = self._runs.count(choice) >= LEAST_CONFIRMATION
