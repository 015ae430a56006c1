"""Statistics of what a model reports to them."""

import math
from collections.abc import Sequence
from copy import copy
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adapters._monitors._watching import note
from adapters._validation import between

if TYPE_CHECKING:
    import simpy

MOST_STEPS = 100_000  # in one period


class Tally:
    """Observations such as waits. With none recorded, each statistic is NaN.

    Args:
        env: The simulation's environment.
        warmup: The simulated time before which nothing counts.

    Attributes:
        values: The observations since the warm-up, in order.
        times: The simulated time of each.

    Raises:
        TypeError: If `env` is not an environment.
        ValueError: If `warmup` is negative or not finite.
    """

    def __init__(self, env: "simpy.Environment", warmup: float = 0.0) -> None:
        self._env = env
        self._start = start_of_counting(env, warmup)
        self.values: list[float] = []
        self.times: list[float] = []

    def record(self, value: float, at: float | None = None) -> None:
        """Add an observation, unless the warm-up is still on.

        Args:
            value: The observation.
            at: The time that it belongs to, such as the customer's arrival. By default, now.
        """
        now = self._env.now if at is None else at
        if now >= self._start:
            self.values.append(value)
            self.times.append(now)

    @property
    def count(self) -> int:
        """The number of observations."""
        return len(self.values)

    @property
    def mean(self) -> float:
        """The mean of the observations."""
        return math.fsum(self.values) / len(self.values) if self.values else math.nan

    def quantile(self, level: float) -> float:
        """The value that a share `level` of the observations, from 0 to 1, lies below."""
        _check_level(level)
        return quantile_of(self.values, level) if self.values else math.nan

    def share_within(self, limit: float) -> float:
        """The share of observations that are at most `limit`: a service level."""
        within = sum(value <= limit for value in self.values)
        return within / len(self.values) if self.values else math.nan

    def by_time(
        self, period: float = 24, step: float = 1, quantile: float | None = None, empty: float = 0.0
    ) -> list[float]:
        """A figure for each hour of the day, or the like, which `each(...)` can limit.

        Args:
            period: The length of a day. The observations of all days are pooled.
            step: The length of an hour. The first one starts at time 0.
            quantile: A level from 0 to 1, for that quantile in place of the mean.
            empty: The figure for a step with no observation. NaN would fail a replication.
        """
        if quantile is not None:
            _check_level(quantile)
        groups: list[list[float]] = [[] for _ in range(count_steps(period, step))]
        steps = steps_of(self._moments(), period, step).tolist()
        for index, value in zip(steps, self.values, strict=True):
            groups[index].append(value)
        note("by_time", {"period": float(period), "step": float(step)}, once=True)
        if quantile is None:
            return [math.fsum(group) / len(group) if group else empty for group in groups]
        return [quantile_of(group, quantile) if group else empty for group in groups]

    def _moments(self) -> list[float]:
        return self.times


class TimeAverage:
    """A quantity that holds its `value` between changes, such as a stock level.

    Args:
        env: The simulation's environment.
        value: The quantity now: a number, or an array of them.
        warmup: The simulated time before which nothing counts.

    Raises:
        TypeError: If `env` is not an environment.
        ValueError: If `warmup` is negative or not finite.
    """

    def __init__(self, env: "simpy.Environment", value: float = 0.0, warmup: float = 0.0) -> None:
        self._env = env
        self._start = self._since = start_of_counting(env, warmup)
        self._value = self._held = value
        self.value = value
        self._area = 0.0

    @property
    def value(self) -> float:
        """The quantity now. Assign to it at every change."""
        return self._value

    @value.setter
    def value(self, value: float) -> None:
        now = self._env.now
        if now > self._since:
            self._area += self._held * (now - self._since)
            self._since = now
        self._value = value
        # `value -= sold` changes an array in place before it is assigned, so a copy is counted.
        self._held = value if type(value) in (int, float) else copy(value)

    @property
    def mean(self) -> float:
        """The time-weighted mean from the end of the warm-up until now; NaN before that."""
        now = self._env.now
        if now <= self._start:
            return math.nan
        return (self._area + self._held * (now - self._since)) / (now - self._start)


def count_steps(period: float, step: float) -> int:
    """The number of steps in a period, of which the last may be short."""
    steps = between("period", period, 0) / between("step", step, 0)
    if not 1 - 1e-9 <= steps <= MOST_STEPS:
        raise ValueError(
            f"A period holds from 1 to {MOST_STEPS:,} steps, but period={period:g} with "
            f"step={step:g} makes {steps:g}. Give both in the same unit."
        )
    return math.ceil(steps - 1e-9)


def steps_of(times: ArrayLike, period: float, step: float) -> NDArray[np.intp]:
    """The step of its period in which each time lies."""
    # The nudge keeps 0.3 in the step that starts at 3 * 0.1, which rounds to a little more.
    within = (np.asarray(times, float) + 1e-9 * step) % period
    return np.asarray(np.minimum(within // step, count_steps(period, step) - 1), np.intp)


def _check_level(level: float) -> None:
    if not 0 <= level <= 1:
        raise ValueError(f"A quantile's level lies between 0 and 1, not at {level!r}.")


def quantile_of(values: Sequence[float], level: float) -> float:
    """NumPy's default quantile, but quicker on a few values, and right when some are infinite."""
    ordered = np.sort(np.asarray(values, float))
    if not len(ordered) or math.isnan(ordered[-1]):
        return math.nan
    place = level * (len(ordered) - 1)
    below, above = float(ordered[math.floor(place)]), float(ordered[math.ceil(place)])
    return below if below in (above, -math.inf) else below + place % 1 * (above - below)


def start_of_counting(env: "simpy.Environment", warmup: float) -> float:
    if not hasattr(env, "now"):
        raise TypeError(f"A monitor's first argument is the simpy.Environment, not {env!r:.100}.")
    if not isinstance(warmup, Real) or not 0 <= float(warmup) < math.inf:
        raise ValueError(f"warmup must be a simulated time of zero or more, not {warmup!r}.")
    return max(warmup, env.now)
