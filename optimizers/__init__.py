"""Search methods behind one ask/tell interface."""

from optimizers._base import Optimizer
from optimizers._create import create
from optimizers._registry import available
from optimizers._trials import Replication, Request, Sample, Search, Trial

__all__ = [
    "Optimizer",
    "Replication",
    "Request",
    "Sample",
    "Search",
    "Trial",
    "available",
    "create",
]
