"""Which values lie above the lower convex envelope of the others, and by which simplex."""

from copy import copy

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr

Floats = NDArray[np.float64]


class Envelope:
    """For each sampled point z, the simplex around z whose interpolation at z is lowest.

    That is one small linear program a point. All of them take their simplex-method steps
    together, and each starts from its last simplex, which stays feasible when the values change.
    Points are rows that span their space, with a final 1, so that a simplex is a square matrix.
    """

    def __init__(self, points: Floats) -> None:
        count, size = points.shape
        self._sampled = self._points = points
        frame = qr(points.T, mode="r", pivoting=True)[1][:size]
        own = np.abs(np.linalg.solve(points[frame].T, points.T)).argmax(axis=0)
        self._corners = np.tile(frame, (count, 1))
        self._corners[np.arange(count), own] = np.arange(count)
        self._inverses = np.linalg.inv(points[self._corners])
        # On a grid many steps tie and could cycle. Nudging z into its first simplex breaks ties.
        nudge = 1e-10 * np.sqrt(np.arange(2, size + 2) * np.pi % 1 + 1)
        self._nudged = points + nudge @ points[self._corners]
        # A point that reaches furthest in its own direction has no simplex around it. In many
        # dimensions that is nearly every point, and skipping those is most of the saving.
        reach = points @ points.T
        self._own_reach = reach.diagonal() - 1e-9
        self._enclosed = (reach >= self._own_reach[:, None]).sum(axis=1) > 1

    def including(self, point: Floats) -> "Envelope":
        """A copy in which one more point may serve as a corner. Its value comes last."""
        other = copy(self)
        other._points = np.concatenate([self._points, point[None]])
        other._corners, other._inverses = self._corners.copy(), self._inverses.copy()
        other._enclosed = self._enclosed | (self._sampled @ point >= self._own_reach)
        return other

    def cuts(self, values: Floats, tolerance: Floats) -> Floats:
        """One row a for each value that is too high: a @ g <= 0 holds for every convex g."""
        self._descend(values, tolerance / 10)
        shares = (self._sampled[:, None] @ self._inverses)[:, 0]
        envelope = (shares * values[self._corners]).sum(axis=1)
        above = np.flatnonzero(values[: len(envelope)] - envelope > tolerance)
        rows = np.zeros((len(above), len(values)))
        each = np.arange(len(above))
        rows[each[:, None], self._corners[above]] = -shares[above]
        rows[each, above] += 1
        return rows

    def _descend(self, values: Floats, tolerance: Floats) -> None:
        """Swap corners until no point lies below the plane through any simplex."""
        moving = np.flatnonzero(self._enclosed)
        inverses = self._inverses[moving]
        for _ in range(100 + 20 * self._points.shape[1]):
            planes = (inverses @ values[self._corners[moving], None])[..., 0]
            clearance = values - planes @ self._points.T
            rounding = 1e-12 * np.abs(planes).sum(axis=1)
            below = clearance.min(axis=1) < -tolerance[moving] - rounding
            if not below.any():
                return
            moving, inverses = moving[below], inverses[below]
            entering = clearance[below].argmin(axis=1)
            shares = (self._nudged[moving, None] @ inverses)[:, 0]
            direction = (self._points[entering, None] @ inverses)[:, 0]
            steps = np.full(shares.shape, np.inf)
            np.divide(shares, direction, out=steps, where=direction > 1e-8)
            self._corners[moving, steps.argmin(axis=1)] = entering
            inverses = self._inverses[moving] = np.linalg.inv(self._points[self._corners[moving]])
        raise RuntimeError("the simplex method did not settle")
