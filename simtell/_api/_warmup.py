"""Where a run's start-up transient ends, by the rule MSER-5."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters import Tally
from simtell._stats._digits import number

_BATCH = 5
_FEWEST_OBSERVATIONS = 100


@dataclass(frozen=True)
class Warmup:
    """A proposed warm-up. `cut`, `time` and `mean` are None when the run is too short to tell.

    Attributes:
        cut: How many observations to drop.
        time: When the first one that is kept was made, where times are known.
        mean: The mean of those that are kept.
        observations: How many there were in all.
    """

    cut: int | None
    time: float | None
    mean: float | None
    observations: int

    @property
    def too_short(self) -> bool:
        """Whether the run is too short to tell."""
        return self.cut is None

    def __str__(self) -> str:
        if self.cut is None:
            why = (
                f"it has {self.observations} observations, and needs {_FEWEST_OBSERVATIONS} or more"
                if self.observations < _FEWEST_OBSERVATIONS
                else f"it is still changing in the second half of its {self.observations:,} "
                "observations. Run it for longer, or see whether it is stable at all"
            )
            return f"The run is too short to tell: {why}."
        if self.cut == 0:
            return f"No warm-up is needed. The mean is {number(self.mean or 0.0)}."
        when = "" if self.time is None else f", up to time {self.time:.6g}"
        return (
            f"Drop the first {self.cut:,} of {self.observations:,} observations{when}. "
            f"The mean of the rest is {number(self.mean or 0.0)}."
        )


def warmup(series: Any, *, times: Any = None) -> Warmup:
    """Propose how much of a run's output to discard.

    Args:
        series: Observations in order of time, or a `Tally`. A list of several, one for each
            replication, is averaged position by position, which gives a steadier answer.
        times: When each observation was made. A `Tally` brings its own.

    Returns:
        The cut by the rule MSER-5, or a `Warmup` that says that the run is too short.

    Raises:
        TypeError: `series` is not a series of numbers.
        ValueError: It holds NaN or infinity, or `times` has another length.
    """
    values = _averaged(series, "values")
    if times is None and all(isinstance(run, Tally) for run in _runs(series)):
        times = series
    moments = None if times is None else _averaged(times, "times")
    if moments is not None and len(moments) != len(values):
        raise ValueError(f"There are {len(values)} observations but {len(moments)} times.")
    cut = _mser(values) if len(values) >= _FEWEST_OBSERVATIONS else None
    if cut is None:
        return Warmup(None, None, None, len(values))
    time = None if moments is None else float(moments[cut]) if cut else 0.0
    return Warmup(cut, time, float(values[cut:].mean()), len(values))


def _mser(values: NDArray[np.float64]) -> int | None:
    """Return the cut that leaves the least standard error, or None if it is past the middle."""
    n = len(values) // _BATCH
    batches = values[: n * _BATCH].reshape(n, _BATCH).mean(axis=1)
    backwards = batches[::-1] - batches[-1]  # centred, so that the sums keep their digits
    kept = np.arange(1, n + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / kept
    statistic = (squares / kept**2)[::-1]
    # A few last batches can agree by chance, so a cut in the last quarter is never considered.
    best = int(statistic[: n - n // 4 + 1].argmin())
    return best * _BATCH if best <= n // 2 else None


def _runs(series: Any) -> list[Any]:
    if isinstance(series, Tally):
        return [series]
    if hasattr(series, "columns") or isinstance(series, Mapping):
        raise TypeError('warmup takes one series. Pick the column, as in warmup(table["wait"]).')
    if isinstance(series, str) or not hasattr(series, "__len__"):
        raise TypeError(
            "warmup takes the observations of a run, as a list, an array or a Tally, "
            f"not {series!r:.100}."
        )
    first: Any = next(iter(series), None)
    several = isinstance(first, Tally) or np.ndim(first) > 0
    return list(series) if several else [series]


def _averaged(series: Any, field: str) -> NDArray[np.float64]:
    runs = [getattr(run, field) if isinstance(run, Tally) else run for run in _runs(series)]
    try:
        arrays = [np.asarray(run, dtype=float) for run in runs]
    except (TypeError, ValueError) as error:
        raise TypeError(f"The {field} must all be numbers: {error}") from None
    if any(array.ndim != 1 for array in arrays):
        raise ValueError(f"The {field} must be one series, or one series for each replication.")
    if not all(np.isfinite(array).all() for array in arrays):
        raise ValueError(f"The {field} include NaN or infinity. Leave those observations out.")
    shortest = min(map(len, arrays))
    return np.asarray(np.mean([array[:shortest] for array in arrays], axis=0))
