"""How likely the cells are under some settings, and the climb towards the likeliest.

The link is made straight at the fitted means. That turns each cell's mean into a working value z
with noise in latent units, and leaves an ordinary Gaussian process. Each step of the climb moves
the settings, and then the fitted means.

A zero says only that a mean is small. Made straight at the likeliest logarithm, it would soon say
nothing at all. So above a pile of zeros the link is made straight at the expected height, which
is the variational fit of Opper and Archambeau (2009).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from optimizers._surrogate._cells import CONTRASTS, Cells
from optimizers._surrogate._encoding import Floats
from optimizers._surrogate._frame import Frame
from optimizers._surrogate._kernel import FIXED, Kernel, Located, Setting
from optimizers._surrogate._link import Levels, Link

CONTRASTED = 64  # the latest cells, whose contrasts teach how the noise is shared
BORROWED = 3.0  # the weight of the usual variance against a design's own, for each unit of kurtosis
LONGEST_MOVE = 1.5  # of a fitted mean's logarithm in one step
NUDGE = 1e-4  # for derivatives by differences
_PARTS = [0, 1, 3]  # of N, among the rows of `noises`; the other row is the drift's slope


def factorize(matrix: Floats, jitter: float = 1e-11) -> Floats:
    """The lower Cholesky factor, with as little added to the diagonal as it takes."""
    while jitter < 1e3:
        matrix.flat[:: len(matrix) + 1] = np.abs(matrix.diagonal()) * (1 + jitter) + jitter**3
        factor: Floats
        factor, fault = lapack.dpotrf(matrix.T, lower=True, clean=True)
        if not fault:
            return factor
        jitter *= 100
    raise FloatingPointError("The surrogate's covariance is not finite.")


def _inverse(factor: Floats) -> Floats:
    half = lapack.dpotri(factor, lower=True)[0]
    inverse: Floats = half.T + half
    inverse.flat[:: len(half) + 1] = half.diagonal()
    return inverse


class Working(NamedTuple):
    """The cells in latent units, with the link made straight at `latent`."""

    link: Link
    latent: Floats
    values: Floats  # z
    slope: Floats
    level: Floats  # of the noise


@dataclass
class Solution:
    kernel: Kernel
    located: Located
    working: Working
    factor: Floats  # the Cholesky factor of the cells' covariance
    weights: Floats  # of the cells in a prediction
    fitted: Floats
    gradient: Floats
    variance: Floats | None = None  # of the fitted values, above a pile of zeros
    evidence: float = 0.0  # the log likelihood of the cells' means, up to a constant


class Likelihood:
    """Attributes:

    means: The fitted mean of each cell.
    blur: By how much its logarithm exceeds the fitted logarithm, through the doubt about that.
    loudness: The variance of each design's unshared noise, as a multiple of the usual.
    """

    def __init__(
        self, frame: Frame, cells: Cells, levels: Levels, offset: Floats, means: Floats
    ) -> None:
        """`offset` is the logarithm of the height that is expected of each cell beforehand."""
        self.frame, self.cells, self.levels, self.offset = frame, cells, levels, offset
        self.points = frame.points(cells.rows)
        self.design = np.unique(self.points.tags, return_inverse=True)[1]
        self.means, self.trend, self.blur = means, np.zeros(len(cells)), np.zeros(len(cells))
        self.loudness = np.ones(self.design.max() + 1)
        self._twins = np.nonzero(self.design[:, None] == self.design)
        self._pairs = left, right = np.nonzero(cells.block[:, None] == cells.block)
        self._diagonal, self._block = left == right, np.unique(cells.block, return_inverse=True)[1]
        # A cell that is alone on its seeds must not favour one part of N over another.
        alone = np.bincount(self._block)[self._block[left]] == 1
        self._unshared = np.array([alone, alone, alone, self._diagonal])
        # A failure's deviation was put at zero, which would pass for noise that is not shared.
        repeated = np.flatnonzero((cells.count > 1) & (cells.count == cells.runs))
        self._repeated = repeated[np.argsort(cells.block[repeated], kind="stable")][-CONTRASTED:]
        slot = np.full(len(cells), -1)
        slot[self._repeated] = np.arange(len(self._repeated))
        self._inner = np.flatnonzero((slot[left] >= 0) & (slot[right] >= 0))
        self._slots = slot[left[self._inner]], slot[right[self._inner]]
        self._freedom = np.minimum(cells.runs[self._repeated] - 1, CONTRASTS)

    def working(self, log_depth: float, power: float) -> Working:
        link = Link(self.levels, float(np.exp(log_depth)), self.cells.mean)
        least = link.faintest * (NUDGE if self.levels.jump else 1)
        heights = np.maximum(link.height(self.means), least)
        latent, residuals = link.latent(heights), link.height(self.cells.mean) / heights - 1
        values = latent - self.trend + (residuals - self.offset - self.blur) / link.spread
        return Working(link, latent, values, link.slope(heights), link.noise_level(latent, power))

    def solve(self, settings: Floats, climbing: bool) -> Solution:
        kernel = Kernel(self.frame, settings)
        located, value = kernel.locate(self.points), kernel.values
        working = self.working(settings[Setting.FLOOR], settings[Setting.POWER])
        parts = products, squares, matern, _ = kernel.parts(located, located)
        total = kernel.assemble(located, located, products, matern)
        total[self._twins] += value[Setting.OWN]

        left, right = self._pairs
        drift, stretch = kernel.drift(squares[self._pairs])
        white = self._diagonal * value[Setting.WHITE]
        noises = np.array([np.full(len(left), value[Setting.COMMON]), drift, stretch, white])
        noises *= np.where(self._unshared, self.loudness[self.design[left]], 1.0)
        noise = (noises * self._scales(working.level))[_PARTS].sum(axis=0)
        surface = total.copy() if climbing and self.levels.jump else None
        total[self._pairs] += noise
        factor = factorize(total)
        weights = lapack.dpotrs(factor, working.values, lower=True)[0]
        fitted = working.values - np.bincount(left, noise * weights[right])
        found = Solution(kernel, located, working, factor, weights, fitted, 0 * settings)
        if climbing:
            inverse = _inverse(factor)
            surprise = np.outer(weights, weights) - inverse
            if surface is not None:
                found.variance = surface.diagonal() - (surface @ inverse * surface).sum(axis=1)
            self._surface_gradient(found, surprise, parts)
            self._noise_gradient(found, surprise[self._pairs], noises)
            found.gradient[Setting.OWN] = value[Setting.OWN] * surprise[self._twins].sum()
        else:
            found.evidence = np.log(working.slope / factor.diagonal()).sum()
            found.evidence -= weights @ working.values / 2
        return found

    def _scales(self, level: Floats) -> Floats:
        """What multiplies each part of N, for each pair of cells in a block.

        The shared noise has one level for the whole block, and each cell's departure from that
        counts as unshared. Noise that followed the fitted means could pass for the surface itself.
        """
        cells, (left, _) = self.cells, self._pairs
        usual = np.exp(np.bincount(self._block, np.log(level)) / np.bincount(self._block))
        usual = usual[self._block]
        shared = (usual**2 / cells.runs)[left]
        shared[self._diagonal] += (level - usual) ** 2 / cells.count
        return np.array([shared, shared, shared, (level**2 / cells.count)[left]])

    def move_means(self, solution: Solution) -> None:
        link, now = solution.working.link, solution.working.latent
        moves = (solution.fitted + self.trend - now) * link.spread + self.offset + self.blur
        moves = np.maximum(np.minimum(moves, LONGEST_MOVE), -LONGEST_MOVE)
        self.means = link.restore(now + moves / link.spread)
        if solution.variance is not None:
            # Halfway, since more blur means less variance, and a whole step would overshoot.
            self.blur = (self.blur + solution.variance * link.spread**2 / 2) / 2

    def learn_loudness(self, working: Working) -> None:
        """Under long tails a sample variance says less, and trusting it would favour the median."""
        cells, scale = self.cells, np.square(working.slope / working.level)
        freedom, squares = np.maximum(cells.count - 1, 0), cells.squares * scale
        if squares.sum() > 1e-100:
            variance = squares.sum() / freedom.sum()
            fourths = cells.fourths * scale**2 / variance**2
            kurtosis = fourths.sum() / (freedom**2 / cells.count).sum()
            borrowed = BORROWED * max(kurtosis - 1, 2.0)
            own = np.bincount(self.design, squares / variance) + borrowed
            self.loudness = own / (np.bincount(self.design, freedom) + borrowed)

    def _surface_gradient(
        self, solution: Solution, surprise: Floats, parts: tuple[Floats, ...]
    ) -> None:
        """All gradients are of twice the log likelihood. `surprise` is that by each entry of K."""
        kernel, located, found = solution.kernel, solution.located, solution.gradient
        products, squares, matern, steepness = parts
        value, count, terms = kernel.values, kernel.count, len(kernel.heights)
        pulls = surprise @ located.features
        by_feature = (pulls * located.features).sum(axis=0)
        by_own = by_feature[: terms * count].reshape(terms, count)
        by_other, by_alike = by_feature[terms * count : -terms], by_feature[-terms:]
        linear, found[Setting.SQUARES], *by_wave = by_own.sum(axis=1) + by_alike
        found[Setting.LINEAR] = linear + by_other.sum()
        found[Setting.CURVES], found[Setting.ALIKE] = sum(by_wave), by_alike.sum()
        found[Setting.CURVE_LENGTH] = by_wave @ (4 * kernel.damping - 3)
        found[Setting.SMOOTH] = value[Setting.SMOOTH] * np.vdot(surprise, matern)
        steepness *= surprise
        steepness *= value[Setting.SMOOTH] * 5 / 3 / value[Setting.LENGTH] ** 2
        found[Setting.LENGTH] = np.vdot(steepness, squares)
        bend = surprise * products
        found[Setting.QUADRATIC] = value[Setting.QUADRATIC] * np.vdot(bend, products)

        bend *= 2 * value[Setting.QUADRATIC]
        bend += steepness
        by_place = 2 * (bend @ located.place - steepness.sum(axis=1)[:, None] * located.place)
        by_column = (by_place * located.place).sum(axis=0)
        by_column += 2 * np.append(by_own.sum(axis=0), by_other)
        groups = self.frame.groups
        found[FIXED : FIXED + groups] = np.bincount(self.frame.group, by_column, groups)

        relevance = kernel.relevance[:count]
        by_basis = pulls[:, : terms * count].reshape(len(pulls), terms, count) * relevance
        by_basis += pulls[:, -terms:, None] * kernel.alike
        by_unit = 2 * (by_basis * kernel.basis(located.units, slopes=True)).sum(axis=1)
        by_unit += by_place[:, :count] * relevance
        moved = (kernel.units(self.points, NUDGE) - located.units) / NUDGE
        found[FIXED + groups :] = (by_unit * moved).sum(axis=0)
        found[Setting.BEND] = found[FIXED + groups :].sum()

    def _noise_gradient(self, solution: Solution, surprise: Floats, noises: Floats) -> None:
        """The cells' means and their contrasts both teach the noise, and so the link."""
        working, found, settings = solution.working, solution.gradient, solution.kernel.settings
        scales = self._scales(working.level)
        by_part, by_contrast = (noises * scales) @ surprise, np.zeros(len(working.level))
        if len(repeated := self._repeated):
            matrix = np.zeros((len(repeated), len(repeated)))
            matrix[self._slots] = noises[_PARTS][:, self._inner].sum(axis=0)
            inverse = _inverse(factorize(matrix))
            own = self.cells.contrasts[repeated] * (working.slope / working.level)[repeated, None]
            whitened = inverse @ own
            by_entry = whitened @ whitened.T - self._freedom * inverse
            by_part += noises[:, self._inner] @ by_entry[self._slots]
            by_contrast[repeated] = 2 * (self._freedom - (whitened * own).sum(axis=1))
        found[[Setting.COMMON, Setting.DRIFT, Setting.DRIFT_LENGTH, Setting.WHITE]] = by_part

        def by_noise(level: Floats) -> float:
            change = (noises * (self._scales(level) - scales))[_PARTS].sum(axis=0) @ surprise
            return float(change - by_contrast @ np.log(level / working.level))

        louder = working.link.noise_level(working.latent, settings[Setting.POWER] + NUDGE)
        found[Setting.POWER] = by_noise(louder) / NUDGE
        if not self.levels.jump:
            near = self.working(settings[Setting.FLOOR] + NUDGE, settings[Setting.POWER])
            # Each mean and each contrast brings a factor of the link's Jacobian.
            change = by_noise(near.level) + (2 + by_contrast) @ np.log(near.slope / working.slope)
            change -= 2 * solution.weights @ (near.values - working.values)
            found[Setting.FLOOR] = change / NUDGE
