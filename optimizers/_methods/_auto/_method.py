"""The search itself: look around, then fit, propose and race until the budget is spent."""

import math
from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from adapters import Space
from optimizers._core import Optimizer, Request, Sample, Search
from optimizers._methods._auto._beliefs import Beliefs
from optimizers._methods._auto._candidates import Candidates
from optimizers._methods._auto._explain import contenders, effects
from optimizers._methods._auto._forgetting import forget
from optimizers._methods._auto._front import FrontSearch
from optimizers._methods._auto._mirroring import mirrored_pairs
from optimizers._methods._auto._racing import LIST_STRETCHES, STRETCHES, plan
from optimizers._methods._auto._records import Records
from optimizers._methods._auto._requests import Requests
from optimizers._methods._auto._responses import MANY_LIMITS
from optimizers._methods._auto._review import Review
from optimizers._methods._auto._schedule import Schedule
from optimizers._methods._auto._screening import screen
from optimizers._methods._auto._trend import Trend
from optimizers._surrogate import (
    Encoding,
    Floats,
    Model,
    Observations,
    distinct,
    one_thread,
    tags_of,
)

# Chosen by trial on the problems in benchmarks/quality.
NARROWEST = 4  # designs in a step
PROBES = 3  # designs that are repeated at once, to see whether the model has any noise
BUDGET_PER_PROBE = 32  # replications that pay for each probe after the first
SCREENING_PERCENT = 40  # of the budget, for cutting a long list down
NARROWEST_WITH_LIMITS = 3  # designs in a step
LEADER_REPEAT_STEP = 16  # the least noise-free step that can afford to run the leader again
STEP_PER_REPEAT = 10  # replications of a noise-free step that pay for each repeat after the first
RARE_EVENT_RUNS = 8, 60  # the fewest and the most replications that look for rare events
BUDGET_PER_RARE_EVENT_RUN = 20
TIED_RUNS = 100  # they miss an event of one run in twenty less than once in a hundred
RARE_EVENT_DESIGNS = 3  # leaders that share those replications


