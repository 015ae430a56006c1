"""A Gaussian process that knows the seed (after Pearce, Poloczek and Branke, 2019).

A replication is the mean surface, plus noise that designs on one seed share, plus noise of its
own. How much of each there is, the data decide.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import blas

from optimizers._methods._gp._compression import Compression
from optimizers._methods._gp._encoding import Encoding, Floats, tags_of
from optimizers._methods._gp._features import Frame, Points
from optimizers._methods._gp._kernel import VARIANCES, Hyperparameter, Kernel, squared_distances
from optimizers._methods._gp._likelihood import (
    LEVEL_VARIANCE,
    PRIOR_REACH,
    Likelihood,
    climb,
    prior,
)
from optimizers._methods._gp._observations import Cells

Kind = Literal["loss", "excess", "failure"]

# Chosen by trial on the problems in benchmarks/quality.
FIRST_STEPS, FEWEST_STEPS = 14, 2  # of the climb towards the likeliest settings
STEPS_PER_RENEWAL = 24  # if all data were new
BORROWED_FREEDOM = 6.0  # the weight of other designs' variance against a design's own
FIRST_STRIDE = 3  # strides to a spread of the prior, in a first fit
WARM_STRIDES = 12, 6  # the most and the fewest, when an earlier fit gives the start
NEARNESS = 16  # how fast a neighbour's weight in a design's variance falls with squared distance
QUIETEST = 0.02  # the least variance of a design, as a share of the average


@dataclass(frozen=True)
class Posterior:
    """What is believed of some designs' means, and the noise that running them would bring."""

    mean: Floats
    covariance: Floats
    noise: Floats  # the covariance of one replication of each, on one seed
    misfit: Floats  # the variance that no number of replications removes from a poor design


