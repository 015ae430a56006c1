"""A Gaussian process that knows the seed (after Pearce, Poloczek and Branke, 2019).

A replication is the mean surface, plus noise that designs on one seed share, plus noise of its
own. How much of each there is, the data decide.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.linalg import blas

from optimizers._surrogate._compression import Compression
from optimizers._surrogate._encoding import Encoding, Floats, tags_of
from optimizers._surrogate._features import Frame, Points
from optimizers._surrogate._kernel import VARIANCES, Hyperparameter, Kernel, squared_distances
from optimizers._surrogate._likelihood import (
    LEVEL_VARIANCE,
    PRIOR_REACH,
    Likelihood,
    Solution,
    climb,
    prior,
)
from optimizers._surrogate._link import Link, excess_levels
from optimizers._surrogate._observations import Cells

# A "curve" is one of several losses. Its whole range matters, not only its lowest part.
Kind = Literal["loss", "curve", "excess", "failure"]
Guide = Callable[[Floats], Floats]

# Chosen by trial on the problems in benchmarks/quality.
FIRST_STEPS, FEWEST_STEPS = 14, 2  # of the climb towards the likeliest settings
STEPS_PER_RENEWAL = 24  # if all data were new
BORROWED_FREEDOM = 6.0  # the weight of other designs' variance against a design's own
FIRST_STRIDE = 3  # strides to a spread of the prior, in a first fit
WARM_STRIDES = 12, 6  # the most and the fewest, when an earlier fit gives the start
NEARNESS = 16  # how fast a neighbour's weight in a design's variance falls with squared distance
GUIDE_WEIGHT = 3.0  # the prior spread of a guide's weight
CORRECTIONS = 2  # times that a fit is redone for poor designs that it took to be good
CLEARLY_POOR = 0.5  # the height over the knee from which that matters
AGREEMENT = 0.3  # the share of a design's height that the fit must reach
DENIED_SLACK = 0.1  # the share of its slack that the design keeps otherwise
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
        self,
        encoding: Encoding,
        cells: Cells,
        kind: Kind,
        earlier: "Surrogate | None" = None,
        *,
        frame: Frame | None = None,
        guide: Guide | None = None,
        effort: float = 1.0,
    ) -> None:
        """Fit the cells.

        Args:
            earlier: the last fit of this response, which this one starts from.
            frame: the box and the warp to use, if not those of the cells and the encoding.
            guide: a function of rows that may resemble the response. The data set its weight.
            effort: the share of the usual steps to take from an earlier fit's hyperparameters.
                With infinity they are fitted afresh.
        """
        self.frame = frame or Frame(encoding, cells.rows)
        self.levels = levels = _levels(cells, kind, earlier)
        self._guide = None if guide is None else standardized(guide, cells.rows)
        self._fingerprints = cells.tags + cells.mean.view(np.uint64) + cells.count.astype(np.uint64)
        self._points = self._locate(cells.rows)
        belief = prior(
            self.frame,
            levels.variance,
            rates=kind == "failure",
            sparse=kind == "excess",
            curve=kind == "curve",
        )
        logs, strides, steps = belief[0], belief[1] / FIRST_STRIDE, FIRST_STEPS
        self._owed = 0.0  # the fraction of a step that is carried over to the next fit
        if earlier is not None and type(earlier.levels) is type(levels) and effort < np.inf:
            logs, strides = earlier._warm_start(belief, levels.scale)
            news = np.isin(self._fingerprints, earlier._fingerprints, invert=True)
            renewal = cells.count[news].sum() / cells.count.sum()
            steps = min(max(round(STEPS_PER_RENEWAL * renewal), FEWEST_STEPS), FIRST_STEPS // 2)
            whole, self._owed = divmod(earlier._owed + effort * steps, 1)
            steps = int(whole)
        self._squares, self._freedom = np.zeros((2, len(cells.mean)))
        # A design that has not failed yet, or not left a floor, would seem to have no noise.
        if kind != "failure" and not isinstance(levels, Link):
            self._measure_variances(cells, Kernel(self.frame, logs))
        self._likelihood = likelihood = Likelihood(
            cells, levels, self.frame, self._points, self._relative_variance(self._points)
        )
        self._logs: Floats
        self._strides: Floats
        self._logs, self._strides = climb(likelihood, logs, belief, strides, steps)
        self.kernel = Kernel(self.frame, self._logs)
        solution = likelihood.solve(self.kernel)
        self._density = solution.log_density
        _, slope, height = levels.compressed(self.kernel.values[Hyperparameter.SOFTNESS])
        penalty = np.square((self._logs - belief[0]) / belief[1]).sum() / 2
        self.evidence = float(self._density + np.log(slope).sum() - penalty)
        self._factor, self._weights, self._level, fitted, _ = self._corrected(solution, height)
        self._fitted = dict(zip(cells.tags.tolist(), fitted.tolist(), strict=True))

    def _warm_start(self, belief: tuple[Floats, Floats], scale: float) -> tuple[Floats, Floats]:
        """These hyperparameters and strides, for a later fit whose unit is `scale`."""
        (centre, spread), logs = belief, self._logs.copy()
        zoom = np.log(self.levels.scale / scale)
        logs[VARIANCES] += 2 * zoom
        logs[Hyperparameter.SOFTNESS] += zoom
        logs = np.clip(logs, centre - PRIOR_REACH * spread, centre + PRIOR_REACH * spread)
        return logs, np.clip(self._strides, *(spread / count for count in WARM_STRIDES))

    def _corrected(self, solution: Solution, height: Floats) -> Solution:
        """A poor design is fitted loosely only while the fit agrees that it is poor.

        Otherwise a trend could run through a wall, and treat the wall as noise.
        """
        likelihood = self._likelihood
        for _ in range(CORRECTIONS):
            believed = np.maximum(solution.fitted - self.levels.knee, 0.0)
            denied = (believed < AGREEMENT * height) & (height > CLEARLY_POOR)
            denied &= likelihood.slack_share == 1
            if not denied.any():
                break
            likelihood.slack_share[denied] = DENIED_SLACK
            solution = likelihood.solve(self.kernel)
        return solution

    def _locate(self, rows: Floats) -> Points:
        points = self.frame.points(rows)
        return points if self._guide is None else replace(points, guide=self._guide(rows))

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
            mean[new] = self._cross(self._locate(rows[new])) @ self._weights + self._level
        return mean

    def marginals(self, rows: Floats, paired: bool = False) -> tuple[Floats, Floats]:
        """Means and standard errors; with `paired`, errors of the difference from the first row."""
        points = self._locate(rows)
        cross = self._cross(points)
        mean = cross @ self._weights + self._level
        whitened, variance = self._whiten(cross), self.kernel.variance(points)
        if paired:
            shared = self.kernel.surface(points, self._locate(rows[:1]))[0][:, 0]
            variance += variance[0] - 2 * shared
            whitened = whitened - whitened[:, :1]
        else:
            variance += LEVEL_VARIANCE
        return mean, np.sqrt(np.maximum(variance - np.square(whitened).sum(axis=0), 1e-18))

    def posterior(self, rows: Floats) -> Posterior:
        points = self._locate(rows)
        cross = self._cross(points)
        mean = cross @ self._weights + self._level
        whitened = self._whiten(cross)
        covariance, squares = self.kernel.surface(points, points)
        covariance += LEVEL_VARIANCE
        covariance -= whitened.T @ whitened
        noise = self.kernel.shared_noise(squares)[0]
        own = self.kernel.values[Hyperparameter.WHITE] * self._relative_variance(points)
        np.fill_diagonal(noise, noise.diagonal() + own + self.levels.added_variance(mean))
        misfit = (
            self.kernel.values[Hyperparameter.SLACK] * np.maximum(mean - self.levels.knee, 0.0) ** 2
        )
        return Posterior(mean, covariance, noise, misfit)

    def restore(self, values: Floats) -> Floats:
        return self.levels.restore(values, self.kernel.values[Hyperparameter.SOFTNESS])


def standardized(guide: Guide, rows: Floats) -> Guide:
    """The guide in units whose weight has a prior spread of 1."""
    values = guide(rows)
    middle, spread = values.mean(), values.std() or 1.0
    return lambda rows: (guide(rows) - middle) * (GUIDE_WEIGHT / spread)


def _levels(cells: Cells, kind: Kind, earlier: Surrogate | None) -> Compression:
    if kind == "excess":
        return excess_levels(cells, earlier)
    expected = None if earlier is None else earlier.mean(cells.rows)
    levels = Compression(cells, False, expected, curve=kind == "curve")
    if kind == "failure":
        levels.treat_as_rates(cells)
    return levels