class Auto(Optimizer):
    """Bayesian optimization with common random numbers (Pearce, Poloczek and Branke, 2019).

    It recommends the design with the best posterior mean among those that it has run, unless
    another's own replications are clearly better. With several objectives it searches for their
    front. It takes no options and claims no guarantee.
    """

    handles_limits = True
    handles_objectives = True

    def __init__(self, space: Space, **common: Any) -> None:
        super().__init__(space, **common)
        self._several = FrontSearch(self) if len(self.goal.objectives) > 1 else None
        self._encoding = Encoding(space)
        self._observations = Observations(self._encoding)
        self._records = Records(self._observations)
        self._trend = Trend(self._encoding)
        self._start = self._encoding.rows([self.start] if self.has_start else [])
        self._schedule = Schedule(self.budget, self._encoding.width, self.batch or 1)
        self._candidates = Candidates(self._encoding, self._observations, self.rng)
        self._requests = Requests(self, self._encoding)
        self._beliefs: Beliefs | None = None
        self._review: Review | None = None
        self._width = 0  # designs in the last step of the race
        self._complete = True  # nothing has been forgotten
        self._overview: tuple[Model, Floats] | None = None  # the last fit that saw everything
        self._explained: tuple[Beliefs | None, dict[str, Any]] = None, {}

    def search(self) -> Search:
        if self._several is not None:
            return (yield from self._several.search())
        if self.history:
            self._learn(self.history)
        yield from self._initial_design()
        while self.remaining:
            size = self._schedule.step(self.spent)
            with one_thread():
                requests = (
                    self._race(size) if self._observations.noisy else self._noise_free_step(size)
                )
            if requests:
                self._learn((yield requests))
            elif (yield from self._is_noise_free()):
                return

    def explain(self) -> dict[str, Any]:
        if self._several is not None:
            return self._several.explain()
        beliefs = self._beliefs
        found: dict[str, Any] = {
            "strategy": self._strategy(),
            "guarantee": None,
            "contenders": [],
            "effects": {},
        }
        if beliefs is not None and self._overview is not None and self._explained[0] is not beliefs:
            with one_thread():
                rivals = contenders(self._encoding, beliefs, self.goal.sign)
                sizes = effects(self._encoding, *self._overview)
            self._explained = beliefs, {"contenders": rivals, "effects": sizes}
        return found | self._explained[1]

    def _strategy(self) -> str:
        if self._beliefs is None:
            return "A first look across the space."
        if not self._observations.noisy:
            return "No noise was seen, so a Gaussian process chose new designs to run once each."
        field = "candidates near the leaders and across the space"
        if (listing := self._candidates.listing) is not None:
            field = f"all {len(listing)} designs"
        text = f"A Gaussian process raced {field} on common seeds"
        if limits := len(self.goal.limits):
            text += f", with a model of {'each' if limits > 1 else 'the'} limit"
        return text + "."

    def _initial_design(self) -> Generator[Sequence[Request], list[Sample], None]:
        """Run designs from all over the space on one seed, and a few of them on a second."""
        listing, observations = self._candidates.listing, self._observations
        length = len(listing) if self._encoding.all_choices and listing is not None else math.inf
        width = self._schedule.opening(length)
        with one_thread():
            rows = self._candidates.opening(width, self._start)
        if not len(rows):
            return
        probes = min(PROBES, self.budget // BUDGET_PER_PROBE + 1, self.remaining - len(rows))
        first, second = self.new_seeds(2)
        probing = self._requests.on(rows[:probes], [second])
        samples = yield self._requests.on(rows, [first]) + probing
        self._count(samples)
        if observations.noisy and len(rows) == length > (room := self._schedule.capacity // 2):
            share = self.remaining * SCREENING_PERCENT // 100
            samples, beaten = yield from screen(samples[: len(rows)], room, share, self.new_seeds)
            self._count([sample for sample in samples + beaten if sample.seeds != [first]])
        self._fit(samples)

    def _race(self, size: int) -> list[Request]:
        """Share a step among the designs that best settle what is in doubt, on common seeds."""
        if (beliefs := self._beliefs) is None:
            return self._requests.shared(self._candidates.after_failures(size), size)
        rows = self._choose(beliefs, size)
        self._width = len(rows)
        return self._requests.race(rows, size)

    def _choose(self, beliefs: Beliefs, size: int) -> Floats:
        """The designs of a step: those that must run, and those that the race finds worth it."""
        rows = self._candidates.pool(beliefs, self._schedule.pool(size), fresh=False)
        widths = self._widths(beliefs, size)
        sure = rows[1:2][~self._observations.seen(rows[1:2])]
        # The leader ties a step to the earlier ones, but a tiny step cannot spare the room.
        if size > NARROWEST:
            pairs = mirrored_pairs(self._encoding, beliefs, widths[0], self.rng)
            checks = self._review.to_run(size == self.remaining) if self._review else rows[:0]
            sure = distinct(np.vstack([rows[:1], sure, checks, pairs]))
        rows = distinct(np.vstack([rows, sure]))
        if len(rows) == 1:
            return rows
        places = [int((rows == row).all(axis=1).argmax()) for row in sure]
        is_list = self._encoding.all_choices and self._candidates.listing is not None
        stretches = LIST_STRETCHES if is_list else STRETCHES
        rows = rows[plan(beliefs.posteriors(rows), places, size, widths, self.rng, stretches)]
        return rows[self._encoding.members(rows)]

    def _widths(self, beliefs: Beliefs, size: int) -> tuple[int, int]:
        """The fewest and the most designs in a step."""
        # Estimating a slope takes a design for each variable, so a step has at least that many.
        slope = min(int(self._encoding.ordered.sum()) + 2, size // 2)
        # Two seeds a design show how much noise is shared, and three how often designs fail.
        seeds = 1 if self._width else 2
        if beliefs.reliability is not None:
            seeds = 3 if beliefs.reliability.erratic else 2
        widest = min(size // seeds, self._schedule.capacity // 4)
        fewest = 2 if self._encoding.all_choices else max(NARROWEST, slope)
        # Common seeds sharpen differences, but a limit asks for a level. Many have much to learn.
        if 0 < len(beliefs.limits) < MANY_LIMITS:
            fewest = max(fewest // 2, NARROWEST_WITH_LIMITS)
        return max(fewest, self._width // 2), max(widest, 2)

    def _noise_free_step(self, size: int) -> list[Request]:
        """Without noise so far, run new designs once each; none when there are no more."""
        if (beliefs := self._beliefs) is None:
            return self._requests.shared(self._candidates.after_failures(size), size)
        # Noise may be rare or live in one corner. Luck would show in the best and the worst run.
        extremes = distinct(beliefs.ranked[[0, -1]])
        repeats = extremes[
            [self._observations.runs[tag] == 1 for tag in tags_of(extremes).tolist()]
        ]
        if not len(repeats) and size >= LEADER_REPEAT_STEP:
            repeats = extremes[:1]
        repeats = repeats[: 1 + (size - PROBES) // STEP_PER_REPEAT]
        size -= len(repeats)
        rows = self._candidates.pool(beliefs, self._schedule.pool(size), fresh=True)
        if len(rows) > (width := 1 + min(size, self._schedule.capacity // 4)):
            rows = rows[plan(beliefs.posteriors(rows), [0, 1], width, (width, width), self.rng)]
        rows = rows[1:][self._encoding.members(rows[1:])]
        if len(rows) < size:
            rows = distinct(np.vstack([rows, self._candidates.untried(size, beliefs)]))[:size]
        return self._requests.on_new_seeds(np.vstack([repeats, rows]), 1) if len(rows) else []

    def _is_noise_free(self) -> Generator[Sequence[Request], list[Sample], bool]:
        """Every design has run and no repeat differed. Look once more, for rare events."""
        assert self._beliefs is not None
        fewest, most = RARE_EVENT_RUNS
        size = min(max(self.budget // BUDGET_PER_RARE_EVENT_RUN, fewest), most)
        ranked = self._beliefs.ranked
        if len(ranked) > 1 and self._records.tie(ranked[0], ranked[1]):
            size = TIED_RUNS  # only a rare event could tell the leaders apart
        size = min(size, self.remaining)
        leaders = ranked[: min(RARE_EVENT_DESIGNS, size)]
        samples = yield [
            Request(self._encoding.design(row), self.new_seeds(size // len(leaders)))
            for row in leaders
        ]
        # Noise in any metric makes it a noisy model, and those get their whole budget.
        columns = (column for sample in samples for column in sample.metrics.values())
        self._observations.noisy |= any(len(np.unique(column)) > 1 for column in columns)
        self._learn(samples)
        return not self._observations.noisy

    def _learn(self, samples: Sequence[Sample]) -> None:
        self._count(samples)
        self._fit(samples)

    def _count(self, samples: Sequence[Sample]) -> None:
        self._observations.expect(self.goal.limits)
        self._observations.count(samples)
        self._records.add(samples)

    def _fit(self, samples: Sequence[Sample]) -> None:
        observations = self._observations
        with one_thread():
            old = observations.size
            observations.add(samples)
            whole = self._complete = self._complete and observations.size <= self._schedule.capacity
            forgotten = forget(observations, old, self._schedule.capacity, self._beliefs)
            if self._beliefs is not None:
                self._trend.absorb(forgotten, self._beliefs.frame.warp)
            if observations.has_success:
                self._beliefs = Beliefs(
                    self._encoding,
                    observations,
                    self._beliefs,
                    self._records,
                    self._trend.guide,
                )
                self._review = None if observations.exact else self._reviewed(self._beliefs)
                self.best = self._encoding.design(self._beliefs.ranked[0])
                if whole or self._overview is None:
                    self._overview = self._beliefs.loss, self._beliefs.ranked

    def _reviewed(self, beliefs: Beliefs) -> Review:
        protect_start = not self._encoding.all_choices
        return Review(beliefs, self._records, self._start, self._review, protect_start)
