"""Hiding what a model prints."""

import atexit
import os
import sys
import threading
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress
from typing import TextIO


class _Silence:
    """Sends both standard streams to the null device while any thread is inside.

    The file descriptors go there too, because logging handlers, compiled code and child
    processes do not look at `sys.stdout`.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0
        self._undo = ExitStack()
        self._null: TextIO | None = None

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                with ExitStack() as undo:
                    self._redirect(undo)
                    self._undo = undo.pop_all()
            self._inside += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._undo.close()

    def _redirect(self, undo: ExitStack) -> None:
        # It stays open, since a model may keep it in a logging handler.
        if self._null is None or self._null.closed:
            self._null = open(os.devnull, "w", encoding="utf-8", errors="replace")  # noqa: SIM115
            atexit.register(self._null.close)
        _flush()
        for descriptor in (1, 2):
            with suppress(OSError):  # a process need not have these descriptors
                saved = os.dup(descriptor)
                undo.callback(os.close, saved)
                undo.callback(os.dup2, saved, descriptor)
                os.dup2(self._null.fileno(), descriptor)
        undo.callback(_flush)
        undo.enter_context(redirect_stdout(self._null))
        undo.enter_context(redirect_stderr(self._null))


def _flush() -> None:
    for stream in (sys.__stdout__, sys.__stderr__):
        if stream is not None:
            with suppress(OSError, ValueError):
                stream.flush()


silenced = _Silence()
