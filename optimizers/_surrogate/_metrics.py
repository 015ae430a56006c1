"""A Surface for each of a model's metrics, with no goal, from runs on seeds of their own."""

import numpy as np

from optimizers._surrogate._cells import Cells
from optimizers._surrogate._encoding import Encoding, Floats, Indices
from optimizers._surrogate._frame import Frame
from optimizers._surrogate._link import Levels
from optimizers._surrogate._surface import Surface


class MetricSurface:
    """One metric's mean over a space, and how its noise grows with that mean.

    Args:
        rows: The designs.
        design: For each replication, its design's position.
        values: For each replication, the metric, or NaN.
    """

    def __init__(self, encoding: Encoding, rows: Floats, design: Indices, values: Floats) -> None:
        from scipy.stats import rankdata  # slow to load, and a search never needs it

        good = np.isfinite(values)
        design, values = design[good], values[good].clip(-1e60, 1e60)
        self._constant, self._surface = float(values[0]), None
        if not np.ptp(values):
            return
        used = np.unique(design)
        cells = Cells.apart(rows[used], [values[design == at] for at in used])
        # The link suits a floor. A share that grows quiet towards its ceiling is turned over.
        ranks = rankdata([cells.mean, cells.squares / cells.count], axis=1) - (len(used) + 1) / 2
        self._sign = -1.0 if ranks[0] @ ranks[1] < 0 else 1.0
        if self._sign < 0:
            cells = Cells.apart(rows[used], [-values[design == at] for at in used])
        exact = bool((cells.count > 1).any() and not cells.squares.any())
        levels = Levels.of(cells.mean, self._sign * values[: 0 if exact else None], np.inf)
        self._surface = Surface(Frame(encoding, cells.rows), cells, levels, exact=exact)

    def predict(self, rows: Floats, towards: float) -> tuple[Floats, Floats]:
        """The means, and their standard errors on the side where `towards` lies."""
        if (surface := self._surface) is None:
            return np.full(len(rows), self._constant), np.zeros(len(rows))
        latent, error = surface.marginals(rows)
        mean = surface.restore(latent)
        end = surface.restore(latent + np.where(self._sign * towards > mean, 2, -2) * error)
        return self._sign * mean, np.abs(end - mean) / 2

    def noise(self, means: Floats, towards: float | None = None) -> tuple[Floats, Floats]:
        """A replication's variance up to a factor, and the least that rare events give it.

        With `towards`, they are taken a third of the way there. A squared gap over that variance
        is close to the deviance, which allows for skewness and for a floor.
        """
        if (surface := self._surface) is None:
            return np.ones(len(means)), np.zeros(len(means))
        link = surface.link
        height = np.maximum(link.height(self._sign * means), 1e-9)
        if towards is not None:
            height += (max(float(link.height(np.array(self._sign * towards))), 0.0) - height) / 3
        jump, power = link.levels.jump, surface.power
        rare = jump * height * np.exp(-height / jump) if jump else 0 * height
        return height**power, rare * link.levels.unit**2
