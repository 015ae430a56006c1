"""Reading and writing the file. docs/reference/journal-format.md describes the format."""

import contextlib
import json
import math
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from optimizers._core import Replication, jsonable
from optimizers._journal._lock import WriterLock
from optimizers._journal._runs import Run, RunSettings, RunState

APPLICATION_ID = 0x53494D54  # "SIMT"
FORMAT_VERSION = 1

_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE runs (id INTEGER PRIMARY KEY, settings TEXT NOT NULL, summary TEXT NOT NULL);
CREATE TABLE replications (
    run INTEGER NOT NULL REFERENCES runs,
    number INTEGER NOT NULL,
    phase TEXT NOT NULL,
    params TEXT NOT NULL,
    seed INTEGER NOT NULL,
    metrics TEXT NOT NULL,
    value REAL,
    error TEXT,
    seconds REAL NOT NULL,
    PRIMARY KEY (run, number)
);
COMMIT;
"""


class Journal:
    """The file, open for writing."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = _as_path(path)
        if not self.path.absolute().parent.is_dir():
            raise FileNotFoundError(f"The folder for the journal {self.path} does not exist.")
        with contextlib.ExitStack() as undo, _explained(self.path, "write"):
            self._lock = WriterLock(self.path)
            undo.callback(self._lock.release)
            self._connection = _connect(self.path, "mode=rwc")
            undo.callback(self._connection.close)
            is_new = _is_blank(self._connection, self.path)
            self.runs = [] if is_new else _read_runs(self._connection, self.path)
            undo.pop_all()
        self._is_new = is_new
        self._logging = False
        self._closed = False

    def _prepare(self) -> None:
        """Nothing touches the file before this, so a call that is refused leaves it as it was."""
        if not self._logging:
            # A commit then costs one write and no sync, and outlives the process all the same.
            self._connection.execute("PRAGMA journal_mode = WAL")
            self._connection.execute("PRAGMA synchronous = NORMAL")
            self._logging = True
        if self._is_new:
            self._connection.executescript(_SCHEMA)
            self._is_new = False

    def begin(self, settings: RunSettings) -> Run:
        with _explained(self.path, "write"):
            self._prepare()
            cursor = self._connection.execute(
                "INSERT INTO runs (settings, summary) VALUES (?, ?)",
                (json.dumps(jsonable(settings)), json.dumps(jsonable(RunState()))),
            )
        return Run(cursor.lastrowid or 0, settings)

    def record(self, run: Run, number: int, replication: Replication) -> None:
        metrics = {k: v if math.isfinite(v) else str(v) for k, v in replication.metrics.items()}
        error = replication.error
        row = (
            run.id,
            number,
            replication.phase,
            json.dumps(replication.params),
            replication.seed,
            json.dumps(metrics),
            replication.value,  # SQLite stores NaN as NULL
            error and error.encode(errors="backslashreplace").decode(),
            replication.seconds,
        )
        with _explained(self.path, "write"):
            self._prepare()
            self._connection.execute("INSERT INTO replications VALUES (?,?,?,?,?,?,?,?,?)", row)

    def summarize(self, run: Run) -> None:
        with _explained(self.path, "write"):
            self._prepare()
            self._connection.execute(
                "UPDATE runs SET summary = ? WHERE id = ?",
                (json.dumps(jsonable(run.state)), run.id),
            )

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        # Leave one file, which a read-only folder can hold. A reader or a full disk prevents
        # that, and then the log stays beside it.
        with contextlib.suppress(sqlite3.Error):
            self._connection.execute("PRAGMA busy_timeout = 0")
            self._connection.execute("PRAGMA journal_mode = DELETE")
        self._connection.close()
        self._lock.release()


def stored_runs(path: str | os.PathLike[str]) -> list[Run]:
    """The runs of a journal as of one moment, also while it is being written."""
    path = _as_path(path)
    if not path.exists():
        raise FileNotFoundError(f"There is no journal at {path}.")
    # Only a connection that may write can roll back what a killed writer left half done.
    with _explained(path, "read"), contextlib.closing(_connect(path, "mode=rw")) as connection:
        connection.execute("PRAGMA query_only = ON")
        connection.execute("BEGIN")
        return [] if _is_blank(connection, path) else _read_runs(connection, path)


def _as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise TypeError(f'A journal is the path of a file, such as "study.db", not {path!r}.')
    if os.path.isdir(path):
        raise IsADirectoryError(f"{path} is a folder, not a simtell journal.")
    return Path(path)


def _connect(path: Path, query: str) -> sqlite3.Connection:
    address = f"{path.absolute().as_uri()}?{query}"
    return sqlite3.connect(
        address, uri=True, timeout=30, isolation_level=None, check_same_thread=False
    )


def _is_blank(connection: sqlite3.Connection, path: Path) -> bool:
    """True for a file with nothing in it; an error for one that is not a journal we can read."""
    application, version, tables = (
        connection.execute(query).fetchone()[0]
        for query in (
            "PRAGMA application_id",
            "PRAGMA user_version",
            "SELECT count(*) FROM sqlite_master",
        )
    )
    # SQLite takes a file of one byte for an empty database.
    if not (application or version or tables) and path.stat().st_size != 1:
        return True
    if application != APPLICATION_ID:
        raise _not_a_journal(path)
    if version > FORMAT_VERSION:
        raise ValueError(
            f"The journal {path} has format version {version}, which is newer than this simtell "
            f"reads (version {FORMAT_VERSION}). Upgrade simtell."
        )
    return False


def _read_runs(connection: sqlite3.Connection, path: Path) -> list[Run]:
    runs: dict[int, Run] = {}
    designs: dict[str, Any] = {}  # shared between the replications of a design
    try:
        for number, settings, summary in connection.execute("SELECT * FROM runs ORDER BY id"):
            run = Run(number, RunSettings(**json.loads(settings)), RunState(**json.loads(summary)))
            run.state.trail = [(spent, design) for spent, design in run.state.trail]
            runs[number] = run
        for row in connection.execute("SELECT * FROM replications"):
            run_id, number, phase, params, seed, metrics, value, error, seconds = row
            if params not in designs:
                designs[params] = json.loads(params)
            runs[run_id].replications[number] = Replication(
                designs[params],
                seed,
                {name: float(item) for name, item in json.loads(metrics).items()},
                error,
                phase,
                math.nan if value is None else value,
                seconds,
            )
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"The journal {path} is damaged: {error!r}.") from None
    return list(runs.values())


def _not_a_journal(path: Path) -> ValueError:
    return ValueError(f"{path} is not a simtell journal. It was left as it is.")


@contextlib.contextmanager
def _explained(path: Path, action: str) -> Iterator[None]:
    """Turn SQLite's errors into ones that name the file and the likely cause."""
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_NOTADB:
            raise _not_a_journal(path) from None
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR):
            raise ValueError(f"The journal {path} is damaged: {error}.") from None
        cause = {
            sqlite3.SQLITE_FULL: "the disk is full",
            sqlite3.SQLITE_IOERR: "the disk is full or failing",
            sqlite3.SQLITE_READONLY: "the file or its folder is read-only",
            sqlite3.SQLITE_CANTOPEN: "the file or its folder is read-only, full or not yours",
            sqlite3.SQLITE_BUSY: "another program has locked it",
        }.get(code, "SQLite refused")
        raise OSError(
            f"Cannot {action} the journal {path}: {cause} ({error}). What it holds is unharmed: "
            "remove the cause and make the same call again."
        ) from None
