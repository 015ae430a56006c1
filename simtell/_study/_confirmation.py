"""Measuring the search's choice on fresh seeds, and spending the rest where the doubt is.

Every decision here follows from the seed and the replications, so a replay takes the same path.
"""

import math

from adapters._space import Design
from optimizers._core import SeedSource, Work
from optimizers._journal import Run
from simtell._stats._evidence import Evidence
from simtell._stats._tolerance import REPEATED_CONFIDENCE, in_units
from simtell._stats._verdicts import LEAST_FOR_MET, MET, NOT_MET
from simtell._study._budget import LEAST_CONFIRMATION, LEAST_PAIRS, BudgetSplit
from simtell._study._fresh import CutShort, FreshRuns, Order
from simtell._study._limits import LimitRuns
from simtell._study._rivals import closest_rivals

RIVALS = 3
PAIRS_FOR_MORE_RIVALS = 30  # each, before there is room for a fourth and a fifth
MOST_RIVALS = 5
SHORT_LIST = 50  # designs; with a tolerance, every one of so few is a rival until it is ruled out

# With a tolerance:
FIRST_PAIRS = 10
GROWTH = 1.5  # of a rival's pairs, from one look to the next
LUCK = 0.5  # of an interval's half-width, that an estimate is granted before a rival is given up


