"""What every method and every driver shares: the base class, the goal, trials and seeds."""

from optimizers._core._failures import fails_more_often
from optimizers._core._formula import Formula, Names, Quotient, refuse_longer_lists
from optimizers._core._goal import Goal
from optimizers._core._history import history_entries, samples_of, told_metrics
from optimizers._core._json import jsonable
from optimizers._core._limits import Limit, read_limits, unread_limits
from optimizers._core._objectives import Objective, Objectives
from optimizers._core._optimizer import Optimizer
from optimizers._core._pareto import REFERENCE, Box, best_few, gains, undominated
from optimizers._core._pending import id_of
from optimizers._core._ratios import with_hindsight
from optimizers._core._sample_front import sample_front
from optimizers._core._seeds import Purpose, SeedSource, generator, resolve_seed
from optimizers._core._settings import by_setting, joined, means_in, setting_name
from optimizers._core._steps import (
    Found,
    Task,
    Work,
    carry_out,
    choice_of,
    outstanding,
    search_steps,
)
from optimizers._core._throttle import throttled
from optimizers._core._trials import (
    Ahead,
    Metrics,
    Replication,
    Request,
    Sample,
    Search,
    Trial,
    leave_for,
    leave_of,
)

__all__ = [
    "REFERENCE",
    "Ahead",
    "Box",
    "Formula",
    "Found",
    "Goal",
    "Limit",
    "Metrics",
    "Names",
    "Objective",
    "Objectives",
    "Optimizer",
    "Purpose",
    "Quotient",
    "Replication",
    "Request",
    "Sample",
    "Search",
    "SeedSource",
    "Task",
    "Trial",
    "Work",
    "best_few",
    "by_setting",
    "carry_out",
    "choice_of",
    "fails_more_often",
    "gains",
    "generator",
    "history_entries",
    "id_of",
    "joined",
    "jsonable",
    "leave_for",
    "leave_of",
    "means_in",
    "outstanding",
    "read_limits",
    "refuse_longer_lists",
    "resolve_seed",
    "sample_front",
    "samples_of",
    "search_steps",
    "setting_name",
    "throttled",
    "told_metrics",
    "undominated",
    "unread_limits",
    "with_hindsight",
]
