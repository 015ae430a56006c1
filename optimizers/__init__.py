"""Search methods behind one ask/tell interface."""

try:
    from adapters import _space  # noqa: F401
except ImportError as error:
    if error.name != "adapters" or not error.path:
        raise
    raise ImportError(f"{error.path} shadows simtell's package 'adapters'. Rename it.") from None

from optimizers._core import Optimizer, Replication, Request, Sample, Search, Trial
from optimizers._create import create
from optimizers._registry import available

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
