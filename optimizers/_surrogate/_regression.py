"""A light model for one limit of many: a sparse Bayesian regression (Tipping, 2001).

Each of many limits tends to depend on a few variables, and a Gaussian process for each would be
slow to fit and slower to find out which. The terms here are each variable and its square, the luck
of each block's seeds, and what the designs that matter most do not share with any other.
"""

import numpy as np

from optimizers._surrogate._compression import Compression
from optimizers._surrogate._encoding import Floats, Tags
from optimizers._surrogate._features import Frame
from optimizers._surrogate._likelihood import LEVEL_VARIANCE, inverse_of
from optimizers._surrogate._link import Link, excess_levels
from optimizers._surrogate._observations import Cells
from optimizers._surrogate._surrogate import Guide, Posterior, standardized

# Chosen by trial on the problems in benchmarks/quality. Variances are for data of unit scale.
MOST_TERMS = 200  # of the variables, beyond which this is no lighter than a Gaussian process
SLOPE, BEND, LEAST = 1.0, 0.02, 1e-4  # the first variances of the terms, and their floor
NUGGET, LEAST_NUGGET = 0.01, 5e-4
SOFTNESS = 2.0  # of the compression
OUTLYING = 2.5  # standard errors, past which a design is taken to be peculiar
SLACK = 0.1  # the variance of a design's own term, by its squared height
INERTIA = 0.1  # lets a term that the data have not determined keep its variance
LATEST, MOST_RUN = 28, 12  # designs that have a term of their own
RECENT_BLOCKS = 8  # that show how much noise designs share
LEAST_UNSHARED = 0.1  # of the noise
FIRST_ROUNDS, ROUNDS = 10, 3  # of re-estimation


class Regression:
    """It has the methods of a `Surrogate` of an excess."""

    def __init__(
        self, cells: Cells, frame: Frame, earlier: "Regression | None", guide: Guide | None = None
    ) -> None:
        self.frame = frame
        self._guide = None if guide is None else standardized(guide, cells.rows)
        self._own = _designs_that_matter(cells)
        terms, has_own = self._terms(cells.rows)
        count = terms.shape[1] - len(self._own)
        slopes = len(frame.group)
        self._variances: Floats = np.full(count, SLOPE)
        self._variances[slopes : frame.polynomial] = BEND
        self._nugget: float = NUGGET
        if earlier is not None:
            self._variances, self._nugget = earlier._variances.copy(), earlier._nugget
        blocks = cells.block[:, None] == np.arange(cells.block[-1] + 1)
        terms = np.hstack([terms, blocks])

        self.levels: Compression = excess_levels(cells, earlier)
        self._weights: Floats = np.zeros(0)
        self._shared = _shared_noise(cells, self.levels)
        for turn in range(ROUNDS if earlier else FIRST_ROUNDS):
            if turn and isinstance(self.levels, Link):
                self.levels = excess_levels(cells, self)
            self._solve(cells, terms, has_own)

    def _solve(self, cells: Cells, terms: Floats, has_own: Floats) -> None:
        """Find the weights, and then the variances that they suggest (MacKay, 1992)."""
        levels, count = self.levels, len(self._variances)
        own = slice(count, count + len(self._own))
        values, _, height = levels.compressed(SOFTNESS)
        unshared = max(levels.variance, 1e-9) * (1 - self._shared)
        peculiar = self._nugget + SLACK * height**2
        if len(self._weights):
            # A design that the terms cannot explain must not bend them, nor raise every nugget.
            fitted = terms[:, :count] @ self._weights[:count]
            usual = peculiar + levels.variance / cells.count + levels.known_variance
            peculiar += np.maximum((values - fitted) ** 2 - OUTLYING**2 * usual, 0.0)
        noise = unshared / cells.count + levels.known_variance + peculiar * (1 - has_own)
        seeds = np.bincount(cells.block, cells.seeds) / np.bincount(cells.block)
        luck = levels.variance * self._shared / seeds + 1e-12
        own_variances = peculiar @ terms[:, own] / terms[:, own].sum(axis=0)
        self._variances[-1] = LEVEL_VARIANCE**2
        prior = np.concatenate([self._variances, own_variances, luck])

        weighted = terms.T / noise
        precision = weighted @ terms
        np.fill_diagonal(precision, precision.diagonal() + 1 / prior)
        covariance = inverse_of(precision)
        weights = covariance @ (weighted @ values)
        self._weights, self._covariance = weights[: own.stop], covariance[: own.stop, : own.stop]

        determined = np.maximum(1 - covariance.diagonal() / prior, 0.0)
        estimate = (weights[:count] ** 2 + INERTIA * prior[:count]) / (determined[:count] + INERTIA)
        self._variances = np.maximum(estimate, LEAST)
        share = self._nugget / own_variances
        nugget = (weights[own] ** 2 @ share**2 + self._nugget) / (determined[own] @ share + 1)
        self._nugget = max(float(nugget), LEAST_NUGGET)

    def _terms(self, rows: Floats) -> tuple[Floats, Floats]:
        """Each row's terms, and whether one of them is its own."""
        points = self.frame.points(rows)
        guide = [] if self._guide is None else [self._guide(rows)[:, None]]
        own = points.tags[:, None] == self._own
        shared = [points.features[:, : self.frame.polynomial], *guide, np.ones((len(rows), 1))]
        return np.hstack([*shared, own]), own.sum(axis=1)

    def mean(self, rows: Floats) -> Floats:
        return self._terms(rows)[0] @ self._weights

    def marginals(self, rows: Floats, paired: bool = False) -> tuple[Floats, Floats]:
        terms, has_own = self._terms(rows)
        mean, terms = terms @ self._weights, terms - terms[0] * paired
        variance = ((terms @ self._covariance) * terms).sum(axis=1) + self._nugget * (1 - has_own)
        return mean, np.sqrt(np.maximum(variance, 1e-18))

    def posterior(self, rows: Floats) -> Posterior:
        terms, has_own = self._terms(rows)
        mean, covariance = terms @ self._weights, terms @ self._covariance @ terms.T
        np.fill_diagonal(covariance, covariance.diagonal() + self._nugget * (1 - has_own))
        noise = np.full_like(covariance, self.levels.variance * self._shared)
        np.fill_diagonal(noise, self.levels.variance + self.levels.added_variance(mean))
        return Posterior(mean, covariance, noise, SLACK * np.maximum(mean, 0.0) ** 2)

    def restore(self, values: Floats) -> Floats:
        return self.levels.restore(values, SOFTNESS)


def _designs_that_matter(cells: Cells) -> Tags:
    design, runs = cells.by_design.design, cells.by_design.runs
    most_run = np.isin(design, np.argsort(-runs, kind="stable")[:MOST_RUN])
    return np.union1d(cells.tags[most_run], cells.tags[-LATEST:])


def _shared_noise(cells: Cells, levels: Compression) -> float:
    """The share of a replication's variance that designs on one seed have in common."""
    common = total = 0.0
    slope = levels.compressed(SOFTNESS)[1]
    for members, residuals in cells.residuals[-RECENT_BLOCKS:]:
        weights = levels.residual_weight[members] * slope[members]
        if (count := np.count_nonzero(weights)) > 1:
            scaled = residuals * (weights[:, None] / levels.scale)
            squares = float(np.vdot(scaled, scaled))
            common += (float(np.square(scaled.sum(axis=0)).sum()) - squares) / (count - 1)
            total += squares
    return float(np.clip(common / total, 0.0, 1 - LEAST_UNSHARED)) if total else 0.5
