"""Step 2 of the paper: q(x) and p(x), each worked out when it is first needed."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, chdtri

from optimizers._methods._convex._cuts import CutFit
from optimizers._methods._convex._line import LineFit
from optimizers._methods._convex._program import ProgramFit

Floats = NDArray[np.float64]

NEGLIGIBLE = 1e-9  # a p(x) below this share of the largest counts as zero
_UNDERFLOW = 1e-250
_UNSETTLED = (RuntimeError, np.linalg.LinAlgError)


def coordinates(points: Floats) -> Floats:
    """The points on as few axes as they span, at a scale near 1. Convexity is unchanged."""
    ranges = np.ptp(points, axis=0)
    scaled = (points - points[0]) / np.where(ranges > 0, ranges, 1)
    _, lengths, axes = np.linalg.svd(scaled, full_matrices=False)
    reduced: Floats = scaled @ axes[: max(1, np.count_nonzero(lengths > 1e-9))].T
    return reduced


def log_p(q: float, freedom: int) -> float:
    """log P(chi-squared >= q), also where the probability itself underflows."""
    p = float(chdtrc(freedom, q))
    if p > _UNDERFLOW:
        return math.log(p)
    if q == math.inf:
        return -math.inf
    power, half = freedom / 2 - 1, q / 2
    return power * math.log(half) - half - math.lgamma(power + 1) - math.log1p(-power / half)


class Plausibility:
    """How well each of `points` can be the minimum, given weighted means at the rows `sampled`."""

    def __init__(
        self,
        points: Floats,
        sampled: NDArray[np.int64],
        means: Floats,
        weights: Floats,
        cvxpy: bool = False,
    ) -> None:
        self._points, self._sampled = points, sampled
        self._data = points[sampled], means, weights
        self._q = np.full(len(points), np.nan)
        self._program: ProgramFit | None = None
        self._fit: LineFit | CutFit | ProgramFit | None = None
        self.least, self._lowest = 0.0, int(sampled[means.argmin()])
        if len(sampled) > 1:
            self._fit = self._first_fit(cvxpy)
        if self._fit is not None:
            self.least, self._lowest = self._fit.least, int(sampled[self._fit.lowest])
        # The best convex fit is lowest somewhere, so its misfit is the least q(x) of all.
        self._q[self._lowest] = self.least
        self._top = log_p(self.least, len(sampled))
        smallest = NEGLIGIBLE * math.exp(self._top)
        self._cutoff = self.least + 60  # out in the tail, p falls about e-fold as q rises by 2
        if smallest > _UNDERFLOW:
            self._cutoff = float(chdtri(len(sampled), smallest))

    def q(self) -> Floats:
        """q(x) at every point; inf where p(x) is negligible."""
        distances = np.abs(self._points - self._points[self._lowest]).sum(axis=1)
        for i in np.argsort(distances).tolist():
            self._q_at(i)
        return self._q

    def p(self) -> Floats:
        """The chance of a misfit as large as q(x), were x the minimum. It does not sum to one."""
        p: Floats = chdtrc(len(self._sampled), self.q())
        return p

    def draw(self, count: int, rng: np.random.Generator) -> list[int]:
        """Points in proportion to p(x), with replacement, solving only for those proposed.

        This is rejection sampling. A point's bound is the largest p until its own is known.
        """
        bounds = np.ones(len(self._points))
        drawn: list[int] = []
        while len(drawn) < count:
            cumulative = bounds.cumsum()
            i = int(cumulative.searchsorted(rng.random() * cumulative[-1], side="right"))
            share = math.exp(min(log_p(self._q_at(i), len(self._sampled)) - self._top, 0))
            if rng.random() * bounds[i] < share:
                drawn.append(i)
            bounds[i] = share
        return drawn

    def _first_fit(self, cvxpy: bool) -> LineFit | CutFit | ProgramFit | None:
        """None if no solver copes, and then no point is ruled out."""
        quick = LineFit if self._points.shape[1] == 1 else CutFit
        for kind in [ProgramFit] if cvxpy else [quick, ProgramFit]:
            try:
                fit: LineFit | CutFit | ProgramFit = kind(*self._data)
            except _UNSETTLED:
                continue
            return fit
        return None

    def _q_at(self, i: int) -> float:
        if math.isnan(self._q[i]):
            self._q[i] = self._solve(self._points[i])
        return float(self._q[i])

    def _solve(self, point: Floats) -> float:
        if self._fit is None:
            return self.least
        with suppress(*_UNSETTLED):
            return self._fit.q(point, self._cutoff)
        with suppress(*_UNSETTLED):
            self._program = self._program or ProgramFit(*self._data)
            return self._program.q(point, self._cutoff)
        return self.least
