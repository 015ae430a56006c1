"""The size of each decision's effect: by the method's own model, or else by an additive fit.

A search gathers its designs near the best one, so every parameter's recommended value goes with
good scores, whether that parameter matters or not. Only a joint fit tells them apart.
"""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ROUNDS = 12


def modelled_effects(diagnostics: Mapping[str, Any], names: Sequence[str]) -> dict[str, float]:
    """The method's own sizes of the effects, if it gives one for every name."""
    effects = diagnostics.get("effects")
    if not isinstance(effects, Mapping):
        return {}
    sizes = {name: effects.get(name) for name in names}
    usable = {
        n: abs(float(s)) for n, s in sizes.items() if isinstance(s, Real) and math.isfinite(s)
    }
    return usable if len(usable) == len(sizes) else {}


def components(bases: list[Floats], scores: Floats) -> Floats:
    """Return each basis's part of each design's score, as an array of bases by designs.

    A basis has a row for each design; a NaN score is left out of the fit. This is a ridge
    regression with one penalty for each basis, set by MacKay's evidence updates, so that a
    parameter without an effect shrinks to nothing.
    """
    known = np.isfinite(scores)
    # An unstable queue's score would otherwise be all that is fitted.
    lower, upper = np.percentile(scores[known], [15, 80])
    reach = 3 * (upper - lower) or np.inf
    target = np.clip(scores[known], lower - reach, upper + reach)
    if not (scale := target.std()):
        return np.zeros((len(bases), len(scores)))
    target = (target - target.mean()) / scale

    owner = np.repeat(np.arange(len(bases)), [basis.shape[1] for basis in bases])
    features = np.hstack(bases)
    features -= features[known].mean(axis=0)
    fitted = features[known]
    gram, moment = fitted.T @ fitted, fitted.T @ target
    penalties = np.ones(len(bases))
    for _ in range(ROUNDS if len(owner) <= 1000 else 2):
        inverse = np.linalg.inv(gram + np.diag(penalties[owner]))
        weights = inverse @ moment
        freedom = np.bincount(owner, 1 - penalties[owner] * np.diag(inverse))
        residuals = target - fitted @ weights
        noise = residuals @ residuals / max(len(target) - 1 - freedom.sum(), 1)
        sizes = np.bincount(owner, weights**2)
        penalties = np.clip(noise * freedom / (sizes + 1e-12), 1e-3, 1e9)
    parts = [features[:, owner == index] @ weights[owner == index] for index in range(len(bases))]
    return np.array([scale * part for part in parts])


def curve_basis(x: Floats, degree: int) -> Floats:
    """Return Legendre polynomials over the range of `x`, without the constant."""
    unit = 2 * (x - x.min()) / (np.ptp(x) or 1) - 1
    return np.polynomial.legendre.legvander(unit, degree)[:, 1:]


def label_basis(bins: NDArray[np.intp], most: int = 30) -> Floats:
    """Return an indicator for each of the commonest labels."""
    commonest = np.argsort(-np.bincount(bins), kind="stable")[:most]
    return np.equal.outer(bins, commonest).astype(float)
