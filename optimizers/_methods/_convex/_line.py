"""q(x) when the designs lie on a line: one non-negative least-squares problem a point."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

Floats = NDArray[np.float64]


class LineFit:
    """Convex fits to weighted means at positions on a line.

    A convex function that is lowest at x is a constant plus hinges that rise away from x, with
    weights that are not negative. Hinges are needed only at x and at the sampled positions.
    """

    def __init__(self, points: Floats, means: Floats, weights: Floats) -> None:
        positions = points[:, 0]
        order = np.argsort(positions)
        self._positions = positions[order]
        self._roots = np.sqrt(weights[order])
        self._shares = weights[order] / weights.sum()
        self._target = self._centred(means[order])
        offsets = self._positions - self._positions[:, None]
        self._rising = self._centred(np.maximum(offsets, 0))
        self._falling = self._centred(np.maximum(-offsets, 0))

        hinges = np.concatenate([self._rising, self._falling[-1:]])
        slopes, residual = nnls(hinges.T, self._target, maxiter=30 * len(hinges))
        self.least = float(residual) ** 2
        self.lowest = int(order[np.argmin(slopes @ hinges / self._roots)])
        self._centre = float(positions[self.lowest])
        self._left, self._right = -math.inf, math.inf

    def q(self, point: Floats, cutoff: float) -> float:
        """The least misfit of a convex function that is lowest at `point`; inf past `cutoff`."""
        x = float(point[0])
        if not self._left < x < self._right:
            return math.inf
        split = self._positions.searchsorted(x)
        at_x = self._centred(np.maximum(np.multiply.outer((1, -1), self._positions - x), 0))
        hinges = np.concatenate([self._falling[:split], at_x, self._rising[split:]])
        misfit = float(nnls(hinges.T, self._target, maxiter=30 * len(hinges))[1]) ** 2
        if misfit <= cutoff:
            return misfit
        # Blending two fits moves the minimum through every point between theirs, so q only
        # grows away from the centre: all that lies beyond x is past the cutoff too.
        if x < self._centre:
            self._left = x
        else:
            self._right = x
        return math.inf

    def _centred(self, rows: Floats) -> Floats:
        """Take the free constant out of each row, and scale it to standard errors."""
        centred: Floats = (rows - (rows @ self._shares)[..., None]) * self._roots
        return centred
