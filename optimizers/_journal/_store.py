"""Writing, reading and copying a journal."""

import contextlib
import os
import secrets
from pathlib import Path
from typing import Any

from adapters._validation import user_path
from optimizers._core import Replication, Task
from optimizers._journal import _format
from optimizers._journal._database import (
    Database,
    Statement,
    cannot,
    connect,
    explained,
    missing_log,
    snapshot,
)
from optimizers._journal._lock import WriterLock
from optimizers._journal._runs import FORMAT_VERSION, Cancelled, Run, RunSettings


class Journal:
    """The file, open for writing. Nothing touches it before the first write.

    Args:
        path: The file. It is made if there is none.
        brief: Whether this writer makes a few commits and leaves. Other writers then wait for it,
            and its commits go straight to the file, which machines can therefore share.

    Attributes:
        path: Absolute, so that it outlasts a change of the current folder.
        runs: All that the file holds, failed and empty ones too.
    """

    def __init__(self, path: str | os.PathLike[str], brief: bool = False) -> None:
        self.path = _as_path(path)
        if not self.path.parent.is_dir():
            raise FileNotFoundError(f"The folder for the journal {self.path} does not exist.")
        with contextlib.ExitStack() as undo, explained(self.path, "write"):
            try:
                undo.callback(WriterLock(self.path, brief).release)
            except BlockingIOError:
                raise
            except OSError as error:
                cause = f"its folder is read-only, full or not yours ({error.strerror})"
                raise cannot("write", self.path, cause) from None
            if not self.path.exists():
                undo.callback(self._remove_if_blank)
            self._database = Database(self.path, logged=not brief)
            undo.callback(self._database.connection.close)
            self._version = _format.version_of(self._database.connection, self.path)
            self.runs = _format.select_runs(self._database.connection, self.path, self._version)
            undo.callback(self._database.close)  # it writes, so not to a file that is no journal
            self._undo = undo.pop_all()

    def _remove_if_blank(self) -> None:
        with contextlib.suppress(OSError):
            if not self.path.stat().st_size:
                self.path.unlink()

    def begin(self, settings: RunSettings) -> Run:
        """Add a run, whose numbers no other has used."""
        self.keep_until(next((run for run in reversed(self.runs) if not run.empty), None))
        run_id = max((run.id for run in self.runs), default=0) + 1
        run = Run(run_id, settings, first=max((run.end for run in self.runs), default=0))
        self._write(_format.insert_run(run))
        self.runs.append(run)
        return run

    def keep_until(self, last: Run | None) -> None:
        """Remove the runs after this one that never got under way."""
        after = [run for run in self.runs if run.empty and (last is None or run.id > last.id)]
        if after:
            self._write(_format.delete_runs(after))
            self.runs = [run for run in self.runs if run.id not in {gone.id for gone in after}]

    def hand_out(self, run: Run, tasks: dict[int, Task]) -> None:
        """Note that these trials are out, so that any later writer can take their results."""
        self._write(_format.insert_pending(run, tasks))

    def record(self, run: Run, replications: dict[int, Replication]) -> None:
        """Store all of these replications or none. Their trials are no longer out."""
        self._write(_format.insert_replications(run, replications), len(replications))

    def cancel(self, run: Run, trials: dict[int, Cancelled]) -> None:
        """Note that all of these trials were withdrawn, or none. They are no longer out."""
        self._write(_format.insert_cancelled(run, trials))

    def summarize(self, run: Run) -> None:
        self._write(_format.update_state(run))

    def _write(self, statement: Statement, rows: int = 0) -> None:
        with explained(self.path, "write"):
            if self._version < FORMAT_VERSION:
                # One commit, so a kill leaves the file wholly of one version or the other.
                self._database.write(*_format.upgrade(self._version, self.runs))
                self._version = FORMAT_VERSION
            self._database.write(statement)
            self._database.keep_current(rows)

    def close(self) -> None:
        self._undo.close()


def stored_runs(path: str | os.PathLike[str]) -> list[Run]:
    """The runs of a journal as of one moment, also while it is being written."""
    path = existing(path)
    with explained(path, "read"), contextlib.closing(snapshot(path)) as connection:
        runs = _format.select_runs(connection, path, _format.version_of(connection, path))
    if not runs:
        raise ValueError(f"The journal {path} holds no study yet.{missing_log(path)}")
    return runs


def copy(source: str | os.PathLike[str], target: str | os.PathLike[str]) -> Path:
    """Write the journal as of one moment to one file, whole or not at all."""
    source, target = existing(source), _as_path(target)
    if not target.parent.is_dir():
        raise FileNotFoundError(f"The folder for the copy {target} does not exist.")
    if target.exists() or os.path.exists(f"{target}-wal") or os.path.exists(f"{target}-journal"):
        raise FileExistsError(
            f"Will not write over {target}, or over a log beside it. Remove it, or name another "
            "file."
        )
    draft = target.with_name(f".simtell-{secrets.token_hex(6)}.tmp")
    try:
        with explained(source, "read"):
            original = snapshot(source)
        with contextlib.closing(original):
            with explained(source, "read"):
                _format.version_of(original, source)
            with explained(target, "write"), contextlib.closing(connect(draft, "mode=rwc")) as new:
                original.backup(new)
                new.execute("PRAGMA journal_mode = DELETE")
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    return target


def existing(path: str | os.PathLike[str]) -> Path:
    if not (found := _as_path(path)).exists():
        raise FileNotFoundError(f"There is no journal at {os.fspath(path)}.")
    return found


def _as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise TypeError(f'A journal is the path of a file, such as "study.db", not {path!r}.')
    if os.path.isdir(found := user_path(path)):
        raise IsADirectoryError(f"{path} is a folder, not a simtell journal.")
    # SQLite keeps its log beside the file that a link leads to, and the lock belongs there too.
    return found.resolve() if found.is_symlink() else found.absolute()
