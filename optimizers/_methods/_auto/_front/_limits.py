"""A limit in the search for a front: how clearly a design keeps it, and where its walls are."""

import numpy as np
from scipy.special import ndtr

from optimizers._surrogate import Cells, Floats, Mask, Model, Surrogate, squared_distances

# Chosen by trial on the problems in benchmarks/fronts.
CLEARANCE = 1.5  # standard errors of the confirmation by which a design should keep a limit
SKEW = 3.0  # how much that grows with the standard error's share of the room
MOST_CLEARANCE = 0.6  # of the room that the safest design has
NOISE_FREEDOM = 4, 40  # the fewest and the most residuals that give the noise on a limit
NEAR = 2  # times the reach of those fewest, within which further designs count
GROSS = 4.0  # deviations of one replication, by which a design that is walled off misses the limit
WALL_REACH = 0.5  # the squared distance to such a design, as a share of that to any other


class FittedLimit:
    """`fresh` is how many replications confirm each design. Excesses are in the fit's units."""

    def __init__(self, model: Model, cells: Cells, fresh: float) -> None:
        self.model = model
        deviation = _deviation_at_limit(cells)
        self._error = self._fresh_error(deviation / fresh**0.5, cells)
        design, _, means, _ = cells.by_design
        self._rows, self._gross = cells.rows, (means > GROSS * deviation)[design]

    def chances(self, mean: Floats, error: Floats) -> Floats:
        """The chance that the confirmation will show each design to keep the limit."""
        chances: Floats = ndtr(-(mean + CLEARANCE * self._error) / np.hypot(error, self._error))
        return chances

    def shortfall(self, excess: Floats) -> Floats:
        """How far a design is from where the confirmation is very likely to pass it."""
        return np.maximum(excess + (CLEARANCE + 1) * self._error, 0.0)

    def walled_off(self, rows: Floats) -> Mask:
        """Which designs lie nearest to one whose own replications miss the limit by far.

        A smooth fit can run a trend through such a wall, and then the replications win.
        """
        model = self.model
        if not isinstance(model, Surrogate) or self._gross.all() or not self._gross.any():
            return np.zeros(len(rows), dtype=bool)
        new, known = (model.frame.points(x).place * model.kernel.shrink for x in (rows, self._rows))
        squares = squared_distances(new, known, new @ known.T)
        to_wall, to_others = (squares[:, side].min(axis=1) for side in (self._gross, ~self._gross))
        return np.asarray(to_wall < WALL_REACH * to_others)

    def _fresh_error(self, error: float, cells: Cells) -> float:
        """From a confirmation's standard error to what stands for it in the fit's units."""
        if (
            room := -float(self.model.restore(self.model.mean(cells.rows)).min())
        ) <= 0 or not error:
            return 0.0
        # Noise that is large for the room below the limit has a long tail, which widens intervals.
        clearance = CLEARANCE * error * (1 + SKEW * error / room)
        clearance = min(clearance, MOST_CLEARANCE * room)
        depths = np.append(0.0, np.geomspace(1e-6, 1e3, 200))
        return float(np.interp(clearance, -self.model.restore(-depths), depths)) / CLEARANCE


def _deviation_at_limit(cells: Cells) -> float:
    """The standard deviation of one replication of the designs that are nearest to the limit."""
    repeated = np.flatnonzero(cells.count > 1)
    if not len(repeated):
        return 0.0
    nearest = repeated[np.argsort(np.abs(cells.mean[repeated]), kind="stable")]
    distance, freedom = np.abs(cells.mean[nearest]), np.cumsum(cells.count[nearest] - 1)
    deviation = np.sqrt(np.cumsum(cells.squares[nearest]) / freedom)
    fewest, most = np.searchsorted(freedom, NOISE_FREEDOM).clip(max=len(nearest) - 1)
    # The noise of an overloaded design, far past the limit, says nothing of that on it.
    near = np.searchsorted(distance, NEAR * (distance[fewest] + deviation[fewest]), "right") - 1
    return float(deviation[min(most, near)])
