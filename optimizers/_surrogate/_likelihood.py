"""The probability of the data under the surrogate's settings, and the climb to its peak."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from optimizers._surrogate._compression import Compression
from optimizers._surrogate._encoding import Floats, Indices
from optimizers._surrogate._features import Frame, Points
from optimizers._surrogate._kernel import COMMON, NOISES, Hyperparameter, Kernel
from optimizers._surrogate._observations import Cells

# Chosen by trial on the problems in benchmarks/quality.
LEVEL_VARIANCE = 4.0  # of the surface's unknown constant
RESIDUAL_CELLS = 64  # how many recent cells teach the noise through their residuals
MOST_FREEDOM = 12  # a block's weight in that, since real noise is not normal
MANY_VARIABLES = 8  # from which a fit holds too few cells to learn all curvature by itself
PRIOR_REACH = 6  # spreads of the prior, beyond which no hyperparameter goes
GROWTH, SHRINKAGE = 1.3, 0.5  # of a stride; Rprop's usual factors are 1.2 and 0.5


def factorize(matrix: Floats, jitter: float = 1e-10) -> Floats:
    """The lower Cholesky factor, with as little added to the diagonal as it takes."""
    diagonal = matrix.diagonal().copy()
    while jitter < 1e3:
        np.fill_diagonal(matrix, diagonal + jitter * (np.abs(diagonal).mean() + 1e-12))
        factor: Floats
        factor, fault = lapack.dpotrf(matrix.T, lower=True, clean=True)
        if not fault:
            return factor
        jitter *= 100
    raise FloatingPointError("The surrogate's covariance is not finite.")


def inverse_of(matrix: Floats) -> Floats:
    half = lapack.dpotri(factorize(matrix), lower=True, overwrite_c=True)[0]
    inverse: Floats = half.T + half
    np.fill_diagonal(inverse, half.diagonal())
    return inverse


class Solution(NamedTuple):
    factor: Floats  # the Cholesky factor of the cells' covariance
    weights: Floats  # of the cells in a prediction
    level: float  # that predictions start from
    fitted: Floats  # the predictions at the cells
    log_density: float  # of the cells' values, up to a constant


class Likelihood:
    """Cell means inform all settings; residuals within recent blocks inform those of the noise."""

    def __init__(
        self,
        cells: Cells,
        levels: Compression,
        frame: Frame,
        points: Points,
        relative_variance: Floats,
    ) -> None:
        self._cells, self._levels, self._frame, self._points = cells, levels, frame, points
        self._relative_variance = relative_variance
        self.slack_share = np.ones(len(cells.mean))  # of each cell's height, that earns it slack
        self._paired = np.nonzero(cells.block[:, None] == cells.block)
        self._twins = np.nonzero(cells.tags[:, None] == cells.tags)
        self._share = 1 / cells.seeds[self._paired[0]]
        self._choose_residuals()

    def _choose_residuals(self) -> None:
        chosen: list[Indices] = []
        scatter, freedom = np.zeros((RESIDUAL_CELLS, RESIDUAL_CELLS)), np.zeros(RESIDUAL_CELLS)
        used = 0
        for members, residuals in reversed(self._cells.residuals):
            if used == RESIDUAL_CELLS:
                break
            weights = self._levels.residual_weight[members]
            telling = np.flatnonzero(weights)[: min(RESIDUAL_CELLS // 3, RESIDUAL_CELLS - used)]
            own = residuals[telling] * (weights[telling, None] / self._levels.scale)
            part = slice(used, used + len(telling))
            freedom[part] = weight = min(own.shape[1] - 1, MOST_FREEDOM)
            scatter[part, part] = own @ own.T * (weight / (own.shape[1] - 1))
            chosen.append(members[telling])
            used += len(telling)
        self._chosen = np.concatenate(chosen) if chosen else np.arange(0)
        self._scatter, self._freedom = scatter[:used, :used], freedom[:used]
        member = np.zeros(len(self._cells.tags), dtype=bool)
        member[self._chosen] = True
        slot = np.zeros(len(member), dtype=np.intp)
        slot[self._chosen] = np.arange(used)
        left, right = self._paired
        self._chosen_pairs = np.flatnonzero(member[left] & member[right])
        self._slots = slot[left[self._chosen_pairs]], slot[right[self._chosen_pairs]]

    def covariance(self, kernel: Kernel, surface: Floats, shared: Floats, height: Floats) -> Floats:
        """Turn the surface's covariance into that of the cells, in place."""
        surface += LEVEL_VARIANCE
        surface[self._paired] += shared * self._share
        own = kernel.values[Hyperparameter.WHITE] * self._relative_variance / self._cells.count
        slack = kernel.values[Hyperparameter.SLACK] * (self.slack_share * height) ** 2
        np.fill_diagonal(surface, surface.diagonal() + own + slack + self._levels.known_variance)
        return surface

    def solve(self, kernel: Kernel) -> Solution:
        values, _, height = self._levels.compressed(kernel.values[Hyperparameter.SOFTNESS])
        surface, squares = kernel.surface(self._points, self._points)
        shared = kernel.shared_noise(squares[self._paired])[0]
        factor = factorize(self.covariance(kernel, surface.copy(), shared, height))
        level = float(values.mean())
        weights = lapack.dpotrs(factor, values - level, lower=True)[0]
        fitted = level + LEVEL_VARIANCE * weights.sum() + surface @ weights
        density = -weights @ (values - level) / 2 - np.log(factor.diagonal()).sum()
        return Solution(factor, weights, level, fitted, float(density))

    def gradient(self, logs: Floats) -> Floats:
        """Twice the gradient of the log likelihood."""
        kernel, points, frame = Kernel(self._frame, logs), self._points, self._frame
        setting, found = kernel.values, np.zeros(len(logs))
        values, slope, height = self._levels.compressed(setting[Hyperparameter.SOFTNESS])
        products, squares, matern, steepness = kernel.parts(points, points)
        shared, drift, rough, reach = kernel.shared_noise(squares[self._paired])
        surface = kernel.assemble(points, points, products, matern)
        inverse = inverse_of(self.covariance(kernel, surface, shared, height))
        weights = inverse @ (values - values.mean())
        surprise = np.outer(weights, weights)
        surprise -= inverse  # the gradient by each entry of the covariance
        own = surprise.diagonal()

        by_feature = ((surprise @ points.features) * points.features).sum(axis=0) * kernel.weights
        found[Hyperparameter.LINEAR] = by_feature[kernel.linear].sum()
        found[Hyperparameter.SQUARES] = by_feature[kernel.squares].sum()
        found[Hyperparameter.WAVES] = by_feature[kernel.waves].sum()
        found[Hyperparameter.WAVE_LENGTH] = by_feature[kernel.waves] @ kernel.wave_slope
        found[Hyperparameter.SMOOTH] = setting[Hyperparameter.SMOOTH] * np.vdot(surprise, matern)
        found[Hyperparameter.NUGGET] = setting[Hyperparameter.NUGGET] * surprise[self._twins].sum()
        found[Hyperparameter.SLACK] = setting[Hyperparameter.SLACK] * (
            own @ (self.slack_share * height) ** 2
        )

        steepness *= surprise
        steepness *= setting[Hyperparameter.SMOOTH] * 5 / 3 / setting[Hyperparameter.LENGTH] ** 2
        found[Hyperparameter.LENGTH] = np.vdot(steepness, squares)
        bend = surprise * products
        found[Hyperparameter.QUADRATIC] = setting[Hyperparameter.QUADRATIC] * np.vdot(
            bend, products
        )

        by_pair = surprise[self._paired] * self._share
        by_white = own @ (self._relative_variance / self._cells.count)
        by_slope = np.full(len(values), 2.0)  # the Jacobian of the compression
        if len(self._chosen):
            by_white += self._add_residuals(setting, shared, slope, by_pair, by_slope)
        found[NOISES] = (
            by_pair.sum() * setting[Hyperparameter.OFFSET],
            by_pair @ drift,
            by_pair @ rough,
            by_white * setting[Hyperparameter.WHITE],
        )
        stretching = by_pair * reach * (drift * reach / (1 + reach) + rough)
        found[Hyperparameter.NOISE_LENGTH] = stretching.sum()
        moves, rise = self._levels.sensitivity(slope, height)
        found[Hyperparameter.SOFTNESS] = by_slope @ (1 - slope) - 2 * weights @ (
            moves - moves.mean()
        )
        found[Hyperparameter.SOFTNESS] += (
            2 * setting[Hyperparameter.SLACK] * (own @ (self.slack_share**2 * height * rise))
        )

        steepness[self._paired] += stretching / (squares[self._paired] + 1e-9)
        place = points.place * kernel.shrink
        pulls = steepness.sum(axis=1) @ place**2
        bend *= 2 * setting[Hyperparameter.QUADRATIC]
        bend += steepness
        by_column = 2 * (pulls - ((bend @ place) * place).sum(axis=0))
        found[COMMON : COMMON + frame.groups] = np.bincount(frame.group, by_column)
        found[COMMON + frame.groups :] = np.bincount(frame.feature_group, by_feature)
        return found

    def _add_residuals(
        self, setting: list[float], shared: Floats, slope: Floats, by_pair: Floats, by_slope: Floats
    ) -> float:
        """Add the residuals' gradient to `by_pair` and `by_slope`; return that for white noise."""
        relative_variance, slopes = self._relative_variance[self._chosen], slope[self._chosen]
        noise = np.diag(setting[Hyperparameter.WHITE] * relative_variance)
        noise[self._slots] += shared[self._chosen_pairs]
        inverse = inverse_of(noise)
        whitened = inverse @ (self._scatter * np.outer(slopes, slopes))
        surprise = whitened @ inverse - self._freedom * inverse
        by_pair[self._chosen_pairs] += surprise[self._slots]
        by_slope[self._chosen] += 2 * (self._freedom - whitened.diagonal())
        return float(surprise.diagonal() @ relative_variance)


