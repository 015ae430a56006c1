"""Where a run's start-up transient ends, and whether the run is long enough to tell."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

FEWEST_OBSERVATIONS = 100
_BATCH = 5
_ENDINGS = (2, 4, 10, 25)  # the last half, quarter, tenth and twenty-fifth
_MOST_DRIFT = 3.5  # standard errors, which allows for four looks and for skewed waits


def find_cut(runs: Array) -> int | str:
    """The number of observations to drop from each row, or the reason why nobody can tell."""
    count, length = runs.shape
    if length < FEWEST_OBSERVATIONS:
        return f"it has {length} observations, and needs {FEWEST_OBSERVATIONS} or more"
    runs = runs / (np.abs(runs).max() or 1)  # so that no square overflows
    cut = _mser(runs.mean(axis=0))
    if cut <= length // 2:
        kept = runs[:, cut:]
        if np.ptp(kept.mean(axis=0)) < 1e-13:
            return cut
        if not any(_drifts(kept, max(kept.shape[1] // share, _BATCH)) for share in _ENDINGS):
            # A queue that is still filling wanders, and then its start looks like any other dip.
            # Chance makes one such run look worth up to 25 observations, and many runs about 8.
            variance, long_run = _variances(kept)
            if (worth := kept.shape[1] * variance / long_run) >= 8 + 17 / count:
                return cut
            return (
                f"it changes so slowly that its {length:,} observations are worth only about "
                f"{worth:.0f} independent ones. Run it for longer, or give more runs"
            )
    return (
        f"it is still changing in the second half of its {length:,} observations. Run it for "
        "longer, or see whether it is stable at all"
    )


def _mser(values: Array) -> int:
    """The cut that leaves the least standard error: the rule MSER-5 of White (1997)."""
    n = len(values) // _BATCH
    batches = values[: n * _BATCH].reshape(n, _BATCH).mean(axis=1)
    backwards = batches[::-1] - batches[-1]  # centred, so that the sums keep their digits
    kept = np.arange(1, n + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / kept
    statistic = (squares / kept**2)[::-1]
    # A few last batches can agree by chance, so a cut in the last quarter is never considered.
    return int(statistic[: n - n // 4 + 1].argmin()) * _BATCH


def _drifts(runs: Array, last: int) -> bool:
    """Whether the mean of the last observations differs from the others' by more than noise."""
    before, ending = runs[:, :-last], runs[:, -last:]
    _, long_run = _variances(np.hstack([before - before.mean(), ending - ending.mean()]))
    error = np.sqrt(long_run * (1 / before.size + 1 / ending.size))
    return bool(abs(ending.mean() - before.mean()) > _MOST_DRIFT * error)


def _variances(runs: Array) -> tuple[float, float]:
    """The variance of an observation, and n times that of a mean of n of them.

    The second adds up the autocovariances for as long as pairs of them are positive (Geyer, 1992).
    """
    length = runs.shape[1]
    size = 2 << (length - 1).bit_length()
    power = sum(np.abs(np.fft.rfft(run - run.mean(), size)) ** 2 for run in runs)
    covariances = np.fft.irfft(power)[:length] / runs.size
    pairs = covariances[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    positive = pairs[: np.argmax(np.append(pairs, 0) <= 0)]
    return covariances[0], max(2 * positive.sum() - covariances[0], covariances[0])


def welch_curve(values: Array, points: int = 400) -> tuple[NDArray[np.intp], Array]:
    """Some positions, and the moving average at each. As Welch's does, it narrows at the start."""
    reach = len(values) // 50
    at = np.unique(np.linspace(0, len(values) - 1 - reach, min(points, len(values))).astype(int))
    half, sums = np.minimum(at, reach), np.append(0, np.cumsum(values))
    return at, (sums[at + half + 1] - sums[at - half]) / (2 * half + 1)
