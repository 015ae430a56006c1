"""Small monitors for SimPy models. Each ignores what happens before its warm-up ends."""

import math
from collections.abc import Callable
from functools import cache
from numbers import Real
from typing import TYPE_CHECKING, Any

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
        self._start = _start_of_counting(env, warmup)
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
        self._start = self._since = _start_of_counting(env, warmup)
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


class ResourceMonitor:
    """Watches a `simpy.Resource`, of any kind. The code that uses the resource does not change.

    Args:
        env: The simulation's environment.
        resource: A `Resource`, `PriorityResource` or `PreemptiveResource`.
        warmup: The simulated time before which nothing counts.

    Attributes:
        waits: A `Tally` of each request's wait, recorded when the request is granted.
        abandoned: The number of requests that gave up waiting.

    Raises:
        TypeError: If `env` is not an environment, or `resource` is a `Store` or a `Container`.
        ValueError: If `warmup` is negative or not finite.
    """

    def __init__(
        self, env: "simpy.Environment", resource: "simpy.Resource", warmup: float = 0.0
    ) -> None:
        self._start = _start_of_counting(env, warmup)
        if not hasattr(resource, "users"):
            raise TypeError(
                f"ResourceMonitor watches a simpy.Resource, not a {type(resource).__name__}. "
                "For the level of a Container or a Store, use TimeAverage."
            )
        self._env = env
        self._resource = resource
        self._queued = TimeAverage(env, len(resource.queue), warmup)
        self._busy = TimeAverage(env, len(resource.users), warmup)
        self._asked_at: dict[object, float] = {}
        self.waits = Tally(env, warmup)
        self.abandoned = 0
        # Watching the two lists also catches what bypasses request() and release(): a request
        # that is cancelled, and a user who is preempted.
        resource.queue = resource.put_queue = _watch(resource.put_queue, self._queue_changed)
        resource.users = _watch(resource.users, self._users_changed)

    @property
    def queue_length(self) -> float:
        """The time-weighted mean number of requests waiting."""
        return self._queued.mean

    @property
    def in_use(self) -> float:
        """The time-weighted mean number of slots taken."""
        return self._busy.mean

    @property
    def utilization(self) -> float:
        """The share of the capacity that was in use."""
        return self.in_use / self._resource.capacity

    def _queue_changed(self, request: Any, joined: bool) -> None:
        self._queued.value = len(self._resource.queue)
        if joined:
            self._asked_at[request] = self._env.now
        else:
            self._asked_at.pop(request, None)
            self.abandoned += not request.triggered and self._env.now >= self._start

    def _users_changed(self, request: Any, joined: bool) -> None:
        self._busy.value = len(self._resource.users)
        if joined and request in self._asked_at:
            self.waits.record(self._env.now - self._asked_at[request])


def _start_of_counting(env: "simpy.Environment", warmup: float) -> float:
    if not hasattr(env, "now"):
        raise TypeError(f"A monitor's first argument is the simpy.Environment, not {env!r:.100}.")
    if not isinstance(warmup, Real) or not 0 <= float(warmup) < math.inf:
        raise ValueError(f"warmup must be a simulated time of zero or more, not {warmup!r}.")
    return max(warmup, env.now)


def _watch(items: Any, listener: Callable[[Any, bool], None]) -> Any:
    """Return a copy of a SimPy list that reports each item that joins or leaves it."""
    if not hasattr(items, "listeners"):
        watched = _watched(type(items))()  # type: ignore[arg-type]
        watched.extend(items)
        vars(watched).update(getattr(items, "__dict__", {}), listeners=[])
        items = watched
    items.listeners.append(listener)
    return items


@cache
def _watched(kind: type) -> type:
    class Watched(kind):  # type: ignore[misc]
        def append(self, item: Any) -> None:
            super().append(item)
            for listener in self.listeners:
                listener(item, True)

        def remove(self, item: Any) -> None:
            super().remove(item)
            for listener in self.listeners:
                listener(item, False)

        def pop(self, index: int = -1) -> Any:
            item = super().pop(index)
            for listener in self.listeners:
                listener(item, False)
            return item

    return Watched
