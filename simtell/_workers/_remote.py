"""What runs inside the workers of an executor that the user owns."""

from __future__ import annotations

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from adapters._blas import one_blas_thread
from adapters._model import Outcome, preserved_globals
from simtell._workers._pickling import LoadError, unpack
from simtell._workers._runner import Job, Task, timed_out, within

# A round trip through an executor costs far more than one through a pipe.
REMOTE_GROUP_SECONDS = 0.1
_MODELS_KEPT = 4

_payloads: dict[str, bytes] = {}
_loaded: dict[str, Job] = {}  # only one, since loading a model sets the variables of its modules
# A process has one set of global generators, so it runs one replication at a time.
_turn = threading.Lock()


@dataclass
class Reply:
    """The outcomes of the first tasks of a group. The rest are handed back."""

    outcomes: list[Outcome] = field(default_factory=list)
    needs_model: bool = False
    interrupted: bool = False
    cannot_load: str | None = None


class _Overdue(BaseException):
    """Not an Exception, so that a model's own handlers let it through."""


def run_here(study: str, payload: bytes | None, group: list[Task], timeout: float | None) -> Reply:
    with _turn:
        if payload is not None:
            _payloads[study] = payload
            if len(_payloads) > _MODELS_KEPT:
                del _payloads[next(iter(_payloads))]
        if study not in _payloads:
            return Reply(needs_model=True)
        if study not in _loaded:
            _loaded.clear()
            try:
                _loaded[study] = unpack(_payloads[study])
            except LoadError as error:
                return Reply(cannot_load=str(error))
        job = _loaded[study]
        with preserved_globals(), one_blas_thread():
            return Reply([_replicate(job, task, timeout) for task in while_short(group)])


def while_short(group: list[Task]) -> Iterator[Task]:
    """A group that proves slow is cut short, so that finished work reaches the journal."""
    hand_back_at = time.monotonic() + 2 * REMOTE_GROUP_SECONDS
    for task in group:
        yield task
        if time.monotonic() > hand_back_at:
            return


def _replicate(job: Job, task: Task, timeout: float | None) -> Outcome:
    if timeout is None:
        return job.replicate(*task)
    started = time.monotonic()
    try:
        with _alarm(timeout):
            return within(timeout, job.replicate(*task))
    except _Overdue:
        return timed_out(timeout, time.monotonic() - started)


@contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    """Interrupt Python code, where that can be done without killing a process that is not ours."""
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    armed = True

    def ring(*_: object) -> None:
        if armed:
            raise _Overdue

    previous = signal.signal(signal.SIGALRM, ring)
    try:
        # It rings again and again, because SimPy or the model may swallow one exception.
        signal.setitimer(signal.ITIMER_REAL, min(seconds, 1e8), 0.05)
        yield
    finally:
        armed = False
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
