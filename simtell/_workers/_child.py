"""A worker process: load the model once, then run the groups that arrive.

The worker reports each step, so that its parent always knows which replication is running.
"""

from __future__ import annotations

import decimal
import io
import multiprocessing
import os
import signal
import sys
import time
from enum import IntEnum
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from simtell._workers._pickling import LoadError, unpack
from simtell._workers._runner import GROUP_SECONDS, Job, Task, flush_output
from simtell._workers._watchdog import descendants, kill

if TYPE_CHECKING:
    from multiprocessing.connection import Connection


class Report(IntEnum):
    ALIVE = 0  # and waiting for the model
    LOADED = 1
    CANNOT_LOAD = 2  # with the reason
    BEGUN = 3  # the first replication of a group
    FINISHED = 4  # with an outcome; the next of the group has begun
    RESTING = 5  # with an outcome; whatever is left of the group is handed back
    INTERRUPTED = 6  # the model raised KeyboardInterrupt


class Interpreter:
    """The settings of the parent's Python that a model depends on, and a new process lacks."""

    def __init__(self) -> None:
        self._encoding = getattr(sys.__stdout__, "encoding", None)
        self._script = getattr(sys.modules["__main__"], "__file__", None)
        self._start_method = multiprocessing.get_start_method(allow_none=True)
        self._recursion_limit = sys.getrecursionlimit()
        self._float_errors = np.geterr()
        self._decimals = decimal.getcontext().copy()

    def adopt(self) -> None:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                # A character that the output cannot show must not fail a replication.
                stream.reconfigure(encoding=self._encoding, errors="backslashreplace")
        # loky makes itself the default and the main module, which breaks a model's own pool.
        is_usual = self._start_method in ("fork", "spawn", "forkserver")
        multiprocessing.set_start_method(self._start_method if is_usual else None, force=True)
        sys.modules["__main__"] = main = ModuleType("__main__")
        if self._script is not None:
            main.__file__ = self._script
        sys.setrecursionlimit(self._recursion_limit)
        np.seterr(**self._float_errors)
        decimal.setcontext(self._decimals)


def serve(parent: Connection, interpreter: Interpreter) -> None:
    _detach(parent)
    interpreter.adopt()
    try:
        parent.send((Report.ALIVE, None))
        try:
            job = unpack(parent.recv_bytes())
        except LoadError as error:
            parent.send((Report.CANNOT_LOAD, str(error)))
            return
        _warm_up()
        parent.send((Report.LOADED, None))
        while group := parent.recv():
            _run_group(job, group, parent)
    except (EOFError, OSError):
        pass  # the parent has gone
    except KeyboardInterrupt:
        parent.send((Report.INTERRUPTED, None))
    finally:
        kill(descendants([os.getpid()]))


def _detach(parent: Connection) -> None:
    """Leave Ctrl-C to the parent, and gather what the model starts in a group of our own."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # drops one that arrived during start-up
    if sys.platform == "win32":
        from simtell._workers._windows import end_children_with_this_process

        end_children_with_this_process()
    else:
        os.setsid()
        os.set_inheritable(parent.fileno(), False)
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])


def _warm_up() -> None:
    """Import now what the first replication would, so that its timeout does not pay for it."""
    import numpy.random  # noqa: F401
    import simpy  # noqa: F401


def _run_group(job: Job, group: list[Task], parent: Connection) -> None:
    parent.send((Report.BEGUN, None))
    # A group that proves slower than expected is better shared with the other workers.
    hand_back_at = time.monotonic() + 2 * GROUP_SECONDS
    for count, (design, seed) in enumerate(group, 1):
        outcome = tuple(job.replicate(design, seed))
        flush_output()
        if count == len(group) or time.monotonic() > hand_back_at:
            parent.send((Report.RESTING, outcome))
            return
        parent.send((Report.FINISHED, outcome))
