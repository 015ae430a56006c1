"""Running the answer's closest rivals on its own fresh seeds."""

import math

from adapters._space import Design
from optimizers._core import Work
from simtell._plans._confirmation._fresh import FreshRuns, Order
from simtell._plans._study._budget import LEAST_CONFIRMATION, LEAST_PAIRS
from simtell._stats._looks import REPEATED_CONFIDENCE
from simtell._stats._rivals import closest_rivals
from simtell._stats._tolerance import in_units
from simtell._stats._verdicts import NOT_MET

RIVALS = 3
PAIRS_FOR_MORE_RIVALS = 30  # each, before there is room for a fourth and a fifth
MOST_RIVALS = 5

# With a tolerance. These were set on the yardstick, by the share of studies that stop early.
SHORT_LIST = 50  # designs; of so few, each is a rival unless the search has ruled it out
FIRST_PAIRS = 10
GROWTH = 1.5  # of a rival's pairs, from one look to the next
LUCK = 0.5  # of an interval's half-width, that an estimate is granted before a rival is given up


class RivalRuns:
    """Bounds how far other designs could be ahead of the answer.

    Attributes:
        rivals: The designs that the gap is about.
    """

    def __init__(
        self, runs: FreshRuns, choice: Design, start: Design | None, tolerance: float | str | None
    ) -> None:
        self._runs = runs
        self._evidence = runs.evidence
        self._same = runs.evidence.same
        self._choice = choice
        self._start = start
        self._tolerance = tolerance
        self.rivals: list[Design] = []

    def compare(self, answer: Design) -> Work[None]:
        """Share what is left among the rivals and the answer, the least run first."""
        runs = self._runs
        most = max(min(RIVALS, runs.left // LEAST_PAIRS), runs.left // PAIRS_FOR_MORE_RIVALS)
        self._name_rivals(answer, 0.0, min(most, MOST_RIVALS))
        if self.rivals:
            total = min(map(runs.count, self.rivals)) + runs.left
            yield from runs.extend(*(self.order(x, total) for x in [*self.rivals, answer]))

    def close(self, answer: Design) -> Work[bool]:
        """Run rivals until none can be ahead by the tolerance; False if that is out of reach."""
        runs, short_list = self._runs, self._evidence.space.size <= SHORT_LIST
        self.rivals = [] if self._same(answer, self._choice) else [self._choice]
        self._name_rivals(answer, self._tolerance_at(answer), RIVALS, all_plausible=short_list)
        if not self.rivals:  # the search has tried nothing else yet
            return self._evidence.space.size == 1
        if self._evidence.goal.objectives[0].exact:
            # Those are all far cheaper, so the bound would say nothing of the very closest.
            self._name_rivals(answer, 0.0, len(self.rivals) + 1)
        while wanted := [(x, n) for x in self.rivals if (n := self._pairs_wanted(x, answer))]:
            most = max(pairs for _, pairs in wanted)
            if sum(max(n - runs.count(x), 0) for x, n in [*wanted, (answer, most)]) > runs.left:
                return False
            steps = [(x, max(int(GROWTH * self._pairs(x, answer)), FIRST_PAIRS)) for x, _ in wanted]
            steps.append((answer, max(pairs for _, pairs in steps)))
            yield from runs.extend(*(self.order(x, pairs) for x, pairs in steps))
        return True

    def still_improving(self, former: Design) -> Work[bool]:
        """Whether the choice seems better than a former one by more than the tolerance."""
        choice = self._choice
        if self._same(choice, former):
            return False
        yield from self._runs.extend(*(self.order(x, FIRST_PAIRS) for x in (choice, former)))
        return not self._evidence.lead(choice, over=former).mean <= self._tolerance_at(choice)

    def order(self, design: Design, total: int) -> Order:
        if self._same(design, self._choice):
            return design, total, "confirm"
        return design, total, "baseline" if self._same(design, self._start) else "rival"

    def _name_rivals(
        self, answer: Design, by: float, most: int, all_plausible: bool = False
    ) -> None:
        """Add those that fresh seeds show ahead by more than `by`, then the search's closest."""
        rivals = self.rivals = [x for x in self.rivals if not self._same(x, answer)]
        for design in self._evidence.confirmed():
            if not self._same(design, answer, *rivals) and self._in_contention(design, answer, by):
                rivals.append(design)
        if len(rivals) < most or all_plausible:
            for design, plausible in closest_rivals(self._evidence, answer, by):
                if len(rivals) >= most and not all_plausible:
                    break
                if (len(rivals) < most or plausible) and not self._same(design, *rivals):
                    rivals.append(design)

    def _in_contention(self, design: Design, answer: Design, by: float) -> bool:
        """Today's design stays in until it is shown to be behind."""
        lead = self._evidence.lead(design, over=answer)
        if lead.n < LEAST_CONFIRMATION or design not in self._evidence.space:
            return False
        ahead = (lead.high if self._same(design, self._start) else lead.mean) > by
        return ahead and all(x.verdict != NOT_MET for x in self._evidence.judge(design).values())

    def _pairs(self, rival: Design, answer: Design) -> int:
        return min(self._runs.count(rival), self._runs.count(answer))

    def _pairs_wanted(self, rival: Design, answer: Design) -> float:
        """How many pairs could, with some luck, rule out a rival; 0 once it is ruled out."""
        if (pairs := self._pairs(rival, answer)) < FIRST_PAIRS:
            return FIRST_PAIRS
        if all(each.error is not None for each in self._evidence.fresh(rival)):
            return 0
        lead = self._evidence.lead(rival, answer, REPEATED_CONFIDENCE)
        judged = self._evidence.judge(rival, REPEATED_CONFIDENCE).values()
        tolerance = self._tolerance_at(answer)
        if lead.high <= tolerance or any(each.verdict == NOT_MET for each in judged):
            return 0
        ways = [_growth(lead.high - lead.mean, tolerance - lead.mean)]
        for each in judged:
            found, limit = each.estimate, each.limit
            reach = found.mean - found.low if limit.sign > 0 else found.high - found.mean
            ways.append(_growth(reach, limit.sign * (found.mean - limit.bound)))
        return max(pairs * min(ways), pairs + 1)

    def _tolerance_at(self, answer: Design) -> float:
        assert self._tolerance is not None
        objective = self._evidence.goal.objectives[0].value
        return in_units(self._tolerance, self._evidence.outputs(answer).estimate(objective).mean)


def _growth(reach: float, margin: float) -> float:
    """By what factor a sample must grow for its interval to clear a bound, with some luck."""
    if not math.isfinite(reach):
        return GROWTH if margin > 0 else math.inf
    hoped = margin + LUCK * reach
    return (reach / hoped) ** 2 if hoped > 0 else math.inf