class Surrogate:
    """One response, fitted on creation. It speaks in compressed units; `restore` converts them."""

    def __init__(
        self, encoding: Encoding, cells: Cells, kind: Kind, earlier: "Surrogate | None" = None
    ) -> None:
        self.frame = Frame(encoding, cells.rows)
        expected = None if earlier is None else earlier.mean(cells.rows)
        self.levels = levels = Compression(cells, kind == "excess", expected)
        if kind == "failure":
            levels.treat_as_rates(cells)
        self._fingerprints = cells.tags + cells.mean.view(np.uint64) + cells.count.astype(np.uint64)
        self._points = self.frame.points(cells.rows)
        belief = prior(self.frame, levels.variance, rates=kind == "failure")
        logs, strides, steps = belief[0], belief[1] / FIRST_STRIDE, FIRST_STEPS
        if earlier is not None:
            news = np.isin(self._fingerprints, earlier._fingerprints, invert=True)
            renewal = cells.count[news].sum() / cells.count.sum()
            steps = min(max(round(STEPS_PER_RENEWAL * renewal), FEWEST_STEPS), FIRST_STEPS // 2)
            logs = earlier._logs.copy()
            strides = np.clip(earlier._strides, *(belief[1] / count for count in WARM_STRIDES))
            zoom = np.log(earlier.levels.scale / levels.scale)
            logs[VARIANCES] += 2 * zoom
            logs[Hyperparameter.SOFTNESS] += zoom
            logs = np.clip(
                logs, belief[0] - PRIOR_REACH * belief[1], belief[0] + PRIOR_REACH * belief[1]
            )
        self._squares, self._freedom = np.zeros((2, len(cells.mean)))
        if kind != "failure":  # a design that has not failed yet would seem to have no noise
            self._measure_variances(cells, Kernel(self.frame, logs))
        likelihood = Likelihood(
            cells, levels, self.frame, self._points, self._relative_variance(self._points)
        )
        self._logs: Floats
        self._strides: Floats
        self._logs, self._strides = climb(likelihood, logs, belief, strides, steps)
        self.kernel = Kernel(self.frame, self._logs)
        self._factor, self._weights, self._level, fitted, self._density = likelihood.solve(
            self.kernel
        )
        self._likelihood = likelihood
        self._fitted = dict(zip(cells.tags.tolist(), fitted.tolist(), strict=True))

    def support(self) -> float:
        """The log Bayes factor for the fitted surface against a flat one."""
        flat = self._logs.copy()
        flat[: Hyperparameter.NUGGET + 1] = -40.0
        return self._density - self._likelihood.solve(Kernel(self.frame, flat)).log_density

    def _measure_variances(self, cells: Cells, kernel: Kernel) -> None:
        """Each design's squared residuals, less what its seeds did to all designs alike."""
        slope = self.levels.compressed(kernel.values[Hyperparameter.SOFTNESS])[1]
        squares, freedom = np.zeros((2, len(slope)))
        fourths, count = 0.0, 0
        for members, residuals in cells.residuals:
            if len(members) > 2:
                own = residuals * (slope[members, None] / self.levels.scale)
                own = np.square(own - own.mean(axis=0))
                squares[members] = own.sum(axis=1)
                fourths, count = fourths + np.vdot(own, own), count + own.size
                freedom[members] = (own.shape[1] - 1) * (1 - 1 / len(members))
        total = squares.sum()
        if total < 1e-20:
            return
        # Under heavy tails a sample variance says less, and trusting it would favour the median.
        self._freedom = freedom * 2 / max(fourths * count / total**2 - 1, 2.0)
        self._squares = squares * (self._freedom.sum() / total)

    def _relative_variance(self, points: Points) -> Floats:
        """The variance of each design's own noise, as a multiple of the average."""
        known = self._freedom > 0
        if not known.any():
            return np.ones(len(points.tags))
        place, totals = self._points.place[known], np.c_[self._squares, self._freedom][known]
        squares = squared_distances(points.place, place, points.place @ place.T)
        near = (1 / np.square(1 + NEARNESS * squares)) @ totals + BORROWED_FREEDOM
        own = (points.tags[:, None] == self._points.tags[known]) @ totals
        borrowed = BORROWED_FREEDOM * near[:, 0] / near[:, 1]
        relative_variance: Floats = (own[:, 0] + borrowed) / (own[:, 1] + BORROWED_FREEDOM)
        return np.maximum(relative_variance, QUIETEST)

    def _cross(self, points: Points) -> Floats:
        return self.kernel.surface(points, self._points)[0] + LEVEL_VARIANCE

    def _whiten(self, cross: Floats) -> Floats:
        whitened: Floats = blas.dtrsm(1.0, self._factor, cross.T, lower=True, overwrite_b=True)
        return whitened

    def mean(self, rows: Floats) -> Floats:
        mean: Floats = np.array([self._fitted.get(tag, np.nan) for tag in tags_of(rows).tolist()])
        if (new := np.isnan(mean)).any():
            mean[new] = self._cross(self.frame.points(rows[new])) @ self._weights + self._level
        return mean

    def marginals(self, rows: Floats, paired: bool = False) -> tuple[Floats, Floats]:
        """Means and standard errors; with `paired`, errors of the difference from the first row."""
        points = self.frame.points(rows)
        cross = self._cross(points)
        mean = cross @ self._weights + self._level
        whitened, variance = self._whiten(cross), self.kernel.variance(points)
        if paired:
            shared = self.kernel.surface(points, self.frame.points(rows[:1]))[0][:, 0]
            variance += variance[0] - 2 * shared
            whitened = whitened - whitened[:, :1]
        else:
            variance += LEVEL_VARIANCE
        return mean, np.sqrt(np.maximum(variance - np.square(whitened).sum(axis=0), 1e-18))

    def posterior(self, rows: Floats) -> Posterior:
        points = self.frame.points(rows)
        cross = self._cross(points)
        mean = cross @ self._weights + self._level
        whitened = self._whiten(cross)
        covariance, squares = self.kernel.surface(points, points)
        covariance += LEVEL_VARIANCE
        covariance -= whitened.T @ whitened
        noise = self.kernel.shared_noise(squares)[0]
        own = self.kernel.values[Hyperparameter.WHITE] * self._relative_variance(points)
        np.fill_diagonal(noise, noise.diagonal() + own)
        misfit = (
            self.kernel.values[Hyperparameter.SLACK] * np.maximum(mean - self.levels.knee, 0.0) ** 2
        )
        return Posterior(mean, covariance, noise, misfit)

    def restore(self, values: Floats) -> Floats:
        return self.levels.restore(values, self.kernel.values[Hyperparameter.SOFTNESS])
