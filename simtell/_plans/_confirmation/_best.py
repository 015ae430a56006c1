"""Confirming one answer: where each round's replications go, and what is found in the end."""

import math
from itertools import islice

import numpy as np

from adapters._space import Design
from optimizers._core import Work
from simtell._plans._budget import LEAST_CONFIRMATION, LEAST_PAIRS
from simtell._plans._confirmation._fresh import Order, Standing
from simtell._plans._confirmation._loop import WORTH_A_TRY, Confirmation
from simtell._plans._confirmation._places import STILL_LIKELY, Place
from simtell._stats._estimates import CONFIDENCE
from simtell._stats._looks import REPEATED_CONFIDENCE
from simtell._stats._rivals import closest_rivals, one_fewer

RIVALS, MOST_RIVALS = 3, 5
PAIRS_FOR_MORE_RIVALS = 30  # each, before there is room for a fourth and a fifth
TYPICAL = 64  # random designs, whose median distance from the choice sets the scale of regret


class BestConfirmation(Confirmation):
    """Begins with the search's choice, and ends with the answer.

    Attributes:
        rivals: The designs that the gap is about.
    """

    choice: Design | None = None
    rivals: list[Design]
    _unused = 0

    @property
    def answer(self) -> Design:
        return self.places[0].design

    def finish(self, choice: Design, left: int, unused: int) -> Work[str | None]:
        """Confirm the search's last choice with `left` replications, of which it left `unused`.

        Return "time" or "tolerance" if one of them ended the confirmation.
        """
        self.begin(choice)
        # A method that has converged needs no more: only an open verdict may spend what it left.
        self._unused = min(unused, max(left - self.split.confirm - self.split.baseline, 0))
        self.runs.left = left - self._unused
        return None if (yield from self.confirm()) else "time"

    def begin(self, choice: Design) -> None:
        self.choice, self.rivals, scale = choice, [], 1.0
        if self.readable and (self.limited or self._differs_from_today(choice)):
            outlook = self.outlook
            own, *rows = outlook.rows([choice, *self.space.samples(TYPICAL, self.rng)])
            scale = float(np.median(abs(outlook.loss[rows, 0] - outlook.loss[own, 0])))
            scale = scale or float(np.ptp(outlook.loss[:, 0])) or 1.0
        self.places = [Place(choice, scale)]

    def _differs_from_today(self, design: Design) -> bool:
        """Whether it changes today's design, and no fresh run is yet staked on it."""
        start = self.start
        return not (start is None or self.same(design, start) or self.measured(design))

    def choose(self, more: int) -> None:
        """Without limits the search's choice stands, until fresh runs show a better design."""
        place = self.places[0]
        if self.limited:
            place.choose(self.outlook, more)
        if more and self.start and self._differs_from_today(self.answer):
            place.keep_todays_values(self.outlook, self.start, more)
        if better := [other for other in self.others() if self._overturns(other)]:
            place.design, place.likely = self._best_of(better), True

    def _best_of(self, designs: list[Design]) -> Design:
        return max(designs, key=lambda design: self.evidence.mean_lead(design, self.answer))

    def _overturns(self, other: Design) -> bool:
        evidence, answer = self.evidence, self.answer
        level = CONFIDENCE if self.same(other, self.start) else REPEATED_CONFIDENCE
        return (
            self.runs.standing(other) >= Standing.MET
            and evidence.mean_lead(other, answer) > 0
            and evidence.lead(other, answer, level).low > 0
            and not evidence.group(other).fails_more_than(evidence.group(answer))
        )

    def pick(self, later: int) -> None:
        if self.readable:
            most = self.first_hope if self.first and later else self.runs.left
            self.choose(min(self._more(), most))

    def round(self, size: int, later: int) -> Work[None]:
        runs = self.runs
        if not self.readable:
            yield from runs.extend(*self.measure(), self.order(self.answer, self._all()), most=size)
            return
        needs = [*self.measure(), *self.neighbors()]
        if not self.limited and later:
            yield from runs.extend(*needs)
        elif runs.standing(self.answer) == Standing.FIRM or not self.limited:
            yield from runs.extend(*needs, *self._rivals(size, later), most=size)
        else:
            # The last few wait for `afterwards`, unless that would cost many workers a round.
            held = 0 if self.settings.batch else self.split.challenger
            last = [] if later or held else self._challenge()
            most = min(size, runs.left - held)
            yield from runs.extend(*needs, *last, *self._doubts(size), most=most)

    def measure(self) -> list[Order]:
        """What the answer's own figures need, and its comparison with today's design."""
        split, answer, start = self.split, self.answer, self.start
        if start is None or self.same(start, answer):
            return [self.order(answer, split.confirm)]
        return [self.order(answer, split.confirm), self.order(start, split.baseline)]

    @property
    def _exact(self) -> bool:
        """Whether the objective has no noise, so that rivals need no pairs with the answer."""
        return not self.outlook.error.any() if self.limited else self.goal.objectives[0].exact

    def _all(self) -> int:
        return self.runs.count(self.answer) + self.runs.left

    def _more(self) -> int:
        """What the answer can still have, once today's design and a challenger have theirs."""
        owed = sum(max(n - self.runs.count(x), 0) for x, n, _ in self.measure()[1:])
        return max(self.runs.left - owed - self.split.challenger, 1)

    def neighbors(self) -> list[Order]:
        """One run of each neighbour that was never tried, the likeliest first."""
        if not (self.limited and self.readable):
            return []
        tried, spare = self.evidence.tried, self._more() - self._short_of_a_verdict()
        designs = [x for x in one_fewer(self.space, self.goal, self.answer) if not tried(x)]
        rows = self.outlook.rows(designs)
        rows.sort(key=lambda row: -self.outlook.log_chance[row])
        most = max(min(spare, self.runs.left // 3), 0)
        return [self.order(self.outlook.designs[row], 1) for row in rows[:most]]

    def _short_of_a_verdict(self) -> int:
        return max(self.split.least - len(self.evidence.fresh(self.answer)), 0)

    def _doubts(self, size: int) -> list[Order]:
        """While the answer's verdict is open, it comes first, if what is left could settle it."""
        runs, outlook, more = self.runs, self.outlook, self._more()
        if self.chance_shown(self.answer, more) >= WORTH_A_TRY:
            return [self.order(self.answer, self._all())]
        hopeless = outlook.log_chance.max() < math.log(WORTH_A_TRY)
        if hopeless and self.space.size * LEAST_PAIRS <= runs.left:
            # Only runs of every design can show that none of them serves.
            return [self.order(x, self._all()) for x in self.space.enumerate() or ()]
        if fallback := self._fallback(more - self._short_of_a_verdict()):
            return [fallback]
        level = runs.count(self.answer) + size
        return [self.order(x, level) for x in (self.answer, *self._challenger())]

    def _fallback(self, spare: int) -> Order | None:
        """The best design that a part of what is left should show to meet the limits."""
        outlook, place = self.outlook, self.places[0]
        if (outlook.standing >= Standing.MET).any() or spare <= 0:
            return None
        more = min(spare, max(spare // 2, 3 * self.split.least // 2))
        row = place.climb(outlook, lambda: place.regret(outlook) - outlook.log_shown(more))
        if outlook.log_shown(more)[row] < math.log(WORTH_A_TRY):
            return None
        design = outlook.designs[row]
        return self.order(design, self.runs.count(design) + more, "fallback")

    def _challenger(self, measured: bool = False) -> list[Design]:
        """The most promising design that is better and may keep the limits, if there is one."""
        if not self.limited:
            return []
        outlook = self.outlook
        own = outlook.row(self.answer)
        for design, chance in outlook.rivals(own, 0.0, untried=True):
            if chance >= WORTH_A_TRY and (not measured or self._challenges(design)):
                (lead,), (error,) = outlook.leads([outlook.row(design)], own)
                if lead > error:
                    return [design]
        return []

    def _challenge(self) -> list[Order]:
        return [self.order(x, self.split.challenger) for x in self._challenger()]

    def _challenges(self, design: Design) -> bool:
        return (
            self.measured(design)
            and self.runs.standing(design) == Standing.OPEN
            and self.evidence.mean_lead(design, self.answer) > 0
        )

    def _rivals(self, size: int, later: int) -> list[Order]:
        """With the verdicts settled, the rest goes to the designs that could be better."""
        runs, answer = self.runs, self.answer
        if later and (challenger := self._challenger()):
            paired = [] if self._exact else [answer]
            return [self.order(x, runs.count(challenger[0]) + size) for x in challenger + paired]
        if (start := self.start) is not None and self._gain_is_open(start):
            self.rivals = [start]
            return [self.order(x, self._all()) for x in (start, answer)]
        spare = runs.left - sum(max(n - runs.count(x), 0) for x, n, _ in self.measure())
        most = max(min(RIVALS, spare // LEAST_PAIRS), spare // PAIRS_FOR_MORE_RIVALS)
        if most <= 0:
            return []
        if self.limited:
            found = self.outlook.rivals(self.outlook.row(answer), 0.0, untried=False)
            ranked = [design for design, _ in found]
        else:  # a fit would cost more than the whole search of a cheap method
            ranked = [x.design for x in islice(closest_rivals(self.evidence, answer), MOST_RIVALS)]
        named = {self.space.key(x): x for x in [*self._challenger(), *ranked]}
        self.rivals = list(named.values())[: min(most, MOST_RIVALS)]
        field = [*self.rivals, answer] if self.rivals and not self._exact else self.rivals
        return [self.order(x, self._all()) for x in field]

    def _gain_is_open(self, start: Design) -> bool:
        """Whether today's design may serve, and neither it nor the answer is firmly ahead."""
        gain = self.evidence.lead(self.answer, start, REPEATED_CONFIDENCE)
        serves = self.runs.standing(start) != Standing.NOT_MET
        return (
            serves and gain.n > 1 and gain.low < 0 < gain.high and not self.same(start, self.answer)
        )

    def afterwards(self) -> Work[None]:
        """The last few runs go to a safer design if the answer has failed, or to a challenger."""
        runs = self.runs
        if self.limited and self.readable and runs.left:
            if self.outlook.chance(self.answer) < STILL_LIKELY:
                self.choose(runs.left)
            else:
                yield from runs.extend(*self._challenge())
        if not self._unused:
            yield from runs.extend(self.order(self.answer, self._all()))
        runs.left += self._unused
        yield from runs.settle(self.order(self.answer, self._all()))

    def conclude(self) -> None:
        if not self.measured(self.answer):  # the time ran out just after a move
            ran = [x for x in self.others() if self.measured(x) and not self.same(x, self.start)]
            self.places[0].design = next(iter(ran), self.answer)
        if self.readable:
            self.choose(0)
        self.record()

    def record(self) -> None:
        evidence, findings, answer = self.evidence, self.state.findings, self.answer
        assert self.choice is not None
        if not self.same(answer, self.choice):
            findings["answer"] = answer
        self.state.confirmed = len(evidence.fresh(answer)) >= LEAST_CONFIRMATION
        others = self.others()
        challenger = self._challenger(measured=True) if self.readable else []
        findings["rivals"] = [
            x for x in others if self.same(x, *self.rivals, *challenger) or self.in_contention(x)
        ]
        if challenger:
            findings["challenger"] = challenger[0]
        if not self.places[0].likely:
            findings["unlikely"] = True
        met = [x for x in others if self.limited and self.runs.standing(x) >= Standing.MET]
        if met and self.runs.standing(answer) < Standing.MET:
            findings["fallback"] = self._best_of(met)

    def others(self) -> list[Design]:
        """The designs of the space that have fresh replications, besides the answer."""
        ran = self.evidence.confirmed()
        return [x for x in ran if not self.same(x, self.answer) and x in self.space]

    def in_contention(self, design: Design) -> bool:
        """Today's design is a rival until it is shown to be behind. Another must be ahead."""
        lead = self.evidence.lead(design, over=self.answer)
        ahead = (lead.high if self.same(design, self.start) else lead.mean) > 0
        enough = self.rivals and lead.n >= LEAST_CONFIRMATION
        return bool(enough and ahead and self.runs.standing(design) != Standing.NOT_MET)
