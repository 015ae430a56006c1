"""One response's fitted model."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg import blas

from optimizers._surrogate._cells import Cells
from optimizers._surrogate._climb import Climb
from optimizers._surrogate._encoding import Floats, Indices
from optimizers._surrogate._frame import Frame, squared_distances
from optimizers._surrogate._kernel import FIXED, NOISES, Located, Setting
from optimizers._surrogate._likelihood import Likelihood
from optimizers._surrogate._link import Levels
from optimizers._surrogate._prior import prior

STEPS = 1, 16  # of the climb, when none of the replications is new and when all are
RETRY = 1.5  # the growth in replications after which other bends are tried again


@dataclass(frozen=True)
class Posterior:
    """What is believed of some designs' latent values, and the noise that running them brings."""

    mean: Floats
    covariance: Floats
    noise: Floats  # the covariance of one replication of each, on one seed


class Model(Protocol):
    """A response in latent units. A limit is kept where the latent value is below `threshold`."""

    threshold: float
    exact: bool

    def marginals(self, rows: Floats) -> tuple[Floats, Floats]:
        """Means and standard errors."""

    def posterior(self, rows: Floats) -> Posterior: ...

    def deviation(self, latent: Floats) -> Floats:
        """The standard deviation of one replication, in the response's own units."""

    def restore(self, latent: Floats) -> Floats:
        """The response's mean, in its own units."""


def _flat(rows: Floats) -> Floats:
    return np.zeros(len(rows))


