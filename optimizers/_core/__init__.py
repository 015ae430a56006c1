"""What every method and every driver shares: the base class, the goal, trials and seeds."""

from optimizers._core._goal import Goal, Limit
from optimizers._core._json import jsonable
from optimizers._core._optimizer import Optimizer
from optimizers._core._seeds import Purpose, SeedSource, generator, resolve_seed
from optimizers._core._throttle import throttled
from optimizers._core._trials import Metrics, Replication, Request, Sample, Search, Trial

__all__ = [
    "Goal",
    "Limit",
    "Metrics",
    "Optimizer",
    "Purpose",
    "Replication",
    "Request",
    "Sample",
    "Search",
    "SeedSource",
    "Trial",
    "generator",
    "jsonable",
    "resolve_seed",
    "throttled",
]
