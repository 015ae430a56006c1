"""One response's fitted model."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg import blas

from optimizers._surrogate._cells import Cells
from optimizers._surrogate._encoding import Floats
from optimizers._surrogate._frame import Frame, squared_distances
from optimizers._surrogate._kernel import FIXED, NOISES, Located, Setting
from optimizers._surrogate._likelihood import Likelihood
from optimizers._surrogate._link import Levels
from optimizers._surrogate._prior import prior

STEPS = 1, 16  # of the climb, when none of the replications is new and when all are
STRIDES = 0.1, 0.35  # likewise its first stride, as a share of each prior's spread
GROWTH, SHRINKAGE = 1.3, 0.5  # of a stride, while a gradient keeps its sign and when it turns
REACH = 6.0  # spreads of the prior, beyond which no setting goes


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

    def restore(self, latent: Floats) -> Floats:
        """The response's mean, in its own units."""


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
        effort: float = 1.0,
    ) -> None:
        """Fit the cells of one response.

        Args:
            earlier: The last model of this response. If it is a Surface, the fit starts there.
            straight: Whether to hold the link straight.
            offset: The logarithm of each cell's height as it is expected beforehand. The latent
                values that this model gives then leave it out.
            effort: The share of the usual climb to take.
        """
        self.frame, self.exact, self._runs = frame, exact, cells.count.sum()
        self._kind = bool(levels.jump), exact, straight
        offset = np.zeros(len(cells)) if offset is None else offset
        faint = levels.lowest + levels.jump * levels.unit / (1 + cells.count)
        fit = Likelihood(frame, cells, levels, offset, np.maximum(cells.mean, faint))
        centre, spread = prior(frame, *self._kind)
        self._keys = list(zip(cells.tags.tolist(), cells.block.tolist(), strict=True))
        self._designs = np.unique(fit.points.tags).tolist()
        settings, news = centre.copy(), 1.0
        if isinstance(earlier, Surface) and earlier._kind == self._kind:
            news = earlier._hand_over(self, fit, settings)
        self._settings = _climb(fit, settings, centre, spread, news, effort)
        self._solution = solution = fit.solve(self._settings, climbing=False)
        fit.move_means(solution)
        self._means, self._oddness = fit.means, fit.oddness
        self._loudness = fit.loudness[fit.design]
        self.link, self.bend = solution.working.link, solution.kernel.bend
        self.threshold = self._threshold(cells.mean)

    def _hand_over(self, later: "Surface", fit: Likelihood, settings: Floats) -> float:
        """Start a later fit where this one ended. Return the share of its runs that is new."""
        means = dict(zip(self._keys, self._means.tolist(), strict=True))
        known = np.array([key in means for key in later._keys])
        if not self.exact:
            fit.means[known] = [means[key] for key in later._keys if key in means]
        oddness = dict(zip(self._designs, self._oddness.tolist(), strict=True))
        fit.oddness = np.array([oddness.get(tag, 1.0) for tag in later._designs])
        settings[:FIXED] = self._settings[:FIXED]
        _, old, new = np.intersect1d(self.frame.numbers, later.frame.numbers, return_indices=True)
        settings[FIXED + new] = self._settings[FIXED + old]
        settings[FIXED + later.frame.groups + new] = self._settings[FIXED + self.frame.groups + old]
        settings[FIXED + len(later.frame.numbers) : FIXED + later.frame.groups] = self._settings[
            FIXED + len(self.frame.numbers) : FIXED + self.frame.groups
        ]
        return float(max(fit.cells.count[~known].sum() / later._runs, 1 - self._runs / later._runs))

    def _threshold(self, means: Floats) -> float:
        """An exact response never takes a value between two that it was seen to take, for all
        that is known. So its bound moves to the middle of that gap, and a design on it is safe."""
        kept, broken = means[means <= 0], means[means > 0]
        bound = (kept.max() + broken.min()) / 2 if self.exact and len(kept) * len(broken) else 0.0
        if self.exact and not len(broken):
            bound = self.link.levels.unit / 2 * (kept.max() == 0)
        height = self.link.height(np.array(bound))
        return float(self.link.latent(height if height > 0 else np.array(self.link.faintest)))

    def _project(self, rows: Floats) -> tuple[Located, Floats, Floats, Floats, Floats]:
        """Each row's place, mean, whitened covariance with the cells, own variance and loudness."""
        solution = self._solution
        located = solution.kernel.locate(self.frame.points(rows))
        cross = solution.kernel.surface(located, solution.located)
        row, cell = np.nonzero(located.tags[:, None] == solution.located.tags)
        cross[row, cell] += solution.own[cell]
        own, loudness = np.full(len(rows), solution.kernel.values[Setting.OWN]), np.ones(len(rows))
        own[row], loudness[row] = solution.own[cell], self._loudness[cell]
        mean = cross @ solution.weights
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
        level = self.link.noise_level(mean, self._settings[Setting.POWER])
        return Posterior(mean, covariance, noise * np.outer(level, level))

    def restore(self, latent: Floats) -> Floats:
        return self.link.restore(latent)


def _climb(
    fit: Likelihood, settings: Floats, centre: Floats, spread: Floats, news: float, effort: float
) -> Floats:
    """Resilient propagation (Riedmiller and Braun, 1993).

    It needs only the gradient's signs, so a fixed handful of steps is safe from any start.
    """
    strides, before = spread * np.interp(news, (0, 1), STRIDES), np.zeros(len(settings))
    least, most = centre - REACH * spread, centre + REACH * spread
    for step in range(math.ceil(effort * np.interp(news, (0, 1), STEPS))):
        solution = fit.solve(settings, climbing=True)
        fit.move_means(solution)
        if not step % 4:
            fit.learn_loudness(solution.working)
        signs = np.sign(solution.gradient / 2 * spread**2 - (settings - centre))
        turn = signs * before
        strides *= np.where(turn > 0, GROWTH, np.where(turn < 0, SHRINKAGE, 1))
        strides, before = np.minimum(strides, spread), signs
        settings = np.maximum(np.minimum(settings + signs * strides, most), least)
        if jump := fit.levels.jump:
            # What is mostly zero varies at least as a count of such jumps does.
            link = solution.working.link
            faintest = np.log(jump) - link.centre - 2 * np.log(link.spread)
            settings[NOISES] += max(faintest - np.log(np.exp(settings[NOISES]).sum()), 0.0)
    return settings