class Confirmation:
    """Confirms a choice, and notes in `run.state.findings` what the replications cannot say.

    "answer" is the design that took the choice's place, if one did, and "rivals" are those of
    the gap. Whoever answers the steps adds their replications to `evidence`.
    """

    def __init__(self, run: Run, evidence: Evidence, seeds: SeedSource, split: BudgetSplit) -> None:
        self._run = run
        self._findings = run.state.findings
        self._start = run.settings.start
        self._tolerance = run.settings.tolerance
        self._evidence = evidence
        self._same = evidence.same
        self._split = split
        self._runs = FreshRuns(evidence, seeds)
        self._limits = LimitRuns(self._runs, split.least)
        self._former: Design | None = None  # the choice at the last attempt

    def finish(self, choice: Design, left: int, unused: int) -> Work[str | None]:
        """Confirm the search's last choice with `left` replications, of which it left `unused`.

        Return "time" or "tolerance" if one of them ended the confirmation.
        """
        self._runs.left = left
        try:
            ending = yield from self._finish(choice, unused)
        except CutShort:
            ending = "time"
        self._run.state.confirmed = self._runs.count(choice) >= LEAST_CONFIRMATION
        return ending

    def attempt(self, choice: Design, allowance: int) -> Work[str | None]:
        """In a pause of the search, try to show that its choice is within the tolerance.

        Return "tolerance" or "time" if the study is over.
        """
        runs, former, self._former = self._runs, self._former, choice
        runs.left, ending = allowance, None
        try:
            if former is not None and not (yield from self._still_improving(choice, former)):
                answer = yield from self._measure(choice, LEAST_FOR_MET, FIRST_PAIRS)
                safe = yield from self._settle_limits(answer)
                if safe is not None and (yield from self._close_gap(safe, choice)):
                    ending = "tolerance"
        except CutShort:
            ending = "time"
        if ending is None:
            self._findings.pop("answer", None)
            self._findings.pop("rivals", None)
        else:
            self._run.state.confirmed = runs.count(choice) >= LEAST_CONFIRMATION
        return ending

    def _finish(self, choice: Design, unused: int) -> Work[str | None]:
        runs = self._runs
        answer = yield from self._measure(choice, self._split.confirm, self._split.baseline)
        safe = yield from self._settle_limits(answer)
        if self._tolerance and safe and (yield from self._close_gap(safe, choice)):
            return "tolerance" if runs.left else None
        # A method that has converged needs no more, so only a doubt may spend what it left.
        runs.left -= min(unused, runs.left)
        yield from self._compare(answer, choice)
        if not unused:
            yield from runs.extend(self._order(answer, runs.count(answer) + runs.left, choice))
        return None

    def _measure(self, choice: Design, wanted: int, pairs: int) -> Work[Design]:
        """Run the choice beside today's design, and return the latter if it should be kept."""
        runs, start = self._runs, self._start
        if start is None or self._same(start, choice):
            yield from runs.extend((choice, wanted + pairs * (start is not None), "confirm"))
            return choice
        yield from runs.extend((choice, pairs, "confirm"), (start, pairs, "baseline"))
        if self._start_may_be_kept(choice):
            if self._evidence.goal.limits:
                yield from self._limits.pursue(start, "baseline", patience=1.0)
            if self._start_is_kept(choice):
                return start
        yield from runs.extend((choice, wanted, "confirm"))
        return choice

    def _start_may_be_kept(self, choice: Design) -> bool:
        """Whether today's design is in the space, and the choice is clearly worse."""
        start, evidence = self._start, self._evidence
        if start is None or self._same(start, choice) or start not in evidence.space:
            return False
        lead = evidence.lead(choice, over=start)
        return lead.n >= LEAST_CONFIRMATION and lead.high < 0

    def _start_is_kept(self, choice: Design) -> bool:
        start = self._start
        if start is None or not self._start_may_be_kept(choice):
            return False
        if any(each.verdict != MET for each in self._evidence.judge(start).values()):
            return False
        self._findings["answer"] = start
        return True

    def _settle_limits(self, answer: Design) -> Work[Design | None]:
        if not self._evidence.goal.limits:
            return answer
        if not self._evidence.goal.is_bound:
            return None
        return (yield from self._limits.settle(answer))

    def _compare(self, answer: Design, choice: Design) -> Work[None]:
        """Share what is left among the answer and its closest rivals, on the same seeds."""
        runs = self._runs
        most = max(min(RIVALS, runs.left // LEAST_PAIRS), runs.left // PAIRS_FOR_MORE_RIVALS)
        rivals = self._rivals(answer, 0.0, min(most, MOST_RIVALS))
        if rivals:
            self._findings["rivals"] = rivals
            total = min(map(runs.count, rivals)) + runs.left
            designs = [*rivals, answer]
            yield from runs.extend(*(self._order(design, total, choice) for design in designs))
            if "answer" not in self._findings and self._start_is_kept(choice):
                rivals[:] = [
                    choice,
                    *(rival for rival in rivals if not self._same(rival, self._start)),
                ]

    def _close_gap(self, answer: Design, choice: Design) -> Work[bool]:
        """Run rivals until none can be ahead by the tolerance, or until that is out of reach."""
        runs = self._runs
        short_list = self._evidence.space.size <= SHORT_LIST
        rivals = self._rivals(answer, self._tolerance_at(answer), RIVALS, all_plausible=short_list)
        rivals += [] if self._same(choice, answer, *rivals) else [choice]
        self._findings["rivals"] = rivals
        while wanted := [(x, n) for x in rivals if (n := self._pairs_wanted(x, answer))]:
            most = max(pairs for _, pairs in wanted)
            if sum(max(n - runs.count(x), 0) for x, n in [*wanted, (answer, most)]) > runs.left:
                return False
            steps = [(x, max(int(GROWTH * self._pairs(x, answer)), FIRST_PAIRS)) for x, _ in wanted]
            steps.append((answer, max(pairs for _, pairs in steps)))
            yield from runs.extend(*(self._order(x, pairs, choice) for x, pairs in steps))
        if self._evidence.goal.limits and not self._limits.firmly_met(answer):
            return False
        if not self._same(answer, choice):
            self._findings["answer"] = answer
        return True

    def _pairs(self, rival: Design, answer: Design) -> int:
        return min(self._runs.count(rival), self._runs.count(answer))

    def _pairs_wanted(self, rival: Design, answer: Design) -> float:
        """How many pairs could, with some luck, rule out a rival; 0 once it is ruled out."""
        if (pairs := self._pairs(rival, answer)) < FIRST_PAIRS:
            return FIRST_PAIRS
        lead = self._evidence.lead(rival, answer, REPEATED_CONFIDENCE)
        judged = self._evidence.judge(rival, REPEATED_CONFIDENCE).values()
        tolerance = self._tolerance_at(answer)
        if lead.n < LEAST_CONFIRMATION or lead.high <= tolerance:
            return 0  # a rival that always fails beats nothing
        if any(each.verdict == NOT_MET for each in judged):
            return 0
        ways = [_growth(lead.high - lead.mean, tolerance - lead.mean)]
        for each in judged:
            found, limit = each.estimate, each.limit
            reach = found.mean - found.low if limit.sign > 0 else found.high - found.mean
            ways.append(_growth(reach, limit.sign * (found.mean - limit.bound)))
        return max(pairs * min(ways), pairs + 1)

    def _still_improving(self, choice: Design, former: Design) -> Work[bool]:
        """Whether the search has gained more than the tolerance since its last pause."""
        if self._same(choice, former):
            return False
        orders = (self._order(design, FIRST_PAIRS, choice) for design in (choice, former))
        yield from self._runs.extend(*orders)
        return not self._evidence.lead(choice, former).mean <= self._tolerance_at(choice)

    def _rivals(
        self, answer: Design, by: float, most: int, all_plausible: bool = False
    ) -> list[Design]:
        """Those that fresh seeds have shown ahead by more than `by`, then the search's closest."""
        evidence = self._evidence
        named = self._findings.get("rivals", ())
        rivals = [
            design
            for design in evidence.confirmed()
            if not self._same(design, answer)
            and (self._same(design, *named) or self._in_contention(design, answer, by))
        ]
        if len(rivals) >= most and not all_plausible:
            return rivals
        for design, plausible in closest_rivals(evidence, answer, by):
            wanted = len(rivals) < most or (all_plausible and plausible)
            if wanted and not self._same(design, *rivals):
                rivals.append(design)
        return rivals

    def _in_contention(self, design: Design, answer: Design, by: float) -> bool:
        evidence = self._evidence
        lead = evidence.lead(design, answer)
        if lead.n < LEAST_CONFIRMATION or design not in evidence.space:
            return False
        ahead = (lead.high if self._same(design, self._start) else lead.mean) > by
        return ahead and all(each.verdict != NOT_MET for each in evidence.judge(design).values())

    def _tolerance_at(self, answer: Design) -> float:
        assert self._tolerance is not None
        objective = self._evidence.goal.objectives[0].value
        return in_units(self._tolerance, self._evidence.outputs(answer).estimate(objective).mean)

    def _order(self, design: Design, total: int, choice: Design) -> Order:
        if self._same(design, choice):
            return design, total, "confirm"
        return design, total, "baseline" if self._same(design, self._start) else "rival"


def _growth(reach: float, margin: float) -> float:
    """By what factor a sample must grow for its interval to clear a bound, if luck turns a bit."""
    hoped = margin + LUCK * reach
    return (reach / hoped) ** 2 if 0 < hoped < math.inf else 1.0 if hoped > 0 else math.inf
