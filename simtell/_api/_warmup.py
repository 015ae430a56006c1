"""A proposed warm-up, from the observations of pilot runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from adapters import Tally
from adapters._observations import is_frame
from simtell._stats._digits import number
from simtell._stats._transient import find_cut, welch_curve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SECOND = timedelta(seconds=1)


@dataclass(frozen=True)
class Warmup:
    """A proposed warm-up. `cut`, `time` and `mean` are None when the run is too short to tell.

    Attributes:
        cut: How many observations to drop.
        time: When the first one that is kept was made, where times are known. It is a date or a
            duration if they were.
        mean: The mean of those that are kept.
        observations: How many there were in all.
        design: Of several designs, the one that these figures are for: the first whose run is too
            short, or else the one with the longest warm-up.
        designs: The proposal for each of them.
    """

    cut: int | None
    time: Any
    mean: float | None
    observations: int
    design: str | None = None
    designs: Mapping[str, "Warmup"] = field(default_factory=dict, hash=False, repr=False)
    _why: str = field(default="it has not settled", compare=False, repr=False)
    # For the plot: the moving average, where along the axis it lies, and where the cut does.
    _curve: tuple[list[float], list[float]] = field(default=([], []), compare=False, repr=False)
    _axis: str = field(default="Observation", compare=False, repr=False)
    _cut_at: float | None = field(default=None, compare=False, repr=False)

    @property
    def too_short(self) -> bool:
        """Whether the run is too short to tell."""
        return self.cut is None

    def figure(self) -> "Figure":
        """Draw each design's moving average, in the manner of Welch (1983), with the cut.

        The curve should be level from the cut on. A dotted line is the mean of what is kept.
        """
        from simtell._present._charts._welch_chart import welch_chart

        curves = {
            f"{name} (too short)" if self.designs and each.too_short else name: (
                *each._curve,
                each.mean,
            )
            for name, each in (self.designs or {"Pilot runs": self}).items()
        }
        return welch_chart(curves, self._cut_at, self._axis).figure()

    def __str__(self) -> str:
        if self.cut is None:
            whose = "" if self.design is None else f" of {self.design!r}"
            return f"The run{whose} is too short to tell: {self._why}."
        if self.cut == 0:
            mean = f" The mean is {number(self.mean or 0.0)}."
            return "No design needs a warm-up." if self.designs else f"No warm-up is needed.{mean}"
        time = f"{self.time:.6g}" if isinstance(self.time, float) else self.time
        return (
            ("" if self.design is None else f"The longest warm-up is that of {self.design!r}. ")
            + f"Drop the first {self.cut:,} of {self.observations:,} observations"
            + ("" if time is None else f", up to time {time}")
            + f". The mean of the rest is {number(self.mean or 0.0)}."
        )


def warmup(series: Any, *, times: Any = None) -> Warmup:
    """Propose how much of a run's output to discard.

    Args:
        series: Observations in order of time, or a `Tally`. A list of several, one for each
            replication, is averaged position by position, which gives a steadier answer. A dict
            holds the runs of several designs, by name.
        times: When each observation was made, as numbers, dates or durations; for several designs,
            a dict of those or one for all. A `Tally` brings its own, and so does a pandas Series
            that is indexed by time.

    Returns:
        The cut by the rule MSER-5, or a `Warmup` that says that the run is too short.

    Raises:
        TypeError: `series` is not a series of numbers.
        ValueError: It holds NaN or infinity, or `times` has another length.
    """
    if not isinstance(series, Mapping):
        return _proposal(series, times)
    if not series:
        raise ValueError("warmup got no designs.")
    designs = {}
    for name, runs in series.items():
        try:
            own = times.get(name) if isinstance(times, Mapping) else times
            designs[str(name)] = _proposal(runs, own)
        except (TypeError, ValueError) as error:
            raise type(error)(f"For {name!r}: {error}") from None
    if len({each._axis for each in designs.values()}) > 1:
        raise ValueError("To compare warm-ups, give times of one kind for all designs, or none.")
    longest = max(designs, key=lambda name: (designs[name].too_short, designs[name]._cut_at or 0))
    return replace(designs[longest], design=longest, designs=designs)


def _proposal(series: Any, times: Any) -> Warmup:
    given = _runs(series)
    runs = _aligned([run.values if isinstance(run, Tally) else run for run in given], "values")
    values = runs.mean(axis=0)
    clocks = [_own_times(run) for run in given] if times is None else _runs(times)
    timed = all(clock is not None for clock in clocks)
    moments, origin = _moments(clocks) if timed else (np.arange(len(values), dtype=float), None)
    if len(moments) != len(values):
        raise ValueError(f"There are {len(values)} observations but {len(moments)} times.")
    axis = "Time" if timed else "Observation"
    at, averages = welch_curve(values)
    # Dates and durations are in seconds here, and hours suit a plot better.
    along, axis = (moments, axis) if origin is None else (moments / 3600, "Hours from the start")
    plot: dict[str, Any] = {"_curve": (along[at].tolist(), averages.tolist()), "_axis": axis}
    if isinstance(cut := find_cut(runs), str):
        return Warmup(None, None, None, len(values), _why=cut, **plot)
    time: Any = float(moments[cut]) if cut else 0.0
    time = None if not timed else time if origin is None else origin + time * _SECOND
    plot["_cut_at"] = float(along[cut]) if cut else 0.0
    return Warmup(cut, time, float(values[cut:].mean()), len(values), **plot)


def _runs(series: Any) -> list[Any]:
    if isinstance(series, Tally):
        return [series]
    if is_frame(series) or isinstance(series, Mapping):
        raise TypeError('warmup takes one series. Pick the column, as in warmup(table["wait"]).')
    if isinstance(series, str) or not hasattr(series, "__len__"):
        raise TypeError(
            "warmup takes the observations of a run, as a list, an array or a Tally, "
            f"not {series!r:.100}."
        )
    first: Any = next(iter(series), None)
    several = isinstance(first, Tally) or np.ndim(first) > 0
    return list(series) if several else [series]


def _own_times(run: Any) -> Any:
    if isinstance(run, Tally):
        return run
    return run.index if hasattr(run, "iloc") and run.index.dtype.kind in "mM" else None


def _moments(clocks: list[Any]) -> tuple[NDArray[np.float64], datetime | timedelta | None]:
    """The mean time of each position. Dates and durations become seconds from an origin."""
    clocks = [clock.times if isinstance(clock, Tally) else clock for clock in clocks]
    if not all(map(_holds_times, clocks)):
        return _aligned(clocks, "times").mean(axis=0), None
    origins, seconds = [], []
    for clock in clocks:
        stamps = [
            x.astype(f"{x.dtype.kind}8[us]").item() if isinstance(x, np.generic) else x
            for x in clock
        ]
        if any(stamp is None or stamp != stamp for stamp in stamps):
            raise ValueError("The times include NaT. Leave those observations out.")
        origins.append(stamps[0] if isinstance(stamps[0], datetime) else timedelta())
        seconds.append([(stamp - origins[-1]) / _SECOND for stamp in stamps])
    return _aligned(seconds, "times").mean(axis=0), origins[0]


def _holds_times(run: Any) -> bool:
    first = next(iter(run), None) if hasattr(run, "__len__") else None
    return isinstance(first, datetime | timedelta | np.datetime64 | np.timedelta64)


def _aligned(runs: list[Any], what: str) -> NDArray[np.float64]:
    """A row for each run, as long as the shortest."""
    if any(map(_holds_times, runs)):  # NumPy would turn them into clock ticks
        raise TypeError(
            f"The {what} must all be numbers. Divide durations by a unit, such as "
            "pd.Timedelta(minutes=1)."
        )
    try:
        arrays = [np.asarray(run, dtype=float) for run in runs]
    except (TypeError, ValueError) as error:
        raise TypeError(f"The {what} must all be numbers: {error}") from None
    if any(array.ndim != 1 for array in arrays):
        raise ValueError(f"The {what} must be one series, or one series for each replication.")
    if not all(np.isfinite(array).all() for array in arrays):
        raise ValueError(f"The {what} include NaN or infinity. Leave those observations out.")
    shortest = min(map(len, arrays))
    return np.array([array[:shortest] for array in arrays])
