"""Statistics of a resource, gathered by watching it."""

import math
import os
import sys
import threading
from typing import TYPE_CHECKING, Any

from adapters._monitors._statistics import Tally, TimeAverage, start_of_counting
from adapters._monitors._watching import watch_attributes, watch_list

if TYPE_CHECKING:
    import simpy


class _Watchers(threading.local):
    monitors: "list[ResourceMonitor] | None" = None  # those made in the current replication


watchers = _Watchers()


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
        self._start = start_of_counting(env, warmup)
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
        resource.queue = resource.put_queue = watch_list(resource.put_queue, self._queue_changed)
        resource.users = watch_list(resource.users, self._users_changed)
        watch_attributes(resource, self._note_capacity)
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
