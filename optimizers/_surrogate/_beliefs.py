"""A model for every response, fitted to the cells that matter most."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from optimizers._surrogate._cells import Cells, Table
from optimizers._surrogate._chance import Chance
from optimizers._surrogate._encoding import Floats, Mask, distinct
from optimizers._surrogate._frame import Frame
from optimizers._surrogate._known import Known
from optimizers._surrogate._link import Levels
from optimizers._surrogate._surface import Model, Surface

CAPACITY = 120, 14, 400  # cells in a fit: the least, more for each variable, and the most
# Spending is expected to buy something: a response falls by so many deviations for one in the cost.
BOUGHT = 1.5
WALL = 100.0  # a gap of this many times the range below it makes the values above it penalties
BELOW_WALL = 3  # distinct values, at least
MORE_FAILURES = 0.1  # than the safer designs have, past which a design counts as failing
CLEARLY = 1.5  # standard errors
MOST_RANKED = 2000  # designs that are compared, when some must leave the fit
MANY_LIMITS = 6  # past which each is expected to depend on few of the variables
FEW_VARIABLES = 8  # that each of many limits sees, at most


def _effort(table: Table) -> float:
    """The share of the usual work that a response gets, so that many limits stay affordable."""
    return math.sqrt(MANY_LIMITS / max(len(table.goal.limits), MANY_LIMITS))


def capacity_for(table: Table) -> int:
    """The most cells in a fit. A list's designs say little of each other, so it holds them all."""
    (least, each, most), encoding = CAPACITY, table.encoding
    listed = min(encoding.space.size, most) * encoding.all_choices
    return int(
        max(
            min(least + each * encoding.width * len(table.goal.objectives) ** 2, most)
            * _effort(table),
            least,
        )
        + listed
    )


