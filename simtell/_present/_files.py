"""Writing a file so that a failure leaves what was there before."""

import errno
import os
import secrets
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path

from adapters._validation import user_path

PathLike = str | os.PathLike[str]

_SQLITE_HEADER = b"SQLite format 3\0"
_SHARING_VIOLATION = 32  # Windows' code for a file that another program holds
_WAITS = (0.0, 0.1, 0.4)  # seconds; a virus scanner holds a new file for a moment


def check_writable(path: PathLike) -> Path:
    """Raise OSError unless `path` can be written. Cheap, so call it before a long run."""
    target = user_path(path)
    name = os.fspath(path)
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "Cannot write a file over a folder", name)
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "Cannot write into a folder that is missing", name)
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise PermissionError(errno.EACCES, "Cannot write there: permission denied", name)
    if target.is_file():
        with suppress(PermissionError), target.open("rb") as file:
            if file.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER:
                raise FileExistsError(errno.EEXIST, "Will not write over a journal", name)
        if _is_held(target):
            text = "Cannot write over a file that is open in another program, such as Excel"
            raise PermissionError(errno.EACCES, text, name)
    return target


def _is_held(path: Path) -> bool:
    """Windows refuses to replace an open file, and so to rename it, even to its own name."""
    if sys.platform == "win32":
        for seconds in _WAITS:
            time.sleep(seconds)
            try:
                path.rename(path)
            except OSError as error:
                if error.winerror == _SHARING_VIOLATION:
                    continue
            return False
    return sys.platform == "win32"


def write_text(path: PathLike, text: str) -> Path:
    """Write `text` as UTF-8, all of it or nothing, and return the path."""
    target = check_writable(path)
    content = text.encode("utf-8", "backslashreplace")
    if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
        target.write_bytes(content)
        return target
    real = target.resolve()
    draft = real.with_name(f".simtell-{secrets.token_hex(6)}.tmp")
    try:
        draft.write_bytes(content)
        if real.exists():
            shutil.copymode(real, draft)
        draft.replace(real)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error
    finally:
        draft.unlink(missing_ok=True)
    return target
