"""The journal: every finished replication of a study, in one SQLite file.

It sits below `simtell` because a caller's own ask/tell loop writes one too.
"""

import os
from typing import TYPE_CHECKING

from optimizers._journal._replay import Replay
from optimizers._journal._resume import changed_model, describe_call, live_runs, reconcile, resume
from optimizers._journal._runs import Run, RunSettings, RunState, history_of

if TYPE_CHECKING:
    from optimizers._journal._store import Journal

__all__ = [
    "Journal",
    "Replay",
    "Run",
    "RunSettings",
    "RunState",
    "changed_model",
    "describe_call",
    "history_of",
    "live_runs",
    "open_journal",
    "read_runs",
    "reconcile",
    "resume",
]


# These two load SQLite on first use.


def open_journal(path: str | os.PathLike[str]) -> "Journal":
    """Open a journal for writing."""
    from optimizers._journal._store import Journal

    return Journal(path)


def read_runs(path: str | os.PathLike[str]) -> list[Run]:
    """The runs of a journal as of one moment, also while it is being written."""
    from optimizers._journal._store import stored_runs

    return stored_runs(path)
