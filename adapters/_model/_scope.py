"""What one replication starts, and must not leave behind for the next."""

import functools
import os
import threading
from typing import Any

from adapters._model._imports import after_import
from adapters._model._processes import Started, track_processes
from adapters._monitors import ResourceMonitor, watchers


class _Current(threading.local):
    scope: "Scope | None" = None


_current = _Current()


class Scope:
    """Entered for one replication. Afterwards `details` has what it recorded beside its metrics.

    Attributes:
        texts: The objectives and limits, which may name nested metrics.
    """

    def __init__(self, texts: tuple[str, ...] = ()) -> None:
        self.texts = texts
        self.details: dict[str, Any] = {}
        self._environments: list[Started] = []
        self._monitors: list[ResourceMonitor] = []

    @classmethod
    def within_current(cls) -> "Scope":
        """For an oracle that another one calls: it answers the same question."""
        outer = _current.scope
        if outer is None:
            return cls()
        scope = cls(outer.texts)
        scope.details = outer.details
        return scope

    def __enter__(self) -> "Scope":
        _watch_simpy()
        self._folder = _working_folder()
        self._outer = _current.scope, watchers.monitors, watchers.details
        _current.scope, watchers.monitors, watchers.details = self, self._monitors, self.details
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            self.end_simulations()
        finally:
            _current.scope, watchers.monitors, watchers.details = self._outer
            if self._folder and _working_folder() != self._folder:
                os.chdir(self._folder)

    def end_simulations(self) -> None:
        """Note who is still queueing, and then close the processes that are left."""
        while self._monitors:
            if queue := self._monitors.pop(0)._finish():
                self.details.setdefault("queues", []).append(queue)
        while self._environments:
            self._environments.pop(0).end()


def _working_folder() -> str:
    try:
        return os.getcwd()
    except OSError:  # it has been deleted
        return ""


@functools.cache
def _watch_simpy() -> None:
    after_import("simpy", lambda simpy: track_processes(simpy, _register))


def _register(env: Any) -> Started | None:
    """An environment that is made outside a replication is meant to outlive it."""
    if (scope := _current.scope) is None:
        return None
    scope._environments.append(Started(env))
    return scope._environments[-1]
