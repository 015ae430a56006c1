"""Compressing means that are far worse than the best, without changing which is lowest."""

import numpy as np

from optimizers._surrogate._encoding import Floats
from optimizers._surrogate._observations import Cells

# Chosen by trial on the problems in benchmarks/quality.
BENEFIT = 2.0  # standard errors by which a design's mean may be high through bad luck
FARTHEST_LEADER = 30  # in median distances from the best; keeps an explosion out of the noise
FEWEST_ON_FLOOR = 8  # designs, a quarter of which must tie
NOISE_GUESS = 0.25  # of the best quarter's spread, before any design has been repeated
RATE_VARIANCE, STEADY_RATE_VARIANCE = 0.01, 0.005  # the least, with and without chance failures
RATE_KNEE = 10.0  # above any rate, so that none is compressed


class Compression:
    """A compression of the designs whose means lie clearly above the best quarter's.

    It acts on a design's mean and keeps its replications' deviations in proportion, so a rare bad
    outcome counts in full towards that mean. For the leaders, and for designs that may only have
    been unlucky, nothing changes. All is in units of `scale`, counted from `origin`.
    """

    def __init__(
        self, cells: Cells, boundary: bool, expected: Floats | None = None, curve: bool = False
    ) -> None:
        """With `boundary` the designs that matter are those near zero, not the lowest.

        `expected` ranks the cells by an earlier fit, which their own luck has swayed less.
        With `curve` most designs matter.
        """
        design, runs, level, squares = cells.by_design
        self.varies = cells.varies
        self.known_variance = np.zeros(len(design))  # of each cell, beyond the noise that is fitted
        self.residual_weight = np.ones(len(design))  # brings residuals to the leaders' noise
        first = np.unique(design, return_index=True)[1]

        self.origin = 0.0 if boundary else float(level.min())
        distance = np.abs(level - self.origin)
        quartile, median = np.sort(distance)[[len(level) // 4, len(level) // 2]].tolist()
        rank = distance if expected is None else (np.abs if boundary else np.array)(expected[first])
        leading = (rank <= np.sort(rank)[len(rank) // 4]) & (distance <= FARTHEST_LEADER * median)
        leading |= distance <= quartile
        # On a floor, as with outputs of 0 or 1, the best designs show neither scale nor noise.
        on_floor = self.varies and not boundary and not quartile and len(level) >= FEWEST_ON_FLOOR
        if (curve or on_floor) and distance.any():
            quartile, median, upper = np.quantile(
                distance[distance > 0], [0.25, 0.5, 0.75]
            ).tolist()
            leading = distance <= upper
        freedom = (runs - 1)[leading].sum()
        deviation = (
            float(np.sqrt(squares[leading].sum() / freedom)) if freedom else quartile * NOISE_GUESS
        )
        farthest = float(distance.max())
        self.scale: float = max(median + deviation / 2 or farthest, 1e-120 * farthest) or 1.0
        self.variance = (deviation / self.scale) ** 2  # of one replication near the leaders
        self.knee: float = 0.0 if boundary else quartile / self.scale

        credible = (level - self.origin - BENEFIT * deviation / np.sqrt(runs)) / self.scale
        self._height = np.maximum(credible - self.knee, 0.0)[design]
        self._rest = (cells.mean - self.origin) / self.scale - self.knee - self._height

    def treat_as_rates(self, cells: Cells) -> None:
        """Shares of failures need no compression, and their noise is binomial. It is nil for
        as long as every design either always fails or never does."""
        rate = float(np.average(cells.mean, weights=cells.count))
        self.origin, self.scale, self.knee = 0.0, 1.0, RATE_KNEE
        self.variance = (
            max(rate * (1 - rate), RATE_VARIANCE) if self.varies else STEADY_RATE_VARIANCE
        )
        self._height, self._rest = np.zeros(len(cells.mean)), cells.mean - self.knee

    def compressed(self, softness: float) -> tuple[Floats, Floats, Floats]:
        """Each cell's value, the slope of the compression there, and its height over the knee."""
        slope = softness / (softness + self._height)
        height = softness * np.log1p(self._height / softness)
        return self.knee + height + slope * self._rest, slope, height

    def added_variance(self, values: Floats) -> Floats:
        """The `known_variance` of one replication of designs that have these values."""
        return np.zeros(len(values))

    def sensitivity(self, slope: Floats, height: Floats) -> tuple[Floats, Floats]:
        """The derivatives of the cells' values and heights by the logarithm of the softness."""
        rise = height - slope * self._height
        return rise + slope * (1 - slope) * self._rest, rise

    def restore(self, values: Floats, softness: float) -> Floats:
        """From compressed values back to the response's own units."""
        height = np.minimum(np.maximum(values - self.knee, 0.0) / softness, 50.0)
        return self.origin + self.scale * (
            np.minimum(values, self.knee) + softness * np.expm1(height)
        )
