"""The journal: every finished replication of a study, in one SQLite file.

It sits below `simtell` because a caller's own ask/tell loop writes one too.
"""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from optimizers._journal._ledger import Ledger
from optimizers._journal._recall import Recall
from optimizers._journal._recorded import RecordedSearch, mark_diverged
from optimizers._journal._replay import Diverged, Replay, tasks_of
from optimizers._journal._resume import changed_model, describe_call, live_runs, reconcile, resume
from optimizers._journal._reuse import count_reused, describe_reuse, restated
from optimizers._journal._runs import (
    SEARCH,
    Cancelled,
    Findings,
    Recommendation,
    Run,
    RunSettings,
    RunState,
    history_of,
    metrics_from_json,
    metrics_to_json,
)

if TYPE_CHECKING:
    from optimizers._journal._store import Journal

__all__ = [
    "Cancelled",
    "Diverged",
    "Findings",
    "Journal",
    "Ledger",
    "Recall",
    "Recommendation",
    "RecordedSearch",
    "Replay",
    "Run",
    "RunSettings",
    "RunState",
    "changed_model",
    "count_reused",
    "describe_call",
    "describe_reuse",
    "history_of",
    "live_runs",
    "mark_diverged",
    "metrics_from_json",
    "metrics_to_json",
    "open_journal",
    "read_runs",
    "reconcile",
    "restated",
    "resume",
    "tasks_of",
    "write_copy",
]


# These three load SQLite on first use.


def open_journal(
    path: str | os.PathLike[str],
    *,
    brief: bool = False,
    must_exist: bool = False,
    kind: str = SEARCH,
) -> "Journal":
    """Open a journal for writing. It must hold nothing, or a study of this kind."""
    from optimizers._journal._store import Journal, existing

    journal = Journal(existing(path) if must_exist else path, brief)
    if journal.runs and (stored := journal.runs[-1].settings.kind) != kind:
        journal.close()
        raise ValueError(
            f"The journal {journal.path} holds another kind of study ({stored} there, {kind} "
            "here). Name another file."
        )
    return journal


def read_runs(path: str | os.PathLike[str]) -> list[Run]:
    """The runs of a journal as of one moment, also while it is being written."""
    from optimizers._journal._store import stored_runs

    return stored_runs(path)


def write_copy(source: str | os.PathLike[str], target: str | os.PathLike[str]) -> Path:
    """Write a journal as of one moment to a new file."""
    from optimizers._journal._store import copy

    return copy(source, target)
