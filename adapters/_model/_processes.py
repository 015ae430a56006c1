"""Keeping track of SimPy's processes, so as to end those that a replication leaves waiting.

A waiting process is a suspended generator. Python would close it at some later garbage collection,
and so run its `finally` and `with` blocks in the middle of another replication.
"""

import functools
import sys
from collections.abc import Callable
from types import MethodType, ModuleType
from typing import Any

# Finished processes are forgotten in batches. A callback at the end of each cost a model 3%.
_LEAST_BATCH = 1024
# Each `finally` that yields, as in `yield resource.release(request)`, survives one closing.
_MOST_CLOSINGS = 8
# An environment keeps these methods bound to itself, for speed. Its class has them too.
_SHORT_CUTS = ("process", "timeout", "event", "all_of", "any_of")
# By the id of the environment. Nothing is stored on one, since a model may copy it.
_tracked: dict[int, "Started"] = {}


class Started:
    """The processes of one environment, oldest first."""

    def __init__(self, env: Any) -> None:
        self._env = env
        self.processes: list[Any] = []
        self.most = _LEAST_BATCH
        _tracked[id(env)] = self

    def forget_finished(self) -> None:
        self.processes[:] = [process for process in self.processes if process.is_alive]
        self.most = max(_LEAST_BATCH, 2 * len(self.processes))

    def end(self) -> None:
        """Close the processes, and undo the circles of references that would keep them in memory.

        Freeing them now, and not in a garbage collection, wins back most of what tracking costs.
        """
        self.most = sys.maxsize  # closing one may start another, which must just join the list
        for process in self.processes:
            if process.callbacks is not None:  # it is alive; `is_alive` is slower to ask
                try:
                    process._generator.close()
                except Exception:  # the metrics are read, so a failed clean-up spoils nothing
                    _insist(process)
                process._target = None
        env, self._env = self._env, None
        _tracked.pop(id(env), None)
        env._queue.clear()
        attributes = vars(env)
        for name in _SHORT_CUTS:
            attributes.pop(name, None)
        self.processes.clear()


def track_processes(simpy: ModuleType, register: Callable[[Any], Started | None]) -> None:
    """Wrap SimPy's constructors. An environment for which `register` gives None is left alone."""
    if not hasattr(simpy, "Environment"):  # a user's file of that name
        return
    kind, allocate = simpy.Process, object.__new__
    make_environment, make_process = simpy.Environment.__init__, kind.__init__

    def short_cut(own: Any, started: Started) -> Callable[[Any, Any], Any]:
        """A faster `env.process`, since `new_process` costs a model 4%."""
        processes = started.processes

        def start(env: Any, generator: Any) -> Any:
            if env is not own:  # a copy, which is first seen here
                if id(env) not in _tracked:
                    register(env)
                return kind(env, generator)
            make_process(process := allocate(kind), env, generator)
            processes.append(process)
            if len(processes) > started.most:
                started.forget_finished()
            return process

        return start

    @functools.wraps(make_environment)
    def new_environment(env: Any, *arguments: Any, **keywords: Any) -> None:
        make_environment(env, *arguments, **keywords)
        if (started := register(env)) is not None and type(env).process is kind:
            env.process = MethodType(short_cut(env, started), env)  # in place of SimPy's own

    @functools.wraps(make_process)
    def new_process(self: Any, env: Any, generator: Any) -> None:
        make_process(self, env, generator)
        if started := _tracked.get(id(env)):
            started.processes.append(self)
            if len(started.processes) > started.most:
                started.forget_finished()

    simpy.Environment.__init__, kind.__init__ = new_environment, new_process


def _insist(process: Any) -> None:
    for _ in range(_MOST_CLOSINGS):
        try:
            process._generator.close()
        except Exception:
            continue
        return
    # It swallows GeneratorExit in a loop. Python tries once more when it is dropped: let it be now.
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        process._generator = None
    finally:
        sys.unraisablehook = hook
