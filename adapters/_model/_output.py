"""Standard output: gathering what a script prints, and getting it back if it was replaced."""

import io
import sys
from contextlib import ExitStack, suppress
from typing import Any


class KeptOutput:
    """Puts `sys.stdout` and `sys.stderr` back on leaving, in working order."""

    def __enter__(self) -> object:
        self._streams = sys.stdout, sys.stderr
        self._buffers = _buffer_of(sys.stdout), _buffer_of(sys.stderr)
        return self

    def __exit__(self, kind: Any = None, error: object = None, trace: object = None) -> None:
        stdout, stderr = self._streams
        if sys.stdout is not stdout:
            sys.stdout = _taken_back(stdout, self._buffers[0], sys.stdout)
        if sys.stderr is not stderr:
            sys.stderr = _taken_back(stderr, self._buffers[1], sys.stderr)


class Capture:
    """Gathers what is printed. The stream is a real text file, which a script may wrap."""

    def __init__(self, as_in_jupyter: bool = False) -> None:
        """As `%%capture log`, it takes standard error too. It passes on both when it is left."""
        self._names = ("stdout", "stderr") if as_in_jupyter else ("stdout",)
        self._passes_on = as_in_jupyter
        self.stdout = self.stderr = ""
        self.outputs: list[object] = []

    def __enter__(self) -> "Capture":
        self._undo = ExitStack()
        for name in self._names:
            buffer = io.BytesIO()
            stream = io.TextIOWrapper(buffer, "utf-8", "replace", newline="", write_through=True)
            self._undo.callback(self._end, name, getattr(sys, name), stream, buffer)
            setattr(sys, name, stream)
        self._undo.enter_context(KeptOutput())
        return self

    def __exit__(self, *exception: object) -> None:
        self._undo.close()

    def show(self) -> None:
        """The text was passed on already."""

    __call__ = show

    def __str__(self) -> str:
        return self.stdout

    def _end(self, name: str, before: Any, stream: Any, buffer: io.BytesIO) -> None:
        setattr(sys, name, before)
        stream.flush()
        setattr(self, name, text := buffer.getvalue().decode(errors="replace"))
        if self._passes_on and before is not None:
            before.write(text)


def _buffer_of(stream: Any) -> Any:
    try:
        return stream.buffer
    except (AttributeError, ValueError):  # newer Pythons raise for a detached stream
        return None


def _taken_back(ours: Any, buffer: Any, theirs: Any) -> Any:
    with suppress(Exception):  # it may be closed, or no file at all
        theirs.flush()
    if isinstance(ours, io.TextIOWrapper) and _buffer_of(ours) is None:  # it was detached
        io.TextIOWrapper.__init__(
            ours, buffer, ours.encoding, ours.errors, line_buffering=ours.line_buffering
        )
    # A wrapper of our stream or of its descriptor would close that when it is dropped.
    with suppress(AttributeError, OSError, ValueError):
        if theirs.buffer is buffer:
            theirs.close = _stay_open
        elif theirs.fileno() in (1, 2) and theirs not in (sys.__stdout__, sys.__stderr__):
            theirs.close = _stay_open
            if theirs.buffer not in [s.buffer for s in (sys.__stdout__, sys.__stderr__) if s]:
                theirs.buffer.close = _stay_open
                theirs.buffer.raw.close = _stay_open
    return ours


def _stay_open() -> None:
    pass
