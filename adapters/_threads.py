"""Which replication a thread works for, and whose turn it is to use the process's global state."""

import functools
import os
import threading
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Protocol


class Gathering(Protocol):
    """What a replication gathers from all of its threads."""

    details: dict[str, Any]
    monitors: list[Any]
    thread_errors: list[Exception]


class Worker:
    """One thread. If a model started it, it works for whatever its parent works for now.

    So a pool of threads that the model keeps serves each later replication too.
    """

    def __init__(self) -> None:
        self.replication: Gathering | None = None
        self.parent: Worker | None = None


class _ThisThread(threading.local):
    def __init__(self) -> None:
        self.worker = Worker()


this_thread = _ThisThread()
_turn = threading.RLock()


def current_replication() -> Gathering | None:
    worker = this_thread.worker
    while worker.replication is None and worker.parent is not None:
        worker = worker.parent
    return worker.replication


def turn() -> AbstractContextManager[object]:
    """Hold this to use the global generators, or parameters that live on a class or a module.

    Studies in several threads then take turns. A model's own threads share their parent's turn.
    """
    return _turn if current_replication() is None else nullcontext()


@functools.cache
def follow_threads() -> None:
    """Wrap `Thread.start`. A thread that is started outside a replication is left alone."""
    start = threading.Thread.start

    @functools.wraps(start)
    def start_for_model(thread: Any) -> None:
        if (replication := current_replication()) is not None and thread.ident is None:
            run, parent = thread.run, this_thread.worker

            def run_for_model() -> None:
                this_thread.worker.parent = parent
                del thread.run
                try:
                    run()
                except Exception as error:
                    replication.thread_errors.append(error)
                    raise

            thread.run = run_for_model
        start(thread)

    threading.Thread.start = start_for_model  # type: ignore[method-assign,assignment]


def _new_turn() -> None:
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):  # the thread whose turn it is may not exist in the fork
    os.register_at_fork(after_in_child=_new_turn)
