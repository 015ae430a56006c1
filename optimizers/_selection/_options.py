"""Checks on numeric options."""

import math
from numbers import Real
from typing import Any

from optimizers._base import positive_int


def between(name: str, value: Any, low: float, high: float = math.inf) -> float:
    """`value` as a float strictly between the bounds."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
        upper = f" and below {high:g}" if high < math.inf else ""
        raise ValueError(f"{name} must be a number above {low:g}{upper}, not {value!r}.")
    return float(value)


def sample_size(name: str, value: Any) -> int:
    """A number of replications that gives a variance."""
    if positive_int(name, value) < 2:
        raise ValueError(f"{name} must be 2 or more, since one replication gives no variance.")
    return int(value)
