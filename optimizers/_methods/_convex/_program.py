"""q(x) by the quadratic program of Lim's Proposition 1, through cvxpy."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class ProgramFit:
    """Slow, but it copes with data too ill-conditioned for the other fits."""

    def __init__(self, points: Floats, means: Floats, weights: Floats) -> None:
        unit = 1 / np.sqrt(np.median(weights))
        self._points = points
        self._means = (means - means.min()) / unit
        self._roots = np.sqrt(weights) * unit
        self.least, fitted = self._solve(None)
        self.lowest = int(fitted.argmin())

    def q(self, point: Floats, cutoff: float) -> float:
        """The least misfit of a convex function that is lowest at `point`; inf past `cutoff`."""
        misfit = self._solve(point)[0]
        return misfit if misfit <= cutoff else np.inf

    def _solve(self, lowest: Floats | None) -> tuple[float, Floats]:
        try:
            import cvxpy as cp
        except ImportError as error:
            raise RuntimeError("cvxpy is not installed") from error

        points, count = self._points, len(self._points)
        z, w = np.nonzero(~np.eye(count, dtype=bool))
        g, subgradients = cp.Variable(count), cp.Variable(points.shape)
        rises = cp.sum(cp.multiply(subgradients[z], points[w] - points[z]), axis=1)
        constraints = [g[z] + rises <= g[w]]
        if lowest is not None:  # zero is a subgradient at a minimum, so it needs no variable
            bottom = cp.Variable()
            toward = cp.sum(cp.multiply(subgradients, lowest - points), axis=1)
            constraints += [g + toward <= bottom, bottom <= g]
        misfit = cp.sum_squares(cp.multiply(self._roots, self._means - g))
        try:
            value = cp.Problem(cp.Minimize(misfit), constraints).solve(solver=cp.CLARABEL)
        except cp.SolverError as error:
            raise RuntimeError(str(error)) from error
        if g.value is None:
            raise RuntimeError("cvxpy found no convex fit")
        return max(float(value), 0.0), g.value
