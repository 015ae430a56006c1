"""The journal: every finished replication of a study, in one SQLite file.

It sits below `simtell` because a caller's own ask/tell loop writes one too.
"""

from optimizers._journal._ask_tell import journalled_search
from optimizers._journal._resume import (
    Diverged,
    changed_model,
    describe_call,
    live_runs,
    reconcile,
    too_late,
)
from optimizers._journal._runs import Run, RunSettings, RunState, history_of

__all__ = [
    "Diverged",
    "Run",
    "RunSettings",
    "RunState",
    "changed_model",
    "describe_call",
    "history_of",
    "journalled_search",
    "live_runs",
    "reconcile",
    "too_late",
]
