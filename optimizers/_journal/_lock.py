"""One writer at a time, by a lock that dies with its process."""

import contextlib
import gc
import os
import sqlite3
from pathlib import Path


class WriterLock:
    """An exclusive SQLite transaction on an empty file beside the journal.

    SQLite's locks work on every platform, also between two writers in one process, and a
    forked worker does not inherit them.
    """

    def __init__(self, journal: Path) -> None:
        self._path = Path(f"{journal.resolve()}-lock")
        held = self._acquire()
        if held is None:
            gc.collect()  # a search that was dropped without being closed may still hold it
            held = self._acquire()
        if held is None:
            raise BlockingIOError(
                f"The journal {journal} is in use by another writer. Wait for that run, stop it "
                "(in this process: call its close()), or name another file."
            )
        self._connection = held

    def _acquire(self) -> sqlite3.Connection | None:
        connection = sqlite3.connect(
            self._path, timeout=0.2, isolation_level=None, check_same_thread=False
        )
        try:
            opened = self._path.stat()
            connection.execute("PRAGMA journal_mode = OFF")
            connection.execute("BEGIN EXCLUSIVE")
            # The last holder removes the file, and a lock on a removed file keeps nobody out.
            if os.path.samestat(opened, self._path.stat()):
                return connection
        except FileNotFoundError:
            pass
        except sqlite3.Error as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                connection.close()
                raise
        connection.close()
        return None

    def release(self) -> None:
        with contextlib.suppress(OSError):
            self._path.unlink()
        self._connection.close()
