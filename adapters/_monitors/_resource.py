"""Statistics of a resource, gathered by watching it."""

import math
import os
import sys
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from adapters._monitors._statistics import Tally, TimeAverage, start_of_counting
from adapters._monitors._watching import before_time_passes
from adapters._threads import current_replication

if TYPE_CHECKING:
    import simpy


class _Waits(Tally):
    def _moments(self) -> list[float]:
        # A wait belongs to the hour in which it began. Otherwise a closed hour would have none.
        return [time - wait for time, wait in zip(self.times, self.values, strict=True)]


class ResourceMonitor:
    """Watches a `simpy.Resource`, of any kind. The code that uses the resource does not change.

    A wait is known only once it is over. If many requests are still waiting when a replication
    ends, the recorded waits are too short, and a study warns of that.

    A plain `Resource` does not know when a request was made. So if some are queueing when its
    monitor is made, their waits count from then.

    Args:
        env: The simulation's environment.
        resource: A `Resource`, `PriorityResource`, `PreemptiveResource` or `ShiftResource`.
        warmup: The simulated time before which nothing counts.

    Raises:
        TypeError: If `env` is not an environment, or `resource` is a `Store` or a `Container`.
        ValueError: If `warmup` is negative or not finite.
    """

    def __init__(
        self, env: "simpy.Environment", resource: "simpy.Resource", warmup: float = 0.0
    ) -> None:
        self._start = self._since = start_of_counting(env, warmup)
        if not hasattr(resource, "users"):
            raise TypeError(
                f"ResourceMonitor watches a simpy.Resource, not a {type(resource).__name__}. "
                "For the level of a Container or a Store, use LevelMonitor."
            )
        self._env = env
        self._resource = resource
        # A ShiftResource's capacity also changes between events, so its schedule is read instead.
        self._rota = getattr(resource, "_shift_schedule", None)
        self._capacity = resource.capacity
        self._queued = TimeAverage(env, len(resource.put_queue), warmup)
        self._busy = TimeAverage(env, len(resource.users), warmup)
        self._on_duty = self._worked = self._overtime = 0.0
        self._asked_at: dict[Any, float] = {
            request: getattr(request, "time", env.now) for request in resource.put_queue
        }
        # Those that left the queue may be put back: when each asked, and whether it was counted.
        self._left: WeakKeyDictionary[Any, tuple[float, bool]] = WeakKeyDictionary()
        self._waits: Tally = _Waits(env, warmup)
        self._waits_read = self._finished = False
        self._abandoned = 0
        # A request may come and go within one instant, so these two report it at once.
        vars(resource).update(
            _trigger_put=partial(self._serve_queue, resource._trigger_put),
            _do_put=partial(self._serve, resource._do_put),
        )
        self._looks = before_time_passes(env)
        self._looks.append(self._look)
        if replication := current_replication():
            caller = sys._getframe(1)
            self._place = caller.f_code.co_filename, caller.f_lineno
            replication.monitors.append(self)

    @property
    def waits(self) -> Tally:
        """Each request's wait, recorded when it is granted. `by_time` goes by when it was made."""
        self._look()
        self._waits_read = True
        return self._waits

    @waits.setter
    def waits(self, tally: Tally) -> None:
        self._waits = tally

    @property
    def abandoned(self) -> int:
        """The number of requests that gave up waiting, or that the model took out of the queue."""
        self._look()
        return self._abandoned

    @abandoned.setter
    def abandoned(self, count: int) -> None:
        self._look()
        self._abandoned = count

    @property
    def waiting(self) -> int:
        """The number of requests that are waiting now, and so are not yet in `waits`."""
        self._look()
        return int(self._queued.value)

    @property
    def queue_length(self) -> float:
        """The time-weighted mean number of requests waiting."""
        return self._queued.mean

    @property
    def in_use(self) -> float:
        """The time-weighted mean number of slots taken, overtime included."""
        return self._busy.mean

    @property
    def utilization(self) -> float:
        """The share of the time on duty that was spent at work. Overtime is left out of both."""
        on_duty, worked, _ = self._hours()
        return worked / on_duty if on_duty else math.nan

    @property
    def overtime(self) -> float:
        """The time worked beyond the capacity, in all: two who stay for an hour each make 2."""
        return self._hours()[2]

    def _hours(self) -> tuple[float, float, float]:
        """The time on duty, at work while on duty, and in overtime, up to now."""
        on_duty, worked, overtime = self._on_duty, self._worked, self._overtime
        now, busy = self._env.now, self._busy.value
        if now > self._since:
            for length, capacity in (
                self._rota.between(self._since, now)
                if self._rota
                else [(now - self._since, self._capacity)]
            ):
                on_duty += length * capacity
                if busy > capacity:
                    worked += length * capacity
                    overtime += length * (busy - capacity)
                else:
                    worked += length * busy
        return on_duty, worked, overtime

    def _look(self) -> None:
        if self._finished:
            return
        resource = self._resource
        queued, busy = len(resource.put_queue), len(resource.users)
        if queued != len(self._asked_at):
            self._call_the_roll()
        if queued != self._queued._value:
            self._queued.value = queued
        if busy != self._busy._value or (not self._rota and resource.capacity != self._capacity):
            self._on_duty, self._worked, self._overtime = self._hours()
            self._since = max(self._since, self._env.now)
            self._busy.value, self._capacity = busy, resource.capacity

    def _serve_queue(self, serve_queue: Callable[[Any], None], release: Any) -> None:
        if release is None and not self._finished:
            # The new request is last in the queue, unless its priority has moved it up.
            for request in reversed(self._resource.put_queue):
                if request not in self._asked_at:
                    self._joined(request)
                    break
        serve_queue(release)

    def _serve(self, serve: Callable[[Any], Any], request: Any) -> Any:
        proceed = serve(request)
        if request.triggered and not self._finished:
            if request not in self._asked_at:
                self._joined(request)
            self._went(request)
        return proceed

    def _call_the_roll(self) -> None:
        """Find out who joined or left the queue, by whatever means."""
        changed = self._asked_at.keys() ^ set(self._resource.put_queue)
        gone = changed & self._asked_at.keys()
        for request in sorted(gone, key=self._asked_at.__getitem__):
            self._went(request)
        for request in changed - gone:
            self._joined(request)

    def _joined(self, request: Any) -> None:
        if request in self._left:
            self._asked_at[request], counted = self._left.pop(request)
            self._abandoned -= counted
        else:
            self._asked_at[request] = self._env.now

    def _went(self, request: Any) -> None:
        asked_at, now = self._asked_at.pop(request), self._env.now
        if request.triggered and request.ok:
            self._waits.record(now - asked_at)
        else:
            self._left[request] = asked_at, now >= self._start
            self._abandoned += now >= self._start

    def _finish(self) -> dict[str, Any] | None:
        """Stop watching, and describe the requests that are left waiting, if there are any."""
        self._look()
        self._finished = True
        self._looks.remove(self._look)
        if not self.waiting:
            return None
        return {
            "monitor": f"{os.path.basename(self._place[0])}:{self._place[1]}",
            "waiting": self.waiting,
            "served": self._waits.count,
            "wait": self._waits.mean if self._waits.count else None,
            "waited": float(self._env.now - math.fsum(self._asked_at.values()) / self.waiting),
            "read": self._waits_read,
        }
