"""Running totals for each design, and the judgements that every method shares."""

import math
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

from adapters import Space
from adapters._space import Design
from optimizers._core._failures import fails_more_often
from optimizers._core._goal import Goal
from optimizers._core._limits import ROUNDING, Limit
from optimizers._core._ratios import RatioLosses
from optimizers._core._trials import Metrics, Sample

ENOUGH = 5  # replications that make a design a credible stand-in for a vetoed one


class Moments:
    """Mean and variance by Welford's update."""

    __slots__ = ("_squares", "mean", "n")

    def __init__(self) -> None:
        self.n = 0
        self.mean = 0.0
        self._squares = 0.0

    def add(self, value: float) -> None:
        self.n += 1
        step = value - self.mean
        self.mean += step / self.n
        self._squares += step * (value - self.mean)

    def upper(self) -> float:
        """A one-sided 95% bound on the mean."""
        if self.n < 2:
            return math.inf
        from scipy.special import stdtrit

        error = math.sqrt(self._squares / (self.n - 1) / self.n)
        return self.mean + float(stdtrit(self.n - 1, 0.95)) * error


class Record(Moments):
    """One design's losses, failures and excess over each limit.

    `excess` and, with several objectives, `objectives` are filled at its first success.
    """

    __slots__ = ("clean", "design", "excess", "failures", "objectives")

    def __init__(self, design: Design) -> None:
        super().__init__()
        self.design = design
        self.failures = 0
        self.clean = 0  # successes before the first failure
        self.excess: Sequence[Moments] = ()
        self.objectives: Sequence[Moments] = ()


