"""Limiting how often a side job runs."""

import time
from collections.abc import Callable

SHARE = 0.02  # the most of the time that the job may take, as it slows down in a long study


def throttled(job: Callable[[], None], seconds: float) -> Callable[[], None]:
    """A function to call often, which does the job at most once in so many seconds."""
    due = 0.0

    def maybe() -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            job()
            due = now + max(seconds, (time.monotonic() - now) / SHARE)

    return maybe
