"""Statistics of what a model reports to them."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import simpy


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

    def record(self, value: float) -> None:
        """Add an observation, unless the warm-up is still on."""
        now = self._env.now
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
        if not 0 <= level <= 1:
            raise ValueError(f"A quantile's level lies between 0 and 1, not at {level!r}.")
        return float(np.quantile(np.array(self.values, float), level)) if self.values else math.nan

    def share_within(self, limit: float) -> float:
        """The share of observations that are at most `limit`: a service level."""
        within = sum(value <= limit for value in self.values)
        return within / len(self.values) if self.values else math.nan


class TimeAverage:
    """A quantity that holds its `value` between changes, such as a stock level.

    Args:
        env: The simulation's environment.
        value: The quantity now.
        warmup: The simulated time before which nothing counts.

    Raises:
        TypeError: If `env` is not an environment.
        ValueError: If `warmup` is negative or not finite.
    """

    def __init__(self, env: "simpy.Environment", value: float = 0.0, warmup: float = 0.0) -> None:
        self._env = env
        self._start = self._since = start_of_counting(env, warmup)
        self._value = value
        self._area = 0.0

    @property
    def value(self) -> float:
        """The quantity now. Assign to it at every change."""
        return self._value

    @value.setter
    def value(self, value: float) -> None:
        now = self._env.now
        if now > self._since:
            self._area += self._value * (now - self._since)
            self._since = now
        self._value = value

    @property
    def mean(self) -> float:
        """The time-weighted mean from the end of the warm-up until now; NaN before that."""
        now = self._env.now
        if now <= self._start:
            return math.nan
        return (self._area + self._value * (now - self._since)) / (now - self._start)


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
