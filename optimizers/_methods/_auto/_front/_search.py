"""The search for a front: look around, then fit, survey and race until the budget is spent."""

import math
from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from optimizers._core import Optimizer, Request, Sample, Search, sample_front
from optimizers._methods._auto._candidates import Candidates
from optimizers._methods._auto._front._beliefs import FrontBeliefs
from optimizers._methods._auto._front._forgetting import by_depth, forget
from optimizers._methods._auto._front._racing import Race
from optimizers._methods._auto._front._schedule import FrontSchedule
from optimizers._methods._auto._front._survey import Survey
from optimizers._methods._auto._requests import Requests
from optimizers._methods._auto._screening import screen
from optimizers._surrogate import Encoding, Floats, Observations, distinct, one_thread

# Chosen by trial on the problems in benchmarks/fronts.
PROBES = 3  # designs that are repeated first, to see whether the model has any noise
SCREENING_SHARE = 0.4  # of the budget, for cutting a long list down
MOST_PLACES = 12  # on the front, during the search; more points are picked between them at the end
LAST_SURVEY = 3  # times the usual generations
STEP_PER_REPEAT = 12  # replications of a noise-free step that pay for one more look for noise


class FrontSearch:
    """It spends the budget of `host`, and keeps `host.front` and `host.best` up to date."""

    def __init__(self, host: Optimizer) -> None:
        self._host = host
        self._encoding = Encoding(host.space)
        self._observations = Observations(self._encoding, objectives=len(host.goal.objectives))
        self._candidates = Candidates(self._encoding, self._observations, host.rng)
        self._schedule = FrontSchedule(host.budget, self._encoding.width, host.batch or 1)
        self._requests = Requests(host, self._encoding)
        self._beliefs: FrontBeliefs | None = None
        self._survey: Survey | None = None
        self._leaders = np.arange(0)

    def search(self) -> Search:
        host = self._host
        if host.history:
            self._learn(host.history)
        yield from self._initial_design()
        while host.remaining:
            size = self._schedule.step(host.spent)
            with one_thread():
                if self._survey is None:
                    requests = self._requests.shared(self._candidates.after_failures(size), size)
                elif self._observations.noisy:
                    requests = self._race(size)
                else:
                    requests = self._noise_free_step(size)
            self._learn((yield requests or self._look_for_rare_events(size)))
            if not requests and not self._observations.noisy:
                return

    def explain(self) -> dict[str, Any]:
        strategy = "Gaussian processes raced candidates for the whole front on common seeds."
        if self._beliefs is None:
            strategy = "A first look across the space."
        elif not self._observations.noisy:
            strategy = "No noise was seen, so Gaussian processes chose new designs to run once."
        return {"strategy": strategy, "guarantee": None}

    def _initial_design(self) -> Generator[Sequence[Request], list[Sample], None]:
        """Run designs from all over the space on one seed, and on a second if there is noise."""
        host, observations, listing = self._host, self._observations, self._candidates.listing
        length = len(listing) if self._encoding.all_choices and listing is not None else math.inf
        width = self._schedule.opening(length)
        start = self._encoding.rows([host.start] if host.has_start else [])
        with one_thread():
            rows = self._candidates.opening(width, start)
        if not len(rows):
            return
        first, second = host.new_seeds(2)
        probes = min(PROBES, host.remaining - len(rows))
        probing = self._requests.on(rows[:probes], [second])
        samples = yield self._requests.on(rows, [first]) + probing
        self._count(samples)
        if observations.noisy and len(rows) == length > (room := self._schedule.capacity // 2):
            share = int(host.remaining * SCREENING_SHARE)
            samples, beaten = yield from screen(
                samples[: len(rows)], room, share, host.new_seeds, by_depth
            )
            self._count([sample for sample in samples + beaten if sample.seeds != [first]])
        elif observations.noisy and probes < len(rows) <= host.remaining // 3:
            repeats = yield self._requests.on(rows[probes:], [second])
            self._count(repeats)
            samples += repeats
        self._fit(samples)

    def _race(self, size: int) -> list[Request]:
        """Share a step among the designs that best settle what is in doubt, on common seeds."""
        race, rows = self._set_race()
        widths = self._schedule.widths(size, len(rows))
        rows = rows[race.plan(size, widths, np.ones(len(rows), dtype=bool))]
        return self._requests.race(self._members(rows), size)

    def _noise_free_step(self, size: int) -> list[Request]:
        """Without noise so far, run new designs once each; none when there are no more."""
        assert self._survey is not None
        race, rows = self._set_race()
        # Noise may be rare, or live in one corner.
        repeats = self._encoding.rows(self._host.front)
        repeats = self._host.rng.permutation(repeats)[: size // STEP_PER_REPEAT]
        size -= len(repeats)
        width = min(size, len(rows), self._schedule.capacity // 4)
        planned = rows[race.plan(width, [width], ~self._observations.seen(rows))]
        rows = distinct(np.vstack([planned, self._survey.promising(size)]))
        rows = rows[~self._observations.seen(rows)][:size]
        rows = rows[self._encoding.members(rows)]
        if len(rows) < size:
            rows = distinct(np.vstack([rows, self._candidates.untried(size)]))[:size]
        if not len(rows):
            return []
        return self._requests.on_new_seeds(np.vstack([repeats, rows]), 1)

    def _set_race(self) -> tuple[Race, Floats]:
        assert self._survey is not None and self._beliefs is not None
        rows = self._survey.pool(self._leaders)
        return Race(self._beliefs, rows, len(self._leaders), self._survey.box, self._host.rng), rows

    def _look_for_rare_events(self, size: int) -> list[Request]:
        """Every design has run and no repeat differed, so the front gets one more step."""
        rows = self._encoding.rows(self._host.front)[:size]
        return self._requests.shared(rows, size)

    def _members(self, rows: Floats) -> Floats:
        """The rows that the space accepts, or else one that has run."""
        rows = rows[self._encoding.members(rows)]
        return rows if len(rows) else self._observations.rows[-1:]

    def _count(self, samples: Sequence[Sample]) -> None:
        self._observations.expect(self._host.goal.limits)
        self._observations.count(samples)

    def _learn(self, samples: Sequence[Sample]) -> None:
        self._count(samples)
        self._fit(samples)

    def _fit(self, samples: Sequence[Sample]) -> None:
        host, observations = self._host, self._observations
        with one_thread():
            observations.add(samples)
            forget(observations, self._schedule.capacity, self._beliefs)
            if observations.has_success:
                # A front of few designs leaves each of them more of the confirmation.
                few = 0 < len(self._leaders) < min(host.points, MOST_PLACES)
                fresh = self._schedule.fresh(len(self._leaders) if few else host.points)
                self._beliefs = FrontBeliefs(self._encoding, observations, fresh, self._beliefs)
                self._find_front(self._beliefs)

    def _find_front(self, beliefs: FrontBeliefs) -> None:
        host, encoding, last = self._host, self._encoding, not self._host.remaining
        known = np.empty((0, encoding.width)) if self._survey is None else self._survey.elite()
        if (listing := self._candidates.listing) is not None:
            known = np.vstack([known, host.rng.permutation(listing)[: self._schedule.surveyed]])
        survey = self._survey = Survey(encoding, self._observations, beliefs, known, host.rng)
        if listing is None:
            survey.evolve(self._schedule.generations * (LAST_SURVEY if last else 1), not last)
        if self._observations.exact:
            self._leaders = survey.leaders(min(host.points, MOST_PLACES))
            host.front = sample_front(host.archive, host.points)
        else:
            # The fit may name a design that has not run, unless such a design may well fail.
            risky = beliefs.reliability is not None and beliefs.reliability.uneven
            points = host.points if last else min(host.points, MOST_PLACES)
            self._leaders = survey.leaders(points, only_run=risky or encoding.all_choices)
            host.front = list(map(encoding.design, self._members(survey.rows[self._leaders])))
        host.best = host.front[0]
