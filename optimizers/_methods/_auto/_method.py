"""The search itself: look around, then fit, propose and run until the budget is spent."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from adapters import Space
from adapters._blas import one_blas_thread
from optimizers._core import Ahead, Optimizer, Request, Sample, Search, outstanding
from optimizers._methods._auto import _worth
from optimizers._methods._auto._candidates import Candidates
from optimizers._methods._auto._explain import contenders, effects
from optimizers._methods._auto._opening import opening, untried
from optimizers._surrogate import (
    Beliefs,
    Encoding,
    Floats,
    Mask,
    Table,
    capacity_for,
    distinct,
    tags_of,
)

OPENING = 0.12  # the share of the budget for a first look
MOST_OPENING = 1 / 3  # of the budget, and of a fit
LEAST_OPENING = 8  # designs
OPENING_SEEDS = 2  # at most
REPEATS = 2  # designs of the opening that run twice, to show whether there is any noise
GROWTH = 0.2  # a step's size, as a share of what was spent before it
LARGEST_STEP = 0.1  # as a share of the budget
SMALLEST_STEP = 4
LAST_STEP = 1.5  # a step grows by up to this much to use up the budget
STEPS_HELD = 8  # a step has so few designs that the fit can hold this many steps
SMALL_SPACE = 500  # designs that can all be scored in every step
START_RUNS, START_SHARE = 12, 0.08  # for today's design on a fine scale: at most, and of the budget
SHORTLIST = 80  # designs among which a step is planned


class Auto(Optimizer):
    """Bayesian optimization with common random numbers (Pearce, Poloczek and Branke, 2019).

    It recommends the best design among those that it believes to keep every limit with a chance of
    90% or more. With several objectives it searches for their front. It takes no options and claims
    no guarantee.
    """

    handles_limits = True
    handles_objectives = True

    def __init__(self, space: Space, **common: Any) -> None:
        super().__init__(space, **common)
        self._encoding = Encoding(space)
        self._table = Table(self._encoding, self.goal)
        listing = space.enumerate(space.size if space.listed else SMALL_SPACE)
        self._listing = None if listing is None else self._encoding.rows(listing)
        self._listed = len(listing or ()) * self._encoding.all_choices
        self._start = self._encoding.rows([self.start] if self.has_start else [])
        self._candidates: Candidates | None = None
        self._overview: Beliefs | None = None  # the last fit that held every cell
        self._explained: tuple[Candidates | None, dict[str, Any]] = None, {}

    def search(self) -> Search:
        self._learn(self.history)
        with one_blas_thread():
            requests = self._opening()
        while requests or self.remaining:
            self._learn((yield Ahead(requests) if requests else []))
            if not self.remaining:
                break
            with one_blas_thread():
                requests = self._step()
            if not requests and not outstanding(self):
                return
        if outstanding(self):
            self._learn((yield []))

    def _opening(self) -> list[Request]:
        start = self._start
        width = min(OPENING * self.budget, MOST_OPENING * capacity_for(self._table))
        width = max(width, min(LEAST_OPENING, MOST_OPENING * self.budget), self.batch or 1)
        # A list's numbers may be mere labels, so each design gets a run if the budget allows.
        width = max(width, self._listed * (self._listed <= MOST_OPENING * self.budget))
        width = math.ceil(width) - len(self._table.runs)
        rows = opening(self._table, max(width, (~self._table.seen(start)).sum()), start, self.rng)
        rows = rows[: self.budget]
        if not len(rows):
            return []
        seeds = min(max(int(OPENING * self.budget / len(rows)), 1), OPENING_SEEDS)
        seeds = max(seeds, min((self.batch or 1), self.budget) // len(rows))
        again = rows[: REPEATS * (seeds == 1)][: self.budget - len(rows)]
        return self._requests(np.vstack([rows, again]), seeds, common=False)

    def _step(self) -> list[Request]:
        """What to run next; nothing if no replication could teach anything more."""
        size = min(GROWTH * (self.spent + len(self.history)), LARGEST_STEP * self.budget)
        places = self.points * (len(self.goal.objectives) > 1)
        size = min(max(round(size), SMALLEST_STEP + places, self.batch or 1), self.remaining)
        size = self.remaining if self.remaining < LAST_STEP * size else size
        if (candidates := self._candidates) is None:
            rows = untried(self._table, size, self.rng)
            rows = rows if len(rows) else distinct(self._table.cells().rows)[:size]
            return self._requests(rows, size // len(rows), common=True)

        order, out = candidates.shortlist(SHORTLIST), outstanding(self)
        running = self._encoding.rows(request.design for request in out)
        probe = candidates.probe()
        rows = distinct(np.vstack([candidates.rows[order], running, self._start, probe]))
        place = {tag: at for at, tag in enumerate(tags_of(rows).tolist())}
        asked = _worth.questions(candidates.answer, rows, self.remaining, self.rng)
        counts = zip(tags_of(running).tolist(), out, strict=True)
        asked = _worth.after(asked, [(place[tag], len(each.seeds)) for tag, each in counts])
        peaks = [
            place[tag]
            for tag in tags_of(np.vstack([probe, candidates.rows[candidates.peaks]])).tolist()
        ]
        if candidates.answer.beliefs.exact:
            ran = self._table.seen(rows) | np.isin(tags_of(rows), tags_of(running))
            return self._exact_step(asked, rows, ran, [at for at in peaks if not ran[at]], size)
        # Today's design may lie in a basin too narrow for the fit, so its own runs must speak.
        owed = min(START_RUNS, START_SHARE * self.budget)
        today = [
            place[tag] for tag in tags_of(self._start).tolist() if self._table.runs[tag] < owed
        ]
        first = [*dict.fromkeys([peaks[0], *today, 0])] * candidates.must_run
        step = _worth.best_step(asked, size, capacity_for(self._table) // STEPS_HELD, first)
        requests = self._requests(rows[step.designs], step.seeds, step.common)
        # A batch must be full, and what the last step leaves is not worth another fit.
        least = size if size == self.remaining else self.batch or 0
        spare = least - len(requests) * step.seeds
        return requests + self._requests(rows[np.resize(step.designs, max(spare, 0))], 1, False)

    def _exact_step(
        self, asked: _worth.Questions, rows: Floats, ran: Mask, peaks: list[int], size: int
    ) -> list[Request]:
        """Without noise, each design runs once. The leader runs again, since it may be luck."""
        assert self._candidates is not None
        repeats = int(size >= SMALLEST_STEP)
        width = min(size - repeats, capacity_for(self._table) // STEPS_HELD)
        new = rows[_worth.fill(asked, [*dict.fromkeys(peaks)], ran, width, 1, True).designs]
        if len(new) < size - repeats:
            others = self._candidates.rows[len(self._candidates.answer.beliefs.rows) :]
            others = self.rng.permutation(others[~self._table.seen(others)])
            new = distinct(np.vstack([new, others, untried(self._table, size, self.rng)]))
            new = new[: size - repeats]
        if not len(new):
            repeats = min(size, self._table.repeats_to_go)
        again = np.resize(np.arange(min(SMALLEST_STEP, len(rows))), repeats)
        return self._requests(np.vstack([new, rows[again]]), 1, common=False)

    def _requests(self, rows: Floats, seeds: int, common: bool) -> list[Request]:
        shared = self.new_seeds(seeds) if common and len(rows) else []
        return [
            Request(self._encoding.design(row), shared or self.new_seeds(seeds)) for row in rows
        ]

    def _learn(self, samples: Sequence[Sample]) -> None:
        if not samples:
            return
        self._table.add(samples)
        if not self._table.has_success:
            return
        earlier = self._candidates
        with one_blas_thread():
            beliefs = Beliefs(self._table, earlier.answer.beliefs if earlier else None)
            self._candidates = Candidates(beliefs, self.points, self._listing, earlier, self.rng)
        if beliefs.complete or self._overview is None:
            self._overview = beliefs
        leaders = [self._encoding.design(row) for row in self._candidates.answer.leaders]
        leaders = [x if x in self.space else self.space.repair(x, self.rng) for x in leaders]
        self.best = self.start if self._start_is_better(self._candidates) else leaders[0]
        if len(self.goal.objectives) > 1:
            self.front = leaders

    def _start_is_better(self, candidates: Candidates) -> bool:
        """Whether today's design keeps the limits and beats the leader, by its own runs."""
        own = self.archive.admit(self.start) if self.has_start and candidates.must_run else None
        if own is None or own.failures or len(self.goal.objectives) > 1:
            return False
        return own.upper() < candidates.answer.standing[0, 0] and self.archive.keeps_limits(own)

    def explain(self) -> dict[str, Any]:
        found: dict[str, Any] = {"strategy": self._strategy(), "guarantee": None}
        if len(self.goal.objectives) > 1:
            return found
        candidates = self._candidates
        if candidates is not None and self._overview and self._explained[0] is not candidates:
            with one_blas_thread():
                rivals = contenders(candidates.answer, self.goal.sign)
                self._explained = (
                    candidates,
                    {"contenders": rivals, "effects": effects(self._overview)},
                )
        return {**found, "contenders": [], "effects": {}, **self._explained[1]}

    def _strategy(self) -> str:
        if self._candidates is None:
            return "A first look across the space."
        if self._candidates.answer.beliefs.exact:
            return "No noise was seen, so a Gaussian process chose new designs to run once each."
        field = "candidates near the leaders and across the space"
        if self._listing is not None:
            field = f"all {len(self._listing)} designs"
        text = f"A Gaussian process raced {field}"
        if limits := len(self.goal.limits):
            text += f", with a model of {'each' if limits > 1 else 'the'} limit"
        return text + "."
