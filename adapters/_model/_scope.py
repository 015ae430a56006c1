"""What one replication starts, and must not leave behind for the next."""

import functools
import os
from typing import Any, cast

from adapters._model._imports import after_import
from adapters._model._output import KeptOutput
from adapters._model._processes import Started, track_processes
from adapters._model._reseeding import begin_watch, end_watch, note_seeds
from adapters._streams import seed_global_generators
from adapters._threads import current_replication, follow_threads, this_thread


class Scope(KeptOutput):
    """Entered for one replication. Afterwards `details` has what it recorded beside its metrics.

    Attributes:
        texts: The objectives and limits, which may name nested metrics.
        old_seeding: Whether the global generators get the seed even if the model gets it too.
    """

    def __init__(self, folder: str = "") -> None:
        self.texts: tuple[str, ...] = ()
        self.old_seeding = False
        self._seed: int | None = None
        self._folder = folder
        self.details: dict[str, Any] = {}
        self.monitors: list[Any] = []
        self.thread_errors: list[Exception] = []
        self._environments: list[Started] = []

    @classmethod
    def within_current(cls) -> "Scope":
        """For an oracle that another one calls: it answers the same question."""
        outer = cast("Scope | None", current_replication())
        scope = cls()
        if outer is not None:
            scope.texts, scope.old_seeding = outer.texts, outer.old_seeding
            scope.details = outer.details
        return scope

    def seeded(
        self, seed: int, gets_number: bool = True, namespace: dict[str, Any] | None = None
    ) -> "Scope":
        """Seed the global generators now, and watch them once the scope is entered.

        `gets_number` says if the model is given the seed too, and `namespace` has its globals.
        """
        seed_global_generators(seed, gets_number and not self.old_seeding)
        self._seed, self._namespace = seed, namespace or {}
        self._shared = gets_number and self.old_seeding
        return self

    def __enter__(self) -> "Scope":
        _watch_libraries()
        KeptOutput.__enter__(self)
        self._folder = self._folder or working_folder()
        self._worker = worker = this_thread.worker
        self._outer, worker.replication = worker.replication, self
        if self._seed is not None:
            self._before = begin_watch(self._namespace)
        return self

    def __exit__(self, kind: Any = None, error: object = None, trace: object = None) -> None:
        try:
            self.end_simulations()
        finally:
            self._worker.replication = self._outer
            seeds = {} if self._seed is None else end_watch(self._namespace, self._before)
            KeptOutput.__exit__(self)
            if self._folder and working_folder() != self._folder:
                os.chdir(self._folder)
            if self._seed is not None and (seeds or self._shared):
                note_seeds(seeds, self._seed, self._shared, self.details)
        # It goes before the model's own error, which the lack of a thread's results may cause.
        if self.thread_errors and (kind is None or issubclass(kind, Exception)):
            raise self.thread_errors[0] from self.thread_errors[0].__cause__

    def end_simulations(self) -> None:
        """Note who is still queueing, and then close the processes that are left."""
        while self.monitors:
            if queue := self.monitors.pop(0)._finish():
                self.details.setdefault("queues", []).append(queue)
        while self._environments:
            self._environments.pop(0).end()


def working_folder() -> str:
    try:
        return os.getcwd()
    except OSError:  # it has been deleted
        return ""


@functools.cache
def _watch_libraries() -> None:
    follow_threads()
    after_import("simpy", lambda simpy: track_processes(simpy, _register))


def _register(env: Any) -> Started | None:
    """An environment that is made outside a replication is meant to outlive it."""
    scope: Any = current_replication()
    if scope is None:
        return None
    scope._environments.append(started := Started(env))
    return started
