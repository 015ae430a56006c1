"""How well any inputs explain the observed means: a synthetic likelihood on the surrogate.

The observed means are taken to be normal around the model's (Wood, 2010), with the noise of that
many periods and the surrogate's own error. docs/methods/matching.md describes the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.special import chdtri, ndtri
from scipy.stats import rankdata

from adapters._blas import one_blas_thread
from adapters._space import Design
from optimizers._surrogate import Floats, MetricSurface, squared_distances, tags_of
from simtell._stats._observed import LEVEL, Observed
from simtell._stats._particles import Cube, draw

NEAR, FAR = 0.4, 0.02  # the share of replications that set the noise, and the weight of the rest
REFUTED = 0.005  # the level at which nothing fits
PARTICLES, ROUNDS = 500, 4
WAVE_PARTICLES, WAVE_POWER = 200, 0.4  # a wave looks wider than what fits, to learn its borders
TANGLED = 0.8  # the partial correlation of two inputs that cannot be told apart
LOOSE = 0.2  # of its spread beforehand, which one of those two must still have
UNINFORMED = 0.85  # of its spread beforehand, which an input keeps if the data say little
AT_AN_EDGE = 0.04  # of a range's width: so near a bound, draws are as dense there as anywhere


@dataclass(frozen=True)
class Fit:
    """Inputs and metrics are given by position, and designs as rows of the encoding."""

    best: Floats
    ends: Floats  # a row of lows and a row of highs
    draws: Floats  # none, if nothing fits
    conflicts: list[int] = field(default_factory=list)
    tangled: list[tuple[int, int]] = field(default_factory=list)
    uninformed: list[int] = field(default_factory=list)
    edges: dict[int, int] = field(default_factory=dict)  # 0 for the low end, 1 for the high one
    blur: float = 1.0  # how many times the surrogate's error widens what the data leave open


class Synthetic:
    """`values` has a row for each of the `designs`, which may repeat, and NaN for a failure."""

    def __init__(
        self, cube: Cube, observed: Observed, designs: Sequence[Design], values: Floats
    ) -> None:
        self._cube, self._observed = cube, observed
        everything = cube.encoding.rows(designs)
        _, first, design = np.unique(tags_of(everything), return_index=True, return_inverse=True)
        rows, good = everything[first], np.isfinite(values)
        counts = np.array([np.bincount(design, each) for each in good.T]).T
        self._tried, self._works = cube.shares(rows), counts.min(axis=1) > 0
        with one_blas_thread():
            self._surfaces = [MetricSurface(cube.encoding, rows, design, x) for x in values.T]
            means = self._predict(rows)[0]
        self._shape = np.array([x.noise(own)[0] for x, own in self._each(means.T)]).T

        # Deviations within a design show the noise, whatever the surrogate makes of its mean.
        sums = np.array([np.bincount(design, each) for each in np.where(good, values, 0).T]).T
        scale = np.sqrt(counts / np.maximum(counts - 1, 1) / self._shape)
        scores = (values - (sums / np.maximum(counts, 1))[design]) * scale[design]
        scores[counts[design] < 2] = np.nan
        self._extra = np.zeros(len(observed.columns))
        self._learn_noise(scores, np.ones(len(scores)))
        with one_blas_thread():
            distance = self.distances(rows)[0][design]
        near = distance <= np.quantile(distance, NEAR)
        self._learn_noise(scores, np.where(near, 1.0, FAR))
        for at, (surface, mean) in enumerate(self._each(observed.means)):
            shape, rare = (float(x[0]) for x in surface.noise(np.array([mean])))
            own, freedom = max(self._variance[at] * shape, rare), max(observed.counts[at] - 1, 1)
            # Where reality varies more than the model, its mean is less sure than the model says.
            if observed.variances[at] > own * chdtri(freedom, LEVEL) / freedom:
                self._extra[at] = observed.variances[at] - own

    def _each(self, values: Floats) -> list[tuple[MetricSurface, Floats]]:
        return list(zip(self._surfaces, values, strict=True))

    def _predict(self, rows: Floats) -> Floats:
        found = [x.predict(rows, float(mean)) for x, mean in self._each(self._observed.means)]
        return np.array(found).transpose(1, 2, 0)

    def _learn_noise(self, scores: Floats, weights: Floats) -> None:
        known = np.nan_to_num(scores) * np.sqrt(weights)[:, None]
        products, width = known.T @ known, scores.shape[1]
        self._variance = products.diagonal() / np.maximum(weights @ np.isfinite(scores), 1e-9)
        sizes = np.sqrt(products.diagonal()) + 1e-150
        kept = 0.98 * weights.sum() / (weights.sum() + 2 * width)  # few runs overstate the ties
        self._correlation = kept * products / np.outer(sizes, sizes)
        np.fill_diagonal(self._correlation, 1.0)

    def distances(self, rows: Floats, used: Sequence[int] | None = None) -> tuple[Floats, Floats]:
        """Squared distances from the data, and the log of the volume that the surrogate adds."""
        observed, (means, errors) = self._observed, self._predict(rows)
        own = zip(self._each(means.T), observed.means, strict=True)
        shape, rare = np.array([x.noise(mean, to) for (x, mean), to in own]).transpose(1, 2, 0)
        variance = np.maximum(self._variance * shape, rare)
        rounding = np.square(1e-6 * observed.means) + 1e-200
        periods = observed.counts / observed.inflation
        total = np.sqrt((variance + self._extra) / periods + errors**2 + rounding)
        noise, errors = np.sqrt(variance / periods) / total, errors / total
        # The surfaces share their replications, but each has its own faults too.
        alone = np.eye(len(periods))
        covariance = self._correlation * noise[:, None] * noise[..., None]
        covariance += (self._correlation + alone) / 2 * errors[:, None] * errors[..., None]
        covariance[:, alone > 0] = 1.0
        scores = ((observed.means - means) / total).clip(-1e6, 1e6)
        volume = -np.log(np.maximum(1 - errors**2, 1e-12))
        if used is not None:
            scores, volume = scores[:, used], volume[:, used]
            covariance = covariance[:, used][..., used]
        found = (scores * np.linalg.solve(covariance, scores[..., None])[..., 0]).sum(axis=1)
        if not self._works.all():  # the real system works, so it is not where the model fails
            shares = self._cube.shares(rows)
            nearest = squared_distances(shares, self._tried, shares @ self._tried.T).argmin(axis=1)
            found += 1e3 * ~self._works[nearest]
        return found, volume.sum(axis=1)

    def _log_likelihood(self, rows: Floats, used: Sequence[int] | None = None) -> Floats:
        distance, volume = self.distances(rows, used)
        return -(distance + volume) / 2

    def wave(self, n: int, rng: np.random.Generator) -> Floats:
        """Where to run next: n rows that may fit, far from each other."""
        with one_blas_thread():
            points, _ = draw(self._cube, self._log_likelihood, WAVE_PARTICLES, rng, WAVE_POWER)
        scaled = points / (points.std(axis=0) + 1e-12)
        chosen, apart = [int(rng.integers(len(points)))], np.full(len(points), np.inf)
        while len(chosen) < n:
            apart = np.minimum(apart, np.square(scaled - scaled[chosen[-1]]).sum(axis=1))
            chosen.append(int(np.argmax(apart * rng.random(len(apart)))))
        return self._cube.rows(points[chosen])

    def fit(self, rng: np.random.Generator) -> Fit:
        cube, metrics = self._cube, list(range(len(self._surfaces)))
        with one_blas_thread():
            points, logs = draw(cube, self._log_likelihood, PARTICLES, rng, rounds=ROUNDS)
            # Of points that fit equally well, the one in their midst is the best.
            off = (points - np.median(points, axis=0)) / (points.std(axis=0) + 1e-12)
            best = cube.rows(points[np.argmax(logs - np.square(off).sum(axis=1) / 8)])
            distance, volume = self.distances(cube.rows(points[:PARTICLES]))
            if _refuted(distance, len(metrics)):
                whole = np.array([cube.encoding.low, cube.encoding.high])
                return Fit(best, whole, points[:0], self._conflicts(best, rng))
        ends = np.quantile(points, [0.025, 0.975], axis=0)
        before = cube.spread(PARTICLES, rng)
        left = points.std(axis=0) / np.maximum(before.std(axis=0), 1e-12)
        vague = left >= UNINFORMED
        touching = np.abs(ends - [[0], [1]]) <= AT_AN_EDGE * np.ptp(ends, axis=0)
        pairs = sorted(x for x in _tangled(points) - _tangled(before) if max(left[[*x]]) > LOOSE)
        edges = {
            int(at): int(end)
            for end, at in np.argwhere(touching & ~touching[::-1] & ~vague)
            if not any(at in pair for pair in pairs)
        }
        return Fit(
            best,
            cube.rows(np.where(touching, [[0.0], [1.0]], ends)),
            cube.rows(rng.permutation(points)[:PARTICLES]),
            tangled=pairs,
            uninformed=[at for at in np.flatnonzero(vague).tolist() if at not in sum(pairs, ())],
            edges=edges,
            blur=float(np.exp(np.median(volume) / len(metrics) / 2)),
        )

    def _conflicts(self, best: Floats, rng: np.random.Generator) -> list[int]:
        """Metrics that nothing fits together, and of which none can be left out."""
        metrics = list(range(len(self._surfaces)))
        for at in sorted(metrics, key=lambda at: self.distances(best[None], [at])[0][0]):
            if rest := [other for other in metrics if other != at]:
                likelihood = partial(self._log_likelihood, used=rest)
                rows = self._cube.rows(draw(self._cube, likelihood, WAVE_PARTICLES, rng)[0])
                if _refuted(self.distances(rows, rest)[0], len(rest)):
                    metrics = rest
        return metrics


def _refuted(distances: Floats, metrics: int) -> bool:
    """Whether even the nearest draw is too far from the data.

    Each input that the data pin down takes a degree of freedom, and adds about 1 to a usual draw.
    """
    pinned = np.median(distances) - distances.min()
    return bool(distances.min() > chdtri(max(metrics - pinned, 1), REFUTED))


def _tangled(points: Floats) -> set[tuple[int, int]]:
    """Pairs that move together once the others are held. Ranks straighten a curved ridge."""
    scores = ndtri(rankdata(points, axis=0) / (len(points) + 1))
    precision = np.linalg.inv(scores.T @ scores / len(scores) + 1e-6 * np.eye(scores.shape[1]))
    sizes = np.sqrt(precision.diagonal())
    strong = np.abs(precision) > TANGLED * np.outer(sizes, sizes)
    return {(a, b) for a, b in np.argwhere(np.triu(strong, 1)).tolist()}
