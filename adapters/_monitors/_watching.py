"""Watching a simulation without changing what it does.

A model may keep `resource.queue` under another name, and edit it as any list. So no list is
replaced: monitors look at the real ones whenever the clock is about to move on.
"""

from collections.abc import Callable
from typing import Any

from adapters._threads import current_replication

_MOST_NOTED = 8  # of a kind, since details are stored with every replication


def note(kind: str, entry: Any, once: bool = False) -> None:
    """Keep something that a report can draw with the current replication, as JSON."""
    if replication := current_replication():
        entries = replication.details.setdefault(kind, [])
        if len(entries) < _MOST_NOTED and not (once and entry in entries):
            entries.append(entry)


class _Stepper:
    """Stands in for one environment's `step`."""

    def __init__(self, env: Any) -> None:
        self._env, self._step = env, env.step
        self.looks: list[Callable[[], None]] = []

    def step(self) -> Any:
        env = self._env
        if env.peek() > env.now:
            for look in self.looks:
                look()
        return self._step()


def before_time_passes(env: Any) -> list[Callable[[], None]]:
    """The list of functions that are called at the end of each instant of this simulation."""
    stepper = getattr(env.step, "__self__", None)
    if not isinstance(stepper, _Stepper):
        stepper = _Stepper(env)
        env.step = stepper.step
    return stepper.looks
