"""A logarithmic or logit link, for a limit whose values pile up at a floor or are 0 or 1.

Such a response is flat wherever the limit is safely kept, and so hides how safe a design is. As in
a generalized linear model (Nelder and Wedderburn, 1972), the surrogate fits a latent value, and
each cell's mean is linearized around what is expected of it. No mean is biased by that.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from optimizers._surrogate._compression import Compression
from optimizers._surrogate._encoding import Floats
from optimizers._surrogate._observations import Cells

# Chosen by trial on the problems in benchmarks/quality.
UNIT = 2.0  # the change in the logarithm, or the log odds, that the surrogate sees as 1
FAINTEST = 1e-3  # the least variance of a design, as a share of that on the limit
TELLING = 0.3  # the share from which a design's residuals teach the noise
OWN_INTERVAL = 2.0  # standard errors from its own mean, past which an expectation is overruled
NEAR_LIMIT = 3.0  # distances from the floor to the limit, within which noise is pooled
FLOOR_SEEDS = 3  # seeds on which the lowest value must recur to count as a floor
FLOOR_SHARE = 0.02  # and the share of all replications that must lie on it
FIRST_FLOOR_SHARE = 0.2  # the share that will do on fewer seeds


@dataclass(frozen=True)
class Bounds:
    """The least excess that a replication can have, and the most if it only takes those two."""

    floor: float
    ceiling: float = math.inf

    @classmethod
    def of(cls, cells: Cells, earlier: "Bounds | None") -> "Bounds | None":
        """None unless the replications pile up at a floor that keeps the limit."""
        values = np.concatenate([table.ravel() for table in cells.tables])
        values = values[~np.isnan(values)]
        low, high = float(values.min()), float(values.max())
        if earlier is not None and low >= earlier.floor:
            if ((values == earlier.floor) | (values == earlier.ceiling)).all():
                return earlier
            return cls(earlier.floor)
        seeds = sum(int((table == low).any(axis=0).sum()) for table in cells.tables)
        if not low < 0 < high:
            return None
        if ((values == low) | (values == high)).all():
            return cls(low, high)
        share = FLOOR_SHARE if seeds >= FLOOR_SEEDS else FIRST_FLOOR_SHARE
        return cls(low) if (values == low).sum() >= max(share * len(values), FLOOR_SEEDS) else None


class Link(Compression):
    """Below the limit the link stretches the response, and above it the compression acts.

    In here a level is counted from the floor, and is 1 on the limit.
    """

    def __init__(self, cells: Cells, bounds: Bounds, expected: Floats | None) -> None:
        """`expected` is each cell's excess by an earlier fit."""
        self.bounds = bounds
        self.varies, self.origin, self.knee = True, 0.0, 0.0
        self._binary = math.isfinite(bounds.ceiling)
        self._gap = -bounds.floor
        self._top = 1 + bounds.ceiling / self._gap
        # The slope of the link on the limit is 1 for a logarithm, and more for the log odds.
        self._unit = UNIT * (1 - 1 / self._top)
        self.scale = self._gap * self._unit

        design, runs, mean, squares = cells.by_design
        own = np.clip(1 + mean / self._gap, 0.0, self._top)
        dispersion = self._dispersion(own, runs, squares / self._gap**2)
        self.variance = dispersion / self._unit**2

        low, high = self._interval(own, OWN_INTERVAL**2 * dispersion / runs)
        anchor = np.ones(len(design)) if expected is None else 1 + expected / self._gap
        anchor = np.clip(anchor, low[design], high[design])
        anchor = np.clip(anchor, FAINTEST, self._top - FAINTEST)
        # Without a ceiling, the part above the limit is left to the compression.
        linked = anchor if self._binary else np.minimum(anchor, 1.0)
        spread = self._spread(linked)
        self._height = (anchor - linked) / self._unit
        surprise = (1 + cells.mean / self._gap - anchor) / self._unit
        self._rest = self._latent(linked) + surprise / spread
        self.known_variance = self.variance * np.maximum(1 / spread - 1, 0.0) / cells.count
        self.residual_weight = np.where(spread >= TELLING, spread**-0.5, 0.0)

    def _dispersion(self, own: Floats, runs: Floats, squares: Floats) -> float:
        """The variance of one replication of a design that is right on the limit."""
        if self._binary:
            return self._top - 1
        near = own <= NEAR_LIMIT
        weight = float(((runs - 1) * own)[near].sum())
        return float((squares[near].sum() + 1) / (weight + 1))

    def _interval(self, own: Floats, reach: Floats) -> tuple[Floats, Floats]:
        """Wilson's score interval for each design's level."""
        reach = reach / (1 - 1 / self._top)
        square, middle = 1 + reach / self._top, own + reach / 2
        half = np.sqrt(np.maximum(middle**2 - square * own**2, 0.0))
        return (middle - half) / square, (middle + half) / square

    def _spread(self, level: Floats) -> Floats:
        """The variance at a level, as a multiple of that on the limit."""
        return level * (1 - level / self._top) / (1 - 1 / self._top)

    def _latent(self, level: Floats) -> Floats:
        return np.log(level * (1 - 1 / self._top) / (1 - level / self._top)) / UNIT

    def _level(self, latent: Floats) -> Floats:
        reach = -2 * math.log(FAINTEST)
        odds = np.exp(np.clip(UNIT * latent, -reach, reach if self._binary else 0.0))
        level: Floats = odds / (1 + (odds - 1) / self._top)
        return level

    def added_variance(self, values: Floats) -> Floats:
        spread = np.maximum(self._spread(self._level(values)), FAINTEST)
        added: Floats = self.variance * np.maximum(1 / spread - 1, 0.0)
        return added

    def restore(self, values: Floats, softness: float) -> Floats:
        linked = self._gap * (self._level(values) - 1)
        return linked if self._binary else linked + super().restore(values.clip(0), softness)


class Fit(Protocol):
    levels: Compression

    def mean(self, rows: Floats) -> Floats: ...

    def restore(self, values: Floats) -> Floats: ...


def excess_levels(cells: Cells, earlier: Fit | None) -> Compression:
    """A link if the limit's excess calls for one, else a plain compression."""
    known = earlier.levels.bounds if earlier and isinstance(earlier.levels, Link) else None
    bounds = Bounds.of(cells, known)
    if earlier is None:
        return Compression(cells, True) if bounds is None else Link(cells, bounds, None)
    expected = earlier.mean(cells.rows)
    if bounds is None:
        return Compression(cells, True, expected)
    return Link(cells, bounds, earlier.restore(expected))
