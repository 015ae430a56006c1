"""The journal's SQLite file: opening it, keeping it current, and naming what goes wrong."""

import contextlib
import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

# A checkpoint waits for the disk twice. It is due when the file itself lacks this much.
MOST_SECONDS_BEHIND = 1.0
MOST_SHARE_BEHIND = 0.05  # of the rows that this writer has written
LEAST_ROWS_BEHIND = 10
SECONDS_FOR_READERS = 1.0  # how long closing waits for them, in order to leave one file

Statement = tuple[str, Sequence[Sequence[Any]]]  # SQL, and the values for each of its executions


class Database:
    """A connection that writes.

    Args:
        path: An absolute path.
        logged: Whether to commit to SQLite's write-ahead log, which costs one write and no wait
            for the disk, and outlives the process all the same. Without it each commit waits for
            the disk, and the file can be shared between machines.
    """

    def __init__(self, path: Path, logged: bool) -> None:
        self.connection = connect(path, "mode=rwc")
        self._path = path
        self._log = f"{path}-wal"
        self._logged = logged
        self._opened: tuple[os.stat_result, os.stat_result] | None = None  # the file and its log
        self._rows = self._rows_saved = 0
        self._saved_at = -MOST_SECONDS_BEHIND

    def write(self, *statements: Statement) -> None:
        """Commit all of the statements or none."""
        if self._logged and self._opened is None:
            self._open_log()
        connection = self.connection
        if len(statements) == 1 and len(statements[0][1]) == 1:
            connection.execute(statements[0][0], statements[0][1][0])
        else:
            with connection:
                connection.execute("BEGIN IMMEDIATE")
                for sql, rows in statements:
                    for row in rows:
                        connection.execute(sql, row)
        if self._opened is not None and self._lost_log(*self._opened):
            self.connection.close()  # which moves what we wrote into the file itself
            self.connection = connect(self._path, "mode=rw")
            self._open_log()

    def keep_current(self, rows: int) -> None:
        """Count new rows, and now and then move the log's content into the file itself."""
        self._rows += rows
        behind, now = self._rows - self._rows_saved, time.monotonic()
        most = min(max(LEAST_ROWS_BEHIND, MOST_SHARE_BEHIND * self._rows), self._rows_saved)
        if self._logged and (behind > most or now - self._saved_at > MOST_SECONDS_BEHIND):
            self.connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
            self._rows_saved, self._saved_at = self._rows, time.monotonic()

    def _open_log(self) -> None:
        (mode,) = self.connection.execute("PRAGMA journal_mode = WAL").fetchone()
        self._logged = mode == "wal"
        if self._logged:
            self.connection.execute("PRAGMA synchronous = NORMAL")
            self.connection.execute("PRAGMA user_version").fetchall()  # makes the log's file
            self._opened = os.stat(self._path), os.stat(self._log)

    def _lost_log(self, file: os.stat_result, log: os.stat_result) -> bool:
        """Whether another program has removed the log that we write to.

        Copying the journal within this process drops SQLite's locks on it. The next program that
        opens and closes it then takes itself for the last user, and tidies up.
        """
        return not _is_at(log, self._log) and _is_at(file, self._path)

    def close(self) -> None:
        """Leave one file. A slow reader or a full disk prevents that, and the log stays."""
        end = time.monotonic() + SECONDS_FOR_READERS
        while True:
            try:
                self.connection.execute("PRAGMA busy_timeout = 0")
                self.connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
                self.connection.execute("PRAGMA journal_mode = DELETE")
            except sqlite3.Error as error:
                if _code(error) == sqlite3.SQLITE_BUSY and time.monotonic() < end:
                    time.sleep(0.02)
                    continue
            self.connection.close()
            return


def _is_at(known: os.stat_result, path: str | Path) -> bool:
    try:
        return os.path.samestat(known, os.stat(path))
    except OSError:
        return False


def connect(path: Path, query: str) -> sqlite3.Connection:
    # With the slashes quoted too, SQLite does not take the start of \\server\share for a host.
    address = f"file:{quote(os.fsencode(path), safe='')}?{query}"
    return sqlite3.connect(
        address, uri=True, timeout=30, isolation_level=None, check_same_thread=False
    )


def snapshot(path: Path) -> sqlite3.Connection:
    """A connection that sees the file as of this moment, and leaves it as it is."""
    # A connection that may write folds the log into the file as it closes. But only such a one
    # can undo the half commit of a killed writer that had no log.
    if os.path.exists(f"{path}-wal"):
        queries = ["mode=ro&readonly_shm=1", "mode=ro", "mode=rw"]
    else:
        # The second is for a file in a read-only folder that still expects a log.
        queries = ["mode=rw", *["immutable=1"] * (not os.access(path.parent, os.W_OK))]
    while True:
        connection = connect(path, queries.pop(0))
        try:
            connection.execute("PRAGMA query_only = ON")
            connection.execute("BEGIN")
            connection.execute("PRAGMA user_version").fetchall()
            return connection
        except sqlite3.Error as error:
            connection.close()
            if not queries or _code(error) == sqlite3.SQLITE_BUSY:
                raise


def not_a_journal(path: Path) -> ValueError:
    return ValueError(f"{path} is not a simtell journal. It was left as it is.")


def damaged(path: Path, cause: object) -> ValueError:
    return ValueError(f"The journal {path} is damaged: {cause}.{missing_log(path)}")


def missing_log(path: Path) -> str:
    return (
        " If it was copied while its study ran, or after a kill, it needs the file that lay beside "
        f"it, {path.name}-wal."
    )


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


@contextlib.contextmanager
def explained(path: Path, action: str) -> Iterator[None]:
    """Turn SQLite's errors into ones that name the file and the likely cause."""
    try:
        yield
    except sqlite3.Error as error:
        if _code(error) == sqlite3.SQLITE_NOTADB:
            raise not_a_journal(path) from None
        if _code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR):
            raise damaged(path, error) from None
        cause = {
            sqlite3.SQLITE_FULL: "the disk is full",
            sqlite3.SQLITE_IOERR: "the disk is full or failing",
            sqlite3.SQLITE_READONLY: "the file or its folder is read-only",
            sqlite3.SQLITE_CANTOPEN: "the file or its folder is read-only, full or not yours",
            sqlite3.SQLITE_BUSY: "another program has locked it",
        }.get(_code(error), "SQLite refused")
        raise cannot(action, path, f"{cause} ({error})") from None


def cannot(action: str, path: Path, cause: str) -> OSError:
    return OSError(
        f"Cannot {action} the journal {path}: {cause}. What it holds is unharmed: remove the "
        "cause and make the same call again."
    )
