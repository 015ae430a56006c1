"""What reaches the terminal: results, warnings, errors and exit codes."""

import atexit
import dataclasses
import functools
import json
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any, NoReturn

import typer

from adapters._validation import Remedy, remedies_of
from simtell._cli._options import Outputs, PageOptions
from simtell._present._names import UnknownLabel
from simtell._present._text import printable

FAILED, MISUSED, INTERRUPTED = 1, 2, 130

_OUR_FOLDERS = tuple(
    f"{Path(__file__).parents[2] / name}{os.sep}"
    for name in ("adapters", "optimizers", "sim_models", "simtell")
)
# The library's messages name Python arguments, so each remedy also needs its flag.
_FLAGS: dict[str, str] = {
    Remedy.FIXED: "--param or --fixed",
    Remedy.ON: "--on",
    Remedy.UNTIL: "--until with --measure",
    Remedy.MAX_EVENTS: "--max-events",
    Remedy.SEED_AS: "--seed-as",
    Remedy.NO_CHECK: "--no-check",
    Remedy.OBJECTIVE: "--minimize or --maximize",
    Remedy.BASELINE: "--baseline",
}


class Terminal:
    """Keeps standard output for the result, and sends everything else to standard error."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._warned: set[str] = set()

    @contextmanager
    def running(self) -> Iterator["Terminal"]:
        """Within this, warnings are plain lines, and with JSON a model prints to standard error."""
        with ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings())
            warnings.showwarning = self._show_warning  # type: ignore[assignment]
            if self._as_json:
                with suppress(OSError):  # a process need not have these descriptors
                    saved = os.dup(1)
                    stack.callback(os.close, saved)
                    stack.callback(os.dup2, saved, 1)
                    _divert()
                stack.callback(sys.stdout.flush)
                stack.enter_context(redirect_stdout(sys.stderr))
                # A model may print as the process ends, and C flushes its buffer only then.
                stack.callback(atexit.register, _divert)
            yield self

    def _show_warning(self, message: Any, category: type[Warning], *place: Any) -> None:
        self._warned.add(str(message))
        own = category is UserWarning
        note(
            f"Warning: {message}"
            if own
            else f"{category.__name__}: {message} ({place[0]}:{place[1]})",
            remedies_of(message),
        )

    def show(self, result: Any) -> None:
        if self._as_json:
            print_json(result.to_dict())
            return
        if self._warned and _one_destination():
            unseen = [text for text in result.warnings if printable(text) not in self._warned]
            result = dataclasses.replace(result, warnings=unseen)
        details = getattr(getattr(result, "first_failure", None), "details", {})
        print(_for_terminal(str(result), details.get("remedies", ())), flush=True)


def print_json(content: object) -> None:
    print(json.dumps(content, allow_nan=False), flush=True)


def note(text: str, remedies: Iterable[str] = ()) -> None:
    print(_for_terminal(text, remedies), file=sys.stderr, flush=True)


def write_files(result: Any, outputs: Outputs) -> None:
    """Write every file that can be written, and only then raise the first error."""
    writers: list[Callable[[], Path]] = [
        functools.partial(result.to_json if path.lower().endswith(".json") else result.to_csv, path)
        for path in outputs.export or ()
    ]
    page = outputs.page
    for kind, path in (("report", outputs.report), ("brief", page.brief)):
        if path is not None:
            writers.append(functools.partial(_write_page, getattr(result, kind), path, page))
    errors = []
    for write in writers:
        try:
            note(f"Wrote {write()}")
        except OSError as error:
            errors.append(error)
    if errors:
        raise errors[0]


def _write_page(write: Callable[..., Path], path: str, page: PageOptions) -> Path:
    try:
        return write(path, **page.arguments)
    except UnknownLabel as error:  # a slip in a label must not cost the run its page
        note(f"Warning: {error} The page has no labels or units.")
        return write(path, title=page.title)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Turn the command's exceptions into one message and an exit code."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        with suppress(AttributeError):
            sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
        try:
            command(**arguments)
        except (typer.Exit, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            note("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None
        except Exception as error:
            if os.environ.get("SIMTELL_TRACEBACK"):
                raise
            _fail(error)

    return run


def _fail(error: Exception) -> NoReturn:
    raised_at = traceback.extract_tb(error.__traceback__)[-1].filename
    misuse = isinstance(error, ValueError | TypeError | FileNotFoundError | IsADirectoryError)
    if isinstance(error, OSError):
        text = f"{error.filename}: {error.strerror}." if error.filename else str(error)
    elif raised_at.startswith(_OUR_FOLDERS) and (
        misuse or isinstance(error, RuntimeError | ImportError)
    ):
        text = str(error)
    else:  # from a predicate or a plugin, or else a fault of ours
        text = f"{users_traceback(error)}\nSet SIMTELL_TRACEBACK=1 for the whole traceback."
        misuse = False
    note(f"Error: {text}", remedies_of(error))
    raise typer.Exit(MISUSED if misuse else FAILED)


def users_traceback(error: BaseException) -> str:
    """Format an exception with only the frames that come after the last of ours."""
    report = traceback.TracebackException.from_exception(error)
    ours = [at for at, frame in enumerate(report.stack) if frame.filename.startswith(_OUR_FOLDERS)]
    frames = report.stack[ours[-1] + 1 :] if ours else report.stack
    report.stack[:] = [frame for frame in frames if "importlib" not in frame.filename]
    return "".join(report.format(chain=False)).rstrip()


def _for_terminal(text: str, remedies: Iterable[str]) -> str:
    flags = [_FLAGS[remedy] for remedy in remedies if remedy in _FLAGS]
    return printable(text + (f"\nOn the command line, use {'; '.join(flags)}." if flags else ""))


def _divert() -> None:
    with suppress(OSError, ValueError):
        sys.stdout.flush()
    with suppress(OSError):
        os.dup2(2, 1)


def _one_destination() -> bool:
    """Tell whether whoever reads standard output has seen standard error too."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError):
        return False