class Surface:
    """The Gaussian process, fitted on creation."""

    def __init__(
        self,
        frame: Frame,
        cells: Cells,
        levels: Levels,
        earlier: object = None,
        *,
        exact: bool = False,
        straight: bool = False,
        offset: Floats | None = None,
        objective: bool = False,
        sparse: bool = False,
        effort: float = 1.0,
        trend: Callable[[Floats], Floats] = _flat,
    ) -> None:
        """Fit the cells of one response.

        Args:
            earlier: The last model of this response. If it is a Surface, the fit starts there.
            straight: Whether to hold the link straight.
            objective: Whether a search minimizes this response.
            offset: The logarithm of each cell's height as it is expected beforehand. The latent
                values that this model gives then leave it out.
            trend: The latent values that are expected of any rows beforehand.
            sparse: Whether few of the variables are expected to matter. It tries no steep bend.
            effort: The share of the usual climb to take.
        """
        self.frame, self.exact, self._runs = frame, exact, cells.count.sum()
        self._kind = bool(levels.jump), exact, straight
        offset = np.zeros(len(cells)) if offset is None else offset
        faint = levels.lowest + levels.jump * levels.unit / (1 + cells.count)
        fit = Likelihood(frame, cells, levels, offset, np.maximum(cells.mean, faint))
        self._trend, fit.trend = trend, trend(cells.rows)
        climb = Climb(fit, *prior(frame, *self._kind, sparse, objective))
        news, self._tried = 1.0, 0.0
        self._keys = cells.tags.tolist()
        if isinstance(earlier, Surface) and earlier._kind == self._kind:
            news, self._tried = earlier._hand_over(self, climb), earlier._tried
        solution = climb.run(math.ceil(effort * np.interp(news, (0, 1), STEPS)))
        due = not sparse and self._runs >= RETRY * self._tried
        if due and (other := climb.rebent(solution)):
            self._tried, found = self._runs, other.run(STEPS[1])
            # A new climb would lose to one that has had many more steps, so both begin anew.
            if found.evidence > climb.afresh().run(STEPS[1]).evidence:
                climb, solution, fit = other, found, other.fit
        self._solution, self._state, self._settings = solution, climb.state, climb.state[0]
        self._means, self._blur = fit.means, fit.blur
        self._loudness = fit.loudness[fit.design]
        self.link, self.bend = solution.working.link, solution.kernel.bend
        self.power = float(self._settings[Setting.POWER])
        self.threshold = self._threshold(cells.mean)

    def _hand_over(self, later: "Surface", climb: Climb) -> float:
        """Start a later fit where this one ended. Return the share of its runs that is new."""
        fit = climb.fit
        place = {key: at for at, key in enumerate(self._keys)}
        known = np.array([key in place for key in later._keys])
        before = [place[key] for key in later._keys if key in place]
        if not self.exact:
            fit.means[known], fit.blur[known] = self._means[before], self._blur[before]
        _, old, new = np.intersect1d(self.frame.numbers, later.frame.numbers, return_indices=True)
        climb.state[:, later._places(new)] = self._state[:, self._places(old)]
        return float(max(fit.cells.count[~known].sum() / later._runs, 1 - self._runs / later._runs))

    def _places(self, numbers: Indices) -> Indices:
        """Those of the settings, but for the numbers that are not among these."""
        count, groups = len(self.frame.numbers), self.frame.groups
        own = np.r_[numbers, count:groups, groups + numbers]
        return np.append(np.arange(FIXED), FIXED + own)

    def _threshold(self, means: Floats) -> float:
        """An exact response never takes a value between two that it was seen to take, for all
        that is known. So its bound moves to the middle of that gap, and a design on it is safe."""
        kept, broken = means[means <= 0], means[means > 0]
        bound = (kept.max() + broken.min()) / 2 if self.exact and len(kept) * len(broken) else 0.0
        if self.exact and not len(broken):
            bound = self.link.levels.unit / 2 * (kept.max() == 0)
        height = self.link.height(np.array(bound))
        return float(self.link.latent(height if height > 0 else np.array(self.link.faintest)))

    def _project(self, rows: Floats) -> tuple[Located, Floats, Floats, float, Floats]:
        """Each row's place, mean, whitened covariance with the cells, own variance and loudness."""
        solution = self._solution
        located = solution.kernel.locate(self.frame.points(rows))
        cross = solution.kernel.surface(located, solution.located)
        row, cell = np.nonzero(located.tags[:, None] == solution.located.tags)
        own, loudness = float(solution.kernel.values[Setting.OWN]), np.ones(len(rows))
        cross[row, cell] += own
        loudness[row] = self._loudness[cell]
        mean = cross @ solution.weights + self._trend(rows)
        whitened = blas.dtrsm(1.0, solution.factor, cross.T, lower=True, overwrite_b=True)
        return located, mean, whitened, own, loudness

    def marginals(self, rows: Floats) -> tuple[Floats, Floats]:
        # Many rows look alike to a model that sees only some of the variables.
        _, first, back = np.unique(self.frame.tags(rows), return_index=True, return_inverse=True)
        located, mean, whitened, own, _ = self._project(rows[first])
        variance = self._solution.kernel.variance(located) + own - np.square(whitened).sum(axis=0)
        return mean[back], np.sqrt(np.maximum(variance, 1e-18))[back]

    def posterior(self, rows: Floats) -> Posterior:
        kernel = self._solution.kernel
        located, mean, whitened, own, loudness = self._project(rows)
        covariance = kernel.surface(located, located) - whitened.T @ whitened
        covariance += (located.tags[:, None] == located.tags) * own
        squares = squared_distances(located.place, located.place, located.place @ located.place.T)
        noise = kernel.drift(squares)[0] + kernel.values[Setting.COMMON]
        noise += np.diag(kernel.values[Setting.WHITE] * loudness)
        likely = mean
        if self.link.levels.jump:
            # Near zero the logarithm is noisy, but a run that showed a broken limit would not be.
            blur = covariance.diagonal() * (self.link.spread / 2)
            likely = np.minimum(mean + blur, np.maximum(mean, self.threshold))
        level = self.link.noise_level(likely, self.power)
        return Posterior(mean, covariance, noise * np.outer(level, level))

    def deviation(self, latent: Floats) -> Floats:
        level = self.link.noise_level(latent, self.power) * (not self.exact)
        usual = math.sqrt(np.exp(self._settings[NOISES]).sum())
        return usual * level / self.link.slope(self.link.height_at(latent))

    def restore(self, latent: Floats) -> Floats:
        return self.link.restore(latent)
