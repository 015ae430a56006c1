"""Small monitors for SimPy models. Each ignores what happens before its warm-up ends."""

import math
import os
import sys
import threading
from collections.abc import Callable
from functools import cache
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import simpy


class _Watchers(threading.local):
    monitors: "list[ResourceMonitor] | None" = None  # those made in the current replication


watchers = _Watchers()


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

    A wait is known only once it is over. If many requests are still waiting when a replication
    ends, the recorded waits are too short, and a study warns of that.

    Args:
        env: The simulation's environment.
        resource: A `Resource`, `PriorityResource` or `PreemptiveResource`.
        warmup: The simulated time before which nothing counts.

    Attributes:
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
        self._waits = Tally(env, warmup)
        self._waits_read = self._finished = self._resized = False
        self._capacity = TimeAverage(env, resource.capacity, warmup)
        self.abandoned = 0
        # Watching the two lists also catches what bypasses request() and release(): a request
        # that is cancelled, and a user who is preempted.
        resource.queue = resource.put_queue = _watch(resource.put_queue, self._queue_changed)
        resource.users = _watch(resource.users, self._users_changed)
        _watch_attributes(resource, self._note_capacity)
        if watchers.monitors is not None:
            caller = sys._getframe(1)
            self._place = caller.f_code.co_filename, caller.f_lineno
            watchers.monitors.append(self)

    @property
    def waits(self) -> Tally:
        """Each request's wait, recorded when the request is granted."""
        self._waits_read = True
        return self._waits

    @waits.setter
    def waits(self, tally: Tally) -> None:
        self._waits = tally

    @property
    def waiting(self) -> int:
        """The number of requests that are waiting now, and so are not yet in `waits`."""
        return int(self._queued.value)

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
        """The time in use as a share of the time on offer, also if the capacity has changed."""
        self._note_capacity()
        capacity = self._capacity.mean if self._resized else self._capacity.value
        return self.in_use / capacity if capacity else math.nan

    def _note_capacity(self) -> None:
        if self._resource.capacity != self._capacity.value and not self._finished:
            self._capacity.value = self._resource.capacity
            self._resized = True

    def _queue_changed(self, request: Any, joined: bool) -> None:
        if self._finished:
            return
        self._queued.value = len(self._resource.queue)
        if joined:
            self._asked_at[request] = self._env.now
        else:
            self._asked_at.pop(request, None)
            self.abandoned += not request.triggered and self._env.now >= self._start

    def _users_changed(self, request: Any, joined: bool) -> None:
        if self._finished:
            return
        self._note_capacity()  # a subclass may work it out from the time
        self._busy.value = len(self._resource.users)
        if joined and request in self._asked_at:
            self._waits.record(self._env.now - self._asked_at[request])

    def _finish(self) -> dict[str, Any] | None:
        """Stop watching, and describe the requests that are left waiting, if there are any."""
        self._finished = True
        if not self.waiting:
            return None
        asked = [self._asked_at.get(request, self._start) for request in self._resource.queue]
        return {
            "monitor": f"{os.path.basename(self._place[0])}:{self._place[1]}",
            "waiting": self.waiting,
            "served": self._waits.count,
            "wait": self._waits.mean if self._waits.count else None,
            "waited": float(self._env.now - math.fsum(asked) / max(len(asked), 1)),
            "read": self._waits_read,
        }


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


def _watch_attributes(resource: Any, listener: Callable[[], None]) -> None:
    """Report each assignment to the resource, as `_capacity = 3` is how models resize one."""
    if not hasattr(resource, "_attribute_listeners"):
        resource._attribute_listeners = []
        kind: type = type(resource)
        resource.__class__ = _reporting(kind)
    resource._attribute_listeners.append(listener)


@cache
def _reporting(kind: type) -> type:
    def assign(self: Any, name: str, value: Any) -> None:
        kind.__setattr__(self, name, value)  # type: ignore[call-arg]
        for listener in self._attribute_listeners:
            listener()

    members = {"__setattr__": assign, "__module__": kind.__module__, "__slots__": ()}
    return type(kind.__name__, (kind,), members)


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