def prior(
    frame: Frame, noise: float, rates: bool = False, sparse: bool = False, curve: bool = False
) -> tuple[Floats, Floats]:
    """The centre and the spread of each logarithm, for data of unit scale.

    A `sparse` response, such as one limit of many, may well ignore most variables.
    All were chosen by trial on the problems in benchmarks/quality.
    """
    noise, groups = max(noise, 1e-9), frame.groups
    table = {
        Hyperparameter.SMOOTH: (0.3, 2.0),
        Hyperparameter.LINEAR: (0.5, 2.0),
        Hyperparameter.SQUARES: (0.5, 2.5),
        Hyperparameter.WAVES: (0.2, 2.5),
        Hyperparameter.QUADRATIC: (0.5, 2.5),
        Hyperparameter.NUGGET: (1e-6 + 0.4 * frame.grain**2, 2.5),
        Hyperparameter.OFFSET: (noise / 4, 2.5),
        Hyperparameter.DRIFT: (noise / 4, 2.5),
        Hyperparameter.ROUGH: (noise / 16, 2.5),
        Hyperparameter.WHITE: (noise / 16, 2.5),
        Hyperparameter.LENGTH: (0.7, 1.0),
        Hyperparameter.WAVE_LENGTH: (0.3, 1.0),
        Hyperparameter.NOISE_LENGTH: (0.5, 1.0),
        Hyperparameter.SOFTNESS: (2.0, 2.0),
        Hyperparameter.SLACK: (0.003, 1.0),
    }
    surfaces = list(Hyperparameter)[: Hyperparameter.NUGGET]
    if frame.all_choices:  # numbers in a list may be mere labels, so a trend has to be shown
        table |= dict.fromkeys(surfaces, (0.01, 2.5))
        table[Hyperparameter.NUGGET] = (0.3, 1.0)
        table[Hyperparameter.WHITE] = (noise / 2, 2.5)
    if groups >= MANY_VARIABLES and not sparse:
        # No early design is near the optimum, and a compression would hide a bowl's shape for good.
        table[Hyperparameter.SOFTNESS] = (50.0, 1.0)
    if curve:  # or designs on a floor would draw it to zero
        table[Hyperparameter.SOFTNESS] = (2.0, 0.4)
    if rates:  # their noise is known, and any pattern in them has yet to be shown
        table |= dict.fromkeys(surfaces, (0.05, 2.0))
        table |= dict.fromkeys(list(Hyperparameter)[NOISES], (noise / 50, 1.0))
        table[Hyperparameter.NUGGET] = (table[Hyperparameter.NUGGET][0] / 6, 1.5)
        table[Hyperparameter.WHITE] = (noise, 0.05)
    stretch, strength = ((1, 1.0), (1, 2.0)) if sparse else ((1, 0.6), (1, 1.0))
    rows = np.array(
        [table[name] for name in Hyperparameter] + [stretch] * groups + [strength] * groups
    )
    return np.log(rows[:, 0]), rows[:, 1]


def climb(
    likelihood: Likelihood, logs: Floats, belief: tuple[Floats, Floats], strides: Floats, steps: int
) -> tuple[Floats, Floats]:
    """Resilient propagation (Rprop): new logarithms and strides.

    It needs only the gradient's signs, so a fixed handful of steps is safe from a warm start.
    """
    centre, spread = belief
    before = np.zeros(len(logs))
    for _ in range(steps):
        pull = (logs - centre) / spread**2
        signs = np.sign(likelihood.gradient(logs) / 2 - pull)
        turn = signs * before
        strides = np.minimum(
            strides * np.where(turn > 0, GROWTH, np.where(turn < 0, SHRINKAGE, 1)), spread
        )
        logs = np.clip(
            logs + signs * strides, centre - PRIOR_REACH * spread, centre + PRIOR_REACH * spread
        )
        before = signs
    return logs, strides
