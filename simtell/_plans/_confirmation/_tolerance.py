"""Confirming with a tolerance: the study ends once no rival can be ahead by more than that."""

import math
from collections.abc import Iterator

from adapters._space import Design
from adapters._variables import Range
from optimizers._core import Work
from simtell._plans._budget import LEAST_PAIRS
from simtell._plans._confirmation._best import RIVALS, BestConfirmation
from simtell._plans._confirmation._fresh import CutShort, Order, Standing
from simtell._plans._confirmation._places import BROKEN_LIMIT
from simtell._stats._looks import REPEATED_CONFIDENCE
from simtell._stats._tolerance import in_units
from simtell._stats._verdicts import NOT_MET

FIRST_PAIRS = 10
GROWTH = 1.5  # of a design's replications, from one look to the next
PLAUSIBLE = 0.03  # a design with this chance of being so far ahead must be ruled out by its runs
STRIDE = 0.1  # of a variable's range
LUCK = 0.5  # of an interval's half-width, that an estimate is granted before a rival is given up


class ToleranceConfirmation(BestConfirmation):
    def finish(self, choice: Design, left: int, unused: int) -> Work[str | None]:
        if ending := (yield from self.attempt(choice, left, last=True)):
            return ending if ending == "time" or self.runs.left else None
        return (yield from super().finish(choice, self.runs.left, unused))

    def attempt(self, choice: Design, allowance: int, last: bool = False) -> Work[str | None]:
        """Try to show an answer that is within the tolerance. Return why the study ends, if so."""
        former, self.runs.left = self.choice, allowance
        self.begin(choice)
        if not self.readable or (not last and self._still_gaining(former)):
            return None
        self.places[0].price = BROKEN_LIMIT  # only a design that is met can end the study
        try:
            while orders := self._wanted():
                yield from self.runs.extend(*orders)
        except CutShort:
            self.conclude()
            return "time"
        if orders is None:
            return None
        self.record()
        return "tolerance"

    def _still_gaining(self, former: Design | None) -> bool:
        if former is None:
            return True
        rows = self.outlook.rows([former, self.answer])
        before, now = self.outlook.loss[rows, 0].tolist()
        return bool(before - now > in_units(self.settings.tolerance or 0.0, now))

    def _wanted(self) -> list[Order] | None:
        """The next step: nothing once the gap is closed, and None if that is out of reach."""
        runs, least = self.runs, self.split.least
        self.choose(runs.left // 2)
        answer, count = self.answer, runs.count(self.answer)
        if count < least or runs.standing(answer) != Standing.FIRM:
            if runs.left <= 0 or (self.limited and self.chance_shown(answer, runs.left) < 0.5):
                return None
            today = [] if self.start is None else [self.order(self.start, FIRST_PAIRS)]
            return [self.order(answer, max(int(GROWTH * count), least)), *today]

        mean = next(iter(self.evidence.point(answer).estimates.values())).mean
        tolerance = in_units(self.settings.tolerance or 0.0, mean)
        if not (wanted := self._open_rivals(tolerance)):
            self._name_rivals(tolerance)
            wanted = self._open_rivals(tolerance)
        if not wanted:
            poll = [x for x in self._strides() if runs.count(x) < LEAST_PAIRS]
            fits = LEAST_PAIRS * len(poll) <= runs.left
            return [self.order(x, LEAST_PAIRS) for x in poll] if fits else None
        most = max(pairs for _, pairs in wanted)
        if sum(max(n - runs.count(x), 0) for x, n in [*wanted, (answer, most)]) > runs.left:
            return None
        steps = [(x, max(int(GROWTH * min(runs.count(x), count)), FIRST_PAIRS)) for x, _ in wanted]
        return [self.order(*step) for step in [*steps, (answer, max(n for _, n in steps))]]

    def _open_rivals(self, tolerance: float) -> list[tuple[Design, float]]:
        self.rivals = [x for x in self.rivals if not self.same(x, self.answer)]
        return [(x, n) for x in self.rivals if (n := self._pairs_wanted(x, tolerance))]

    def _strides(self) -> Iterator[Design]:
        """A long step each way in every number. The fit can overlook a gentle, long slope."""
        space, key = self.space, self.space.key(self.answer)
        for at, variable in enumerate(space.scalars.values()):
            if not isinstance(variable, Range):
                continue
            for step in (-STRIDE, STRIDE):
                value = variable.from_unit(min(max(variable.to_unit(key[at]) + step, 0.0), 1.0))
                if (design := space.from_key((*key[:at], value, *key[at + 1 :]))) in space:
                    yield design

    def _name_rivals(self, tolerance: float) -> None:
        """Add the most promising designs, whether or not the search has tried them."""
        outlook, answer, rivals = self.outlook, self.answer, self.rivals
        own, enough = outlook.row(answer), len(rivals) + RIVALS
        outlook.explore(own)
        for by in (tolerance, 0.0):
            for design, chance in outlook.rivals(own, by, untried=True):
                plausible = by and chance >= PLAUSIBLE and len(rivals) < enough
                if (plausible or len(rivals) < RIVALS) and not self.same(design, *rivals):
                    rivals.append(design)
        rivals += [x for x in self.others() if self.in_contention(x) and not self.same(x, *rivals)]

    def _pairs_wanted(self, rival: Design, tolerance: float) -> float:
        """How many pairs could, with some luck, rule out a rival; 0 once it is ruled out."""
        evidence = self.evidence
        if (pairs := min(map(self.runs.count, (rival, self.answer)))) < FIRST_PAIRS:
            return FIRST_PAIRS
        lead = evidence.lead(rival, self.answer, REPEATED_CONFIDENCE)
        judged = evidence.judge(rival, REPEATED_CONFIDENCE).values()
        if not lead.n or lead.high <= tolerance or any(x.verdict == NOT_MET for x in judged):
            return 0
        ways = [_growth(lead.high - lead.mean, tolerance - lead.mean)]
        # A rival that is shown to be ahead settles the matter too, by becoming the answer.
        if lead.mean > 0 and not self.limited:
            ways.append(_growth(lead.mean - lead.low, lead.mean))
        for each in judged:
            found, limit = each.estimate, each.limit
            reach = found.mean - found.low if limit.sign > 0 else found.high - found.mean
            ways.append(_growth(reach, limit.sign * (found.mean - limit.bound)))
        return max(pairs * min(ways), pairs + 1)


def _growth(reach: float, margin: float) -> float:
    """By what factor a sample must grow for its interval to clear a bound, with some luck."""
    if not math.isfinite(reach):
        return GROWTH if margin > 0 else math.inf
    hoped = margin + LUCK * reach
    return (reach / hoped) ** 2 if hoped > 0 else math.inf
