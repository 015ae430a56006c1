"""A SimPy resource whose capacity follows a rota."""

import math
from bisect import insort
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Literal

import simpy
from simpy.core import BoundClass
from simpy.events import NORMAL, EventPriority
from simpy.resources.resource import Preempted, PriorityRequest, Release

from adapters._monitors import note
from adapters._parts._schedule import Figures, Schedule

# A change of shift comes last in its instant, so a job that ends on the hour is not interrupted.
_LAST = EventPriority(NORMAL + 1)
_KEY = attrgetter("key")


class _Request(PriorityRequest):
    """SimPy's own passes through three constructors, and sorts the whole queue each time."""

    def __init__(self, resource: Any, priority: int = 0, preempt: bool = True) -> None:
        env = self.env = resource._env
        self.callbacks = [resource._trigger_get]
        self.resource, self.proc = resource, env._active_proc
        self.priority, self.preempt = priority, preempt
        now = self.time = env._now
        key = self.key = priority, now, not preempt
        queue = resource.put_queue
        if queue.maxlen is not None:
            queue.append(self)
        elif queue and key < queue[-1].key:
            insort(queue, self, key=_KEY)
        else:
            list.append(queue, self)
        resource._trigger_put(None)


class ShiftResource(simpy.PriorityResource):
    """A SimPy resource whose capacity follows a schedule. `request` takes a `priority`.

    The schedule is a head count: a request is granted only while fewer jobs are in hand, overtime
    included, than the capacity. Those who wait are served the moment that staff come on.

    Args:
        env: The simulation's environment.
        schedule: The capacity from each time on; 0 is a break or a night. Before its first time the
            last capacity holds, or 0 if there is no period. A list is spread over the period.
        period: The time after which the schedule repeats. Without it, the last capacity stays.
        at_end: What becomes of work in hand when the capacity falls. With "finish" it goes on, as
            overtime. With "interrupt" the least urgent jobs, and of those the latest, get a
            `simpy.Interrupt` whose cause is a `Preempted`.
        name: What a report calls this rota.

    Raises:
        TypeError: If `env` is not an environment.
        ValueError: If a time lies outside the period, or a capacity is not a whole number from 0.

    Example:
        >>> import simpy
        >>> env = simpy.Environment()
        >>> nurses = ShiftResource(env, {8: 2, 12: 0, 13: 2, 17: 0}, period=24)
        >>> env.run(until=nurses.request())
        >>> env.now, nurses.capacity
        (8.0, 2)
    """

    if not TYPE_CHECKING:  # SimPy binds early only those that the class itself names
        request = BoundClass(_Request)
        release = BoundClass(Release)

    def __init__(
        self,
        env: simpy.Environment,
        schedule: Figures,
        period: float | None = None,
        *,
        at_end: Literal["finish", "interrupt"] = "finish",
        name: str | None = None,
    ) -> None:
        if not hasattr(env, "now"):
            raise TypeError(f"The first argument is the simpy.Environment, not {env!r:.100}.")
        if at_end not in ("finish", "interrupt"):
            raise ValueError(f"at_end is 'finish' or 'interrupt', not {at_end!r}.")
        rota = self._shift_schedule = Schedule(schedule, period, "capacity")
        for start, staff in zip(rota.starts, rota.values, strict=True):
            if not staff.is_integer():
                raise ValueError(
                    f"The capacity at time {start:g} must be a whole number, not {staff:g}."
                )
        super().__init__(env)
        self._most = max(rota.values)
        self._never_interrupted = min(rota.values) if at_end == "interrupt" else math.inf
        self._shift_ends = -math.inf
        self._alarm_is_set = False
        heads = [int(staff) for staff in rota.values]
        label = None if name is None else str(name)
        note("rotas", {"name": label, "period": rota.period, "starts": rota.starts, "staff": heads})

    @property
    def capacity(self) -> int:
        """The number on duty now."""
        if self._env.now >= self._shift_ends:
            self._next_shift()
        return int(self._capacity)

    def _next_shift(self) -> None:
        staff, self._shift_ends = self._shift_schedule.at(self._env.now)
        self._capacity = int(staff)

    def _do_put(self, event: Any) -> bool:  # type: ignore[override]
        now, users = self._env._now, self.users
        if now >= self._shift_ends:
            self._next_shift()
        if len(users) >= self._capacity:
            if not self._alarm_is_set:
                self._set_alarm()
            return False
        users.append(event)
        event.usage_since = now
        event.succeed()
        if not self._alarm_is_set and len(users) > self._never_interrupted:
            self._set_alarm()
        # SimPy then tries the next in the queue, who may be served too, or may need the alarm.
        return len(users) < self._capacity or not self._alarm_is_set

    def _set_alarm(self) -> None:
        """Wake at the next change only if it could matter, so that `env.run()` comes to an end."""
        busy = len(self.users)
        matters = busy > self._never_interrupted or (self.put_queue and busy < self._most)
        if matters and self._shift_ends < math.inf and not self._alarm_is_set:
            self._alarm_is_set = True
            alarm = simpy.Event(self._env)
            alarm._ok, alarm._value = True, None
            alarm.callbacks.append(self._change_shift)
            self._env.schedule(alarm, _LAST, self._shift_ends - self._env.now)

    def _change_shift(self, alarm: simpy.Event) -> None:
        self._alarm_is_set = False
        capacity = self.capacity
        interrupted = set()
        while self._never_interrupted < math.inf and len(self.users) > capacity:
            job = max(reversed(self.users), key=_KEY)
            self.users.remove(job)
            if job.proc is not None and job.proc.is_alive and job.proc not in interrupted:
                interrupted.add(job.proc)
                job.proc.interrupt(Preempted(None, job.usage_since, self))
        self._trigger_put(None)
        self._set_alarm()
