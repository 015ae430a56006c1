"""Boesel, Nelson and Kim's (2003) screen-then-select procedure, for unequal earlier samples.

Half of the error rate goes to each stage, and each half is shared among the k - 1 rivals.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import ndtr, stdtrit

from optimizers._methods._selection._sample_stats import Counts, Floats

_BLOCK = 256  # designs screened at a time, to keep memory linear


def pairwise_error(k: int, alpha: float) -> float:
    """1 - (1 - alpha/2)^(1/(k-1)): the chance of error allowed to one rival in one stage."""
    return float(-np.expm1(np.log1p(-alpha / 2) / max(k - 1, 1)))


def screen(n: Counts, means: Floats, variances: Floats, error: float) -> NDArray[np.bool_]:
    """Which designs are not clearly worse than any other."""
    widths = stdtrit(n - 1, error) ** 2 * variances / n
    blocks = (slice(first, first + _BLOCK) for first in range(0, len(n), _BLOCK))
    return np.concatenate(
        [
            (means[rows, None] - means <= np.sqrt(widths[rows, None] + widths)).all(axis=1)
            for rows in blocks
        ]
    )


def required_sizes(n: Counts, variances: Floats, error: float, delta: float) -> Floats:
    """The replications that each design needs in all, should it survive the screen."""
    h = rinott(error, int(n.min()))
    sizes: Floats = np.maximum(n, np.ceil((h / delta) ** 2 * variances))
    return sizes


@lru_cache(maxsize=256)
def rinott(error: float, n: int) -> float:
    """Rinott's constant for two designs, a first stage of n and a confidence of 1 - error.

    It solves E[Phi(-h / sqrt(v/X + v/Y))] = error, where X and Y are chi-squared on v = n - 1
    degrees of freedom. The sum runs over log(X/v), since for a small n the answer is decided far
    out in the lower tail.
    """
    v = n - 1
    reach = 2 * (20 - np.log(error)) / v
    logs = np.linspace(-reach - np.sqrt(2 * reach), np.log1p(reach + np.sqrt(2 * reach)), 200)
    density = np.exp(v / 2 * (logs - np.expm1(logs)))
    density /= density.sum()
    scales = 1 / np.sqrt(np.exp(-logs)[:, None] + np.exp(-logs))

    def surplus(h: float) -> float:
        return float(density @ ndtr(-h * scales) @ density) - error

    return float(brentq(surplus, 0, -2.1 * stdtrit(v, error / 2), rtol=1e-9))