class Beliefs:
    """Attributes:

    losses: A model for each objective.
    limits: One for each limit. If anything has failed, a last one keeps the failures low.
    rows: The designs in the fit that have succeeded.
    tags: Those of all designs in the fit.
    complete: Whether the fit holds every cell.
    frame: The box around the fit's designs.
    bend: The scale of each column that suits the responses.
    """

    losses: list[Model]
    limits: list[Model]

    def __init__(self, table: Table, earlier: "Beliefs | None" = None) -> None:
        """Something must have succeeded."""
        self.table, goal, capacity = table, table.goal, capacity_for(table)
        self._count, self._exact, self._recent = len(goal.objectives), table.exact(), table.recent()
        self._before: list[Model] = [*earlier.losses, *earlier.limits] if earlier else []
        self._failing: Model | None = earlier._failing if earlier else None
        cells = self._without_penalties(table.cells())
        self._all = cells[cells.count > 0]
        self.complete = len(cells) <= capacity
        if not self.complete:
            cells = cells[np.sort(np.argsort(self._standing(cells))[:capacity])]
        self.frame, self.tags = Frame(table.encoding, cells.rows), cells.tags
        self._cells = cells[cells.count > 0]
        self.rows = distinct(self._cells.rows)

        self._stated: dict[int, Known] = earlier._stated if earlier else self._formulas()
        models = [self._model(at) for at in range(self._count + len(goal.limits))]
        self.losses, self.limits = models[: self._count], models[self._count :]
        if (cells.count < cells.runs).any():
            self._failing = self._failures(cells)
            self.limits += [self._failing] * (self._failing.threshold < np.inf)
        self.bend = table.encoding.log_bend.copy()
        if first := next((model for model in models if isinstance(model, Surface)), None):
            self.bend[first.frame.numbers] = first.bend

    @property
    def exact(self) -> bool:
        """Whether no response has any noise."""
        return all(model.exact for model in (*self.losses, *self.limits))

    def succeeding(self, rows: Floats) -> Floats:
        """The share of each design's runs that give a result, once failures show a pattern."""
        if len(self.limits) == len(self.table.goal.limits):
            return np.ones(len(rows))
        model = self.limits[-1]
        return 0.5 - model.restore(model.marginals(rows)[0])

    def _formulas(self) -> dict[int, Known]:
        goal = self.table.goal
        found: dict[int, Callable[..., float]] = {}
        for at, each in enumerate(goal.objectives):
            if each.exact:
                found[at] = lambda x, none, each=each: each.sign * each.value(x, none)
        for at, limit in enumerate(goal.limits, self._count):
            if not limit.quantity.metrics:
                found[at] = limit.excess
        return {at: Known.stated(self.table.encoding, formula) for at, formula in found.items()}

    def _model(self, at: int) -> Model:
        if at in self._stated:
            return self._stated[at]
        earlier, limits = self._before[at] if self._before else None, self.table.goal.limits
        if at >= self._count and (allowed := limits[at - self._count].allowed) is not None:
            if not self._exact[margin := at + len(limits)]:
                before = earlier.margin if isinstance(earlier, Chance) else None
                return Chance(self._surface(margin, before), self._cells.of(at), allowed, earlier)
            at = margin
        if self._exact[at]:
            own = self._all[self._all.by_design()[0]]
            if known := Known.linear(self.frame, own.rows, own.mean[:, at]):
                return known
        return self._surface(at, earlier)

    def _surface(self, at: int, earlier: Model | None) -> Surface:
        cells, exact, frame = self._cells.of(at), bool(self._exact[at]), self.frame
        many = len(self.table.goal.limits) > MANY_LIMITS
        if many and len(frame.numbers) > FEW_VARIABLES and at >= self._count:
            frame = Frame(frame.encoding, cells.rows, _telling(frame, self._all.of(at)))
        replications = self._recent[: 0 if exact else None, at]
        levels = Levels.of(cells.mean, replications, 0.0 if at >= self._count else np.inf)
        fit = partial(
            Surface, frame, cells, levels, earlier, exact=exact, objective=at < self._count
        )
        cost = self._stated.get(0)
        if cost is None or not at or many or not (costs := cost.marginals(cells.rows)[0]).std():
            return fit(sparse=many, effort=_effort(self.table))

        def trend(rows: Floats) -> Floats:
            saved: Floats = costs.mean() - cost.marginals(rows)[0]
            return saved * float(BOUGHT / costs.std())

        return fit(trend=trend)

    def _failures(self, cells: Cells) -> Surface:
        """The share of runs that fail, as a limit. It has no threshold while all designs may well
        fail alike, since nothing is then gained by avoiding any."""
        design = cells.by_design()[1]
        runs, good = np.bincount(design, cells.runs), np.bincount(design, cells.count)
        erratic = bool(((good > 0) & (good < runs)).any())
        rates = cells.as_failures()
        surface = Surface(
            self.frame,
            rates,
            Levels(-0.5, 1.0, 0.0),
            self._failing,
            exact=not erratic,
            straight=True,
        )
        if erratic:
            mean, error = surface.marginals(cells.rows)
            safest = (mean + CLEARLY * error).min()
            share = surface.link.height(surface.restore(safest) + MORE_FAILURES)
            shown = (mean - CLEARLY * error).max() > safest
            surface.threshold = float(surface.link.latent(share)) if shown else np.inf
        return surface

    def _without_penalties(self, cells: Cells) -> Cells:
        """A model may return a huge number where it cannot run. Such a cell counts as failed."""
        good = cells.count > 0
        # One mean for each design, or a lone leader's noise would pass for the range below a wall.
        means = self._pooled(cells[good])
        serving = (means[:, self._count :] <= 0).all(axis=1)
        # The lowest values, a design that serves and each limit's bound all lie below a wall.
        order = np.sort(means, axis=0)
        below = np.where(serving.any(), means[serving].min(axis=0, initial=np.inf), order[0])
        below[self._count :] = 0.0
        reach = np.maximum(order[:-1], below) - order[0]
        values_below = np.cumsum(np.diff(order, axis=0) > 0, axis=0)
        gaps = (order[1:] - np.maximum(order[:-1], below) > WALL * reach) & (
            values_below >= BELOW_WALL
        )
        if self._count > 1:
            # Runs crowd at an end of a front, and the next point is then far off but no penalty.
            gaps &= np.diff(order, axis=0) > order[-1] - order[1:]
        walls = np.where(gaps, order[1:], np.inf).min(axis=0, initial=np.inf)
        count = cells.count.copy()
        if not (beyond := (means >= walls).any(axis=1)).all():
            count[np.flatnonzero(good)[beyond[cells[good].by_design()[1]]]] = 0
        return replace(cells, count=count)

    def _pooled(self, cells: Cells) -> Floats:
        """Designs x responses: the means, which are 0 where nothing has succeeded."""
        first, design = cells.by_design()
        responses = self._count + len(self.table.goal.limits)
        sums = np.zeros((len(first), responses))
        np.add.at(sums, design, cells.mean[:, :responses] * cells.count[:, None])
        return sums / np.maximum(np.bincount(design, cells.count), 1)[:, None]

    def _standing(self, cells: Cells) -> Floats:
        """Low for cells that matter: those with many runs, of designs that few others beat."""
        design, means = cells.by_design()[1], self._pooled(cells)
        counts = np.bincount(design, cells.count)
        losses, excess = means[:, : self._count], means[:, self._count :]
        miss = (np.maximum(excess, 0) / (np.abs(excess).mean(axis=0) + 1e-300)).sum(axis=1)
        serving = np.flatnonzero((miss == 0) & (counts > 0))
        serving = serving[np.argsort(losses[serving].argsort(axis=0).argsort(axis=0).sum(axis=1))][
            :MOST_RANKED
        ]
        if self._count == 1:
            beaten = np.sort(losses[serving, 0]).searchsorted(losses[:, 0])
        else:
            ahead = losses[serving]
            beaten = np.array([(ahead < own).all(axis=1).sum() for own in losses])
        rank = beaten + np.sort(miss[miss > 0]).searchsorted(miss)
        # A failure matters as much as the design that it may lie next to, so the latest stay.
        rank = np.where(counts[design] > 0, rank[design], np.arange(len(cells))[::-1])
        standing: Floats = (1 + rank) / cells.runs
        standing[np.flatnonzero(cells.count)[standing[cells.count > 0].argmin()]] = 0.0
        return standing


def _telling(frame: Frame, cells: Cells) -> Mask:
    """The few numbers that a response is seen to depend on, by forward selection on its ranks."""
    weights = np.sqrt(cells.count)[:, None]
    table = np.c_[cells.rows[:, frame.numbers], np.sort(cells.mean).searchsorted(cells.mean)]
    table = (table - np.average(table, axis=0, weights=cells.count)) * weights
    used = ~frame.encoding.ordered
    for turn in range(FEW_VARIABLES):
        sizes = np.square(table).sum(axis=0) + 1e-12
        explained = np.square(table[:, -1] @ table[:, :-1]) / sizes[:-1] / sizes[-1]
        best = int(explained.argmax())
        # Noise alone often passes this test. A needless number does less harm than a missed one.
        if turn and explained[best] * (len(cells) - turn) < np.log(len(frame.numbers)):
            break
        used[frame.numbers[best]] = True
        table = table - np.outer(table[:, best], table[:, best] @ table / sizes[best])
    return used
