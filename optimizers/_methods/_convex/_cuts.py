"""q(x) in any dimension, by adding only the convexity constraints that a fit breaks."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from optimizers._methods._convex._envelope import Envelope

Floats = NDArray[np.float64]

_TOLERANCE = 1e-6  # in standard errors
_FREE_WEIGHT = 1e-4  # g(x) has no data; a slight pull on it changes q only by this squared
_MAX_ROUNDS = 100


class CutFit:
    """Convex fits to weighted means at points in space.

    Lim's program has a constraint for each pair of points and a subgradient for each point.
    Without the subgradients it says that no value lies above a simplex around it. Few of those
    constraints bind, so we project the means onto the ones known, add the ones broken, and repeat.
    Each round raises the misfit toward q(x), which lets a hopeless x be dropped early.

    Raises RuntimeError or LinAlgError when rounding stops the rounds from settling.
    """

    def __init__(self, points: Floats, means: Floats, weights: Floats) -> None:
        self._origin = points.mean(axis=0)
        _, lengths, axes = np.linalg.svd(points - self._origin, full_matrices=False)
        spanned = lengths > 1e-9
        self._axes, self._lengths = axes[spanned], lengths[spanned] / math.sqrt(len(points))
        self._envelope = Envelope(np.array([self._lifted(point) for point in points]))

        bottom = means.argmin()
        self._means = np.append(means - means[bottom], 0)
        errors = 1 / np.sqrt(weights)
        self._errors = np.append(errors, errors[bottom] / math.sqrt(_FREE_WEIGHT))
        self._tolerance = _TOLERANCE * errors + 1e-11 * self._means[:-1]

        fitted, cuts, self.least = self._means[:-1], np.zeros((0, len(means))), 0.0
        binding = cuts
        for _ in range(_MAX_ROUNDS):
            broken = self._envelope.cuts(fitted, self._tolerance)
            if not len(broken):
                break
            cuts = np.concatenate([cuts, broken])
            fitted, self.least, binds = self._project(cuts)
            binding = cuts[binds]
        else:
            raise RuntimeError("the convex fit did not settle")
        self.lowest = int(fitted.argmin())
        self._fitted = np.append(fitted, fitted.min())
        self._binding = np.pad(binding, ((0, 0), (0, 1)))
        # Row z says g(x) <= g(z).
        self._floors = np.column_stack([-np.eye(len(means)), np.ones(len(means))])

    def q(self, point: Floats, cutoff: float) -> float:
        """The least misfit of a convex function that is lowest at `point`; inf past `cutoff`."""
        offset = point - self._origin
        if np.abs(offset - self._axes @ offset @ self._axes).max() > 1e-8:
            return self.least  # off the sampled points' plane, where any fit can dip
        envelope = self._envelope.including(self._lifted(point))
        fitted, misfit = self._fitted, self.least
        cuts = np.concatenate([self._binding, self._floors])
        for _ in range(_MAX_ROUNDS):
            broken = envelope.cuts(fitted, self._tolerance)
            if not len(broken):
                return misfit
            cuts = np.concatenate([cuts, broken])
            before = fitted
            fitted, misfit, _ = self._project(cuts)
            if misfit > cutoff:
                return math.inf
            if (broken @ fitted > broken @ before / 2).any():
                break
        raise RuntimeError("the convex fit did not settle")

    def _lifted(self, point: Floats) -> Floats:
        return np.append(self._axes @ (point - self._origin) / self._lengths, 1)

    def _project(self, cuts: Floats) -> tuple[Floats, float, NDArray[np.bool_]]:
        """The values nearest the means with cuts @ g <= 0, their misfit, and the binding cuts."""
        means, errors = self._means[: cuts.shape[1]], self._errors[: cuts.shape[1]]
        normals = cuts * errors
        normals /= np.linalg.norm(normals[:, : len(self._tolerance)], axis=1, keepdims=True)
        # Dependent cuts now and then derail the solver, which shows as a duality gap. A slight
        # ridge makes them independent.
        for ridge in (0, 1e-7):
            system, target = normals.T, means / errors
            if ridge:
                system = np.concatenate([system, ridge * np.eye(len(cuts))])
                target = np.pad(target, (0, len(cuts)))
            multipliers = nnls(system, target, maxiter=30 * len(cuts))[0]
            residuals = multipliers @ normals
            fitted = means - residuals * errors
            observed = residuals[: len(self._tolerance)]
            misfit = float(observed @ observed)
            if abs(residuals @ (fitted / errors)) <= 1e-6 * (1 + misfit):
                return fitted, misfit, multipliers > 0
        raise RuntimeError("the projection is not exact")
