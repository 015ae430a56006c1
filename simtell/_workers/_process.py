"""The parent's view of one worker process."""

from __future__ import annotations

import multiprocessing
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from loky.backend.context import get_context

from adapters._blas import ONE_THREAD
from adapters._model import Outcome
from simtell._workers._child import Interpreter, Report, serve
from simtell._workers._runner import Task

_starting = threading.Lock()


class WorkerProcess:
    """A loky process with a pipe of its own, so that its fate touches no other worker."""

    def __init__(self, payload: bytes) -> None:
        self._payload = payload
        self.started = self.loaded = False
        self.group: deque[int] = deque()  # the tasks it holds; the first is the one it runs
        self.running_since: float | None = None
        self.pipe, far_end = multiprocessing.Pipe()
        arguments = far_end, Interpreter()
        self.process = get_context("loky").Process(
            target=serve, args=arguments, name="simtell-worker", env=ONE_THREAD, daemon=False
        )
        with far_end, _starting, _allowed_children(), _interrupts_blocked():
            self.process.start()
        self.pid: int = self.process.pid

    @property
    def idle(self) -> bool:
        return self.loaded and not self.group

    def give(self, indices: list[int], tasks: list[Task]) -> None:
        self.group.extend(indices)
        with suppress(OSError):  # it has died, as the next read will show
            self.pipe.send(tasks)

    def read(self) -> tuple[int, Outcome] | None:
        """Take one report, and return the replication that it finishes, if any.

        Raises EOFError or OSError if the worker has died.
        """
        report, content = self.pipe.recv()
        if report in (Report.FINISHED, Report.RESTING):
            self.running_since = time.monotonic() if report == Report.FINISHED else None
            return self.group.popleft(), Outcome(*content)
        if report == Report.BEGUN:
            self.running_since = time.monotonic()
        elif report == Report.ALIVE:
            self.started = True
            self.pipe.send_bytes(self._payload)
        elif report == Report.LOADED:
            self.loaded = True
        elif report == Report.CANNOT_LOAD:
            raise RuntimeError(content)
        else:
            raise KeyboardInterrupt
        return None

    def dismiss(self) -> None:
        with suppress(OSError):
            self.pipe.send([])

    def reap(self) -> None:
        self.process.join()
        self.pipe.close()

    def cause_of_death(self) -> str:
        code = self.process.exitcode
        if code is None or code >= 0:
            return f"it exited with code {code}"
        try:
            name = signal.Signals(-code).name
        except ValueError:
            name = f"signal {-code}"
        usual = {"SIGKILL": ", as when memory runs out", "SIGSEGV": ", a segmentation fault"}
        return f"it was ended by {name}{usual.get(name, '')}"


@contextmanager
def _allowed_children() -> Iterator[None]:
    """Let a daemonic process, such as a Dask worker, start one.

    multiprocessing forbids that for fear of orphans, which the watchdog prevents.
    """
    settings: dict[str, Any] = getattr(multiprocessing.current_process(), "_config", {})
    daemonic = settings.pop("daemon", False)
    try:
        yield
    finally:
        if daemonic:
            settings["daemon"] = daemonic


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """The child inherits the blocked signal, so Ctrl-C cannot strike it during its imports."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # its first start unblocks the signal
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


@contextmanager
def interrupts_postponed() -> Iterator[None]:
    """Let Ctrl-C wait for the end of a short block, so that no process is lost track of."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    arrived: list[Any] = []
    signal.signal(signal.SIGINT, lambda *arguments: arrived.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if arrived:
            handler(*arrived[0])