class Archive:
    """What has been seen of each design, in an order that does not depend on the tells."""

    def __init__(self, space: Space, goal: Goal) -> None:
        self._space = space
        self._goal = goal
        self._limits = goal.limits
        self._several = len(goal.objectives) > 1
        self._records: dict[tuple[Any, ...], Record] = {}
        self._sizes: list[Moments] = []  # the typical size of each excess
        self._ratios = [RatioLosses(objective) for objective in goal.objectives]
        self.lowest = math.inf
        self.highest = -math.inf

    def admit(self, design: Design) -> Record | None:
        """The design's record, with a private copy of the design; None outside the space."""
        try:
            key = self._space.key(design)
        except (KeyError, TypeError):
            return None
        record = self._records.get(key)
        if record is None and design in self._space:
            record = self._records[key] = Record(self._space.canonical(design))
        return record

    def observe(
        self, record: Record, seeds: list[int], losses: list[float], rows: list[Metrics]
    ) -> Sample:
        """Add a design's replications to the totals, and return them as a method gets them."""
        columns = {}
        for index, ratios in enumerate(self._ratios):
            if ratios.objective.formula.ratios:
                columns[index] = ratios.add(record, record.design, losses, rows)
        if columns:
            by_seed = zip(columns.get(0, losses), *columns.values(), strict=True)
            losses = [math.nan if math.isnan(sum(row)) else row[0] for row in by_seed]
        for loss in losses:
            if loss != loss:
                if not record.failures:
                    record.clean = record.n
                record.failures += 1
                continue
            record.add(loss)
            if loss < self.lowest:
                self.lowest = loss
            if loss > self.highest:
                self.highest = loss
        if not self._limits and not self._several:
            return Sample(record.design.copy(), seeds, losses, rows, ())
        kept = [row if loss == loss else None for loss, row in zip(losses, rows, strict=True)]
        excess = [self._add_excess(record, row) for row in kept]
        margins = []
        if any(limit.allowed is not None for limit in self._limits):
            margins = [self._margins(record, row) for row in kept]
        objectives = [
            self._add_objectives(record, row, {index: own[at] for index, own in columns.items()})
            for at, row in enumerate(kept)
        ]
        return Sample(record.design.copy(), seeds, losses, rows, excess, margins, objectives)

    def _add_objectives(
        self, record: Record, metrics: Metrics | None, ratios: dict[int, float]
    ) -> list[float]:
        objectives = self._goal.objectives
        if metrics is None:
            return [math.nan] * len(objectives)
        row = [each.sign * each.value(record.design, metrics) for each in objectives]
        for index, loss in ratios.items():
            row[index] = loss
        if self._several:
            record.objectives = record.objectives or [Moments() for _ in row]
            for own, loss in zip(record.objectives, row, strict=True):
                own.add(loss)
        return row

    def _margins(self, record: Record, metrics: Metrics | None) -> list[float]:
        if metrics is None:
            return [math.nan] * len(self._limits)
        return [limit.margin(record.design, metrics) for limit in self._limits]

    def _add_excess(self, record: Record, metrics: Metrics | None) -> list[float]:
        if metrics is None:
            return [math.nan] * len(self._limits)
        # How many limits there are is known only once a replication has succeeded.
        record.excess = record.excess or [Moments() for _ in self._limits]
        self._sizes = self._sizes or [Moments() for _ in self._limits]
        row = [limit.excess(record.design, metrics) for limit in self._limits]
        for own, size, value in zip(record.excess, self._sizes, row, strict=True):
            own.add(value)
            size.add(abs(value))
        return row

    def tried(self, design: Design) -> bool:
        record = self._records.get(self._space.key(design))
        return record is not None and record.n + record.failures > 0

    @property
    def spread(self) -> float:
        """The range of all losses so far, or 1 while there is none."""
        return self.highest - self.lowest if self.highest > self.lowest else 1.0

    def penalise(self, sample: Sample) -> None:
        """Add one to two spreads to the losses of a design that breaks a limit on average."""
        if violation := self._violation(self._records[self._space.key(sample.design)]):
            penalty = self.spread * (1 + violation / (1 + violation))
            sample.values = [loss + penalty for loss in sample.values]

    def leader(self) -> Design | None:
        """The lowest sample mean, among the designs that keep the limits and seldom fail."""
        rank = self._rank if self._limits else attrgetter("mean")
        return self._first_reliable([r for r in self._records.values() if r.n], rank)

    def best_replicated(self) -> Design | None:
        """Like `leader`, but a design with a lucky replication or two does not count."""
        records = [r for r in self._records.values() if r.n]
        enough = min(ENOUGH, max((r.n for r in records), default=0))

        def rank(record: Record) -> tuple[int, bool, float]:
            tier, score = self._rank(record)
            return tier, record.n < enough, score

        return self._first_reliable(records, rank)

    def reliable(self) -> list[Record]:
        """The designs that have succeeded, and do not fail clearly more often than the rest."""
        baselines = self._baselines()
        return [r for r in self._records.values() if not self._unreliable(r, baselines)]

    def veto_or_keep(self, design: Design, judge_limits: bool) -> Design:
        """`design`, or a rival if `design` fails too often or is not shown to keep the limits."""
        record = self._records.get(self._space.key(design))
        if record is not None and record.failures and self._unreliable(record, self._baselines()):
            return self.best_replicated() or design
        if judge_limits and self._limits:
            rank = self._rank(record) if record is not None and record.n else (3, math.inf)
            if rank[0] and (rival := self.best_replicated()) is not None:
                return rival
        return design

    def keeps_limits(self, record: Record) -> bool:
        return not self._violation(record)

    def _violation(self, record: Record) -> float:
        return sum(
            max(own.mean / (size.mean or 1.0), ROUNDING)
            for limit, own, size in zip(self._limits, record.excess, self._sizes, strict=False)
            if not limit.keeps(own.mean)
        )

    def _rank(self, record: Record) -> tuple[int, float]:
        """Designs shown to keep the limits, then those that seem to, then the nearest."""
        if not self._limits:
            return 0, record.mean
        if violation := self._violation(record):
            return 2, violation
        return (0 if all(map(_shown, self._limits, record.excess)) else 1), record.mean

    def _first_reliable(
        self, records: list[Record], rank: Callable[[Record], tuple[float, ...]]
    ) -> Design | None:
        if not records:
            return None
        first = min(records, key=rank)
        if not first.failures:
            return first.design
        baselines = self._baselines()
        reliable = (r for r in sorted(records, key=rank) if not self._unreliable(r, baselines))
        return next(reliable, first).design

    def _baselines(self) -> list[tuple[int, int]]:
        counts = [_failure_counts(record) for record in self._records.values()]
        return [(sum(c[i][0] for c in counts), sum(c[i][1] for c in counts)) for i in (0, 1)]

    def _unreliable(self, record: Record, baselines: list[tuple[int, int]]) -> bool:
        if not record.n:
            return True
        if not record.failures:
            return False
        own = record.n + record.failures
        for (failed, run), (own_failed, own_run) in zip(
            baselines, _failure_counts(record), strict=True
        ):
            if fails_more_often(record.failures, own, failed - own_failed, run - own_run):
                return True
        return False


def _shown(limit: Limit, excess: Moments) -> bool:
    """Whether the excess is below zero at the one-sided 95% level."""
    if limit.allowed is None:
        return limit.keeps(excess.upper())
    from scipy.special import bdtr

    # An exact binomial test, since Student's bound would pass two replications without a miss.
    misses = round((excess.mean + limit.allowed) * excess.n)
    return bool(bdtr(misses, excess.n, limit.allowed) <= 0.05)


def _failure_counts(record: Record) -> tuple[tuple[int, int], tuple[int, int]]:
    """Failures and replications: of all runs, and of those that followed nothing but successes.

    When all designs fail alike, both pairs give the same rate. A region in which the model always
    fails inflates only the first.
    """
    if not record.failures:
        spotless = 0, max(record.n - 1, 0)
    else:
        spotless = (1, record.clean) if record.clean else (0, 0)
    return (record.failures, record.n + record.failures), spotless
