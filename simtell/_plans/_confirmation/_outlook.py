"""What a fit to all of a study's replications expects of each design that could be the answer."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from adapters import Space
from adapters._space import Design
from optimizers import Replication
from simtell._plans._budget import LEAST_CONFIRMATION
from simtell._plans._confirmation._fresh import FreshRuns, Standing
from simtell._stats._estimates import CONFIDENCE, t_quantile
from simtell._stats._outcomes import Floats
from simtell._stats._verdicts import judge, least_to_meet

MOST_TRIED = 600  # designs that begin as candidates, the most run first
NEAR, MOST_NEIGHBORS = 40, 100  # that join them around a promising one
MOST_COMPARED, DRAWS = 100, 200
STRETCH = 1.2  # a verdict's interval is about this much longer than Student's
TINY = 1e-300
MET_CHANCE = 0.975  # a design that is shown to meet its limits keeps them, whatever the fit says
MISSED_CHANCE = 0.4  # the most for one whose own replications are past a bound, on average


class Outlook:
    """Each array has a row for each of `designs`, which grow as they are asked about.

    Attributes:
        loss, error: Each objective as a loss, and its standard error.
        log_chance: Of keeping every limit. Logarithms still rank designs that all have no chance.
        tries, runs: How many replications it has, and how many of them are fresh.
        standing: What they show.
        missing: Whether they are past a bound, on average.
    """

    def __init__(
        self,
        runs: FreshRuns,
        space: Space,
        given: list[Replication],
        rng: np.random.Generator,
        earlier: "Outlook | None",
        wary: bool,
    ) -> None:
        """`given` are replications from outside the study. An `earlier` fit speeds this one.

        If `wary`, a few replications that miss a limit outweigh the fit.
        """
        from optimizers._surrogate import Reading

        self.space, self.evidence, self._runs, self._rng = space, runs.evidence, runs, rng
        evidence, goal = runs.evidence, runs.evidence.goal
        tried = [each for each in evidence.groups.values() if each.design in space]
        tried.sort(key=lambda each: (-len(each.fresh), -len(each.by_seed)))
        rows = [
            replace(r, value=goal.value(r.params, r.metrics)) for r in given if r.params in space
        ]
        rows += [r for each in tried for r in each.by_seed.values()]
        self._reading: Reading = Reading(space, goal, rows, earlier._reading if earlier else None)
        # A design that fails more often than the most run one is no answer.
        working = [each for each in tried if each.values]
        self._usual = max(working, key=lambda each: len(each.values), default=None)
        self._works = len(self._usual.values) / len(self._usual.by_seed) if self._usual else 0.0
        self._least = max(map(least_to_meet, goal.limits), default=0)
        self._missed = np.log(MISSED_CHANCE) if wary else 0.0
        self._allowed = np.array([limit.allowed or 0.0 for limit in goal.limits])

        self._stretch = np.full(len(goal.limits), STRETCH)

        self.designs: list[Design] = []
        self._rows: dict[Any, int] = {}
        self._explored: set[int] = set()
        self.loss = self.error = np.empty((0, len(goal.objectives)))
        self._excess = self._doubt = self._noise = self._seen = np.empty((0, len(goal.limits)))
        self.log_chance = self.tries = self.runs = self.standing = self._failures = np.empty(0)
        self.missing = np.empty(0, dtype=bool)
        self.rows(each.design for each in tried[:MOST_TRIED])

    def row(self, design: Design) -> int:
        return self.rows([design])[0]

    def rows(self, designs: Iterable[Design]) -> list[int]:
        known, found = len(self.designs), []
        for design in designs:
            found.append(self._rows.setdefault(self.space.key(design), len(self.designs)))
            if found[-1] == len(self.designs):
                self.designs.append(design)
        if new := self.designs[known:]:
            for name, more in self._describe(new).items():
                setattr(self, name, np.concatenate([getattr(self, name), more]))
        return found

    def chance(self, design: Design) -> float:
        row = self.row(design)
        return float(np.exp(self.log_chance[row]))

    def explore(self, row: int) -> bool:
        """Add the designs around one. Return False if that was done before."""
        if row in self._explored:
            return False
        self._explored.add(row)
        neighbors = self.space.neighbors(design := self.designs[row])
        some = self._rng.permutation(len(neighbors))[:MOST_NEIGHBORS]
        self.rows([*(neighbors[i] for i in some), *self._reading.near([design], NEAR, self._rng)])
        return True

    def _describe(self, designs: list[Design]) -> dict[str, Floats]:
        said, limits = self._reading.predict(designs), self.evidence.goal.limits
        log_chance = np.log(np.maximum(np.column_stack([said.keeps, said.works]), TINY)).sum(1)
        # Among designs with no chance at all, the one that misses by least is the likeliest.
        misses = np.maximum(said.excess, 0) / np.where(said.excess_error > 0, said.excess_error, 1)
        log_chance -= (misses * (said.keeps <= TINY)).sum(axis=1)
        seen = np.zeros_like(said.excess)
        tries, runs, failures, standing = np.zeros((4, len(designs)))
        standing += Standing.OPEN
        missing: Any = np.zeros(len(designs), dtype=bool)
        for i, design in enumerate(designs):
            tried = self.evidence.group(design)
            if fresh := [r.metrics for r in tried.fresh if r.error is None]:
                seen[i] = [np.mean([x.excess(design, row) for row in fresh]) for x in limits]
                standing[i] = self._runs.standing(design)
            tries[i] = len(tried.by_seed)
            runs[i], failures[i] = len(fresh), len(tried.fresh) - len(fresh)
            if standing[i] >= Standing.MET:
                log_chance[i] = max(log_chance[i], np.log(MET_CHANCE))
            elif standing[i] == Standing.NOT_MET:
                log_chance[i] = min(log_chance[i], np.log(1 - MET_CHANCE))
            elif runs[i] >= LEAST_CONFIRMATION and (seen[i] > 0).any() and not tried.within_limits:
                missing[i], log_chance[i] = True, min(log_chance[i], self._missed)
            if tried.failures and (not tried.values or tried.fails_more_than(self._usual or tried)):
                log_chance[i] = -np.inf
        return {
            "loss": said.loss,
            "error": said.loss_error,
            "log_chance": log_chance,
            "tries": tries,
            "runs": runs,
            "standing": standing,
            "missing": missing,
            "_failures": failures,
            "_excess": said.excess,
            "_doubt": said.excess_error,
            "_noise": said.noise,
            "_seen": seen,
        }

    def learn_stretch(self, designs: list[Design]) -> None:
        """Expect intervals as long as these designs' are. One bad day lengthens them all."""
        for design, row in zip(designs, self.rows(designs), strict=True):
            if (n := int(self.runs[row])) < self._least:
                continue
            outputs = self.evidence.outputs(design)
            for at, limit in enumerate(self.evidence.goal.limits):
                usual = t_quantile(n) * self._noise[row, at] / np.sqrt(n)
                if limit.kind == "mean" and usual > 0:
                    (judged,) = judge([limit], outputs, CONFIDENCE).values()
                    found = judged.estimate
                    reach = found.high - found.mean if limit.sign > 0 else found.mean - found.low
                    self._stretch[at] = np.fmax(self._stretch[at], reach / usual)

    def log_shown(self, more: int) -> Floats:
        """The log of the chance that every verdict is "met", after so many more replications."""
        from scipy.special import log_ndtr

        now = np.where(self.standing >= Standing.MET, 0.0, -np.inf)
        if more <= 0 or not self._works:
            return now
        n, allowed = self.runs[:, None], self._allowed
        total = n + more
        mean = (n * self._seen + more * self._excess) / total
        spread = more / total * np.sqrt(self._doubt**2 + self._noise**2 / more)
        # How far the verdict's interval will reach beyond the mean. That of a chance is binomial.
        unit = t_quantile(max(more, self._least)) / np.sqrt(total)
        binomial = np.minimum(unit * np.sqrt(allowed * (1 - allowed)), allowed - 0.5 / total)
        reach = np.where(allowed > 0, binomial, self._stretch * unit * self._noise)
        with np.errstate(divide="ignore", invalid="ignore"):
            margins = np.where(spread > 0, -(mean + reach) / spread, np.inf)
        # One failure rules out "met".
        later = log_ndtr(margins).sum(axis=1) + more * np.log(self._works)
        later[(total[:, 0] < self._least) | (self._failures > 0)] = -np.inf
        found: Floats = np.where(self.standing == Standing.FIRM, 0.0, later)
        return np.minimum(found, np.where(now == 0, 0.0, self.log_chance))

    def leads(self, rows: list[int], over: int) -> tuple[Floats, Floats]:
        """How much better each is in the first objective, and the standard error of that."""
        lead = self.loss[over, 0] - self.loss[rows, 0]
        if not self.error[[over, *rows], 0].any():
            return lead, np.zeros(len(rows))
        draws = self._reading.draws([self.designs[i] for i in (over, *rows)], DRAWS, self._rng)
        return lead, (draws[:, :1, 0] - draws[:, 1:, 0]).std(axis=0)

    def rivals(self, answer: int, by: float, untried: bool) -> list[tuple[Design, float]]:
        """Other designs, each with its chance to keep the limits and lead by more than `by`.

        Those that promise the most come first.
        """
        others = [
            i
            for i, design in enumerate(self.designs)
            if i != answer and self.log_chance[i] > -np.inf
            if untried or self.evidence.tried(design)
        ]
        lead = self.loss[answer, 0] - self.loss[others, 0] - by
        rough = self._promise(others, lead, self.error[others, 0] + self.error[answer, 0])[0]
        others = [others[i] for i in np.argsort(-rough, kind="stable")[:MOST_COMPARED]]
        lead, error = self.leads(others, answer)
        promise, chance = self._promise(others, lead - by, error)
        order = [i for i in np.argsort(-promise, kind="stable") if promise[i] > -np.inf]
        return [(self.designs[others[i]], float(chance[i])) for i in order]

    def _promise(self, rows: list[int], lead: Floats, error: Floats) -> tuple[Floats, Floats]:
        """The log of about the gain to expect, and the chance of any gain."""
        from scipy.special import log_ndtr

        with np.errstate(divide="ignore", invalid="ignore"):
            ahead = np.where(error > 0, lead / error, np.where(lead > 0, np.inf, -np.inf))
            log_chance = self.log_chance[rows] + log_ndtr(ahead)
            return log_chance + np.log(np.maximum(lead, error)), np.exp(log_chance)
