"""Ending workers and all that they started, even when their parent can no longer do it.

A worker stuck in compiled code cannot notice that its parent has gone, and a killed parent cannot
clean up. So this file also runs as a script, in a small process of its own. It reads the workers'
ids from a pipe, and kills them when the pipe closes, as it does however the parent ends. For that
reason it imports from the standard library alone.
"""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress


class Watchdog:
    """The parent's handle on the watchdog process."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            bufsize=0,
            # Out of reach of what is sent to the parent's process group or console.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def watch(self, pid: int) -> None:
        self._tell(f"watch {pid}")

    def forget(self, pid: int) -> None:
        self._tell(f"forget {pid}")

    def close(self) -> None:
        # Closing the pipe is not enough, because a fork of the parent may hold it open.
        self._tell("stop 0")
        self._process.communicate()

    def _tell(self, line: str) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.write(f"{line}\n".encode())


def kill_families(pids: Collection[int]) -> None:
    """Kill these workers, their descendants, and the process groups that they lead."""
    if sys.platform == "win32":
        kill(pids)  # each worker's job object takes the rest along
    elif pids:
        # The group holds orphans too; the descendants include those that left the group.
        kill([*descendants(pids), *(-pid for pid in pids), *pids])


def kill(pids: Iterable[int]) -> None:
    for pid in pids:
        with suppress(OSError):
            os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))


def descendants(pids: Iterable[int]) -> list[int]:
    children = defaultdict(list)
    for pid, parent in _process_table():
        children[parent].append(pid)
    found = [child for pid in pids for child in children.pop(pid, ())]
    for pid in found:
        found.extend(children.pop(pid, ()))
    return found


def _process_table() -> Iterator[tuple[int, int]]:
    """Every process with its parent, as far as this system will say."""
    if sys.platform == "linux":
        for name in filter(str.isdigit, os.listdir("/proc")):
            with suppress(OSError, IndexError), open(f"/proc/{name}/stat", "rb") as stat:
                yield int(name), int(stat.read().rpartition(b")")[2].split()[1])
    elif sys.platform != "win32":
        with suppress(OSError):
            table = subprocess.run(["ps", "-A", "-o", "pid=", "-o", "ppid="], capture_output=True)
            numbers = [int(number) for number in table.stdout.split()]
            yield from zip(numbers[::2], numbers[1::2], strict=False)
    else:
        yield from ()  # a job object does this work


def _guard() -> None:
    # A batch system signals every process of a job at once, and this one must go last.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    watched: set[int] = set()
    for line in sys.stdin:
        verb, pid = line.split()
        if verb == "stop":
            break
        (watched.add if verb == "watch" else watched.discard)(int(pid))
    kill_families(watched)


if __name__ == "__main__":
    _guard()
