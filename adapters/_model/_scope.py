"""What one replication starts, and must not leave behind for the next.

A process that is still waiting when a run ends is a suspended generator. Python would close it at
some later garbage collection, and so run its `finally` and `with` blocks in the middle of another
replication. So we note every process, and close those that are left once the metrics are read.
"""

import functools
import os
import sys
import threading
from types import ModuleType
from typing import Any

from adapters._model._imports import after_import
from adapters._monitors import ResourceMonitor, watchers

# Finished processes are forgotten in batches, so that a long run does not keep them all.
_LEAST_BATCH = 1024
# Each `finally` that yields, as in `yield resource.release(request)`, survives one closing.
_MOST_CLOSINGS = 8


class _Current(threading.local):
    scope: "Scope | None" = None


_current = _Current()


class Scope:
    """Entered for one replication. Afterwards `details` has what it recorded beside its metrics.

    Attributes:
        texts: The objectives and limits, which may name nested metrics.
        threaded: Whether other replications run in this process at the same time.
    """

    __slots__ = (
        *("_batch", "_environments", "_folder", "_monitors", "_outer", "_processes"),
        *("details", "texts", "threaded"),
    )

    def __init__(self, texts: tuple[str, ...] = (), threaded: bool = False) -> None:
        self.texts = texts
        self.threaded = threaded
        self.details: dict[str, Any] = {}
        self._environments: dict[int, object] = {}
        self._processes: list[Any] = []
        self._monitors: list[ResourceMonitor] = []
        self._batch = _LEAST_BATCH

    @classmethod
    def within_current(cls) -> "Scope":
        """For an oracle that another one calls: it answers the same question."""
        outer = _current.scope
        if outer is None:
            return cls()
        scope = cls(outer.texts, outer.threaded)
        scope.details = outer.details
        return scope

    def __enter__(self) -> "Scope":
        _watch_simpy()
        self._folder = _working_folder()
        self._outer = _current.scope, watchers.monitors
        _current.scope, watchers.monitors = self, self._monitors
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            self.end_simulations()
        finally:
            _current.scope, watchers.monitors = self._outer
            if self._folder and _working_folder() != self._folder:
                os.chdir(self._folder)

    def end_simulations(self) -> None:
        """Note who is still queueing, and then close the processes that are left."""
        while self._monitors:
            if queue := self._monitors.pop(0)._finish():
                self.details.setdefault("queues", []).append(queue)
        while self._processes:  # closing one may start another
            left, self._processes = self._processes, []
            for process in left:
                if process.is_alive:
                    _close(process)

    def _note(self, process: Any) -> None:
        self._processes.append(process)
        if len(self._processes) > self._batch:
            self._processes = [kept for kept in self._processes if kept.is_alive]
            self._batch = max(_LEAST_BATCH, 2 * len(self._processes))


def _working_folder() -> str:
    try:
        return os.getcwd()
    except OSError:  # it has been deleted
        return ""


def _close(process: Any) -> None:
    for _ in range(_MOST_CLOSINGS):
        try:
            process._generator.close()
        except Exception:  # the metrics are read, so a failed clean-up spoils nothing
            continue
        return
    # It swallows GeneratorExit in a loop. Python tries once more when it is dropped: let it be now.
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        process._generator = None
    finally:
        sys.unraisablehook = hook


@functools.cache
def _watch_simpy() -> None:
    after_import("simpy", _report_to_scope)


def _report_to_scope(simpy: ModuleType) -> None:
    """Have SimPy's constructors tell the current scope. Outside one they do what they did."""
    if not hasattr(simpy, "Environment") or hasattr(simpy.Process.__init__, "reports_to_scope"):
        return
    make_environment, make_process = simpy.Environment.__init__, simpy.Process.__init__

    @functools.wraps(make_environment)
    def environment(self: Any, *arguments: Any, **keywords: Any) -> None:
        make_environment(self, *arguments, **keywords)
        if (scope := _current.scope) is not None:
            scope._environments[id(self)] = self

    @functools.wraps(make_process)
    def process(self: Any, env: Any, generator: Any) -> None:
        make_process(self, env, generator)
        scope = _current.scope
        # An environment that is older than the replication is meant to outlive it.
        if scope is not None and id(env) in scope._environments:
            scope._note(self)

    vars(process)["reports_to_scope"] = True
    simpy.Environment.__init__, simpy.Process.__init__ = environment, process
