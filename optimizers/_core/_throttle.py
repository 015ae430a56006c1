"""A side job that is done now and then, and never takes over."""

import time
from collections.abc import Callable

SHARE = 0.02  # of the time, however dear the job becomes as a study grows


def throttled(job: Callable[[], None], seconds: float) -> Callable[[], None]:
    """A function to call often, which does the job at most once in so many seconds."""
    due = 0.0

    def maybe() -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            job()
            due = now + max(seconds, (time.monotonic() - now) / SHARE)

    return maybe
