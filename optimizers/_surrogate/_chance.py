"""A limit on a chance. The metric behind the event leads the way, and the events correct it.

A replication says only yes or no about the event, but it also says by how much. So the mean of
that margin is modelled first, and a logistic curve turns it into the chance that is expected. A
second surface then fits what the events themselves add.
"""

import numpy as np
from scipy.special import expit, log_expit

from optimizers._surrogate._cells import Cells
from optimizers._surrogate._encoding import Floats
from optimizers._surrogate._link import Levels
from optimizers._surrogate._surface import Posterior, Surface

LOGISTIC = 1.7  # log odds for each standard deviation, if the margin is normal
DOUBT = 2.0, 0.5  # about the curve's level in log odds, and about its slope as a share
CERTAIN = 3.0  # log odds past which the latent value follows the margin, so that it still slopes
RAREST = -8.0  # the logarithm of the least chance that the margin alone can vouch for
ROUNDS = 6  # of Newton's method


class Chance:
    """Its latent value is the logarithm of the chance of a miss."""

    exact = False

    def __init__(self, margin: Surface, cells: Cells, allowed: float, earlier: object) -> None:
        self.margin, self._allowed, self.threshold = margin, allowed, float(np.log(allowed))
        distance = margin.marginals(cells.rows)[0] - margin.threshold
        nearest = cells.rows[np.abs(distance).argmin()][None]
        slope = LOGISTIC / np.sqrt(margin.posterior(nearest).noise.item())
        self._curve = _logistic(slope * distance, cells.mean + allowed, cells.count) * [1, slope]
        self.events: Surface = Surface(
            margin.frame,
            cells,
            Levels(-allowed, 1.0, 1.0),
            earlier.events if isinstance(earlier, Chance) else None,
            offset=log_expit(self._curve[0] + self._curve[1] * distance).clip(RAREST)
            - self.threshold,
        )

    def _joined(self, margin: Floats, events: Floats) -> tuple[Floats, Floats]:
        """The latent values, and their slopes by the margin's."""
        odds = self._curve[0] + self._curve[1] * (margin - self.margin.threshold)
        latent = log_expit(odds) + np.maximum(odds - CERTAIN, 0) - self.threshold
        latent += np.log(self.events.link.height_at(events))
        return latent, self._curve[1] * np.maximum(expit(-odds), odds > CERTAIN)

    def marginals(self, rows: Floats) -> tuple[Floats, Floats]:
        (margin, first), (events, second) = self.margin.marginals(rows), self.events.marginals(rows)
        latent, slope = self._joined(margin, events)
        return latent, np.hypot(slope * first, self.events.link.spread * second)

    def posterior(self, rows: Floats) -> Posterior:
        margin, events = self.margin.posterior(rows), self.events.posterior(rows)
        latent, slope = self._joined(margin.mean, events.mean)
        scale, chance = np.outer(slope, slope), np.exp(latent.clip(RAREST, 0))
        covariance = scale * margin.covariance + self.events.link.spread**2 * events.covariance
        own = np.sqrt(1 / chance / margin.noise.diagonal())
        return Posterior(latent, covariance, margin.noise * np.outer(own, own))

    def deviation(self, latent: Floats) -> Floats:
        chance = np.exp(np.minimum(latent, 0))
        deviation: Floats = np.sqrt(chance * (1 - chance))
        return deviation

    def restore(self, latent: Floats) -> Floats:
        return np.exp(np.minimum(latent, 0)) - self._allowed


def _logistic(odds: Floats, shares: Floats, counts: Floats) -> Floats:
    """A level and a slope that correct these log odds, by the shares of misses that were seen."""
    terms, usual = np.c_[np.ones(len(odds)), odds], np.array([0.0, 1.0])
    found, firmness = usual.copy(), np.diag(np.power(DOUBT, -2.0))
    for _ in range(ROUNDS):
        chance = expit(terms @ found)
        curvature = terms.T * (counts * chance * (1 - chance)) @ terms + firmness
        slope = terms.T @ (counts * (shares - chance)) - firmness @ (found - usual)
        found += np.linalg.solve(curvature, slope).clip(np.negative(DOUBT), DOUBT)
        found[1] = max(found[1], DOUBT[1] ** 2)
    return found
