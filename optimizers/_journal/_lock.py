"""One writer at a time, by a lock that dies with its process."""

import contextlib
import errno
import gc
import os
import secrets
import sys
import time
import weakref
from pathlib import Path

PATIENCE = 10.0  # seconds for which a caller waits on a study that another process keeps open
SECONDS_BETWEEN_TRIES = 0.02
# Far beyond the end of the file, so that Windows still lets the file be read and copied. It is
# also the byte that SQLite locks, by which release 0.1 marked a journal as in use.
_LOCKED_BYTE = 0x40000000
_BRIEF = b"brief"

_held: "weakref.WeakSet[WriterLock]" = weakref.WeakSet()


class WriterLock:
    """A lock on a small file beside the journal, which says who holds it.

    It belongs to one open descriptor. SQLite's own locks belong to the process, and POSIX drops
    them when any code in that process closes the file, as a copy does.

    Args:
        journal: The journal's absolute path.
        brief: Whether this writer leaves again at once. Others wait for such a writer however
            long it takes, and for any other only `PATIENCE` seconds.
    """

    def __init__(self, journal: Path, brief: bool = False) -> None:
        self._path = Path(f"{journal}-lock")
        descriptor = self._wait_for_turn(journal)
        self._close = weakref.finalize(self, os.close, descriptor)
        _held.add(self)
        with contextlib.suppress(OSError):  # a full disk is reported by the first real write
            os.lseek(descriptor, 0, os.SEEK_SET)
            os.ftruncate(descriptor, 0)
            os.write(descriptor, _this_process() + secrets.token_hex(4).encode() + _BRIEF * brief)

    def _wait_for_turn(self, journal: Path) -> int:
        holder, since = None, 0.0
        while (descriptor := self._try()) is None:
            now = time.monotonic()
            if (seen := self._holder()) != holder or seen.endswith(_BRIEF):
                holder, since = seen, now
            ours = holder.startswith(_this_process()) and not holder.endswith(_BRIEF)
            if ours or now - since > PATIENCE:
                gc.collect()  # a study that was dropped without being closed may still hold it
                if (descriptor := self._try()) is not None:
                    break
                raise BlockingIOError(
                    f"The journal {journal} is in use by another writer. Wait for that run, stop "
                    "it (in this process: call its close()), or name another file."
                )
            time.sleep(SECONDS_BETWEEN_TRIES)
        return descriptor

    def _try(self) -> int | None:
        try:
            descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        except PermissionError:
            # Windows refuses to open a file while its last holder is removing it.
            time.sleep(5 * SECONDS_BETWEEN_TRIES)
            descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
            # The last holder removes the file, and a lock on a removed file keeps nobody out.
            if os.path.samestat(os.fstat(descriptor), self._path.stat()):
                return descriptor
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES, errno.ENOENT, errno.ESTALE):
                os.close(descriptor)
                raise
        os.close(descriptor)
        return None

    def _holder(self) -> bytes:
        try:
            return self._path.read_bytes()
        except OSError:
            return b""

    def release(self) -> None:
        """Let the next writer in, and remove the file."""
        if not self._close.alive:
            return
        if sys.platform == "win32":
            self._close()  # Windows removes no open file, so also none that another writer holds
        with contextlib.suppress(OSError):
            self._path.unlink()
        self._close()


def _this_process() -> bytes:
    return b"%d " % os.getpid()


if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        os.lseek(descriptor, _LOCKED_BYTE, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        # Linux keeps the two kinds of lock apart, so look for SQLite's kind first.
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, _LOCKED_BYTE)
        fcntl.lockf(descriptor, fcntl.LOCK_UN, 1, _LOCKED_BYTE)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _disown() -> None:
        """A forked child shares our descriptors, and would keep the locks after our death."""
        for lock in list(_held):
            lock._close()

    os.register_at_fork(after_in_child=_disown)
